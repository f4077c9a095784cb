//! Sorts the attributes of a type, a variant or a field, and applies their conditions.

use super::{Attrs, Entry, Macro, arguments, last_segment};
use crate::vmir::rust::cfg::{CfgSet, Predicate};
use crate::vmir::rust::known;
use crate::vmir::rust::syntax::Excerpt;
use crate::vmir::rust::syntax::outline::Path;
use crate::vmir::shape::Origin;
use proc_macro2::{TokenStream, TokenTree};
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Token};

/// The conditions that one type's documents depend on.
#[derive(Default)]
pub struct Conditions {
    /// Each with the value that it was taken to have, for rustc to check.
    pub taken: Vec<(Predicate, bool)>,
    /// Those among them whose value is a guess.
    pub guessed: Vec<(Predicate, Origin)>,
    /// Those that guard serde's derives in a listed file. They count as true, so that the document
    /// does not change with a feature that only turns serde on.
    assumed: Vec<Predicate>,
    /// Whether one of those is known to be false.
    pub is_serde_off: bool,
    /// Whether an attribute says something that serde never sees.
    pub is_beyond_serde: bool,
}

/// The `cfg_attr`s around an attribute.
#[derive(Clone, Default)]
struct Guard {
    unknown: Option<Predicate>,
    is_for_vmir: bool,
}

struct Reader<'r> {
    attrs: Attrs,
    is_type: bool,
    is_present: bool,
    cfg: &'r CfgSet,
    conditions: &'r mut Conditions,
}

impl Conditions {
    pub fn assume_serde_is_on(&mut self, attributes: &[Attribute], cfg: &CfgSet) {
        for (predicate, guarded) in attributes.iter().filter_map(|it| conditional(&it.meta)) {
            let holds = cfg.holds(&predicate);
            if guarded.iter().any(derives_data) && (holds.is_some() || !predicate.mentions("test"))
            {
                self.is_serde_off |= holds == Some(false) || predicate.mentions("vmir");
                self.assumed.push(predicate);
            }
        }
    }

    /// The value of a condition that the document depends on.
    fn take(&mut self, predicate: Predicate, cfg: &CfgSet, origin: Origin) -> bool {
        // A part may exist only under the condition that turns serde on.
        if self.assumed.contains(&predicate) && cfg.holds(&predicate).is_none() {
            self.taken.push((predicate, true));
            return true;
        }
        let holds = cfg.holds(&predicate).unwrap_or_else(|| {
            self.guessed.push((predicate.clone(), origin));
            cfg.likely_holds(&predicate)
        });
        if !predicate.mentions("vmir") {
            self.taken.push((predicate, holds));
        }
        holds
    }
}

impl Attrs {
    /// A type's own `cfg` was applied when its module was read.
    pub fn of_type(
        attributes: &[Attribute],
        source: &Excerpt,
        cfg: &CfgSet,
        conditions: &mut Conditions,
    ) -> Self {
        Reader::read(attributes, source, cfg, conditions, true).attrs
    }

    /// `None` if the field or variant is configured out.
    pub fn of_part(
        attributes: &[Attribute],
        source: &Excerpt,
        cfg: &CfgSet,
        conditions: &mut Conditions,
    ) -> Option<Self> {
        let reader = Reader::read(attributes, source, cfg, conditions, false);
        reader.is_present.then_some(reader.attrs)
    }
}

impl<'r> Reader<'r> {
    fn read(
        attributes: &[Attribute],
        source: &Excerpt,
        cfg: &'r CfgSet,
        conditions: &'r mut Conditions,
        is_type: bool,
    ) -> Self {
        let mut reader = Self {
            attrs: Attrs::new(source),
            is_type,
            is_present: true,
            cfg,
            conditions,
        };
        for attribute in attributes {
            reader.add(&attribute.meta, &Guard::default());
        }
        reader
    }

