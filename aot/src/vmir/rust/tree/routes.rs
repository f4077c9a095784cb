//! How other modules can name an item.
//!
//! The path to where an item is declared often passes a private module, and then only a re-export
//! leads to it. Of all the paths, an item's route is the one that the most modules can use.

use super::{Declaration, ItemId, ItemKind, Meaning, Namespace, Role, Tree};
use crate::vmir::shape::{ModuleId, Reach};
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;

#[derive(Clone)]
pub struct Route {
    /// From `crate`, or from the name of a dependency.
    pub path: Vec<String>,
    pub reach: Reach,
}

#[derive(Default)]
pub struct Memo {
    routes: RefCell<HashMap<ItemId, Option<Route>>>,
    /// For a name, each module that imports it with `as`, and the new name.
    renames: OnceCell<HashMap<String, Vec<(ModuleId, String)>>>,
}

impl Tree {
    pub fn route(&self, item: ItemId) -> Option<Route> {
        let routes = &self.routes.routes;
        if let Some(known) = routes.borrow().get(&item) {
            return known.clone();
        }
        // No route leads through itself.
        routes.borrow_mut().insert(item, None);
        let route = self.widest_route(item);
        routes.borrow_mut().insert(item, route.clone());
        route
    }

    fn widest_route(&self, id: ItemId) -> Option<Route> {
        let item = &self[id];
        let owner = self.crate_of(item.module);
        let (root, enough) = match &owner.role {
            Role::Dependency(spelling) => (spelling.as_str(), Reach::Everywhere),
            Role::Own(_) | Role::Loose => ("crate", Reach::Within(owner.root)),
        };
        if item.kind == ItemKind::Module(owner.root) {
            return Some(Route {
                path: vec![root.to_owned()],
                reach: Reach::Everywhere,
            });
        }
        let enough = self.narrowness(enough).max(self.narrowness(item.reach));
        let mut best = self.extended(item.module, &item.name, item.reach);
        let elsewhere = self.module_ids();
        let same_name = self.ancestors(item.module).skip(1).chain(elsewhere);
        let renames = self.renames().get(&item.name).into_iter().flatten();
        let offers = same_name
            .map(|module| (module, &item.name))
            .chain(renames.map(|(module, name)| (*module, name)));
        for (module, name) in offers {
            let narrowness = best
                .as_ref()
                .map_or(usize::MAX, |best| self.narrowness(best.reach));
            if narrowness <= enough {
                break;
            }
            let route = self.reexport(id, module, name);
            best = route
                .filter(|route| self.narrowness(route.reach) < narrowness)
                .or(best);
        }
        best
    }

    fn extended(&self, module: ModuleId, name: &str, reach: Reach) -> Option<Route> {
        let mut route = self.route(self[module].item)?;
        route.path.push(name.to_owned());
        route.reach = self.narrower(route.reach, reach);
        Some(route)
    }

    fn reexport(&self, id: ItemId, module: ModuleId, name: &str) -> Option<Route> {
        let item = &self[id];
        let namespace = match item.kind {
            ItemKind::Function | ItemKind::Constant | ItemKind::Static => Namespace::Value,
            _ => Namespace::Type,
        };
        if self[module].owner != self[item.module].owner {
            return None;
        }
        let binding = self.lookup(module, name, namespace)?;
        let is_as_sure = |condition| item.conditions.contains(condition);
        if binding.meaning != Meaning::Item(id, Vec::new())
            || !binding.conditions.iter().all(is_as_sure)
        {
            return None;
        }
        self.extended(module, name, self.narrower(binding.reach, item.reach))
    }

    fn renames(&self) -> &HashMap<String, Vec<(ModuleId, String)>> {
        self.routes.renames.get_or_init(|| {
            let mut renames: HashMap<String, Vec<_>> = HashMap::new();
            for module in self.module_ids() {
                for (name, declarations) in &self[module].names {
                    if let [Declaration::Import(import), ..] = &declarations[..]
                        && import.path.last() != name
                        && name != "_"
                    {
                        let known = renames.entry(import.path.last().to_owned()).or_default();
                        known.push((module, name.clone()));
                    }
                }
            }
            renames
        })
    }

    /// The route to a module, or to one around it that passes on all its names with a glob.
    pub fn route_to_contents(&self, module: ModuleId) -> Option<Route> {
        let mut best = self.route(self[module].item)?;
        let mut reach = Reach::Everywhere;
        for (inner, outer) in self.ancestors(module).zip(self.ancestors(module).skip(1)) {
            let source = Some(Meaning::Item(self[inner].item, Vec::new()));
            let mut globs = self[outer].globs.iter().enumerate();
            let found = globs.find(|&(index, _)| self.glob_source(outer, index) == source);
            let (Some((_, glob)), Some(mut route)) = (found, self.route(self[outer].item)) else {
                break;
            };
            reach = self.narrower(reach, glob.reach);
            route.reach = self.narrower(route.reach, reach);
            if self.narrowness(route.reach) < self.narrowness(best.reach) {
                best = route;
            }
        }
        Some(best)
    }

    /// The shortest way for code in `from` to name an item, if there is one.
    pub fn path_from(&self, from: ModuleId, id: ItemId) -> Option<Vec<String>> {
        let item = &self[id];
        let between = || self.ancestors(item.module).take_while(|&at| at != from);
        let is_direct = self.ancestors(item.module).any(|outer| outer == from)
            && item.kind != ItemKind::Module(from)
            && self.reaches(item.reach, from)
            && between().all(|module| self.reaches(self[self[module].item].reach, from));
        if is_direct {
            return Some(self.path_of(id).split_off(self[from].path.len()));
        }
        let Route { path, reach } = self.route(id)?;
        let below = path.strip_prefix(&self[from].path[..]);
        let shortest = below.filter(|rest| !rest.is_empty()).unwrap_or(&path);
        self.reaches(reach, from).then(|| shortest.to_vec())
    }
}
