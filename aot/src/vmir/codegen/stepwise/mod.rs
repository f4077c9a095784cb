//! Stepwise decode code, for programs that [`direct`](super::direct) declines: those whose
//! procedures share a token, a mask or a half-built value, or whose place in the document depends
//! on the input. Tokens are taken one at a time, and values are built in typed [`drafts`].

mod drafts;

pub(super) use drafts::drafts;

use super::masks::{self, MaskType};
use super::names::{Locals, number, numbered};
use super::scope::{Function, Scope};
use super::sites::Sites;
use super::values::{self, token_kind};
use crate::machine::{self, Edge, Exit};
use crate::vmir::program::{Argument, BlockId, Builtin, Instr, PredicateId, Test};
use crate::vmir::shape::{Hop, Kind, Step};
use crate::vmir::unit::Codec;
use crate::vmir::verify::{Instance, Mode, State};
use drafts::member;
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::BTreeMap;

struct Emitter<'e, 'a> {
    scope: &'e mut Scope<'a>,
    function: Function,
    codec: &'a Codec,
    instance: &'a Instance,
    sites: Sites<'a>,
    locals: Locals<'a>,
    declarations: BTreeMap<String, TokenStream>,
    mask_type: MaskType,
    at: (usize, usize),
}

pub(super) fn function(scope: &mut Scope<'_>, function: Function) -> TokenStream {
    let ((codec, instance), shape, fusion) = (scope.parts(function), scope.shape, scope.fusion);
    scope.draft_opened();
    let (sites, locals, mask_type) = (
        Sites::new(shape, &codec.program, instance.ty),
        Locals::new(shape, instance.ty),
        MaskType::of(codec.program.instructions()),
    );
    let mut emitter = Emitter {
        scope,
        function,
        codec,
        instance,
        sites,
        locals,
        declarations: BTreeMap::new(),
        mask_type,
        at: (0, 0),
    };
    let proc = codec.program.proc(instance.proc);
    let body =
        machine::emit((0..proc.blocks.len()).map(|block| emitter.block(block)).collect(), proc.entry.index(), fusion);
    let segments: Vec<TokenStream> = emitter.sites.dynamic().iter().map(|hops| emitter.segment(hops)).collect();
    let Emitter { scope, sites, declarations, .. } = emitter;
    let (body, declarations) = (sites.wrap(instance.proc, body, &quote!(source), &segments), declarations.values());
    let (name, mask_type, slot) = (scope.name(function), mask_type.name(), scope.slot_type(instance.ty));
    let node = (instance.mode != Mode::Probe).then(|| quote!(, node: &mut #slot));
    let method = scope.is_method(function).then(|| {
        let finish = scope.finish_slot(&quote!(node), instance.ty, None);
        let body = quote! {
            let (mut vm, mut node) = (rt::Registers::new(source), rt::Slot::Unset);
            let (rt::Exit::Ret(pc) | rt::Exit::Halt(pc)) = #name(source, &mut vm, &mut node)?;
            let at = vm.tokens.anchor(source);
            let value = #finish;
            value.and_then(|value| vm.tokens.finish(source).map(|()| value)).map_err(|_| source.context().at_instruction(pc))
        };
        scope.item(function, &body)
    });
    quote! {
        #method
        fn #name<'de, __S: rt::Source<'de>>(source: &mut __S, vm: &mut rt::Registers<'de, __S, #mask_type> #node) -> rt::Step<rt::Exit> {
            #(#declarations)*
            #body
        }
    }
}

/// The slot at a path, opening those on the way.
fn slot(hops: &[Hop]) -> TokenStream {
    hops.iter().map(|hop| member(hop.step)).fold(quote!((*node)), |parent, member| quote!(#parent.open().#member))
}

impl<'a> Emitter<'_, 'a> {
    fn state(&self) -> &'a State {
        &self.instance.states[self.at.0][self.at.1]
    }

    fn fail(&mut self) -> TokenStream {
        self.sites.fail(self.at, &self.state().hops)
    }

    fn attempt(&mut self, pattern: &TokenStream, step: &TokenStream) -> TokenStream {
        let fail = self.fail();
        quote!(let Ok(#pattern) = #step else { #fail };)
    }

    /// The local that has the index, or the key's offset, of the item at `hops`.
    fn position(&mut self, hops: &[Hop]) -> proc_macro2::Ident {
        let name = self.locals.get(hops, "at");
        self.declarations.insert(name.to_string(), quote!(let mut #name = 0usize;));
        name
    }

    fn is_in_map(&self, hops: &[Hop]) -> bool {
        matches!(
            self.scope.shape[hops.len().checked_sub(2).map_or(self.instance.ty, |parent| hops[parent].ty)].kind,
            Kind::Map { .. }
        )
    }

    fn segment(&mut self, hops: &[Hop]) -> TokenStream {
        let position = self.position(hops);
        if self.is_in_map(hops) { quote!(source.key_segment(#position)) } else { quote!(rt::Segment::Index(#position)) }
    }

    fn mask(&mut self) -> TokenStream {
        let fail = self.fail();
        quote!(let Some(mask) = &mut vm.mask else { vm.tokens.mask_unset(source); #fail };)
    }

    fn block(&mut self, block: usize) -> machine::Block {
        let mut code = machine::Block::default();
        for (index, instr) in self.codec.program.proc(self.instance.proc).blocks[block]
            .iter()
            .enumerate()
            .take(self.instance.states[block].len())
        {
            self.at = (block, index);
            if instr.is_terminator() {
                code.exit = self.exit(instr, &mut code.body);
            } else {
                code.body.extend(self.instruction(instr));
            }
        }
        code
    }

    fn exit(&mut self, instr: &Instr, body: &mut TokenStream) -> Exit {
        let (program, found) = (&self.codec.program, quote!(found));
        let either = |condition: TokenStream, then: BlockId, otherwise: BlockId| Exit::If {
            condition,
            then: Edge::to(then.index()),
            otherwise: Edge::to(otherwise.index()),
        };
        let (statements, exit) = match *instr {
            Instr::Jump { to } => (quote!(), Exit::Goto(to.index())),
            Instr::Branch { predicate, then, otherwise } => (self.predicate(predicate), either(found, then, otherwise)),
            Instr::MatchMark { mark, then, otherwise } => {
                let (word, bit) = masks::mark(mark);
                let seen = numbered("seen", word);
                self.declarations.insert(seen.to_string(), quote!(let mut #seen = 0u64;));
                (quote!(let found = #seen & #bit != 0; #seen |= #bit;), either(found, then, otherwise))
            }
            Instr::MatchToken { kind, then, otherwise } => {
                let kind = token_kind(kind);
                (self.attempt(&found, &quote!(vm.tokens.kind(source))), either(quote!(found == #kind), then, otherwise))
            }
            Instr::MatchKey { key, then, otherwise } => {
                let key = program.string(key);
                (
                    self.attempt(&found, &quote!(vm.tokens.key(source).map(|key| key.as_str() == Some(#key)))),
                    either(found, then, otherwise),
                )
            }
            Instr::CandDispatch { ref cases, ambiguous, none } => {
                let case = |&(case, to): &(u32, BlockId)| {
                    let case = number(case as usize);
                    (quote!(#case), Edge::with(quote!(vm.chosen = Some(#case);), to.index()))
                };
                let arms = cases
                    .iter()
                    .map(case)
                    .chain([(quote!(rt::AMBIGUOUS), Edge::to(ambiguous.index())), (quote!(_), Edge::to(none.index()))]);
                (self.mask(), Exit::Match { value: quote!(mask.sole()), arms: arms.collect() })
            }
            Instr::Fail { code } | Instr::FailWith { code, .. } => {
                let (code, fail) = (program.code(code), self.fail());
                let note = if let Instr::FailWith { note, .. } = *instr { program.string(note) } else { "" };
                (quote!(vm.tokens.refuse(source, #code, #note); #fail), Exit::Stop)
            }
            _ => {
                let [proc, block, index] = [self.instance.proc.index(), self.at.0, self.at.1].map(number);
                let exit = if *instr == Instr::Ret { quote!(Ret) } else { quote!(Halt) };
                (quote!(return Ok(rt::Exit::#exit(rt::Pc { proc: #proc, block: #block, instr: #index }));), Exit::Stop)
            }
        };
        body.extend(statements);
        exit
    }

    fn call(&mut self, is_probe: bool) -> TokenStream {
        let callee = Function { instance: self.instance.callees[&self.at], ..self.function };
        let (path, here) = (self.scope.helper(callee), slot(&self.state().hops));
        let node = (!is_probe && self.instance.mode != Mode::Probe).then(|| quote!(, &mut #here));
        let mut call = quote!({ vm.tokens.called(source); #path(source, vm #node) });
        if self.codec.is_recursive(self.instance.proc, self.scope.parts(callee).1.proc) {
            call = quote!(source.recurse(|source| #call));
        }
        let fail = self.fail();
        quote! {
            let found = #call;
            match found {
                Ok(rt::Exit::Ret(_)) => vm.tokens.returned(),
                Ok(halt) => return Ok(halt),
                Err(_) => { #fail }
            }
        }
    }

    fn instruction(&mut self, instr: &Instr) -> TokenStream {
        let (program, state, unit) = (&self.codec.program, self.state(), quote!(()));
        let (here, ty, found) = (slot(&state.hops), state.ty(), quote!(found));
        match instr {
            Instr::ReadToken => self.attempt(&unit, &quote!(vm.tokens.read(source))),
            Instr::PeekToken => self.attempt(&unit, &quote!(vm.tokens.peek(source))),
            Instr::SkipValue => self.attempt(&unit, &quote!(vm.tokens.value(source, __S::skip_value))),
            Instr::SourceSave => quote!(vm.tokens.save(source);),
            Instr::SourceRestore => self.attempt(&unit, &quote!(vm.tokens.restore(source))),
            Instr::ExpectToken { kind } => {
                let kind = token_kind(*kind);
                self.attempt(&unit, &quote!(vm.tokens.expect(source, #kind)))
            }
            Instr::ExpectRecord { keys } => {
                let keys = keys.iter().map(|&key| program.string(key));
                self.attempt(&unit, &quote!(vm.tokens.expect_record(source, &[#(#keys),*])))
            }
            Instr::Call { .. } => self.call(false),
            Instr::CandProbe { keep, .. } => {
                let (mask, call, keep) = (self.mask(), self.call(true), self.mask_type.literal(keep));
                quote! {
                    #mask
                    let mut saved = *mask;
                    vm.mask = None;
                    #call
                    if vm.mask.is_some_and(|verdict| !verdict.has_first()) { saved.prefer(#keep); }
                    vm.mask = Some(saved);
                }
            }
            Instr::CandInit { mask } => {
                let mask = self.mask_type.literal(mask);
                quote!(vm.mask = Some(#mask);)
            }
            Instr::CandKey { keep } | Instr::CandPrefer { keep } => {
                let (mask, keep) = (self.mask(), self.mask_type.literal(keep));
                if let Instr::CandKey { .. } = instr {
                    quote!(#mask *mask &= #keep;)
                } else {
                    quote!(#mask mask.prefer(#keep);)
                }
            }
            Instr::CandTagEq { tag, then, otherwise } => {
                let (tag, then, otherwise) =
                    (program.string(*tag), self.mask_type.literal(then), self.mask_type.literal(otherwise));
                let (test, mask) =
                    (self.attempt(&found, &quote!(vm.tokens.tag(source).map(|tag| tag == #tag))), self.mask());
                quote!(#test #mask *mask &= if found { #then } else { #otherwise };)
            }
            Instr::BuildStage { .. } => {
                let (options, _) = self.scope.shape.through_options(ty);
                let inner = (!options.is_empty()).then(|| slot(&[state.hops.clone(), options].concat())).into_iter();
                quote!(#here.stage(vm.deferred > 0); #(#inner.open();)*)
            }
            Instr::BuildBeginDeferred => quote!(vm.deferred += 1;),
            Instr::BuildEnd | Instr::BuildFinishDeferred => {
                let finish = self.scope.finish_slot(&quote!(#here.take()), ty, None);
                let finish = self.attempt(&found, &quote!((#finish)));
                let end = quote!(let at = vm.tokens.anchor(source); #finish #here = rt::Slot::Whole(found););
                if *instr == Instr::BuildEnd {
                    quote!(if vm.deferred == 0 { #end })
                } else {
                    quote!(vm.deferred -= 1; #end)
                }
            }
            Instr::BuildDefault if state.has_own_default(self.scope.shape) => quote!(#here = rt::Slot::Unset;),
            Instr::BuildDefault | Instr::BuildSetImm | Instr::BuildForeign => {
                let value = self.value(instr);
                quote!(#value #here = rt::Slot::Whole(found);)
            }
            Instr::Leave => self.leave(),
            _ => self.enter(),
        }
    }

    /// Binds `found` to what a build instruction sets.
    fn value(&mut self, instr: &Instr) -> TokenStream {
        let (ty, found) = (self.state().ty(), quote!(found));
        if *instr == Instr::BuildDefault {
            let default = self.scope.default_value(ty);
            return quote!(let found = #default;);
        }
        if *instr == Instr::BuildForeign {
            let decode = self.scope.foreign(ty, &found);
            return match Instr::is_foreign_key(
                &self.codec.program.proc(self.instance.proc).blocks[self.at.0],
                self.at.1,
            ) {
                true => self.attempt(
                    &found,
                    &quote!(vm.tokens.key(source).and_then(|key| rt::decode_key(source, key, |source| #decode))),
                ),
                false => {
                    self.attempt(&found, &quote!(vm.tokens.value(source, |source| source.recurse(|source| #decode))))
                }
            };
        }
        let convert = |this: &mut Self, case: Option<[Hop; 2]>| {
            let ((read, adapted), rust) = (this.scope.conversion(ty, case), this.scope.ty(ty));
            let (attempt, adapted) =
                (this.attempt(&found, &quote!(vm.tokens.convert::<#read>(source))), adapted.into_iter());
            quote!(#attempt #(let found: #rust = #adapted;)*)
        };
        let Kind::Enum(choice) = &self.scope.shape[ty].kind else { return convert(self, None) };
        let shape = self.scope.shape;
        let cases = (0..choice.variants.len())
            .filter_map(|case| Some((number(case), convert(self, Some(shape.sole_field(ty, case)?)))));
        let (arms, fail): (Vec<TokenStream>, _) =
            (cases.map(|(case, convert)| quote!(Some(#case) => { #convert found })).collect(), self.fail());
        quote!(let found = match vm.chosen { #(#arms)* _ => { vm.tokens.no_variant_chosen(source); #fail } };)
    }

    fn enter(&mut self) -> TokenStream {
        let (before, after) = (self.state(), &self.instance.states[self.at.0][self.at.1 + 1]);
        let hop = |depth: usize| {
            let parent = slot(&after.hops[..depth]);
            match after.hops[depth].step {
                Step::Variant(index) => {
                    let index = number(index);
                    quote!(if #parent.open().current != Some(#index) { #parent.stage(false); #parent.open().current = Some(#index); })
                }
                Step::ItemKey => quote!(#parent.open().position = vm.tokens.anchor(source);),
                Step::Item => {
                    let position = self.position(&after.hops[..=depth]);
                    quote!(#position = #parent.open().position;)
                }
                _ => quote!(#parent.open();),
            }
        };
        (before.hops.len()..after.hops.len()).map(hop).collect()
    }

    fn leave(&mut self) -> TokenStream {
        let (before, after, shape) = (self.state(), &self.instance.states[self.at.0][self.at.1 + 1], self.scope.shape);
        let hop = |depth: usize| {
            let (Hop { step, ty }, container) = (before.hops[depth], before.type_at(depth));
            let (parent, child) = (slot(&before.hops[..depth]), slot(&before.hops[..=depth]));
            if step == Step::Payload {
                let payload = values::wrap(shape.edge(container, step), quote!(found));
                return quote!(match #child.take() { rt::Slot::Whole(found) => #parent = rt::Slot::Whole(Some(#payload)), found => #child = found, });
            }
            if !matches!(step, Step::Item | Step::Key(_)) {
                return TokenStream::new();
            }
            let (item, fail) =
                (self.scope.finish_slot(&quote!(#child.take()), ty, Some((container, step))), self.fail());
            let item = quote!(let Ok(found) = (#item) else { #fail };);
            let Kind::Map { key, .. } = &shape[container].kind else {
                let add = self.scope.add_item(container, &quote!(#parent.open().items), &quote!(found), &quote!(0));
                return quote!(let at = vm.tokens.anchor(source); #item #add #parent.open().position += 1;);
            };
            let (key, key_at) = if let Step::Key(name) = step {
                let (name, rust, wrapped) =
                    (self.codec.program.string(name), self.scope.ty(key.ty), values::wrap(Some(key), quote!(key)));
                (quote!(rt::convert_key::<#rust>(&rt::Scalar::Str(#name.into())).map(|key| #wrapped)), quote!(at))
            } else {
                (
                    self.scope.finish_slot(
                        &quote!(#parent.open().key.take()),
                        key.ty,
                        Some((container, Step::ItemKey)),
                    ),
                    quote!(#parent.open().position),
                )
            };
            quote! {
                let at = vm.tokens.anchor(source);
                let Ok(token) = (#key) else { #fail };
                #item
                if #parent.open().items.insert(token, found).is_some() && source.context().repeated_key(#key_at).is_err() { #fail }
            }
        };
        (after.hops.len()..before.hops.len()).rev().map(hop).collect()
    }

    /// Binds `found` to a predicate's outcome.
    fn predicate(&mut self, id: PredicateId) -> TokenStream {
        let (program, state, found) = (&self.codec.program, self.state(), quote!(found));
        let (predicate, number) = (program.predicate(id), id.0);
        if let Some(test) = values::token_test(program, predicate, &quote!(token)) {
            return self
                .attempt(&found, &quote!(vm.tokens.scalar(source).map(|token| token.is_some_and(|token| #test))));
        }
        let (mut code, mut arguments) = (TokenStream::new(), Vec::new());
        for (index, argument) in predicate.arguments.iter().enumerate() {
            let name = numbered("saved", index + 1);
            let (name, fail) = (quote!(#name), self.fail());
            code.extend(match argument {
                Argument::Path(segments) => {
                    let hops = [state.hops.clone(), self.scope.shape.follow(state.ty(), segments).unwrap_or_default()].concat();
                    let look = hops.iter().map(|hop| member(hop.step)).map(|member| quote!(.and_then(|slot| rt::Slot::look(slot, |draft| &draft.#member))));
                    quote!(let Some(#name) = Some(Some(&*node)) #(#look)* else { vm.tokens.predicate_is_blind(source, #number); #fail };)
                }
                Argument::TokenKind => self.attempt(&name, &quote!(vm.tokens.kind(source).map(rt::Kind::name))),
                Argument::TokenPayload => self.attempt(&name, &quote!(vm.tokens.payload_value(source))),
                constant => [quote!(let #name =), values::constant(program, constant), quote!(;)].into_iter().collect(),
            });
            arguments.push(match argument {
                Argument::Path(_) => quote!(#name.and_then(rt::Slot::whole)),
                Argument::TokenPayload => quote!(&#name),
                _ => name,
            });
        }
        code.extend(match predicate.test {
            Test::Builtin(Builtin::IsNone) => {
                quote!(let found = matches!(saved_1, None | Some(rt::Slot::Unset | rt::Slot::Whole(None)));)
            }
            Test::Builtin(Builtin::StrEmpty) => quote!(let found = #(#arguments)*.is_some_and(|text| text.is_empty());),
            Test::Builtin(_) => quote!(let found = __S::POSITIONAL;),
            Test::Host(host) => {
                let function = self.scope.user_function(&self.codec.hosts[&host], self.instance.ty);
                let verdict = quote!(rt::Verdict::verdict(#function(#(#arguments),*), #number));
                self.attempt(
                    &found,
                    &quote!(#verdict.map_err(|error| vm.tokens.misuse(source, "predicate-failed", &error))),
                )
            }
        });
        code
    }
}
