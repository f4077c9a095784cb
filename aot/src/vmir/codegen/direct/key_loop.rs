//! Finds the key loop of a struct in a plan, so that the runtime's `Fields` can run it.
//!
//! The loop is `open; loop { switch on the key }`, where each arm first tests a mark of its own to
//! refuse a repeated key. `Fields` takes over the opening, the switch, those marks, the skipping of
//! unknown keys and the closing. An arm that then only reads one field is a single call.

use super::ids::{ENTRY, NodeId, PointId, ROOT};
use super::nodes::Nodes;
use super::plan::{Anchor, At, Block, Condition, Exit, Op, Opening, Subject};
use crate::vmir::program::{Program, StringId};
use crate::vmir::shape::{ChildStep, Descent, Fallback, Kind, Label, Shape};
use crate::vmir::verify::Instance;
use std::collections::BTreeMap;

pub(super) struct KeyLoop {
    /// The block that switches on the key.
    pub(super) head: PointId,
    pub(super) opening: (At, Opening),
    /// One for each arm, and then the aliases.
    pub(super) keys: Vec<StringId>,
    /// The arm of each alias.
    pub(super) aliases: Vec<usize>,
    pub(super) arms: Vec<Arm>,
    pub(super) other: Other,
    /// The block that starts by closing the object.
    pub(super) end: PointId,
    /// The instruction that refuses a repeated key.
    pub(super) repeat: At,
    /// The arm that each mark belongs to.
    pub(super) marks: BTreeMap<u32, usize>,
    /// The arm of each [`PlainField`].
    pub(super) arm_of_node: BTreeMap<NodeId, usize>,
}

pub(super) struct Arm {
    /// The block after the test of its mark.
    pub(super) body: PointId,
    pub(super) may_repeat: bool,
    /// Set if the arm only fills a field, and nothing else does.
    pub(super) field: Option<PlainField>,
}

/// A field whose local is full exactly if its key has come.
pub(super) struct PlainField {
    pub(super) node: NodeId,
    /// The step that reads it.
    pub(super) at: At,
    /// Whether it is an option that is `None` by default, and so needs no `Option` around it.
    pub(super) is_own_slot: bool,
}

/// What becomes of a key that no arm has.
pub(super) enum Other {
    Skipped(At),
    Handled(PointId),
}

pub(super) fn find(
    program: &Program,
    shape: &Shape,
    instance: &Instance,
    blocks: &[Block],
    nodes: &Nodes,
) -> Option<KeyLoop> {
    let mut finder = Finder {
        program,
        shape,
        instance,
        blocks,
        nodes,
        live: nodes.reachable().collect(),
        edges_in: vec![0; blocks.len()],
    };
    for &block in &finder.live {
        let mut targets = blocks[block].exit.1.targets();
        targets.sort_unstable();
        targets.dedup();
        targets.into_iter().for_each(|to| finder.edges_in[to] += 1);
    }
    let mut key_loop = finder.key_loop()?;
    finder.find_plain_fields(&mut key_loop);
    Some(key_loop)
}

struct Finder<'a> {
    program: &'a Program,
    shape: &'a Shape,
    instance: &'a Instance,
    blocks: &'a [Block],
    nodes: &'a Nodes,
    /// The blocks that can be reached.
    live: Vec<PointId>,
    /// How many of those lead to each block.
    edges_in: Vec<usize>,
}

/// A test for a repeated key.
struct Guard {
    mark: u32,
    refusal: At,
    body: PointId,
}

