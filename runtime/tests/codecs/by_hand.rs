//! Codecs written with only the public methods of `Source` and `Sink`.

use crate::{cases, random, refused};
use vmir_runtime::{Decode, Encode, Failed, Options, Sink, Source, Value, ValueKind};
use vmir_runtime::{cbor, json, msgpack, to_value, value};

/// Any document, which it walks by itself.
#[derive(Debug)]
struct Tree(Value);

impl<'de> Decode<'de> for Tree {
    fn decode<S: Source<'de>>(source: &mut S) -> Result<Self, Failed> {
        Ok(Self(match source.next_kind()? {
            ValueKind::Array => {
                let mut items = Vec::new();
                source
                    .read_array(|source, _| Self::decode(source).map(|item| items.push(item.0)))?;
                Value::Array(items)
            }
            ValueKind::Map => {
                let mut entries = Vec::new();
                source.read_map(|source, key: String| {
                    if key != "secret" {
                        entries.push((key.into(), Self::decode(source)?.0));
                    }
                    Ok(())
                })?;
                Value::Map(entries)
            }
            ValueKind::Null => source.skip_next()?.into(),
            ValueKind::Bool => bool::decode(source)?.into(),
            ValueKind::Integer => i128::decode(source)?.into(),
            ValueKind::Float => f64::decode(source)?.into(),
            ValueKind::String => String::decode(source)?.into(),
            other => return Err(source.reject(format_args!("a tree has no {other:?}"))),
        }))
    }
}

struct Branch<'a>(&'a Value);

impl Encode for Branch<'_> {
    fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed> {
        match self.0 {
            Value::Array(items) => {
                sink.write_array(|array| items.iter().try_for_each(|item| array.item(&Self(item))))
            }
            Value::Map(entries) => sink.write_map(|map| {
                entries
                    .iter()
                    .try_for_each(|(key, value)| map.entry(key, &Self(value)))
            }),
            scalar => scalar.encode(sink),
        }
    }
}

#[test]
fn they_agree_with_the_built_in_codecs_in_every_format() {
    let mut rng = fastrand::Rng::with_seed(4);
    for _ in 0..cases(100) {
        // Long enough, at times, for a binary format's head to grow once the length is known.
        let value: Value = (0..rng.u8(..40))
            .map(|_| random::value(&mut rng, 2))
            .collect();
        macro_rules! in_formats {
            ($($format:ident),*) => {$(
                let bytes = $format::to_vec(&Branch(&value)).unwrap();
                assert_eq!(bytes, $format::to_vec(&value).unwrap());
                assert_eq!($format::from_slice::<Tree>(&bytes).unwrap().0, value);
            )*};
        }
        in_formats!(json, msgpack, cbor);
        assert_eq!(
            to_value(Branch(&value))
                .unwrap()
                .decoded::<Tree>()
                .unwrap()
                .0,
            value
        );
    }
}

#[test]
fn a_value_that_is_left_is_checked_and_skipped() {
    let tree: Tree = json::from_str(r#"{"secret": [{}], "a": 1}"#).unwrap();
    assert_eq!(tree.0, value!({"a": 1}));
    refused(
        json::from_str::<Tree>(r#"{"secret": [1,]}"#),
        "syntax",
        "secret: ",
    );
}

#[test]
fn errors_have_their_paths_and_limits_hold() {
    refused(
        msgpack::from_slice::<Tree>(b"\x81\xA1a\x92\x01\xC4\x00"),
        "decode-invalid-value",
        "a[1]: a tree has no Bytes",
    );
    refused(
        json::to_vec(&Branch(&value!({"a": [0, f64::NAN]}))),
        "encode-non-finite",
        "a[1]: ",
    );
    let unlimited = Options::new().max_depth(u32::MAX).max_calls(u32::MAX);
    refused(
        json::from_slice_with::<Tree>(&[b'['; 100_000], &unlimited),
        "depth-limit",
        "max_stack_bytes",
    );
}

#[test]
fn a_failed_writer_stops_a_long_array() {
    struct Long;
    impl Encode for Long {
        fn encode<W: Sink>(&self, sink: &mut W) -> Result<(), Failed> {
            sink.write_array(|array| {
                (0..100_000).try_for_each(|number| array.item(&number))?;
                panic!("the whole array was written")
            })
        }
    }
    refused(
        json::to_writer(&mut [0; 100][..], &Long),
        "io",
        "cannot write",
    );
}
