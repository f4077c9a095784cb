//! What one engine makes of one input, as text that can be compared.
//!
//! Scratch crates include this file, so it uses only the runtime and the standard library.

use std::fmt::{Debug, Write as _};
use std::io::{BufRead, Write as _};
use vmir_runtime::{Decode, Encode, Error, Options, cbor, json, msgpack};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wire {
    Json,
    MessagePack,
    Cbor,
}

impl Wire {
    pub const ALL: [Self; 3] = [Self::Json, Self::MessagePack, Self::Cbor];

    pub fn encode<T: Encode>(self, value: &T, options: &Options) -> Result<Vec<u8>, Error> {
        match self {
            Self::Json => json::to_vec_with(value, options),
            Self::MessagePack => msgpack::to_vec_with(value, options),
            Self::Cbor => cbor::to_vec_with(value, options),
        }
    }
}

/// An input, and the limits that it is read under.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Case {
    pub wire: Wire,
    pub input: Vec<u8>,
    pub max_depth: u32,
    pub max_calls: u32,
    pub max_replay: u32,
    pub reject_duplicate_keys: bool,
}

impl Case {
    /// Under the default limits.
    pub fn new(wire: Wire, input: impl Into<Vec<u8>>) -> Self {
        let input = input.into();
        Self {
            wire,
            input,
            max_depth: 128,
            max_calls: 1024,
            max_replay: 512,
            reject_duplicate_keys: false,
        }
    }

    pub fn json(text: &str) -> Self {
        Self::new(Wire::Json, text)
    }

    /// The stack limit is lifted: it is the one limit that depends on the engine.
    pub fn options(&self) -> Options {
        Options::new()
            .max_depth(self.max_depth)
            .max_calls(self.max_calls)
            .max_replay(self.max_replay)
            .reject_duplicate_keys(self.reject_duplicate_keys)
            .max_stack_bytes(usize::MAX)
    }

    pub fn decode<'de, T: Decode<'de>>(&'de self) -> Result<T, Error> {
        match self.wire {
            Wire::Json => json::from_slice_with(&self.input, &self.options()),
            Wire::MessagePack => msgpack::from_slice_with(&self.input, &self.options()),
            Wire::Cbor => cbor::from_slice_with(&self.input, &self.options()),
        }
    }

    /// The line that asks [`serve`] to run engine number `engine` on this.
    pub fn to_line(&self, engine: usize) -> String {
        let Self {
            max_depth,
            max_calls,
            max_replay,
            ..
        } = self;
        let (wire, reject) = (self.wire as u8, u8::from(self.reject_duplicate_keys));
        format!(
            "{engine} {wire} {max_depth} {max_calls} {max_replay} {reject} {}\n",
            hex(&self.input)
        )
    }

    fn from_line(line: &str) -> (usize, Self) {
        let words: Vec<&str> = line.split(' ').collect();
        let number = |index: usize| words[index].parse::<u32>().unwrap();
        let byte = |at: usize| u8::from_str_radix(&words[6][at..at + 2], 16).unwrap();
        let case = Self {
            wire: Wire::ALL[number(1) as usize],
            input: (0..words[6].len()).step_by(2).map(byte).collect(),
            max_depth: number(2),
            max_calls: number(3),
            max_replay: number(4),
            reject_duplicate_keys: number(5) == 1,
        };
        (number(0) as usize, case)
    }
}

/// Each part is a result, or an error with all that it says.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Outcome {
    /// The value, as `Debug` prints it.
    pub decoded: Result<String, String>,
    /// That value in each format, in hexadecimal; empty if it was not encoded.
    pub encoded: Vec<Result<String, String>>,
}

impl Outcome {
    pub fn of(decoded: Result<&impl Debug, &Error>) -> Self {
        Self {
            decoded: decoded.map(|value| format!("{value:?}")).map_err(describe),
            encoded: Vec::new(),
        }
    }

    pub fn with_encodings(self, encode: impl Fn(Wire) -> Result<Vec<u8>, Error>) -> Self {
        let part = |wire: Wire| {
            encode(wire)
                .map(|bytes| hex(&bytes))
                .map_err(|error| describe(&error))
        };
        Self {
            encoded: Wire::ALL.map(part).into(),
            ..self
        }
    }

    /// The code of the decoding error, or `ok`.
    pub fn code(&self) -> &str {
        self.decoded.as_ref().map_or_else(
            |error| error.split(' ').next().unwrap_or_default(),
            |_| "ok",
        )
    }

    fn to_line(&self) -> String {
        let parts = [&self.decoded].into_iter().chain(&self.encoded);
        let parts: Vec<(bool, &String)> = parts
            .map(|part| {
                part.as_ref()
                    .map_or_else(|error| (false, error), |text| (true, text))
            })
            .collect();
        json::to_string(&parts).unwrap()
    }

    /// Reads a line that [`serve`] printed.
    pub fn from_line(line: &str) -> Self {
        let parts: Vec<(bool, String)> = json::from_str(line).unwrap();
        let mut parts = parts
            .into_iter()
            .map(|(is_ok, text)| if is_ok { Ok(text) } else { Err(text) });
        Self {
            decoded: parts.next().unwrap(),
            encoded: parts.collect(),
        }
    }
}

/// Generated code, such as `|case| both::<User>(case)`.
pub type Engine = fn(&Case) -> Outcome;

/// Decodes with generated code.
pub fn decoded<'de, T: Decode<'de> + Debug>(case: &'de Case) -> Outcome {
    Outcome::of(case.decode::<T>().as_ref())
}

/// Decodes with generated code, and encodes the value in every format.
pub fn both<'de, T: Decode<'de> + Encode + Debug>(case: &'de Case) -> Outcome {
    match case.decode::<T>() {
        Ok(value) => {
            Outcome::of(Ok(&value)).with_encodings(|wire| wire.encode(&value, &case.options()))
        }
        error => Outcome::of(error.as_ref()),
    }
}

/// The `main` of a scratch crate: one case a line in, one outcome a line out.
pub fn serve(engines: &[Engine]) {
    let answer = || {
        let mut output = std::io::BufWriter::new(std::io::stdout().lock());
        for line in std::io::stdin().lock().lines() {
            let (engine, case) = Case::from_line(&line.unwrap());
            writeln!(output, "{}", engines[engine](&case).to_line()).unwrap();
        }
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .stack_size(256 << 20)
            .spawn_scoped(scope, answer)
            .unwrap()
            .join()
            .unwrap();
    });
}

fn describe(error: &Error) -> String {
    let pc = error.pc().map_or("-".to_owned(), |pc| pc.to_string());
    let (offset, line, column) = (error.offset(), error.line(), error.column());
    format!(
        "{} at {pc}, path `{}`, {offset:?} {line:?} {column:?}: {error}",
        error.code(),
        error.path()
    )
}

pub fn hex(bytes: &[u8]) -> String {
    let mut text = String::new();
    bytes
        .iter()
        .for_each(|byte| write!(text, "{byte:02x}").unwrap());
    text
}
