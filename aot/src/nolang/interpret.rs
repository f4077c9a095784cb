//! The reference interpreter: one slot at a time, on the real stacks, with no native recursion.

use super::program::{Function, Opcode, Program, Slot};
use std::convert::Infallible;
use std::ops::{ControlFlow, Range};
use vmir_runtime::nolang::__v1::{
    self as rt, Binary, Comparison, Error, Fault, State, Subject, Value, fail,
};

/// Where a run begins.
#[derive(Debug, Clone, PartialEq)]
pub enum Start {
    Entry,
    /// Calls a function in place of the entry code, as if a `CALL` stood where its `FUNC` is.
    Call(usize, Vec<Value>),
}

pub fn run(program: &Program, start: &Start) -> Result<Value, Error> {
    let ControlFlow::Continue(value) = run_watched(program, start, |_, _| {
        ControlFlow::<Infallible>::Continue(())
    })?;
    Ok(value)
}

/// As [`run`]. Before each instruction, `watch` gets its position and the stack's height.
pub fn run_watched<Reason>(
    program: &Program,
    start: &Start,
    mut watch: impl FnMut(usize, usize) -> ControlFlow<Reason>,
) -> Result<ControlFlow<Reason, Value>, Error> {
    let mut interpreter = Interpreter::new(program, start)?;
    while let Some(at) = interpreter.next_position()? {
        let slot = program
            .slot(at)
            .ok_or_else(|| fail(Fault::UnexpectedEndOfProgram, at))?;
        if let ControlFlow::Break(reason) = watch(at, interpreter.state.height()) {
            return Ok(ControlFlow::Break(reason));
        }
        if slot.opcode == Opcode::Halt {
            break;
        }
        interpreter.step(slot, at)?;
    }
    interpreter.state.result().map(ControlFlow::Continue)
}

struct Interpreter<'a> {
    program: &'a Program,
    state: State,
    /// What is left of the innermost block. A body has no end: only `RET` leaves it.
    rest: Range<usize>,
    blocks: Vec<OpenBlock>,
    calls: Vec<OpenCall<'a>>,
    weight: usize,
}

/// An arm or a `FORALL` body.
struct OpenBlock {
    resume: Range<usize>,
    round: Option<Round>,
}

struct Round {
    at: usize,
    array: Value,
    index: usize,
    bindings: u64,
}

struct OpenCall<'a> {
    function: &'a Function,
    at: usize,
    depth: usize,
    resume: Range<usize>,
    outer_blocks: usize,
    frame: rt::Frame,
    phase: Phase,
}

enum Phase {
    Precondition(usize),
    Body,
    Postcondition {
        index: usize,
        result: Value,
        at: usize,
    },
}

impl<'a> Interpreter<'a> {
    fn new(program: &'a Program, start: &Start) -> Result<Self, Error> {
        let rest = program.entry()..usize::MAX;
        let mut this = Self {
            program,
            state: State::default(),
            rest,
            blocks: Vec::new(),
            calls: Vec::new(),
            weight: 0,
        };
        if let Start::Call(function, arguments) = start {
            let function = program
                .functions()
                .get(*function)
                .ok_or_else(|| fail(Fault::UnknownFunction, 0))?;
            let fit = arguments
                .iter()
                .zip(function.parameters())
                .all(|(value, tag)| rt::fits(value, tag));
            if !fit || arguments.len() != function.arity || function.arity > rt::OPERAND_LIMIT {
                return Err(fail(Fault::ArgumentMismatch, 0));
            }
            arguments
                .iter()
                .for_each(|value| this.state.spill(value.clone()));
            this.rest = 0..0;
            this.enter(function, 0, function.at)?;
        }
        Ok(this)
    }

    /// `None` once the function that the run began with has returned.
    #[inline(always)]
    fn next_position(&mut self) -> Result<Option<usize>, Error> {
        while self.rest.is_empty() && !(self.blocks.is_empty() && self.calls.is_empty()) {
            self.end_block()?;
        }
        Ok(self.rest.next())
    }

