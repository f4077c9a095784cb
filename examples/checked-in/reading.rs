//! The schema. After a change: `vmir compile reading.rs --schema -o src/reading.vmir.rs`

/// One measurement.
#[derive(Debug, PartialEq)]
pub struct Reading<'a> {
    pub sensor: &'a str,
    #[serde(rename = "degC")]
    pub celsius: f32,
}
