//! A damaged module is an error with a code and a place, never a panic.

use crate::harness::own_module;
use generated_tests::plotnik::encode::{encode, seal};
use generated_tests::plotnik::{exercise, random};
use generated_tests::support;
use vmir_aot::diagnostic::Diagnostic;
use vmir_aot::file::File;
use vmir_aot::plotnik::program::{
    Action, Call, Effect, Instruction, KindTest, Match, Nav, Operator, Policy, Predicate, Program,
    Test, Type,
};
use vmir_aot::plotnik::{self, listing};

fn refusal(bytes: &[u8]) -> Diagnostic {
    plotnik::read(&File::new("query.ptkq", bytes)).expect_err("the module is refused")
}

#[test]
fn a_module_reads_back_as_it_was_written() {
    for seed in 0..20 {
        let written = random::module(seed);
        let read = plotnik::read(&File::new("query.ptkq", encode(&written))).unwrap();
        assert_eq!(read.program().types, written.types);
        assert!(
            read.program()
                .instructions()
                .all(|(step, found)| found == written.instruction(step)),
            "seed {seed}"
        );
    }
}

#[test]
fn the_listing_names_kinds_fields_and_members() {
    let text = listing::text(plotnik::read(&own_module("statements")).unwrap().program());
    assert!(
        text.contains("    0  [Obj] epsilon -> 2\n    2  trampoline -> 3\n"),
        "{text}"
    );
    assert!(
        text.contains("down name: (identifier) [Node Set(type)] -> "),
        "{text}"
    );
}

#[test]
fn the_header_is_checked() {
    let intact = own_module("manifest").bytes().to_vec();
    for (offset, code) in [
        (0, "bad-magic"),
        (4, "unsupported-version"),
        (8, "bad-checksum"),
        (44, "bad-layout"),
    ] {
        let mut bytes = intact.clone();
        bytes[offset] ^= 4;
        let error = refusal(&bytes);
        assert_eq!(error.code(), code);
        assert!(
            error
                .to_string()
                .contains(&format!("query.ptkq, byte {offset}:")),
            "{error}"
        );
    }
    assert_eq!(
        refusal(&[&intact[..], &[0; 64]].concat()).code(),
        "bad-layout"
    );
    assert!(
        refusal(b"Q = (document)")
            .to_string()
            .contains("plotnik-compile")
    );
}

#[test]
fn every_cut_and_every_changed_byte_of_the_body_is_refused() {
    let intact = own_module("statements").bytes().to_vec();
    assert!((4..intact.len()).all(|length| refusal(&intact[..length]).code() == "truncated"));
    for offset in 64..intact.len() {
        let mut bytes = intact.clone();
        bytes[offset] ^= 0x10;
        assert_eq!(refusal(&bytes).code(), "bad-checksum");
    }
}

#[test]
fn every_table_is_checked() {
    type Damage = fn(&mut Program);
    let cases: [(Damage, &str); 14] = [
        (|program| program.types[3] = Type::List(99), "no type 99"),
        (
            |program| program.types[3] = Type::Struct(7..9),
            "no member 8",
        ),
        (
            |program| program.types[3] = Type::Alias(3),
            "type 3 nests more than 32",
        ),
        (|program| program.members[0].ty = 99, "no type 99"),
        (
            |program| program.members[0].name = "n".repeat(2000),
            "longer than 1024 bytes",
        ),
        (|program| program.type_names[0].ty = 99, "no type 99"),
        (|program| program.entries[0].result = 99, "no type 99"),
        (|program| program.entries[0].step = 60_000, "no step 60000"),
        (|program| program.entries[0].step = 1, "overlaps"),
        (
            |program| program.entries[1].name = "Q".to_owned(),
            "two entry points are called `Q`",
        ),
        (|program| program.entries.clear(), "no entry point"),
        (|program| program.regexes[1] = 999, "no string 999"),
        (|program| program.trivia.push(77), "lacks the id 77"),
        (|program| program.kinds[1].id = 1, "reserved or taken"),
    ];
    for (damage, message) in cases {
        let mut program = random::module(0);
        damage(&mut program);
        let error = refusal(&encode(&program));
        assert!(error.message().contains(message), "{error}");
    }
}

#[test]
fn every_operand_is_checked() {
    let nav = Nav::Down(Policy::Any);
    let plain = || Test {
        nav,
        kind: KindTest::Any,
        field: None,
        negated_fields: vec![],
        predicate: None,
    };
    let testing = |test| {
        Instruction::Match(Match {
            test: Some(test),
            ..Match::default()
        })
    };
    let comparing = |operator, operand| {
        testing(Test {
            predicate: Some(Predicate { operator, operand }),
            ..plain()
        })
    };
    let call = Call {
        nav,
        field: None,
        target: 8,
        next: 8,
    };
    let cases = [
        (
            testing(Test {
                kind: KindTest::Is {
                    id: 50,
                    is_named: true,
                },
                ..plain()
            }),
            "node kinds lacks the id 50",
        ),
        (
            testing(Test {
                field: Some(9),
                ..plain()
            }),
            "fields lacks the id 9",
        ),
        (
            testing(Test {
                negated_fields: vec![0],
                ..plain()
            }),
            "fields lacks the id 0",
        ),
        (
            testing(Test {
                nav: Nav::Up(Policy::Any, 0),
                ..plain()
            }),
            "no navigation 0x40",
        ),
        (comparing(Operator::Equals, 999), "no string 999"),
        (comparing(Operator::Matches, 0), "only a placeholder"),
        (comparing(Operator::Matches, 9), "no regular expression 9"),
        (
            comparing(Operator::Matches, 3),
            "`(` is not valid: unclosed group",
        ),
        (
            Instruction::Match(Match {
                after: vec![Action::Log(Effect::Set(8))],
                ..Match::default()
            }),
            "no member 8",
        ),
        (
            Instruction::Match(Match {
                successors: vec![8, 0],
                ..Match::default()
            }),
            "leads to step 0",
        ),
        (
            Instruction::Call(Call {
                target: 60_000,
                ..call
            }),
            "no step 60000",
        ),
        (
            Instruction::Call(Call {
                field: Some(9),
                ..call
            }),
            "fields lacks the id 9",
        ),
        (
            Instruction::Call(Call {
                nav: Nav::Up(Policy::Any, 1),
                ..call
            }),
            "a call must stay",
        ),
        (Instruction::Trampoline { next: 0 }, "leads to step 0"),
    ];
    for (instruction, message) in cases {
        let mut program = random::module(0);
        program.regexes.push(program.strings.len() as u16);
        program.strings.push("(".to_owned());
        program.steps[usize::from(program.entries[0].step)] = Some(instruction);
        let error = refusal(&encode(&program));
        assert!(error.message().contains(message), "{error}");
    }
}

#[test]
fn damage_behind_a_right_checksum_never_panics() {
    let intact = own_module("statements").bytes().to_vec();
    let mut rng = fastrand::Rng::with_seed(0);
    let mut damaged = || {
        let mut bytes = intact.clone();
        for _ in 0..rng.u8(2..6) {
            bytes[rng.usize(16..intact.len())] ^= 1 << rng.u8(..8);
        }
        seal(&mut bytes);
        bytes
    };
    let tries = support::cases(150);
    let loaded = (0..tries).filter(|_| exercise(&damaged())).count() as u64;
    assert!(0 < loaded && loaded < tries, "{loaded} of {tries} loaded");
}