    #[inline(always)]
    fn step(&mut self, slot: Slot, at: usize) -> Result<(), Error> {
        let program = self.program;
        let state = &mut self.state;
        let next = at + 1;
        macro_rules! on_two {
            ($function:path, $operator:expr) => {{
                let right = state.pop(next)?;
                let left = state.pop(next)?;
                Value::from($function($operator, &left, &right, at)?)
            }};
        }
        let value = match slot.opcode {
            Opcode::Bind => return state.pop(next).map(|value| state.bind(value)),
            Opcode::Ref => state.binding(slot.first(), at)?.clone(),
            Opcode::Drop => return state.unbind(at),
            Opcode::Const => program.constant(at)?,
            Opcode::ConstExt => {
                self.rest.start += 1;
                return state.push(program.constant(at)?, at + 2);
            }
            Opcode::Add => on_two!(rt::binary, Binary::Add),
            Opcode::Sub => on_two!(rt::binary, Binary::Sub),
            Opcode::Mul => on_two!(rt::binary, Binary::Mul),
            Opcode::Div => on_two!(rt::binary, Binary::Div),
            Opcode::Mod => on_two!(rt::binary, Binary::Mod),
            Opcode::And => on_two!(rt::binary, Binary::And),
            Opcode::Or => on_two!(rt::binary, Binary::Or),
            Opcode::Xor => on_two!(rt::binary, Binary::Xor),
            Opcode::Shl => on_two!(rt::binary, Binary::Shl),
            Opcode::Shr => on_two!(rt::binary, Binary::Shr),
            Opcode::Eq => on_two!(rt::compare, Comparison::Eq),
            Opcode::Neq => on_two!(rt::compare, Comparison::Neq),
            Opcode::Lt => on_two!(rt::compare, Comparison::Lt),
            Opcode::Gt => on_two!(rt::compare, Comparison::Gt),
            Opcode::Lte => on_two!(rt::compare, Comparison::Lte),
            Opcode::Gte => on_two!(rt::compare, Comparison::Gte),
            Opcode::Neg => rt::negate(&state.pop(next)?, at)?,
            Opcode::Not => rt::invert(&state.pop(next)?, at)?,
            Opcode::Implies => {
                let right = state.pop(next)?;
                let left = state.pop(next)?;
                let truth = |value| rt::expect::<bool>(value, Fault::TypeMismatch, at);
                (!truth(&left)? | truth(&right)?).into()
            }
            Opcode::Match => return self.choose_arm(at),
            Opcode::Forall => return self.begin_forall(at),
            Opcode::Case | Opcode::Func | Opcode::Pre | Opcode::Post => {
                self.rest.start = program.after(at);
                return Ok(());
            }
            Opcode::Exhaust
            | Opcode::EndFunc
            | Opcode::Param
            | Opcode::Hash
            | Opcode::Nop
            | Opcode::Halt => {
                return Ok(());
            }
            Opcode::Call => {
                let callee = program
                    .functions()
                    .get(slot.first())
                    .ok_or_else(|| fail(Fault::UnknownFunction, at))?;
                return self.enter(callee, 0, at);
            }
            Opcode::Recurse => return self.recurse(slot.arguments[0], at),
            Opcode::Ret => return self.begin_return(at),
            Opcode::Assert => return self.require(Fault::AssertFailed, next, at),
            Opcode::Typeof => {
                let value = state.pop(next)?;
                let answer = slot.asked_tag() == Some(rt::tag_of(&value));
                state.spill(value);
                answer.into()
            }
            _ => self.compound(slot, at)?,
        };
        self.state.push(value, next)
    }

