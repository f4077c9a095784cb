//! Flattening through serde, called as generated code calls it, against serde's derive.

use crate::witness::Format;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::fmt::Debug;
use vmir_runtime::__v2::{
    Group, KeptMembers, Kind, Scalar, deserialize_kept, deserialize_kept_items,
    deserialize_variant_content, serialize_members,
};
use vmir_runtime::{Decode, Encode, Failed, Options, Sink, Source, json};

#[derive(Debug, Deserialize, Serialize)]
struct Both<A, B> {
    id: u8,
    #[serde(flatten)]
    first: A,
    #[serde(flatten)]
    second: B,
}

/// Reads an object, keeping every member but the one called `own`.
fn read_beside<'de, T: Decode<'de>>(
    source: &mut impl Source<'de>,
    own: &str,
) -> Result<(Option<T>, KeptMembers), Failed> {
    let (mut value, mut kept) = (None, KeptMembers::default());
    let mut frame = source.object()?;
    while source.entry(&mut frame)? {
        if source.key()?.as_str() == Some(own) {
            value = Some(T::decode(source)?);
        } else {
            kept.keep(source);
            source.skip_value()?;
        }
    }
    source.close(frame);
    Ok((value, kept))
}

impl<'de, A: Deserialize<'de>, B: Deserialize<'de>> Decode<'de> for Both<A, B> {
    fn decode<S: Source<'de>>(source: &mut S) -> Result<Self, Failed> {
        let (id, mut kept) = read_beside(source, "id")?;
        Ok(Self {
            id: id.unwrap(),
            first: deserialize_kept(source, &mut kept, |from| A::deserialize(from))?,
            second: deserialize_kept(source, &mut kept, |from| B::deserialize(from))?,
        })
    }
}

impl<A: Serialize, B: Serialize> Encode for Both<A, B> {
    fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed> {
        let mut frame = sink.begin(Group::Map, 1)?;
        sink.key(&mut frame, &Scalar::Str("id".into()))?;
        self.id.encode(sink)?;
        serialize_members(sink, &mut frame, |to| self.first.serialize(to))?;
        serialize_members(sink, &mut frame, |to| self.second.serialize(to))?;
        sink.end(frame)
    }
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(tag = "id")]
enum Tagged<T> {
    Only(T),
}

impl<'de, T: Deserialize<'de>> Decode<'de> for Tagged<T> {
    fn decode<S: Source<'de>>(source: &mut S) -> Result<Self, Failed> {
        if source.peek() == Kind::ObjectStart {
            let (_, mut kept) = read_beside::<String>(source, "id")?;
            return deserialize_variant_content(source, &mut kept, |from| T::deserialize(from))
                .map(Self::Only);
        }
        let (mut frame, mut kept) = (source.array()?, KeptMembers::default());
        source.item(&mut frame)?;
        source.skip_value()?;
        while source.item(&mut frame)? {
            *source.token_offset() = source.offset();
            kept.keep(source);
            source.skip_value()?;
        }
        source.close(frame);
        deserialize_kept_items(source, &mut kept, |from| T::deserialize(from)).map(Self::Only)
    }
}

