//! Runs an instance's instructions on stacks of locals, and records the code that this takes.
//!
//! Paths that reach a node with different heights each get their own copy of it. Where that is
//! not enough (a function takes from its caller, or a loop or recursion leaves a varying number
//! of values) the instance is translated again `on_stacks`: locals then only cache the top of
//! the real operand stack within a block.

mod calls;
mod control;
mod instructions;
mod stacks;

use super::infer::{Inference, Instance, Role};
use super::ir::{
    Block, Body, Code, Exit, InstanceId, Local, Operand, Source, Statement, code, fault, number,
};
use super::types::Type;
use crate::nolang::flow::Flow;
use crate::nolang::program::{Function, Program};
use std::collections::BTreeMap;
use vmir_runtime::nolang::__v1::Fault;

/// How many copies of one node there may be.
const MAX_COPIES: usize = 4;

/// Longer blocks are cut, so that a long function can be split anywhere.
const MAX_STATEMENTS: usize = 48;

/// Locals cannot hold this instance's stacks.
pub struct NeedsStacks;

/// Why a path is not followed further.
enum Stop {
    /// It has failed or never returns; its block has an exit.
    Ended,
    NeedsStacks,
}

/// Whether the path goes on after something has been translated.
type Progress<T = ()> = Result<T, Stop>;

/// The current frame at one point of one path.
#[derive(Clone, Default)]
struct Path {
    block: usize,
    operands: Vec<Operand>,
    bindings: Vec<Operand>,
    /// During the postconditions: the result, then the position of its `RET`.
    returning: Vec<Operand>,
    /// The innermost `FORALL`, as an index into the translator's loops.
    in_loop: Option<usize>,
    /// Up to this many operands are known to fit the stack.
    checked_height: usize,
}

impl Path {
    fn values(&mut self) -> impl Iterator<Item = &mut Operand> {
        self.operands
            .iter_mut()
            .chain(&mut self.bindings)
            .chain(&mut self.returning)
    }
}

struct Translator<'a> {
    program: &'a Program,
    inference: &'a mut Inference,
    id: InstanceId,
    /// The function whose frame this is, with its number.
    function: Option<(usize, &'a Function)>,
    on_stacks: bool,
    body: Body,
    path: Path,
    /// The paths that wait at each node.
    arrivals: BTreeMap<usize, Vec<Path>>,
    loops: Vec<control::Loop>,
}

pub fn translate(
    program: &Program,
    flows: &[Flow],
    inference: &mut Inference,
    id: InstanceId,
) -> Result<Body, NeedsStacks> {
    let instance = &inference.instances[id.0];
    let Instance {
        role, on_stacks, ..
    } = *instance;
    let parameters = instance.parameters.clone();
    let mut translator = Translator {
        program,
        inference,
        id,
        function: if let Role::Function(index) = role {
            Some((index, &program.functions()[index]))
        } else {
            None
        },
        on_stacks,
        body: Body {
            blocks: vec![Block::default()],
            ..Body::default()
        },
        path: Path::default(),
        arrivals: BTreeMap::new(),
        loops: Vec::new(),
    };
    let parameters = parameters
        .into_iter()
        .map(|ty| translator.fresh(ty).1)
        .collect();
    let outcome = match role {
        Role::Entry => translator.follow(&flows[program.functions().len()]),
        Role::Export(function) => translator.export(function, parameters),
        Role::Function(function) => {
            translator.enter(parameters);
            translator.follow(&flows[function])
        }
    };
    tolerate_end(outcome)
        .map(|()| translator.body)
        .map_err(|_| NeedsStacks)
}

/// The end of one path does not stop the others.
fn tolerate_end(progress: Progress) -> Progress {
    if let Err(Stop::Ended) = progress {
        Ok(())
    } else {
        progress
    }
}

