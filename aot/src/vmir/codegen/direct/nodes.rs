//! Which nodes are unset, open or whole at each point, so that code is written only for what can be.
//!
//! A node is a static path. Its value, once whole, is in an `Option` local. One rule keeps the rest
//! simple: below a node that is not open, every local is empty.

use super::decline::{Decline, Reason};
use super::ids::{ENTRY, NodeId, PointId, ROOT};
use super::plan::{At, Block, Condition, Exit, Op};
use crate::graph;
use crate::vmir::shape::{ChildStep, Descent, Fallback, Kind, Shape, TypeId};
use crate::vmir::verify::{Instance, Mode, State};
use std::collections::{BTreeMap, BTreeSet};

/// What a node may be.
pub(super) const UNSET: u8 = 1;
pub(super) const WHOLE: u8 = 2;
pub(super) const OPEN: u8 = 4;
/// And for a variant, whether it is its enum's current one.
pub(super) const CURRENT: u8 = 8;
pub(super) const NOT_CURRENT: u8 = 16;
const FRESH: u8 = UNSET | NOT_CURRENT;
const VALUE: u8 = UNSET | WHOLE | OPEN;

/// There is one fact for each node at each block.
const MAX_FACTS: usize = 1 << 28;

pub(super) struct Node {
    pub(super) descents: Vec<Descent>,
    pub(super) ty: TypeId,
    pub(super) children: BTreeMap<ChildStep, NodeId>,
}

pub(super) struct Nodes {
    pub(super) tree: Tree,
    /// At the start of each block that can be reached.
    pub(super) facts: Vec<Option<Facts>>,
    /// Nodes for which a run-time flag must say whether they are open.
    pub(super) flagged: BTreeSet<NodeId>,
    /// Enums for which a run-time number must say which variant is current.
    pub(super) numbered: BTreeSet<NodeId>,
}

impl Nodes {
    pub(super) fn reachable(&self) -> impl Iterator<Item = PointId> {
        PointId::all(self.facts.len()).filter(|&point| self.facts[point].is_some())
    }
}

pub(super) struct Tree(pub(super) Vec<Node>);

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Facts {
    pub(super) nodes: Vec<u8>,
    has_mask: bool,
}

impl Facts {
    /// Which of [`UNSET`], [`WHOLE`] and [`OPEN`] a node may be.
    pub(super) fn value(&self, node: NodeId) -> u8 {
        self.nodes[node] & VALUE
    }
}

/// What a step does to one node. Code generation replays these.
#[derive(Debug, Clone, Copy)]
pub(super) enum Effect {
    Open(NodeId),
    /// Makes a variant its enum's current one.
    Choose {
        parent: NodeId,
        variant: NodeId,
    },
    Clear(NodeId),
    /// The step's own value goes here.
    Set(NodeId),
    End(NodeId),
    /// Moves the finished item, and for a map its key, into its container.
    Push {
        parent: NodeId,
        item: NodeId,
    },
    /// Makes an option whole from its whole payload.
    Wrap {
        parent: NodeId,
        payload: NodeId,
    },
}

impl Tree {
    pub(super) fn find(&self, descents: &[Descent]) -> NodeId {
        descents
            .iter()
            .fold(ROOT, |node, descent| self.0[node].children[&descent.step])
    }

    /// The node for the keys of a map.
    pub(super) fn key(&self, map: NodeId) -> Option<NodeId> {
        self.0[map].children.get(&ChildStep::ItemKey).copied()
    }

    fn add(&mut self, descents: &[Descent]) {
        let mut node = ROOT;
        for (depth, descent) in descents.iter().enumerate() {
            let next = NodeId(self.0.len());
            node = *self.0[node].children.entry(descent.step).or_insert(next);
            if node == next {
                self.0.push(Node {
                    descents: descents[..=depth].to_vec(),
                    ty: descent.ty,
                    children: BTreeMap::new(),
                });
            }
        }
    }

