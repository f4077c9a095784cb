//! The items of the listed files, by module.

use super::attrs::{Attrs, last_segment};
use super::cfg::CfgSet;
use super::parse::parse;
use crate::diagnostic::{Diagnostic, Diagnostics, quoted};
use crate::file::File;
use crate::vmir::shape::{Generics, Origin};
use proc_macro2::TokenStream;
use quote::ToTokens;
use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use syn::visit_mut::VisitMut;
use syn::{Expr, Item, UseTree};

/// A Rust file with types in it.
#[derive(Debug, Clone)]
pub struct TypeFile {
    pub file: File,
    /// Whether the output must hold the types too.
    pub is_schema: bool,
}

/// A struct, an enum or an alias.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DefId(pub(super) usize);

/// A module that includes generated code: a file, or an inline module with its own `include_codecs!`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct HomeId(pub(super) usize);

/// From `crate` on.
pub(super) type ModulePath = Vec<String>;

pub struct Definitions {
    pub(super) cfg: CfgSet,
    pub(super) defs: Vec<Def>,
    pub(super) homes: Vec<Home>,
    pub(super) scopes: BTreeMap<ModulePath, Scope>,
    /// The traits that are implemented by hand.
    pub(super) written_impls: HashSet<(DefId, String)>,
    shared_stems: HashSet<String>,
    /// How one home was seen to name a type of another.
    pub(super) spellings: RefCell<HashMap<(DefId, HomeId), String>>,
}

pub(super) struct Home {
    pub(super) stem: String,
    pub(super) module: ModulePath,
    pub(super) file: File,
    /// For a schema, its items without our attributes.
    schema: Option<TokenStream>,
    pub(super) is_schema: bool,
}

pub(super) struct Def {
    pub(super) ident: syn::Ident,
    pub(super) module: ModulePath,
    pub(super) home: HomeId,
    /// The module within which it can be named.
    pub(super) reach: ModulePath,
    pub(super) attrs: Attrs,
    pub(super) generics: syn::Generics,
    pub(super) body: Body,
    pub(super) origin: Origin,
}

pub(super) enum Body {
    Struct(syn::Fields),
    Enum(Vec<syn::Variant>),
    Alias(Box<syn::Type>),
}

#[derive(Default)]
pub(super) struct Scope {
    pub(super) types: HashMap<String, DefId>,
    pub(super) imports: HashMap<String, Vec<String>>,
    pub(super) globs: Vec<Vec<String>>,
    /// The imports that are re-exports, with `*` for a glob.
    pub(super) exports: HashSet<String>,
    pub(super) modules: HashSet<String>,
    /// Constants and functions, each with its value or its one expression.
    pub(super) values: HashMap<String, Option<Expr>>,
    /// For each module and value, the module within which it can be named.
    pub(super) reaches: HashMap<String, ModulePath>,
    /// The trait and the type of each impl, as written.
    pub(super) impls: Vec<[Vec<String>; 2]>,
}

impl Definitions {
    pub fn read(files: &[TypeFile], cfg: &CfgSet) -> Result<Self, Diagnostics> {
        let mut definitions = Self {
            cfg: cfg.clone(),
            defs: Vec::new(),
            homes: Vec::new(),
            scopes: BTreeMap::new(),
            written_impls: HashSet::new(),
            shared_stems: files
                .iter()
                .map(|listed| listed.file.stem().to_owned())
                .filter(|stem| {
                    files
                        .iter()
                        .filter(|other| other.file.stem() == stem)
                        .count()
                        > 1
                })
                .collect(),
            spellings: RefCell::default(),
        };
        let errors: Vec<Diagnostic> = files
            .iter()
            .filter_map(|file| definitions.add_file(file).err())
            .collect();
        definitions.written_impls = definitions.resolved_impls();
        if errors.is_empty() {
            Ok(definitions)
        } else {
            Err(Diagnostics(errors))
        }
    }

