//! The public traits.

mod by_hand;

pub use by_hand::{ArrayWriter, MapWriter, ValueKind};

use crate::basics::context::Failed;
use crate::contracts::sink::Write;
use crate::contracts::source::Read;
use std::fmt::Display;

/// A type that can be read from any format. The result may borrow from the input for `'de`.
///
/// The build script implements it. To implement it by hand, decode a type that has it already, or
/// use the methods of [`Source`]:
///
/// ```
/// use vmir_runtime::{Decode, Encode, Failed, Sink, Source, json};
///
/// #[derive(Debug)]
/// struct Even(u32);
///
/// impl<'de> Decode<'de> for Even {
///     fn decode<S: Source<'de>>(source: &mut S) -> Result<Self, Failed> {
///         match u32::decode(source)? {
///             number if number % 2 == 0 => Ok(Even(number)),
///             number => Err(source.reject(format_args!("{number} is odd"))),
///         }
///     }
/// }
///
/// impl Encode for Even {
///     fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed> {
///         self.0.encode(sink)
///     }
/// }
///
/// let error = json::from_str::<Vec<Even>>("[2, 3]").unwrap_err();
/// assert_eq!((error.path().as_str(), error.message()), ("[1]", "3 is odd"));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no vmir decoder",
    note = "a type of this package gets one from `Config::all_types` and `include_codecs!()`, and `vmir check .` lists those; any other serde type works as `vmir_runtime::Serde<T>`, and those of serde_json with the feature `serde_json`"
)]
pub trait Decode<'de>: Sized {
    /// Takes exactly one value from `source`.
    ///
    /// # Errors
    ///
    /// The error itself is kept by `source`, which cannot be read further.
    fn decode<S: Source<'de>>(source: &mut S) -> Result<Self, Failed>;

    /// The value of a field of this type whose key is absent, if it may be absent.
    #[doc(hidden)]
    #[must_use]
    fn __if_missing() -> Option<Self> {
        None
    }

    /// A whole list of this type, if it is a scalar and the source has a shortcut for those.
    #[doc(hidden)]
    #[inline(always)]
    fn __decode_list<S: Source<'de>>(_source: &mut S) -> Option<Vec<Self>> {
        None
    }
}

/// A type that can be written in any format. See [`Decode`] for an example.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no vmir encoder",
    note = "a type of this package gets one from `Config::all_types` and `include_codecs!()`, and `vmir check .` lists those; any other serde type works as `vmir_runtime::Serde<T>`, and those of serde_json with the feature `serde_json`"
)]
pub trait Encode {
    /// Writes exactly one value to `sink`.
    ///
    /// # Errors
    ///
    /// The error itself is kept by `sink`, which cannot be written further.
    fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed>;

    /// Writes a whole list of this type, if it is a scalar and the sink has a shortcut for those.
    #[doc(hidden)]
    #[inline(always)]
    fn __encode_list<W: Sink>(_items: &[Self], _sink: &mut W) -> bool
    where
        Self: Sized,
    {
        false
    }
}

/// A document being read. Only this crate implements it.
pub trait Source<'de>: Read<'de> {
    /// Refuses the value that was just decoded, with the code `decode-invalid-value`.
    fn reject(&mut self, message: impl Display) -> Failed {
        self.invalid(&message, self.last_offset())
    }

    /// Looks at the next value without taking it.
    ///
    /// ```
    /// use vmir_runtime::{Decode, Failed, Source, ValueKind, json};
    ///
    /// struct OneOrMany(Vec<String>);
    ///
    /// impl<'de> Decode<'de> for OneOrMany {
    ///     fn decode<S: Source<'de>>(source: &mut S) -> Result<Self, Failed> {
    ///         Ok(Self(match source.next_kind()? {
    ///             ValueKind::Array => Vec::decode(source)?,
    ///             ValueKind::Null => source.skip_next().map(|()| Vec::new())?,
    ///             _ => vec![String::decode(source)?],
    ///         }))
    ///     }
    /// }
    ///
    /// let lists: Vec<OneOrMany> = json::from_str(r#"[null, "a", ["b", "c"]]"#)?;
    /// assert!(lists.iter().map(|list| list.0.len()).eq([0, 1, 2]));
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If no value is next.
    fn next_kind(&mut self) -> Result<ValueKind, Failed> {
        by_hand::next_kind(self)
    }

