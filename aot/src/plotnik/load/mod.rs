//! Reads the container: its header, its checksum and its twelve sections.

mod steps;

use super::program::{Entry, Member, Offsets, Program, Symbol, Type};
use crate::diagnostic::{Diagnostic, Place};
use crate::file::File;

const VERSION: u32 = 3;
const HEADER_BYTES: usize = 64;
const ALIGNMENT: usize = 64;
/// Many records can share one name, so long names would let a small file fill the memory.
const MAX_NAME_BYTES: usize = 1024;

pub fn load(file: &File) -> Result<Program, Diagnostic> {
    read(file.bytes()).map_err(|fault| fault.in_file(file))
}

/// What is wrong with a module, and at which byte.
pub(super) struct Fault {
    offset: usize,
    error: Diagnostic,
}

impl Fault {
    pub fn new(code: &str, offset: usize, message: impl Into<String>) -> Self {
        Self {
            offset,
            error: Diagnostic::new(code, message),
        }
    }

    /// Fails unless `index` is one of `count` things.
    pub fn check_index(what: &str, index: usize, count: usize, offset: usize) -> Result<(), Self> {
        if index < count {
            return Ok(());
        }
        Err(Self::new(
            "bad-index",
            offset,
            format!("there is no {what} {index}: the module has {count}"),
        ))
    }

    pub fn in_file(self, file: &File) -> Diagnostic {
        self.error.at(file, Place::Byte(self.offset))
    }
}

/// A run of the file's bytes that knows where it is.
#[derive(Clone, Copy)]
struct Span<'a> {
    offset: usize,
    bytes: &'a [u8],
}

impl Span<'_> {
    fn u16(self, at: usize) -> u16 {
        u16::from_le_bytes([self.bytes[at], self.bytes[at + 1]])
    }

    fn u32(self, at: usize) -> u32 {
        u32::from(self.u16(at)) | u32::from(self.u16(at + 2)) << 16
    }

    fn records(self, size: usize) -> impl Iterator<Item = Self> {
        let record = move |(index, bytes)| Self {
            offset: self.offset + index * size,
            bytes,
        };
        self.bytes.chunks_exact(size).enumerate().map(record)
    }

    fn check_zero(self, from: usize, what: &str) -> Result<(), Fault> {
        match self.bytes[from..].iter().position(|&byte| byte != 0) {
            None => Ok(()),
            Some(at) => Err(Fault::new(
                "bad-layout",
                self.offset + from + at,
                format!("{what} must be zero"),
            )),
        }
    }
}

fn read(bytes: &[u8]) -> Result<Program, Fault> {
    let [
        text,
        automata,
        strings,
        regexes,
        kinds,
        fields,
        trivia,
        types,
        members,
        type_names,
        entries,
        steps,
    ] = sections(bytes, header(bytes)?)?;
    let strings = read_strings(strings, text)?;
    let name = |record: Span<'_>, at: usize| {
        let (index, offset) = (usize::from(record.u16(at)), record.offset + at);
        Fault::check_index("string", index, strings.len(), offset)?;
        if strings[index].len() > MAX_NAME_BYTES {
            return Err(Fault::new(
                "size-limit",
                offset,
                format!("a name is longer than {MAX_NAME_BYTES} bytes"),
            ));
        }
        Ok(strings[index].clone())
    };
    let symbol = |record: Span<'_>| {
        Ok(Symbol {
            id: record.u16(0),
            name: name(record, 2)?,
        })
    };
    let member = |record: Span<'_>| {
        Ok(Member {
            name: name(record, 0)?,
            ty: record.u16(2),
        })
    };
    let entry = |record: Span<'_>| {
        record.check_zero(6, "the end of an entry point's record")?;
        Ok(Entry {
            name: name(record, 0)?,
            step: record.u16(2),
            result: record.u16(4),
        })
    };
    let entry_points = entries
        .records(8)
        .map(entry)
        .collect::<Result<Vec<Entry>, Fault>>()?;
    Ok(Program {
        regexes: read_regexes(regexes, automata, strings.len())?,
        kinds: kinds.records(4).map(symbol).collect::<Result<_, Fault>>()?,
        fields: fields
            .records(4)
            .map(symbol)
            .collect::<Result<_, Fault>>()?,
        trivia: trivia.records(2).map(|record| record.u16(0)).collect(),
        types: types
            .records(4)
            .map(read_type)
            .collect::<Result<_, Fault>>()?,
        members: members
            .records(4)
            .map(member)
            .collect::<Result<_, Fault>>()?,
        type_names: type_names
            .records(4)
            .map(member)
            .collect::<Result<_, Fault>>()?,
        steps: steps::decode(
            steps,
            entries
                .records(8)
                .map(|record| (record.u16(2), record.offset + 2)),
        )?,
        entries: entry_points,
        strings,
        offsets: Offsets {
            regexes: regexes.offset,
            kinds: kinds.offset,
            fields: fields.offset,
            trivia: trivia.offset,
            types: types.offset,
            members: members.offset,
            type_names: type_names.offset,
            entries: entries.offset,
            steps: steps.offset,
        },
    })
}

