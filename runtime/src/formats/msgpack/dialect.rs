//! The heads of MessagePack items.

use crate::basics::buffer::Buffer;
use crate::basics::token::{Format, Kind};
use crate::formats::binary::{
    Counted, Dialect, Head, HeadBytes, argument, following, width_class, write_head,
    write_narrowest,
};

/// The MessagePack format.
pub struct MessagePack;

impl Dialect for MessagePack {
    const FORMAT: Format = Format::MessagePack;
    const POSITIONAL: bool = true;
    const NULL: u8 = 0xC0;
    const FALSE: u8 = 0xC2;
    const F32: u8 = 0xCA;
    const F64: u8 = 0xCB;
    const TEXT_8: u8 = 0xD9;
    const BREAK: Option<u8> = None;
    const MARK: &'static [u8] = b"";
    const MAX_LENGTH: u64 = u32::MAX as u64;

    #[inline]
    fn head(bytes: &HeadBytes) -> (Head, usize) {
        let first = bytes[0];
        let sized = |base: u8, head: fn(u64) -> Head| {
            let (value, length) = argument(bytes, 1 << (first - base));
            (head(value), length)
        };
        let extension =
            |at: usize, length: u64| (Head::Extension(bytes[at].cast_signed(), length), at + 1);
        match first {
            0x00..=0x7F => (Head::Uint(first.into()), 1),
            0x80..=0x8F => (Head::Map(Some((first & 15).into())), 1),
            0x90..=0x9F => (Head::Array(Some((first & 15).into())), 1),
            0xA0..=0xBF => (Head::Text(Some((first & 31).into())), 1),
            0xC0 => (Head::Null, 1),
            0xC1 => (Head::Invalid, 1),
            0xC2 | 0xC3 => (Head::Bool(first == 0xC3), 1),
            0xC4..=0xC6 => sized(0xC4, |length| Head::Bytes(Some(length))),
            0xC7..=0xC9 => {
                let (length, at) = argument(bytes, 1 << (first - 0xC7));
                extension(at, length)
            }
            0xCA => sized(0xC8, |bits| Head::Float(f32::from_bits(bits as u32).into())),
            0xCB => sized(0xC8, |bits| Head::Float(f64::from_bits(bits))),
            0xCC..=0xCF => sized(0xCC, Head::Uint),
            0xD0..=0xD3 => {
                let (bits, length) = argument(bytes, 1 << (first - 0xD0));
                let unused = 72 - 8 * length;
                let value = (bits << unused).cast_signed() >> unused;
                (
                    if value < 0 {
                        Head::Negative(!value.cast_unsigned())
                    } else {
                        Head::Uint(bits)
                    },
                    length,
                )
            }
            0xD4..=0xD8 => extension(1, 1 << (first - 0xD4)),
            0xD9..=0xDB => sized(0xD9, |length| Head::Text(Some(length))),
            0xDC | 0xDD => sized(0xDB, |length| Head::Array(Some(length))),
            0xDE | 0xDF => sized(0xDD, |length| Head::Map(Some(length))),
            0xE0..=0xFF => (Head::Negative((!first).into()), 1),
        }
    }

    #[inline(always)]
    fn kind(first: u8) -> Kind {
        match first {
            0x80..=0x8F | 0xDE | 0xDF => Kind::ObjectStart,
            0x90..=0x9F | 0xDC | 0xDD => Kind::ArrayStart,
            Self::NULL => Kind::Null,
            _ => Kind::Scalar,
        }
    }

    #[inline(always)]
    fn uint(bytes: &[u8], at: usize) -> Option<(u64, usize)> {
        let first = *bytes.get(at)?;
        // Comparisons in turn: a `match` would be an indirect jump.
        if first < 0x80 {
            Some((first.into(), at + 1))
        } else if first & !1 == 0xCC {
            if first == 0xCC {
                following::<1>(bytes, at)
            } else {
                following::<2>(bytes, at)
            }
        } else if first == 0xCE {
            following::<4>(bytes, at)
        } else {
            following::<8>(bytes, at).filter(|_| first == 0xCF)
        }
    }

