//! Strings against serde_json, with each special character at every place in a vector.

use crate::{cases, refused};
use fastrand::Rng;
use std::borrow::Cow;
use std::collections::BTreeMap;
use vmir_runtime::{cbor, json, msgpack};

fn check_writing(text: &str) {
    let written = json::to_string(text).unwrap();
    assert_eq!(written, serde_json::to_string(text).unwrap());
    assert_eq!(json::from_str::<String>(&written).unwrap(), text);
}

#[test]
fn every_special_character_is_escaped_at_every_place() {
    for special in ('\0'..=' ').chain("\"\\/\u{7F}é€\u{2028}😀".chars()) {
        for before in 0..70 {
            for after in [0, 1, 15, 31, 40] {
                check_writing(&format!(
                    "{}{special}{}",
                    "a".repeat(before),
                    "b".repeat(after)
                ));
            }
        }
    }
}

#[test]
fn random_text_is_written_as_serde_json_writes_it() {
    let mut rng = Rng::with_seed(1);
    for case in 0..cases(3000) {
        let density = rng.u8(1..40);
        let character = |rng: &mut Rng| match (rng.u8(..density), rng.bool()) {
            (0, true) => rng
                .choice("\"\\\n\0\u{1F}".chars().collect::<Vec<char>>())
                .unwrap(),
            (0, false) => rng.char(..),
            _ => rng.alphanumeric(),
        };
        let text: String = (0..rng.usize(..if case % 100 == 0 { 20_000 } else { 150 }))
            .map(|_| character(&mut rng))
            .collect();
        check_writing(&text);
        let map = BTreeMap::from([(text.clone(), vec![text])]);
        assert_eq!(
            json::to_string_pretty(&map).unwrap(),
            serde_json::to_string_pretty(&map).unwrap()
        );
        assert_eq!(
            msgpack::from_slice::<BTreeMap<String, Vec<String>>>(&msgpack::to_vec(&map).unwrap())
                .unwrap(),
            map
        );
        assert_eq!(
            cbor::from_slice::<BTreeMap<String, Vec<String>>>(&cbor::to_vec(&map).unwrap())
                .unwrap(),
            map
        );
    }
}

#[test]
fn random_escapes_are_read_or_refused_as_by_serde_json() {
    let good = r#"\" \\ \/ \b \f \n \r \t \u0000 \u00e9 \u20AC \uFFFF \ud83d\ude00 \uDBFF\uDFFF é 😀 a abcdefghijklmno"#;
    let bad = "\\ \\x \\u \\u12 \\u+123 \\u00g0 \\u00é \\ud83d \\ude00 \\ud83d\\u0041 \\U0041 \" \n \t \0";
    let [good, bad] = [good, bad].map(|pieces| pieces.split(' ').collect::<Vec<&str>>());
    let (mut rng, mut accepted) = (Rng::with_seed(2), 0);
    for _ in 0..cases(20_000) {
        let pieces = (0..rng.usize(..16)).map(|_| {
            let from = if rng.u8(..12) == 0 { &bad } else { &good };
            from[rng.usize(..from.len())]
        });
        let mut text = format!(
            "\"{}\"{}",
            pieces.collect::<String>(),
            " ".repeat(rng.usize(..40))
        )
        .into_bytes();
        if rng.u8(..10) == 0 {
            text.truncate(rng.usize(..text.len()));
        }
        let expected = serde_json::from_slice::<String>(&text).ok();
        assert_eq!(
            json::from_slice::<String>(&text).ok(),
            expected,
            "{}",
            text.escape_ascii()
        );
        assert_eq!(
            json::from_slice::<Cow<'_, str>>(&text)
                .ok()
                .map(Cow::into_owned),
            expected
        );
        accepted += usize::from(expected.is_some());
    }
    assert!(
        (cases(5000)..cases(15_000)).contains(&accepted),
        "{accepted}"
    );
}

#[test]
fn text_is_borrowed_unless_it_has_escapes() {
    assert!(matches!(
        json::from_str(r#""café""#),
        Ok(Cow::<str>::Borrowed("café"))
    ));
    assert_eq!(json::from_str::<Cow<'_, str>>(r#""a\tb""#).unwrap(), "a\tb");
    refused(
        json::from_str::<&str>(r#""a\tb""#),
        "decode-cannot-borrow",
        "`Cow`",
    );
}

#[test]
fn errors_shorten_the_input_and_escape_what_a_terminal_would_obey() {
    let hostile = json::to_string(&format!("\x1b[2J\u{202E}\n{}", "x".repeat(10_000))).unwrap();
    let error = json::from_str::<BTreeMap<String, u8>>(&format!("{{{hostile}: {hostile}}}"))
        .unwrap_err()
        .to_string();
    assert!(
        error.len() < 500 && !error.contains(['\x1b', '\u{202E}', '\n']),
        "{error:?}"
    );
}
