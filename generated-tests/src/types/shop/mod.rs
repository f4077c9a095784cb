//! A crate's worth of habits. This file is not listed, so the build sees none of it.

mod customer;
pub mod order;

pub use customer::{Address, Customer, Report, Status};

pub mod prelude {

    pub use serde::{Deserialize, Serialize};
    pub use std::collections::HashMap;
    pub use std::net::Ipv4Addr;
}

impl serde::Serialize for Status {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_bool(*self == Self::Active)
    }
}

impl<'de> serde::Deserialize<'de> for Status {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(if bool::deserialize(from)? {
            Self::Active
        } else {
            Self::Closed
        })
    }
}
