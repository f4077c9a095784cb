//! Reads the crates that a request needs, and chooses the outputs.

use super::{Definitions, Output, OutputKind};
use crate::diagnostic::{Diagnostic, Diagnostics, quoted};
use crate::file::{self, File};
use crate::vmir::cargo::{Located, Package, Target, TargetKind, crate_name};
use crate::vmir::rust::cfg::CfgSet;
use crate::vmir::rust::schema;
use crate::vmir::rust::syntax::{Excerpt, parse::parse};
use crate::vmir::rust::tree::{Crate, Extern, Loader, Module, Role, Tree};
use crate::vmir::shape::{DefId, ModuleId, OutputId};
use std::collections::BTreeMap;

/// A Rust file with types in it.
#[derive(Debug, Clone)]
pub struct TypeFile {
    pub file: File,
    /// Whether the output must hold the types too.
    pub is_schema: bool,
}

/// What to read.
#[derive(Clone, Copy)]
pub struct Sources<'s> {
    pub files: &'s [TypeFile],
    pub edited: &'s [File],
    pub package: Option<&'s Package>,
    pub all_types: bool,
    pub dependencies: &'s [String],
    pub cfg: &'s CfgSet,
    pub size_limit: Option<u64>,
}

impl Definitions {
    pub fn read(sources: Sources<'_>) -> Result<Self, Diagnostics> {
        let listed = sources.files.iter().map(|listed| &listed.file);
        let size_limit = sources.size_limit.unwrap_or(file::DEFAULT_SIZE_LIMIT);
        let mut loader = Loader::new(listed.chain(sources.edited), size_limit);
        let mut warnings = Vec::new();
        if let Some(package) = sources.package {
            sources.read_targets(package, &mut loader);
            for name in sources.dependencies {
                warnings.extend(sources.read_dependency(package, name, &mut loader)?);
            }
        }
        let modules = sources.place_listed(&mut loader);
        let Loader { tree, errors, .. } = loader;
        if !errors.is_empty() {
            return Err(Diagnostics(errors));
        }
        let mut outputs = sources.listed_outputs(&tree, &modules)?;
        if sources.all_types {
            add_subtree_outputs(&tree, &mut outputs);
        }
        let dependencies = || sources.package.iter().flat_map(|found| &found.dependencies);
        let runtime = dependencies().find(|found| found.package == "vmir-runtime");
        let mut runtime_features = runtime.iter().flat_map(|found| &found.features);
        let has_serde_json_codecs = runtime_features.any(|name| name == "serde_json");
        let runtime = runtime.map_or("vmir-runtime", |found| &found.key);
        Ok(Self {
            owners: (0..tree.defs.len())
                .map(|def| owner(&tree, &outputs, DefId(def)))
                .collect(),
            parsed: tree.defs.iter().map(|_| Default::default()).collect(),
            tree,
            outputs,
            evidence: Default::default(),
            spellings: Default::default(),
            openness: Default::default(),
            runtime_path: format!("::{}", crate_name(runtime)),
            has_serde: sources.package.is_none()
                || dependencies().any(|found| !found.package.starts_with("vmir-")),
            has_serde_json_codecs,
            warnings,
        })
    }
}

/// How a crate of this edition names another from any of its modules.
fn spelling(name: &str, target: &Target) -> String {
    let start = if target.edition == "2015" { "" } else { "::" };
    format!("{start}{}", crate_name(name))
}

fn holds(modules: &[Module], file: &File) -> bool {
    modules.iter().any(|module| module.files.contains(file))
}

