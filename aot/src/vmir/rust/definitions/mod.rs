//! The types that were read, the outputs that their codecs go to, and how each output names things.

mod includes;
mod read;
mod spelling;

pub use includes::Includes;
pub use read::{Sources, TypeFile};
pub(super) use spelling::unshadowed;

use super::cfg::Predicate;
use super::parsed::Parsed;
use super::plan::Evidence;
use super::tree::{ItemKind, Role, Tree};
use crate::diagnostic::{Diagnostic, quoted};
use crate::file::File;
use crate::vmir::shape::{DefId, ModuleId, Origin, OutputId};
use proc_macro2::TokenStream;
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::hash::{Hash, Hasher};

/// How many names an error lists.
const MAX_SUGGESTIONS: usize = 20;

pub struct Definitions {
    pub(super) tree: Tree,
    pub(super) outputs: Vec<Output>,
    /// For each type, the output that gets its codecs, if it was asked for.
    owners: Vec<Option<OutputId>>,
    parsed: Vec<OnceCell<Parsed>>,
    pub(super) evidence: OnceCell<Evidence>,
    /// How a listed file was seen to name a type of another.
    pub(super) spellings: RefCell<HashMap<(DefId, OutputId), String>>,
    openness: RefCell<HashMap<(DefId, OutputId), bool>>,
    runtime_path: String,
    /// Whether a type can have serde impls at all.
    pub(super) has_serde: bool,
    /// Whether the manifest turns on the runtime's codecs for serde_json's types.
    has_serde_json_codecs: bool,
    pub warnings: Vec<Diagnostic>,
}

pub(super) struct Output {
    pub(super) stem: String,
    pub(super) module: ModuleId,
    pub(super) file: File,
    pub(super) kind: OutputKind,
    /// For a schema, its items without our attributes.
    schema: Option<TokenStream>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum OutputKind {
    /// For all the types of a listed file, or of one of its inline modules.
    Listed,
    /// Likewise, for a file that rustc never sees.
    Schema,
    /// For the types with serde's or facet's traits in a module and below it.
    Subtree,
}

impl Definitions {
    /// How generated code names the runtime crate, which a manifest may rename.
    pub fn runtime_path(&self) -> &str {
        &self.runtime_path
    }

    /// Every file that was read.
    pub fn files(&self) -> &[File] {
        &self.tree.files
    }

    /// The files that were looked for in vain.
    pub fn missing_files(&self) -> &[std::path::PathBuf] {
        &self.tree.missing_files
    }

    /// Hashes all that the outputs depend on, which most edits to a crate leave as it is.
    pub fn fingerprint(&self, hasher: &mut impl Hasher) {
        self.tree.fingerprint(hasher);
        (&self.runtime_path, &self.owners).hash(hasher);
        (self.has_serde, self.has_serde_json_codecs).hash(hasher);
        for output in &self.outputs {
            (&output.stem, output.module, output.kind).hash(hasher);
            if output.kind == OutputKind::Schema {
                output.file.bytes().hash(hasher);
            }
        }
    }

    pub fn outputs(&self) -> impl Iterator<Item = OutputId> + use<> {
        (0..self.outputs.len()).map(OutputId)
    }

    /// The name of an output's file, without its ending.
    pub fn stem(&self, output: OutputId) -> &str {
        &self.outputs[output.0].stem
    }

    /// The path of the module that includes an output, from `crate` on.
    pub fn module(&self, output: OutputId) -> &[String] {
        &self.tree[self.outputs[output.0].module].path
    }

    /// The file that includes an output.
    pub fn file(&self, output: OutputId) -> &File {
        &self.outputs[output.0].file
    }

    pub fn schema_items(&self, output: OutputId) -> Option<&TokenStream> {
        self.outputs[output.0].schema.as_ref()
    }

    /// Where a type's codecs go. A dependency's type has none of its own, and gives the first.
    pub fn output(&self, def: DefId) -> OutputId {
        self.owner(def).unwrap_or(OutputId(0))
    }

