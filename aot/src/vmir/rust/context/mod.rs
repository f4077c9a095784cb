//! From types as they are written to [`Ty`].

mod code;
mod constants;
mod copies;
mod paths;

use super::definitions::{Definitions, OutputKind};
use super::known;
use super::parsed::Body;
use super::syntax::outline::Path;
use super::tree::{ItemKind, Meaning, Namespace};
use crate::vmir::shape::{DefId, ModuleId, OutputId, Reach, RustPath, Target, Ty};
use quote::ToTokens;
use std::cell::Cell;
use std::rc::Rc;
use syn::{GenericArgument, GenericParam, PathArguments};

/// How many aliases may lead to one another.
const MAX_ALIAS_CHAIN: usize = 16;
/// How many named types may be looked up for one definition; aliases of aliases multiply them.
const MAX_LOOKUPS: usize = 100_000;
/// How many parts a type may have; past it, a generic type that grows as it recurs is cut off.
const MAX_TYPE_PARTS: usize = 400;

/// Where something is written: inside `def`, with its parameters standing for `arguments`.
#[derive(Clone)]
pub(super) struct Context<'d> {
    pub(super) definitions: &'d Definitions,
    def: DefId,
    module: ModuleId,
    /// The output of the type that this is read for.
    output: Option<OutputId>,
    /// By the parameter's name, which for a lifetime has its quote.
    arguments: Vec<(String, Ty)>,
    aliases: usize,
    lookups: Rc<Cell<usize>>,
}

/// A generic type's parameters other than lifetimes, and its bounds.
pub(super) struct WrittenGenerics {
    pub(super) declarations: Vec<RustPath>,
    pub(super) names: Vec<String>,
    pub(super) predicates: Vec<RustPath>,
}

pub(super) fn parameter_name(parameter: &GenericParam) -> String {
    match parameter {
        GenericParam::Lifetime(parameter) => parameter.lifetime.to_string(),
        GenericParam::Type(parameter) => parameter.ident.to_string(),
        GenericParam::Const(parameter) => parameter.ident.to_string(),
    }
}

impl Definitions {
    fn parameters(&self, def: DefId) -> Vec<Ty> {
        let argument = |parameter: &GenericParam| match parameter {
            GenericParam::Lifetime(_) => Ty::Lifetime { is_static: false },
            _ => Ty::Param(def, parameter_name(parameter)),
        };
        let parameters = self.parsed(def).generics.params.iter();
        parameters.map(argument).collect()
    }

    /// A type with its own parameters as arguments.
    pub(super) fn generic_instance(&self, def: DefId) -> Ty {
        Ty::Path(Target::Def(def), self.parameters(def))
    }

    pub(super) fn context(&self, def: DefId, arguments: &[Ty]) -> Context<'_> {
        let names = self.parsed(def).generics.params.iter().map(parameter_name);
        Context {
            definitions: self,
            def,
            module: self.tree[def].module,
            output: self.owner(def),
            arguments: names.zip(arguments.iter().cloned()).collect(),
            aliases: 0,
            lookups: Rc::default(),
        }
    }

    pub(super) fn generic_context(&self, def: DefId) -> Context<'_> {
        self.context(def, &self.parameters(def))
    }

    /// The types of all fields, in terms of the type's own parameters.
    pub(super) fn field_types(&self, def: DefId) -> &[Ty] {
        let parsed = self.parsed(def);
        parsed.field_types.get_or_init(|| {
            let context = self.generic_context(def);
            parsed.fields().map(|field| context.ty(&field.ty)).collect()
        })
    }

    /// Whether a field names a parameter where no argument can be put in its place, as `T::Item` does.
    pub(super) fn hides_parameter(&self, def: DefId) -> bool {
        let parameters = self.parameters(def);
        let mut parts = self.field_types(def).iter().flat_map(Ty::parts);
        parts.any(|part| matches!(part, Ty::Param(..)) && !parameters.contains(part))
    }

    /// The struct or enum that an alias stands for.
    pub(super) fn aliased(&self, mut def: DefId) -> Option<DefId> {
        for _ in 0..MAX_ALIAS_CHAIN {
            if let ItemKind::Data(_) = self.tree[def].kind {
                return Some(def);
            }
            let Body::Alias(target) = &self.parsed(def).body else {
                return None;
            };
            let syn::Type::Path(target) = &**target else {
                return None;
            };
            let (module, path) = (self.tree[def].module, Path::of(&target.path));
            let meaning = self.tree.resolve(module, &path, Namespace::Type);
            def = self.def_of(module, &path, &meaning)?;
        }
        None
    }

    /// The struct, enum or alias that `path` in `module` names.
    pub(super) fn def_of(&self, module: ModuleId, path: &Path, meaning: &Meaning) -> Option<DefId> {
        let unread: Vec<String> = match meaning {
            Meaning::Item(item, rest) => match (self.tree[*item].kind, &rest[..]) {
                (ItemKind::Data(def) | ItemKind::Alias(def), []) => return Some(def),
                (ItemKind::Module(_), [_, ..]) => rest.clone(),
                _ => return None,
            },
            Meaning::External(external) if self.tree.is_loose(module) => {
                return self.sole_namesake(module, &external.path, true);
            }
            Meaning::External(_) => return None,
            Meaning::Undeclared(path) => path.clone(),
            Meaning::Uncertain(_) => path.segments.clone(),
        };
        self.sole_namesake(module, &unread, false)
    }

    /// Where a loose file belongs is not known, so between it and another listed file the one type
    /// of a name will do. rustc checks that, since generated code names both.
    fn sole_namesake(&self, from: ModuleId, path: &[String], is_exact: bool) -> Option<DefId> {
        let (name, modules) = path.split_last()?;
        if !self.tree.is_declared_anywhere(name) {
            return None;
        }
        let mut found = (0..self.tree.defs.len()).map(DefId).filter(|&def| {
            let item = &self.tree[def];
            item.name == *name
                && (self.tree.is_loose(from) || self.is_loose(def))
                && (!is_exact || self.tree[item.module].path.ends_with(modules))
                && matches!(
                    self.output_kind(def),
                    Some(OutputKind::Listed | OutputKind::Schema)
                )
        });
        found.next().filter(|_| found.next().is_none())
    }
}

