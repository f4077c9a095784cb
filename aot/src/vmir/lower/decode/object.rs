//! The loop over the members of an object whose variants are known.

use super::{END, STAGE, expect};
use crate::diagnostic::Diagnostic;
use crate::vmir::lower::builder::{Code, Mark, field};
use crate::vmir::lower::resolution::{
    ArrayForm, Denial, Entry, KeptAs, Need, Resolution, Rest, Role, TagRule,
};
use crate::vmir::lower::{Job, Lowering};
use crate::vmir::program::{AttemptMode, BlockId, Instr, KeptForm, PathSegment, TokenKind};
use crate::vmir::shape::{Fallback, Kind, Product, Style, Tag, Tagging, TypeId};
use std::rc::Rc;

impl Lowering<'_> {
    /// A struct with named fields, or a map.
    pub(super) fn decode_keyed(&mut self, code: &mut Code, ty: TypeId) -> Result<(), Diagnostic> {
        let ways = self.resolutions(ty)?;
        match &ways[..] {
            [only] if !only.has_selector() => {
                self.finish_if_tag_is_an_item(code, ty, only);
                self.decode_object(code, ty, only);
            }
            _ => self.solve_object(code, ty, ways),
        }
        Ok(())
    }

    /// An adjacently tagged variant's named fields, which serde writes as an array but never reads so.
    pub(in crate::vmir::lower) fn decode_content(
        &mut self,
        code: &mut Code,
        ty: TypeId,
    ) -> Result<(), Diagnostic> {
        let fields = code.block();
        code.push(Instr::PeekToken);
        code.unless_token(TokenKind::ArrayStart, fields);
        self.if_lenient_messagepack(code, fields);
        code.push(
            self.tables
                .failure("decode-type-mismatch", "expected an object"),
        );
        code.at(fields);
        self.decode_keyed(code, ty)
    }

    /// As an array, a struct with a `tag` is written with its name first, and serde reads it without.
    /// Decodes the first of these forms.
    fn finish_if_tag_is_an_item(&mut self, code: &mut Code, ty: TypeId, way: &Resolution) {
        let tag = self
            .shape
            .product(ty)
            .and_then(|product| product.wire.tag.as_ref());
        let (Some((_, name)), ArrayForm::Read(items)) = (tag, way.array_form) else {
            return;
        };
        let mut with_name = way.clone();
        with_name.entries.rotate_right(1);
        with_name.array_form = ArrayForm::OnlyWritten(1 + items);
        let without_name = code.block();
        let array = code.aside(|code| {
            let other = code.block_of([Instr::SourceRestore, Instr::Jump { to: without_name }]);
            code.extend([
                Instr::SourceSave,
                expect(TokenKind::ArrayStart),
                Instr::PeekToken,
            ]);
            code.unless_token(TokenKind::Scalar, other);
            code.push(expect(TokenKind::Scalar));
            code.unless_holds(self.tables.token_is(&Tag::Text(name.clone())), other);
            code.push(Instr::SourceRestore);
            self.call(code, ty, Job::Object(Rc::new(with_name)));
            code.push(Instr::Ret);
        });
        code.push(Instr::PeekToken);
        code.unless_token(TokenKind::ArrayStart, without_name);
        self.if_lenient_messagepack(code, array);
        code.jump(without_name);
        code.at(without_name);
    }

    pub(in crate::vmir::lower) fn decode_object(
        &mut self,
        code: &mut Code,
        ty: TypeId,
        way: &Resolution,
    ) {
        if way.is_lenient_only {
            let failure = self.tables.failure("decode-no-match", "");
            code.fail_if(self.tables.is_strict(), failure);
        }
        code.push(STAGE);
        for route in &way.choices {
            code.within(route, |_| ());
        }
        for (route, part) in &way.present {
            self.make_present(code, ty, route, *part);
        }
        let start = self.object_start(code, ty, way);
        code.push(start);
        let end = code.block();
        let head = code.each_key(end);
        let arms: Vec<BlockId> = way
            .entries
            .iter()
            .map(|entry| code.key_arm(self.tables.strings(&entry.names)))
            .collect();
        self.other_member(code, way, head);
        let mut repeated = None;
        for (mark, (entry, arm)) in (0..).map(Mark).zip(way.entries.iter().zip(arms)) {
            code.at(arm);
            if entry.is_lenient_only {
                let failure = self.tables.failure("decode-unknown-field", "");
                code.fail_if(self.tables.is_strict(), failure);
            }
            match entry.role {
                Role::OwnTag => {}
                // As in serde, a flattened enum takes the first of its keys and leaves the others.
                Role::Variant(_, Some(_)) => {
                    let pass = code.block_of([Instr::SkipValue, Instr::Jump { to: head }]);
                    code.if_marked(mark, pass);
                }
                _ => {
                    let repeated = *repeated.get_or_insert_with(|| {
                        code.block_of([self.tables.failure("decode-duplicate-field", "")])
                    });
                    code.if_marked(mark, repeated);
                }
            }
            self.member_value(code, entry);
            code.jump(head);
        }
        code.at(end);
        self.finish_object(code, way);
    }

    /// Keeps a part from being missing, or from getting its default, when none of its keys comes.
    fn make_present(&mut self, code: &mut Code, ty: TypeId, route: &[PathSegment], part: TypeId) {
        let mut parent = ty;
        let mut is_assembled = true;
        for descent in self.shape.follow(ty, route).unwrap_or_default() {
            is_assembled &= *self.shape.fallback(parent, descent.step) == Fallback::Assemble;
            parent = descent.ty;
        }
        let first_field = self
            .shape
            .product(part)
            .and_then(|product| product.written_fields().next());
        match (first_field, &self.shape[part].kind) {
            (_, Kind::Scalar(_)) => code.within(route, |code| code.push(Instr::BuildDefault)),
            _ if is_assembled => {}
            (Some((index, _)), _) => code.within(&[route, &field(index)].concat(), |_| ()),
            (None, _) => code.within(route, |code| code.extend([STAGE, Instr::BuildEnd])),
        }
    }

    /// The instruction that opens the object, or the array that stands for it.
    fn object_start(&mut self, code: &mut Code, ty: TypeId, way: &Resolution) -> Instr {
        let (ArrayForm::Read(required) | ArrayForm::OnlyWritten(required)) = way.array_form else {
            // Skipping a key that could name no field may take a map from a later variant.
            let skips_keys = way.rest == Rest::Nowhere && !way.refuses_unknown();
            return match skips_keys && self.buffering.is_attempted(ty) {
                true => Instr::ExpectFields,
                false => expect(TokenKind::ObjectStart),
            };
        };
        if let Rest::Serde(parts) = &way.rest {
            let array = code.aside(|code| hand_over_items(code, way.entries.len(), parts));
            code.push(Instr::PeekToken);
            code.if_token(TokenKind::ArrayStart, array);
            return expect(TokenKind::ObjectStart);
        }
        let mut items = &way.entries[..];
        if let [fields @ .., last] = items
            && last.role == Role::OwnTag
            && matches!(way.array_form, ArrayForm::Read(_))
        {
            items = fields;
        }
        let mut tags = self.internal_tags(items);
        // Tags alone mean a unit variant, which takes any key. A struct without fields does not.
        if tags > 0 && tags == items.len() && !way.present.is_empty() {
            tags += 1;
        }
        let is_buffered = tags > 0 || self.buffering.is_buffered(ty);
        let keys = items.iter().map(|entry| &entry.names[0]);
        self.tables
            .expect_struct(keys, Some(required), is_buffered.then_some(tags))
    }

    /// How many of the entries are internal tags, which serde removes before it numbers the fields.
    pub(in crate::vmir::lower) fn internal_tags(&self, entries: &[Entry]) -> usize {
        let is_internal = |rule: &&TagRule| matches!(&self.shape[rule.choice].kind, Kind::Enum(choice) if matches!(choice.wire.tagging, Tagging::Internal { .. }));
        entries
            .iter()
            .filter_map(Entry::tag_rule)
            .filter(is_internal)
            .count()
    }

    /// After a key that no entry has.
    fn other_member(&mut self, code: &mut Code, way: &Resolution, head: BlockId) {
        if way.refuses_unknown() {
            let note = if way.entries.is_empty() {
                "expected no fields"
            } else {
                ""
            };
            let failure = self
                .tables
                .failure_among("decode-unknown-field", note, way.keys());
            return code.push(failure);
        }
        if !way.rival_keys.is_empty() {
            let rival = code.key_arm(self.tables.strings(&way.rival_keys));
            let other = code.label();
            code.at(rival);
            code.unless_holds(self.tables.is_at_least(AttemptMode::Guess), other);
            code.push(self.tables.failure("decode-no-match", ""));
            code.at(other);
        }
        if way.denies_unknown != Denial::Never {
            let failure = self.tables.failure("decode-unknown-field", "");
            code.fail_if(self.tables.is_strict(), failure);
        }
        match &way.rest {
            Rest::Nowhere => code.push(Instr::SkipValue),
            Rest::Map(route, map) => code.within(route, |code| self.item(code, *map)),
            Rest::Serde(_) => code.push(Instr::KeepMember),
            Rest::UnknownVariant(part, known) => {
                let refuse = code.block_of([self.tables.failure("decode-unknown-field", "")]);
                for name in self.tables.strings(known) {
                    code.if_key(name, refuse);
                }
                code.if_marked(mark_of_rest(way), refuse);
                self.skip_other_data(code, part.holder, part.ty);
            }
        }
        code.jump(head);
    }

    fn member_value(&mut self, code: &mut Code, entry: &Entry) {
        let has_named_fields = |payload: &Product| payload.style == Style::Named;
        match &entry.role {
            Role::Field(part) => {
                code.within(&part.route, |code| {
                    self.decode_part(code, part.holder, part.ty)
                });
            }
            Role::Content(part) if self.shape.product(part.ty).is_some_and(has_named_fields) => {
                code.within(&part.route, |code| self.call(code, part.ty, Job::Content));
            }
            Role::Variant(part, _) | Role::Content(part) => {
                code.within(&part.route, |code| self.decode_variant_data(code, part.ty));
            }
            Role::Ignored(part) => self.skip_other_data(code, part.holder, part.ty),
            Role::Tag(_) | Role::OwnTag => code.push(Instr::SkipValue),
        }
    }

    fn finish_object(&mut self, code: &mut Code, way: &Resolution) {
        // A variant is entered before its data comes, so only the program can tell that none came.
        for (mark, entry) in (0..).map(Mark).zip(&way.entries) {
            if entry.need == Need::Required
                && matches!(entry.role, Role::Variant(..) | Role::Content(_))
            {
                let missing = code.block_of([self.tables.missing(&entry.names[0])]);
                code.unless_marked(mark, missing);
            }
        }
        if let Rest::UnknownVariant(..) = way.rest {
            let missing = self
                .tables
                .failure("decode-no-match", "expected the name of a variant");
            let missing = code.block_of([missing]);
            code.unless_marked(mark_of_rest(way), missing);
        }
        if let Rest::Serde(parts) = &way.rest {
            for (route, kept) in parts {
                let form = kept.form() as u32;
                code.within(route, |code| code.push(Instr::BuildKept { form }));
            }
        }
        code.extend(END);
    }
}

/// The mark after those of the entries.
fn mark_of_rest(way: &Resolution) -> Mark {
    Mark(way.entries.len() as u32)
}

/// At an array that starts with `tags` tags: gives the items after them to serde's code.
fn hand_over_items(code: &mut Code, tags: usize, parts: &[(Vec<PathSegment>, KeptAs)]) {
    code.push(expect(TokenKind::ArrayStart));
    code.extend(vec![Instr::SkipValue; tags]);
    let head = code.label();
    let end = code.block();
    code.if_no_item(end);
    code.extend([Instr::KeepItem, Instr::Jump { to: head }]);
    code.at(end);
    code.push(Instr::ReadToken);
    for (route, _) in parts {
        let form = KeptForm::Array as u32;
        code.within(route, |code| code.push(Instr::BuildKept { form }));
    }
    code.extend(END);
}
