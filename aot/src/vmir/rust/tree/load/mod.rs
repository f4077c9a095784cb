//! Fills a [`Tree`] from files, following `mod`, `#[path]`, `include!` and `cfg` as rustc does.
//!
//! A file that is missing or is not Rust leaves its module unread, for rustc to complain of. Only
//! a listed file must be readable.

mod attributes;
mod items;

use super::{Crate, CrateId, Declaration, Item, ItemId, ItemKind, Module, Role, Tree, unraw};
use crate::diagnostic::Diagnostic;
use crate::file::File;
use crate::vmir::rust::cfg::Predicate;
use crate::vmir::rust::syntax::lexer::{self, Token, Unbalanced};
use crate::vmir::rust::syntax::{Excerpt, outline, parse};
use crate::vmir::shape::{ModuleId, Origin, Reach};
use attributes::{Attributes, ModulePath};
use std::path::{Path, PathBuf};

/// How deep modules may nest.
const MAX_MODULE_DEPTH: usize = 128;

pub struct Loader<'l> {
    pub tree: Tree,
    /// The files that the user named, which are read from memory, with their canonical paths.
    listed: Vec<(Option<PathBuf>, &'l File)>,
    size_limit: u64,
    /// The files being read, to stop one that leads to itself.
    open_files: Vec<PathBuf>,
    pub errors: Vec<Diagnostic>,
}

/// Where some items stand.
#[derive(Clone)]
struct Position<'p> {
    module: ModuleId,
    file: &'p File,
    text: &'p str,
    /// Where `mod name;` looks, and where `#[path]` starts from. A loose file has neither.
    folders: Option<(PathBuf, PathBuf)>,
}

impl Position<'_> {
    fn excerpt(&self, range: std::ops::Range<usize>) -> Excerpt {
        Excerpt {
            file: self.file.clone(),
            start: range.start,
            text: self.text[range].into(),
        }
    }
}

impl<'l> Loader<'l> {
    pub fn new(listed: impl Iterator<Item = &'l File>, size_limit: u64) -> Self {
        let with_path = |file: &'l File| (Path::new(file.name()).canonicalize().ok(), file);
        Self {
            tree: Tree::default(),
            listed: listed.map(with_path).collect(),
            size_limit,
            open_files: Vec::new(),
            errors: Vec::new(),
        }
    }

    /// Adds a crate with an empty root, which `describe` is given.
    pub fn add_crate(&mut self, describe: impl FnOnce(ModuleId) -> Crate) -> ModuleId {
        let root = ModuleId(self.tree.modules.len());
        self.tree.crates.push(describe(root));
        self.add_module(None, "crate", Reach::Everywhere, Vec::new())
    }

    /// Reads a crate from its root file. Unless it `is_wanted`, only the list of its files is kept.
    pub fn read_crate(
        &mut self,
        root_file: &Path,
        describe: impl FnOnce(ModuleId) -> Crate,
        is_wanted: impl FnOnce(&[Module]) -> bool,
    ) {
        let tree = &self.tree;
        let (items, defs, impls) = (tree.items.len(), tree.defs.len(), tree.impls.len());
        let macros = tree.macros.len();
        let root = self.add_crate(describe);
        self.read_file(root, root_file, None);
        let tree = &mut self.tree;
        if !is_wanted(&tree.modules[root.0..]) {
            tree.crates.pop();
            tree.modules.truncate(root.0);
            tree.items.truncate(items);
            tree.defs.truncate(defs);
            tree.impls.truncate(impls);
            tree.macros.truncate(macros);
        }
    }

    /// Adds a file to the loose crate, as the module that Cargo's layout would make of it.
    pub fn read_loose(&mut self, root: ModuleId, file: &File) -> ModuleId {
        let parts: Vec<&str> = file.name().split(['/', '\\']).collect();
        let folders = &parts[..parts.len() - 1];
        let source_folder = folders.iter().rposition(|&folder| folder == "src");
        let below = source_folder.map_or(&[][..], |index| &folders[index + 1..]);
        let own = Some(file.stem()).filter(|stem| !["lib", "main", "mod"].contains(stem));
        let mut module = root;
        for name in below.iter().copied().chain(own) {
            module = self.loose_child(module, name, Reach::Everywhere);
        }
        while !self.tree[module].is_unread {
            module = self.loose_child(module, file.stem(), Reach::Everywhere);
        }
        self.tree[module].is_unread = false;
        self.add_file(module, file, None);
        module
    }

