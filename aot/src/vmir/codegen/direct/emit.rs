//! The Rust for the reads and the control flow of direct code.

use super::nodes::{Effect, Facts, Nodes, ROOT};
use super::plan::{
    Anchor, At, Block, Condition, Exit, KeySearch, Op, Opening, Plan, Subject, Token,
};
use crate::machine::{self, Edge};
use crate::vmir::codegen::masks::{self, MaskType};
use crate::vmir::codegen::names::{Locals, ident, number, numbered};
use crate::vmir::codegen::scope::{Function, MAX_FIELDS_IN_LINE, Scope};
use crate::vmir::codegen::sites::Sites;
use crate::vmir::codegen::{keys, values};
use crate::vmir::program::{Mask, StringId};
use crate::vmir::shape::{Hop, Kind, Step};
use crate::vmir::unit::Codec;
use crate::vmir::verify::{Instance, InstanceId, Mode};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, BTreeSet};

/// How the scalars of a block are read. Only the likely path of a small struct is worth a copy of the code.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reads {
    InLine,
    /// In line, and skips too.
    InOrder,
    Shared,
    IntoSlots,
}

pub(super) struct Emitter<'e, 'a> {
    pub(super) scope: &'e mut Scope<'a>,
    pub(super) nodes: &'e Nodes,
    pub(super) locals: Locals<'a>,
    pub(super) declarations: BTreeMap<(usize, &'static str), TokenStream>,
    pub(super) facts: Facts,
    /// The nodes whose whole value is in a `let` of the current block.
    pub(super) ready: BTreeSet<usize>,
    /// While a map's key is finished: its path, and the path that errors give in its place.
    pub(super) entry_path: Option<(Vec<Hop>, Vec<Hop>)>,
    function: Function,
    blocks: &'e [Block],
    reads: Reads,
    /// The nodes whose `Option` a read fills in place.
    lent: BTreeSet<usize>,
    codec: &'a Codec,
    instance: &'a Instance,
    sites: Sites<'a>,
    mask_type: MaskType,
    at: At,
    /// The declarations of what stands for the VM's registers, by name.
    registers: BTreeMap<String, TokenStream>,
    tables: Vec<Vec<StringId>>,
}

pub(in crate::vmir::codegen) fn function(
    scope: &mut Scope<'_>,
    function: Function,
    plan: &Plan,
) -> TokenStream {
    let ((codec, instance), shape, fusion) = (scope.parts(function), scope.shape, scope.fusion);
    let Some(facts) = plan.nodes.facts[0].clone() else {
        return TokenStream::new();
    };
    let (declarations, ready, entry_path, registers, tables) = Default::default();
    let (locals, sites) = (
        Locals::new(shape, instance.ty),
        Sites::new(shape, &codec.program, instance.ty),
    );
    let (mask_type, at) = (
        MaskType::of(codec.program.proc(instance.proc).instructions()),
        plan.blocks[0].exit.0,
    );
    let mut emitter = Emitter {
        scope,
        nodes: &plan.nodes,
        locals,
        declarations,
        facts,
        ready,
        entry_path,
        function,
        blocks: &plan.blocks,
        reads: Reads::InLine,
        lent: BTreeSet::new(),
        codec,
        instance,
        sites,
        mask_type,
        at,
        registers,
        tables,
    };
    let has_copies = plan.first_copy < plan.blocks.len();
    let reads = plan
        .blocks
        .iter()
        .flat_map(|block| &block.ops)
        .filter(|(_, op)| matches!(op, Op::Read(_)))
        .count();
    let is_wide = !has_copies && (reads > MAX_FIELDS_IN_LINE || emitter.scope.is_wide(instance.ty));
    let block = |(index, (block, facts)): (usize, (&Block, &Option<Facts>))| {
        emitter.reads = match is_wide {
            true => Reads::IntoSlots,
            false if index >= plan.first_copy => Reads::InOrder,
            false if has_copies => Reads::Shared,
            false => Reads::InLine,
        };
        facts
            .clone()
            .map(|facts| emitter.block(block, facts))
            .unwrap_or_default()
    };
    let mut blocks: Vec<machine::Block> = plan
        .blocks
        .iter()
        .zip(&plan.nodes.facts)
        .enumerate()
        .map(block)
        .collect();
    if let Some(search) = plan.key_search() {
        blocks[0].exit = emitter.jump_to_key(&search);
    }
    let body = machine::emit(blocks, 0, fusion);
    let segments: Vec<TokenStream> = emitter
        .sites
        .dynamic()
        .iter()
        .map(|hops| emitter.segment(hops))
        .collect();
    // Unless they are pinned in memory, LLVM copies a wide struct's values at every turn of the key loop.
    let is_loose = |&&(node, role): &&(usize, &str)| {
        is_wide && role.is_empty() && !emitter.lent.contains(&node)
    };
    let loose: Vec<usize> = emitter
        .declarations
        .keys()
        .filter(is_loose)
        .map(|&(node, _)| node)
        .collect();
    let pinned: Vec<Ident> = loose
        .into_iter()
        .map(|node| emitter.local(node, ""))
        .collect();
    let Emitter {
        scope,
        declarations,
        registers,
        tables,
        sites,
        ..
    } = emitter;
    let (body, declarations) = (
        sites.wrap(instance.proc, body, &quote!(source), &segments),
        declarations.values().chain(registers.values()),
    );
    let tables = tables.iter().enumerate().map(|(index, strings)| {
        let (name, names) = (
            numbered("KEYS", index),
            strings.iter().map(|&id| codec.program.string(id)),
        );
        let table = keys::table(&names.collect::<Vec<&str>>());
        quote!(const #name: &rt::Keys = #table;)
    });
    scope.item(
        function,
        &quote!(#(#tables)* #(#declarations)* #(::core::hint::black_box(&mut #pinned);)* #body),
    )
}

impl Emitter<'_, '_> {
    fn register(&mut self, name: Ident, ty: &TokenStream, initial: &TokenStream) -> Ident {
        self.registers
            .entry(name.to_string())
            .or_insert_with(|| quote!(let mut #name: #ty = #initial;));
        name
    }

    fn defaulted(&mut self, name: Ident, ty: &TokenStream) -> Ident {
        self.register(name, ty, &quote!(::core::default::Default::default()))
    }

    pub(super) fn frame(&mut self, depth: usize) -> Ident {
        self.defaulted(numbered("frame", depth), &quote!(__S::Frame))
    }

    fn mask(&mut self) -> Ident {
        self.register(
            ident("mask"),
            &self.mask_type.name(),
            &self.mask_type.literal(&Mask::default()),
        )
    }

    /// A reference to a token's payload.
    fn payload(&mut self, token: Token) -> (TokenStream, TokenStream) {
        let name = self.defaulted(ident("token"), &quote!(rt::Scalar<'de>));
        (
            if token.is_held {
                quote!()
            } else {
                quote!(#name = source.token_again();)
            },
            quote!(&#name),
        )
    }

    pub(super) fn anchor(&self) -> TokenStream {
        match self.at.anchor {
            Anchor::LastByte => quote!(source.last_offset()),
            Anchor::Next => quote!(source.next_offset()),
            Anchor::Peeked { .. } => quote!(source.offset()),
            Anchor::Token => quote!(*source.token_offset()),
        }
    }

    /// Nothing, where the function's exit can tell by itself.
    pub(super) fn record_missing(&self) -> Option<TokenStream> {
        let at = self.anchor();
        (self.at.anchor != Anchor::LastByte)
            .then(|| quote!(let at = #at; source.context().missing(at);))
    }

    pub(super) fn fail_at(&mut self, hops: &[Hop]) -> TokenStream {
        let instead = self
            .entry_path
            .as_ref()
            .and_then(|(key, entry)| Some((entry, hops.strip_prefix(&key[..])?)));
        let hops = instead.map_or(hops.to_vec(), |(entry, _)| entry.clone());
        self.sites.fail((self.at.block, self.at.instr), &hops)
    }

    fn fail(&mut self) -> TokenStream {
        self.fail_at(&self.instance.states[self.at.block][self.at.instr].hops)
    }

    /// The index or the key of the item at `hops`.
    fn segment(&mut self, hops: &[Hop]) -> TokenStream {
        let parent = self.nodes.tree.find(&hops[..hops.len() - 1]);
        if let Kind::Map { .. } = self.scope.shape[self.nodes.tree.0[parent].ty].kind {
            let key_at = self.local(parent, "key_at");
            return quote!(source.key_segment(#key_at));
        }
        let is_length = self.is_counted_by_length(parent);
        let (count, length) = (
            self.local(parent, if is_length { "items" } else { "count" }),
            is_length.then(|| quote!(.len())),
        );
        quote!(rt::Segment::Index(#count #length))
    }

    fn block(&mut self, block: &Block, facts: Facts) -> machine::Block {
        self.facts = facts;
        let mut body = TokenStream::new();
        for (index, step) in block.ops.iter().enumerate() {
            self.at = step.0;
            if let Some(read) = self.read_into_slot(&step.1) {
                body.extend(read);
                continue;
            }
            body.extend(self.op(&step.1));
            let is_last = index + 1 == block.ops.len() && matches!(block.exit.1, Exit::Return);
            let frame = if let Op::Leave(frame) = step.1 {
                frame
            } else {
                None
            };
            for effect in self
                .nodes
                .tree
                .effects(self.scope.shape, self.instance, step, &self.facts)
                .unwrap_or_default()
            {
                body.extend(self.effect(
                    effect,
                    frame,
                    is_last && matches!(effect, Effect::End(ROOT)),
                ));
            }
            if let (Op::Enter, Some(after)) = (
                &step.1,
                self.instance.states[self.at.block].get(self.at.instr + 1),
            ) && let Some((
                Hop {
                    step: Step::ItemKey,
                    ..
                },
                map,
            )) = after.hops.split_last()
            {
                let (key_at, at) = (
                    self.local(self.nodes.tree.find(map), "key_at"),
                    self.anchor(),
                );
                body.extend(quote!(#key_at = #at;));
            }
        }
        self.at = block.exit.0;
        if !block.exit.1.targets().is_empty() {
            body.extend(self.ready.clone().into_iter().map(|node| self.store(node)));
        }
        let exit = self.exit(&block.exit.1, &mut body);
        self.ready.clear();
        machine::Block { body, exit }
    }

    /// Binds the result of a step that can fail.
    fn attempt(&mut self, pattern: &TokenStream, step: &TokenStream) -> TokenStream {
        let fail = self.fail();
        quote!(let Ok(#pattern) = #step else { #fail };)
    }

    fn call(&mut self, callee: InstanceId) -> TokenStream {
        let path = self.scope.callee(Function {
            instance: callee,
            ..self.function
        });
        if self.codec.is_recursive(
            self.instance.proc,
            self.codec.bound.instances[callee.0].proc,
        ) {
            quote!(source.recurse(#path))
        } else {
            quote!(#path(source))
        }
    }

    /// A read with its effect, where the value would only be moved to its node's `Option`.
    fn read_into_slot(&mut self, op: &Op) -> Option<TokenStream> {
        let state = &self.instance.states[self.at.block][self.at.instr];
        let node = self.nodes.tree.find(&state.hops);
        let (&Op::Read(case), Reads::IntoSlots, true) = (op, self.reads, self.is_only_stored(node))
        else {
            return None;
        };
        let (read, None) = self.scope.conversion(state.ty(), case) else {
            return None;
        };
        let slot = self.local(node, "");
        self.lent.insert(node);
        self.nodes.tree.apply(&mut self.facts, Effect::Set(node));
        Some(self.attempt(&quote!(()), &quote!(source.read_into::<#read>(&mut #slot))))
    }

    /// The mark's word, and its bit there.
    fn mark(&mut self, mark: u32) -> (Ident, TokenStream) {
        let (word, bit) = masks::mark(mark);
        (
            self.register(numbered("seen", word), &quote!(u64), &quote!(0)),
            bit,
        )
    }

    /// A step's own code. If it makes a value, that is left in the node's fresh name.
    fn op(&mut self, op: &Op) -> TokenStream {
        let state = &self.instance.states[self.at.block][self.at.instr];
        let (ty, unit, found) = (state.ty(), quote!(()), quote!(found));
        let name = self.fresh(self.nodes.tree.find(&state.hops));
        let value = quote!(#name);
        match op {
            Op::Check(kind) => {
                let kind = values::token_kind(*kind);
                self.attempt(&unit, &quote!(source.check(#kind)))
            }
            Op::Open(depth, opening) => {
                let (frame, (mark, step)) = (
                    self.frame(*depth),
                    match *opening {
                        Opening::Object => (quote!(), quote!(source.object())),
                        Opening::Array => (quote!(), quote!(source.array())),
                        Opening::Record(fields) => {
                            let fields = number(fields);
                            (quote!(), quote!(source.record(#fields)))
                        }
                        Opening::Struct { fields, required } => {
                            let fields = number(fields);
                            let check = required.map(|required| {
                                let required = number(required as usize);
                                self.attempt(
                                    &unit,
                                    &quote!(rt::check_arity(source, #required, #fields)),
                                )
                            });
                            (quote!(#check), quote!(source.structure(#fields)))
                        }
                        Opening::Seen => (
                            quote!(*source.token_offset() = source.offset();),
                            quote!(source.open()),
                        ),
                    },
                );
                let attempt = self.attempt(&found, &step);
                quote!(#mark #attempt #frame = found;)
            }
            Op::Close(depth) => {
                let frame = self.frame(*depth);
                quote!(source.close(#frame);)
            }
            Op::Skip if self.reads == Reads::InOrder => {
                self.attempt(&unit, &quote!(source.skip_in_line()))
            }
            Op::Skip => self.attempt(&unit, &quote!(source.skip_value())),
            Op::Take | Op::TakeKey => {
                let attempt = self.attempt(
                    &found,
                    &if let Op::Take = op {
                        quote!(source.kept_scalar())
                    } else {
                        quote!(source.key())
                    },
                );
                let token = self.defaulted(ident("token"), &quote!(rt::Scalar<'de>));
                quote!(#attempt #token = found;)
            }
            Op::Read(case) | Op::Convert(_, case) => {
                let (read, adapted) = self.scope.conversion(ty, *case);
                let (before, step) = match op {
                    Op::Convert(token, _) => {
                        let ((again, payload), kind) =
                            (self.payload(*token), values::token_kind(token.kind));
                        (again, quote!(source.convert::<#read>(#kind, #payload)))
                    }
                    _ => {
                        let method = if matches!(self.reads, Reads::InLine | Reads::InOrder) {
                            quote!(read)
                        } else {
                            quote!(read_shared)
                        };
                        (quote!(), quote!(source.#method::<#read>()))
                    }
                };
                let (attempt, rust) = (
                    self.attempt(if adapted.is_some() { &found } else { &value }, &step),
                    self.scope.ty(ty),
                );
                let adapted = adapted.into_iter();
                quote!(#before #attempt #(let #name: #rust = #adapted;)*)
            }
            Op::Foreign => {
                let decode = self.scope.foreign(ty, &unit);
                self.attempt(&value, &quote!(source.recurse(|source| #decode)))
            }
            Op::ForeignKey(token) => {
                let ((again, payload), decode) =
                    (self.payload(*token), self.scope.foreign(ty, &unit));
                let attempt = self.attempt(
                    &value,
                    &quote!(rt::decode_key(source, #payload, |source| #decode)),
                );
                quote!(#again #attempt)
            }
            Op::Call(callee) => {
                let call = self.call(*callee);
                self.attempt(&value, &call)
            }
            Op::Attempt { callee, mode } => {
                let mode = values::attempt_mode(*mode);
                let attempts = self.defaulted(ident("attempts"), &quote!(rt::Attempts));
                let call = self.call(*callee);
                let attempt = self.attempt(
                    &found,
                    &quote!(#attempts.run(source, #mode, |source| #call)),
                );
                quote!(#attempt if let Some(found) = found { return Ok(found); })
            }
            Op::KeepKey | Op::KeepItem => {
                let at = matches!(op, Op::KeepItem)
                    .then(|| quote!(*source.token_offset() = source.offset();));
                let kept = self.defaulted(ident("kept"), &quote!(rt::KeptMembers));
                quote!(#at #kept.keep(source);)
            }
            Op::BuildKept(form) => {
                self.defaulted(ident("kept"), &quote!(rt::KeptMembers));
                let step = self.scope.decode_kept(ty, *form);
                self.attempt(&value, &step)
            }
            Op::Probe(callee, keep) => {
                let call = self.call(*callee);
                let (attempt, mask, keep) = (
                    self.attempt(&found, &call),
                    self.mask(),
                    self.mask_type.literal(keep),
                );
                quote!(#attempt if !found { #mask.prefer(#keep); })
            }
            Op::Default if !state.has_own_default(self.scope.shape) => {
                let default = self.scope.default_value(ty);
                quote!(let #name = #default;)
            }
            Op::Save(depth) | Op::Restore(depth) => {
                let saved = self.defaulted(numbered("saved", *depth), &quote!(rt::SavePoint));
                if let Op::Save(_) = op {
                    quote!(#saved = source.save();)
                } else {
                    self.attempt(&unit, &quote!(source.restore(#saved)))
                }
            }
            Op::Mark(mark) => {
                let (seen, bit) = self.mark(*mark);
                quote!(#seen |= #bit;)
            }
            Op::SetMask(bits) | Op::Keep(bits) | Op::Prefer(bits) => {
                let (mask, bits) = (self.mask(), self.mask_type.literal(bits));
                match op {
                    Op::SetMask(_) => quote!(#mask = #bits;),
                    Op::Keep(_) => quote!(#mask &= #bits;),
                    _ => quote!(#mask.prefer(#bits);),
                }
            }
            Op::Enter | Op::Leave(_) | Op::Stage { .. } | Op::End | Op::Default => {
                TokenStream::new()
            }
        }
    }

    fn exit(&mut self, exit: &Exit, body: &mut TokenStream) -> machine::Exit {
        let program = &self.codec.program;
        let refusal = match exit {
            Exit::Goto(to) => return machine::Exit::Goto(*to),
            Exit::If(condition, then, otherwise) => {
                return self.branch(*condition, *then, *otherwise, body);
            }
            Exit::Switch {
                subject,
                strings,
                targets,
            } => return self.switch(*subject, strings, targets, body),
            Exit::Dispatch(cases, ambiguous, none) => {
                let mask = self.mask();
                let arms = grouped(cases.iter().copied(), *none).chain([
                    (quote!(rt::AMBIGUOUS), Edge::to(*ambiguous)),
                    (quote!(_), Edge::to(*none)),
                ]);
                return machine::Exit::Match {
                    value: quote!(#mask.sole()),
                    arms: arms.collect(),
                };
            }
            Exit::Return if self.instance.mode == Mode::Probe => {
                let mask = self.mask();
                body.extend(quote!(return Ok(#mask.has_first());));
                return machine::Exit::Stop;
            }
            Exit::Return => {
                let (statements, value) = self.finish(&[], Some(ROOT), None, true);
                body.extend(quote!(#statements return Ok(#value);));
                return machine::Exit::Stop;
            }
            Exit::Fail(code, note) => {
                let (code, note, at) = (
                    program.code(*code),
                    note.map_or("", |note| program.string(note)),
                    self.anchor(),
                );
                let quotes = matches!(
                    self.at.anchor,
                    Anchor::Token | Anchor::Peeked { quotes: true }
                );
                quote!(let at = #at; source.refuse(#code, #note, at, #quotes);)
            }
            Exit::Unexpected(expected, found) => {
                let (expected, found) = (
                    expected
                        .map(values::token_kind)
                        .map_or(quote!(None), |kind| quote!(Some(#kind))),
                    values::token_kind(*found),
                );
                quote!(source.unexpected(#expected, #found);)
            }
            Exit::FailAmong { code, note, names } => {
                let (code, note, names, at) = (
                    program.code(*code),
                    program.string(*note),
                    program.texts(names),
                    self.anchor(),
                );
                let quotes = matches!(
                    self.at.anchor,
                    Anchor::Token | Anchor::Peeked { quotes: true }
                );
                quote!(let at = #at; rt::refuse_among(source, #code, #note, &[#(#names),*], at, #quotes);)
            }
            Exit::FailClosest => {
                let attempts = self.defaulted(ident("attempts"), &quote!(rt::Attempts));
                let at = self.anchor();
                quote!(let at = #at; #attempts.fail(source, at);)
            }
            Exit::NotATag => {
                quote!(let found = source.token_again(); let _ = source.tag_text(rt::Kind::Scalar, &found);)
            }
            Exit::NotAScalar(kind, case) => {
                let ((read, _), kind) = (
                    self.scope.conversion(
                        self.instance.states[self.at.block][self.at.instr].ty(),
                        *case,
                    ),
                    values::token_kind(*kind),
                );
                quote!(let _ = source.convert::<#read>(#kind, &rt::Scalar::Null);)
            }
        };
        body.extend([refusal, self.fail()]);
        machine::Exit::Stop
    }

    fn branch(
        &mut self,
        condition: Condition,
        then: usize,
        otherwise: usize,
        body: &mut TokenStream,
    ) -> machine::Exit {
        let mut otherwise = Edge::to(otherwise);
        let condition = match condition {
            Condition::HasItem(depth) | Condition::HasEntry(depth) => {
                let (frame, method) = (
                    self.frame(depth),
                    if let Condition::HasItem(_) = condition {
                        quote!(item)
                    } else {
                        quote!(entry)
                    },
                );
                body.extend(self.attempt(&quote!(found), &quote!(source.#method(&mut #frame))));
                quote!(found)
            }
            Condition::KeyIsNext { frame, head, key } => {
                let (frame, keys, key) = (
                    self.frame(frame),
                    self.table(self.blocks[head].exit.1.strings()),
                    number(key),
                );
                quote!(source.quick_field(&mut #frame, #keys, #key))
            }
            Condition::EndIsNext(depth) => {
                let frame = self.frame(depth);
                quote!(source.quick_end(&#frame))
            }
            Condition::IsDue(kind) => {
                let kind = values::token_kind(kind);
                quote!(source.peek() == #kind)
            }
            Condition::HasCandidate(index) => {
                let mask = self.mask();
                let index = number(index);
                quote!(#mask.has(#index))
            }
            Condition::Source(predicate) => {
                values::source_test(self.codec.program.predicate(predicate)).unwrap_or_default()
            }
            Condition::Token(predicate, token) => {
                let (again, payload) = self.payload(token);
                body.extend(again);
                values::token_test(
                    &self.codec.program,
                    self.codec.program.predicate(predicate),
                    &payload,
                )
                .unwrap_or_default()
            }
            Condition::Marked(mark) => {
                let (seen, bit) = self.mark(mark);
                otherwise.statements = quote!(#seen |= #bit;);
                quote!(#seen & #bit != 0)
            }
        };
        machine::Exit::If {
            condition,
            then: Edge::to(then),
            otherwise,
        }
    }

    fn table(&mut self, strings: &[StringId]) -> Ident {
        let known = self.tables.iter().position(|table| table == strings);
        self.tables
            .extend(known.is_none().then(|| strings.to_vec()));
        numbered("KEYS", known.unwrap_or(self.tables.len() - 1))
    }

    /// Lets the source jump to the key. The verifier has seen to it that the object is read again, which
    /// checks what was passed over; if anything fails, the exit looks whether the search would have first.
    fn jump_to_key(&mut self, search: &KeySearch) -> machine::Exit {
        let (keys, frame) = (self.table(&[search.key]), self.frame(0));
        let start = self.register(
            ident("saved_start"),
            &quote!(::core::option::Option<rt::SavePoint>),
            &quote!(None),
        );
        let [key_site, value_site] = search
            .steps
            .map(|at| self.sites.site((at.block, at.instr), &[]));
        self.sites.on_exit =
            quote!(let site = source.check_jump(#start, #keys, site, [#key_site, #value_site]););
        let then = Edge::with(quote!(#start = Some(saved);), search.found);
        machine::Exit::If {
            condition: quote!(source.jump_to_key(&mut #frame, #keys)),
            then,
            otherwise: Edge::to(search.head),
        }
    }

    fn switch(
        &mut self,
        subject: Subject,
        strings: &[StringId],
        targets: &[usize],
        body: &mut TokenStream,
    ) -> machine::Exit {
        let name = self.table(strings);
        let (step, last) = match subject {
            Subject::Key(depth) => {
                let frame = self.frame(depth);
                (quote!(source.field(&mut #frame, #name)), quote!(rt::END))
            }
            Subject::Scalar => (quote!(source.tag(#name)), quote!(rt::NOT_TEXT)),
            Subject::Variant {
                count,
                numbers,
                is_unit,
            } => {
                let function = if is_unit {
                    quote!(unit_variant)
                } else {
                    quote!(variant)
                };
                let count = number(count);
                let numbers = values::numbers(numbers);
                (
                    quote!(rt::#function(source, #name, #count, #numbers)),
                    quote!(rt::NOT_TEXT),
                )
            }
        };
        body.extend(self.attempt(&quote!(found), &step));
        let (other, end) = (targets[strings.len()], targets[strings.len() + 1]);
        let known = grouped(targets[..strings.len()].iter().copied().enumerate(), other);
        let arms = known
            .chain((end != other).then(|| (last, Edge::to(end))))
            .chain([(quote!(_), Edge::to(other))]);
        machine::Exit::Match {
            value: quote!(found),
            arms: arms.collect(),
        }
    }
}

/// One arm for all the numbers that have the same target, except `default`.
fn grouped(
    cases: impl Iterator<Item = (usize, usize)>,
    default: usize,
) -> impl Iterator<Item = (TokenStream, Edge)> {
    let mut numbers: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    cases
        .filter(|&(_, to)| to != default)
        .for_each(|(case, to)| numbers.entry(to).or_default().push(case));
    numbers
        .into_iter()
        .map(|(to, cases)| (values::case_pattern(&cases), Edge::to(to)))
}
