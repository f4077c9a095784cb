//! The letters VM: its tokenizer, both engines, and the corpus.

mod engines;
mod registry;

use engines::{Order, run_both};
use fastrand::Rng;
use generated_tests::letters::{fails, tour};
use generated_tests::support::{assert_fresh, cases, shared};
use serde_json::{Value, json};
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::letters::interpret;
use vmir_aot::letters::load::{Marks, load};
use vmir_aot::letters::program::{Operation, Program, REGISTRY};
use vmir_aot::module;
use vmir_aot::vm::Settings;
use vmir_runtime::letters::{EventKind, Handle, Policy, RuntimeError, State, Step};

const TOUR: &str = include_str!("../../programs/letters/tour.letters");
const FAILS: &str = include_str!("../../programs/letters/fails.letters");

fn program(text: &str) -> Program {
    load(text, Marks::Strict).unwrap()
}

fn final_state(text: &str) -> State {
    let mut state = State::new();
    interpret::run(&program(text), &mut state, None).unwrap();
    state
}

fn compile(text: impl AsRef<[u8]>, fusion: Fusion) -> String {
    module::compile(&File::new("text.letters", text), fusion).unwrap()
}

fn to_json(state: &State, trace: &[Step]) -> Value {
    let mut bytes = Vec::new();
    state.write_json(Some(trace), &mut bytes).unwrap();
    serde_json::from_slice(&bytes).unwrap()
}

fn pick(rng: &mut Rng, characters: &str) -> char {
    rng.choice(characters.chars().collect::<Vec<char>>())
        .unwrap()
}

fn random_text(rng: &mut Rng) -> String {
    let all: String = REGISTRY
        .iter()
        .map(|letter| letter.character)
        .chain("     ".chars())
        .collect();
    let alphabet = [&all, "בגדהוימםנןסת  ", "נןסימת ", "גודבת "][rng.usize(..4)];
    let length = [0, 3, 12, 12, 30, 30][rng.usize(..6)];
    let token = |_| match pick(rng, alphabet) {
        letter if letter != ' ' && rng.u8(..4) == 0 => format!("{letter}\u{5BC}"),
        other => other.to_string(),
    };
    (0..length).map(token).collect()
}

/// Earlier texts, failed ones among them, with changes to the watchlist and the ambient handle.
fn random_state(rng: &mut Rng) -> State {
    let mut state = State::new();
    for _ in 0..rng.usize(..7) {
        let handle = rng.choice(state.handles()).unwrap();
        match rng.u8(..4) {
            0 => state.watch(handle).unwrap(),
            1 => state.set_ambient(handle).unwrap(),
            _ => drop(interpret::run(
                &program(&random_text(rng)),
                &mut state,
                None,
            )),
        }
    }
    state
}

#[test]
fn checked_in_code_is_fresh() {
    for (name, text) in [("tour", TOUR), ("fails", FAILS)] {
        let code =
            module::compile(&File::new(&format!("{name}.letters"), text), Fusion::On).unwrap();
        assert_fresh(&format!("src/letters/{name}.vmir.rs"), &code);
    }
}

#[test]
fn checked_in_code_agrees_from_random_states() {
    type Traced = fn(&mut State, &mut Vec<Step>) -> Result<(), RuntimeError>;
    let mut rng = Rng::with_seed(1);
    for _ in 0..cases(500) {
        for (text, compiled) in [
            (TOUR, tour::run_traced as Traced),
            (FAILS, fails::run_traced),
        ] {
            let mut expected = (random_state(&mut rng), Vec::new());
            let mut found = expected.clone();
            let result = interpret::run(&program(text), &mut expected.0, Some(&mut expected.1));
            assert_eq!(compiled(&mut found.0, &mut found.1), result);
            assert_eq!(found, expected);
        }
    }
}

#[test]
fn random_texts_agree_from_random_states() {
    let mut rng = Rng::with_seed(2);
    let mut texts: Vec<String> = (0..cases(200)).map(|_| random_text(&mut rng)).collect();
    // Long enough for several stretches, and for parts of parts, with and without a failure at the end.
    texts.extend([
        "דב נו ג\u{5BC}ס ".repeat(200),
        "ויגדמבנס".repeat(100),
        "מיו".repeat(20) + "נם",
    ]);
    let mut orders = Vec::new();
    for index in 0..texts.len() {
        for _ in 0..3 {
            orders.push(Order::Reset);
            orders.extend((0..rng.usize(..5)).map(|_| match rng.u8(..4) {
                0 => Order::SetAmbient(rng.usize(..99)),
                1 => Order::Watch(rng.usize(..99)),
                _ => Order::Run(rng.usize(..texts.len() - 3)),
            }));
            orders.push(Order::Run(index));
        }
    }
    let outcomes = run_both("letters-random", &Settings::default(), &texts, &orders);
    let failed = outcomes
        .iter()
        .filter(|outcome| !outcome[0].is_null())
        .count();
    assert!(
        0 < failed && failed < outcomes.len() / 2,
        "{failed} of {} runs failed",
        outcomes.len()
    );
}

