//! Entering, calling and leaving functions.

use super::{Progress, Stop, Translator};
use crate::nolang::codegen::ir::{Call, Exit, Operand, Statement, code, number};
use crate::nolang::codegen::types::Type;
use vmir_runtime::nolang::__v1::Fault;

/// The most operands that an instance returns in a Rust tuple.
const MAX_RESULTS: usize = 12;
/// The most arguments that a call takes off the real stack to pass them in locals.
const MAX_POPPED_ARGUMENTS: usize = 16;

impl Translator<'_> {
    pub(super) fn export(&mut self, function: usize, arguments: Vec<Operand>) -> Progress {
        self.path.operands = arguments;
        self.call(function, None, self.program.functions()[function].at, false)?;
        self.halt()
    }

    pub(super) fn enter(&mut self, parameters: Vec<Operand>) {
        // The arguments were on the stack a moment ago.
        self.path.checked_height = parameters.len();
        self.path.bindings = parameters;
        self.body.reads_called_at = self.on_stacks;
        self.add(Statement::CheckWeight);
    }

    pub(super) fn recurse(&mut self, limit: u16, at: usize, in_tail: bool) -> Progress {
        let Some((function, _)) = self.function else {
            return self.fail(Fault::MisplacedInstruction, at);
        };
        self.body.reads_depth = true;
        let most = number(limit);
        let position = number(at);
        self.perform(code!([] rt::check_depth(depth, #most, #position)?;));
        self.call(function, Some(limit), at, in_tail)
    }

    pub(super) fn call(
        &mut self,
        function: usize,
        limit: Option<u16>,
        at: usize,
        in_tail: bool,
    ) -> Progress {
        let Some(arity) = self
            .program
            .functions()
            .get(function)
            .map(|callee| callee.arity)
        else {
            return self.fail(Fault::UnknownFunction, at);
        };
        let in_locals = &self.path.operands[self.path.operands.len().saturating_sub(arity)..];
        let missing = arity - in_locals.len();
        if missing > 0 {
            self.require_stacks()?;
        }
        let callee = if missing > MAX_POPPED_ARGUMENTS {
            self.inference.callee_on_stacks(function)
        } else {
            let types = std::iter::repeat_n(Type::any(), missing)
                .chain(in_locals.iter().map(|operand| operand.ty.clone()));
            self.inference.callee(self.id, function, types.collect())
        };
        if self.inference.instances[callee.0].on_stacks {
            self.require_stacks()?;
            self.spill();
            self.add(Statement::Call(
                Call {
                    callee,
                    arguments: Vec::new(),
                    at,
                    limit,
                    pending: 0,
                },
                Vec::new(),
            ));
            return Ok(());
        }
        let operands = self.pop_many(arity, at + 1)?;
        let instance = &self.inference.instances[callee.0];
        let arguments = operands
            .iter()
            .zip(&instance.parameters)
            .map(|(operand, ty)| operand.as_repr(ty.repr()));
        let call = Call {
            callee,
            arguments: arguments.collect(),
            at,
            limit,
            pending: self.path.operands.len(),
        };
        if in_tail && callee == self.id && call.pending == 0 {
            return self.exit(Exit::Repeat(call));
        }
        let Some(results) = instance.results.clone() else {
            return self.exit(Exit::Diverge(call));
        };
        let (locals, results): (_, Vec<Operand>) =
            results.into_iter().map(|ty| self.fresh(ty)).unzip();
        self.add(Statement::Call(call, locals));
        self.path.operands.extend(results);
        self.path.checked_height = self.path.checked_height.max(self.path.operands.len());
        Ok(())
    }

    pub(super) fn leave(&mut self, result: Operand) -> Progress {
        let at = self.function.map_or(0, |(_, function)| function.body.start);
        if self.on_stacks {
            self.spill();
            let at = number(at);
            self.perform(code!([result = result.boxed()] state.leave(frame, #result, #at)?;));
            return self.exit(Exit::Return(Vec::new()));
        }
        self.push(result, at)?;
        let types: Vec<Type> = self
            .path
            .operands
            .iter()
            .map(|operand| operand.ty.clone())
            .collect();
        if types.len() > MAX_RESULTS || self.inference.returns(self.id, &types).is_err() {
            return Err(Stop::NeedsStacks);
        }
        self.exit(Exit::Return(
            self.path.operands.iter().map(Operand::plain).collect(),
        ))
    }
}
