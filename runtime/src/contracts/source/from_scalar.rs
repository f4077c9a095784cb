//! Which of a source's shortcuts each scalar type takes.

use super::Read;
use crate::contracts::convert::Convert;
use std::borrow::Cow;
use std::num::NonZero;

/// A type that [`Read::read`] gives.
pub trait FromScalar<'de>: Convert<'de> {
    /// Takes the next value if it is of the usual form, and otherwise leaves the source alone.
    #[inline]
    fn quick<S: Read<'de>>(_source: &mut S) -> Option<Self> {
        None
    }

    /// As [`Self::quick`], for a string with escapes. It is tried out of line.
    #[inline(always)]
    fn unescaped<S: Read<'de>>(_source: &mut S) -> Option<Self> {
        None
    }

    /// The list that a byte string stands for, if every byte converts.
    #[inline(always)]
    fn list_of(_bytes: &[u8]) -> Option<Vec<Self>> {
        None
    }
}

macro_rules! integers {
    ($quick:ident as $wide:ident: $($integer:ident),*) => {$(
        impl<'de> FromScalar<'de> for $integer {
            #[inline(always)]
            fn quick<S: Read<'de>>(source: &mut S) -> Option<Self> {
                let max = $wide::try_from(Self::MAX).unwrap_or($wide::MAX);
                source.$quick(max).map(|value| value as Self)
            }

            #[inline]
            fn list_of(bytes: &[u8]) -> Option<Vec<Self>> {
                let holds_bytes = Self::MAX as u128 >= u8::MAX.into();
                holds_bytes.then(|| bytes.iter().map(|&byte| byte as Self).collect())
            }
        }

        impl<'de> FromScalar<'de> for NonZero<$integer> {
            #[inline]
            fn quick<S: Read<'de>>(source: &mut S) -> Option<Self> {
                let start = source.offset();
                let value = Self::new($integer::quick(source)?);
                if value.is_none() {
                    source.seek(start);
                }
                value
            }
        }
    )*};
}

integers!(quick_uint as u64: u8, u16, u32, u64, u128, usize);
integers!(quick_int as i64: i8, i16, i32, i64, i128, isize);

macro_rules! shortcuts {
    ($de:lifetime, $source:ident; $($type:ty => $quick:expr $(; else $unescaped:expr)?,)*) => {$(
        impl<$de> FromScalar<$de> for $type {
            #[inline(always)]
            fn quick<S: Read<$de>>($source: &mut S) -> Option<Self> {
                $quick
            }

            $(#[inline(always)]
            fn unescaped<S: Read<$de>>($source: &mut S) -> Option<Self> {
                $unescaped
            })?
        }
    )*};
}

shortcuts! {
    'de, source;
    bool => source.quick_bool(),
    () => source.quick_null().then_some(()),
    f32 => source.quick_f32(),
    f64 => source.quick_f64(),
    &'de str => source.quick_str(),
    Cow<'de, str> => source.quick_str().map(Cow::Borrowed); else source.quick_escaped_string().map(Cow::Owned),
    String => source.quick_string(); else source.quick_escaped_string(),
}

impl FromScalar<'_> for char {}

impl<'de> FromScalar<'de> for &'de [u8] {}

impl<'de, T: FromScalar<'de>> FromScalar<'de> for Option<T> {
    #[inline(always)]
    fn quick<S: Read<'de>>(source: &mut S) -> Option<Self> {
        if source.quick_null() {
            Some(None)
        } else {
            T::quick(source).map(Some)
        }
    }

    #[inline(always)]
    fn unescaped<S: Read<'de>>(source: &mut S) -> Option<Self> {
        T::unescaped(source).map(Some)
    }
}
