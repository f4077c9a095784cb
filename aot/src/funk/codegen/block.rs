//! Emits one block, by running it on operands that stand for Rust expressions.

use super::Generator;
use super::edges::follow;
use super::function::Body;
use super::infer::{Instance, Step};
use super::operand::{Frame, Operand, Source, number};
use super::types::Repr;
use crate::funk::program::Instruction;
use crate::machine::{Block, Exit};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use vmir_runtime::funk::__v1::{Builtin, Fault};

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
            .0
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
        let code = &self.generator.analysis.program.functions[self.instance.function as usize].code
            [self.pc..];
        let mut steps = code
            .iter()
            .copied()
            .zip(&facts.steps)
            .zip(self.pc..)
            .peekable();
        while let Some(((instruction, step), pc)) = steps.next() {
            self.begin(pc, instruction);
            // `join(list, [x])` is how comprehensions grow their lists; the list of one is never made.
            let is_join = |next: Instruction| {
                next == Instruction::CallBuiltin {
                    builtin: Builtin::Join,
                    argc: 2,
                }
            };
            if instruction == Instruction::MakeList(1)
                && matches!(
                    self.frame.held[..],
                    [
                        ..,
                        Operand {
                            repr: Repr::List,
                            ..
                        },
                        _
                    ]
                )
                && let Some(((join, _), pc)) = steps.next_if(|&((next, _), _)| is_join(next))
            {
                self.begin(pc, join);
                self.push_back();
            } else if let Some(exit) = self.instruction(instruction, step) {
                return Block {
                    body: self.code,
                    exit,
                };
            }
        }
        self.write_tail();
        let edge = self.edge_to(facts.successors[0]);
        follow(self.code, edge)
    }

    /// Pays for an instruction, and fetches the operands that it needs from the shared stack.
    fn begin(&mut self, pc: usize, instruction: Instruction) {
        let mut top = self.frame.held.iter().rev().take(2);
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
        while self.frame.held.len() < instruction.pops() {
            let operand = self.attempt(quote!(vm.pop()), Repr::Value);
            self.frame.held.insert(0, operand);
        }
    }

    fn write_tail(&mut self) {
        if let Some((tail, list)) = self.late_tail.take() {
            let list = self.owned(&list, Repr::List, &[]);
            self.define(&tail, &quote!(tail(#list)));
        }
    }

    /// Returns an exit if the instruction ends the block in its own way.
    fn instruction(&mut self, instruction: Instruction, step: &Step) -> Option<Exit> {
        let repr = step.result.repr();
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
            Instruction::LoadLocal(slot) => self.load(slot, step.checks_slot),
            Instruction::StoreLocal(slot) => {
                self.store(slot);
                return None;
            }
            Instruction::Pop => {
                self.frame.held.pop();
                return None;
            }
            Instruction::Jump(_) => return None,
            Instruction::JumpIfFalse(_) => return self.branch(),
            Instruction::CallBuiltin { builtin, argc } => self.builtin(builtin, argc.into(), repr),
            Instruction::CallFn { .. } | Instruction::CallIndirect { .. } => {
                return self.call(instruction, step);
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
            Instruction::GetIndex => self.element(repr),
            Instruction::Len => self.builtin(Builtin::Len, 1, repr),
            Instruction::CallHost { effect, argc } => {
                let (name, arguments) =
                    (self.generator.string(effect), self.pop_values(argc.into()));
                self.check_fuel();
                self.attempt(quote!(vm.effect(#name, &[#(#arguments),*])), repr)
            }
            Instruction::End => return Some(self.stop(Fault::NoReturn)),
        };
        self.frame.held.push(result);
        (repr == Repr::Never).then(|| self.stop(Fault::Unreachable))
    }

    fn is_dead_after(&self) -> bool {
        self.generator.analysis.shapes[self.instance.function as usize]
            .1
            .dead_after[self.pc]
    }

    fn load(&mut self, slot: u32, is_checked: bool) -> Operand {
        if is_checked {
            let (slot, failure) = (number(slot as usize), self.failure(Fault::NoSlot));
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
        if !self.is_dead_after() {
            self.frame.slots.insert(slot, value);
        }
        if self.body.counting.contains(&self.id) {
            let count = number(slot as usize + 1);
            self.code
                .extend(quote!(slot_count = slot_count.max(#count);));
        }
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
        let (result, fuel) = (
            self.owned(&result, self.instance.result.repr(), &[]),
            self.fuel(),
        );
        self.code.extend(quote!(return leave(#fuel, #result);));
        Exit::Stop
    }

    pub fn pop<const N: usize>(&mut self) -> [Operand; N] {
        let popped = self.pop_many(N);
        std::array::from_fn(|index| popped[index].clone())
    }

    pub fn pop_many(&mut self, count: usize) -> Vec<Operand> {
        self.frame.held.split_off(self.frame.held.len() - count)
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
            operand.owned(self.frame.operands().chain(later)),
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
        if let Some(hoisted) = &mut self.body.hoisted {
            hoisted.push(temporary.clone());
            self.code.extend(quote!(#temporary = #expression;));
        } else {
            self.code.extend(quote!(let #temporary = #expression;));
        }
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
        let (fuel, function, pc) = (
            self.fuel(),
            number(self.instance.function as usize),
            number(self.pc),
        );
        quote!(#fuel, (#function, #pc))
    }

    fn failure(&self, fault: Fault) -> TokenStream {
        let (variant, place) = (format_ident!("{}", format!("{fault:?}")), self.place());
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
