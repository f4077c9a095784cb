//! Seeded random types, each with a random decode program, a random encode program and sample inputs.
//!
//! A program is first written to suit its type, and then edited blindly for as long as the verifier
//! accepts it. The edits make the programs that nobody would write.

mod decode;
mod document;
mod edit;
mod encode;
mod types;
mod variants;
mod writer;

pub use edit::edit;
pub use writer::WORDS;

use super::{host_functions, is_direct, request};
use fastrand::Rng;
use vmir_aot::file::File;
use vmir_aot::vmir::compile::Request;
use vmir_aot::vmir::program::{Direction, Program};
use vmir_aot::vmir::shape::{Shape, TypeId};
use vmir_aot::vmir::unit::Codec;
use vmir_aot::vmir::verify;
use writer::Writer;

/// Some types in one schema.
pub struct Batch {
    pub schema: String,
    pub subjects: Vec<Subject>,
}

pub struct Subject {
    pub name: String,
    pub decode: Program,
    pub encode: Program,
    pub is_direct: bool,
    /// JSON that the decode program took before it was edited, more often than not.
    pub samples: Vec<String>,
}

impl Batch {
    pub fn new(seed: u64, count: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let names: Vec<String> = (0..count).map(|index| format!("Subject{index}")).collect();
        let schema = types::schema(&names, &mut rng);
        let project = request(File::new("random.rs", &schema), Vec::new())
            .project()
            .unwrap();
        let subject = |name: String| {
            let def = project.definitions.find(&name).unwrap();
            let [decoded, encoded] = [&project.decode.shape, &project.encode.shape];
            let wants_direct = rng.u8(..5) < 3;
            let (decode, samples) =
                program(decoded, decoded.root(def).unwrap(), wants_direct, &mut rng);
            let (encode, _) = program(encoded, encoded.root(def).unwrap(), false, &mut rng);
            let is_direct = is_direct(decoded, &decode);
            Subject {
                name,
                decode: decode.program,
                encode: encode.program,
                is_direct,
                samples,
            }
        };
        Self {
            subjects: names.into_iter().map(subject).collect(),
            schema,
        }
    }

    /// Decode programs go in as binaries and encode programs as text.
    pub fn request(&self) -> Request {
        let files = |Subject {
                         name,
                         decode,
                         encode,
                         ..
                     }: &Subject| {
            [
                (
                    File::new(&format!("{name}.vmirb"), decode.to_binary()),
                    name.clone(),
                ),
                (
                    File::new(&format!("{name}.vmir"), encode.to_string()),
                    name.clone(),
                ),
            ]
        };
        request(
            File::new("random.rs", &self.schema),
            self.subjects.iter().flat_map(files).collect(),
        )
    }
}

fn program(shape: &Shape, ty: TypeId, wants_direct: bool, rng: &mut Rng) -> (Codec, Vec<String>) {
    let accept = |program: Program, needs_direct: bool| {
        verify::structure(&program).ok()?;
        let entries = vec![(ty, program.entry)];
        let codec = Codec::new(program, host_functions(), shape, entries).ok()?;
        (!needs_direct || is_direct(shape, &codec)).then_some(codec)
    };
    // For a large type, some part nearly always needs stepwise code.
    let write = |attempt: u32| {
        let mut writer = Writer::new(shape, rng.fork(), !wants_direct);
        let samples = match shape.direction {
            Direction::Decode => writer.decode_program(ty),
            Direction::Encode => writer.encode_program(ty),
        };
        Some((
            accept(writer.finish(), wants_direct && attempt < 20)?,
            samples,
        ))
    };
    let (mut codec, samples) = (0..1000)
        .find_map(write)
        .expect("most written programs verify");
    let stays_direct = wants_direct && is_direct(shape, &codec);
    for _ in 0..[0, 1, 2, 4, 8][rng.usize(..5)] {
        let edited = (0..20).find_map(|_| {
            let mut program = codec.program.clone();
            edit(&mut program, rng);
            accept(program, stays_direct)
        });
        codec = edited.unwrap_or(codec);
    }
    (codec, samples)
}
