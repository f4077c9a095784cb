//! Deep nesting in skipped values, recursive types and probes, on a 1 MiB thread.

use crate::{Chain, Heavy, Layered, Nest, Ping};
use vmir_runtime::{Decode, Error, Options, Serde, cbor, json, msgpack};

const DEEP: usize = 50_000;

fn on_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new()
        .stack_size(1 << 20)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap();
}

fn nest(depth: usize, open: &[u8], core: &[u8], close: &[u8]) -> Vec<u8> {
    [&open.repeat(depth), core, &close.repeat(depth)].concat()
}

fn decode<T: for<'de> Decode<'de>>(
    [text, packed, concise]: &[Vec<u8>; 3],
    options: &Options,
) -> [Result<T, Error>; 3] {
    [
        json::from_slice_with(text, options),
        msgpack::from_slice_with(packed, options),
        cbor::from_slice_with(concise, options),
    ]
}

#[track_caller]
fn assert_limit<T>(results: [Result<T, Error>; 3], code: &str, option: &str) {
    for error in results.map(|result| result.map(drop).unwrap_err()) {
        assert!(
            error.code() == code && error.message().contains(option),
            "{error:?}"
        );
    }
}

fn unlimited() -> Options {
    Options::new()
        .max_depth(u32::MAX)
        .max_calls(u32::MAX)
        .max_replay(u32::MAX)
}

#[test]
fn a_skipped_value_is_limited_in_depth_and_needs_no_stack() {
    let pings = |depth| {
        [
            [
                br#"{"junk":"#,
                &nest(depth, b"[", b"1", b"]")[..],
                br#","seq_no":6}"#,
            ]
            .concat(),
            [
                b"\x82\xA4junk",
                &nest(depth, b"\x91", b"\x01", b"")[..],
                b"\xA6seq_no\x06",
            ]
            .concat(),
            // Tags do not count as levels.
            [
                b"\xA2\x64junk",
                &[0xC6; DEEP][..],
                &nest(depth, b"\x81", b"\x01", b""),
                b"\x66seq_no\x06",
            ]
            .concat(),
        ]
    };
    on_small_stack(move || {
        assert_eq!(
            decode::<Ping>(&pings(127), &Options::new()).map(|ping| ping.unwrap().seq_no),
            [6; 3]
        );
        assert_limit(
            decode::<Ping>(&pings(128), &Options::new()),
            "depth-limit",
            "max_depth",
        );
        assert_limit(
            decode::<Ping>(&pings(DEEP), &Options::new()),
            "depth-limit",
            "max_depth",
        );
        assert_eq!(
            decode::<Ping>(&pings(DEEP), &unlimited()).map(|ping| ping.unwrap().seq_no),
            [6; 3]
        );
    });
}

