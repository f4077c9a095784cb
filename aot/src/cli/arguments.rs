//! The command line. Doc comments here are the text of `--help`.

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use std::path::PathBuf;
use vmir_aot::file::DEFAULT_SIZE_LIMIT;
use vmir_aot::graph::Fusion;

/// The interpreter's values are dropped by recursion, and this many levels fit its stack.
const MAX_DEPTH: i64 = 10_000;

const OVERVIEW: &str = "\
Examples:
  vmir check .
  vmir run . --root User input.json
  vmir convert input.cbor --pretty
  vmir compile model.rs --root User -o user.rs

The file's ending chooses the VM:
  .rs .vmir .vmirb  VM IR      .fkb .fkb.json  Funk      .nol .nolb  NoLang
  .ptkq             Plotnik    .letters        letters

Exit status:
  0  success
  1  the run ended in an error, `--check` found stale output, or `diff` found a difference
  2  the command line is wrong
  3  a file is invalid, or cannot be read, written or built";

/// Compiles VM programs and Rust types to safe Rust, and runs them either way.
#[derive(Parser)]
#[command(name = "vmir", version, after_help = OVERVIEW)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Generate Rust from a package, a type file or a program
    #[command(
        after_help = "Examples:\n  vmir compile model.rs --root User -o user.rs\n  \
                            vmir compile fib.fkb.json -o fib.rs --check"
    )]
    Compile(Compile),
    /// Run a program, with the interpreter or compiled
    #[command(
        after_help = "Examples:\n  vmir run model.rs --root User input.json\n  \
                            vmir run query.ptkq --lang javascript --entry Q source.js\n  \
                            vmir run --compiled fib.fkb.json --fuel 1000000000"
    )]
    Run(Run),
    /// Compare the interpreter with compiled code, on your inputs and on mutations of them
    #[command(
        after_help = "Example:\n  vmir diff model.rs --root User a.json b.json --mutations 10000"
    )]
    Diff(Diff),
    /// Convert data between JSON, MessagePack and CBOR, with no type
    #[command(after_help = "Examples:\n  vmir convert order.cbor --pretty\n  \
                            vmir convert events.jsonl -o events.msgpack")]
    Convert(Convert),
    /// List what becomes of a package's types, or verify a program
    #[command(
        after_help = "Examples:\n  vmir check .\n  vmir check user.vmir --types model.rs --root User"
    )]
    Check(Check),
    /// Turn Rust types into a VM IR program, as text
    #[command(after_help = "Example:\n  vmir lower model.rs --root User -o user.vmir")]
    Lower(Files),
    /// Turn a program's text into its binary form
    #[command(after_help = "Example:\n  vmir asm user.vmir -o user.vmirb")]
    Asm(Files),
    /// Print a program as text
    #[command(after_help = "Example:\n  vmir dis user.vmirb")]
    Dis(Files),
    /// Draw a program's control flow
    #[command(
        after_help = "Examples:\n  vmir graph model.rs --root User -o user.svg\n  \
                            vmir graph fib.fkb.json --no-fusion --as mermaid"
    )]
    Graph(Graph),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  vmir completions bash > ~/.local/share/bash-completion/completions/vmir"
    )]
    Completions { shell: clap_complete::Shell },
}

/// A program, and how to read it.
#[derive(Args)]
pub struct Source {
    /// A package's folder, a type file or a program; `-` is standard input
    #[arg(value_hint = ValueHint::AnyPath)]
    pub program: PathBuf,
    /// The VM, where the file's name does not tell
    #[arg(long)]
    pub vm: Option<VmName>,
    /// The largest program to read
    #[arg(long, value_name = "BYTES", default_value_t = DEFAULT_SIZE_LIMIT)]
    pub size_limit: u64,
    #[command(flatten)]
    pub reading: crate::vm_options::ReadingOptions,
    #[command(flatten)]
    pub codec: CodecOptions,
    #[command(flatten)]
    pub package: PackageOptions,
}

/// The features of a package that is given by its folder.
#[derive(Args)]
pub struct PackageOptions {
    /// A package: features to turn on, separated by commas
    #[arg(long, value_name = "LIST")]
    pub features: Vec<String>,
    /// A package: turn on all its features
    #[arg(long)]
    pub all_features: bool,
    /// A package: leave its default features off
    #[arg(long)]
    pub no_default_features: bool,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub source: Source,
    /// A package: print a line of JSON for each type
    #[arg(long)]
    pub json: bool,
}

/// The types that a VM IR program is for.
#[derive(Args, Clone)]
pub struct CodecOptions {
    /// VM IR: a Rust file with the program's types, or with types that the first file uses; repeatable
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub types: Vec<PathBuf>,
    /// VM IR: the type to decode or encode, such as `User` or `Vec<User>`; repeatable for `compile` and `check`
    #[arg(long, value_name = "TYPE")]
    pub root: Vec<String>,
    /// VM IR: the shape id that the program carries [default: a hash of the shape]
    #[arg(long, value_name = "ID")]
    pub shape_id: Option<u64>,
    /// VM IR: the type files are not part of the crate, so the output holds the types too
    #[arg(long)]
    pub schema: bool,
    /// VM IR: lower, draw or trace the encoder in place of the decoder
    #[arg(long)]
    pub encode: bool,
    /// VM IR: an option for `#[cfg]` in the type files, such as `feature=extras`; repeatable
    #[arg(long, value_name = "NAME[=VALUE]", value_parser = cfg_option)]
    pub cfg: Vec<(String, Option<String>)>,
    /// VM IR: the target whose `#[cfg]` options hold [default: this machine]
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    /// VM IR: the function behind a host predicate, such as `0=crate::model::is_blank`; repeatable
    #[arg(long, value_name = "ID=PATH", value_parser = host_predicate)]
    pub host_predicate: Vec<(u32, String)>,
}

