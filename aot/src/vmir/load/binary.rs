//! From bytes to a program. No count is trusted: a list grows only as its items are read.

use super::{Labels, Places, check_abi, check_opcode_abi, check_predicate_abi};
use crate::diagnostic::{Diagnostic, Place};
use crate::file::File;
use crate::vmir::program::{
    Argument, BlockId, Builtin, CodeId, Direction, Instr, Mask, OperandReader, PathSegment,
    Predicate, PredicateId, Proc, ProcId, Program, StringId, Test, TokenKind,
};

type Parsed<T> = Result<T, Diagnostic>;

pub(super) fn read(file: &File) -> Parsed<(Program, Places)> {
    let mut rest = Bytes {
        file,
        at: 0,
        end: file.bytes().len(),
        what: "the file",
        block: None,
    };
    if !file.bytes().starts_with(b"VMIR") {
        return Err(rest.error("bad-magic", 0, "a binary program starts with `VMIR`"));
    }
    rest.at = 4;
    let abi = check_abi(u16::from_le_bytes(rest.array()?).into())
        .map_err(|error| error.at(file, Place::Byte(4)))?;
    let direction = rest.choice("program kind", &[Direction::Encode, Direction::Decode])?;
    rest.choice("set of flags", &[()])?;
    let shape_id = u64::from_le_bytes(rest.array()?);
    let lengths = [rest.fixed()?, rest.fixed()?, rest.fixed()?, rest.fixed()?];
    let mut strings_section = rest.part(lengths[0], "the string table")?;
    let mut predicates_section = rest.part(lengths[1], "the predicate table")?;
    let mut procs_section = rest.part(lengths[2], "the procedure table")?;
    let mut entry_section = rest.part(lengths[3], "the entry section")?;

    let mut places = Places::default();
    let strings = strings_section.repeat(Bytes::fixed, Bytes::string)?;
    let predicates = predicates_section.repeat(Bytes::fixed, |bytes| {
        let place = Place::Byte(bytes.at);
        places.predicates.push(place.clone());
        let predicate = bytes.predicate()?;
        check_predicate_abi(&predicate, abi)
            .map(|()| predicate)
            .map_err(|error| error.at(file, place))
    })?;
    let raw_procs = procs_section.repeat(Bytes::fixed, Bytes::raw_proc)?;
    let proc_labels = procs_section.labels(raw_procs.iter().map(|proc| proc.id), "procedure")?;
    let procs = raw_procs.into_iter().enumerate().map(|(id, raw)| {
        raw.resolve(
            ProcId(id as u32),
            abi,
            &proc_labels,
            &procs_section,
            &mut places,
        )
    });
    let procs = procs.collect::<Parsed<Vec<Proc>>>()?;
    let entry = entry_section.id()?;
    let entry = ProcId(entry_section.resolve(entry, &proc_labels, "procedure")?);
    [
        strings_section,
        predicates_section,
        procs_section,
        entry_section,
        rest,
    ]
    .iter()
    .try_for_each(Bytes::end)?;
    Ok((
        Program {
            direction,
            shape_id,
            strings,
            predicates,
            procs,
            entry,
        },
        places,
    ))
}

/// An id as the file has it, and its offset.
type RawId = (u32, usize);

struct RawProc<'a> {
    id: RawId,
    entry: RawId,
    blocks: Vec<(RawId, Vec<RawInstr<'a>>)>,
}

struct RawInstr<'a> {
    at: usize,
    opcode: u8,
    operands: Bytes<'a>,
}

impl RawProc<'_> {
    fn resolve(
        self,
        id: ProcId,
        abi: u16,
        procs: &Labels<u32>,
        section: &Bytes<'_>,
        places: &mut Places,
    ) -> Parsed<Proc> {
        let labels = section.labels(self.blocks.iter().map(|(id, _)| *id), "block")?;
        let entry = BlockId(section.resolve(self.entry, &labels, "block")?);
        let block_places = |((_, at), block): &(RawId, Vec<RawInstr<'_>>)| {
            [*at]
                .into_iter()
                .chain(block.iter().map(|instr| instr.at))
                .map(Place::Byte)
                .collect()
        };
        places
            .blocks
            .push(self.blocks.iter().map(block_places).collect());
        let blocks = self
            .blocks
            .into_iter()
            .enumerate()
            .map(|(number, (_, block))| {
                let read = |RawInstr {
                                at,
                                opcode,
                                operands,
                            }: RawInstr<'_>| {
                    let bytes = Bytes {
                        block: Some((id, BlockId(number as u32))),
                        ..operands
                    };
                    let mut operands = Operands {
                        bytes,
                        procs,
                        blocks: &labels,
                    };
                    let instr = Instr::read(opcode, &mut operands)?;
                    let bytes = operands.bytes;
                    let instr = instr.ok_or_else(|| {
                        bytes.error(
                            "unknown-opcode",
                            at,
                            &format!("0x{opcode:02x} is no opcode"),
                        )
                    })?;
                    check_opcode_abi(&instr, abi)
                        .map_err(|error| bytes.error(error.code(), at, error.message()))?;
                    bytes.end().map(|()| instr)
                };
                block.into_iter().map(read).collect()
            });
        Ok(Proc {
            entry,
            blocks: blocks.collect::<Parsed<_>>()?,
        })
    }
}

