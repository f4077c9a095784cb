//! What a path means in a module.
//!
//! The order is rustc's: what the module declares or imports by name, then its globs, then other
//! crates and the prelude. Two things are hidden from us: what macros declare, and what a glob of
//! another crate brings. A name that nothing visible declares must come from one of those, so it is
//! still certain where there is only one:
//!
//! ```text
//! use chrono::prelude::*;
//! struct Event { at: DateTime<Utc> }    // chrono::prelude::DateTime, by elimination
//! ```

use super::{Declaration, Import, ItemId, ItemKind, Module, Role, Tree, unraw};
use crate::vmir::rust::cfg::Predicate;
use crate::vmir::rust::known;
use crate::vmir::rust::syntax::outline::Path;
use crate::vmir::shape::{ModuleId, Reach};
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// How many imports may lead to one another.
const MAX_IMPORT_CHAIN: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Namespace {
    Type,
    Value,
    Macro,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Meaning {
    /// With the segments after it: a variant, a member, or what is unread in a module.
    Item(ItemId, Vec<String>),
    External(External),
    /// Nothing that was read declares it.
    Undeclared(Vec<String>),
    /// It depends on this condition, or on a macro.
    Uncertain(Option<Predicate>),
}

/// Something in a crate that was not read.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct External {
    /// From its package's name on; `core` and `alloc` count as `std`.
    pub path: Vec<String>,
    /// How generated code can name that crate, if it can.
    pub root: Option<String>,
}

/// A name of a module, as an importer finds it.
#[derive(Clone)]
pub struct Binding {
    pub meaning: Meaning,
    pub reach: Reach,
    /// The unknown conditions on the way to it.
    pub conditions: Vec<Predicate>,
}

type Query = (ModuleId, String, Namespace);

#[derive(Default)]
pub struct Memo {
    /// Every name that any module has, which spares most searches of globs.
    names: OnceCell<HashSet<String>>,
    bindings: RefCell<HashMap<Query, Option<Binding>>>,
    /// The imports being followed, to stop one that leads to itself.
    following: RefCell<Vec<Query>>,
    /// The searches of globs that are under way. One that led to itself would try each order of them.
    searching: RefCell<Vec<Query>>,
    /// How often a cycle has cut a search short.
    cuts: Cell<usize>,
    globs: RefCell<HashMap<(ModuleId, usize), Option<Meaning>>>,
    sources: RefCell<HashMap<ModuleId, Rc<[Meaning]>>>,
}

impl Meaning {
    fn join(mut self, segments: &[String]) -> Self {
        if let Self::Item(_, path)
        | Self::External(External { path, .. })
        | Self::Undeclared(path) = &mut self
        {
            path.extend_from_slice(segments);
        }
        self
    }

    pub fn standard(path: &str) -> Self {
        Self::External(External {
            path: ["std"]
                .into_iter()
                .chain(path.split("::"))
                .map(str::to_owned)
                .collect(),
            root: Some("::std".to_owned()),
        })
    }
}

impl Tree {
    /// A path that is not in a `use`.
    pub fn resolve(&self, module: ModuleId, path: &Path, namespace: Namespace) -> Meaning {
        let Some((first, rest)) = path.segments.split_first() else {
            return Meaning::Undeclared(Vec::new());
        };
        let owner = self.crate_of(module);
        let start = match first.as_str() {
            "crate" => self.meaning_of(owner.root),
            "self" => self.meaning_of(module),
            "super" => return self.walk(self.meaning_of(module), &path.segments, namespace),
            _ if path.is_global && owner.is_2015 && self[owner.root].names.contains_key(first) => {
                return self.walk(self.meaning_of(owner.root), &path.segments, namespace);
            }
            _ if path.is_global => self.named_crate(module, first),
            _ if rest.is_empty() => self.lexical(module, first, namespace),
            _ => self.start_of_path(module, first),
        };
        self.walk(start, rest, namespace)
    }

    pub fn resolve_import(&self, module: ModuleId, path: &Path, namespace: Namespace) -> Meaning {
        let first = path.segments.first().map_or("", String::as_str);
        let is_relative = matches!(first, "crate" | "self" | "super");
        if self.crate_of(module).is_2015 && !path.is_global && !is_relative {
            let from_root = Path {
                is_global: true,
                ..path.clone()
            };
            return self.resolve(module, &from_root, namespace);
        }
        match &path.segments[..] {
            [only] if !is_relative && !path.is_global => self.start_of_path(module, only),
            _ => self.resolve(module, path, namespace),
        }
    }