    fn add(&mut self, meta: &Meta, guard: &Guard) {
        if let Some((predicate, guarded)) = conditional(meta) {
            return self.add_guarded(meta, predicate, &guarded, guard);
        }
        match last_segment(meta.path()).as_str() {
            "cfg" if self.is_type => {}
            "cfg" => {
                let text = meta.require_list().map(|list| list.tokens.to_string());
                let predicate = Predicate::parse(&text.unwrap_or_default());
                let origin = self.attrs.source.origin(meta);
                self.is_present &= self.conditions.take(predicate, self.cfg, origin);
            }
            "derive" => {
                for derive in arguments(meta).unwrap_or_default() {
                    self.add_macro(&derive, true, guard);
                }
            }
            "default" => self.attrs.is_default_variant |= guard.unknown.is_none(),
            "non_exhaustive" => self.attrs.is_non_exhaustive = true,
            "repr" => {
                let mut hints = arguments(meta).unwrap_or_default().into_iter();
                self.attrs.is_packed |= hints.any(|hint| hint.path().is_ident("packed"));
            }
            dialect @ ("serde" | "facet") if meta.path().get_ident().is_some() => {
                self.add_entries(meta, dialect == "facet", guard);
            }
            "serialize_always" => self.attrs.is_always_written = true,
            "serde_as" if !self.is_type => self.attrs.serde_as.push(meta.clone()),
            _ if self.is_type && !known::is_builtin_attribute(&Path::of(meta.path())) => {
                self.add_macro(meta, false, guard);
            }
            _ => {}
        }
    }

    fn add_guarded(&mut self, whole: &Meta, predicate: Predicate, guarded: &[Meta], outer: &Guard) {
        let mut guard = outer.clone();
        guard.is_for_vmir |= predicate.mentions("vmir");
        let known = self.cfg.holds(&predicate);
        let holds = if self.conditions.assumed.contains(&predicate) {
            true
        } else if guarded.iter().any(shapes_documents) {
            let origin = self.attrs.source.origin(whole);
            let holds = self.conditions.take(predicate.clone(), self.cfg, origin);
            // Whatever the guess, a derive under it may be there.
            if known.is_none() && !holds {
                guard.unknown = Some(predicate);
                let derives = guarded.iter().filter(|meta| meta.path().is_ident("derive"));
                derives.for_each(|derive| self.add(derive, &guard));
            }
            holds
        } else {
            if known.is_none() {
                guard.unknown = Some(predicate);
            }
            known != Some(false)
        };
        if holds {
            guarded.iter().for_each(|meta| self.add(meta, &guard));
        }
    }

    fn add_macro(&mut self, meta: &Meta, is_derive: bool, guard: &Guard) {
        self.attrs.macros.push(Macro {
            path: Path::of(meta.path()),
            is_derive,
            arguments: meta.require_list().ok().map(|list| list.tokens.to_string()),
            unknown: guard.unknown.clone(),
            origin: self.attrs.source.origin(meta.path()),
        });
    }

    fn add_entries(&mut self, meta: &Meta, is_facet: bool, guard: &Guard) {
        let metas = match arguments(meta) {
            Ok(metas) => metas,
            Err(error) => {
                let message = format!("cannot read this attribute: {error}");
                return (self.attrs).refuse(meta, &message, "write `name` or `name = value`");
            }
        };
        self.attrs.uses_facet |= is_facet;
        self.attrs.uses_serde |= !is_facet;
        for meta in metas {
            self.conditions.is_beyond_serde |= guard.is_for_vmir && !meta.path().is_ident("opaque");
            self.attrs.entries.push(Entry {
                meta,
                is_facet,
                is_for_vmir: guard.is_for_vmir,
            });
        }
    }
}

/// Whether an attribute can change what is read or written.
fn shapes_documents(meta: &Meta) -> bool {
    match conditional(meta) {
        Some((_, guarded)) => guarded.iter().any(shapes_documents),
        None => matches!(
            last_segment(meta.path()).as_str(),
            "cfg" | "serde" | "facet" | "serde_as" | "skip_serializing_none" | "serialize_always"
        ),
    }
}

fn derives_data(meta: &Meta) -> bool {
    let is_data = |derive: &Meta| {
        let name = last_segment(derive.path());
        matches!(name.as_str(), "Serialize" | "Deserialize" | "Facet")
    };
    meta.path().is_ident("derive") && arguments(meta).is_ok_and(|all| all.iter().any(is_data))
}

/// The condition and the attributes of a `cfg_attr`.
pub fn conditional(meta: &Meta) -> Option<(Predicate, Vec<Meta>)> {
    let Meta::List(list) = meta else {
        return None;
    };
    if !list.path.is_ident("cfg_attr") {
        return None;
    }
    let mut tokens = list.tokens.clone().into_iter();
    let is_comma = |token: &TokenTree| matches!(token, TokenTree::Punct(it) if it.as_char() == ',');
    let predicate: TokenStream = tokens.by_ref().take_while(|it| !is_comma(it)).collect();
    let parser = Punctuated::<Meta, Token![,]>::parse_terminated;
    let guarded = syn::parse::Parser::parse2(parser, tokens.collect()).ok()?;
    Some((
        Predicate::parse(&predicate.to_string()),
        guarded.into_iter().collect(),
    ))
}