    fn loose_child(&mut self, parent: ModuleId, name: &str, reach: Reach) -> ModuleId {
        let is_it = |&id: &ModuleId| {
            self.tree[id].parent == Some(parent) && self.tree[self.tree[id].item].name == name
        };
        let known = self.tree.module_ids().find(is_it);
        known.unwrap_or_else(|| self.add_module(Some(parent), name, reach, Vec::new()))
    }

    /// It counts as unread until its items are added.
    fn add_module(
        &mut self,
        parent: Option<ModuleId>,
        name: &str,
        reach: Reach,
        conditions: Vec<Predicate>,
    ) -> ModuleId {
        let id = ModuleId(self.tree.modules.len());
        let outer = parent.map(|parent| &self.tree[parent]);
        let mut path = outer.map_or(Vec::new(), |outer| outer.path.clone());
        path.push(name.to_owned());
        let module = Module {
            owner: outer.map_or(CrateId(self.tree.crates.len() - 1), |outer| outer.owner),
            parent,
            item: ItemId(self.tree.items.len()),
            path,
            files: Vec::new(),
            names: Default::default(),
            globs: Vec::new(),
            macro_calls: Vec::new(),
            includes: Vec::new(),
            is_unread: true,
            rewriter: outer.and_then(|outer| outer.rewriter.clone()),
        };
        self.tree.modules.push(module);
        self.declare(Item {
            name: name.to_owned(),
            module: parent.unwrap_or(id),
            reach,
            conditions,
            kind: ItemKind::Module(id),
            source: Excerpt {
                file: File::new("", ""),
                start: 0,
                text: "".into(),
            },
        });
        id
    }

    fn declare(&mut self, item: Item) {
        let id = ItemId(self.tree.items.len());
        if let ItemKind::Data(_) | ItemKind::Alias(_) = item.kind {
            self.tree.defs.push(id);
        }
        self.bind(item.module, &item.name, Declaration::Item(id));
        self.tree.items.push(item);
    }

    fn bind(&mut self, module: ModuleId, name: &str, declaration: Declaration) {
        let names = &mut self.tree[module].names;
        let known = names.entry(unraw(name).to_owned()).or_default();
        known.push(declaration);
    }

    /// `children` is the folder of its modules, if that is not the file's own.
    fn read_file(&mut self, module: ModuleId, path: &Path, children: Option<PathBuf>) {
        self.tree[module].is_unread = !self.include_file(module, path, children);
        if self.tree[module].is_unread && self.tree.conditions(module).is_empty() {
            self.tree.missing_files.push(path.to_owned());
        }
        if self.tree[module].macro_calls.iter().any(items::reads_files) {
            self.tree[module].is_unread = true;
        }
    }

    /// Whether it could be read.
    fn include_file(&mut self, module: ModuleId, path: &Path, children: Option<PathBuf>) -> bool {
        let Ok(canonical) = path.canonicalize() else {
            return false;
        };
        let mut listed = self.listed.iter();
        let file = match listed.find(|(known, _)| known.as_ref() == Some(&canonical)) {
            Some(&(_, file)) => Ok(file.clone()),
            None => File::read(shortened(path), self.size_limit),
        };
        let (Ok(file), false) = (file, self.open_files.contains(&canonical)) else {
            return false;
        };
        let folder = path.parent().unwrap_or(path).to_owned();
        let folders = (children.unwrap_or_else(|| folder.clone()), folder);
        self.open_files.push(canonical);
        let is_read = self.add_file(module, &file, Some(folders));
        self.open_files.pop();
        is_read
    }