impl Context<'_> {
    fn argument(&self, name: &str) -> Option<&Ty> {
        let mut arguments = self.arguments.iter();
        arguments.find(|(known, _)| known == name).map(|(_, ty)| ty)
    }

    fn this(&self) -> Ty {
        let arguments = self.arguments.iter().map(|(_, ty)| ty.clone());
        Ty::Path(Target::Def(self.def), arguments.collect())
    }

    /// Leaves lifetimes as they are written.
    pub(super) fn with_own_lifetimes(mut self) -> Self {
        self.arguments.retain(|(name, _)| !name.starts_with('\''));
        self
    }

    pub(super) fn generics(&self) -> WrittenGenerics {
        let own = &self.definitions.parsed(self.def).generics;
        let (mut declarations, mut names) = (Vec::new(), Vec::new());
        for parameter in &own.params {
            let declaration = match parameter {
                GenericParam::Type(syn::TypeParam {
                    ident,
                    bounds,
                    colon_token,
                    ..
                }) => quote::quote!(#ident #colon_token #bounds),
                GenericParam::Const(syn::ConstParam { ident, ty, .. }) => {
                    quote::quote!(const #ident: #ty)
                }
                GenericParam::Lifetime(_) => continue,
            };
            declarations.push(self.code(&declaration));
            names.push(parameter_name(parameter));
        }
        let predicates = own.where_clause.iter().flat_map(|it| &it.predicates);
        WrittenGenerics {
            declarations,
            names,
            predicates: predicates.map(|bound| self.code(bound)).collect(),
        }
    }

    fn lifetime(&self, lifetime: Option<&syn::Lifetime>) -> Ty {
        let name = lifetime.map(ToString::to_string).unwrap_or_default();
        self.argument(&name).cloned().unwrap_or(Ty::Lifetime {
            is_static: name == "'static",
        })
    }

    pub(super) fn ty(&self, written: &syn::Type) -> Ty {
        let boxed = |inner: &syn::Type| Box::new(self.ty(inner));
        match written {
            syn::Type::Paren(inner) if !matches!(*inner.elem, syn::Type::TraitObject(_)) => {
                self.ty(&inner.elem)
            }
            syn::Type::Group(inner) => self.ty(&inner.elem),
            syn::Type::Tuple(tuple) => {
                Ty::Tuple(tuple.elems.iter().map(|item| self.ty(item)).collect())
            }
            syn::Type::Array(array) => {
                let length = self.const_argument(&array.len);
                Ty::Array(boxed(&array.elem), Box::new(length))
            }
            syn::Type::Slice(slice) => Ty::Slice(boxed(&slice.elem)),
            syn::Type::Reference(reference) if reference.mutability.is_none() => {
                let lifetime = self.lifetime(reference.lifetime.as_ref());
                Ty::Ref(Box::new(lifetime), boxed(&reference.elem))
            }
            syn::Type::Path(path) if path.qself.is_none() => self
                .path_type(&path.path)
                .unwrap_or_else(|| self.whole(written, Ty::Other)),
            syn::Type::Path(_)
            | syn::Type::Paren(_)
            | syn::Type::Reference(_)
            | syn::Type::TraitObject(_)
            | syn::Type::Macro(_) => self.whole(written, Ty::Other),
            _ => self.whole(written, Ty::Unsupported),
        }
    }

    /// A type that is not taken apart. If it names a parameter, it stands as one.
    fn whole(&self, written: &syn::Type, kind: fn(RustPath) -> Ty) -> Ty {
        let text = written.to_token_stream().to_string();
        let code = self.code(written);
        let words = super::syntax::lexer::flat(&text);
        let mut named = words.filter_map(|word| self.argument(word.text));
        match (named.find_map(Ty::owner), self.output) {
            (Some(owner), Some(output)) if code.is_visible(self.definitions, output) => {
                Ty::Param(owner, code.spelled(output).to_owned())
            }
            _ => kind(code),
        }
    }

    /// `None` for what only looks like a path to a type, as `T::Item` does.
    fn path_type(&self, written: &syn::Path) -> Option<Ty> {
        let path = Path::of(written);
        let too_large = || Ty::Unsupported(RustPath::absolute(&path.to_string()));
        if self.lookups.replace(self.lookups.get() + 1) > MAX_LOOKUPS {
            return Some(too_large());
        }
        let first = path.segments.first().filter(|_| !path.is_global);
        let own = first.and_then(|first| match first.as_str() {
            "Self" => Some(self.this()),
            name => self.argument(name).cloned(),
        });
        if own.is_some() {
            return own.filter(|_| path.segments.len() == 1);
        }
        let arguments = self.arguments_of(written)?;
        let (definitions, tree) = (self.definitions, &self.definitions.tree);
        let mut meaning = self.resolve(&path, Namespace::Type);
        if let [name] = &path.segments[..]
            && known::prelude_arity(name).is_some_and(|arity| arity != arguments.len())
            && tree.lookup(self.module, name, Namespace::Type).is_none()
        {
            meaning = tree.by_elimination(self.module, name);
        }
        if let Meaning::Item(item, _) = meaning {
            match tree[item].kind {
                ItemKind::Trait => return None,
                ItemKind::Constant => {
                    return Some(self.const_argument(&syn::parse_quote!(#written)));
                }
                _ => {}
            }
        }
        let def = definitions.def_of(self.module, &path, &meaning);
        let Some(def) = def.filter(|&def| self.is_read(def)) else {
            return Some(Ty::Path(
                Target::Path(self.spell(&path, &meaning)),
                arguments,
            ));
        };
        if let (Some(output), true) = (
            self.as_written(),
            matches!(tree[def].kind, ItemKind::Data(_)),
        ) && definitions.outputs[output.0].kind != OutputKind::Subtree
        {
            let mut spellings = definitions.spellings.borrow_mut();
            (spellings.entry((def, output))).or_insert_with(|| paths::as_written(&path));
        }
        let instance = self.instance(def, arguments);
        let instance = instance.filter(|ty| ty.parts().len() <= MAX_TYPE_PARTS);
        Some(match instance {
            // The alias may be nameable where what it stands for is not.
            Some(ty) if self.is_better_as_alias(def, &ty) => {
                let arguments = self.arguments_of(written)?;
                Ty::Path(Target::Path(self.spell(&path, &meaning)), arguments)
            }
            Some(ty) => ty,
            None => too_large(),
        })
    }

    fn is_better_as_alias(&self, def: DefId, target: &Ty) -> bool {
        let is_lost = |part: &Ty| match part {
            Ty::Path(Target::Path(path), _) | Ty::Const(path, _) | Ty::Other(path) => {
                matches!(path.reach, Reach::Nowhere | Reach::Unknown) && path.local.is_none()
            }
            _ => false,
        };
        matches!(self.definitions.tree[def].kind, ItemKind::Alias(_))
            && target.parts().into_iter().any(is_lost)
    }

    /// Whether a type is looked into. One of a file that was not asked for keeps its own codec.
    fn is_read(&self, def: DefId) -> bool {
        let definitions = self.definitions;
        match definitions.tree[def].kind {
            ItemKind::Alias(_) => matches!(definitions.parsed(def).body, Body::Alias(_)),
            _ => {
                (definitions.owner(def).is_some() || definitions.is_of_dependency(def))
                    && !definitions.tree[def].is_from_macro()
            }
        }
    }

    fn arguments_of(&self, written: &syn::Path) -> Option<Vec<Ty>> {
        let argument = |argument: &GenericArgument| match argument {
            GenericArgument::Lifetime(lifetime) => Some(self.lifetime(Some(lifetime))),
            GenericArgument::Type(ty) => Some(self.ty(ty)),
            GenericArgument::Const(value) => Some(self.const_argument(value)),
            _ => None,
        };
        match &written.segments.last()?.arguments {
            PathArguments::None => Some(Vec::new()),
            PathArguments::AngleBracketed(list) => list.args.iter().map(argument).collect(),
            PathArguments::Parenthesized(_) => None,
        }
    }

    /// Fills in default arguments, and looks through an alias.
    fn instance(&self, def: DefId, mut arguments: Vec<Ty>) -> Option<Ty> {
        if self.aliases >= MAX_ALIAS_CHAIN {
            return None;
        }
        let parsed = self.definitions.parsed(def);
        let inside = |arguments: &[Ty]| Context {
            output: self.output,
            aliases: self.aliases + 1,
            lookups: self.lookups.clone(),
            ..self.definitions.context(def, arguments)
        };
        for parameter in parsed.generics.params.iter().skip(arguments.len()) {
            let context = inside(&arguments);
            arguments.push(match parameter {
                GenericParam::Type(parameter) => context.ty(&parameter.default.as_ref()?.1),
                GenericParam::Const(it) => context.const_argument(&it.default.as_ref()?.1),
                GenericParam::Lifetime(_) => return None,
            });
        }
        Some(match &parsed.body {
            Body::Alias(target) => inside(&arguments).ty(target),
            _ => Ty::Path(Target::Def(def), arguments),
        })
    }
}
