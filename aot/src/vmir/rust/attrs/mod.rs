//! `#[serde]` and `#[facet]` attributes. Readers take the ones that they honour, and whatever is
//! left is an obstacle: nothing can be accepted and ignored.

mod case;
mod read;

pub(super) use case::Case;
pub(super) use read::{Conditions, conditional};

use super::cfg::Predicate;
use super::known;
use super::obstacle::{Obstacle, Reason};
use super::syntax::Excerpt;
use super::syntax::outline::Path;
use crate::diagnostic::quoted;
use crate::vmir::program::Direction;
use crate::vmir::shape::Origin;
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::{Expr, Lit, Meta, Token};

/// The longest path or type that is read from a string.
const MAX_PATH_BYTES: usize = 1000;

/// The way round whatever vmir cannot honour.
pub(super) const LEAVE_TO_SERDE: &str =
    "leave the type to its serde impl with `#[cfg_attr(vmir, serde(opaque))]`";

/// The attributes of one type, field or variant, with conditions applied.
#[derive(Clone)]
pub(super) struct Attrs {
    /// A type's derives and unknown attributes, in order.
    pub(super) macros: Vec<Macro>,
    pub(super) is_default_variant: bool,
    pub(super) is_packed: bool,
    pub(super) is_non_exhaustive: bool,
    /// Whether a field is exempt from `skip_serializing_none`.
    pub(super) is_always_written: bool,
    pub(super) serde_as: Vec<Meta>,
    pub(super) uses_serde: bool,
    pub(super) uses_facet: bool,
    pub(super) obstacles: Vec<Obstacle>,
    entries: Vec<Entry>,
    source: Excerpt,
}

#[derive(Clone)]
pub(super) struct Macro {
    pub(super) path: Path,
    pub(super) is_derive: bool,
    pub(super) arguments: Option<String>,
    /// A condition around it whose value is unknown.
    pub(super) unknown: Option<Predicate>,
    pub(super) origin: Origin,
}

#[derive(Clone)]
struct Entry {
    meta: Meta,
    is_facet: bool,
    is_for_vmir: bool,
}

pub(super) fn last_segment(path: &syn::Path) -> String {
    let last = path.segments.last();
    last.map(|it| it.ident.to_string()).unwrap_or_default()
}

impl Attrs {
    pub(super) fn new(source: &Excerpt) -> Self {
        Self {
            macros: Vec::new(),
            is_default_variant: false,
            is_packed: false,
            is_non_exhaustive: false,
            is_always_written: false,
            serde_as: Vec::new(),
            uses_serde: false,
            uses_facet: false,
            obstacles: Vec::new(),
            entries: Vec::new(),
            source: source.clone(),
        }
    }

    pub(super) fn origin(&self, node: &impl ToTokens) -> Origin {
        self.source.origin(node)
    }

    fn refuse(&mut self, node: &impl ToTokens, message: &str, help: &str) {
        let origin = self.origin(node);
        let error = origin.error("unsupported-attribute", message).help(help);
        self.obstacles.push(Reason::Mistake(error).at(&origin));
    }

    /// The place of the first attribute with this name.
    pub(super) fn find(&self, name: &str) -> Option<Origin> {
        let mut entries = self.entries.iter();
        let found = entries.find(|entry| entry.meta.path().is_ident(name))?;
        Some(self.origin(&found.meta))
    }

    /// Lets an attribute that only vmir sees replace one that is meant for serde.
    pub(super) fn prefer_ours(&mut self, name: &str) {
        let is_named = |entry: &Entry| entry.meta.path().is_ident(name);
        if (self.entries.iter()).any(|entry| entry.is_for_vmir && is_named(entry)) {
            (self.entries).retain(|entry| entry.is_for_vmir || !is_named(entry));
        }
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
            Some(text) if text.value().len() > MAX_PATH_BYTES => {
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

    /// All obstacles, among them one for each attribute that nobody took.
    pub(super) fn finish(mut self, place: &str) -> Vec<Obstacle> {
        for Entry { meta, .. } in std::mem::take(&mut self.entries) {
            let name = meta.path().to_token_stream().to_string().replace(' ', "");
            let help = match name.as_str() {
                "proxy" => "use `try_from` and `into`".to_owned(),
                _ => format!("remove it, or {LEAVE_TO_SERDE}"),
            };
            let origin = self.origin(&meta);
            let message = format!("vmir cannot honour {} on {place}", quoted(&name));
            let error = origin.error("unsupported-attribute", message).help(help);
            let reason = match known::is_serde_attribute(&name) {
                true => Reason::Unsupported(error),
                false => Reason::Mistake(error),
            };
            self.obstacles.push(reason.at(&origin));
        }
        self.obstacles
    }
}

fn arguments(meta: &Meta) -> syn::Result<Vec<Meta>> {
    Ok(meta
        .require_list()?
        .parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated)?
        .into_iter()
        .collect())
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