/// What is left of one part of the file.
struct Bytes<'a> {
    file: &'a File,
    at: usize,
    end: usize,
    what: &'static str,
    block: Option<(ProcId, BlockId)>,
}

impl<'a> Bytes<'a> {
    fn error(&self, code: &str, at: usize, message: &str) -> Diagnostic {
        let context = self
            .block
            .map(|(proc, block)| format!("in {proc}:{block}: "))
            .unwrap_or_default();
        Diagnostic::new(code, format!("{context}{message}")).at(self.file, Place::Byte(at))
    }

    fn take(&mut self, length: usize) -> Parsed<&'a [u8]> {
        if length > self.end - self.at {
            return Err(self.error(
                "truncated",
                self.at,
                &format!("{} ends too early", self.what),
            ));
        }
        self.at += length;
        Ok(&self.file.bytes()[self.at - length..self.at])
    }

    fn part(&mut self, length: u32, what: &'static str) -> Parsed<Self> {
        let at = self.at;
        self.take(length as usize)?;
        Ok(Self {
            at,
            end: self.at,
            what,
            ..*self
        })
    }

    fn end(&self) -> Parsed<()> {
        match self.end - self.at {
            0 => Ok(()),
            unused => Err(self.error(
                "trailing-bytes",
                self.at,
                &format!("{} has {unused} unused bytes", self.what),
            )),
        }
    }

    fn array<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        self.take(N)
            .map(|bytes| std::array::from_fn(|index| bytes[index]))
    }

    fn fixed(&mut self) -> Parsed<u32> {
        self.array().map(u32::from_le_bytes)
    }

    fn wide_varint(&mut self, bits: u32) -> Parsed<u64> {
        let (start, mut value) = (self.at, 0u128);
        for shift in (0..bits).step_by(7) {
            let [byte] = self.array()?;
            value |= u128::from(byte & 0x7F) << shift;
            if byte == 0 && shift > 0 {
                return Err(self.error(
                    "bad-varint",
                    start,
                    "the varint is not in its shortest form",
                ));
            }
            if byte < 0x80 && value >> bits == 0 {
                return Ok(value as u64);
            }
        }
        Err(self.error(
            "bad-varint",
            start,
            &format!("the varint is wider than {bits} bits"),
        ))
    }

    fn varint(&mut self) -> Parsed<u32> {
        self.wide_varint(32).map(|value| value as u32)
    }

    fn id(&mut self) -> Parsed<RawId> {
        let at = self.at;
        Ok((self.varint()?, at))
    }

    fn choice<T: Copy>(&mut self, what: &str, choices: &[T]) -> Parsed<T> {
        let [byte] = self.array()?;
        choices.get(usize::from(byte)).copied().ok_or_else(|| {
            self.error(
                "bad-operand",
                self.at - 1,
                &format!("{byte} is no known {what}"),
            )
        })
    }

    fn repeat<T>(
        &mut self,
        count: fn(&mut Self) -> Parsed<u32>,
        mut read: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        (0..count(self)?).map(|_| read(self)).collect()
    }

    fn labels(&self, ids: impl Iterator<Item = RawId> + Clone, what: &str) -> Parsed<Labels<u32>> {
        Labels::new(ids.clone().map(|(id, _)| id)).map_err(|index| {
            let (id, at) = ids.clone().nth(index).unwrap_or_default();
            self.error(
                "duplicate-label",
                at,
                &format!("{what} {id} is defined twice"),
            )
        })
    }

    fn resolve(&self, (id, at): RawId, labels: &Labels<u32>, what: &str) -> Parsed<u32> {
        labels.number(&id).ok_or_else(|| {
            self.error(
                "dangling-reference",
                at,
                &format!("there is no {what} {id}"),
            )
        })
    }

    fn string(&mut self) -> Parsed<String> {
        let length = self.fixed()? as usize;
        let (at, bytes) = (self.at, self.take(length)?);
        let text = str::from_utf8(bytes).map_err(|bad| {
            self.error(
                "invalid-encoding",
                at + bad.valid_up_to(),
                "the string is not UTF-8",
            )
        });
        text.map(str::to_owned)
    }

    fn predicate(&mut self) -> Parsed<Predicate> {
        let is_host = self.choice("predicate kind", &[false, true])?;
        let (id, at) = self.id()?;
        let test = match Builtin::ALL.get(id as usize) {
            _ if is_host => Test::Host(id),
            Some(&(builtin, _)) => Test::Builtin(builtin),
            None => {
                return Err(self.error(
                    "unknown-predicate",
                    at,
                    &format!("{id} is no builtin predicate"),
                ));
            }
        };
        Ok(Predicate {
            test,
            arguments: self.repeat(Self::varint, Self::argument)?,
        })
    }

    fn argument(&mut self) -> Parsed<Argument> {
        Ok(match self.choice("argument kind", &[0, 1, 2, 3, 4])? {
            0 => Argument::Path(self.repeat(Self::varint, Self::segment)?),
            1 => Argument::Bool(self.choice("boolean", &[false, true])?),
            2 => self.wide_varint(64).map(|zigzag| {
                Argument::Int((zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed())
            })?,
            3 => Argument::String(StringId(self.varint()?)),
            _ if self.choice("token view", &[true, false])? => Argument::TokenKind,
            _ => Argument::TokenPayload,
        })
    }

    fn segment(&mut self) -> Parsed<PathSegment> {
        Ok(match self.choice("segment kind", &[0, 1, 2, 3, 4])? {
            0 => PathSegment::Field(self.varint()?),
            1 => PathSegment::Index(self.varint()?),
            2 => PathSegment::Key(StringId(self.varint()?)),
            3 => PathSegment::Value,
            _ => PathSegment::Variant(self.varint()?),
        })
    }

    fn raw_proc(&mut self) -> Parsed<RawProc<'a>> {
        let instr = |bytes: &mut Self| {
            let (at, [opcode], length) = (bytes.at, bytes.array()?, bytes.varint()?);
            Ok(RawInstr {
                at,
                opcode,
                operands: bytes.part(length, "the instruction's operand list")?,
            })
        };
        let block = |bytes: &mut Self| Ok((bytes.id()?, bytes.repeat(Self::varint, instr)?));
        Ok(RawProc {
            id: self.id()?,
            entry: self.id()?,
            blocks: self.repeat(Self::varint, block)?,
        })
    }
}

