//! Documents on which it is easy to differ from serde, each with serde's answer.

use crate::checks::{Data, samples_agree, variations_agree};
use crate::like_serde::*;
use generated_tests::differential::Wire;
use generated_tests::differential::witness::{Agreement, agreed, written_by_serde};
use vmir_runtime::{cbor, json, msgpack};

/// Each document is read as the value beside it, by us and by serde, and its variations alike.
fn check<T: Data>(cases: &[(&str, &str)]) {
    let (samples, expected): (Vec<&str>, Vec<&str>) = cases.iter().copied().unzip();
    let values = samples_agree::<T>(&samples);
    let found: Vec<String> = values.iter().map(|value| format!("{value:?}")).collect();
    assert_eq!(found, expected);
    variations_agree::<T>(&samples);
}

#[test]
fn the_keys_of_two_variants_give_the_first_that_decodes() {
    let failed = "Failed { error: Fault { code: -8 }, id: 1 }";
    let done = "Done { result: Some(55), id: 1 }";
    check::<Reply>(&[
        (r#"{"result":null,"error":{"code":-8},"id":1}"#, failed),
        (r#"{"error":{"code":-8},"result":null,"id":1}"#, failed),
        (r#"{"result":55,"error":null,"id":1}"#, done),
        (r#"{"error":null,"result":55,"id":1}"#, done),
    ]);
}

#[test]
fn a_leaf_that_refuses_lets_a_later_variant_try() {
    let loose = r#"Loose { url: "depot" }"#;
    check::<Source>(&[
        (r#"{"url":"depot"}"#, loose),
        (r#"{"rev":"main","url":"depot"}"#, loose),
        (
            r#"{"rev":3,"url":"192.0.2.9:80"}"#,
            "Address { url: 192.0.2.9:80 }",
        ),
    ]);
}

#[test]
fn a_tagged_newtype_variant_needs_none_of_its_keys() {
    check::<Mark>(&[
        (r#"{"kind":"Dot"}"#, "Dot(Dot { name: None })"),
        (r#"{"other":1,"kind":"Blank"}"#, "Blank(Blank)"),
        (r#"{"kind":"Labels"}"#, "Labels({})"),
    ]);
}

#[test]
fn a_leaf_under_a_tag_gets_the_other_members_or_items() {
    check::<Mark>(&[
        (r#"{"start":1,"kind":"Span","end":2}"#, "Span(1..2)"),
        (r#"["Span",1,2]"#, "Span(1..2)"),
    ]);
}

#[test]
fn an_array_is_a_struct_only_if_it_fits() {
    check::<Body>(&[
        (r#"[{"code":1}]"#, "Many([Fault(Fault { code: 1 })])"),
        ("[1]", "One(Fault(Fault { code: 1 }))"),
        ("[]", "Many([])"),
    ]);
}

#[test]
fn sixteen_bytes_are_no_integer() {
    for id in [Id::Raw(&[7; 16]), Id::Number(u128::MAX)] {
        let bytes = cbor::to_vec(&id).unwrap();
        assert_eq!(cbor::from_slice::<Id<'_>>(&bytes).unwrap(), id);
    }
}

#[test]
fn a_flattened_default_stands_in_when_none_of_its_keys_is_there() {
    let read = |text| json::from_str::<Oven>(text).map(|oven| oven.heat.degrees);
    assert_eq!(read("{}").unwrap(), 180);
    assert_eq!(read(r#"{"degrees":90}"#).unwrap(), 90);
    assert_eq!(read(r#"{"fan":true}"#).unwrap_err().path(), "degrees");
}

#[test]
fn a_flattened_function_gets_the_other_members() {
    check::<Page>(&[(
        r#"{"x-a":1,"b":2}"#,
        r#"Page { title: Note(None), mines: None, dot: Some(Dot { name: None }), extra: {"x-a": 1} }"#,
    )]);
}

#[test]
fn binary_formats_have_tuples_for_keys() {
    let mut page: Page = json::from_str("{}").unwrap();
    page.mines = Some([((2, 5), true)].into());
    for wire in [Wire::MessagePack, Wire::Cbor] {
        let bytes = written_by_serde(wire, &page).unwrap();
        assert_eq!(agreed::<Page>(wire, &bytes), Ok(Agreement::BothRead));
    }
    assert_eq!(
        json::to_vec(&page).unwrap_err().code(),
        "encode-invalid-key"
    );
}

#[test]
fn expecting_words_the_error() {
    let error = json::from_str::<Fault>("7").unwrap_err();
    assert!(error.message().ends_with("expected a fault"), "{error}");
}

#[test]
fn an_untagged_struct_variant_is_a_map_among_arrays() {
    let reply = Reply::Done {
        result: None,
        id: 1,
    };
    let theirs = rmp_serde::to_vec(&reply).unwrap();
    assert!(rmp_serde::from_slice::<Reply>(&theirs).is_err());
    assert_eq!(msgpack::from_slice::<Reply>(&theirs).unwrap(), reply);
    let ours = msgpack::to_vec_positional(&reply).unwrap();
    assert_eq!(rmp_serde::from_slice::<Reply>(&ours).unwrap(), reply);
}

#[test]
fn a_key_that_is_not_utf8_is_unknown_to_an_untagged_variant() {
    let input = b"\x82\xA2id\x01\xA1\x80\xC3";
    assert_eq!(
        agreed::<Reply>(Wire::MessagePack, input),
        Ok(Agreement::BothRead)
    );
}
