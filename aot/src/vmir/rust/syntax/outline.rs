//! The items of a module: what each is called and where it lies, without reading its body.

use super::lexer::{Kind, Token};
use std::ops::Range;

/// How deep the braces of one `use` may nest.
const MAX_USE_DEPTH: usize = 32;

pub struct Item<'t> {
    /// The square brackets of each.
    pub attributes: Vec<Token<'t>>,
    /// `pub`, and the round brackets after it.
    pub visibility: &'t [Token<'t>],
    pub kind: ItemKind<'t>,
    /// With its attributes.
    pub range: Range<usize>,
}

pub enum ItemKind<'t> {
    /// A struct or an enum.
    Data(Token<'t>),
    Alias(Token<'t>),
    Trait(Token<'t>),
    Union(Token<'t>),
    Function(Token<'t>),
    Constant(Token<'t>),
    Static(Token<'t>),
    Module {
        name: Token<'t>,
        body: Option<Token<'t>>,
    },
    Use(Vec<Import>),
    ExternCrate {
        name: Token<'t>,
        alias: Token<'t>,
    },
    Impl {
        of_trait: Option<Path>,
        /// `None` unless the type is a path.
        target: Option<Path>,
        body: Token<'t>,
    },
    MacroRules {
        name: Token<'t>,
        body: Token<'t>,
    },
    MacroCall {
        path: Path,
        body: Token<'t>,
    },
    /// `#![…]`, which is this item's one attribute.
    InnerAttribute,
    /// An `extern` block, or a stray semicolon.
    Other,
    Malformed,
}

/// A path without its generic arguments. Raw identifiers keep their `r#`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Path {
    /// Whether it starts with `::`.
    pub is_global: bool,
    pub segments: Vec<String>,
}

pub struct Import {
    pub path: Path,
    /// `None` for a glob.
    pub name: Option<String>,
}

impl Path {
    /// The path that `tokens` start with, and what follows it.
    pub fn read<'a, 't>(tokens: &'a [Token<'t>]) -> (Self, &'a [Token<'t>]) {
        let is_global = tokens.first().is_some_and(|first| first.text == "::");
        let mut rest = &tokens[usize::from(is_global)..];
        let mut segments = Vec::new();
        while let [word, after @ ..] = rest
            && word.kind == Kind::Word
        {
            segments.push(word.text.to_owned());
            rest = after;
            match after {
                [colons, next, ..] if colons.text == "::" && next.kind == Kind::Word => {
                    rest = &after[1..];
                }
                _ => break,
            }
        }
        let path = Self {
            is_global,
            segments,
        };
        (path, rest)
    }

    pub fn of(path: &syn::Path) -> Self {
        let names = path.segments.iter().map(|part| part.ident.to_string());
        Self {
            is_global: path.leading_colon.is_some(),
            segments: names.collect(),
        }
    }

    pub fn last(&self) -> &str {
        self.segments.last().map_or("", String::as_str)
    }
}

impl std::fmt::Display for Path {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let start = if self.is_global { "::" } else { "" };
        write!(formatter, "{start}{}", self.segments.join("::"))
    }
}

/// The items of a file, an inline module or an impl.
pub fn items<'t>(mut tokens: &'t [Token<'t>]) -> Vec<Item<'t>> {
    let mut items = Vec::new();
    while let Some(first) = tokens.first() {
        if let [_, bang, attribute, rest @ ..] = tokens
            && first.text == "#"
            && bang.text == "!"
        {
            items.push(Item {
                attributes: vec![*attribute],
                visibility: &[],
                kind: ItemKind::InnerAttribute,
                range: attribute.range(),
            });
            tokens = rest;
            continue;
        }
        let mut rest = tokens;
        let mut attributes = Vec::new();
        while let [hash, attribute, after @ ..] = rest
            && hash.text == "#"
        {
            attributes.push(*attribute);
            rest = after;
        }
        let (visibility, rest) = rest.split_at(match rest {
            [word, scope, ..] if word.text == "pub" && scope.is_group('(') => 2,
            [word, ..] if word.text == "pub" => 1,
            _ => 0,
        });
        let rest = without_qualifiers(rest);
        let (kind, rest) = match item_length(rest) {
            Some(length) => (kind(&rest[..length]), &rest[length..]),
            None => (ItemKind::Malformed, &[][..]),
        };
        items.push(Item {
            attributes,
            visibility,
            kind,
            range: first.start..tokens[tokens.len() - rest.len() - 1].range().end,
        });
        tokens = rest;
    }
    items
}

fn without_qualifiers<'t>(mut tokens: &'t [Token<'t>]) -> &'t [Token<'t>] {
    while let [first, next, ..] = tokens {
        let is_qualifier = match first.text {
            "const" => matches!(next.text, "fn" | "unsafe" | "async" | "extern"),
            "extern" => next.text != "crate" && next.kind != Kind::Group,
            "unsafe" | "async" | "default" | "auto" => next.kind == Kind::Word,
            _ => first.kind == Kind::Literal,
        };
        if !is_qualifier {
            break;
        }
        tokens = &tokens[1..];
    }
    tokens
}

/// Each token with the number of angle brackets that are open after it.
fn with_depth<'a, 't>(tokens: &'a [Token<'t>]) -> impl Iterator<Item = (&'a Token<'t>, usize)> {
    tokens.iter().scan(0usize, |depth, token| {
        match token.text {
            "<" => *depth += 1,
            ">" => *depth = depth.saturating_sub(1),
            _ => {}
        }
        Some((token, *depth))
    })
}

fn item_length(tokens: &[Token<'_>]) -> Option<usize> {
    let may_end_in_braces = !matches!(tokens.first()?.text, "use" | "const" | "static" | "type");
    let end = with_depth(tokens).position(|(token, depth)| {
        token.text == ";" || (may_end_in_braces && depth == 0 && token.is_group('{'))
    });
    end.map(|end| end + 1)
}

fn kind<'t>(tokens: &'t [Token<'t>]) -> ItemKind<'t> {
    let [keyword, name, ..] = *tokens else {
        return ItemKind::Other;
    };
    let last = tokens[tokens.len() - 1];
    match (keyword.text, name.kind) {
        ("struct" | "enum", Kind::Word) => ItemKind::Data(name),
        ("type", Kind::Word) => ItemKind::Alias(name),
        ("trait", Kind::Word) => ItemKind::Trait(name),
        ("union", Kind::Word) => ItemKind::Union(name),
        ("fn", Kind::Word) => ItemKind::Function(name),
        ("const", Kind::Word) => ItemKind::Constant(name),
        ("static", Kind::Word) if name.text == "mut" => ItemKind::Static(tokens[2]),
        ("static", Kind::Word) => ItemKind::Static(name),
        ("mod", Kind::Word) => ItemKind::Module {
            name,
            body: Some(last).filter(|last| last.is_group('{')),
        },
        ("extern", Kind::Word) => ItemKind::ExternCrate {
            name: tokens[2],
            alias: tokens[tokens.len() - 2],
        },
        ("extern" | "macro", _) => ItemKind::Other,
        ("use", _) => {
            let mut imports = Vec::new();
            add_imports(&tokens[1..tokens.len() - 1], None, &mut imports, 0);
            ItemKind::Use(imports)
        }
        ("impl", _) => implementation(&tokens[1..tokens.len() - 1], last),
        _ => match Path::read(tokens) {
            (_, [_, name, body, ..]) if keyword.text == "macro_rules" => ItemKind::MacroRules {
                name: *name,
                body: *body,
            },
            (path, [bang, body, ..]) if bang.text == "!" => {
                ItemKind::MacroCall { path, body: *body }
            }
            _ if last.is_group('{') && keyword.kind == Kind::Group => ItemKind::Other,
            _ => ItemKind::Malformed,
        },
    }
}

fn implementation<'t>(head: &'t [Token<'t>], body: Token<'t>) -> ItemKind<'t> {
    let parameters = match head.first() {
        Some(first) if first.text == "<" => with_depth(head)
            .position(|(_, depth)| depth == 0)
            .map_or(0, |end| end + 1),
        _ => 0,
    };
    let head = &head[parameters..];
    let divider = with_depth(head)
        .take_while(|(token, _)| token.text != "where")
        .position(|(token, depth)| depth == 0 && token.text == "for");
    let path = |tokens| Some(Path::read(tokens).0).filter(|path| !path.segments.is_empty());
    ItemKind::Impl {
        of_trait: divider.map(|divider| Path::read(&head[..divider]).0),
        target: path(&head[divider.map_or(0, |divider| divider + 1)..]),
        body,
    }
}

fn add_imports(tree: &[Token<'_>], outer: Option<&Path>, imports: &mut Vec<Import>, depth: usize) {
    let (mut path, rest) = Path::read(tree);
    if let Some(outer) = outer {
        path.is_global |= outer.is_global;
        path.segments.splice(..0, outer.segments.iter().cloned());
    }
    if path.segments.len() > 1 && path.last() == "self" {
        path.segments.pop();
    }
    let name = match rest {
        [.., group] if group.is_group('{') => {
            for tree in group.inside().split(|token| token.text == ",") {
                if !tree.is_empty() && depth < MAX_USE_DEPTH {
                    add_imports(tree, Some(&path), imports, depth + 1);
                }
            }
            return;
        }
        [.., star] if star.text == "*" => None,
        [.., alias] => Some(alias.text.to_owned()),
        [] => Some(path.last().to_owned()),
    };
    imports.push(Import { path, name });
}