    fn add_file(&mut self, TypeFile { file, is_schema }: &TypeFile) -> Result<(), Diagnostic> {
        let syntax = parse(file)?;
        let mut module = module_of(file);
        while self.scopes.contains_key(&module) {
            module.push(file.stem().to_owned());
        }
        let schema = is_schema.then(|| super::schema::without_attributes(syntax.items.clone()));
        // Files of one stem, such as two `mod.rs`, are told apart by the names that they include.
        let is_taken = self.shared_stems.contains(file.stem());
        let stem = included_stem(&syntax.items)
            .filter(|_| is_taken)
            .unwrap_or_else(|| file.stem().to_owned());
        let home = Home {
            stem,
            module: module.clone(),
            file: file.clone(),
            schema,
            is_schema: *is_schema,
        };
        self.homes.push(home);
        self.add_module(syntax.items, module, HomeId(self.homes.len() - 1));
        Ok(())
    }

    fn add_module(&mut self, items: Vec<Item>, module: ModulePath, home: HomeId) {
        let file = self.homes[home.0].file.clone();
        let mut scope = Scope::default();
        for item in items {
            let Some(attributes) = attributes_of(&item) else {
                continue;
            };
            let attrs = Attrs::read(attributes, &file, &self.cfg, &[]);
            if attrs.is_present != Some(true) {
                continue;
            }
            let (ident, visibility, generics, body) = match item {
                Item::Struct(item) => (
                    item.ident,
                    item.vis,
                    item.generics,
                    Body::Struct(item.fields),
                ),
                Item::Enum(item) => (
                    item.ident,
                    item.vis,
                    item.generics,
                    Body::Enum(item.variants.into_iter().collect()),
                ),
                Item::Type(item) => (item.ident, item.vis, item.generics, Body::Alias(item.ty)),
                Item::Mod(item) => {
                    scope.modules.insert(item.ident.to_string());
                    scope
                        .reaches
                        .insert(item.ident.to_string(), reach(&item.vis, &module));
                    if let Some((_, items)) = item.content {
                        let inner = [module.clone(), vec![item.ident.to_string()]].concat();
                        let home = included_stem(&items).map_or(home, |stem| {
                            self.homes.push(Home {
                                stem,
                                module: inner.clone(),
                                file: file.clone(),
                                schema: None,
                                is_schema: false,
                            });
                            HomeId(self.homes.len() - 1)
                        });
                        self.add_module(items, inner, home);
                    }
                    continue;
                }
                other => {
                    scope.add_other(other, &module);
                    continue;
                }
            };
            scope
                .types
                .insert(ident.to_string(), DefId(self.defs.len()));
            let (origin, reach) = (Origin::of(&file, &ident), reach(&visibility, &module));
            self.defs.push(Def {
                ident,
                module: module.clone(),
                home,
                reach,
                attrs,
                generics,
                body,
                origin,
            });
        }
        self.scopes.insert(module, scope);
    }

    /// How generated code names the runtime crate, which a manifest may rename.
    pub fn runtime_path(&self) -> &str {
        "::vmir_runtime"
    }

    pub fn homes(&self) -> impl Iterator<Item = HomeId> + use<> {
        (0..self.homes.len()).map(HomeId)
    }

    /// The name of a home's output file, without its ending.
    pub fn stem(&self, home: HomeId) -> &str {
        &self.homes[home.0].stem
    }

    /// The path of a home's module, from `crate` on.
    pub fn module(&self, home: HomeId) -> &[String] {
        &self.homes[home.0].module
    }

    pub fn file(&self, home: HomeId) -> &File {
        &self.homes[home.0].file
    }

    pub fn schema_items(&self, home: HomeId) -> Option<&TokenStream> {
        self.homes[home.0].schema.as_ref()
    }

    pub fn home(&self, def: DefId) -> HomeId {
        self.defs[def.0].home
    }

    pub fn name(&self, def: DefId) -> String {
        self.defs[def.0].ident.to_string()
    }

    /// The structs and enums.
    pub(super) fn types(&self) -> impl Iterator<Item = DefId> {
        (0..self.defs.len())
            .filter(|&index| !matches!(self.defs[index].body, Body::Alias(_)))
            .map(DefId)
    }

