//! What the compiler knows about a value.
//!
//! `MATCH` pushes a payload for a variant and nothing for a boolean, so even the stack's height
//! depends on the kind of a field that was stored long before. A type therefore names the
//! instructions that may have built a compound value, and each of those knows its parts' types.

use crate::nolang::program::Tag;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

/// With more possible builders than this, a value's parts count as unknown.
const MAX_SITES: usize = 32;

/// The Rust type of a local.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Repr {
    I64,
    U64,
    F64,
    Bool,
    Char,
    Value,
}

impl Repr {
    pub fn of(tag: Tag) -> Self {
        match tag {
            Tag::I64 => Self::I64,
            Tag::U64 => Self::U64,
            Tag::F64 => Self::F64,
            Tag::Bool => Self::Bool,
            Tag::Char => Self::Char,
            _ => Self::Value,
        }
    }

    /// What a local holds before its first assignment.
    pub fn placeholder(self) -> TokenStream {
        match self {
            Self::I64 => quote!(0_i64),
            Self::U64 => quote!(0_u64),
            Self::F64 => quote!(0.0_f64),
            Self::Bool => quote!(false),
            Self::Char => quote!(' '),
            Self::Value => quote!(Value::UNIT),
        }
    }
}

impl ToTokens for Repr {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Self::I64 => quote!(i64),
            Self::U64 => quote!(u64),
            Self::F64 => quote!(f64),
            Self::Bool => quote!(bool),
            Self::Char => quote!(char),
            Self::Value => quote!(Value),
        });
    }
}

/// An instruction that builds compound values, in one instance of its function.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SiteId(pub usize);

/// A set of values; empty by default.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Type {
    /// One bit for each tag.
    kinds: u32,
    sites: Vec<SiteId>,
    /// The value may be a compound one with any parts.
    opaque: bool,
}

impl Type {
    /// Every value with this tag.
    pub fn of(tag: Tag) -> Self {
        Self {
            kinds: 1 << tag as u32,
            sites: Vec::new(),
            opaque: matches!(tag, Tag::Variant | Tag::Tuple | Tag::Array),
        }
    }

    pub fn one_of(tags: &[Tag]) -> Self {
        Self::union(tags.iter().map(|&tag| Self::of(tag)))
    }

    pub fn any() -> Self {
        Self {
            kinds: u32::MAX,
            sites: Vec::new(),
            opaque: true,
        }
    }

    /// What Rust callers may pass for a `PARAM` with this tag.
    pub fn declared(tag: Tag) -> Self {
        match tag {
            Tag::None | Tag::FuncType | Tag::Path | Tag::Handle => Self::any(),
            Tag::Maybe | Tag::Result => Self::of(Tag::Variant),
            _ => Self::of(tag),
        }
    }

    pub fn built_at(site: SiteId, tag: Tag) -> Self {
        Self {
            sites: vec![site],
            opaque: false,
            ..Self::of(tag)
        }
    }

    pub fn union(types: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::default();
        types.into_iter().for_each(|one| _ = all.widen(&one));
        all
    }

    /// Adds the values of `other`, and says whether any were new.
    pub fn widen(&mut self, other: &Self) -> bool {
        let before = (self.kinds, self.sites.len(), self.opaque);
        self.kinds |= other.kinds;
        self.sites.extend(&other.sites);
        self.sites.sort_unstable();
        self.sites.dedup();
        self.opaque |= other.opaque || self.sites.len() > MAX_SITES;
        if self.opaque {
            self.sites.clear();
        }
        before != (self.kinds, self.sites.len(), self.opaque)
    }

    pub fn may_be(&self, tag: Tag) -> bool {
        self.kinds & 1 << tag as u32 != 0
    }

    pub fn is_only(&self, tag: Tag) -> bool {
        self.kinds == 1 << tag as u32
    }

    pub fn is_opaque(&self) -> bool {
        self.opaque
    }

    pub fn sites(&self) -> &[SiteId] {
        &self.sites
    }

    pub fn repr(&self) -> Repr {
        let scalars = [Tag::I64, Tag::U64, Tag::F64, Tag::Bool, Tag::Char];
        scalars
            .into_iter()
            .find(|&tag| self.is_only(tag))
            .map_or(Repr::Value, Repr::of)
    }
}