    fn meaning_of(&self, module: ModuleId) -> Meaning {
        Meaning::Item(self[module].item, Vec::new())
    }

    pub fn as_module(&self, meaning: &Meaning) -> Option<ModuleId> {
        match meaning {
            Meaning::Item(item, rest) if rest.is_empty() => match self[*item].kind {
                ItemKind::Module(module) => Some(module),
                _ => None,
            },
            _ => None,
        }
    }

    fn walk(&self, mut meaning: Meaning, segments: &[String], last: Namespace) -> Meaning {
        for (index, name) in segments.iter().enumerate() {
            let Some(module) = self.as_module(&meaning) else {
                return meaning.join(&segments[index..]);
            };
            let is_last = index + 1 == segments.len();
            let namespace = if is_last { last } else { Namespace::Type };
            meaning = match (name.as_str(), self[module].parent) {
                ("super", Some(parent)) => self.meaning_of(parent),
                ("super" | "self", _) => meaning,
                _ => match self.lookup(module, name, namespace) {
                    Some(binding) => binding.meaning,
                    None if self.has_any(module, name) => Meaning::Undeclared(vec![name.clone()]),
                    None => self.by_elimination(module, name),
                },
            };
        }
        meaning
    }

    fn has_any(&self, module: ModuleId, name: &str) -> bool {
        let namespaces = [Namespace::Type, Namespace::Value];
        (namespaces.into_iter()).any(|namespace| self.lookup(module, name, namespace).is_some())
    }

    /// A name by itself.
    fn lexical(&self, module: ModuleId, name: &str, namespace: Namespace) -> Meaning {
        let prelude = match known::prelude(name) {
            Some(path) => Some(Meaning::standard(path)),
            None if known::is_primitive(name) => {
                Some(Meaning::standard(&format!("primitive::{name}")))
            }
            None => None,
        };
        let Some(binding) = self.lookup(module, name, namespace) else {
            return match prelude {
                Some(prelude) if !self.hides_prelude(module, name) => prelude,
                _ if namespace == Namespace::Macro || self.is_loose(module) => {
                    Meaning::Undeclared(vec![name.to_owned()])
                }
                _ => self.by_elimination(module, name),
            };
        };
        let is_optional = binding.conditions.len() > self.conditions(module).len();
        let is_external = matches!(binding.meaning, Meaning::External(_));
        match prelude {
            // As in rustc, a module called `u8` does not hide the type.
            Some(prelude) if self.as_module(&binding.meaning).is_some() => prelude,
            Some(prelude) if binding.meaning == Meaning::standard(name) => prelude,
            Some(_) if known::is_primitive(name) && is_external => Meaning::Uncertain(None),
            Some(prelude) if is_optional && prelude != binding.meaning => {
                Meaning::Uncertain(binding.conditions.last().cloned())
            }
            None if self.may_be_hidden_by_macro(module, name) => Meaning::Uncertain(None),
            _ => binding.meaning,
        }
    }

    /// The first segment of several.
    fn start_of_path(&self, module: ModuleId, name: &str) -> Meaning {
        let owner = self.crate_of(module);
        match self.lookup(module, name, Namespace::Type) {
            // `use uuid::uuid;` imports a macro, and `uuid::Uuid` still starts at the crate.
            Some(Binding {
                meaning: Meaning::External(External { path, .. }),
                ..
            }) if path.len() > 1 && path[0] == name => self.named_crate(module, name),
            Some(binding) => binding.meaning,
            None if name.starts_with(char::is_uppercase) || known::is_primitive(name) => {
                self.lexical(module, name, Namespace::Type)
            }
            None if owner.externs.contains_key(name) || self.is_loose(module) => {
                self.named_crate(module, name)
            }
            // It may be a crate whose name is not that of its package.
            None => match self.by_elimination(module, name) {
                Meaning::Undeclared(_) => self.named_crate(module, name),
                _ if self.declared_crate(owner.root, name).is_some() => {
                    self.named_crate(module, name)
                }
                _ => Meaning::Uncertain(None),
            },
        }
    }

    /// The real name of what an `extern crate` in `module` calls `name`.
    fn declared_crate(&self, module: ModuleId, name: &str) -> Option<&str> {
        let mut declarations = self[module].names.get(name)?.iter();
        declarations.find_map(|declaration| match declaration {
            Declaration::ExternCrate(import) => Some(import.path.last()),
            _ => None,
        })
    }

