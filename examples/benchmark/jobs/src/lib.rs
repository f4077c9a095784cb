//! What vmir and its peers are each asked to do, and the clock that times it.
//!
//! It is a crate of its own so that the peers' code need not depend on vmir, and is built once.

#![forbid(unsafe_code)]

use std::fmt::Debug;
use std::hint::black_box;
use std::time::{Duration, Instant};

/// One piece of work on one document.
#[derive(Clone, Copy)]
pub struct Job {
    pub direction: Direction,
    pub format: Format,
    pub model: Model,
    /// For any other job than decoding JSON, a library first makes its own input from this.
    pub json: &'static [u8],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Decode,
    Encode,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Json,
    MessagePack,
    Cbor,
}

/// The type that a document is read as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Model {
    Twitter,
    Citm,
    Canada,
    Builds,
    Instruments,
    Mesh,
    Prose,
    Rustdoc,
    Cargo,
    Sparse,
    // The rest are timed in JSON only.
    Message,
    TaggedLog,
    // The rest are only decoded.
    UntaggedLog,
    FlattenedLog,
    ThirdOfTwitter,
    ThirdOfInstruments,
    Picked,
    Borrowed,
    Stepwise,
    /// The library's own type for any document.
    Value,
}

/// Calls `$function::<T>($job)` for the job's model, if that is one for every format.
#[macro_export]
macro_rules! for_model_of_every_format {
    ($function:ident($job:ident)) => {
        match $job.model {
            Model::Twitter => Some($function::<models::twitter::Twitter>($job)),
            Model::Citm => Some($function::<models::citm::Catalog>($job)),
            Model::Canada => Some($function::<models::canada::Canada>($job)),
            Model::Builds => Some($function::<models::builds::Server>($job)),
            Model::Instruments => Some($function::<models::instruments::Song>($job)),
            Model::Mesh => Some($function::<models::mesh::Mesh>($job)),
            Model::Prose => Some($function::<models::prose::Library>($job)),
            Model::Rustdoc => Some($function::<models::rustdoc::Documentation>($job)),
            Model::Cargo => Some($function::<models::cargo::Workspace>($job)),
            Model::Sparse => Some($function::<models::sparse::Directory>($job)),
            _ => None,
        }
    };
}

/// Times this many runs, unless one of them fails.
type Timer = Box<dyn FnMut(usize) -> Result<Duration, String>>;

/// One library, ready to do a job.
pub struct Contender {
    pub name: &'static str,
    pub time: Timer,
}

impl Contender {
    /// Dropping the result is not timed.
    pub fn new<T, E: Debug>(
        name: &'static str,
        mut run: impl FnMut() -> Result<T, E> + 'static,
    ) -> Self {
        Self::prepared(name, || (), move |()| run())
    }

    /// As [`Self::new`], with an input that `prepare` makes for each run, off the clock.
    pub fn prepared<I, T, E: Debug>(
        name: &'static str,
        mut prepare: impl FnMut() -> I + 'static,
        mut run: impl FnMut(&mut I) -> Result<T, E> + 'static,
    ) -> Self {
        let time = move |runs: usize| {
            let mut inputs: Vec<I> = (0..runs).map(|_| prepare()).collect();
            let mut results = Vec::with_capacity(runs);
            let elapsed = on_the_clock(&mut || {
                for input in &mut inputs {
                    results.push(run(black_box(input)));
                }
                black_box(&results);
            });
            match results.iter().find_map(|result| result.as_ref().err()) {
                Some(error) => Err(format!("{error:?}")),
                None => Ok(elapsed),
            }
        };
        Self {
            name,
            time: Box::new(time),
        }
    }

    /// Does `job` with a library's two functions for one format. It decodes what it wrote itself.
    pub fn of_codec<T: 'static, E: Debug, F: Debug>(
        name: &'static str,
        direction: Direction,
        value: T,
        decode: impl Fn(&[u8]) -> Result<T, E> + 'static,
        encode: impl Fn(&T) -> Result<Vec<u8>, F> + 'static,
    ) -> Self {
        if direction == Direction::Encode {
            return Self::new(name, move || encode(black_box(&value)));
        }
        let bytes = encode(&value).expect("the value can be written");
        Self::new(name, move || decode(black_box(&bytes)))
    }
}

/// Profilers count what runs inside this function.
#[inline(never)]
fn on_the_clock(work: &mut dyn FnMut()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}
