//! Reads the container: its header, its checksum and its twelve sections.

mod steps;
mod unlinked;

use super::fault::{Code, Fault};
use super::program::{Entry, Member, Offsets, Program, Symbol, Type};
use crate::diagnostic::{Diagnostic, Place};
use crate::file::File;

const MAGIC: &[u8] = b"PTKQ";
const VERSION: u32 = 3;
/// The same container, but for a byte of flags in its header.
const VERSION_WITH_FLAGS: u32 = 2;
const FLAGS_AT: usize = 44;
/// Without this flag, instructions name kinds and fields by strings, and not by a grammar's ids.
const LINKED: u8 = 1;
const HEADER_BYTES: usize = 64;
const ALIGNMENT: usize = 64;
/// Many records can share one name, so long names would let a small file fill the memory.
const MAX_NAME_BYTES: usize = 1024;

pub fn load(file: &File) -> Result<Program, Diagnostic> {
    refuse_query_text(file)?;
    read(file.bytes()).map_err(|fault| fault.in_file(file))
}

/// Says how to compile a file that is named as the text of a query, and is no module.
pub fn refuse_query_text(file: &File) -> Result<(), Diagnostic> {
    let name = file.name();
    if !name.ends_with(".ptk") || file.bytes().starts_with(MAGIC) {
        return Ok(());
    }
    let help = format!(
        "compile it with `plotnik-compile LANGUAGE {name}`, and pass {name}q; \
         to get that tool, run `cargo install --path tools/plotnik-compile` in a checkout of vmir"
    );
    let error = Diagnostic::new(
        Code::BadMagic.name(),
        "this is the text of a query, not a compiled module",
    );
    Err(error.at(file, Place::Whole).help(help))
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
                Code::BadLayout,
                self.offset + from + at,
                format!("{what} must be zero"),
            )),
        }
    }
}

fn read(bytes: &[u8]) -> Result<Program, Fault> {
    let header = header(bytes)?;
    let mut program = read_sections(bytes, header)?;
    if header.u32(4) == VERSION_WITH_FLAGS && header.bytes[FLAGS_AT] & LINKED == 0 {
        unlinked::number_names(&mut program)?;
    }
    Ok(program)
}

fn check_name(name: &str, offset: usize) -> Result<(), Fault> {
    if name.len() > MAX_NAME_BYTES {
        let message = format!("a name is longer than {MAX_NAME_BYTES} bytes");
        return Err(Fault::new(Code::SizeLimit, offset, message));
    }
    Ok(())
}

fn read_sections(bytes: &[u8], header: Span<'_>) -> Result<Program, Fault> {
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
    ] = sections(bytes, header)?;
    let strings = read_strings(strings, text)?;
    let name = |record: Span<'_>, at: usize| {
        let index = usize::from(record.u16(at));
        let offset = record.offset + at;
        Fault::check_index("string", index, strings.len(), offset)?;
        check_name(&strings[index], offset)?;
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
    if !bytes.starts_with(MAGIC) {
        let message = "this is not a Plotnik module: it does not begin with `PTKQ`";
        let help = "if it is the text of a query, compile it with `plotnik-compile` first";
        return Err(Fault::new(Code::BadMagic, 0, message).help(help));
    }
    let Some((header, body)) = bytes.split_at_checked(HEADER_BYTES) else {
        return Err(Fault::new(
            Code::Truncated,
            bytes.len(),
            "the file ends inside its 64-byte header",
        ));
    };
    let header = Span {
        offset: 0,
        bytes: header,
    };
    let version = header.u32(4);
    let checksum = header.u32(8);
    let size = header.u32(12) as usize;
    if ![VERSION, VERSION_WITH_FLAGS].contains(&version) {
        let message = format!(
            "the container has version {version}; vmir reads versions 2 and 3, of Plotnik 0.3"
        );
        return Err(Fault::new(Code::UnsupportedVersion, 4, message));
    }
    if size != bytes.len() {
        let code = if size > bytes.len() {
            Code::Truncated
        } else {
            Code::BadLayout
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
        return Err(Fault::new(Code::BadChecksum, 8, message));
    }
    let has_flags = version == VERSION_WITH_FLAGS && header.bytes[FLAGS_AT] & !LINKED == 0;
    header.check_zero(FLAGS_AT + usize::from(has_flags), "the end of the header")?;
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
                Code::BadLayout,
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
            Code::BadLayout,
            offset,
            "the file goes on after its last section",
        ));
    }
    Ok(sections)
}

fn read_strings(table: Span<'_>, text: Span<'_>) -> Result<Vec<String>, Fault> {
    let string = |(record, next): (Span<'_>, Span<'_>)| {
        let start = record.u32(0) as usize;
        let end = next.u32(0) as usize;
        let bytes = text.bytes.get(start..end).ok_or_else(|| {
            let message = format!(
                "a string spans bytes {start} to {end} of {}",
                text.bytes.len()
            );
            Fault::new(Code::BadIndex, record.offset, message)
        })?;
        str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
            Fault::new(
                Code::InvalidEncoding,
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
                Code::BadIndex,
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
                Code::BadType,
                record.offset + 3,
                format!("there is no kind of type {kind}"),
            ));
        }
    })
}
