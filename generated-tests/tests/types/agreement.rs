//! Samples of each type, compared with the interpreter and with serde.

use crate::checks::{engines_agree, everything, exchange, samples_agree, variations_agree};
use crate::{choices, foreign, plain, schema, shop};
use generated_tests::differential::both;
use std::borrow::Cow;
use vmir_runtime::{cbor, json, msgpack};

#[test]
fn scalars() {
    let samples = [
        r#"{"flag":true,"letter":"é","byte":255,"short":-300,"size":70000,"huge":340282366920938463463374607431768211455,
            "debt":-170141183460469231731687303715884105728,"single":0.1,"double":1e-7,"count":1,"offset":-9,
            "text":"a\n\u0001\"🦀","nothing":null}"#,
        r#"{"nothing":null,"text":"","offset":1,"count":9,"double":1e21,"single":3e10,"debt":-1,"huge":0,"size":0,
            "short":0,"byte":0,"letter":"\\","flag":false}"#,
    ];
    everything::<plain::Scalars>("plain", &samples);
}

#[test]
fn containers() {
    let samples = [
        r#"{"queue":[1,null],"chain":[true],"sorted":["b","a","b"],"hashed":[4],"by_number":{"-5":null},
            "by_id":{"7":[1,2],"3":[1]},"by_colour":{"azure":[1],"DARK-RED":[2]},"sides":[1,2,3],"shared":[0,-1],
            "name":"n","items":[1,2],"twice":5}"#,
        r#"{"queue":[],"chain":[],"sorted":[],"hashed":[],"by_number":{},"by_id":{},"by_colour":{},"sides":[0,0,0],
            "shared":[1],"name":"","items":[]}"#,
    ];
    everything::<plain::Containers>("plain", &samples);
}

#[test]
fn sequences_of_floats() {
    let sample = r#"{"points":[[0.1,-7.3],[1.5,0.3],[0.3,1e300],[2,-0.0]],"corner":[1.1,2.2,3.3],"span":[0.7,9.9]}"#;
    everything::<plain::Route>("plain", &[sample]);

    // Long enough to meet the end of the output's buffer at every offset.
    let points: Vec<(f64, f64)> = (0..5000)
        .map(|n| (f64::from(n) / 7.0, f64::from(n % 100) * -0.37))
        .collect();
    let long = serde_json::json!({"points": points, "corner": [0.1, 0.2, 0.3], "span": [0.1, 0.2]});
    let route: plain::Route = serde_json::from_value(long).unwrap();
    let (mut written, mut concise) = (Vec::new(), Vec::new());
    json::to_writer(&mut written, &route).unwrap();
    ciborium::into_writer(&route, &mut concise).unwrap();
    assert_eq!(written, serde_json::to_vec(&route).unwrap());
    assert_eq!(cbor::to_vec(&route).unwrap(), concise);
    assert_eq!(
        msgpack::to_vec(&route).unwrap(),
        rmp_serde::to_vec_named(&route).unwrap()
    );

    let shallow = vmir_runtime::Options::new().max_depth(2);
    for error in [
        json::to_vec_with(&route, &shallow),
        cbor::to_vec_with(&route, &shallow),
    ]
    .map(Result::unwrap_err)
    {
        assert_eq!(
            (error.code(), error.path().as_str()),
            ("depth-limit", "points[0]")
        );
    }
}

#[test]
fn attributes() {
    let samples = [
        r#"{"userName":"a","ID":7,"port":1,"tags":["x"],"type":"BLUE","settings":{"kind":"settings","retries":3}}"#,
        r#"{"settings":{},"login":"b","ID":0}"#,
        r#"{"settings":{"kind":1,"kind":"settings","retries":3,"kind":[]},"login":"b","ID":0}"#,
    ];
    everything::<plain::Account>("plain", &samples);
}