fn header(bytes: &[u8]) -> Result<Span<'_>, Fault> {
    if !bytes.starts_with(b"PTKQ") {
        let mut fault = Fault::new(
            "bad-magic",
            0,
            "this is not a Plotnik module: it does not begin with `PTKQ`",
        );
        fault.error = fault
            .error
            .help("if it is the text of a query, compile it with `plotnik-compile` first");
        return Err(fault);
    }
    let Some((header, body)) = bytes.split_at_checked(HEADER_BYTES) else {
        return Err(Fault::new(
            "truncated",
            bytes.len(),
            "the file ends inside its 64-byte header",
        ));
    };
    let header = Span {
        offset: 0,
        bytes: header,
    };
    let (version, checksum, size) = (header.u32(4), header.u32(8), header.u32(12) as usize);
    if version != VERSION {
        let message =
            format!("the container has version {version}; vmir reads version 3, of Plotnik 0.3");
        return Err(Fault::new("unsupported-version", 4, message));
    }
    if size != bytes.len() {
        let code = if size > bytes.len() {
            "truncated"
        } else {
            "bad-layout"
        };
        return Err(Fault::new(
            code,
            12,
            format!(
                "the header gives {size} bytes, but the file has {}",
                bytes.len()
            ),
        ));
    }
    let actual = crc32fast::hash(body);
    if actual != checksum {
        let message =
            format!("the file is damaged: its checksum is {actual:08x}, not {checksum:08x}");
        return Err(Fault::new("bad-checksum", 8, message));
    }
    header.check_zero(44, "the end of the header")?;
    Ok(header)
}

/// The checksum leaves out the header, so the sizes there must account for every byte.
fn sections<'a>(bytes: &'a [u8], header: Span<'a>) -> Result<[Span<'a>; 12], Fault> {
    /// For sections 3 to 12: the size of a record, and how many follow the counted ones.
    const TABLES: [(usize, usize); 10] = [
        (4, 1),
        (8, 1),
        (4, 0),
        (4, 0),
        (2, 0),
        (4, 0),
        (4, 0),
        (4, 0),
        (8, 0),
        (8, 0),
    ];
    let blobs = [16, 20].map(|at| (at, header.u32(at) as usize));
    let tables = (24..).step_by(2).zip(TABLES);
    let tables =
        tables.map(|(at, (record, extra))| (at, (usize::from(header.u16(at)) + extra) * record));
    let mut sections = [header; 12];
    let mut offset = HEADER_BYTES;
    for (index, (at, size)) in blobs.into_iter().chain(tables).enumerate() {
        let padded = size
            .checked_next_multiple_of(ALIGNMENT)
            .and_then(|padded| bytes[offset..].get(..padded));
        let padded = padded.ok_or_else(|| {
            Fault::new(
                "bad-layout",
                at,
                format!("section {} runs past the file's end", index + 1),
            )
        })?;
        Span {
            offset,
            bytes: padded,
        }
        .check_zero(size, "the padding after a section")?;
        sections[index] = Span {
            offset,
            bytes: &padded[..size],
        };
        offset += padded.len();
    }
    if offset < bytes.len() {
        return Err(Fault::new(
            "bad-layout",
            offset,
            "the file goes on after its last section",
        ));
    }
    Ok(sections)
}

fn read_strings(table: Span<'_>, text: Span<'_>) -> Result<Vec<String>, Fault> {
    let string = |(record, next): (Span<'_>, Span<'_>)| {
        let (start, end) = (record.u32(0) as usize, next.u32(0) as usize);
        let bytes = text.bytes.get(start..end).ok_or_else(|| {
            let message = format!(
                "a string spans bytes {start} to {end} of {}",
                text.bytes.len()
            );
            Fault::new("bad-index", record.offset, message)
        })?;
        str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
            Fault::new(
                "invalid-encoding",
                text.offset + start + error.valid_up_to(),
                "a string is not UTF-8",
            )
        })
    };
    table
        .records(4)
        .zip(table.records(4).skip(1))
        .map(string)
        .collect()
}

/// The stored automata depend on the version of the crate that wrote them, so only the patterns are kept.
fn read_regexes(table: Span<'_>, automata: Span<'_>, strings: usize) -> Result<Vec<u16>, Fault> {
    let mut patterns = Vec::new();
    for record in table.records(8) {
        Fault::check_index("string", record.u16(0).into(), strings, record.offset)?;
        if record.u32(4) as usize > automata.bytes.len() {
            return Err(Fault::new(
                "bad-index",
                record.offset + 4,
                "an automaton begins past the end of its section",
            ));
        }
        patterns.push(record.u16(0));
    }
    // The last record only marks the end.
    patterns.pop();
    Ok(patterns)
}

fn read_type(record: Span<'_>) -> Result<Type, Fault> {
    let data = record.u16(0);
    let members = usize::from(data)..usize::from(data) + usize::from(record.bytes[2]);
    Ok(match record.bytes[3] {
        0 => Type::Void,
        1 => Type::Node,
        2 => Type::String,
        3 => Type::Optional(data),
        4 | 5 => Type::List(data),
        6 => Type::Struct(members),
        7 => Type::Enum(members),
        8 => Type::Alias(data),
        kind => {
            return Err(Fault::new(
                "bad-type",
                record.offset + 3,
                format!("there is no kind of type {kind}"),
            ));
        }
    })
}
