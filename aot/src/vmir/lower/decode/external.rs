//! Externally tagged variants: `"Name"`, or `{"Name": data}`.

use super::{END, STAGE, expect};
use crate::vmir::lower::Lowering;
use crate::vmir::lower::buffering::EmptyAsUnit;
use crate::vmir::lower::builder::{Code, variant};
use crate::vmir::program::{BlockId, Instr, Numbers, TokenKind};
use crate::vmir::shape::{Enum, ScalarKind, Tag, TypeId};

impl Lowering<'_> {
    pub(super) fn decode_external(&mut self, code: &mut Code, ty: TypeId, choice: &Enum) {
        let names = self.tables.strings(choice.tag_names());
        let numbers = Numbers::InBinary as u32;
        let is_only_names = choice.tagged_variants().all(|(_, variant)| {
            self.shape.is_unit(variant.ty)
                && !variant.wire.other
                && self.buffering.empty_as_unit(variant.ty) == EmptyAsUnit::Never
        });
        code.push(STAGE);
        if is_only_names {
            code.push(Instr::ExpectName { names, numbers });
        } else {
            let object = code.aside(|code| self.variant_by_key(code, ty, choice));
            code.push(Instr::PeekToken);
            code.if_token(TokenKind::ObjectStart, object);
            code.push(Instr::ExpectVariant { names, numbers });
        }
        self.variant_by_name(code, choice);
    }

    fn unknown_variant(&mut self, choice: &Enum) -> Instr {
        self.tables
            .failure_among("decode-unknown-variant", "", choice.tag_names())
    }

    /// With the name in `%tok`.
    fn variant_by_name(&mut self, code: &mut Code, choice: &Enum) {
        let mut lacks_data = None;
        let mut other = None;
        for (index, member) in choice.tagged_variants() {
            let then = if self.shape.is_unit(member.ty) {
                code.aside(|code| {
                    code.within(&variant(index), |_| ());
                    code.extend(END);
                })
            } else {
                *lacks_data.get_or_insert_with(|| {
                    let note = "this variant has data, so it must be an object's one key";
                    code.block_of([self.tables.failure("decode-type-mismatch", note)])
                })
            };
            for tag in &member.wire.tags {
                code.if_holds(self.tables.token_is(tag), then);
            }
            if member.wire.other {
                other = Some(then);
            }
        }
        if let Some(other) = other {
            self.if_other_name(code, Numbers::InBinary, other);
        }
        code.push(self.unknown_variant(choice));
    }

    /// Goes to `then` if `%tok` could name a variant: a string, or where they count, bytes or an index.
    pub(in crate::vmir::lower) fn if_other_name(
        &mut self,
        code: &mut Code,
        numbers: Numbers,
        then: BlockId,
    ) {
        let no_name = code.block();
        code.if_holds(self.tables.token_fits(ScalarKind::Cow), then);
        let no_text = code.block();
        code.if_holds(self.tables.token_fits(ScalarKind::Bytes), no_text);
        code.unless_holds(self.tables.token_fits(ScalarKind::U64), no_name);
        code.jump(no_text);
        code.at(no_text);
        match numbers {
            Numbers::Always => code.jump(then),
            Numbers::InBinary => {
                self.if_lenient_messagepack(code, then);
                code.jump(no_name);
            }
        }
        code.at(no_name);
    }

    /// At the start of an object.
    fn variant_by_key(&mut self, code: &mut Code, ty: TypeId, choice: &Enum) {
        let start = self.tables.expect_struct(
            choice.tag_names(),
            None,
            self.buffering.is_buffered(ty).then_some(0),
        );
        code.extend([start, expect(TokenKind::Key)]);
        let close = [expect(TokenKind::ObjectEnd), Instr::BuildEnd, Instr::Ret];
        for (index, member) in choice.tagged_variants() {
            let arm = code.key_arm(
                self.tables
                    .strings(member.wire.tags.iter().map(Tag::to_text)),
            );
            let rest = code.current();
            code.at(arm);
            code.within(&variant(index), |code| {
                self.decode_variant_data(code, member.ty)
            });
            code.extend(close.clone());
            code.at(rest);
        }
        match choice
            .tagged_variants()
            .find(|(_, member)| member.wire.other)
        {
            Some((index, member)) => {
                code.within(&variant(index), |code| {
                    self.skip_other_data(code, ty, member.ty)
                });
                code.extend(close);
            }
            None => code.push(self.unknown_variant(choice)),
        }
    }

    /// The data of the variant that was just entered.
    pub(super) fn decode_variant_data(&mut self, code: &mut Code, payload: TypeId) {
        if !self.shape.is_unit(payload) {
            return self.decode_payload(code, payload);
        }
        let done = code.block();
        self.if_empty_object(code, self.buffering.empty_as_unit(payload), done);
        code.extend([expect(TokenKind::Null), Instr::Jump { to: done }]);
        code.at(done);
    }

    /// Passes over the data of an unknown variant of `choice`. serde wants there to be none.
    pub(super) fn skip_other_data(&mut self, code: &mut Code, choice: TypeId, payload: TypeId) {
        if !self.buffering.is_attempted(choice) {
            return code.push(Instr::SkipValue);
        }
        let done = code.block();
        let lenient = code.block_of([Instr::SkipValue, Instr::Jump { to: done }]);
        code.unless_holds(self.tables.is_strict(), lenient);
        self.decode_variant_data(code, payload);
        code.jump(done);
        code.at(done);
    }
}
