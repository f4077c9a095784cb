//! The Rust for a plan: its [`steps`], the [`exits`] of its blocks, what they [`build`], and the
//! [`fields`] of its key loop.

mod build;
mod exits;
mod fields;
mod finish;
mod steps;

use super::ids::{ENTRY, NodeId, PointId, ROOT};
use super::nodes::{Effect, Facts, Nodes};
use super::plan::{Anchor, At, Exit, Op, Plan};
use crate::machine;
use crate::vmir::codegen::keys;
use crate::vmir::codegen::masks::MaskType;
use crate::vmir::codegen::names::{Locals, Role, numbered};
use crate::vmir::codegen::scope::{Function, Scope};
use crate::vmir::codegen::sites::Sites;
use crate::vmir::program::StringId;
use crate::vmir::shape::{ChildStep, Descent, Kind};
use crate::vmir::unit::Codec;
use crate::vmir::verify::{Instance, State};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, BTreeSet};

/// How scalars are read. Only a small type that documents hold many of is worth a copy of the code.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reads {
    InLine,
    Shared,
}

struct Emitter<'e, 'a> {
    scope: &'e mut Scope<'a>,
    function: Function,
    codec: &'a Codec,
    instance: &'a Instance,
    plan: &'e Plan,
    nodes: &'e Nodes,
    reads: Reads,
    mask_type: MaskType,
    marked_keys: BTreeMap<u32, StringId>,
    locals: Locals<'a>,
    sites: Sites<'a>,
    /// The declarations of the nodes' locals.
    declarations: BTreeMap<(NodeId, Role), TokenStream>,
    /// The declarations of what stands for the VM's registers, by name.
    registers: BTreeMap<String, TokenStream>,
    tables: Vec<Vec<StringId>>,
    /// Long literals, each written once.
    constants: Vec<(String, Ident, TokenStream)>,

    // The rest is about the step being written.
    at: At,
    facts: Facts,
    /// The nodes whose whole value is in a `let` of the current block.
    ready: BTreeSet<NodeId>,
    /// The nodes whose slot is their value, with no `Option` around it.
    unwrapped: BTreeSet<NodeId>,
    /// While a map's key is finished: its path, and the path that errors give in its place.
    entry_path: Option<(Vec<Descent>, Vec<Descent>)>,
}

