//! The impls that a crate writes for its types, by hand or by a macro.

use super::Plan;
use crate::vmir::program::Direction;
use crate::vmir::rust::definitions::Definitions;
use crate::vmir::rust::known::{self, Trait};
use crate::vmir::rust::obstacle::Reason;
use crate::vmir::rust::syntax::lexer::{self, Kind};
use crate::vmir::rust::syntax::outline::Path;
use crate::vmir::rust::tree::{Impl, ItemKind, MacroCall, Meaning, Namespace};
use crate::vmir::shape::{DefId, ModuleId, Origin, Reach};
use std::collections::{BTreeSet, HashMap, HashSet};

#[derive(Default)]
pub struct Evidence {
    written: HashMap<(DefId, Trait), Origin>,
    /// The macro calls that name each type.
    mentions: HashMap<DefId, Vec<Mention>>,
}

#[derive(Clone)]
struct Mention {
    name: String,
    origin: Origin,
    /// The traits that the call, or the rules that it leads to, have a word for.
    traits: Vec<Trait>,
    /// Whether it leads to a macro whose rules were not read.
    is_open: bool,
}

impl Definitions {
    fn evidence(&self) -> &Evidence {
        self.evidence.get_or_init(|| {
            let mut evidence = Evidence::default();
            let renamed: HashSet<&String> = self.tree.renamed_imports().collect();
            for found in &self.tree.impls {
                if let Some(key) = self.implemented(found, &renamed) {
                    evidence.written.entry(key).or_insert(found.origin.clone());
                }
            }
            for module in self.tree.module_ids() {
                for call in &self.tree[module].macro_calls {
                    self.add_mentions(module, call, &mut evidence);
                }
            }
            evidence
        })
    }

    pub(in crate::vmir::rust) fn written_impl(&self, def: DefId, of: Trait) -> Option<&Origin> {
        self.evidence().written.get(&(def, of))
    }

    /// The reach of an inherent function or constant, if one was seen.
    pub(in crate::vmir::rust) fn member_reach(&self, def: DefId, name: &str) -> Option<Reach> {
        self.tree.impls.iter().find_map(|found| {
            let (_, reach) = found.members.iter().find(|(member, _)| member == name)?;
            (self.type_named(found.module, &found.target) == Some(def)).then_some(*reach)
        })
    }

    fn mentions(&self, def: DefId) -> impl Iterator<Item = &Mention> + Clone {
        self.evidence().mentions.get(&def).into_iter().flatten()
    }

    pub(super) fn has_codec_by_macro(&self, def: DefId, direction: Direction) -> bool {
        let mut mentions = self.mentions(def);
        mentions.any(|mention| mention.traits.contains(&Trait::Codec(direction)))
    }

    pub(super) fn impl_by_macro(&self, def: DefId, direction: Direction) -> Option<Plan> {
        let obstacle =
            |mention: &Mention| Reason::MacroImpl(mention.name.clone()).at(&mention.origin);
        let mut mentions = self.mentions(def);
        let likely = (mentions.clone()).find(|it| it.traits.contains(&Trait::Serde(direction)));
        let likely = likely.map(obstacle).map(Plan::ThroughSerde);
        likely.or_else(|| {
            Some(Plan::ThroughSerdeIfAny(obstacle(
                mentions.find(|it| it.is_open)?,
            )))
        })
    }

    fn implemented(&self, found: &Impl, renamed: &HashSet<&String>) -> Option<(DefId, Trait)> {
        let path = found.of_trait.as_ref()?;
        if Trait::named(path.last()).is_none() && !renamed.contains(path.segments.last()?) {
            return None;
        }
        let of = match self.tree.resolve(found.module, path, Namespace::Type) {
            Meaning::External(external) => match Trait::named(external.path.last()?)? {
                // Several other crates call their traits so.
                Trait::Codec(_) if external.path[0] != "vmir_runtime" => return None,
                Trait::Serde(_) if known::has_namesakes_of_serde(&external.path[0]) => return None,
                of => of,
            },
            Meaning::Item(_, rest) => Trait::named(rest.last()?)?,
            Meaning::Undeclared(_) | Meaning::Uncertain(_) => Trait::named(path.last())?,
        };
        Some((self.type_named(found.module, &found.target)?, of))
    }

