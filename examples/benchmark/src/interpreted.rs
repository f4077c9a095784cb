//! The models as the interpreter sees them.

use vmir_aot::file::File;
use vmir_aot::vmir::compile::{Project, Request};
use vmir_aot::vmir::interpret::{Datum, Format, Interpreter, NoUserCode};
use vmir_aot::vmir::rust::TypeFile;
use vmir_aot::vmir::shape::TypeId;
use vmir_aot::vmir::unit::Unit;

pub struct Models(pub Project);

impl Models {
    pub fn lower() -> Self {
        let sources = [
            ("canada.rs", include_str!("models/canada.rs")),
            ("citm.rs", include_str!("models/citm.rs")),
            ("events.rs", include_str!("models/events.rs")),
            ("twitter.rs", include_str!("models/twitter.rs")),
        ];
        let files = sources
            .map(|(name, text)| TypeFile {
                file: File::new(name, text),
                is_schema: false,
            })
            .to_vec();
        Self(
            Request {
                files,
                ..Request::default()
            }
            .project()
            .expect("the build script compiled the same files"),
        )
    }

    pub fn root(&self, unit: &Unit, name: &str) -> TypeId {
        self.0
            .definitions
            .find(name)
            .ok()
            .and_then(|def| unit.shape.root(def))
            .expect("a model has this type")
    }

    pub fn decode(&self, name: &str, json: &[u8]) -> Result<Datum, vmir_runtime::Error> {
        Interpreter::new(&self.0.decode, &NoUserCode).decode(
            self.root(&self.0.decode, name),
            Format::Json,
            json,
        )
    }

    pub fn encode(&self, name: &str, value: &Datum) -> Result<Vec<u8>, vmir_runtime::Error> {
        Interpreter::new(&self.0.encode, &NoUserCode).encode(
            self.root(&self.0.encode, name),
            Format::Json,
            value,
        )
    }
}
