//! Decode procedures for everything whose form is known before reading it.

use super::Lowering;
use super::builder::{Code, field, listed, variant};
use super::resolution::{Entry, Resolution, Role};
use crate::diagnostic::Diagnostic;
use crate::vmir::program::{BlockId, Builtin, Instr, PathSegment, TokenKind};
use crate::vmir::shape::{Enum, Fallback, Kind, Product, Style, Tag, Tagging, TypeId, Variant};

pub(super) const STAGE: Instr = Instr::BuildStage { capacity: None };
pub(super) const END: [Instr; 2] = [Instr::BuildEnd, Instr::Ret];

pub(super) fn expect(kind: TokenKind) -> Instr {
    Instr::ExpectToken { kind }
}

impl Lowering<'_> {
    pub(super) fn decode_proc(&mut self, code: &mut Code, ty: TypeId) -> Result<(), Diagnostic> {
        match &self.shape[ty].kind {
            Kind::Option(payload) => {
                let null = code.block_of([Instr::ReadToken, Instr::BuildSetImm, Instr::Ret]);
                code.push(Instr::PeekToken);
                code.if_token(TokenKind::Null, null);
                code.within(&[PathSegment::Value], |code| self.value(code, payload.ty));
                code.push(Instr::Ret);
            }
            Kind::List(..) => {
                code.extend([STAGE, expect(TokenKind::ArrayStart)]);
                let (head, end) = (
                    code.label(),
                    code.block_of([Instr::ReadToken].into_iter().chain(END)),
                );
                code.if_no_item(end);
                self.item(code, ty)?;
                code.jump(head);
            }
            Kind::Product(product) if product.wire.transparent => {
                code.push(STAGE);
                product.written_fields().for_each(|(index, inner)| {
                    code.within(&field(index), |code| self.value(code, inner.edge.ty))
                });
                code.extend(END);
            }
            Kind::Product(product) if product.written_style() == Style::Unit => {
                self.decode_unit(code)
            }
            Kind::Product(product) if product.written_style() == Style::Tuple => {
                self.decode_tuple(code, product)
            }
            Kind::Enum(choice)
                if choice.wire.tagging == Tagging::External
                    && !choice.variants.iter().any(|variant| variant.wire.untagged) =>
            {
                self.decode_external(code, choice);
            }
            Kind::Enum(choice) => self.solve_enum(code, ty, choice)?,
            _ => match &self.resolutions(ty, &[])?[..] {
                [only] if !only.entries.iter().any(Entry::is_tag) => self.replay(code, only)?,
                several => self.solve_flattened(code, ty, several),
            },
        }
        Ok(())
    }

    fn decode_unit(&mut self, code: &mut Code) {
        let null = code.block_of([expect(TokenKind::Null)].into_iter().chain(END));
        // `rmp-serde` writes a unit struct as an array of its no fields.
        let then = code.block_of([Instr::ReadToken].into_iter().chain(END));
        let otherwise = code.block_of([self
            .tables
            .failure("decode-wrong-length", "expected 0 items, found more")]);
        let empty = code.block_of([
            expect(TokenKind::ArrayStart),
            Instr::PeekToken,
            Instr::MatchToken {
                kind: TokenKind::ArrayEnd,
                then,
                otherwise,
            },
        ]);
        let either = code.block_of([
            Instr::PeekToken,
            Instr::MatchToken {
                kind: TokenKind::ArrayStart,
                then: empty,
                otherwise: null,
            },
        ]);
        code.extend([
            STAGE,
            Instr::Branch {
                predicate: self.tables.builtin(Builtin::IsPositional, Vec::new()),
                then: either,
                otherwise: null,
            },
        ]);
    }

    /// How many items a tuple needs: fields at its end may have defaults.
    pub(super) fn required_items(&self, product: &Product) -> usize {
        let is_required = |fallback: &Fallback, ty: TypeId| {
            *fallback == Fallback::Missing || matches!(self.shape[ty].kind, Kind::Option(_))
        };
        let required = product
            .written_fields()
            .enumerate()
            .filter(|(_, (_, item))| is_required(&item.fallback, item.edge.ty));
        required.last().map_or(0, |(position, _)| position + 1)
    }

    fn decode_tuple(&mut self, code: &mut Code, product: &Product) {
        let (count, required) = (
            product.written_fields().count(),
            self.required_items(product),
        );
        let end = code.block_of([Instr::ReadToken].into_iter().chain(END));
        let short = if required == 0 {
            end
        } else {
            code.block_of([self.tables.failure(
                "decode-wrong-length",
                &format!("expected {required} items, found fewer"),
            )])
        };
        code.extend([STAGE, expect(TokenKind::ArrayStart)]);
        for (position, (index, item)) in product.written_fields().enumerate() {
            code.if_no_item(if position < required { short } else { end });
            code.within(&field(index), |code| self.value(code, item.edge.ty));
        }
        code.if_no_item(end);
        code.push(self.tables.failure(
            "decode-wrong-length",
            &format!("expected {count} items, found more"),
        ));
    }

    /// `"Name"`, or `{"Name": payload}`.
    fn decode_external(&mut self, code: &mut Code, choice: &Enum) {
        let variants = || {
            choice
                .variants
                .iter()
                .enumerate()
                .filter(|(_, variant)| !variant.wire.skip)
        };
        let names = listed(variants().map(|(_, variant)| variant.wire.tags[0].to_text()));
        let is_unit = |variant: &Variant| {
            self.shape
                .product(variant.ty)
                .is_some_and(|payload| payload.written_style() == Style::Unit)
        };
        let units: Vec<bool> = choice.variants.iter().map(is_unit).collect();
        let other = variants()
            .find(|(_, variant)| variant.wire.other)
            .map(|(index, _)| index);
        let unknown = self.tables.failure(
            "decode-unknown-variant",
            &format!("expected one of {names}"),
        );
        let (object, name) = (code.block(), code.block());
        code.extend([
            STAGE,
            Instr::PeekToken,
            Instr::MatchToken {
                kind: TokenKind::ObjectStart,
                then: object,
                otherwise: name,
            },
        ]);

        let choose = |code: &mut Code, index: usize| {
            code.block_of(
                [
                    Instr::EnterVariant {
                        index: index as u32,
                    },
                    Instr::Leave,
                ]
                .into_iter()
                .chain(END),
            )
        };
        let bare = units.contains(&false).then(|| {
            code.block_of([self.tables.failure(
                "decode-type-mismatch",
                "this variant has data, so it must be an object's one key",
            )])
        });
        code.at(name);
        code.push(expect(TokenKind::Scalar));
        for (index, variant) in variants() {
            let then = bare
                .filter(|_| !units[index])
                .unwrap_or_else(|| choose(code, index));
            variant
                .wire
                .tags
                .iter()
                .for_each(|tag| code.if_holds(self.tables.token_is(tag), then));
        }
        if let Some(other) = other {
            let then = choose(code, other);
            code.if_holds(self.scalar_fits(crate::vmir::shape::ScalarKind::Cow), then);
        }
        code.push(unknown.clone());

        code.at(object);
        code.extend([Instr::ReadToken, expect(TokenKind::Key)]);
        let arms: Vec<(usize, BlockId)> = variants()
            .map(|(index, variant)| {
                (
                    index,
                    self.key_arm(code, variant.wire.tags.iter().map(Tag::to_text)),
                )
            })
            .collect();
        let close = [expect(TokenKind::ObjectEnd), Instr::BuildEnd, Instr::Ret];
        match other {
            Some(other) => code.within(&variant(other), |code| code.push(Instr::SkipValue)),
            None => code.push(unknown),
        }
        code.extend(other.iter().flat_map(|_| close.clone()));
        for (index, arm) in arms {
            code.at(arm);
            code.within(&variant(index), |code| {
                if units[index] {
                    code.push(expect(TokenKind::Null))
                } else {
                    self.value(code, choice.variants[index].ty)
                }
            });
            code.extend(close.clone());
        }
    }

    /// Sends these keys to a new block.
    pub(super) fn key_arm(
        &mut self,
        code: &mut Code,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> BlockId {
        let arm = code.block();
        names
            .into_iter()
            .for_each(|name| code.if_key(self.tables.string(name.as_ref()), arm));
        arm
    }

    /// Takes the start of an object, or of an array of the values of these keys.
    pub(super) fn record<'k>(&mut self, keys: impl Iterator<Item = &'k String>) -> Instr {
        Instr::ExpectRecord {
            keys: keys.map(|key| self.tables.string(key)).collect(),
        }
    }

    /// Decodes an object whose variants are known.
    pub(super) fn replay(
        &mut self,
        code: &mut Code,
        resolution: &Resolution,
    ) -> Result<(), Diagnostic> {
        let entries = &resolution.entries;
        code.push(STAGE);
        resolution
            .choices
            .iter()
            .for_each(|route| code.within(route, |_| ()));
        code.push(if resolution.is_flattened {
            expect(TokenKind::ObjectStart)
        } else {
            self.record(entries.iter().map(|entry| &entry.names[0]))
        });
        let end = code.block();
        let head = code.each_key(end);
        let arms: Vec<BlockId> = entries
            .iter()
            .map(|entry| self.key_arm(code, &entry.names))
            .collect();
        match &resolution.rest {
            Some((route, Some(map))) => code
                .within(route, |code| self.item(code, *map))
                .map(|()| code.jump(head))?,
            _ if resolution.refuses_unknown() => {
                let note = if entries.is_empty() {
                    "expected no fields".to_owned()
                } else {
                    format!("expected one of {}", listed(resolution.keys()))
                };
                code.push(self.tables.failure("decode-unknown-field", &note));
            }
            _ => code.extend([Instr::SkipValue, Instr::Jump { to: head }]),
        }
        let is_single = |entry: &Entry| !matches!(entry.role, Role::OwnTag);
        let repeated = entries
            .iter()
            .any(is_single)
            .then(|| code.block_of([self.tables.failure("decode-duplicate-field", "")]));
        for (mark, (entry, arm)) in (0..).zip(entries.iter().zip(arms)) {
            code.at(arm);
            if let Some(then) = repeated.filter(|_| is_single(entry)) {
                code.test(|otherwise| Instr::MatchMark {
                    mark,
                    then,
                    otherwise,
                });
            }
            match &entry.role {
                Role::Field(route, ty) | Role::Payload(route, ty) => {
                    code.within(route, |code| self.value(code, *ty))
                }
                Role::TagIn(_) | Role::TagNotIn(_) | Role::OwnTag | Role::Ignored => {
                    code.push(Instr::SkipValue)
                }
            }
            code.jump(head);
        }
        code.at(end);
        for (mark, entry) in (0..)
            .zip(entries)
            .filter(|(_, entry)| entry.is_required && matches!(entry.role, Role::Payload(..)))
        {
            let otherwise = code.block_of([self.missing(&entry.names[0])]);
            code.test(|then| Instr::MatchMark {
                mark,
                then,
                otherwise,
            });
        }
        code.extend(END);
        Ok(())
    }

    pub(super) fn missing(&mut self, key: &str) -> Instr {
        self.tables
            .failure("decode-missing-field", &listed([key].into_iter()))
    }
}