    /// The struct or enum that a path names, also through an alias.
    fn type_named(&self, module: ModuleId, path: &Path) -> Option<DefId> {
        let meaning = self.tree.resolve(module, path, Namespace::Type);
        let def = self.def_of(module, path, &meaning)?;
        match self.tree[def].kind {
            ItemKind::Alias(_) => self.aliased(def),
            _ => Some(def),
        }
    }

    fn add_mentions(&self, module: ModuleId, call: &MacroCall, evidence: &mut Evidence) {
        let mut words: BTreeSet<&str> = call.words.iter().map(String::as_str).collect();
        let mut called: Vec<&str> = call
            .path
            .segments
            .last()
            .map(String::as_str)
            .into_iter()
            .collect();
        let mut is_open = false;
        let mut next = 0;
        while let Some(&name) = called.get(next) {
            next += 1;
            let mut known_rules = self
                .tree
                .macros
                .iter()
                .filter(|(own, _)| own == name)
                .peekable();
            if known_rules.peek().is_none() && !known::is_harmless_macro(name) {
                is_open = true;
                words.insert(name);
            }
            for (_, rules) in known_rules {
                let tokens: Vec<_> = lexer::flat(&rules.text).collect();
                let own = tokens.iter().filter(|token| token.kind == Kind::Word);
                words.extend(own.map(|token| token.text));
                for triple in tokens.windows(3) {
                    let [name, bang, opening] = [triple[0].text, triple[1].text, triple[2].text];
                    let is_call = triple[0].kind == Kind::Word && bang == "!" && name != "if";
                    if is_call && "([{".contains(opening) && !called.contains(&name) {
                        called.push(name);
                    }
                }
            }
        }
        let mention = Mention {
            name: match call.path.segments.is_empty() {
                true => "const _".to_owned(),
                false => format!("{}!", call.path),
            },
            origin: call.arguments.whole(),
            traits: traits_among(&words),
            is_open,
        };
        if mention.traits.is_empty() && !is_open {
            return;
        }
        for word in words.iter().filter(|it| it.starts_with(char::is_uppercase)) {
            let path = Path {
                is_global: false,
                segments: vec![(*word).to_owned()],
            };
            let named = self.type_named(module, &path).into_iter();
            // It may be the end of a longer path.
            let is_qualified = call.arguments.text.contains(&format!("::{word}"));
            let namesakes = self
                .types()
                .filter(|&def| is_qualified && self.tree[def].name == *word);
            for def in named.chain(namesakes) {
                let known = evidence.mentions.entry(def).or_default();
                known.push(mention.clone());
            }
        }
    }
}

fn traits_among(words: &BTreeSet<&str>) -> Vec<Trait> {
    let lower: Vec<String> = words.iter().map(|word| word.to_lowercase()).collect();
    let any = |test: fn(&str) -> bool| lower.iter().any(|word| test(word));
    let all = |names: [&str; 2]| names.iter().all(|name| words.contains(name));
    let is_for_both = any(|word| word.contains("serde") && word != "serde");
    let decodes = any(|word| word.contains("deserialize"));
    let encodes = any(|word| word.replace("deserialize", "").contains("serialize"));
    let is_for_both = is_for_both && !decodes && !encodes;
    let found = [
        (decodes || is_for_both, Trait::Serde(Direction::Decode)),
        (encodes || is_for_both, Trait::Serde(Direction::Encode)),
        (all(["Decode", "Source"]), Trait::Codec(Direction::Decode)),
        (all(["Encode", "Sink"]), Trait::Codec(Direction::Encode)),
    ];
    let present = found.into_iter().filter(|(is_present, _)| *is_present);
    present.map(|(_, of)| of).collect()
}