    /// The instructions on variants, tuples, arrays and strings.
    fn compound(&mut self, slot: Slot, at: usize) -> Result<Value, Error> {
        let state = &mut self.state;
        let next = at + 1;
        match slot.opcode {
            Opcode::VariantNew => {
                let payload = state.pop(next)?;
                state.variant(slot.arguments[1], slot.arguments[0], payload, at)
            }
            Opcode::TupleNew if slot.first() == 2 => {
                let second = state.pop(next)?;
                let first = state.pop(next)?;
                state.pair(first, second, at)
            }
            Opcode::TupleNew => state
                .pop_many(slot.first(), next)
                .and_then(|fields| state.tuple(fields, at)),
            Opcode::ArrayNew => state
                .pop_many(slot.first(), next)
                .and_then(|elements| state.array(elements, at)),
            Opcode::Project => rt::project(&state.pop(next)?, slot.first(), at).cloned(),
            Opcode::ArrayGet => {
                let index = state.pop(next)?;
                let array = state.pop(next)?;
                rt::array_get(&array, rt::expect(&index, Fault::NotAnArray, at)?, at).cloned()
            }
            Opcode::ArrayLen => {
                rt::array_len(&state.pop(next)?, Fault::NotAnArray, at).map(Value::from)
            }
            Opcode::StrConst => {
                let text = self
                    .program
                    .strings()
                    .get(slot.first())
                    .ok_or_else(|| fail(Fault::UnknownString, at))?;
                state.str_const(text, at)
            }
            Opcode::StrLen => rt::str_len(&state.pop(next)?, at).map(Value::from),
            Opcode::StrBytes => state.pop(next).and_then(|text| state.str_bytes(&text, at)),
            Opcode::BytesStr => state
                .pop(next)
                .and_then(|bytes| state.bytes_str(&bytes, at)),
            Opcode::StrConcat => state
                .pop_many(2, next)
                .and_then(|two| state.str_concat(&two[0], &two[1], at)),
            Opcode::StrSplit => state
                .pop_many(2, next)
                .and_then(|two| state.str_split(&two[0], &two[1], at)),
            Opcode::StrSlice => state
                .pop_many(3, next)
                .and_then(|three| state.str_slice(&three[0], &three[1], &three[2], at)),
            _ => Err(fail(Fault::UnsupportedOpcode, at)),
        }
    }

    /// Pops an operand that must be true.
    fn require(&mut self, fault: Fault, underflow_at: usize, at: usize) -> Result<(), Error> {
        if self.state.pop(underflow_at)?.as_bool() == Some(true) {
            Ok(())
        } else {
            Err(fail(fault, at))
        }
    }

    fn choose_arm(&mut self, at: usize) -> Result<(), Error> {
        let value = self.state.pop(at + 1)?;
        let after = self
            .program
            .after_match(at, self.rest.end)
            .map_err(|fault| fail(fault, at))?;
        let tag = match rt::subject(&value) {
            Subject::Bool(truth) => Some(u16::from(truth)),
            Subject::Variant(tag) => {
                self.state.spill(rt::payload(&value));
                Some(tag)
            }
            Subject::Other => None,
        };
        let arm = self.program.arms(at).find(|arm| Some(arm.tag) == tag);
        self.blocks.push(OpenBlock {
            resume: after..self.rest.end,
            round: None,
        });
        self.rest = arm.ok_or_else(|| fail(Fault::NoMatchingCase, at))?.body;
        Ok(())
    }

    fn begin_forall(&mut self, at: usize) -> Result<(), Error> {
        let array = self.state.pop(at + 1)?;
        self.rest.start = self.program.after(at);
        if self.rest.start > self.rest.end {
            return Err(fail(Fault::MisplacedInstruction, at));
        }
        self.begin_round(at, array, 0)
    }

    fn begin_round(&mut self, at: usize, array: Value, index: usize) -> Result<(), Error> {
        let Some(element) = rt::elements(&array, Fault::TypeMismatch, at)?.get(index) else {
            return self.state.push(true.into(), at + 1);
        };
        let bindings = self.state.bind_element(element.clone());
        let resume = std::mem::replace(&mut self.rest, at + 1..self.program.after(at));
        self.blocks.push(OpenBlock {
            resume,
            round: Some(Round {
                at,
                array,
                index,
                bindings,
            }),
        });
        Ok(())
    }

