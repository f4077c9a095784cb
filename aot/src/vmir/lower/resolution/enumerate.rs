//! Lists a type's resolutions.

use super::{ArrayForm, Denial, Entry, KeptAs, Need, Part, Resolution, Rest, Role, TagRule};
use crate::diagnostic::{Diagnostic, quoted};
use crate::vmir::lower::Lowering;
use crate::vmir::lower::buffering::takes_its_members;
use crate::vmir::lower::builder::{field, variant};
use crate::vmir::program::PathSegment;
use crate::vmir::shape::{
    Enum, Fallback, Field, Kind, Product, ScalarKind, Style, Tag, Tagging, TypeId,
};

/// The most resolutions of one type. Each is a procedure of its own.
const MAX_RESOLUTIONS: usize = 2048;
/// Flattening deeper than this is a type that holds itself.
const MAX_ROUTE: usize = 48;

type Ways = Result<Vec<Resolution>, Diagnostic>;

/// How a type comes to have its keys in the object.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::vmir::lower) enum Placement {
    /// It is the object.
    Whole,
    Flattened,
    /// It is the data of an internally tagged variant.
    BesideTag,
    /// It is the data of an untagged variant.
    Untagged,
}

impl Lowering<'_> {
    pub(in crate::vmir::lower) fn resolutions(&self, ty: TypeId) -> Ways {
        self.ways(ty, &[], Placement::Whole)
    }

    fn ways(&self, ty: TypeId, route: &[PathSegment], placement: Placement) -> Ways {
        let shape = self.shape;
        if route.len() > MAX_ROUTE {
            let message = format!("{} is flattened into itself", quoted(&shape[ty].name));
            let error = shape[ty].origin.error("unsupported-type", message);
            return Err(error.help("give the field a key of its own"));
        }
        let present = vec![(route.to_vec(), ty)];
        let way = match &shape[ty].kind {
            _ if self.replaced.contains(&ty) => return Err(self.cannot_flatten(ty)),
            Kind::Foreign(_) => of_foreign(route, placement),
            Kind::Map { .. } => Resolution {
                present,
                rest: Rest::Map(route.to_vec(), ty),
                ..Resolution::default()
            },
            Kind::Option(payload) => {
                let route = [route, &[PathSegment::Value]].concat();
                let ways = self.ways(payload.ty, &route, placement)?;
                let left_out = Resolution {
                    variants: vec!["None".to_owned()],
                    is_lenient_only: placement != Placement::Flattened,
                    ..Resolution::default()
                };
                return Ok(self.or_left_out(ty, ways, left_out));
            }
            Kind::Enum(choice) => {
                let mut ways = Vec::new();
                for index in 0..choice.variants.len() {
                    ways.extend(self.variant_ways((ty, choice), index, route, placement)?);
                }
                return self.bounded(ty, ways);
            }
            Kind::Product(product) => match (product.wrapped(), product.written_style()) {
                (Some((index, inner)), _) => {
                    return self.ways(inner, &[route, &field(index)].concat(), placement);
                }
                (None, Style::Named) => return self.struct_ways(ty, product, route),
                (None, Style::Unit) => of_unit(present, placement),
                (None, Style::Tuple) => return Err(self.cannot_flatten(ty)),
            },
            Kind::Scalar(ScalarKind::Unit) => of_unit(present, placement),
            Kind::Scalar(_) | Kind::List(..) => return Err(self.cannot_flatten(ty)),
        };
        Ok(vec![way])
    }

    fn bounded(&self, ty: TypeId, ways: Vec<Resolution>) -> Ways {
        if ways.len() <= MAX_RESOLUTIONS {
            return Ok(ways);
        }
        let message = format!(
            "the enums in {} combine in more than {MAX_RESOLUTIONS} ways",
            quoted(&self.shape[ty].name)
        );
        let error = self.shape[ty].origin.error("size-limit", message);
        Err(error.help("give one of them a key of its own in place of `flatten`"))
    }

    /// The ways of a flattened part of type `ty` that may also be left out.
    fn or_left_out(
        &self,
        ty: TypeId,
        mut ways: Vec<Resolution>,
        left_out: Resolution,
    ) -> Vec<Resolution> {
        // One struct or map needs no choice, unless a strict attempt has to drop it for bad data.
        if let [only] = &mut ways[..]
            && only.choices.is_empty()
            && !matches!(only.rest, Rest::Serde(_))
            && !self.buffering.is_attempted(ty)
        {
            if only.expected_keys().next().is_none() {
                return ways;
            }
            if only.present.len() == 1 && only.entries.iter().any(Entry::is_required) {
                // Its first key makes it present, and only then are the others required.
                only.present.clear();
                for entry in &mut only.entries {
                    entry.need = Need::Optional;
                }
                return ways;
            }
        }
        let absent = ways.iter().flat_map(Resolution::keys).cloned().collect();
        ways.push(Resolution { absent, ..left_out });
        ways
    }

    fn struct_ways(&self, ty: TypeId, product: &Product, route: &[PathSegment]) -> Ways {
        let name = &self.shape[ty].name;
        let mut own = Resolution {
            present: vec![(route.to_vec(), ty)],
            ..Resolution::default()
        };
        if product.has_plain_keys() {
            own.array_form = ArrayForm::Read(product.required_items());
        }
        let mut ways = vec![own];
        for (index, member) in product.written_fields() {
            let route = [route, &field(index)].concat();
            if member.wire.flatten {
                let parts = self.flattened_ways(member, &route)?;
                let pairs = ways
                    .iter()
                    .flat_map(|way| parts.iter().map(move |part| (way, part)));
                let merged = pairs
                    .take(MAX_RESOLUTIONS + 1)
                    .map(|(way, part)| self.with_flattened(way, part, member));
                ways = self.bounded(ty, merged.collect::<Ways>()?)?;
                continue;
            }
            let part = Part {
                route,
                ty: member.edge.ty,
                holder: ty,
            };
            let owner = format!("{name}.{}", member.member);
            let entry = Entry::new(
                member.wire.names.clone(),
                self.need(member),
                Role::Field(part),
                owner,
            );
            for way in &mut ways {
                way.add(entry.clone(), &member.origin)?;
            }
        }
        if let Some((key, _)) = &product.wire.tag {
            let owner = format!("the tag of {name}");
            let entry = Entry {
                is_left_over: true,
                ..Entry::new(vec![key.clone()], Need::Optional, Role::OwnTag, owner)
            };
            for way in &mut ways {
                way.add(entry.clone(), &self.shape[ty].origin)?;
            }
        }
        if product.wire.deny_unknown {
            for way in &mut ways {
                if let Rest::Serde(_) = way.rest {
                    return Err(self.shape[ty].origin.error(
                        "unsupported-attribute",
                        "only serde can tell which keys are unknown to a flattened type that it handles",
                    ));
                }
                way.denies_unknown = Denial::Always;
                for entry in &mut way.entries {
                    entry.is_lenient_only |= entry.is_left_over;
                }
            }
        }
        Ok(ways)
    }

    fn need(&self, member: &Field) -> Need {
        match member.fallback {
            _ if self.shape.is_needed(member) => Need::Required,
            Fallback::Missing | Fallback::Assemble => Need::UpToItsType,
            _ => Need::Optional,
        }
    }

    fn flattened_ways(&self, member: &Field, route: &[PathSegment]) -> Ways {
        let ty = member.edge.ty;
        let mut ways = self.ways(ty, route, Placement::Flattened)?;
        let is_option = matches!(self.shape[ty].kind, Kind::Option(_));
        if !is_option && !matches!(member.fallback, Fallback::Missing | Fallback::Assemble) {
            let left_out = Resolution {
                variants: vec!["the default".to_owned()],
                is_lenient_only: true,
                ..Resolution::default()
            };
            ways = self.or_left_out(ty, ways, left_out);
        }
        let takes_members = takes_its_members(self.shape, ty);
        for way in &mut ways {
            // What takes its members is shown only those. Anything else is shown all that are left.
            let most = if takes_members {
                Denial::Never
            } else {
                Denial::WhenStrict
            };
            way.denies_unknown = way.denies_unknown.min(most);
            for entry in &mut way.entries {
                entry.is_left_over = !takes_members || entry.role == Role::OwnTag;
                entry.is_lenient_only &= !takes_members;
            }
        }
        Ok(ways)
    }

    /// `way` with a later flattened field in it.
    fn with_flattened(
        &self,
        way: &Resolution,
        part: &Resolution,
        member: &Field,
    ) -> Result<Resolution, Diagnostic> {
        // serde's code is given the members that no entry has. They are those that serde would
        // give it, if every other flattened part came first and took its own.
        let is_exact = match (&way.rest, &part.rest) {
            (Rest::Serde(earlier), Rest::Serde(later)) => {
                part.entries.is_empty()
                    && earlier
                        .iter()
                        .chain(later)
                        .all(|(_, kept)| *kept == KeptAs::Flattened)
            }
            (Rest::Serde(_), _) => part.entries.is_empty(),
            (_, Rest::Serde(_)) => !way.entries.iter().any(|entry| entry.is_left_over),
            _ => true,
        };
        if !is_exact {
            let message = "a flattened type that goes through serde may read the keys of the other flattened fields";
            let error = member.origin.error("unsupported-attribute", message);
            return Err(error.help("declare it last, after flattened structs only"));
        }
        let mut merged = way.merged(part, &member.origin)?;
        let (earlier, later) = merged.entries.split_at_mut(way.entries.len());
        if part.denies_unknown != Denial::Never {
            for entry in earlier {
                entry.is_lenient_only |= entry.is_left_over;
            }
        }
        if way.denies_unknown != Denial::Never {
            for entry in later {
                entry.is_lenient_only = true;
            }
        }
        Ok(merged)
    }

    /// The ways of one variant of `choice`, an enum of type `ty` at `route`.
    pub(in crate::vmir::lower) fn variant_ways(
        &self,
        (ty, choice): (TypeId, &Enum),
        index: usize,
        route: &[PathSegment],
        placement: Placement,
    ) -> Ways {
        let chosen = &choice.variants[index];
        if chosen.wire.skip {
            return Ok(Vec::new());
        }
        let payload = &self.shape[chosen.ty];
        let part = Part {
            route: [route, &variant(index)].concat(),
            ty: chosen.ty,
            holder: ty,
        };
        let mut own = Resolution {
            variants: vec![chosen.name.clone()],
            choices: vec![part.route.clone()],
            ..Resolution::default()
        };
        let entry = |names: Vec<String>, need: Need, role: Role| {
            Entry::new(names, need, role, payload.name.clone())
        };
        let tag = |key: &String| {
            let role = Role::Tag(tag_rule((ty, choice), index));
            let owner = format!("the tag of {}", payload.name);
            Entry::new(vec![key.clone()], Need::Required, role, owner)
        };
        let inner_ways = match &choice.wire.tagging {
            Tagging::External if !chosen.wire.untagged => {
                if chosen.wire.other && placement != Placement::Flattened {
                    let known = tag_rule((ty, choice), index).values;
                    own.rest = Rest::UnknownVariant(part, known.iter().map(Tag::to_text).collect());
                    return Ok(vec![own]);
                }
                let is_chosen_by_first_key = placement == Placement::Flattened
                    && !choice.has_untagged()
                    && !choice.wire.ties_fail;
                let role = Role::Variant(part, is_chosen_by_first_key.then(|| route.to_vec()));
                let names = chosen.wire.tags.iter().map(Tag::to_text).collect();
                own.entries = vec![entry(names, Need::Required, role)];
                own.denies_unknown = Denial::Always;
                return Ok(vec![own]);
            }
            Tagging::Adjacent { tag: key, content } if !chosen.wire.untagged => {
                let role = if chosen.wire.other {
                    Role::Ignored(part)
                } else {
                    Role::Content(part)
                };
                let need = self.content_need(chosen.ty);
                own.entries = vec![tag(key), entry(vec![content.clone()], need, role)];
                own.array_form = ArrayForm::Read(own.entries.len());
                if choice.wire.deny_unknown {
                    own.denies_unknown = Denial::Always;
                }
                return Ok(vec![own]);
            }
            Tagging::Internal { tag: key } if !chosen.wire.untagged => {
                own.entries = vec![tag(key)];
                if self.shape.is_unit(chosen.ty) {
                    own.array_form = ArrayForm::Read(1);
                    return Ok(vec![own]);
                }
                self.ways(chosen.ty, &part.route, Placement::BesideTag)?
            }
            _ => self.ways(chosen.ty, &part.route, Placement::Untagged)?,
        };
        let has_named_fields = self
            .shape
            .product(chosen.ty)
            .is_some_and(|product| product.style == Style::Named);
        let merged = |inner: &Resolution| {
            let array_form = match inner.array_form {
                ArrayForm::Read(items) if !chosen.wire.untagged => ArrayForm::Read(1 + items),
                ArrayForm::Read(items) if has_named_fields => ArrayForm::OnlyWritten(items),
                form if chosen.wire.untagged => form,
                _ => ArrayForm::Never,
            };
            own.merged(inner, &payload.origin)
                .map(|way| Resolution { array_form, ..way })
        };
        inner_ways.iter().map(merged).collect()
    }

    /// Whether an adjacently tagged variant can do without its content.
    fn content_need(&self, payload: TypeId) -> Need {
        match self.shape.product(payload) {
            _ if self.shape.is_unit(payload) => Need::Optional,
            Some(product) if product.wire.transparent => self.need(&product.fields[0]),
            _ => Need::Required,
        }
    }
}

