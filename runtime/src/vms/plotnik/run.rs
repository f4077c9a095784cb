//! The state of a generated matcher: fuel, frames, checkpoints and the log.
//!
//! A checkpoint may lead back into a call that has returned, so frames form a tree, kept in a
//! vector with parents first. Each checkpoint pins the frames that it can reach; the rest are
//! reused like a stack. No operation scans either vector.
//!
//! The compiler leaves out the checkpoint for alternatives that it knows will fail. They would
//! still cost fuel if the run came back to them, so that fuel is *owed* until the next failure.

use super::Match;
use super::cursor::{Cursor, Position};
use super::error::{Error, Stop};
use super::log::{Effect, Log};
use super::tables::Request;
use tree_sitter::Node;

pub struct Run<'tree> {
    pub cursor: Cursor<'tree>,
    log: Log<'tree>,
    matched: Option<Node<'tree>>,
    fuel: u32,
    owed: u32,
    recursion_limit: u32,
    suppression: u32,
    /// The first is a stand-in for "no call is open". Each costs fuel, so `u32` can index them.
    frames: Vec<Frame>,
    frame: u32,
    last_pinned: u32,
    checkpoints: Vec<Checkpoint>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Frame {
    parent: u32,
    open_calls: u32,
    tree_depth: u32,
    return_step: u16,
}

#[derive(Debug, Clone, Copy)]
struct Checkpoint {
    resume: u32,
    position: Position,
    log: (usize, usize),
    frame: u32,
    last_pinned: u32,
    suppression: u32,
    owed: u32,
}

impl<'tree> Run<'tree> {
    /// Runs a generated matcher, which gets the index of the entry point.
    pub fn execute(
        request: Request<'tree>,
        matcher: fn(&mut Self, usize) -> Result<(), Stop>,
    ) -> Result<Match<'tree>, Error> {
        let mut run = Self {
            cursor: Cursor::new(&request, request.link()?),
            log: Log::default(),
            matched: None,
            fuel: request.limits.fuel,
            owed: 0,
            recursion_limit: request.limits.recursion,
            suppression: 0,
            frames: vec![Frame::default()],
            frame: 0,
            last_pinned: 0,
            checkpoints: Vec::new(),
        };
        match matcher(&mut run, request.entry) {
            Ok(()) => Ok(request.accept(run.log, run.fuel)),
            Err(stop) => Err(request.refuse(stop, *run.cursor.node(), run.fuel)),
        }
    }

    /// Pays for this many instructions.
    #[inline]
    pub fn burn(&mut self, steps: u32) -> Result<(), Stop> {
        let left = self.fuel.checked_sub(steps);
        self.fuel = left.unwrap_or(0);
        left.map(drop).ok_or(Stop::Fuel)
    }

    /// Stands in for a checkpoint whose alternatives would fail after this many instructions.
    #[inline]
    pub fn owe(&mut self, steps: u32) {
        self.owed = self.owed.saturating_add(steps);
    }

    #[inline]
    pub fn checkpoint(&mut self, resume: u32) {
        self.checkpoints.push(Checkpoint {
            resume,
            position: self.cursor.position(),
            log: self.log.mark(),
            frame: self.frame,
            last_pinned: self.last_pinned,
            suppression: self.suppression,
            owed: std::mem::take(&mut self.owed),
        });
        self.last_pinned = self.last_pinned.max(self.frame);
    }

    /// Goes back to the newest checkpoint and says where to resume.
    #[inline]
    pub fn backtrack(&mut self) -> Result<u32, Stop> {
        self.burn(self.owed)?;
        let checkpoint = self.checkpoints.pop().ok_or(Stop::NoMatch)?;
        self.cursor.restore(checkpoint.position);
        self.log.rewind(checkpoint.log);
        self.frame = checkpoint.frame;
        self.last_pinned = checkpoint.last_pinned;
        self.suppression = checkpoint.suppression;
        self.owed = checkpoint.owed;
        Ok(checkpoint.resume)
    }

    /// Stops unless this many more calls can be opened.
    #[inline]
    pub fn check_room(&self, calls: u32) -> Result<(), Stop> {
        let open_calls = self.frames[self.frame as usize].open_calls;
        if calls <= self.recursion_limit - open_calls {
            Ok(())
        } else {
            Err(Stop::Recursion)
        }
    }

    /// Opens a call, for which there must be room.
    #[inline]
    pub fn call(&mut self, return_step: u16) {
        let parent = self.frame;
        let open_calls = self.frames[parent as usize].open_calls + 1;
        self.frame = parent.max(self.last_pinned) + 1;
        self.frames.truncate(self.frame as usize);
        self.frames.push(Frame {
            parent,
            open_calls,
            tree_depth: self.cursor.depth(),
            return_step,
        });
    }

    /// Closes the innermost call and gives the step to go on with; 0 if no call is open.
    #[inline]
    pub fn leave(&mut self) -> u16 {
        let frame = self.frames[self.frame as usize];
        self.frame = frame.parent;
        self.cursor.climb_to(frame.tree_depth);
        frame.return_step
    }

    /// Makes the cursor's node the matched one, for a later step to capture.
    #[inline]
    pub fn remember_node(&mut self) {
        self.matched = Some(*self.cursor.node());
    }

    #[inline]
    pub fn forget_node(&mut self) {
        self.matched = None;
    }

    #[inline]
    pub fn log<const COUNT: usize>(&mut self, effects: [Effect; COUNT]) {
        if self.suppression == 0 {
            self.log.extend(effects);
        }
    }

    /// Logs a `Node` or `Text` effect for the cursor's node.
    #[inline]
    pub fn capture(&mut self, effect: Effect) {
        if self.suppression == 0 {
            self.log.capture(effect, *self.cursor.node());
        }
    }

    /// Logs a `Node` or `Text` effect for the node that an earlier step matched.
    #[inline]
    pub fn capture_remembered(&mut self, effect: Effect, step: u16) -> Result<(), Stop> {
        if self.suppression == 0 {
            self.log
                .capture(effect, self.matched.ok_or(Stop::NothingMatched(step))?);
        }
        Ok(())
    }

    #[inline]
    pub fn begin_suppression(&mut self) {
        self.suppression = self.suppression.saturating_add(1);
    }

    #[inline]
    pub fn end_suppression(&mut self, step: u16) -> Result<(), Stop> {
        self.suppression = self
            .suppression
            .checked_sub(1)
            .ok_or(Stop::NotSuppressed(step))?;
        Ok(())
    }
}
