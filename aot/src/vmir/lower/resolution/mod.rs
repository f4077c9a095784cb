//! The ways in which a type can fill one object.
//!
//! Flattening puts the keys of several types in one object, and each enum among them multiplies the
//! ways. A [`Resolution`] is one way: a choice of every variant, and where each key then goes.
//!
//! ```text
//! struct Job { id: u8, #[serde(flatten)] source: Source }
//! #[serde(untagged)] enum Source { File { path: String }, Net { host: String } }
//!
//! File: id → .id, path → .source.File.path
//! Net:  id → .id, host → .source.Net.host
//! ```
//!
//! They are listed in the order in which serde would try them.

mod enumerate;

pub(super) use enumerate::Placement;

use super::check::same_key;
use crate::diagnostic::Diagnostic;
use crate::vmir::program::{KeptForm, PathSegment};
use crate::vmir::shape::{Origin, Tag, TypeId};

/// From the object's own type to a part of it.
pub(super) type Route = Vec<PathSegment>;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Resolution {
    /// The names of the chosen variants.
    pub(super) variants: Vec<String>,
    /// The way to each of them.
    pub(super) choices: Vec<Route>,
    /// The structs, maps and units that are there even if none of their keys is.
    pub(super) present: Vec<(Route, TypeId)>,
    pub(super) entries: Vec<Entry>,
    pub(super) rest: Rest,
    /// When a key is refused that no entry has.
    pub(super) denies_unknown: Denial,
    /// The keys of a flattened part that this resolution leaves out: an option, or one with a default.
    pub(super) absent: Vec<String>,
    /// Whether serde would never take this way.
    pub(super) is_lenient_only: bool,
    pub(super) array_form: ArrayForm,
    /// Keys at which a guess gives up, since an earlier variant may fit after all.
    pub(super) rival_keys: Vec<String>,
}

/// Where the members go that no entry has.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) enum Rest {
    #[default]
    Nowhere,
    Map(Route, TypeId),
    /// To the serde impls or functions of these parts, in turn.
    Serde(Vec<(Route, KeptAs)>),
    /// There is just one, and its key is none of these names: it stands for an `other` variant.
    UnknownVariant(Part, Vec<String>),
}

/// How a part that goes through serde gets its members.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum KeptAs {
    Flattened,
    Content,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Denial {
    #[default]
    Never,
    /// serde refuses, and we do only where a later variant may be meant.
    WhenStrict,
    Always,
}

/// Whether an array of the entries' values can stand for the object.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) enum ArrayForm {
    #[default]
    Never,
    /// rmp-serde writes it so, with this many items at least, but does not read it back.
    OnlyWritten(usize),
    /// With this many items at least.
    Read(usize),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    /// Its key, then any aliases.
    pub(super) names: Vec<String>,
    pub(super) need: Need,
    pub(super) role: Role,
    /// Whether serde still shows the member to flattened parts that come later.
    is_left_over: bool,
    /// Whether serde takes the key for unknown, on behalf of some part that denies those.
    pub(super) is_lenient_only: bool,
    /// For messages: `User.name`.
    owner: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Need {
    Optional,
    /// Its type's own code says whether it may be missing.
    UpToItsType,
    Required,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Field(Part),
    /// An externally tagged variant, under its name. The route of a flattened one's enum says which
    /// entries compete: the first of their keys in the document decides.
    Variant(Part, Option<Route>),
    /// An adjacently tagged variant's data.
    Content(Part),
    Tag(TagRule),
    /// A struct's own tag. As in serde, it may have any value and may repeat.
    OwnTag,
    /// The content beside an unknown tag.
    Ignored(Part),
}

/// Where a member's value goes.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Part {
    pub(super) route: Route,
    pub(super) ty: TypeId,
    /// The type that it is a field or a variant of.
    pub(super) holder: TypeId,
}

/// The values of a tag that choose one variant.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct TagRule {
    pub(super) choice: TypeId,
    pub(super) values: Vec<Tag>,
    /// For an `other` variant: any value but those.
    pub(super) is_inverted: bool,
}

impl TagRule {
    /// `None` stands for a name that no variant has.
    pub(super) fn accepts(&self, value: Option<&Tag>) -> bool {
        value.is_some_and(|value| self.values.contains(value)) != self.is_inverted
    }
}

