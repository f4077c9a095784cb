//! The control-flow graph of a function or of the entry code.
//!
//! Blocks nest, so the only cycles are the rounds of `FORALL`; without those edges the graph is
//! acyclic, which lets the code generator translate it in one pass.

use super::program::{Function, Opcode, Program};
use crate::diagnostic::Diagnostic;
use crate::graph::{Cfg, ListedBlock, Listing};
use crate::nolang::Code;
use std::collections::HashSet;
use std::ops::Range;
use vmir_runtime::nolang::__v1::Fault;

/// Bounds the copies of the entry code that functions without `RET` run on into.
const MAX_SIZE: usize = 1 << 20;

pub struct Flow {
    pub name: String,
    /// The entry is node 0, and every node that ends otherwise than in `Leave` is reachable.
    pub nodes: Vec<Node>,
}

pub struct Node {
    /// The positions of instructions that do not branch.
    pub instructions: Vec<usize>,
    pub end: End,
}

/// How a node ends. `at` is the instruction's position, and `block_end` the one after its block.
#[derive(Debug, Clone)]
pub enum End {
    Goto(usize),
    Match {
        at: usize,
        arms: Vec<(u16, usize)>,
    },
    Forall {
        at: usize,
        body: usize,
        after: usize,
    },
    Round {
        at: usize,
        block_end: usize,
        body: usize,
        after: usize,
    },
    Precondition {
        block_end: usize,
        next: usize,
    },
    Postcondition {
        block_end: usize,
        next: usize,
    },
    /// `RET`, and the first of the postconditions.
    Return {
        at: usize,
        contracts: Option<usize>,
    },
    /// The end of the postconditions.
    Leave,
    Halt {
        at: usize,
    },
    /// An instruction that pops its operand, then fails.
    Misplaced {
        at: usize,
        fault: Fault,
    },
    RanOut {
        at: usize,
    },
}

impl End {
    /// The edges with their labels, except for the one back to a `FORALL` body.
    fn forward_edges(&self) -> Vec<(String, usize)> {
        match *self {
            Self::Goto(next)
            | Self::Return {
                contracts: Some(next),
                ..
            } => vec![(String::new(), next)],
            Self::Precondition { next, .. } | Self::Postcondition { next, .. } => {
                vec![("holds".into(), next)]
            }
            Self::Match { ref arms, .. } => arms
                .iter()
                .map(|(tag, node)| (tag.to_string(), *node))
                .collect(),
            Self::Forall { body, after, .. } => {
                vec![("element".into(), body), ("empty".into(), after)]
            }
            Self::Round { after, .. } => vec![("done".into(), after)],
            _ => Vec::new(),
        }
    }
}

impl Flow {
    /// The graph of each function, then that of the entry code.
    pub fn of_program(program: &Program) -> Result<Vec<Self>, Diagnostic> {
        let functions = program
            .functions()
            .iter()
            .enumerate()
            .map(|(index, function)| (format!("function_{index}"), Some(function)));
        let mut size = 0;
        let build = |(name, function)| {
            let nodes = Builder {
                program,
                nodes: Vec::new(),
                plans: Vec::new(),
                contracts: None,
            }
            .build(function);
            size += nodes
                .iter()
                .map(|node| node.instructions.len() + 1)
                .sum::<usize>();
            if size > MAX_SIZE {
                let message =
                    format!("the functions reach more than {MAX_SIZE} instructions in all");
                let help =
                    "end each function with `RET`: without one it runs on into the entry code";
                return Err(Diagnostic::new(Code::ProgramTooLarge, message).help(help));
            }
            Ok(Self { name, nodes })
        };
        functions
            .chain([("entry".to_owned(), None)])
            .map(build)
            .collect()
    }

    /// The nodes, each after all that lead forward to it.
    pub fn order(&self) -> Vec<usize> {
        let targets = |node: &Node| {
            node.end
                .forward_edges()
                .into_iter()
                .map(|(_, target)| target)
                .collect()
        };
        Cfg::new(self.nodes.iter().map(targets).collect(), 0).reverse_postorder()
    }