fn cfg_option(text: &str) -> Result<(String, Option<String>), String> {
    let (name, value) = text
        .split_once('=')
        .map_or((text, None), |(name, value)| (name, Some(value)));
    let name = syn::parse_str::<syn::Ident>(name).map_err(|_| "expected NAME or NAME=VALUE")?;
    Ok((
        name.to_string(),
        value.map(|value| value.trim().trim_matches('"').to_owned()),
    ))
}

fn host_predicate(text: &str) -> Result<(u32, String), String> {
    let parts = text
        .split_once('=')
        .and_then(|(id, path)| Some((id.parse().ok()?, path.to_owned())));
    parts.ok_or_else(|| "expected a number, `=` and the path of a function".to_owned())
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum VmName {
    Vmir,
    Funk,
    Nolang,
    Plotnik,
    Letters,
}

/// A program, and where to write what is made of it.
#[derive(Args)]
pub struct Files {
    #[command(flatten)]
    pub source: Source,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
}

#[derive(Args, Clone, Copy)]
pub struct FusionFlag {
    /// Keep every block as its own `match` arm
    #[arg(long)]
    no_fusion: bool,
}

impl FusionFlag {
    pub fn get(self) -> Fusion {
        if self.no_fusion {
            Fusion::Off
        } else {
            Fusion::On
        }
    }
}

#[derive(Args)]
pub struct Compile {
    #[command(flatten)]
    pub files: Files,
    /// Write nothing; fail and show the difference if the output file is stale
    #[arg(long, requires = "output")]
    pub check: bool,
    #[command(flatten)]
    pub fusion: FusionFlag,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub source: Source,
    /// The data to read, for VM IR and Plotnik; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub input: Option<PathBuf>,
    /// Build the generated Rust with cargo (cached) and run that
    #[arg(long)]
    pub compiled: bool,
    /// Show each step of the interpreter on standard error
    #[arg(long, conflicts_with = "compiled")]
    pub trace: bool,
    #[command(flatten)]
    pub fusion: FusionFlag,
    #[command(flatten)]
    pub options: RunOptions,
}

/// What `run` and `diff` hand to a VM.
#[derive(Args, Clone)]
pub struct RunOptions {
    /// Stop with an error after this much work
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,
    /// Stop with an error past this depth of calls
    #[arg(long, value_name = "N")]
    pub recursion_limit: Option<u32>,
    /// The entry point to start from
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    #[command(flatten)]
    pub result: crate::vm_options::ResultOptions,
    /// Plotnik: the input's language: json, javascript, typescript, tsx, python or rust
    #[arg(long, value_name = "LANGUAGE")]
    pub lang: Option<String>,
    /// VM IR: the input's format [default: guessed from the file]
    #[arg(long)]
    pub format: Option<Format>,
    /// VM IR: how deep the input may nest [default: 128]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=MAX_DEPTH))]
    pub max_depth: Option<u32>,
    /// VM IR: how many times over the input may be read again to choose variants [default: 512]
    #[arg(long, value_name = "N")]
    pub max_replay: Option<u32>,
    /// VM IR: make a repeated key in a map an error
    #[arg(long)]
    pub reject_duplicate_keys: bool,
    /// VM IR: a crate that the type files use, as a line of Cargo.toml, for compiled runs; repeatable
    #[arg(long, value_name = "LINE")]
    pub dependency: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Json,
    Jsonl,
    Msgpack,
    Cbor,
}

#[derive(Args)]
pub struct Convert {
    /// The data to read; `-` is standard input
    #[arg(default_value = "-", value_hint = ValueHint::FilePath)]
    pub input: PathBuf,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// The input's format [default: guessed from the file]
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<DataFormat>,
    /// The output's format [default: by the output's ending, else JSON]
    #[arg(long, value_name = "FORMAT")]
    pub to: Option<DataFormat>,
    /// Indent JSON
    #[arg(long)]
    pub pretty: bool,
    /// How deep the input may nest [default: 128]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=MAX_DEPTH))]
    pub max_depth: Option<u32>,
    /// The largest item of a sequence [default: 64 MiB]
    #[arg(long, value_name = "BYTES")]
    pub max_record_bytes: Option<usize>,
    /// Make a repeated key in a map an error
    #[arg(long)]
    pub reject_duplicate_keys: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum DataFormat {
    /// One JSON document
    Json,
    /// One MessagePack document
    Msgpack,
    /// One CBOR document
    Cbor,
    /// JSON Lines: a document on each line
    Jsonl,
    /// JSON documents one after another, laid out in any way
    JsonStream,
    /// MessagePack documents one after another
    MsgpackSeq,
    /// CBOR documents one after another (RFC 8742)
    CborSeq,
}

#[derive(Args)]
pub struct Diff {
    #[command(flatten)]
    pub source: Source,
    /// The data to start from, for VM IR and Plotnik; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub inputs: Vec<PathBuf>,
    /// How many mutated inputs to try
    #[arg(long, value_name = "N", default_value_t = 2000)]
    pub mutations: usize,
    /// The same seed gives the same mutations
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Also save the smallest differing input to this file
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub fusion: FusionFlag,
    #[command(flatten)]
    pub options: RunOptions,
}

#[derive(Args)]
pub struct Graph {
    #[command(flatten)]
    pub files: Files,
    /// The kind of drawing [default: by the output's ending, else dot]
    #[arg(long = "as", value_name = "KIND")]
    pub drawing: Option<Drawing>,
    /// Draw only this procedure
    #[arg(long = "proc", value_name = "NAME")]
    pub procedure: Option<String>,
    #[command(flatten)]
    pub fusion: FusionFlag,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Drawing {
    Dot,
    Mermaid,
    Svg,
}
