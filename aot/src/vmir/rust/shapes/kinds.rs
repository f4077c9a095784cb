//! The kinds of the standard types, and which types stay leaves.

use super::{Resolver, Site};
use crate::diagnostic::{Diagnostic, quoted};
use crate::vmir::rust::attrs::LEAVE_TO_SERDE;
use crate::vmir::rust::known;
use crate::vmir::rust::plan::Plan;
use crate::vmir::shape::{
    Constructor, DefId, Edge, Fallback, Field, FieldWire, Foreign, Holder, Kind, Label, Pointer,
    Product, ProductWire, RustPath, ScalarKind, Style, Target, Ty, TypeId,
};

/// The longest array whose items are separate fields.
const MAX_PRODUCT_ARRAY: usize = 32;

impl Resolver<'_> {
    pub(super) fn edge(&mut self, whole: &Ty, site: &Site) -> Edge {
        let (mut ty, mut pointers) = (whole.clone(), Vec::new());
        while let Some((pointer, inner)) = self.peel(&ty) {
            pointers.push(pointer);
            ty = inner;
        }
        let is_leaf = match &ty {
            Ty::Path(Target::Def(def), _) => self.is_leaf(*def, &ty, site),
            // With no serde impl to ask, or no rustc, the name of a map is all there is to go by.
            Ty::Path(Target::Path(path), _) if known::looks_like_collection(path.last()) => {
                site.is_derived && !self.definitions.is_loose(site.def) && !is_collection(path)
            }
            _ => false,
        };
        Edge {
            ty: self.intern(ty, is_leaf.then_some(Foreign::Leaf), site),
            rust: whole.clone(),
            pointers,
        }
    }

    fn is_leaf(&mut self, def: DefId, ty: &Ty, site: &Site) -> bool {
        let definitions = self.definitions;
        let is_schema = definitions.is_schema(def);
        match self.plan(def) {
            Plan::Plain if is_schema || !(site.is_derived || definitions.is_of_dependency(def)) => {
            }
            Plan::Compile => {}
            _ => {
                if site.is_derived && !is_schema {
                    self.held.insert(def);
                }
                return true;
            }
        }
        // An instance has no impl of its own, so its code goes where it is mentioned.
        *ty != definitions.generic_instance(def)
            && (definitions.hides_parameter(def)
                || !(definitions.is_open_to(def, site.output) || definitions.is_of_dependency(def)))
    }

    /// The pointer that a type is, and what it points to.
    fn peel(&self, ty: &Ty) -> Option<(Pointer, Ty)> {
        let is_named = |ty: &Ty, name: &str| ty.as_standard().is_some_and(|(it, _)| it == name);
        let owned = |inner: &Ty| match inner {
            _ if !self.is_decode() => None,
            Ty::Slice(item) => Some(Ty::standard("vec::Vec", vec![(**item).clone()])),
            _ => is_named(inner, "str").then(|| Ty::standard("string::String", Vec::new())),
        };
        let is_bytes = |inner: &Ty| matches!(inner, Ty::Slice(item) if is_named(item, "u8"));
        let (pointer, inner) = match (ty, ty.as_standard()) {
            (Ty::Ref(_, inner), _) if self.is_decode() || is_unsized(inner) || is_bytes(inner) => {
                return None;
            }
            (Ty::Ref(_, inner), _) => (Pointer::Other, &**inner),
            (_, Some(("Box" | "Rc" | "Arc" | "Cow", [.., inner]))) if is_unsized(inner) => {
                return None;
            }
            (_, Some(("Box", [inner]))) if is_unknown(inner) => return None,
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

    pub(super) fn kind(&mut self, id: TypeId, site: &Site) -> Result<Kind, Diagnostic> {
        let ty = self.shape[id].rust.clone();
        let name = self.shape[id].name.clone();
        let unsupported = |why: &str| {
            let help = format!(
                "use an owned type, mark the field `skip`, give it a `with` function, or {LEAVE_TO_SERDE}"
            );
            let message = format!("{} {why}", quoted(&name));
            Err(site.origin.error("unsupported-type", message).help(help))
        };
        Ok(match &ty {
            Ty::Path(Target::Def(def), arguments) => self.named(id, *def, arguments),
            Ty::Path(Target::Path(path), arguments) => self.library_kind(path, arguments, site),
            Ty::Ref(_, target) if is_unsized(target) => Kind::Foreign(Foreign::Leaf),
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
            Ty::Ref(lifetime, _) if **lifetime == Ty::Lifetime { is_static: true } => {
                return unsupported("outlives every input, so it cannot be decoded");
            }
            Ty::Ref(_, target) => match target.short(self.definitions).as_str() {
                "str" => Kind::Scalar(ScalarKind::Str),
                "[u8]" => Kind::Scalar(ScalarKind::Bytes),
                _ => {
                    return unsupported(
                        "cannot be decoded: only `&str` and `&[u8]` can borrow from the input",
                    );
                }
            },
            Ty::Param(..) => Kind::Foreign(Foreign::Leaf),
            Ty::Other(_) if site.is_derived => Kind::Foreign(Foreign::Leaf),
            _ => {
                if self.definitions.is_loose(site.def) {
                    self.mistaken.insert(site.def);
                }
                return unsupported(
                    "is a form of type that vmir cannot read, or one that grows without end",
                );
            }
        })
    }

    fn library_kind(&mut self, path: &RustPath, arguments: &[Ty], site: &Site) -> Kind {
        let sorted = path.last().starts_with("BTree");
        let is_like = |ending: &str| {
            path.last().ends_with(ending)
                && (is_collection(path) || known::looks_like_collection(path.last()))
        };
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
            (_, [key, value, ..]) if is_like("Map") => Kind::Map {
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
            None if matches!(ty.as_standard(), Some(("Option", [_]))) => Fallback::Default,
            None => Fallback::Missing,
        }
    }
}

fn is_collection(path: &RustPath) -> bool {
    known::is_plain_collection(path.first(), path.last())
}

/// Whether a type exists only behind a pointer, so that the pointer has the codec.
fn is_unsized(ty: &Ty) -> bool {
    match ty {
        Ty::Path(Target::Path(path), _) => known::is_unsized(path.first(), path.last()),
        Ty::Other(_) => true,
        Ty::Param(_, text) => text.trim_start_matches(['(', ' ']).starts_with("dyn "),
        _ => false,
    }
}

/// Whether a type is a leaf that may be unsized, for all we know.
fn is_unknown(ty: &Ty) -> bool {
    let Ty::Path(Target::Path(path), arguments) = ty else {
        return false;
    };
    arguments.is_empty()
        && path.standard_name().is_none()
        && !matches!(path.first(), "vmir_runtime" | "serde_json")
}

pub(super) fn too_large(site: &Site) -> Diagnostic {
    site.origin
        .error(
            "unsupported-type",
            "this type is too large, or grows without end",
        )
        .help("give the recursion the same arguments at each level")
}