    /// The struct or enum whose path ends as `name` does.
    pub fn find(&self, name: &str) -> Result<DefId, Diagnostic> {
        let wanted: Vec<String> = name.split("::").map(str::to_owned).collect();
        let found: Vec<DefId> = self
            .types()
            .filter(|&def| self.path_of(def).ends_with(&wanted))
            .collect();
        let list = |defs: &mut dyn Iterator<Item = String>| {
            defs.take(20)
                .map(|name| quoted(&name))
                .collect::<Vec<String>>()
                .join(", ")
        };
        match found[..] {
            [def] => Ok(def),
            [] => Err(Diagnostic::new(
                "unknown-type",
                format!(
                    "no listed file defines a struct or an enum {}",
                    quoted(name)
                ),
            )
            .help(format!(
                "they define: {}",
                list(&mut self.types().map(|def| self.name(def)))
            ))),
            _ => Err(Diagnostic::new(
                "ambiguous-type",
                format!("several types are called {}", quoted(name)),
            )
            .help(format!(
                "write one of {}",
                list(&mut found.iter().map(|&def| self.path_of(def)[1..].join("::")))
            ))),
        }
    }

    pub(super) fn path_of(&self, def: DefId) -> ModulePath {
        [self.defs[def.0].module.clone(), vec![self.name(def)]].concat()
    }

    /// Whether code in `home` can name a type.
    pub(super) fn is_visible_to(&self, def: DefId, home: HomeId) -> bool {
        let is_seen = self.home(def) != home && self.spellings.borrow().contains_key(&(def, home));
        is_seen
            || (self.is_within(home, &self.defs[def.0].reach)
                && self.visible_path(def, home).is_some())
    }

    /// Whether code in `home` can name a type and all of its fields.
    pub fn is_open_to(&self, def: DefId, home: HomeId) -> bool {
        let Def { body, module, .. } = &self.defs[def.0];
        let is_hidden = |field: &syn::Field| !self.is_within(home, &reach(&field.vis, module));
        self.is_visible_to(def, home)
            && !matches!(body, Body::Struct(fields) if fields.iter().any(is_hidden))
    }

    pub(super) fn is_within(&self, home: HomeId, module: &[String]) -> bool {
        self.homes[home.0].module.starts_with(module)
    }

