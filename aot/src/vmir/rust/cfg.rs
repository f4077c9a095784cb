//! Conditional compilation, as far as a build script can know it.

use syn::punctuated::Punctuated;
use syn::{Expr, Lit, Meta, Token};

/// The options that are set. `vmir` always is, for attributes that only vmir should see.
#[derive(Debug, Clone, Default)]
pub struct CfgSet {
    options: Vec<(String, Option<String>)>,
}

impl CfgSet {
    /// From the variables that Cargo gives a build script.
    pub fn from_cargo(variables: impl Iterator<Item = (String, String)>) -> Self {
        let mut set = Self::default();
        for (variable, values) in variables {
            if let Some(feature) = variable.strip_prefix("CARGO_FEATURE_") {
                set.insert("feature", Some(feature));
            } else if let Some(name) = variable.strip_prefix("CARGO_CFG_").map(str::to_lowercase) {
                set.insert(&name, None);
                values
                    .split(',')
                    .for_each(|value| set.insert(&name, Some(value)));
            }
        }
        set
    }

    pub fn insert(&mut self, name: &str, value: Option<&str>) {
        self.options.push(Self::option(name, value));
    }

    /// Cargo passes feature names in upper case and with underscores.
    fn option(name: &str, value: Option<&str>) -> (String, Option<String>) {
        let normal = |value: &str| {
            if name == "feature" {
                value.to_uppercase().replace('-', "_")
            } else {
                value.to_owned()
            }
        };
        (name.to_owned(), value.map(normal))
    }

    /// Whether a predicate holds; `None` where that depends on `test`, which a build script cannot see.
    pub(super) fn holds(&self, predicate: &Predicate) -> Option<bool> {
        let meta = match predicate {
            Predicate::Constant(value) => return Some(*value),
            Predicate::Meta(meta) => &**meta,
        };
        let name = meta
            .path()
            .get_ident()
            .map(ToString::to_string)
            .unwrap_or_default();
        match meta {
            Meta::Path(_) if name == "test" => None,
            Meta::Path(_) => Some(name == "vmir" || self.options.contains(&(name, None))),
            Meta::NameValue(pair) => match &pair.value {
                Expr::Lit(syn::ExprLit {
                    lit: Lit::Str(value),
                    ..
                }) => Some(
                    self.options
                        .contains(&Self::option(&name, Some(&value.value()))),
                ),
                _ => Some(false),
            },
            Meta::List(list) => {
                let inner = list
                    .parse_args_with(Punctuated::<Predicate, Token![,]>::parse_terminated)
                    .unwrap_or_default();
                let values: Vec<Option<bool>> = inner
                    .iter()
                    .map(|predicate| self.holds(predicate))
                    .collect();
                let decided_by = |value: bool| match values.contains(&Some(value)) {
                    true => Some(value),
                    false => (!values.contains(&None)).then_some(!value),
                };
                match name.as_str() {
                    "all" => decided_by(false),
                    "any" => decided_by(true),
                    _ => decided_by(true).map(|value| !value),
                }
            }
        }
    }
}

/// The condition of a `cfg` or a `cfg_attr`.
pub(super) enum Predicate {
    Constant(bool),
    Meta(Box<Meta>),
}

impl Predicate {
    pub(super) fn to_text(&self) -> String {
        match self {
            Self::Constant(value) => value.to_string(),
            Self::Meta(meta) => quote::quote!(#meta).to_string(),
        }
    }
}

impl syn::parse::Parse for Predicate {
    fn parse(input: syn::parse::ParseStream<'_>) -> syn::Result<Self> {
        if input.peek(syn::LitBool) {
            return Ok(Self::Constant(input.parse::<syn::LitBool>()?.value));
        }
        input.parse().map(Self::Meta)
    }
}
