//! Probes that say whether a value could be decoded as a type, without building it.
//!
//! Each runs under `cand-probe` with a mask of its own, takes the whole value, and leaves bit 0 set
//! if it fits. Bit 1 stays set, so that narrowing never empties the mask; the further bits stand
//! for required keys not yet seen. No probe chooses between variants, so none reads a value twice,
//! and time cannot double with each level of nesting.

use super::builder::Code;
use super::decode::expect;
use super::forms::ScalarTest;
use super::resolution::{Entry, Resolution};
use super::{Job, Lowering};
use crate::diagnostic::Diagnostic;
use crate::vmir::program::{Argument, BlockId, Builtin, Instr, Mask, PredicateId, TokenKind};
use crate::vmir::shape::{
    Constructor, Enum, Foreign, Holder, Kind, Product, ScalarKind, Tagging, TypeId,
};

const FIRST_KEY_BIT: usize = 2;

/// What a probe asks of an object.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Demands {
    /// Each entry's keys, whether it must be there, and the type that its value must fit.
    entries: Vec<(Vec<String>, bool, Option<TypeId>)>,
    /// The type that the values of other keys must fit.
    rest: Option<TypeId>,
    denies_unknown: bool,
}

impl Demands {
    fn all_of(resolution: &Resolution, lowering: &Lowering<'_>) -> Self {
        let entries = resolution
            .entries
            .iter()
            .map(|entry| (entry.names.clone(), entry.is_required, entry.value_type()))
            .collect();
        Self {
            entries,
            rest: lowering.rest_type(resolution),
            denies_unknown: resolution.refuses_unknown(),
        }
    }

    /// What tells a candidate from its rivals: first required keys, then values. What all ask alike is
    /// left to the replay, which reports it better.
    pub(super) fn against(
        own: &Resolution,
        rivals: &[&Resolution],
        lowering: &Lowering<'_>,
    ) -> (Self, Self) {
        let differs = |test: &dyn Fn(&Resolution) -> bool| rivals.iter().any(|rival| test(rival));
        let is_optional_for = |entry: &Entry, rival: &Resolution| {
            rival
                .entry(&entry.names[0])
                .is_none_or(|theirs| !theirs.is_required)
        };
        let required = own.entries.iter().filter(|entry| {
            entry.is_required && !entry.is_tag() && differs(&|rival| is_optional_for(entry, rival))
        });
        let keys = Self {
            entries: required
                .map(|entry| (entry.names.clone(), true, None))
                .collect(),
            ..Self::default()
        };
        let type_in = |rival: &Resolution, key: &str| {
            rival
                .entry(key)
                .map_or(lowering.rest_type(rival), Entry::value_type)
        };
        let rest = lowering.rest_type(own).filter(|&ty| {
            differs(&|rival| lowering.rest_type(rival) != Some(ty) || !rival.entries.is_empty())
        });
        let entry = |entry: &Entry| {
            let is_telling = |ty: &TypeId| {
                differs(&|rival| {
                    entry
                        .names
                        .iter()
                        .any(|key| rival.takes(key) && type_in(rival, key) != Some(*ty))
                })
            };
            (
                entry.names.clone(),
                false,
                entry
                    .value_type()
                    .filter(|ty| is_telling(ty) && !lowering.takes_anything(*ty)),
            )
        };
        let entries = own
            .entries
            .iter()
            .map(entry)
            .filter(|(_, _, ty)| ty.is_some() || rest.is_some())
            .collect();
        (
            keys,
            Self {
                entries,
                rest,
                denies_unknown: false,
            },
        )
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.rest.is_none()
    }

    pub(super) fn is_exact(&self, lowering: &Lowering<'_>) -> bool {
        self.entries
            .iter()
            .filter_map(|&(_, _, ty)| ty)
            .chain(self.rest)
            .all(|ty| lowering.is_probed_exactly(ty))
    }
}

/// The ends of a probe.
struct Exits {
    /// All bits but the verdict.
    misfit: Mask,
    /// Each of these is for a value that is still due.
    skip_and_refuse: BlockId,
    skip_and_accept: BlockId,
}

