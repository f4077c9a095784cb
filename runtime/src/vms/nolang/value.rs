//! The general value. Programs nest values without bound, so nothing here recurses freely.

use super::node::{Items, Kind, Node, node_size};
use std::rc::Rc;

/// Any NoLang value. Values are immutable, and clones share their parts.
///
/// `Display` gives NoLang's notation, such as `Variant(1/2, I64(5))`.
#[derive(Clone)]
pub struct Value(pub(super) Repr);

impl Default for Value {
    #[inline]
    fn default() -> Self {
        Self::UNIT
    }
}

/// Every payload is one word, so that a value travels in two registers, and only two cases own
/// memory, so that dropping needs no jump table. Each of these made the interpreter faster.
#[derive(Clone)]
pub(super) enum Repr {
    Unit(#[allow(dead_code)] u64),
    I64(i64),
    U64(u64),
    F64(u64),
    Bool(u64),
    Char(u64),
    Tuple(Rc<Node>),
    /// What the node's kind says.
    Other(Rc<Node>),
}

/// What a [`Value`] holds, for matching on.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum View<'a> {
    /// `UNIT`
    Unit,
    /// `I64`
    I64(i64),
    /// `U64`
    U64(u64),
    /// `F64`
    F64(f64),
    /// `BOOL`
    Bool(bool),
    /// `CHAR`
    Char(char),
    /// `VARIANT`, `MAYBE` or `RESULT`
    Variant {
        /// Which alternative this is.
        tag: u16,
        /// How many alternatives its type has.
        count: u16,
        /// What it carries.
        payload: Value,
    },
    /// `TUPLE`
    Tuple(&'a [Value]),
    /// `ARRAY`
    Array(&'a [Value]),
    /// `STRING`
    String(&'a str),
    /// `BYTES`
    Bytes(&'a [u8]),
}

/// A type tag, numbered as in the encoding.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Tag {
    None,
    I64,
    U64,
    F64,
    Bool,
    Char,
    Variant,
    Tuple,
    FuncType,
    Array,
    Maybe,
    Result,
    Unit,
    String,
    Bytes,
    Path,
    Handle,
}

impl Value {
    /// The unit value.
    pub const UNIT: Self = Self(Repr::Unit(0));

    /// Alternative `tag` of `count`, carrying `payload`.
    #[must_use]
    #[inline]
    pub fn variant(tag: u16, count: u16, mut payload: Self) -> Self {
        if let Repr::Tuple(fields) = &mut payload.0
            && let Some(node) = Rc::get_mut(fields)
        {
            node.kind = Kind::TupleVariant;
            node.tag = tag;
            node.count = count;
            return Self(Repr::Other(fields.clone()));
        }
        let mut node = Node::new(Kind::Variant, Items::One([payload]));
        node.tag = tag;
        node.count = count;
        Self(Repr::Other(node.into()))
    }

    /// A tuple of these fields.
    pub fn tuple(fields: impl IntoIterator<Item = Self>) -> Self {
        Self(Repr::Tuple(
            Node::new(Kind::Tuple, Items::Many(fields.into_iter().collect())).into(),
        ))
    }

    /// An array of these elements, whose kinds may differ.
    pub fn array(elements: impl IntoIterator<Item = Self>) -> Self {
        Self(Repr::Other(
            Node::new(Kind::Array, Items::Many(elements.into_iter().collect())).into(),
        ))
    }

    /// A byte string.
    #[must_use]
    pub fn bytes(bytes: &[u8]) -> Self {
        Self(Repr::Other(
            Node::new(Kind::Bytes, Items::Bytes(bytes.into())).into(),
        ))
    }

    /// The contents.
    #[must_use]
    pub fn view(&self) -> View<'_> {
        match &self.0 {
            Repr::Unit(_) => View::Unit,
            Repr::I64(number) => View::I64(*number),
            Repr::U64(number) => View::U64(*number),
            Repr::F64(number) => View::F64(f64::from_bits(*number)),
            Repr::Bool(truth) => View::Bool(*truth != 0),
            Repr::Char(character) => View::Char(char_of(*character)),
            Repr::Tuple(node) => View::Tuple(node.items()),
            Repr::Other(node) => match node.kind {
                Kind::Variant | Kind::TupleVariant => View::Variant {
                    tag: node.tag,
                    count: node.count,
                    payload: super::access::payload(self),
                },
                Kind::Tuple => View::Tuple(node.items()),
                Kind::Array => View::Array(node.items()),
                Kind::String => View::String(node.text()),
                Kind::Bytes => View::Bytes(node.bytes()),
            },
        }
    }

    /// The text, if this is a `STRING`.
    #[must_use]
    pub fn as_str(&self) -> Option<&str> {
        self.node_of(Kind::String).map(Node::text)
    }

    /// What the memory limit counts for this value, with shared parts counted each time.
    #[inline]
    pub(super) fn size(&self) -> u64 {
        match &self.0 {
            Repr::Other(node) if node.kind == Kind::TupleVariant => node.size() + node_size(1),
            Repr::Tuple(node) | Repr::Other(node) => node.size(),
            _ => 0,
        }
    }

    #[inline]
    pub(super) fn node_of(&self, kind: Kind) -> Option<&Node> {
        if let Repr::Other(node) = &self.0 {
            Some(&**node).filter(|node| node.kind == kind)
        } else {
            None
        }
    }

    pub(super) fn into_node(self) -> Option<Rc<Node>> {
        if let Repr::Tuple(node) | Repr::Other(node) = self.0 {
            Some(node)
        } else {
            None
        }
    }
}

fn char_of(word: u64) -> char {
    char::from_u32(word as u32).unwrap_or_default()
}

macro_rules! scalars {
    ($($kind:ident $type:ident $getter:ident $to_word:expr, $from_word:expr;)*) => {$(
        impl From<$type> for Value {
            #[inline]
            fn from(scalar: $type) -> Self {
                Self(Repr::$kind($to_word(scalar)))
            }
        }

        impl Value {
            #[doc = concat!("The `", stringify!($type), "`, if this is one.")]
            #[must_use]
            #[inline]
            pub fn $getter(&self) -> Option<$type> {
                if let Repr::$kind(word) = self.0 { Some($from_word(word)) } else { None }
            }
        }
    )*};
}

scalars! {
    I64 i64 as_i64 i64::from, i64::from;
    U64 u64 as_u64 u64::from, u64::from;
    F64 f64 as_f64 f64::to_bits, f64::from_bits;
    Bool bool as_bool u64::from, |word| word != 0;
    Char char as_char u64::from, char_of;
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self(Repr::Other(
            Node::new(Kind::String, Items::Text(text.into())).into(),
        ))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        let mut pending = vec![(self.clone(), other.clone())];
        while let Some((left, right)) = pending.pop() {
            match (left.view(), right.view()) {
                (
                    View::Variant {
                        tag,
                        count,
                        payload,
                    },
                    View::Variant {
                        tag: t,
                        count: c,
                        payload: other,
                    },
                ) if (tag, count) == (t, c) => {
                    pending.push((payload, other));
                }
                (View::Tuple(left), View::Tuple(right))
                | (View::Array(left), View::Array(right))
                    if left.len() == right.len() =>
                {
                    pending.extend(left.iter().cloned().zip(right.iter().cloned()));
                }
                (View::Variant { .. } | View::Tuple(_) | View::Array(_), _) => return false,
                (left, right) if left != right => return false,
                _ => {}
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::Value;

    fn list(length: i64, last: Value) -> Value {
        (0..length).fold(last, |rest, item| {
            Value::variant(1, 2, Value::tuple([item.into(), rest]))
        })
    }

    #[test]
    fn a_value_is_two_words() {
        assert_eq!(size_of::<Value>(), 16);
    }

    #[test]
    fn deep_values_compare_print_and_drop_on_a_small_thread() {
        let work = || {
            assert!(list(50_000, Value::UNIT) == list(50_000, Value::UNIT));
            assert!(list(50_000, Value::UNIT) != list(50_000, true.into()));
            assert!(
                list(50_000, Value::UNIT)
                    .to_string()
                    .starts_with("Variant(1/2, Tuple(I64(49999), Variant(")
            );
        };
        std::thread::Builder::new()
            .stack_size(128 << 10)
            .spawn(work)
            .unwrap()
            .join()
            .unwrap();
    }
}
