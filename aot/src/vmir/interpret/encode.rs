//! Runs an encode program.

use super::host::{Host, HostArgument, unavailable};
use super::registers::{Registers, within};
use super::{Datum, Interpreter};
use crate::vmir::program::{
    Argument, Builtin, Instr, PathSegment, PredicateId, ProcId, Program, Test,
};
use crate::vmir::shape::{ChildStep, Descent, Kind, ScalarKind, TypeId};
use crate::vmir::unit::Codec;
use std::rc::Rc;
use vmir_runtime::__v1::{self as rt, Group, Scalar, Segment, Step, Verdict, Write};
use vmir_runtime::{Pc, Value};

/// All the state of a run. It can be put aside after any [`Encoder::step`] and taken up again.
pub struct Encoder<'a, H, W: Write> {
    interpreter: &'a Interpreter<'a, H>,
    codec: &'a Codec,
    sink: &'a mut W,
    /// A call saves the caller's place among the items of the node that it is called on.
    registers: Registers<'a, usize>,
    /// The root, and one for each descent.
    places: Vec<Place<'a>>,
    groups: Vec<(W::Frame, Group)>,
    /// Whether the value's separator, or its key, has been written.
    is_value_due: bool,
}

struct Place<'a> {
    value: SharedDatum<'a>,
    /// How often `next-item` ran here.
    taken: usize,
    /// What it adds to the path in an error, where that depends on the value.
    segment: Option<Segment>,
}

/// A part of the value; or, below an `into`, of the value that that made.
#[derive(Clone)]
enum SharedDatum<'a> {
    Borrowed(&'a Datum),
    Made(Rc<Datum>),
}

impl std::ops::Deref for SharedDatum<'_> {
    type Target = Datum;

    fn deref(&self) -> &Datum {
        match self {
            Self::Borrowed(value) => value,
            Self::Made(value) => value,
        }
    }
}

impl<'a, H: Host, W: Write> Encoder<'a, H, W> {
    pub fn new(
        interpreter: &'a Interpreter<'a, H>,
        codec: &'a Codec,
        entry: ProcId,
        ty: TypeId,
        value: &'a Datum,
        sink: &'a mut W,
    ) -> Self {
        let places = vec![Place {
            value: SharedDatum::Borrowed(value),
            taken: 0,
            segment: None,
        }];
        Self {
            interpreter,
            codec,
            sink,
            registers: Registers::new(codec, entry, ty),
            places,
            groups: Vec::new(),
            is_value_due: true,
        }
    }

    pub fn pc(&self) -> Pc {
        self.registers.pc
    }

    /// Runs one instruction, and says whether that was the last.
    pub fn step(&mut self) -> Step<bool> {
        let instr = self.registers.instruction();
        if let Some(tracer) = self.interpreter.tracer {
            tracer(self.pc(), self.registers.program(), instr);
        }
        self.execute(instr).inspect_err(|_| {
            let context = self.sink.context();
            for (depth, descent) in self.registers.descents.iter().enumerate().rev() {
                self.places[depth + 1]
                    .segment
                    .take()
                    .map(|segment| context.within(segment));
                within(
                    context,
                    self.interpreter
                        .shape()
                        .label(self.registers.type_at(depth), descent.step),
                );
            }
            context.at_instruction(self.registers.pc);
            self.registers.unwind(context);
        })
    }

