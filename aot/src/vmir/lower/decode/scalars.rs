//! Units, and the scalars and leaves that serde's buffer reads otherwise than the formats do.

use super::{END, STAGE, expect};
use crate::vmir::lower::buffering::EmptyAsUnit;
use crate::vmir::lower::builder::Code;
use crate::vmir::lower::{Job, Lowering};
use crate::vmir::program::{AttemptMode, BlockId, Instr, PathSegment, TokenKind};
use crate::vmir::shape::{Constructor, Kind, Product, ScalarKind, TypeId};

pub(super) const READ_SCALAR: [Instr; 3] = [Instr::ReadToken, Instr::BuildSetImm, Instr::Ret];

impl Lowering<'_> {
    /// The procedure for a part of `holder` that the buffer makes a difference to.
    pub(super) fn job_when_buffered(&self, holder: TypeId, ty: TypeId) -> Option<Job> {
        match self.shape.scalar(ty) {
            Some(ScalarKind::Unit) => match self.buffering.empty_as_unit(holder) {
                EmptyAsUnit::Never => None,
                empty => Some(Job::Unit(empty)),
            },
            Some(scalar) => (scalar.is_wide() && self.buffering.is_attempted(holder))
                .then_some(Job::WideInteger),
            None => {
                let is_leaf = matches!(self.shape[ty].kind, Kind::Foreign(_))
                    && !self.shape.takes_anything(ty);
                (is_leaf && self.buffering.is_buffered(holder)).then_some(Job::BufferedLeaf)
            }
        }
    }

    /// A unit struct, or a variant without data.
    pub(super) fn decode_unit(&mut self, code: &mut Code, ty: TypeId, product: &Product) {
        let empty = self.buffering.empty_as_unit(ty);
        let end = code.block_of(END);
        code.push(STAGE);
        self.if_empty_object(code, empty, end);
        if !matches!(product.constructor, Constructor::Variant(..)) {
            let array = self.empty_array(code, end);
            let other = code.block();
            code.push(Instr::PeekToken);
            code.unless_token(TokenKind::ArrayStart, other);
            // rmp-serde writes a unit struct as an array of its no fields.
            self.if_lenient_messagepack(code, array);
            self.branch_on_empty(code, empty, array, other);
            code.at(other);
        }
        code.push(expect(TokenKind::Null));
        code.jump(end);
    }

    /// `()`, perhaps in options.
    pub(in crate::vmir::lower) fn decode_unit_scalar(
        &mut self,
        code: &mut Code,
        ty: TypeId,
        empty: EmptyAsUnit,
    ) {
        let options = vec![PathSegment::Value; self.shape.through_options(ty).0.len()];
        let end = code.aside(|code| {
            code.within(&options, |code| code.push(Instr::BuildDefault));
            code.push(Instr::Ret);
        });
        self.if_empty_object(code, empty, end);
        code.extend(READ_SCALAR);
    }

    /// Takes `{}` and goes to `then`, if that may stand for a unit and an object is next.
    pub(super) fn if_empty_object(&mut self, code: &mut Code, empty: EmptyAsUnit, then: BlockId) {
        if empty == EmptyAsUnit::Never {
            return;
        }
        let object = code.block_of([
            expect(TokenKind::ObjectStart),
            expect(TokenKind::ObjectEnd),
            Instr::Jump { to: then },
        ]);
        let other = code.block();
        code.push(Instr::PeekToken);
        code.unless_token(TokenKind::ObjectStart, other);
        self.branch_on_empty(code, empty, object, other);
        code.at(other);
    }

    fn branch_on_empty(
        &mut self,
        code: &mut Code,
        empty: EmptyAsUnit,
        is_unit: BlockId,
        is_not: BlockId,
    ) {
        code.push(match empty {
            EmptyAsUnit::Never => Instr::Jump { to: is_not },
            EmptyAsUnit::Always => Instr::Jump { to: is_unit },
            EmptyAsUnit::UnlessStrict => Instr::Branch {
                predicate: self.tables.is_strict(),
                then: is_not,
                otherwise: is_unit,
            },
        });
    }

    /// A block that takes `[]` and goes to `then`.
    fn empty_array(&mut self, code: &mut Code, then: BlockId) -> BlockId {
        let end = code.block_of([Instr::ReadToken, Instr::Jump { to: then }]);
        code.aside(|code| {
            code.push(expect(TokenKind::ArrayStart));
            code.if_no_item(end);
            let note = "expected 0 items, found more";
            code.push(self.tables.failure("decode-wrong-length", note));
        })
    }

    pub(in crate::vmir::lower) fn decode_wide_integer(&mut self, code: &mut Code, ty: TypeId) {
        if let Kind::Option(_) = self.shape[ty].kind {
            self.finish_if_none(code);
        }
        let note = "a 128-bit integer is read only if no other variant fits";
        let failure = self.tables.failure("decode-type-mismatch", note);
        code.fail_if(self.tables.is_strict(), failure);
        code.extend(READ_SCALAR);
    }

    /// In a binary format, such a leaf is written in its compact form and read in its readable one.
    /// We read both.
    pub(in crate::vmir::lower) fn decode_buffered_leaf(&mut self, code: &mut Code, ty: TypeId) {
        let leaf = self.proc(ty, Job::Value);
        let done = code.block_of([Instr::Ret]);
        let strictly = code.block();
        code.if_holds(self.tables.is_strict(), strictly);
        code.attempt(leaf, AttemptMode::Lenient, done);
        code.jump(strictly);
        code.at(strictly);
        code.attempt(leaf, AttemptMode::Strict, done);
        code.push(Instr::FailClosest);
    }
}
