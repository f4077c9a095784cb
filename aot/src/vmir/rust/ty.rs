//! Rust types with their names resolved, and how each output file spells them.

use super::definitions::{DefId, Definitions, HomeId, ModulePath};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Ty {
    Path(Target, Vec<Ty>),
    Tuple(Vec<Ty>),
    /// With its length, a [`Ty::Const`] or a [`Ty::Param`].
    Array(Box<Ty>, Box<Ty>),
    Slice(Box<Ty>),
    /// With its [`Ty::Lifetime`].
    Ref(Box<Ty>, Box<Ty>),
    /// Every lifetime but `'static` is the input's.
    Lifetime {
        is_static: bool,
    },
    /// Its source text, and its value where that is plain.
    Const(String, Option<usize>),
    /// A parameter of the generic type that an impl is for, or a type that hides one, such as `T::Item`.
    Param(DefId, String),
    /// Anything else, as written: a function pointer, a trait object, a macro.
    Other(String),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Target {
    Def(DefId),
    Path(RustPath),
}

/// A path to something that no listed file defines as a type.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct RustPath {
    /// The home that wrote it, unless even that cannot see it.
    pub(super) home: Option<HomeId>,
    /// As its own home can write it.
    pub(super) local: String,
    /// As the other homes can.
    pub(super) elsewhere: String,
    /// With imports followed.
    pub global: String,
    /// The module within which it can be named.
    pub(super) reach: ModulePath,
}

/// A generic type's own parameters and bounds, with every lifetime as `'de`.
#[derive(Debug, Clone, Default)]
pub struct Generics {
    pub declarations: Vec<String>,
    pub names: Vec<String>,
    pub predicates: Vec<String>,
}

impl RustPath {
    pub fn absolute(path: &str) -> Self {
        let [local, elsewhere, global] = [path; 3].map(str::to_owned);
        Self {
            home: None,
            local,
            elsewhere,
            global,
            reach: Vec::new(),
        }
    }

    pub fn spelled(&self, home: HomeId) -> &str {
        if self.home == Some(home) {
            &self.local
        } else {
            &self.elsewhere
        }
    }

    pub fn is_visible(&self, definitions: &Definitions, home: HomeId) -> bool {
        self.home == Some(home) || definitions.is_within(home, &self.reach)
    }

    /// The last segment, if this may be the standard library's item of that name.
    pub(super) fn standard_name(&self) -> Option<&str> {
        match self.global.trim_start_matches("::").split_once("::") {
            None => Some(&self.global),
            Some(("std" | "core" | "alloc", _)) => Some(self.last()),
            Some(_) => None,
        }
    }

    pub fn last(&self) -> &str {
        self.global.rsplit("::").next().unwrap_or_default()
    }
}

impl Ty {
    pub(super) fn standard(path: &str, arguments: Vec<Self>) -> Self {
        Self::Path(Target::Path(RustPath::absolute(path)), arguments)
    }

    pub fn def(&self) -> Option<DefId> {
        if let Self::Path(Target::Def(def), _) = self {
            Some(*def)
        } else {
            None
        }
    }

    /// This and all the types in it.
    pub fn parts(&self) -> Vec<&Self> {
        let inner: Vec<&Self> = match self {
            Self::Path(_, inner) | Self::Tuple(inner) => inner.iter().collect(),
            Self::Array(first, second) | Self::Ref(first, second) => vec![first, second],
            Self::Slice(item) => vec![item],
            _ => Vec::new(),
        };
        [self]
            .into_iter()
            .chain(inner.into_iter().flat_map(Self::parts))
            .collect()
    }

    /// The generic type whose parameters this mentions.
    pub fn owner(&self) -> Option<DefId> {
        self.parts().into_iter().find_map(|part| {
            if let Self::Param(def, _) = part {
                Some(*def)
            } else {
                None
            }
        })
    }

    /// As Rust, for the output file of `home`.
    pub fn spelled(&self, definitions: &Definitions, home: HomeId) -> String {
        self.write(true, &|target| match target {
            Target::Def(def) => definitions.spelled(*def, home),
            Target::Path(path) => path.spelled(home).to_owned(),
        })
    }

    /// Without modules and lifetimes, for messages.
    pub(super) fn short(&self, definitions: &Definitions) -> String {
        self.write(false, &|target| match target {
            Target::Def(def) => definitions.name(*def),
            Target::Path(path) => path.last().to_owned(),
        })
    }

    fn write(&self, lifetimes: bool, name: &dyn Fn(&Target) -> String) -> String {
        let list = |types: &[Self]| {
            let written = types
                .iter()
                .map(|ty| ty.write(lifetimes, name))
                .filter(|text| !text.is_empty());
            written.collect::<Vec<String>>().join(", ")
        };
        match self {
            Self::Path(target, arguments) => match list(arguments).as_str() {
                "" => name(target),
                arguments => format!("{}<{arguments}>", name(target)),
            },
            Self::Tuple(items) => format!(
                "({}{})",
                list(items),
                if items.len() == 1 { "," } else { "" }
            ),
            Self::Array(item, length) => {
                format!(
                    "[{}; {}]",
                    item.write(lifetimes, name),
                    length.write(lifetimes, name)
                )
            }
            Self::Slice(item) => format!("[{}]", item.write(lifetimes, name)),
            Self::Ref(lifetime, target) => {
                let space = if lifetimes { " " } else { "" };
                format!(
                    "&{}{space}{}",
                    lifetime.write(lifetimes, name),
                    target.write(lifetimes, name)
                )
            }
            Self::Lifetime { .. } if !lifetimes => String::new(),
            Self::Lifetime { is_static } => if *is_static { "'static" } else { "'de" }.to_owned(),
            Self::Const(text, _) | Self::Param(_, text) | Self::Other(text) => text.clone(),
        }
    }
}