fn of_foreign(route: &[PathSegment], placement: Placement) -> Resolution {
    let (kept, array_form) = match placement {
        Placement::Flattened => (KeptAs::Flattened, ArrayForm::Never),
        _ => (KeptAs::Content, ArrayForm::Read(0)),
    };
    Resolution {
        rest: Rest::Serde(vec![(route.to_vec(), kept)]),
        array_form,
        ..Resolution::default()
    }
}

/// serde reads a unit from no keys beside a tag, from any when flattened, and from none when untagged.
fn of_unit(present: Vec<(super::Route, TypeId)>, placement: Placement) -> Resolution {
    let mut way = Resolution {
        present,
        is_lenient_only: placement == Placement::Untagged,
        ..Resolution::default()
    };
    if placement == Placement::BesideTag {
        way.denies_unknown = Denial::WhenStrict;
        way.array_form = ArrayForm::Read(0);
    }
    way
}

fn tag_rule((ty, choice): (TypeId, &Enum), index: usize) -> TagRule {
    let chosen = &choice.variants[index];
    let others = choice
        .tagged_variants()
        .filter(|&(other, _)| other != index);
    TagRule {
        choice: ty,
        values: if chosen.wire.other {
            others
                .flat_map(|(_, other)| other.wire.tags.clone())
                .collect()
        } else {
            chosen.wire.tags.clone()
        },
        is_inverted: chosen.wire.other,
    }
}
