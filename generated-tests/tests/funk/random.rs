//! Generated programs, on which the engines must agree in everything: output, steps, error and place.

use crate::engines::{self, Case, DEFAULTS, Reports};
use crate::notation::{BUILTINS, assemble};
use fastrand::Rng;
use generated_tests::support;
use std::collections::BTreeMap;
use vmir_aot::graph::Fusion;

#[test]
fn random_programs_agree() {
    let source = |seed| {
        if is_padded(seed) {
            padded(&program(seed))
        } else {
            program(seed)
        }
    };
    let sources: Vec<String> = (0..support::cases(40)).map(source).collect();
    let cases = sources.iter().zip(0..).map(|(source, seed)| {
        let mut rng = Rng::with_seed(seed);
        let mut settings = |run: usize| {
            let fuel = if run.is_multiple_of(2) {
                3000
            } else {
                rng.u64(..300)
            };
            [
                if is_padded(seed) { fuel * 8 } else { fuel },
                [1, 3, 50, 50, 50][run % 5],
                DEFAULTS[2],
                [6, 500, 500][run % 3],
                rng.u64(..),
            ]
        };
        let fusion = if seed % 5 == 4 {
            Fusion::Off
        } else {
            Fusion::On
        };
        Case {
            file: assemble(source),
            fusion,
            runs: (0..120).map(&mut settings).collect(),
        }
    });
    let cases: Vec<Case> = cases.collect();
    let outcomes = compare(
        &sources,
        &cases,
        &engines::run_both("funk-random", &cases, "."),
    );
    for outcome in [
        "ok",
        "E4301",
        "E4302",
        "E4303",
        "E4304",
        "E4305",
        "E4306",
        "depth-limit",
        "work-limit",
    ] {
        assert!(
            outcomes.contains_key(outcome),
            "no run ended in {outcome}: {outcomes:?}"
        );
    }
    assert!(
        outcomes["ok"] * 10 > outcomes.values().sum(),
        "too few runs got to the end: {outcomes:?}"
    );
}

fn is_padded(seed: u64) -> bool {
    seed % 4 == 1
}

/// The same program with so many idle instructions that its functions are split into parts.
fn padded(source: &str) -> String {
    let idle = "1 pop ".repeat(12);
    let pad = |word: &str| match word {
        _ if word.starts_with('L') => format!("{idle}{word} "),
        _ => format!("{word} "),
    };
    source.split(' ').map(pad).collect()
}

/// Ways to get a value from the host in each representation.
const OPERANDS: [&str; 6] = [
    "host:int S0 L0 L0 rand_int",
    "host:float S0 L0 L0 rand_float",
    "host:any true eq",
    "host:list list/0 join",
    "host:any",
    "9007199254740992",
];

#[test]
fn every_builtin_agrees_on_every_representation() {
    let operations = BUILTINS
        .iter()
        .map(|&(name, _, argc)| (name, argc))
        .chain([("get", 2), ("list/1 join", 2)]);
    let mut cases = Vec::new();
    let mut sources = Vec::new();
    for (name, argc) in operations.filter(|&(name, _)| name != "fread_list") {
        // Slots 1 to 6 hold first operands, and 7 to 12 the others.
        let mut source: String = (1..=12)
            .map(|slot| format!("{} S{slot} ", OPERANDS[(slot - 1) % 6]))
            .collect();
        let count = 6_u64.pow(argc.min(2).into());
        for case in 0..count {
            let operands =
                [case % 6 + 1, case / 6 + 7, case / 6 + 1].map(|slot| format!("L{slot}"));
            source += &format!(
                "L13 {case} eq JF:{case} {} {name} ret {case}: ",
                operands[..argc.into()].join(" ")
            );
        }
        let source = format!("host:case S0 L0 L0 rand_int S13 {source}");
        let [fuel, depth, memory, work, _] = DEFAULTS;
        let runs =
            (0..count * 40).map(|run| [fuel, depth, memory, work, run * 10_000 + run % count]);
        cases.push(Case {
            file: assemble(&source),
            fusion: Fusion::On,
            runs: runs.collect(),
        });
        sources.push(source);
    }
    let outcomes = compare(
        &sources,
        &cases,
        &engines::run_both("funk-builtins", &cases, "."),
    );
    assert!(
        outcomes["ok"] * 3 > outcomes.values().sum() && !outcomes.contains_key("E4302"),
        "{outcomes:?}"
    );
}