#[derive(Debug, Deserialize, Serialize)]
struct Size {
    #[serde(alias = "w")]
    width: u8,
    height: Option<u8>,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Closed {
    width: u8,
}

#[derive(Debug, Deserialize, Serialize)]
enum Fill {
    Empty,
    Grey(u8),
    Stripes(u8, u8),
    Dots { size: u8 },
}

#[derive(Debug, Deserialize, Serialize)]
struct Nothing;

type Rest = BTreeMap<String, Value>;

fn objects(id: &Value) -> Vec<Value> {
    let members = [
        json!({}),
        json!({"width": 1}),
        json!({"w": 1, "height": 2, "other": [true]}),
        json!({"width": "wide", "other": 1}),
        json!({"Empty": null}),
        json!({"Empty": {}}),
        json!({"Grey": 3, "width": 1}),
        json!({"Grey": 3, "Stripes": [1, 2]}),
        json!({"Stripes": [1, 2]}),
        json!({"Dots": {"size": 1}}),
        json!({"Dots": [1]}),
    ];
    let with_id = |mut object: Value| {
        object["id"] = id.clone();
        object
    };
    members.map(with_id).into()
}

/// Compares the reading of each document, and gives the values.
fn read_alike<T>(documents: &[Value]) -> Vec<(Format, T)>
where
    T: DeserializeOwned + for<'de> Decode<'de> + Debug,
{
    let mut values = Vec::new();
    for (format, document) in documents
        .iter()
        .flat_map(|one| Format::ALL.map(|format| (format, one)))
    {
        // serde cannot read back a buffered unit from CBOR, which we can.
        if format == Format::Cbor && document.get("Empty") == Some(&Value::Null) {
            continue;
        }
        let bytes = format.serde_writes(document).unwrap();
        let (ours, theirs) = (format.decode::<T>(&bytes), format.serde_reads::<T>(&bytes));
        assert_eq!(
            format!("{:?}", ours.as_ref().ok()),
            format!("{:?}", theirs.ok()),
            "{format:?} {document} {ours:?}"
        );
        values.extend(ours.map(|value| (format, value)));
    }
    assert!(!values.is_empty());
    values
}

fn flatten_alike<A, B>()
where
    A: DeserializeOwned + Serialize + Debug,
    B: DeserializeOwned + Serialize + Debug,
{
    for (format, value) in read_alike::<Both<A, B>>(&objects(&json!(1))) {
        let theirs = format.with_lengths(format.serde_writes(&value).unwrap());
        assert_eq!(
            format.encode(&value).unwrap(),
            theirs,
            "{format:?} {value:?}"
        );
    }
}

#[test]
fn structs_and_enums_take_their_members_and_maps_leave_them() {
    flatten_alike::<Size, Rest>();
    flatten_alike::<Rest, Size>();
    flatten_alike::<Fill, Rest>();
    flatten_alike::<Closed, Nothing>();
    flatten_alike::<Option<Size>, Rest>();
    flatten_alike::<Option<Fill>, Option<Fill>>();
}

#[test]
fn a_variant_has_all_members_beside_its_tag() {
    let mut documents = objects(&json!("Only"));
    documents.extend([
        json!(["Only"]),
        json!(["Only", 1]),
        json!(["Only", 1, 2]),
        json!(["Only", 1, 2, 3]),
    ]);
    read_alike::<Tagged<Size>>(&documents);
    read_alike::<Tagged<Option<Closed>>>(&documents);
    read_alike::<Tagged<Fill>>(&documents);
    read_alike::<Tagged<Nothing>>(&documents);
    read_alike::<Tagged<Value>>(&documents);
}

#[test]
fn what_has_no_members_cannot_be_flattened() {
    let error = json::from_str::<Both<u8, ()>>(r#"{"id": 1}"#).unwrap_err();
    assert_eq!(error.message(), "expected u8, found an object");
    let error = json::to_vec(&Both {
        id: 1,
        first: [1],
        second: (),
    })
    .unwrap_err();
    assert_eq!(error.code(), "encode-invalid-value");
}

#[test]
fn an_error_in_a_kept_member_has_its_path_and_place() {
    let error =
        json::from_str::<Vec<Both<Fill, ()>>>(r#"[{"Dots": {"size": -1}, "id": 1}]"#).unwrap_err();
    assert_eq!(
        (error.path().as_str(), error.offset()),
        ("[0].Dots.size", Some(19))
    );
    let error = json::from_str::<Vec<Both<Size, ()>>>(r#"[{"id": 1}]"#).unwrap_err();
    assert_eq!(
        (error.path().as_str(), error.offset()),
        ("[0].width", Some(9))
    );
}

#[test]
fn reading_members_again_counts_against_the_replay_limit() {
    let text = format!(r#"{{"id": 1, "long": "{}"}}"#, "x".repeat(1000));
    let read = |times| {
        json::from_slice_with::<Both<Rest, Option<Rest>>>(
            text.as_bytes(),
            &Options::new().max_replay(times),
        )
    };
    assert!(read(2).is_ok());
    assert_eq!(read(1).unwrap_err().code(), "replay-limit");
}