impl KeptAs {
    pub(super) fn form(self) -> KeptForm {
        match self {
            Self::Flattened => KeptForm::Flattened,
            Self::Content => KeptForm::Map,
        }
    }
}

impl Entry {
    fn new(names: Vec<String>, need: Need, role: Role, owner: String) -> Self {
        Self {
            names,
            need,
            role,
            is_left_over: false,
            is_lenient_only: false,
            owner,
        }
    }

    pub(super) fn value_type(&self) -> Option<TypeId> {
        match &self.role {
            Role::Field(part) | Role::Variant(part, _) | Role::Content(part) => Some(part.ty),
            Role::Tag(_) | Role::OwnTag | Role::Ignored(_) => None,
        }
    }

    pub(super) fn tag_rule(&self) -> Option<&TagRule> {
        match &self.role {
            Role::Tag(rule) => Some(rule),
            _ => None,
        }
    }

    pub(super) fn is_required(&self) -> bool {
        self.need == Need::Required
    }

    /// Whether the object must be searched for it before a resolution is chosen.
    pub(super) fn is_selector(&self) -> bool {
        matches!(self.role, Role::Tag(_) | Role::Variant(_, Some(_)))
    }
}

impl Resolution {
    pub(super) fn keys(&self) -> impl Iterator<Item = &String> {
        self.entries.iter().flat_map(|entry| &entry.names)
    }

    /// The keys that a message names as needed.
    pub(super) fn expected_keys(&self) -> impl Iterator<Item = &String> {
        let expected = self
            .entries
            .iter()
            .filter(|entry| entry.need != Need::Optional);
        expected.map(|entry| &entry.names[0])
    }

    pub(super) fn entry(&self, key: &str) -> Option<&Entry> {
        self.entries
            .iter()
            .find(|entry| entry.names.iter().any(|name| name == key))
    }

    pub(super) fn has_rest(&self) -> bool {
        self.rest != Rest::Nowhere
    }

    pub(super) fn lacks(&self, key: &str) -> bool {
        self.absent.iter().any(|absent| absent == key)
    }

    /// Whether it has a use for the key.
    pub(super) fn takes(&self, key: &str) -> bool {
        self.entry(key).is_some() || (self.has_rest() && !self.lacks(key))
    }

    pub(super) fn refuses_unknown(&self) -> bool {
        self.denies_unknown == Denial::Always && !self.has_rest()
    }

    pub(super) fn has_selector(&self) -> bool {
        self.entries.iter().any(Entry::is_selector)
    }

    fn check_is_new(&self, entry: &Entry, origin: &Origin) -> Result<(), Diagnostic> {
        for name in &entry.names {
            if let Some(earlier) = self.entry(name) {
                return Err(same_key(&earlier.owner, &entry.owner, name, origin));
            }
        }
        Ok(())
    }

    fn add(&mut self, entry: Entry, origin: &Origin) -> Result<(), Diagnostic> {
        self.check_is_new(&entry, origin)?;
        self.entries.push(entry);
        Ok(())
    }

    /// Both in one object, with the array form of `self`.
    fn merged(&self, other: &Self, origin: &Origin) -> Result<Self, Diagnostic> {
        for entry in &other.entries {
            self.check_is_new(entry, origin)?;
        }
        let rest = match (&self.rest, &other.rest) {
            (rest, Rest::Nowhere) | (Rest::Nowhere, rest) => rest.clone(),
            (Rest::Serde(first), Rest::Serde(second)) => Rest::Serde([&first[..], second].concat()),
            _ => {
                let message = "two flattened maps would both take the other keys";
                return Err(origin.error("name-clash", message).help("keep one"));
            }
        };
        Ok(Self {
            variants: [&self.variants[..], &other.variants].concat(),
            choices: [&self.choices[..], &other.choices].concat(),
            present: [&self.present[..], &other.present].concat(),
            entries: [&self.entries[..], &other.entries].concat(),
            rest,
            denies_unknown: self.denies_unknown.max(other.denies_unknown),
            absent: [&self.absent[..], &other.absent].concat(),
            is_lenient_only: self.is_lenient_only || other.is_lenient_only,
            array_form: self.array_form,
            rival_keys: Vec::new(),
        })
    }
}
