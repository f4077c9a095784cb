//! The public functions that MessagePack and CBOR both have.

use super::Dialect;
use super::sink::BinarySink;
use super::source::BinarySource;
use crate::basics::error::Error;
use crate::basics::options::Options;
use crate::contracts::codec::{Decode, Encode};
use crate::contracts::sink::Write;
use crate::contracts::source::{Read, first_value};
use std::io;

pub(crate) fn take_from_slice<'de, D: Dialect, T: Decode<'de>>(
    bytes: &'de [u8],
    options: &Options,
) -> Result<(T, &'de [u8]), Error> {
    let mut source = BinarySource::<D>::new(bytes, options);
    let value = first_value(&mut source, T::decode)?;
    Ok((value, bytes.get(source.offset()..).unwrap_or_default()))
}

pub(crate) fn read_to_end(reader: &mut dyn io::Read) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    match reader.read_to_end(&mut bytes) {
        Ok(_) => Ok(bytes),
        Err(error) => Err(Error::from_io("read the input", error)),
    }
}

pub(crate) fn write_all(writer: &mut dyn io::Write, bytes: &[u8]) -> Result<(), Error> {
    writer
        .write_all(bytes)
        .map_err(|error| Error::from_io("write the output", error))
}

/// A sink that has taken its caller's buffer, and gives it back even if a codec panics.
struct Appending<'a, D> {
    sink: BinarySink<D, false>,
    owner: &'a mut Vec<u8>,
    /// How much of the buffer goes back.
    kept: usize,
}

impl<D> Drop for Appending<'_, D> {
    fn drop(&mut self) {
        *self.owner = self.sink.output.take();
        self.owner.truncate(self.kept);
    }
}

#[inline]
pub(crate) fn append_to_vec<D: Dialect, T: Encode + ?Sized>(
    buffer: &mut Vec<u8>,
    value: &T,
    options: &Options,
) -> Result<(), Error> {
    let mut appending = Appending::<D> {
        kept: buffer.len(),
        sink: BinarySink::after(std::mem::take(buffer), options),
        owner: buffer,
    };
    let whole = appending.sink.document(|sink| value.encode(sink))?;
    appending.kept = whole.len();
    *appending.sink.output.whole() = whole;
    Ok(())
}

