//! `#[serde]` and `#[facet]` attributes. Readers take the ones that they honour, and whatever is
//! left is an error: nothing can be accepted and ignored.

use super::case::Case;
use super::cfg::{CfgSet, Predicate};
use crate::diagnostic::{Diagnostic, quoted};
use crate::file::File;
use crate::vmir::program::Direction;
use crate::vmir::shape::Origin;
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, Lit, Meta, Token};

/// The attributes of one item, field or variant, with conditions applied.
#[derive(Clone)]
pub(super) struct Attrs {
    /// Whether its `#[cfg]`s hold; `None` if that depends on `test`.
    pub(super) is_present: Option<bool>,
    pub(super) derives: Vec<String>,
    /// Conditions that count as true below this item; see [`Attrs::read`].
    pub(super) assumed: Vec<String>,
    pub(super) is_default_variant: bool,
    pub(super) is_packed: bool,
    pub(super) uses_serde: bool,
    pub(super) uses_facet: bool,
    pub(super) errors: Vec<Diagnostic>,
    entries: Vec<Entry>,
    file: File,
}

#[derive(Clone)]
struct Entry {
    meta: Meta,
    is_facet: bool,
}

/// The way round whatever vmir cannot honour.
pub(super) const LEAVE_TO_SERDE: &str =
    "leave the type to its serde impl with `#[cfg_attr(vmir, serde(opaque))]`";

/// Attributes of other macros that change what serde does.
const REWRITERS: [&str; 4] = [
    "serde_as",
    "skip_serializing_none",
    "serde_inline_default",
    "apply",
];

pub(super) fn last_segment(path: &syn::Path) -> String {
    path.segments
        .last()
        .map(|segment| segment.ident.to_string())
        .unwrap_or_default()
}

impl Attrs {
    /// A condition that guards a serde derive counts as true for that type's attributes, so that the
    /// document does not change with a feature that only turns serde on.
    pub(super) fn read(
        attributes: &[Attribute],
        file: &File,
        cfg: &CfgSet,
        assumed: &[String],
    ) -> Self {
        let mut attrs = Self {
            is_present: Some(true),
            derives: Vec::new(),
            assumed: assumed.to_vec(),
            is_default_variant: false,
            is_packed: false,
            uses_serde: false,
            uses_facet: false,
            errors: Vec::new(),
            entries: Vec::new(),
            file: file.clone(),
        };
        for (predicate, guarded) in attributes
            .iter()
            .filter_map(|attribute| conditional(&attribute.meta))
        {
            let derives = guarded
                .iter()
                .filter(|meta| meta.path().is_ident("derive"))
                .flat_map(arguments)
                .flatten();
            if derives
                .map(|derive| last_segment(derive.path()))
                .any(|name| ["Serialize", "Deserialize", "Facet"].contains(&&*name))
            {
                attrs
                    .assumed
                    .extend(cfg.holds(&predicate).map(|_| predicate.to_text()));
            }
        }
        attributes
            .iter()
            .for_each(|attribute| attrs.add(&attribute.meta, cfg, true));
        attrs
    }

    fn add(&mut self, meta: &Meta, cfg: &CfgSet, is_certain: bool) {
        if let Some((predicate, guarded)) = conditional(meta) {
            let holds = if self.assumed.contains(&predicate.to_text()) {
                Some(true)
            } else {
                cfg.holds(&predicate)
            };
            if holds != Some(false) {
                guarded
                    .iter()
                    .for_each(|meta| self.add(meta, cfg, is_certain && holds.is_some()));
            }
            return;
        }
        match last_segment(meta.path()).as_str() {
            "serde" | "facet" if !is_certain => {
                self.refuse(
                    meta,
                    "a build script cannot tell whether `cfg(test)` holds",
                    "make it depend on a feature",
                );
            }
            _ if !is_certain => {}
            "cfg" => {
                let holds = meta
                    .require_list()
                    .and_then(syn::MetaList::parse_args)
                    .map_or(Some(false), |predicate| cfg.holds(&predicate));
                self.is_present = if holds == Some(true) || self.is_present == Some(false) {
                    self.is_present
                } else {
                    holds
                };
            }
            "derive" => self.derives.extend(
                arguments(meta)
                    .iter()
                    .flatten()
                    .map(|derive| last_segment(derive.path())),
            ),
            "default" => self.is_default_variant = true,
            "repr" => {
                self.is_packed |= arguments(meta)
                    .iter()
                    .flatten()
                    .any(|hint| hint.path().is_ident("packed"))
            }
            dialect @ ("serde" | "facet") => match arguments(meta) {
                Ok(metas) => {
                    let is_facet = dialect == "facet";
                    *if is_facet {
                        &mut self.uses_facet
                    } else {
                        &mut self.uses_serde
                    } = true;
                    self.entries
                        .extend(metas.into_iter().map(|meta| Entry { meta, is_facet }));
                }
                Err(error) => self.refuse(
                    meta,
                    &format!("cannot read this attribute: {error}"),
                    "write `name` or `name = value`",
                ),
            },
            name if REWRITERS.contains(&name) => self.refuse(
                meta,
                &format!("`{name}` rewrites the type after the build script has read it"),
                &format!("write the attributes that it stands for, or {LEAVE_TO_SERDE}"),
            ),
            _ => {}
        }
    }

