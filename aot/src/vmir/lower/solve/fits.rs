//! Probes that say whether a value could be decoded as a type, without building it. One that
//! passes may still fail to decode.
//!
//! Each runs under `cand-probe` with a mask of its own, takes the whole value, and leaves bit 0 set
//! if it fits. Bit 1 stays set, so that narrowing never empties the mask; the further bits stand
//! for required keys not yet seen. No probe chooses between variants, so none reads a value twice,
//! and time cannot double with each level of nesting.

use crate::diagnostic::Diagnostic;
use crate::vmir::lower::builder::Code;
use crate::vmir::lower::decode::expect;
use crate::vmir::lower::forms::ScalarTest;
use crate::vmir::lower::resolution::{Entry, Resolution, Rest};
use crate::vmir::lower::{Job, Lowering};
use crate::vmir::program::{BlockId, Instr, Mask, TokenKind};
use crate::vmir::shape::{Enum, Kind, Product, Tag, Tagging, TypeId};

const FIRST_KEY_BIT: usize = 2;

/// What a probe asks of an object.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(in crate::vmir::lower) struct Demands {
    members: Vec<Demand>,
    /// The type that the values of other keys must fit.
    rest: Option<TypeId>,
    denies_unknown: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Demand {
    /// A key and its aliases.
    names: Vec<String>,
    is_required: bool,
    /// The type that its value must fit.
    ty: Option<TypeId>,
}

impl Demands {
    fn all_of(way: &Resolution, lowering: &Lowering<'_>) -> Self {
        let demand = |entry: &Entry| Demand {
            names: entry.names.clone(),
            is_required: entry.is_required(),
            ty: entry.value_type(),
        };
        Self {
            members: way.entries.iter().map(demand).collect(),
            rest: lowering.rest_type(way),
            denies_unknown: way.refuses_unknown(),
        }
    }

    /// The keys that it needs, but for tags, which were found before.
    pub(super) fn of_required_keys(own: &Resolution) -> Self {
        let is_telling = |entry: &&Entry| entry.is_required() && !entry.is_selector();
        let demand = |entry: &Entry| Demand {
            names: entry.names.clone(),
            is_required: true,
            ty: None,
        };
        Self {
            members: own.entries.iter().filter(is_telling).map(demand).collect(),
            ..Self::default()
        }
    }

