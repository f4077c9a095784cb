//! Passes 2 and 3: functions, matches and fields are well formed.

use super::Verifier;
use crate::nolang::Code;
use crate::nolang::program::{Opcode, Slot, Tag};
use std::collections::HashSet;

impl Verifier<'_> {
    /// Returns the positions of the matches that it met.
    pub(super) fn structure(&mut self) -> Vec<usize> {
        let program = self.program;
        if program
            .slots()
            .last()
            .is_none_or(|last| last.opcode != Opcode::Halt)
        {
            self.report(Code::MissingHalt, None, "the last instruction must be HALT");
        }
        let mut matches = Vec::new();
        let mut function_end = None;
        let mut at = 0;
        while let Some(slot) = program.slot(at) {
            let mut next = at + 1;
            match slot.opcode {
                Opcode::Func if function_end.is_some() => {
                    self.report(Code::NestedFunc, at, "functions do not nest")
                }
                Opcode::Func => function_end = self.function_header(at, slot),
                Opcode::EndFunc if function_end == Some(at) => function_end = None,
                Opcode::EndFunc => self.report(Code::UnmatchedFunc, at, "no FUNC ends here"),
                Opcode::Match => {
                    matches.push(at);
                    next = self.match_layout(at);
                }
                Opcode::Case | Opcode::Exhaust => {}
                _ => {
                    self.unused_fields(at, slot);
                    next += usize::from(slot.opcode == Opcode::ConstExt);
                }
            }
            at = next;
        }
        self.effects_in_contracts();
        matches
    }

    /// Returns the position of the function's `ENDFUNC`, if it is where it should be.
    fn function_header(&mut self, at: usize, slot: Slot) -> Option<usize> {
        let end = at + 1 + slot.second();
        if self.program.opcode(end) != Some(Opcode::EndFunc) {
            self.report(
                Code::UnmatchedFunc,
                at,
                format!("no ENDFUNC follows this function's {} slots", slot.second()),
            );
            return None;
        }
        let declared = (at + 1..end)
            .take_while(|&next| self.program.opcode(next) == Some(Opcode::Param))
            .count();
        if declared != slot.first() {
            let message = format!(
                "the function takes {} arguments but has {declared} PARAMs",
                slot.first()
            );
            self.report(Code::ParamCountMismatch, at, message);
        }
        Some(end)
    }

    /// Returns where to go on.
    fn match_layout(&mut self, at: usize) -> usize {
        let mut previous = None;
        for arm in self.program.arms(at) {
            if let Some(previous) = previous
                .replace(arm.tag)
                .filter(|&previous| previous >= arm.tag)
            {
                let message = format!("tags must rise, but {} follows {previous}", arm.tag);
                self.report(Code::CaseOrderViolation, arm.body.start - 1, message);
            }
        }
        let exhaust = self.program.after(at) - 1;
        if self.program.opcode(exhaust) == Some(Opcode::Exhaust) {
            return exhaust + 1;
        }
        self.report(
            Code::UnmatchedMatch,
            at,
            "no EXHAUST follows the arms; check their lengths",
        );
        exhaust
    }

    fn unused_fields(&mut self, at: usize, slot: Slot) {
        let form = slot.opcode.form();
        let stray_tag = !form.uses_tag() && slot.tag != Tag::None;
        if stray_tag
            || slot.arguments[form.argument_count()..]
                .iter()
                .any(|&argument| argument != 0)
        {
            self.report(
                Code::NonZeroUnusedField,
                at,
                format!("a field that {} does not use is not 0", slot.opcode.name()),
            );
        }
    }

    fn effects_in_contracts(&mut self) {
        let program = self.program;
        for function in program.functions() {
            let blocks = function
                .preconditions
                .iter()
                .chain(&function.postconditions);
            for at in blocks.flat_map(|block| block.start..block.end.min(function.body.end)) {
                if let Some(opcode) = program.opcode(at).filter(|opcode| opcode.has_effect()) {
                    self.report(
                        Code::EffectInContract,
                        at,
                        format!("a contract may not use {}", opcode.name()),
                    );
                }
            }
        }
    }

    pub(super) fn arms(&mut self, at: usize) {
        let program = self.program;
        let announced = program.slots()[at].first();
        let found = program.arms(at).count();
        if found < announced {
            self.report(
                Code::NonExhaustiveMatch,
                at,
                format!("MATCH announces {announced} arms but has {found}"),
            );
        }
        let mut seen = HashSet::new();
        for arm in program.arms(at).filter(|arm| !seen.insert(arm.tag)) {
            self.report(
                Code::DuplicateCase,
                arm.body.start - 1,
                format!("tag {} already has an arm", arm.tag),
            );
        }
    }
}
