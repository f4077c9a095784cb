//! The letters VM.
