//! The ways in which a type can fill one object.
//!
//! Flattening puts the keys of several types in one object, and each enum among them multiplies the
//! ways. A [`Resolution`] is one way: a choice of every variant, and where each key then goes.

use super::Lowering;
use super::builder::{field, variant};
use super::check::same_key;
use crate::diagnostic::{Diagnostic, quoted};
use crate::vmir::program::PathSegment;
use crate::vmir::shape::{
    Enum, Fallback, Kind, Origin, Product, ScalarKind, Style, Tag, Tagging, TypeId,
};

/// The most resolutions of one type. Each is a procedure of its own.
const MAX_RESOLUTIONS: usize = 2048;
/// Flattening deeper than this is a type that holds itself.
const MAX_ROUTE: usize = 48;

/// From the object's own type to a part of it.
pub(super) type Route = Vec<PathSegment>;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Resolution {
    /// The names of the chosen variants.
    pub(super) variants: Vec<String>,
    /// The way to each of them.
    pub(super) choices: Vec<Route>,
    pub(super) entries: Vec<Entry>,
    /// The map that takes every other key; without a type, something that takes anything.
    pub(super) rest: Option<(Route, Option<TypeId>)>,
    pub(super) denies_unknown: bool,
    /// Keys that would have made a flattened option `Some`, where this resolution has it `None`.
    pub(super) absent: Vec<String>,
    /// Whether any part is flattened, so that the object cannot be an array.
    pub(super) is_flattened: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    /// Its key, then any aliases.
    pub(super) names: Vec<String>,
    pub(super) is_required: bool,
    pub(super) role: Role,
    /// For messages: `User.name`.
    owner: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Field(Route, TypeId),
    /// A variant's payload. If it is required, only the program can tell that it is missing.
    Payload(Route, TypeId),
    /// The tag has one of these values.
    TagIn(Vec<Tag>),
    TagNotIn(Vec<Tag>),
    /// A struct's own tag. As in serde, it may have any value and may repeat.
    OwnTag,
    /// The content beside an unknown tag.
    Ignored,
}

impl Entry {
    pub(super) fn value_type(&self) -> Option<TypeId> {
        if let Role::Field(_, ty) | Role::Payload(_, ty) = self.role {
            Some(ty)
        } else {
            None
        }
    }

    pub(super) fn is_tag(&self) -> bool {
        matches!(self.role, Role::TagIn(_) | Role::TagNotIn(_))
    }
}

impl Resolution {
    pub(super) fn keys(&self) -> impl Iterator<Item = &String> {
        self.entries.iter().flat_map(|entry| &entry.names)
    }

    pub(super) fn entry(&self, key: &str) -> Option<&Entry> {
        self.entries
            .iter()
            .find(|entry| entry.names.iter().any(|name| name == key))
    }

    /// Whether it has a use for the key.
    pub(super) fn takes(&self, key: &str) -> bool {
        self.entry(key).is_some()
            || (self.rest.is_some() && !self.absent.iter().any(|absent| absent == key))
    }

    pub(super) fn refuses_unknown(&self) -> bool {
        self.denies_unknown && self.rest.is_none()
    }

    fn of(entries: Vec<Entry>) -> Self {
        Self {
            entries,
            ..Self::default()
        }
    }

    fn merged(&self, other: &Self, origin: &Origin) -> Result<Self, Diagnostic> {
        for entry in &other.entries {
            if let Some((name, earlier)) = entry
                .names
                .iter()
                .find_map(|name| Some((name, self.entry(name)?)))
            {
                return Err(same_key(&earlier.owner, &entry.owner, name, origin));
            }
        }
        if self.rest.is_some() && other.rest.is_some() {
            return Err(origin
                .error(
                    "name-clash",
                    "two flattened maps would both take the other keys",
                )
                .help("keep one"));
        }
        Ok(Self {
            variants: [&self.variants[..], &other.variants].concat(),
            choices: [&self.choices[..], &other.choices].concat(),
            entries: [&self.entries[..], &other.entries].concat(),
            rest: self.rest.clone().or_else(|| other.rest.clone()),
            denies_unknown: self.denies_unknown || other.denies_unknown,
            absent: [&self.absent[..], &other.absent].concat(),
            is_flattened: self.is_flattened || other.is_flattened,
        })
    }
}

