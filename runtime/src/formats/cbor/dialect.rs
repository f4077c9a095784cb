//! The heads of CBOR items.

use crate::basics::buffer::Buffer;
use crate::basics::token::{Format, Kind};
use crate::formats::binary::{
    Counted, Dialect, Head, HeadBytes, argument, following, write_head, write_narrowest,
};

/// The CBOR format.
pub struct Cbor;

const NEGATIVE: u8 = 0x20;
const TAG: u8 = 0xC0;
const UNDEFINED: u8 = 0xF7;
const HALF: u8 = 0xF9;
/// The smallest 16-bit float, `2^-24`.
const HALF_UNIT: f32 = 1.0 / 16_777_216.0;

const fn major(kind: Counted) -> u8 {
    match kind {
        Counted::Bytes => 0x40,
        Counted::Text => 0x60,
        Counted::Array => 0x80,
        Counted::Map => 0xA0,
    }
}

/// The argument of the head at `at`, if that is of this major type.
#[inline(always)]
fn read(bytes: &[u8], at: usize, major: u8) -> Option<(u64, usize)> {
    let width = bytes.get(at)? ^ major;
    // Comparisons in turn: a `match` would be an indirect jump.
    if width < 24 {
        Some((width.into(), at + 1))
    } else if width <= 25 {
        if width == 24 {
            following::<1>(bytes, at)
        } else {
            following::<2>(bytes, at)
        }
    } else if width == 26 {
        following::<4>(bytes, at)
    } else {
        following::<8>(bytes, at).filter(|_| width == 27)
    }
}

#[inline(always)]
fn write(bytes: &mut HeadBytes, major: u8, value: u64) -> usize {
    if value < 24 {
        bytes[0] = major | value as u8;
        return 1;
    }
    write_narrowest(bytes, major | 24, value)
}

fn from_half(bits: u16) -> f32 {
    let (exponent, fraction) = (u32::from(bits >> 10 & 31), bits & 0x3FF);
    let magnitude = match exponent {
        0 => f32::from(fraction) * HALF_UNIT,
        31 => f32::from_bits(0xFF << 23 | u32::from(fraction) << 13),
        _ => f32::from_bits((exponent + 112) << 23 | u32::from(fraction) << 13),
    };
    if bits >> 15 == 1 {
        -magnitude
    } else {
        magnitude
    }
}

/// The 16-bit float that equals `value`, if there is one.
fn to_half(value: f32) -> Option<u16> {
    let bits = value.to_bits();
    let fraction = bits >> 13 & 0x3FF;
    let magnitude = match bits >> 23 & 0xFF {
        0xFF => 31 << 10 | fraction,
        exponent @ 113..=142 => (exponent - 112) << 10 | fraction,
        _ => (value.abs() / HALF_UNIT) as u32 & 0x3FF,
    };
    Some((bits >> 31 << 15 | magnitude) as u16).filter(|&half| from_half(half).to_bits() == bits)
}

/// Takes bits, so that the caller need not hold the float in two kinds of register.
#[inline(never)]
fn write_shortest(bytes: &mut HeadBytes, bits: u64) -> usize {
    let narrow = f64::from_bits(bits) as f32;
    if f64::from(narrow).to_bits() == bits {
        Cbor::write_f32(bytes, narrow)
    } else {
        write_head(bytes, Cbor::F64, bits, 8)
    }
}

impl Dialect for Cbor {
    const FORMAT: Format = Format::Cbor;
    const POSITIONAL: bool = false;
    const NULL: u8 = 0xF6;
    const FALSE: u8 = 0xF4;
    const F32: u8 = 0xFA;
    const F64: u8 = 0xFB;
    const TEXT_8: u8 = 0x78;
    const BREAK: Option<u8> = Some(0xFF);
    const MARK: &'static [u8] = b"\xD9\xD9\xF7";
    const MAX_LENGTH: u64 = u64::MAX;

