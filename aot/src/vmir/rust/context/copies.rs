//! Calls a function from outside its module.
//!
//! `#[serde(default = "usual_port")]` mostly names a private function, which code at the crate's
//! root cannot call. It can hold a copy, in a module that has the same names in scope:
//!
//! ```text
//! ({ mod __copy { use crate::net::Port; pub(super) fn usual_port() -> Port { Port(80) } } __copy::usual_port })
//! ```
//!
//! A copy is made only if each word in it is seen to mean the same there. Otherwise the function
//! stays out of reach, and its type goes through serde.

use super::Context;
use crate::vmir::rust::known;
use crate::vmir::rust::parsed::Body;
use crate::vmir::rust::syntax::lexer::{self, Kind, Token};
use crate::vmir::rust::syntax::outline::{self, Path};
use crate::vmir::rust::tree::{Declaration, ItemId, ItemKind, Meaning, Namespace, Role, Tree};
use crate::vmir::shape::{DefId, ModuleId, Reach, RustPath};
use std::collections::BTreeSet;

/// The most source that is copied for one function, with those that it calls.
const MAX_COPY_BYTES: usize = 2000;

/// A copy would not be the same item, or would break a promise of generated code.
const BOUND_TO_PLACE: [&str; 4] = ["static", "unsafe", "use", "mod"];

/// The items of a module that holds copies.
struct Copies<'c> {
    context: Context<'c>,
    tree: &'c Tree,
    root: ModuleId,
    imports: BTreeSet<String>,
    copied: Vec<ItemId>,
    text: String,
    /// The words after a dot or a double colon.
    members: BTreeSet<String>,
}

impl Context<'_> {
    /// Lets code elsewhere see the traits of this module while it names `function`.
    pub(super) fn with_traits(&self, function: RustPath) -> RustPath {
        let mut copies = Copies::new(self, self.module);
        copies.members.insert(function.last().trim().to_owned());
        let mut reach = function.reach;
        if copies.import_traits().is_none() {
            reach = Reach::Nowhere;
        }
        let imports: String = copies.imports.into_iter().collect();
        RustPath {
            local: (self.as_written()).map(|output| (output, function.spelled(output).to_owned())),
            elsewhere: match imports.is_empty() {
                true => function.elsewhere,
                false => format!("({{ {imports}{} }})", function.elsewhere),
            },
            reach,
            global: function.global,
        }
    }

    pub(super) fn copy_if_private(&self, item: ItemId, function: RustPath) -> RustPath {
        let tree = &self.definitions.tree;
        let owner = tree.crate_of(tree[item].module);
        if tree[item].kind != ItemKind::Function
            || !matches!(owner.role, Role::Own(_))
            || tree.reaches(function.reach, owner.root)
        {
            return function;
        }
        let mut copies = Copies::new(self, tree[item].module);
        if copies.copy(item).and_then(|()| copies.finish()).is_none() {
            return function;
        }
        let imports: String = copies.imports.into_iter().collect();
        let (items, name) = (copies.text, &tree[item].name);
        RustPath {
            elsewhere: format!(
                "({{ #[allow(warnings)] mod __copy {{ {imports}{items} }} __copy::{name} }})"
            ),
            reach: Reach::Within(owner.root),
            ..function
        }
    }
}

impl<'c> Copies<'c> {
    fn new(user: &Context<'c>, module: ModuleId) -> Self {
        let tree = &user.definitions.tree;
        Self {
            context: Context {
                module,
                output: None,
                arguments: Vec::new(),
                ..user.clone()
            },
            tree,
            root: tree.crate_of(module).root,
            imports: BTreeSet::new(),
            copied: Vec::new(),
            text: String::new(),
            members: BTreeSet::new(),
        }
    }

    /// Whether all of the crate can name what has this reach.
    fn is_open(&self, reach: Reach) -> bool {
        match self.tree.crate_of(self.root).role {
            Role::Dependency(_) => reach == Reach::Everywhere,
            Role::Own(_) | Role::Loose => self.tree.reaches(reach, self.root),
        }
    }

    /// A path to something that the whole crate can name.
    fn path_to(&self, meaning: &Meaning) -> Option<String> {
        let path = match meaning {
            Meaning::Item(item, rest) => self.context.spell_item(*item, rest),
            Meaning::External(external) => self.context.spell_external(external),
            _ => return None,
        };
        self.is_open(path.reach).then_some(path.elsewhere)
    }

