//! Passes 5 and 6: type tags, tracked in a straight line. `NONE` stands for an unknown tag.

use super::Verifier;
use crate::nolang::Code;
use crate::nolang::program::{Opcode, Slot, Tag, tag_name};
use std::ops::Range;

#[derive(Default)]
struct Tags {
    operands: Vec<Tag>,
    bindings: Vec<Tag>,
}

impl Tags {
    /// The top `count` operands; none if some are missing, which is for pass 7 to report.
    fn take(&mut self, count: usize) -> Vec<Tag> {
        let taken = self
            .operands
            .split_off(self.operands.len().saturating_sub(count));
        if taken.len() == count {
            taken
        } else {
            Vec::new()
        }
    }
}

impl Verifier<'_> {
    pub(super) fn types(&mut self) {
        let bodies = self
            .program
            .functions()
            .iter()
            .map(|function| (function.body.clone(), function.declared.clone()));
        for (block, bindings) in std::iter::once((self.entry_code(), Vec::new())).chain(bodies) {
            let mut tags = Tags {
                operands: Vec::new(),
                bindings,
            };
            self.program
                .top_level(block)
                .for_each(|(at, slot)| self.track(&mut tags, at, slot));
        }
    }

    pub(super) fn contracts(&mut self) {
        for function in self.program.functions() {
            let with_result = [&function.declared[..], &[Tag::None]].concat();
            let kinds = [
                (
                    Code::PreConditionNotBool,
                    &function.preconditions,
                    &function.declared,
                ),
                (
                    Code::PostConditionNotBool,
                    &function.postconditions,
                    &with_result,
                ),
            ];
            for (code, blocks, bindings) in kinds {
                for block in blocks {
                    if self.contract_tag(block.start..block.end.min(function.body.end), bindings)
                        != Some(Tag::Bool)
                    {
                        self.report(code, block.start - 1, "a contract must end with a BOOL");
                    }
                }
            }
        }
    }

    fn contract_tag(&self, block: Range<usize>, bindings: &[Tag]) -> Option<Tag> {
        let mut unheard = Verifier {
            program: self.program,
            found: Vec::new(),
        };
        let mut tags = Tags {
            operands: Vec::new(),
            bindings: bindings.to_vec(),
        };
        let mut at = block.start;
        while let Some(slot) = self.program.slot(at).filter(|_| at < block.end) {
            if slot.opcode as u8 <= Opcode::Implies as u8
                || matches!(
                    slot.opcode,
                    Opcode::Assert | Opcode::Typeof | Opcode::Forall
                )
            {
                unheard.track(&mut tags, at, slot);
                at = self.program.after(at);
            } else {
                at += 1;
            }
        }
        tags.operands.pop()
    }

    fn track(&mut self, tags: &mut Tags, at: usize, slot: Slot) {
        let (inputs, has_output) = self.stack_effect(slot);
        let inputs = tags.take(inputs);
        let first = inputs.first().copied().unwrap_or(Tag::None);
        self.check_inputs(at, slot, &inputs);
        let output = match slot.opcode {
            Opcode::Bind => return tags.bindings.push(first),
            Opcode::Drop => {
                return tags
                    .bindings
                    .truncate(tags.bindings.len().saturating_sub(1));
            }
            Opcode::Ref => tags
                .bindings
                .iter()
                .rev()
                .nth(slot.first())
                .copied()
                .unwrap_or_else(|| {
                    let message = format!(
                        "REF {} is past the {} known bindings",
                        slot.first(),
                        tags.bindings.len()
                    );
                    self.report(Code::UnresolvableRef, at, message);
                    Tag::None
                }),
            Opcode::Const | Opcode::ConstExt => slot.tag,
            Opcode::Typeof => {
                tags.operands.extend(inputs);
                Tag::Bool
            }
            Opcode::Neg | Opcode::Not => first,
            Opcode::Implies | Opcode::Forall => Tag::Bool,
            Opcode::VariantNew => Tag::Variant,
            Opcode::TupleNew => Tag::Tuple,
            Opcode::ArrayNew | Opcode::StrSplit => Tag::Array,
            Opcode::ArrayLen | Opcode::StrLen => Tag::U64,
            Opcode::StrConst | Opcode::StrConcat | Opcode::StrSlice => Tag::String,
            Opcode::StrBytes => Tag::Bytes,
            Opcode::BytesStr => Tag::Result,
            Opcode::Recurse => return tags.operands.push(Tag::None),
            opcode if opcode.binary().is_some() => first,
            opcode if opcode.comparison().is_some() => Tag::Bool,
            _ => Tag::None,
        };
        tags.operands.extend(has_output.then_some(output));
    }

    fn check_inputs(&mut self, at: usize, slot: Slot, inputs: &[Tag]) {
        let program = self.program;
        let mut expect = |allowed: &[Tag], found: Tag| {
            if !allowed.contains(&found) {
                let names: Vec<&str> = allowed.iter().map(|&tag| describe(tag)).collect();
                let message = format!(
                    "{} needs {}, not {}",
                    slot.opcode.name(),
                    names.join(" or "),
                    describe(found)
                );
                self.report(Code::TypeMismatch, at, message);
            }
        };
        let two_of_a_kind = slot.opcode.binary().is_some() || slot.opcode.comparison().is_some();
        if let (true, &[left, right]) = (two_of_a_kind, inputs) {
            expect(&[left], right);
        }
        match (slot.opcode, inputs) {
            (Opcode::Add | Opcode::Sub | Opcode::Mul | Opcode::Div, &[left, _]) => {
                expect(&[Tag::I64, Tag::U64, Tag::F64], left);
            }
            (Opcode::Mod, &[left, _]) => expect(&[Tag::I64, Tag::U64], left),
            (Opcode::Neg, &[only]) => expect(&[Tag::I64, Tag::F64], only),
            (Opcode::Call, _) => {
                let declared = program
                    .functions()
                    .get(slot.first())
                    .map_or(&[][..], |callee| &callee.declared);
                let pairs = declared
                    .iter()
                    .zip(inputs)
                    .filter(|(wanted, _)| **wanted != Tag::None);
                pairs.for_each(|(&wanted, &found)| expect(&[wanted], found));
            }
            (opcode, _) => {
                let pairs = lenient_inputs(opcode)
                    .iter()
                    .zip(inputs)
                    .filter(|(_, found)| **found != Tag::None);
                pairs.for_each(|(&wanted, &found)| expect(&[wanted], found));
            }
        }
    }
}

/// The inputs of the instructions that also accept an unknown tag.
fn lenient_inputs(opcode: Opcode) -> &'static [Tag] {
    match opcode {
        Opcode::Assert | Opcode::Implies => &[Tag::Bool, Tag::Bool],
        Opcode::Forall => &[Tag::Array],
        Opcode::StrLen | Opcode::StrBytes | Opcode::StrConcat | Opcode::StrSplit => {
            &[Tag::String, Tag::String]
        }
        Opcode::StrSlice => &[Tag::String, Tag::U64, Tag::U64],
        Opcode::BytesStr => &[Tag::Bytes],
        _ => &[],
    }
}

fn describe(tag: Tag) -> &'static str {
    if tag == Tag::None {
        "a value whose tag the verifier cannot tell"
    } else {
        tag_name(tag)
    }
}
