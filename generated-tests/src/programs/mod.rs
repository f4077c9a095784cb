//! VM IR programs that no lowering wrote: the tour in `programs/vmir`, and random ones.
//!
//! The tour's checked-in output, `tour.vmir.rs`, is included by the tests and not from here, so that
//! it can be refreshed when it no longer compiles.

pub mod checks;
pub mod hosts;
pub mod random;

use crate::support::workspace;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use vmir_aot::file::File;
use vmir_aot::vmir::codegen::Planned;
use vmir_aot::vmir::compile::Request;
use vmir_aot::vmir::interpret::{Datum, Host, HostArgument};
use vmir_aot::vmir::program::KeptForm;
use vmir_aot::vmir::rust::TypeFile;
use vmir_aot::vmir::shape::{RustPath, Shape, Type};
use vmir_aot::vmir::unit::{Codec, Unit};
use vmir_runtime::{__v2 as rt, Value};

/// The shape id that the tour's programs and the random ones carry.
pub const SHAPE_ID: u64 = 7;

/// Each program of the tour, and its type.
pub const TOUR: [(&str, &str); 12] = [
    ("tree_decode", "Tree"),
    ("tree_encode", "Tree"),
    ("figure_decode", "Figure"),
    ("form_decode", "Form"),
    ("form_encode", "Form"),
    ("readings_decode", "Readings"),
    ("readings_encode", "Readings"),
    ("forest_decode", "Forest"),
    ("forest_encode", "Forest"),
    ("spin_decode", "Spin"),
    ("parcel_decode", "Parcel"),
    ("parcel_encode", "Parcel"),
];

/// Each type of the tour, and the function of [`crate::differential`] that runs it.
pub const ENGINES: [(&str, &str); 7] = [
    ("Tree", "both"),
    ("Figure", "decoded"),
    ("Form", "both"),
    ("Readings", "both"),
    ("Forest", "both"),
    ("Spin", "decoded"),
    ("Parcel", "both"),
];

/// [`ENGINES`] as functions, for a place where the generated types are in scope.
#[macro_export]
macro_rules! tour_engines {
    () => {{
        use $crate::differential::{both, decoded};
        [
            |case| both::<Tree>(case),
            |case| decoded::<Figure>(case),
            |case| both::<Form>(case),
            |case| both::<Readings>(case),
            |case| both::<Forest>(case),
            |case| decoded::<Spin>(case),
            |case| both::<Parcel>(case),
        ]
    }};
}

