//! The programs in `programs/vmir`, as their checked-in code and as the interpreter runs them.

use generated_tests::differential::{
    Case, RUNTIME_ONLY, Reference, Scratch, Wire, cases, truncations,
};
use generated_tests::programs::{ENGINES, Hosts, TOUR, hosts_module, is_direct, samples, tour};
use generated_tests::support;
use std::cell::RefCell;
use std::collections::BTreeSet;
use vmir_aot::graph::Fusion;
use vmir_aot::vmir::codegen::Planned;
use vmir_aot::vmir::interpret::{Format, Interpreter};
use vmir_aot::vmir::program::{Builtin, Instr, Program, Test};
use vmir_runtime::{Options, json};

#[allow(dead_code, reason = "some fields are only printed")]
mod generated {
    include!("../../src/programs/tour.vmir.rs");
}
use generated::{Figure, Forest, Form, Parcel, Readings, Spin, Tree};

const COMPILED: [generated_tests::differential::Engine; 7] = generated_tests::tour_engines!();

fn inputs(ty: &str, count: u64) -> Vec<Case> {
    let mut cases = cases(samples(ty), count, 7);
    let whole = cases.iter().take(4 * samples(ty).len());
    cases.extend(whole.flat_map(truncations).collect::<Vec<Case>>());
    cases
        .into_iter()
        .map(|case| Case {
            max_replay: 4,
            max_calls: case.max_calls.min(40),
            ..case
        })
        .collect()
}

#[test]
fn the_checked_in_code_agrees_with_the_interpreter() {
    let project = tour().project().unwrap();
    for ((ty, _), engine) in ENGINES.into_iter().zip(COMPILED) {
        let tally =
            Reference::new(&project, &Hosts, ty).check(engine, &inputs(ty, support::cases(1500)));
        assert!(tally["ok"] > 50 && tally.len() > 3, "{ty}: {tally:?}");
    }
}

#[test]
fn without_fusion_it_agrees_too() {
    let project = tour().project().unwrap();
    let code = project.generate(Fusion::Off).unwrap().files.remove(0).1;
    assert!(code.matches("match __block").count() > 10);
    let engines = ENGINES.map(|(ty, function)| format!("{function}::<tour::{ty}>"));
    let scratch = Scratch::build(
        "unfused-tour",
        RUNTIME_ONLY,
        &[hosts_module(), ("tour".to_owned(), code)],
        &engines,
    );
    for (engine, (ty, _)) in ENGINES.into_iter().enumerate() {
        let cases = inputs(ty, 200);
        let compared =
            Reference::new(&project, &Hosts, ty).compare(&cases, &scratch.run(engine, &cases));
        compared.unwrap_or_else(|difference| panic!("{difference}"));
    }
}

