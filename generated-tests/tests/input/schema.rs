//! The least that shows how generated code skips, recurses and probes.

#[derive(Debug, PartialEq, Deserialize)]
pub struct Ping {
    pub seq_no: u8,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Strict {
    pub user_name: Option<bool>,
}

#[derive(Debug, Deserialize, Serialize)]
pub struct Nest {
    pub kids: Vec<Nest>,
}

#[derive(Debug, Deserialize)]
#[serde(tag = "t")]
pub enum Chain {
    Link { next: Box<Chain> },
    End,
}

/// Each level takes far more stack than a level usually does.
#[derive(Debug, Deserialize)]
pub struct Heavy {
    pub next: Option<Box<Heavy>>,
    pub block: Option<[u64; 8192]>,
}

#[derive(Debug, Deserialize)]
#[serde(untagged)]
pub enum Layered {
    Counted { inner: Box<Layered>, count: u8 },
    Named { inner: Box<Layered>, name: String },
    Core(Vec<u32>),
}
