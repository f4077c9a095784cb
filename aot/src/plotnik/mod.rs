//! The Plotnik VM.
