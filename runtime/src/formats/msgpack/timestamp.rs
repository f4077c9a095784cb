//! The one extension type that MessagePack itself defines.

use super::extension::{self, Extension};
use crate::basics::code::Code;
use crate::basics::context::Step;
use crate::basics::error::Error;
use crate::contracts::codec::{Decode, Encode, Sink, Source};
use std::time::{Duration, SystemTime};

const KIND: i8 = -1;
const NANOSECONDS_PER_SECOND: u32 = 1_000_000_000;
/// In the form of eight bytes, the nanoseconds stand above so many bits of seconds.
const SECONDS_BITS: u32 = 34;

/// A point in time: the [`Extension`] of type -1, written in the shortest of its three forms.
///
/// ```
/// use std::time::{Duration, SystemTime};
/// use vmir_runtime::msgpack::{self, Timestamp};
///
/// let time = SystemTime::UNIX_EPOCH + Duration::from_secs(60);
/// let bytes = msgpack::to_vec(&Timestamp::from(time))?;
/// assert_eq!(bytes, [0xD6, 0xFF, 0, 0, 0, 60]);
/// assert_eq!(SystemTime::try_from(msgpack::from_slice::<Timestamp>(&bytes)?)?, time);
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    seconds: i64,
    nanoseconds: u32,
}

impl Timestamp {
    /// The time so long after the start of 1970 in UTC, unless `nanoseconds` make a second or more.
    ///
    /// ```
    /// # use vmir_runtime::msgpack::Timestamp;
    /// assert!(Timestamp::new(-1, 999_999_999) < Timestamp::new(0, 0));
    /// assert_eq!(Timestamp::new(0, 1_000_000_000), None);
    /// ```
    #[must_use]
    pub const fn new(seconds: i64, nanoseconds: u32) -> Option<Self> {
        if nanoseconds < NANOSECONDS_PER_SECOND {
            Some(Self {
                seconds,
                nanoseconds,
            })
        } else {
            None
        }
    }

    /// The whole seconds since the start of 1970, rounded down.
    ///
    /// ```
    /// # use vmir_runtime::msgpack::Timestamp;
    /// assert_eq!(Timestamp::new(-2, 500).unwrap().seconds(), -2);
    /// ```
    #[must_use]
    pub const fn seconds(self) -> i64 {
        self.seconds
    }

    /// The nanoseconds after [`Self::seconds`].
    ///
    /// ```
    /// # use vmir_runtime::msgpack::Timestamp;
    /// assert_eq!(Timestamp::new(-2, 500).unwrap().nanoseconds(), 500);
    /// ```
    #[must_use]
    pub const fn nanoseconds(self) -> u32 {
        self.nanoseconds
    }

    /// Reads the type and the data of an extension, such as a `Value` holds.
    ///
    /// ```
    /// use vmir_runtime::msgpack::Timestamp;
    ///
    /// assert_eq!(Timestamp::from_extension(-1, &[0, 0, 0, 60]).ok(), Timestamp::new(60, 0));
    /// ```
    ///
    /// # Errors
    ///
    /// If it is of another type, or its data is none of the three forms.
    pub fn from_extension(kind: i8, data: &[u8]) -> Result<Self, Error> {
        if kind != KIND {
            let message = format!("expected a timestamp, found extension type {kind}");
            return Err(Error::new(Code::TypeMismatch, message, None));
        }
        let invalid = |message: String| Error::new(Code::DecodeInvalidValue, message, None);
        let number = |bytes: &[u8]| {
            bytes
                .iter()
                .fold(0, |number, &byte| number << 8 | u64::from(byte))
        };
        let (seconds, nanoseconds) = match data.len() {
            4 => (number(data), 0),
            8 => (
                number(data) & ((1 << SECONDS_BITS) - 1),
                number(data) >> SECONDS_BITS,
            ),
            12 => (number(&data[4..]), number(&data[..4])),
            length => {
                return Err(invalid(format!(
                    "a timestamp has 4, 8 or 12 bytes, not {length}"
                )));
            }
        };
        Self::new(seconds.cast_signed(), nanoseconds as u32).ok_or_else(|| {
            invalid(format!(
                "a timestamp's {nanoseconds} nanoseconds are a second or more"
            ))
        })
    }

    /// Gives `take` the data in its shortest form.
    fn with_data<T>(self, take: impl FnOnce(&[u8]) -> T) -> T {
        let seconds = self.seconds.cast_unsigned();
        if seconds >> SECONDS_BITS != 0 {
            let whole = u128::from(self.nanoseconds) << 64 | u128::from(seconds);
            return take(&whole.to_be_bytes()[4..]);
        }
        let packed = u64::from(self.nanoseconds) << SECONDS_BITS | seconds;
        match u32::try_from(packed) {
            Ok(seconds) => take(&seconds.to_be_bytes()),
            Err(_) => take(&packed.to_be_bytes()),
        }
    }
}

impl From<Timestamp> for Extension {
    fn from(time: Timestamp) -> Self {
        Self {
            kind: KIND,
            data: time.with_data(<[u8]>::to_vec),
        }
    }
}

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        let since_epoch = match time.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => after.as_nanos().cast_signed(),
            Err(before) => -before.duration().as_nanos().cast_signed(),
        };
        let second = i128::from(NANOSECONDS_PER_SECOND);
        Self {
            seconds: since_epoch
                .div_euclid(second)
                .clamp(i64::MIN.into(), i64::MAX.into()) as i64,
            nanoseconds: since_epoch.rem_euclid(second) as u32,
        }
    }
}

/// Fails for a time that the system cannot hold.
impl TryFrom<Timestamp> for SystemTime {
    type Error = Error;

    fn try_from(time: Timestamp) -> Result<Self, Error> {
        let seconds = Duration::from_secs(time.seconds.unsigned_abs());
        let whole = if time.seconds < 0 {
            Self::UNIX_EPOCH.checked_sub(seconds)
        } else {
            Self::UNIX_EPOCH.checked_add(seconds)
        };
        let exact = whole.and_then(|whole| whole.checked_add(Duration::new(0, time.nanoseconds)));
        exact.ok_or_else(|| {
            let message = format!("{} seconds is out of range for `SystemTime`", time.seconds);
            Error::new(Code::OutOfRange, message, None)
        })
    }
}

impl<'de> Decode<'de> for Timestamp {
    fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
        let at = source.offset();
        let (kind, data) = extension::read(source, "a timestamp")?;
        Self::from_extension(kind, &data).map_err(|mut error| {
            error.0.offset = Some(at);
            source.context().raise(error)
        })
    }
}

impl Encode for Timestamp {
    fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
        self.with_data(|data| sink.extension(KIND, data))
    }
}

#[cfg(feature = "serde")]
impl serde_core::Serialize for Timestamp {
    fn serialize<S: serde_core::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        Extension::from(*self).serialize(to)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde_core::Deserialize<'de> for Timestamp {
    fn deserialize<D: serde_core::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let Extension { kind, data } = Extension::deserialize(from)?;
        Self::from_extension(kind, &data).map_err(serde_core::de::Error::custom)
    }
}