    pub(super) fn owner(&self, def: DefId) -> Option<OutputId> {
        self.owners[def.0]
    }

    pub(super) fn output_kind(&self, def: DefId) -> Option<OutputKind> {
        self.owner(def).map(|output| self.outputs[output.0].kind)
    }

    pub(super) fn is_schema(&self, def: DefId) -> bool {
        self.output_kind(def) == Some(OutputKind::Schema)
    }

    /// The unknown conditions under which a type exists, but for those that its output is under too.
    pub(super) fn open_conditions(&self, def: DefId) -> Vec<&Predicate> {
        let output = self.owner(def).map(|output| self.outputs[output.0].module);
        let shared = output.map_or(&[][..], |module| self.tree.conditions(module));
        let own = self.tree[def].conditions.iter();
        own.filter(|condition| !shared.contains(condition))
            .collect()
    }

    pub fn name(&self, def: DefId) -> String {
        self.tree[def].name.clone()
    }

    /// A type's path where it is declared: below the crate, or from the name of a dependency.
    pub fn path(&self, def: DefId) -> String {
        let mut path = self.tree.path_of(self.tree.defs[def.0]);
        match &self.tree.crate_of(self.tree[def].module).role {
            Role::Dependency(name) => path[0] = name.trim_start_matches("::").to_owned(),
            Role::Own(_) | Role::Loose => drop(path.remove(0)),
        }
        path.join("::")
    }

    /// The place of a type's name.
    pub fn origin(&self, def: DefId) -> &Origin {
        &self.parsed(def).origin
    }

    pub fn is_of_dependency(&self, def: DefId) -> bool {
        let owner = self.tree.crate_of(self.tree[def].module);
        matches!(owner.role, Role::Dependency(_))
    }

    /// Whether no crate is known to hold a type's file.
    pub(super) fn is_loose(&self, def: DefId) -> bool {
        self.tree.is_loose(self.tree[def].module)
    }

    pub(super) fn parsed(&self, def: DefId) -> &Parsed {
        self.parsed[def.0].get_or_init(|| Parsed::read(self, def))
    }

    fn defs(&self) -> impl Iterator<Item = DefId> + use<> {
        (0..self.tree.defs.len()).map(DefId)
    }

    /// The structs and enums that have an output.
    pub(super) fn types(&self) -> impl Iterator<Item = DefId> {
        self.defs().filter(|&def| {
            self.owner(def).is_some() && matches!(self.tree[def].kind, ItemKind::Data(_))
        })
    }

    /// The types whose source holds this place. A file can be in several crates.
    pub fn types_at(&self, origin: &Origin) -> impl Iterator<Item = DefId> {
        self.defs()
            .filter(|&def| self.tree[def].source.whole().contains(origin))
    }

    /// The struct or enum whose path ends as `name` does.
    pub fn find(&self, name: &str) -> Result<DefId, Diagnostic> {
        let wanted: Vec<String> = name.split("::").map(str::to_owned).collect();
        let is_wanted = |def: &DefId| self.tree.path_of(self.tree.defs[def.0]).ends_with(&wanted);
        let found: Vec<DefId> = self.types().filter(is_wanted).collect();
        let list = |names: &mut dyn Iterator<Item = String>| {
            let names = names.take(MAX_SUGGESTIONS).map(|name| quoted(&name));
            names.collect::<Vec<String>>().join(", ")
        };
        let name = quoted(name);
        match found[..] {
            [def] => Ok(def),
            [] => {
                let message = format!("no listed file defines a struct or an enum {name}");
                let known = list(&mut self.types().map(|def| self.name(def)));
                Err(Diagnostic::new("unknown-type", message).help(format!("they define: {known}")))
            }
            _ => {
                let message = format!("several types are called {name}");
                let paths = list(&mut found.iter().map(|&def| self.path(def)));
                Err(Diagnostic::new("ambiguous-type", message)
                    .help(format!("write one of {paths}")))
            }
        }
    }
}