    pub fn generics(&self, def: DefId) -> Generics {
        struct OneLifetime;
        impl VisitMut for OneLifetime {
            fn visit_lifetime_mut(&mut self, lifetime: &mut syn::Lifetime) {
                if lifetime.ident != "static" {
                    *lifetime = syn::Lifetime::new("'de", lifetime.span());
                }
            }

            // A bound that brings its own lifetimes is left as it is.
            fn visit_trait_bound_mut(&mut self, bound: &mut syn::TraitBound) {
                if bound.lifetimes.is_none() {
                    syn::visit_mut::visit_trait_bound_mut(self, bound);
                }
            }
        }
        let mut own = self.defs[def.0].generics.clone();
        OneLifetime.visit_generics_mut(&mut own);
        let mut generics = Generics::default();
        for parameter in own.params {
            let (name, declaration) = match parameter {
                syn::GenericParam::Type(syn::TypeParam {
                    ident,
                    bounds,
                    colon_token,
                    ..
                }) => (ident.clone(), quote::quote!(#ident #colon_token #bounds)),
                syn::GenericParam::Const(syn::ConstParam { ident, ty, .. }) => {
                    (ident.clone(), quote::quote!(const #ident: #ty))
                }
                syn::GenericParam::Lifetime(_) => continue,
            };
            generics.names.push(name.to_string());
            generics.declarations.push(declaration.to_string());
        }
        generics.predicates.extend(
            own.where_clause
                .iter()
                .flat_map(|clause| &clause.predicates)
                .map(|bound| bound.to_token_stream().to_string()),
        );
        generics
    }
}

impl Scope {
    fn add_other(&mut self, item: Item, module: &[String]) {
        let (name, visibility, value) = match item {
            Item::Const(item) => (item.ident, item.vis, Some(*item.expr)),
            Item::Fn(item) => match &item.block.stmts[..] {
                [syn::Stmt::Expr(result, None)] => (item.sig.ident, item.vis, Some(result.clone())),
                _ => (item.sig.ident, item.vis, None),
            },
            Item::Use(item) => {
                return self.add_imports(
                    &item.tree,
                    Vec::new(),
                    !matches!(item.vis, syn::Visibility::Inherited),
                );
            }
            Item::Impl(item) => {
                if let (Some((path, _)), syn::Type::Path(target)) = (&item.trait_, &*item.self_ty) {
                    self.impls.push([segments(path), segments(&target.path)]);
                }
                return;
            }
            _ => return,
        };
        self.reaches
            .insert(name.to_string(), reach(&visibility, module));
        self.values.insert(name.to_string(), value);
    }

    fn add_imports(&mut self, tree: &UseTree, mut prefix: Vec<String>, is_export: bool) {
        let (name, alias) = match tree {
            UseTree::Path(path) => {
                prefix.push(path.ident.to_string());
                return self.add_imports(&path.tree, prefix, is_export);
            }
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|tree| self.add_imports(tree, prefix.clone(), is_export));
            }
            UseTree::Glob(_) => {
                self.exports.extend(is_export.then(|| "*".to_owned()));
                return self.globs.push(prefix);
            }
            UseTree::Name(name) => (&name.ident, None),
            UseTree::Rename(rename) => (&rename.ident, Some(rename.rename.to_string())),
        };
        if name != "self" {
            prefix.push(name.to_string());
        }
        let name = alias.or_else(|| prefix.last().cloned()).unwrap_or_default();
        self.exports.extend(is_export.then(|| name.clone()));
        self.imports.insert(name, prefix);
    }
}

pub(super) fn segments(path: &syn::Path) -> Vec<String> {
    path.segments
        .iter()
        .map(|segment| segment.ident.to_string())
        .collect()
}

/// The module within which an item of `module` can be named.
fn reach(visibility: &syn::Visibility, module: &[String]) -> ModulePath {
    let restriction = match visibility {
        syn::Visibility::Inherited => return module.to_vec(),
        syn::Visibility::Public(_) => return Vec::new(),
        syn::Visibility::Restricted(restricted) => segments(&restricted.path),
    };
    let levels = match restriction.first() {
        Some(first) if first == "crate" => restriction.len(),
        _ => module.len().saturating_sub(
            restriction
                .iter()
                .filter(|segment| *segment == "super")
                .count(),
        ),
    };
    module.iter().take(levels).cloned().collect()
}

fn attributes_of(item: &Item) -> Option<&[syn::Attribute]> {
    Some(match item {
        Item::Struct(item) => &item.attrs,
        Item::Enum(item) => &item.attrs,
        Item::Type(item) => &item.attrs,
        Item::Mod(item) => &item.attrs,
        Item::Use(item) => &item.attrs,
        Item::Const(item) => &item.attrs,
        Item::Fn(item) => &item.attrs,
        Item::Impl(item) => &item.attrs,
        _ => return None,
    })
}

fn included_stem(items: &[Item]) -> Option<String> {
    items.iter().find_map(|item| match item {
        Item::Macro(call) if last_segment(&call.mac.path) == "include_codecs" => {
            let stem = call.mac.parse_body::<syn::LitStr>().ok()?.value();
            (!stem.contains(['/', '\\'])).then_some(stem)
        }
        _ => None,
    })
}

/// The module that Cargo's layout makes of a file. Generated code uses it only to name a type of
/// another file that its own file never names.
fn module_of(file: &File) -> ModulePath {
    let parts: Vec<&str> = file.name().split(['/', '\\']).collect();
    let folders = &parts[..parts.len() - 1];
    let below_src = folders
        .iter()
        .rposition(|&folder| folder == "src")
        .map_or(&[][..], |src| &folders[src + 1..]);
    let own = Some(file.stem()).filter(|stem| !["lib", "main", "mod"].contains(stem));
    ["crate"]
        .into_iter()
        .chain(below_src.iter().copied())
        .chain(own)
        .map(str::to_owned)
        .collect()
}