    pub fn named_crate(&self, module: ModuleId, name: &str) -> Meaning {
        let root = self.crate_of(module).root;
        self.extern_crate(module, self.declared_crate(root, name).unwrap_or(name))
    }

    fn extern_crate(&self, module: ModuleId, name: &str) -> Meaning {
        let owner = self.crate_of(module);
        let (package, root) = match (name, owner.externs.get(name), &owner.role) {
            ("self", ..) => return self.meaning_of(owner.root),
            ("std" | "core" | "alloc", ..) => ("std", Some("::std".to_owned())),
            (_, Some(found), _) => (found.package.as_str(), found.spelling.clone()),
            (_, None, Role::Dependency(_)) => (name, None),
            (_, None, _) => (name, Some(name.to_owned())),
        };
        let mut crates = self.crates.iter();
        let read = crates.find(|read| match (&read.role, &root) {
            (Role::Dependency(spelling), Some(root)) => spelling == root,
            _ => false,
        });
        match read {
            Some(read) => self.meaning_of(read.root),
            None => Meaning::External(External {
                path: vec![package.to_owned()],
                root,
            }),
        }
    }

    pub fn is_declared_anywhere(&self, name: &str) -> bool {
        let all = || self.modules.iter().flat_map(|module| module.names.keys());
        let names = self.lookups.names.get_or_init(|| all().cloned().collect());
        names.contains(name)
    }

    /// What a module declares or imports under a name.
    pub fn lookup(&self, module: ModuleId, name: &str, namespace: Namespace) -> Option<Binding> {
        let Memo {
            bindings,
            following,
            cuts,
            ..
        } = &self.lookups;
        let name = unraw(name);
        if !self.is_declared_anywhere(name) {
            return None;
        }
        let query = (module, name.to_owned(), namespace);
        if let Some(known) = bindings.borrow().get(&query) {
            return known.clone();
        }
        let earlier_cuts = cuts.get();
        let found = self.search(module, name, namespace, module, &mut Vec::new());
        // An answer within a chain of imports may have been cut short by it.
        let is_in_glob = || following.borrow().iter().any(|it| it.1.starts_with('*'));
        if following.borrow().is_empty() || (cuts.get() == earlier_cuts && !is_in_glob()) {
            bindings.borrow_mut().insert(query, found.clone());
        }
        found
    }

    /// `viewer` is the innermost module around all whose globs led here. Each must see the name.
    fn search(
        &self,
        module: ModuleId,
        name: &str,
        namespace: Namespace,
        viewer: ModuleId,
        visited: &mut Vec<(ModuleId, ModuleId)>,
    ) -> Option<Binding> {
        if visited.contains(&(module, viewer)) {
            return None;
        }
        let Module { names, globs, .. } = &self[module];
        let has_globs = globs
            .first()
            .is_some_and(|it| self.reaches(it.reach, viewer));
        let is_seen = |declaration: &Declaration| match declaration {
            Declaration::Import(import) => self.reaches(import.reach, viewer),
            _ => true,
        };
        if !has_globs && !names.get(name).is_some_and(|all| all.iter().any(is_seen)) {
            return None;
        }
        visited.push((module, viewer));
        let is_sure = |binding: &Binding| binding.conditions.len() <= self.conditions(module).len();
        let mut found = self.declared(module, name, namespace);
        if has_globs && !found.iter().any(is_sure) && self.begin_search(module, name, namespace) {
            for (index, glob) in self[module].globs.iter().enumerate() {
                let source = self.glob_source(module, index);
                let (Some(source), true) = (
                    source.and_then(|source| self.as_module(&source)),
                    self.reaches(glob.reach, viewer),
                ) else {
                    continue;
                };
                let inner = self.search(source, name, namespace, viewer, visited);
                found.extend(inner.map(|inner| self.through(glob, inner)));
                if found.last().is_some_and(is_sure) {
                    break;
                }
            }
            self.lookups.searching.borrow_mut().pop();
        }
        found.retain(|binding| self.reaches(binding.reach, viewer));
        let mut first = found.first()?.clone();
        if found.iter().any(|other| other.meaning != first.meaning) {
            first.meaning = Meaning::Uncertain(first.conditions.last().cloned());
        }
        Some(first)
    }

