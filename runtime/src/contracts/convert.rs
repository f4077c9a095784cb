//! From a token's payload to a Rust scalar: the rules of `build-set-imm`.

use crate::basics::token::{Opaque, Scalar};
use crate::contracts::numeral;
use std::borrow::Cow;
use std::num::NonZero;

pub use crate::contracts::source::FromScalar;

/// Why a payload does not suit a type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// Another kind of value.
    Kind,
    /// The right kind, but beyond what the type holds.
    Range,
    /// It would have to be copied, and the type can only borrow.
    Borrow,
}

/// A type that one token becomes.
pub trait Convert<'de>: Sized {
    /// What messages call it.
    const NAME: &'static str;

    /// Whether sixteen bytes convert. MessagePack has no 128-bit integers, and `rmp-serde` writes
    /// them so; a source allows it only there.
    const IS_WIDE_INTEGER: bool = false;

    /// The conversion itself.
    fn convert(scalar: Scalar<'de>) -> Result<Self, Refusal>;
}

/// As `Convert::convert`; the text of a key may also stand for a number or a boolean.
pub fn convert_key<'de, T: Convert<'de>>(key: &Scalar<'de>) -> Result<T, Refusal> {
    match (T::convert(key.clone()), key) {
        (Err(Refusal::Kind), Scalar::Str(text)) => match numeral::whole(text) {
            Some(Scalar::Decimal("-0")) if T::IS_WIDE_INTEGER => T::convert(Scalar::Decimal("-0")),
            Some(Scalar::Decimal(_)) => T::convert(Scalar::Float(finite(text.parse().ok())?)),
            Some(Scalar::Uint(value)) => T::convert(Scalar::Uint(value)),
            Some(Scalar::Int(value)) => T::convert(Scalar::Int(value)),
            _ => T::convert(Scalar::Bool(text.parse().map_err(|_| Refusal::Kind)?)),
        },
        (result, _) => result,
    }
}

fn finite<F: Into<f64> + Copy>(value: Option<F>) -> Result<F, Refusal> {
    value
        .filter(|&value| value.into().is_finite())
        .ok_or(Refusal::Range)
}

macro_rules! integers {
    ($($integer:ident),*) => {$(
        impl<'de> Convert<'de> for $integer {
            const NAME: &'static str = stringify!($integer);
            const IS_WIDE_INTEGER: bool = Self::BITS == 128;

            #[inline]
            fn convert(scalar: Scalar<'de>) -> Result<Self, Refusal> {
                match scalar {
                    Scalar::Uint(value) => Self::try_from(value).map_err(|_| Refusal::Range),
                    Scalar::Int(value) => Self::try_from(value).map_err(|_| Refusal::Range),
                    // Digits alone, beyond 128 bits.
                    Scalar::Decimal(text) if text != "-0" && !text.contains(['.', 'e', 'E']) => Err(Refusal::Range),
                    // To `serde_json` this is a float, unless it is asked for an `i128`.
                    Scalar::Decimal("-0") if Self::IS_WIDE_INTEGER && Self::MIN != 0 => Ok(0),
                    Scalar::Bytes(bytes) if Self::IS_WIDE_INTEGER => {
                        (*bytes).try_into().map(Self::from_be_bytes).map_err(|_| Refusal::Kind)
                    }
                    _ => Err(Refusal::Kind),
                }
            }
        }

        impl<'de> Convert<'de> for NonZero<$integer> {
            const NAME: &'static str = concat!("non-zero ", stringify!($integer));
            const IS_WIDE_INTEGER: bool = $integer::IS_WIDE_INTEGER;

            fn convert(scalar: Scalar<'de>) -> Result<Self, Refusal> {
                Self::new($integer::convert(scalar)?).ok_or(Refusal::Range)
            }
        }
    )*};
}

integers!(
    u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize
);

