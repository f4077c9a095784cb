//! Builds a [`Shape`]: chooses the types that get codecs, and gives every type that they reach its kind.

use super::attrs::LEAVE_TO_SERDE;
use super::definitions::{DefId, Definitions, HomeId};
use super::ty::{Target, Ty};
use crate::diagnostic::{Diagnostic, quoted};
use crate::vmir::program::Direction;
use crate::vmir::shape::{
    Constructor, Edge, Fallback, Field, FieldWire, Foreign, Holder, Kind, Label, Origin,
    OwnDefault, Pointer,
};
use crate::vmir::shape::{Product, ProductWire, ScalarKind, Shape, Style, Type, TypeId};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};

/// Which types get codecs.
#[derive(Debug, Clone, Default)]
pub struct Roots {
    /// Only these and what they reach; or else all.
    pub named: Option<Vec<DefId>>,
    /// Whether a type that derives only one of serde's traits still gets both directions.
    pub both_directions: bool,
    /// Types whose codec is a program from a file, whatever they derive.
    pub replaced: Vec<DefId>,
}

/// The longest array whose items are separate fields.
const MAX_PRODUCT_ARRAY: usize = 32;
const MAX_TYPES: usize = 100_000;

pub(super) struct Resolver<'d> {
    pub(super) definitions: &'d Definitions,
    pub(super) shape: Shape,
    roots: &'d Roots,
    known: HashMap<(Ty, Option<Foreign>), TypeId>,
    pending: VecDeque<(TypeId, Site)>,
    pub(super) errors: BTreeMap<TypeId, Vec<Diagnostic>>,
    /// Types without derives that a deriving type holds: their impls are written somewhere else.
    written_elsewhere: HashSet<DefId>,
}

/// Where a type is mentioned.
#[derive(Clone)]
pub(super) struct Site {
    pub(super) origin: Origin,
    pub(super) home: HomeId,
    /// Whether serde's derive is on the mentioning type, in a file that rustc compiles.
    pub(super) is_derived: bool,
}

#[derive(PartialEq, Eq)]
enum Wish {
    Derived,
    /// Another macro, a hand-written impl, or only the other direction.
    Otherwise,
    Silent,
}

pub(super) fn is_standard_name(name: &str) -> bool {
    ["Option", "Box", "Vec", "String", "Result", "str"].contains(&name)
        || ScalarKind::of_rust(name).is_some()
}

impl Shape {
    pub fn new(
        definitions: &Definitions,
        direction: Direction,
        roots: &Roots,
        warnings: &mut Vec<Diagnostic>,
    ) -> Self {
        let shape = Self {
            direction,
            types: Vec::new(),
            roots: Vec::new(),
            errors: Vec::new(),
        };
        let (known, pending, errors, written_elsewhere) = Default::default();
        let mut resolver = Resolver {
            definitions,
            shape,
            roots,
            known,
            pending,
            errors,
            written_elsewhere,
        };
        let mut wanted: Vec<DefId> = roots
            .named
            .clone()
            .unwrap_or_else(|| definitions.types().collect());
        wanted.extend(&roots.replaced);
        wanted.sort_by_key(|&def| resolver.wish(def) == Wish::Silent);
        let (mut chosen, mut failed) = (BTreeMap::new(), BTreeSet::new());
        let mut next = 0;
        while let Some(&def) = wanted.get(next) {
            next += 1;
            let is_named = roots
                .named
                .iter()
                .flatten()
                .chain(&roots.replaced)
                .any(|&named| named == def);
            // Nothing outside an inline module can ask for the codec of a type that is private to it.
            let is_hidden = !is_named && !definitions.is_visible_to(def, definitions.home(def));
            let is_left_out = is_hidden
                || resolver.wish(def) == Wish::Otherwise
                || resolver.written_elsewhere.contains(&def);
            if chosen.contains_key(&def) || (is_left_out && !roots.replaced.contains(&def)) {
                continue;
            }
            let root = resolver.root(def);
            let reached = resolver.shape.reached(root);
            // Beside deriving types, a plain one is often a helper that was never meant as data.
            if !is_named
                && resolver.wish(def) == Wish::Silent
                && resolver.has_derives(definitions.home(def))
                && reached.iter().any(|&id| resolver.is_doubtful(id))
            {
                continue;
            }
            failed.extend(
                reached
                    .iter()
                    .copied()
                    .filter(|id| resolver.errors.contains_key(id)),
            );
            if roots.named.is_some() {
                let is_needed = |id: &&TypeId| {
                    resolver.shape[**id]
                        .rust
                        .def()
                        .is_some_and(|def| resolver.needs_impl(**id, def))
                };
                wanted.extend(
                    reached
                        .iter()
                        .filter(is_needed)
                        .filter_map(|&id| resolver.shape[id].rust.def()),
                );
            }
            match reached.iter().find_map(|&id| resolver.needs_arguments(id)) {
                Some(why) => warnings.push(
                    definitions.defs[def.0]
                        .origin
                        .error(
                            "generic-type",
                            format!(
                                "{} can be decoded and encoded only as a field, where its arguments are known: {why}",
                                quoted(&definitions.name(def))
                            ),
                        )
                        .help("to use it at the root, wrap it in a newtype that gives the arguments"),
                ),
                None => drop(chosen.insert(def, root)),
            }
        }
        let mut errors: Vec<Diagnostic> = Vec::new();
        for error in failed.iter().flat_map(|id| &resolver.errors[id]) {
            if !errors.contains(error) {
                errors.push(error.clone());
            }
        }
        Self {
            roots: chosen.into_iter().collect(),
            errors,
            ..resolver.shape
        }
    }
}

