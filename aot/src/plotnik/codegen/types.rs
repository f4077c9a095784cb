//! Rust structs and enums for a module's type table, and the code that reads them from a match.

use super::names::Names;
use super::number;
use crate::graph::Cfg;
use crate::plotnik::program::{Program, Type, TypeId};
use crate::plotnik::verify::Verified;
use crate::render::allowed_lints;
use petgraph::graph::{DiGraph, NodeIndex};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// How long a chain of distinct types may be; rustc gives up at its recursion limit of 128.
const MAX_CHAIN: usize = 120;
/// A struct or enum with more captures in line than this is boxed, which bounds every size.
const MAX_INLINE: usize = 64;

pub struct Types<'a> {
    program: &'a Program,
    /// The members that effects can name, by their names. Upstream shares members between types.
    members_by_name: BTreeMap<&'a str, Vec<Literal>>,
    traits: Vec<Traits>,
    /// The structs and enums that are generated.
    names: BTreeMap<TypeId, Ident>,
    aliases: Vec<(Ident, TypeId)>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Traits {
    borrows: bool,
    /// An upper bound on the chain of distinct types that begins here.
    chain: usize,
    inline_captures: usize,
    /// The same for all the types that hold one another with no list between.
    inline_cycle: Option<usize>,
}

impl<'a> Types<'a> {
    pub fn new(module: &'a Verified) -> Self {
        let program = module.program();
        let mut members_by_name: BTreeMap<&str, Vec<Literal>> = BTreeMap::new();
        for (index, member) in (0_u16..).zip(module.tables().members) {
            members_by_name
                .entry(&member.name)
                .or_default()
                .push(number(index));
        }
        let mut types = Self {
            program,
            members_by_name,
            traits: traits(program),
            names: BTreeMap::new(),
            aliases: Vec::new(),
        };
        types.choose_names();
        types
    }

    /// The Rust type of an entry point's result, unless it is too deep for rustc.
    pub fn result(&self, id: TypeId) -> Option<TokenStream> {
        if self.fits(id) {
            Some(self.rust_type(id, None))
        } else {
            None
        }
    }

