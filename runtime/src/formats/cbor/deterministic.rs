//! The core deterministic encoding of RFC 8949, section 4.2.1.
//!
//! The value is encoded as usual, and that document is then written again item by item. So raw
//! values and codecs of any origin come out deterministic too, and the usual encoder pays nothing.

use super::{Cbor, to_vec};
use crate::basics::code::Code;
use crate::basics::context::Step;
use crate::basics::error::Error;
use crate::basics::options::Options;
use crate::basics::token::{Container, Kind, Scalar, Special};
use crate::contracts::codec::Encode;
use crate::contracts::sink::{Group, Write};
use crate::contracts::source::Read;
use crate::formats::binary::{Dialect, sink::BinarySink, source::BinarySource};
use std::ops::Range;

/// Encodes a value so that equal data gives equal bytes, as signatures and hashes need: every number
/// and length in its shortest form, and the keys of maps and structs in the order of their bytes.
///
/// Sets are arrays, and keep their order; so use a `BTreeSet`, not a `HashSet`.
///
/// ```
/// use std::collections::HashMap;
/// use vmir_runtime::cbor;
///
/// let labels = HashMap::from([(-1, true), (10, false), (1, true)]);
/// assert_eq!(cbor::to_vec_deterministic(&labels)?, b"\xA3\x01\xF5\x0A\xF4\x20\xF5");
/// # Ok::<(), vmir_runtime::Error>(())
/// ```
///
/// # Errors
///
/// If a map has the same key twice, or as [`to_vec`].
pub fn to_vec_deterministic<T: Encode + ?Sized>(value: &T) -> Result<Vec<u8>, Error> {
    rewritten(&to_vec(value)?)
}

#[inline]
fn rewritten(document: &[u8]) -> Result<Vec<u8>, Error> {
    let mut rewriter = Rewriter {
        document,
        source: BinarySource::new(document, &Options::DEFAULT),
        sink: BinarySink::new(&Options::DEFAULT),
    };
    // The source would pass the mark that is itself a tag.
    rewriter.source.seek(0);
    if rewriter.value().is_ok() {
        return rewriter.sink.finish();
    }
    let unreadable = rewriter.source.context().error.take();
    Err(unreadable.unwrap_or_else(|| rewriter.sink.context().take_error()))
}

struct Rewriter<'a> {
    document: &'a [u8],
    source: BinarySource<'a, Cbor>,
    sink: BinarySink<Cbor, false>,
}

/// Where one entry of a map was written, counted from the first.
struct Entry {
    key: Range<usize>,
    end: usize,
}

impl Rewriter<'_> {
    /// The source's limit on depth bounds the recursion.
    #[inline]
    fn value(&mut self) -> Step<()> {
        while self.source.special() == Some(Special::Tag)
            && let Some(tag) = self.source.cbor_tag()
        {
            self.sink.cbor_tag(tag);
        }
        let start = self.source.offset();
        match self.source.peek() {
            Kind::ArrayStart => self.array(),
            Kind::ObjectStart => self.map(),
            _ => match self.source.scalar()? {
                // Simple values have one form, which a token does not keep.
                Scalar::Null | Scalar::Opaque(_) => self
                    .sink
                    .raw_value(&self.document[start..self.source.offset()]),
                scalar => self.sink.payload(&scalar),
            },
        }
    }

    #[inline]
    fn array(&mut self) -> Step<()> {
        let mut read = self.source.open()?;
        let mut written = self.sink.begin(Group::Seq, read.members_left())?;
        while self.source.more(&mut read, Container::Array)? {
            self.sink.item(&mut written);
            self.value()?;
        }
        self.source.close(read);
        self.sink.end(written)
    }

    #[inline]
    fn map(&mut self) -> Step<()> {
        let mut read = self.source.open()?;
        let mut written = self.sink.begin(Group::Map, read.members_left())?;
        let first = self.sink.output.len();
        let mut entries = Vec::new();
        while self.source.more(&mut read, Container::Object)? {
            self.sink.item(&mut written);
            let start = self.sink.output.len() - first;
            self.value()?;
            let key = start..self.sink.output.len() - first;
            self.value()?;
            entries.push(Entry {
                key,
                end: self.sink.output.len() - first,
            });
        }
        self.source.close(read);
        sort(self.sink.output.since(first), entries)
            .map_err(|message| self.sink.context().fail(Code::InvalidKey, message, None))?;
        self.sink.end(written)
    }
}

/// Puts the entries that fill `bytes` in the order of their keys.
#[inline]
fn sort(bytes: &mut [u8], mut entries: Vec<Entry>) -> Result<(), String> {
    let key = |entry: &Entry| &bytes[entry.key.clone()];
    if entries.is_sorted_by(|left, right| key(left) < key(right)) {
        return Ok(());
    }
    entries.sort_unstable_by_key(key);
    if let Some(pair) = entries
        .windows(2)
        .find(|pair| key(&pair[0]) == key(&pair[1]))
    {
        let repeated = BinarySource::<Cbor>::new(key(&pair[0]), &Options::DEFAULT).key();
        return Err(format!(
            "deterministic {} allows no key twice, and a map repeats {}",
            Cbor::NAME,
            repeated.unwrap_or_default().in_words()
        ));
    }
    let sorted: Vec<&[u8]> = entries
        .iter()
        .map(|entry| &bytes[entry.key.start..entry.end])
        .collect();
    let sorted = sorted.concat();
    bytes.copy_from_slice(&sorted);
    Ok(())
}
