//! How the command talks to a compiled program. This file is also built into that program.
//!
//! Both directions carry frames: a tag, a 64-bit length and that many bytes. The command sends one
//! `INPUT` for each run; the program answers each with any number of `OUTPUT`s, then `SUCCESS` or `FAILURE`.

use std::io::{self, Read, Write};

pub const INPUT: u8 = b'i';
pub const OUTPUT: u8 = b'o';
pub const SUCCESS: u8 = b's';
pub const FAILURE: u8 = b'f';

/// The error that a run ended in. `diff` wants every part equal in both engines.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Failure {
    pub code: String,
    pub message: String,
    /// A byte offset in the input or, for a VM without input, in the program. In text, it counts
    /// UTF-8 bytes after any byte-order mark.
    pub offset: Option<usize>,
}

impl Failure {
    pub fn new(code: impl Into<String>, message: impl ToString) -> Self {
        Self {
            code: code.into(),
            message: message.to_string(),
            offset: None,
        }
    }

    #[must_use]
    pub fn at(self, offset: impl Into<Option<usize>>) -> Self {
        Self {
            offset: offset.into(),
            ..self
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::new("io", format!("cannot write the output: {error}"))
    }
}

pub fn write_frame(pipe: &mut impl Write, tag: u8, payload: &[u8]) -> io::Result<()> {
    pipe.write_all(&[tag])?;
    pipe.write_all(&(payload.len() as u64).to_le_bytes())?;
    pipe.write_all(payload)
}

/// The next frame, or `None` if the other side has gone.
pub fn read_frame(pipe: &mut impl Read) -> Option<(u8, Vec<u8>)> {
    let mut header = [0; 9];
    pipe.read_exact(&mut header).ok()?;
    let [tag, length @ ..] = header;
    let length = u64::from_le_bytes(length);
    let mut payload = Vec::new();
    (pipe.take(length).read_to_end(&mut payload).ok()? as u64 == length).then_some((tag, payload))
}