    fn refuse(&mut self, node: &impl ToTokens, message: &str, help: &str) {
        self.errors.push(
            Origin::of(&self.file, node)
                .error("unsupported-attribute", message)
                .help(help),
        );
    }

    /// Whether the type asks for no codec, or is only a description for serde's own use.
    pub(super) fn is_left_to_serde(&self) -> bool {
        let names = ["opaque", "remote", "field_identifier", "variant_identifier"];
        self.entries
            .iter()
            .any(|entry| names.iter().any(|name| entry.meta.path().is_ident(name)))
    }

    fn take_all(&mut self, name: &str) -> Vec<Entry> {
        self.entries
            .extract_if(.., |entry| entry.meta.path().is_ident(name))
            .collect()
    }

    /// The one value that all the attributes of this name give.
    fn take<T: ToTokens>(
        &mut self,
        name: &str,
        form: &str,
        read: impl Fn(&Entry) -> Result<Option<T>, ()>,
    ) -> Option<(T, bool)> {
        let mut found: Option<(T, bool)> = None;
        for entry in self.take_all(name) {
            let text = |value: &T| value.to_token_stream().to_string();
            match (read(&entry), &found) {
                (Err(()), _) => self.refuse(
                    &entry.meta,
                    &format!("`{name}` is malformed"),
                    &format!("write `{form}`"),
                ),
                (Ok(Some(value)), Some((first, _))) if text(first) != text(&value) => {
                    self.refuse(
                        &entry.meta,
                        &format!("`{name}` is given twice, with different values"),
                        "keep one",
                    );
                }
                (Ok(value), _) => found = found.or(value.map(|value| (value, entry.is_facet))),
            }
        }
        found
    }

    pub(super) fn flag(&mut self, name: &str) -> bool {
        self.take(name, name, |entry| {
            if let Meta::Path(_) = entry.meta {
                Ok(Some(true))
            } else {
                Err(())
            }
        })
        .is_some()
    }

    /// `name = value`, or this direction's part of `name(serialize = …, deserialize = …)`.
    pub(super) fn value(&mut self, name: &str, direction: Direction) -> Option<Expr> {
        let wanted = if direction == Direction::Encode {
            "serialize"
        } else {
            "deserialize"
        };
        let read =
            |entry: &Entry| match &entry.meta {
                Meta::NameValue(pair) => Ok(Some(pair.value.clone())),
                list => arguments(list)
                    .map_err(drop)?
                    .iter()
                    .try_fold(None, |found, part| match part {
                        Meta::NameValue(pair) if pair.path.is_ident(wanted) => {
                            Ok(Some(pair.value.clone()))
                        }
                        Meta::NameValue(pair)
                            if pair.path.is_ident("serialize")
                                || pair.path.is_ident("deserialize") =>
                        {
                            Ok(found)
                        }
                        _ => Err(()),
                    }),
            };
        self.take(name, &format!("{name} = \"…\""), read)
            .map(|(value, _)| value)
    }

    pub(super) fn text(&mut self, name: &str, direction: Direction) -> Option<String> {
        let value = self.value(name, direction)?;
        self.as_text(name, &value)
    }

    pub(super) fn as_text(&mut self, name: &str, value: &Expr) -> Option<String> {
        let text = string_literal(value).map(string_value);
        if text.is_none() {
            self.refuse(
                value,
                &format!("`{name}` takes a string here"),
                "put it in double quotes",
            );
        }
        text
    }

