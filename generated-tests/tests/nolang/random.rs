//! Random programs: mostly well typed, so that they run far, with some faults of every kind.

use fastrand::Rng;
use generated_tests::nolang::sketch::sketch;
use vmir_aot::nolang::interpret::Start;
use vmir_aot::nolang::program::{Opcode, Program};
use vmir_runtime::nolang::Value;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    I64,
    U64,
    F64,
    Bool,
    Char,
    Text,
    /// A variant of 0 and unit, or 1 and a tuple of an `I64` and a list.
    List,
    /// An array of `I64`s.
    Array,
    /// An `I64` on some paths and a `U64` on others.
    Either,
}

use Kind::*;

const KINDS: [Kind; 12] = [
    I64, I64, I64, U64, F64, Bool, Bool, Char, Text, List, Array, Either,
];

struct Generator {
    rng: Rng,
    /// One step in this many goes wrong on purpose.
    rarity: u32,
    signatures: Vec<(Vec<Kind>, Kind)>,
    /// The result of the function whose body this is.
    returns: Option<Kind>,
    bindings: Vec<Kind>,
}

/// A program, and the runs to try.
pub fn program(seed: u64) -> (Program, Vec<Start>) {
    let rarity = [400, 60, 400, 20][seed as usize % 4];
    let mut generator = Generator {
        rng: Rng::with_seed(seed),
        rarity,
        signatures: Vec::new(),
        returns: None,
        bindings: Vec::new(),
    };
    let mut text: String = (0..generator.rng.u32(1..4))
        .map(|_| generator.function())
        .collect();
    generator.returns = None;
    generator.bindings = Vec::new();
    let call = generator.call(generator.signatures.len() - 1, 2);
    let other = generator.any(3);
    text += &format!("{call} {other} TUPLE_NEW TUPLE 2 HALT");
    if seed % 8 == 5 {
        // So many idle instructions that long functions are split into parts.
        let idle = format!("1 {} BIND DROP", "NOT ".repeat(40));
        for word in ["MATCH {", "FORALL {", "RET "] {
            text = text.replace(word, &format!("{idle} {word}"));
        }
    }
    let mut program = sketch(&text);
    if seed % 8 == 2 {
        program = generator.damage(&program);
    }
    let mut starts = vec![Start::Entry];
    for (function, (parameters, _)) in generator.signatures.clone().iter().enumerate() {
        let mut start = || {
            Start::Call(
                function,
                parameters
                    .iter()
                    .map(|&kind| generator.argument(kind))
                    .collect(),
            )
        };
        starts.extend([start(), start(), start()]);
    }
    (program, starts)
}

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// Changes one opcode or length, which the blocks' nesting need not survive.
    fn damage(&mut self, program: &Program) -> Program {
        let mut slots = program.slots().to_vec();
        let encloses = |at: &usize| program.after(*at) > at + 2;
        let blocks: Vec<usize> = (0..slots.len()).filter(encloses).collect();
        if self.rng.bool() {
            let argument = &mut slots[self.pick(&blocks)].arguments[self.rng.usize(..2)];
            *argument = (*argument + self.rng.u16(..5)).saturating_sub(2);
        } else {
            let small: Vec<usize> = (0..slots.len())
                .filter(|&at| slots[at].first() < 16)
                .collect();
            slots[self.pick(&small)].opcode = self.pick(Opcode::ALL);
        }
        Program::new(slots, program.strings().to_vec())
    }

    fn argument(&mut self, kind: Kind) -> Value {
        let number = Value::from(self.rng.i64(-2..6));
        match if self.rng.u32(..40) == 0 {
            self.pick(&KINDS)
        } else {
            kind
        } {
            U64 => self.rng.u64(..70).into(),
            F64 => self.pick(&[0.0, -2.5, 1e200, 3.0]).into(),
            Bool => self.rng.bool().into(),
            Char => self.rng.alphabetic().into(),
            Text => self.pick(&["", "a,ü", ","]).into(),
            List if self.rng.bool() => Value::variant(0, 2, Value::UNIT),
            List => Value::variant(1, 2, Value::tuple([number, self.argument(List)])),
            Array => Value::array((0..self.rng.u32(..3)).map(|_| self.argument(I64))),
            Either if self.rng.bool() => 7_u64.into(),
            I64 | Either => number,
        }
    }

    fn function(&mut self) -> String {
        self.bindings = (0..self.rng.u32(..3))
            .map(|_| self.pick(&KINDS))
            .chain([I64])
            .collect();
        let tags = [
            "I64", "U64", "F64", "BOOL", "CHAR", "STRING", "VARIANT", "ARRAY", "NONE",
        ];
        let mut text: String = self
            .bindings
            .iter()
            .map(|&kind| format!("{} ", tags[kind as usize]))
            .collect();
        let parameters = self.bindings.clone();
        let result = self.pick(&KINDS);
        text = format!("FUNC {text} {{ ");
        self.returns = None;
        for (contract, extra) in [("PRE", None), ("POST", Some(result))] {
            if self.rng.u32(..5) == 0 {
                self.bindings.extend(extra);
                text += &format!(
                    "{contract} {{ {} {} OR }} ",
                    self.value(Bool, 2),
                    self.rng.u32(..4) > 0
                );
                self.bindings.clone_from(&parameters);
            }
        }
        self.returns = Some(result);
        let mut body = self.value(result, 3);
        if self.rng.bool() {
            let others = self.values(&parameters[..parameters.len() - 1], 1);
            let mut deeper = format!("{others} REF 0 1 SUB RECURSE {}", self.rng.u32(2..9));
            if self.rng.bool() {
                deeper = format!("{deeper} {}", self.bound(result, result, 2));
            }
            body = format!("REF 0 0 GT MATCH {{ 0 {{ {body} }} 1 {{ {deeper} }} }}");
        }
        self.signatures.push((parameters, result));
        format!("{text} {body} RET }} ")
    }

    fn values(&mut self, kinds: &[Kind], depth: u32) -> String {
        kinds
            .iter()
            .map(|&kind| self.value(kind, depth) + " ")
            .collect()
    }

    fn any(&mut self, depth: u32) -> String {
        let kind = self.pick(&KINDS);
        self.value(kind, depth)
    }

    fn call(&mut self, function: usize, depth: u32) -> String {
        format!(
            "{} CALL {function}",
            self.values(&self.signatures[function].0.clone(), depth)
        )
    }

    /// Binds the top operand while making a value.
    fn bound(&mut self, top: Kind, kind: Kind, depth: u32) -> String {
        self.bindings.push(top);
        let inside = self.value(kind, depth);
        self.bindings.pop();
        format!("BIND {inside} DROP")
    }

    fn fault(&mut self, kind: Kind, depth: u32) -> String {
        let value = self.value(kind, depth);
        let other = self.any(depth);
        match self.rng.u32(..9) {
            0 => other,
            1 | 2 => format!("{other} {value}"),
            3 | 4 => format!("{other} BIND {value}"),
            5 => format!(
                "{value} {}",
                self.pick(&["DROP", "BIND", "HALT", "ADD", "RET", "RECURSE 1", "CALL 9"])
            ),
            6 => format!("REF {}", self.bindings.len()),
            7 => format!("{value} BIND {other} BIND BIND REF 0 REF 2"),
            _ => format!(
                "1 2 ARRAY_NEW I64 2 FORALL {{ {other} {} true }} ASSERT {value}",
                self.pick(&["", "BIND"])
            ),
        }
    }

    fn value(&mut self, kind: Kind, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf(kind);
        };
        if self.rng.u32(..self.rarity) == 0 {
            return self.fault(kind, depth);
        }
        let callee = self
            .signatures
            .iter()
            .rposition(|(_, result)| *result == kind);
        match (self.rng.u32(..16), callee, self.returns) {
            (0 | 1, ..) => {
                let [test, no, yes] = [Bool, kind, kind].map(|kind| self.value(kind, depth));
                format!("{test} MATCH {{ 0 {{ {no} }} 1 {{ {yes} }} }}")
            }
            (2, ..) => {
                let list = self.value(List, depth);
                let empty = self.value(kind, depth);
                let (field, part) = self.pick(&[(0, I64), (1, List)]);
                let cell = self.bound(part, kind, depth);
                format!(
                    "{list} MATCH {{ 0 {{ BIND DROP {empty} }} 1 {{ PROJECT {field} {cell} }} }}"
                )
            }
            (3, ..) => {
                let top = self.pick(&KINDS);
                format!(
                    "{} {}",
                    self.value(top, depth),
                    self.bound(top, kind, depth)
                )
            }
            (4, ..) => format!(
                "{} {} TUPLE_NEW TUPLE 2 PROJECT 1",
                self.any(depth),
                self.value(kind, depth)
            ),
            (5, ..) => format!(
                "{} {} ARRAY_NEW NONE 2 0u ARRAY_GET",
                self.value(kind, depth),
                self.any(0)
            ),
            (6..=8, Some(function), _) => self.call(function, depth),
            (9, _, Some(result)) => {
                let [test, early, rest] = [Bool, result, kind].map(|kind| self.value(kind, depth));
                format!("{test} MATCH {{ 0 {{ {rest} }} 1 {{ {early} RET }} }}")
            }
            _ => self.operation(kind, depth),
        }
    }

    fn operation(&mut self, kind: Kind, depth: u32) -> String {
        let compared = self.pick(&[I64, I64, U64, F64, Bool, Char]);
        let comparison = self.pick(&["EQ", "NEQ", "LT", "GT", "LTE", "GTE"]);
        let integer = self.pick(&[
            "ADD", "SUB", "MUL", "DIV", "MOD", "AND", "OR", "XOR", "SHL", "SHR",
        ]);
        let (operands, code): (&[Kind], &str) = match (kind, self.rng.u32(..8)) {
            (I64, 0) => (&[I64], self.pick(&["NEG", "NOT"])),
            (U64, 0) => (&[Array], "ARRAY_LEN"),
            (U64, 1) => (
                &[Text],
                self.pick(&["STR_LEN", r#""," STR_SPLIT ARRAY_LEN"#, "STR_LEN NOT"]),
            ),
            (I64 | U64, _) => (&[kind, kind], integer),
            (F64, 0) => (&[F64], "NEG"),
            (F64, _) => (&[F64, F64], self.pick(&["ADD", "SUB", "MUL", "DIV"])),
            (Bool, 0) => (
                &[Bool, Bool],
                self.pick(&["AND", "OR", "XOR", "IMPLIES", "OR NOT"]),
            ),
            (Bool, 1) => (&[Either], "TYPEOF I64 TUPLE_NEW TUPLE 2 PROJECT 1"),
            (Bool, 2) => {
                return format!(
                    "{} FORALL {{ REF 0 {} }}",
                    self.value(Array, depth),
                    self.round(depth)
                );
            }
            (Bool, 3) => {
                return format!(
                    "{} BIND REF 0 NOT REF 0 DROP {comparison}",
                    self.value(Either, depth)
                );
            }
            (Bool, _) => (&[compared, compared], comparison),
            (Text, 0..=2) => (&[Text, U64, U64], "STR_SLICE"),
            (Text, 3) => (&[Text], "STR_BYTES BYTES_STR MATCH { 0 { } 1 { } }"),
            (Text, _) => (&[Text, Text], "STR_CONCAT"),
            (List, _) => (&[I64, List], "TUPLE_NEW TUPLE 2 VARIANT_NEW VARIANT 2 1"),
            (Array, _) => (&[I64, I64, I64], "ARRAY_NEW I64 3"),
            (Either, 0..=3) => {
                return format!(
                    "{} BIND REF 0 REF 0 DROP {integer}",
                    self.value(Either, depth)
                );
            }
            (Either, _) => (&[Bool], "MATCH { 0 { -9 } 1 { 9u } }"),
            (Char, _) => return self.leaf(Char),
        };
        self.values(operands, depth) + code
    }

    /// The rest of a `FORALL` body, after a copy of the element.
    fn round(&mut self, depth: u32) -> String {
        self.bindings.push(I64);
        let limit = self.value(I64, depth);
        self.bindings.pop();
        limit + " LTE"
    }

    fn leaf(&mut self, kind: Kind) -> String {
        let known: Vec<usize> = (0..self.bindings.len())
            .filter(|&at| self.bindings[at] == kind)
            .collect();
        if !known.is_empty() && self.rng.u32(..3) > 0 {
            return format!("REF {}", self.bindings.len() - 1 - self.pick(&known));
        }
        let choices: &[&str] = match kind {
            I64 => &[
                "1",
                "2",
                "3",
                "-1",
                "0",
                "65",
                "-9223372036854775808",
                "9223372036854775807",
            ],
            U64 => &["1u", "2u", "0u", "64u", "18446744073709551615u"],
            F64 => &["1.5", "-0.0", "0.1", "-3.0", "1.0e300", "5.0e-324"],
            Bool => &["true", "false"],
            Char => &["'a'", "'''", "'é'", r"'\'"],
            Text => &[r#""""#, r#""a,b""#, r#""größe""#, r#""\"\\\n""#],
            List => &["unit VARIANT_NEW VARIANT 2 0"],
            Array => &["ARRAY_NEW I64 0", "1 5 ARRAY_NEW I64 2"],
            Either => &["4", "4u"],
        };
        self.pick(choices).to_owned()
    }
}
