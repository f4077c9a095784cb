//! The state that both directions have: the program counter, the call stack and the path stack.

use crate::vmir::program::{BlockId, Instr, PathSegment, ProcId, Program};
use crate::vmir::shape::{Descent, Label, Shape, TypeId};
use crate::vmir::unit::Codec;
use std::collections::BTreeSet;
use vmir_runtime::__v1::{Context, Segment, Step};
use vmir_runtime::Pc;

pub(super) struct Registers<'a, Saved> {
    codec: &'a Codec,
    pub(super) pc: Pc,
    calls: Vec<Call<Saved>>,
    marks: BTreeSet<u32>,
    root: TypeId,
    pub(super) descents: Vec<Descent>,
    /// Each `enter-*` that has not been left, and how many descents came before it.
    entered: Vec<(PathSegment, usize)>,
}

struct Call<Saved> {
    from: Pc,
    marks: BTreeSet<u32>,
    entered: usize,
    descents: usize,
    is_recursive: bool,
    saved: Saved,
}

impl<'a, Saved> Registers<'a, Saved> {
    pub(super) fn new(codec: &'a Codec, entry: ProcId, root: TypeId) -> Self {
        let pc = Pc {
            proc: entry.0,
            block: codec.program.proc(entry).entry.0,
            instr: 0,
        };
        Self {
            codec,
            pc,
            calls: Vec::new(),
            marks: BTreeSet::new(),
            root,
            descents: Vec::new(),
            entered: Vec::new(),
        }
    }

    pub(super) fn program(&self) -> &'a Program {
        &self.codec.program
    }

    pub(super) fn block(&self) -> &'a [Instr] {
        &self.program().procs[self.pc.proc as usize].blocks[self.pc.block as usize]
    }

    pub(super) fn instruction(&self) -> &'a Instr {
        &self.block()[self.pc.instr as usize]
    }

    pub(super) fn go(&mut self, to: BlockId) {
        (self.pc.block, self.pc.instr) = (to.0, 0);
    }

    pub(super) fn branch(&mut self, condition: bool, then: BlockId, otherwise: BlockId) {
        self.go(if condition { then } else { otherwise });
    }

    /// Sets a mark, and says whether it was set before.
    pub(super) fn mark(&mut self, mark: u32) -> bool {
        !self.marks.insert(mark)
    }

    pub(super) fn call(
        &mut self,
        callee: ProcId,
        saved: Saved,
        context: &mut Context,
        at: Option<usize>,
    ) -> Step<()> {
        let is_recursive = self.codec.is_recursive(ProcId(self.pc.proc), callee);
        if is_recursive {
            context.enter_call(at)?;
        }
        self.calls.push(Call {
            from: self.pc,
            marks: std::mem::take(&mut self.marks),
            entered: self.entered.len(),
            descents: self.descents.len(),
            is_recursive,
            saved,
        });
        self.pc = Pc {
            proc: callee.0,
            block: self.program().proc(callee).entry.0,
            instr: 0,
        };
        Ok(())
    }

    /// Goes back to the instruction that made the call; `None` in the entry procedure.
    pub(super) fn ret(&mut self, context: &mut Context) -> Option<Saved> {
        let call = self.calls.pop()?;
        if call.is_recursive {
            context.leave_call();
        }
        self.pc = call.from;
        self.marks = call.marks;
        Some(call.saved)
    }

    /// How many calls are outside the innermost one whose saved state passes `test`.
    pub(super) fn innermost_call(&self, test: impl Fn(&Saved) -> bool) -> Option<usize> {
        self.calls.iter().rposition(|call| test(&call.saved))
    }

    /// How many descents there were when the call at this depth was made.
    pub(super) fn descents_at_call(&self, depth: usize) -> usize {
        self.calls[depth].descents
    }

    /// Ends the call at this depth and those within it, and goes back to the instruction that made it.
    pub(super) fn abandon(&mut self, depth: usize, context: &mut Context) -> Option<Saved> {
        self.entered.truncate(self.calls[depth].entered);
        self.descents.truncate(self.calls[depth].descents);
        let mut saved = None;
        while self.calls.len() > depth {
            saved = self.ret(context);
        }
        saved
    }

    /// Ends every call without moving the program counter, as `halt` and errors do.
    pub(super) fn unwind(&mut self, context: &mut Context) {
        self.calls
            .drain(..)
            .filter(|call| call.is_recursive)
            .for_each(|_| context.leave_call());
    }

    pub(super) fn ty(&self) -> TypeId {
        self.type_at(self.descents.len())
    }

    pub(super) fn type_at(&self, depth: usize) -> TypeId {
        depth
            .checked_sub(1)
            .map_or(self.root, |last| self.descents[last].ty)
    }

    /// The last segment that this procedure entered, and how many descents came before it.
    pub(super) fn last_entered(&self) -> Option<(PathSegment, usize)> {
        self.entered[self.calls.last().map_or(0, |call| call.entered)..]
            .last()
            .copied()
    }

    /// Pushes a segment and returns its descents, which the caller pushes one by one.
    pub(super) fn enter(&mut self, shape: &Shape, segment: PathSegment) -> Vec<Descent> {
        let descents = shape.enter(
            self.ty(),
            segment,
            self.last_entered().map(|(previous, _)| previous),
        );
        self.entered.push((segment, self.descents.len()));
        // The verifier has refused any program for which this fails.
        descents.unwrap_or_default()
    }

    /// Pops a segment and returns how many descents remain once the caller has popped its descents.
    pub(super) fn leave(&mut self) -> usize {
        self.entered.pop().map_or(0, |(_, depth)| depth)
    }
}

/// Puts labels in front of the pending error's path.
pub(super) fn within(context: &mut Context, labels: &[Label]) {
    for label in labels.iter().rev() {
        context.within(match label {
            Label::Name(name) => Segment::Name(name.clone().into()),
            Label::Index(index) => Segment::Index(*index),
            Label::Variant(name) => Segment::Variant(name.clone().into()),
        });
    }
}
