//! Generated codecs to and from a `Value`.

use crate::{Chain, Nest, Ping, Strict};
use std::fmt::Debug;
use vmir_runtime::{Decode, Error, Value, json, to_value, value};

/// Reading a value must give what reading its text does, apart from an error's position.
#[track_caller]
fn reads_as_its_text<T: for<'de> Decode<'de> + Debug>(value: Value) {
    let outcome = |result: Result<T, Error>| {
        result
            .map(|read| format!("{read:?}"))
            .map_err(|error| [error.code(), &error.path(), error.message()].join(" "))
    };
    let from_text = json::from_str(&value.to_string());
    assert_eq!(outcome(value.decoded()), outcome(from_text), "{value}");
}

#[test]
fn a_value_is_read_as_its_text_is() {
    reads_as_its_text::<Ping>(value!({"junk": [{"a": []}, 1], "seq_no": 6}));
    reads_as_its_text::<Ping>(value!({"seq_no": 256}));
    reads_as_its_text::<Ping>(value!([6]));
    reads_as_its_text::<Vec<Ping>>(value!([{"seq_no": 1}, {"other": {"seq_nr": 1}, "seqNo": 2}]));
    reads_as_its_text::<Strict>(value!({"userName": true}));
    reads_as_its_text::<Strict>(value!({"user_name": null}));
    reads_as_its_text::<Chain>(value!({"next": {"next": {"t": "End"}, "t": "Link"}, "t": "Link"}));
    reads_as_its_text::<Chain>(value!({"next": {"t": "end"}, "t": "Link"}));
    reads_as_its_text::<Chain>(value!({"next": {}}));
}

#[test]
fn a_struct_becomes_a_map_of_its_fields() {
    let nest = Nest {
        kids: vec![Nest { kids: Vec::new() }],
    };
    assert_eq!(to_value(&nest).unwrap(), value!({"kids": [{"kids": []}]}));
}