#[test]
#[ignore = "reads ../shared"]
fn the_corpus_gives_its_recorded_outcomes_in_both_engines() {
    let corpus = std::fs::read_to_string(shared("corpus/letters/expected.jsonl")).unwrap();
    let all: Vec<Value> = corpus
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(all.len(), 88);
    let text = |case: &Value| case["program"].as_str().unwrap().to_owned();
    let (refused, running): (Vec<&Value>, Vec<&Value>) = all
        .iter()
        .partition(|case| case["error"]["type"] == "CompileError");
    for case in refused {
        let error = load(&text(case), Marks::Strict).unwrap_err();
        let message = case["error"]["message"].as_str().unwrap();
        let (code, ending) = match message.split(' ').next().unwrap() {
            "Unknown" => (
                "unknown-character",
                format!("'{}' at index {}", error.character, error.position.index),
            ),
            "Dangling" => (
                "dangling-mark",
                format!("at index {}", error.position.index),
            ),
            "Unsupported" => (
                "unsupported-mark",
                format!(
                    "'{}' on {}",
                    error.character,
                    error.to_string().pop().unwrap()
                ),
            ),
            _ => ("shin-and-sin", "on ש".to_owned()),
        };
        assert!(
            error.code() == code && message.ends_with(&ending),
            "{}: {error}",
            case["id"]
        );
        assert_eq!(
            module::compile(&File::new("text.letters", text(case)), Fusion::On)
                .unwrap_err()
                .code(),
            code
        );
    }
    let texts: Vec<String> = running.iter().copied().map(text).collect();
    let orders: Vec<Order> = (0..texts.len())
        .flat_map(|index| [Order::Reset, Order::Run(index)])
        .collect();
    for (case, outcome) in running.iter().zip(run_both(
        "letters-corpus",
        &Settings::default(),
        &texts,
        &orders,
    )) {
        match case.get("ok") {
            Some(state) => assert_eq!(outcome, json!([null, state]), "{}", case["id"]),
            None => assert_eq!(
                text(case)
                    .chars()
                    .nth(outcome[0].as_u64().unwrap() as usize),
                Some('ם')
            ),
        }
    }
}

#[test]
fn sixteen_letters_have_no_operation() {
    assert_eq!(
        REGISTRY
            .iter()
            .filter(|letter| letter.operation == Operation::Pass)
            .count(),
        16
    );
    assert!(
        REGISTRY
            .iter()
            .map(|letter| letter.character)
            .eq('\u{5D0}'..='\u{5EA}')
    );
    assert_eq!(
        final_state("א מ").phrase(),
        [Handle::BOTTOM, Handle::BOTTOM, Handle::ROOT]
    );
    assert_eq!(
        final_state("ת\u{5BC}ת\u{5BC}").policy(Handle::BOTTOM),
        Some(Policy::Final)
    );
}

#[test]
fn the_watchlist_fills_in_for_a_short_stack() {
    let operands = |watched: &[usize]| {
        let mut state = final_state("ייי");
        let handles: Vec<Handle> = state.handles().collect();
        watched
            .iter()
            .for_each(|&index| state.watch(handles[1 + index]).unwrap());
        interpret::run(&program("וג"), &mut state, None).unwrap();
        let bestowed = to_json(&state, &[])["H"][0]["data"].clone();
        [bestowed["to"].clone(), bestowed["payload"].clone()]
    };
    assert_eq!(operands(&[]), ["ו:3:1", "ו:3:2"]);
    assert_eq!(operands(&[1]), ["י:1:1", "ו:3:1"]);
    assert_eq!(operands(&[1, 2, 3]), ["י:1:2", "י:1:3"]);
}

#[test]
fn a_handle_of_another_state_is_refused() {
    let foreign = final_state("י").phrase()[1];
    let mut state = State::new();
    assert!(
        state.watch(foreign).is_err()
            && state.set_ambient(foreign).is_err()
            && state.id(foreign).is_none()
    );
    assert_eq!(state, State::new());
}

