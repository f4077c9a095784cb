//! What only the interpreter has: state that can be put aside, and a host that may lack the user's code.
//! Also the program cache.

use generated_tests::programs::{Hosts, request, samples, tour};
use std::cell::RefCell;
use vmir_aot::file::File;
use vmir_aot::vmir::cache::Key;
use vmir_aot::vmir::compile::Request;
use vmir_aot::vmir::interpret::{Decoder, Encoder, Format, Interpreter, NoUserCode};
use vmir_aot::vmir::program::{Instr, Program};
use vmir_runtime::__tools::{BinarySink, BinarySource, Cbor};
use vmir_runtime::__v1::Write;
use vmir_runtime::{Options, Value, cbor, json};

fn as_cbor(text: &str) -> Vec<u8> {
    cbor::to_vec(&json::from_str::<Value>(text).unwrap()).unwrap()
}

#[test]
fn a_run_can_be_put_aside_after_any_instruction() {
    let project = tour().project().unwrap();
    let interpreter = Interpreter::new(&project.decode, &Hosts);
    // Between them they are put aside in calls, in probes, under save points and in deferred mode.
    let names = ["Tree", "Figure", "Form", "Readings"];
    let types = names.map(|name| {
        project
            .decode
            .shape
            .root(project.definitions.find(name).unwrap())
            .unwrap()
    });
    let inputs = names.map(|name| as_cbor(samples(name)[0]));
    let mut sources = inputs
        .each_ref()
        .map(|input| BinarySource::<Cbor>::new(input, &Options::new()));
    let start = |(index, source)| {
        let (codec, _) = project.decode.entry(types[index]).unwrap();
        (
            index,
            Decoder::new(
                &interpreter,
                codec,
                codec.program.entry,
                types[index],
                source,
            ),
            Vec::new(),
        )
    };
    let mut waiting: std::collections::VecDeque<_> =
        sources.iter_mut().enumerate().map(start).collect();
    while let Some((index, mut decoder, mut places)) = waiting.pop_front() {
        places.push(decoder.pc());
        let Some(value) = decoder.step().unwrap() else {
            waiting.push_back((index, decoder, places));
            continue;
        };
        let traced = RefCell::new(Vec::new());
        let tracer = |pc, _: &Program, _: &Instr| traced.borrow_mut().push(pc);
        let at_once = Interpreter {
            tracer: Some(&tracer),
            ..Interpreter::new(&project.decode, &Hosts)
        };
        let expected = at_once
            .decode(types[index], Format::Cbor, &inputs[index])
            .unwrap();
        assert_eq!(
            (format!("{value:?}"), places),
            (format!("{expected:?}"), traced.take())
        );
    }
}

#[test]
fn encoding_can_be_put_aside_too() {
    let project = tour().project().unwrap();
    let def = project.definitions.find("Tree").unwrap();
    let [decoded, ty] =
        [&project.decode, &project.encode].map(|unit| unit.shape.root(def).unwrap());
    let input = r#"{"label":"a","children":[{"label":"b"},{"label":"c"}]}"#;
    let value = Interpreter::new(&project.decode, &Hosts)
        .decode(decoded, Format::Json, input.as_bytes())
        .unwrap();
    let (interpreter, (codec, _)) = (
        Interpreter::new(&project.encode, &Hosts),
        project.encode.entry(ty).unwrap(),
    );
    let mut sink = BinarySink::<Cbor, false>::new(&Options::new());
    let mut encoder = Encoder::new(
        &interpreter,
        codec,
        codec.program.entry,
        ty,
        &value,
        &mut sink,
    );
    while !encoder.step().unwrap() {
        assert_eq!(
            interpreter.encode(ty, Format::Json, &value).unwrap(),
            input.as_bytes()
        );
    }
    assert_eq!(sink.finish().unwrap(), as_cbor(input));
}

#[test]
fn a_host_that_lacks_a_predicate_stops_the_run() {
    let project = tour().project().unwrap();
    let ty = project
        .decode
        .shape
        .root(project.definitions.find("Form").unwrap())
        .unwrap();
    let error = Interpreter::new(&project.decode, &NoUserCode)
        .decode(ty, Format::Json, br#"{"age": 1}"#)
        .unwrap_err();
    assert_eq!(
        (error.code(), error.pc().unwrap().to_string().as_str()),
        ("missing-capability", "f0:b7:1")
    );
}

#[test]
fn the_cache_is_keyed_by_shape_options_and_abi() {
    let first = request(
        File::new(
            "types.rs",
            r#"struct T { #[serde(rename = "a")] n: u8 } struct U(u8);"#,
        ),
        Vec::new(),
    );
    let hits_of = |request: &Request| {
        let before = first.cache.hits();
        request.project().unwrap();
        first.cache.hits() - before
    };
    assert_eq!([hits_of(&first), hits_of(&first.clone())], [0, 2]);
    assert_eq!(
        first.compile().unwrap().files,
        Request {
            cache: Default::default(),
            ..first.clone()
        }
        .compile()
        .unwrap()
        .files
    );

    let mut renamed = first.clone();
    renamed.files[0].file = File::new(
        "types.rs",
        r#"struct T { #[serde(rename = "b")] n: u8 } struct U(u8);"#,
    );
    assert_eq!(hits_of(&renamed), 0);
    let program = File::new("test.vmir", crate::program("decode", "", &["(b0 (ret))"]));
    let replaced = request(first.files[0].file.clone(), vec![(program, "U".to_owned())]);
    assert_eq!(
        hits_of(&Request {
            cache: first.cache.clone(),
            ..replaced
        }),
        1,
        "only the encoders are as before"
    );

    let mut key = Key::new(&first.project().unwrap().decode.shape, &[]);
    assert!(first.cache.get(&key).is_some());
    key.abi += 1;
    assert!(first.cache.get(&key).is_none());
}

#[test]
fn a_run_starts_at_the_entry_procedure() {
    let text = crate::program(
        "decode",
        "",
        &[
            "(b0 (fail (code first)))",
            "(b0 (fail (code second))) (b1 (fail (code third)))",
        ],
    );
    let text = text
        .replace("(entry-proc f0)", "(entry-proc f1)")
        .replace("(f1 (entry b0)", "(f1 (entry b1)");
    let project = crate::request_for("struct T;", &text).project().unwrap();
    let ty = project.decode.shape.roots[0].1;
    let error = Interpreter::new(&project.decode, &NoUserCode)
        .decode(ty, Format::Json, b"1")
        .unwrap_err();
    assert_eq!(error.code(), "third");
}

#[test]
fn a_lowered_program_holds_its_policies() {
    let types = r#"#[serde(deny_unknown_fields)] struct T {
        #[serde(rename = "new")] old: u8,
        #[serde(skip)] hidden: u8,
        #[serde(skip_serializing_if = "Option::is_none")] maybe: Option<u8>,
        either: Either,
    }
    #[serde(untagged)] enum Either { A { a: u8 }, B { b: u8 } }"#;
    let project = request(File::new("types.rs", types), Vec::new())
        .project()
        .unwrap();
    let def = project.definitions.find("T").unwrap();
    let [decode, encode] = [&project.decode, &project.encode]
        .map(|unit| unit.program(def, &project.choices).unwrap().to_string());
    for text in [&decode, &encode] {
        assert!(
            text.contains(r#""new""#) && !text.contains("old") && !text.contains("hidden"),
            "{text}"
        );
    }
    assert!(
        decode.contains("(code decode-unknown-field)") && decode.contains("(cand-dispatch "),
        "{decode}"
    );
    assert!(
        encode.contains("(builtin is-none (path (field 2)))"),
        "{encode}"
    );
}