/// Returns how many runs ended in each way.
fn compare(sources: &[String], cases: &[Case], reports: &Reports) -> BTreeMap<String, usize> {
    let mut outcomes = BTreeMap::new();
    for (index, (case, reports)) in cases.iter().zip(reports).enumerate() {
        for (settings, [interpreted, compiled]) in case.runs.iter().zip(reports) {
            assert_eq!(
                interpreted, compiled,
                "program {index} with {settings:?}: {}",
                sources[index]
            );
            let fields: Vec<&str> = compiled.split('\t').collect();
            *outcomes
                .entry(fields[if fields[2] == "ok" { 2 } else { 3 }].to_owned())
                .or_default() += 1;
        }
    }
    outcomes
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Int,
    Number,
    Bool,
    List,
    Any,
    Name,
}

/// What each slot usually holds. A function's arguments are the first few.
const SLOTS: [Kind; 6] = [
    Kind::Int,
    Kind::Any,
    Kind::List,
    Kind::Number,
    Kind::Name,
    Kind::Bool,
];

/// Mostly well-typed, so that runs get far, with some of everything that a compiler would not emit.
fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let arity = rng.usize(1..=5);
    let mut writer = Writer {
        chaos: [0, 100, 30][seed as usize % 3],
        rng,
        arity,
        labels: 0,
        stored: 0,
    };
    let main = writer.function(0);
    (1..=3).fold(main, |source, index| {
        format!("{source} fn f{index}#{arity} {}", writer.function(arity))
    })
}

struct Writer {
    rng: Rng,
    /// One choice in this many is wrong; none if 0.
    chaos: u32,
    arity: usize,
    labels: usize,
    stored: usize,
}

