//! Code that is carried over whole: bounds, lengths, projections, functions and expressions.
//!
//! Each path in it is replaced by one that means the same where it lands, `Self` by the type, and
//! each parameter by its argument.

use super::Context;
use crate::vmir::rust::known;
use crate::vmir::rust::syntax::lexer::{self, Kind, Token};
use crate::vmir::rust::syntax::outline::Path;
use crate::vmir::rust::tree::{ItemKind, Meaning, Namespace, unraw};
use crate::vmir::shape::{OutputId, Reach, RustPath, Target, Ty};
use quote::ToTokens;

/// Words that start no path.
const KEYWORDS: [&str; 20] = [
    "_", "as", "const", "dyn", "else", "extern", "false", "fn", "for", "if", "impl", "in", "let",
    "match", "move", "mut", "ref", "return", "true", "unsafe",
];

/// Associated functions that need no trait, or one of the prelude.
const ALWAYS_IN_SCOPE: [&str; 4] = ["default", "from", "new", "clone"];

/// Code in the making.
pub(super) struct Pieces<'c> {
    context: &'c Context<'c>,
    /// `None` once the own output turns out to have no way to write a piece.
    local: Option<(OutputId, String)>,
    elsewhere: String,
    global: String,
    reach: Reach,
}

impl<'c> Pieces<'c> {
    pub(super) fn new(context: &'c Context<'c>) -> Self {
        Self {
            context,
            local: context.output.map(|output| (output, String::new())),
            elsewhere: String::new(),
            global: String::new(),
            reach: Reach::Everywhere,
        }
    }

    pub(super) fn text(&mut self, text: &str) {
        self.path(&RustPath::absolute(text));
    }

    pub(super) fn path(&mut self, path: &RustPath) {
        let definitions = self.context.definitions;
        self.local = self.local.take().and_then(|(output, text)| {
            (path.is_visible(definitions, output)).then(|| (output, text + path.spelled(output)))
        });
        self.elsewhere += &path.elsewhere;
        self.global += &path.global;
        self.reach = definitions.tree.narrower(self.reach, path.reach);
    }

    fn ty(&mut self, ty: &Ty) {
        let list = |pieces: &mut Self, types: &[Ty]| {
            for ty in types {
                pieces.ty(ty);
                pieces.text(",");
            }
        };
        match ty {
            Ty::Path(target, arguments) => {
                match target {
                    Target::Def(def) => {
                        let item = self.context.definitions.tree.defs[def.0];
                        self.path(&self.context.spell_item(item, &[]));
                    }
                    Target::Path(path) => self.path(path),
                }
                if !arguments.is_empty() {
                    self.text("<");
                    list(self, arguments);
                    self.text(">");
                }
            }
            Ty::Tuple(items) => {
                self.text("(");
                list(self, items);
                self.text(")");
            }
            Ty::Array(item, length) => {
                self.text("[");
                self.ty(item);
                self.text("; ");
                self.ty(length);
                self.text("]");
            }
            Ty::Slice(item) => {
                self.text("[");
                self.ty(item);
                self.text("]");
            }
            Ty::Ref(lifetime, target) => {
                self.text("&");
                self.ty(lifetime);
                self.text(" ");
                self.ty(target);
            }
            Ty::Lifetime { is_static: true } => self.text("'static"),
            Ty::Lifetime { .. } => self.text("'de"),
            Ty::Param(_, text) => self.text(text),
            Ty::Const(code, _) | Ty::Other(code) | Ty::Unsupported(code) => self.path(code),
        }
    }

    /// Marks the code as meaning something only in the module that it was written in.
    fn confine_to_own_module(&mut self) {
        self.local = self
            .local
            .take()
            .filter(|_| self.context.as_written().is_some());
        if !self.context.definitions.tree.is_loose(self.context.module) {
            self.reach = Reach::Unknown;
        }
    }

    pub(super) fn finish(self) -> RustPath {
        let is_needed = |(output, text): &(OutputId, String)| {
            *text != self.elsewhere || !self.context.definitions.reaches(self.reach, *output)
        };
        RustPath {
            local: self.local.clone().filter(is_needed),
            elsewhere: self.elsewhere,
            reach: self.reach,
            global: self.global,
        }
    }
}