    /// The values for which some rival has another type. What all ask alike is left to the decoder,
    /// which reports it better.
    pub(super) fn of_values(
        own: &Resolution,
        rivals: &[&Resolution],
        lowering: &Lowering<'_>,
    ) -> Self {
        let rest = lowering.rest_type(own).filter(|&ty| {
            rivals
                .iter()
                .any(|rival| lowering.rest_type(rival) != Some(ty) || !rival.entries.is_empty())
        });
        let differs = |key: &str, ty: TypeId| {
            rivals.iter().any(|rival| {
                let theirs = rival
                    .entry(key)
                    .map_or(lowering.rest_type(rival), Entry::value_type);
                rival.takes(key) && theirs != Some(ty)
            })
        };
        let demand = |entry: &Entry| Demand {
            names: entry.names.clone(),
            is_required: false,
            ty: entry.value_type().filter(|&ty| {
                !lowering.shape.takes_anything(ty) && entry.names.iter().any(|key| differs(key, ty))
            }),
        };
        let members = own.entries.iter().map(demand);
        Self {
            members: members
                .filter(|demand| demand.ty.is_some() || rest.is_some())
                .collect(),
            rest,
            denies_unknown: false,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.members.is_empty() && self.rest.is_none()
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
    pub(super) fn if_scalar_passes(
        &mut self,
        code: &mut Code,
        tests: &[ScalarTest],
        then: BlockId,
    ) {
        for test in tests {
            match test {
                ScalarTest::Fits(scalar) => code.if_holds(self.tables.token_fits(*scalar), then),
                ScalarTest::Equals(tag) => code.if_holds(self.tables.token_is(tag), then),
                ScalarTest::Any => {}
            }
        }
    }

    /// The value type of a flattened map, unless anything fits it.
    fn rest_type(&self, resolution: &Resolution) -> Option<TypeId> {
        let Rest::Map(_, map) = resolution.rest else {
            return None;
        };
        match &self.shape[map].kind {
            Kind::Map { value, .. } if !self.shape.takes_anything(value.ty) => Some(value.ty),
            _ => None,
        }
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

    pub(in crate::vmir::lower) fn fits_proc(
        &mut self,
        code: &mut Code,
        ty: TypeId,
    ) -> Result<(), Diagnostic> {
        let shape = self.shape;
        let forms = self.forms(ty)?;
        let inner = match &shape[ty].kind {
            Kind::Option(payload) => Some(payload.ty),
            Kind::Product(product) => product.wrapped().map(|(_, inner)| inner),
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
        if forms.takes_empty {
            code.if_token(TokenKind::ObjectStart, exits.skip_and_accept);
        }
        if forms.is_record() || forms.is_written_as_array || forms.takes_empty {
            code.if_token(TokenKind::ArrayStart, exits.skip_and_accept);
        }
        let kinds = [
            (TokenKind::Scalar, !forms.scalars.is_empty()),
            (TokenKind::ArrayStart, forms.array),
            (TokenKind::ObjectStart, !forms.objects.is_empty()),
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
                    self.fits_enum(code, (ty, choice), kind, &exits)?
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
            let short = code.block_of([Instr::ReadToken, exits.refuse(), Instr::Ret]);
            let required = tuple.required_items();
            for (position, (_, field)) in tuple.written_fields().enumerate() {
                code.if_no_item(if position < required { short } else { end });
                self.probe_value(code, Some(field.edge.ty), exits);
            }
        }
        let head = code.label();
        code.if_no_item(end);
        self.probe_value(code, item, exits);
        if tuple.is_some() {
            code.push(exits.refuse());
        }
        code.jump(head);
    }

    fn fits_enum(
        &mut self,
        code: &mut Code,
        (ty, choice): (TypeId, &Enum),
        kind: TokenKind,
        exits: &Exits,
    ) -> Result<(), Diagnostic> {
        let mut takers = Vec::new();
        for (index, variant) in choice.variants.iter().enumerate() {
            let forms = self.variant_forms((ty, choice), index, &mut Vec::new())?;
            if forms.may_start_with(kind) {
                takers.push(variant);
            }
        }
        match takers[..] {
            [only] if only.wire.untagged => self.probe_value(code, Some(only.ty), exits),
            _ if choice.wire.tagging == Tagging::External
                && takers.iter().all(|variant| !variant.wire.untagged) =>
            {
                let end = code.block_of([Instr::Ret]);
                let empty = code.block_of([exits.refuse(), Instr::Ret]);
                let more = code.block();
                let start = self.tables.expect_struct(choice.tag_names(), None, Some(0));
                code.extend([start, Instr::ReadToken]);
                code.if_token(TokenKind::ObjectEnd, empty);
                let arms: Vec<BlockId> = takers
                    .iter()
                    .map(|variant| {
                        code.key_arm(
                            self.tables
                                .strings(variant.wire.tags.iter().map(Tag::to_text)),
                        )
                    })
                    .collect();
                if takers.iter().all(|variant| !variant.wire.other) {
                    code.push(exits.refuse());
                }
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

    /// With `record`, an array of that struct's fields fits too.
    pub(in crate::vmir::lower) fn fits_object(
        &mut self,
        code: &mut Code,
        demands: &Demands,
        record: Option<&Product>,
    ) {
        let required = demands
            .members
            .iter()
            .filter(|demand| demand.is_required)
            .count();
        let key_bits = FIRST_KEY_BIT..FIRST_KEY_BIT + required;
        let exits = Exits::new(code, required);
        if let Some(record) = record {
            let array = code.block();
            code.if_token(TokenKind::ArrayStart, array);
            let object = code.current();
            code.at(array);
            match record.wire.tag {
                Some(_) => code.jump(exits.skip_and_accept),
                None => self.fits_items(code, Some(record), None, &exits),
            }
            code.at(object);
        }
        exits.require(code, TokenKind::ObjectStart);
        code.push(match record {
            Some(record) => {
                let names = record
                    .written_fields()
                    .map(|(_, field)| &field.wire.names[0]);
                self.tables.expect_struct(names, None, Some(0))
            }
            None => expect(TokenKind::ObjectStart),
        });
        // If any key's bit is still set, preferring those bits clears the verdict.
        let end = code.block_of([
            Instr::CandPrefer {
                keep: Mask::of(key_bits.clone()),
            },
            Instr::Ret,
        ]);
        let head = code.each_key(end);
        let arms: Vec<BlockId> = demands
            .members
            .iter()
            .map(|demand| code.key_arm(self.tables.strings(&demand.names)))
            .collect();
        self.probe_value(code, demands.rest, &exits);
        if demands.denies_unknown {
            code.push(exits.refuse());
        }
        code.jump(head);
        let mut next_bit = key_bits.clone();
        for (demand, arm) in demands.members.iter().zip(arms) {
            code.at(arm);
            if demand.is_required {
                let seen = next_bit.next();
                let keep = Mask::of((0..key_bits.end).filter(|&bit| Some(bit) != seen));
                code.push(Instr::CandKey { keep });
            }
            self.probe_value(code, demand.ty, &exits);
            code.jump(head);
        }
    }
}
