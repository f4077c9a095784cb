//! Rust types, and their checked-in codecs.
