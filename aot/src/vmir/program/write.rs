//! The canonical binary form.

use super::{Argument, Instr, Operand, PathSegment, Program, Test};

impl Program {
    pub fn to_binary(&self) -> Vec<u8> {
        let mut sections: [Bytes; 4] = Default::default();
        let [strings, predicates, procs, entry] = &mut sections;
        strings.fixed(self.strings.len());
        for string in &self.strings {
            strings.fixed(string.len());
            strings.0.extend(string.as_bytes());
        }
        predicates.fixed(self.predicates.len());
        for predicate in &self.predicates {
            match predicate.test {
                Test::Builtin(builtin) => predicates.tagged(0, builtin as u32),
                Test::Host(id) => predicates.tagged(1, id),
            }
            predicates.count(predicate.arguments.len());
            predicate
                .arguments
                .iter()
                .for_each(|argument| predicates.argument(argument));
        }
        procs.fixed(self.procs.len());
        for (id, proc) in self.procs.iter().enumerate() {
            [id, proc.entry.index(), proc.blocks.len()]
                .into_iter()
                .for_each(|number| procs.count(number));
            for (id, block) in proc.blocks.iter().enumerate() {
                procs.count(id);
                procs.count(block.len());
                block.iter().for_each(|instr| procs.instruction(instr));
            }
        }
        entry.count(self.entry.index());

        let mut file = Bytes(b"VMIR".to_vec());
        file.0.extend(self.abi().to_le_bytes());
        file.0.extend([self.direction as u8, 0]);
        file.0.extend(self.shape_id.to_le_bytes());
        sections
            .iter()
            .for_each(|section| file.fixed(section.0.len()));
        sections
            .iter()
            .for_each(|section| file.0.extend(&section.0));
        file.0
    }
}

#[derive(Default)]
struct Bytes(Vec<u8>);

impl Bytes {
    fn fixed(&mut self, number: usize) {
        self.0.extend((number as u32).to_le_bytes());
    }

    fn varint(&mut self, number: impl Into<u64>) {
        let mut rest = number.into();
        while rest >= 0x80 {
            self.0.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        self.0.push(rest as u8);
    }

    fn count(&mut self, number: usize) {
        self.varint(number as u64);
    }

    fn tagged(&mut self, tag: u8, number: impl Into<u64>) {
        self.0.push(tag);
        self.varint(number);
    }

    fn argument(&mut self, argument: &Argument) {
        match argument {
            Argument::Path(segments) => {
                self.tagged(0, segments.len() as u64);
                for segment in segments {
                    match *segment {
                        PathSegment::Field(index) => self.tagged(0, index),
                        PathSegment::Index(index) => self.tagged(1, index),
                        PathSegment::Key(key) => self.tagged(2, key.0),
                        PathSegment::Value | PathSegment::Item | PathSegment::ItemKey => {
                            self.0.push(3)
                        }
                        PathSegment::Variant(index) => self.tagged(4, index),
                    }
                }
            }
            Argument::Bool(value) => self.tagged(1, *value),
            Argument::Int(value) => self.tagged(2, ((value << 1) ^ (value >> 63)).cast_unsigned()),
            Argument::String(id) => self.tagged(3, id.0),
            Argument::TokenKind => self.0.extend([4, 0]),
            Argument::TokenPayload => self.0.extend([4, 1]),
        }
    }

    fn instruction(&mut self, instr: &Instr) {
        let mut operands = Self::default();
        instr
            .operands()
            .iter()
            .for_each(|(_, operand)| operands.operand(operand));
        self.tagged(instr.opcode(), operands.0.len() as u64);
        self.0.extend(operands.0);
    }

    fn operand(&mut self, operand: &Operand<'_>) {
        match *operand {
            Operand::Block(id) => self.varint(id.0),
            Operand::Proc(id) => self.varint(id.0),
            Operand::Predicate(id) => self.varint(id.0),
            Operand::String(id) => self.varint(id.0),
            Operand::Code(id) => self.varint(id.0),
            Operand::Number(number) => self.varint(*number),
            Operand::Length(None) => self.0.push(0),
            Operand::Length(Some(length)) => self.tagged(1, *length),
            Operand::Kind(kind) => self.0.push(*kind as u8),
            Operand::Constant(constant) => self.argument(constant),
            Operand::Strings(ids) => {
                self.count(ids.len());
                ids.iter().for_each(|id| self.varint(id.0));
            }
            Operand::Mask(mask) => {
                self.count(mask.0.len());
                self.0.extend(&mask.0);
            }
            Operand::Cases(cases) => {
                self.count(cases.len());
                cases
                    .iter()
                    .flat_map(|&(candidate, to)| [candidate, to.0])
                    .for_each(|number| self.varint(number));
            }
        }
    }
}