impl Resolver<'_> {
    pub(super) fn is_decode(&self) -> bool {
        self.shape.direction == Direction::Decode
    }

    fn wish(&self, def: DefId) -> Wish {
        let attrs = &self.definitions.defs[def.0].attrs;
        let (serde, ours, other) = if self.is_decode() {
            ("Deserialize", "Decode", "Serialize")
        } else {
            ("Serialize", "Encode", "Deserialize")
        };
        let is_written = |name: &str| {
            self.definitions
                .written_impls
                .contains(&(def, name.to_owned()))
        };
        let is_derived = |name: &str| attrs.derives.iter().any(|derive| derive == name);
        // Such as `Serialize_repr` and `DeserializeFromStr`.
        let is_by_macro = |name: &str| {
            attrs
                .derives
                .iter()
                .any(|derive| derive != name && derive.starts_with(name))
        };
        if attrs.is_left_to_serde() || is_written(ours) || is_written(serde) || is_by_macro(serde) {
            Wish::Otherwise
        } else if is_derived(serde)
            || is_derived("Facet")
            || (is_derived(other) && self.roots.both_directions)
        {
            Wish::Derived
        } else if is_derived(other) || is_written(other) || is_by_macro(other) {
            Wish::Otherwise
        } else if attrs.uses_serde || attrs.uses_facet {
            Wish::Derived
        } else {
            Wish::Silent
        }
    }

    fn has_derives(&self, home: HomeId) -> bool {
        let is_data = |name: &String| name.contains("erialize") || name == "Facet";
        self.definitions
            .defs
            .iter()
            .any(|def| def.home == home && def.attrs.derives.iter().any(is_data))
    }

    pub(super) fn site(&self, def: DefId, origin: Origin) -> Site {
        let home = self.definitions.home(def);
        let serde = if self.is_decode() {
            "Deserialize"
        } else {
            "Serialize"
        };
        let is_derived = self.definitions.defs[def.0]
            .attrs
            .derives
            .iter()
            .any(|derive| derive == serde);
        Site {
            origin,
            home,
            is_derived: is_derived && !self.definitions.homes[home.0].is_schema,
        }
    }

    fn root(&mut self, def: DefId) -> TypeId {
        let site = self.site(def, self.definitions.defs[def.0].origin.clone());
        let root = self.intern(self.definitions.generic_instance(def), None, &site);
        while let Some((id, site)) = self.pending.pop_front() {
            let kind = if self.shape.types.len() > MAX_TYPES {
                Err(growing(&site))
            } else {
                self.kind(id, &site)
            };
            match kind {
                Ok(kind) => self.shape.types[id.0].kind = kind,
                Err(error) => self.errors.entry(id).or_default().push(error),
            }
        }
        root
    }

    /// Whether vmir or rustc might refuse a type that no derive vouches for.
    fn is_doubtful(&self, id: TypeId) -> bool {
        let is_plain_key = |key: &Edge| matches!(self.shape[key.ty].kind, Kind::Scalar(kind) if !matches!(kind, ScalarKind::F32 | ScalarKind::F64));
        self.errors.contains_key(&id)
            || match (&self.shape[id].kind, &self.shape[id].rust) {
                (Kind::Foreign(_), Ty::Path(Target::Path(path), _)) => {
                    !path.global.starts_with("vmir_runtime::")
                }
                (Kind::Foreign(_), rust) => !matches!(rust, Ty::Param(..)),
                // A further argument is a hasher, which may have no default.
                (Kind::Map { key, .. }, Ty::Path(_, arguments)) => {
                    !is_plain_key(key) || arguments.len() > 2
                }
                (Kind::List(item, Holder::Set { .. }), Ty::Path(_, arguments)) => {
                    !is_plain_key(item) || arguments.len() > 1
                }
                _ => false,
            }
    }

    /// Whether a reached type is used through its trait impl.
    fn needs_impl(&self, id: TypeId, def: DefId) -> bool {
        let Type { rust, kind, .. } = &self.shape[id];
        matches!(kind, Kind::Foreign(Foreign::Leaf))
            || (*rust == self.definitions.generic_instance(def)
                && !matches!(kind, Kind::Foreign(_)))
    }

    /// Why this part of a generic type cannot be compiled for every argument.
    fn needs_arguments(&self, id: TypeId) -> Option<&'static str> {
        let is_parameter = |id: TypeId| {
            matches!(
                self.shape[self.shape.through_options(id).1].rust,
                Ty::Param(..)
            )
        };
        let Type { rust, kind, .. } = &self.shape[id];
        rust.owner()?;
        match kind {
            Kind::Foreign(Foreign::With(_)) => Some("a `with` function takes a parameter"),
            Kind::Product(product) if product.is_stand_in() => {
                Some("it is converted from or into another type")
            }
            Kind::Product(product) => product
                .written_fields()
                .any(|(_, field)| field.wire.flatten && is_parameter(field.edge.ty))
                .then_some("a parameter is flattened"),
            Kind::Enum(choice) => {
                let is_solved = |variant: &crate::vmir::shape::Variant| {
                    variant.wire.untagged
                        || matches!(
                            choice.wire.tagging,
                            crate::vmir::shape::Tagging::Internal { .. }
                        )
                };
                let holds_parameter = |variant: &crate::vmir::shape::Variant| {
                    self.shape.product(variant.ty).is_some_and(|product| {
                        product.wire.transparent
                            && product
                                .written_fields()
                                .any(|(_, field)| is_parameter(field.edge.ty))
                    })
                };
                choice
                    .variants
                    .iter()
                    .any(|variant| is_solved(variant) && holds_parameter(variant))
                    .then_some("a variant depends on a parameter's keys")
            }
            _ => None,
        }
    }

    pub(super) fn add(&mut self, name: String, rust: Ty, kind: Kind, origin: Origin) -> TypeId {
        self.shape.types.push(Type {
            name,
            rust,
            kind,
            origin,
            default: OwnDefault::No,
        });
        TypeId(self.shape.types.len() - 1)
    }

    pub(super) fn intern(&mut self, ty: Ty, foreign: Option<Foreign>, site: &Site) -> TypeId {
        let key = (ty, foreign);
        if let Some(&id) = self.known.get(&key) {
            return id;
        }
        let kind = Kind::Foreign(key.1.clone().unwrap_or(Foreign::Opaque));
        let id = self.add(
            key.0.short(self.definitions),
            key.0.clone(),
            kind,
            site.origin.clone(),
        );
        if key.1.is_none() {
            self.pending.push_back((id, site.clone()));
        }
        self.known.insert(key, id);
        id
    }

    pub(super) fn edge(&mut self, ty: &Ty, site: &Site) -> Edge {
        let (rust, mut ty, mut pointers) = (ty.clone(), ty.clone(), Vec::new());
        while let Some((pointer, inner)) = self.peel(&ty) {
            pointers.push(pointer);
            ty = inner;
        }
        let foreign = ty
            .def()
            .filter(|&def| self.is_leaf(def, &ty, site))
            .map(|_| Foreign::Leaf);
        Edge {
            ty: self.intern(ty, foreign, site),
            rust,
            pointers,
        }
    }

    fn is_leaf(&mut self, def: DefId, ty: &Ty, site: &Site) -> bool {
        let is_closed_instance = *ty != self.definitions.generic_instance(def)
            && (!self.definitions.is_open_to(def, site.home)
                || self.definitions.hides_parameter(def));
        match self.wish(def) {
            Wish::Silent
                if site.is_derived
                    && !self.definitions.homes[self.definitions.home(def).0].is_schema =>
            {
                self.written_elsewhere.insert(def);
                true
            }
            Wish::Otherwise if self.roots.replaced.contains(&def) => false,
            wish => wish == Wish::Otherwise || is_closed_instance,
        }
    }

    /// The pointer that a type is, and what it points to.
    pub(super) fn peel(&self, ty: &Ty) -> Option<(Pointer, Ty)> {
        let owned = |inner: &Ty| match inner {
            Ty::Slice(item) if self.is_decode() => {
                Some(Ty::standard("::std::vec::Vec", vec![(**item).clone()]))
            }
            _ if self.is_decode() && standard(inner).is_some_and(|(name, _)| name == "str") => {
                Some(Ty::standard("::std::string::String", Vec::new()))
            }
            _ => None,
        };
        let is_bytes = |inner: &Ty| matches!(inner, Ty::Slice(item) if standard(item).is_some_and(|(name, _)| name == "u8"));
        let (pointer, inner) = match (ty, standard(ty)) {
            (Ty::Ref(_, inner), _) if is_unsized_leaf(inner) => return None,
            (_, Some(("Box" | "Rc" | "Arc" | "Cow", [.., inner]))) if is_unsized_leaf(inner) => {
                return None;
            }
            (Ty::Ref(_, inner), _) => {
                return (!self.is_decode() && !is_bytes(inner))
                    .then(|| (Pointer::Other, (**inner).clone()));
            }
            (_, Some(("Box", [inner]))) => (Pointer::Box, inner),
            (_, Some(("Rc", [inner]))) => (Pointer::Rc, inner),
            (_, Some(("Arc", [inner]))) => (Pointer::Arc, inner),
            (_, Some(("Cow", [Ty::Lifetime { is_static: false }, inner]))) if is_bytes(inner) => {
                return None;
            }
            (_, Some(("Cow", [_, inner]))) if !self.is_decode() => (Pointer::Other, inner),
            (_, Some(("Cow", [lifetime, inner]))) => {
                let is_copied =
                    *lifetime == Ty::Lifetime { is_static: true } || matches!(inner, Ty::Slice(_));
                return owned(inner)
                    .filter(|_| is_copied)
                    .map(|owned| (Pointer::Other, owned));
            }
            _ => return None,
        };
        Some(owned(inner).map_or((pointer, inner.clone()), |owned| (Pointer::Other, owned)))
    }

    fn kind(&mut self, id: TypeId, site: &Site) -> Result<Kind, Diagnostic> {
        let ty = self.shape[id].rust.clone();
        let name = quoted(&self.shape[id].name);
        let unsupported = |why: &str| {
            site.origin.error("unsupported-type", format!("{name} {why}")).help(format!(
                "use an owned type, mark the field `skip`, give it a `with` function, or {LEAVE_TO_SERDE}"
            ))
        };
        Ok(match &ty {
            Ty::Path(Target::Def(def), arguments) => self.named(id, *def, arguments),
            Ty::Path(Target::Path(path), _)
                if path.last() == "RawValue" && path.global.contains("serde_json") =>
            {
                return Err(unsupported("works only with serde_json itself")
                    .help("use `serde_json::Value`"));
            }
            Ty::Ref(_, target) if is_unsized_leaf(target) => Kind::Foreign(Foreign::Leaf),
            Ty::Path(Target::Path(path), arguments) => self.library_kind(path, arguments, site),
            Ty::Tuple(items) if items.is_empty() => Kind::Scalar(ScalarKind::Unit),
            Ty::Tuple(items) => self.positional(Constructor::Tuple, items, site),
            Ty::Array(item, length) => match **length {
                Ty::Const(_, Some(length @ ..=MAX_PRODUCT_ARRAY)) => {
                    self.positional(Constructor::Array, &vec![(**item).clone(); length], site)
                }
                Ty::Const(_, length) => Kind::List(self.edge(item, site), Holder::Array(length)),
                _ => Kind::List(self.edge(item, site), Holder::Array(None)),
            },
            Ty::Slice(item) if !self.is_decode() => Kind::List(self.edge(item, site), Holder::Vec),
            Ty::Ref(..) if !self.is_decode() => Kind::Scalar(ScalarKind::Bytes),
            Ty::Ref(lifetime, target) => {
                match (&**lifetime, target.short(self.definitions).as_str()) {
                    (Ty::Lifetime { is_static: true }, _) => {
                        return Err(unsupported("outlives every input, so it cannot be decoded"));
                    }
                    (_, "str") => Kind::Scalar(ScalarKind::Str),
                    (_, "[u8]") => Kind::Scalar(ScalarKind::Bytes),
                    _ => {
                        return Err(unsupported(
                            "cannot be decoded: only `&str` and `&[u8]` can borrow from the input",
                        ));
                    }
                }
            }
            Ty::Param(..) => Kind::Foreign(Foreign::Leaf),
            _ => {
                return Err(unsupported(
                    "is a form of type that vmir cannot read, or one that grows without end",
                ));
            }
        })
    }

    fn library_kind(
        &mut self,
        path: &crate::vmir::shape::RustPath,
        arguments: &[Ty],
        site: &Site,
    ) -> Kind {
        let sorted = path.last().starts_with("BTree");
        // Maps and sets of other crates that are built and walked like the standard ones.
        let is_like = |ending: &str| {
            ["Hash", "BTree", "FxHash", "AHash", "Index"]
                .iter()
                .any(|start| path.last() == format!("{start}{ending}"))
        };
        let is_json_map = path
            .global
            .trim_start_matches("::")
            .starts_with("serde_json::")
            && path.last() == "Map";
        match (path.standard_name().unwrap_or_default(), arguments) {
            ("String" | "str", []) => Kind::Scalar(ScalarKind::String),
            ("Cow", [_, inner]) => match (inner.short(self.definitions).as_str(), self.is_decode())
            {
                ("str", _) => Kind::Scalar(ScalarKind::Cow),
                ("[u8]", false) => Kind::Scalar(ScalarKind::Bytes),
                _ => Kind::Foreign(Foreign::Leaf),
            },
            ("Option", [payload]) => Kind::Option(self.edge(payload, site)),
            ("Vec", [item]) => Kind::List(self.edge(item, site), Holder::Vec),
            ("VecDeque" | "LinkedList", [item]) => Kind::List(self.edge(item, site), Holder::Deque),
            ("PhantomData", [_]) => self.positional(Constructor::Phantom, &[], site),
            ("NonZero", [integer]) => {
                ScalarKind::named(&format!("nonzero-{}", integer.short(self.definitions)))
                    .map_or(Kind::Foreign(Foreign::Leaf), Kind::Scalar)
            }
            (_, [item, ..]) if is_like("Set") => {
                Kind::List(self.edge(item, site), Holder::Set { sorted })
            }
            (_, [key, value, ..]) if is_like("Map") || is_json_map => Kind::Map {
                key: self.edge(key, site),
                value: self.edge(value, site),
                sorted,
            },
            (name, _) => {
                ScalarKind::of_rust(name).map_or(Kind::Foreign(Foreign::Leaf), Kind::Scalar)
            }
        }
    }

    fn positional(&mut self, constructor: Constructor, items: &[Ty], site: &Site) -> Kind {
        let style = if constructor == Constructor::Phantom {
            Style::Unit
        } else {
            Style::Tuple
        };
        let field = |(index, item): (usize, &Ty)| {
            self.plain_field(index, item, vec![Label::Index(index)], site)
        };
        let fields = items.iter().enumerate().map(field).collect();
        Kind::Product(Product {
            constructor,
            style,
            fields,
            default: None,
            wire: ProductWire::default(),
        })
    }

    pub(super) fn plain_field(
        &mut self,
        index: usize,
        ty: &Ty,
        label: Vec<Label>,
        site: &Site,
    ) -> Field {
        let (edge, origin) = (self.edge(ty, site), site.origin.clone());
        Field {
            member: index.to_string(),
            edge,
            label,
            fallback: self.implied_fallback(ty),
            origin,
            wire: FieldWire::default(),
        }
    }

    /// A missing option is `None`.
    pub(super) fn implied_fallback(&self, ty: &Ty) -> Fallback {
        match self.peel(ty) {
            Some((_, inner)) => self.implied_fallback(&inner),
            None if matches!(standard(ty), Some(("Option", [_]))) => Fallback::Default,
            None => Fallback::Missing,
        }
    }
}

/// Whether a type is one of the common foreign ones that exist only behind a pointer.
fn is_unsized_leaf(ty: &Ty) -> bool {
    let Ty::Path(Target::Path(path), _) = ty else {
        return false;
    };
    ["Path", "OsStr", "CStr", "Utf8Path", "BStr"].contains(&path.last())
        || path.global == "serde_bytes::Bytes"
}

fn growing(site: &Site) -> Diagnostic {
    site.origin
        .error(
            "unsupported-type",
            "this type is too large, or grows without end",
        )
        .help("give the recursion the same arguments at each level")
}

/// The name and arguments of what may be a type of the standard library.
pub(super) fn standard(ty: &Ty) -> Option<(&str, &[Ty])> {
    if let Ty::Path(Target::Path(path), arguments) = ty {
        Some((path.standard_name()?, arguments))
    } else {
        None
    }
}
