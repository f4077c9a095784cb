//! The types that the tests of this package exchange with other libraries.

pub mod parcel;
pub mod survey;
