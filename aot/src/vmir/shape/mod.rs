//! What a program sees of the Rust types: a table of nodes, for one direction.
//!
//! `Box`, `Rc`, `Arc` and references are not nodes; they sit on the [`Edge`] to one. What the
//! attributes say about the document is kept in the `wire` fields, which only lowering reads.

mod navigate;
mod origin;
mod scalar;
mod ty;

pub use navigate::{ChildStep, Descent};
pub use origin::Origin;
pub use scalar::{ScalarKind, ScalarVisitor};
pub use ty::{DefId, Generics, ModuleId, OutputId, Reach, RustPath, Target, Ty};

use super::program::Direction;
use crate::diagnostic::Diagnostic;
use std::collections::{BTreeSet, HashSet};
use std::ops::Index;
use vmir_runtime::Value;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(pub(super) usize);

#[derive(Debug, Clone)]
pub struct Shape {
    pub direction: Direction,
    pub(super) types: Vec<Type>,
    /// The types that get a trait impl, in the order of their definitions.
    pub roots: Vec<(DefId, TypeId)>,
    /// What is wrong with the types. Lowering refuses a shape that has any, and adds what it finds.
    pub errors: Vec<Diagnostic>,
}

#[derive(Debug, Clone)]
pub struct Type {
    /// For messages: `Vec<User>`, `Event::Click`.
    pub name: String,
    /// A variant's is that of its enum.
    pub rust: Ty,
    pub kind: Kind,
    pub origin: Origin,
    pub default: OwnDefault,
}

/// Whether a struct or an enum implements `Default`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OwnDefault {
    No,
    /// With the `#[default]` variant, for an enum.
    Derived(usize),
    Written,
}

