//! A NoLang program: its slots, and the blocks that they form.
//!
//! Any list of slots is a program that both engines run alike, whether or not it verifies.

mod opcode;
mod print;

pub use opcode::{Form, Opcode, TAGS, tag_name};
pub use vmir_runtime::nolang::__v1::Tag;

use std::ops::Range;
use vmir_runtime::nolang::__v1::{Error, Fault, Value, fail, finite};

/// One 8-byte instruction, or the second half of a `CONST_EXT`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Slot {
    pub opcode: Opcode,
    pub tag: Tag,
    pub arguments: [u16; 3],
}

impl Slot {
    pub fn first(self) -> usize {
        self.arguments[0].into()
    }

    pub fn second(self) -> usize {
        self.arguments[1].into()
    }

    /// The tag that a `TYPEOF` asks about: the low byte of its argument.
    pub fn asked_tag(self) -> Option<Tag> {
        let [low, _] = self.arguments[0].to_le_bytes();
        TAGS.get(usize::from(low)).map(|(tag, _)| *tag)
    }

    pub fn encode(self) -> [u8; 8] {
        let [[a, b], [c, d], [e, f]] = self.arguments.map(u16::to_le_bytes);
        [self.opcode as u8, self.tag as u8, a, b, c, d, e, f]
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Program {
    slots: Vec<Slot>,
    strings: Vec<String>,
    functions: Vec<Function>,
    entry: usize,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Function {
    /// The position of `FUNC`.
    pub at: usize,
    pub arity: usize,
    /// The tags of its `PARAM`s; in a verified program there are `arity` of them.
    pub declared: Vec<Tag>,
    pub preconditions: Vec<Range<usize>>,
    pub postconditions: Vec<Range<usize>>,
    /// From the first slot after the contracts to where `FUNC` says that `ENDFUNC` is.
    pub body: Range<usize>,
    /// What one call counts towards the call limit: a bound on the slots that its frame runs.
    pub weight: usize,
}

impl Function {
    pub fn parameters(&self) -> impl Iterator<Item = Tag> {
        self.declared
            .iter()
            .copied()
            .chain(std::iter::repeat(Tag::None))
            .take(self.arity)
    }
}

/// One arm of a `MATCH`; its `CASE` is the slot before `body`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Arm {
    pub tag: u16,
    pub body: Range<usize>,
}

impl Program {
    pub fn new(slots: Vec<Slot>, strings: Vec<String>) -> Self {
        let entry = slots
            .iter()
            .rposition(|slot| slot.opcode == Opcode::EndFunc)
            .map_or(0, |last| last + 1);
        let mut program = Self {
            slots,
            strings,
            functions: Vec::new(),
            entry,
        };
        let mut at = 0;
        while let Some(slot) = program.slot(at) {
            if slot.opcode == Opcode::Func {
                program.functions.push(program.read_function(at, slot));
                at += slot.second();
            }
            at += 1;
        }
        program
    }

    fn read_function(&self, at: usize, header: Slot) -> Function {
        const FRAME_WEIGHT: usize = 16;
        let end = at + 1 + header.second();
        let inside = |position: usize| self.slot(position).filter(|_| position < end);
        let parameter = |position| {
            inside(position)
                .filter(|slot| slot.opcode == Opcode::Param)
                .map(|slot| slot.tag)
        };
        let declared: Vec<Tag> = (at + 1..).map_while(parameter).collect();
        let mut preconditions = Vec::new();
        let mut postconditions = Vec::new();
        let mut start = at + 1 + declared.len();
        while let Some(slot) = inside(start) {
            match slot.opcode {
                Opcode::Pre => preconditions.push(start + 1..self.after(start)),
                Opcode::Post => postconditions.push(start + 1..self.after(start)),
                _ => break,
            }
            start = self.after(start);
        }
        // Without a `RET` of its own, a function runs on into the entry code.
        let returns = self
            .top_level(start..end)
            .any(|(_, slot)| slot.opcode == Opcode::Ret);
        let reach = if returns { end } else { self.slots.len() };
        let arity = header.first();
        let weight = FRAME_WEIGHT + arity + (reach - at);
        Function {
            at,
            arity,
            declared,
            preconditions,
            postconditions,
            body: start..end,
            weight,
        }
    }

    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    #[inline]
    pub fn slot(&self, at: usize) -> Option<Slot> {
        self.slots.get(at).copied()
    }

    pub fn opcode(&self, at: usize) -> Option<Opcode> {
        self.slot(at).map(|slot| slot.opcode)
    }

    pub fn strings(&self) -> &[String] {
        &self.strings
    }

    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// Where a run starts.
    pub fn entry(&self) -> usize {
        self.entry
    }

    /// The position after the instruction at `at` and all that it encloses.
    pub fn after(&self, at: usize) -> usize {
        let slot = self.slots[at];
        match slot.opcode {
            Opcode::ConstExt => at + 2,
            Opcode::Pre | Opcode::Post | Opcode::Forall => at + 1 + slot.first(),
            Opcode::Case => at + 1 + slot.second(),
            Opcode::Func => at + 2 + slot.second(),
            Opcode::Match => self.arms(at).last().map_or(at + 1, |arm| arm.body.end) + 1,
            _ => at + 1,
        }
    }

    /// The instructions of a block, without what they enclose.
    pub fn top_level(&self, block: Range<usize>) -> impl Iterator<Item = (usize, Slot)> {
        let mut at = block.start;
        std::iter::from_fn(move || {
            let found = (at, self.slot(at).filter(|_| at < block.end)?);
            at = self.after(at);
            Some(found)
        })
    }

    /// The arms that follow the `MATCH` at `at`, up to as many as it announces.
    #[inline]
    pub fn arms(&self, at: usize) -> impl Iterator<Item = Arm> {
        let mut next = at + 1;
        (0..self.slots[at].first()).map_while(move |_| {
            let case = self.slot(next).filter(|slot| slot.opcode == Opcode::Case)?;
            let body = next + 1..next + 1 + case.second();
            next = body.end;
            Some(Arm {
                tag: case.arguments[0],
                body,
            })
        })
    }

    /// Where control goes after the `MATCH` at `at`, if it is whole and its arms stop by `end`.
    #[inline]
    pub fn after_match(&self, at: usize, end: usize) -> Result<usize, Fault> {
        let mut count = 0;
        let mut exhaust = at + 1;
        for arm in self.arms(at) {
            count += 1;
            exhaust = arm.body.end;
            if exhaust > end {
                return Err(Fault::MisplacedInstruction);
            }
        }
        if count == self.slots[at].first() {
            Ok(exhaust + 1)
        } else {
            Err(Fault::NoMatchingCase)
        }
    }

    /// The 64 bits of the `CONST_EXT` at `at`.
    pub fn wide_bits(&self, at: usize) -> Option<u64> {
        let high = u64::from(self.slots[at].arguments[0]);
        Some(
            self.slot(at + 1)?
                .arguments
                .iter()
                .fold(high, |bits, &part| bits << 16 | u64::from(part)),
        )
    }

    /// The value of the `CONST` or `CONST_EXT` at `at`.
    #[inline(always)]
    pub fn constant(&self, at: usize) -> Result<Value, Error> {
        let Slot {
            opcode,
            tag,
            arguments: [high, low, _],
        } = self.slots[at];
        let invalid = || fail(Fault::InvalidConstant, at);
        if opcode == Opcode::ConstExt {
            let bits = self
                .wide_bits(at)
                .ok_or_else(|| fail(Fault::UnexpectedEndOfProgram, at + 1))?;
            return match tag {
                Tag::I64 => Ok(bits.cast_signed().into()),
                Tag::U64 => Ok(bits.into()),
                Tag::F64 => Ok(finite(f64::from_bits(bits), at + 1)?.into()),
                _ => Err(invalid()),
            };
        }
        let word = u32::from(high) << 16 | u32::from(low);
        match tag {
            Tag::I64 => Ok(i64::from(word.cast_signed()).into()),
            Tag::U64 => Ok(u64::from(word).into()),
            Tag::Bool => Ok((high != 0).into()),
            Tag::Char => char::from_u32(high.into())
                .map(Value::from)
                .ok_or_else(invalid),
            Tag::Unit => Ok(Value::UNIT),
            _ => Err(invalid()),
        }
    }

    /// The arguments that a `HASH` must have after these slots.
    pub fn hash(&self, slots: Range<usize>) -> [u16; 3] {
        let bytes: Vec<u8> = self.slots[slots]
            .iter()
            .flat_map(|slot| slot.encode())
            .collect();
        let digest = blake3::hash(&bytes);
        std::array::from_fn(|index| u16::from_be_bytes(digest.as_bytes().as_chunks().0[index]))
    }
}