    fn end_block(&mut self) -> Result<(), Error> {
        let end = self.rest.end;
        let in_block = self
            .calls
            .last()
            .is_none_or(|call| self.blocks.len() > call.outer_blocks);
        let Some(block) = self.blocks.pop_if(|_| in_block) else {
            return self.end_contract(end);
        };
        self.rest = block.resume;
        let Some(Round {
            at,
            array,
            index,
            bindings,
        }) = block.round
        else {
            return Ok(());
        };
        let holds: bool = rt::expect(&self.state.pop(end)?, Fault::TypeMismatch, at)?;
        self.state.unbind_element(bindings, at)?;
        if holds {
            self.begin_round(at, array, index + 1)
        } else {
            self.state.push(false.into(), at + 1)
        }
    }

    fn recurse(&mut self, limit: u16, at: usize) -> Result<(), Error> {
        let call = self
            .calls
            .last()
            .ok_or_else(|| fail(Fault::MisplacedInstruction, at))?;
        rt::check_depth(call.depth, limit, at)?;
        self.enter(call.function, call.depth + 1, at)
    }

    fn enter(&mut self, function: &'a Function, depth: usize, at: usize) -> Result<(), Error> {
        let frame = self.state.enter(function.arity, at + 1)?;
        self.weight += function.weight;
        rt::check_weight(self.weight, at)?;
        let (phase, block) = before_body(function, 0);
        let resume = std::mem::replace(&mut self.rest, block);
        self.calls.push(OpenCall {
            function,
            at,
            depth,
            resume,
            outer_blocks: self.blocks.len(),
            frame,
            phase,
        });
        Ok(())
    }

    fn begin_return(&mut self, at: usize) -> Result<(), Error> {
        let result = self.state.pop(at + 1)?;
        let call = self
            .calls
            .last()
            .filter(|call| matches!(call.phase, Phase::Body));
        let call = call.ok_or_else(|| fail(Fault::MisplacedInstruction, at))?;
        self.blocks.truncate(call.outer_blocks);
        if !call.function.postconditions.is_empty() {
            self.state.bind(result.clone());
        }
        self.after_body(0, result, at)
    }

    /// Starts this postcondition or, if there are no more, ends the call.
    fn after_body(&mut self, index: usize, result: Value, at: usize) -> Result<(), Error> {
        let Some(call) = self.calls.last_mut() else {
            return Ok(());
        };
        if let Some(block) = call.function.postconditions.get(index) {
            call.phase = Phase::Postcondition { index, result, at };
            self.rest = block.clone();
            return Ok(());
        }
        self.rest = call.resume.clone();
        self.weight -= call.function.weight;
        self.state
            .leave(call.frame, result, call.function.body.start)?;
        self.calls.pop();
        Ok(())
    }

    fn end_contract(&mut self, end: usize) -> Result<(), Error> {
        let Some(call) = self.calls.last_mut() else {
            return Ok(());
        };
        match std::mem::replace(&mut call.phase, Phase::Body) {
            Phase::Precondition(index) => {
                let at = call.at;
                (call.phase, self.rest) = before_body(call.function, index + 1);
                self.require(Fault::PreconditionFailed, end, at)
            }
            Phase::Postcondition { index, result, at } => {
                self.require(Fault::PostconditionFailed, end, at)?;
                self.after_body(index + 1, result, at)
            }
            Phase::Body => Err(fail(Fault::UnexpectedEndOfProgram, end)),
        }
    }
}

/// This precondition or, if there are no more, the body.
fn before_body(function: &Function, index: usize) -> (Phase, Range<usize>) {
    match function.preconditions.get(index) {
        Some(block) => (Phase::Precondition(index), block.clone()),
        None => (Phase::Body, function.body.start..usize::MAX),
    }
}