    /// Checks the next value and passes over it. [`Self::next_kind`] has an example.
    ///
    /// # Errors
    ///
    /// If the value is malformed.
    fn skip_next(&mut self) -> Result<(), Failed> {
        self.skip_value()
    }

    /// Takes an array, and calls `read_item` before each item with its index. That decodes one
    /// value, or none to have the item skipped. An error gets the index in its path.
    ///
    /// ```
    /// use vmir_runtime::{Decode, Failed, Source, json};
    ///
    /// struct Sum(f64);
    ///
    /// impl<'de> Decode<'de> for Sum {
    ///     fn decode<S: Source<'de>>(source: &mut S) -> Result<Self, Failed> {
    ///         let mut sum = 0.0;
    ///         source.read_array(|source, _| f64::decode(source).map(|item| sum += item))?;
    ///         Ok(Self(sum))
    ///     }
    /// }
    ///
    /// assert_eq!(json::from_str::<Sum>("[1, 2.5]")?.0, 3.5);
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If no array is next, or `read_item` fails.
    fn read_array(
        &mut self,
        read_item: impl FnMut(&mut Self, usize) -> Result<(), Failed>,
    ) -> Result<(), Failed> {
        by_hand::read_array(self, read_item)
    }

    /// Takes a map, and calls `read_value` before each value with its key, repeated keys too. That
    /// decodes one value, or none to have it skipped. An error gets the key in its path.
    ///
    /// ```
    /// use std::borrow::Cow;
    /// use vmir_runtime::{Decode, Failed, Source, json};
    ///
    /// struct Id(u32);
    ///
    /// impl<'de> Decode<'de> for Id {
    ///     fn decode<S: Source<'de>>(source: &mut S) -> Result<Self, Failed> {
    ///         let mut id = None;
    ///         source.read_map(|source, key: Cow<str>| {
    ///             if key.eq_ignore_ascii_case("id") {
    ///                 id = Some(u32::decode(source)?);
    ///             }
    ///             Ok(())
    ///         })?;
    ///         id.map(Self).ok_or_else(|| source.reject("there is no id"))
    ///     }
    /// }
    ///
    /// assert_eq!(json::from_str::<Id>(r#"{"tags": [], "ID": 7}"#)?.0, 7);
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If no map is next, a key does not fit `K`, or `read_value` fails.
    fn read_map<K: Decode<'de>>(
        &mut self,
        read_value: impl FnMut(&mut Self, K) -> Result<(), Failed>,
    ) -> Result<(), Failed> {
        by_hand::read_map(self, read_value)
    }
}

impl<'de, S: Read<'de>> Source<'de> for S {}

/// A document being written. Only this crate implements it.
pub trait Sink: Write {
    /// Refuses the value that was to be encoded, with the code `encode-invalid-value`.
    fn reject(&mut self, message: impl Display) -> Failed {
        self.invalid(&message)
    }

    /// Writes an array of the items that `write` adds.
    ///
    /// ```
    /// use vmir_runtime::{Encode, Failed, Sink, json};
    ///
    /// struct Squares(u32);
    ///
    /// impl Encode for Squares {
    ///     fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed> {
    ///         sink.write_array(|array| (1..=self.0).try_for_each(|n| array.item(&(n * n))))
    ///     }
    /// }
    ///
    /// assert_eq!(json::to_string(&Squares(3))?, "[1,4,9]");
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it nests too deep, or `write` fails.
    fn write_array(
        &mut self,
        write: impl FnOnce(&mut ArrayWriter<'_, Self>) -> Result<(), Failed>,
    ) -> Result<(), Failed> {
        ArrayWriter::run(self, write)
    }

    /// Writes a map of the entries that `write` adds.
    ///
    /// ```
    /// use vmir_runtime::{Encode, Failed, Sink, json};
    ///
    /// struct Word(&'static str);
    ///
    /// impl Encode for Word {
    ///     fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed> {
    ///         sink.write_map(|map| {
    ///             map.entry("text", self.0)?;
    ///             map.entry("length", &self.0.len())
    ///         })
    ///     }
    /// }
    ///
    /// assert_eq!(json::to_string(&Word("hi"))?, r#"{"text":"hi","length":2}"#);
    /// # Ok::<(), vmir_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it nests too deep, or `write` fails.
    fn write_map(
        &mut self,
        write: impl FnOnce(&mut MapWriter<'_, Self>) -> Result<(), Failed>,
    ) -> Result<(), Failed> {
        MapWriter::run(self, write)
    }
}

impl<W: Write> Sink for W {}
