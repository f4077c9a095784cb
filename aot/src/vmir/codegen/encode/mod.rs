//! Encode code. The path stack is references into the value, and the sink's groups are local frames.

mod at_once;
mod branches;
mod places;

use super::keys;
use super::names::{Locals, Role, ident, number, numbered};
use super::scope::{Function, Scope};
use super::sites::{Position, Sites};
use super::values;
use crate::graph::{Cfg, Layout, Placement};
use crate::machine;
use crate::vmir::program::{Argument, Instr, StringId};
use crate::vmir::shape::{ChildStep, Descent, Kind, ScalarKind, TypeId};
use crate::vmir::unit::Codec;
use crate::vmir::verify::{Instance, Mode, SinkExpects, State};
use branches::Branch;
use places::{Place, Places};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, HashSet};
use vmir_runtime::__v1::Group;

/// How much code a type's writes are worth.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Writes {
    /// A small type that documents hold many of.
    InLine,
    /// A wide one: each sink decides.
    Shared,
    /// Any other.
    Compact,
}

struct Emitter<'e, 'a> {
    scope: &'e mut Scope<'a>,
    function: Function,
    codec: &'a Codec,
    instance: &'a Instance,
    writes: Writes,
    layout: &'e Layout,
    sites: Sites<'a>,
    locals: Locals<'a>,
    declarations: BTreeMap<String, TokenStream>,
    keys: Vec<StringId>,
    /// The paths that have a `next-item`.
    walked: HashSet<&'a [Descent]>,
    /// For each block, the references that the code before it has bound.
    inherited: Vec<Places>,

    // The rest is about the block being written.
    at: Position,
    body: TokenStream,
    places: Places,
    /// The frame and the key of a field name that is written along with its value.
    pending_key: Option<TokenStream>,
}

