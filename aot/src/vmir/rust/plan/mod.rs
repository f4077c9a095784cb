//! What each type gets, which follows from where its serde impls come from.

mod evidence;
mod macros;

pub(super) use evidence::Evidence;
pub(super) use macros::Macros;

use super::definitions::Definitions;
use super::known::{self, Trait};
use super::obstacle::{Obstacle, Reason};
use super::parsed::Body;
use crate::vmir::program::Direction;
use crate::vmir::shape::DefId;

#[derive(Debug, Clone)]
pub(super) enum Plan {
    /// Compiled, unless its parts hold an obstacle.
    Compile,
    /// Nothing says that it is data.
    Plain,
    ThroughSerde(Obstacle),
    /// It gets a codec that exists if its serde impl does.
    ThroughSerdeIfAny(Obstacle),
    /// Its codec is written by hand, or it has only the other direction.
    Nothing,
}

fn opposite(direction: Direction) -> Direction {
    match direction {
        Direction::Decode => Direction::Encode,
        Direction::Encode => Direction::Decode,
    }
}

impl Definitions {
    /// With `both_directions`, either of serde's derives asks for both codecs.
    pub(super) fn plan(&self, def: DefId, direction: Direction, both_directions: bool) -> Plan {
        let (parsed, macros) = (self.parsed(def), self.macros(def));
        let (own, other) = (macros.of(direction), macros.of(opposite(direction)));
        let written = |direction| self.written_impl(def, Trait::Serde(direction));
        let is_schema = self.is_schema(def);
        let attrs = &parsed.attrs;
        let identifier = || {
            let origin = attrs.find("field_identifier");
            let origin = origin.or_else(|| attrs.find("variant_identifier"))?;
            let error = origin.error("unsupported-attribute", "it stands for a key, not a value");
            Some(Reason::Unsupported(error).at(&origin))
        };
        let left_to_serde = (attrs.find("opaque").map(|at| Reason::Opaque.at(&at)))
            .or_else(|| written(direction).map(|at| Reason::WrittenImpl.at(at)))
            .or_else(identifier);
        let plan = match (left_to_serde, &own.other) {
            _ if self.written_impl(def, Trait::Codec(direction)).is_some() => Plan::Nothing,
            (Some(obstacle), _) if own.is_derived || written(direction).is_some() => {
                Plan::ThroughSerde(obstacle)
            }
            (Some(obstacle), _) => Plan::ThroughSerdeIfAny(obstacle),
            // The derive writes functions for another type.
            _ if attrs.find("remote").is_some() => Plan::Nothing,
            _ if own.is_derived => Plan::Compile,
            (_, Some(plan)) => plan.clone(),
            _ if macros.is_facet || (other.is_derived && both_directions) => Plan::Compile,
            _ if self.has_codec_by_macro(def, direction) => Plan::Nothing,
            _ => {
                let has_other = other.is_derived
                    || written(opposite(direction)).is_some()
                    || matches!(other.other, Some(Plan::ThroughSerde(_)));
                match self.possible_impl(def, direction).filter(|_| !is_schema) {
                    Some(Plan::ThroughSerde(obstacle)) if has_other => {
                        Plan::ThroughSerdeIfAny(obstacle)
                    }
                    Some(plan) => plan,
                    None if has_other => Plan::Nothing,
                    None if attrs.uses_serde || attrs.uses_facet => Plan::Compile,
                    None => Plan::Plain,
                }
            }
        };
        match plan {
            Plan::ThroughSerde(_) | Plan::ThroughSerdeIfAny(_) if is_schema => Plan::Nothing,
            plan => plan,
        }
    }

    /// For a type with no derive and no impl in sight.
    fn possible_impl(&self, def: DefId, direction: Direction) -> Option<Plan> {
        let (item, parsed) = (&self.tree[def], self.parsed(def));
        let unknown = match &parsed.body {
            Body::Unread => Some(Reason::MacroImpl("bitflags!".to_owned()).at(&parsed.origin)),
            Body::Malformed(error) if item.source.text.contains(known::serde_trait(direction)) => {
                let reason = Reason::Unsupported(error.clone());
                return (!self.is_loose(def))
                    .then(|| Plan::ThroughSerde(reason.at(&parsed.origin)));
            }
            _ => self.macros(def).unknown.clone(),
        };
        let by_call = self.impl_by_macro(def, direction);
        let plan = match (by_call, unknown) {
            (Some(plan @ Plan::ThroughSerde(_)), _) => return Some(plan),
            (_, Some(obstacle)) if parsed.attrs.uses_serde => Plan::ThroughSerde(obstacle),
            (_, Some(obstacle)) => Plan::ThroughSerdeIfAny(obstacle),
            (by_call, None) => by_call?,
        };
        // With no crate in sight, no rustc will tell whether the impl exists.
        let is_doubted = matches!(plan, Plan::ThroughSerdeIfAny(_)) && self.is_loose(def);
        let is_doubted = is_doubted && !matches!(parsed.body, Body::Unread);
        (self.has_serde && !is_doubted).then_some(plan)
    }

    /// Whether it derives one of serde's or facet's traits.
    pub fn derives(&self, def: DefId) -> bool {
        let macros = self.macros(def);
        macros.of(Direction::Decode).is_derived
            || macros.of(Direction::Encode).is_derived
            || macros.is_facet
    }

    pub(super) fn derives_serde(&self, def: DefId) -> bool {
        self.has_derived_impl(def, Direction::Decode)
            || self.has_derived_impl(def, Direction::Encode)
    }

    /// Whether rustc will see serde's derive on it.
    pub(super) fn has_derived_impl(&self, def: DefId, direction: Direction) -> bool {
        self.macros(def).of(direction).is_derived
            && !self.is_schema(def)
            && !self.parsed(def).conditions.is_serde_off
    }

    /// Whether its serde impl means all that its attributes say.
    pub fn can_fall_back(&self, def: DefId, direction: Direction) -> bool {
        self.has_derived_impl(def, direction) && !self.parsed(def).conditions.is_beyond_serde
    }
}
