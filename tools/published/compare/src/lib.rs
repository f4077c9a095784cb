//! Compares vmir with serde_json on a published crate's types. `run.py` writes the `main` that
//! lists them, and reads the line of JSON that each function here prints.

mod documents;
mod mutate;
mod speed;

pub use speed::time;

use documents::Document;
use serde::{Serialize, de::DeserializeOwned};
use std::fmt::Debug;
use std::panic::catch_unwind;
use std::process::ExitCode;
use vmir_runtime::{Decode, Encode, json};

const MUTATIONS_PER_TYPE: usize = 400;
/// Mutations start from this many of the documents that a type reads.
const SEEDS_PER_TYPE: usize = 40;
const MAX_SEED_BYTES: usize = 16 << 10;
const DIFFERENCES_SHOWN_PER_TYPE: usize = 3;
const REWRITES: usize = 64;
const SHOWN_CHARS: usize = 300;

/// A type that both libraries read and write.
pub trait Root:
    DeserializeOwned + Serialize + for<'de> Decode<'de> + Encode + PartialEq + Debug
{
}

impl<T> Root for T where
    T: DeserializeOwned + Serialize + for<'de> Decode<'de> + Encode + PartialEq + Debug
{
}

/// Tries every document as every type. Both libraries must refuse it, or read the same value and
/// write it as the same bytes.
pub struct Comparison {
    documents: Vec<Document>,
    /// For each document, whether some type reads it.
    is_read: Vec<bool>,
    comparisons: usize,
    faults: usize,
}

impl Comparison {
    /// Takes the documents from the files that the command line names.
    pub fn from_arguments() -> Self {
        let documents = documents::from_arguments();
        Self {
            is_read: vec![false; documents.len()],
            documents,
            comparisons: 0,
            faults: 0,
        }
    }

    pub fn check<T: Root>(&mut self, name: &str) {
        self.check_with(name, compare::<T>);
    }

    fn check_with(&mut self, name: &str, compare: fn(&str) -> Outcome) {
        let mut differences = Vec::new();
        let mut seeds = Vec::new();
        for (document, is_read) in self.documents.iter().zip(&mut self.is_read) {
            match compare(&document.text) {
                Outcome::BothRefuse | Outcome::Exception => {}
                Outcome::BothRead { written_bytes } => {
                    *is_read = true;
                    seeds.push((written_bytes, document));
                }
                Outcome::Differ(how) => differences.push((document.clone(), how)),
            }
        }
        if seeds.is_empty() && differences.is_empty() {
            eprintln!("{name} reads none of the documents\n");
            self.faults += 1;
        }

        // A type whose fields are all optional reads anything. The documents meant for it leave the most.
        seeds.retain(|(_, document)| document.text.len() <= MAX_SEED_BYTES);
        seeds.sort_by_key(|&(written_bytes, _)| std::cmp::Reverse(written_bytes));
        seeds.truncate(SEEDS_PER_TYPE);
        let mut random = fastrand::Rng::with_seed(0);
        for (_, seed) in seeds.iter().cycle().take(MUTATIONS_PER_TYPE) {
            let mutated = mutate::once(seed, &mut random);
            self.comparisons += 1;
            if let Outcome::Differ(how) = compare(&mutated.text) {
                differences.push((mutated, how));
            }
        }

        self.comparisons += self.documents.len();
        self.faults += differences.len();
        differences.sort_by_key(|(document, _)| document.text.len());
        for (document, how) in differences.iter().take(DIFFERENCES_SHOWN_PER_TYPE) {
            let text = shortened(&document.text);
            eprintln!("{name} on {}:\n  {text}\n  {how}\n", document.origin);
        }
    }

    pub fn finish(self) -> ExitCode {
        let summary = serde_json::json!({
            "documents": self.documents.len(),
            "read": self.is_read.iter().filter(|&&is_read| is_read).count(),
            "comparisons": self.comparisons,
            "faults": self.faults,
        });
        println!("{summary}");
        ExitCode::from(u8::from(self.faults > 0))
    }
}

