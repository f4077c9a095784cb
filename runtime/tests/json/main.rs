//! The JSON source's shortcuts against its primitives, and the sink against `serde_json`.

mod shortcuts;
mod writing;