    pub fn items(&self) -> TokenStream {
        let lints = allowed_lints();
        let (definitions, readers): (Vec<TokenStream>, Vec<TokenStream>) =
            self.names.keys().map(|&id| self.definition(id)).unzip();
        let aliases = self.aliases.iter().map(|(name, id)| {
            let lifetime = self.lifetime(*id);
            let target = self.rust_type(*id, None);
            quote!(#[doc = " A type that the query names."] #lints pub type #name #lifetime = #target;)
        });
        let readers = if readers.is_empty() {
            TokenStream::new()
        } else {
            quote! {
                #lints
                const _: () = {
                    use ::vmir_runtime::plotnik::__v1 as runtime;
                    #(#readers)*
                };
            }
        };
        quote!(#(#definitions)* #(#aliases)* #readers)
    }

    fn fits(&self, id: TypeId) -> bool {
        self.traits[usize::from(id)].chain <= MAX_CHAIN
    }

    /// Takes the names that the query gives first, then names the other types after their place.
    fn choose_names(&mut self) {
        let program = self.program;
        let given = program
            .type_names
            .iter()
            .map(|name| (name.name.as_str(), name.ty));
        let entries = program
            .entries
            .iter()
            .map(|entry| (entry.name.as_str(), entry.result));
        let mut names = Names::default();
        let mut seen = BTreeSet::new();
        let mut pending: VecDeque<(String, TypeId)> = VecDeque::new();
        for (name, id) in given.chain(entries) {
            if !self.fits(id) || !seen.insert(name) {
                continue;
            }
            if program.type_of(id).members().is_some() && !self.names.contains_key(&id) {
                self.names.insert(id, names.camel(name));
            } else if !matches!(program.type_of(id), Type::Void | Type::Node | Type::String) {
                self.aliases.push((names.camel(name), id));
            }
            pending.push_back((name.to_owned(), id));
        }
        pending.extend(
            program
                .entries
                .iter()
                .map(|entry| (entry.name.clone(), entry.result)),
        );
        let mut visited = BTreeSet::new();
        while let Some((place, id)) = pending.pop_front() {
            if !self.fits(id) || !visited.insert(id) {
                continue;
            }
            let ty = program.type_of(id);
            pending.extend(ty.wrapped().map(|inner| (place.clone(), inner)));
            if let Some(members) = ty.members() {
                let name = self.names.entry(id).or_insert_with(|| names.camel(&place));
                pending.extend(
                    members
                        .map(|at| &program.members[at])
                        .map(|it| (format!("{name} {}", it.name), it.ty)),
                );
            }
        }
    }

    /// A struct or an enum, and its impl of `Build`.
    fn definition(&self, id: TypeId) -> (TokenStream, TokenStream) {
        let ty = self.program.type_of(id);
        let mut seen = BTreeSet::new();
        let members = ty
            .members()
            .into_iter()
            .flatten()
            .map(|index| &self.program.members[index]);
        let mut names = Names::default();
        let mut declared = Vec::new();
        let mut read = Vec::new();
        for member in members {
            // Effects reach members by name, so a repeated one is never filled.
            let keys = self
                .members_by_name
                .get(member.name.as_str())
                .filter(|_| seen.insert(&member.name));
            let keys = keys.map_or(&[][..], Vec::as_slice);
            let member_type = self.rust_type(member.ty, Some(id));
            if matches!(ty, Type::Struct(_)) {
                let name = names.snake(&member.name);
                declared.push(quote!(pub #name: #member_type));
                read.push(quote!(#name: value.field(&[#(#keys),*])?));
                continue;
            }
            let name = names.camel(&member.name);
            let is_void = *self.program.type_of(member.ty) == Type::Void;
            declared.push(if is_void {
                quote!(#name)
            } else {
                quote!(#name(#member_type))
            });
            let arm = if is_void {
                quote!(Ok(Self::#name))
            } else {
                quote!(payload.read().map(Self::#name))
            };
            if !keys.is_empty() {
                read.push(quote!(#(#keys)|* => #arm));
            }
        }
        let (doc, keyword, body) = if matches!(ty, Type::Struct(_)) {
            (
                " The captures of one part of the query.",
                quote!(struct),
                quote!(Ok(Self { #(#read),* })),
            )
        } else {
            let body = quote! {
                let (member, payload) = value.variant()?;
                match member { #(#read,)* _ => Err(value.unknown_variant()) }
            };
            (
                " The branch of a tagged alternation that matched.",
                quote!(enum),
                body,
            )
        };
        let lints = allowed_lints();
        let name = &self.names[&id];
        let lifetime = self.lifetime(id);
        let definition = quote! {
            #[doc = #doc]
            #lints
            #[allow(missing_docs)]
            #[derive(Debug, Clone, PartialEq, Eq)]
            pub #keyword #name #lifetime { #(#declared),* }
        };
        let reader = quote! {
            impl<'tree> runtime::Build<'tree> for #name #lifetime {
                #[inline]
                fn build(value: &runtime::Value<'_, 'tree>) -> runtime::Built<Self> { #body }
            }
        };
        (definition, reader)
    }

    /// `owner` is the struct or enum that holds the value in line.
    fn rust_type(&self, id: TypeId, owner: Option<TypeId>) -> TokenStream {
        match *self.program.type_of(id) {
            Type::Void => quote!(()),
            Type::Node => quote!(::vmir_runtime::plotnik::Capture<'tree>),
            Type::String => quote!(&'tree str),
            Type::Alias(inner) => self.rust_type(inner, owner),
            Type::Optional(inner) => {
                let inner = self.rust_type(inner, owner);
                quote!(::core::option::Option<#inner>)
            }
            Type::List(inner) => {
                let inner = self.rust_type(inner, None);
                quote!(::std::vec::Vec<#inner>)
            }
            Type::Struct(_) | Type::Enum(_) => {
                let name = &self.names[&id];
                let lifetime = self.lifetime(id);
                let own = self.traits[usize::from(id)];
                let boxed = owner.is_some_and(|owner| {
                    own.inline_captures > MAX_INLINE
                        || own.inline_cycle.is_some()
                            && own.inline_cycle == self.traits[usize::from(owner)].inline_cycle
                });
                if boxed {
                    quote!(::std::boxed::Box<#name #lifetime>)
                } else {
                    quote!(#name #lifetime)
                }
            }
        }
    }

    fn lifetime(&self, id: TypeId) -> Option<TokenStream> {
        if self.traits[usize::from(id)].borrows {
            Some(quote!(<'tree>))
        } else {
            None
        }
    }
}

fn traits(program: &Program) -> Vec<Traits> {
    let parts = |ty: &Type| -> Vec<usize> {
        let members = ty
            .members()
            .into_iter()
            .flatten()
            .map(|index| program.members[index].ty);
        members.chain(ty.wrapped()).map(usize::from).collect()
    };
    let all: Vec<Vec<usize>> = program.types.iter().map(parts).collect();
    let in_line: Vec<Vec<usize>> = program
        .types
        .iter()
        .map(|ty| {
            if matches!(ty, Type::List(_)) {
                Vec::new()
            } else {
                parts(ty)
            }
        })
        .collect();
    let mut traits = vec![Traits::default(); all.len()];
    for group in components(&all) {
        let below = || {
            group
                .iter()
                .flat_map(|&id| &all[id])
                .map(|&part| traits[part])
        };
        let borrows = below().any(|part| part.borrows)
            || matches!(program.types[group[0]], Type::Node | Type::String);
        let chain = group.len() + below().map(|part| part.chain).max().unwrap_or(0);
        for &id in &group {
            traits[id] = Traits {
                borrows,
                chain,
                ..Traits::default()
            };
        }
    }
    for (index, cycle) in Cfg::new(in_line.clone(), 0)
        .cycles()
        .into_iter()
        .enumerate()
    {
        cycle
            .into_iter()
            .for_each(|id| traits[id].inline_cycle = Some(index));
    }
    for id in components(&in_line).into_iter().flatten() {
        let sizes = in_line[id].iter().map(|&part| traits[part].inline_captures);
        traits[id].inline_captures = sizes
            .map(|size| if size > MAX_INLINE { 1 } else { size })
            .sum::<usize>()
            .max(1);
    }
    traits
}

/// The groups of types that contain one another, each after all that it contains.
fn components(parts: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut graph: DiGraph<(), ()> = DiGraph::new();
    let nodes: Vec<NodeIndex> = parts.iter().map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(
        nodes
            .iter()
            .zip(parts)
            .flat_map(|(&id, inner)| inner.iter().map(move |&part| (id, NodeIndex::new(part)))),
    );
    let groups = petgraph::algo::kosaraju_scc(&graph);
    groups
        .into_iter()
        .map(|group| group.into_iter().map(NodeIndex::index).collect())
        .collect()
}
