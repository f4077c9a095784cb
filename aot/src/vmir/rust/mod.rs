//! The Rust front end: from source files to the shapes of their types.
//!
//! | Stage | Module |
//! | --- | --- |
//! | Find the items of each file | `syntax` |
//! | Join the files into crates, and resolve names | `tree` |
//! | Choose the outputs, and give each type to one | `definitions` |
//! | Read a type and its attributes | `parsed`, `attrs`, `context` |
//! | Tell where its serde impls come from | `plan` |
//! | Build its shape, or note the `obstacle` that leaves it to serde | `shapes` |
//! | Write the impls that call serde, and rustc's checks of what was assumed | `companion` |

mod attrs;
mod cfg;
mod companion;
mod context;
mod definitions;
mod known;
mod obstacle;
mod parsed;
mod plan;
mod schema;
mod shapes;
mod syntax;
mod tree;

pub use super::shape::{DefId, OutputId};
pub use cfg::CfgSet;
pub use definitions::{Definitions, Includes, Sources, TypeFile};
pub use obstacle::{Obstacle, Reason};
pub use shapes::{Roots, SerdeCodec, Shaped};
