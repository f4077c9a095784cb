//! The public traits.

use crate::basics::context::Failed;
use crate::contracts::sink::Write;
use crate::contracts::source::Read;
use std::fmt::Display;

/// A type that can be read from any format. The result may borrow from the input for `'de`.
///
/// The build script implements it. To implement it by hand, decode a type that has it already:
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
    note = "list its file with `Config::types` and add `include_codecs!` there; or, to use its serde impl in a field, turn on the `serde` feature of `vmir-runtime`"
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
}

/// A type that can be written in any format. See [`Decode`] for an example.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no vmir encoder",
    note = "list its file with `Config::types` and add `include_codecs!` there; or, to use its serde impl in a field, turn on the `serde` feature of `vmir-runtime`"
)]
pub trait Encode {
    /// Writes exactly one value to `sink`.
    ///
    /// # Errors
    ///
    /// The error itself is kept by `sink`, which cannot be written further.
    fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed>;
}

/// A document being read. Only this crate implements it.
pub trait Source<'de>: Read<'de> {
    /// Refuses the value that was just decoded, with the code `decode-invalid-value`.
    fn reject(&mut self, message: impl Display) -> Failed {
        self.invalid(&message, self.last_offset())
    }
}

impl<'de, S: Read<'de>> Source<'de> for S {}

/// A document being written. Only this crate implements it.
pub trait Sink: Write {
    /// Refuses the value that was to be encoded, with the code `encode-invalid-value`.
    fn reject(&mut self, message: impl Display) -> Failed {
        self.invalid(&message)
    }
}

impl<W: Write> Sink for W {}
