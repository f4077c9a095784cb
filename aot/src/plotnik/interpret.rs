//! The reference interpreter: one instruction at a time on a tree-sitter cursor, with a checkpoint
//! for every alternative. It shares no navigation or backtracking with generated code.

use super::program::{
    Action, Call, Instruction, KindTest, Match as MatchStep, Nav, Operator, PREAMBLE, Policy,
    Predicate, StepId, Test,
};
use super::verify::Verified;
use vmir_runtime::plotnik::__v1::{Link, Log, Request, Stop, contains};
use vmir_runtime::plotnik::tree_sitter::{Node, Tree, TreeCursor};
use vmir_runtime::plotnik::{Error, Limits, Match};

/// Runs the definition called `entry` from the root of `tree`, which was parsed from `source`.
pub fn run<'tree>(
    module: &'tree Verified,
    entry: &str,
    tree: &'tree Tree,
    source: &'tree str,
    limits: Limits,
) -> Result<Match<'tree>, Error> {
    run_traced(module, entry, tree, source, limits, |_, _| {})
}

/// As [`run`], showing `observe` each step that begins and the cursor at that time.
pub fn run_traced<'tree>(
    module: &'tree Verified,
    entry: &str,
    tree: &'tree Tree,
    source: &'tree str,
    limits: Limits,
    observe: impl FnMut(StepId, &TreeCursor<'tree>),
) -> Result<Match<'tree>, Error> {
    let request = Request::new(module.tables(), entry, tree, source, limits)?;
    let mut machine = Machine {
        module,
        request,
        link: request.link()?,
        cursor: tree.walk(),
        state: State::default(),
        matched: None,
        fuel: limits.fuel,
        frames: Vec::new(),
        checkpoints: Vec::new(),
        log: Log::default(),
    };
    match machine.run(observe) {
        Ok(()) => Ok(request.accept(machine.log, machine.fuel)),
        Err(stop) => Err(request.refuse(stop, machine.cursor.node(), machine.fuel)),
    }
}

struct Machine<'tree> {
    module: &'tree Verified,
    request: Request<'tree>,
    link: Link,
    cursor: TreeCursor<'tree>,
    state: State,
    matched: Option<Node<'tree>>,
    fuel: u32,
    /// A frame outlives its return, since a checkpoint may lead back into the call.
    frames: Vec<Frame>,
    checkpoints: Vec<Checkpoint>,
    log: Log<'tree>,
}

/// The registers that a checkpoint restores.
#[derive(Debug, Clone, Copy, Default)]
struct State {
    tree_depth: u32,
    frame: Option<u32>,
    call_depth: u32,
    suppression: u32,
}

#[derive(Debug, Clone, Copy)]
struct Frame {
    parent: Option<u32>,
    return_step: StepId,
    tree_depth: u32,
}

#[derive(Debug, Clone, Copy)]
struct Checkpoint {
    resume: Resume,
    descendant: usize,
    log: (usize, usize),
    frames: usize,
    state: State,
}

#[derive(Debug, Clone, Copy)]
enum Resume {
    Branch(StepId),
    Retry(StepId, Call),
}

/// What an instruction leads to.
enum Flow {
    Goto(StepId),
    /// Runs a call again, without its move.
    Rerun(StepId, Call),
    Fail,
    Accept,
}