struct Operands<'a> {
    bytes: Bytes<'a>,
    procs: &'a Labels<u32>,
    blocks: &'a Labels<u32>,
}

impl OperandReader for Operands<'_> {
    fn block(&mut self, _: &'static str) -> Parsed<BlockId> {
        let id = self.bytes.id()?;
        self.bytes.resolve(id, self.blocks, "block").map(BlockId)
    }

    fn proc(&mut self, _: &'static str) -> Parsed<ProcId> {
        let id = self.bytes.id()?;
        self.bytes.resolve(id, self.procs, "procedure").map(ProcId)
    }

    fn predicate(&mut self, _: &'static str) -> Parsed<PredicateId> {
        self.bytes.varint().map(PredicateId)
    }

    fn string(&mut self, _: &'static str) -> Parsed<StringId> {
        self.bytes.varint().map(StringId)
    }

    fn strings(&mut self, _: &'static str) -> Parsed<Vec<StringId>> {
        self.bytes
            .repeat(Bytes::varint, |bytes| bytes.varint().map(StringId))
    }

    fn code(&mut self, _: &'static str) -> Parsed<CodeId> {
        self.bytes.varint().map(CodeId)
    }

    fn number(&mut self, _: &'static str) -> Parsed<u32> {
        self.bytes.varint()
    }

    fn length(&mut self, _: &'static str) -> Parsed<Option<u32>> {
        self.bytes
            .choice("length mode", &[false, true])?
            .then(|| self.bytes.varint())
            .transpose()
    }

    fn kind(&mut self, _: &'static str) -> Parsed<TokenKind> {
        self.bytes
            .choice("token kind", &TokenKind::ALL)
            .map(|(kind, _)| kind)
    }

    fn mask(&mut self, _: &'static str) -> Parsed<Mask> {
        let length = self.bytes.varint()?;
        self.bytes
            .take(length as usize)
            .map(|bytes| Mask(bytes.to_vec()))
    }

    fn cases(&mut self, name: &'static str) -> Parsed<Vec<(u32, BlockId)>> {
        (0..self.bytes.varint()?)
            .map(|_| Ok((self.bytes.varint()?, self.block(name)?)))
            .collect()
    }

    fn constant(&mut self, _: &'static str) -> Parsed<Argument> {
        self.bytes.argument()
    }
}