pub(in crate::vmir::codegen) fn function(
    scope: &mut Scope<'_>,
    function: Function,
    plan: &Plan,
) -> TokenStream {
    let (codec, instance) = scope.parts(function);
    let shape = scope.shape;
    let is_in_line = scope.is_frequent(instance.ty) && !scope.is_wide(instance.ty);
    let mut emitter = Emitter {
        scope,
        function,
        codec,
        instance,
        plan,
        nodes: &plan.nodes,
        reads: if is_in_line {
            Reads::InLine
        } else {
            Reads::Shared
        },
        mask_type: MaskType::of(codec.program.proc(instance.proc).instructions()),
        marked_keys: exits::marked_keys(plan),
        locals: Locals::new(shape, instance.ty),
        sites: Sites::new(shape, &codec.program, instance.ty),
        declarations: BTreeMap::new(),
        registers: BTreeMap::new(),
        tables: Vec::new(),
        constants: Vec::new(),
        at: plan.blocks[ENTRY].exit.0,
        facts: Facts::default(),
        ready: BTreeSet::new(),
        unwrapped: BTreeSet::new(),
        entry_path: None,
    };
    let shortcut = emitter.list_at_once();
    let opening = emitter.open_fields();
    let body = machine::emit(emitter.blocks(), ENTRY.0, emitter.scope.style.fusion);
    let segments: Vec<TokenStream> = emitter
        .sites
        .dynamic()
        .iter()
        .map(|descents| emitter.segment(descents))
        .collect();
    let declarations = emitter.declare();
    let body = emitter
        .sites
        .wrap(instance.proc, body, &quote!(__source), &segments);
    scope.item(function, &quote!(#shortcut #declarations #opening #body))
}

impl<'a> Emitter<'_, 'a> {
    fn state(&self) -> &'a State {
        &self.instance.states[self.at.block][self.at.instr]
    }

    /// The code of each block that the code of the entry leads to.
    fn blocks(&mut self) -> Vec<machine::Block> {
        let mut blocks = vec![None; self.plan.blocks.len()];
        let mut pending = BTreeSet::from([ENTRY]);
        while let Some(index) = pending.pop_first() {
            let mut block = match &self.plan.key_loop {
                Some(key_loop) if key_loop.head == index => self.key_loop(key_loop),
                _ => self.block(index),
            };
            if let Some(search) = self.plan.key_search().filter(|_| index == ENTRY) {
                block.exit = self.jump_to_key(&search);
            }
            let successors = block.exit.successors();
            blocks[index] = Some(block);
            pending.extend(
                successors
                    .into_iter()
                    .map(PointId)
                    .filter(|&next| blocks[next].is_none()),
            );
        }
        blocks.into_iter().map(Option::unwrap_or_default).collect()
    }

    fn block(&mut self, index: PointId) -> machine::Block {
        let block = &self.plan.blocks[index];
        self.facts = self.nodes.facts[index].clone().unwrap_or_default();
        self.unwrapped = self.own_slots();
        let returns = matches!(block.exit.1, Exit::Return);
        let mut body = TokenStream::new();
        for (position, step) in block.ops.iter().enumerate() {
            self.at = step.0;
            if returns
                && position + 1 == block.ops.len()
                && let Some(last) = self.last_step(&step.1)
            {
                self.ready.clear();
                body.extend(last);
                return machine::Block {
                    body,
                    exit: machine::Exit::Stop,
                };
            }
            body.extend(self.step(&step.1));
            body.extend(self.effects(step));
        }
        self.at = block.exit.0;
        if !returns && !block.exit.1.is_failure() {
            body.extend(self.ready.clone().into_iter().map(|node| self.store(node)));
        }
        let exit = self.exit(&block.exit.1, &mut body);
        self.ready.clear();
        machine::Block { body, exit }
    }

    /// A step that makes the whole value, together with the return after it.
    fn last_step(&mut self, op: &Op) -> Option<TokenStream> {
        match op {
            _ if !self.state().descents.is_empty() => None,
            Op::End => Some(self.finish_and_return()),
            // The callee gives its errors their instruction, and there is no path to add.
            Op::Call(callee) if !self.is_recursive(*callee) && self.plan.key_search().is_none() => {
                let call = self.call(*callee);
                Some(quote!(return #call;))
            }
            _ => None,
        }
    }

    fn effects(&mut self, step: &(At, Op)) -> TokenStream {
        let frame = if let Op::Leave(frame) = step.1 {
            frame
        } else {
            None
        };
        let effects: Vec<Effect> = self
            .nodes
            .tree
            .effects(self.scope.shape, self.instance, step, &self.facts)
            .unwrap_or_default();
        let mut code: TokenStream = effects
            .into_iter()
            .map(|effect| self.effect(effect, frame))
            .collect();
        if let (Op::Enter, Some(after)) = (
            &step.1,
            self.instance.states[self.at.block].get(self.at.instr + 1),
        ) && let Some((
            Descent {
                step: ChildStep::ItemKey,
                ..
            },
            map,
        )) = after.descents.split_last()
        {
            let key_offset = self.local(self.nodes.tree.find(map), Role::KeyOffset);
            let at = self.anchor();
            code.extend(quote!(#key_offset = #at;));
        }
        code
    }

    /// All that the body needs declared before it.
    fn declare(&mut self) -> TokenStream {
        let mut code = TokenStream::new();
        for (index, strings) in self.tables.iter().enumerate() {
            let name = numbered("keys", index);
            let table = keys::table(&self.codec.program.texts(strings));
            // Unlike a `const` item, this is evaluated only if the function is used.
            code.extend(quote!(let #name = const { #table };));
        }
        code.extend(
            self.constants
                .iter()
                .map(|(_, name, value)| quote!(let #name = #value;)),
        );
        code.extend(
            self.declarations
                .values()
                .chain(self.registers.values())
                .cloned(),
        );
        // Unless they are pinned in memory, LLVM copies a wide struct's values at every turn of the key loop.
        if self.scope.is_wide(self.instance.ty) && self.plan.key_loop.is_some() {
            let slots = self
                .declarations
                .keys()
                .filter(|&&(_, role)| role == Role::Slot);
            let loose: Vec<NodeId> = slots
                .map(|&(node, _)| node)
                .filter(|&node| node != ROOT && self.plain_field(node).is_none())
                .collect();
            for node in loose {
                let slot = self.local(node, Role::Slot);
                code.extend(quote!(__rt::black_box(&mut #slot);));
            }
        }
        code
    }

    fn register(&mut self, name: Ident, initial: &TokenStream) -> Ident {
        self.registers
            .entry(name.to_string())
            .or_insert_with(|| quote!(let mut #name = #initial;));
        name
    }

    fn frame(&mut self, depth: usize) -> Ident {
        self.register(numbered("frame", depth), &quote!(__S::Frame::default()))
    }

    fn table(&mut self, strings: &[StringId]) -> Ident {
        let known = self.tables.iter().position(|table| table == strings);
        if known.is_none() {
            self.tables.push(strings.to_vec());
        }
        numbered("keys", known.unwrap_or(self.tables.len() - 1))
    }

    /// A literal; or if it is long, a local with this name that holds it.
    fn constant(&mut self, name: &str, value: TokenStream) -> TokenStream {
        const MAX_IN_LINE: usize = 24;
        let text = value.to_string();
        if text.len() <= MAX_IN_LINE {
            return value;
        }
        let index = self
            .constants
            .iter()
            .position(|(known, ..)| *known == text)
            .unwrap_or_else(|| {
                self.constants
                    .push((text, numbered(name, self.constants.len()), value));
                self.constants.len() - 1
            });
        let local = &self.constants[index].1;
        quote!(#local)
    }

    /// The offset that an error of the current step points at.
    fn anchor(&self) -> TokenStream {
        match self.at.anchor {
            Anchor::LastByte => quote!(__source.last_offset()),
            Anchor::Next => quote!(__source.next_offset()),
            Anchor::Peeked | Anchor::PeekedEnd => quote!(__source.offset()),
            Anchor::Token => quote!(*__source.token_offset()),
        }
    }

    fn fail_at(&mut self, descents: &[Descent]) -> TokenStream {
        let descents = match &self.entry_path {
            Some((key, entry)) if descents.starts_with(key) => entry,
            _ => descents,
        };
        self.sites.fail(self.at.position(), descents)
    }

    fn fail(&mut self) -> TokenStream {
        self.fail_at(&self.state().descents)
    }

    /// Binds the result of a step that can fail.
    fn bind(&mut self, pattern: &TokenStream, step: &TokenStream) -> TokenStream {
        let fail = self.fail();
        quote!(let Ok(#pattern) = #step else { #fail };)
    }

    /// Takes a step that can fail and gives nothing.
    fn check(&mut self, step: &TokenStream) -> TokenStream {
        self.bind(&quote!(()), step)
    }

    /// The index or the key of the item at `descents`.
    fn segment(&mut self, descents: &[Descent]) -> TokenStream {
        let parent = self.nodes.tree.find(&descents[..descents.len() - 1]);
        if let Kind::Map { .. } = self.kind(parent) {
            let key_offset = self.local(parent, Role::KeyOffset);
            return quote!(__source.key_segment(#key_offset));
        }
        if self.is_counted_by_length(parent) {
            let items = self.local(parent, Role::Items);
            return quote!(__rt::Segment::Index(#items.len()));
        }
        let count = self.local(parent, Role::Count);
        quote!(__rt::Segment::Index(#count))
    }

    fn kind(&self, node: NodeId) -> &'a Kind {
        &self.scope.shape[self.nodes.tree.0[node].ty].kind
    }
}