#[test]
fn samekh_agrees_with_a_search_along_the_edges() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..cases(3000) {
        let word: String = (0..rng.usize(..12))
            .map(|_| pick(&mut rng, "ננןססיא"))
            .collect();
        // The handles before the focus that edges lead from, and the children of pending supports.
        let mut ancestors = Vec::new();
        let mut pending = Vec::new();
        let mut supports = 0;
        for (index, letter) in word.chars().enumerate() {
            match letter {
                'נ' | 'ן' => ancestors.push(index),
                'י' => ancestors.clear(),
                'ס' => {
                    supports += pending
                        .pop_if(|child| ancestors.contains(child))
                        .iter()
                        .count()
                }
                _ => {}
            }
            pending.extend((letter == 'נ').then_some(index));
        }
        let state = final_state(&word);
        assert_eq!(
            state
                .events()
                .iter()
                .filter(|event| event.kind == EventKind::Support)
                .count(),
            supports,
            "{word}"
        );
    }
}

/// A search for each samekh would take 10^10 steps here.
#[test]
fn a_long_run_of_supports_is_settled() {
    const COUNT: usize = 150_000;
    let text = "נ".repeat(COUNT) + &"ס".repeat(COUNT);
    let state = final_state(&text);
    assert!(
        state.events().len() == COUNT
            && state
                .events()
                .iter()
                .all(|event| event.kind == EventKind::Support)
    );
    assert_eq!(
        vmir_aot::letters::verify::verify(&program(&text)).words[0]
            .actions
            .len(),
        2 * COUNT + 1
    );
}

#[test]
fn words_that_do_the_same_share_one_function() {
    let code = compile("יש ית יָשׁ הי ".repeat(50), Fusion::On);
    assert_eq!(code.matches("fn word_").count(), 2);
    assert!(
        !code.contains("match __block") && compile("הי", Fusion::Off).contains("match __block")
    );
}

#[test]
fn errors_give_their_place_and_the_option_that_helps() {
    for (text, code, index, offset, needs_pointed) in [
        ("א \u{5B8}", "dangling-mark", 2, 3, false),
        ("א \u{591}", "dangling-mark", 2, 3, false),
        ("א \u{5C0}", "dangling-mark", 2, 3, true),
        ("\u{FB2C}.", "unknown-character", 3, 3, false),
        ("א\u{85}", "unknown-character", 1, 2, false),
        ("א\u{200F}", "unknown-character", 1, 2, true),
        ("א\u{591}\u{5B2}", "unsupported-mark", 1, 4, true),
        ("\u{FB2A}\u{5C2}", "shin-and-sin", 2, 3, false),
    ] {
        let error = load(text, Marks::Strict).unwrap_err();
        assert_eq!(
            (error.code(), error.position.index, error.position.offset),
            (code, index, offset),
            "{text:?}"
        );
        assert_eq!(
            load(text, Marks::Pointed).is_ok(),
            needs_pointed,
            "{text:?}"
        );
        assert_eq!(
            error
                .diagnostic(&File::new("text", text))
                .to_string()
                .contains("--pointed"),
            needs_pointed
        );
    }
    assert_eq!(load("é", Marks::Strict).unwrap_err().character, 'é');
    let error = fails::run(&mut State::new()).unwrap_err();
    assert_eq!(
        (error.code(), error.position(), error.offset()),
        ("support-pending", Some(6), Some(11))
    );
}

#[test]
fn pointed_text_runs_as_its_letters_and_dots() {
    let pointed = "ב\u{5B0}\u{5BC}\u{596}ר א\u{5B1}\u{5BD}ל\u{5BE}ל\u{5B7}\u{34F}\u{5B4}ם \u{5C0} ו\u{5BC}\u{5C3}\n";
    assert_eq!(
        load(pointed, Marks::Pointed).unwrap().tokens(),
        program("\u{FB31}ר אל לם \u{FB35}").tokens()
    );
}

#[test]
fn the_way_a_file_was_saved_changes_nothing() {
    let utf16: Vec<u8> = "\u{FEFF}אב\nגד"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for saved in [
        "\u{FEFF}אב\r\nגד\r\n\r\n".as_bytes(),
        "אב\tגד".as_bytes(),
        &utf16,
    ] {
        assert_eq!(compile(saved, Fusion::On), compile("אב גד", Fusion::On));
    }
}
