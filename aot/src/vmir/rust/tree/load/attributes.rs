//! The attributes that decide whether an item exists, and where a module's file is.

use crate::vmir::rust::cfg::{CfgSet, Predicate};
use crate::vmir::rust::known;
use crate::vmir::rust::syntax::lexer::Token;
use crate::vmir::rust::syntax::outline::Path;
use std::ops::Range;

/// How deep `cfg_attr` may nest.
const MAX_DEPTH: usize = 16;

#[derive(Default)]
pub struct Attributes {
    pub is_off: bool,
    /// The `cfg`s whose value is unknown.
    pub conditions: Vec<Predicate>,
    pub path: ModulePath,
    pub is_macro_use: bool,
    pub may_be_no_std: bool,
    /// The first that may be a macro, with its place.
    pub unknown_macro: Option<(String, Range<usize>)>,
}

#[derive(Default)]
pub enum ModulePath {
    #[default]
    Usual,
    Given(String),
    /// Under a condition whose value is unknown.
    Unknown,
}

impl Attributes {
    pub fn read(brackets: &[Token<'_>], cfg: &CfgSet) -> Self {
        let mut attributes = Self::default();
        for bracket in brackets {
            if !bracket.text.starts_with("[derive(") && !bracket.text.starts_with("[serde(") {
                attributes.add(&bracket.inside(), cfg, &[], 0);
            }
        }
        attributes
    }

    /// `guards` are the unknown conditions of the `cfg_attr`s around it.
    fn add(&mut self, tokens: &[Token<'_>], cfg: &CfgSet, guards: &[Predicate], depth: usize) {
        match tokens {
            [name, list] if name.text == "cfg" => {
                let mut condition = Predicate::read(&list.inside());
                if !guards.is_empty() {
                    let unguarded = Predicate::Not(Box::new(Predicate::All(guards.to_vec())));
                    condition = Predicate::Any(vec![unguarded, condition]);
                }
                match cfg.holds(&condition) {
                    Some(holds) => self.is_off |= !holds,
                    None => self.conditions.push(condition),
                }
            }
            [name, list] if name.text == "cfg_attr" && depth < MAX_DEPTH => {
                let inside = list.inside();
                let mut parts = inside.split(|token| token.text == ",");
                let guard = Predicate::read(parts.next().unwrap_or_default());
                let guards = match cfg.holds(&guard) {
                    Some(false) => return,
                    Some(true) => guards.to_vec(),
                    None => [guards, &[guard]].concat(),
                };
                parts.for_each(|part| self.add(part, cfg, &guards, depth + 1));
            }
            [name, _, value] if name.text == "path" => {
                self.path = match value.string() {
                    Some(path) if guards.is_empty() => ModulePath::Given(path),
                    _ => ModulePath::Unknown,
                };
            }
            [name, ..] if name.text == "macro_use" => self.is_macro_use = true,
            [name] if name.text == "no_std" => self.may_be_no_std = true,
            [first, ..] => {
                let (path, _) = Path::read(tokens);
                if !known::is_builtin_attribute(&path) && self.unknown_macro.is_none() {
                    self.unknown_macro = Some((path.to_string(), first.range()));
                }
            }
            [] => {}
        }
    }
}
