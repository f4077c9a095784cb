//! What the derives and the attribute macros on a type do.
//!
//! Two facts of Rust spare us knowing most macros. A derive cannot change its item, so beside
//! serde's own derive any other is harmless. And a derive sees the item before the attributes below
//! it are expanded, so only an attribute macro above serde's derive can change the document.

use super::Plan;
use crate::vmir::program::Direction;
use crate::vmir::rust::attrs::Macro;
use crate::vmir::rust::definitions::{Definitions, OutputKind};
use crate::vmir::rust::known;
use crate::vmir::rust::obstacle::{Obstacle, Reason};
use crate::vmir::rust::tree::{External, Meaning, Namespace};
use crate::vmir::shape::{DefId, ModuleId};

#[derive(Default)]
pub struct Macros {
    decode: Derivation,
    encode: Derivation,
    pub is_facet: bool,
    pub is_default: bool,
    /// The first that may write serde impls, for all we know.
    pub(super) unknown: Option<Obstacle>,
}

/// One of serde's derives, and what stands above it.
#[derive(Default, Clone)]
pub struct Derivation {
    pub(super) is_derived: bool,
    /// What follows from a macro whose name says that it writes this impl, or a derive that may be off.
    pub(super) other: Option<Plan>,
    pub rewriter: Option<Obstacle>,
    pub skips_none: bool,
    /// The path of `serde_with`, if its `serde_as` is there.
    pub serde_as: Option<String>,
}

struct Reader<'d> {
    definitions: &'d Definitions,
    def: DefId,
    module: ModuleId,
    macros: Macros,
    /// What the attribute macros so far amount to.
    above: Derivation,
    /// Whether a derive has come that may have attributes of its own.
    may_have_helpers: bool,
}

impl Macros {
    pub fn of(&self, direction: Direction) -> &Derivation {
        match direction {
            Direction::Decode => &self.decode,
            Direction::Encode => &self.encode,
        }
    }

    fn both(&mut self) -> [(Direction, &mut Derivation); 2] {
        [
            (Direction::Decode, &mut self.decode),
            (Direction::Encode, &mut self.encode),
        ]
    }
}

impl Definitions {
    pub(in crate::vmir::rust) fn macros(&self, def: DefId) -> &Macros {
        self.parsed(def)
            .macros
            .get_or_init(|| self.read_macros(def))
    }

    fn read_macros(&self, def: DefId) -> Macros {
        let module = self.tree[def].module;
        let around = self.tree[module].rewriter.as_ref();
        let rewriter = around.map(|(name, at)| Reason::AttributeMacro(name.clone()).at(at));
        let mut reader = Reader {
            definitions: self,
            def,
            module,
            macros: Macros {
                unknown: rewriter.clone(),
                ..Macros::default()
            },
            above: Derivation {
                rewriter,
                ..Derivation::default()
            },
            may_have_helpers: false,
        };
        for found in &self.parsed(def).attrs.macros {
            let source = match self.tree.resolve(module, &found.path, Namespace::Macro) {
                Meaning::External(external) => Some(external),
                _ => None,
            };
            let real_name = source.as_ref().and_then(|external| external.path.last());
            let name = real_name.map_or(found.path.last(), String::as_str);
            if found.is_derive {
                reader.add_derive(found, name, source.as_ref());
            } else {
                reader.add_attribute(found, name, source.as_ref());
            }
        }
        for (_, derivation) in reader.macros.both() {
            if !derivation.is_derived {
                derivation.skips_none = reader.above.skips_none;
                derivation.serde_as.clone_from(&reader.above.serde_as);
            }
        }
        reader.macros
    }
}

