//! The Funk VM.