#[test]
fn a_recursive_type_meets_each_limit_before_the_stack_ends() {
    let nests = |depth| {
        [
            nest(depth, br#"{"kids":["#, br#"{"kids":[]}"#, b"]}"),
            nest(depth, b"\x81\xA4kids\x91", b"\x81\xA4kids\x90", b""),
            nest(depth, b"\xA1\x64kids\x81", b"\xA1\x64kids\x80", b""),
        ]
    };
    on_small_stack(move || {
        for deepest in decode::<Nest>(&nests(63), &Options::new()).map(Result::unwrap) {
            assert_eq!(json::to_vec(&deepest).unwrap(), nests(63)[0]);
        }
        assert_limit(
            decode::<Nest>(&nests(64), &Options::new()),
            "depth-limit",
            "max_depth",
        );
        assert_limit(
            decode::<Nest>(&nests(DEEP), &unlimited().max_calls(50)),
            "call-limit",
            "max_calls",
        );
        assert_limit(
            decode::<Nest>(&nests(DEEP), &unlimited()),
            "depth-limit",
            "max_stack_bytes",
        );

        let mut value = (0..DEEP).fold(Nest { kids: Vec::new() }, |inner, _| Nest {
            kids: vec![inner],
        });
        for (options, limit) in [
            (Options::new(), "max_depth"),
            (unlimited(), "max_stack_bytes"),
        ] {
            let results = [json::to_vec_with, msgpack::to_vec_with, cbor::to_vec_with]
                .map(|encode| encode(&value, &options));
            assert_limit(results, "depth-limit", limit);
        }
        // Dropping it whole would recurse, in code that is not ours.
        while let Some(inner) = value.kids.pop() {
            value = inner;
        }
    });
}

#[test]
fn a_late_tag_at_every_level_is_charged_for_reading_again() {
    let chains = |depth| {
        [
            nest(depth, br#"{"next":"#, br#"{"t":"End"}"#, br#","t":"Link"}"#),
            nest(
                depth,
                b"\x82\xA4next",
                b"\x81\xA1t\xA3End",
                b"\xA1t\xA4Link",
            ),
            nest(
                depth,
                b"\xA2\x64next",
                b"\xA1\x61t\x63End",
                b"\x61t\x64Link",
            ),
        ]
    };
    fn length(chain: &Chain) -> usize {
        if let Chain::Link { next } = chain {
            1 + length(next)
        } else {
            0
        }
    }
    on_small_stack(move || {
        assert_eq!(
            decode::<Chain>(&chains(127), &Options::new()).map(|chain| length(&chain.unwrap())),
            [127; 3]
        );
        assert_limit(
            decode::<Chain>(&chains(DEEP), &Options::new()),
            "depth-limit",
            "max_depth",
        );
        assert_limit(
            decode::<Chain>(&chains(127), &Options::new().max_replay(4)),
            "replay-limit",
            "max_replay",
        );
    });
}

#[test]
fn levels_with_large_frames_end_at_the_stack_limit() {
    /// As `Heavy`, through serde, whose derive takes no array this long.
    #[derive(serde::Deserialize)]
    #[allow(dead_code)]
    struct HeavyLeaf {
        next: Option<Box<HeavyLeaf>>,
        block: Option<[[[u64; 32]; 32]; 8]>,
    }

    let chains = |depth| {
        [
            nest(depth, br#"{"next":"#, b"{}", b"}"),
            nest(depth, b"\x81\xA4next", b"\x80", b""),
            nest(depth, b"\xA1\x64next", b"\xA0", b""),
        ]
    };
    fn deepest<T: for<'de> Decode<'de>>(input: &[Vec<u8>; 3]) -> [Result<(), Error>; 3] {
        // One at a time and boxed, so that the test's own frame stays small.
        type Decoder<T> = fn(&[u8]) -> Result<Box<T>, Error>;
        let formats: [Decoder<T>; 3] = [
            |bytes| json::from_slice(bytes),
            |bytes| msgpack::from_slice(bytes),
            |bytes| cbor::from_slice(bytes),
        ];
        [0, 1, 2].map(|index| formats[index](&input[index]).map(drop))
    }
    assert!(deepest::<Heavy>(&chains(0)).iter().all(Result::is_ok));
    on_small_stack(move || {
        let input = chains(100);
        assert_limit(deepest::<Heavy>(&input), "depth-limit", "max_stack_bytes");
        let through_serde = deepest::<Serde<HeavyLeaf>>(&input);
        assert_limit(through_serde, "depth-limit", "max_stack_bytes");
    });
}

#[test]
fn untagged_levels_are_read_under_the_replay_limit() {
    let core = format!("{:?}", vec![7; 2000]);
    let layers = |core: &[u8]| nest(120, br#"{"inner":"#, core, br#","name":"n"}"#);
    let mut layer: Layered = json::from_slice(&layers(core.as_bytes())).unwrap();
    for _ in 0..120 {
        let Layered::Named { inner, .. } = layer else {
            panic!("{layer:?}")
        };
        layer = *inner;
    }
    assert!(matches!(layer, Layered::Core(items) if items.len() == 2000));
    let error = json::from_slice::<Layered>(&layers(b"[true]")).unwrap_err();
    assert!(error.path().starts_with("inner.inner"), "{error}");
}
