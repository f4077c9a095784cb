//! Searches an object for its tags, one after another. Which candidates each value leaves is known
//! here, so no mask is needed.

use super::{Candidate, Rule, Solver, Way};
use crate::vmir::lower::decode::expect;
use crate::vmir::lower::resolution::{ArrayForm, Entry, Role, Route, TagRule};
use crate::vmir::program::{BlockId, Instr, Numbers, TokenKind};
use crate::vmir::shape::{Enum, Kind, Tag, Tagging};
use std::collections::HashMap;

/// What a search looks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Selector<'r> {
    /// The value under this key.
    Tag(&'r str),
    /// The first key that names a variant of the flattened enum at this route.
    FirstName(&'r Route),
}

impl<'r> Selector<'r> {
    pub(super) fn of(entry: &'r Entry) -> Option<Self> {
        match &entry.role {
            Role::Tag(_) => Some(Self::Tag(&entry.names[0])),
            Role::Variant(_, Some(choice)) => Some(Self::FirstName(choice)),
            _ => None,
        }
    }
}

/// What is known to hold a tag.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Holder {
    Any,
    Array,
}

/// One search, and where its outcomes lead.
struct Search<'w, 'r> {
    ways: &'w [Way<'r>],
    /// Each way's entry for what is searched for.
    entries: Vec<Option<&'r Entry>>,
    /// This search and those before it.
    searched: Vec<Selector<'r>>,
    /// For each set of ways, the block that goes on among them.
    outcomes: HashMap<Vec<usize>, BlockId>,
}

