//! The buffer that the JSON sink writes to.
//!
//! Safe code cannot write past a `Vec`'s length, so the `Vec` is kept zeroed a little ahead of the
//! cursor. A sink asks for a fixed-size window, fills all of it with wide stores, and keeps only
//! the part that it meant.

use crate::basics::error::Error;
use std::io;

/// How far ahead to zero at a time: small enough to stay in the first-level cache, and for `memset`
/// to use plain stores.
const AHEAD: usize = 3 << 9;
/// How far to zero at first; most small documents fit.
const FIRST: usize = 256;
/// How much to gather before handing it to a writer.
const FLUSH_AT: usize = 32 << 10;

pub struct Output<'w> {
    pub(crate) buffer: Vec<u8>,
    pub(crate) cursor: usize,
    /// How much of the buffer was there before.
    start: usize,
    writer: Option<&'w mut dyn io::Write>,
    /// Once writing has failed, nothing more is written.
    pub(crate) failure: Option<io::Error>,
}

impl<'w> Output<'w> {
    #[inline]
    pub(crate) fn new(writer: Option<&'w mut dyn io::Write>) -> Self {
        // Not `vec![0; N]`: zeroed allocations bypass the allocator's cache of small blocks.
        Self {
            buffer: [0; FIRST].to_vec(),
            cursor: 0,
            start: 0,
            writer,
            failure: None,
        }
    }

    /// Writes after what `buffer` holds.
    #[inline]
    pub(crate) fn after(buffer: Vec<u8>) -> Self {
        Self {
            cursor: buffer.len(),
            start: buffer.len(),
            buffer,
            writer: None,
            failure: None,
        }
    }

    /// As [`Self::put`], but calls `retry` once it has made room. A function that ends in this and
    /// retries itself has nothing to keep across a call, so it saves no registers.
    #[inline(always)]
    pub(crate) fn put_or_retry<const N: usize>(
        &mut self,
        fill: impl FnOnce(&mut [u8; N]) -> usize,
        retry: impl FnOnce(&mut Self),
    ) {
        let at = self.cursor;
        match self.ready(N).and_then(<[u8]>::first_chunk_mut) {
            Some(window) => self.cursor = at + fill(window),
            None => self.grow_and_retry(N, retry),
        }
    }

    #[cold]
    #[inline(never)]
    fn grow_and_retry(&mut self, length: usize, retry: impl FnOnce(&mut Self)) {
        self.grow(length);
        retry(self);
    }

    /// Lets `fill` write up to `N` bytes, and keeps as many as it returns.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn put<const N: usize>(&mut self, fill: impl FnOnce(&mut [u8; N]) -> usize) {
        loop {
            // No offset has its top bit set. Saying so makes this one comparison, not two.
            let at = self.cursor & (usize::MAX >> 1);
            if let Some(window) = self
                .buffer
                .get_mut(at..at + N)
                .and_then(<[u8]>::first_chunk_mut)
            {
                self.cursor = at + fill(window);
                return;
            }
            self.grow(N);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn byte(&mut self, byte: u8) {
        self.put(|window: &mut [u8; 1]| {
            *window = [byte];
            1
        });
    }

    /// The `length` bytes from the cursor on, unless the buffer would have to grow.
    #[inline(always)]
    pub(crate) fn ready(&mut self, length: usize) -> Option<&mut [u8]> {
        // No offset has its top bit set. Saying so makes this one comparison, not two.
        let at = self.cursor & (usize::MAX >> 1);
        self.buffer.get_mut(at..at + length)
    }

    /// At least `length` bytes from the cursor on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn room(&mut self, length: usize) -> &mut [u8] {
        if self.buffer.len().saturating_sub(self.cursor) < length {
            self.grow(length);
        }
        &mut self.buffer[self.cursor..]
    }

    #[inline]
    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        copy(self.room(bytes.len()), bytes);
        self.cursor += bytes.len();
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, length: usize) {
        if self.cursor >= FLUSH_AT {
            self.flush();
        }
        let needed = self.cursor + length;
        self.buffer
            .reserve(needed.saturating_sub(self.buffer.len()));
        let ahead = (self.buffer.len() - self.start).clamp(FIRST, AHEAD);
        let wanted = (needed + ahead).min(self.buffer.capacity());
        if wanted > self.buffer.len() {
            self.buffer.resize(wanted, 0);
        }
    }

    fn flush(&mut self) {
        if let Some(writer) = &mut self.writer {
            if self.failure.is_none() {
                self.failure = writer.write_all(&self.buffer[..self.cursor]).err();
            }
            self.cursor = 0;
        }
    }

    /// What was written, unless it went to a writer.
    #[inline]
    pub(crate) fn finish(&mut self) -> Result<Vec<u8>, Error> {
        if self.writer.is_some() {
            self.flush();
        }
        if let Some(error) = self.failure.take() {
            return Err(Error::from_io("write the output", error));
        }
        self.buffer.truncate(self.cursor);
        Ok(std::mem::take(&mut self.buffer))
    }
}

/// Copies to the start of `to`; short runs as two overlapping moves, which beats calling `memcpy`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn copy(to: &mut [u8], from: &[u8]) {
    let to = &mut to[..from.len()];
    match from.len() {
        33.. => to.copy_from_slice(from),
        16.. => _ = copy_ends::<16>(to, from),
        8.. => _ = copy_ends::<8>(to, from),
        4.. => _ = copy_ends::<4>(to, from),
        length @ 1.. => [0, length / 2, length - 1]
            .into_iter()
            .for_each(|at| to[at] = from[at]),
        0 => {}
    }
}

/// Copies the first and the last `N` bytes, and returns them.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn copy_ends<const N: usize>(to: &mut [u8], from: &[u8]) -> Option<[[u8; N]; 2]> {
    let (first, last) = (*from.first_chunk()?, *from.last_chunk()?);
    *to.first_chunk_mut()? = first;
    *to.last_chunk_mut()? = last;
    Some([first, last])
}