    /// Whether this end leads to a `RET` with no instruction and no postcondition on the way.
    pub fn only_returns<'a>(&'a self, mut end: &'a End) -> bool {
        loop {
            match *end {
                End::Goto(next) if self.nodes[next].instructions.is_empty() => {
                    end = &self.nodes[next].end
                }
                _ => {
                    return matches!(
                        end,
                        End::Return {
                            contracts: None,
                            ..
                        }
                    );
                }
            }
        }
    }

    pub fn listing(&self, program: &Program) -> Listing {
        let line = |at: usize| format!("{at}: {}", program.line(at));
        let block = |node: &Node| {
            let mut edges = node.end.forward_edges();
            let last = match node.end {
                End::Goto(_) => None,
                End::Match { at, .. }
                | End::Forall { at, .. }
                | End::Return { at, .. }
                | End::Halt { at }
                | End::Misplaced { at, .. } => Some(line(at)),
                End::Round { body, .. } => {
                    edges.push(("next".into(), body));
                    Some("end of FORALL".into())
                }
                End::Precondition { .. } => Some("end of PRE".into()),
                End::Postcondition { .. } => Some("end of POST".into()),
                End::Leave => Some("return".into()),
                End::RanOut { .. } => Some("end of the program".into()),
            };
            ListedBlock {
                lines: node
                    .instructions
                    .iter()
                    .copied()
                    .map(line)
                    .chain(last)
                    .collect(),
                edges,
            }
        };
        Listing {
            name: self.name.clone(),
            entry: 0,
            blocks: self.nodes.iter().map(block).collect(),
        }
    }
}

/// A node that has yet to be read: its slots, and how it ends if nothing in them branches.
struct Plan {
    block: Range<usize>,
    end: End,
    may_return: bool,
}

struct Builder<'a> {
    program: &'a Program,
    nodes: Vec<Node>,
    plans: Vec<Option<Plan>>,
    contracts: Option<usize>,
}

impl Builder<'_> {
    fn build(mut self, function: Option<&Function>) -> Vec<Node> {
        let never = End::RanOut { at: usize::MAX };
        let preconditions = function.map_or(&[][..], |function| &function.preconditions);
        for block in preconditions {
            self.plan(
                block.clone(),
                End::Precondition {
                    block_end: block.end,
                    next: self.nodes.len() + 1,
                },
                false,
            );
        }
        let start = function.map_or(self.program.entry(), |function| function.body.start);
        self.plan(start..usize::MAX, never, function.is_some());
        if let Some(function) = function.filter(|function| !function.postconditions.is_empty()) {
            self.contracts = Some(self.nodes.len());
            for block in &function.postconditions {
                let end = End::Postcondition {
                    block_end: block.end,
                    next: self.nodes.len() + 1,
                };
                self.plan(block.clone(), end, false);
            }
            self.plan(0..0, End::Leave, false);
        }
        let mut pending = vec![0];
        while let Some(index) = pending.pop() {
            if let Some(plan) = self.plans[index].take() {
                self.nodes[index] = self.read(plan);
                pending.extend(
                    self.nodes[index]
                        .end
                        .forward_edges()
                        .into_iter()
                        .map(|(_, target)| target),
                );
            }
        }
        self.nodes
    }

    fn plan(&mut self, block: Range<usize>, end: End, may_return: bool) -> usize {
        self.plans.push(Some(Plan {
            block,
            end,
            may_return,
        }));
        self.nodes.push(Node {
            instructions: Vec::new(),
            end: End::Leave,
        });
        self.nodes.len() - 1
    }

    fn read(
        &mut self,
        Plan {
            block,
            end,
            may_return,
        }: Plan,
    ) -> Node {
        let program = self.program;
        let mut instructions = Vec::new();
        let mut at = block.start;
        let misplaced = |at| End::Misplaced {
            at,
            fault: Fault::MisplacedInstruction,
        };
        let end = loop {
            if at >= block.end {
                break end;
            }
            match program.opcode(at) {
                None => break End::RanOut { at },
                Some(Opcode::Halt) => break End::Halt { at },
                Some(Opcode::Ret) if may_return => {
                    break End::Return {
                        at,
                        contracts: self.contracts,
                    };
                }
                Some(Opcode::Ret) => break misplaced(at),
                Some(Opcode::Match) => match program.after_match(at, block.end) {
                    Err(fault) => break End::Misplaced { at, fault },
                    Ok(after) => {
                        let after = self.plan(after..block.end, end, may_return);
                        let mut seen = HashSet::new();
                        let arms = program.arms(at).filter(|arm| seen.insert(arm.tag));
                        let arms = arms.map(|arm| {
                            (arm.tag, self.plan(arm.body, End::Goto(after), may_return))
                        });
                        break End::Match {
                            at,
                            arms: arms.collect(),
                        };
                    }
                },
                Some(Opcode::Forall) if program.after(at) > block.end => break misplaced(at),
                Some(Opcode::Forall) => {
                    let block_end = program.after(at);
                    let after = self.plan(block_end..block.end, end, may_return);
                    let body = self.nodes.len();
                    self.plan(
                        at + 1..block_end,
                        End::Round {
                            at,
                            block_end,
                            body,
                            after,
                        },
                        may_return,
                    );
                    break End::Forall { at, body, after };
                }
                Some(_) => instructions.push(at),
            }
            at = program.after(at);
        };
        Node { instructions, end }
    }
}