impl Solver<'_, '_> {
    pub(super) fn by_tags<'r>(&mut self, ways: &[Way<'r>], searched: &[Selector<'r>]) {
        let entries = ways.iter().flat_map(|way| &way.resolution.entries);
        let next = entries
            .filter_map(Selector::of)
            .find(|selector| !searched.contains(selector));
        let Some(selector) = next else {
            return self.by_other_keys(ways, searched);
        };
        let entry_in = |way: &Way<'r>| {
            let mut entries = way.resolution.entries.iter();
            entries.find(|entry| Selector::of(entry) == Some(selector))
        };
        let mut search = Search {
            ways,
            entries: ways.iter().map(entry_in).collect(),
            searched: [searched, &[selector]].concat(),
            outcomes: HashMap::new(),
        };
        match selector {
            Selector::Tag(key) => self.search_for_tag(&mut search, key),
            Selector::FirstName(_) => self.search_for_name(&mut search),
        }
    }

    fn by_other_keys(&mut self, ways: &[Way<'_>], searched: &[Selector<'_>]) {
        let candidates: Vec<&Candidate> = ways.iter().map(|way| way.candidate).collect();
        match (&candidates[..], self.rule) {
            ([], _) => {
                let no_match = self.no_match(&[]);
                self.code.extend([Instr::PeekToken, no_match]);
            }
            ([first, ..], _) if candidates.iter().all(|other| other.job == first.job) => {
                self.finish_as(first);
            }
            (_, Rule::OnlyMatch) => self.by_keys_and_values(ways),
            (_, Rule::FirstMatch) => self.among_flattened(&candidates, searched),
        }
    }

    /// The block that goes on among the ways that are `left`, or else fails.
    fn outcome(
        &mut self,
        search: &mut Search<'_, '_>,
        left: Vec<usize>,
        failure: &Instr,
    ) -> BlockId {
        if left.is_empty() {
            return self.code.block_of([failure.clone()]);
        }
        if let Some(&block) = search.outcomes.get(&left) {
            return block;
        }
        let ways: Vec<Way<'_>> = left.iter().map(|&index| search.ways[index]).collect();
        let block = self.aside(|solver| {
            solver.code.push(Instr::SourceRestore);
            solver.by_tags(&ways, &search.searched);
        });
        search.outcomes.insert(left, block);
        block
    }

    /// The ways that are left once `key` is found: those whose entry `accepts`, and some that have none.
    fn left_by(
        &self,
        search: &Search<'_, '_>,
        key: &str,
        accepts: impl Fn(&Entry) -> bool,
    ) -> Vec<usize> {
        let is_known = search.entries.iter().flatten().any(|entry| accepts(entry));
        let is_fallback = |way: &Way<'_>| match self.rule {
            Rule::OnlyMatch => {
                way.resolution.takes(key) || !(is_known || way.resolution.lacks(key))
            }
            Rule::FirstMatch => !way.resolution.lacks(key) || self.may_drop_bad_parts(),
        };
        let is_left = |&index: &usize| match search.entries[index] {
            Some(entry) => accepts(entry),
            None => is_fallback(&search.ways[index]),
        };
        (0..search.ways.len()).filter(is_left).collect()
    }

    fn without_selector(search: &Search<'_, '_>) -> Vec<usize> {
        let indices = 0..search.ways.len();
        indices
            .filter(|&index| search.entries[index].is_none())
            .collect()
    }

    fn search_for_name(&mut self, search: &mut Search<'_, '_>) {
        let candidates: Vec<&Candidate> = search.ways.iter().map(|way| way.candidate).collect();
        let no_match = self.no_match(&candidates);
        let no_match = self.code.block_of([Instr::SourceRestore, no_match]);
        let failure = Instr::Jump { to: no_match };
        self.code
            .extend([Instr::SourceSave, expect(TokenKind::ObjectStart)]);
        let end = self.outcome(search, Self::without_selector(search), &failure);
        let head = self.code.each_key(end);
        let mut tested: Vec<&String> = Vec::new();
        for name in search
            .entries
            .clone()
            .into_iter()
            .flatten()
            .flat_map(|entry| &entry.names)
        {
            if !tested.contains(&name) {
                tested.push(name);
                let left = self.left_by(search, name, |entry| entry.names.contains(name));
                let then = self.outcome(search, left, &failure);
                self.code.if_key(self.lowering.tables.string(name), then);
            }
        }
        self.code
            .extend([Instr::SkipValue, Instr::Jump { to: head }]);
    }

    fn search_for_tag(&mut self, search: &mut Search<'_, '_>, key: &str) {
        if self.has_buffered_pairs(search) {
            let in_array = self.aside(|solver| solver.scan_for_tag(search, key, Holder::Array));
            self.code.push(Instr::PeekToken);
            self.code.if_token(TokenKind::ArrayStart, in_array);
        }
        self.scan_for_tag(search, key, Holder::Any);
    }

    /// Whether serde reads an adjacent tag from its buffer, where an array's may be an index.
    fn has_buffered_pairs(&self, search: &Search<'_, '_>) -> bool {
        let entries = search.entries.iter().copied().flatten();
        let rules: Vec<&TagRule> = entries.filter_map(Entry::tag_rule).collect();
        let is_array = |way: &Way<'_>| matches!(way.resolution.array_form, ArrayForm::Read(_));
        self.sole_enum(&rules).is_some_and(|choice| {
            matches!(choice.wire.tagging, Tagging::Adjacent { .. })
                && self.lowering.buffering.is_buffered(rules[0].choice)
                && search.ways.iter().any(is_array)
        })
    }

    fn scan_for_tag(&mut self, search: &mut Search<'_, '_>, key: &str, holder: Holder) {
        let start = self.start_of_search(search, key);
        self.code.extend([Instr::SourceSave, start]);
        let missing = self.lowering.tables.missing(key);
        let end = self.outcome(search, Self::without_selector(search), &missing);
        let head = self.code.each_key(end);
        let found = self.code.key_arm(self.lowering.tables.strings([key]));
        self.code
            .extend([Instr::SkipValue, Instr::Jump { to: head }]);
        self.code.at(found);
        self.by_tag_value(search, key, holder);
    }

    /// Opens the object, or an array that has the tag at a known place.
    fn start_of_search(&mut self, search: &Search<'_, '_>, key: &str) -> Instr {
        let ways = search.ways.iter().zip(&search.entries);
        let mut as_arrays = ways.filter(|(way, entry)| {
            entry.is_some() && matches!(way.resolution.array_form, ArrayForm::Read(_))
        });
        let Some((way, _)) = as_arrays.next() else {
            return expect(TokenKind::ObjectStart);
        };
        let entries = &way.resolution.entries;
        let before_tag = entries
            .iter()
            .take_while(|entry| entry.names[0] != key)
            .count();
        let up_to_tag = &entries[..=before_tag];
        let tags = self.lowering.internal_tags(up_to_tag);
        let is_buffered = tags > 0 || self.lowering.buffering.is_buffered(self.ty);
        let keys = up_to_tag.iter().map(|entry| &entry.names[0]);
        self.lowering
            .tables
            .expect_struct(keys, None, is_buffered.then_some(tags))
    }

    /// With the tag's value due.
    fn by_tag_value(&mut self, search: &mut Search<'_, '_>, key: &str, holder: Holder) {
        let entries = search.entries.iter().copied().flatten();
        let rules: Vec<&TagRule> = entries.filter_map(Entry::tag_rule).collect();
        let mut values: Vec<&Tag> = Vec::new();
        for value in rules.iter().flat_map(|rule| &rule.values) {
            if !values.contains(&value) {
                values.push(value);
            }
        }
        let names = values.iter().map(|value| value.to_text());
        let unknown = self
            .lowering
            .tables
            .failure_among("decode-unknown-variant", "", names);
        let accepting = |value: Option<&Tag>| {
            let value = value.cloned();
            move |entry: &Entry| {
                entry
                    .tag_rule()
                    .is_some_and(|rule| rule.accepts(value.as_ref()))
            }
        };
        let untagged = self.left_by(search, key, |_| false);
        let has_fallback = !untagged.is_empty();
        let no_name = self.outcome(search, untagged, &unknown);
        if has_fallback {
            // For a way without this tag, the key may hold anything.
            self.code.push(Instr::PeekToken);
            self.code.unless_token(TokenKind::Scalar, no_name);
        }
        let numbers = self.take_tag(&rules, holder);
        for &value in &values {
            let left = self.left_by(search, key, accepting(Some(value)));
            let then = self.outcome(search, left, &unknown);
            self.code
                .if_holds(self.lowering.tables.token_is(value), then);
        }
        if rules.iter().any(|rule| rule.is_inverted) {
            let left = self.left_by(search, key, accepting(None));
            let other = self.outcome(search, left, &unknown);
            if values.iter().any(|value| !matches!(value, Tag::Text(_))) {
                return self.code.jump(other);
            }
            self.lowering.if_other_name(self.code, numbers, other);
        }
        if has_fallback {
            self.code.jump(no_name);
        } else {
            self.code.push(unknown);
        }
    }

    /// Takes the tag's value, with an index turned into its name. Says where an index counts.
    fn take_tag(&mut self, rules: &[&TagRule], holder: Holder) -> Numbers {
        let Some(choice) = self
            .sole_enum(rules)
            .filter(|choice| choice.has_only_text_tags())
        else {
            self.code.push(expect(TokenKind::Scalar));
            return Numbers::InBinary;
        };
        let names = self.lowering.tables.strings(choice.tag_names());
        let is_identifier =
            holder == Holder::Array || matches!(choice.wire.tagging, Tagging::Internal { .. });
        let counts = if is_identifier && self.lowering.buffering.is_buffered(rules[0].choice) {
            Numbers::Always
        } else {
            Numbers::InBinary
        };
        let numbers = counts as u32;
        // In an object, serde reads an adjacent tag as it reads an enum of names.
        self.code.push(if is_identifier {
            Instr::ExpectVariant { names, numbers }
        } else {
            Instr::ExpectName { names, numbers }
        });
        counts
    }
}

impl<'a> Solver<'_, 'a> {
    /// The enum that all these rules are of, if there is one.
    fn sole_enum(&self, rules: &[&TagRule]) -> Option<&'a Enum> {
        let ty = rules.first()?.choice;
        match &self.lowering.shape[ty].kind {
            Kind::Enum(choice) if rules.iter().all(|rule| rule.choice == ty) => Some(choice),
            _ => None,
        }
    }
}
