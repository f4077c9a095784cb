//! The types of `trip.json`. Nothing in this file mentions vmir.

use serde::{Deserialize, Serialize};

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Trip {
    pub title: String,
    pub starts_at: Place,
    pub legs: Vec<Leg>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "by", rename_all = "lowercase")]
pub enum Leg {
    Walk { to: Place, minutes: u16 },
    Tram { to: Place, line: String, stops: u8 },
    Ferry { to: Place, fare: Option<f32> },
}

/// Its decoder is the hand-written program `place.vmirb`, which also reads GeoJSON's `[lon, lat]`.
#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Place {
    pub lat: f64,
    pub lon: f64,
}
