//! Name resolution: from types and paths as written to [`Ty`] and [`RustPath`].

use super::definitions::{Body, DefId, Definitions, HomeId, ModulePath, segments};
use super::ty::{RustPath, Target, Ty};
use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::ToTokens;
use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use syn::{Expr, GenericArgument, GenericParam, Lit, PathArguments};
use vmir_runtime::Value;

/// How many aliases and imports may lead to one another.
const MAX_HOPS: usize = 32;
/// How many named types may be looked up for one definition; aliases of aliases multiply them.
const MAX_LOOKUPS: usize = 100_000;
/// How many parts a type may have; past it, a generic type that grows as it recurs is cut off.
pub(super) const MAX_TYPE_PARTS: usize = 400;
/// Generated code gives these names its own meaning.
const SHADOWED: [&str; 5] = ["rt", "Ok", "Err", "Some", "None"];

/// Where something is written: inside `def`, with its parameters standing for `arguments`.
pub(super) struct Context<'d> {
    pub(super) definitions: &'d Definitions,
    def: DefId,
    this: Ty,
    arguments: HashMap<String, Ty>,
    hops: usize,
    lookups: Rc<Cell<usize>>,
}

fn parameter_name(parameter: &GenericParam) -> String {
    match parameter {
        GenericParam::Lifetime(parameter) => parameter.lifetime.to_string(),
        GenericParam::Type(parameter) => parameter.ident.to_string(),
        GenericParam::Const(parameter) => parameter.ident.to_string(),
    }
}

impl Definitions {
    /// A type with its own parameters as arguments.
    pub(super) fn generic_instance(&self, def: DefId) -> Ty {
        let argument = |parameter: &GenericParam| match parameter {
            GenericParam::Lifetime(_) => Ty::Lifetime { is_static: false },
            _ => Ty::Param(def, parameter_name(parameter)),
        };
        Ty::Path(
            Target::Def(def),
            self.defs[def.0]
                .generics
                .params
                .iter()
                .map(argument)
                .collect(),
        )
    }

