//! Emits one block, by running it on operands that stand for Rust expressions.

use super::Generator;
use super::body::Body;
use super::constants;
use super::edges::follow;
use super::infer::{Instance, InstructionFacts};
use super::operand::{Frame, Operand, Source, number};
use super::types::Repr;
use crate::funk::program::Instruction;
use crate::machine::{Block, Exit};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use vmir_runtime::funk::__v1::{Builtin, Fault};

const JOIN: Instruction = Instruction::CallBuiltin {
    builtin: Builtin::Join,
    argc: 2,
};

pub struct Emitter<'b, 'a> {
    pub body: &'b mut Body<'a>,
    pub generator: &'a Generator<'a>,
    pub id: usize,
    pub instance: &'a Instance,
    pub block: usize,
    pub pc: usize,
    pub frame: Frame,
    pub code: TokenStream,
    /// A `tail` that is not yet written: its result and its list. List patterns read the head after
    /// the tail; in the other order the list is moved, which saves counting and keeps it unshared.
    pub late_tail: Option<(Operand, Operand)>,
}

impl<'b, 'a> Emitter<'b, 'a> {
    pub fn new(body: &'b mut Body<'a>, id: usize, block: usize, frame: Frame) -> Self {
        let generator = body.generator;
        let instance = &generator.analysis.instances[id];
        let pc = generator.analysis.shapes[instance.function as usize]
            .blocks
            .ranges[block]
            .start;
        Self {
            body,
            generator,
            id,
            instance,
            block,
            pc,
            frame,
            code: TokenStream::new(),
            late_tail: None,
        }
    }

    pub fn block(mut self) -> Block {
        let facts = &self.instance.facts[self.block];
        let code = self.generator.analysis.code_of(self.id, self.block);
        let start = self.pc;
        let constant_lists = constants::find(code);
        let mut index = 0;
        while let Some(&instruction) = code.get(index) {
            self.begin(start + index, instruction);
            if let Some(&length) = constant_lists.get(&index) {
                self.constant_list(&code[index..index + length]);
                index += length;
            } else if self.appends_one(&code[index..]) {
                self.begin(start + index + 1, JOIN);
                self.push_back();
                index += 2;
            } else if let Some(exit) = self.instruction(instruction, &facts.instructions[index]) {
                return Block {
                    body: self.code,
                    exit,
                };
            } else {
                index += 1;
            }
        }
        self.write_tail();
        let edge = self.edge_to(facts.successors[0]);
        follow(self.code, edge)
    }

    /// `join(list, [x])` is how comprehensions grow their lists; the list of one is never made.
    fn appends_one(&self, code: &[Instruction]) -> bool {
        code.starts_with(&[Instruction::MakeList(1), JOIN])
            && matches!(&self.frame.operands[..], [.., list, _] if list.repr == Repr::List)
    }