macro_rules! floats {
    ($($float:ident),*) => {$(
        impl<'de> Convert<'de> for $float {
            const NAME: &'static str = stringify!($float);

            fn convert(scalar: Scalar<'de>) -> Result<Self, Refusal> {
                match scalar {
                    Scalar::Float(value) if !value.is_finite() => Ok(value as Self),
                    Scalar::Float(value) => finite(Some(value as Self)),
                    Scalar::Uint(value) => finite(Some(value as Self)),
                    Scalar::Int(value) => finite(Some(value as Self)),
                    Scalar::Decimal(text) => finite(fast_float2::parse(text).ok()),
                    _ => Err(Refusal::Kind),
                }
            }
        }
    )*};
}

floats!(f32, f64);

impl<'de> Convert<'de> for bool {
    const NAME: &'static str = "true or false";

    fn convert(scalar: Scalar<'de>) -> Result<Self, Refusal> {
        if let Scalar::Bool(value) = scalar {
            Ok(value)
        } else {
            Err(Refusal::Kind)
        }
    }
}

impl<'de> Convert<'de> for () {
    const NAME: &'static str = "null";

    fn convert(scalar: Scalar<'de>) -> Result<Self, Refusal> {
        if matches!(scalar, Scalar::Null) {
            Ok(())
        } else {
            Err(Refusal::Kind)
        }
    }
}

impl<'de> Convert<'de> for char {
    const NAME: &'static str = "one character";

    fn convert(scalar: Scalar<'de>) -> Result<Self, Refusal> {
        match scalar {
            Scalar::Str(text) => text.parse().map_err(|_| Refusal::Kind),
            _ => Err(Refusal::Kind),
        }
    }
}

impl<'de> Convert<'de> for Cow<'de, str> {
    const NAME: &'static str = "a string";

    fn convert(scalar: Scalar<'de>) -> Result<Self, Refusal> {
        let text = match scalar {
            Scalar::Str(text) => Some(text),
            Scalar::Bytes(Cow::Borrowed(bytes)) => str::from_utf8(bytes).ok().map(Cow::Borrowed),
            Scalar::Bytes(Cow::Owned(bytes)) => String::from_utf8(bytes).ok().map(Cow::Owned),
            _ => None,
        };
        text.ok_or(Refusal::Kind)
    }
}

impl<'de> Convert<'de> for String {
    const NAME: &'static str = "a string";

    fn convert(scalar: Scalar<'de>) -> Result<Self, Refusal> {
        Cow::<str>::convert(scalar).map(Cow::into_owned)
    }
}

impl<'de> Convert<'de> for &'de str {
    const NAME: &'static str = "a string";

    fn convert(scalar: Scalar<'de>) -> Result<Self, Refusal> {
        if let Cow::Borrowed(text) = Cow::<str>::convert(scalar)? {
            Ok(text)
        } else {
            Err(Refusal::Borrow)
        }
    }
}

impl<'de> Convert<'de> for &'de [u8] {
    const NAME: &'static str = "bytes";

    fn convert(scalar: Scalar<'de>) -> Result<Self, Refusal> {
        match scalar {
            Scalar::Bytes(Cow::Borrowed(bytes)) | Scalar::Opaque(Opaque::NotUtf8(bytes)) => {
                Ok(bytes)
            }
            // JSON has no bytes, so its strings stand in for them.
            Scalar::Str(Cow::Borrowed(text)) => Ok(text.as_bytes()),
            Scalar::Bytes(_) | Scalar::Str(_) => Err(Refusal::Borrow),
            _ => Err(Refusal::Kind),
        }
    }
}

impl<'de, T: Convert<'de>> Convert<'de> for Option<T> {
    const NAME: &'static str = T::NAME;
    const IS_WIDE_INTEGER: bool = T::IS_WIDE_INTEGER;

    fn convert(scalar: Scalar<'de>) -> Result<Self, Refusal> {
        if matches!(scalar, Scalar::Null) {
            Ok(None)
        } else {
            T::convert(scalar).map(Some)
        }
    }
}

/// The `token-fits` predicate, as released code calls it: a source has its own, which knows the format.
#[must_use]
pub fn fits<'de, T: Convert<'de>>(scalar: &Scalar<'de>) -> bool {
    T::convert(scalar.clone()).is_ok()
}