impl Reader<'_> {
    /// `source` is `None` if no import says where the macro is from.
    fn add_attribute(&mut self, found: &Macro, name: &str, source: Option<&External>) {
        let is_of_serde_with = source.is_none_or(|it| it.path[0].starts_with("serde_with"));
        let is_helper = self.may_have_helpers && source.is_none() && !self.has_hidden_macros();
        match name {
            "skip_serializing_none" if is_of_serde_with => self.above.skips_none = true,
            "serde_as" if is_of_serde_with && found.arguments.is_none() => {
                let root = source.and_then(|external| external.root.as_deref());
                self.above.serde_as = Some(root.unwrap_or("serde_with").to_owned());
            }
            _ if is_helper || known::is_harmless_attribute(name) => {}
            _ => {
                let obstacle = Reason::AttributeMacro(found.path.to_string()).at(&found.origin);
                let arguments = found.arguments.as_deref().unwrap_or_default();
                for (direction, derivation) in self.macros.both() {
                    if arguments.contains(known::serde_trait(direction)) {
                        derivation.other = Some(Plan::ThroughSerde(obstacle.clone()));
                    }
                }
                self.macros.unknown.get_or_insert(obstacle.clone());
                self.above.rewriter.get_or_insert(obstacle);
            }
        }
    }

    fn add_derive(&mut self, found: &Macro, name: &str, source: Option<&External>) {
        let package = source.map(|external| external.path[0].as_str());
        if package.is_none_or(|package| package == "std") && known::is_builtin_derive(name) {
            self.macros.is_default |= name == "Default" && found.unknown.is_none();
            return;
        }
        self.may_have_helpers = true;
        if name == "Facet" {
            self.macros.is_facet |= found.unknown.is_none();
            return;
        }
        if known::is_harmless_derive(package, name) {
            return;
        }
        let by_macro = Reason::MacroImpl(found.path.to_string()).at(&found.origin);
        let is_serde = match source {
            Some(external) => known::is_serde(&external.path),
            None => self.has_serde_unimported(),
        };
        let (direction, derivation) = if name.starts_with("Deserialize") {
            (Direction::Decode, &mut self.macros.decode)
        } else if name.starts_with("Serialize") {
            (Direction::Encode, &mut self.macros.encode)
        } else {
            self.macros.unknown.get_or_insert(by_macro);
            return;
        };
        match &found.unknown {
            Some(condition) => {
                let obstacle = Reason::UnknownCfg(condition.to_string()).at(&found.origin);
                let is_listed = self.definitions.output_kind(self.def) == Some(OutputKind::Listed);
                derivation.other = match condition.mentions("test") {
                    true if is_listed => None,
                    true => Some(Plan::ThroughSerdeIfAny(obstacle)),
                    false => Some(Plan::ThroughSerde(obstacle)),
                };
            }
            None if is_serde && name == known::serde_trait(direction) => {
                *derivation = self.above.clone();
                derivation.is_derived = true;
            }
            None => derivation.other = Some(Plan::ThroughSerde(by_macro)),
        }
    }

    /// The paths whose macros the module has without naming them.
    fn macro_sources(&self) -> Vec<Vec<String>> {
        let tree = &self.definitions.tree;
        let used = tree.crate_of(self.module).macro_sources.iter();
        let used = used.map(|name| tree.named_crate(self.module, name));
        let globs = tree.glob_sources(self.module);
        let paths = used
            .chain(globs.iter().cloned())
            .filter_map(|source| match source {
                Meaning::External(external) => Some(external.path),
                _ => None,
            });
        paths.collect()
    }

    fn has_hidden_macros(&self) -> bool {
        let sources = self.macro_sources();
        !sources.iter().all(|path| known::has_only_derives(&path[0]))
    }

    /// Whether a `Deserialize` that no import names is serde's.
    fn has_serde_unimported(&self) -> bool {
        let is_serde = |mut path: Vec<String>| {
            path.push("Deserialize".to_owned());
            known::is_serde(&path)
        };
        self.definitions.is_loose(self.def)
            || self.macro_sources().into_iter().any(is_serde)
            || !self.has_hidden_macros()
    }
}