    pub(super) fn context(&self, def: DefId, arguments: &[Ty]) -> Context<'_> {
        let names = self.defs[def.0].generics.params.iter().map(parameter_name);
        let this = Ty::Path(Target::Def(def), arguments.to_vec());
        let arguments = names.zip(arguments.iter().cloned()).collect();
        Context {
            definitions: self,
            def,
            this,
            arguments,
            hops: 0,
            lookups: Rc::default(),
        }
    }

    /// Whether a field names a parameter where no argument can be put in its place, as `T::Item` does.
    pub(super) fn hides_parameter(&self, def: DefId) -> bool {
        let Ty::Path(_, parameters) = self.generic_instance(def) else {
            return false;
        };
        let fields: Vec<&syn::Field> = match &self.defs[def.0].body {
            Body::Struct(fields) => fields.iter().collect(),
            Body::Enum(variants) => variants
                .iter()
                .flat_map(|variant| &variant.fields)
                .collect(),
            Body::Alias(_) => Vec::new(),
        };
        let context = self.context(def, &parameters);
        let is_hidden = |part: &Ty| matches!(part, Ty::Param(..)) && !parameters.contains(part);
        fields
            .iter()
            .any(|field| context.ty(&field.ty).parts().into_iter().any(is_hidden))
    }

    /// The traits that the listed files implement for their types, by name.
    pub(super) fn resolved_impls(&self) -> HashSet<(DefId, String)> {
        let resolved = |module: &ModulePath, [name, target]: &[Vec<String>; 2]| {
            let path = self.absolute(module, name, 0);
            let name = path.last()?;
            // Several other crates call their traits so.
            let is_namesake = ["Decode", "Encode"].contains(&name.as_str())
                && path.len() > 1
                && !["vmir_runtime", "crate"].contains(&path[0].as_str());
            Some((
                self.def_at(&self.absolute(module, target, 0))?,
                name.clone(),
            ))
            .filter(|_| !is_namesake)
        };
        let impls = self
            .scopes
            .iter()
            .flat_map(|(module, scope)| scope.impls.iter().map(move |found| (module, found)));
        impls
            .filter_map(|(module, found)| resolved(module, found))
            .collect()
    }

    /// The module within which every segment of a path can be named, as far as the listed files show.
    fn reach_of(&self, path: &[String]) -> ModulePath {
        let reaches = (1..path.len())
            .filter_map(|end| self.scopes.get(&path[..end])?.reaches.get(&path[end]));
        reaches
            .max_by_key(|reach| reach.len())
            .cloned()
            .unwrap_or_default()
    }

    /// A type's own path, or that of a re-export if a private module is in the way.
    pub(super) fn visible_path(&self, def: DefId, home: HomeId) -> Option<ModulePath> {
        let (module, name) = (&self.defs[def.0].module, self.name(def));
        let is_offered = |outer: &&[String]| {
            let is_exported = |scope: &super::definitions::Scope| {
                (scope.exports.contains(&name) || scope.exports.contains("*"))
                    && self.def_at(&self.absolute(outer, std::slice::from_ref(&name), 0))
                        == Some(def)
            };
            outer == module || self.scopes.get(*outer).is_some_and(is_exported)
        };
        let outers = (1..=module.len()).rev().map(|length| &module[..length]);
        let outer = outers
            .filter(is_offered)
            .find(|outer| self.is_within(home, &self.reach_of(outer)))?;
        Some([outer, &[name]].concat())
    }

    /// Where a bare name that no listed file shows must come from, if only one glob could bring it.
    fn through_sole_glob(&self, module: &[String], name: &str) -> Option<String> {
        let sources = self
            .scopes
            .get(module)?
            .globs
            .iter()
            .map(|glob| self.absolute(module, glob, 3));
        let unseen: Vec<Vec<String>> = sources
            .filter(|source| self.def_at(source).is_none())
            .filter(|source| {
                self.scopes
                    .get(source)
                    .is_none_or(|scope| !scope.globs.is_empty())
            })
            .collect();
        let [source] = &unseen[..] else { return None };
        (!super::resolve::is_standard_name(name)).then(|| format!("{}::{name}", source.join("::")))
    }

    /// A struct's or an enum's path, for the output file of `home`.
    pub fn spelled(&self, def: DefId, home: HomeId) -> String {
        let seen = self
            .spellings
            .borrow()
            .get(&(def, home))
            .filter(|_| self.home(def) != home)
            .cloned();
        seen.unwrap_or_else(|| {
            self.relative(
                &self
                    .visible_path(def, home)
                    .unwrap_or_else(|| self.path_of(def)),
                home,
            )
        })
    }

    fn relative(&self, path: &[String], home: HomeId) -> String {
        match path.strip_prefix(&self.homes[home.0].module[..]) {
            Some(rest @ [first, ..]) if self.scopes[&self.homes[home.0].module].defines(first) => {
                unshadowed(rest)
            }
            _ => path.join("::"),
        }
    }

    /// Follows imports and globs as far as the listed files show them.
    fn absolute(&self, module: &[String], path: &[String], hops: usize) -> Vec<String> {
        let (Some((first, rest)), true) = (path.split_first(), hops < MAX_HOPS) else {
            return path.to_vec();
        };
        let parent = &module[..module.len().max(2) - 1];
        let within = |module: &[String]| self.inside(module, rest, hops + 1);
        match (first.as_str(), self.scopes.get(module)) {
            ("crate", _) => within(&path[..1]),
            ("self", _) => within(module),
            ("super", _) => within(parent),
            (_, Some(scope)) if scope.defines(first) || scope.imports.contains_key(first) => {
                self.inside(module, path, hops + 1)
            }
            (_, Some(scope)) if hops < 3 => {
                let through = |glob: &Vec<String>| {
                    let source = self.absolute(module, glob, hops + 3);
                    let known = self.scopes.get(&source).is_some_and(|scope| {
                        scope.defines(first) || scope.imports.contains_key(first)
                    });
                    known.then(|| self.inside(&source, path, hops + 3))
                };
                scope
                    .globs
                    .iter()
                    .find_map(through)
                    .unwrap_or_else(|| path.to_vec())
            }
            _ => path.to_vec(),
        }
    }

    /// `path`, whose first segment is a member of `module`.
    fn inside(&self, module: &[String], path: &[String], hops: usize) -> ModulePath {
        let Some((first, rest)) = path.split_first() else {
            return module.to_vec();
        };
        let import = self
            .scopes
            .get(module)
            .filter(|scope| !scope.defines(first))
            .and_then(|scope| scope.imports.get(first));
        match import {
            _ if first == "super" => self.absolute(module, path, hops),
            // `use uuid;` and `use time::time;` name a crate, not themselves.
            Some(import) if import.first() == Some(first) => [import, rest].concat(),
            Some(import) => self.absolute(module, &[import, rest].concat(), hops + 1),
            None => self.inside(&[module, &path[..1]].concat(), rest, hops),
        }
    }

    /// The type that a path names. The module tree is only a guess, so where no path is equal, the
    /// one type of that name in a module that fits will do.
    fn def_at(&self, path: &[String]) -> Option<DefId> {
        let (name, module) = path.split_last()?;
        if let Some(scope) = self
            .scopes
            .get(module)
            .filter(|scope| scope.types.contains_key(name))
        {
            return scope.types.get(name).copied();
        }
        let fits = |known: &ModulePath| match module {
            [] => !super::resolve::is_standard_name(name),
            [first, ..] if first == "crate" => {
                known.starts_with(module) || known.last() == module.last()
            }
            _ => known.ends_with(module),
        };
        let mut found = self
            .scopes
            .iter()
            .filter(|(known, _)| fits(known))
            .filter_map(|(_, scope)| scope.types.get(name));
        found.next().filter(|_| found.next().is_none()).copied()
    }
}