impl Writer {
    fn slips(&mut self) -> bool {
        self.chaos > 0 && self.rng.u32(..self.chaos) == 0
    }

    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.rng.usize(..words.len())]
    }

    fn function(&mut self, arity: usize) -> String {
        self.stored = arity;
        let mut code = String::new();
        while self.stored < SLOTS.len() && !self.slips() {
            code += &format!(
                "{} S{} ",
                self.expression(SLOTS[self.stored], 1),
                self.stored
            );
            self.stored += 1;
        }
        let base = if arity == 0 {
            String::new()
        } else {
            format!("L0 1 lt JF:top {} ret", self.expression(Kind::Any, 0))
        };
        let statements: Vec<String> = (0..3).map(|_| self.statement(2)).collect();
        format!(
            "{code} {base} top: {} middle: {} last: {} {} end:",
            statements[0],
            statements[1],
            statements[2],
            self.leave()
        )
    }

    fn leave(&mut self) -> String {
        let kind = SLOTS[self.rng.usize(..SLOTS.len())];
        if self.rng.bool() {
            format!("{} ret", self.call())
        } else {
            format!("{} ret", self.expression(kind, 2))
        }
    }

    fn statement(&mut self, depth: u32) -> String {
        self.labels += 1;
        let label = self.labels;
        if self.chaos > 0 && self.rng.u32(..5) == 0 {
            let wrong_call = format!("call:f1#{}/0", self.arity);
            let rare = [
                "pop",
                "add",
                "J:end",
                "trap:stop",
                "exit/0",
                "L7 say pop",
                "1 S9",
                "L1 S7",
                &wrong_call,
            ];
            return format!(
                "host:digit 3 lt JF:a{label} {} a{label}:",
                rare[self.rng.usize(..rare.len())]
            );
        }
        match self.rng.u32(..if depth == 0 { 6 } else { 12 }) {
            0..=2 => {
                let slot = self.rng.usize(1..SLOTS.len());
                format!("{} S{slot}", self.expression(SLOTS[slot], 2))
            }
            3 | 4 => format!(
                "{} {} say/2 pop",
                self.expression(Kind::Any, 2),
                self.expression(Kind::List, 1)
            ),
            5 if self.chaos > 0 => self.expression(Kind::Any, 1),
            5 => format!("{} S1", self.call()),
            6 | 7 => {
                let test = self.test();
                let then = self.statement(depth - 1);
                let otherwise = self.statement(depth - 1);
                format!("{test} JF:a{label} {then} J:b{label} a{label}: {otherwise} b{label}:")
            }
            8 => format!(
                "a{label}: {} {} host:digit 4 lt JF:a{label}",
                self.statement(depth - 1),
                self.statement(0)
            ),
            9 => format!("{} JF:a{label} {} a{label}:", self.test(), self.leave()),
            10 => format!(
                "host:digit 2 gt JF:{}",
                self.pick(&["top", "middle", "last"])
            ),
            _ => format!(
                "L1 L2 S1 {} list/1 join S2 L1 S1",
                self.pick(&["list/1 L3", "L1 prepend L0"])
            ),
        }
    }

    fn test(&mut self) -> String {
        if self.rng.bool() {
            "host:digit 5 lt".to_owned()
        } else {
            self.expression(Kind::Bool, 2)
        }
    }

    /// The first argument counts down, so most recursion ends.
    fn call(&mut self) -> String {
        let rest: Vec<String> = SLOTS[1..self.arity]
            .iter()
            .map(|&kind| self.expression(kind, 0))
            .collect();
        let arguments = format!(
            "{} {}",
            if self.stored > 0 { "L0 1 sub" } else { "2" },
            rest.join(" ")
        );
        if self.rng.u32(..3) == 0 {
            return format!(
                "{} {arguments} indirect/{}",
                self.expression(Kind::Name, 0),
                self.arity
            );
        }
        format!("{arguments} call:f{}#{}", self.rng.u32(1..=3), self.arity)
    }

    fn expression(&mut self, kind: Kind, depth: u32) -> String {
        use Kind::{Any, Bool, Int, List, Name, Number};
        let kind = if self.slips() { Any } else { kind };
        let slot = SLOTS.iter().position(|&held| held == kind).unwrap();
        if slot < self.stored && self.rng.u32(..if depth == 0 { 2 } else { 4 }) == 0 {
            return format!("L{slot}");
        }
        let (operands, words): (&[Kind], &[&str]) =
            match (kind, if depth == 0 { 0 } else { self.rng.u32(..6) }) {
                (Name, _) => (&[], &["'f1", "'f2", "'f3"]),
                (Int, 0) => (
                    &[],
                    &["1", "2", "3", "5", "host:digit 1 add", "infinity 5 mod"],
                ),
                (Int, 1) => (&[List], &["size", "LEN", "size 3 rand_int"]),
                (Int, _) => (
                    &[Int, Int],
                    &["add", "sub", "mul", "abs 1 add div", "abs 2 add mod"],
                ),
                (Number, 0) => (&[], &["0.5", "-2.25", "3", "1e300", "0 1 rand_float"]),
                (Number, 1) => (
                    &[Number, Int],
                    &[
                        "list/2 sum",
                        "list/2 -1 get",
                        "list/2 abs 2 get",
                        "list/2 2 mul 0 get",
                    ],
                ),
                (Number, _) => (&[Number, Number], &["add", "sub", "mul", "abs 0.5 add div"]),
                (Bool, 0) => (&[], &["true", "false", "host:digit 3 gt"]),
                (Bool, 1) => (&[Any], &["is_list", "is_list not", "list/0 eq"]),
                (Bool, 2) => (&[Bool, Bool], &["and", "or", "ne"]),
                (Bool, 3) => (&[Any, Any], &["eq", "ne"]),
                (Bool, _) => (&[Number, Int], &["lt", "le", "gt", "ge", "eq"]),
                (List, 0) => (
                    &[],
                    &[
                        "list/0",
                        "1 2 list/2",
                        "1.5 list/1",
                        "1 list/1 2 3 list/2 list/2",
                        "7 list/1 list/1",
                    ],
                ),
                (List, 1) => (
                    &[List],
                    &[
                        "tail",
                        "flatten",
                        "1 -1 slice",
                        "2 1 reshape",
                        "list/1 list/1 list/1 0 get",
                    ],
                ),
                (List, 2) => (&[Any, List], &["prepend", "join", "list/2", "host:echo/2"]),
                (List, 3) => (&[List, Any], &["append", "join", "list/1 join"]),
                (List, 4) => (&[List, List], &["join", "difference"]),
                (List, _) => (
                    &[Number, Number],
                    &[
                        "list/2 list/1 2 div",
                        "list/1 add",
                        "list/2 neg",
                        "list/1 list/2 1 sub",
                    ],
                ),
                (Any, 1) => return self.call(),
                (Any, 2) => (
                    &[List],
                    &[
                        "1 append 0 get",
                        "unit list/1 join 0 get",
                        "2 list/1 prepend 0 get",
                    ],
                ),
                (Any, 3) => (&[], &["host:any", "unit", "'text"]),
                (Any, _) => {
                    let kind = [Int, Number, Bool, List, Name][self.rng.usize(..5)];
                    return self.expression(kind, depth);
                }
            };
        let operands: Vec<String> = operands
            .iter()
            .map(|&kind| self.expression(kind, depth - 1))
            .collect();
        format!("{} {}", operands.join(" "), self.pick(words))
    }
}
