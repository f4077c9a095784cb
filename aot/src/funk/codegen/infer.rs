//! Type inference over the whole program.
//!
//! A function gets one *instance* for each way that its arguments are represented. An instance's
//! parameter and result types only widen, and it is analysed again when one that it uses does.
//!
//! Funk has one operand stack for all frames, of no fixed height. So an instance keeps in locals
//! only the operands that it can account for, and these lie on top of a *shared* stack that exists
//! at run time. Where paths of different heights meet, the surplus goes there; a pop with nothing in
//! locals takes from there. A caller moves its operands there only for a callee that uses it.

use super::liveness::Liveness;
use super::size;
use super::types::{Repr, Type, builtin_result};
use crate::funk::blocks::Blocks;
use crate::funk::program::{Instruction, Program};
use crate::graph;
use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;

/// The most operands that stay in locals from one block to the next: enough for any instruction.
const MOST_OPERANDS_IN_LOCALS: usize = 256;

pub struct Analysis<'a> {
    pub program: &'a Program,
    pub shapes: Vec<Shape>,
    /// The first is the entry function's. Some were needed only on the way to the fixed point.
    pub instances: Vec<Instance>,
    /// For each function, its instances by their parameters' representations.
    by_function: Vec<BTreeMap<Vec<Repr>, usize>>,
    /// The strings that `CALL_INDIRECT` could find a function for.
    names: BTreeSet<&'a str>,
    pending: BTreeSet<usize>,
}

/// What all instances of one function have in common.
pub struct Shape {
    pub blocks: Blocks,
    pub liveness: Liveness,
    most_instances: usize,
}

pub struct Instance {
    pub function: u32,
    pub parameters: Vec<Type>,
    pub result: Type,
    pub uses_shared_stack: bool,
    /// What holds as each block starts; `None` if it never does.
    pub entries: Vec<Option<State>>,
    pub facts: Vec<BlockFacts>,
    callers: BTreeSet<usize>,
}

#[derive(Clone)]
pub struct State {
    /// The operands in locals, which lie above the shared stack.
    pub operands: Vec<Type>,
    /// A live slot that is missing here is Unit, if it exists.
    pub slots: BTreeMap<u32, Type>,
    /// The least and the most slots that the frame can have.
    slot_count: (u32, u32),
}

#[derive(Clone, Default)]
pub struct BlockFacts {
    /// One for each instruction, up to the first that cannot finish.
    pub instructions: Vec<InstructionFacts>,
    pub successors: Vec<usize>,
}

#[derive(Clone)]
pub struct InstructionFacts {
    /// What it pushes: Unit if nothing, and [`Type::NEVER`] if control goes no further.
    pub result: Type,
    /// The instances that it can call.
    pub callees: Vec<usize>,
    /// Whether it loads a slot that exists on some paths only.
    pub checks_slot: bool,
}

impl Instance {
    pub fn instructions(&self) -> impl Iterator<Item = &InstructionFacts> {
        self.facts.iter().flat_map(|facts| &facts.instructions)
    }

    pub fn counts_slots(&self) -> bool {
        self.instructions().any(|facts| facts.checks_slot)
    }
}

impl<'a> Analysis<'a> {
    pub fn new(program: &'a Program) -> Self {
        let shapes = program.functions.iter().map(|function| {
            let blocks = size::short_blocks(function);
            let liveness = Liveness::new(function, &blocks);
            Shape {
                blocks,
                liveness,
                most_instances: size::most_instances(function),
            }
        });
        let mut analysis = Self {
            program,
            shapes: shapes.collect(),
            instances: Vec::new(),
            by_function: vec![BTreeMap::new(); program.functions.len()],
            names: callable_names(program),
            pending: BTreeSet::new(),
        };
        analysis.instance_for(program.entry, &[]);
        // Newest first, so that a callee settles before its callers look again.
        while let Some(instance) = analysis.pending.pop_last() {
            analysis.analyse(instance);
        }
        analysis
    }