    fn add_file(
        &mut self,
        module: ModuleId,
        file: &File,
        folders: Option<(PathBuf, PathBuf)>,
    ) -> bool {
        self.tree.files.push(file.clone());
        self.tree[module].files.push(file.clone());
        let text = match file.text() {
            Ok(text) => text,
            Err(error) => return self.refuse(file, error),
        };
        let is_script = text.starts_with("#!") && !text[2..].trim_start().starts_with('[');
        let start = if is_script {
            text.find('\n').unwrap_or(text.len())
        } else {
            0
        };
        let tokens = match lexer::grouped(&text[start..], start) {
            Ok(tokens) => tokens,
            Err(Unbalanced(at)) => {
                return self.refuse(file, parse::not_rust(&Origin::new(file, at..at + 1)));
            }
        };
        let position = Position {
            module,
            file,
            text: &text,
            folders,
        };
        self.add_items(&tokens, &position);
        true
    }

    /// Gives `false`, for a file that was not read.
    fn refuse(&mut self, file: &File, error: Diagnostic) -> bool {
        if self.listed.iter().any(|(_, listed)| *listed == file) && !self.errors.contains(&error) {
            self.errors.push(error);
        }
        false
    }

    fn add_items(&mut self, tokens: &[Token<'_>], position: &Position<'_>) {
        let module = position.module;
        for item in outline::items(tokens) {
            let attributes = Attributes::read(&item.attributes, &self.tree.crate_of(module).cfg);
            if let outline::ItemKind::InnerAttribute = item.kind {
                if attributes.is_off {
                    break;
                }
                let (own, owner) = (self.tree[module].item, self.tree[module].owner);
                self.tree[owner].may_be_no_std |= attributes.may_be_no_std;
                self.tree[own].conditions.extend(attributes.conditions);
            } else if !attributes.is_off {
                self.add_item(item, attributes, position);
            }
        }
        let mut globs = std::mem::take(&mut self.tree[module].globs);
        globs.sort_by_key(|glob| self.tree.narrowness(glob.reach));
        self.tree[module].globs = globs;
    }

    fn add_child(
        &mut self,
        name: Token<'_>,
        body: Option<Token<'_>>,
        reach: Reach,
        attributes: Attributes,
        position: &Position<'_>,
    ) {
        let parent = position.module;
        if self.tree[parent].path.len() > MAX_MODULE_DEPTH {
            let origin = Origin::new(position.file, name.range());
            self.refuse(position.file, parse::too_deep_at(&origin));
            return;
        }
        if matches!(self.tree.crate_of(parent).role, Role::Loose) && body.is_none() {
            self.loose_child(parent, name.text, reach);
            return;
        }
        let conditions = [self.tree.conditions(parent), &attributes.conditions].concat();
        let module = self.add_module(Some(parent), name.text, reach, conditions);
        if let Some((name, range)) = attributes.unknown_macro {
            self.tree[module].rewriter = Some((name, Origin::new(position.file, range)));
        }
        let folders = position.folders.as_ref();
        let path = folders.and_then(|(children, paths)| match &attributes.path {
            ModulePath::Usual => Some(children.join(name.name())),
            ModulePath::Given(path) => Some(paths.join(path)),
            ModulePath::Unknown => None,
        });
        match (body, path, attributes.path) {
            (Some(body), path, _) => {
                let inner = Position {
                    module,
                    folders: path.map(|folder| (folder.clone(), folder)),
                    ..*position
                };
                self.add_items(&body.inside(), &inner);
                let calls = &self.tree[module].macro_calls;
                self.tree[module].is_unread = calls.iter().any(items::reads_files);
            }
            (None, Some(path), ModulePath::Given(_)) => self.read_file(module, &path, None),
            (None, Some(folder), _) => match folder.with_extension("rs") {
                file if file.is_file() => self.read_file(module, &file, Some(folder)),
                _ => self.read_file(module, &folder.join("mod.rs"), None),
            },
            (None, None, _) => {}
        }
    }
}

/// A path from the current folder, if it leads below that.
fn shortened(path: &Path) -> &Path {
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here).unwrap_or(path)
}
