//! What each kind of item adds to its module.

use super::attributes::Attributes;
use super::{Loader, Position};
use crate::vmir::rust::cfg::Predicate;
use crate::vmir::rust::syntax::lexer::{self, Kind, Token};
use crate::vmir::rust::syntax::outline::{self, ItemKind as Written, Path};
use crate::vmir::rust::syntax::parse;
use crate::vmir::rust::tree::{Declaration, Impl, Import, Include, Item, ItemKind, MacroCall};
use crate::vmir::shape::{DefId, ModuleId, Origin, Reach};

/// How deep a macro's arguments are searched for items.
const MAX_MACRO_DEPTH: usize = 3;

/// Whether a macro brings in source that was not read, such as another generator's.
pub fn reads_files(call: &MacroCall) -> bool {
    call.path.last().starts_with("include")
}

impl Loader<'_> {
    fn reach(&self, visibility: &[Token<'_>], module: ModuleId) -> Reach {
        match visibility {
            [] => Reach::Within(module),
            [_] => Reach::Everywhere,
            [.., scope] => {
                let mut inside = scope.inside();
                inside.retain(|token| token.text != "in");
                self.tree.restricted(module, &Path::read(&inside).0)
            }
        }
    }

    pub(super) fn add_item(
        &mut self,
        item: outline::Item<'_>,
        attributes: Attributes,
        position: &Position<'_>,
    ) {
        let module = position.module;
        let reach = self.reach(item.visibility, module);
        let conditions = [self.tree.conditions(module), &attributes.conditions].concat();
        let import = |path: Path| Import {
            path,
            reach,
            conditions: conditions.clone(),
        };
        let def = DefId(self.tree.defs.len());
        let (name, kind) = match item.kind {
            Written::Data(name) => (name, ItemKind::Data(def)),
            Written::Alias(name) => (name, ItemKind::Alias(def)),
            Written::Trait(name) => (name, ItemKind::Trait),
            Written::Union(name) => (name, ItemKind::UnreadType),
            Written::Function(name) => (name, ItemKind::Function),
            Written::Static(name) => (name, ItemKind::Static),
            Written::Constant(name) if name.text == "_" => {
                let block = macro_call(Path::read(&[]).0, item.range, position);
                if block.words.contains("impl") {
                    self.tree[module].macro_calls.push(block);
                }
                return;
            }
            Written::Constant(name) => (name, ItemKind::Constant),
            Written::Module { name, body } => {
                return self.add_child(name, body, reach, attributes, position);
            }
            Written::Use(imports) => {
                for outline::Import { path, name } in imports {
                    match name {
                        Some(name) => self.bind(module, &name, Declaration::Import(import(path))),
                        None => self.tree[module].globs.push(import(path)),
                    }
                }
                return;
            }
            Written::ExternCrate { name, alias } => {
                if attributes.is_macro_use {
                    let owner = self.tree[module].owner;
                    self.tree[owner].macro_sources.push(name.text.to_owned());
                }
                let import = import(Path::read(&[name]).0);
                return self.bind(module, alias.text, Declaration::ExternCrate(import));
            }
            Written::Impl {
                of_trait,
                target: Some(target),
                body,
            } if !conditions.iter().any(Predicate::is_for_tests) => {
                let found = Impl {
                    module,
                    members: match of_trait {
                        Some(_) => Vec::new(),
                        None => self.members(body, module),
                    },
                    of_trait,
                    target,
                    origin: Origin::new(position.file, item.range.start..body.start),
                };
                return self.tree.impls.push(found);
            }
            Written::MacroRules { name, body } => {
                let rules = position.excerpt(body.range());
                return self.tree.macros.push((name.text.to_owned(), rules));
            }
            Written::MacroCall { path, body } => {
                let origin = Origin::new(position.file, item.range);
                return self.add_macro_call(path, body, origin, &conditions, position);
            }
            Written::Malformed => {
                let origin = Origin::new(position.file, item.range);
                self.refuse(position.file, parse::not_rust(&origin));
                return;
            }
            Written::Impl { .. } | Written::InnerAttribute | Written::Other => return,
        };
        self.declare(Item {
            name: name.text.to_owned(),
            module,
            reach,
            conditions,
            kind,
            source: position.excerpt(item.range),
        });
    }

    fn members(&self, body: Token<'_>, module: ModuleId) -> Vec<(String, Reach)> {
        let tokens = body.inside();
        let member = |item: outline::Item<'_>| match item.kind {
            Written::Function(name) | Written::Constant(name) => {
                Some((name.name().to_owned(), self.reach(item.visibility, module)))
            }
            _ => None,
        };
        let items = outline::items(&tokens).into_iter();
        items.filter_map(member).collect()
    }

    fn add_macro_call(
        &mut self,
        path: Path,
        body: Token<'_>,
        origin: Origin,
        conditions: &[Predicate],
        position: &Position<'_>,
    ) {
        let module = position.module;
        let arguments = body.inside();
        let literal = arguments.first().and_then(Token::string);
        match (path.last(), literal, &position.folders) {
            ("include_codecs", stem, _) => {
                let is_named = stem.as_ref().is_some_and(|it| !it.contains(['/', '\\']));
                if is_named || arguments.is_empty() {
                    self.tree[module].includes.push(Include { stem, origin });
                }
                return;
            }
            // Our own checked-in output.
            ("include", Some(name), _) if name.ends_with(".vmir.rs") => return,
            ("include", Some(name), Some(_)) if conditions == self.tree.conditions(module) => {
                let file = std::path::Path::new(position.file.name()).with_file_name(name);
                if self.include_file(module, &file, None) {
                    return;
                }
            }
            _ => {}
        }
        if !conditions.iter().any(Predicate::is_for_tests) {
            let is_certain = path.last() == "bitflags" && !body.text.contains("#[cfg(");
            let conditions = Some(conditions).filter(|_| is_certain);
            self.add_hinted(&arguments, conditions, position, MAX_MACRO_DEPTH);
            let call = macro_call(path, body.range(), position);
            self.tree[module].macro_calls.push(call);
        }
    }

    /// Declares the names that a macro's arguments seem to, since they may hide others. With
    /// `certain` conditions, the macro is known to define each struct as it is written.
    fn add_hinted(
        &mut self,
        tokens: &[Token<'_>],
        certain: Option<&[Predicate]>,
        position: &Position<'_>,
        depth: usize,
    ) {
        let module = position.module;
        for (index, token) in tokens.iter().enumerate() {
            match (token.text, tokens.get(index + 1)) {
                ("struct" | "enum" | "type" | "union" | "mod", Some(name))
                    if name.kind == Kind::Word =>
                {
                    let start = match tokens[..index] {
                        [.., word] if word.text == "pub" => index - 1,
                        [.., word, scope] if word.text == "pub" && scope.is_group('(') => index - 2,
                        _ => index,
                    };
                    let item = Item {
                        name: name.text.to_owned(),
                        module,
                        reach: self.reach(&tokens[start..index], module),
                        conditions: certain.unwrap_or(self.tree.conditions(module)).to_vec(),
                        kind: match (certain, token.text) {
                            (Some(_), "struct") => ItemKind::Data(DefId(self.tree.defs.len())),
                            _ => ItemKind::UnreadType,
                        },
                        source: position.excerpt(name.range()),
                    };
                    if !self.tree[module].names.contains_key(name.name()) {
                        self.declare(item);
                    }
                }
                ("use", _) => {
                    let end = tokens[index..].iter().position(|token| token.text == ";");
                    let statement = &tokens[index..=index + end.unwrap_or(0)];
                    for item in outline::items(statement) {
                        let Written::Use(imports) = item.kind else {
                            continue;
                        };
                        for name in imports.into_iter().filter_map(|import| import.name) {
                            self.bind(module, &name, Declaration::Doubtful);
                        }
                    }
                }
                _ if token.is_group('{') && depth > 0 && is_branch(&tokens[..index]) => {
                    self.add_hinted(&token.inside(), None, position, depth - 1);
                }
                _ => {}
            }
        }
    }
}

/// Whether braces after these tokens are a branch, as `cfg_if!` writes it, and no item's body.
fn is_branch(before: &[Token<'_>]) -> bool {
    before
        .last()
        .is_none_or(|last| last.is_group('[') || matches!(last.text, "else" | "=>" | "!"))
}

fn macro_call(path: Path, range: std::ops::Range<usize>, position: &Position<'_>) -> MacroCall {
    let arguments = position.excerpt(range);
    let words = lexer::flat(&arguments.text)
        .filter(|token| token.kind == Kind::Word)
        .map(|token| token.name().to_owned())
        .collect();
    MacroCall {
        path,
        arguments,
        words,
    }
}