    /// The instructions of a block of an instance, up to the first that cannot finish.
    pub fn code_of(&self, instance: usize, block: usize) -> &'a [Instruction] {
        let Instance {
            function, facts, ..
        } = &self.instances[instance];
        let start = self.shapes[*function as usize].blocks.ranges[block].start;
        &self.program.functions[*function as usize].code[start..][..facts[block].instructions.len()]
    }

    fn instance_for(&mut self, function: u32, arguments: &[Type]) -> usize {
        let known = &mut self.by_function[function as usize];
        let reprs = |types: &[Type]| types.iter().map(|ty| ty.repr()).collect::<Vec<Repr>>();
        let most = self.shapes[function as usize].most_instances;
        let fits = known.len() < most || known.contains_key(&reprs(arguments));
        let parameters = if fits {
            arguments.to_vec()
        } else {
            vec![Type::ANY; arguments.len()]
        };
        let id = *known
            .entry(reprs(&parameters))
            .or_insert(self.instances.len());
        if let Some(instance) = self.instances.get_mut(id) {
            if widen_all(&mut instance.parameters, &parameters) {
                self.pending.insert(id);
            }
            return id;
        }
        self.pending.insert(id);
        self.instances.push(Instance {
            function,
            parameters,
            result: Type::NEVER,
            uses_shared_stack: false,
            entries: Vec::new(),
            facts: Vec::new(),
            callers: BTreeSet::new(),
        });
        id
    }

    fn analyse(&mut self, id: usize) {
        let Instance {
            function,
            ref parameters,
            result,
            uses_shared_stack,
            ..
        } = self.instances[id];
        let Shape {
            blocks, liveness, ..
        } = &self.shapes[function as usize];
        let argc = parameters.len() as u32;
        let live = (0..)
            .zip(parameters.iter().copied())
            .filter(|(slot, _)| liveness.at_start[0].contains(slot));
        let initial = State {
            operands: Vec::new(),
            slots: live.collect(),
            slot_count: (argc, argc),
        };
        let count = blocks.ranges.len();
        let mut facts = vec![BlockFacts::default(); count];
        let mut uneven = false;
        let mut pass = Pass {
            analysis: self,
            id,
            function: function as usize,
            result,
            uses_shared_stack,
        };
        let Ok(entries) = graph::flow::<State, Infallible>(
            count,
            0,
            initial,
            |block, state| Ok(pass.block(block, state, &mut facts[block])),
            |stored, arriving, _| {
                uneven |= stored.operands.len() != arriving.operands.len();
                Ok(stored.widen(&arriving))
            },
        );
        let summary = (pass.result, pass.uses_shared_stack || uneven);
        let instance = &mut self.instances[id];
        if summary != (result, uses_shared_stack) {
            (instance.result, instance.uses_shared_stack) = summary;
            self.pending.extend(&instance.callers);
        }
        instance.entries = entries;
        instance.facts = facts;
    }
}

/// Strings come only from the pool and from the host.
fn callable_names(program: &Program) -> BTreeSet<&str> {
    let code = || program.functions.iter().flat_map(|function| &function.code);
    let asks_host = code().any(|instruction| matches!(instruction, Instruction::CallHost { .. }));
    let pool: BTreeSet<&str> = program.strings.iter().map(String::as_str).collect();
    let is_used = |argc| {
        code().any(|found| matches!(found, Instruction::CallIndirect { argc: n, .. } if n == argc))
    };
    let used = program.callees.iter().filter(|(argc, _)| is_used(*argc));
    used.flat_map(|(_, names)| names.keys().map(String::as_str))
        .filter(|name| asks_host || pool.contains(name))
        .collect()
}

impl State {
    fn widen(&mut self, other: &Self) -> bool {
        let surplus = self.operands.len().saturating_sub(other.operands.len());
        self.operands.drain(..surplus);
        let top = &other.operands[other.operands.len() - self.operands.len()..];
        let mut changed = widen_all(&mut self.operands, top) || surplus > 0;
        for &slot in other.slots.keys() {
            changed |= !self.slots.contains_key(&slot);
            self.slots.entry(slot).or_insert(Type::UNIT);
        }
        for (slot, ty) in &mut self.slots {
            changed |= widen(ty, other.slots.get(slot).copied().unwrap_or(Type::UNIT));
        }
        let count = (
            self.slot_count.0.min(other.slot_count.0),
            self.slot_count.1.max(other.slot_count.1),
        );
        changed | (std::mem::replace(&mut self.slot_count, count) != count)
    }
}

fn widen(stored: &mut Type, other: Type) -> bool {
    let joined = stored.join(other);
    std::mem::replace(stored, joined) != joined
}

fn widen_all(stored: &mut [Type], others: &[Type]) -> bool {
    stored
        .iter_mut()
        .zip(others)
        .fold(false, |changed, (stored, &other)| {
            widen(stored, other) | changed
        })
}

/// One analysis of one instance.
struct Pass<'p, 'a> {
    analysis: &'p mut Analysis<'a>,
    id: usize,
    function: usize,
    result: Type,
    uses_shared_stack: bool,
}

impl Pass<'_, '_> {
    fn block(
        &mut self,
        block: usize,
        mut state: State,
        facts: &mut BlockFacts,
    ) -> Vec<(usize, State)> {
        let blocks = &self.analysis.shapes[self.function].blocks;
        let range = blocks.ranges[block].clone();
        let mut successors = blocks.successors[block].clone();
        *facts = BlockFacts::default();
        for pc in range {
            let instruction = self.analysis.program.functions[self.function].code[pc];
            let operands = self.pop(&mut state, instruction.pops());
            let found = self.instruction(instruction, &operands, &mut state);
            let stops = found.result == Type::NEVER;
            facts.instructions.push(found);
            if stops {
                return Vec::new();
            }
            if let Instruction::JumpIfFalse(_) = instruction {
                let sides = [true, false].into_iter().zip(successors);
                successors = sides
                    .filter(|&(side, _)| operands[0].may_be(side))
                    .map(|(_, next)| next)
                    .collect();
            }
        }
        let surplus = state.operands.len().saturating_sub(MOST_OPERANDS_IN_LOCALS);
        self.uses_shared_stack |= state.operands.drain(..surplus).len() > 0;
        facts.successors.clone_from(&successors);
        let live = &self.analysis.shapes[self.function].liveness.at_start;
        let arrive = |next: usize| {
            let mut state = state.clone();
            state.slots.retain(|slot, _| live[next].contains(slot));
            (next, state)
        };
        successors.into_iter().map(arrive).collect()
    }

