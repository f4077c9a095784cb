//! The state-machine emitter: joins the code of a procedure's blocks into one function body.
//!
//! It knows no VM. A code generator gives each block's statements and how the block ends; the
//! [`Layout`] says where each goes. A `let` in a block stays in scope only in the blocks placed
//! `Fused` or `After` it, so whatever crosses other edges must be declared, with a value, before the body.
//! The name `__block` and the labels `'dispatch`, `'loop_N` and `'to_N` are taken.

use crate::graph::{Cfg, Fusion, Layout, Placement};
use proc_macro2::{Literal, Span, TokenStream, TokenTree};
use quote::quote;
use std::collections::HashSet;
use syn::Lifetime;

/// The code of one block.
#[derive(Debug, Clone, Default)]
pub struct Block {
    pub body: TokenStream,
    pub exit: Exit,
}

/// How a block ends.
#[derive(Debug, Clone, Default)]
pub enum Exit {
    /// The body itself leaves, with `return` for example.
    #[default]
    Stop,
    Goto(usize),
    /// `condition` may also be a `let` pattern, whose bindings `then` can use.
    If {
        condition: TokenStream,
        then: Edge,
        otherwise: Edge,
    },
    /// Each arm is a pattern and its edge.
    Match {
        value: TokenStream,
        arms: Vec<(TokenStream, Edge)>,
    },
}

/// One way out of a branch: statements, then a jump unless they leave by themselves.
#[derive(Debug, Clone)]
pub struct Edge {
    pub statements: TokenStream,
    pub target: Option<usize>,
}

impl Edge {
    pub fn to(target: usize) -> Self {
        Self::with(TokenStream::new(), target)
    }

    pub fn with(statements: TokenStream, target: usize) -> Self {
        Self {
            statements,
            target: Some(target),
        }
    }

    pub fn leaving(statements: TokenStream) -> Self {
        Self {
            statements,
            target: None,
        }
    }
}

impl Exit {
    pub fn successors(&self) -> Vec<usize> {
        match self {
            Self::Stop => Vec::new(),
            Self::Goto(target) => vec![*target],
            Self::If {
                then, otherwise, ..
            } => then.target.into_iter().chain(otherwise.target).collect(),
            Self::Match { arms, .. } => arms.iter().filter_map(|(_, edge)| edge.target).collect(),
        }
    }
}

/// Returns statements that run the blocks from `entry` and never fall off their end.
pub fn emit(blocks: Vec<Block>, entry: usize, fusion: Fusion) -> TokenStream {
    let cfg = Cfg::new(
        blocks.iter().map(|block| block.exit.successors()).collect(),
        entry,
    );
    emit_laid_out(blocks, &Layout::new(&cfg, fusion))
}