fn unshadowed(path: &[String]) -> String {
    let prefix = if path
        .first()
        .is_some_and(|first| SHADOWED.contains(&first.as_str()))
    {
        "self::"
    } else {
        ""
    };
    format!("{prefix}{}", path.join("::"))
}

impl super::definitions::Scope {
    fn defines(&self, name: &str) -> bool {
        self.types.contains_key(name)
            || self.modules.contains(name)
            || self.values.contains_key(name)
    }
}

impl Context<'_> {
    pub(super) fn home(&self) -> HomeId {
        self.definitions.home(self.def)
    }

    fn locate(&self, path: &syn::Path) -> (Vec<String>, RustPath) {
        let Self {
            definitions, def, ..
        } = *self;
        let (module, home) = (&definitions.defs[def.0].module, self.home());
        let written = segments(path);
        let absolute = match (path.leading_colon, written.split_first()) {
            (Some(_), _) => [vec![String::new()], written.clone()].concat(),
            (_, Some((first, rest))) if first == "Self" => {
                [&definitions.path_of(def), rest].concat()
            }
            _ => definitions.absolute(module, &written, 0),
        };
        let is_as_written = *module == definitions.homes[home.0].module
            && path.leading_colon.is_none()
            && written[0] != "Self";
        let local = if is_as_written {
            unshadowed(&written)
        } else {
            definitions.relative(&absolute, home)
        };
        let (global, reach) = (absolute.join("::"), definitions.reach_of(&absolute));
        let elsewhere = match &absolute[..] {
            [bare] => definitions.through_sole_glob(module, bare),
            _ => None,
        };
        let home = Some(home).filter(|&home| is_as_written || definitions.is_within(home, &reach));
        (
            absolute,
            RustPath {
                home,
                local,
                elsewhere: elsewhere.unwrap_or_else(|| global.clone()),
                global,
                reach,
            },
        )
    }

    fn value_at(&self, path: &[String]) -> Option<&Option<Expr>> {
        let (name, module) = path.split_last()?;
        self.definitions.scopes.get(module)?.values.get(name)
    }

    pub(super) fn function(&self, written: &syn::ExprPath) -> RustPath {
        if written.qself.is_some() {
            return RustPath::absolute(&written.to_token_stream().to_string());
        }
        // In `limit::<30>` or `As::<Hex>::serialize`, the part before the first arguments is looked up.
        let segments = &written.path.segments;
        let last = segments
            .iter()
            .position(|segment| !segment.arguments.is_none())
            .unwrap_or(segments.len() - 1);
        let head = syn::Path {
            segments: segments.iter().take(last + 1).cloned().collect(),
            ..written.path.clone()
        };
        let (arguments, later) = (&segments[last].arguments, segments.iter().skip(last + 1));
        let (rest, (_, mut path)) = (quote::quote!(#arguments #(::#later)*), self.locate(&head));
        // Generated locals are named after fields, and one could hide a bare name.
        if segments.len() == 1 && !path.local.contains("::") {
            path.local.insert_str(0, "self::");
        }
        let [local, elsewhere, global] =
            [path.local, path.elsewhere, path.global].map(|head| format!("{head}{rest}"));
        RustPath {
            local,
            elsewhere,
            global,
            ..path
        }
    }

    pub(super) fn is_function(&self, written: &syn::ExprPath) -> bool {
        self.value_at(&self.locate(&written.path).0).is_some()
    }

    /// The result of a function whose body is a constant.
    pub(super) fn result_of(&self, function: &syn::ExprPath) -> Option<Value> {
        self.constant(&Expr::Path(function.clone()))
    }

    /// The value of a literal, of a named constant, or of a string made from one.
    pub(super) fn constant(&self, expression: &Expr) -> Option<Value> {
        self.constant_within(expression, MAX_HOPS)
    }

    fn constant_within(&self, expression: &Expr, hops: usize) -> Option<Value> {
        let inner = |expression: &Expr| self.constant_within(expression, hops.checked_sub(1)?);
        let text = |expression: &Expr| inner(expression).filter(|value| value.as_str().is_some());
        match expression {
            Expr::Lit(literal) => match &literal.lit {
                Lit::Int(number) => number
                    .base10_parse()
                    .map(Value::Uint)
                    .or(number.base10_parse().map(Value::Int))
                    .ok(),
                Lit::Float(number) => number.base10_parse().ok().map(Value::Float),
                Lit::Bool(value) => Some(Value::Bool(value.value)),
                Lit::Str(text) => Some(Value::String(super::attrs::string_value(text))),
                Lit::Char(letter) => Some(Value::String(letter.value().to_string())),
                _ => None,
            },
            Expr::Unary(syn::ExprUnary {
                op: syn::UnOp::Neg(_),
                expr,
                ..
            }) => match inner(expr)? {
                Value::Uint(size @ 1..) => 0i128.checked_sub_unsigned(size).map(Value::Int),
                Value::Float(size) => Some(Value::Float(-size)),
                _ => None,
            },
            Expr::Path(path) => {
                let absolute = self.locate(&path.path).0;
                // Another module's expression would have to be resolved there.
                let value = self.value_at(&absolute)?.as_ref()?;
                let is_here =
                    absolute[..absolute.len() - 1] == self.definitions.defs[self.def.0].module;
                (is_here || matches!(value, Expr::Lit(_))).then(|| inner(value))?
            }
            Expr::MethodCall(call)
                if ["to_string", "to_owned", "into"]
                    .iter()
                    .any(|name| call.method == name) =>
            {
                text(&call.receiver)
            }
            Expr::Call(call) if call.func.to_token_stream().to_string() == "String :: from" => {
                text(call.args.first()?)
            }
            _ => None,
        }
    }

    fn const_argument(&self, expression: &Expr) -> Ty {
        let text = expression.to_token_stream().to_string();
        let value = self
            .constant(expression)
            .and_then(|value| usize::try_from(value.as_u64()?).ok());
        match (self.arguments.get(&text), value, expression) {
            (Some(argument), ..) => argument.clone(),
            (_, Some(value), _) => Ty::Const(value.to_string(), Some(value)),
            (_, _, Expr::Path(path)) => {
                Ty::Const(format!("{{ {} }}", self.locate(&path.path).1.local), None)
            }
            _ => Ty::Const(format!("{{ {text} }}"), None),
        }
    }

    fn lifetime(&self, lifetime: Option<&syn::Lifetime>) -> Ty {
        let name = lifetime.map(ToString::to_string).unwrap_or_default();
        self.arguments.get(&name).cloned().unwrap_or(Ty::Lifetime {
            is_static: name == "'static",
        })
    }

    pub(super) fn ty(&self, written: &syn::Type) -> Ty {
        let boxed = |inner: &syn::Type| Box::new(self.ty(inner));
        let other = || self.other(written);
        match written {
            syn::Type::Paren(inner) => self.ty(&inner.elem),
            syn::Type::Group(inner) => self.ty(&inner.elem),
            syn::Type::Tuple(tuple) => {
                Ty::Tuple(tuple.elems.iter().map(|item| self.ty(item)).collect())
            }
            syn::Type::Array(array) => Ty::Array(
                boxed(&array.elem),
                Box::new(self.const_argument(&array.len)),
            ),
            syn::Type::Slice(slice) => Ty::Slice(boxed(&slice.elem)),
            syn::Type::Reference(reference) if reference.mutability.is_none() => Ty::Ref(
                Box::new(self.lifetime(reference.lifetime.as_ref())),
                boxed(&reference.elem),
            ),
            syn::Type::Path(path) if path.qself.is_none() => {
                self.path_type(&path.path).unwrap_or_else(other)
            }
            _ => other(),
        }
    }

    /// A form of type that is not taken apart. If it names a parameter, it stands as one.
    fn other(&self, written: &syn::Type) -> Ty {
        let mut names_parameter = false;
        let text = self
            .with_one_lifetime(written.to_token_stream(), &mut names_parameter)
            .to_string();
        match written {
            syn::Type::TraitObject(_) => Ty::Other(text),
            _ if names_parameter
                && self.this == self.definitions.generic_instance(self.def)
                && self.hops == 0 =>
            {
                Ty::Param(self.def, text)
            }
            _ => Ty::Other(text),
        }
    }

    fn with_one_lifetime(&self, tokens: TokenStream, names_parameter: &mut bool) -> TokenStream {
        let mut follows_quote = false;
        let rewritten = |token: TokenTree| {
            let is_lifetime = std::mem::replace(
                &mut follows_quote,
                matches!(&token, TokenTree::Punct(mark) if mark.as_char() == '\''),
            );
            match token {
                TokenTree::Group(group) => Group::new(
                    group.delimiter(),
                    self.with_one_lifetime(group.stream(), names_parameter),
                )
                .into(),
                TokenTree::Ident(name)
                    if is_lifetime && self.arguments.contains_key(&format!("'{name}")) =>
                {
                    Ident::new("de", name.span()).into()
                }
                token => {
                    *names_parameter |=
                        !is_lifetime && self.arguments.contains_key(&token.to_string());
                    token
                }
            }
        };
        tokens.into_iter().map(rewritten).collect()
    }

    fn path_type(&self, path: &syn::Path) -> Option<Ty> {
        if self.lookups.replace(self.lookups.get() + 1) > MAX_LOOKUPS {
            return None;
        }
        let first = path.segments.first()?.ident.to_string();
        if let Some(argument) = self
            .arguments
            .get(&first)
            .or(Some(&self.this).filter(|_| first == "Self"))
        {
            return (path.segments.len() == 1).then(|| argument.clone());
        }
        let argument = |argument: &GenericArgument| match argument {
            GenericArgument::Lifetime(lifetime) => Some(self.lifetime(Some(lifetime))),
            GenericArgument::Type(ty) => Some(self.ty(ty)),
            GenericArgument::Const(value) => Some(self.const_argument(value)),
            _ => None,
        };
        let arguments: Vec<Ty> = match &path.segments.last()?.arguments {
            PathArguments::None => Vec::new(),
            PathArguments::AngleBracketed(list) => {
                list.args.iter().map(argument).collect::<Option<_>>()?
            }
            PathArguments::Parenthesized(_) => return None,
        };
        let (absolute, rust_path) = self.locate(path);
        let Some(def) = self.definitions.def_at(&absolute) else {
            let is_constant = self.value_at(&absolute).is_some();
            let expression = || Expr::Path(syn::parse_quote!(#path));
            return Some(if is_constant {
                self.const_argument(&expression())
            } else {
                Ty::Path(Target::Path(rust_path), arguments)
            });
        };
        if rust_path.home.is_some() {
            self.definitions
                .spellings
                .borrow_mut()
                .entry((def, self.home()))
                .or_insert(rust_path.local);
        }
        self.instance(def, arguments)
            .filter(|ty| ty.parts().len() <= MAX_TYPE_PARTS)
    }

    /// Fills in default arguments, and looks through an alias.
    fn instance(&self, def: DefId, mut arguments: Vec<Ty>) -> Option<Ty> {
        let definition = &self.definitions.defs[def.0];
        let hops = Some(self.hops + 1).filter(|&hops| hops < MAX_HOPS / 2)?;
        let inside = |arguments: &[Ty]| Context {
            hops,
            lookups: self.lookups.clone(),
            ..self.definitions.context(def, arguments)
        };
        for parameter in definition.generics.params.iter().skip(arguments.len()) {
            arguments.push(match parameter {
                GenericParam::Type(parameter) => {
                    inside(&arguments).ty(&parameter.default.as_ref()?.1)
                }
                GenericParam::Const(parameter) => {
                    inside(&arguments).const_argument(&parameter.default.as_ref()?.1)
                }
                GenericParam::Lifetime(_) => return None,
            });
        }
        Some(match &definition.body {
            Body::Alias(target) => inside(&arguments).ty(target),
            _ => Ty::Path(Target::Def(def), arguments),
        })
    }
}
