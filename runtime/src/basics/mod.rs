//! What every other folder builds on: errors, limits, tokens and buffers.

pub(crate) mod buffer;
pub(crate) mod code;
pub(crate) mod context;
pub(crate) mod copy;
pub(crate) mod encoding;
pub(crate) mod error;
pub(crate) mod keys;
pub(crate) mod options;
pub(crate) mod pointer;
pub(crate) mod quoting;
mod stack;
pub(crate) mod token;
pub(crate) mod window;
