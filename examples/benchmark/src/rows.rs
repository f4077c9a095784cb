//! Every table of the benchmark, and what each of its rows does.

use crate::documents::{Document, Spelling, Tagging};
use benchmark_jobs::{Direction, Format, Job, Model};
use std::path::PathBuf;

pub struct Table {
    pub title: &'static str,
    pub direction: Direction,
    pub format: Format,
    pub codec: Codec,
    pub rows: Vec<Row>,
}

/// Which of vmir's codecs a table times.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    Own,
    /// `Serde<T>`, which calls the type's serde impls.
    ThroughSerde,
}

#[derive(Clone)]
pub struct Row {
    pub name: String,
    pub model: Model,
    pub document: Document,
}

impl Row {
    fn new(name: impl Into<String>, model: Model, document: Document) -> Self {
        Self {
            name: name.into(),
            model,
            document,
        }
    }
}

impl Table {
    /// What a filter is matched against.
    pub fn full_name(&self, row: &Row) -> String {
        format!("{}: {}", self.title, row.name)
    }

    /// The document stays in memory for good, so that results may borrow from it.
    pub fn job(&self, row: &Row, json: Vec<u8>) -> Job {
        Job {
            direction: self.direction,
            format: self.format,
            model: row.model,
            json: json.leak(),
        }
    }

    /// The row's document. If there is none, says why on standard error.
    pub fn load(&self, row: &Row, folders: &[PathBuf]) -> Option<Vec<u8>> {
        let loaded = row.document.load(folders);
        loaded
            .inspect_err(|reason| eprintln!("leaving out \"{}\": {reason}", self.full_name(row)))
            .ok()
    }
}

pub const SPELLINGS: &str = "Decode JSON in other spellings";
const TWITTER: Document = Document::File("twitter");

/// The documents that every format reads and writes.
fn documents() -> Vec<Row> {
    vec![
        Row::new("twitter", Model::Twitter, TWITTER),
        Row::new("citm", Model::Citm, Document::File("citm_catalog")),
        Row::new("canada", Model::Canada, Document::File("canada")),
        Row::new(
            "apache_builds",
            Model::Builds,
            Document::File("apache_builds"),
        ),
        Row::new(
            "instruments",
            Model::Instruments,
            Document::File("instruments"),
        ),
        Row::new("mesh", Model::Mesh, Document::File("mesh")),
        Row::new("prose", Model::Prose, Document::Prose),
        Row::new("rustdoc", Model::Rustdoc, Document::File("rustdoc")),
        Row::new(
            "cargo metadata",
            Model::Cargo,
            Document::File("cargo_metadata"),
        ),
        Row::new("sparse", Model::Sparse, Document::Sparse),
    ]
}

fn decoded_json() -> Vec<Row> {
    let mut rows = documents();
    rows.extend([
        Row::new("100-byte message", Model::Message, Document::Message),
        Row::new("a third of twitter", Model::ThirdOfTwitter, TWITTER),
        Row::new(
            "a third of instruments",
            Model::ThirdOfInstruments,
            Document::File("instruments"),
        ),
        Row::new("3 fields of twitter", Model::Picked, TWITTER),
        Row::new("borrowed twitter", Model::Borrowed, TWITTER),
    ]);
    rows
}

fn encoded_json() -> Vec<Row> {
    let mut rows = documents();
    rows.extend([
        Row::new("100-byte message", Model::Message, Document::Message),
        Row::new(
            "tagged log",
            Model::TaggedLog,
            Document::Events(Tagging::First),
        ),
    ]);
    rows
}

fn spellings() -> Vec<Row> {
    let files = [
        ("twitter", Model::Twitter, "twitter"),
        ("citm", Model::Citm, "citm_catalog"),
    ];
    let of_file = |(name, model, file)| {
        Spelling::ALL.map(|(spelling, writer)| {
            Row::new(
                format!("{name}, {writer}"),
                model,
                Document::Respelled(file, spelling),
            )
        })
    };
    files.into_iter().flat_map(of_file).collect()
}

fn logs() -> Vec<Row> {
    vec![
        Row::new(
            "tag first",
            Model::TaggedLog,
            Document::Events(Tagging::First),
        ),
        Row::new(
            "tag last",
            Model::TaggedLog,
            Document::Events(Tagging::Last),
        ),
        Row::new(
            "untagged",
            Model::UntaggedLog,
            Document::Events(Tagging::Untagged),
        ),
        Row::new(
            "flattened",
            Model::FlattenedLog,
            Document::Events(Tagging::Flattened),
        ),
    ]
}

/// The tables, with only the rows whose full names hold one of `filters`, if there are any.
pub fn tables(filters: &[String]) -> Vec<Table> {
    use Codec::{Own, ThroughSerde};
    use Direction::{Decode, Encode};
    use Format::{Cbor, Json, MessagePack};

    let as_value = |row| Row {
        model: Model::Value,
        ..row
    };
    let values = documents().into_iter().map(as_value).collect();
    let stepwise = vec![Row::new(
        "apache_builds",
        Model::Stepwise,
        Document::File("apache_builds"),
    )];
    let all = [
        ("Decode JSON", Decode, Json, Own, decoded_json()),
        (SPELLINGS, Decode, Json, Own, spellings()),
        ("Decode JSON event logs", Decode, Json, Own, logs()),
        ("Encode JSON", Encode, Json, Own, encoded_json()),
        ("Decode JSON to Value", Decode, Json, Own, values),
        ("Decode MessagePack", Decode, MessagePack, Own, documents()),
        ("Encode MessagePack", Encode, MessagePack, Own, documents()),
        ("Decode CBOR", Decode, Cbor, Own, documents()),
        ("Encode CBOR", Encode, Cbor, Own, documents()),
        (
            "Decode JSON through serde",
            Decode,
            Json,
            ThroughSerde,
            documents(),
        ),
        (
            "Encode JSON through serde",
            Encode,
            Json,
            ThroughSerde,
            documents(),
        ),
        ("Decode JSON in stepwise code", Decode, Json, Own, stepwise),
    ];
    let mut tables = Vec::new();
    for (title, direction, format, codec, rows) in all {
        let mut table = Table {
            title,
            direction,
            format,
            codec,
            rows: Vec::new(),
        };
        for row in rows {
            let name = table.full_name(&row);
            if filters.is_empty() || filters.iter().any(|filter| name.contains(filter)) {
                table.rows.push(row);
            }
        }
        if !table.rows.is_empty() {
            tables.push(table);
        }
    }
    tables
}
