//! Builds a [`Shape`]: chooses the types that get codecs, and gives every type that they reach its kind.

mod fields;
mod kinds;
mod named;
mod roots;

use super::definitions::Definitions;
use super::known;
use super::obstacle::Obstacle;
use super::plan::Plan;
use crate::diagnostic::Diagnostic;
use crate::vmir::program::Direction;
use crate::vmir::shape::{
    Constructor, DefId, Fallback, Foreign, Kind, Origin, OutputId, OwnDefault, Shape, Style,
    Target, Ty, Type, TypeId,
};
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

const MAX_TYPES: usize = 100_000;
/// How many wrappers around an option are looked through.
const MAX_WRAPPERS: usize = 32;

/// Which types get codecs.
#[derive(Debug, Clone, Default)]
pub struct Roots {
    /// Only these and what they reach; or else all.
    pub named: Option<Vec<DefId>>,
    /// Whether a type that derives only one of serde's traits still gets both directions.
    pub both_directions: bool,
    /// Types whose codec is a program from a file, whatever they derive.
    pub replaced: Vec<DefId>,
    /// Types that a later stage could not compile.
    pub refused: BTreeMap<DefId, Obstacle>,
}

/// The front end's result for one direction.
pub struct Shaped {
    pub shape: Shape,
    pub through_serde: BTreeMap<DefId, SerdeCodec>,
    /// Types that serde would refuse too, in files that rustc may never see.
    pub mistaken: BTreeSet<DefId>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug, Clone)]
pub struct SerdeCodec {
    pub obstacle: Obstacle,
    /// If not, the type may have no serde impl or exist only in tests, and is not reported.
    pub is_reported: bool,
}

struct Resolver<'d> {
    definitions: &'d Definitions,
    roots: &'d Roots,
    shape: Shape,
    plans: HashMap<DefId, Plan>,
    known: HashMap<(Ty, Option<Foreign>), TypeId>,
    pending: VecDeque<(TypeId, Site)>,
    /// What is wrong with the types that have no serde impl to fall back on.
    errors: BTreeMap<TypeId, Vec<Diagnostic>>,
    /// Why each of the others became a leaf.
    obstacles: HashMap<TypeId, Obstacle>,
    /// The leaves that a deriving type holds, which must therefore have serde impls.
    held: BTreeSet<DefId>,
    mistaken: BTreeSet<DefId>,
}

/// Where a type is mentioned.
#[derive(Clone)]
struct Site {
    def: DefId,
    origin: Origin,
    output: OutputId,
    /// Whether serde's derive is on the mentioning type, in a file that rustc compiles.
    is_derived: bool,
}

impl Definitions {
    pub fn shape(&self, direction: Direction, roots: &Roots) -> Shaped {
        let resolver = Resolver {
            definitions: self,
            roots,
            shape: Shape {
                direction,
                types: Vec::new(),
                roots: Vec::new(),
                errors: Vec::new(),
            },
            plans: HashMap::new(),
            known: HashMap::new(),
            pending: VecDeque::new(),
            errors: BTreeMap::new(),
            obstacles: HashMap::new(),
            held: BTreeSet::new(),
            mistaken: BTreeSet::new(),
        };
        resolver.choose_roots()
    }
}

impl Resolver<'_> {
    fn direction(&self) -> Direction {
        self.shape.direction
    }

    fn is_decode(&self) -> bool {
        self.direction() == Direction::Decode
    }

    fn site(&self, def: DefId, origin: Origin) -> Site {
        Site {
            def,
            origin,
            output: self.definitions.output(def),
            is_derived: self.definitions.has_derived_impl(def, self.direction()),
        }
    }

    fn can_fall_back(&self, def: DefId) -> bool {
        self.definitions.can_fall_back(def, self.direction()) && !self.roots.replaced.contains(&def)
    }

    /// Adds a type with its own parameters, and all that it holds.
    fn add_root(&mut self, def: DefId) -> TypeId {
        let site = self.site(def, self.definitions.origin(def).clone());
        let root = self.intern(self.definitions.generic_instance(def), None, &site);
        while let Some((id, site)) = self.pending.pop_front() {
            let kind = if self.shape.types.len() > MAX_TYPES {
                Err(kinds::too_large(&site))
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

    fn add(&mut self, name: String, rust: Ty, kind: Kind, origin: Origin) -> TypeId {
        self.shape.types.push(Type {
            name,
            rust,
            kind,
            origin,
            default: OwnDefault::No,
        });
        TypeId(self.shape.types.len() - 1)
    }

    fn intern(&mut self, ty: Ty, foreign: Option<Foreign>, site: &Site) -> TypeId {
        let key = (ty, foreign);
        if let Some(&id) = self.known.get(&key) {
            return id;
        }
        let kind = Kind::Foreign(key.1.clone().unwrap_or(Foreign::Opaque));
        let name = key.0.short(self.definitions);
        let id = self.add(name, key.0.clone(), kind, site.origin.clone());
        if key.1.is_none() {
            self.pending.push_back((id, site.clone()));
        }
        self.known.insert(key, id);
        id
    }

    /// serde offers a missing field to its type as `None`, and a wrapper passes that on.
    fn let_wrappers_be_missing(&mut self) {
        let mut found = Vec::new();
        for (index, holder) in self.shape.types.iter().enumerate() {
            let (Kind::Product(product), Some(def)) = (&holder.kind, holder.rust.def()) else {
                continue;
            };
            if product.style != Style::Named && !product.wire.transparent {
                continue;
            }
            for (position, field) in product.written_fields() {
                if field.fallback == Fallback::Missing && self.takes_none(field.edge.ty, def) {
                    found.push((index, position));
                }
            }
        }
        for (index, position) in found {
            if let Kind::Product(product) = &mut self.shape.types[index].kind {
                product.fields[position].fallback = Fallback::Assemble;
            }
        }
    }

    /// Whether a field of `holder` is a wrapper that may be made from nothing.
    fn takes_none(&self, mut ty: TypeId, holder: DefId) -> bool {
        let definitions = self.definitions;
        let mut is_open = true;
        for wrappers in 0..MAX_WRAPPERS {
            match (&self.shape[ty].kind, &self.shape[ty].rust) {
                (Kind::Product(product), _)
                    if product.wire.transparent && !product.wire.is_newtype =>
                {
                    if let Constructor::Struct(def) = product.constructor {
                        is_open &= definitions.is_open_to(def, definitions.output(holder));
                    }
                    let Some((_, inner)) = product.written_fields().next() else {
                        return false;
                    };
                    ty = inner.edge.ty;
                }
                _ if wrappers == 0 => return false,
                // If it is not open, code generation will leave the holder to serde.
                (Kind::Option(_), _) => return is_open || self.can_fall_back(holder),
                (Kind::Foreign(Foreign::Leaf), Ty::Path(Target::Path(path), _)) => {
                    return is_open && !known::is_never_missing(path.first());
                }
                (kind, _) => return is_open && matches!(kind, Kind::Foreign(Foreign::Leaf)),
            }
        }
        false
    }
}
