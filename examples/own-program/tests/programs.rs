use own_program::{Length, Post};
use vmir_runtime::{Value, cbor, json, msgpack};

fn post(tags: &[&str]) -> Post {
    Post {
        title: "Hi".to_owned(),
        tags: tags.iter().map(|&tag| tag.to_owned()).collect(),
    }
}

#[test]
fn tags_are_a_list_one_string_or_absent_in_every_format() {
    for (text, tags) in [
        (r#"{"title": "Hi", "tags": ["a", "b"]}"#, &["a", "b"][..]),
        (r#"{"tags": "a", "other": [{}], "title": "Hi"}"#, &["a"]),
        (r#"{"title": "Hi", "tags": []}"#, &[]),
        (r#"{"title": "Hi"}"#, &[]),
    ] {
        let document: Value = text.parse().unwrap();
        let decoded: [Post; 3] = [
            json::from_str(text).unwrap(),
            msgpack::from_slice(&msgpack::to_vec(&document).unwrap()).unwrap(),
            cbor::from_slice(&cbor::to_vec(&document).unwrap()).unwrap(),
        ];
        assert_eq!(decoded, [post(tags), post(tags), post(tags)], "{text}");
    }
}

#[test]
fn errors_have_their_path() {
    for (text, code, path) in [
        (r#"[{"tags": "a"}]"#, "decode-missing-field", "[0].title"),
        (
            r#"[{"tags": ["a", 1]}]"#,
            "decode-type-mismatch",
            "[0].tags[1]",
        ),
    ] {
        let error = json::from_str::<Vec<Post>>(text).unwrap_err();
        assert_eq!((error.code(), error.path().as_str()), (code, path));
    }
}

#[test]
fn empty_tags_are_left_out() {
    assert_eq!(
        json::to_string(&[post(&[]), post(&["a", "b"])]).unwrap(),
        r#"[{"title":"Hi"},{"title":"Hi","tags":["a","b"]}]"#
    );
    assert_eq!(cbor::to_vec(&post(&[])).unwrap(), b"\xA1\x65title\x62Hi");
}

#[test]
fn a_key_chooses_the_unit() {
    let decode = |text| json::from_str::<Length>(text).map_err(|error| error.code().to_owned());
    assert_eq!(decode(r#"{"m": 2}"#), Ok(Length::Metres(2.0)));
    assert_eq!(
        decode(r#"{"by": {"m": 1}, "ft": 6.5}"#),
        Ok(Length::Feet(6.5))
    );
    assert_eq!(decode("{}").unwrap_err(), "no-unit");
    assert_eq!(decode(r#"{"m": 2, "ft": 6.5}"#).unwrap_err(), "two-units");
}