impl Lowering<'_> {
    pub(super) fn resolutions(
        &self,
        ty: TypeId,
        route: &[PathSegment],
    ) -> Result<Vec<Resolution>, Diagnostic> {
        let shape = self.shape;
        if route.len() > MAX_ROUTE {
            return Err(shape[ty]
                .origin
                .error(
                    "unsupported-type",
                    format!("{} is flattened into itself", quoted(&shape[ty].name)),
                )
                .help("give the field a key of its own"));
        }
        match &shape[ty].kind {
            _ if self.is_foreign(ty) => Err(self.cannot_flatten(ty)),
            Kind::Product(product) if product.wire.transparent => {
                let inner = product.written_fields().map(|(index, inner)| {
                    self.resolutions(inner.edge.ty, &[route, &field(index)].concat())
                });
                inner.last().unwrap_or_else(|| Err(self.cannot_flatten(ty)))
            }
            Kind::Product(product) if product.written_style() != Style::Tuple => {
                self.of_product(ty, product, route)
            }
            Kind::Scalar(ScalarKind::Unit) => Ok(vec![Resolution::default()]),
            Kind::Map { .. } => Ok(vec![Resolution {
                rest: Some((route.to_vec(), Some(ty))),
                is_flattened: true,
                ..Resolution::default()
            }]),
            Kind::Option(payload) => {
                let mut ways =
                    self.resolutions(payload.ty, &[route, &[PathSegment::Value]].concat())?;
                match &mut ways[..] {
                    // Its first key makes it `Some`, and only then are the others required.
                    [only] if only.choices.is_empty() => only
                        .entries
                        .iter_mut()
                        .for_each(|entry| entry.is_required = false),
                    _ => {
                        let absent = ways.iter().flat_map(Resolution::keys).cloned().collect();
                        ways.push(Resolution {
                            variants: vec!["None".to_owned()],
                            absent,
                            ..Resolution::default()
                        });
                    }
                }
                Ok(ways)
            }
            Kind::Enum(choice) => {
                let ways =
                    (0..choice.variants.len()).map(|index| self.of_variant(choice, index, route));
                self.bounded(
                    ty,
                    ways.collect::<Result<Vec<Vec<Resolution>>, Diagnostic>>()?
                        .concat(),
                )
            }
            _ => Err(self.cannot_flatten(ty)),
        }
    }

    fn bounded(&self, ty: TypeId, ways: Vec<Resolution>) -> Result<Vec<Resolution>, Diagnostic> {
        if ways.len() <= MAX_RESOLUTIONS {
            return Ok(ways);
        }
        let message = format!(
            "the enums in {} combine in more than {MAX_RESOLUTIONS} ways",
            quoted(&self.shape[ty].name)
        );
        Err(self.shape[ty]
            .origin
            .error("size-limit", message)
            .help("give one of them a key of its own in place of `flatten`"))
    }

    fn of_product(
        &self,
        ty: TypeId,
        product: &Product,
        route: &[PathSegment],
    ) -> Result<Vec<Resolution>, Diagnostic> {
        let name = &self.shape[ty].name;
        let tag = product.wire.tag.iter().map(|(key, _)| Entry {
            names: vec![key.clone()],
            is_required: false,
            role: Role::OwnTag,
            owner: format!("the tag of {name}"),
        });
        let mut ways = vec![Resolution {
            denies_unknown: product.wire.deny_unknown,
            ..Resolution::of(tag.collect())
        }];
        for (index, member) in product.written_fields() {
            let route = [route, &field(index)].concat();
            let parts = if member.wire.flatten {
                // As in serde, a flattened type is shown only its own keys, so it has none to deny.
                let flattened = |part: Resolution| Resolution {
                    denies_unknown: false,
                    is_flattened: true,
                    ..part
                };
                self.resolutions(member.edge.ty, &route)?
                    .into_iter()
                    .map(flattened)
                    .collect()
            } else {
                let (names, owner) = (
                    member.wire.names.clone(),
                    format!("{name}.{}", member.member),
                );
                vec![Resolution::of(vec![Entry {
                    names,
                    is_required: member.fallback == Fallback::Missing,
                    role: Role::Field(route, member.edge.ty),
                    owner,
                }])]
            };
            let merged = ways
                .iter()
                .flat_map(|way| parts.iter().map(|part| way.merged(part, &member.origin)));
            ways = self.bounded(
                ty,
                merged.take(MAX_RESOLUTIONS + 1).collect::<Result<_, _>>()?,
            )?;
        }
        Ok(ways)
    }

    pub(super) fn of_variant(
        &self,
        choice: &Enum,
        index: usize,
        route: &[PathSegment],
    ) -> Result<Vec<Resolution>, Diagnostic> {
        let (chosen, route) = (&choice.variants[index], [route, &variant(index)].concat());
        if chosen.wire.skip {
            return Ok(Vec::new());
        }
        let payload = &self.shape[chosen.ty];
        let entry = |names: Vec<String>, is_required: bool, role: Role| Entry {
            names,
            is_required,
            role,
            owner: payload.name.clone(),
        };
        let tag = |key: &String| {
            let others = choice
                .variants
                .iter()
                .filter(|other| other.ty != chosen.ty && !other.wire.skip && !other.wire.untagged);
            let role = match chosen.wire.other {
                true => Role::TagNotIn(others.flat_map(|other| other.wire.tags.clone()).collect()),
                false => Role::TagIn(chosen.wire.tags.clone()),
            };
            Entry {
                owner: format!("the tag of {}", payload.name),
                ..entry(vec![key.clone()], true, role)
            }
        };
        let own = Resolution {
            variants: vec![chosen.name.clone()],
            choices: vec![route.clone()],
            ..Resolution::default()
        };
        let with = |entries: Vec<Entry>, denies_unknown: bool| Resolution {
            entries,
            denies_unknown,
            ..own.clone()
        };
        let own = match &choice.wire.tagging {
            _ if chosen.wire.untagged => own.clone(),
            Tagging::Untagged => own.clone(),
            Tagging::Internal { tag: key } => with(vec![tag(key)], false),
            Tagging::External => {
                let names = chosen.wire.tags.iter().map(Tag::to_text).collect();
                return Ok(vec![Resolution {
                    is_flattened: true,
                    ..with(
                        vec![entry(names, true, Role::Payload(route, chosen.ty))],
                        true,
                    )
                }]);
            }
            Tagging::Adjacent { tag: key, content } => {
                let is_optional = |product: &Product| {
                    product.written_style() == Style::Unit
                        || (product.wire.transparent
                            && product
                                .fields
                                .iter()
                                .all(|inner| inner.fallback != Fallback::Missing))
                };
                let is_required = !self.shape.product(chosen.ty).is_some_and(is_optional);
                let role = if chosen.wire.other {
                    Role::Ignored
                } else {
                    Role::Payload(route, chosen.ty)
                };
                return Ok(vec![with(
                    vec![tag(key), entry(vec![content.clone()], is_required, role)],
                    choice.wire.deny_unknown,
                )]);
            }
        };
        let ways = self.resolutions(chosen.ty, &route)?.into_iter();
        ways.map(|way| {
            own.merged(
                &Resolution {
                    denies_unknown: way.denies_unknown && !chosen.wire.other,
                    ..way
                },
                &payload.origin,
            )
        })
        .collect()
    }
}