/// Inputs for a type of the tour. The first is one that it takes.
pub fn samples(ty: &str) -> &'static [&'static str] {
    match ty {
        "Tree" => &[
            r#"{"label": "a", "children": [{"label": "b"}, {"children": [{"label": "d"}], "label": "c"}]}"#,
            r#"{"label": "a", "children": [{"label": ""}]}"#,
        ],
        "Figure" => &[
            r#"{"height": 2, "colour": [1], "width": 1}"#,
            r#"{"radius": 0.1, "kind": "round"}"#,
            r#"{"kind": "dot"}"#,
        ],
        "Form" => &[
            r#"{"age": 30, "math": -4, "name": "Ada", "age": 31, "other": {}}"#,
            r#"{"name": "_x"}"#,
            r#"{"name": "?"}"#,
            r#"{"age": 151}"#,
            r#"{"age": 3}"#,
        ],
        "Readings" => &[
            r#"[false, 1, null, 300, [], "three"]"#,
            "[true, {}, 0.5, 2, 7]",
        ],
        "Forest" => {
            &[r#"{"2": {"label": "b"}, "1": {"label": "a", "children": [{"label": "c"}]}}"#]
        }
        "Spin" => &["2", "0", "1"],
        "Parcel" => &[
            r#"{"size": 3}"#,
            "[4]",
            r#""soft""#,
            r#"{"loud": null}"#,
            r#"["list", 1, {"a": 2}]"#,
            r#"{"size": 300, "b": [1]}"#,
            r#""sift""#,
            "[1, 2]",
        ],
        _ => panic!("the tour has no {ty}"),
    }
}

/// A file in `programs/vmir`.
pub fn file(name: &str) -> File {
    File::read(
        &workspace().join("generated-tests/programs/vmir").join(name),
        u64::MAX,
    )
    .unwrap()
}

pub fn tour() -> Request {
    let programs = TOUR.map(|(program, ty)| (file(&format!("{program}.vmir")), ty.to_owned()));
    request(file("tour.rs"), programs.into())
}

/// A request for a schema and programs of [`SHAPE_ID`], with the functions in [`hosts`].
pub fn request(schema: File, programs: Vec<(File, String)>) -> Request {
    Request {
        files: vec![TypeFile {
            file: schema,
            is_schema: true,
        }],
        shape_ids: programs
            .iter()
            .map(|(_, ty)| (ty.clone(), SHAPE_ID))
            .collect(),
        programs,
        host_predicates: host_predicates(),
        ..Request::default()
    }
}

fn host_predicates() -> Vec<(u32, String)> {
    (1..)
        .zip(
            ["is_whole", "is_above", "is_longer", "starts_with"]
                .map(|name| format!("crate::hosts::{name}")),
        )
        .collect()
}

fn host_functions() -> BTreeMap<u32, RustPath> {
    host_predicates()
        .into_iter()
        .map(|(id, path)| (id, RustPath::absolute(&path)))
        .collect()
}

/// The module that a scratch crate needs for code that calls [`hosts`].
pub fn hosts_module() -> (String, String) {
    ("hosts".to_owned(), include_str!("hosts.rs").to_owned())
}

/// Whether one program gets direct code.
pub fn is_direct(shape: &Shape, codec: &Codec) -> bool {
    Planned::new(&Unit {
        shape: shape.clone(),
        codecs: vec![codec.clone()],
        through_serde: BTreeMap::new(),
        warnings: Vec::new(),
    })
    .is_direct()
}

/// Calls [`hosts`] for the interpreter.
pub struct Hosts;

impl Host for Hosts {
    fn decode_kept<'de, S: rt::Read<'de>>(
        &self,
        _: &Type,
        source: &mut S,
        kept: &mut rt::KeptMembers,
        form: KeptForm,
    ) -> rt::Step<Datum> {
        let value = match form {
            KeptForm::Flattened => {
                rt::deserialize_kept(source, kept, |from| Value::deserialize(from))
            }
            KeptForm::Map => {
                rt::deserialize_variant_content(source, kept, |from| Value::deserialize(from))
            }
            KeptForm::Array => {
                rt::deserialize_kept_items(source, kept, |from| Value::deserialize(from))
            }
        };
        value.map(Datum::foreign)
    }

    fn encode_members<W: rt::Write>(
        &self,
        _: &Type,
        value: &Datum,
        sink: &mut W,
        frame: &mut W::Frame,
    ) -> rt::Step<()> {
        rt::serialize_members(sink, frame, |to| {
            value.as_foreign::<Value>().unwrap().serialize(to)
        })
    }

    fn predicate(
        &self,
        function: &RustPath,
        arguments: &[HostArgument<'_>],
    ) -> Option<Result<bool, String>> {
        use HostArgument::{Path, Value as Given};
        Some(match (function.last(), arguments) {
            ("is_whole", [Path(node), Given(wanted)]) => {
                Ok(hosts::is_whole(*node, wanted.as_bool()?))
            }
            ("is_above", [Given(kind), Given(payload), Given(floor)]) => {
                hosts::is_above(kind.as_str()?, payload, floor.as_i64()?)
            }
            ("is_longer", [Path(value), Given(text), Given(length)]) => {
                hosts::is_longer(value, text.as_str()?, length.as_i64()?)
            }
            (
                "starts_with",
                [
                    Path(Some(Datum::Scalar(Value::String(name)))),
                    Given(prefix),
                ],
            ) => hosts::starts_with(name, prefix.as_str()?),
            _ => return None,
        })
    }
}

#[test]
fn the_tour_is_fresh() {
    crate::support::assert_fresh(
        "src/programs/tour.vmir.rs",
        &tour().compile().unwrap().files[0].1,
    );
}
