#[derive(serde::Deserialize, serde::Serialize)]
pub struct Id(pub(super) bool);

#[derive(serde::Deserialize, serde::Serialize)]
pub struct Line {
    pub(super) id: Id,
    pub(in crate::shop) count: units::Count,
}

pub mod units {
    #[derive(serde::Deserialize, serde::Serialize)]
    pub struct Count(pub u8);
}
