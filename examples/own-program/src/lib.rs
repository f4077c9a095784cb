//! Two types whose documents no attribute describes. Their codecs are in `programs`.

mod model;

pub use model::{Length, Post};
