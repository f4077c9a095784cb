//! Rust types and paths with their names resolved.

/// A struct, an enum or an alias.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DefId(pub(crate) usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ModuleId(pub(crate) usize);

/// A generated file, which one module includes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OutputId(pub(crate) usize);

/// The modules in which something can be named.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reach {
    Everywhere,
    /// This one and those inside it.
    Within(ModuleId),
    Nowhere,
    /// The build could not tell what the name means, so it has no other name for it.
    Unknown,
}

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
    /// With its value, where that is plain.
    Const(RustPath, Option<usize>),
    /// A parameter of the generic type that an impl is for, or a type that hides one, such as `T::Item`.
    Param(DefId, String),
    /// What only rustc can take apart: a projection, a trait object, a macro.
    Other(RustPath),
    /// What is no data, such as a function pointer, or is too large to read.
    Unsupported(RustPath),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Target {
    Def(DefId),
    Path(RustPath),
}

/// A path, or any code with paths in it, as each output can write it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct RustPath {
    /// The output of the type that mentions it, and its own way to write it, if it has one.
    pub(crate) local: Option<(OutputId, String)>,
    /// How the outputs in `reach` write it.
    pub(crate) elsewhere: String,
    pub(crate) reach: Reach,
    /// What it is, with imports followed. This may be private, or name a crate by its package.
    pub global: String,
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
        Self {
            local: None,
            elsewhere: path.to_owned(),
            reach: Reach::Everywhere,
            global: path.to_owned(),
        }
    }

    pub fn spelled(&self, output: OutputId) -> &str {
        match &self.local {
            Some((own, local)) if *own == output => local,
            _ => &self.elsewhere,
        }
    }

    /// The last segment, if this is the standard library's item of that name.
    pub(crate) fn standard_name(&self) -> Option<&str> {
        match self.global.trim_start_matches("::").split_once("::") {
            None => Some(&self.global),
            Some(("std", _)) => Some(self.last()),
            Some(_) => None,
        }
    }

    /// The first segment: a package, or `crate`.
    pub(crate) fn first(&self) -> &str {
        let mut segments = self.global.trim_start_matches("::").split("::");
        segments.next().unwrap_or_default()
    }

    pub fn last(&self) -> &str {
        self.global.rsplit("::").next().unwrap_or_default()
    }
}

impl Ty {
    pub(crate) fn standard(path: &str, arguments: Vec<Self>) -> Self {
        let path = RustPath {
            global: format!("std::{path}"),
            ..RustPath::absolute(&format!("::std::{path}"))
        };
        Self::Path(Target::Path(path), arguments)
    }

    /// The name and the arguments of a type of the standard library.
    pub(crate) fn as_standard(&self) -> Option<(&str, &[Self])> {
        match self {
            Self::Path(Target::Path(path), arguments) => Some((path.standard_name()?, arguments)),
            _ => None,
        }
    }

    pub fn def(&self) -> Option<DefId> {
        match self {
            Self::Path(Target::Def(def), _) => Some(*def),
            _ => None,
        }
    }

    /// This and all the types in it.
    pub fn parts(&self) -> Vec<&Self> {
        let mut parts = vec![self];
        let mut next = 0;
        while let Some(&part) = parts.get(next) {
            match part {
                Self::Path(_, inner) | Self::Tuple(inner) => parts.extend(inner),
                Self::Array(first, second) | Self::Ref(first, second) => {
                    parts.extend([&**first, &**second]);
                }
                Self::Slice(item) => parts.push(item),
                _ => {}
            }
            next += 1;
        }
        parts
    }

    /// The generic type whose parameters this mentions.
    pub fn owner(&self) -> Option<DefId> {
        self.parts().into_iter().find_map(|part| match part {
            Self::Param(def, _) => Some(*def),
            _ => None,
        })
    }
}