    fn here(&mut self) -> &mut Place<'a> {
        &mut self.places[self.registers.descents.len()]
    }

    fn execute(&mut self, instr: &'a Instr) -> Step<bool> {
        let program = self.registers.program();
        match *instr {
            Instr::Jump { to } => self.registers.go(to),
            Instr::Branch {
                predicate,
                then,
                otherwise,
            } => {
                let holds = self.evaluate(predicate)?;
                self.registers.branch(holds, then, otherwise);
            }
            Instr::MatchMark {
                mark,
                then,
                otherwise,
            } => {
                let was_set = self.registers.mark(mark);
                self.registers.branch(was_set, then, otherwise);
            }
            Instr::NextItem { then, otherwise } => {
                let here = self.here();
                here.taken += 1;
                let has_item = here.taken <= length(&here.value).unwrap_or(0);
                self.registers.branch(has_item, then, otherwise);
            }
            Instr::Call { proc } => {
                let taken = self.here().taken;
                self.registers
                    .call(proc, taken, self.sink.context(), None)?;
                self.here().taken = 0;
            }
            Instr::Ret => match self.registers.ret(self.sink.context()) {
                Some(taken) => {
                    self.here().taken = taken;
                    self.registers.pc.instr += 1;
                }
                None => return Ok(true),
            },
            Instr::Halt => return Ok(true),
            Instr::Fail { code } => return Err(self.sink.refuse(program.code(code), "")),
            Instr::FailWith { code, note } => {
                return Err(self.sink.refuse(program.code(code), program.string(note)));
            }
            _ => {
                self.execute_in_line(instr)?;
                self.registers.pc.instr += 1;
            }
        }
        Ok(false)
    }

    fn execute_in_line(&mut self, instr: &Instr) -> Step<()> {
        let shape = self.interpreter.shape();
        let program = self.registers.program();
        let ty = self.registers.ty();
        let value = self.here().value.clone();
        match instr {
            Instr::EmitBeginStruct { .. }
            | Instr::EmitBeginSeq { .. }
            | Instr::EmitBeginMap { .. } => {
                self.start_member();
                let group = instr.group().unwrap_or_default();
                self.groups
                    .push((self.sink.begin(group, length(&value).unwrap_or(0))?, group));
            }
            Instr::EmitEnd => self
                .groups
                .pop()
                .map_or(Ok(()), |(frame, _)| self.sink.end(frame))?,
            Instr::EmitFieldName { name } => {
                self.emit(&Value::String(program.string(*name).to_owned()), false)?
            }
            Instr::EmitNull => self.emit(&Value::Null, false)?,
            Instr::EmitConst { value } => self.emit(&constant(program, value), false)?,
            Instr::EmitScalar => {
                let mut inner: &Datum = &value;
                while let Datum::Option(Some(payload)) = inner {
                    inner = payload;
                }
                match inner {
                    Datum::Scalar(scalar) => {
                        self.emit(scalar, shape.scalar(ty) == Some(ScalarKind::F32))?
                    }
                    Datum::Option(_) => self.emit(&Value::Null, false)?,
                    _ => return Err(unavailable(self.sink.context(), &shape[ty].name)),
                }
            }
            Instr::EmitForeign => {
                let interpreter = self.interpreter;
                match (self.start_member(), self.groups.last_mut()) {
                    (true, Some((frame, _))) => {
                        _ = rt::encode_key(self.sink, frame, |sink| {
                            interpreter.encode_to(ty, &value, sink)
                        })?
                    }
                    _ => self
                        .sink
                        .recurse(|sink| interpreter.encode_to(ty, &value, sink))?,
                }
            }
            Instr::EmitForeignMembers => {
                if let Some((frame, _)) = self.groups.last_mut() {
                    self.interpreter
                        .host
                        .encode_members(&shape[ty], &value, self.sink, frame)?;
                }
            }
            Instr::Leave => {
                let depth = self.registers.leave();
                self.registers.descents.truncate(depth);
                self.places.truncate(depth + 1);
            }
            _ => instr
                .segment()
                .map_or(Ok(()), |segment| self.enter(segment))?,
        }
        Ok(())
    }

    /// Gets ready for what is emitted next, and says whether that is a key.
    fn start_member(&mut self) -> bool {
        match self.groups.last_mut() {
            _ if std::mem::take(&mut self.is_value_due) => {}
            Some((frame, Group::Seq)) => self.sink.item(frame),
            _ => self.is_value_due = true,
        }
        self.is_value_due
    }

    fn emit(&mut self, value: &Value, is_f32: bool) -> Step<()> {
        match (self.start_member(), self.groups.last_mut(), value) {
            (true, Some((frame, _)), _) => self.sink.key(frame, &payload(value)),
            (_, _, Value::Float(value)) if is_f32 => self.sink.f32(*value as f32),
            _ => self.sink.payload(&payload(value)),
        }
    }

    fn enter(&mut self, segment: PathSegment) -> Step<()> {
        // An error names the path from before the instruction.
        let descents = self.registers.enter(self.interpreter.shape(), segment);
        let (mut ty, mut places) = (self.registers.ty(), Vec::new());
        for &descent in &descents {
            let parent = places
                .last()
                .unwrap_or(&self.places[self.registers.descents.len()]);
            let (value, taken) = (parent.value.clone(), parent.taken);
            let (value, segment) = self
                .child(&value, taken, ty, descent)?
                .ok_or_else(|| self.sink.absent())?;
            places.push(Place {
                value,
                taken: 0,
                segment,
            });
            ty = descent.ty;
        }
        self.places.extend(places);
        self.registers.descents.extend(descents);
        Ok(())
    }

    /// The part of `parent`, of type `ty`, that a descent leads to, if the value has it.
    fn child(
        &mut self,
        parent: &SharedDatum<'a>,
        taken: usize,
        ty: TypeId,
        descent: Descent,
    ) -> Step<Option<(SharedDatum<'a>, Option<Segment>)>> {
        let (shape, program) = (self.interpreter.shape(), self.registers.program());
        if shape
            .product(ty)
            .is_some_and(|product| product.is_stand_in())
            || matches!(**parent, Datum::Foreign(_))
        {
            let made = self
                .interpreter
                .host
                .convert(&shape[ty], parent)
                .and_then(Result::ok);
            return made
                .map(|made| Some((SharedDatum::Made(Rc::new(made)), None)))
                .ok_or_else(|| unavailable(self.sink.context(), &shape[ty].name));
        }
        let has_scalar_keys = matches!(&shape[ty].kind, Kind::Map { key, .. } if matches!(shape[key.ty].kind, Kind::Scalar(_)));
        let segment = match (descent.step, &**parent, taken.checked_sub(1)) {
            (ChildStep::Item, Datum::Map(entries), Some(index)) if has_scalar_keys => entries
                .get(index)
                .map(|(key, _)| Segment::Name(key_text(key).into())),
            (ChildStep::Item, _, Some(index)) | (ChildStep::Index(index), ..) => {
                Some(Segment::Index(index))
            }
            (ChildStep::Key(key), ..) => Some(Segment::Name(program.string(key).to_owned().into())),
            _ => None,
        };
        Ok(match parent {
            SharedDatum::Borrowed(parent) => {
                part(program, parent, taken, descent.step).map(SharedDatum::Borrowed)
            }
            SharedDatum::Made(parent) => part(program, parent, taken, descent.step)
                .map(|part| SharedDatum::Made(Rc::new(part.clone()))),
        }
        .map(|value| (value, segment)))
    }

    /// The value at a predicate's path. With `is_test`, the last descent may find nothing.
    fn look(
        &mut self,
        id: PredicateId,
        segments: &[PathSegment],
        is_test: bool,
    ) -> Step<Option<SharedDatum<'a>>> {
        let mut ty = self.registers.ty();
        let descents = self
            .interpreter
            .shape()
            .follow(ty, segments)
            .unwrap_or_default();
        let mut value = self.here().value.clone();
        for (index, &descent) in descents.iter().enumerate() {
            match self.child(&value, 0, ty, descent)? {
                Some((child, _)) => (value, ty) = (child, descent.ty),
                None if is_test && index + 1 == descents.len() => return Ok(None),
                None => return Err(self.sink.predicate_is_blind(id.0)),
            }
        }
        Ok(Some(value))
    }

    fn evaluate(&mut self, id: PredicateId) -> Step<bool> {
        let program = self.registers.program();
        let predicate = program.predicate(id);
        let is_test = predicate.test == Test::Builtin(Builtin::IsVariant);
        let look = |argument: &Argument| {
            if let Argument::Path(path) = argument {
                self.look(id, path, is_test)
            } else {
                Ok(None)
            }
        };
        let values = predicate
            .arguments
            .iter()
            .map(look)
            .collect::<Step<Vec<Option<SharedDatum<'a>>>>>()?;
        let first = values.first().and_then(Option::as_deref);
        Ok(match predicate.test {
            Test::Builtin(Builtin::IsNone) => matches!(first, Some(Datum::Option(None))),
            Test::Builtin(Builtin::StrEmpty | Builtin::IsEmpty) => {
                first.is_some_and(Datum::is_empty)
            }
            Test::Builtin(Builtin::IsVariant) => first.is_some(),
            Test::Builtin(_) => W::POSITIONAL,
            Test::Host(host) => {
                let arguments = predicate
                    .arguments
                    .iter()
                    .zip(&values)
                    .map(|(argument, value)| match value {
                        Some(value) => HostArgument::Path(Some(value)),
                        None => HostArgument::Value(constant(program, argument)),
                    });
                let function = &self.codec.hosts[&host];
                let verdict = self
                    .interpreter
                    .host
                    .predicate(function, &arguments.collect::<Vec<HostArgument<'_>>>());
                let verdict =
                    verdict.ok_or_else(|| unavailable(self.sink.context(), &function.global))?;
                verdict
                    .verdict(id.0)
                    .map_err(|message| self.sink.predicate_failed(message))?
            }
        })
    }
}

