//! Decode procedures for everything whose form is known before reading it.

mod external;
mod object;
mod scalars;

use super::builder::{Code, field, variant};
use super::resolution::Placement;
use super::{Job, Lowering};
use crate::diagnostic::Diagnostic;
use crate::vmir::program::{BlockId, Instr, PathSegment, TokenKind};
use crate::vmir::shape::{Kind, Product, Style, Tagging, TypeId};

pub(super) const STAGE: Instr = Instr::BuildStage { capacity: None };
pub(super) const END: [Instr; 2] = [Instr::BuildEnd, Instr::Ret];
/// Takes the end of an array that was peeked at, and finishes.
const END_OF_ARRAY: [Instr; 3] = [Instr::ReadToken, Instr::BuildEnd, Instr::Ret];

pub(super) fn expect(kind: TokenKind) -> Instr {
    Instr::ExpectToken { kind }
}

impl Lowering<'_> {
    /// The body of the procedure for a value.
    pub(super) fn decode_whole(&mut self, code: &mut Code, ty: TypeId) -> Result<(), Diagnostic> {
        self.check_expected_kind(code, ty)?;
        match &self.shape[ty].kind {
            _ if self.is_foreign(ty) => code.extend([Instr::BuildForeign, Instr::Ret]),
            Kind::Scalar(_) => code.extend(scalars::READ_SCALAR),
            Kind::Option(payload) => {
                self.finish_if_none(code);
                code.within(&[PathSegment::Value], |code| {
                    self.decode_part(code, ty, payload.ty);
                });
                code.push(Instr::Ret);
            }
            Kind::List(..) => {
                code.extend([STAGE, expect(TokenKind::ArrayStart)]);
                let head = code.label();
                let end = code.block_of(END_OF_ARRAY);
                code.if_no_item(end);
                self.item(code, ty);
                code.jump(head);
            }
            Kind::Enum(choice) if choice.has_untagged() => self.solve_untagged(code, ty, choice)?,
            Kind::Enum(_) => self.decode_tagged(code, ty)?,
            Kind::Product(product) if product.wire.transparent => {
                code.push(STAGE);
                self.decode_wrapped(code, ty);
                code.extend(END);
            }
            Kind::Product(product) if product.written_style() == Style::Unit => {
                self.decode_unit(code, ty, product);
            }
            Kind::Product(product) if product.written_style() == Style::Tuple => {
                self.decode_tuple(code, ty, product);
            }
            _ => self.decode_keyed(code, ty)?,
        }
        Ok(())
    }

    /// One part of `holder`, at the current path: in line if one token or foreign code does it, or
    /// else by a call.
    pub(super) fn decode_part(&mut self, code: &mut Code, holder: TypeId, ty: TypeId) {
        if let Some(job) = self.job_when_buffered(holder, ty) {
            self.call(code, ty, job);
        } else if self.shape.scalar(ty).is_some() {
            code.extend([Instr::ReadToken, Instr::BuildSetImm]);
        } else if self.is_foreign(ty) {
            code.push(Instr::BuildForeign);
        } else {
            self.call(code, ty, Job::Value);
        }
    }

    /// The data of the variant that was just entered, whose type is `payload`.
    fn decode_payload(&mut self, code: &mut Code, payload: TypeId) {
        if !self.decode_wrapped(code, payload) {
            self.call(code, payload, Job::Value);
        }
    }

    /// Decodes the one field that `ty` is written as, and says whether it has one.
    fn decode_wrapped(&mut self, code: &mut Code, ty: TypeId) -> bool {
        let wrapped = self.shape.product(ty).and_then(Product::wrapped);
        if let Some((index, inner)) = wrapped {
            code.within(&field(index), |code| self.decode_part(code, ty, inner));
        }
        wrapped.is_some()
    }

    /// Decodes the enum `ty` as one untagged variant.
    pub(super) fn decode_variant(&mut self, code: &mut Code, ty: TypeId, index: usize) {
        let Kind::Enum(choice) = &self.shape[ty].kind else {
            return;
        };
        let payload = choice.variants[index].ty;
        code.push(STAGE);
        code.within(&variant(index), |code| {
            if self.shape.is_unit(payload) {
                code.push(expect(TokenKind::Null));
            } else {
                self.decode_payload(code, payload);
            }
        });
        code.extend(END);
    }

    /// Decodes the enum `ty` as one of the variants that have a tag.
    pub(super) fn decode_tagged(&mut self, code: &mut Code, ty: TypeId) -> Result<(), Diagnostic> {
        let Kind::Enum(choice) = &self.shape[ty].kind else {
            return Ok(());
        };
        if choice.wire.tagging == Tagging::External {
            self.decode_external(code, ty, choice);
            return Ok(());
        }
        let mut ways = Vec::new();
        for (index, _) in choice.tagged_variants() {
            ways.extend(self.variant_ways((ty, choice), index, &[], Placement::Whole)?);
        }
        self.solve_object(code, ty, ways);
        Ok(())
    }

    /// For a type with `expecting`: words the error for a value of the wrong kind.
    fn check_expected_kind(&mut self, code: &mut Code, ty: TypeId) -> Result<(), Diagnostic> {
        let expecting = match &self.shape[ty].kind {
            Kind::Product(product) if !product.wire.transparent => &product.wire.expecting,
            Kind::Enum(choice) if !choice.has_untagged() => &choice.wire.expecting,
            _ => &None,
        };
        let Some(expecting) = expecting else {
            return Ok(());
        };
        let forms = self.forms(ty)?;
        let note = format!("expected {expecting}");
        let wrong = code.block_of([self.tables.failure("decode-type-mismatch", &note)]);
        code.push(Instr::PeekToken);
        if !forms.null {
            code.if_token(TokenKind::Null, wrong);
        }
        if forms.scalars.is_empty() && !forms.array {
            code.if_token(TokenKind::Scalar, wrong);
        }
        if forms.objects.is_empty() && !forms.takes_empty {
            code.if_token(TokenKind::ObjectStart, wrong);
        }
        Ok(())
    }

    /// At an option: makes it `None` and returns, if the value is null.
    fn finish_if_none(&mut self, code: &mut Code) {
        let null = code.block_of(scalars::READ_SCALAR);
        code.push(Instr::PeekToken);
        code.if_token(TokenKind::Null, null);
    }

    fn decode_tuple(&mut self, code: &mut Code, ty: TypeId, product: &Product) {
        let count = product.written_fields().count();
        let required = product.required_items();
        let end = code.block_of(END_OF_ARRAY);
        let short = if required == 0 {
            end
        } else {
            let note = format!("expected {required} items, found fewer");
            code.block_of([self.tables.failure("decode-wrong-length", &note)])
        };
        code.extend([STAGE, expect(TokenKind::ArrayStart)]);
        for (position, (index, item)) in product.written_fields().enumerate() {
            code.if_no_item(if position < required { short } else { end });
            code.within(&field(index), |code| {
                self.decode_part(code, ty, item.edge.ty)
            });
        }
        code.if_no_item(end);
        let note = format!("expected {count} items, found more");
        code.push(self.tables.failure("decode-wrong-length", &note));
    }

    /// Goes to `then` in MessagePack outside a strict attempt, where we read what only rmp-serde writes.
    pub(super) fn if_lenient_messagepack(&mut self, code: &mut Code, then: BlockId) {
        let otherwise = code.block();
        code.unless_holds(self.tables.is_positional(), otherwise);
        code.push(Instr::Branch {
            predicate: self.tables.is_strict(),
            then: otherwise,
            otherwise: then,
        });
        code.at(otherwise);
    }
}