    /// `false` if this very search is under way.
    fn begin_search(&self, module: ModuleId, name: &str, namespace: Namespace) -> bool {
        let query = (module, name.to_owned(), namespace);
        let mut searching = self.lookups.searching.borrow_mut();
        if searching.contains(&query) {
            self.lookups.cuts.update(|cuts| cuts + 1);
            return false;
        }
        searching.push(query);
        true
    }

    fn through(&self, import: &Import, inner: Binding) -> Binding {
        let mut conditions = import.conditions.clone();
        conditions.extend(inner.conditions);
        conditions.dedup();
        Binding {
            meaning: inner.meaning,
            reach: self.narrower(import.reach, inner.reach),
            conditions,
        }
    }

    /// Each declaration of a name in the module itself. Several are alternatives under conditions.
    fn declared(&self, module: ModuleId, name: &str, namespace: Namespace) -> Vec<Binding> {
        let declarations = self[module].names.get(name).into_iter().flatten();
        let mut found: Vec<Binding> = declarations
            .filter_map(|declaration| self.binding(module, name, declaration, namespace))
            .collect();
        // An import from another crate may be in any namespace, but not in one that is taken.
        let is_ours = |binding: &Binding| matches!(binding.meaning, Meaning::Item(..));
        let is_sure = |binding: &Binding| binding.conditions.len() <= self.conditions(module).len();
        if found.iter().any(|found| is_ours(found) && is_sure(found)) {
            found.retain(is_ours);
        }
        found
    }

    fn binding(
        &self,
        module: ModuleId,
        name: &str,
        declaration: &Declaration,
        namespace: Namespace,
    ) -> Option<Binding> {
        let (meaning, reach, conditions) = match declaration {
            Declaration::Item(id) => {
                let item = &self[*id];
                let own = match item.kind {
                    ItemKind::Function | ItemKind::Constant | ItemKind::Static => Namespace::Value,
                    _ => Namespace::Type,
                };
                let meaning = (own == namespace).then(|| Meaning::Item(*id, Vec::new()))?;
                (meaning, item.reach, &item.conditions[..])
            }
            Declaration::ExternCrate(_) if namespace != Namespace::Type => return None,
            Declaration::ExternCrate(import) => {
                let meaning = self.extern_crate(module, import.path.last());
                (meaning, import.reach, &import.conditions[..])
            }
            Declaration::Import(import) => {
                let meaning = self.follow((module, name.to_owned(), namespace), import)?;
                (meaning, import.reach, &import.conditions[..])
            }
            Declaration::Doubtful => (Meaning::Uncertain(None), Reach::Everywhere, &[][..]),
        };
        Some(Binding {
            meaning,
            reach,
            conditions: conditions.to_vec(),
        })
    }

    /// `None` if the import brings nothing into this namespace.
    fn follow(&self, query: Query, import: &Import) -> Option<Meaning> {
        let (module, _, namespace) = query;
        let following = &self.lookups.following;
        if following.borrow().contains(&query) || following.borrow().len() > MAX_IMPORT_CHAIN {
            self.lookups.cuts.update(|cuts| cuts + 1);
            return None;
        }
        following.borrow_mut().push(query);
        let meaning = self.resolve_import(module, &import.path, namespace);
        following.borrow_mut().pop();
        match meaning {
            Meaning::Undeclared(_) => None,
            _ if namespace != Namespace::Type && self.as_module(&meaning).is_some() => None,
            _ => Some(meaning),
        }
    }

    pub(super) fn glob_source(&self, module: ModuleId, index: usize) -> Option<Meaning> {
        let globs = &self.lookups.globs;
        if let Some(known) = globs.borrow().get(&(module, index)) {
            return known.clone();
        }
        // While it is being resolved, it offers nothing.
        globs.borrow_mut().insert((module, index), None);
        let query = (module, format!("*{index}"), Namespace::Type);
        let source = self.follow(query, &self[module].globs[index]);
        globs.borrow_mut().insert((module, index), source.clone());
        source
    }

