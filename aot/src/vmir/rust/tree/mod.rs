//! The modules of the crates that were read, with every name that each declares or imports.
//!
//! [`load`] follows `mod` from a crate's root, [`lookup`] says what a path means in a module, and
//! [`routes`] finds a path by which other modules can name an item.

mod fingerprint;
mod load;
mod lookup;
mod routes;

pub(super) use load::Loader;
pub(super) use lookup::{External, Meaning, Namespace};

use super::cfg::{CfgSet, Predicate};
use super::syntax::Excerpt;
use super::syntax::outline::Path;
use crate::file::File;
use crate::vmir::cargo::Target;
use crate::vmir::shape::{DefId, ModuleId, Origin, Reach};
use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct CrateId(usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ItemId(usize);

#[derive(Default)]
pub(super) struct Tree {
    pub(super) crates: Vec<Crate>,
    pub(super) modules: Vec<Module>,
    items: Vec<Item>,
    /// The structs, enums and aliases, by [`DefId`].
    pub(super) defs: Vec<ItemId>,
    pub(super) impls: Vec<Impl>,
    /// Each `macro_rules!` with its name.
    pub(super) macros: Vec<(String, Excerpt)>,
    pub(super) files: Vec<File>,
    /// The files that a `mod` names, and that are not there yet.
    pub(super) missing_files: Vec<std::path::PathBuf>,
    lookups: lookup::Memo,
    routes: routes::Memo,
}

pub(super) struct Crate {
    pub(super) role: Role,
    pub(super) root: ModuleId,
    pub(super) is_2015: bool,
    pub(super) may_be_no_std: bool,
    pub(super) cfg: CfgSet,
    /// The crates that it can name, by those names.
    pub(super) externs: BTreeMap<String, Extern>,
    /// The crates under `#[macro_use]`.
    pub(super) macro_sources: Vec<String>,
}

#[derive(Debug, Clone, Hash)]
pub(super) enum Role {
    /// A crate of the package.
    Own(Target),
    /// With the path by which the package names it.
    Dependency(String),
    /// Holds the files that no crate is known to. Where they belong is inferred from their paths.
    Loose,
}

#[derive(Debug, Clone, Hash)]
pub(super) struct Extern {
    /// Its package's name, as Rust spells it.
    pub(super) package: String,
    /// How generated code can name it, if it can.
    pub(super) spelling: Option<String>,
}

pub(super) struct Module {
    pub(super) owner: CrateId,
    pub(super) parent: Option<ModuleId>,
    pub(super) item: ItemId,
    /// From `crate` on.
    pub(super) path: Vec<String>,
    /// The files that it is the whole of, or that it takes in with `include!`.
    pub(super) files: Vec<File>,
    pub(super) names: BTreeMap<String, Vec<Declaration>>,
    /// The most visible first.
    pub(super) globs: Vec<Import>,
    pub(super) macro_calls: Vec<MacroCall>,
    pub(super) includes: Vec<Include>,
    /// Whether some of its source was not read, so that it may declare any name.
    pub(super) is_unread: bool,
    /// An attribute macro on it or on a module around it.
    pub(super) rewriter: Option<(String, Origin)>,
}

pub(super) enum Declaration {
    Item(ItemId),
    Import(Import),
    ExternCrate(Import),
    /// Imported inside a macro's arguments, which may or may not end up here.
    Doubtful,
}

#[derive(Debug, Hash)]
pub(super) struct Import {
    pub(super) path: Path,
    pub(super) reach: Reach,
    /// As [`Item::conditions`].
    pub(super) conditions: Vec<Predicate>,
}

pub(super) struct Item {
    pub(super) name: String,
    /// A crate's root is its own module.
    pub(super) module: ModuleId,
    pub(super) reach: Reach,
    /// The `cfg`s on it and around it whose value is unknown.
    pub(super) conditions: Vec<Predicate>,
    pub(super) kind: ItemKind,
    pub(super) source: Excerpt,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ItemKind {
    Module(ModuleId),
    /// A struct or an enum.
    Data(DefId),
    Alias(DefId),
    Trait,
    /// A union, or what the arguments of a macro seem to declare.
    UnreadType,
    Function,
    Constant,
    Static,
}

pub(super) struct Impl {
    pub(super) module: ModuleId,
    pub(super) of_trait: Option<Path>,
    pub(super) target: Path,
    /// The functions and constants of an inherent impl.
    pub(super) members: Vec<(String, Reach)>,
    pub(super) origin: Origin,
}

/// A macro where an item may stand, or the block of a `const _`.
pub(super) struct MacroCall {
    /// Empty for a block.
    pub(super) path: Path,
    pub(super) arguments: Excerpt,
    /// The identifiers among its arguments.
    pub(super) words: std::collections::BTreeSet<String>,
}

/// A call of `include_codecs!`.
pub(super) struct Include {
    pub(super) stem: Option<String>,
    pub(super) origin: Origin,
}

macro_rules! tables {
    ($($id:ty => $table:ident: $row:ty;)*) => {$(
        impl Index<$id> for Tree {
            type Output = $row;

            fn index(&self, id: $id) -> &$row {
                &self.$table[id.0]
            }
        }

        impl IndexMut<$id> for Tree {
            fn index_mut(&mut self, id: $id) -> &mut $row {
                &mut self.$table[id.0]
            }
        }
    )*};
}

tables! {
    CrateId => crates: Crate;
    ModuleId => modules: Module;
    ItemId => items: Item;
}

impl Index<DefId> for Tree {
    type Output = Item;

    fn index(&self, def: DefId) -> &Item {
        &self[self.defs[def.0]]
    }
}

impl Tree {
    pub(super) fn module_ids(&self) -> impl Iterator<Item = ModuleId> + use<> {
        (0..self.modules.len()).map(ModuleId)
    }

    pub(super) fn crate_of(&self, module: ModuleId) -> &Crate {
        &self[self[module].owner]
    }

    pub(super) fn is_loose(&self, module: ModuleId) -> bool {
        matches!(self.crate_of(module).role, Role::Loose)
    }

    /// A module, and then those around it.
    pub(super) fn ancestors(&self, module: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::successors(Some(module), |&inner| self[inner].parent)
    }

    pub(super) fn conditions(&self, module: ModuleId) -> &[Predicate] {
        &self[self[module].item].conditions
    }

    /// Whether code in `module` can name something with this reach.
    pub(super) fn reaches(&self, reach: Reach, module: ModuleId) -> bool {
        match reach {
            Reach::Everywhere => true,
            Reach::Within(outer) => self.ancestors(module).any(|found| found == outer),
            Reach::Nowhere | Reach::Unknown => false,
        }
    }

    /// Larger for a reach that fewer modules are in.
    pub(super) fn narrowness(&self, reach: Reach) -> usize {
        match reach {
            Reach::Everywhere => 0,
            Reach::Within(module) => self[module].path.len(),
            Reach::Nowhere => usize::MAX - 1,
            Reach::Unknown => usize::MAX,
        }
    }

    /// The modules that are in both reaches.
    pub(super) fn narrower(&self, first: Reach, second: Reach) -> Reach {
        let (wide, narrow) = if self.narrowness(first) <= self.narrowness(second) {
            (first, second)
        } else {
            (second, first)
        };
        match narrow {
            Reach::Within(inner) if !self.reaches(wide, inner) => Reach::Nowhere,
            _ => narrow,
        }
    }

    /// The reach of `pub(in path)`, `pub(crate)` or `pub(super)` in `module`.
    pub(super) fn restricted(&self, module: ModuleId, path: &Path) -> Reach {
        let supers = path.segments.iter().filter(|segment| *segment == "super");
        let depth = match path.segments.first().map(String::as_str) {
            Some("crate") => path.segments.len(),
            Some("self" | "super") => self[module].path.len().saturating_sub(supers.count()),
            // The 2015 edition starts at the root without saying so.
            _ => path.segments.len() + 1,
        };
        let mut outer = self.ancestors(module);
        let found = outer.find(|&outer| self[outer].path.len() <= depth.max(1));
        Reach::Within(found.unwrap_or(module))
    }

    /// Where an item is declared, from `crate` on.
    pub(super) fn path_of(&self, item: ItemId) -> Vec<String> {
        match self[item].kind {
            ItemKind::Module(module) => self[module].path.clone(),
            _ => {
                let mut path = self[self[item].module].path.clone();
                path.push(self[item].name.clone());
                path
            }
        }
    }
}

/// An identifier without its `r#`.
pub(super) fn unraw(name: &str) -> &str {
    name.strip_prefix("r#").unwrap_or(name)
}

impl Item {
    /// Of such a type only the name was read.
    pub(super) fn is_from_macro(&self) -> bool {
        *self.source.text == self.name
    }
}