    #[inline]
    fn int(bytes: &[u8], at: usize) -> Option<(i64, usize)> {
        match *bytes.get(at)? {
            small @ 0xE0.. => Some((small.cast_signed().into(), at + 1)),
            0xD0 => following::<1>(bytes, at).map(|(bits, end)| ((bits as i8).into(), end)),
            0xD1 => following::<2>(bytes, at).map(|(bits, end)| ((bits as i16).into(), end)),
            0xD2 => following::<4>(bytes, at).map(|(bits, end)| ((bits as i32).into(), end)),
            0xD3 => following::<8>(bytes, at).map(|(bits, end)| (bits.cast_signed(), end)),
            _ => None,
        }
    }

    #[inline(always)]
    fn float(bytes: &[u8], at: usize) -> Option<(f64, usize)> {
        match *bytes.get(at)? {
            Self::F64 => following::<8>(bytes, at).map(|(bits, end)| (f64::from_bits(bits), end)),
            Self::F32 => following::<4>(bytes, at)
                .map(|(bits, end)| (f32::from_bits(bits as u32).into(), end)),
            _ => None,
        }
    }

    #[inline(always)]
    fn counted(bytes: &[u8], at: usize, kind: Counted) -> Option<(u64, usize)> {
        match (kind, *bytes.get(at)?) {
            (Counted::Text, first @ 0xA0..=0xBF) => Some(((first & 31).into(), at + 1)),
            (Counted::Array, first @ 0x90..=0x9F) | (Counted::Map, first @ 0x80..=0x8F) => {
                Some(((first & 15).into(), at + 1))
            }
            (Counted::Text, 0xD9) | (Counted::Bytes, 0xC4) => following::<1>(bytes, at),
            (Counted::Text, 0xDA)
            | (Counted::Bytes, 0xC5)
            | (Counted::Array, 0xDC)
            | (Counted::Map, 0xDE) => following::<2>(bytes, at),
            (Counted::Text, 0xDB)
            | (Counted::Bytes, 0xC6)
            | (Counted::Array, 0xDD)
            | (Counted::Map, 0xDF) => following::<4>(bytes, at),
            _ => None,
        }
    }

    #[inline(always)]
    fn short_head(kind: Counted) -> u8 {
        match kind {
            Counted::Map => 0x80,
            Counted::Array => 0x90,
            Counted::Text | Counted::Bytes => 0xA0,
        }
    }

    #[inline(always)]
    fn short_lengths(kind: Counted) -> usize {
        match kind {
            Counted::Map | Counted::Array => 16,
            Counted::Text => 32,
            Counted::Bytes => 0,
        }
    }

    #[inline(always)]
    fn write_uint(bytes: &mut HeadBytes, value: u64) -> usize {
        if value < 0x80 {
            bytes[0] = value as u8;
            return 1;
        }
        write_narrowest(bytes, 0xCC, value)
    }

    #[inline]
    fn write_negative(bytes: &mut HeadBytes, value: i64) -> usize {
        let bits = value.cast_unsigned();
        let class = width_class(!bits << 1);
        if value >= -32 {
            write_head(bytes, bits as u8, 0, 0)
        } else {
            write_head(bytes, 0xD0 + class, bits, 1 << class)
        }
    }

    #[inline(always)]
    fn write_counted(bytes: &mut HeadBytes, kind: Counted, length: usize) -> usize {
        if length < Self::short_lengths(kind) {
            bytes[0] = Self::short_head(kind) | length as u8;
            return 1;
        }
        // The sink refuses a longer one.
        let length = u64::from(length as u32);
        let (first, is_long) = (
            if kind == Counted::Array { 0xDC } else { 0xDE },
            length > 0xFFFF,
        );
        match kind {
            Counted::Text => write_narrowest(bytes, 0xD9, length),
            Counted::Bytes => write_narrowest(bytes, 0xC4, length),
            Counted::Array | Counted::Map if is_long => write_head(bytes, first + 1, length, 4),
            Counted::Array | Counted::Map => write_head(bytes, first, length, 2),
        }
    }

    fn write_extension(bytes: &mut HeadBytes, kind: i8, length: usize) -> usize {
        let at = if length.is_power_of_two() && length <= 16 {
            write_head(bytes, 0xD4 + length.ilog2() as u8, 0, 0)
        } else {
            let class = width_class(length as u64).min(2);
            write_head(bytes, 0xC7 + class, length as u64, 1 << class)
        };
        bytes[at] = kind.cast_unsigned();
        at + 1
    }

    fn write_wide(output: &mut Buffer, bits: u128, _: bool) {
        output.put(|bytes| Self::write_counted(bytes, Counted::Bytes, 16));
        output.bytes(&bits.to_be_bytes());
    }
}