    /// A type or a path: in a string as serde has it, or bare as facet does.
    pub(super) fn parsed<T: syn::parse::Parse>(
        &mut self,
        name: &str,
        direction: Direction,
    ) -> Option<T> {
        let value = self.value(name, direction)?;
        self.as_parsed(name, &value)
    }

    pub(super) fn as_parsed<T: syn::parse::Parse>(
        &mut self,
        name: &str,
        value: &Expr,
    ) -> Option<T> {
        let parsed = match string_literal(value) {
            Some(text) if text.value().len() > 1000 => {
                Err(syn::Error::new(text.span(), "it is too long"))
            }
            Some(text) => text.parse(),
            None => syn::parse2(value.to_token_stream()),
        };
        parsed
            .map_err(|error| {
                self.refuse(
                    value,
                    &format!("cannot read the value of `{name}`: {error}"),
                    "give a path",
                )
            })
            .ok()
    }

    pub(super) fn case(&mut self, name: &str, direction: Direction) -> Option<Case> {
        let value = self.value(name, direction)?;
        let text = self.as_text(name, &value)?;
        let case = Case::ALL
            .iter()
            .find(|(known, _)| *known == text)
            .map(|&(_, case)| case);
        if case.is_none() {
            let names = Case::ALL.map(|(known, _)| known).join(", ");
            self.refuse(
                &value,
                &format!("{} is no known case", quoted(&text)),
                &format!("use one of {names}"),
            );
        }
        case
    }

    pub(super) fn aliases(&mut self) -> Vec<Expr> {
        let entries = self.take_all("alias");
        let value = |entry: &Entry| match &entry.meta {
            Meta::NameValue(pair) => Some(pair.value.clone()),
            other => {
                self.refuse(other, "`alias` is malformed", "write `alias = \"…\"`");
                None
            }
        };
        entries.iter().filter_map(value).collect()
    }

    /// `default`, with its value if it has one, and whether it is facet's.
    pub(super) fn default(&mut self) -> Option<(Option<Expr>, bool)> {
        self.take("default", "default = \"path\"", |entry| match &entry.meta {
            Meta::Path(_) => Ok(Some(None)),
            Meta::NameValue(pair) => Ok(Some(Some(pair.value.clone()))),
            Meta::List(_) => Err(()),
        })
    }

    /// Takes attributes that cannot change a document, or that ask for what we always do.
    pub(super) fn without_effect(&mut self, names: &[&str]) {
        names.iter().for_each(|name| drop(self.take_all(name)));
    }

    /// All errors, among them one for each attribute that nobody took.
    pub(super) fn finish(mut self, place: &str) -> Vec<Diagnostic> {
        for Entry { meta, .. } in std::mem::take(&mut self.entries) {
            let name = meta.path().to_token_stream().to_string().replace(' ', "");
            let help = match name.as_str() {
                "proxy" => "use `try_from` and `into`".to_owned(),
                _ => format!("remove it, or {LEAVE_TO_SERDE}"),
            };
            self.refuse(
                &meta,
                &format!("vmir cannot honour {} on {place}", quoted(&name)),
                &help,
            );
        }
        self.errors
    }
}

fn arguments(meta: &Meta) -> syn::Result<Vec<Meta>> {
    Ok(meta
        .require_list()?
        .parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated)?
        .into_iter()
        .collect())
}

/// The condition and the attributes of a `cfg_attr`.
pub(super) fn conditional(meta: &Meta) -> Option<(Predicate, Vec<Meta>)> {
    let list = meta
        .require_list()
        .ok()
        .filter(|list| list.path.is_ident("cfg_attr"))?;
    let parse = |input: syn::parse::ParseStream<'_>| {
        let predicate: Predicate = input.parse()?;
        input.parse::<Token![,]>()?;
        Ok((
            predicate,
            Punctuated::<Meta, Token![,]>::parse_terminated(input)?
                .into_iter()
                .collect(),
        ))
    };
    list.parse_args_with(parse).ok()
}

pub(super) fn string_literal(value: &Expr) -> Option<&syn::LitStr> {
    if let Expr::Lit(syn::ExprLit {
        lit: Lit::Str(text),
        ..
    }) = value
    {
        Some(text)
    } else {
        None
    }
}

/// rustc reads a file's CRLF as LF, also in a raw string.
pub(super) fn string_value(text: &syn::LitStr) -> String {
    if text.token().to_string().starts_with('r') {
        text.value().replace("\r\n", "\n")
    } else {
        text.value()
    }
}
