//! The heads of items: all that differs between MessagePack and CBOR.

use crate::basics::buffer::Buffer;
use crate::basics::token::{Format, Kind};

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
    /// A CBOR simple value that has no meaning.
    Simple(u8),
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
    /// Followed by a length of one byte, and that much text.
    const TEXT_8: u8;
    /// What ends an item of indefinite length, if the format has those.
    const BREAK: Option<u8>;
    /// What a document may start with, to say that it is of this format.
    const MARK: &'static [u8];

    fn head(bytes: &HeadBytes) -> (Head, usize);
    /// The kind of the item that starts with this byte. A tag counts as a scalar.
    fn kind(first: u8) -> Kind;
    #[inline(always)]
    fn is_tag(_first: u8) -> bool {
        false
    }

    // The usual forms of one kind of item, at an offset. Each gives the offset after the head. They
    // branch on the width, so that the processor need not wait for one head to find the next.

    fn uint(bytes: &[u8], at: usize) -> Option<(u64, usize)>;
    /// The forms of an integer that [`Self::uint`] leaves.
    fn int(bytes: &[u8], at: usize) -> Option<(i64, usize)>;
    fn float(bytes: &[u8], at: usize) -> Option<(f64, usize)>;
    fn counted(bytes: &[u8], at: usize, kind: Counted) -> Option<(u64, usize)>;

    /// The head of an empty item of this kind.
    fn short_head(kind: Counted) -> u8;
    /// How many lengths fit in that one byte.
    fn short_lengths(kind: Counted) -> usize;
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
    fn write_wide(output: &mut Buffer, bits: u128, negative: bool);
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

/// The `N` bytes after the one at `at`, as a number, and the offset after them.
#[inline(always)]
pub(crate) fn following<const N: usize>(bytes: &[u8], at: usize) -> Option<(u64, usize)> {
    let mut word = [0; 8];
    word[8 - N..].copy_from_slice(bytes.get(at + 1..at + 1 + N)?);
    Some((u64::from_be_bytes(word), at + 1 + N))
}

/// Writes `first` and the lowest `width` bytes of `argument`, in one store where they fit a word.
#[inline(always)]
pub(crate) fn write_head(bytes: &mut HeadBytes, first: u8, argument: u64, width: usize) -> usize {
    if width == 8 {
        bytes[0] = first;
        bytes[1..9].copy_from_slice(&argument.to_be_bytes());
    } else {
        let argument = argument.unbounded_shl(64 - 8 * width as u32).swap_bytes();
        bytes[..8].copy_from_slice(&(argument << 8 | u64::from(first)).to_le_bytes());
    }
    1 + width
}

/// Writes `argument` in the fewest of 1, 2, 4 or 8 bytes. Their first bytes count up from `first`.
#[inline(always)]
pub(crate) fn write_narrowest(bytes: &mut HeadBytes, first: u8, argument: u64) -> usize {
    if argument <= 0xFFFF {
        if argument <= 0xFF {
            write_head(bytes, first, argument, 1)
        } else {
            write_head(bytes, first + 1, argument, 2)
        }
    } else if argument <= 0xFFFF_FFFF {
        write_head(bytes, first + 2, argument, 4)
    } else {
        write_head(bytes, first + 3, argument, 8)
    }
}

/// The least `n` such that `value` fits in `2^n` bytes.
#[inline(always)]
pub(crate) fn width_class(value: u64) -> u8 {
    u8::from(value > 0xFF) + u8::from(value > 0xFFFF) + u8::from(value > 0xFFFF_FFFF)
}

/// The head at `at`, read as if zeros followed the input, and the offset after it.
#[inline(always)]
pub(crate) fn head_at<D: Dialect>(bytes: &[u8], at: usize) -> (Head, usize) {
    let rest = bytes.get(at..).unwrap_or_default();
    let mut padded = HeadBytes::default();
    let (head, length) = D::head(rest.first_chunk().unwrap_or_else(|| {
        padded[..rest.len()].copy_from_slice(rest);
        &padded
    }));
    (head, at + length)
}
