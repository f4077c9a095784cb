//! Emits `CALL_FN` and `CALL_INDIRECT`.

use super::block::Emitter;
use super::edges::follow;
use super::infer::InstructionFacts;
use super::operand::{Operand, number};
use super::types::Repr;
use crate::funk::program::Instruction;
use crate::machine::{Edge, Exit};
use proc_macro2::TokenStream;
use quote::quote;

impl Emitter<'_, '_> {
    /// Returns an exit unless control comes back.
    pub fn call(&mut self, instruction: Instruction, facts: &InstructionFacts) -> Option<Exit> {
        let analysis = &self.generator.analysis;
        let tail = !instruction.continues();
        if let Instruction::CallFn { function, argc, .. } = instruction
            && let Some(fault) = analysis.program.functions[function as usize].refusal(argc)
        {
            return Some(self.stop(fault));
        }
        if tail {
            self.frame.slots.clear();
        }
        if tail
            || facts
                .callees
                .iter()
                .any(|&callee| analysis.instances[callee].uses_shared_stack)
        {
            self.share_all_but(instruction.pops());
        }
        let mut arguments = self.pop_many(instruction.pops());
        let name = match instruction {
            Instruction::CallIndirect { .. } => Some(arguments.remove(0)),
            _ => None,
        };
        // A name that inference knows has already chosen the callee.
        let name =
            name.filter(|name| !matches!(name.repr, Repr::Name(_)) || facts.callees.is_empty());
        if tail || facts.callees.is_empty() {
            return Some(self.tail_call(name.as_ref(), &facts.callees, &arguments));
        }
        let repr = facts.result.repr();
        let calls = facts.callees.iter().map(|&callee| {
            self.generator.returned_as(
                self.invocation(callee, &arguments, &quote!(depth - 1)),
                callee,
                repr,
            )
        });
        let call = match name {
            None => quote!(#(#calls)*),
            Some(name) => {
                let text = self.text_of(&name);
                let patterns = facts.callees.iter().map(|&callee| self.pattern(callee));
                let argc = number(arguments.len());
                let place = self.place();
                quote!(match #text { #(#patterns => #calls,)* name => Err(vm.no_callee(name, #argc)).at(vm, #place), })
            }
        };
        let result = self.bind(quote!(#call.resume(&mut fuel)?), repr);
        self.frame.unpaid = 0;
        self.frame.operands.push(result);
        self.stop_if_never(repr)
    }

    fn tail_call(
        &mut self,
        name: Option<&Operand>,
        callees: &[usize],
        arguments: &[Operand],
    ) -> Exit {
        let Some(name) = name else {
            let edge = self.hand_over(callees[0], arguments);
            let block = follow(std::mem::take(&mut self.code), edge);
            self.code = block.body;
            return block.exit;
        };
        let mut arms: Vec<(TokenStream, Edge)> = callees
            .iter()
            .map(|&callee| (self.pattern(callee), self.hand_over(callee, arguments)))
            .collect();
        let argc = number(arguments.len());
        arms.push((
            quote!(name),
            Edge::leaving(self.failure_of(&quote!(vm.no_callee(name, #argc)))),
        ));
        Exit::Match {
            value: self.text_of(name),
            arms,
        }
    }

    /// A tail call: a jump inside the unit, or a call at the same depth out of it.
    fn hand_over(&mut self, callee: usize, arguments: &[Operand]) -> Edge {
        if self.body.first_nodes.contains_key(&callee) {
            return self.start(callee, arguments.to_vec());
        }
        let call = self.invocation(callee, arguments, &quote!(depth));
        let call = self
            .generator
            .returned_as(call, callee, self.instance.result.repr());
        if self.body.is_split() {
            return Edge::leaving(
                quote!(return #call.map(|(fuel, result)| (fuel, Break(result)));),
            );
        }
        Edge::leaving(quote!(return #call;))
    }

    fn invocation(&self, callee: usize, arguments: &[Operand], depth: &TokenStream) -> TokenStream {
        let reprs = self.generator.analysis.instances[callee]
            .parameters
            .iter()
            .map(|ty| ty.repr());
        let passed = arguments
            .iter()
            .zip(reprs)
            .zip(1..)
            .filter(|((_, repr), _)| !matches!(repr, Repr::Name(_)));
        let values =
            passed.map(|((argument, repr), next)| self.owned(argument, repr, &arguments[next..]));
        let name = self.generator.name(callee);
        let fuel = self.fuel();
        quote!(#name(vm, #fuel, #depth #(, #values)*))
    }

    fn text_of(&self, name: &Operand) -> TokenStream {
        let value = self.borrowed(name);
        let place = self.place();
        quote!(as_text(#value).at(vm, #place)?)
    }

    /// The string that selects a callee.
    fn pattern(&self, callee: usize) -> TokenStream {
        let analysis = &self.generator.analysis;
        let name = &analysis.program.functions[analysis.instances[callee].function as usize].name;
        let name = name.rsplit_once('#').map_or(&**name, |(name, _)| name);
        quote!(#name)
    }
}
