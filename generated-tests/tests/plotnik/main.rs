//! Plotnik: the loader, both engines against the corpus and each other, and the generated types.

mod corpus;
mod differential;
mod generated;
mod harness;
mod loader;
mod unlinked;
