//! Runs a decode program.

mod predicates;
mod scalars;

use super::bridge::{Bridge, Content, Node, Op};
use super::host::Host;
use super::registers::{Registers, within};
use super::{Datum, Interpreter};
use crate::vmir::program::{
    ATTEMPT_MODES, AttemptMode, BlockId, Instr, KEPT_FORMS, Mask, NUMBERS, PathSegment, ProcId,
};
use crate::vmir::shape::{ChildStep, Descent, Kind, TypeId};
use crate::vmir::unit::Codec;
use scalars::ConstantKey;
use vmir_runtime::__v2::{
    self as rt, Attempts, Checkpoint, KeptMembers, Read, Segment, Step, Tokens,
};
use vmir_runtime::{Failed, Pc};

/// All the state of a run. It can be put aside after any [`Decoder::step`] and taken up again.
pub struct Decoder<'a, 'de, H, S: Read<'de>> {
    interpreter: &'a Interpreter<'a, H>,
    codec: &'a Codec,
    source: &'a mut S,
    tokens: Tokens<'de, S>,
    registers: Registers<'a, (CallKind<'a, S::Frame>, CallLocals)>,
    locals: CallLocals,
    mask: Option<Mask>,
    /// The case that `cand-dispatch` chose last.
    chosen: Option<usize>,
    deferred: usize,
    root: Node,
}

/// What each call has for itself.
#[derive(Default)]
struct CallLocals {
    attempts: Attempts,
    kept: KeptMembers,
}

/// Why a procedure was called, and what its caller gets back.
enum CallKind<'a, Frame> {
    Plain,
    /// With what to prefer on a misfit.
    Probe {
        mask: Mask,
        keep: &'a Mask,
    },
    Attempt {
        mask: Option<Mask>,
        checkpoint: Checkpoint<Frame>,
        deferred: usize,
        outer_mode: AttemptMode,
        then: BlockId,
        otherwise: BlockId,
    },
}