#[derive(Debug, Clone)]
pub enum Kind {
    Scalar(ScalarKind),
    Option(Edge),
    List(Edge, Holder),
    Map {
        key: Edge,
        value: Edge,
        sorted: bool,
    },
    Product(Product),
    Enum(Enum),
    /// Handed whole to other code.
    Foreign(Foreign),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Holder {
    Vec,
    Deque,
    Set {
        sorted: bool,
    },
    /// Too long to be a product. A length that only rustc knows is `None`.
    Array(Option<usize>),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Foreign {
    /// By its own codec, or else its serde impl.
    Leaf,
    /// By a function of serde's `with` kind.
    With(RustPath),
    /// Skipped: never read or written.
    Opaque,
}

/// The way from a node to a child.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Edge {
    pub ty: TypeId,
    /// The child's type with its pointers.
    pub rust: Ty,
    /// Outermost first.
    pub pointers: Vec<Pointer>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pointer {
    Box,
    Rc,
    Arc,
    /// Made with `From` when decoding (`Box<str>`), and dereferenced when encoding.
    Other,
}

/// Anything made of a fixed list of parts.
#[derive(Debug, Clone)]
pub struct Product {
    pub constructor: Constructor,
    pub style: Style,
    pub fields: Vec<Field>,
    /// Gives the fields that fall back on [`Fallback::Container`].
    pub default: Option<Fallback>,
    pub wire: ProductWire,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Constructor {
    Struct(DefId),
    Variant(DefId, String),
    Tuple,
    Array,
    Phantom,
    /// These have one field: the type that stands in for this one.
    From,
    TryFrom,
    Into,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Named,
    Tuple,
    Unit,
}

#[derive(Debug, Clone, Default)]
pub struct ProductWire {
    /// Written as its one field that is not skipped.
    pub transparent: bool,
    /// A tuple struct or variant of one field, without the `transparent` attribute.
    pub is_newtype: bool,
    pub deny_unknown: bool,
    /// What an error says was expected in place of another kind of value.
    pub expecting: Option<String>,
    /// A key and the constant written under it.
    pub tag: Option<(String, String)>,
}

#[derive(Debug, Clone)]
pub struct Field {
    /// A name or a position, as Rust spells it.
    pub member: String,
    pub edge: Edge,
    pub label: Vec<Label>,
    pub fallback: Fallback,
    pub origin: Origin,
    pub wire: FieldWire,
}

#[derive(Debug, Clone, Default)]
pub struct FieldWire {
    /// Its key, then any aliases.
    pub names: Vec<String>,
    /// Set if its key is an integer; `names` then has the decimal text.
    pub integer_key: Option<i64>,
    /// Whether it or its struct has a `default` attribute.
    pub has_default: bool,
    pub skip: bool,
    /// Whether it is skipped in just one direction, so that the two disagree on the later fields' positions.
    pub is_one_way: bool,
    pub skip_if: Option<RustPath>,
    pub flatten: bool,
}

/// What `End` makes of a field that is unset.
#[derive(Debug, Clone, PartialEq)]
pub enum Fallback {
    Missing,
    /// `Default::default()`.
    Default,
    /// A function's result; with its value, where the function is plain enough to tell.
    Call(RustPath, Option<Value>),
    /// An expression; likewise.
    Expression(String, Option<Value>),
    /// The same field of [`Product::default`].
    Container,
    /// It counts as open and empty, and is ended in turn.
    Assemble,
}

/// What a step adds to the path in an error.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Label {
    Name(String),
    Index(usize),
    Variant(String),
}

#[derive(Debug, Clone)]
pub struct Enum {
    pub variants: Vec<Variant>,
    pub wire: EnumWire,
}

#[derive(Debug, Clone)]
pub struct EnumWire {
    pub tagging: Tagging,
    pub deny_unknown: bool,
    /// Under `#[facet]` a tie is an error; under `#[serde]` the first declared wins.
    pub ties_fail: bool,
    pub expecting: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Tagging {
    External,
    Internal { tag: String },
    Adjacent { tag: String, content: String },
    Untagged,
}

#[derive(Debug, Clone)]
pub struct Variant {
    pub name: String,
    /// A product, which ends as a value of the enum.
    pub ty: TypeId,
    pub label: Vec<Label>,
    pub wire: VariantWire,
}

#[derive(Debug, Clone)]
pub struct VariantWire {
    /// Its tag, then any aliases.
    pub tags: Vec<Tag>,
    pub skip: bool,
    pub other: bool,
    pub untagged: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Tag {
    Text(String),
    Int(i64),
    Bool(bool),
}

impl Tag {
    pub fn to_text(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Int(value) => value.to_string(),
            Self::Bool(value) => value.to_string(),
        }
    }
}

impl Product {
    /// Whether it stands for another type, through `from`, `try_from` or `into`.
    pub fn is_stand_in(&self) -> bool {
        matches!(
            self.constructor,
            Constructor::From | Constructor::TryFrom | Constructor::Into
        )
    }

    /// Whether it is a type that the user defined, and not a variant or a tuple.
    pub fn is_user_type(&self) -> bool {
        self.is_stand_in() || matches!(self.constructor, Constructor::Struct(_))
    }

    /// Its form in the document, where a variant whose one field is skipped has no data.
    pub fn written_style(&self) -> Style {
        match (self.style, &self.fields[..]) {
            (Style::Tuple, [only]) if only.wire.skip => Style::Unit,
            (style, _) => style,
        }
    }

    /// The fields that are in the document, with their indices.
    pub fn written_fields(&self) -> impl Iterator<Item = (usize, &Field)> + Clone {
        self.fields
            .iter()
            .enumerate()
            .filter(|(_, field)| !field.wire.skip)
    }
}

impl Index<TypeId> for Shape {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.types[id.0]
    }
}

impl Shape {
    pub fn product(&self, id: TypeId) -> Option<&Product> {
        if let Kind::Product(product) = &self[id].kind {
            Some(product)
        } else {
            None
        }
    }

    pub fn root(&self, def: DefId) -> Option<TypeId> {
        self.roots
            .iter()
            .find(|(known, _)| *known == def)
            .map(|&(_, ty)| ty)
    }

    /// A type and all that it holds, each once, nearest first. Skipped fields are left out.
    pub fn reached(&self, from: TypeId) -> Vec<TypeId> {
        self.reached_from(vec![from])
    }

    pub fn reached_from_roots(&self) -> Vec<TypeId> {
        self.reached_from(self.roots.iter().map(|&(_, ty)| ty).collect())
    }

    fn reached_from(&self, starts: Vec<TypeId>) -> Vec<TypeId> {
        nearest_first(starts, |id| self.children(id))
    }

    /// The structs and enums that hold one of `defs`, with no other between.
    pub fn holders(&self, defs: &BTreeSet<DefId>) -> Vec<DefId> {
        let holds = |ty: &Type| {
            let Kind::Product(product) = &ty.kind else {
                return false;
            };
            let mut parts = product.fields.iter().flat_map(|it| it.edge.rust.parts());
            parts.any(|part| part.def().is_some_and(|def| defs.contains(&def)))
        };
        let types = self.types.iter().filter(|ty| holds(ty));
        types.filter_map(|ty| ty.rust.def()).collect()
    }

    fn children(&self, id: TypeId) -> Vec<TypeId> {
        match &self[id].kind {
            Kind::Scalar(_) | Kind::Foreign(_) => Vec::new(),
            Kind::Option(edge) | Kind::List(edge, _) => vec![edge.ty],
            Kind::Map { key, value, .. } => vec![key.ty, value.ty],
            Kind::Product(product) => product
                .written_fields()
                .map(|(_, field)| field.edge.ty)
                .collect(),
            Kind::Enum(choice) => choice.variants.iter().map(|variant| variant.ty).collect(),
        }
    }

    /// The default `shape-id`: FNV-1a over the kinds, member names and nesting of all that the type
    /// reaches. Stored programs carry it, so what goes in never changes.
    pub fn hash(&self, root: TypeId) -> u64 {
        let reached = self.reached(root);
        let mut text = String::new();
        // Only structs and enums are named by number: how often a `Vec<u8>` is spelled must not matter.
        let named: Vec<TypeId> = reached
            .iter()
            .copied()
            .filter(|&id| self[id].rust.def().is_some())
            .collect();
        for &id in &named {
            self.describe(id, &named, &mut text);
        }
        text.bytes().fold(0xCBF2_9CE4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3)
        })
    }