    /// The first of the instructions has begun.
    fn constant_list(&mut self, code: &[Instruction]) {
        self.pc += code.len() - 1;
        self.frame.unpaid += code.len() - 1;
        let count = &self.generator.constant_lists;
        let number = number(count.replace(count.get() + 1));
        let elements = constants::elements(self.generator, code);
        let list = self.attempt(quote!(vm.constant(#number, #elements)), Repr::List);
        self.frame.operands.push(list);
    }

    /// Pays for an instruction, and fetches the operands that it needs from the shared stack.
    fn begin(&mut self, pc: usize, instruction: Instruction) {
        let mut top = self.frame.operands.iter().rev().take(2);
        let reads_tail = top.any(|operand| {
            self.late_tail
                .iter()
                .any(|(tail, _)| tail.is_same_variable(operand))
        });
        match instruction {
            Instruction::LoadLocal(_) | Instruction::StoreLocal(_) | Instruction::PushInt(_) => {}
            Instruction::GetIndex if !reads_tail => {}
            _ => self.write_tail(),
        }
        self.pc = pc;
        self.frame.unpaid += 1;
        while self.frame.operands.len() < instruction.pops() {
            let operand = self.attempt(quote!(vm.pop()), Repr::Value);
            self.frame.operands.insert(0, operand);
        }
    }

    fn write_tail(&mut self) {
        if let Some((tail, list)) = self.late_tail.take() {
            let list = self.owned(&list, Repr::List, &[]);
            self.define(&tail, &quote!(tail(#list)));
        }
    }

    /// Returns an exit if the instruction ends the block in its own way.
    fn instruction(&mut self, instruction: Instruction, facts: &InstructionFacts) -> Option<Exit> {
        let repr = facts.result.repr();
        let result = match instruction {
            Instruction::PushInt(value) => Operand {
                source: Source::Int(value),
                repr,
            },
            Instruction::PushFloat(value) => {
                let literal = Literal::f64_suffixed(value);
                Operand::constant(quote!(#literal), repr)
            }
            Instruction::PushBool(value) => Operand::boolean(value),
            Instruction::PushString(index) => Operand::constant(
                self.generator.widened(quote!(()), Repr::Name(index), repr),
                repr,
            ),
            Instruction::PushUnit => Operand::constant(quote!(Value::Unit), repr),
            Instruction::LoadLocal(_) if repr == Repr::Never => {
                return Some(self.stop(Fault::NoSlot));
            }
            Instruction::LoadLocal(slot) => self.load(slot, facts.checks_slot),
            Instruction::StoreLocal(slot) => {
                self.store(slot);
                return None;
            }
            Instruction::Pop => {
                let popped = self.pop_many(1);
                self.release(&popped);
                return None;
            }
            Instruction::Jump(_) => return None,
            Instruction::JumpIfFalse(_) => return self.branch(),
            Instruction::CallBuiltin { builtin, argc } => self.builtin(builtin, argc.into(), repr),
            Instruction::CallFn { .. } | Instruction::CallIndirect { .. } => {
                return self.call(instruction, facts);
            }
            Instruction::Return => return Some(self.leave()),
            Instruction::Trap(message) => {
                let message = self.generator.string(message);
                let failure = self.failure_of(&quote!(vm.trap(#message)));
                self.code.extend(failure);
                return Some(Exit::Stop);
            }
            Instruction::MakeList(0) => Operand::constant(quote!(List::new()), repr),
            Instruction::MakeList(argc) => {
                let elements = self.pop_values(argc.into());
                self.attempt(quote!(vm.list([#(#elements),*])), repr)
            }
            Instruction::GetIndex => self.reading(|this, operands| this.element(operands, repr)),
            Instruction::Len => self.builtin(Builtin::Len, 1, repr),
            Instruction::CallHost { effect, argc } => {
                let name = self.generator.string(effect);
                let arguments = self.pop_values(argc.into());
                self.check_fuel();
                self.attempt(quote!(vm.effect(#name, &[#(#arguments),*])), repr)
            }
            Instruction::End => return Some(self.stop(Fault::NoReturn)),
        };
        self.frame.operands.push(result);
        self.stop_if_never(repr)
    }

    /// Ends the block after an instruction that inference knows to fail.
    pub fn stop_if_never(&mut self, result: Repr) -> Option<Exit> {
        if result == Repr::Never {
            Some(self.stop(Fault::Unreachable))
        } else {
            None
        }
    }

    /// Drops the locals among `used` that nothing reads again. Their lists may then have one owner
    /// left, who can change them in place; and no later error path has to drop them.
    pub fn release(&mut self, used: &[Operand]) {
        self.release_unless_in(used, &[]);
    }

    pub fn release_unless_in(&mut self, used: &[Operand], kept: &[Operand]) {
        for (operand, next) in used
            .iter()
            .zip(1..)
            .filter(|(operand, _)| operand.may_own_list())
        {
            let waiting = self.late_tail.iter().flat_map(|(tail, list)| [tail, list]);
            let is_read_again = (self.frame.values().chain(waiting))
                .chain(kept.iter().chain(&used[next..]))
                .any(|reader| reader.is_same_variable(operand));
            if !is_read_again {
                let moved = operand.owned(std::iter::empty());
                self.code.extend(quote!(drop(#moved);));
            }
        }
    }

    fn is_dead_after(&self) -> bool {
        self.generator.analysis.shapes[self.instance.function as usize]
            .liveness
            .dead_after[self.pc]
    }

    fn load(&mut self, slot: u32, is_checked: bool) -> Operand {
        if is_checked {
            let slot = number(slot as usize);
            let failure = self.failure(Fault::NoSlot);
            self.code
                .extend(quote!(if slot_count <= #slot { #failure }));
        }
        let value = self.frame.slot(slot);
        if self.is_dead_after() {
            self.frame.slots.remove(&slot);
        }
        value
    }

    fn store(&mut self, slot: u32) {
        let [value] = self.pop();
        if self.is_dead_after() {
            self.discard(value);
        } else {
            self.frame.slots.insert(slot, value);
        }
        if self.body.counting.contains(&self.id) {
            let count = number(slot as usize + 1);
            self.code
                .extend(quote!(slot_count = slot_count.max(#count);));
        }
    }

    /// A `tail` that a pattern binds and nothing reads is never written.
    fn discard(&mut self, value: Operand) {
        let is_read = self
            .frame
            .values()
            .any(|other| other.is_same_variable(&value));
        let unread_tail = self
            .late_tail
            .take_if(|(tail, _)| !is_read && tail.is_same_variable(&value));
        self.release(&[unread_tail.map_or(value, |(_, list)| list)]);
    }

    fn branch(&mut self) -> Option<Exit> {
        let [condition] = self.pop();
        let condition = self.narrowed(&condition, Repr::Bool);
        match self.instance.facts[self.block].successors[..] {
            [then, otherwise] => Some(Exit::If {
                condition: quote!(#condition),
                then: self.edge_to(then),
                otherwise: self.edge_to(otherwise),
            }),
            [] => Some(self.stop(Fault::Unreachable)),
            _ => None,
        }
    }

    fn leave(&mut self) -> Exit {
        self.frame.slots.clear();
        self.share_all_but(1);
        let [result] = self.pop();
        let mut result = self.owned(&result, self.instance.result.repr(), &[]);
        if self.body.is_split() {
            result = quote!(Break(#result));
        }
        let fuel = self.fuel();
        self.code.extend(quote!(return leave(#fuel, #result);));
        Exit::Stop
    }

    pub fn pop<const N: usize>(&mut self) -> [Operand; N] {
        let popped = self.pop_many(N);
        std::array::from_fn(|index| popped[index].clone())
    }

    pub fn pop_many(&mut self, count: usize) -> Vec<Operand> {
        self.frame
            .operands
            .split_off(self.frame.operands.len() - count)
    }

    /// The top `count` operands as owned general values.
    pub fn pop_values(&mut self, count: usize) -> Vec<TokenStream> {
        let operands = self.pop_many(count);
        operands
            .iter()
            .zip(1..)
            .map(|(operand, next)| self.owned(operand, Repr::Value, &operands[next..]))
            .collect()
    }

    /// An operand that is off the frame, by value. `later` are others that the same statement uses.
    pub fn owned(&self, operand: &Operand, repr: Repr, later: &[Operand]) -> TokenStream {
        self.generator.widened(
            operand.owned(self.frame.values().chain(later)),
            operand.repr,
            repr,
        )
    }

    /// An operand as a `&Value`.
    pub fn borrowed(&self, operand: &Operand) -> TokenStream {
        let value = if operand.repr == Repr::List {
            quote!(#operand.clone())
        } else {
            quote!(#operand)
        };
        let value = self.generator.widened(value, operand.repr, Repr::Value);
        quote!(&#value)
    }

    /// An operand in the representation that an instruction demands, checked if it is not known to be.
    pub fn narrowed(&mut self, operand: &Operand, repr: Repr) -> Operand {
        if operand.repr == repr {
            return operand.clone();
        }
        let value = self.borrowed(operand);
        self.attempt(quote!(#repr::unbox(#value)), repr)
    }

    pub fn temporary(&mut self, repr: Repr) -> Operand {
        self.body.temporaries += 1;
        Operand {
            source: Source::Temporary(self.body.temporaries),
            repr,
        }
    }

    pub fn bind(&mut self, expression: TokenStream, repr: Repr) -> Operand {
        let operand = self.temporary(repr);
        self.define(&operand, &expression);
        operand
    }

    fn define(&mut self, temporary: &Operand, expression: &TokenStream) {
        self.code.extend(quote!(let #temporary = #expression;));
    }

    /// Binds what a `Result<_, Fault>` holds, or fails at this instruction.
    pub fn attempt(&mut self, result: TokenStream, repr: Repr) -> Operand {
        let place = self.place();
        self.bind(quote!(#result.at(vm, #place)?), repr)
    }

    /// The fuel as it would be if it were paid instruction by instruction.
    pub fn fuel(&self) -> TokenStream {
        let unpaid = number(self.frame.unpaid);
        if self.frame.unpaid == 0 {
            quote!(fuel)
        } else {
            quote!(fuel - #unpaid)
        }
    }

    /// Goes before whatever can be observed or can take long.
    pub fn check_fuel(&mut self) {
        let fuel = self.fuel();
        self.code.extend(quote!(check_fuel(#fuel)?;));
    }

    pub fn place(&self) -> TokenStream {
        let fuel = self.fuel();
        let function = number(self.instance.function as usize);
        let pc = number(self.pc);
        quote!(#fuel, (#function, #pc))
    }

    fn failure(&self, fault: Fault) -> TokenStream {
        let variant = format_ident!("{}", format!("{fault:?}"));
        let place = self.place();
        quote!(return Err(vm.fail(Fault::#variant, #place));)
    }

    /// Fails with a fault that `vm` has to make first.
    pub fn failure_of(&self, fault: &TokenStream) -> TokenStream {
        let place = self.place();
        quote!(return Err(#fault).at(vm, #place);)
    }

    pub fn stop(&mut self, fault: Fault) -> Exit {
        let failure = self.failure(fault);
        self.code.extend(failure);
        Exit::Stop
    }
}