impl Finder<'_> {
    fn descents(&self, at: At) -> &[Descent] {
        &self.instance.states[at.block][at.instr].descents
    }

    fn key_loop(&self) -> Option<KeyLoop> {
        let Block {
            ops,
            exit: (_, Exit::Goto(head)),
        } = &self.blocks[ENTRY]
        else {
            return None;
        };
        let [before @ .., (opened_at, Op::Open(0, opening))] = &ops[..] else {
            return None;
        };
        let Block {
            ops,
            exit:
                (
                    read_at,
                    Exit::Switch {
                        subject: Subject::Key(0),
                        strings,
                        targets,
                    },
                ),
        } = &self.blocks[*head]
        else {
            return None;
        };
        let &[ref known @ .., other, end] = &targets[..] else {
            return None;
        };
        // The object is opened before all else, so nothing before it may fail or look at the source.
        let only_navigates = |(at, op): &(At, Op)| {
            matches!(op, Op::Stage { .. } | Op::Enter | Op::Leave(_))
                && is_fixed_path(self.descents(*at))
        };
        let is_fit = ops.is_empty()
            && self.edges_in[ENTRY] == 0
            && self.edges_in[end] == 1
            && self.guard(other).is_none()
            && matches!(self.blocks[end].ops.first(), Some((_, Op::Close(0))))
            && before.iter().all(only_navigates)
            && [opened_at, read_at]
                .iter()
                .all(|at| self.descents(**at).is_empty())
            && self
                .live
                .iter()
                .map(|&block| self.blocks[block].uses_of_frame(0))
                .sum::<usize>()
                == 3;
        if !is_fit {
            return None;
        }
        let other = match &self.blocks[other] {
            Block {
                ops,
                exit: (_, Exit::Goto(to)),
            } if to == head => match ops[..] {
                [(at, Op::Skip)] => Other::Skipped(at),
                _ => Other::Handled(other),
            },
            _ => Other::Handled(other),
        };
        let mut key_loop = KeyLoop {
            head: *head,
            opening: (*opened_at, *opening),
            keys: Vec::new(),
            aliases: Vec::new(),
            arms: Vec::new(),
            other,
            end,
            repeat: *read_at,
            marks: BTreeMap::new(),
            arm_of_node: BTreeMap::new(),
        };
        self.add_arms(&mut key_loop, strings, known)?;
        let keeps_places = opening
            .fields()
            .is_none_or(|count| key_loop.keys[..count] == strings[..count]);
        (keeps_places && self.owns_marks(&key_loop, known)).then_some(key_loop)
    }

    fn add_arms(
        &self,
        key_loop: &mut KeyLoop,
        strings: &[StringId],
        targets: &[PointId],
    ) -> Option<()> {
        let mut aliases = Vec::new();
        let mut refusal: Option<At> = None;
        for (&key, &target) in strings.iter().zip(targets) {
            let guard = self.guard(target);
            let body = guard.as_ref().map_or(target, |guard| guard.body);
            if let Some(guard) = &guard {
                if refusal.get_or_insert(guard.refusal).position() != guard.refusal.position() {
                    return None;
                }
                let arm = *key_loop
                    .marks
                    .entry(guard.mark)
                    .or_insert(key_loop.arms.len());
                if let Some(first) = key_loop.arms.get(arm) {
                    (first.body == body).then(|| aliases.push((key, arm)))?;
                    continue;
                }
            }
            key_loop.keys.push(key);
            key_loop.arms.push(Arm {
                body,
                may_repeat: guard.is_none(),
                field: None,
            });
        }
        key_loop.keys.extend(aliases.iter().map(|&(key, _)| key));
        key_loop.aliases = aliases.into_iter().map(|(_, arm)| arm).collect();
        key_loop.repeat = refusal?;
        Some(())
    }

    fn guard(&self, block: PointId) -> Option<Guard> {
        let Block {
            ops,
            exit: (_, Exit::If(Condition::Marked(mark), repeated, body)),
        } = &self.blocks[block]
        else {
            return None;
        };
        let Block {
            ops: before,
            exit: (refusal, Exit::Fail(code, note)),
        } = &self.blocks[*repeated]
        else {
            return None;
        };
        let is_plain = ops.is_empty()
            && before.is_empty()
            && self.edges_in[block] == 1
            && self.program.code(*code) == "decode-duplicate-field"
            && note.is_none_or(|note| self.program.string(note).is_empty())
            && refusal.anchor == Anchor::Token
            && self.descents(*refusal).is_empty();
        is_plain.then_some(Guard {
            mark: *mark,
            refusal: *refusal,
            body: *body,
        })
    }

    /// Whether the arms' marks are set nowhere else, short of failing right after.
    fn owns_marks(&self, key_loop: &KeyLoop, arms: &[PointId]) -> bool {
        self.live
            .iter()
            .all(|&block| match self.blocks[block].exit.1 {
                Exit::If(Condition::Marked(mark), _, unset)
                    if key_loop.marks.contains_key(&mark) =>
                {
                    let fails =
                        self.blocks[unset].exit.1.is_failure() && self.blocks[unset].ops.is_empty();
                    fails || (self.guard(block).is_some() && arms.contains(&block))
                }
                _ => true,
            })
    }

    fn find_plain_fields(&self, key_loop: &mut KeyLoop) {
        let Some(changes) = self.changes() else {
            return;
        };
        for (index, (arm, &key)) in key_loop.arms.iter_mut().zip(&key_loop.keys).enumerate() {
            if !arm.may_repeat && self.edges_in[arm.body] == 1 {
                arm.field = self.plain_field(&self.blocks[arm.body], key_loop.head, key, &changes);
                key_loop
                    .arm_of_node
                    .extend(arm.field.as_ref().map(|field| (field.node, index)));
            }
        }
    }

    /// How many steps after the entry set, clear or end each node; `None` if one does so to the root before the end.
    fn changes(&self) -> Option<Vec<usize>> {
        let mut changes = vec![0; self.nodes.tree.0.len()];
        for block in self.live[1..].iter().map(|&block| &self.blocks[block]) {
            for (index, (at, op)) in block.ops.iter().enumerate() {
                let node = self.nodes.tree.find(self.descents(*at));
                let is_last = index + 1 == block.ops.len() && matches!(block.exit.1, Exit::Return);
                let ends_root = node == ROOT && is_last && matches!(op, Op::End);
                changes[node] += usize::from(op.changes_node() && !ends_root);
            }
        }
        (changes[ROOT] == 0).then_some(changes)
    }

    fn plain_field(
        &self,
        body: &Block,
        head: PointId,
        key: StringId,
        changes: &[usize],
    ) -> Option<PlainField> {
        let entered = body
            .ops
            .iter()
            .take_while(|(_, op)| matches!(op, Op::Enter))
            .count();
        let ((at, op), after) = body.ops[entered..].split_first()?;
        let descents = self.descents(*at);
        let (last, above) = descents.split_last()?;
        let tree = &self.nodes.tree;
        let node = tree.find(descents);
        let is_read_whole = match op {
            Op::Read(None) => self.is_read_as_it_is(last),
            Op::Call(_) | Op::Foreign => true,
            _ => false,
        };
        let is_left_alone = |depth: usize| {
            let parent = tree.find(&descents[..depth]);
            changes[parent] == 0
                && (matches!(descents[depth].step, ChildStep::Field(_))
                    || tree.0[parent].children.len() == 1)
        };
        let is_plain = is_read_whole
            && matches!(body.exit.1, Exit::Goto(to) if to == head)
            && after.iter().all(|(_, op)| matches!(op, Op::Leave(_)))
            && matches!(last.step, ChildStep::Field(_))
            && is_fixed_path(descents)
            && changes[node] == 1
            && tree.0[node].children.is_empty()
            && (0..descents.len()).all(is_left_alone)
            && self.is_named(descents, self.program.string(key));
        let parent = above.last().map_or(self.instance.ty, |descent| descent.ty);
        let is_own_slot = matches!(self.shape[last.ty].kind, Kind::Option(_))
            && *self.shape.fallback(parent, last.step) == Fallback::Default
            && self.shape.edge(parent, last.step)?.pointers.is_empty();
        is_plain.then_some(PlainField {
            node,
            at: *at,
            is_own_slot,
        })
    }

    /// Whether a token converts straight to the node's type.
    fn is_read_as_it_is(&self, descent: &Descent) -> bool {
        match &self.shape[descent.ty].kind {
            Kind::Option(payload) => {
                payload.pointers.is_empty()
                    && matches!(self.shape[payload.ty].kind, Kind::Scalar(_))
            }
            kind => matches!(kind, Kind::Scalar(_)),
        }
    }

    /// Whether an error's path to a node ends in this key.
    fn is_named(&self, descents: &[Descent], key: &str) -> bool {
        let parents = [self.instance.ty]
            .into_iter()
            .chain(descents.iter().map(|descent| descent.ty));
        let labels = parents
            .zip(descents)
            .flat_map(|(parent, descent)| self.shape.label(parent, descent.step));
        matches!(labels.last(), Some(Label::Name(name)) if name == key)
    }
}

/// Whether leaving each of these steps does nothing.
fn is_fixed_path(descents: &[Descent]) -> bool {
    descents
        .iter()
        .all(|descent| matches!(descent.step, ChildStep::Field(_) | ChildStep::Variant(_)))
}
