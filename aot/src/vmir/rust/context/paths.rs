//! How generated code writes a path that the user wrote in some other module.

use super::Context;
use crate::vmir::rust::definitions::{OutputKind, unshadowed};
use crate::vmir::rust::syntax::outline::Path;
use crate::vmir::rust::tree::{External, ItemId, ItemKind, Meaning, Namespace, Role, unraw};
use crate::vmir::shape::{OutputId, Reach, RustPath};

pub(super) fn as_written(path: &Path) -> String {
    match path.is_global {
        true => path.to_string(),
        false => unshadowed(&path.segments),
    }
}

impl Context<'_> {
    /// The output, if it is in this very module, where any path means what it does here.
    pub(super) fn as_written(&self) -> Option<OutputId> {
        let outputs = &self.definitions.outputs;
        (self.output).filter(|output| outputs[output.0].module == self.module)
    }

    /// Tries the other namespace too, since an argument may be a type or a constant.
    pub(super) fn resolve(&self, path: &Path, likely: Namespace) -> Meaning {
        let tree = &self.definitions.tree;
        if let Some((first, rest)) = path.segments.split_first()
            && first == "Self"
        {
            return Meaning::Item(tree.defs[self.def.0], rest.to_vec());
        }
        let found = tree.resolve(self.module, path, likely);
        if matches!(&found, Meaning::Item(_, rest) if rest.is_empty()) {
            return found;
        }
        let other = match likely {
            Namespace::Type => Namespace::Value,
            _ => Namespace::Type,
        };
        match tree.resolve(self.module, path, other) {
            Meaning::Item(item, rest)
                if rest.is_empty() && !matches!(tree[item].kind, ItemKind::Module(_)) =>
            {
                Meaning::Item(item, rest)
            }
            _ => found,
        }
    }

    pub(super) fn spell(&self, path: &Path, meaning: &Meaning) -> RustPath {
        let tree = &self.definitions.tree;
        let is_loose = tree.is_loose(self.module);
        let output = self.as_written().filter(|_| path.segments[0] != "Self");
        let written = output.map(|output| (output, as_written(path)));
        match meaning {
            Meaning::Item(item, rest) => {
                let spelled = self.spell_item(*item, rest);
                let is_listed = |output: OutputId| {
                    self.definitions.outputs[output.0].kind != OutputKind::Subtree
                };
                // A listed file may be in several crates, at different places.
                match written {
                    Some((output, _)) if is_listed(output) || spelled.local.is_none() => RustPath {
                        local: written,
                        ..spelled
                    },
                    _ => spelled,
                }
            }
            Meaning::External(external) => {
                let spelled = self.spell_external(external);
                let is_sure = spelled.elsewhere.starts_with("::") || external.path[0] == "std";
                RustPath {
                    local: written.filter(|_| !is_sure),
                    ..spelled
                }
            }
            Meaning::Undeclared(segments) if is_loose => {
                let source = match tree.by_elimination(self.module, &segments[0]) {
                    Meaning::Item(item, mut rest) => {
                        rest.pop();
                        self.spell_item(item, &rest).elsewhere + "::"
                    }
                    Meaning::External(mut external) => {
                        external.path.pop();
                        self.spell_external(&external).elsewhere + "::"
                    }
                    _ => String::new(),
                };
                RustPath {
                    local: written,
                    elsewhere: source + &segments.join("::"),
                    reach: Reach::Everywhere,
                    global: segments.join("::"),
                }
            }
            Meaning::Undeclared(_) | Meaning::Uncertain(_) => RustPath {
                local: written,
                elsewhere: path.to_string(),
                reach: Reach::Unknown,
                global: format!("self::{}", path.segments.join("::")),
            },
        }
    }

    pub(super) fn spell_external(&self, External { path, root }: &External) -> RustPath {
        let global = path.join("::");
        match (root, &path[1..]) {
            (_, [module, name, ..])
                if path[0] == "std"
                    && module == "primitive"
                    && !self.definitions.tree.is_declared_anywhere(name) =>
            {
                RustPath {
                    global,
                    ..RustPath::absolute(&path[2..].join("::"))
                }
            }
            (Some(root), rest) => RustPath {
                global,
                ..RustPath::absolute(&[std::slice::from_ref(root), rest].concat().join("::"))
            },
            (None, _) => RustPath {
                reach: Reach::Nowhere,
                ..RustPath::absolute(&global)
            },
        }
    }

    pub(super) fn spell_item(&self, item: ItemId, rest: &[String]) -> RustPath {
        let (definitions, tree) = (self.definitions, &self.definitions.tree);
        let joined = |start: &[String]| [start, rest].concat();
        let mut declared = joined(&tree.path_of(item));
        if let Role::Dependency(name) = &tree.crate_of(tree[item].module).role {
            declared[0] = name.trim_start_matches("::").to_owned();
        }
        let (route, member) = match (tree[item].kind, rest) {
            (ItemKind::Module(module), [_, ..]) => (tree.route_to_contents(module), None),
            (ItemKind::Data(def) | ItemKind::Alias(def), [name, ..]) => {
                let owner = definitions.aliased(def);
                let reach = owner.and_then(|def| definitions.member_reach(def, unraw(name)));
                (tree.route(item), reach)
            }
            _ => (tree.route(item), None),
        };
        let member = member.unwrap_or(Reach::Everywhere);
        let local = self.output.and_then(|output| {
            let from = definitions.outputs[output.0].module;
            let path = tree.path_from(from, item)?;
            (tree.reaches(member, from)).then(|| (output, unshadowed(&joined(&path))))
        });
        let (path, reach) = match route {
            Some(route) => (joined(&route.path), tree.narrower(route.reach, member)),
            None => (declared.clone(), Reach::Nowhere),
        };
        RustPath {
            local,
            elsewhere: path.join("::"),
            reach,
            global: declared.join("::"),
        }
    }
}
