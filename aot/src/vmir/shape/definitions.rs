//! The items of the listed files, by module.

use super::attrs::{Attrs, last_segment};
use super::cfg::CfgSet;
use super::{Generics, Origin};
use crate::diagnostic::{Diagnostic, Diagnostics, Place, quoted};
use crate::file::File;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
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
    /// The traits that are implemented by hand, with the name of the type.
    pub(super) written_impls: HashSet<(String, String)>,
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
    pub(super) is_private: bool,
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

pub(super) struct Scope {
    pub(super) types: HashMap<String, DefId>,
    pub(super) imports: HashMap<String, Vec<String>>,
    pub(super) globs: Vec<Vec<String>>,
    pub(super) modules: HashSet<String>,
    /// Constants and functions: whether each is private, and its value or its one expression.
    pub(super) values: HashMap<String, (bool, Option<Expr>)>,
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
                .filter(|stem| files.iter().filter(|other| other.file.stem() == stem).count() > 1)
                .collect(),
            spellings: RefCell::default(),
        };
        let errors: Vec<Diagnostic> = files.iter().filter_map(|file| definitions.add_file(file).err()).collect();
        if errors.is_empty() { Ok(definitions) } else { Err(Diagnostics(errors)) }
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
        let stem = included_stem(&syntax.items).filter(|_| is_taken).unwrap_or_else(|| file.stem().to_owned());
        let home = Home { stem, module: module.clone(), file: file.clone(), schema, is_schema: *is_schema };
        self.homes.push(home);
        self.add_module(syntax.items, module, HomeId(self.homes.len() - 1));
        Ok(())
    }

    fn add_module(&mut self, items: Vec<Item>, module: ModulePath, home: HomeId) {
        let file = self.homes[home.0].file.clone();
        let mut scope = Scope {
            types: HashMap::new(),
            imports: HashMap::new(),
            globs: Vec::new(),
            modules: HashSet::new(),
            values: HashMap::new(),
        };
        for item in items {
            let Some(attributes) = attributes_of(&item) else { continue };
            let attrs = Attrs::read(attributes, &file, &self.cfg, &[]);
            if attrs.is_present != Some(true) {
                continue;
            }
            let (ident, visibility, generics, body) = match item {
                Item::Struct(item) => (item.ident, item.vis, item.generics, Body::Struct(item.fields)),
                Item::Enum(item) => {
                    (item.ident, item.vis, item.generics, Body::Enum(item.variants.into_iter().collect()))
                }
                Item::Type(item) => (item.ident, item.vis, item.generics, Body::Alias(item.ty)),
                Item::Mod(item) => {
                    scope.modules.insert(item.ident.to_string());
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
                    self.add_other(other, &mut scope);
                    continue;
                }
            };
            scope.types.insert(ident.to_string(), DefId(self.defs.len()));
            let (origin, is_private) = (Origin::of(&file, &ident), is_private(&visibility));
            self.defs.push(Def { ident, module: module.clone(), home, is_private, attrs, generics, body, origin });
        }
        self.scopes.insert(module, scope);
    }

    fn add_other(&mut self, item: Item, scope: &mut Scope) {
        match item {
            Item::Use(item) => add_imports(&item.tree, Vec::new(), scope),
            Item::Const(item) => {
                drop(scope.values.insert(item.ident.to_string(), (is_private(&item.vis), Some(*item.expr))))
            }
            Item::Fn(item) => {
                let result = if let [syn::Stmt::Expr(result, None)] = &item.block.stmts[..] {
                    Some(result.clone())
                } else {
                    None
                };
                scope.values.insert(item.sig.ident.to_string(), (is_private(&item.vis), result));
            }
            Item::Impl(item) => {
                if let (Some((path, _)), syn::Type::Path(target)) = (&item.trait_, &*item.self_ty) {
                    self.written_impls.insert((last_segment(path), last_segment(&target.path)));
                }
            }
            _ => {}
        }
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
        (0..self.defs.len()).filter(|&index| !matches!(self.defs[index].body, Body::Alias(_))).map(DefId)
    }

    /// The struct or enum whose path ends as `name` does.
    pub fn find(&self, name: &str) -> Result<DefId, Diagnostic> {
        let wanted: Vec<String> = name.split("::").map(str::to_owned).collect();
        let found: Vec<DefId> = self.types().filter(|&def| self.path_of(def).ends_with(&wanted)).collect();
        let list = |defs: &mut dyn Iterator<Item = String>| {
            defs.take(20).map(|name| quoted(&name)).collect::<Vec<String>>().join(", ")
        };
        match found[..] {
            [def] => Ok(def),
            [] => Err(Diagnostic::new(
                "unknown-type",
                format!("no listed file defines a struct or an enum {}", quoted(name)),
            )
            .help(format!("they define: {}", list(&mut self.types().map(|def| self.name(def)))))),
            _ => Err(Diagnostic::new("ambiguous-type", format!("several types are called {}", quoted(name))).help(
                format!("write one of {}", list(&mut found.iter().map(|&def| self.path_of(def)[1..].join("::")))),
            )),
        }
    }

    pub(super) fn path_of(&self, def: DefId) -> ModulePath {
        [self.defs[def.0].module.clone(), vec![self.name(def)]].concat()
    }

    /// Whether code in `home` can name all of a struct's fields.
    pub fn is_open_to(&self, def: DefId, home: HomeId) -> bool {
        let def = &self.defs[def.0];
        let has_private_field =
            matches!(&def.body, Body::Struct(fields) if fields.iter().any(|field| is_private(&field.vis)));
        self.homes[home.0].module.starts_with(&def.module) || !(def.is_private || has_private_field)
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
                syn::GenericParam::Type(syn::TypeParam { ident, bounds, colon_token, .. }) => {
                    (ident.clone(), quote::quote!(#ident #colon_token #bounds))
                }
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

pub(super) fn is_private(visibility: &syn::Visibility) -> bool {
    match visibility {
        syn::Visibility::Inherited => true,
        syn::Visibility::Restricted(restricted) => restricted.path.is_ident("self"),
        syn::Visibility::Public(_) => false,
    }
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

fn add_imports(tree: &UseTree, mut prefix: Vec<String>, scope: &mut Scope) {
    let (name, alias) = match tree {
        UseTree::Path(path) => {
            prefix.push(path.ident.to_string());
            return add_imports(&path.tree, prefix, scope);
        }
        UseTree::Group(group) => return group.items.iter().for_each(|tree| add_imports(tree, prefix.clone(), scope)),
        UseTree::Glob(_) => return scope.globs.push(prefix),
        UseTree::Name(name) => (&name.ident, None),
        UseTree::Rename(rename) => (&rename.ident, Some(rename.rename.to_string())),
    };
    if name != "self" {
        prefix.push(name.to_string());
    }
    scope.imports.insert(alias.or_else(|| prefix.last().cloned()).unwrap_or_default(), prefix);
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
    let below_src = folders.iter().rposition(|&folder| folder == "src").map_or(&[][..], |src| &folders[src + 1..]);
    let own = Some(file.stem()).filter(|stem| !["lib", "main", "mod"].contains(stem));
    ["crate"].into_iter().chain(below_src.iter().copied()).chain(own).map(str::to_owned).collect()
}

fn parse(file: &File) -> Result<syn::File, Diagnostic> {
    let error = |message: String, span: proc_macro2::Span| {
        Diagnostic::new("syntax", message).at(file, Place::Text(span.byte_range()))
    };
    let tokens: TokenStream = file.text()?.parse().map_err(|bad: proc_macro2::LexError| {
        error(
            "this is not Rust: a bracket, a string or a comment is not closed, or a character is stray".to_owned(),
            bad.span(),
        )
    })?;
    if let Some(token) = too_deep(tokens.clone(), 0) {
        return Err(Diagnostic::new("depth-limit", "the code here nests deeper than vmir reads")
            .at(file, Place::Text(token.span().byte_range())));
    }
    syn::parse2(tokens).map_err(|bad| error(bad.to_string(), bad.span()))
}

/// syn recurses once for each bracket, and at worst once for each token of an unbroken run.
fn too_deep(tokens: TokenStream, outer: usize) -> Option<TokenTree> {
    const LIMIT: usize = 2000;
    const BRACKET: usize = 12;
    let (mut run, mut angles) = (0, 0usize);
    for token in tokens {
        run += 1;
        match &token {
            _ if outer + run + BRACKET * angles > LIMIT => return Some(token),
            TokenTree::Group(group) => {
                if let Some(inner) = too_deep(group.stream(), outer + run + BRACKET * (angles + 1)) {
                    return Some(inner);
                }
                if group.delimiter() == Delimiter::Brace {
                    (run, angles) = (0, 0);
                }
            }
            TokenTree::Punct(punct) => match punct.as_char() {
                ';' => (run, angles) = (0, 0),
                ',' | '#' => run = 0,
                '<' => angles += 1,
                '>' => angles = angles.saturating_sub(1),
                _ => {}
            },
            _ => {}
        }
    }
    None
}
