//! The types of `trip.json`. The build reads this file as a schema, so the crate needs no serde.

#[derive(Debug, PartialEq)]
#[serde(rename_all = "camelCase")]
pub struct Trip {
    pub title: String,
    pub starts_at: Place,
    pub legs: Vec<Leg>,
}

#[derive(Debug, PartialEq)]
#[serde(tag = "by", rename_all = "lowercase")]
pub enum Leg {
    Walk { to: Place, minutes: u16 },
    Tram { to: Place, line: String, stops: u8 },
    Ferry { to: Place, fare: Option<f32> },
}

/// Its decoder is `place.vmirb`.
#[derive(Debug, PartialEq)]
pub struct Place {
    pub lat: f64,
    pub lon: f64,
}