    #[inline]
    fn head(bytes: &HeadBytes) -> (Head, usize) {
        let first = bytes[0];
        let (value, length) = match first & 31 {
            small @ 0..24 => (Some(small.into()), 1),
            class @ 24..28 => {
                let (value, length) = argument(bytes, 1 << (class - 24));
                (Some(value), length)
            }
            _ => (None, 1),
        };
        let head = match (first, value) {
            (0xF4 | 0xF5, _) => Head::Bool(first == 0xF5),
            (Self::NULL | UNDEFINED, _) => Head::Null,
            (0xF8, Some(..32)) => Head::Invalid,
            (HALF, Some(bits)) => Head::Float(from_half(bits as u16).into()),
            (0xFA, Some(bits)) => Head::Float(f32::from_bits(bits as u32).into()),
            (0xFB, Some(bits)) => Head::Float(f64::from_bits(bits)),
            (0xFF, _) => Head::Break,
            (0xE0.., Some(simple)) => Head::Simple(simple as u8),
            (_, None) if first & 31 != 31 => Head::Invalid,
            (0x00..0x20, Some(value)) => Head::Uint(value),
            (0x20..0x40, Some(value)) => Head::Negative(value),
            (0x40..0x60, _) => Head::Bytes(value),
            (0x60..0x80, _) => Head::Text(value),
            (0x80..0xA0, _) => Head::Array(value),
            (0xA0..0xC0, _) => Head::Map(value),
            (0xC0..0xE0, Some(tag)) => Head::Tag(tag),
            _ => Head::Invalid,
        };
        (head, length)
    }

    #[inline(always)]
    fn kind(first: u8) -> Kind {
        match first {
            0x80..=0x9B | 0x9F => Kind::ArrayStart,
            0xA0..=0xBB | 0xBF => Kind::ObjectStart,
            Self::NULL | UNDEFINED => Kind::Null,
            _ => Kind::Scalar,
        }
    }

    #[inline(always)]
    fn is_tag(first: u8) -> bool {
        first & 0xE0 == TAG
    }

    #[inline(always)]
    fn uint(bytes: &[u8], at: usize) -> Option<(u64, usize)> {
        read(bytes, at, 0)
    }

    #[inline]
    fn int(bytes: &[u8], at: usize) -> Option<(i64, usize)> {
        let (value, end) = read(bytes, at, NEGATIVE)?;
        Some((!i64::try_from(value).ok()?, end))
    }

    #[inline(always)]
    fn float(bytes: &[u8], at: usize) -> Option<(f64, usize)> {
        match *bytes.get(at)? {
            Self::F64 => following::<8>(bytes, at).map(|(bits, end)| (f64::from_bits(bits), end)),
            Self::F32 => following::<4>(bytes, at)
                .map(|(bits, end)| (f32::from_bits(bits as u32).into(), end)),
            HALF => {
                following::<2>(bytes, at).map(|(bits, end)| (from_half(bits as u16).into(), end))
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn counted(bytes: &[u8], at: usize, kind: Counted) -> Option<(u64, usize)> {
        read(bytes, at, major(kind))
    }

    #[inline(always)]
    fn short_head(kind: Counted) -> u8 {
        major(kind)
    }

    #[inline(always)]
    fn short_lengths(_: Counted) -> usize {
        24
    }

    #[inline(always)]
    fn write_uint(bytes: &mut HeadBytes, value: u64) -> usize {
        write(bytes, 0, value)
    }

    #[inline]
    fn write_negative(bytes: &mut HeadBytes, value: i64) -> usize {
        write(bytes, NEGATIVE, !value.cast_unsigned())
    }

    #[inline(always)]
    fn write_counted(bytes: &mut HeadBytes, kind: Counted, length: usize) -> usize {
        write(bytes, major(kind), length as u64)
    }

    fn write_f32(bytes: &mut HeadBytes, value: f32) -> usize {
        match to_half(value) {
            Some(half) => write_head(bytes, HALF, half.into(), 2),
            None => write_head(bytes, Self::F32, value.to_bits().into(), 4),
        }
    }

    /// A narrower float has no bits down there.
    #[inline(always)]
    fn may_shorten(value: f64) -> bool {
        value.to_bits() as u32 & ((1 << 29) - 1) == 0
    }

    #[inline(always)]
    fn write_f64(bytes: &mut HeadBytes, value: f64) -> usize {
        if Self::may_shorten(value) {
            return write_shortest(bytes, value.to_bits());
        }
        write_head(bytes, Self::F64, value.to_bits(), 8)
    }

    fn write_tag(bytes: &mut HeadBytes, tag: u64) -> usize {
        write(bytes, TAG, tag)
    }

    fn write_wide(output: &mut Buffer, bits: u128, negative: bool) {
        let magnitude = if negative { !bits } else { bits };
        if let Ok(narrow) = u64::try_from(magnitude) {
            return output.put(|bytes| write(bytes, if negative { NEGATIVE } else { 0 }, narrow));
        }
        let digits = &magnitude.to_be_bytes()[magnitude.leading_zeros() as usize / 8..];
        output.put(|bytes| write(bytes, TAG, 2 + u64::from(negative)));
        output.put(|bytes| Self::write_counted(bytes, Counted::Bytes, digits.len()));
        output.bytes(digits);
    }
}
