#[derive(Debug, PartialEq)]
pub struct Post {
    pub title: String,
    pub tags: Vec<String>,
}

#[derive(Debug, PartialEq)]
pub enum Length {
    Metres(f64),
    Feet(f64),
}

vmir_runtime::include_codecs!("model");
