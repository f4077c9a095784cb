//! Checks that generated code and the interpreter make the same of an input: the same value and the
//! same encodings of it, or the same error down to its instruction and its words.
//!
//! Make inputs with [`cases`], and a [`Reference`] for the type. Then [`Reference::check`] code that
//! is linked in, or [`Reference::compare`] what a [`Scratch`] crate answered.

mod mutate;
mod order;
pub mod outcome;
mod scratch;
mod spell;
pub mod witness;

pub use mutate::{cases, cases_of, damage, truncations};
pub use order::sorted_debug;
pub use outcome::{Case, Engine, Outcome, Wire, both, decoded};
pub use scratch::{RUNTIME_ONLY, Scratch};

use std::collections::BTreeMap;
use vmir_aot::vmir::compile::Project;
use vmir_aot::vmir::interpret::{Format, Host, Interpreter};
use vmir_aot::vmir::shape::{Holder, Kind, TypeId};

/// How many cases ended in each error code, or in `ok`.
pub type Tally = BTreeMap<String, usize>;

/// The interpreter, for one type of a project.
pub struct Reference<'a, H> {
    project: &'a Project,
    host: &'a H,
    name: String,
    decoded: TypeId,
    encoded: Option<TypeId>,
}

impl<'a, H: Host> Reference<'a, H> {
    /// Goes with [`both`] if the type has an encoder, and else with [`decoded`].
    pub fn new(project: &'a Project, host: &'a H, name: &str) -> Self {
        let def = project
            .definitions
            .find(name)
            .unwrap_or_else(|error| panic!("{error}"));
        let decoded = project
            .decode
            .shape
            .root(def)
            .unwrap_or_else(|| panic!("{name} has no decoder"));
        Self {
            project,
            host,
            name: name.to_owned(),
            decoded,
            encoded: project.encode.shape.root(def),
        }
    }

    /// Goes with [`decoded`].
    #[must_use]
    pub fn without_encoding(self) -> Self {
        Self {
            encoded: None,
            ..self
        }
    }

    /// What the interpreter makes of a case.
    pub fn outcome(&self, case: &Case) -> Outcome {
        let format = |wire: Wire| [Format::Json, Format::MessagePack, Format::Cbor][wire as usize];
        let [decoder, encoder] =
            [&self.project.decode, &self.project.encode].map(|unit| Interpreter {
                options: case.options(),
                ..Interpreter::new(unit, self.host)
            });
        let value = match decoder.decode(self.decoded, format(case.wire), &case.input) {
            Ok(value) => value,
            Err(error) => return Outcome::of(Err::<&(), _>(&error)),
        };
        let outcome = Outcome::of(Ok(&value.debug(&self.project.decode.shape, self.decoded)));
        match self.encoded {
            Some(ty) => outcome.with_encodings(|wire| encoder.encode(ty, format(wire), &value)),
            None => outcome,
        }
    }

    /// Panics unless `engine` agrees on every case.
    pub fn check(&self, engine: Engine, cases: &[Case]) -> Tally {
        let outcomes: Vec<Outcome> = cases.iter().map(engine).collect();
        self.compare(cases, &outcomes)
            .unwrap_or_else(|difference| panic!("{difference}"))
    }

    /// Describes the shortest case on which generated code's outcome is not the interpreter's.
    pub fn compare(&self, cases: &[Case], compiled: &[Outcome]) -> Result<Tally, String> {
        assert_eq!(cases.len(), compiled.len());
        let has_hash_order = self.has_hash_order();
        let (mut tally, mut differences) = (Tally::new(), Vec::new());
        for (case, compiled) in cases.iter().zip(compiled) {
            let interpreted = self.outcome(case);
            *tally.entry(interpreted.code().to_owned()).or_default() += 1;
            if !order::same(&interpreted, compiled, has_hash_order) {
                differences.push((case, interpreted, compiled));
            }
        }
        let Some((case, interpreted, compiled)) =
            differences.iter().min_by_key(|(case, ..)| case.input.len())
        else {
            return Ok(tally);
        };
        let Case {
            wire,
            input,
            max_depth,
            max_calls,
            max_replay,
            reject_duplicate_keys,
        } = case;
        let input = if *wire == Wire::Json {
            input.escape_ascii().to_string()
        } else {
            outcome::hex(input)
        };
        Err(format!(
            "the engines differ on {} of {} inputs for {}\n\
             {wire:?} (depth {max_depth}, calls {max_calls}, replay {max_replay}, unique keys {reject_duplicate_keys}): \
             {input}\ninterpreted: {interpreted:?}\n   compiled: {compiled:?}",
            differences.len(),
            cases.len(),
            self.name
        ))
    }

    /// Whether the type holds a container that is encoded in no fixed order.
    fn has_hash_order(&self) -> bool {
        let shape = &self.project.encode.shape;
        self.encoded
            .into_iter()
            .flat_map(|root| shape.reached(root))
            .any(|ty| {
                matches!(
                    shape[ty].kind,
                    Kind::Map { sorted: false, .. } | Kind::List(_, Holder::Set { sorted: false })
                )
            })
    }
}
