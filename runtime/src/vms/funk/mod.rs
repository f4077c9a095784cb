//! The runtime for compiled Funk programs.
//!
//! A generated file holds one public function,
//! `run(host: &mut dyn Host, limits: Limits) -> Result<Finished, Error>`.
//!
//! ```
//! use vmir_runtime::funk::{Console, Limits};
//!
//! let mut host = Console::new(Vec::<u8>::new()).with_files("data");
//! let limits = Limits::new().fuel(1_000_000_000);
//! // let finished = program::run(&mut host, limits)?;
//! ```

// Most public items here are reached only through `__v1`.
#![allow(missing_docs)]

mod arithmetic;
mod buffer;
mod builtin;
mod call;
mod effects;
mod error;
mod host;
mod limits;
mod list;
mod machine;
mod sequences;
mod tree;
mod value;

pub use error::Error;
pub use host::{Console, Host};
pub use limits::Limits;
pub use list::List;
pub use machine::Finished;
pub use value::{Text, Value};

/// What generated code and the interpreter call.
#[doc(hidden)]
pub mod __v1 {
    pub use super::arithmetic::{Operator, float, int};
    pub use super::builtin::Builtin;
    pub use super::call::{Locate, Resume, Return, Stop, check_fuel, leave};
    pub use super::error::Fault;
    pub use super::list::{element, size, tail};
    pub use super::machine::{Machine, Site};
    pub use super::sequences::{Constant, slice};
    pub use super::value::{Unbox, as_list, as_number, as_text, literal, unbox};
    pub use super::{List, Value};
    pub use std::mem::take;
}
