//! The part of a random decode program that chooses an enum's variant.

use super::decode::{expect, is_kind};
use super::document::Layout;
use super::writer::Writer;
use vmir_aot::vmir::program::{Instr, Mask, TokenKind};
use vmir_aot::vmir::shape::TypeId;
use vmir_runtime::Value;

impl Writer<'_> {
    /// `[tag, payload]`, or `[payload, tag]` by probe and replay.
    pub(super) fn read_variant(&mut self, ty: TypeId) -> Layout {
        let variants = self.parts(ty);
        let (tags, first) = (
            self.words(variants.len()),
            [0, 0, 0, 6, 62, 126][self.rng.usize(..6)],
        );
        let all = first..first + variants.len();
        let is_tag_last = self.rng.bool();
        self.add(is_tag_last.then_some(Instr::SourceSave));
        self.add([expect(TokenKind::ArrayStart)]);
        self.add(is_tag_last.then_some(Instr::SkipValue));
        self.add([
            expect(TokenKind::Scalar),
            Instr::CandInit {
                mask: Mask::of(all.clone()),
            },
        ]);
        let narrow = |writer: &mut Self| {
            for (case, tag) in all.clone().zip(&tags) {
                let (tag, otherwise) = (
                    writer.string(tag),
                    Mask::of(all.clone().filter(|&other| other != case)),
                );
                writer.add([Instr::CandTagEq {
                    tag,
                    then: Mask::of([case]),
                    otherwise,
                }]);
            }
        };
        match self.rng.u8(..6) {
            0 => {}
            1 if self.is_wild => self.call(narrow),
            _ => narrow(self),
        }
        self.add(
            is_tag_last
                .then_some([Instr::SourceRestore, expect(TokenKind::ArrayStart)])
                .into_iter()
                .flatten(),
        );
        self.add([Instr::PeekToken]);
        let (end, refused) = (self.block(), self.block());
        self.case(is_kind(TokenKind::ArrayEnd), refused, |_| ());
        self.break_ties(all.clone());
        let cases: Vec<_> = all.map(|case| (case as u32, self.block())).collect();
        let ambiguous = if self.rng.bool() { refused } else { cases[0].1 };
        self.add([Instr::CandDispatch {
            cases: cases.clone(),
            ambiguous,
            none: refused,
        }]);
        self.resume(refused);
        self.fail();
        let mut choices = Vec::new();
        for (((case, block), (segment, variant)), tag) in cases.into_iter().zip(variants).zip(tags)
        {
            self.resume(block);
            let sole = self
                .shape
                .sole_field(ty, case as usize)
                .and_then(|[_, field]| self.shape.scalar(field.ty));
            let payload = match sole.filter(|_| first == 0 && self.rng.bool()) {
                Some(kind) => {
                    self.add([Instr::ReadToken, Instr::BuildSetImm]);
                    Layout::Scalar(kind)
                }
                None => self.read_slot(&(vec![segment], variant)),
            };
            self.jump(end);
            let mut items = vec![Layout::Exactly(Value::String(tag)), payload];
            items.rotate_left(usize::from(is_tag_last));
            choices.push(Layout::Tuple(items));
        }
        self.resume(end);
        self.add(is_tag_last.then_some(Instr::SkipValue));
        self.add([expect(TokenKind::ArrayEnd)]);
        Layout::OneOf(choices)
    }

    /// May narrow the mask by the value that is due, without taking it.
    fn break_ties(&mut self, candidates: std::ops::Range<usize>) {
        let keep = Mask::of(
            candidates
                .filter(|_| self.rng.bool())
                .collect::<Vec<usize>>(),
        );
        match self.rng.u8(..5) {
            0 => self.add([Instr::CandPrefer { keep }]),
            1 => self.either(
                is_kind(TokenKind::Null),
                |writer| writer.add([Instr::CandKey { keep }]),
                |_| (),
            ),
            2 | 3 => {
                let (proc, ()) = self.procedure(|writer, _| {
                    writer.add([
                        Instr::CandInit {
                            mask: Mask::of([0]),
                        },
                        Instr::PeekToken,
                    ]);
                    let misfit = |writer: &mut Self| {
                        writer.add([Instr::CandKey {
                            keep: Mask::default(),
                        }])
                    };
                    writer.either(is_kind(TokenKind::ObjectStart), misfit, |_| ());
                    writer.add([Instr::SkipValue]);
                });
                self.add([
                    Instr::SourceSave,
                    Instr::CandProbe { proc, keep },
                    Instr::SourceRestore,
                ]);
            }
            _ => {}
        }
    }
}
