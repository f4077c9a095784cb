//! Which types get a compiled codec, which one that calls serde, and which none.

use super::{Resolver, SerdeCodec, Shaped};
use crate::diagnostic::{Diagnostic, quoted};
use crate::vmir::rust::cfg::Predicate;
use crate::vmir::rust::definitions::OutputKind;
use crate::vmir::rust::obstacle::{Obstacle, Reason};
use crate::vmir::rust::plan::Plan;
use crate::vmir::shape::{
    DefId, Edge, Fallback, Field, Foreign, Holder, Kind, ScalarKind, Tagging, Target, Ty, Type,
    TypeId, Variant,
};
use std::collections::{BTreeMap, BTreeSet};

/// What one type gets.
enum Outcome {
    Compiled(TypeId),
    ThroughSerde(SerdeCodec),
    Nothing,
}

fn reported(obstacle: Obstacle) -> SerdeCodec {
    SerdeCodec {
        obstacle,
        is_reported: true,
    }
}

impl Resolver<'_> {
    pub(super) fn choose_roots(mut self) -> Shaped {
        let all = || self.definitions.types().collect();
        let mut wanted: Vec<DefId> = self.roots.named.clone().unwrap_or_else(all);
        wanted.extend(&self.roots.replaced);
        // By then it is known which plain types a deriving one holds.
        wanted.sort_by_cached_key(|&def| matches!(self.plan(def), Plan::Plain));
        let (mut compiled, mut through_serde) = (BTreeMap::new(), BTreeMap::new());
        let (mut seen, mut warnings) = (BTreeSet::new(), Vec::new());
        let mut next = 0;
        while let Some(&def) = wanted.get(next) {
            next += 1;
            if !seen.insert(def) {
                continue;
            }
            match self.outcome(def, &mut warnings) {
                Outcome::Compiled(root) => {
                    if self.roots.named.is_some() {
                        wanted.extend(self.used_through_impls(root));
                    }
                    compiled.insert(def, root);
                }
                Outcome::ThroughSerde(codec) => drop(through_serde.insert(def, codec)),
                Outcome::Nothing => {}
            }
        }
        self.shape.roots = compiled.into_iter().collect();
        for def in std::mem::take(&mut self.held) {
            let obstacle = match self.plan(def) {
                Plan::ThroughSerde(obstacle) | Plan::ThroughSerdeIfAny(obstacle) => obstacle,
                Plan::Plain => Reason::UnseenImpl.at(self.definitions.origin(def)),
                Plan::Compile | Plan::Nothing => continue,
            };
            through_serde.insert(def, reported(obstacle));
        }
        for id in self.shape.reached_from_roots() {
            for error in self.errors.remove(&id).into_iter().flatten() {
                if !self.shape.errors.contains(&error) {
                    self.shape.errors.push(error);
                }
            }
            if let (Some(def), Some(obstacle)) =
                (self.shape[id].rust.def(), self.obstacles.get(&id))
                && self.definitions.is_of_dependency(def)
            {
                through_serde.insert(def, reported(obstacle.clone()));
            }
        }
        if self.is_decode() {
            self.let_wrappers_be_missing();
        }
        Shaped {
            shape: self.shape,
            through_serde,
            mistaken: self.mistaken,
            warnings,
        }
    }

    fn is_named(&self, def: DefId) -> bool {
        let mut named = self.roots.named.iter().flatten();
        named.any(|&named| named == def) || self.roots.replaced.contains(&def)
    }

    /// The type's plan, changed by what keeps generated code from it.
    pub(super) fn plan(&mut self, def: DefId) -> Plan {
        if !self.plans.contains_key(&def) {
            self.plans.insert(def, self.new_plan(def));
        }
        self.plans[&def].clone()
    }

    fn new_plan(&self, def: DefId) -> Plan {
        let definitions = self.definitions;
        if self.roots.replaced.contains(&def) {
            return Plan::Compile;
        }
        if let Some(obstacle) = self.roots.refused.get(&def) {
            return Plan::ThroughSerde(obstacle.clone());
        }
        let plan = definitions.plan(def, self.direction(), self.roots.both_directions);
        let conditions = definitions.open_conditions(def);
        let Some(first) = conditions.first() else {
            return plan;
        };
        let unknown = Reason::UnknownCfg(first.to_string()).at(definitions.origin(def));
        let cfg = &definitions.tree.crate_of(definitions.tree[def].module).cfg;
        let is_for_tests = conditions.iter().any(|it| it.is_for_tests());
        let is_likely = |it: &&Predicate| !it.mentions("test") && cfg.likely_holds(it);
        match plan {
            Plan::ThroughSerde(obstacle) if is_for_tests => Plan::ThroughSerdeIfAny(obstacle),
            Plan::Compile if self.can_fall_back(def) => match is_for_tests {
                true => Plan::ThroughSerdeIfAny(unknown),
                false => Plan::ThroughSerde(unknown),
            },
            Plan::Compile | Plan::Plain if !conditions.iter().all(is_likely) => Plan::Nothing,
            plan => plan,
        }
    }

    fn outcome(&mut self, def: DefId, warnings: &mut Vec<Diagnostic>) -> Outcome {
        let definitions = self.definitions;
        let (output, origin) = (definitions.output(def), definitions.origin(def));
        let is_listed = definitions.output_kind(def) != Some(OutputKind::Subtree);
        let is_named = self.is_named(def);
        let is_plain = match self.plan(def) {
            _ if definitions.is_of_dependency(def) => return Outcome::Nothing,
            Plan::Nothing => return Outcome::Nothing,
            Plan::ThroughSerde(obstacle) => return Outcome::ThroughSerde(reported(obstacle)),
            Plan::ThroughSerdeIfAny(obstacle) => {
                let is_lost = is_listed
                    && !definitions.derives(def)
                    && definitions.open_conditions(def).is_empty();
                return Outcome::ThroughSerde(SerdeCodec {
                    obstacle,
                    is_reported: is_lost || is_named,
                });
            }
            Plan::Plain if self.held.contains(&def) || !(is_listed || is_named) => {
                return Outcome::Nothing;
            }
            plan => matches!(plan, Plan::Plain),
        };
        // Nothing outside its module can ask for the codec of a type that is private to it.
        if !is_named && !definitions.is_visible_to(def, output) {
            return Outcome::ThroughSerde(SerdeCodec {
                obstacle: Reason::PrivateItem(definitions.name(def)).at(origin),
                is_reported: !is_listed && self.can_fall_back(def),
            });
        }
        let root = self.add_root(def);
        if let Some(obstacle) = self.obstacles.get(&root) {
            return Outcome::ThroughSerde(reported(obstacle.clone()));
        }
        // Beside deriving types, a plain one is often a helper that was never meant as data.
        if is_plain && !is_named && self.is_among_deriving(def) {
            let reached = self.shape.reached(root);
            if reached.into_iter().any(|id| self.is_doubtful(id)) {
                return Outcome::Nothing;
            }
        }
        if self.shape[root].rust.owner().is_none() {
            return Outcome::Compiled(root);
        }
        let mut reached = self.shape.reached(root).into_iter();
        let can_fall_back = self.can_fall_back(def);
        let why = reached.find_map(|id| {
            let only_serde_knows = || self.needs_serdes_bounds(id).filter(|_| can_fall_back);
            self.needs_arguments(id).or_else(only_serde_knows)
        });
        match why {
            None => Outcome::Compiled(root),
            Some(why) if can_fall_back => {
                Outcome::ThroughSerde(reported(Reason::NeedsArguments(why).at(origin)))
            }
            Some(why) => {
                let name = quoted(&definitions.name(def));
                let message = format!(
                    "{name} can be decoded and encoded only as a field, where its arguments are known: {why}"
                );
                let edit = Reason::NeedsArguments(why).at(origin).edit();
                warnings.push(origin.error("generic-type", message).help(edit));
                Outcome::Nothing
            }
        }
    }

    fn is_among_deriving(&self, def: DefId) -> bool {
        let definitions = self.definitions;
        let mut types = definitions.types();
        types.any(|other| {
            let mut macros = definitions.parsed(other).attrs.macros.iter();
            definitions.owner(other) == definitions.owner(def)
                && macros.any(|it| it.path.last().contains("erialize") || it.path.last() == "Facet")
        })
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

    /// The types that a root's code uses through their trait impls.
    fn used_through_impls(&self, root: TypeId) -> Vec<DefId> {
        let used = |id: TypeId| {
            let Type { rust, kind, .. } = &self.shape[id];
            let def = rust.def()?;
            let is_used = match kind {
                Kind::Foreign(foreign) => *foreign == Foreign::Leaf,
                _ => *rust == self.definitions.generic_instance(def),
            };
            is_used.then_some(def)
        };
        self.shape
            .reached(root)
            .into_iter()
            .filter_map(used)
            .collect()
    }

    /// Why this part of a generic type may need bounds that only serde's impl has.
    fn needs_serdes_bounds(&self, id: TypeId) -> Option<&'static str> {
        let Type { rust, kind, .. } = &self.shape[id];
        rust.owner()?;
        let is_generic = |ty: &Ty| ty.owner().is_some();
        let calls_function = |field: &Field| {
            let test = field.wire.skip_if.as_ref();
            is_generic(&field.edge.rust)
                && (test.is_some_and(|function| function.first() != "std")
                    || matches!(field.fallback, Fallback::Call(..)))
        };
        match (kind, rust) {
            (Kind::Foreign(Foreign::Leaf), Ty::Path(Target::Path(_), _) | Ty::Ref(..)) => {
                Some("a type that is not compiled takes a parameter")
            }
            (Kind::Map { .. }, Ty::Path(_, arguments)) if arguments[2..].iter().any(is_generic) => {
                Some("a hasher is a parameter")
            }
            (Kind::List(..), Ty::Path(_, arguments)) if arguments[1..].iter().any(is_generic) => {
                Some("a hasher is a parameter")
            }
            (Kind::Product(product), _)
                if product.fields.iter().any(calls_function)
                    || matches!(product.default, Some(Fallback::Call(..))) =>
            {
                Some("a function of yours takes a parameter")
            }
            _ => None,
        }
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
                let is_solved = |variant: &Variant| {
                    variant.wire.untagged || matches!(choice.wire.tagging, Tagging::Internal { .. })
                };
                let holds_parameter = |variant: &Variant| {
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
}
