//! Codecs for any serde type.

use super::{deserialize_missing, deserialize_with, serialize_with};
use crate::basics::context::Failed;
use crate::contracts::codec::{Decode, Encode, Sink, Source};
use serde_core::{Deserialize, Deserializer, Serialize, Serializer};

/// Decodes and encodes a type through its serde impls, with no build script.
///
/// It works wherever a codec type does: in each format, in streams, and inside other types. The
/// values are those of serde_json, rmp-serde and ciborium, and errors have their path.
///
/// ```
/// use vmir_runtime::{Serde, cbor, json};
///
/// #[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]
/// struct Route<'a> {
///     name: &'a str,
///     ports: Vec<u16>,
/// }
///
/// let Serde(route): Serde<Route> = json::from_str(r#"{"name": "web", "ports": [80, 443]}"#)?;
/// let bytes = cbor::to_vec(&Serde(&route))?;
/// assert_eq!(cbor::from_slice::<Serde<Route>>(&bytes)?.0, route);
///
/// let error = json::from_str::<Serde<Route>>(r#"{"name": "web", "ports": [80, -1]}"#).unwrap_err();
/// assert_eq!(error.to_string(), "ports[1]: -1 is out of range for u16 (line 1, column 31)");
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Serde<T: ?Sized>(pub T);

impl<T> Serde<T> {
    /// The value.
    ///
    /// ```
    /// let number: vmir_runtime::Serde<u8> = vmir_runtime::json::from_str("7")?;
    /// assert_eq!(number.into_inner(), 7);
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> From<T> for Serde<T> {
    fn from(value: T) -> Self {
        Self(value)
    }
}

impl<'de, T: Deserialize<'de>> Decode<'de> for Serde<T> {
    #[inline]
    fn decode<S: Source<'de>>(source: &mut S) -> Result<Self, Failed> {
        deserialize_with(source, |from| T::deserialize(from)).map(Self)
    }

    fn __if_missing() -> Option<Self> {
        deserialize_missing().map(Self)
    }
}

impl<T: Serialize + ?Sized> Encode for Serde<T> {
    #[inline]
    fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed> {
        serialize_with(sink, |to| self.0.serialize(to))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Serde<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        T::deserialize(from).map(Self)
    }
}

impl<T: Serialize + ?Sized> Serialize for Serde<T> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(to)
    }
}