fn part<'v>(
    program: &Program,
    parent: &'v Datum,
    taken: usize,
    step: ChildStep,
) -> Option<&'v Datum> {
    match (parent, step) {
        (Datum::Product(parts), ChildStep::Field(index))
        | (Datum::List(parts), ChildStep::Index(index)) => parts.get(index),
        (Datum::Variant(actual, payload), ChildStep::Variant(index)) => {
            (*actual == index).then_some(payload)
        }
        (Datum::Option(payload), ChildStep::Payload) => payload.as_deref(),
        (Datum::List(items), ChildStep::Item) => items.get(taken.checked_sub(1)?),
        (Datum::Map(entries), ChildStep::Item) => {
            entries.get(taken.checked_sub(1)?).map(|(_, value)| value)
        }
        (Datum::Map(entries), ChildStep::ItemKey) => {
            entries.get(taken.checked_sub(1)?).map(|(key, _)| key)
        }
        (Datum::Map(entries), ChildStep::Key(wanted)) => entries
            .iter()
            .find(|(key, _)| key_text(key) == program.string(wanted))
            .map(|(_, value)| value),
        _ => None,
    }
}

fn length(value: &Datum) -> Option<usize> {
    match value {
        Datum::List(items) => Some(items.len()),
        Datum::Map(entries) => Some(entries.len()),
        _ => None,
    }
}

fn key_text(key: &Datum) -> String {
    if let Datum::Scalar(value) = key {
        payload(value).to_text()
    } else {
        String::new()
    }
}

fn payload(value: &Value) -> Scalar<'_> {
    match value {
        Value::Bool(value) => Scalar::Bool(*value),
        Value::Uint(value) => Scalar::Uint(*value),
        Value::Int(value) => Scalar::Int(*value),
        Value::Float(value) => Scalar::Float(*value),
        Value::String(text) => Scalar::Str(text.into()),
        Value::Bytes(bytes) => Scalar::Bytes(bytes.into()),
        _ => Scalar::Null,
    }
}

pub(super) fn constant(program: &Program, argument: &Argument) -> Value {
    match *argument {
        Argument::Bool(value) => Value::Bool(value),
        Argument::Int(value) => u128::try_from(value).map_or(Value::Int(value.into()), Value::Uint),
        Argument::String(id) => Value::String(program.string(id).to_owned()),
        _ => Value::Null,
    }
}