    fn copy(&mut self, id: ItemId) -> Option<()> {
        let item = &self.tree[id];
        if self.copied.contains(&id) {
            return Some(());
        }
        self.copied.push(id);
        let tokens = lexer::grouped(&item.source.text, 0).ok()?;
        let outlined = outline::items(&tokens).pop()?;
        let is_inert =
            |bracket: &Token<'_>| known::is_builtin_attribute(&Path::read(&bracket.inside()).0);
        let before = outlined.attributes.iter().chain(outlined.visibility).last();
        let source = &item.source.text[before.map_or(0, |token| token.range().end)..];
        if item.module != self.context.module
            || !item.conditions.is_empty()
            || !outlined.attributes.iter().all(is_inert)
        {
            return None;
        }
        let text = self.rewritten(source)?;
        self.text += &format!("pub(super) {text} ");
        (self.text.len() <= MAX_COPY_BYTES).then_some(())
    }

    fn rewritten(&mut self, source: &str) -> Option<String> {
        let tokens: Vec<Token<'_>> = lexer::flat(source).collect();
        let mut text = String::new();
        let mut index = 0;
        while let Some(token) = tokens.get(index) {
            let before = index.checked_sub(1).map(|at| tokens[at]);
            if before.is_some_and(|before| before.range().end < token.start) {
                text.push(' ');
            }
            let (path, rest) = Path::read(&tokens[index..]);
            let is_range = index > 1 && tokens[index - 2].text == ".";
            let is_member =
                before.is_some_and(|it| it.text == "::" || (it.text == "." && !is_range));
            if token.kind != Kind::Word || is_member {
                if is_member {
                    self.members.insert(token.name().to_owned());
                }
                if token.kind == Kind::Literal {
                    self.import_captured(token.text)?;
                }
                text += token.text;
                index += 1;
                continue;
            }
            self.members.extend(path.segments[1..].iter().cloned());
            let is_macro = matches!(rest, [bang, opening, ..] if bang.text == "!" && "([{".contains(opening.text));
            text += &self.carry_over(
                &path,
                is_macro && !matches!(token.text, "if" | "return" | "while"),
            )?;
            index = tokens.len() - rest.len();
        }
        Some(text)
    }

    /// The names in a format string, as in `"{LIMIT}"`.
    fn import_captured(&mut self, literal: &str) -> Option<()> {
        for piece in literal.split('{').skip(1) {
            let name = piece.split(['}', ':']).next().unwrap_or_default();
            self.import(name)?;
        }
        Some(())
    }

    fn carry_over(&mut self, path: &Path, is_macro: bool) -> Option<String> {
        let (first, module) = (path.segments[0].as_str(), self.context.module);
        if BOUND_TO_PLACE.contains(&first) {
            return None;
        }
        if is_macro {
            return match self.tree.resolve(module, path, Namespace::Macro) {
                meaning @ Meaning::External(_) => self.path_to(&meaning),
                _ => known::is_portable_macro(path.last()).then(|| path.to_string()),
            };
        }
        let start = self.tree.lookup(module, first, Namespace::Type);
        let is_in_module = matches!(first, "crate" | "self" | "super")
            || start.is_some_and(|start| self.tree.as_module(&start.meaning).is_some());
        if path.segments.len() > 1 && is_in_module {
            let meaning = self.context.resolve(path, Namespace::Value);
            self.check_open(&meaning)?;
            return self.path_to(&meaning);
        }
        self.import(first).map(|()| path.to_string())
    }

    /// Makes a word mean what it does in the user's module, where it may well be a local.
    fn import(&mut self, name: &str) -> Option<()> {
        let module = self.context.module;
        let namespaces = [Namespace::Type, Namespace::Value].into_iter();
        let found: Vec<_> = namespaces
            .filter_map(|namespace| self.tree.lookup(module, name, namespace))
            .collect();
        if found.is_empty() && name.starts_with(char::is_uppercase) {
            return match self.tree.by_elimination(module, name) {
                Meaning::Item(..) if known::prelude(name).is_none() => None,
                _ => Some(()),
            };
        }
        for binding in found {
            let meaning = &binding.meaning;
            if self.tree.as_module(meaning).is_some() {
                continue;
            }
            self.check_open(meaning)?;
            match (meaning, self.path_to(meaning)) {
                _ if !binding.conditions.is_empty() => return None,
                (_, Some(path)) => drop(self.imports.insert(format!("use {path} as {name}; "))),
                (Meaning::Item(item, _), None)
                    if self.tree[*item].name == name
                        && matches!(
                            self.tree[*item].kind,
                            ItemKind::Function | ItemKind::Constant
                        ) =>
                {
                    self.copy(*item)?;
                }
                _ => return None,
            }
        }
        Some(())
    }

