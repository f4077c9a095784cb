//! What a format provides and a codec may ask for. Nothing here imports a format.

pub(crate) mod codec;
pub(crate) mod convert;
pub(crate) mod hint;
pub(crate) mod map_key;
pub(crate) mod numeral;
pub(crate) mod sink;
pub(crate) mod source;
pub(crate) mod tokens;