/// Defines them in the module called `$module`. Their examples hold in both formats.
macro_rules! entry_points {
    ($dialect:ty, $module:literal) => {
        use std::io;
        use $crate::contracts::{sink::Write as _, source::document};
        use $crate::formats::binary::{functions, sink::BinarySink, source::BinarySource};
        use $crate::{Decode, Encode, Error, Options};

        /// Decodes a document. The result may borrow from it.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::from_slice;")]
        ///
        /// assert_eq!(from_slice::<u8>(&[7])?, 7);
        /// # Ok::<(), vmir_runtime::Error>(())
        /// ```
        ///
        /// # Errors
        ///
        /// If the bytes are not one item that fits `T`.
        #[inline]
        pub fn from_slice<'de, T: Decode<'de>>(bytes: &'de [u8]) -> Result<T, Error> {
            from_slice_with(bytes, &Options::DEFAULT)
        }

        /// As [`from_slice`], with other limits.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::from_slice_with;")]
        /// use vmir_runtime::Options;
        ///
        /// let options = Options::new().max_depth(1);
        /// assert_eq!(from_slice_with::<u8>(&[7], &options)?, 7);
        /// # Ok::<(), vmir_runtime::Error>(())
        /// ```
        ///
        /// # Errors
        ///
        /// As [`from_slice`].
        #[inline]
        pub fn from_slice_with<'de, T: Decode<'de>>(
            bytes: &'de [u8],
            options: &Options,
        ) -> Result<T, Error> {
            document(
                &mut BinarySource::<$dialect>::new(bytes, options),
                T::decode,
            )
        }

        /// Decodes the item that `bytes` start with, and returns the bytes after it too.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::take_from_slice;")]
        ///
        /// let (first, rest) = take_from_slice::<u8>(&[7, 8, 9])?;
        /// assert_eq!((first, rest), (7, &[8, 9][..]));
        /// # Ok::<(), vmir_runtime::Error>(())
        /// ```
        ///
        /// # Errors
        ///
        /// If the bytes do not start with an item that fits `T`.
        #[inline]
        pub fn take_from_slice<'de, T: Decode<'de>>(
            bytes: &'de [u8],
        ) -> Result<(T, &'de [u8]), Error> {
            take_from_slice_with(bytes, &Options::DEFAULT)
        }

        /// As [`take_from_slice`], with other limits.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::take_from_slice_with;")]
        /// use vmir_runtime::Options;
        ///
        /// let options = Options::new().max_depth(1);
        /// assert_eq!(take_from_slice_with::<u8>(&[7, 8], &options)?.1, [8]);
        /// # Ok::<(), vmir_runtime::Error>(())
        /// ```
        ///
        /// # Errors
        ///
        /// As [`take_from_slice`].
        #[inline]
        pub fn take_from_slice_with<'de, T: Decode<'de>>(
            bytes: &'de [u8],
            options: &Options,
        ) -> Result<(T, &'de [u8]), Error> {
            functions::take_from_slice::<$dialect, T>(bytes, options)
        }

        /// Reads to the end, and decodes the document. No `BufReader` is needed.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::from_reader;")]
        ///
        /// assert_eq!(from_reader::<u8>(std::io::Cursor::new([7]))?, 7);
        /// # Ok::<(), vmir_runtime::Error>(())
        /// ```
        ///
        /// # Errors
        ///
        /// If reading fails, or as [`from_slice`].
        #[doc(alias = "from_read")]
        #[inline]
        pub fn from_reader<T: for<'de> Decode<'de>>(reader: impl io::Read) -> Result<T, Error> {
            from_reader_with(reader, &Options::DEFAULT)
        }

        /// As [`from_reader`], with other limits.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::from_reader_with;")]
        /// use vmir_runtime::Options;
        ///
        /// let options = Options::new().max_depth(1);
        /// assert_eq!(from_reader_with::<u8>(&[7][..], &options)?, 7);
        /// # Ok::<(), vmir_runtime::Error>(())
        /// ```
        ///
        /// # Errors
        ///
        /// As [`from_reader`].
        #[inline]
        pub fn from_reader_with<T: for<'de> Decode<'de>>(
            mut reader: impl io::Read,
            options: &Options,
        ) -> Result<T, Error> {
            from_slice_with(&functions::read_to_end(&mut reader)?, options)
        }

        /// Encodes a value, with structs as maps.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::to_vec;")]
        ///
        /// assert_eq!(to_vec(&7)?, [7]);
        /// # Ok::<(), vmir_runtime::Error>(())
        /// ```
        ///
        /// # Errors
        ///
        /// If the value nests too deep, or one of its codecs refuses it.
        #[doc(alias = "to_vec_named")]
        #[inline]
        pub fn to_vec<T: Encode + ?Sized>(value: &T) -> Result<Vec<u8>, Error> {
            to_vec_with(value, &Options::DEFAULT)
        }

        /// As [`to_vec`], with other limits.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::to_vec_with;")]
        /// use vmir_runtime::Options;
        ///
        /// let options = Options::new().max_depth(1);
        /// assert_eq!(to_vec_with(&[[7]], &options).unwrap_err().code(), "depth-limit");
        /// ```
        ///
        /// # Errors
        ///
        /// As [`to_vec`].
        #[inline]
        pub fn to_vec_with<T: Encode + ?Sized>(
            value: &T,
            options: &Options,
        ) -> Result<Vec<u8>, Error> {
            BinarySink::<$dialect, false>::new(options).document(|sink| value.encode(sink))
        }

        /// Encodes a value after what `buffer` holds, so that one buffer can serve many values.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::append_to_vec;")]
        ///
        /// let mut buffer = vec![1];
        /// append_to_vec(&mut buffer, &7)?;
        /// assert_eq!(buffer, [1, 7]);
        /// # Ok::<(), vmir_runtime::Error>(())
        /// ```
        ///
        /// # Errors
        ///
        /// As [`to_vec`]. The buffer then holds what it held before.
        #[inline]
        pub fn append_to_vec<T: Encode + ?Sized>(
            buffer: &mut Vec<u8>,
            value: &T,
        ) -> Result<(), Error> {
            append_to_vec_with(buffer, value, &Options::DEFAULT)
        }

        /// As [`append_to_vec`], with other limits.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::append_to_vec_with;")]
        /// use vmir_runtime::Options;
        ///
        /// let options = Options::new().max_depth(1);
        /// let mut buffer = vec![1];
        /// assert!(append_to_vec_with(&mut buffer, &[[7]], &options).is_err());
        /// assert_eq!(buffer, [1]);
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
            functions::append_to_vec::<$dialect, T>(buffer, value, options)
        }

        /// Encodes a value in memory, since a count comes before its members, and then writes it
        /// whole. No `BufWriter` is needed.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::to_writer;")]
        ///
        /// let mut file = Vec::new();
        /// to_writer(&mut file, &7)?;
        /// assert_eq!(file, [7]);
        /// # Ok::<(), vmir_runtime::Error>(())
        /// ```
        ///
        /// # Errors
        ///
        /// If writing fails; or as [`to_vec`], and then nothing was written.
        #[doc(alias = "into_writer")]
        #[inline]
        pub fn to_writer<T: Encode + ?Sized>(
            writer: impl io::Write,
            value: &T,
        ) -> Result<(), Error> {
            to_writer_with(writer, value, &Options::DEFAULT)
        }

        /// As [`to_writer`], with other limits.
        ///
        /// ```
        #[doc = concat!("use vmir_runtime::", $module, "::to_writer_with;")]
        /// use vmir_runtime::Options;
        ///
        /// let options = Options::new().max_depth(1);
        /// assert!(to_writer_with(std::io::sink(), &[[7]], &options).is_err());
        /// ```
        ///
        /// # Errors
        ///
        /// As [`to_writer`].
        #[inline]
        pub fn to_writer_with<T: Encode + ?Sized>(
            mut writer: impl io::Write,
            value: &T,
            options: &Options,
        ) -> Result<(), Error> {
            functions::write_all(&mut writer, &to_vec_with(value, options)?)
        }
    };
}
pub(crate) use entry_points;