    fn describe(&self, id: TypeId, named: &[TypeId], text: &mut String) {
        *text += &match &self[id].kind {
            Kind::Scalar(scalar) => scalar.name().to_owned(),
            Kind::Option(_) => "option".to_owned(),
            Kind::List(..) => "list".to_owned(),
            Kind::Map { .. } => "map".to_owned(),
            Kind::Foreign(_) => "foreign".to_owned(),
            Kind::Product(product) => product
                .fields
                .iter()
                .fold("product".to_owned(), |all, field| all + " " + &field.member),
            Kind::Enum(choice) => choice
                .variants
                .iter()
                .fold("enum".to_owned(), |all, variant| all + " " + &variant.name),
        };
        text.push('(');
        for child in self.children(id) {
            match named.iter().position(|&known| known == child) {
                Some(number) => *text += &format!("#{number}"),
                None => self.describe(child, named, text),
            }
        }
        text.push(')');
    }
}

/// `found`, and then each further type that `leads_to` reaches from those, once.
pub(crate) fn nearest_first(
    mut found: Vec<TypeId>,
    leads_to: impl Fn(TypeId) -> Vec<TypeId>,
) -> Vec<TypeId> {
    let mut seen: HashSet<TypeId> = found.iter().copied().collect();
    let mut next = 0;
    while let Some(&id) = found.get(next) {
        found.extend(leads_to(id).into_iter().filter(|&child| seen.insert(child)));
        next += 1;
    }
    found
}