#[test]
fn each_direction_has_its_own_names() {
    let samples = [r#"{"first-name":1,"in":2,"password":"p","computed":3}"#];
    engines_agree(
        "plain",
        "OneWay",
        |case| both::<plain::OneWay>(case),
        &samples,
    );
    variations_agree::<plain::OneWay>(&samples);
    let value = &samples_agree::<plain::OneWay>(&samples)[0];
    assert_eq!(
        json::to_string(value).unwrap(),
        r#"{"FIRST_NAME":1,"out":2,"COMPUTED":0}"#
    );
    // In an array, the password would be read from the place of the computed field.
    assert_eq!(
        msgpack::to_vec_positional(value).unwrap(),
        msgpack::to_vec(value).unwrap()
    );
}

#[test]
fn recursion_and_generics() {
    everything::<plain::Tree>(
        "plain",
        &[r#"{"children":[{"children":[]}],"next":{"children":[]}}"#],
    );
    let pages = r#"[{"items":[1,2],"cursor":3},{"items":[{"items":[true],"cursor":"c"}]}]"#;
    everything::<plain::Pages>("plain", &[pages]);
    samples_agree::<Vec<plain::Page<plain::Colour, i64>>>(&[r#"[{"items":["BLUE"],"cursor":-1}]"#]);
}

#[test]
fn any_string_is_a_name() {
    let sample = r##"{"\"quoted\" \\ {braces} */ `ticks`":1,"line\nbreak\u0000\u007f":2,"\u202eé🦀":3,
        "":{"\"#\n":"\"); panic!(\"{}\u2066","'fail":4}}"##;
    everything::<plain::AnyText>("plain", &[sample]);
}

#[test]
fn text_and_bytes_are_borrowed() {
    let sample = r#"{"name":"n","note":"plain","more":["m",null]}"#;
    engines_agree(
        "plain",
        "Borrowed",
        |case| both::<plain::Borrowed<'_, '_>>(case),
        &[sample],
    );
    let value: plain::Borrowed<'_, '_> = json::from_str(sample).unwrap();
    assert_eq!(value, serde_json::from_str(sample).unwrap());
    let (packed, concise) = (
        msgpack::to_vec(&value).unwrap(),
        cbor::to_vec(&value).unwrap(),
    );
    for (input, value) in [
        (sample.as_bytes(), value),
        (&packed, msgpack::from_slice(&packed).unwrap()),
        (&concise, cbor::from_slice(&concise).unwrap()),
    ] {
        let Cow::Borrowed(note) = value.note else {
            panic!("the note was copied")
        };
        assert!(
            [value.name, note, value.more[0].unwrap()]
                .iter()
                .all(|text| input.as_ptr_range().contains(&text.as_ptr()))
        );
    }
    let escaped: plain::Borrowed<'_, '_> =
        json::from_str(r#"{"name":"","note":"a\nb","more":[]}"#).unwrap();
    assert_eq!(escaped.note, "a\nb");
    let error = json::from_str::<plain::Borrowed<'_, '_>>(r#"{"name":"a\nb"}"#).unwrap_err();
    assert_eq!(
        (error.code(), error.path().as_str()),
        ("decode-cannot-borrow", "name")
    );

    let input = [0xC4, 2, 7, 8];
    let bytes: plain::Bytes<'_> = msgpack::from_slice(&input).unwrap();
    assert!(std::ptr::eq(bytes.0, &input[2..]));
    assert_eq!(msgpack::to_vec(&bytes).unwrap(), input);
    assert_eq!(rmp_serde::to_vec(&bytes).unwrap(), [0x92, 7, 8]);
    assert_eq!(
        json::to_string(&json::from_str::<plain::Bytes<'_>>(r#""ab""#).unwrap()).unwrap(),
        "[97,98]"
    );
}

#[test]
fn external_tags() {
    let samples = [
        r#""stop""#,
        r#"{"stop":null}"#,
        r#"{"move":[1,-1]}"#,
        r#"{"resize":{"width":1}}"#,
        r#"{"say_hello":{"ToWhom":"you"}}"#,
        r#""fail""#,
    ];
    everything::<choices::External>("choices", &samples);
    assert_eq!(
        json::to_vec(&choices::External::Never(1))
            .unwrap_err()
            .code(),
        "encode-skipped-variant"
    );
    assert_eq!(
        json::from_str::<choices::Impossible>(r#""a""#)
            .unwrap_err()
            .code(),
        "decode-unknown-variant"
    );
}

#[test]
fn internal_tags() {
    let samples = [
        r#"{"type":"Ping","ignored":1}"#,
        r#"{"width":1,"type":"Box","height":2}"#,
        r#"{"members":[{"RADIUS":1,"type":"Circle"},{"type":"Group","members":[]}],"type":"Group"}"#,
        r#"{"type":"Later","with":[1]}"#,
    ];
    everything::<choices::Internal>("choices", &samples);
}

#[test]
fn adjacent_tags() {
    let samples = [
        r#"{"t":"Nothing"}"#,
        r#"{"t":"Maybe"}"#,
        r#"{"c":4,"t":"Maybe"}"#,
        r#"{"t":"Pair","other":1,"c":[1,"a"]}"#,
        r#"{"c":{"size":{"width":1}},"t":"Named"}"#,
    ];
    everything::<choices::Adjacent>("choices", &samples);
}

#[test]
fn untagged() {
    let samples = [
        "null",
        "[7,300,-1,0.5,\"a\"]",
        "[1,true]",
        r#"{"id":1,"value":2}"#,
        r#"{"value":"two","id":1}"#,
        r#"{"id":1,"to":{"id":2,"to":[[]]}}"#,
    ];
    everything::<choices::Untagged>("choices", &samples);
    everything::<choices::OneOrMany>(
        "choices",
        &[r#"{"width":1,"height":2}"#, r#"[{"width":1}]"#],
    );
}

#[test]
fn some_variants_untagged() {
    everything::<choices::Limit>("choices", &[r#""Unlimited""#, r#"{"Within":3}"#, "[1,2]"]);
    let samples = [
        r#"{"op":"Add","amount":1}"#,
        r#"{"op":"Add","amount":"all"}"#,
        r#"{"op":"Undo"}"#,
        "{}",
    ];
    engines_agree(
        "choices",
        "Lenient",
        |case| both::<choices::Lenient>(case),
        &samples,
    );
    let values = samples_agree::<choices::Lenient>(&samples);
    values.iter().for_each(exchange);
    // Beside untagged variants, a tagged one is a map even among arrays.
    assert_eq!(
        msgpack::to_vec_positional(&values[0]).unwrap(),
        msgpack::to_vec(&values[0]).unwrap()
    );
    let as_array = rmp_serde::to_vec(&values[0]).unwrap();
    assert_eq!(
        msgpack::from_slice::<choices::Lenient>(&as_array).unwrap(),
        values[0]
    );
}

#[test]
fn flattening() {
    everything::<choices::Extras>("choices", &[r#"{"a":true,"width":1,"id":2,"b":false}"#]);
    let samples = [
        r#"{"id":1,"kind":"Empty"}"#,
        r#"{"text":"hi","user":2,"kind":"Nested","id":1}"#,
        r#"{"kind":"Nested","id":1,"room":{"name":"r"},"width":1,"height":2}"#,
    ];
    everything::<choices::Envelope>("choices", &samples);
}

#[test]
fn foreign_types() {
    let sample = r#"{"id":"67e55044-10b1-426f-9247-bb680e5fe0c8","at":"2020-02-29T12:00:00.5Z",
        "owners":{"00000000-0000-0000-0000-000000000001":{"a":[1,-2,0.5,null,"x"]}},"any":{"b":[true]},
        "file":"a/b","outcome":{"Ok":{"secs":1,"nanos":2}},"even":4}"#;
    everything::<foreign::Leaves>("foreign", &[sample]);
    let error =
        json::from_str::<foreign::Leaves>(&sample.replace("\"even\":4", "\"even\":5")).unwrap_err();
    assert_eq!(
        (error.path().as_str(), error.message()),
        ("even", "5 is odd")
    );
    let error = json::from_str::<foreign::Leaves>(&sample.replace("\"secs\":1", "\"secs\":-1"))
        .unwrap_err();
    assert_eq!(
        (error.path().as_str(), error.line()),
        ("outcome.Ok.secs", Some(3))
    );
    everything::<foreign::Open>("foreign", &[r#"{"z":[1],"id":1,"a":{"b":null}}"#]);
}

#[test]
fn user_functions() {
    let samples = [
        r#"{"colour":"ff00","at":1700000000,"or_zero":3,"number":1,"span":{"from":1,"end":2},"percent":100,"label":"AB"}"#,
        r#"{"colour":"0","at":0,"span":{"from":0,"end":0},"percent":0,"label":"","code":{"Hex":"1f"}}"#,
    ];
    everything::<foreign::Functions>("foreign", &samples);
    let error =
        json::from_str::<foreign::Functions>(&samples[0].replace(":100", ":101")).unwrap_err();
    assert_eq!(
        (error.path().as_str(), error.message()),
        ("percent", "101 is over 100")
    );
}

#[test]
fn a_schema_in_facet_spelling() {
    let digest = format!(
        r#"{{"version":-1,"shapes":[],"digest":{:?},"notes":{{"true":[1]}}}}"#,
        [7; 40]
    );
    let sample =
        r#"{"author":"a","shapes":[{"side":200},{"side":-1},{"radius":1}],"version":true}"#;
    engines_agree(
        "schema",
        "Drawing",
        |case| both::<schema::Drawing>(case),
        &[sample, &digest],
    );
    assert_eq!(
        json::to_string(&json::from_str::<schema::Drawing>(sample).unwrap()).unwrap(),
        r#"{"file-name":"untitled","dots":96,"scale":1.5,"notes":{},"shapes":[{"side":200},{"side":-1},{"radius":1}],"version":true,"author":"a"}"#
    );
    assert_eq!(
        json::from_str::<schema::shapes::Shape>(r#"{"side":1}"#)
            .unwrap_err()
            .code(),
        "decode-ambiguous"
    );
}

#[test]
fn a_crate_of_several_files() {
    let rest = r#""host":"10.0.0.1","at":5,"lines":[{},{"count":1}],"payment":{"digits":1234},
        "link":{"to":["a"]},"legacy":{"x":1}"#;
    let locals = r#"{"source":1,"sink":2,"value":3,"value_value":4,"frame_1":5,"found":6,"defaults":7,"seen":8,"site":9,
        "rt":10,"usize":11,"match":12,"_match":13,"camelCase":14,"camel_case":15,"größe":16,"名前":17}"#;
    let samples = [
        format!(
            r#"{{"buyer":{{"id":1,"status":true}},"result":{{"Ok":{{"Some":1}}}},"locals":{locals},{rest}}}"#
        ),
        format!(
            r#"{{"buyer":{{"id":2,"language":"de","status":false}},"port":80,"result":{{"Err":{{"code":1}}}},"locals":{{}},{rest}}}"#
        ),
    ];
    let samples = samples.each_ref().map(String::as_str);
    samples_agree::<shop::order::Order>(&samples);
    variations_agree::<shop::order::Order>(&samples);

    let customers: Vec<shop::Customer> = json::from_str(r#"[{"id":1,"status":true}]"#).unwrap();
    let report = shop::Report {
        customers: &customers,
        title: "all",
    };
    assert_eq!(
        json::to_string(&report).unwrap(),
        serde_json::to_string(&report).unwrap()
    );
}
