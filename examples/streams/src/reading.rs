#[derive(Debug, PartialEq)]
pub struct Reading {
    pub sensor: String,
    pub second: u64,
    pub celsius: f64,
    pub flags: Vec<String>,
}

vmir_runtime::include_codecs!("reading");