    /// The effects of a step, in order; `None` if they cannot be told.
    pub(super) fn effects(
        &self,
        shape: &Shape,
        instance: &Instance,
        (at, op): &(At, Op),
        facts: &Facts,
    ) -> Option<Vec<Effect>> {
        let states = &instance.states[at.block];
        let (state, after): (&State, _) = (&states[at.instr], states.get(at.instr + 1));
        let node = self.find(&state.descents);
        let along = |descents: &[Descent], from: usize| {
            (from..descents.len())
                .map(|depth| {
                    (
                        self.find(&descents[..depth]),
                        self.find(&descents[..=depth]),
                        descents[depth].step,
                    )
                })
                .collect::<Vec<_>>()
        };
        Some(match op {
            Op::Call(_) if facts.nodes[node] & OPEN != 0 => return None,
            Op::Attempt { .. } => vec![Effect::Clear(node)],
            Op::Default if state.has_own_default(shape) => vec![Effect::Clear(node)],
            Op::Read(_)
            | Op::Convert(..)
            | Op::Foreign
            | Op::ForeignKey(_)
            | Op::Call(_)
            | Op::BuildKept(_)
            | Op::Default => {
                vec![Effect::Set(node)]
            }
            Op::End => vec![Effect::End(node)],
            Op::Stage { is_deferred } => {
                let descents = staged(shape, state);
                let inner = along(&descents, state.descents.len())
                    .into_iter()
                    .map(|(_, child, _)| Effect::Open(child));
                (!is_deferred)
                    .then_some(Effect::Clear(node))
                    .into_iter()
                    .chain([Effect::Open(node)])
                    .chain(inner)
                    .collect()
            }
            Op::Enter => {
                let enter = |(parent, variant, step)| {
                    [Effect::Open(parent)].into_iter().chain(
                        matches!(step, ChildStep::Variant(_))
                            .then_some(Effect::Choose { parent, variant }),
                    )
                };
                along(&after?.descents, state.descents.len())
                    .into_iter()
                    .flat_map(enter)
                    .collect()
            }
            Op::Leave(_) => {
                let mut effects = Vec::new();
                for (parent, child, step) in along(&state.descents, after?.descents.len())
                    .into_iter()
                    .rev()
                {
                    let is_wrapped = matches!(effects.last(), Some(Effect::Wrap { parent, .. }) if *parent == child);
                    match (step, facts.nodes[child] & VALUE) {
                        // An error within a key that is still open would need a path of its own.
                        (ChildStep::Item, _)
                            if self
                                .key(parent)
                                .is_some_and(|key| facts.nodes[key] & OPEN != 0) =>
                        {
                            return None;
                        }
                        (ChildStep::Item, _) => effects.push(Effect::Push {
                            parent,
                            item: child,
                        }),
                        (ChildStep::Payload, value) if is_wrapped || value == WHOLE => effects
                            .push(Effect::Wrap {
                                parent,
                                payload: child,
                            }),
                        (ChildStep::Payload, value) if value & WHOLE != 0 => return None,
                        _ => {}
                    }
                }
                effects
            }
            _ => Vec::new(),
        })
    }

    pub(super) fn apply(&self, facts: &mut Facts, effect: Effect) {
        let mut become_ =
            |node: NodeId, value: u8| facts.nodes[node] = facts.nodes[node] & !VALUE | value;
        match effect {
            Effect::Open(node) => become_(node, OPEN),
            Effect::Choose { parent, variant } => {
                self.0[parent]
                    .children
                    .values()
                    .filter(|&&other| other != variant)
                    .for_each(|&other| self.reset(facts, other));
                facts.nodes[variant] = facts.nodes[variant] & VALUE | CURRENT;
            }
            Effect::Clear(node)
            | Effect::Set(node)
            | Effect::End(node)
            | Effect::Wrap { parent: node, .. } => {
                become_(
                    node,
                    if let Effect::Clear(_) = effect {
                        UNSET
                    } else {
                        WHOLE
                    },
                );
                self.0[node]
                    .children
                    .values()
                    .for_each(|&child| self.reset(facts, child));
            }
            Effect::Push { parent, .. } => self.0[parent]
                .children
                .values()
                .for_each(|&child| self.reset(facts, child)),
        }
    }

    fn reset(&self, facts: &mut Facts, node: NodeId) {
        facts.nodes[node] = FRESH;
        self.0[node]
            .children
            .values()
            .for_each(|&child| self.reset(facts, child));
    }
}

/// The path that `build-stage` opens: its own, and on into any options.
fn staged(shape: &Shape, state: &State) -> Vec<Descent> {
    [state.descents.clone(), shape.through_options(state.ty()).0].concat()
}

/// Whether finishing a node must ask at run time if it is open.
pub(super) fn needs_flag(facts: u8, fallback: &Fallback) -> bool {
    facts & OPEN != 0
        && (facts & WHOLE != 0 || (facts & UNSET != 0 && *fallback != Fallback::Assemble))
}

