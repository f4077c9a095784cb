use crate::InAnotherFile as Renamed;
use serde::{Deserialize as Read, Deserializer, Serializer, de::Error};

impl serde::Serialize for Renamed {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(&self.number)
    }
}

impl<'de> Read<'de> for Renamed {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let number = String::deserialize(from)?.parse().map_err(D::Error::custom)?;
        Ok(Self { number })
    }
}
