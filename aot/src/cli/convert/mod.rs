//! `vmir convert`: data from one format to another, with no type.
//!
//! A file holds one document or a sequence of them. Between the two kinds, a sequence stands for
//! an array of its documents. A sequence or a JSON array is read an item at a time.

mod output;
mod progress;
mod writer;

use crate::arguments::{Convert, DataFormat};
use crate::{Error, format, terminal};
use output::Output;
use progress::Progress;
use std::fs;
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use vmir_aot::diagnostic::Diagnostic;
use vmir_runtime::{Options, Value, cbor, json, msgpack};
use writer::Writer;

type Values = Box<dyn Iterator<Item = Result<Value, vmir_runtime::Error>>>;

/// Half of the command's own stack.
const STACK_BYTES: usize = 32 << 20;

pub fn run(arguments: &Convert) -> Result<(), Error> {
    let destination = arguments.output.as_deref();
    let destination = destination.filter(|path| !terminal::is_standard_stream(path));
    let mut input = Input::open(&arguments.input)?;
    let from = match arguments.from {
        Some(format) => format,
        None => input.guess_format()?,
    };
    let to = output_format(arguments, from, destination)?;
    let prints_to_terminal = destination.is_none() && io::stdout().is_terminal();
    if prints_to_terminal && !to.is_text() {
        return Err(usage("the output is binary")
            .help("name a file with `-o`")
            .into());
    }
    if io::stderr().is_terminal() && !prints_to_terminal {
        input.reader = Box::new(Progress::new(input.reader, input.size, io::stderr()));
    }

    let options = options(arguments);
    let mut output = Output::create(destination)?;
    let is_array = from.is_sequence() && !to.is_sequence();
    let mut writer = Writer::new(&mut output, to, is_array, arguments.pretty, options)?;
    for (index, value) in values(input.reader, from, to, &options).enumerate() {
        let value = value.map_err(|error| failure(&input.name, &error))?;
        let bytes = writer.encode(&value).map_err(|error| {
            if from.is_sequence() || to.is_sequence() {
                failure(&format!("{}: record {}", input.name, index + 1), &error)
            } else {
                failure(&input.name, &error)
            }
        })?;
        writer.push(&bytes)?;
    }
    writer.finish()?;
    Ok(output.commit()?)
}

fn output_format(
    arguments: &Convert,
    from: DataFormat,
    destination: Option<&Path>,
) -> Result<DataFormat, Diagnostic> {
    let to = match (arguments.to, destination) {
        (Some(format), _) => format,
        (None, Some(path)) => format::by_name(path).ok_or_else(|| {
            usage(&format!(
                "cannot tell a format from the name {}",
                path.display()
            ))
            .help("pass `--to`")
        })?,
        (None, None) if !from.is_sequence() => DataFormat::Json,
        (None, None) if arguments.pretty => DataFormat::JsonStream,
        (None, None) => DataFormat::Jsonl,
    };
    if arguments.pretty && !matches!(to, DataFormat::Json | DataFormat::JsonStream) {
        return Err(usage("`--pretty` applies only to `json` and `json-stream`"));
    }
    Ok(to)
}

fn options(arguments: &Convert) -> Options {
    let mut options = Options::new()
        .max_stack_bytes(STACK_BYTES)
        .reject_duplicate_keys(arguments.reject_duplicate_keys);
    if let Some(levels) = arguments.max_depth {
        options = options.max_depth(levels);
    }
    if let Some(bytes) = arguments.max_record_bytes {
        options = options.max_record_bytes(bytes);
    }
    options
}

/// The documents of a sequence; or the one document; or its items, if they are to be a sequence.
fn values(reader: Box<dyn Read>, from: DataFormat, to: DataFormat, options: &Options) -> Values {
    let one = |document| Box::new([document].into_iter());
    let each = |array: Result<Vec<Value>, _>| -> Values {
        match array {
            Ok(items) => Box::new(items.into_iter().map(Ok)),
            Err(error) => one(Err(error)),
        }
    };
    match (from, to.is_sequence()) {
        (DataFormat::Json, false) => one(json::from_reader_with(reader, options)),
        (DataFormat::Msgpack, false) => one(msgpack::from_reader_with(reader, options)),
        (DataFormat::Cbor, false) => one(cbor::from_reader_with(reader, options)),
        (DataFormat::Json, true) => Box::new(json::items(reader).with_options(options)),
        (DataFormat::Msgpack, true) => each(msgpack::from_reader_with(reader, options)),
        (DataFormat::Cbor, true) => each(cbor::from_reader_with(reader, options)),
        (DataFormat::Jsonl, _) => Box::new(json::lines(reader).with_options(options)),
        (DataFormat::JsonStream, _) => Box::new(json::stream(reader).with_options(options)),
        (DataFormat::MsgpackSeq, _) => Box::new(msgpack::stream(reader).with_options(options)),
        (DataFormat::CborSeq, _) => Box::new(cbor::stream(reader).with_options(options)),
    }
}

struct Input {
    name: String,
    reader: Box<dyn Read>,
    /// Known for a regular file.
    size: Option<u64>,
}

impl Input {
    fn open(path: &Path) -> Result<Self, Diagnostic> {
        if terminal::is_standard_stream(path) {
            return Ok(Self {
                name: "<stdin>".to_owned(),
                reader: Box::new(io::stdin()),
                size: None,
            });
        }
        let name = path.display().to_string();
        let file = fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
        let metadata = file.metadata().ok().filter(fs::Metadata::is_file);
        Ok(Self {
            name,
            reader: Box::new(file),
            size: metadata.map(|metadata| metadata.len()),
        })
    }

    /// The name or the first bytes tell JSON. Only all the bytes tell MessagePack from CBOR.
    fn guess_format(&mut self) -> Result<DataFormat, Diagnostic> {
        if let Some(format) = format::by_name(self.name.as_ref()) {
            return Ok(format);
        }
        let mut seen = Vec::new();
        self.read_into(&mut seen, format::TELLING_BYTES)?;
        if !format::starts_as_json(&seen) {
            self.read_into(&mut seen, u64::MAX)?;
        }
        let format = format::by_content(&seen).ok_or_else(|| {
            usage(&format!("cannot tell the format of {}", self.name)).help("pass `--from`")
        })?;
        let rest = std::mem::replace(&mut self.reader, Box::new(io::empty()));
        self.reader = Box::new(io::Cursor::new(seen).chain(rest));
        Ok(format.into())
    }

    fn read_into(&mut self, bytes: &mut Vec<u8>, limit: u64) -> Result<usize, Diagnostic> {
        let read = self.reader.by_ref().take(limit).read_to_end(bytes);
        read.map_err(|error| unreadable(&self.name, &error))
    }
}

/// How the command spells what the library's messages point to.
const ADVICE: [(&str, &str); 4] = [
    ("`Options::max_depth`", "`--max-depth`"),
    ("`Options::max_record_bytes`", "`--max-record-bytes`"),
    ("`json::lines`", "`--from jsonl`"),
    ("`json::stream`", "`--from json-stream`"),
];

fn failure(place: &str, error: &vmir_runtime::Error) -> Error {
    let message = ADVICE.iter().fold(
        format!("{place}: {error}"),
        |message, (library, command)| message.replace(library, command),
    );
    let diagnostic = Diagnostic::new(error.code(), message);
    if error.is_io() {
        diagnostic.into()
    } else {
        Error::failed(diagnostic)
    }
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new("io", format!("cannot read {name}: {error}"))
}

fn usage(message: &str) -> Diagnostic {
    Diagnostic::new("usage", message)
}
