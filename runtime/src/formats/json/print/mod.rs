//! Integers and strings as JSON text, written with wide stores.

pub(super) mod integer;
mod string;

pub(super) use string::string;
