//! What MessagePack and CBOR have in common: every item starts with a short head that gives its
//! kind and its value or length. A [`Dialect`] reads and writes heads; the rest is shared.

pub(crate) mod sink;
pub(crate) mod source;

use crate::basics::output::Output;
use crate::basics::token::Format;

/// Room for the longest head.
pub(crate) type HeadBytes = [u8; 16];

/// The start of an item. A length of `None` runs until a [`Head::Break`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Head {
    Null,
    Bool(bool),
    Uint(u64),
    /// The integer `-1 - n`.
    Negative(u64),
    Float(f64),
    Text(Option<u64>),
    Bytes(Option<u64>),
    Array(Option<u64>),
    Map(Option<u64>),
    Break,
    /// Applies to the next item.
    Tag(u64),
    /// A type, and the length of the data that follows.
    Extension(i8, u64),
    /// An item that has no token: its kind, its number, and the length of what follows the head.
    Unmodelled(&'static str, Option<i16>, u64),
    Invalid,
}

/// The kinds of item whose head holds a length.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Counted {
    #[default]
    Text,
    Bytes,
    Array,
    Map,
}

/// One binary format. Readers return a head's length with it, and so do writers.
pub trait Dialect {
    const FORMAT: Format;
    const NAME: &'static str = Self::FORMAT.name();
    const POSITIONAL: bool;
    const NULL: u8;
    /// `true` is the next byte up.
    const FALSE: u8;
    /// Each followed by the float, most significant byte first.
    const F32: u8;
    const F64: u8;
    /// The head of an empty text, and how many lengths fit in that one byte.
    const SHORT_TEXT: (u8, u32);
    /// What a document may start with, to say that it is of this format.
    const MARK: &'static [u8];

    fn head(bytes: &HeadBytes) -> (Head, usize);
    /// [`Self::head`], for the usual forms of an unsigned integer only.
    fn uint(bytes: &HeadBytes) -> Option<(u64, usize)>;
    /// [`Self::head`], for the usual forms of one kind only.
    fn counted(bytes: &HeadBytes, kind: Counted) -> Option<(u64, usize)>;

    fn write_uint(bytes: &mut HeadBytes, value: u64) -> usize;
    fn write_negative(bytes: &mut HeadBytes, value: i64) -> usize;
    fn write_counted(bytes: &mut HeadBytes, kind: Counted, length: usize) -> usize;
    fn write_f32(bytes: &mut HeadBytes, value: f32) -> usize {
        write_head(bytes, Self::F32, value.to_bits().into(), 4)
    }
    #[inline(always)]
    fn write_f64(bytes: &mut HeadBytes, value: f64) -> usize {
        write_head(bytes, Self::F64, value.to_bits(), 8)
    }
    /// Whether [`Self::write_f64`] might choose a shorter form.
    #[inline(always)]
    fn may_shorten(_value: f64) -> bool {
        false
    }
    /// Writes nothing in a format without tags.
    fn write_tag(_bytes: &mut HeadBytes, _tag: u64) -> usize {
        0
    }
    /// Writes nothing in a format without extensions.
    fn write_extension(_bytes: &mut HeadBytes, _kind: i8, _length: usize) -> usize {
        0
    }
    /// Writes an integer beyond 64 bits, given in two's complement.
    fn write_wide(output: &mut Output<'_>, bits: u128, negative: bool);
    /// The longest string, array or map.
    const MAX_LENGTH: u64;
}

/// The `width` bytes after the first, as a number, and the head's length.
#[inline(always)]
pub(crate) fn argument(bytes: &HeadBytes, width: usize) -> (u64, usize) {
    let [_, rest @ ..] = bytes;
    let word = rest.first_chunk().copied().map_or(0, u64::from_be_bytes);
    (word >> (64 - 8 * width), 1 + width)
}

#[inline(always)]
pub(crate) fn write_head(bytes: &mut HeadBytes, first: u8, argument: u64, width: usize) -> usize {
    bytes[0] = first;
    bytes[1..9].copy_from_slice(&argument.unbounded_shl(64 - 8 * width as u32).to_be_bytes());
    1 + width
}

/// The least `n` such that `value` fits in `2^n` bytes.
#[inline(always)]
pub(crate) fn width_class(value: u64) -> u8 {
    u8::from(value > 0xFF) + u8::from(value > 0xFFFF) + u8::from(value > 0xFFFF_FFFF)
}

/// Defines a binary format's public functions.
macro_rules! entry_points {
    ($dialect:ty) => {
        /// Decodes a document. The result may borrow from it.
        ///
        /// # Errors
        ///
        /// If the bytes are not one item that fits `T`.
        #[inline]
        pub fn from_slice<'de, T: $crate::Decode<'de>>(
            bytes: &'de [u8],
        ) -> Result<T, $crate::Error> {
            from_slice_with(bytes, &$crate::Options::DEFAULT)
        }

        /// As [`from_slice`], with other limits.
        ///
        /// # Errors
        ///
        /// As [`from_slice`].
        #[inline]
        pub fn from_slice_with<'de, T: $crate::Decode<'de>>(
            bytes: &'de [u8],
            options: &$crate::Options,
        ) -> Result<T, $crate::Error> {
            $crate::contracts::source::document(
                &mut $crate::formats::binary::source::BinarySource::<$dialect>::new(bytes, options),
                T::decode,
            )
        }

        /// Encodes a value, with structs as maps.
        ///
        /// # Errors
        ///
        /// If the value nests too deep, or one of its codecs refuses it.
        #[inline]
        pub fn to_vec<T: $crate::Encode + ?Sized>(value: &T) -> Result<Vec<u8>, $crate::Error> {
            to_vec_with(value, &$crate::Options::DEFAULT)
        }

        /// As [`to_vec`], with other limits.
        ///
        /// # Errors
        ///
        /// As [`to_vec`].
        #[inline]
        pub fn to_vec_with<T: $crate::Encode + ?Sized>(
            value: &T,
            options: &$crate::Options,
        ) -> Result<Vec<u8>, $crate::Error> {
            let mut sink =
                $crate::formats::binary::sink::BinarySink::<$dialect, false>::new(options);
            $crate::contracts::sink::Write::document(&mut sink, |sink| value.encode(sink))
        }
    };
}
pub(crate) use entry_points;
