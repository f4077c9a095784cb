//! What MessagePack and CBOR have in common: every item starts with a short head that gives its
//! kind and its value or length. A [`Dialect`] reads and writes heads; the rest is shared.

mod dialect;
pub(crate) mod functions;
pub(crate) mod sink;
pub(crate) mod source;

pub(crate) use dialect::{
    Counted, Dialect, Head, HeadBytes, argument, following, head_at, width_class, write_head,
    write_narrowest,
};
