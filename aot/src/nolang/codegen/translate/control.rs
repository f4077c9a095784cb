//! The ends of nodes: arms, loops, contracts and `HALT`.

use super::{Path, Progress, Stop, Translator, tolerate_end};
use crate::nolang::codegen::infer::Shape;
use crate::nolang::codegen::ir::{Exit, Local, Operand, Source, Statement, code, number};
use crate::nolang::codegen::types::{Repr, Type};
use crate::nolang::flow::End;
use crate::nolang::program::Tag;
use quote::quote;
use vmir_runtime::nolang::__v1::Fault;

/// Each edge copies the path, so this bounds the time that translating takes.
const MAX_VALUES_ON_EDGE: usize = 1024;

/// One copy of a `FORALL`.
#[derive(Clone)]
pub(super) struct Loop {
    /// The frame at the loop's head, which each round must restore.
    head: Path,
    counter: (Local, Operand),
    /// The height of the real binding stack with the element on it.
    bindings: Option<Operand>,
}

impl Translator<'_> {
    pub(super) fn end(&mut self, end: &End) -> Progress {
        if self.path.operands.len() + self.path.bindings.len() > MAX_VALUES_ON_EDGE
            && matches!(end, End::Match { .. } | End::Forall { .. })
        {
            self.require_stacks()?;
        }
        match *end {
            End::Goto(next) => self.jump(next),
            End::Match { at, ref arms } => self.choose_arm(arms, at),
            End::Forall { at, body, after } => self.begin_forall(body, after, at),
            End::Round {
                at,
                block_end,
                after,
                ..
            } => self.end_round(block_end, after, at),
            End::Precondition { block_end, next } => {
                self.body.reads_called_at = true;
                self.require(block_end, Fault::PreconditionFailed, code!([] called_at))?;
                self.jump(next)
            }
            End::Postcondition { block_end, next } => {
                let at = &self.path.returning[1];
                let at = match at.source {
                    Source::Constant(at) => {
                        let at = number(at as usize);
                        code!([] #at)
                    }
                    Source::Local(_) => code!([at = at.plain()] #at as usize),
                };
                self.require(block_end, Fault::PostconditionFailed, at)?;
                self.jump(next)
            }
            End::Return { at, contracts } => {
                let result = self.pop(at + 1)?;
                let Some(contracts) = contracts else {
                    return self.leave(result);
                };
                self.path.returning = vec![result.clone(), Operand::constant(Tag::U64, at as u64)];
                self.path.in_loop = None;
                self.bind(result);
                self.jump(contracts)
            }
            End::Leave => self.leave(self.path.returning[0].clone()),
            End::Halt { .. } => self.halt(),
            End::Misplaced { at, fault } => self.pop(at + 1).and_then(|_| self.fail(fault, at)),
            End::RanOut { at } => self.fail(Fault::UnexpectedEndOfProgram, at),
        }
    }

    fn jump(&mut self, node: usize) -> Progress {
        self.spill();
        self.arrivals
            .entry(node)
            .or_default()
            .push(std::mem::take(&mut self.path));
        Ok(())
    }

    /// Translates one side of a branch from the current path, and returns its first block.
    fn side(&mut self, translate: impl FnOnce(&mut Self) -> Progress) -> Progress<usize> {
        let before = self.path.clone();
        let block = self.new_block();
        self.path.block = block;
        tolerate_end(translate(self))?;
        self.path = before;
        Ok(block)
    }

    fn choose_arm(&mut self, arms: &[(u16, usize)], at: usize) -> Progress {
        let subject = self.pop(at + 1)?;
        self.spill();
        if subject.ty.repr() == Repr::Bool {
            let mut side = |wanted: u16| {
                self.side(|this| match arms.iter().find(|(tag, _)| *tag == wanted) {
                    Some(&(_, node)) => this.jump(node),
                    None => this.fail(Fault::NoMatchingCase, at),
                })
            };
            let then = side(1)?;
            let otherwise = side(0)?;
            return self.exit(Exit::If(
                code!([truth = subject.plain()] #truth),
                then,
                otherwise,
            ));
        }
        let mut sides = Vec::new();
        for &(tag, node) in arms {
            if tag < 2 && subject.ty.may_be(Tag::Bool) {
                let truth = tag == 1;
                sides.push((
                    quote!(Subject::Bool(#truth)),
                    self.side(|this| this.jump(node))?,
                ));
            }
            let payload = self
                .inference
                .part(self.id, &subject.ty, Shape::Variant(tag), 0);
            if let Some(ty) = payload.filter(|_| subject.ty.may_be(Tag::Variant)) {
                let code = match ty.repr() {
                    Repr::Value => code!([variant = subject.borrowed()] rt::payload(#variant)),
                    repr => {
                        code!([variant = subject.borrowed()] rt::known::<#repr>(&rt::payload(#variant)))
                    }
                };
                let block = self.side(|this| {
                    let payload = this.define(ty, code);
                    this.path.operands.push(payload);
                    this.jump(node)
                })?;
                let tag = number(tag);
                sides.push((quote!(Subject::Variant(#tag)), block));
            }
        }
        sides.push((
            quote!(_),
            self.side(|this| this.fail(Fault::NoMatchingCase, at))?,
        ));
        self.exit(Exit::Match(
            code!([value = subject.borrowed()] rt::subject(#value)),
            sides,
        ))
    }

    fn begin_forall(&mut self, body: usize, after: usize, at: usize) -> Progress {
        let array = self.pop(at + 1)?;
        let position = number(at);
        self.spill();
        let length = code!([array = array.borrowed()] rt::array_len(#array, Fault::TypeMismatch, #position)?);
        let length = self.define(Type::of(Tag::U64), length);
        let (counter, index) = self.fresh(Type::of(Tag::U64));
        self.add(Statement::Assign(
            counter,
            Operand::constant(Tag::U64, 0_u64).plain(),
        ));
        self.go_on_in_new_block();
        let head = self.path.clone();
        let round = self.side(|this| {
            let element = this.element(&array, &index, at);
            let bindings = if this.on_stacks {
                Some(this.define(
                    Type::of(Tag::U64),
                    code!([value = element.boxed()] state.bind_element(#value)),
                ))
            } else {
                this.bind(element);
                None
            };
            this.path.in_loop = Some(this.loops.len());
            this.loops.push(Loop {
                head,
                counter: (counter, index.clone()),
                bindings,
            });
            this.jump(body)
        })?;
        let done = self.side(|this| this.end_forall(true, after, at))?;
        self.exit(Exit::If(
            code!([index = index.plain(), length = length.plain()] #index < #length),
            round,
            done,
        ))
    }

    fn end_round(&mut self, block_end: usize, after: usize, at: usize) -> Progress {
        let open = self
            .path
            .in_loop
            .expect("only its FORALL leads into a body");
        let Loop {
            head,
            counter: (counter, index),
            bindings,
        } = self.loops[open].clone();
        let holds = self.pop(block_end)?;
        let holds = self.unbox(holds, Tag::Bool, Fault::TypeMismatch, at)?;
        if let Some(height) = bindings {
            let at = number(at);
            self.perform(code!([height = height.plain()] state.unbind_element(#height, #at)?;));
        } else {
            self.unbind(at)?;
        }
        self.spill();
        if (&self.path.operands, &self.path.bindings) != (&head.operands, &head.bindings) {
            return Err(Stop::NeedsStacks);
        }
        self.path.in_loop = head.in_loop;
        let again = self.side(|this| {
            let next = this.define(
                Type::of(Tag::U64),
                code!([index = index.plain()] #index + 1),
            );
            this.add(Statement::Assign(counter, next.plain()));
            this.exit(Exit::Goto(head.block))
        })?;
        let done = self.side(|this| this.end_forall(false, after, at))?;
        self.exit(Exit::If(code!([holds = holds.plain()] #holds), again, done))
    }

    fn end_forall(&mut self, holds: bool, after: usize, at: usize) -> Progress {
        self.push(Operand::constant(Tag::Bool, holds), at + 1)?;
        self.jump(after)
    }

    pub(super) fn halt(&mut self) -> Progress {
        if self.on_stacks || self.function.is_some() {
            self.require_stacks()?;
            self.spill();
            return self.exit(Exit::Stop(code!([] return Err(state.halt());)));
        }
        match &self.path.operands[..] {
            [result] => self.exit(Exit::Return(vec![result.boxed()])),
            [] => self.fail(Fault::HaltWithEmptyStack, 0),
            several => self.fail(
                Fault::HaltWithMultipleValues {
                    count: several.len(),
                },
                0,
            ),
        }
    }
}
