//! Pass 7: the height of the operand stack, tracked in a straight line.

use super::Verifier;
use crate::nolang::Code;
use crate::nolang::program::{Opcode, Slot};
use std::ops::Range;

impl Verifier<'_> {
    /// How many operands the verifier has an instruction take, and whether it leaves one.
    pub(super) fn stack_effect(&self, slot: Slot) -> (usize, bool) {
        use Opcode::*;
        match slot.opcode {
            Drop | Case | Exhaust | Func | Pre | Post | Recurse | EndFunc | Param | Hash | Halt
            | Nop => (0, false),
            Bind | Assert | Ret => (1, false),
            Ref | Const | ConstExt | StrConst => (0, true),
            Neg | Not | Match | VariantNew | Project | ArrayLen | Typeof | Forall | StrLen
            | StrBytes | BytesStr | FileRead | FileExists | FileDelete | DirList | DirMake
            | PathParent | ExecSpawn | ExecCheck => (1, true),
            Add | Sub | Mul | Div | Mod | Eq | Neq | Lt | Gt | Lte | Gte | And | Or | Xor | Shl
            | Shr | Implies | ArrayGet | StrConcat | StrSplit | FileWrite | FileAppend
            | PathJoin => (2, true),
            StrSlice => (3, true),
            TupleNew | ArrayNew => (slot.first(), true),
            Call => (
                self.program
                    .functions()
                    .get(slot.first())
                    .map_or(0, |callee| callee.arity),
                true,
            ),
        }
    }

    pub(super) fn heights(&mut self) {
        self.block_heights(self.entry_code());
        for function in self.program.functions() {
            self.block_heights(function.body.clone());
        }
    }

    fn block_heights(&mut self, block: Range<usize>) {
        let mut height = 0;
        for (at, slot) in self.program.top_level(block) {
            let (inputs, has_output) = self.stack_effect(slot);
            // These are NoLang's rules, though the first takes no operand and the others take one more.
            let needed = match slot.opcode {
                Opcode::Drop => 1,
                Opcode::Call | Opcode::TupleNew | Opcode::ArrayNew => inputs.saturating_sub(1),
                _ => inputs,
            };
            if height < needed {
                let message = format!(
                    "{} needs a stack height of {needed}, not {height}",
                    slot.opcode.name()
                );
                return self.report(Code::StackUnderflow, at, message);
            }
            if slot.opcode == Opcode::Halt && height != 1 {
                self.report(
                    Code::UnbalancedStack,
                    at,
                    format!("HALT needs one operand and has {height}"),
                );
            }
            if matches!(slot.opcode, Opcode::Ret | Opcode::Halt) {
                return;
            }
            height = height + usize::from(has_output) + usize::from(slot.opcode == Opcode::Typeof)
                - inputs;
        }
    }
}
