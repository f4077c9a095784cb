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
