//! The reference interpreter: one instruction and one token at a time, with explicit state.
//!
//! It uses only the primitives of a source or a sink, never the fused reads and writes of generated
//! code, and it finds its path by itself rather than from the verifier's analysis.

mod bridge;
mod datum;
mod decode;
mod encode;
mod host;
mod registers;

pub use datum::{Datum, Foreign};
pub use decode::Decoder;
pub use encode::Encoder;
pub use host::{Host, HostArgument, NoUserCode};

use super::program::{Instr, ProcId, Program};
use super::shape::{Shape, TypeId};
use super::unit::{Codec, Unit};
use vmir_runtime::__tools::{
    BinarySink, BinarySource, Cbor, JsonSink, MessagePack, decode_json, document,
};
use vmir_runtime::__v1::{Read, Step, Write};
use vmir_runtime::{Error, Options, Pc};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Json,
    MessagePack,
    Cbor,
}

/// Called before each instruction.
pub type Tracer<'a> = &'a dyn Fn(Pc, &Program, &Instr);

/// Runs the programs of one unit.
pub struct Interpreter<'a, H> {
    pub unit: &'a Unit,
    pub host: &'a H,
    pub options: Options,
    pub tracer: Option<Tracer<'a>>,
}

impl<'a, H: Host> Interpreter<'a, H> {
    pub fn new(unit: &'a Unit, host: &'a H) -> Self {
        Self {
            unit,
            host,
            options: Options::new(),
            tracer: None,
        }
    }

    fn shape(&self) -> &'a Shape {
        &self.unit.shape
    }

    /// Decodes a whole document as `ty`.
    pub fn decode(&self, ty: TypeId, format: Format, input: &[u8]) -> Result<Datum, Error> {
        match format {
            Format::Json => {
                decode_json(input, &self.options, |source| self.decode_from(ty, source))
            }
            Format::MessagePack => document(
                &mut BinarySource::<MessagePack>::new(input, &self.options),
                |source| self.decode_from(ty, source),
            ),
            Format::Cbor => document(
                &mut BinarySource::<Cbor>::new(input, &self.options),
                |source| self.decode_from(ty, source),
            ),
        }
    }

    /// Takes one value of `ty`: by its program if it has one, and else from the host.
    pub fn decode_from<'de, S: Read<'de>>(&self, ty: TypeId, source: &mut S) -> Step<Datum> {
        let Some((codec, entry)) = self.entry(ty) else {
            return self.host.decode(&self.shape()[ty], source);
        };
        let mut decoder = Decoder::new(self, codec, entry, ty, source);
        loop {
            if let Some(value) = decoder.step()? {
                return Ok(value);
            }
        }
    }

    /// Encodes a value of `ty` as a whole document.
    pub fn encode(&self, ty: TypeId, format: Format, value: &Datum) -> Result<Vec<u8>, Error> {
        match format {
            Format::Json => JsonSink::<false>::new(None, &self.options)
                .document(|sink| self.encode_to(ty, value, sink)),
            Format::MessagePack => BinarySink::<MessagePack, false>::new(&self.options)
                .document(|sink| self.encode_to(ty, value, sink)),
            Format::Cbor => BinarySink::<Cbor, false>::new(&self.options)
                .document(|sink| self.encode_to(ty, value, sink)),
        }
    }

    /// Writes one value of `ty`: by its program if it has one, and else through the host.
    pub fn encode_to<W: Write>(&self, ty: TypeId, value: &Datum, sink: &mut W) -> Step<()> {
        let Some((codec, entry)) = self
            .entry(ty)
            .filter(|_| !matches!(value, Datum::Foreign(_)))
        else {
            return self.host.encode(&self.shape()[ty], value, sink);
        };
        let mut encoder = Encoder::new(self, codec, entry, ty, value, sink);
        while !encoder.step()? {}
        Ok(())
    }

    fn entry(&self, ty: TypeId) -> Option<(&'a Codec, ProcId)> {
        self.unit
            .entry(ty)
            .map(|(codec, instance)| (codec, codec.bound.instances[instance.0].proc))
    }
}