impl Exits {
    fn new(code: &mut Code, required_keys: usize) -> Self {
        let misfit = Mask::of(1..FIRST_KEY_BIT + required_keys);
        code.extend([
            Instr::CandInit {
                mask: Mask::of(0..FIRST_KEY_BIT + required_keys),
            },
            Instr::PeekToken,
        ]);
        let skip_and_refuse = code.block_of([
            Instr::SkipValue,
            Instr::CandKey {
                keep: misfit.clone(),
            },
            Instr::Ret,
        ]);
        Self {
            misfit,
            skip_and_refuse,
            skip_and_accept: code.block_of([Instr::SkipValue, Instr::Ret]),
        }
    }

    fn require(&self, code: &mut Code, kind: TokenKind) {
        code.test(|then| Instr::MatchToken {
            kind,
            then,
            otherwise: self.skip_and_refuse,
        });
    }

    fn refuse(&self) -> Instr {
        Instr::CandKey {
            keep: self.misfit.clone(),
        }
    }
}

impl Lowering<'_> {
    pub(super) fn scalar_fits(&mut self, scalar: ScalarKind) -> PredicateId {
        let name = Argument::String(self.tables.string(scalar.name()));
        self.tables
            .builtin(Builtin::TokenFits, vec![Argument::TokenPayload, name])
    }

    pub(super) fn if_scalar_passes(
        &mut self,
        code: &mut Code,
        tests: &[ScalarTest],
        then: BlockId,
    ) {
        for test in tests {
            match test {
                ScalarTest::Fits(scalar) => code.if_holds(self.scalar_fits(*scalar), then),
                ScalarTest::Equals(tag) => code.if_holds(self.tables.token_is(tag), then),
                ScalarTest::Any => {}
            }
        }
    }

    /// The value type of a flattened map, unless anything fits it.
    fn rest_type(&self, resolution: &Resolution) -> Option<TypeId> {
        let Kind::Map { value, .. } = &self.shape[resolution.rest.as_ref()?.1?].kind else {
            return None;
        };
        Some(value.ty).filter(|&ty| !self.takes_anything(ty))
    }

    /// Whether its map may refuse a key, which no probe checks.
    pub(super) fn converts_other_keys(&self, resolution: &Resolution) -> bool {
        let map = resolution
            .rest
            .as_ref()
            .and_then(|(_, map)| *map)
            .map(|map| &self.shape[map].kind);
        matches!(map, Some(Kind::Map { key, .. }) if !self.shape.scalar(key.ty).is_some_and(ScalarKind::is_text))
    }

    fn takes_anything(&self, ty: TypeId) -> bool {
        matches!(self.shape[ty].kind, Kind::Foreign(Foreign::Leaf))
            && ["Value", "IgnoredAny"].contains(&self.shape[ty].name.as_str())
    }

    pub(super) fn has_try_from(&self, ty: TypeId) -> bool {
        self.shape.reached(ty).into_iter().any(|ty| {
            self.shape
                .product(ty)
                .is_some_and(|product| product.constructor == Constructor::TryFrom)
        })
    }

    /// Whether all that a probe accepts can be decoded.
    pub(super) fn is_probed_exactly(&self, ty: TypeId) -> bool {
        let is_exact = |ty: TypeId| match &self.shape[ty].kind {
            _ if self.is_foreign(ty) => self.takes_anything(ty),
            Kind::List(_, holder) => !matches!(holder, Holder::Array(_)),
            Kind::Map { key, .. } => self.shape.scalar(key.ty).is_some_and(ScalarKind::is_text),
            Kind::Product(product) => {
                product.constructor != Constructor::TryFrom
                    && product.fields.iter().all(|field| !field.wire.flatten)
            }
            Kind::Enum(choice) if choice.wire.tagging == Tagging::Untagged => {
                let forms: Vec<_> = choice
                    .variants
                    .iter()
                    .filter_map(|variant| self.forms(variant.ty).ok())
                    .collect();
                forms.iter().filter(|forms| forms.array).count() <= 1
                    && forms
                        .iter()
                        .filter(|forms| !forms.objects.is_empty())
                        .count()
                        <= 1
            }
            Kind::Enum(choice) => {
                choice.wire.tagging == Tagging::External
                    && choice.variants.iter().all(|variant| !variant.wire.untagged)
            }
            _ => true,
        };
        self.shape.reached(ty).into_iter().all(is_exact)
    }

    fn probe_value(&mut self, code: &mut Code, ty: Option<TypeId>, exits: &Exits) {
        code.push(match ty.filter(|&ty| !self.is_foreign(ty)) {
            Some(ty) => Instr::CandProbe {
                proc: self.proc(ty, Job::Fits),
                keep: exits.misfit.clone(),
            },
            None => Instr::SkipValue,
        });
    }

    pub(super) fn fits_proc(&mut self, code: &mut Code, ty: TypeId) -> Result<(), Diagnostic> {
        let (shape, forms) = (self.shape, self.forms(ty)?);
        let inner = match &shape[ty].kind {
            Kind::Option(payload) => Some(payload.ty),
            Kind::Product(product) if product.wire.transparent => product
                .written_fields()
                .map(|(_, field)| field.edge.ty)
                .next(),
            _ => None,
        };
        if let (None, Kind::Product(_) | Kind::Map { .. }, [only]) =
            (inner, &shape[ty].kind, &forms.objects[..])
        {
            let record = shape.product(ty).filter(|_| forms.is_record());
            self.fits_object(code, &Demands::all_of(only, self), record);
            return Ok(());
        }
        let exits = Exits::new(code, 0);
        if forms.null {
            code.if_token(TokenKind::Null, exits.skip_and_accept);
        }
        if inner.is_some() {
            self.probe_value(code, inner, &exits);
            code.push(Instr::Ret);
            return Ok(());
        }
        if forms.is_record() {
            self.if_positional_array(code, exits.skip_and_accept);
        }
        let (scalar, array, object) = (
            !forms.scalars.is_empty(),
            forms.array,
            !forms.objects.is_empty(),
        );
        let kinds = [
            (TokenKind::Scalar, scalar),
            (TokenKind::ArrayStart, array),
            (TokenKind::ObjectStart, object),
        ];
        let arms: Vec<(TokenKind, BlockId)> = kinds
            .into_iter()
            .filter(|&(_, is_possible)| is_possible)
            .map(|(kind, _)| (kind, code.block()))
            .collect();
        arms.iter()
            .for_each(|&(kind, arm)| code.if_token(kind, arm));
        code.jump(exits.skip_and_refuse);
        for (kind, arm) in arms {
            code.at(arm);
            match (kind, &shape[ty].kind) {
                (TokenKind::Scalar, _) if !forms.scalars.contains(&ScalarTest::Any) => {
                    let accept = code.block_of([Instr::Ret]);
                    code.push(expect(TokenKind::Scalar));
                    self.if_scalar_passes(code, &forms.scalars, accept);
                    code.extend([exits.refuse(), Instr::Ret]);
                }
                (TokenKind::ArrayStart, Kind::List(item, _)) => {
                    self.fits_items(code, None, Some(item.ty), &exits)
                }
                (TokenKind::ArrayStart, Kind::Product(product)) => {
                    self.fits_items(code, Some(product), None, &exits)
                }
                (TokenKind::ArrayStart | TokenKind::ObjectStart, Kind::Enum(choice)) => {
                    self.fits_enum(code, choice, kind, &exits)?
                }
                _ => code.jump(exits.skip_and_accept),
            }
        }
        Ok(())
    }

    /// An array: a tuple's items and no more, or any number of one type.
    fn fits_items(
        &mut self,
        code: &mut Code,
        tuple: Option<&Product>,
        item: Option<TypeId>,
        exits: &Exits,
    ) {
        let end = code.block_of([Instr::ReadToken, Instr::Ret]);
        code.push(expect(TokenKind::ArrayStart));
        if let Some(tuple) = tuple {
            let (short, required) = (
                code.block_of([Instr::ReadToken, exits.refuse(), Instr::Ret]),
                self.required_items(tuple),
            );
            for (position, (_, field)) in tuple.written_fields().enumerate() {
                code.if_no_item(if position < required { short } else { end });
                self.probe_value(code, Some(field.edge.ty), exits);
            }
        }
        let head = code.label();
        code.if_no_item(end);
        self.probe_value(code, item, exits);
        code.extend(tuple.map(|_| exits.refuse()));
        code.jump(head);
    }

    fn fits_enum(
        &mut self,
        code: &mut Code,
        choice: &Enum,
        kind: TokenKind,
        exits: &Exits,
    ) -> Result<(), Diagnostic> {
        let mut takers = Vec::new();
        for (index, variant) in choice.variants.iter().enumerate() {
            let forms = self.variant_forms(choice, index, &mut Vec::new())?;
            takers.extend(Some(variant).filter(|_| {
                if kind == TokenKind::ArrayStart {
                    forms.array
                } else {
                    !forms.objects.is_empty()
                }
            }));
        }
        match takers[..] {
            [only] if only.wire.untagged => self.probe_value(code, Some(only.ty), exits),
            _ if choice.wire.tagging == Tagging::External
                && takers.iter().all(|variant| !variant.wire.untagged) =>
            {
                let (end, empty) = (
                    code.block_of([Instr::Ret]),
                    code.block_of([exits.refuse(), Instr::Ret]),
                );
                let more = code.block();
                code.extend([expect(TokenKind::ObjectStart), Instr::ReadToken]);
                code.if_token(TokenKind::ObjectEnd, empty);
                let arms: Vec<BlockId> = takers
                    .iter()
                    .map(|variant| {
                        self.key_arm(code, variant.wire.tags.iter().map(|tag| tag.to_text()))
                    })
                    .collect();
                code.extend(
                    takers
                        .iter()
                        .all(|variant| !variant.wire.other)
                        .then(|| exits.refuse()),
                );
                code.extend([Instr::SkipValue, Instr::Jump { to: more }]);
                for (variant, arm) in takers.iter().zip(arms) {
                    code.at(arm);
                    self.probe_value(code, Some(variant.ty), exits);
                    code.jump(more);
                }
                code.at(more);
                let head = code.each_key(end);
                code.extend([Instr::SkipValue, exits.refuse(), Instr::Jump { to: head }]);
                return Ok(());
            }
            _ => code.push(Instr::SkipValue),
        }
        code.push(Instr::Ret);
        Ok(())
    }

    /// Goes to `then` if the token that was peeked starts an array that may stand for a struct.
    pub(super) fn if_positional_array(&mut self, code: &mut Code, then: BlockId) {
        let rest = code.block();
        let array = code.block_of([Instr::MatchToken {
            kind: TokenKind::ArrayStart,
            then,
            otherwise: rest,
        }]);
        let predicate = self.tables.builtin(Builtin::IsPositional, Vec::new());
        code.push(Instr::Branch {
            predicate,
            then: array,
            otherwise: rest,
        });
        code.at(rest);
    }

    /// With `record`, an array of that struct's fields fits too, where the format is positional.
    pub(super) fn fits_object(
        &mut self,
        code: &mut Code,
        demands: &Demands,
        record: Option<&Product>,
    ) {
        let required = demands
            .entries
            .iter()
            .filter(|(_, is_required, _)| *is_required)
            .count();
        let key_bits = FIRST_KEY_BIT..FIRST_KEY_BIT + required;
        let exits = Exits::new(code, required);
        if let Some(record) = record {
            let array = code.block();
            self.if_positional_array(code, array);
            let object = code.current();
            code.at(array);
            match record.wire.tag {
                Some(_) => code.jump(exits.skip_and_accept),
                None => self.fits_items(code, Some(record), None, &exits),
            }
            code.at(object);
        }
        exits.require(code, TokenKind::ObjectStart);
        code.push(expect(TokenKind::ObjectStart));
        // If any key's bit is still set, preferring those bits clears the verdict.
        let end = code.block_of([
            Instr::CandPrefer {
                keep: Mask::of(key_bits.clone()),
            },
            Instr::Ret,
        ]);
        let head = code.each_key(end);
        let arms: Vec<BlockId> = demands
            .entries
            .iter()
            .map(|(names, ..)| self.key_arm(code, names))
            .collect();
        self.probe_value(code, demands.rest, &exits);
        code.extend(demands.denies_unknown.then(|| exits.refuse()));
        code.jump(head);
        let mut next_bit = key_bits.clone();
        for (&(_, is_required, ty), arm) in demands.entries.iter().zip(arms) {
            code.at(arm);
            let seen = if is_required { next_bit.next() } else { None };
            code.extend(seen.map(|seen| Instr::CandKey {
                keep: Mask::of((0..key_bits.end).filter(|&bit| bit != seen)),
            }));
            self.probe_value(code, ty, &exits);
            code.jump(head);
        }
    }
}