impl Sources<'_> {
    /// Keeps the crates that hold a listed file or ask for codecs.
    fn read_targets(&self, package: &Package, loader: &mut Loader<'_>) {
        let mut cfg = self.cfg.clone();
        cfg.declare_features(package.features.keys().cloned());
        let mut read = |target: &Target, is_default: bool| {
            let in_crates = self.files.iter().filter(|listed| !listed.is_schema);
            let missing: Vec<&TypeFile> = in_crates
                .filter(|listed| !holds(&loader.tree.modules, &listed.file))
                .collect();
            if missing.is_empty() && !self.all_types {
                return false;
            }
            let mut asks = false;
            let is_wanted = |modules: &[Module]| {
                asks = self.all_types && modules.iter().any(|module| !module.includes.is_empty());
                asks || is_default || missing.iter().any(|listed| holds(modules, &listed.file))
            };
            let describe = |root| own_crate(package, target, root, &cfg);
            loader.read_crate(&target.root, describe, is_wanted);
            asks
        };
        let targets = package.targets.iter();
        let asking = targets.filter(|target| read(target, false)).count();
        if let (0, true, Some(first)) = (asking, self.all_types, package.targets.first()) {
            read(first, true);
        }
    }

    /// Gives a warning if its source cannot be found.
    fn read_dependency(
        &self,
        package: &Package,
        name: &str,
        loader: &mut Loader<'_>,
    ) -> Result<Option<Diagnostic>, Diagnostic> {
        let dependency = package.dependency(name)?;
        let features: Vec<&str> = self.cfg.features_on().collect();
        let located = package.locate(dependency, &features);
        let library = located.as_ref().and_then(|it| it.package.targets.first());
        let (Some(located), Some(library), Some(user)) =
            (&located, library, package.targets.first())
        else {
            let message = format!(
                "the source of {} was not found, so its types go through serde",
                quoted(name)
            );
            let warning = Diagnostic::new("dependency-not-found", message);
            let warning = warning.help("run `cargo fetch`, and build from its workspace");
            return Ok(Some(warning).filter(|_| !dependency.is_conditional));
        };
        let is_renamed = dependency.key != dependency.package;
        let name = if is_renamed {
            &dependency.key
        } else {
            &library.name
        };
        let describe = |root| Crate {
            role: Role::Dependency(spelling(name, user)),
            root,
            is_2015: library.edition == "2015",
            may_be_no_std: false,
            cfg: self.cfg_of(located),
            externs: shared_externs(package, located, user),
            macro_sources: Vec::new(),
        };
        loader.read_crate(&library.root, describe, |_| true);
        Ok(None)
    }

    fn cfg_of(&self, dependency: &Located) -> CfgSet {
        let mut cfg = self.cfg.of_target();
        for feature in &dependency.features_off {
            cfg.turn_off("feature", Some(feature));
        }
        for feature in &dependency.features_on {
            cfg.insert("feature", Some(feature));
        }
        cfg.turn_off("test", None);
        cfg
    }

    /// The module of each listed file. Those that are in no crate become loose.
    fn place_listed(&self, loader: &mut Loader<'_>) -> Vec<ModuleId> {
        let mut loose_root = None;
        let mut place = |listed: &TypeFile| {
            let tree = &loader.tree;
            let in_crate = tree.module_ids().find(|&module| {
                tree[module].files.contains(&listed.file)
                    && matches!(tree.crate_of(module).role, Role::Own(_))
            });
            in_crate.filter(|_| !listed.is_schema).unwrap_or_else(|| {
                let root = *loose_root.get_or_insert_with(|| {
                    loader.add_crate(|root| Crate {
                        role: Role::Loose,
                        root,
                        is_2015: false,
                        may_be_no_std: false,
                        cfg: self.cfg.clone(),
                        externs: BTreeMap::new(),
                        macro_sources: Vec::new(),
                    })
                });
                loader.read_loose(root, &listed.file)
            })
        };
        self.files.iter().map(&mut place).collect()
    }

    /// Each listed file's output, followed by those of its inline modules.
    fn listed_outputs(&self, tree: &Tree, modules: &[ModuleId]) -> Result<Vec<Output>, Diagnostic> {
        let mut outputs = Vec::new();
        for (TypeFile { file, is_schema }, &own) in self.files.iter().zip(modules) {
            let included = |module: ModuleId| {
                let mut includes = tree[module].includes.iter();
                let found = includes.find(|it| it.stem.is_some() && it.origin.file() == file);
                found?.stem.clone()
            };
            // Files of one stem, such as two `mod.rs`, are told apart by the names that they include.
            let namesakes = self.files.iter().filter(|it| it.file.stem() == file.stem());
            let stem = included(own).filter(|_| namesakes.count() > 1);
            let (kind, schema) = match is_schema {
                true => (OutputKind::Schema, Some(schema_items(file)?)),
                false => (OutputKind::Listed, None),
            };
            outputs.push(Output {
                stem: stem.unwrap_or_else(|| file.stem().to_owned()),
                module: own,
                file: file.clone(),
                kind,
                schema,
            });
            for module in tree.module_ids() {
                if tree.ancestors(module).skip(1).any(|outer| outer == own)
                    && let Some(stem) = included(module)
                {
                    outputs.push(Output {
                        stem,
                        module,
                        file: file.clone(),
                        kind: OutputKind::Listed,
                        schema: None,
                    });
                }
            }
        }
        Ok(outputs)
    }
}