/// As [`emit`], for a generator that needed the layout first. It must be of the same edges.
pub fn emit_laid_out(blocks: Vec<Block>, layout: &Layout) -> TokenStream {
    let mut emitter = Emitter {
        blocks,
        layout,
        open_loops: Vec::new(),
        used: HashSet::new(),
    };
    let arms: Vec<(Literal, TokenStream)> = layout
        .arms()
        .map(|arm| {
            (
                Literal::usize_unsuffixed(arm),
                emitter.tree(arm, Some(Jump::Dispatch)),
            )
        })
        .collect();
    let dispatches = arms.len() > 1 || emitter.used.contains(&Jump::Redispatch);
    if !dispatches {
        return arms.into_iter().map(|(_, code)| code).collect();
    }
    let entry = Literal::usize_unsuffixed(layout.entry());
    let label = emitter.label(&[Jump::Dispatch]);
    let last = arms.len() - 1;
    let arms = arms.iter().enumerate().map(|(index, (id, code))| {
        // The last arm takes the rest, so that the match needs no panicking one.
        if index == last {
            quote!(_ => { #code })
        } else {
            quote!(#id => { #code })
        }
    });
    quote! {
        let mut __block: u32 = #entry;
        #label loop { match __block { #(#arms)* } }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Jump {
    /// Back to the `match`.
    Dispatch,
    /// Never written: records that some edge chose an arm.
    Redispatch,
    Repeat(usize),
    LeaveLoop(usize),
    Forward(usize),
}

impl Jump {
    fn label(self) -> Lifetime {
        let name = match self {
            Self::Dispatch | Self::Redispatch => "'dispatch".to_owned(),
            Self::Repeat(head) | Self::LeaveLoop(head) => format!("'loop_{head}"),
            Self::Forward(block) => format!("'to_{block}"),
        };
        Lifetime::new(&name, Span::call_site())
    }
}

/// In the methods below, `falls` is the jump that running off the end of the code amounts to.
struct Emitter<'a> {
    blocks: Vec<Block>,
    layout: &'a Layout,
    open_loops: Vec<usize>,
    used: HashSet<Jump>,
}

impl Emitter<'_> {
    /// A block with all that is placed in or after it.
    fn tree(&mut self, first: usize, falls: Option<Jump>) -> TokenStream {
        let layout = self.layout;
        let mut code = TokenStream::new();
        let mut next = Some(first);
        // The last follower is a sibling of the code before it, so long procedures do not recurse.
        while let Some(block) = next {
            let is_loop = layout.is_loop_head(block);
            let followers = if is_loop {
                layout.after_loop(block)
            } else {
                layout.after(block)
            };
            let head = if is_loop {
                self.whole_loop(block)
            } else {
                code.extend(std::mem::take(&mut self.blocks[block].body));
                self.exit(
                    block,
                    followers
                        .first()
                        .map(|&first| Jump::Forward(first))
                        .or(falls),
                )
            };
            code.extend(self.up_to_last(head, followers));
            next = followers.last().copied();
        }
        code
    }

    fn whole_loop(&mut self, head: usize) -> TokenStream {
        let followers = self.layout.after(head);
        let repeat = Jump::Repeat(head);
        self.open_loops.push(head);
        let mut code = std::mem::take(&mut self.blocks[head].body);
        let exit = self.exit(
            head,
            Some(
                followers
                    .first()
                    .map_or(repeat, |&first| Jump::Forward(first)),
            ),
        );
        code.extend(self.up_to_last(exit, followers));
        if let Some(&last) = followers.last() {
            code.extend(self.tree(last, Some(repeat)));
        }
        self.open_loops.pop();
        let label = self.label(&[repeat, Jump::LeaveLoop(head)]);
        quote!(#label loop { #code })
    }

    /// Appends all followers but the last to `code`, with a labelled block ending before each.
    fn up_to_last(&mut self, mut code: TokenStream, followers: &[usize]) -> TokenStream {
        for (index, &follower) in followers.iter().enumerate() {
            let label = self.label(&[Jump::Forward(follower)]);
            if !label.is_empty() {
                code = quote!(#label { #code });
            }
            if let Some(&next) = followers.get(index + 1) {
                code.extend(self.tree(follower, Some(Jump::Forward(next))));
            }
        }
        code
    }

    fn label(&self, jumps: &[Jump]) -> TokenStream {
        let used = jumps.iter().find(|jump| self.used.contains(jump));
        used.map(|jump| jump.label())
            .map(|label| quote!(#label:))
            .unwrap_or_default()
    }

    fn exit(&mut self, block: usize, falls: Option<Jump>) -> TokenStream {
        match std::mem::take(&mut self.blocks[block].exit) {
            Exit::Stop => TokenStream::new(),
            Exit::Goto(target) => self.goto(target, falls),
            Exit::If {
                condition,
                then,
                otherwise,
            } => self.branch(&condition, then, otherwise, falls),
            Exit::Match { value, arms } => {
                let arms = arms.into_iter().map(|(pattern, edge)| {
                    let code = self.edge(edge, falls);
                    quote!(#pattern => { #code })
                });
                quote!(match #value { #(#arms)* })
            }
        }
    }

    /// Writes a side that only leaves as a guard, so that the other side is not indented.
    fn branch(
        &mut self,
        condition: &TokenStream,
        then: Edge,
        otherwise: Edge,
        falls: Option<Jump>,
    ) -> TokenStream {
        let negated = negate(condition);
        let (condition, first, second) = match negated {
            Some(ref negated) if !self.leaves(&then, falls) && self.leaves(&otherwise, falls) => {
                (negated, otherwise, then)
            }
            _ => (condition, then, otherwise),
        };
        if self.leaves(&first, falls) {
            let (guard, rest) = (self.edge(first, None), self.edge(second, falls));
            return quote!(if #condition { #guard } #rest);
        }
        let (first, second) = (self.edge(first, falls), self.edge(second, falls));
        match &negated {
            _ if second.is_empty() => quote!(if #condition { #first }),
            Some(negated) if first.is_empty() => quote!(if #negated { #second }),
            _ => quote!(if #condition { #first } else { #second }),
        }
    }

    fn leaves(&self, edge: &Edge, falls: Option<Jump>) -> bool {
        edge.target.is_none_or(|target| match self.jump_to(target) {
            Some(jump) => Some(jump) != falls,
            None => matches!(self.blocks[target].exit, Exit::Stop),
        })
    }

    fn edge(&mut self, edge: Edge, falls: Option<Jump>) -> TokenStream {
        let mut code = edge.statements;
        code.extend(edge.target.map(|target| self.goto(target, falls)));
        code
    }

    /// How to reach a block from here; `None` if its code goes here.
    fn jump_to(&self, target: usize) -> Option<Jump> {
        if self.open_loops.contains(&target) {
            return Some(Jump::Repeat(target));
        }
        match self.layout.placement(target) {
            Placement::Fused(_) | Placement::Unreachable => None,
            Placement::Arm => Some(Jump::Dispatch),
            Placement::AfterLoop(head)
                if self.layout.after_loop(head).first() == Some(&target)
                    && self.open_loops.contains(&head) =>
            {
                Some(Jump::LeaveLoop(head))
            }
            Placement::After(_) | Placement::AfterLoop(_) => Some(Jump::Forward(target)),
        }
    }

    fn goto(&mut self, target: usize, falls: Option<Jump>) -> TokenStream {
        let Some(jump) = self.jump_to(target) else {
            return self.tree(target, falls);
        };
        let mut code = TokenStream::new();
        if jump == Jump::Dispatch {
            let id = Literal::usize_unsuffixed(target);
            self.used.insert(Jump::Redispatch);
            code = quote!(__block = #id;);
        }
        if Some(jump) != falls {
            self.used.insert(jump);
            let label = jump.label();
            code.extend(match jump {
                Jump::LeaveLoop(_) | Jump::Forward(_) => quote!(break #label;),
                _ => quote!(continue #label;),
            });
        }
        code
    }
}

/// The opposite of a condition, unless it binds a pattern.
fn negate(condition: &TokenStream) -> Option<TokenStream> {
    let tokens: Vec<TokenTree> = condition.clone().into_iter().collect();
    if tokens
        .iter()
        .any(|token| matches!(token, TokenTree::Ident(word) if word == "let"))
    {
        return None;
    }
    let is_path_or_call = |tokens: &[TokenTree]| {
        tokens.iter().all(|token| match token {
            TokenTree::Punct(punct) => matches!(punct.as_char(), '.' | ':'),
            TokenTree::Ident(word) => word != "as" && word != "match" && word != "if",
            _ => true,
        })
    };
    Some(match &tokens[..] {
        [TokenTree::Punct(not), rest @ ..] if not.as_char() == '!' && is_path_or_call(rest) => {
            quote!(#(#rest)*)
        }
        all if is_path_or_call(all) => quote!(!#condition),
        all => opposite_comparison(all).unwrap_or_else(|| quote!(!(#condition))),
    })
}

/// `a != b` for `a == b`, and the other way round, if no other operator binds as loosely.
fn opposite_comparison(tokens: &[TokenTree]) -> Option<TokenStream> {
    let symbol = |token: &TokenTree| match token {
        TokenTree::Punct(punct) => punct.as_char(),
        TokenTree::Ident(word) if word == "if" || word == "match" => '|',
        _ => ' ',
    };
    let symbols: String = tokens.iter().map(symbol).collect();
    let at = symbols.find("==").or_else(|| symbols.find("!="))?;
    let others = format!("{} {}", &symbols[..at], &symbols[at + 2..]);
    if others.contains(['=', '<', '>', '|']) || others.contains("&&") {
        return None;
    }
    let (left, right) = (&tokens[..at], &tokens[at + 2..]);
    Some(if symbols[at..].starts_with('=') {
        quote!(#(#left)* != #(#right)*)
    } else {
        quote!(#(#left)* == #(#right)*)
    })
}

#[cfg(test)]
mod tests {
    use super::negate;

    #[test]
    fn a_comparison_is_turned_only_where_it_is_the_outermost_operator() {
        let parsed = |text: &str| text.parse::<proc_macro2::TokenStream>().unwrap();
        for (condition, opposite) in [
            ("a.b(c == d)", "!a.b(c == d)"),
            ("!a.b()", "a.b()"),
            ("a & (1 << 2) == 0", "a & (1 << 2) != 0"),
            ("a as u8 != b", "a as u8 == b"),
            ("!a == b", "!a != b"),
            ("a == b && c", "!(a == b && c)"),
            ("a || b != c", "!(a || b != c)"),
            ("a <= b", "!(a <= b)"),
            (
                "if a == b { c } else { d }",
                "!(if a == b { c } else { d })",
            ),
        ] {
            let found = negate(&parsed(condition)).unwrap();
            assert_eq!(
                found.to_string().replace(' ', ""),
                opposite.replace(' ', "")
            );
        }
        assert!(negate(&parsed("let Some(a) = b")).is_none());
    }
}
