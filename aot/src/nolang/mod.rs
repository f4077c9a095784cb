//! The NoLang VM.
