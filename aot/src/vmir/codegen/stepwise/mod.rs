//! Stepwise decode code, for programs that [`direct`](super::direct) declines: those whose
//! procedures share a token, a mask or a half-built value, or whose place in the document depends
//! on the input. Tokens are taken one at a time, and values are built in typed [`drafts`].

mod builds;
mod drafts;
mod predicates;

pub(super) use drafts::drafts;

use super::masks::{self, MaskType};
use super::names::{Locals, ident, number, numbered};
use super::scope::{Function, Scope};
use super::sites::Sites;
use super::values::{self, attempt_mode, token_kind};
use crate::machine::{self, Edge, Exit};
use crate::vmir::program::{BlockId, Instr};
use crate::vmir::shape::{Hop, Kind};
use crate::vmir::unit::Codec;
use crate::vmir::verify::{Instance, Mode, State};
use builds::slot;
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
    let sites = Sites::new(shape, &codec.program, instance.ty);
    let locals = Locals::new(shape, instance.ty);
    let mask_type = MaskType::of(codec.program.instructions());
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
        .map(|hops| emitter.segment(hops))
        .collect();
    let Emitter {
        scope,
        sites,
        declarations,
        ..
    } = emitter;
    let body = sites.wrap(instance.proc, body, &quote!(source), &segments);
    let declarations = declarations.values();
    let name = scope.name(function);
    let mask_type = mask_type.name();
    let slot = scope.slot_type(instance.ty);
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
        self.declarations
            .insert(name.to_string(), quote!(let mut #name = 0usize;));
        name
    }

    fn is_in_map(&self, hops: &[Hop]) -> bool {
        matches!(
            self.scope.shape[hops
                .len()
                .checked_sub(2)
                .map_or(self.instance.ty, |parent| hops[parent].ty)]
            .kind,
            Kind::Map { .. }
        )
    }

    fn segment(&mut self, hops: &[Hop]) -> TokenStream {
        let position = self.position(hops);
        if self.is_in_map(hops) {
            quote!(source.key_segment(#position))
        } else {
            quote!(rt::Segment::Index(#position))
        }
    }

    fn mask(&mut self) -> TokenStream {
        let fail = self.fail();
        quote!(let Some(mask) = &mut vm.mask else { vm.tokens.mask_unset(source); #fail };)
    }

    fn block(&mut self, block: usize) -> machine::Block {
        let mut code = machine::Block::default();
        for (index, (instr, _)) in self.instance.steps(&self.codec.program, block).enumerate() {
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
            Instr::Branch {
                predicate,
                then,
                otherwise,
            } => (self.predicate(predicate), either(found, then, otherwise)),
            Instr::MatchMark {
                mark,
                then,
                otherwise,
            } => {
                let (word, bit) = masks::mark(mark);
                let seen = numbered("seen", word);
                self.declarations
                    .insert(seen.to_string(), quote!(let mut #seen = 0u64;));
                (
                    quote!(let found = #seen & #bit != 0; #seen |= #bit;),
                    either(found, then, otherwise),
                )
            }
            Instr::MatchToken {
                kind,
                then,
                otherwise,
            } => {
                let kind = token_kind(kind);
                (
                    self.attempt(&found, &quote!(vm.tokens.kind(source))),
                    either(quote!(found == #kind), then, otherwise),
                )
            }
            Instr::MatchKey {
                key,
                then,
                otherwise,
            } => {
                let key = program.string(key);
                (
                    self.attempt(
                        &found,
                        &quote!(vm.tokens.key(source).map(|key| key.as_str() == Some(#key))),
                    ),
                    either(found, then, otherwise),
                )
            }
            Instr::CandDispatch {
                ref cases,
                ambiguous,
                none,
            } => {
                let case = |&(case, to): &(u32, BlockId)| {
                    let case = number(case as usize);
                    (
                        quote!(#case),
                        Edge::with(quote!(vm.chosen = Some(#case);), to.index()),
                    )
                };
                let arms = cases.iter().map(case).chain([
                    (quote!(rt::AMBIGUOUS), Edge::to(ambiguous.index())),
                    (quote!(_), Edge::to(none.index())),
                ]);
                (
                    self.mask(),
                    Exit::Match {
                        value: quote!(mask.sole()),
                        arms: arms.collect(),
                    },
                )
            }
            Instr::CandHas {
                index,
                then,
                otherwise,
            } => {
                let index = number(index as usize);
                (
                    self.mask(),
                    either(quote!(mask.has(#index)), then, otherwise),
                )
            }
            Instr::Attempt {
                mode,
                then,
                otherwise,
                ..
            } => (self.try_call(mode), either(found, then, otherwise)),
            Instr::FailAmong {
                code,
                note,
                ref names,
            } => {
                let code = program.code(code);
                let note = program.string(note);
                let names = program.texts(names);
                let fail = self.fail();
                (
                    quote!(vm.tokens.refuse_among(source, #code, #note, &[#(#names),*]); #fail),
                    Exit::Stop,
                )
            }
            Instr::FailClosest => {
                self.declare_default("attempts", &quote!(rt::Attempts));
                let fail = self.fail();
                (
                    quote!(attempts.fail(source, vm.tokens.anchor(source)); #fail),
                    Exit::Stop,
                )
            }
            Instr::Fail { code } | Instr::FailWith { code, .. } => {
                let (code, fail) = (program.code(code), self.fail());
                let note = if let Instr::FailWith { note, .. } = *instr {
                    program.string(note)
                } else {
                    ""
                };
                (
                    quote!(vm.tokens.refuse(source, #code, #note); #fail),
                    Exit::Stop,
                )
            }
            _ => {
                let [proc, block, index] =
                    [self.instance.proc.index(), self.at.0, self.at.1].map(number);
                let exit = if *instr == Instr::Ret {
                    quote!(Ret)
                } else {
                    quote!(Halt)
                };
                (
                    quote!(return Ok(rt::Exit::#exit(rt::Pc { proc: #proc, block: #block, instr: #index }));),
                    Exit::Stop,
                )
            }
        };
        body.extend(statements);
        exit
    }

    fn declare_default(&mut self, name: &str, ty: &TokenStream) {
        let local = ident(name);
        self.declarations
            .insert(name.to_owned(), quote!(let mut #local = #ty::default();));
    }

    /// `attempt`. It binds `found` to whether the callee returned.
    fn try_call(&mut self, mode: u32) -> TokenStream {
        let mode = attempt_mode(mode);
        self.declare_default("attempts", &quote!(rt::Attempts));
        let begin = self.attempt(&quote!(saved), &quote!(vm.tokens.begin_attempt(source)));
        let call = self.invocation(false);
        let recover = self.attempt(
            &quote!(()),
            &quote!(attempts.recover(source, #mode, saved.start(), error)),
        );
        quote! {
            #begin
            let saved_1 = (vm.mask.take(), vm.deferred);
            *node = rt::Slot::Unset;
            let saved_2 = rt::Attempts::set_mode(source, #mode);
            let found = #call;
            rt::Attempts::set_mode(source, saved_2);
            let found = match found {
                Ok(rt::Exit::Ret(_)) => { vm.tokens.returned(); true }
                Ok(halt) => return Ok(halt),
                Err(error) => { #recover vm.tokens.undo_attempt(source, saved); *node = rt::Slot::Unset; false }
            };
            (vm.mask, vm.deferred) = saved_1;
        }
    }

    /// The expression that runs the current instruction's callee.
    fn invocation(&mut self, is_probe: bool) -> TokenStream {
        let callee = Function {
            instance: self.instance.callees[&self.at],
            ..self.function
        };
        let (path, here) = (self.scope.helper(callee), slot(&self.state().hops));
        let here = if self.state().hops.is_empty() {
            quote!(node)
        } else {
            quote!(&mut #here)
        };
        let node = (!is_probe && self.instance.mode != Mode::Probe).then(|| quote!(, #here));
        let mut call = quote!({ vm.tokens.called(source); #path(source, vm #node) });
        if self
            .codec
            .is_recursive(self.instance.proc, self.scope.parts(callee).1.proc)
        {
            call = quote!(source.recurse(|source| #call));
        }
        call
    }

    fn call(&mut self, is_probe: bool) -> TokenStream {
        let call = self.invocation(is_probe);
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
        let (program, unit, found) = (&self.codec.program, quote!(()), quote!(found));
        match instr {
            Instr::ReadToken => self.attempt(&unit, &quote!(vm.tokens.read(source))),
            Instr::PeekToken => self.attempt(&unit, &quote!(vm.tokens.peek(source))),
            Instr::SkipValue => {
                self.attempt(&unit, &quote!(vm.tokens.value(source, __S::skip_value)))
            }
            Instr::SourceSave => quote!(vm.tokens.save(source);),
            Instr::SourceRestore => self.attempt(&unit, &quote!(vm.tokens.restore(source))),
            Instr::ExpectToken { kind } => {
                let kind = token_kind(*kind);
                self.attempt(&unit, &quote!(vm.tokens.expect(source, #kind)))
            }
            Instr::ExpectRecord { keys } => {
                let keys = keys.iter().map(|&key| program.string(key));
                self.attempt(
                    &unit,
                    &quote!(vm.tokens.expect_record(source, &[#(#keys),*])),
                )
            }
            Instr::ExpectStruct { required, keys } => {
                let fields = keys.len();
                let check = required.map(|required| {
                    let required = number(required as usize);
                    self.attempt(
                        &unit,
                        &quote!(vm.tokens.check_arity(source, #required, #fields)),
                    )
                });
                let keys = program.texts(keys);
                let open = self.attempt(
                    &unit,
                    &quote!(vm.tokens.expect_struct(source, &[#(#keys),*])),
                );
                quote!(#check #open)
            }
            Instr::ExpectVariant { names, numbers } | Instr::ExpectName { names, numbers } => {
                let method = ident(&instr.name().replace('-', "_"));
                let names = program.texts(names);
                let numbers = values::numbers(*numbers);
                self.attempt(
                    &unit,
                    &quote!(vm.tokens.#method(source, &[#(#names),*], #numbers)),
                )
            }
            Instr::KeepItem => {
                self.declare_default("kept", &quote!(rt::KeptMembers));
                let pass = self.attempt(&unit, &quote!(vm.tokens.pass_item(source)));
                quote!(#pass kept.keep(source);)
            }
            Instr::KeepMember => {
                self.declare_default("kept", &quote!(rt::KeptMembers));
                let key = self.attempt(&quote!(_), &quote!(vm.tokens.key(source)));
                let skip = self.instruction(&Instr::SkipValue);
                quote!(#key kept.keep(source); #skip)
            }
            Instr::Call { .. } => self.call(false),
            Instr::CandProbe { keep, .. } => {
                let mask = self.mask();
                let call = self.call(true);
                let keep = self.mask_type.literal(keep);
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
            Instr::CandTagEq {
                tag,
                then,
                otherwise,
            } => {
                let tag = program.string(*tag);
                let then = self.mask_type.literal(then);
                let otherwise = self.mask_type.literal(otherwise);
                let test = self.attempt(
                    &found,
                    &quote!(vm.tokens.tag(source).map(|tag| tag == #tag)),
                );
                let mask = self.mask();
                quote!(#test #mask *mask &= if found { #then } else { #otherwise };)
            }
            _ => self.build(instr),
        }
    }
}
