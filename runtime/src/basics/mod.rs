//! What every other folder builds on: errors, limits, tokens and buffers.

pub(crate) mod context;
pub(crate) mod encoding;
pub(crate) mod error;
pub(crate) mod keys;
pub(crate) mod options;
pub(crate) mod output;
pub(crate) mod quoting;
pub(crate) mod token;
pub(crate) mod window;
