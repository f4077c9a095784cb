//! Where JSON text goes: to memory, or in large pieces to a writer.

use crate::basics::buffer::{Buffer, Store};
use crate::basics::error::Error;
use std::io;

/// How much to gather before handing it to a writer.
const FLUSH_AT: usize = 32 << 10;

pub(in crate::formats::json) type Output<'w> = Buffer<Destination<'w>>;

#[derive(Default)]
pub struct Destination<'w> {
    pub(super) bytes: Vec<u8>,
    pub(super) writer: Option<&'w mut dyn io::Write>,
    /// Once writing has failed, nothing more is written.
    pub(super) failure: Option<io::Error>,
}

impl Store for Destination<'_> {
    #[inline]
    fn append(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        if self.bytes.len() >= FLUSH_AT {
            self.hand_over();
        }
    }
}

impl Destination<'_> {
    #[inline]
    fn hand_over(&mut self) {
        if let Some(writer) = &mut self.writer {
            if self.failure.is_none() {
                self.failure = writer.write_all(&self.bytes).err();
            }
            self.bytes.clear();
        }
    }
}

impl Output<'_> {
    #[inline(always)]
    pub(super) fn has_failed(&self) -> bool {
        self.earlier.failure.is_some()
    }

    /// What was written, unless it went to a writer.
    #[inline]
    pub(super) fn finish(&mut self) -> Result<Vec<u8>, Error> {
        if self.earlier.writer.is_none() && self.earlier.bytes.capacity() == 0 {
            return Ok(self.take_recent().to_vec());
        }
        let destination = self.whole();
        destination.hand_over();
        match destination.failure.take() {
            Some(error) => Err(Error::from_io("write the output", error)),
            None => Ok(std::mem::take(&mut destination.bytes)),
        }
    }
}
