//! The operand and binding stacks, in locals or real. Positions here are the ones to report.

use super::{Progress, Translator};
use crate::nolang::codegen::ir::{Code, Operand, Statement, code, fault, number};
use crate::nolang::codegen::types::{Repr, Type};
use crate::nolang::program::Tag;
use quote::quote;
use vmir_runtime::nolang::__v1::{Fault, OPERAND_LIMIT};

impl Translator<'_> {
    pub(super) fn push(&mut self, operand: Operand, at: usize) -> Progress {
        self.path.operands.push(operand);
        let height = self.path.operands.len();
        if height > OPERAND_LIMIT {
            return self.fail(Fault::StackOverflow, at);
        }
        if height > self.path.checked_height {
            self.path.checked_height = height;
            self.add(Statement::CheckHeight { height, at });
        }
        Ok(())
    }

    pub(super) fn pop(&mut self, at: usize) -> Progress<Operand> {
        if let Some(operand) = self.path.operands.pop() {
            return Ok(operand);
        }
        self.require_stacks()?;
        self.path.checked_height += 1;
        let at = number(at);
        Ok(self.define(Type::any(), code!([] state.pop(#at)?)))
    }

    /// The top operands, the first pushed first.
    pub(super) fn pop_many(&mut self, count: usize, at: usize) -> Progress<Vec<Operand>> {
        let mut operands = (0..count)
            .map(|_| self.pop(at))
            .collect::<Progress<Vec<Operand>>>()?;
        operands.reverse();
        Ok(operands)
    }

    pub(super) fn pop_two(&mut self, at: usize) -> Progress<(Operand, Operand)> {
        let right = self.pop(at)?;
        Ok((self.pop(at)?, right))
    }

    /// Moves the operands that are in locals to the real stack, if this instance uses it.
    pub(super) fn spill(&mut self) {
        if self.on_stacks {
            for operand in std::mem::take(&mut self.path.operands) {
                self.perform(code!([value = operand.boxed()] state.spill(#value);));
            }
            self.path.checked_height = 0;
        }
    }

    pub(super) fn bind(&mut self, operand: Operand) {
        if self.on_stacks {
            self.perform(code!([value = operand.boxed()] state.bind(#value);));
        } else {
            self.path.bindings.push(operand);
        }
    }

    pub(super) fn binding(&mut self, index: usize, at: usize) -> Progress<Operand> {
        if let Some(operand) = self.path.bindings.iter().rev().nth(index) {
            return Ok(operand.clone());
        }
        self.require_stacks()?;
        let index = number(index);
        let at = number(at);
        Ok(self.define(Type::any(), code!([] state.binding(#index, #at)?.clone())))
    }

    pub(super) fn unbind(&mut self, at: usize) -> Progress {
        if self.path.bindings.pop().is_none() {
            self.require_stacks()?;
            let at = number(at);
            self.perform(code!([] state.unbind(#at)?;));
        }
        Ok(())
    }

    /// The operand as a scalar with this tag; any other value fails.
    pub(super) fn unbox(
        &mut self,
        operand: Operand,
        tag: Tag,
        reason: Fault,
        at: usize,
    ) -> Progress<Operand> {
        if operand.ty.is_only(tag) {
            return Ok(operand);
        }
        if !operand.ty.may_be(tag) {
            return self.fail(reason, at);
        }
        let repr = Repr::of(tag);
        let reason = fault(reason);
        let at = number(at);
        Ok(self.define(
            Type::of(tag),
            code!([value = operand.borrowed()] rt::expect::<#repr>(#value, #reason, #at)?),
        ))
    }

    /// Names a copy of the `&Value` that `code` gives, which is known to be of this type.
    pub(super) fn define_part(&mut self, ty: Type, Code { inputs, write }: Code) -> Operand {
        let repr = ty.repr();
        let write = Box::new(move |inputs: &[_]| match (write(inputs), repr) {
            (part, Repr::Value) => quote!(#part.clone()),
            (part, _) => quote!(rt::known::<#repr>(#part)),
        });
        self.define(ty, Code { inputs, write })
    }
}
