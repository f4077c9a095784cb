//! Values that are passed over or kept as they were written.

use crate::basics::context::Step;
use crate::basics::token::Format;
use crate::formats::{cbor, json, msgpack};
use crate::{Decode, Encode, Error, Options, Sink, Source, Value};
use std::borrow::Cow;
use std::fmt;
use std::ops::Deref;

/// Checks any value and keeps nothing of it. It is written as null.
///
/// ```
/// use vmir_runtime::{IgnoredAny, json};
///
/// let (_, second): (IgnoredAny, u8) = json::from_str(r#"[{"a": [1]}, 2]"#)?;
/// assert_eq!(second, 2);
/// assert!(json::from_str::<IgnoredAny>("[1,]").is_err());
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct IgnoredAny;

impl<'de> Decode<'de> for IgnoredAny {
    #[inline]
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        source.skip_value().map(|()| Self)
    }
}

impl Encode for IgnoredAny {
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        ().encode(sink)
    }
}

/// One value of the input, checked but not decoded, and borrowed as it was written.
///
/// In its own format it is written back byte for byte; for another, it is converted as a [`Value`]
/// would be. Two are equal if their formats and bytes are.
///
/// ```
/// use vmir_runtime::{RawValue, json};
///
/// let (kind, body): (&str, RawValue) = json::from_str(r#"["point", [1.50, 2]]"#)?;
/// assert_eq!(json::to_string(&(kind, &body))?, r#"["point",[1.50, 2]]"#);
/// assert_eq!(body.decoded::<(f64, f64)>()?, (1.5, 2.0));
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RawValue<'de> {
    format: Format,
    bytes: Cow<'de, [u8]>,
}

impl RawValue<'_> {
    /// The value as it was written, without the white space around it.
    ///
    /// ```
    /// let [raw]: [vmir_runtime::RawValue; 1] = vmir_runtime::cbor::from_slice(b"\x81\x18\x07")?;
    /// assert_eq!(raw.as_bytes(), b"\x18\x07");
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    #[must_use]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// As [`Self::as_bytes`], if the format is JSON.
    ///
    /// ```
    /// let raw: vmir_runtime::RawValue = vmir_runtime::json::from_str(" 1.50 ")?;
    /// assert_eq!(raw.as_str(), Some("1.50"));
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    #[doc(alias = "get")]
    #[must_use]
    pub fn as_str(&self) -> Option<&str> {
        let is_text = self.format == Format::Json;
        is_text.then(|| str::from_utf8(&self.bytes).ok())?
    }

    /// Decodes it now. The result may borrow from it.
    ///
    /// ```
    /// let raw: vmir_runtime::RawValue = vmir_runtime::json::from_str(r#"["a"]"#)?;
    /// assert_eq!(raw.decoded::<Vec<&str>>()?, ["a"]);
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it does not fit `T`. The path and the position count from the start of this value.
    pub fn decoded<'a, T: Decode<'a>>(&'a self) -> Result<T, Error> {
        self.decoded_with(&Options::DEFAULT)
    }

    /// As [`Self::decoded`], with other limits.
    ///
    /// ```
    /// use vmir_runtime::{Options, RawValue, Value, json};
    ///
    /// let raw: RawValue = json::from_str("[[7]]")?;
    /// assert!(raw.decoded_with::<Value>(&Options::new().max_depth(1)).is_err());
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Self::decoded`].
    pub fn decoded_with<'a, T: Decode<'a>>(&'a self, options: &Options) -> Result<T, Error> {
        match self.format {
            Format::Json => json::from_slice_with(&self.bytes, options),
            Format::MessagePack => msgpack::from_slice_with(&self.bytes, options),
            Format::Cbor => cbor::from_slice_with(&self.bytes, options),
        }
    }

    /// Copies it out of the input. [`OwnedRawValue`] has an example.
    #[must_use]
    pub fn into_owned(self) -> OwnedRawValue {
        OwnedRawValue(RawValue {
            format: self.format,
            bytes: self.bytes.into_owned().into(),
        })
    }

    /// For a source that has no encoded bytes: JSON if that can hold the value, or else CBOR.
    #[inline]
    pub(crate) fn from_value(value: &Value, prefers_text: bool) -> Result<Self, Error> {
        let options = &Options::IN_MEMORY;
        let (format, bytes) = match prefers_text.then(|| json::to_vec_with(value, options)) {
            Some(Ok(bytes)) => (Format::Json, bytes),
            _ => (Format::Cbor, cbor::to_vec_with(value, options)?),
        };
        Ok(Self {
            format,
            bytes: bytes.into(),
        })
    }
}

impl fmt::Debug for RawValue<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_str() {
            Some(text) => write!(formatter, "RawValue({text})"),
            None => write!(
                formatter,
                "RawValue({}: {:02x?})",
                self.format.name(),
                self.bytes
            ),
        }
    }
}

impl<'de: 'a, 'a> Decode<'de> for RawValue<'a> {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        if source.input().is_none() {
            let value = Value::decode(source)?;
            return Self::from_value(&value, true).map_err(|error| source.reject(error));
        }
        Ok(Self {
            format: source.format(),
            bytes: source.raw_value()?.into(),
        })
    }
}

impl Encode for RawValue<'_> {
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        if sink.format() == self.format {
            return sink.raw_value(&self.bytes);
        }
        match self.decoded_with::<Value>(&sink.context().options) {
            Ok(value) => value.encode(sink),
            Err(error) => Err(sink.reject(format_args!("cannot convert a raw value: {error}"))),
        }
    }
}

/// A [`RawValue`] with its own copy of the bytes, as readers and streams need.
///
/// ```
/// use vmir_runtime::{OwnedRawValue, RawValue, json};
///
/// let first = json::items::<OwnedRawValue, _>("[1.50, 2]".as_bytes()).next().unwrap()?;
/// assert_eq!(first, json::from_str::<RawValue>("1.50")?.into_owned());
/// assert_eq!(first.as_bytes(), b"1.50");
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct OwnedRawValue(RawValue<'static>);

impl Deref for OwnedRawValue {
    type Target = RawValue<'static>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'de> Decode<'de> for OwnedRawValue {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        RawValue::decode(source).map(RawValue::into_owned)
    }
}

impl Encode for OwnedRawValue {
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        self.0.encode(sink)
    }
}
