//! Stepwise decode code, for programs that [`direct`](super::direct) declines: those whose
//! procedures share a token, a mask or a half-built value, or whose place in the document depends
//! on the input. Tokens are taken one at a time, and values are built in typed [`drafts`].

mod builds;
mod drafts;
mod handover;
mod predicates;

pub(super) use drafts::drafts;

use super::masks::{self, MaskType};
use super::names::{Locals, Role, ident, number, numbered, own};
use super::scope::{Function, Scope};
use super::sites::Sites;
use super::values::{self, attempt_mode, token_kind};
use crate::machine::{self, Edge, Exit};
use crate::vmir::program::{BlockId, Instr};
use crate::vmir::shape::{Descent, Kind};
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
    let (codec, instance) = scope.parts(function);
    let shape = scope.shape;
    let fusion = scope.style.fusion;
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
        .map(|descents| emitter.segment(descents))
        .collect();
    let Emitter {
        scope,
        sites,
        declarations,
        ..
    } = emitter;
    let body = sites.wrap(instance.proc, body, &quote!(__source), &segments);
    let declarations = declarations.values();
    let name = scope.helper_name(function);
    let mask_type = mask_type.name();
    let slot = scope.slot_type(instance.ty);
    let node = (instance.mode != Mode::Probe).then(|| quote!(, __node: &mut #slot));
    let is_here = |def| scope.definitions.output(def) == scope.output;
    let method = scope.method_of(function).is_some_and(is_here).then(|| {
        let finish = scope.finish_slot(&quote!(__node), instance.ty, None);
        let body = quote! {
            let (mut __vm, mut __node) = (__rt::Registers::new(__source), __rt::Slot::Unset);
            let (__rt::Exit::Ret(__pc) | __rt::Exit::Halt(__pc)) = #name(__source, &mut __vm, &mut __node)?;
            let __at = __vm.tokens.anchor(__source);
            let __value = #finish;
            __value.and_then(|__value| __vm.tokens.finish(__source).map(|()| __value)).map_err(|_| __source.context().at_instruction(__pc))
        };
        scope.item(function, &body)
    });
    quote! {
        #method
        fn #name<'de, __S: __rt::Source<'de>>(__source: &mut __S, __vm: &mut __rt::Registers<'de, __S, #mask_type> #node) -> __rt::Step<__rt::Exit> {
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
        let fail = self.sites.fail(self.at, &self.state().descents);
        quote!(#fail;)
    }

    fn attempt(&mut self, pattern: &TokenStream, step: &TokenStream) -> TokenStream {
        let fail = self.fail();
        quote!(let Ok(#pattern) = #step else { #fail };)
    }

    /// The local that has the index, or the key's offset, of the item at `descents`.
    fn position(&mut self, descents: &[Descent]) -> proc_macro2::Ident {
        let name = self.locals.get(descents, Role::Position);
        self.declarations
            .insert(name.to_string(), quote!(let mut #name = 0usize;));
        name
    }

    fn is_in_map(&self, descents: &[Descent]) -> bool {
        matches!(
            self.scope.shape[descents
                .len()
                .checked_sub(2)
                .map_or(self.instance.ty, |parent| descents[parent].ty)]
            .kind,
            Kind::Map { .. }
        )
    }

    fn segment(&mut self, descents: &[Descent]) -> TokenStream {
        let position = self.position(descents);
        if self.is_in_map(descents) {
            quote!(__source.key_segment(#position))
        } else {
            quote!(__rt::Segment::Index(#position))
        }
    }

    fn mask(&mut self) -> TokenStream {
        let fail = self.fail();
        quote!(let Some(__mask) = &mut __vm.mask else { __vm.tokens.mask_unset(__source); #fail };)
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
        let (program, found) = (&self.codec.program, quote!(__found));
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
                    quote!(let __found = #seen & #bit != 0; #seen |= #bit;),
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
                    self.attempt(&found, &quote!(__vm.tokens.kind(__source))),
                    either(quote!(__found == #kind), then, otherwise),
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
                        &quote!(__vm.tokens.key(__source).map(|__key| __key.is_name(#key))),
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
                        Edge::with(quote!(__vm.chosen = Some(#case);), to.index()),
                    )
                };
                let arms = cases.iter().map(case).chain([
                    (quote!(__rt::AMBIGUOUS), Edge::to(ambiguous.index())),
                    (quote!(_), Edge::to(none.index())),
                ]);
                (
                    self.mask(),
                    Exit::Match {
                        value: quote!(__mask.sole()),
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
                    either(quote!(__mask.has(#index)), then, otherwise),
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
                    quote!(__vm.tokens.refuse_among(__source, #code, #note, &[#(#names),*]); #fail),
                    Exit::Stop,
                )
            }
            Instr::FailClosest => {
                self.declare_default("attempts", &quote!(__rt::Attempts));
                let fail = self.fail();
                (
                    quote!(__attempts.fail(__source, __vm.tokens.anchor(__source)); #fail),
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
                    quote!(__vm.tokens.refuse(__source, #code, #note); #fail),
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
                    quote!(return Ok(__rt::Exit::#exit(__rt::Pc { proc: #proc, block: #block, instr: #index }));),
                    Exit::Stop,
                )
            }
        };
        body.extend(statements);
        exit
    }

    fn declare_default(&mut self, name: &str, ty: &TokenStream) {
        let local = own(name);
        self.declarations
            .insert(name.to_owned(), quote!(let mut #local = #ty::default();));
    }

    /// `attempt`. It binds `found` to whether the callee returned.
    fn try_call(&mut self, mode: u32) -> TokenStream {
        let mode = attempt_mode(mode);
        self.declare_default("attempts", &quote!(__rt::Attempts));
        let begin = self.attempt(
            &quote!(__saved),
            &quote!(__vm.tokens.begin_attempt(__source)),
        );
        let call = self.invocation(false);
        let recover = self.attempt(
            &quote!(()),
            &quote!(__attempts.recover(__source, #mode, __saved.start(), __error)),
        );
        quote! {
            #begin
            let __saved_1 = (__vm.mask.take(), __vm.deferred);
            *__node = __rt::Slot::Unset;
            let __saved_2 = __rt::Attempts::set_mode(__source, #mode);
            let __found = #call;
            __rt::Attempts::set_mode(__source, __saved_2);
            let __found = match __found {
                Ok(__rt::Exit::Ret(_)) => { __vm.tokens.returned(); true }
                Ok(__halt) => return Ok(__halt),
                Err(__error) => { #recover __vm.tokens.undo_attempt(__source, __saved); *__node = __rt::Slot::Unset; false }
            };
            (__vm.mask, __vm.deferred) = __saved_1;
        }
    }

    /// The expression that runs the current instruction's callee.
    fn invocation(&mut self, is_probe: bool) -> TokenStream {
        let callee = Function {
            instance: self.instance.callees[&self.at],
            ..self.function
        };
        let (path, here) = (self.scope.helper(callee), slot(&self.state().descents));
        let here = if self.state().descents.is_empty() {
            quote!(__node)
        } else {
            quote!(&mut #here)
        };
        let node = (!is_probe && self.instance.mode != Mode::Probe).then(|| quote!(, #here));
        let mut call = quote!({ __vm.tokens.called(__source); #path(__source, __vm #node) });
        if self
            .codec
            .is_recursive(self.instance.proc, self.scope.parts(callee).1.proc)
        {
            call = quote!(__source.recurse(|__source| #call));
        }
        call
    }

    /// An `if` that runs the callee's direct code, where it has any and the run's state allows.
    fn direct_call(&mut self) -> Option<TokenStream> {
        let callee = Function {
            instance: self.instance.callees[&self.at],
            is_stepwise: false,
            ..self.function
        };
        let (_, instance) = self.scope.parts(callee);
        let hands_over = *self
            .scope
            .hands_over
            .entry(callee.codec)
            .or_insert_with(|| handover::ignores_what_callees_leave(self.codec, self.scope.shape));
        if !hands_over || instance.mode != Mode::Value || self.scope.is_boxed(instance.ty) {
            return None;
        }
        self.scope.planned.plan(callee)?;
        let mut decoder = self.scope.callee(callee);
        if self.codec.is_recursive(self.instance.proc, instance.proc) {
            decoder = quote!(__rt::recursive(#decoder));
        }
        let here = slot(&self.state().descents);
        let here = if self.state().descents.is_empty() {
            here
        } else {
            quote!(&mut #here)
        };
        Some(quote!(if __vm.may_hand_over(#here) { __vm.hand_over(__source, #here, #decoder) }))
    }

    fn call(&mut self, is_probe: bool) -> TokenStream {
        let mut call = self.invocation(is_probe);
        if let Some(direct) = self.direct_call() {
            call = quote!(#direct else { #call });
        }
        let fail = self.fail();
        quote! {
            let __found = #call;
            match __found {
                Ok(__rt::Exit::Ret(_)) => __vm.tokens.returned(),
                Ok(__halt) => return Ok(__halt),
                Err(_) => { #fail }
            }
        }
    }

    fn instruction(&mut self, instr: &Instr) -> TokenStream {
        let (program, unit, found) = (&self.codec.program, quote!(()), quote!(__found));
        match instr {
            Instr::ReadToken => self.attempt(&unit, &quote!(__vm.tokens.read(__source))),
            Instr::PeekToken => self.attempt(&unit, &quote!(__vm.tokens.peek(__source))),
            Instr::SkipValue => {
                self.attempt(&unit, &quote!(__vm.tokens.value(__source, __S::skip_value)))
            }
            Instr::SourceSave => quote!(__vm.tokens.save(__source);),
            Instr::SourceRestore => self.attempt(&unit, &quote!(__vm.tokens.restore(__source))),
            Instr::ExpectToken { kind } => {
                let kind = token_kind(*kind);
                self.attempt(&unit, &quote!(__vm.tokens.expect(__source, #kind)))
            }
            Instr::ExpectRecord { keys } => {
                let keys = keys.iter().map(|&key| program.string(key));
                self.attempt(
                    &unit,
                    &quote!(__vm.tokens.expect_record(__source, &[#(#keys),*])),
                )
            }
            Instr::ExpectFields => {
                self.attempt(&unit, &quote!(__vm.tokens.expect_fields(__source)))
            }
            Instr::ExpectStruct {
                required,
                tags,
                keys,
            } => {
                let fields = keys.len();
                let check = required.map(|required| {
                    let required = number(required as usize);
                    self.attempt(
                        &unit,
                        &quote!(__vm.tokens.check_arity(__source, #required, #fields)),
                    )
                });
                let keys = program.texts(keys);
                let open = match tags.map(|tags| tags as u8) {
                    None => quote!(expect_struct(__source, &[#(#keys),*])),
                    Some(tags) => quote!(expect_tagged_struct(__source, &[#(#keys),*], #tags)),
                };
                let open = self.attempt(&unit, &quote!(__vm.tokens.#open));
                quote!(#check #open)
            }
            Instr::ExpectVariant { names, numbers } | Instr::ExpectName { names, numbers } => {
                let method = ident(&instr.name().replace('-', "_"));
                let names = program.texts(names);
                let numbers = values::numbers(*numbers);
                self.attempt(
                    &unit,
                    &quote!(__vm.tokens.#method(__source, &[#(#names),*], #numbers)),
                )
            }
            Instr::KeepItem => {
                self.declare_default("kept", &quote!(__rt::KeptMembers));
                let pass = self.attempt(&unit, &quote!(__vm.tokens.pass_item(__source)));
                quote!(#pass __kept.keep(__source);)
            }
            Instr::KeepMember => {
                self.declare_default("kept", &quote!(__rt::KeptMembers));
                let key = self.attempt(&quote!(_), &quote!(__vm.tokens.key(__source)));
                let skip = self.instruction(&Instr::SkipValue);
                quote!(#key __kept.keep(__source); #skip)
            }
            Instr::Call { .. } => self.call(false),
            Instr::CandProbe { keep, .. } => {
                let mask = self.mask();
                let call = self.call(true);
                let keep = self.mask_type.literal(keep);
                quote! {
                    #mask
                    let mut __saved = *__mask;
                    __vm.mask = None;
                    #call
                    if __vm.mask.is_some_and(|__verdict| !__verdict.has_first()) { __saved.prefer(#keep); }
                    __vm.mask = Some(__saved);
                }
            }
            Instr::CandInit { mask } => {
                let mask = self.mask_type.literal(mask);
                quote!(__vm.mask = Some(#mask);)
            }
            Instr::CandKey { keep } | Instr::CandPrefer { keep } => {
                let (mask, keep) = (self.mask(), self.mask_type.literal(keep));
                if let Instr::CandKey { .. } = instr {
                    quote!(#mask *__mask &= #keep;)
                } else {
                    quote!(#mask __mask.prefer(#keep);)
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
                    &quote!(__vm.tokens.tag(__source).map(|__tag| __tag == #tag)),
                );
                let mask = self.mask();
                quote!(#test #mask *__mask &= if __found { #then } else { #otherwise };)
            }
            _ => self.build(instr),
        }
    }
}
