//! Compares a value with a literal, and puts maps in order.
//!
//! The value stands on the left. An impl such as `u8: PartialEq<Value>` would spoil type inference
//! for `bytes == []` in every crate that depends on this one.

use super::Value;

macro_rules! comparisons {
    ($($($type:ty),* => |$value:ident, $other:ident| $test:expr;)*) => {$($(
        impl PartialEq<$type> for Value {
            fn eq(&self, $other: &$type) -> bool {
                let $value = self;
                $test
            }
        }

        impl PartialEq<$type> for &Value {
            fn eq(&self, other: &$type) -> bool {
                <Value as PartialEq<$type>>::eq(self, other)
            }
        }

        impl PartialEq<$type> for &mut Value {
            fn eq(&self, other: &$type) -> bool {
                <Value as PartialEq<$type>>::eq(self, other)
            }
        }
    )*)*};
}

comparisons! {
    bool => |value, other| value.as_bool() == Some(*other);
    u8, u16, u32, u64, usize => |value, other| value.as_u128() == Some(*other as u128);
    u128 => |value, other| value.as_u128() == Some(*other);
    i8, i16, i32, i64, isize => |value, other| value.as_i128() == Some(*other as i128);
    i128 => |value, other| value.as_i128() == Some(*other);
    f32 => |value, other| value.as_f64().map(|number| number as f32) == Some(*other);
    f64 => |value, other| value.as_f64() == Some(*other);
    String => |value, other| value.as_str() == Some(other);
}

// `&Value == &str` comes from the first of these.
impl PartialEq<str> for Value {
    fn eq(&self, other: &str) -> bool {
        self.as_str() == Some(other)
    }
}

impl PartialEq<&str> for Value {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == Some(other)
    }
}

impl Value {
    /// Sorts the entries of every map by key, so that `==` and the output no longer depend on their
    /// order. Integer keys come first, then strings by their bytes, then any others.
    ///
    /// ```
    /// use vmir_runtime::value;
    ///
    /// let mut value = value!([{"b": 1, "a": 2}]);
    /// assert_ne!(value, value!([{"a": 2, "b": 1}]));
    /// value.sort_all_maps();
    /// assert_eq!(value, value!([{"a": 2, "b": 1}]));
    /// ```
    #[doc(alias = "sort_all_objects")]
    #[inline]
    pub fn sort_all_maps(&mut self) {
        let mut pending = vec![self];
        while let Some(value) = pending.pop() {
            match value {
                Self::Array(items) => pending.extend(items),
                Self::Tag(_, content) => pending.push(content),
                Self::Map(entries) => {
                    entries.sort_by(|(left, _), (right, _)| rank(left).cmp(&rank(right)));
                    pending.extend(entries.iter_mut().map(|(_, value)| value));
                }
                _ => {}
            }
        }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank<'a> {
    Negative(i128),
    Natural(u128),
    Text(&'a str),
    Other(String),
}

fn rank(key: &Value) -> Rank<'_> {
    match key {
        Value::Int(number) => Rank::Negative(*number),
        Value::Uint(number) => Rank::Natural(*number),
        Value::String(text) => Rank::Text(text),
        other => Rank::Other(format!("{other:?}")),
    }
}
