//! What compiled NoLang programs take and return.
//!
//! ```
//! use vmir_runtime::nolang::{Value, View};
//!
//! let pair = Value::tuple([Value::from(-5_i64), Value::from("tide")]);
//! assert_eq!(pair.to_string(), r#"Tuple(I64(-5), String("tide"))"#);
//! assert!(matches!(pair.view(), View::Tuple([first, _]) if first.as_i64() == Some(-5)));
//! ```

mod access;
mod arithmetic;
mod display;
mod error;
mod node;
mod state;
mod strings;
mod value;

pub use error::Error;
pub use value::{Value, View};

/// What generated code and the interpreter call.
#[doc(hidden)]
pub mod __v1 {
    pub use super::access::*;
    pub use super::arithmetic::*;
    pub use super::error::{Fault, culprit, fail, fault_of};
    pub use super::state::*;
    pub use super::strings::str_len;
    pub use super::value::Tag;
    pub use super::{Error, Value};
    pub use crate::vms::native_stack::with_stack;
}