impl Context<'_> {
    pub fn code(&self, written: &impl ToTokens) -> RustPath {
        self.code_of(&written.to_token_stream().to_string())
    }

    fn code_of(&self, text: &str) -> RustPath {
        let tokens: Vec<Token<'_>> = lexer::flat(text).collect();
        let mut pieces = Pieces::new(self);
        let (mut index, mut copied) = (0, 0);
        while let Some(token) = tokens.get(index) {
            let before = index.checked_sub(1).map_or("", |at| tokens[at].text);
            let (path, rest) = Path::read(&tokens[index..]);
            let after = rest.first().map_or("", |next| next.text);
            let is_continued = matches!(before, "." | "::") || (path.is_global && before == ">");
            let is_path = !path.segments.is_empty()
                && !is_continued
                && !token.text.starts_with(|first: char| first.is_ascii_digit())
                && !KEYWORDS.contains(&token.text);
            let lifetime = self
                .argument(token.text)
                .filter(|_| token.kind == Kind::Lifetime);
            if !is_path && lifetime.is_none() {
                index += 1;
                continue;
            }
            pieces.text(&text[copied..token.start]);
            match lifetime {
                Some(lifetime) => pieces.ty(lifetime),
                None => self.add_path(&mut pieces, &path, after),
            }
            index = (tokens.len() - rest.len()).max(index + 1);
            copied = tokens[index - 1].range().end;
        }
        pieces.text(&text[copied..]);
        pieces.finish()
    }

    fn add_path(&self, pieces: &mut Pieces<'_>, path: &Path, after: &str) {
        let (first, rest) = (path.segments[0].as_str(), &path.segments[1..]);
        let this = (first == "Self" && (rest.is_empty() || !self.arguments.is_empty()))
            .then(|| self.this());
        match (this.as_ref().or(self.argument(first)), rest) {
            (Some(argument), []) => pieces.ty(argument),
            (Some(Ty::Param(_, name)), _) => pieces.text(&format!("{name}::{}", rest.join("::"))),
            (Some(argument), _) => {
                pieces.text("<");
                pieces.ty(argument);
                pieces.text(&format!(">::{}", rest.join("::")));
                // Only the parameter's bound said which trait this is of.
                if this.is_none() && !ALWAYS_IN_SCOPE.contains(&path.last()) {
                    (pieces.local, pieces.reach) = (None, Reach::Unknown);
                } else if let Some(reach) = self.definitions.member_reach(self.def, &rest[0]) {
                    pieces.path(&RustPath {
                        reach,
                        ..RustPath::absolute("")
                    });
                }
            }
            // The name of a field or of an associated type.
            (None, []) if matches!(after, ":" | "=") => pieces.text(first),
            (None, _) if after == "!" => {
                pieces.text(&path.to_string());
                if !known::is_portable_macro(path.last()) {
                    pieces.confine_to_own_module();
                }
            }
            (None, _) => {
                let last = path.last();
                let is_camel = last.starts_with(char::is_uppercase)
                    && (last.len() == 1 || last.contains(char::is_lowercase));
                let likely = match is_camel || known::is_primitive(last) {
                    true => Namespace::Type,
                    false => Namespace::Value,
                };
                pieces.path(&self.spell(path, &self.resolve(path, likely)));
            }
        }
    }

    /// A function that an attribute names, as an expression that can be called.
    pub fn function(&self, written: &syn::ExprPath) -> RustPath {
        let path = Path::of(&written.path);
        let has_arguments = (written.path.segments.iter()).any(|it| !it.arguments.is_none());
        let first = path.segments[0].as_str();
        let is_plain = written.qself.is_none()
            && !has_arguments
            && self.argument(first).is_none()
            && (first != "Self" || self.arguments.is_empty());
        let meaning = self.resolve(&path, Namespace::Value);
        let mut function = match is_plain {
            true => self.spell(&path, &meaning),
            false => self.code(written),
        };
        // Generated locals are named after fields, and one could hide a bare name.
        if let Some((_, local)) = &mut function.local
            && !local
                .split('<')
                .next()
                .unwrap_or_default()
                .trim_end_matches([' ', ':'])
                .contains("::")
            && !local.starts_with('<')
            && written.qself.is_none()
            && path.segments.len() == 1
        {
            local.insert_str(0, "self::");
        }
        if self.definitions.tree.is_loose(self.module) || written.qself.is_some() {
            return function;
        }
        if self.may_be_of_trait(&meaning) {
            return self.with_traits(function);
        }
        match meaning {
            Meaning::Item(item, _) if is_plain => self.copy_if_private(item, function),
            _ => function,
        }
    }

    /// Whether `Type::function` may need a trait that the user's module has in scope.
    fn may_be_of_trait(&self, meaning: &Meaning) -> bool {
        let definitions = self.definitions;
        let is_type = |name: &String| name.starts_with(char::is_uppercase);
        let name = match meaning {
            Meaning::Item(item, rest) => match (definitions.tree[*item].kind, &rest[..]) {
                (ItemKind::Data(def) | ItemKind::Alias(def), [name]) => {
                    let owner = definitions.aliased(def);
                    let member = owner.and_then(|def| definitions.member_reach(def, unraw(name)));
                    Some(name).filter(|_| member.is_none())
                }
                (ItemKind::UnreadType, [name]) => Some(name),
                (_, [.., owner, name]) if is_type(owner) => Some(name),
                _ => None,
            },
            Meaning::External(external) => match &external.path[..] {
                [package, .., name] if package == "std" && known::is_standard_test(name) => None,
                [.., module, _, name] if module == "primitive" => Some(name),
                [package, .., owner, name] if is_type(owner) && !package.starts_with("serde") => {
                    Some(name)
                }
                _ => None,
            },
            _ => None,
        };
        name.is_some_and(|name| !is_type(name) && !ALWAYS_IN_SCOPE.contains(&name.as_str()))
    }
}