pub(super) fn analyse(
    shape: &Shape,
    instance: &Instance,
    blocks: &[Block],
    is_called: bool,
) -> Result<Nodes, Decline> {
    let mut tree = Tree(vec![Node {
        descents: Vec::new(),
        ty: instance.ty,
        children: BTreeMap::new(),
    }]);
    instance
        .states
        .iter()
        .flatten()
        .for_each(|state| tree.add(&state.descents));
    for (at, _) in blocks
        .iter()
        .flat_map(|block| &block.ops)
        .filter(|(_, op)| matches!(op, Op::Stage { .. }))
    {
        tree.add(&staged(shape, &instance.states[at.block][at.instr]));
    }
    if tree.0.len().saturating_mul(blocks.len()) > MAX_FACTS {
        return Err(Reason::TooManyStates.at(instance, blocks[ENTRY].exit.0));
    }
    let run = |block: &Block,
               facts: &mut Facts,
               finishing: &mut dyn FnMut(NodeId, &Facts)|
     -> Result<(), Decline> {
        for step in &block.ops {
            let reason = if let Op::Call(_) = step.1 {
                Reason::SharedCall
            } else {
                Reason::UnknownNode
            };
            for effect in tree
                .effects(shape, instance, step, facts)
                .ok_or(reason.at(instance, step.0))?
            {
                match effect {
                    // The caller's node may be whole already, which this function cannot see.
                    Effect::End(ROOT) if is_called && facts.nodes[ROOT] & UNSET != 0 => {
                        return Err(reason.at(instance, step.0));
                    }
                    Effect::End(node) => finishing(node, facts),
                    Effect::Push { parent, .. } => tree.0[parent]
                        .children
                        .values()
                        .for_each(|&part| finishing(part, facts)),
                    _ => {}
                }
                tree.apply(facts, effect);
            }
            match step.1 {
                Op::Keep(_) | Op::Prefer(_) | Op::Probe(..) if !facts.has_mask => {
                    return Err(Reason::UnknownMask.at(instance, step.0));
                }
                Op::SetMask(_) => facts.has_mask = true,
                Op::Call(_) => facts.has_mask = false,
                _ => {}
            }
        }
        let (is_known, reason) = match block.exit.1 {
            Exit::Dispatch(..) | Exit::If(Condition::HasCandidate(_), ..) => {
                (facts.has_mask, Reason::UnknownMask)
            }
            Exit::Return if instance.mode == Mode::Probe => (facts.has_mask, Reason::UnknownMask),
            Exit::Return if is_called => (facts.value(ROOT) == WHOLE, Reason::NotOneValue),
            Exit::Return => {
                finishing(ROOT, facts);
                return Ok(());
            }
            _ => return Ok(()),
        };
        if is_known {
            Ok(())
        } else {
            Err(reason.at(instance, block.exit.0))
        }
    };
    let transfer = |index: usize, mut facts: Facts| {
        run(&blocks[index], &mut facts, &mut |_, _| ())?;
        Ok(blocks[index]
            .exit
            .1
            .targets()
            .into_iter()
            .collect::<BTreeSet<PointId>>()
            .into_iter()
            .map(|to| (to.0, facts.clone()))
            .collect())
    };
    let join = |stored: &mut Facts, arriving: Facts, _| {
        let joined = Facts {
            nodes: stored
                .nodes
                .iter()
                .zip(&arriving.nodes)
                .map(|(a, b)| a | b)
                .collect(),
            has_mask: stored.has_mask && arriving.has_mask,
        };
        Ok::<bool, Decline>(std::mem::replace(stored, joined) != *stored)
    };
    let facts = graph::flow(
        blocks.len(),
        ENTRY.0,
        Facts {
            nodes: vec![FRESH; tree.0.len()],
            has_mask: false,
        },
        transfer,
        join,
    )?;
    let mut doubts = Doubts {
        shape,
        tree: &tree,
        flagged: BTreeSet::new(),
        numbered: BTreeSet::new(),
    };
    for (block, facts) in blocks.iter().zip(&facts) {
        if let Some(facts) = facts {
            run(block, &mut facts.clone(), &mut |node, facts| {
                doubts.finish(node, &Fallback::Missing, facts)
            })?;
        }
    }
    let Doubts {
        flagged, numbered, ..
    } = doubts;
    Ok(Nodes {
        tree,
        facts,
        flagged,
        numbered,
    })
}

/// Collects what finishing nodes cannot know at compile time.
struct Doubts<'a> {
    shape: &'a Shape,
    tree: &'a Tree,
    flagged: BTreeSet<NodeId>,
    numbered: BTreeSet<NodeId>,
}

impl Doubts<'_> {
    fn finish(&mut self, node: NodeId, fallback: &Fallback, facts: &Facts) {
        let Node { ty, children, .. } = &self.tree.0[node];
        if needs_flag(facts.nodes[node], fallback) {
            self.flagged.insert(node);
        }
        let is_doubtful = |&variant: &NodeId| {
            facts.nodes[variant] & (CURRENT | NOT_CURRENT) == CURRENT | NOT_CURRENT
        };
        if matches!(self.shape[*ty].kind, Kind::Enum(_)) && children.values().any(is_doubtful) {
            self.numbered.insert(node);
        }
        children
            .iter()
            .for_each(|(&step, &child)| self.finish(child, self.shape.fallback(*ty, step), facts));
    }
}