    /// The module itself, and all that its globs lead to but for enums.
    pub fn glob_sources(&self, module: ModuleId) -> Rc<[Meaning]> {
        if let Some(known) = self.lookups.sources.borrow().get(&module) {
            return known.clone();
        }
        let mut found = vec![self.meaning_of(module)];
        let mut next = 0;
        while let Some(meaning) = found.get(next) {
            next += 1;
            let Some(inner) = self.as_module(meaning) else {
                continue;
            };
            for (index, glob) in self[inner].globs.iter().enumerate() {
                let is_for_tests = |conditions: &[Predicate]| {
                    let mut conditions = conditions.iter();
                    conditions.any(Predicate::is_for_tests)
                };
                if !self.reaches(glob.reach, module)
                    || (is_for_tests(&glob.conditions) && !is_for_tests(self.conditions(module)))
                {
                    continue;
                }
                let source = self
                    .glob_source(inner, index)
                    .filter(|source| match source {
                        Meaning::Item(item, _) => {
                            matches!(self[*item].kind, ItemKind::Module(_) | ItemKind::UnreadType)
                        }
                        _ => true,
                    });
                if let Some(source) = source.filter(|source| !found.contains(source)) {
                    found.push(source);
                }
            }
        }
        let found: Rc<[Meaning]> = found.into();
        if self.lookups.following.borrow().is_empty() {
            let mut sources = self.lookups.sources.borrow_mut();
            sources.insert(module, found.clone());
        }
        found
    }

    /// Whether `viewer` gets the variants of one of our enums through a glob of `module`.
    pub fn has_glob_of_enum(&self, module: ModuleId, viewer: ModuleId) -> bool {
        let mut globs = self[module].globs.iter().enumerate();
        globs.any(|(index, glob)| match self.glob_source(module, index) {
            Some(Meaning::Item(item, _)) if self.reaches(glob.reach, viewer) => {
                matches!(self[item].kind, ItemKind::Data(_))
            }
            _ => false,
        })
    }

    /// The one place that a name which nothing visible declares can come from.
    pub fn by_elimination(&self, module: ModuleId, name: &str) -> Meaning {
        let sources = self.glob_sources(module);
        let (mut likely, mut unlikely) = (Vec::new(), Vec::new());
        for source in sources.iter() {
            match (source, self.as_module(source)) {
                (_, Some(inner)) if self.may_declare(inner, name) => likely.push(source),
                (_, Some(_)) => {}
                (Meaning::External(found), _) => match known::offers(&found.path, name) {
                    Some(true) => return source.clone().join(&[name.to_owned()]),
                    Some(false) => unlikely.push(source),
                    None => likely.push(source),
                },
                _ => likely.push(source),
            }
        }
        let is_type = name.starts_with(char::is_uppercase);
        match (&likely[..], &unlikely[..]) {
            ([only], _) => (*only).clone().join(&[name.to_owned()]),
            ([], [only]) if is_type && !self.has_macro_calls(&sources) => {
                (*only).clone().join(&[name.to_owned()])
            }
            ([], _) => Meaning::Undeclared(vec![name.to_owned()]),
            _ => Meaning::Uncertain(None),
        }
    }

    fn has_macro_calls(&self, sources: &[Meaning]) -> bool {
        let mut modules = sources.iter().filter_map(|source| self.as_module(source));
        modules.any(|module| !self[module].macro_calls.is_empty())
    }

    fn may_declare(&self, module: ModuleId, name: &str) -> bool {
        let mut calls = self[module].macro_calls.iter();
        self[module].is_unread
            || (name.starts_with(char::is_uppercase)
                && calls.any(|call| {
                    call.words.contains(name) && self.defines_types(&call.path) != Some(false)
                }))
    }

    /// Whether a macro of this crate may declare a name that a glob also brings.
    fn may_be_hidden_by_macro(&self, module: ModuleId, name: &str) -> bool {
        let mut calls = self[module].macro_calls.iter();
        !self[module].names.contains_key(name)
            && calls.any(|call| {
                call.words.contains(name) && self.defines_types(&call.path) == Some(true)
            })
    }

    /// `None` for a macro whose rules were not read.
    fn defines_types(&self, name: &Path) -> Option<bool> {
        let mut rules = self.macros.iter().filter(|(own, _)| own == name.last());
        let (_, rules) = rules.next()?;
        let declares = ["struct $", "enum $", "union $", "pub type $", " type $"];
        let is_wrapper = rules.text.contains(":item") || rules.text.contains("! {");
        match declares.iter().any(|start| rules.text.contains(start)) {
            true => Some(true),
            false => (!is_wrapper).then_some(false),
        }
    }

    fn hides_prelude(&self, module: ModuleId, name: &str) -> bool {
        self.glob_sources(module).iter().any(|source| match source {
            Meaning::External(found) => known::offers(&found.path, name) == Some(true),
            _ => false,
        })
    }
}