#[test]
fn the_comparison_notices_a_wrong_value_encoding_or_error() {
    let project = tour().project().unwrap();
    let reference = Reference::new(&project, &Hosts, "Tree");
    for [input, other] in [
        [r#"{"label":"a"}"#, r#"{"label":"b"}"#],
        [r#"{"label":1}"#, r#"{"label": 1}"#],
    ] {
        assert!(
            reference
                .compare(&[Case::json(input)], &[COMPILED[0](&Case::json(other))])
                .is_err()
        );
    }
    let case = Case::json(r#"{"label":"a"}"#);
    let mut outcome = COMPILED[0](&case);
    outcome.encoded.swap(1, 2);
    assert!(reference.compare(&[case], &[outcome]).is_err());
}

#[test]
fn the_programs_give_what_they_were_written_for() {
    fn both<T: for<'de> vmir_runtime::Decode<'de> + vmir_runtime::Encode>(input: &str) -> String {
        json::from_str::<T>(input)
            .and_then(|value| json::to_string(&value))
            .unwrap_or_else(|error| format!("{error:?}"))
    }
    let [tree, form, readings, forest] = ["Tree", "Form", "Readings", "Forest"].map(samples);
    assert_eq!(
        both::<Tree>(tree[0]),
        r#"{"label":"a","children":[{"label":"b"},{"label":"c","children":[{"label":"d"}]}]}"#
    );
    assert_eq!(
        both::<Tree>(tree[1]),
        "error[empty-label]: children[0]: empty label"
    );
    assert_eq!(
        both::<Tree>(r#"{"lable": 1}"#),
        "error[decode-unknown-field]: unknown field `lable`; did you mean `label`? (line 1, column 2)"
    );
    assert_eq!(
        both::<Form>(form[0]),
        r#"{"name":"Ada","age":30,"math":-4}"#
    );
    assert_eq!(both::<Form>(form[1]), r#"{"name":null}"#);
    assert_eq!(
        both::<Form>(form[2]),
        "error[predicate-failed]: predicate p0 failed: nobody is called that"
    );
    assert_eq!(
        both::<Form>(form[3]),
        "error[implausible-age]: implausible age `151` (line 1, column 9)"
    );
    assert_eq!(
        both::<Form>(form[4]),
        "error[predicate-failed]: the path of predicate p2 leads to no value"
    );
    assert_eq!(both::<Readings>(readings[0]), r#"["readings",1,-1,-1]"#);
    assert_eq!(
        both::<Forest>(forest[0]),
        r#"{"1":{"label":"a","children":[{"label":"c"}]},"2":{"label":"b"}}"#
    );
    let readings = format!("{:?}", json::from_str::<Readings>(readings[0]).unwrap());
    assert_eq!(
        readings,
        r#"Readings([Small(1), Large(300.0), Note("three")])"#
    );
    let figures: Vec<Figure> = samples("Figure")
        .iter()
        .map(|input| json::from_str(input).unwrap())
        .collect();
    assert_eq!(
        format!("{figures:?}"),
        "[Box { size: (1, 2) }, Circle { radius: 0.1 }, Dot]"
    );
}

#[test]
fn attempts_give_the_first_variant_that_decodes_or_the_closest_error() {
    let read = |input: &&str| {
        json::from_str::<Parcel>(input).map_or_else(
            |error| error.to_string(),
            |parcel| match parcel {
                Parcel::Open(value) => value.to_string(),
                other => format!("{other:?}"),
            },
        )
    };
    let expected = [
        "Sized { size: 3 }",
        "Sized { size: 4 }",
        "Soft",
        "Loud",
        r#"[1,{"a":2}]"#,
        r#"{"size":300,"b":[1]}"#,
        "unknown variant `sift`; did you mean `soft`? (line 1, column 1)",
        "expected an object, or an array of length 1; found a longer one (line 1, column 1)",
    ];
    assert_eq!(
        samples("Parcel").iter().map(read).collect::<Vec<String>>(),
        expected
    );
}

#[test]
fn a_stepwise_program_says_which_instruction_made_it_so() {
    let project = tour().project().unwrap();
    let planned = Planned::new(&project.decode);
    let decline = |name| {
        planned.decline(
            project
                .decode
                .shape
                .root(project.definitions.find(name).unwrap())
                .unwrap(),
        )
    };
    assert_eq!(decline("Tree"), None);
    assert!(decline("Form").unwrap().to_string().starts_with("f"));
    assert!(planned.print_plans().contains("the key loop"));
}

#[test]
fn fields_go_by_position_where_the_format_says_so() {
    let bytes = vmir_runtime::msgpack::to_vec_positional(&Tree {
        label: "a".to_owned(),
        children: Vec::new(),
    })
    .unwrap();
    assert_eq!(bytes, [0x92, 0xA1, b'a', 0x90]);
    assert_eq!(
        vmir_runtime::msgpack::from_slice::<Tree>(&bytes)
            .unwrap()
            .label,
        "a"
    );
}

#[test]
fn every_opcode_and_builtin_is_run() {
    let (project, run) = (tour().project().unwrap(), RefCell::new(BTreeSet::new()));
    let tracer = |_, program: &Program, instr: &Instr| {
        run.borrow_mut().insert(match instr {
            Instr::Branch { predicate, .. } => match program.predicate(*predicate).test {
                Test::Builtin(builtin) => builtin.name(),
                Test::Host(_) => instr.name(),
            },
            _ => instr.name(),
        });
    };
    let [decoder, encoder] = [&project.decode, &project.encode].map(|unit| Interpreter {
        tracer: Some(&tracer),
        ..Interpreter::new(unit, &Hosts)
    });
    for (ty, input) in TOUR.iter().flat_map(|(_, ty)| {
        samples(ty)
            .iter()
            .chain(&[r#"{"?": 1}"#])
            .map(move |input| (ty, input))
    }) {
        let def = project.definitions.find(ty).unwrap();
        let value = decoder.decode(
            project.decode.shape.root(def).unwrap(),
            Format::Json,
            input.as_bytes(),
        );
        if let (Ok(value), Some(ty)) = (value, project.encode.shape.root(def)) {
            let _ = encoder.encode(ty, Format::Json, &value);
        }
    }
    let all = Instr::OPCODES
        .iter()
        .map(|&(_, name)| name)
        .chain(Builtin::ALL.map(|(_, name)| name));
    assert_eq!(*run.borrow(), all.collect());
}

#[test]
fn only_the_program_that_shares_its_registers_is_stepwise() {
    let unit = tour().project().unwrap().decode;
    for (def, ty) in &unit.shape.roots {
        let name = &unit.shape[*ty].name;
        assert_eq!(
            is_direct(&unit.shape, unit.entry(*ty).unwrap().0),
            name != "Form",
            "{name} ({def:?})"
        );
    }
}

#[test]
fn limits_stop_both_engines_at_the_same_instruction() {
    let project = tour().project().unwrap();
    let stop = |engine: usize, case: Case| {
        Reference::new(&project, &Hosts, ENGINES[engine].0)
            .check(COMPILED[engine], std::slice::from_ref(&case));
        COMPILED[engine](&case).decoded.unwrap_err()
    };
    for wire in Wire::ALL {
        let spin = |number: u8| Case::new(wire, wire.encode(&number, &Options::new()).unwrap());
        assert!(stop(5, spin(0)).starts_with("replay-limit at f0:b1:0,"));
        assert!(stop(5, spin(1)).starts_with("call-limit at f0:b3:1,"));
    }
    let deep = Case::json(&r#"{"children":["#.repeat(100));
    assert!(stop(0, deep.clone()).starts_with("depth-limit at f0:b0:1,"));
    assert!(
        stop(
            0,
            Case {
                max_calls: 3,
                ..deep
            }
        )
        .starts_with("call-limit at f0:b8:1,")
    );
}

#[test]
fn endless_recursion_fits_a_small_stack() {
    let unlimited = Options::new().max_calls(u32::MAX).max_replay(u32::MAX);
    let spin = move || json::from_slice_with::<Spin>(b"1", &unlimited).unwrap_err();
    let error = std::thread::Builder::new()
        .stack_size(1 << 20)
        .spawn(spin)
        .unwrap()
        .join()
        .unwrap();
    assert!(
        error.message().ends_with("(`Options::max_stack_bytes`)"),
        "{error}"
    );
}
