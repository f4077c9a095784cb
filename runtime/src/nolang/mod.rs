//! What compiled NoLang programs take, return and call.

#[doc(hidden)]
pub mod __v1 {
    pub use crate::native_stack::with_stack;
}