    /// A struct that is named may be built or taken apart.
    fn check_open(&self, meaning: &Meaning) -> Option<()> {
        let definitions = self.context.definitions;
        let Meaning::Item(item, _) = meaning else {
            return Some(());
        };
        let is_closed = match self.tree[*item].kind {
            ItemKind::Data(def) | ItemKind::Alias(def) => definitions
                .aliased(def)
                .is_some_and(|def| self.private_fields(def).next().is_some()),
            kind => kind == ItemKind::UnreadType,
        };
        (!is_closed).then_some(())
    }

    /// Those that the user's module sees, and a copy would not.
    fn private_fields(&self, def: DefId) -> impl Iterator<Item = &str> {
        let fields = match &self.context.definitions.parsed(def).body {
            Body::Struct(fields) => &fields.list[..],
            _ => &[],
        };
        let lost = fields.iter().filter(|field| self.is_lost(field.reach));
        lost.map(|field| field.member.as_str())
    }

    fn is_lost(&self, reach: Reach) -> bool {
        self.tree.reaches(reach, self.context.module) && !self.is_open(reach)
    }

    /// Which type a member belongs to is not known, so none of the names may be private anywhere.
    fn finish(&mut self) -> Option<()> {
        let methods = self.tree.impls.iter().flat_map(|found| &found.members);
        let mut lost = methods.filter(|(_, reach)| self.is_lost(*reach));
        let around: Vec<ModuleId> = self.tree.ancestors(self.context.module).collect();
        let mut near = (0..self.tree.defs.len()).map(DefId).filter(|&def| {
            let item = &self.tree[def];
            around.contains(&item.module) || item.source.text.contains("pub(")
        });
        let is_used = |name: &str| self.members.contains(name);
        if lost.any(|(name, _)| is_used(name))
            || (!self.members.is_empty() && near.any(|def| self.private_fields(def).any(is_used)))
        {
            return None;
        }
        self.import_traits()
    }

    /// Imports whatever may be a trait, and the globs of enums and other crates.
    fn import_traits(&mut self) -> Option<()> {
        let module = self.context.module;
        for source in self.tree.glob_sources(module).iter() {
            let Some(inner) = self.tree.as_module(source) else {
                self.imports
                    .insert(format!("use {}::*; ", self.path_to(source)?));
                continue;
            };
            if self.tree[inner].is_unread || self.tree.has_glob_of_enum(inner, module) {
                return None;
            }
            if self.members.is_empty() {
                continue;
            }
            for (name, declarations) in &self.tree[inner].names {
                for declaration in declarations {
                    self.import_trait(inner, name, declaration)?;
                }
            }
        }
        Some(())
    }

    fn import_trait(&mut self, owner: ModuleId, name: &str, found: &Declaration) -> Option<()> {
        let (meaning, reach, conditions) = match found {
            Declaration::Item(id) if self.tree[*id].kind == ItemKind::Trait => {
                let item = &self.tree[*id];
                (Meaning::Item(*id, Vec::new()), item.reach, &item.conditions)
            }
            Declaration::Import(import) if !name.starts_with(char::is_lowercase) => {
                let meaning = self
                    .tree
                    .resolve_import(owner, &import.path, Namespace::Type);
                (meaning, import.reach, &import.conditions)
            }
            Declaration::Doubtful => return None,
            _ => return Some(()),
        };
        let is_needed = match &meaning {
            Meaning::Item(item, _) => {
                let item = &self.tree[*item];
                let declares = |member: &String| item.source.text.contains(&format!("fn {member}"));
                item.kind == ItemKind::Trait && self.members.iter().any(declares)
            }
            Meaning::External(external) => external.path.last().is_some_and(|last| {
                last.starts_with(char::is_uppercase) && !known::is_standard_type(last)
            }),
            _ => false,
        };
        if is_needed && self.tree.reaches(reach, self.context.module) {
            let gates: String = conditions
                .iter()
                .map(|it| format!("#[cfg({it})] "))
                .collect();
            let import = format!("{gates}use {} as _; ", self.path_to(&meaning)?);
            self.imports.insert(import);
        }
        Some(())
    }
}