pub(super) fn function(scope: &mut Scope<'_>, function: Function) -> TokenStream {
    let (codec, instance) = scope.parts(function);
    let shape = scope.shape;
    let proc = codec.program.proc(instance.proc);
    let branches = branches::find(&codec.program, shape, instance);
    let cfg = Cfg::new(
        branches.iter().map(Branch::targets).collect(),
        proc.entry.index(),
    );
    let layout = Layout::new(&cfg, scope.style.fusion);
    let walked = (proc.blocks.iter().zip(&instance.states))
        .filter(|(block, _)| matches!(block.last(), Some(Instr::NextItem { .. })))
        .filter_map(|(_, states)| Some(&states.last()?.descents[..]))
        .collect();
    let writes = match (scope.is_frequent(instance.ty), scope.is_wide(instance.ty)) {
        (true, false) => Writes::InLine,
        (true, true) => Writes::Shared,
        (false, _) => Writes::Compact,
    };
    let mut emitter = Emitter {
        scope,
        function,
        codec,
        instance,
        writes,
        layout: &layout,
        sites: Sites::new(shape, &codec.program, instance.ty),
        locals: Locals::new(shape, instance.ty),
        declarations: BTreeMap::new(),
        keys: Vec::new(),
        walked,
        inherited: vec![Places::new(); proc.blocks.len()],
        at: (0, 0),
        body: TokenStream::new(),
        places: Places::new(),
        pending_key: None,
    };
    let shortcut = emitter.at_once();
    let mut blocks = vec![machine::Block::default(); proc.blocks.len()];
    for &block in layout.order() {
        blocks[block] = emitter.block(block, &branches[block]);
    }
    let body = machine::emit_laid_out(blocks, &layout);
    let segments: Vec<TokenStream> = emitter
        .sites
        .dynamic()
        .iter()
        .map(|descents| emitter.segment(&descents[..descents.len() - 1]))
        .collect();
    let keys = (!emitter.keys.is_empty()).then(|| {
        let keys = keys::list(&codec.program.texts(&emitter.keys));
        quote!(let __keys = const { #keys };)
    });
    let declarations = emitter.declarations.into_values();
    let body = emitter
        .sites
        .wrap(instance.proc, body, &quote!(__sink.context()), &segments);
    scope.item(function, &quote!(#shortcut #keys #(#declarations)* #body))
}

impl<'a> Emitter<'_, 'a> {
    fn state(&self) -> &'a State {
        &self.instance.states[self.at.0][self.at.1]
    }

    fn type_at(&self, descents: &[Descent]) -> TypeId {
        descents
            .last()
            .map_or(self.instance.ty, |descent| descent.ty)
    }

    fn fail(&mut self) -> TokenStream {
        self.sites.fail(self.at, &self.state().descents)
    }

    /// Takes a step that can fail.
    fn check(&mut self, step: &TokenStream) {
        let fail = self.fail();
        self.body.extend(quote!(let Ok(_) = #step else { #fail };));
    }

    fn declare(&mut self, name: Ident, rest: &TokenStream) -> Ident {
        self.declarations
            .entry(name.to_string())
            .or_insert_with(|| quote!(let mut #name #rest;));
        name
    }

    /// A mutable reference to the frame of the group at a depth.
    fn frame(&mut self, depth: usize) -> TokenStream {
        if depth == 0 && matches!(self.instance.mode, Mode::Members(_)) {
            return quote!(__frame);
        }
        let frame = self.own_frame(depth);
        quote!(&mut #frame)
    }

    fn own_frame(&mut self, depth: usize) -> Ident {
        self.declare(numbered("frame", depth), &quote!(= __W::Frame::default()))
    }

    /// The locals of the list or the map at `descents`: its current item, and how often `next-item` ran.
    fn cursor(&mut self, descents: &[Descent]) -> (Ident, Ident) {
        let ty = self.type_at(descents);
        let shape = self.scope.shape;
        let [key, item] = [ChildStep::ItemKey, ChildStep::Item].map(|step| {
            shape
                .edge(ty, step)
                .map(|edge| self.scope.spell(&edge.rust))
        });
        let item = if let Kind::Map { .. } = shape[ty].kind {
            quote!((&#key, &#item))
        } else {
            quote!(&#item)
        };
        let current = self.locals.get(descents, Role::Current);
        let count = self.locals.get(descents, Role::Count);
        (
            self.declare(current, &quote!(: __rt::Option<#item> = None)),
            self.declare(count, &quote!(= 0usize)),
        )
    }

    /// What an error calls the current item of the container at `descents`.
    fn segment(&mut self, descents: &[Descent]) -> TokenStream {
        let (current, count) = self.cursor(descents);
        let index = quote!(__rt::Segment::Index(#count.wrapping_sub(1)));
        match &self.scope.shape[self.type_at(descents)].kind {
            Kind::Map { key, .. } if matches!(self.scope.shape[key.ty].kind, Kind::Scalar(_)) => {
                let key = Place::behind(&ident("__key")).through(key).reference();
                quote!(#current.map_or(#index, |(__key, _)| __rt::ToScalar::to_segment(#key)))
            }
            _ => index,
        }
    }

    fn block(&mut self, block: usize, branch: &Branch) -> machine::Block {
        self.places = std::mem::take(&mut self.inherited[block]);
        self.bequeath(self.layout.after_loop(block));
        let instructions = &self.codec.program.proc(self.instance.proc).blocks[block];
        for (index, instr) in instructions.iter().enumerate() {
            self.at = (block, index);
            if !instr.is_terminator() {
                self.instruction(instr);
            }
        }
        self.write_pending_key();
        self.bequeath(self.layout.after(block));
        let exit = self.exit(branch);
        machine::Block {
            body: std::mem::take(&mut self.body),
            exit,
        }
    }

    /// Lets blocks whose code comes within this one's use its references. An item's may be stale there.
    fn bequeath(&mut self, heirs: &[usize]) {
        let is_lasting = |descents: &[Descent]| {
            !descents
                .iter()
                .any(|descent| matches!(descent.step, ChildStep::Item | ChildStep::ItemKey))
        };
        for &heir in heirs {
            let lasting = self
                .places
                .iter()
                .filter(|(descents, _)| is_lasting(descents));
            self.inherited[heir] = lasting
                .map(|(descents, place)| (descents.clone(), place.clone()))
                .collect();
        }
    }

    /// The edge to a block, which has these `bound` references too if its code goes on that edge.
    fn edge(&mut self, to: usize, bound: Places) -> machine::Edge {
        if self.layout.placement(to) == Placement::Fused(self.at.0) {
            self.bequeath(&[to]);
            if !self.layout.is_loop_head(to) {
                self.inherited[to].extend(bound);
            }
        }
        machine::Edge::to(to)
    }

    /// Gets ready for what is emitted next; for a key, gives the frame to write it in.
    fn start_member(&mut self) -> Option<TokenStream> {
        let state = self.state();
        let depth = state
            .groups
            .len()
            .checked_sub(1)
            .filter(|_| state.expects == SinkExpects::Member)?;
        let frame = self.frame(depth);
        if state.groups.last() != Some(&Group::Seq) {
            return Some(frame);
        }
        self.body.extend(quote!(__sink.item(#frame);));
        None
    }

    /// One of the runtime's steps, in the form that suits this type.
    fn step(&self, name: &str) -> Ident {
        match self.writes {
            Writes::InLine => ident(name),
            Writes::Shared => ident(&format!("{name}_shared")),
            Writes::Compact => ident(&format!("{name}_compact")),
        }
    }

    /// The sink, for a value's code to write to.
    fn sink(&mut self) -> TokenStream {
        let named = self.step("named");
        self.pending_key
            .take()
            .map_or(quote!(__sink), |key| quote!(__rt::#named(__sink, #key)))
    }

    fn write_pending_key(&mut self) {
        if self.pending_key.is_some() {
            let sink = self.sink();
            self.body.extend(quote!(#sink;));
        }
    }

    fn instruction(&mut self, instr: &Instr) {
        let program = &self.codec.program;
        let ty = self.state().ty();
        match instr {
            Instr::Leave => {}
            Instr::EmitBeginStruct { .. }
            | Instr::EmitBeginSeq { .. }
            | Instr::EmitBeginMap { .. } => self.begin(instr),
            Instr::EmitEnd => {
                let frame = self.own_frame(self.state().groups.len() - 1);
                self.check(&if self.writes == Writes::Compact {
                    quote!(__rt::end_compact(__sink, &#frame))
                } else {
                    quote!(__sink.end(#frame))
                });
            }
            Instr::EmitFieldName { name } => {
                let frame = self.start_member();
                let index = number(self.keys.iter().position(|key| key == name).unwrap_or_else(
                    || {
                        self.keys.push(*name);
                        self.keys.len() - 1
                    },
                ));
                self.pending_key = Some(quote!(#frame, &__keys[#index]));
            }
            Instr::EmitNull => self.scalar(&quote!(&()), false),
            Instr::EmitConst { value } => {
                let constant = values::constant(program, value);
                self.scalar(
                    &if let Argument::String(_) = value {
                        constant
                    } else {
                        quote!(&#constant)
                    },
                    false,
                );
            }
            Instr::EmitScalar => {
                let value = self.scalar_here();
                self.scalar(
                    &value,
                    matches!(
                        self.scope.shape.scalar(ty),
                        Some(ScalarKind::F32 | ScalarKind::F64)
                    ),
                );
            }
            Instr::EmitForeign => {
                let value = self.here().reference();
                let encode = self.scope.encode_foreign(ty, &value);
                let step = match (self.start_member(), self.sink()) {
                    (Some(frame), _) => quote!(__rt::encode_key(__sink, #frame, |__sink| #encode)),
                    (None, sink) => quote!(#sink.recurse(|__sink| #encode)),
                };
                self.check(&step);
            }
            Instr::EmitForeignMembers => {
                let value = self.here().reference();
                let frame = self.start_member().unwrap_or_default();
                let step = self.scope.encode_members(ty, &value, &frame);
                self.check(&step);
            }
            Instr::Call { proc } => {
                let value = self.here().reference();
                let callee = self.scope.callee(Function {
                    instance: self.instance.callees[&self.at],
                    ..self.function
                });
                let frame = self.start_member().into_iter();
                let sink = self.sink();
                self.check(&if self.codec.is_recursive(self.instance.proc, *proc) {
                    quote!(#sink.recurse(|__sink| #callee(#value, __sink #(, #frame)*)))
                } else {
                    quote!(#callee(#value, #sink #(, #frame)*))
                });
            }
            _ => self.enter(),
        }
    }

    fn begin(&mut self, instr: &Instr) {
        let state = self.state();
        let members = match (instr, &self.scope.shape[state.ty()].kind) {
            (
                Instr::EmitBeginStruct { fields: count }
                | Instr::EmitBeginSeq {
                    length: Some(count),
                }
                | Instr::EmitBeginMap {
                    length: Some(count),
                },
                _,
            ) => {
                let count = number(*count as usize);
                quote!(#count)
            }
            (_, Kind::List(..) | Kind::Map { .. }) => {
                let base = self.here().base;
                quote!(#base.len())
            }
            _ => quote!(0),
        };
        self.start_member();
        let begin = if self.writes == Writes::Compact {
            quote!(begin_compact)
        } else {
            quote!(begin)
        };
        let sink = self.sink();
        let frame = self.own_frame(state.groups.len());
        let group = ident(&format!("{:?}", instr.group().unwrap_or_default()));
        self.check(&quote!(__rt::#begin(#sink, &mut #frame, __rt::Group::#group, #members)));
    }

    /// A reference to the scalar at the current path. Options with pointers or options inside become one option of a reference.
    fn scalar_here(&mut self) -> TokenStream {
        let shape = self.scope.shape;
        let mut ty = self.state().ty();
        let mut value = self.here().reference();
        let (options, _) = shape.through_options(ty);
        if options.len() <= 1
            && shape
                .edge(ty, ChildStep::Payload)
                .is_none_or(|edge| edge.pointers.is_empty())
        {
            return value;
        }
        value = quote!(Some(#value));
        for descent in options {
            let inner = shape
                .edge(ty, descent.step)
                .into_iter()
                .fold(Place::behind(&ident("__found")), Place::through)
                .reference();
            value = quote!(#value.and_then(__rt::Option::as_ref).map(|__found| #inner));
            ty = descent.ty;
        }
        quote!(&#value)
    }

    fn scalar(&mut self, value: &TokenStream, can_fail: bool) {
        if let Some(frame) = self.start_member() {
            return self.check(&quote!(__sink.key(#frame, &__rt::ToScalar::to_key(#value))));
        }
        if can_fail {
            let sink = self.sink();
            return self.check(&quote!(__rt::ToScalar::write(#value, #sink)));
        }
        let member = self.step("member");
        self.body.extend(match self.pending_key.take() {
            Some(key) => quote!(__rt::#member(__sink, #key, #value);),
            None if self.writes == Writes::InLine => quote!(__sink.put(#value);),
            None => quote!(__sink.put_shared(#value);),
        });
    }

    /// Checks that the value has the part, and starts the items of a list or a map again.
    fn enter(&mut self) {
        let after = &self.instance.states[self.at.0][self.at.1 + 1];
        for depth in self.state().descents.len() + 1..=after.descents.len() {
            let descents = &after.descents[..depth];
            if self.walked.contains(descents) {
                let (current, count) = self.cursor(descents);
                let items = self.locals.get(descents, Role::Items);
                self.body
                    .extend(quote!(#items = None; #current = None; #count = 0;));
                self.places
                    .retain(|known, _| known.len() == depth || !known.starts_with(descents));
            }
        }
        self.place(&after.descents, &quote!(__sink.absent();));
    }
}
