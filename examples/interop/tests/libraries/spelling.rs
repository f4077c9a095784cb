//! Writes a document in the many ways that other writers might, each of which keeps its meaning.

use fastrand::Rng;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    MessagePack,
    Cbor,
}

/// A value in serde's data model.
#[derive(Clone)]
pub enum Item {
    Null,
    Bool(bool),
    Integer(i64),
    Wide(u128),
    Float(f64),
    Text(String),
    List(Vec<Item>),
    Map(Vec<(Item, Item)>),
    Struct(Vec<(&'static str, Item)>),
    /// A name, an index and any data.
    Variant(&'static str, u8, Option<Box<Item>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Bytes,
    Text,
    Array,
    Map,
}

pub struct Speller<'a> {
    pub format: Format,
    pub random: &'a mut Rng,
    /// One choice in so many is an unusual one.
    pub rarity: u32,
    pub bytes: Vec<u8>,
}

const BREAK: u8 = 0xFF;

impl Speller<'_> {
    fn is_odd(&mut self) -> bool {
        self.random.u32(..self.rarity) == 0
    }

    fn is_odd_in(&mut self, format: Format) -> bool {
        self.format == format && self.is_odd()
    }

    /// Writes `first + n`, and `value` in `2^n` bytes, for an `n` in `classes` that is large enough.
    fn sized(&mut self, first: u8, classes: std::ops::RangeInclusive<u8>, value: u64) {
        let fits = |class: &u8| u128::from(value) >> (8 << class) == 0;
        let least = classes.clone().find(fits).unwrap();
        let class = if self.is_odd() {
            self.random.u8(least..=*classes.end())
        } else {
            least
        };
        self.bytes.push(first + class);
        self.bytes.extend(&value.to_be_bytes()[8 - (1 << class)..]);
    }

    fn cbor_head(&mut self, major: u8, value: u64) {
        if value < 24 && !self.is_odd() {
            self.bytes.push(major << 5 | value as u8);
        } else {
            self.sized(major << 5 | 24, 0..=3, value);
        }
    }

    fn head(&mut self, kind: Kind, length: usize) {
        if self.format == Format::Cbor {
            return self.cbor_head(2 + kind as u8, length as u64);
        }
        let (short, short_lengths, first, least_class) = match kind {
            Kind::Bytes => (0, 0, 0xC4, 0),
            Kind::Text => (0xA0, 32, 0xD9, 0),
            Kind::Array => (0x90, 16, 0xDB, 1),
            Kind::Map => (0x80, 16, 0xDD, 1),
        };
        if length < short_lengths && !self.is_odd() {
            self.bytes.push(short | length as u8);
        } else {
            self.sized(first, least_class..=2, length as u64);
        }
    }

    fn counted(&mut self, kind: Kind, length: usize, members: impl FnOnce(&mut Self)) {
        if self.is_odd_in(Format::Cbor) {
            self.bytes.push((2 + kind as u8) << 5 | 31);
            members(self);
            self.bytes.push(BREAK);
        } else {
            self.head(kind, length);
            members(self);
        }
    }

    fn string(&mut self, kind: Kind, bytes: &[u8]) {
        let is_in_pieces = self.is_odd_in(Format::Cbor);
        let mut pieces = vec![bytes];
        if is_in_pieces {
            let cut = self.random.usize(..=bytes.len());
            let cut = if kind == Kind::Text && !bytes.is_ascii() {
                0
            } else {
                cut
            };
            pieces = vec![&bytes[..cut], &[], &bytes[cut..]];
            self.bytes.push((2 + kind as u8) << 5 | 31);
        }
        for piece in pieces {
            self.head(kind, piece.len());
            self.bytes.extend(piece);
        }
        self.bytes.extend(is_in_pieces.then_some(BREAK));
    }

    fn integer(&mut self, value: i64) {
        let magnitude = if value < 0 { !value } else { value }.cast_unsigned();
        let format = self.format;
        match format {
            Format::Cbor if self.is_odd() => self.big_integer(value < 0, magnitude.into()),
            Format::Cbor => self.cbor_head(u8::from(value < 0), magnitude),
            Format::MessagePack if (-32..128).contains(&value) && !self.is_odd() => {
                self.bytes.push(value as u8)
            }
            Format::MessagePack if value >= 0 && !self.is_odd() => {
                self.sized(0xCC, 0..=3, magnitude)
            }
            Format::MessagePack => {
                let least = (0..4)
                    .find(|class| magnitude >> ((8 << class) - 1) == 0)
                    .unwrap();
                let class = self.random.u8(least..4);
                self.bytes.push(0xD0 + class);
                self.bytes.extend(&value.to_be_bytes()[8 - (1 << class)..]);
            }
        }
    }

    fn big_integer(&mut self, is_negative: bool, magnitude: u128) {
        self.cbor_head(6, 2 + u64::from(is_negative));
        let left_out = self.random.usize(..=magnitude.leading_zeros() as usize / 8);
        self.string(Kind::Bytes, &magnitude.to_be_bytes()[left_out..]);
    }

    fn float(&mut self, value: f64) {
        let single = self.pick(0xCA, 0xFA);
        if value.fract() == 0.0 && self.is_odd() {
            self.integer(value as i64);
        } else if f64::from(value as f32) == value && self.random.bool() {
            self.bytes.push(single);
            self.bytes.extend((value as f32).to_be_bytes());
        } else {
            self.bytes.push(single + 1);
            self.bytes.extend(value.to_be_bytes());
        }
    }

    fn pick<T>(&self, in_messagepack: T, in_cbor: T) -> T {
        match self.format {
            Format::MessagePack => in_messagepack,
            Format::Cbor => in_cbor,
        }
    }

    fn name(&mut self, name: &str, index: usize) {
        if self.is_odd_in(Format::MessagePack) {
            self.integer(index as i64);
        } else {
            self.item(&Item::Text(name.to_owned()));
        }
    }

    fn list(&mut self, items: &[Item]) {
        let byte = |item: &Item| match *item {
            Item::Integer(value) => u8::try_from(value).ok(),
            _ => None,
        };
        match items.iter().map(byte).collect::<Option<Vec<u8>>>() {
            Some(bytes) if self.is_odd() => self.string(Kind::Bytes, &bytes),
            _ => self.counted(Kind::Array, items.len(), |speller| {
                items.iter().for_each(|item| speller.item(item))
            }),
        }
    }

    fn fields(&mut self, fields: &[(&'static str, Item)]) {
        if self.is_odd() {
            let values: Vec<Item> = fields.iter().map(|(_, value)| value.clone()).collect();
            return self.list(&values);
        }
        let unknown = usize::from(self.is_odd());
        let mut order: Vec<usize> = (0..fields.len() + unknown).collect();
        if self.is_odd() {
            self.random.shuffle(&mut order);
        }
        self.counted(Kind::Map, order.len(), |speller| {
            for index in order {
                speller.name(fields.get(index).map_or("unknown", |field| field.0), index);
                match fields.get(index) {
                    Some((_, value)) => speller.item(value),
                    // An extension or tags, and an array as a key.
                    None => speller
                        .bytes
                        .extend(speller.pick(b"\x81\x90\xD4\x07\x01", b"\xA1\x80\xC1\xC7\xF7")),
                }
            }
        });
    }

    pub fn item(&mut self, item: &Item) {
        while self.is_odd_in(Format::Cbor) && self.random.bool() {
            let tag = self.random.choice([0, 1, 37, 55799, 1 << 40]).unwrap();
            self.cbor_head(6, tag);
        }
        match item {
            Item::Null if self.is_odd_in(Format::Cbor) => self.bytes.push(0xF7),
            Item::Null => self.bytes.push(self.pick(0xC0, 0xF6)),
            Item::Bool(value) => self.bytes.push(self.pick(0xC2, 0xF4) + u8::from(*value)),
            Item::Integer(value) => self.integer(*value),
            Item::Wide(value) if self.format == Format::Cbor => self.big_integer(false, *value),
            Item::Wide(value) => self.string(Kind::Bytes, &value.to_be_bytes()),
            Item::Float(value) => self.float(*value),
            Item::Text(text) if self.is_odd() => self.string(Kind::Bytes, text.as_bytes()),
            Item::Text(text) => self.string(Kind::Text, text.as_bytes()),
            Item::List(items) => self.list(items),
            Item::Map(entries) => self.counted(Kind::Map, entries.len(), |speller| {
                for (key, value) in entries {
                    speller.item(key);
                    speller.item(value);
                }
            }),
            Item::Struct(fields) => self.fields(fields),
            Item::Variant(name, index, None) if !self.is_odd_in(Format::MessagePack) => {
                self.name(name, (*index).into())
            }
            Item::Variant(name, index, data) => self.counted(Kind::Map, 1, |speller| {
                speller.name(name, (*index).into());
                speller.item(data.as_deref().unwrap_or(&Item::Null));
            }),
        }
    }
}