impl Translator<'_> {
    fn follow(&mut self, flow: &Flow) -> Progress {
        self.arrivals
            .insert(0, vec![std::mem::take(&mut self.path)]);
        for node in flow.order() {
            let mut copies: BTreeMap<_, Vec<Path>> = BTreeMap::new();
            for path in self.arrivals.remove(&node).unwrap_or_default() {
                copies
                    .entry((path.operands.len(), path.bindings.len(), path.in_loop))
                    .or_default()
                    .push(path);
            }
            if copies.len() > MAX_COPIES {
                return Err(Stop::NeedsStacks);
            }
            for paths in copies.into_values() {
                self.merge(paths);
                tolerate_end(self.node(flow, node))?;
            }
        }
        Ok(())
    }

    fn node(&mut self, flow: &Flow, node: usize) -> Progress {
        let node = &flow.nodes[node];
        for at in &node.instructions {
            let in_tail = || node.instructions.last() == Some(at) && flow.only_returns(&node.end);
            self.instruction(*at, in_tail)?;
        }
        self.end(&node.end)
    }

    /// Continues from paths of equal heights, with a new local wherever they differ.
    fn merge(&mut self, mut paths: Vec<Path>) {
        if paths.len() == 1 {
            self.path = paths.swap_remove(0);
            return;
        }
        let columns: Vec<Vec<Operand>> = paths
            .iter_mut()
            .map(|path| path.values().map(|value| value.clone()).collect())
            .collect();
        let mut merged = Path {
            block: self.new_block(),
            ..paths[0].clone()
        };
        let mut assignments: Vec<Vec<Statement>> = paths.iter().map(|_| Vec::new()).collect();
        for (index, value) in merged.values().enumerate() {
            if columns.iter().any(|column| column[index] != *value) {
                let (local, operand) = self.fresh(Type::union(
                    columns.iter().map(|column| column[index].ty.clone()),
                ));
                for (column, assignment) in columns.iter().zip(&mut assignments) {
                    assignment.push(Statement::Assign(
                        local,
                        column[index].as_repr(operand.ty.repr()),
                    ));
                }
                *value = operand;
            }
        }
        for (path, assignment) in paths.iter().zip(assignments) {
            merged.checked_height = merged.checked_height.min(path.checked_height);
            self.body.blocks[path.block].statements.extend(assignment);
            self.body.blocks[path.block].exit = Some(Exit::Goto(merged.block));
        }
        self.path = merged;
    }

    fn new_block(&mut self) -> usize {
        self.body.blocks.push(Block::default());
        self.body.blocks.len() - 1
    }

    fn go_on_in_new_block(&mut self) {
        let next = self.new_block();
        self.body.blocks[self.path.block].exit = Some(Exit::Goto(next));
        self.path.block = next;
    }

    fn fresh(&mut self, ty: Type) -> (Local, Operand) {
        let local = Local(self.body.locals.len());
        self.body.locals.push(ty.repr());
        (
            local,
            Operand {
                source: Source::Local(local),
                ty,
            },
        )
    }

    fn add(&mut self, statement: Statement) {
        if self.body.blocks[self.path.block].statements.len() >= MAX_STATEMENTS {
            self.go_on_in_new_block();
        }
        self.body.blocks[self.path.block].statements.push(statement);
    }

    fn perform(&mut self, code: Code) {
        self.add(Statement::Do(code));
    }

    /// Names the result of `code`, which must have the Rust type of `ty`.
    fn define(&mut self, ty: Type, code: Code) -> Operand {
        let (local, operand) = self.fresh(ty);
        self.add(Statement::Let(local, code));
        operand
    }

    fn exit<T>(&mut self, exit: Exit) -> Progress<T> {
        self.body.blocks[self.path.block].exit = Some(exit);
        Err(Stop::Ended)
    }

    fn fail<T>(&mut self, reason: Fault, at: usize) -> Progress<T> {
        let reason = fault(reason);
        let at = number(at);
        self.exit(Exit::Stop(code!([] return Err(fail(#reason, #at));)))
    }

    /// For what only the real stacks can do.
    fn require_stacks(&self) -> Progress {
        if self.on_stacks {
            Ok(())
        } else {
            Err(Stop::NeedsStacks)
        }
    }
}
