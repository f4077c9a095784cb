//! What the specification has and upstream's letters do not use: declared operands, artifacts,
//! further obligations, and compile errors for their misuse.

use crate::engines::{Order, run_both};
use crate::{pick, to_json};
use fastrand::Rng;
use generated_tests::support::cases;
use serde_json::{Value, json};
use vmir_aot::diagnostic::Diagnostics;
use vmir_aot::file::File;
use vmir_aot::letters::program::Program;
use vmir_aot::letters::{Letters, interpret};
use vmir_aot::vm::Settings;
use vmir_runtime::letters::State;

fn settings() -> Settings {
    with_registry(&json!({
        "obligations": {"GATE": "close", "VOW": "fall"},
        "letters": {
            "tav": {"output": "artifact"},
            "aleph": {"output": "artifact", "arity_req": 3, "distinct_required": true},
            "qof": {"output": "artifact", "arity_req": 3, "distinct_required": true, "reflexive_ok": true},
            "resh": {"output": "artifact", "arity_opt": 2, "distinct_optional": true},
            "shin": {"output": "artifact", "arity_opt": 2},
            "ח": {"opens": "GATE"},
            "ט": {"discharges": "GATE"},
            "lamed": {"opens": "VOW"},
            "zayin": {"discharges": "VOW", "arity_req": 2},
            "ayin": {"inputs": [["entity", "rule"]]},
        },
    }))
}

fn with_registry(registry: &Value) -> Settings {
    Settings {
        registry: Some(File::new("registry.json", registry.to_string())),
        ..Settings::default()
    }
}

fn load(text: &str, settings: &Settings) -> Result<Program, Diagnostics> {
    Letters::new(settings).load(&File::new("text.letters", text))
}

fn state_after(text: &str) -> Value {
    let mut state = State::new();
    interpret::run(&load(text, &settings()).unwrap(), &mut state, None).unwrap();
    to_json(&state, &[])
}

fn meta_of(state: &Value, id: &str) -> Value {
    let mut handles = state["handles"].as_array().unwrap().iter();
    handles.find(|handle| handle["id"] == id).unwrap()["meta"].clone()
}

#[test]
fn a_word_exports_its_last_artifact_in_place_of_the_focus() {
    let exported = ["⊥", "ת:1:2", "י:2:3", "א:3:1"];
    assert_eq!(state_after("תיתי י נא")["A"], json!(exported));
}

#[test]
fn operands_are_chosen_as_declared() {
    for (text, artifact, operands) in [
        // The stack and the registers hold only two different handles.
        ("א", "א:1:1", ["⊥", "Ω", "⊥"]),
        ("ק", "ק:1:1", ["⊥", "Ω", "Ω"]),
        ("יק", "ק:1:1", ["י:1:1", "⊥", "Ω"]),
        // Mem pushes the focus again.
        ("ימש", "ש:1:1", ["י:1:1", "י:1:1", "⊥"]),
        ("יימר", "ר:1:1", ["י:1:2", "י:1:1", "⊥"]),
    ] {
        assert_eq!(
            meta_of(&state_after(text), artifact)["operands"],
            json!(operands),
            "{text}"
        );
    }
}

#[test]
fn declared_obligations_are_discharged_or_take_their_default() {
    assert_eq!(meta_of(&state_after("יח"), "י:1:1")["closed"], 1);
    assert_eq!(meta_of(&state_after("יט"), "י:1:1")["closed"], Value::Null);
    let fallen = state_after("ילי");
    assert_eq!(fallen["H"][0]["type"], "fall");
    assert_eq!(fallen["A"][1], "י:1:1");
    let kept = state_after("יליז");
    assert_eq!(kept["H"], json!([]));
    assert_eq!(kept["A"][1], "י:1:2");
}

#[test]
fn misuse_is_a_compile_error_at_its_letter() {
    let strict = Settings {
        strict_spec: true,
        ..Settings::default()
    };
    for (text, settings, expected) in [
        ("יע הע", &settings(), None),
        (
            "יע בע",
            &settings(),
            Some((
                "wrong-kind",
                "ayin at position 4 needs the kind entity or rule",
            )),
        ),
        ("חלזט", &settings(), None),
        (
            "חלט",
            &settings(),
            Some(("out-of-order", "tet at position 2 cannot discharge `GATE`")),
        ),
        (
            "חם",
            &settings(),
            Some(("out-of-order", "newest obligation is `GATE`")),
        ),
        ("נמםס מס נסמס", &strict, None),
        (
            "נם",
            &strict,
            Some(("out-of-order", "final-mem at position 1")),
        ),
        (
            "נמס",
            &strict,
            Some(("out-of-order", "samekh at position 2")),
        ),
        ("נמס נם", &Settings::default(), None),
    ] {
        match (load(text, settings), expected) {
            (Ok(_), None) => {}
            (Err(error), Some((code, part)))
                if error.code() == code && error.to_string().contains(part) => {}
            (found, _) => panic!("{text}: {:?}", found.err()),
        }
    }
}

#[test]
fn a_faulty_registry_is_refused_with_its_reason() {
    let letter = |name: &str, declaration: Value| json!({"letters": {name: declaration}});
    for (registry, reason) in [
        (json!({"letter": {}}), "unknown field `letter`"),
        (
            json!({"obligations": {"GATE": "open"}}),
            "unknown variant `open`",
        ),
        (json!({"obligations": {"SUPPORT": "fall"}}), "is built in"),
        (json!({"letters": {"tav": {}, "ת": {}}}), "declared twice"),
        (letter("omega", json!({})), "`omega` is not a letter"),
        (
            letter("bet", json!({"arity_req": 2})),
            "can declare only `inputs`",
        ),
        (letter("bet", json!({"inputs": [[], []]})), "but it takes 1"),
        (
            letter("tav", json!({"inputs": [["number"]]})),
            "`number` is none of the kinds",
        ),
        (
            letter("tav", json!({"arity_req": 0})),
            "must require an operand",
        ),
        (letter("tav", json!({"arity_opt": 3})), "at most 3"),
        (letter("tav", json!({"opens": "SUPPORT"})), "is not among"),
        (
            letter("tav", json!({"opens": "A", "discharges": "A"})),
            "cannot both",
        ),
    ] {
        let error = load("", &with_registry(&registry)).unwrap_err();
        assert_eq!(error.code(), "bad-registry");
        assert!(error.to_string().contains(reason), "{error}");
    }
}

#[test]
fn declared_letters_agree_in_both_engines_from_random_states() {
    let settings = settings();
    let mut rng = Rng::with_seed(3);
    let mut text = || -> String {
        (0..14)
            .map(|_| pick(&mut rng, "תאקרשחטלזבגוינסמםד  "))
            .collect()
    };
    let texts: Vec<String> = std::iter::repeat_with(|| text().replace("ר", "ר\u{5BC}"))
        .filter(|text| load(text, &settings).is_ok())
        .take(cases(60) as usize)
        .collect();
    let mut orders = Vec::new();
    for index in 0..texts.len() {
        orders.extend([Order::Reset, Order::Run(index)]);
        orders.extend([Order::Watch(rng.usize(..99)), Order::Run(index)]);
        orders.extend([
            Order::SetAmbient(rng.usize(..99)),
            Order::Watch(rng.usize(..99)),
            Order::Run(index),
        ]);
    }
    let outcomes = run_both("letters-declared", &settings, &texts, &orders);
    assert!(outcomes.iter().all(|outcome| outcome[0].is_null()));
}
