//! The Rust for a [`KeyLoop`], in one of two forms with a line for each field.
//!
//! As a rule it is a `match` on the next key. A small struct that documents hold many of gets a row
//! of `if`s instead. Each compares one constant key and reads in line, so the usual order costs no
//! look-up; after a surprise the key is looked up, and the row is passed again to find its arm.

use super::steps::open;
use super::{Emitter, Reads};
use crate::machine::{self, Edge};
use crate::render;
use crate::vmir::codegen::direct::ids::{NodeId, PointId, ROOT};
use crate::vmir::codegen::direct::key_loop::{Arm, KeyLoop, Other, PlainField};
use crate::vmir::codegen::direct::nodes::{Effect, OPEN, needs_flag};
use crate::vmir::codegen::direct::plan::{Anchor, At, Exit, Op, Opening};
use crate::vmir::codegen::frequency::MAX_PARTS_IN_LINE;
use crate::vmir::codegen::names::{Role, hexadecimal, number};
use crate::vmir::shape::{ChildStep, Constructor, Fallback, Kind};
use crate::vmir::verify::asks_leaf_if_missing;
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::BTreeSet;

const BITS_IN_WORD: usize = 64;

impl<'e> Emitter<'e, '_> {
    /// The statements that open the object, and declare `__fields` and `__sites`.
    pub(super) fn open_fields(&mut self) -> Option<TokenStream> {
        let key_loop = self.plan.key_loop.as_ref()?;
        let form = match (
            self.is_ordered(key_loop),
            self.scope.is_frequent(self.instance.ty),
        ) {
            (true, _) => quote!(OrderedFields),
            (false, true) => quote!(FrequentFields),
            (false, false) => quote!(CompactFields),
        };
        let words = number(key_loop.arms.len().div_ceil(BITS_IN_WORD));
        let keys = self.table(&key_loop.keys);
        let mut fields = match key_loop.opening.1 {
            Opening::Struct {
                fields,
                required: Some(required),
                tags: None,
            } => {
                let [required, fields] = [required as usize, fields].map(number);
                quote!(open(__source, #keys, #required, #fields))
            }
            opening => {
                let open = open(opening);
                quote!(new(#open, #keys))
            }
        };
        if !key_loop.aliases.is_empty() {
            let aliases = key_loop.aliases.iter().copied().map(number);
            fields.extend(quote!(.with_aliases(&[#(#aliases),*])));
        }
        if let Other::Handled(_) = key_loop.other {
            fields.extend(quote!(.with_others()));
        }
        let sites = self.field_sites(key_loop);
        Some(quote! {
            let __sites = &[#(#sites),*];
            let mut __fields = __rt::#form::<_, #words>::#fields;
        })
    }

    /// The sites that `Fields` can fail at, in the order of the runtime's `Fault`.
    fn field_sites(&mut self, key_loop: &KeyLoop) -> Vec<TokenStream> {
        let read = self.plan.blocks[key_loop.head].exit.0;
        let skip = if let Other::Skipped(at) = key_loop.other {
            at
        } else {
            read
        };
        let end = self.root_end().unwrap_or(read);
        let descents = |at: At| &self.instance.states[at.block][at.instr].descents;
        let own = [key_loop.opening.0, read, skip, key_loop.repeat, end];
        let mut sites: Vec<TokenStream> = own
            .map(|at| self.sites.site(at.position(), descents(at)))
            .into();
        for arm in &key_loop.arms {
            sites.push(match &arm.field {
                Some(field) => self
                    .sites
                    .field_site(field.at.position(), descents(field.at)),
                None => quote!((0, 0, 0)),
            });
        }
        sites
    }

    /// The first step that ends the root and returns it.
    fn root_end(&self) -> Option<At> {
        self.plan
            .blocks
            .iter()
            .find_map(|block| match (block.ops.last(), &block.exit.1) {
                (Some(&(at, Op::End)), Exit::Return) => Some(at),
                _ => None,
            })
    }

    fn is_ordered(&self, key_loop: &KeyLoop) -> bool {
        let row = &key_loop.arms[..self.row_length(key_loop)];
        let fields = row.iter().filter(|arm| !self.only_skips(arm)).count();
        self.scope.is_frequent(self.instance.ty)
            && !row.is_empty()
            && fields <= MAX_PARTS_IN_LINE
            && row
                .iter()
                .all(|arm| self.goes_straight_back(key_loop, arm.body))
    }

    /// How many arms belong in a row of `if`s. An untagged variant's last arms are for the keys of
    /// other variants, which documents seldom have; the look-up finds those.
    fn row_length(&self, key_loop: &KeyLoop) -> usize {
        let is_foreign = |arm: &Arm| {
            arm.may_repeat && arm.field.is_none() && !self.goes_straight_back(key_loop, arm.body)
        };
        let last = key_loop.arms.iter().rposition(|arm| !is_foreign(arm));
        last.map_or(0, |last| last + 1)
    }

    fn goes_straight_back(&self, key_loop: &KeyLoop, block: PointId) -> bool {
        matches!(self.plan.blocks[block].exit.1, Exit::Goto(to) if to == key_loop.head)
    }

    fn only_skips(&self, arm: &Arm) -> bool {
        matches!(self.plan.blocks[arm.body].ops[..], [(_, Op::Skip)])
    }

    /// The code of the loop's head, with that of each arm that leads straight back to it.
    pub(super) fn key_loop(&mut self, key_loop: &'e KeyLoop) -> machine::Block {
        let is_ordered = self.is_ordered(key_loop);
        let outer = std::mem::replace(
            &mut self.reads,
            if is_ordered {
                Reads::InLine
            } else {
                Reads::Shared
            },
        );
        let edges: Vec<Edge> = (0..key_loop.arms.len())
            .map(|index| self.arm(key_loop, index))
            .collect();
        self.reads = outer;
        let name = |index: usize| {
            let note = key_loop.arms[index]
                .field
                .is_none()
                .then(|| render::note(self.codec.program.string(key_loop.keys[index])));
            let index = number(index);
            quote!(#index #note)
        };
        let mut body = TokenStream::new();
        let mut arms = Vec::new();
        if is_ordered {
            let row = self.row_length(key_loop);
            // A first key that is only skipped is a tag, which writers also put last.
            let again = (self.only_skips(&key_loop.arms[0]) && row > 1).then_some(0);
            for index in (0..row).chain(again) {
                let test = if self.is_required(&key_loop.arms[index]) {
                    quote!(comes)
                } else {
                    quote!(may_come)
                };
                let field = name(index);
                let statements = &edges[index].statements;
                body.extend(quote!(if __fields.#test(__source, #field) { #statements }));
            }
            arms.extend((0..edges.len()).map(name).zip(edges).skip(row));
        } else {
            arms.extend((0..edges.len()).map(name).zip(edges));
        }
        arms.push((quote!(__rt::END), Edge::to(key_loop.end.0)));
        if let Other::Handled(other) = key_loop.other {
            arms.push((quote!(__rt::OTHER), Edge::to(other.0)));
        }
        let failed = Edge::leaving(quote!(break 'fail __fields.site(__source, __sites);));
        if is_ordered {
            arms.extend([
                (quote!(__rt::FAILED), failed),
                (quote!(_), Edge::to(key_loop.head.0)),
            ]);
        } else {
            arms.push((quote!(_), failed));
        }
        machine::Block {
            body,
            exit: machine::Exit::Match {
                value: quote!(__fields.next(__source)),
                arms,
            },
        }
    }

    fn is_required(&self, arm: &Arm) -> bool {
        arm.field
            .as_ref()
            .is_some_and(|field| *self.fallback_of(field.node) == Fallback::Missing)
    }

    fn arm(&mut self, key_loop: &KeyLoop, index: usize) -> Edge {
        let arm = &key_loop.arms[index];
        let field = number(index);
        let mut statements = if arm.may_repeat {
            quote!(__fields.forget(#field);)
        } else {
            TokenStream::new()
        };
        if !self.goes_straight_back(key_loop, arm.body) {
            return Edge::with(statements, arm.body.0);
        }
        statements.extend(match &arm.field {
            Some(field) => self.fill(arm.body, field),
            None => self.block(arm.body).body,
        });
        Edge::with(statements, key_loop.head.0)
    }

    /// The code of an arm that only fills a field.
    fn fill(&mut self, body: PointId, field: &PlainField) -> TokenStream {
        self.facts = self.nodes.facts[body].clone().unwrap_or_default();
        let slot = self.local(field.node, Role::Slot);
        let ty = self.nodes.tree.0[field.node].ty;
        let decode = if field.is_own_slot {
            quote!(decode_option)
        } else {
            quote!(decode)
        };
        let mut code = TokenStream::new();
        for step in &self.plan.blocks[body].ops {
            self.at = step.0;
            let call = match (&step.1, self.kind(field.node)) {
                (Op::Read(_), Kind::Option(payload)) if field.is_own_slot => {
                    let rust = self.scope.ty(payload.ty);
                    quote!(read_option::<#rust>(__source, &mut #slot))
                }
                (Op::Read(_), _) => {
                    let rust = self.scope.ty(ty);
                    quote!(read::<#rust>(__source, &mut #slot))
                }
                (Op::Call(callee), _) => {
                    let decoder = self.decoder(*callee);
                    quote!(#decode(__source, &mut #slot, #decoder))
                }
                (Op::Foreign, _) => {
                    let foreign = self.scope.decode_foreign(ty);
                    quote!(#decode(__source, &mut #slot, |__source| __source.recurse(|__source| #foreign)))
                }
                _ => {
                    code.extend(self.effects(step));
                    continue;
                }
            };
            code.extend(quote!(__fields.#call;));
            self.nodes
                .tree
                .apply(&mut self.facts, Effect::Set(field.node));
        }
        code
    }

    /// The arm that only fills this node, if one does.
    pub(super) fn plain_field(&self, node: NodeId) -> Option<usize> {
        self.plan.key_loop.as_ref()?.arm_of_node.get(&node).copied()
    }

    pub(super) fn own_slots(&self) -> BTreeSet<NodeId> {
        let fields = self
            .plan
            .key_loop
            .iter()
            .flat_map(|key_loop| &key_loop.arms)
            .filter_map(|arm| arm.field.as_ref());
        fields
            .filter(|field| field.is_own_slot)
            .map(|field| field.node)
            .collect()
    }

    /// At the root's end: takes the required fields out of their `Option`s, all in one test.
    pub(super) fn unwrap_required(&mut self) -> TokenStream {
        let mut required = Vec::new();
        let is_listed = self
            .root_end()
            .is_some_and(|end| end.position() == self.at.position());
        if is_listed && self.at.anchor == Anchor::LastByte && self.facts.value(ROOT) == OPEN {
            self.find_required(ROOT, &mut required);
        }
        let (Some(key_loop), false) = (&self.plan.key_loop, required.is_empty()) else {
            return TokenStream::new();
        };
        let mut code = TokenStream::new();
        let mut words = vec![0u64; key_loop.arms.len().div_ceil(BITS_IN_WORD)];
        let mut slots = Vec::new();
        for (node, arm) in required {
            words[arm / BITS_IN_WORD] |= 1 << (arm % BITS_IN_WORD);
            let slot = self.local(node, Role::Slot);
            if self
                .place_of(node)
                .is_some_and(|(parent, step)| asks_leaf_if_missing(self.scope.shape, parent, step))
            {
                let arm = number(arm);
                let value = self.scope.leaf_if_missing(self.nodes.tree.0[node].ty);
                code.extend(quote!(__fields.fill_missing(#arm, &mut #slot, || #value);));
            }
            self.unwrapped.insert(node);
            slots.push(slot);
        }
        let words = words.iter().map(|word| hexadecimal((*word).into()));
        let missing = quote!(break 'fail __fields.missing(__source, [#(#words),*], __sites));
        code.extend(match &slots[..] {
            [only] => quote!(let Some(#only) = #only else { #missing };),
            _ => quote!(let (#(Some(#slots)),*) = (#(#slots),*) else { #missing };),
        });
        code
    }

    /// Adds the nodes and arms of the required fields below an open node, in the order that ending it
    /// tests them in. It stops, and says so, before anything else that can fail.
    fn find_required(&self, node: NodeId, required: &mut Vec<(NodeId, usize)>) -> bool {
        let children = &self.nodes.tree.0[node].children;
        let product = match self.kind(node) {
            Kind::Product(product) => product,
            Kind::Enum(_) if children.len() == 1 && !self.nodes.numbered.contains(&node) => {
                return children.values().all(|&variant| {
                    self.is_surely_assembled(variant) && self.find_required(variant, required)
                });
            }
            _ => return false,
        };
        for (index, field) in product.fields.iter().enumerate() {
            let child = children.get(&ChildStep::Field(index)).copied();
            let goes_on = match (
                child,
                child.and_then(|child| self.plain_field(child)),
                &field.fallback,
            ) {
                (Some(child), Some(arm), Fallback::Missing)
                    if required.last().is_none_or(|&(_, last)| last < arm) =>
                {
                    required.push((child, arm));
                    true
                }
                (Some(child), ..) if self.facts.value(child) & OPEN != 0 => {
                    self.is_surely_assembled(child) && self.find_required(child, required)
                }
                (.., fallback) => !matches!(fallback, Fallback::Missing | Fallback::Assemble),
            };
            if !goes_on {
                return false;
            }
        }
        product.constructor != Constructor::TryFrom
    }

    fn is_surely_assembled(&self, node: NodeId) -> bool {
        self.facts.value(node) & OPEN != 0
            && !needs_flag(self.facts.nodes[node], self.fallback_of(node))
    }
}