    fn pop(&mut self, state: &mut State, count: usize) -> Vec<Type> {
        let missing = count.saturating_sub(state.operands.len());
        self.uses_shared_stack |= missing > 0;
        let known = state
            .operands
            .split_off(state.operands.len() + missing - count);
        [vec![Type::ANY; missing], known].concat()
    }

    fn instruction(
        &mut self,
        instruction: Instruction,
        operands: &[Type],
        state: &mut State,
    ) -> InstructionFacts {
        let program = self.analysis.program;
        let mut facts = InstructionFacts {
            result: Type::UNIT,
            callees: Vec::new(),
            checks_slot: false,
        };
        facts.result = match instruction {
            Instruction::PushInt(_) | Instruction::Len => Type::INT,
            Instruction::PushFloat(_) => Type::FLOAT,
            Instruction::PushBool(value) => Type::boolean(value, !value),
            Instruction::PushString(index)
                if self
                    .analysis
                    .names
                    .contains(&*program.strings[index as usize]) =>
            {
                Type::name(index)
            }
            Instruction::PushString(_) => Type::STRING,
            Instruction::PushUnit => Type::UNIT,
            Instruction::LoadLocal(slot) if slot >= state.slot_count.1 => Type::NEVER,
            Instruction::LoadLocal(slot) => {
                facts.checks_slot = slot >= state.slot_count.0;
                state.slots.get(&slot).copied().unwrap_or(Type::UNIT)
            }
            Instruction::StoreLocal(slot) => {
                state.slots.insert(slot, operands[0]);
                state.slot_count = (
                    state.slot_count.0.max(slot + 1),
                    state.slot_count.1.max(slot + 1),
                );
                return facts;
            }
            Instruction::JumpIfFalse(_)
                if !operands[0].may_be(true) && !operands[0].may_be(false) =>
            {
                Type::NEVER
            }
            Instruction::Pop | Instruction::Jump(_) | Instruction::JumpIfFalse(_) => return facts,
            Instruction::CallBuiltin { builtin, .. } => builtin_result(builtin, operands),
            Instruction::CallFn {
                function,
                argc,
                tail,
            } => {
                let accepts = program.functions[function as usize].refusal(argc).is_none();
                self.call(
                    accepts.then_some(function),
                    operands,
                    tail,
                    state,
                    &mut facts.callees,
                )
            }
            Instruction::CallIndirect { argc, tail } => self.call(
                self.candidates(operands[0], argc),
                &operands[1..],
                tail,
                state,
                &mut facts.callees,
            ),
            Instruction::Return => self.leave(operands[0], state),
            Instruction::Trap(_) | Instruction::End => Type::NEVER,
            Instruction::MakeList(_) => operands
                .iter()
                .copied()
                .fold(Type::NEVER, Type::join)
                .list(),
            Instruction::GetIndex => operands[0].element(),
            Instruction::CallHost { .. } => Type::ANY,
        };
        state.operands.push(facts.result);
        facts
    }

    fn candidates(&self, callee: Type, argc: u8) -> Vec<u32> {
        let Analysis { program, names, .. } = &*self.analysis;
        match callee.repr() {
            Repr::Name(string) => program
                .callee(&program.strings[string as usize], argc)
                .into_iter()
                .collect(),
            _ if callee.may_be_string() => names
                .iter()
                .filter_map(|name| program.callee(name, argc))
                .collect(),
            _ => Vec::new(),
        }
    }

    fn call(
        &mut self,
        functions: impl IntoIterator<Item = u32>,
        arguments: &[Type],
        tail: bool,
        state: &mut State,
        callees: &mut Vec<usize>,
    ) -> Type {
        let mut result = Type::NEVER;
        for function in functions {
            let id = self.analysis.instance_for(function, arguments);
            let callee = &mut self.analysis.instances[id];
            callee.callers.insert(self.id);
            result = result.join(callee.result);
            if callee.uses_shared_stack {
                self.uses_shared_stack = true;
                state.operands.clear();
            }
            callees.push(id);
        }
        if tail {
            self.leave(result, state)
        } else {
            result
        }
    }

    /// What lies beneath a result stays on the stack for the caller.
    fn leave(&mut self, result: Type, state: &State) -> Type {
        self.result = self.result.join(result);
        self.uses_shared_stack |= !state.operands.is_empty();
        Type::NEVER
    }
}
