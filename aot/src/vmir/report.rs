//! What became of each type.

use super::codegen::Planned;
use super::compile::Project;
use super::load::Loaded;
use super::program::{BlockId, Direction, ProcId};
use super::rust::{Obstacle, Reason};
use super::shape::{DefId, Foreign, Kind, Shape, TypeId};
use super::verify::Site;
use crate::diagnostic::{Diagnostic, Diagnostics, quoted};
use std::collections::{BTreeMap, BTreeSet};
use vmir_runtime::Pc;

#[derive(Debug, Clone)]
pub struct TypeReport {
    pub def: DefId,
    /// Below the crate, or from the name of a dependency.
    pub path: String,
    pub file: String,
    pub line: usize,
    pub has_private_field: bool,
    /// Whether it derives serde's or facet's own traits.
    pub derives: bool,
    /// `None` if it gets no codec for that direction.
    pub decode: Option<Route>,
    pub encode: Option<Route>,
    /// The fields of a compiled type that go through a function, or hold a type of another crate.
    pub serde_fields: Vec<String>,
}

#[derive(Debug, Clone)]
pub enum Route {
    Compiled,
    ThroughSerde(Obstacle),
}

/// How many types got a codec.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub all: usize,
    /// In at least one direction.
    pub through_serde: usize,
    /// Those of them that are marked so.
    pub opaque: usize,
}

impl TypeReport {
    /// Why it goes through serde, in either direction.
    pub fn obstacle(&self) -> Option<&Obstacle> {
        let mut routes = self.decode.iter().chain(&self.encode);
        routes.find_map(|route| match route {
            Route::Compiled => None,
            Route::ThroughSerde(obstacle) => Some(obstacle),
        })
    }
}

impl Project {
    /// One row for each type with a codec, in the order of the source.
    pub fn report(&self) -> Vec<TypeReport> {
        let definitions = &self.definitions;
        let mut rows = BTreeMap::new();
        for direction in [Direction::Decode, Direction::Encode] {
            let unit = self.unit(direction);
            let mut add = |def: DefId, route: Route, fields: Vec<String>| {
                let row = rows.entry(def).or_insert_with(|| TypeReport {
                    def,
                    path: definitions.path(def),
                    file: definitions.origin(def).file().name().to_owned(),
                    line: definitions.origin(def).line(),
                    has_private_field: definitions.has_private_field(def),
                    derives: definitions.derives(def),
                    decode: None,
                    encode: None,
                    serde_fields: Vec::new(),
                });
                match direction {
                    Direction::Decode => row.decode = Some(route),
                    Direction::Encode => row.encode = Some(route),
                }
                for field in fields {
                    if !row.serde_fields.contains(&field) {
                        row.serde_fields.push(field);
                    }
                }
            };
            for (def, ty) in self.compiled(&unit.shape) {
                add(def, Route::Compiled, serde_fields(&unit.shape, ty));
            }
            for (&def, codec) in unit.through_serde.iter().filter(|(_, it)| it.is_reported) {
                add(def, Route::ThroughSerde(codec.obstacle.clone()), Vec::new());
            }
        }
        rows.into_values().collect()
    }

    /// The roots, and the types of dependencies that they hold.
    fn compiled(&self, shape: &Shape) -> BTreeMap<DefId, TypeId> {
        let mut found: BTreeMap<DefId, TypeId> = shape.roots.iter().copied().collect();
        for ty in shape.reached_from_roots() {
            if let Some(def) = shape[ty].rust.def()
                && self.definitions.is_of_dependency(def)
                && !matches!(shape[ty].kind, Kind::Foreign(_))
            {
                found.entry(def).or_insert(ty);
            }
        }
        found
    }

    pub(super) fn tally(&self) -> Tally {
        let mut all = BTreeSet::new();
        let mut reasons = BTreeMap::new();
        for unit in [&self.decode, &self.encode] {
            all.extend(self.compiled(&unit.shape).into_keys());
            let reported = unit.through_serde.iter().filter(|(_, it)| it.is_reported);
            reasons.extend(reported.map(|(&def, codec)| (def, &codec.obstacle.reason)));
        }
        all.extend(reasons.keys());
        Tally {
            all: all.len(),
            through_serde: reasons.len(),
            opaque: reasons
                .values()
                .filter(|it| ***it == Reason::Opaque)
                .count(),
        }
    }

    /// One for each stored decoder that gets the slower kind of code, at the instruction that causes it.
    pub(super) fn stepwise_warnings(&self, decoders: &Planned<'_>) -> Vec<Diagnostic> {
        let warning = |(def, loaded): &(DefId, Loaded)| {
            let decline = decoders.decline(self.decode.shape.root(*def)?)?;
            let Pc { proc, block, instr } = decline.pc;
            let site = Site::Instr(ProcId(proc), BlockId(block), instr as usize);
            let name = quoted(&self.definitions.name(*def));
            let message = format!("{name} gets stepwise code, which is slower: {decline}");
            Some(loaded.place(Diagnostic::new("stepwise", message), site))
        };
        let stored = self.choices.programs_for(Direction::Decode);
        stored.filter_map(warning).collect()
    }

    /// An error for each type of the package that goes through serde unasked. A dependency's types
    /// cannot be marked, so they are let through.
    pub(super) fn deny_serde(&self) -> Result<(), Diagnostics> {
        let error = |row: TypeReport| {
            let obstacle = row.obstacle().filter(|it| it.reason != Reason::Opaque)?;
            if self.definitions.is_of_dependency(row.def) {
                return None;
            }
            let (name, why) = (quoted(&row.path), obstacle.message());
            let message = format!("{name} would go through serde: {why}");
            let help = format!(
                "{}; or allow it with `#[cfg_attr(vmir, serde(opaque))]`",
                obstacle.edit()
            );
            Some(obstacle.origin.error("through-serde", message).help(help))
        };
        let errors: Vec<_> = self.report().into_iter().filter_map(error).collect();
        match errors.is_empty() {
            true => Ok(()),
            false => Err(Diagnostics(errors)),
        }
    }
}

fn serde_fields(shape: &Shape, ty: TypeId) -> Vec<String> {
    match &shape[ty].kind {
        Kind::Product(product) if !product.is_stand_in() => {
            let fields = product.written_fields().map(|(_, field)| field);
            let foreign = fields.filter(|field| holds_foreign(shape, field.edge.ty));
            foreign.map(|field| field.member.clone()).collect()
        }
        Kind::Enum(choice) => (choice.variants.iter())
            .flat_map(|variant| {
                let fields = serde_fields(shape, variant.ty).into_iter();
                fields.map(|field| format!("{}.{field}", variant.name))
            })
            .collect(),
        _ => Vec::new(),
    }
}

/// Does not look into structs and enums, which have rows of their own.
fn holds_foreign(shape: &Shape, ty: TypeId) -> bool {
    let holds = |inner: TypeId| holds_foreign(shape, inner);
    match &shape[ty].kind {
        Kind::Foreign(Foreign::With(_)) => true,
        _ if shape[ty].rust.def().is_some() => false,
        Kind::Foreign(_) => shape[ty].rust.owner().is_none(),
        Kind::Option(edge) | Kind::List(edge, _) => holds(edge.ty),
        Kind::Map { key, value, .. } => holds(key.ty) || holds(value.ty),
        Kind::Product(product) => product.fields.iter().any(|field| holds(field.edge.ty)),
        Kind::Scalar(_) | Kind::Enum(_) => false,
    }
}
