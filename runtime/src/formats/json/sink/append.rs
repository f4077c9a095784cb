//! Encoding to the end of a buffer that the caller keeps.

use super::JsonSink;
use super::output::{Destination, Output};
use crate::basics::context::Context;
use crate::contracts::sink::Write;
use crate::{Encode, Error, Options};

/// Encodes without white space to the end of `buffer`, so that one allocation serves many values.
///
/// ```
/// use vmir_runtime::json;
///
/// let mut lines = Vec::new();
/// for point in [(1, 2), (3, 4)] {
///     json::append_to_vec(&mut lines, &point)?;
///     lines.push(b'\n');
/// }
/// assert_eq!(lines, b"[1,2]\n[3,4]\n");
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
///
/// # Errors
///
/// As [`to_vec`](crate::json::to_vec). The buffer then holds what it held before.
#[inline]
pub fn append_to_vec<T: Encode + ?Sized>(buffer: &mut Vec<u8>, value: &T) -> Result<(), Error> {
    append_to_vec_with(buffer, value, &Options::DEFAULT)
}

/// As [`append_to_vec`], with other limits.
///
/// ```
/// use vmir_runtime::{Options, json};
///
/// let (mut buffer, flat) = (b"7".to_vec(), Options::new().max_depth(1));
/// assert!(json::append_to_vec_with(&mut buffer, &[[7]], &flat).is_err());
/// assert_eq!(buffer, b"7");
/// ```
///
/// # Errors
///
/// As [`append_to_vec`].
#[inline]
pub fn append_to_vec_with<T: Encode + ?Sized>(
    buffer: &mut Vec<u8>,
    value: &T,
    options: &Options,
) -> Result<(), Error> {
    let mut appending = Appending {
        kept: buffer.len(),
        sink: JsonSink {
            output: Output::after(Destination {
                bytes: std::mem::take(buffer),
                ..Destination::default()
            }),
            context: Context::new(options),
        },
        owner: buffer,
    };
    if value.encode(&mut appending.sink).is_err() {
        return Err(appending.sink.context().take_error());
    }
    appending.kept = appending.sink.output.whole().bytes.len();
    Ok(())
}

/// A sink that has taken its caller's buffer, and gives it back even if a codec panics.
struct Appending<'a> {
    sink: JsonSink<'static, false>,
    owner: &'a mut Vec<u8>,
    /// How much of the buffer goes back.
    kept: usize,
}

impl Drop for Appending<'_> {
    #[inline]
    fn drop(&mut self) {
        *self.owner = std::mem::take(&mut self.sink.output.earlier.bytes);
        self.owner.truncate(self.kept);
    }
}