fn schema_items(file: &File) -> Result<proc_macro2::TokenStream, Diagnostic> {
    let text = file.text()?;
    let whole = Excerpt {
        file: file.clone(),
        start: 0,
        text: (*text).into(),
    };
    let syntax: syn::File = parse(&whole, &text)?;
    Ok(schema::without_attributes(syntax.items))
}

fn own_crate(package: &Package, target: &Target, root: ModuleId, cfg: &CfgSet) -> Crate {
    let dependencies = package.dependencies.iter();
    let libraries = package.targets.iter();
    let externs = dependencies
        .map(|found| (&found.key, &found.package))
        .chain(libraries.filter_map(|library| {
            (library.kind == TargetKind::Library).then_some((&library.name, &package.name))
        }))
        .map(|(key, package)| {
            let found = Extern {
                package: crate_name(package),
                spelling: Some(spelling(key, target)),
            };
            (crate_name(key), found)
        });
    Crate {
        role: Role::Own(target.clone()),
        root,
        is_2015: target.edition == "2015",
        may_be_no_std: false,
        cfg: cfg.clone(),
        externs: externs.collect(),
        macro_sources: Vec::new(),
    }
}

/// A dependency's own dependencies. Generated code can name those that `package` has too.
fn shared_externs(package: &Package, located: &Located, user: &Target) -> BTreeMap<String, Extern> {
    let ours = |name: &String| {
        let mut all = package.dependencies.iter();
        let found = all.find(|it| it.package == *name && !it.is_conditional && !it.is_for_tests);
        found.filter(|_| located.shared.contains(name))
    };
    let theirs = located.package.dependencies.iter().map(|found| {
        let described = Extern {
            package: crate_name(&found.package),
            spelling: ours(&found.package).map(|ours| spelling(&ours.key, user)),
        };
        (crate_name(&found.key), described)
    });
    theirs.collect()
}

/// One for each `include_codecs!()`, or for the first crate's root if there is none.
fn add_subtree_outputs(tree: &Tree, outputs: &mut Vec<Output>) {
    let mut own_roots = Vec::new();
    let listed = outputs.len();
    for module in tree.module_ids() {
        let Role::Own(target) = &tree.crate_of(module).role else {
            continue;
        };
        let path = tree[module].path[1..].iter();
        let stem = path.fold(
            format!("{}-{}", target.kind.name(), target.name),
            |stem, name| format!("{stem}-{}", name.trim_start_matches("r#")),
        );
        if tree[module].parent.is_none() {
            own_roots.extend(
                tree[module]
                    .files
                    .first()
                    .map(|file| (module, file, stem.clone())),
            );
        }
        for include in &tree[module].includes {
            let file = include.origin.file();
            let stem = match &include.stem {
                None => stem.clone(),
                // A line that is left from when the file was listed.
                Some(stem) if stem == file.stem() && tree[module].files.contains(file) => {
                    let mut types = tree.defs.iter();
                    if !types.any(|&item| tree[item].module == module) {
                        continue;
                    }
                    stem.clone()
                }
                Some(_) => continue,
            };
            if !outputs.iter().any(|output| output.stem == stem) {
                outputs.push(subtree(module, file, stem));
            }
        }
    }
    if outputs.len() == listed {
        let first = own_roots.into_iter().next();
        outputs.extend(first.map(|(module, file, stem)| subtree(module, file, stem)));
    }
}

fn subtree(module: ModuleId, file: &File, stem: String) -> Output {
    Output {
        stem,
        module,
        file: file.clone(),
        kind: OutputKind::Subtree,
        schema: None,
    }
}

/// The nearest output around a type. A type that none is around goes to its crate's first.
fn owner(tree: &Tree, outputs: &[Output], def: DefId) -> Option<OutputId> {
    let item = &tree[def];
    let around = tree.ancestors(item.module).find_map(|module| {
        let at = |is_listed: bool| {
            outputs.iter().position(|output| {
                output.module == module
                    && is_listed == (output.kind != OutputKind::Subtree)
                    && (!is_listed || output.file == item.source.file)
            })
        };
        at(true).or_else(|| at(false))
    });
    let first = || {
        outputs.iter().position(|output| {
            output.kind == OutputKind::Subtree
                && tree[output.module].owner == tree[item.module].owner
                && tree.conditions(output.module).is_empty()
        })
    };
    around.or_else(first).map(OutputId)
}
