//! A hash of all in a [`Tree`] that generated code can depend on.
//!
//! It leaves out comments, spacing, the bodies of impls, and each function or constant that no
//! type leads to. Most edits to a crate therefore keep it, and the build script has nothing to do.

use super::{Declaration, Item, ItemKind, Tree, unraw};
use crate::vmir::rust::known;
use crate::vmir::rust::syntax::lexer::{self, Kind};
use std::collections::HashSet;
use std::hash::{Hash, Hasher};

impl Tree {
    pub fn fingerprint(&self, hasher: &mut impl Hasher) {
        // What `with = "module"` calls is not written anywhere.
        let mut mentioned = HashSet::from(["serialize", "deserialize"]);
        for found in &self.crates {
            (
                &found.role,
                found.may_be_no_std,
                &found.cfg,
                &found.externs,
                &found.macro_sources,
            )
                .hash(hasher);
        }
        for module in &self.modules {
            let rewriter = module.rewriter.as_ref().map(|(name, _)| name);
            (&module.path, &module.globs, module.is_unread, rewriter).hash(hasher);
            for (name, declarations) in &module.names {
                for declaration in declarations {
                    match declaration {
                        Declaration::Import(import) | Declaration::ExternCrate(import) => {
                            (name, import).hash(hasher);
                            mentioned.insert(import.path.last());
                        }
                        Declaration::Doubtful => name.hash(hasher),
                        Declaration::Item(_) => {}
                    }
                }
            }
            for call in &module.macro_calls {
                (&call.path, &call.words).hash(hasher);
            }
            module
                .files
                .iter()
                .for_each(|file| file.name().hash(hasher));
            for include in &module.includes {
                include.stem.hash(hasher);
            }
        }
        for (name, rules) in &self.macros {
            (name, &rules.text).hash(hasher);
        }
        let is_value = |item: &&Item| {
            matches!(
                item.kind,
                ItemKind::Function | ItemKind::Constant | ItemKind::Static
            )
        };
        let (mut waiting, mut next): (Vec<&Item>, Vec<&Item>) =
            self.items.iter().partition(is_value);
        while !next.is_empty() {
            for item in next {
                hash_item(item, &mut mentioned, hasher);
            }
            let is_mentioned = |item: &mut &Item| mentioned.contains(unraw(&item.name));
            next = waiting.extract_if(.., is_mentioned).collect();
        }
        let renamed: HashSet<&String> = self.renamed_imports().collect();
        for found in &self.impls {
            let head = (found.module, &found.of_trait, &found.target);
            if let Some(of_trait) = &found.of_trait
                && (known::Trait::named(of_trait.last()).is_some()
                    || of_trait.segments.iter().any(|name| renamed.contains(name)))
            {
                head.hash(hasher);
            }
            for member in &found.members {
                if mentioned.contains(member.0.as_str()) {
                    (head, member).hash(hasher);
                }
            }
        }
    }

    /// The names that imports give with `as`.
    pub fn renamed_imports(&self) -> impl Iterator<Item = &String> {
        let names = self.modules.iter().flat_map(|module| &module.names);
        names.filter_map(|(name, declarations)| match declarations.first()? {
            Declaration::Import(import) if import.path.last() != name => Some(name),
            _ => None,
        })
    }
}

fn hash_item<'t>(item: &'t Item, mentioned: &mut HashSet<&'t str>, hasher: &mut impl Hasher) {
    (&item.name, item.module, item.reach, &item.conditions).hash(hasher);
    if item.kind == ItemKind::Trait {
        return;
    }
    let mut text = String::new();
    for token in lexer::flat(&item.source.text) {
        text.push_str(token.text);
        text.push(' ');
        match token.kind {
            Kind::Word => drop(mentioned.insert(token.name())),
            // serde's attributes hold paths in strings.
            Kind::Literal => {
                let is_between = |letter: char| !letter.is_alphanumeric() && letter != '_';
                mentioned.extend(token.text.split(is_between));
            }
            _ => {}
        }
    }
    text.hash(hasher);
}
