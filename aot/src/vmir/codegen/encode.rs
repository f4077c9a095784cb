//! Encode code. The path stack is references into the value, and the sink's groups are local frames.

use super::masks;
use super::names::{Locals, number, numbered, tokens};
use super::scope::{Function, Scope};
use super::sites::Sites;
use super::values;
use crate::machine::{self, Edge, Exit};
use crate::vmir::program::{Argument, Builtin, Instr, PathSegment, PredicateId, Test};
use crate::vmir::shape::{Constructor, Hop, Kind, ScalarKind, Step, TypeId};
use crate::vmir::unit::Codec;
use crate::vmir::verify::{Due, Instance, Mode, State};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, HashMap, HashSet};
use vmir_runtime::__v1::Group;

/// A node of the value: `base`, dereferenced `derefs` times.
#[derive(Clone)]
struct Place {
    base: TokenStream,
    derefs: usize,
}

impl Place {
    fn behind(reference: &Ident) -> Self {
        Self {
            base: quote!(#reference),
            derefs: 1,
        }
    }

    fn reference(&self) -> TokenStream {
        let (base, stars) = (&self.base, std::iter::repeat_n(quote!(*), self.derefs));
        if self.derefs == 1 && base.clone().into_iter().count() == 1 {
            base.clone()
        } else {
            quote!(& #(#stars)* #base)
        }
    }
}

struct Emitter<'e, 'a> {
    scope: &'e mut Scope<'a>,
    function: Function,
    codec: &'a Codec,
    instance: &'a Instance,
    sites: Sites<'a>,
    locals: Locals<'a>,
    declarations: BTreeMap<String, TokenStream>,
    at: (usize, usize),
    /// The current block's code, and the nodes that it has reached, before their pointers.
    body: TokenStream,
    places: HashMap<Vec<Hop>, Place>,
    /// The paths that have a `next-item`.
    walked: HashSet<&'a [Hop]>,
}

pub(super) fn function(scope: &mut Scope<'_>, function: Function) -> TokenStream {
    let ((codec, instance), shape, fusion) = (scope.parts(function), scope.shape, scope.fusion);
    let sites = Sites::new(shape, &codec.program, instance.ty);
    let locals = Locals::new(shape, instance.ty);
    let (declarations, at, body, places) = Default::default();
    let proc = codec.program.proc(instance.proc);
    let walked = (proc.blocks.iter().zip(&instance.states))
        .filter(|(block, _)| matches!(block.last(), Some(Instr::NextItem { .. })))
        .filter_map(|(_, states)| Some(&states.last()?.hops[..]))
        .collect();
    let mut emitter = Emitter {
        scope,
        function,
        codec,
        instance,
        sites,
        locals,
        declarations,
        at,
        body,
        places,
        walked,
    };
    let shortcut = emitter.floats_at_once();
    let body = machine::emit(
        (0..proc.blocks.len())
            .map(|block| emitter.block(block))
            .collect(),
        proc.entry.index(),
        fusion,
    );
    let segments: Vec<TokenStream> = emitter
        .sites
        .dynamic()
        .iter()
        .map(|hops| emitter.segment(&hops[..hops.len() - 1]))
        .collect();
    let Emitter {
        scope,
        sites,
        declarations,
        ..
    } = emitter;
    let body = sites.wrap(instance.proc, body, &quote!(sink.context()), &segments);
    let declarations = declarations.values();
    scope.item(function, &quote!(#shortcut #(#declarations)* #body))
}

impl<'a> Emitter<'_, 'a> {
    fn state(&self) -> &'a State {
        &self.instance.states[self.at.0][self.at.1]
    }

    fn type_at(&self, hops: &[Hop]) -> TypeId {
        hops.last().map_or(self.instance.ty, |hop| hop.ty)
    }

    fn fail(&mut self) -> TokenStream {
        self.sites.fail(self.at, &self.state().hops)
    }

    fn attempt(&mut self, step: &TokenStream) {
        let fail = self.fail();
        self.body.extend(quote!(if #step.is_err() { #fail }));
    }

    fn declare(&mut self, name: Ident, ty: &TokenStream, initial: &TokenStream) -> Ident {
        self.declarations
            .entry(name.to_string())
            .or_insert_with(|| quote!(let mut #name: #ty = #initial;));
        name
    }

    /// The frame of the group at a depth, as a place.
    fn frame(&mut self, depth: usize) -> TokenStream {
        if depth == 0 && matches!(self.instance.mode, Mode::Members(_)) {
            return quote!(*frame);
        }
        let frame = self.declare(
            numbered("frame", depth),
            &quote!(__W::Frame),
            &quote!(::core::default::Default::default()),
        );
        quote!(#frame)
    }

    /// The locals of the list or the map at `hops`: its current item, and how often `next-item` ran.
    fn cursor(&mut self, hops: &[Hop]) -> (Ident, Ident) {
        let (shape, ty) = (self.scope.shape, self.type_at(hops));
        let [key, item] = [Step::ItemKey, Step::Item].map(|step| {
            shape
                .edge(ty, step)
                .map(|edge| self.scope.spell(&edge.rust))
        });
        let item = if let Kind::Map { .. } = shape[ty].kind {
            quote!((&#key, &#item))
        } else {
            quote!(&#item)
        };
        let (current, taken) = (
            self.locals.get(hops, "current"),
            self.locals.get(hops, "taken"),
        );
        (
            self.declare(
                current,
                &quote!(::core::option::Option<#item>),
                &quote!(None),
            ),
            self.declare(taken, &quote!(usize), &quote!(0)),
        )
    }

    /// What an error calls the current item of the container at `hops`.
    fn segment(&mut self, hops: &[Hop]) -> TokenStream {
        let (current, taken) = self.cursor(hops);
        let index = quote!(rt::Segment::Index(#taken.wrapping_sub(1)));
        match &self.scope.shape[self.type_at(hops)].kind {
            Kind::Map { key, .. } if matches!(self.scope.shape[key.ty].kind, Kind::Scalar(_)) => {
                let key = Place {
                    base: quote!(key),
                    derefs: 1 + key.pointers.len(),
                }
                .reference();
                quote!(#current.map_or(#index, |(key, _)| rt::ToScalar::to_segment(#key)))
            }
            _ => index,
        }
    }

    /// The node at `hops`, past its pointers. `absent` runs where the value has no such part.
    fn place(&mut self, hops: &[Hop], absent: &TokenStream) -> Place {
        let Some((hop, above)) = hops.split_last() else {
            return Place {
                base: quote!(value),
                derefs: 1,
            };
        };
        let place = self.pointer(hops, absent);
        Place {
            derefs: place.derefs
                + self
                    .scope
                    .shape
                    .edge(self.type_at(above), hop.step)
                    .map_or(0, |edge| edge.pointers.len()),
            ..place
        }
    }

    /// As [`Self::place`], as its parent holds it.
    fn pointer(&mut self, hops: &[Hop], absent: &TokenStream) -> Place {
        let Some((&Hop { step, .. }, above)) = hops.split_last() else {
            return self.place(hops, absent);
        };
        let shape = self.scope.shape;
        let parent_ty = self.type_at(above);
        let parent = self.place(above, absent);
        if let Some(known) = self.places.get(hops) {
            return known.clone();
        }
        let (name, reference, base) = (self.locals.get(hops, ""), parent.reference(), &parent.base);
        let mut place = Place::behind(&name);
        let (pattern, value) = match (step, shape.product(parent_ty)) {
            (Step::Field(_), Some(product)) if product.is_stand_in() => {
                let from = self.scope.ty(parent_ty);
                let into = self.scope.spell(&product.fields[0].edge.rust);
                (
                    quote!(#name),
                    quote!(&<#from as ::core::convert::Into<#into>>::into(<#from as ::core::clone::Clone>::clone(#reference))),
                )
            }
            // A procedure that is called on a variant gets the whole enum.
            (Step::Field(_), Some(product))
                if matches!(product.constructor, Constructor::Variant(..)) =>
            {
                (self.variant_pattern(above), reference)
            }
            (Step::Field(index), Some(product)) => {
                self.scope.constructor(parent_ty);
                let access = if product.constructor == Constructor::Array {
                    format!("[{index}]")
                } else {
                    format!(".{}", product.fields[index].member)
                };
                // A number after a number would read as a float.
                let base = if base
                    .to_string()
                    .ends_with(|last: char| last.is_ascii_digit())
                    && product.style == crate::vmir::shape::Style::Tuple
                {
                    quote!((#base))
                } else {
                    base.clone()
                };
                return Place {
                    base: [base, tokens(&access)].into_iter().collect(),
                    derefs: 0,
                };
            }
            (Step::Variant(_), _) => {
                place = parent.clone();
                (self.variant_pattern(hops), reference)
            }
            (Step::Payload, _) => (quote!(Some(#name)), reference),
            (Step::Index(index), _) => {
                (quote!(Some(#name)), quote!((#reference).iter().nth(#index)))
            }
            (Step::Key(wanted), _) => {
                let wanted = self.codec.program.string(wanted);
                let key = Place {
                    base: quote!(key),
                    derefs: 1 + shape
                        .edge(parent_ty, Step::ItemKey)
                        .map_or(0, |edge| edge.pointers.len()),
                }
                .reference();
                (
                    quote!(Some((_, #name))),
                    quote!((#reference).iter().find(|&(key, _)| rt::ToScalar::to_key(#key).to_text() == #wanted)),
                )
            }
            _ => {
                let (current, _) = self.cursor(above);
                let item = match (step, &shape[parent_ty].kind) {
                    (Step::ItemKey, _) => quote!((#name, _)),
                    (_, Kind::Map { .. }) => quote!((_, #name)),
                    _ => quote!(#name),
                };
                (quote!(Some(#item)), quote!(#current))
            }
        };
        let fail = self.fail();
        self.body
            .extend(quote!(let #pattern = #value else { #absent #fail };));
        self.places.insert(hops.to_vec(), place.clone());
        place
    }

    /// The pattern that binds every field of the variant at `hops`.
    fn variant_pattern(&mut self, hops: &[Hop]) -> TokenStream {
        let ty = self.type_at(hops);
        let path = self.scope.constructor(ty);
        let fields = self
            .scope
            .shape
            .product(ty)
            .map_or(&[][..], |product| &product.fields);
        let binding = |(index, field): (usize, &crate::vmir::shape::Field)| {
            let hops = [
                hops,
                &[Hop {
                    step: Step::Field(index),
                    ty: field.edge.ty,
                }],
            ]
            .concat();
            let (name, member) = (self.locals.get(&hops, ""), tokens(&field.member));
            self.places.insert(hops, Place::behind(&name));
            if name == field.member {
                member
            } else {
                quote!(#member: #name)
            }
        };
        let bindings: Vec<TokenStream> = fields.iter().enumerate().map(binding).collect();
        quote!(#path { #(#bindings),* })
    }

    fn here(&mut self) -> Place {
        self.place(&self.state().hops, &quote!(sink.absent();))
    }

    /// For a procedure that only writes a few `f64` fields as a sequence: an offer to the sink to take them at once.
    fn floats_at_once(&mut self) -> Option<TokenStream> {
        let (shape, proc) = (
            self.scope.shape,
            self.codec.program.proc(self.instance.proc),
        );
        let (block, states) = (
            &proc.blocks[proc.entry.index()],
            &self.instance.states[proc.entry.index()],
        );
        let [
            Instr::EmitBeginSeq { .. },
            items @ ..,
            Instr::EmitEnd,
            Instr::Ret | Instr::Halt,
        ] = &block[..]
        else {
            return None;
        };
        let product = shape
            .product(self.instance.ty)
            .filter(|product| !product.is_stand_in())?;
        if self.instance.mode != Mode::Value
            || matches!(product.constructor, Constructor::Variant(..))
        {
            return None;
        }
        let mut values = Vec::new();
        for (item, state) in items.chunks(3).zip(states[2..].iter().step_by(3)) {
            let (
                [_, Instr::EmitScalar, Instr::Leave],
                [
                    Hop {
                        step: Step::Field(_),
                        ty,
                    },
                ],
            ) = (item, &state.hops[..])
            else {
                return None;
            };
            if !matches!(shape[*ty].kind, Kind::Scalar(ScalarKind::F64)) {
                return None;
            }
            let Place { base, derefs } = self.place(&state.hops, &TokenStream::new());
            let stars = std::iter::repeat_n(quote!(*), derefs);
            values.push(quote!(#(#stars)* #base));
        }
        (2..=4)
            .contains(&values.len())
            .then(|| quote!(if sink.quick_floats([#(#values),*]) { return Ok(()); }))
    }

    fn block(&mut self, block: usize) -> machine::Block {
        self.places.clear();
        let mut exit = Exit::Stop;
        for (index, (instr, _)) in self.instance.steps(&self.codec.program, block).enumerate() {
            self.at = (block, index);
            if instr.is_terminator() {
                exit = self.exit(instr)
            } else {
                self.instruction(instr)
            }
        }
        machine::Block {
            body: std::mem::take(&mut self.body),
            exit,
        }
    }

    fn exit(&mut self, instr: &Instr) -> Exit {
        let program = &self.codec.program;
        let condition = match *instr {
            Instr::Jump { to } => return Exit::Goto(to.index()),
            Instr::Branch { predicate, .. } => self.predicate(predicate),
            Instr::MatchMark { mark, .. } => {
                let (word, bit) = masks::mark(mark);
                let seen = self.declare(numbered("seen", word), &quote!(u64), &quote!(0));
                self.body
                    .extend(quote!(let found = #seen & #bit != 0; #seen |= #bit;));
                quote!(found)
            }
            Instr::NextItem { .. } => {
                let hops = &self.state().hops;
                let ((current, taken), items) = (self.cursor(hops), self.locals.get(hops, "items"));
                let next = if hops.is_empty() {
                    self.declare(items.clone(), &quote!(_), &quote!(value.iter()));
                    quote!(#items.next())
                } else {
                    self.declare(items.clone(), &quote!(_), &quote!(None));
                    let here = self.here().reference();
                    quote!(#items.get_or_insert_with(|| (#here).iter()).next())
                };
                self.body.extend(quote!(#current = #next; #taken += 1;));
                quote!(#current.is_some())
            }
            Instr::Fail { code } | Instr::FailWith { code, .. } => {
                let (code, fail) = (program.code(code), self.fail());
                let note = if let Instr::FailWith { note, .. } = *instr {
                    program.string(note)
                } else {
                    ""
                };
                self.body.extend(quote!(sink.refuse(#code, #note); #fail));
                return Exit::Stop;
            }
            _ => {
                self.body.extend(quote!(return Ok(());));
                return Exit::Stop;
            }
        };
        let targets = instr.targets();
        Exit::If {
            condition,
            then: Edge::to(targets[0].index()),
            otherwise: Edge::to(targets[1].index()),
        }
    }

    /// Gets ready for what is emitted next; for a key, gives the frame to write it in.
    fn start_member(&mut self) -> Option<TokenStream> {
        let state = self.state();
        let frame = state
            .groups
            .len()
            .checked_sub(1)
            .filter(|_| state.due == Due::Member)
            .map(|depth| self.frame(depth))?;
        if state.groups.last() != Some(&Group::Seq) {
            return Some(quote!(&mut #frame));
        }
        self.body.extend(quote!(sink.item(&mut #frame);));
        None
    }

    fn instruction(&mut self, instr: &Instr) {
        let (shape, program, state) = (self.scope.shape, &self.codec.program, self.state());
        match instr {
            Instr::Leave => {}
            Instr::EmitBeginStruct { .. }
            | Instr::EmitBeginSeq { .. }
            | Instr::EmitBeginMap { .. } => {
                let members = match (instr, &shape[state.ty()].kind) {
                    (
                        Instr::EmitBeginStruct { fields: count }
                        | Instr::EmitBeginSeq {
                            length: Some(count),
                        }
                        | Instr::EmitBeginMap {
                            length: Some(count),
                        },
                        _,
                    ) => tokens(&count.to_string()),
                    (_, Kind::List(..) | Kind::Map { .. }) => {
                        [self.here().base, quote!(.len())].into_iter().collect()
                    }
                    _ => quote!(0),
                };
                self.start_member();
                let group = tokens(&format!("{:?}", instr.group().unwrap_or_default()));
                let frame = self.frame(state.groups.len());
                let fail = self.fail();
                self.body.extend(
                    quote!(let Ok(found) = sink.begin(rt::Group::#group, #members) else { #fail }; #frame = found;),
                );
            }
            Instr::EmitEnd => {
                let frame = self.frame(state.groups.len() - 1);
                self.attempt(&quote!(sink.end(#frame)));
            }
            Instr::EmitFieldName { name } => {
                let (frame, key) = (self.start_member(), self.scope.key(program.string(*name)));
                let method = self.scope.step("field", self.instance.ty);
                self.body.extend(quote!(sink.#method(#frame, #key);));
            }
            Instr::EmitNull => self.scalar(&quote!(&()), false),
            Instr::EmitConst {
                value: text @ Argument::String(_),
            } => self.scalar(&values::constant(program, text), false),
            Instr::EmitConst { value } => self.scalar(
                &[quote!(&), values::constant(program, value)]
                    .into_iter()
                    .collect(),
                false,
            ),
            Instr::EmitScalar => {
                let (mut value, mut ty) = (self.here().reference(), state.ty());
                let (options, _) = shape.through_options(ty);
                // Options with pointers or options inside become one option of a reference.
                if options.len() > 1
                    || shape
                        .edge(ty, Step::Payload)
                        .is_some_and(|edge| !edge.pointers.is_empty())
                {
                    value = quote!(Some(#value));
                    for hop in options {
                        let inner = Place {
                            base: quote!(found),
                            derefs: 1 + shape
                                .edge(ty, hop.step)
                                .map_or(0, |edge| edge.pointers.len()),
                        }
                        .reference();
                        (value, ty) = (
                            quote!(#value.and_then(::core::option::Option::as_ref).map(|found| #inner)),
                            hop.ty,
                        );
                    }
                    value = quote!(&#value);
                }
                self.scalar(
                    &value,
                    matches!(shape.scalar(ty), Some(ScalarKind::F32 | ScalarKind::F64)),
                );
            }
            Instr::EmitForeign => {
                let value = self.here().reference();
                let (frame, encode) = (self.start_member(), self.scope.foreign(state.ty(), &value));
                self.attempt(&frame.map_or(
                    quote!(sink.recurse(|sink| #encode)),
                    |frame| quote!(rt::encode_key(sink, #frame, |sink| #encode)),
                ));
            }
            Instr::EmitForeignMembers => {
                let value = self.here().reference();
                let frame = self.start_member().unwrap_or_default();
                let step = self.scope.encode_members(state.ty(), &value, &frame);
                self.attempt(&step);
            }
            Instr::Call { proc } => {
                let value = self.here().reference();
                let callee = Function {
                    instance: self.instance.callees[&self.at],
                    ..self.function
                };
                let (frame, path) = (self.start_member().into_iter(), self.scope.callee(callee));
                let call = quote!(#path(#value, sink #(, #frame)*));
                self.attempt(&if self.codec.is_recursive(self.instance.proc, *proc) {
                    quote!(sink.recurse(|sink| #call))
                } else {
                    call
                });
            }
            _ => self.enter(),
        }
    }

    fn scalar(&mut self, value: &TokenStream, can_fail: bool) {
        match self.start_member() {
            Some(frame) => self.attempt(&quote!(sink.key(#frame, &rt::ToScalar::to_key(#value)))),
            None if can_fail => self.attempt(&quote!(rt::ToScalar::write(#value, sink))),
            None => {
                let method = self.scope.step("put", self.instance.ty);
                self.body.extend(quote!(sink.#method(#value);));
            }
        }
    }

    /// Checks that the value has the part, and starts the items of a list or a map again.
    fn enter(&mut self) {
        let (before, after) = (
            self.state(),
            &self.instance.states[self.at.0][self.at.1 + 1],
        );
        for depth in before.hops.len() + 1..=after.hops.len() {
            let hops = &after.hops[..depth];
            if self.walked.contains(hops) {
                let ((current, taken), items) = (self.cursor(hops), self.locals.get(hops, "items"));
                self.body
                    .extend(quote!(#items = None; #current = None; #taken = 0;));
                self.places
                    .retain(|known, _| known.len() == depth || !known.starts_with(hops));
            }
        }
        self.place(&after.hops, &quote!(sink.absent();));
    }

    fn predicate(&mut self, id: PredicateId) -> TokenStream {
        let (program, state, number) = (&self.codec.program, self.state(), number(id.index()));
        let (predicate, blind) = (
            program.predicate(id),
            quote!(sink.predicate_is_blind(#number);),
        );
        let shape = self.scope.shape;
        let path = |segments: &[PathSegment]| {
            [
                state.hops.clone(),
                shape.follow(state.ty(), segments).unwrap_or_default(),
            ]
            .concat()
        };
        match (predicate.test, &predicate.arguments[..]) {
            (Test::Builtin(Builtin::IsVariant), [Argument::Path(segments)]) => {
                let hops = path(segments);
                let value = self.place(&hops[..hops.len() - 1], &blind).reference();
                let variant = self.scope.constructor(self.type_at(&hops));
                quote!(matches!(#value, #variant { .. }))
            }
            (Test::Builtin(builtin), [Argument::Path(segments)]) => {
                let value = self.place(&path(segments), &blind).base;
                if builtin == Builtin::IsNone {
                    quote!(#value.is_none())
                } else {
                    quote!(#value.is_empty())
                }
            }
            (Test::Builtin(_), _) => quote!(__W::POSITIONAL),
            (Test::Host(host), arguments) => {
                let argument = |argument: &Argument| match argument {
                    Argument::Path(segments) if path(segments) == state.hops => {
                        self.here().reference()
                    }
                    Argument::Path(segments) => self.pointer(&path(segments), &blind).reference(),
                    constant => values::constant(program, constant),
                };
                let arguments: Vec<TokenStream> = arguments.iter().map(argument).collect();
                let function = self
                    .scope
                    .user_function(&self.codec.hosts[&host], self.instance.ty);
                let fail = self.fail();
                let verdict = quote!(rt::Verdict::verdict(#function(#(#arguments),*), #number));
                self.body.extend(
                    quote!(let Ok(found) = #verdict.map_err(|error| sink.predicate_failed(error)) else { #fail };),
                );
                quote!(found)
            }
        }
    }
}
