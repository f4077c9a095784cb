//! The Rust front end: reads source files, resolves their names, and builds a shape from them.

mod attrs;
mod case;
mod cfg;
mod definitions;
mod named;
mod parse;
mod paths;
mod resolve;
mod schema;
mod ty;

pub use cfg::CfgSet;
pub use definitions::{DefId, Definitions, HomeId, TypeFile};
pub use resolve::Roots;
pub use ty::{Generics, RustPath, Target, Ty};