impl<'tree> Machine<'tree> {
    fn run(&mut self, mut observe: impl FnMut(StepId, &TreeCursor<'tree>)) -> Result<(), Stop> {
        let mut flow = Flow::Goto(PREAMBLE);
        loop {
            flow = match flow {
                Flow::Goto(step) => {
                    self.burn()?;
                    observe(step, &self.cursor);
                    self.execute(step)?
                }
                Flow::Rerun(step, call) => {
                    self.burn()?;
                    observe(step, &self.cursor);
                    self.rerun(step, call)?
                }
                Flow::Fail => self.backtrack()?,
                Flow::Accept => return Ok(()),
            };
        }
    }

    fn execute(&mut self, id: StepId) -> Result<Flow, Stop> {
        let program = self.module.program();
        match program.instruction(id) {
            Instruction::Match(step) => self.match_step(step, id),
            Instruction::Call(call) => {
                self.check_recursion()?;
                let policy = if matches!(call.nav, Nav::Stay(_)) {
                    Policy::Exact
                } else {
                    call.nav.search()
                };
                let found =
                    self.navigate(call.nav) && self.search(policy, KindTest::Any, call.field);
                Ok(if found {
                    self.call(id, *call)
                } else {
                    Flow::Fail
                })
            }
            Instruction::Trampoline { next } => {
                self.check_recursion()?;
                Ok(self.enter(program.entries[self.request.entry].step, *next))
            }
            Instruction::Return => Ok(self.leave()),
        }
    }

    fn match_step(&mut self, step: &MatchStep, id: StepId) -> Result<Flow, Stop> {
        self.perform(&step.before, id)?;
        if let Some(test) = &step.test
            && !self.test(test)?
        {
            return Ok(Flow::Fail);
        }
        self.perform(&step.after, id)?;
        let Some((&first, others)) = step.successors.split_first() else {
            return Ok(Flow::Accept);
        };
        for &other in others.iter().rev() {
            self.checkpoint(Resume::Branch(other));
        }
        Ok(Flow::Goto(first))
    }

    fn test(&mut self, test: &Test) -> Result<bool, Stop> {
        self.matched = None;
        if !self.navigate(test.nav) || !self.search(test.nav.search(), test.kind, test.field) {
            return Ok(false);
        }
        let node = self.cursor.node();
        self.matched = Some(node);
        if test.negated_fields.iter().any(|&field| {
            node.child_by_field_id(self.link.grammar_field(field))
                .is_some()
        }) {
            return Ok(false);
        }
        test.predicate
            .map_or(Ok(true), |predicate| self.holds(predicate, node))
    }

    fn holds(&self, predicate: Predicate, node: Node<'_>) -> Result<bool, Stop> {
        let text = self
            .request
            .source
            .as_bytes()
            .get(node.byte_range())
            .unwrap_or_default();
        let operand = self.module.program().operand(predicate).as_bytes();
        Ok(match predicate.operator {
            Operator::Equals => text == operand,
            Operator::Differs => text != operand,
            Operator::StartsWith => text.starts_with(operand),
            Operator::EndsWith => text.ends_with(operand),
            Operator::Contains => contains(text, operand),
            Operator::Matches => self.module.patterns()[&predicate.operand].is_match(text)?,
            Operator::MatchesNot => !self.module.patterns()[&predicate.operand].is_match(text)?,
        })
    }

    fn navigate(&mut self, nav: Nav) -> bool {
        match nav {
            Nav::Stay(_) => true,
            Nav::Next(_) => self.cursor.goto_next_sibling(),
            Nav::Down(_) => {
                let moved = self.cursor.goto_first_child();
                self.state.tree_depth += u32::from(moved);
                moved
            }
            Nav::Up(policy, levels) => {
                while policy != Policy::Any && self.cursor.goto_next_sibling() {
                    if !self.may_pass(policy) {
                        return false;
                    }
                }
                (0..levels).all(|_| self.climb())
            }
        }
    }

    fn climb(&mut self) -> bool {
        let moved = self.cursor.goto_parent();
        self.state.tree_depth -= u32::from(moved);
        moved
    }

    fn search(&mut self, policy: Policy, kind: KindTest, field: Option<u16>) -> bool {
        while !(self.has_kind(kind)
            && field.is_none_or(|field| field == self.link.field(self.cursor.field_id())))
        {
            if !self.advance(policy) {
                return false;
            }
        }
        true
    }

    fn has_kind(&self, kind: KindTest) -> bool {
        match kind {
            KindTest::Any => true,
            KindTest::Named => self.cursor.node().is_named(),
            KindTest::Anonymous => !self.cursor.node().is_named(),
            KindTest::Is { id, .. } => self.link.kind(self.cursor.node().kind_id()) == id,
        }
    }

    fn advance(&mut self, policy: Policy) -> bool {
        self.may_pass(policy) && self.cursor.goto_next_sibling()
    }

    fn may_pass(&self, policy: Policy) -> bool {
        match policy {
            Policy::Any => true,
            Policy::Trivia => {
                let node = self.cursor.node();
                !node.is_named()
                    || self
                        .module
                        .program()
                        .trivia
                        .contains(&self.link.kind(node.kind_id()))
            }
            Policy::Exact => false,
        }
    }

    fn perform(&mut self, actions: &[Action], step: StepId) -> Result<(), Stop> {
        for action in actions {
            let depth = &mut self.state.suppression;
            match *action {
                Action::SuppressBegin => *depth = depth.saturating_add(1),
                Action::SuppressEnd => {
                    *depth = depth.checked_sub(1).ok_or(Stop::NotSuppressed(step))?
                }
                Action::Log(_) if *depth > 0 => {}
                Action::Log(effect) if action.captures() => {
                    self.log
                        .capture(effect, self.matched.ok_or(Stop::NothingMatched(step))?);
                }
                Action::Log(effect) => self.log.extend([effect]),
            }
        }
        Ok(())
    }

    fn rerun(&mut self, id: StepId, call: Call) -> Result<Flow, Stop> {
        self.check_recursion()?;
        Ok(if self.search(Policy::Exact, KindTest::Any, call.field) {
            self.call(id, call)
        } else {
            Flow::Fail
        })
    }

    fn call(&mut self, id: StepId, call: Call) -> Flow {
        if call.retries() {
            self.checkpoint(Resume::Retry(id, call));
        }
        self.enter(call.target, call.next)
    }

    fn enter(&mut self, target: StepId, return_step: StepId) -> Flow {
        // Each frame costs fuel, so their number fits.
        let parent = self.state.frame.replace(self.frames.len() as u32);
        self.frames.push(Frame {
            parent,
            return_step,
            tree_depth: self.state.tree_depth,
        });
        self.state.call_depth += 1;
        Flow::Goto(target)
    }

    fn leave(&mut self) -> Flow {
        let Some(index) = self.state.frame else {
            return Flow::Accept;
        };
        let frame = self.frames[index as usize];
        self.state.frame = frame.parent;
        self.state.call_depth -= 1;
        self.matched = Some(self.cursor.node());
        while self.state.tree_depth > frame.tree_depth && self.climb() {}
        Flow::Goto(frame.return_step)
    }

    fn checkpoint(&mut self, resume: Resume) {
        let descendant = self.cursor.descendant_index();
        let log = self.log.mark();
        let frames = self.frames.len();
        self.checkpoints.push(Checkpoint {
            resume,
            descendant,
            log,
            frames,
            state: self.state,
        });
    }

    fn backtrack(&mut self) -> Result<Flow, Stop> {
        let checkpoint = self.checkpoints.pop().ok_or(Stop::NoMatch)?;
        self.cursor.goto_descendant(checkpoint.descendant);
        self.log.rewind(checkpoint.log);
        self.frames.truncate(checkpoint.frames);
        self.state = checkpoint.state;
        Ok(match checkpoint.resume {
            Resume::Branch(step) => Flow::Goto(step),
            Resume::Retry(step, call) if self.advance(call.nav.search()) => Flow::Rerun(step, call),
            Resume::Retry(..) => Flow::Fail,
        })
    }

    fn burn(&mut self) -> Result<(), Stop> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::Fuel)?;
        Ok(())
    }

    fn check_recursion(&self) -> Result<(), Stop> {
        if self.state.call_depth < self.request.limits.recursion {
            Ok(())
        } else {
            Err(Stop::Recursion)
        }
    }
}