impl<'a, 'de, H: Host, S: Read<'de>> Decoder<'a, 'de, H, S> {
    pub fn new(
        interpreter: &'a Interpreter<'a, H>,
        codec: &'a Codec,
        entry: ProcId,
        ty: TypeId,
        source: &'a mut S,
    ) -> Self {
        let (tokens, registers) = (Tokens::new(source), Registers::new(codec, entry, ty));
        Self {
            interpreter,
            codec,
            source,
            tokens,
            registers,
            locals: CallLocals::default(),
            mask: None,
            chosen: None,
            deferred: 0,
            root: Node::Unset,
        }
    }

    pub fn pc(&self) -> Pc {
        self.registers.pc
    }

    /// Runs one instruction, and gives the value if that was the last.
    pub fn step(&mut self) -> Step<Option<Datum>> {
        let instr = self.registers.instruction();
        if let Some(tracer) = self.interpreter.tracer {
            tracer(self.pc(), self.registers.program(), instr);
        }
        let outcome = self
            .execute(instr)
            .or_else(|failed| self.recover(failed).map(|()| None));
        outcome.inspect_err(|_| {
            self.locate_error(0);
            self.registers.unwind(self.source.context());
        })
    }

    /// Goes to the `else` of the innermost `attempt`, if there is one and the error allows it.
    fn recover(&mut self, failed: Failed) -> Step<()> {
        let attempt = self
            .registers
            .innermost_call(|(kind, _)| matches!(kind, CallKind::Attempt { .. }));
        let Some(depth) = attempt.filter(|_| Attempts::may_recover(self.source)) else {
            return Err(failed);
        };
        self.locate_error(self.registers.descents_at_call(depth));
        let saved = self.registers.abandon(depth, self.source.context());
        let Some((
            CallKind::Attempt {
                mask,
                checkpoint,
                deferred,
                outer_mode,
                otherwise,
                ..
            },
            locals,
        )) = saved
        else {
            return Err(failed);
        };
        self.locals = locals;
        self.mask = mask;
        self.deferred = deferred;
        *self.root.at(&self.registers.descents) = Node::Unset;
        let mode = Attempts::set_mode(self.source, outer_mode);
        self.locals
            .attempts
            .recover(self.source, mode, checkpoint.start(), failed)?;
        self.tokens.undo_attempt(self.source, checkpoint);
        self.registers.go(otherwise);
        Ok(())
    }

    /// Gives the pending error its instruction, and the path below the first `above` descents.
    fn locate_error(&mut self, above: usize) {
        let (shape, program) = (self.interpreter.shape(), self.registers.program());
        for (depth, descent) in self.registers.descents.iter().enumerate().skip(above).rev() {
            let parent = self.registers.type_at(depth);
            let draft = self.root.at(&self.registers.descents[..depth]).open();
            let segment = match (descent.step, &shape[parent].kind) {
                (ChildStep::Item, Kind::Map { .. }) => self.source.key_segment(draft.key_at),
                (ChildStep::Item, _) => Segment::Index(draft.items.len()),
                (ChildStep::Key(key), _) => Segment::Name(program.string(key).to_owned().into()),
                _ => {
                    within(self.source.context(), shape.label(parent, descent.step));
                    continue;
                }
            };
            self.source.context().within(segment);
        }
        self.source.context().at_instruction(self.registers.pc);
    }

    fn execute(&mut self, instr: &'a Instr) -> Step<Option<Datum>> {
        let program = self.registers.program();
        let Self { source, tokens, .. } = self;
        let source = &mut **source;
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
            Instr::MatchToken {
                kind,
                then,
                otherwise,
            } => self
                .registers
                .branch(tokens.kind(source)? == kind, then, otherwise),
            Instr::MatchKey {
                key,
                then,
                otherwise,
            } => {
                self.registers.branch(
                    tokens.key(source)?.is_name(program.string(key)),
                    then,
                    otherwise,
                );
            }
            Instr::CandDispatch {
                ref cases,
                ambiguous,
                none,
            } => {
                let left: Vec<usize> = self.mask()?.candidates().take(2).collect();
                let case = cases.iter().find(|&&(case, _)| left == [case as usize]);
                self.chosen = case.map(|&(case, _)| case as usize).or(self.chosen);
                self.registers
                    .go(case.map_or(if left.len() > 1 { ambiguous } else { none }, |&(_, to)| to));
            }
            Instr::CandHas {
                index,
                then,
                otherwise,
            } => {
                let is_left = self.mask()?.candidates().any(|left| left == index as usize);
                self.registers.branch(is_left, then, otherwise);
            }
            Instr::Call { proc } => self.call(proc, CallKind::Plain)?,
            Instr::CandProbe { proc, ref keep } => {
                let mask = self.mask()?.clone();
                self.call(proc, CallKind::Probe { mask, keep })?;
                self.mask = None;
            }
            Instr::Attempt {
                proc,
                mode,
                then,
                otherwise,
            } => {
                let checkpoint = tokens.begin_attempt(source)?;
                let outer_mode = Attempts::set_mode(source, ATTEMPT_MODES[mode as usize]);
                *self.root.at(&self.registers.descents) = Node::Unset;
                let mask = self.mask.take();
                self.call(
                    proc,
                    CallKind::Attempt {
                        mask,
                        checkpoint,
                        deferred: self.deferred,
                        outer_mode,
                        then,
                        otherwise,
                    },
                )?;
            }
            Instr::FailAmong {
                code,
                note,
                ref names,
            } => {
                return Err(tokens.refuse_among(
                    source,
                    program.code(code),
                    program.string(note),
                    &program.texts(names),
                ));
            }
            Instr::FailClosest => {
                return Err(self.locals.attempts.fail(source, tokens.anchor(source)));
            }
            Instr::Ret => match self.registers.ret(source.context()) {
                None => return self.finish().map(Some),
                Some((kind, locals)) => {
                    self.locals = locals;
                    self.returned(kind)?;
                }
            },
            Instr::Halt => return self.finish().map(Some),
            Instr::Fail { code } => return Err(tokens.refuse(source, program.code(code), "")),
            Instr::FailWith { code, note } => {
                return Err(tokens.refuse(source, program.code(code), program.string(note)));
            }
            _ => {
                self.execute_in_line(instr)?;
                self.registers.pc.instr += 1;
            }
        }
        Ok(None)
    }

    fn execute_in_line(&mut self, instr: &'a Instr) -> Step<()> {
        let (shape, program) = (self.interpreter.shape(), self.registers.program());
        let Self { source, tokens, .. } = self;
        let source = &mut **source;
        match instr {
            Instr::ReadToken => tokens.read(source)?,
            Instr::PeekToken => tokens.peek(source)?,
            Instr::ExpectToken { kind } => tokens.expect(source, *kind)?,
            Instr::ExpectRecord { keys } => tokens.expect_record(source, &program.texts(keys))?,
            Instr::ExpectFields => tokens.expect_fields(source)?,
            Instr::ExpectStruct {
                required,
                tags,
                keys,
            } => {
                if let Some(required) = *required {
                    tokens.check_arity(source, required as usize, keys.len())?;
                }
                match *tags {
                    None => tokens.expect_struct(source, &program.texts(keys))?,
                    Some(tags) => {
                        tokens.expect_tagged_struct(source, &program.texts(keys), tags as u8)?
                    }
                }
            }
            Instr::ExpectVariant { names, numbers } => {
                tokens.expect_variant(source, &program.texts(names), NUMBERS[*numbers as usize])?
            }
            Instr::ExpectName { names, numbers } => {
                tokens.expect_name(source, &program.texts(names), NUMBERS[*numbers as usize])?
            }
            Instr::KeepItem => {
                tokens.pass_item(source)?;
                self.locals.kept.keep(source);
            }
            Instr::KeepMember => {
                tokens.key(source)?;
                self.locals.kept.keep(source);
                tokens.value(source, S::skip)?;
            }
            Instr::BuildKept { form } => {
                let ty = &shape[self.registers.ty()];
                let form = KEPT_FORMS[*form as usize];
                let value = source.recurse(|source| {
                    self.interpreter
                        .host
                        .decode_kept(ty, source, &mut self.locals.kept, form)
                })?;
                self.apply(Op::Set(Content::Imm(value)))?;
            }
            Instr::SkipValue => tokens.value(source, S::skip)?,
            Instr::SourceSave => tokens.save(source),
            Instr::SourceRestore => tokens.restore(source)?,
            Instr::CandInit { mask } => self.mask = Some(mask.clone()),
            Instr::CandKey { keep } => self.mask = Some(self.mask()?.and(keep)),
            Instr::CandPrefer { keep } => self.prefer(keep)?,
            Instr::CandTagEq {
                tag,
                then,
                otherwise,
            } => {
                let keep = if tokens.tag(source)? == program.string(*tag) {
                    then
                } else {
                    otherwise
                };
                self.mask = Some(self.mask()?.and(keep));
            }
            Instr::BuildStage { .. } => self.apply(Op::Set(Content::Stage))?,
            Instr::BuildEnd => self.apply(Op::End)?,
            Instr::BuildSetImm => {
                let value = self.immediate(self.registers.ty())?;
                self.apply(Op::Set(Content::Imm(value)))?;
            }
            Instr::BuildDefault => {
                let descents = &self.registers.descents;
                let is_entered_here = self.registers.last_entered().is_some();
                let is_own = is_entered_here
                    && descents.last().is_some_and(|descent| {
                        shape.has_own_default(
                            self.registers.type_at(descents.len() - 1),
                            descent.step,
                        )
                    });
                self.apply(Op::Set(if is_own {
                    Content::Nothing
                } else {
                    Content::Default
                }))?;
            }
            Instr::BuildForeign => {
                let (interpreter, ty) = (self.interpreter, self.registers.ty());
                let value = if Instr::is_foreign_key(
                    self.registers.block(),
                    self.registers.pc.instr as usize,
                ) {
                    let key = tokens.key(source)?;
                    rt::decode_key(source, key, |source| interpreter.decode_from(ty, source))?
                } else {
                    tokens.value(source, |source| {
                        source.recurse(|source| interpreter.decode_from(ty, source))
                    })?
                };
                self.apply(Op::Set(Content::Imm(value)))?;
            }
            Instr::BuildBeginDeferred => self.deferred += 1,
            Instr::BuildFinishDeferred => {
                let outer = std::mem::take(&mut self.deferred) - 1;
                self.apply(Op::End)?;
                self.deferred = outer;
            }
            Instr::Leave => self.leave()?,
            _ => instr
                .segment()
                .into_iter()
                .for_each(|segment| self.enter(segment)),
        }
        Ok(())
    }

    fn call(&mut self, proc: ProcId, kind: CallKind<'a, S::Frame>) -> Step<()> {
        let at = self.source.offset();
        let saved = (kind, std::mem::take(&mut self.locals));
        self.registers
            .call(proc, saved, self.source.context(), Some(at))?;
        self.tokens.called(self.source);
        Ok(())
    }

    fn returned(&mut self, kind: CallKind<'a, S::Frame>) -> Step<()> {
        self.tokens.returned();
        self.registers.pc.instr += 1;
        match kind {
            CallKind::Plain => {}
            CallKind::Probe { mask, keep } => {
                let verdict = self.mask.replace(mask);
                if verdict.is_some_and(|verdict| verdict.candidates().next() != Some(0)) {
                    self.prefer(keep)?;
                }
            }
            CallKind::Attempt {
                mask,
                outer_mode,
                then,
                ..
            } => {
                Attempts::set_mode(self.source, outer_mode);
                self.mask = mask;
                self.registers.go(then);
            }
        }
        Ok(())
    }

    fn mask(&mut self) -> Step<&Mask> {
        self.mask
            .as_ref()
            .ok_or_else(|| self.tokens.mask_unset(self.source))
    }

    fn prefer(&mut self, keep: &Mask) -> Step<()> {
        let narrowed = self.mask()?.and(keep);
        if narrowed.bit_length() > 0 {
            self.mask = Some(narrowed);
        }
        Ok(())
    }

    fn bridge(&mut self) -> (Bridge<'_, H, S>, &mut Node, &[Descent]) {
        let at = self.tokens.anchor(self.source);
        (
            Bridge {
                shape: self.interpreter.shape(),
                host: self.interpreter.host,
                source: self.source,
                at,
            },
            &mut self.root,
            &self.registers.descents,
        )
    }

    fn apply(&mut self, op: Op) -> Step<()> {
        let (ty, deferred) = (self.registers.ty(), self.deferred > 0);
        let (mut bridge, root, path) = self.bridge();
        bridge.apply(op, root.at(path), ty, deferred)
    }

    fn enter(&mut self, segment: PathSegment) {
        for descent in self.registers.enter(self.interpreter.shape(), segment) {
            if descent.step == ChildStep::ItemKey {
                self.root.at(&self.registers.descents).open().key_at =
                    self.tokens.anchor(self.source);
            }
            self.registers.descents.push(descent);
            self.root.at(&self.registers.descents);
        }
    }

    fn leave(&mut self) -> Step<()> {
        let (shape, program) = (self.interpreter.shape(), self.registers.program());
        for depth in (self.registers.leave()..self.registers.descents.len()).rev() {
            let (descent, parent) = (
                self.registers.descents[depth],
                self.registers.type_at(depth),
            );
            let key = match (
                descent.step,
                shape
                    .edge(parent, ChildStep::ItemKey)
                    .and_then(|edge| shape.scalar(edge.ty)),
            ) {
                (ChildStep::Key(key), Some(scalar)) => {
                    scalar.visit(ConstantKey(program.string(key)))
                }
                _ => None,
            };
            let (mut bridge, root, path) = self.bridge();
            bridge.leave(root.at(&path[..depth]), parent, descent, key)?;
            self.registers.descents.pop();
        }
        Ok(())
    }

    fn finish(&mut self) -> Step<Datum> {
        // A `halt` may come in a callee; what it finds wrong is about the root.
        self.registers.descents.clear();
        self.registers.unwind(self.source.context());
        let ty = self.registers.ty();
        let (mut bridge, root, _) = self.bridge();
        let value = bridge.finish(std::mem::take(root), ty)?;
        self.tokens.finish(self.source).map(|()| value)
    }
}