enum Outcome {
    BothRefuse,
    /// Only vmir reads it, as the manual says.
    Exception,
    BothRead {
        written_bytes: usize,
    },
    Differ(String),
}

/// A crate's own code may panic on an odd document, whichever library calls it.
fn compare<T: Root>(text: &str) -> Outcome {
    let by_serde = || serde_json::from_str::<T>(text).and_then(|it| serde_json::to_string(&it));
    catch_unwind(|| compare_read::<T>(text)).unwrap_or_else(|_| match catch_unwind(by_serde) {
        Ok(_) => Outcome::Differ("only vmir panics".to_owned()),
        Err(_) => Outcome::BothRefuse,
    })
}

fn compare_read<T: Root>(text: &str) -> Outcome {
    match (json::from_str::<T>(text), serde_json::from_str::<T>(text)) {
        (Err(_), Err(_)) => Outcome::BothRefuse,
        (Err(error), Ok(_)) => Outcome::Differ(format!("only vmir refuses it: {error}")),
        (Ok(_), Err(error)) if is_index_for_a_tag(&error) => Outcome::Exception,
        (Ok(_), Err(error)) => Outcome::Differ(format!("only serde_json refuses it: {error}")),
        (Ok(ours), Ok(theirs)) if ours != theirs => Outcome::Differ(contrast(
            "the values differ",
            &format!("{ours:?}"),
            &format!("{theirs:?}"),
        )),
        (Ok(value), Ok(_)) => compare_written(&value),
    }
}

/// serde takes a variant's index for an internal tag only inside a value that it has buffered. An
/// enum that some type holds in such a place has one decoder, which takes it everywhere.
fn is_index_for_a_tag(error: &serde_json::Error) -> bool {
    let message = error.to_string();
    message.starts_with("invalid type: integer") && message.contains("expected variant identifier")
}

/// Both write the same value, so a hash map has the same order for both.
fn compare_written<T: Root>(value: &T) -> Outcome {
    match (json::to_string(value), serde_json::to_string(value)) {
        (Ok(ours), Ok(theirs)) if ours == theirs => Outcome::BothRead {
            written_bytes: ours.len(),
        },
        (Ok(ours), Ok(theirs)) if is_reordered_by_chance(value, &ours, &theirs) => {
            Outcome::BothRead {
                written_bytes: ours.len(),
            }
        }
        (Ok(ours), Ok(theirs)) => {
            Outcome::Differ(contrast("the written bytes differ", &ours, &theirs))
        }
        (Err(_), Err(_)) => Outcome::BothRead { written_bytes: 0 },
        (Err(error), Ok(_)) => Outcome::Differ(format!("only vmir cannot write it: {error}")),
        (Ok(_), Err(error)) => Outcome::Differ(format!("only serde_json cannot write it: {error}")),
    }
}

/// Whether only the order of keys differs, and serde_json does not keep to one itself. Some impls
/// write from a new hash map each time.
fn is_reordered_by_chance<T: Root>(value: &T, ours: &str, theirs: &str) -> bool {
    let unordered = |text| serde_json::from_str::<serde_json::Value>(text).ok();
    let varies = |_| serde_json::to_string(value).is_ok_and(|again| again != theirs);
    unordered(ours) == unordered(theirs) && (0..REWRITES).any(varies)
}

/// Both texts, from a little before they part.
fn contrast(title: &str, ours: &str, theirs: &str) -> String {
    let pairs = ours.chars().zip(theirs.chars());
    let common = pairs.take_while(|(left, right)| left == right).count();
    let start = common.saturating_sub(SHOWN_CHARS / 3);
    let [ours, theirs] =
        [ours, theirs].map(|text| shortened(&text.chars().skip(start).collect::<String>()));
    format!("{title}\n    vmir:  {ours}\n    serde: {theirs}")
}

fn shortened(text: &str) -> String {
    let words: Vec<&str> = text.split_whitespace().take(SHOWN_CHARS).collect();
    words.join(" ").chars().take(SHOWN_CHARS).collect()
}
