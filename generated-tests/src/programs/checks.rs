//! What must hold for any bytes at all. The property tests and the fuzz targets both call these.

use super::{Hosts, SHAPE_ID, host_functions, tour};
use crate::differential::{Case, Reference, Wire};
use vmir_aot::file::File;
use vmir_aot::vmir::compile::Project;
use vmir_aot::vmir::load::load;
use vmir_aot::vmir::program::{Direction, Program};
use vmir_aot::vmir::unit::Codec;
use vmir_runtime::__tools::{BinarySource, Cbor, MessagePack, decode_json, document};
use vmir_runtime::__v1::Read;
use vmir_runtime::Value;

thread_local! {
    static TOUR: Project = tour().project().unwrap();
}

/// How far a program file got.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reached {
    Refused,
    Loaded,
    Compiled,
}

/// A file is refused with a place, or it survives both forms. If it also suits a type of the tour,
/// it can be interpreted and turned into Rust.
pub fn program_file(name: &str, bytes: &[u8]) -> Reached {
    let program = match load(&File::new(name, bytes)) {
        Ok(loaded) => loaded.program,
        Err(error) => {
            assert!(
                error.position().is_some() && error.render(false).contains(error.code()),
                "{error}"
            );
            return Reached::Refused;
        }
    };
    round_trips(&program);
    let Some(ty) = TOUR.with(|project| suited_type(project, &program)) else {
        return Reached::Loaded;
    };

    let mut request = tour();
    // An encoder needs its type's decoder, to get values from the samples.
    let is_encode = program.direction == Direction::Encode;
    request
        .programs
        .retain(|(file, other)| is_encode && *other == ty && file.name().ends_with("_decode.vmir"));
    request.programs.push((
        File::new(
            "new.vmirb",
            Program {
                shape_id: SHAPE_ID,
                ..program
            }
            .to_binary(),
        ),
        ty.clone(),
    ));
    request.roots = Some(vec![ty.clone()]);
    let project = request.project().unwrap();
    project.generate(request.fusion).unwrap();
    for sample in super::samples(&ty) {
        Reference::new(&project, &Hosts, &ty).outcome(&Case {
            max_replay: 4,
            max_calls: 8,
            ..Case::json(sample)
        });
    }
    Reached::Compiled
}

fn suited_type(project: &Project, program: &Program) -> Option<String> {
    let shape = &project.unit(program.direction).shape;
    let binds = |ty| {
        Codec::new(
            program.clone(),
            host_functions(),
            shape,
            vec![(ty, program.entry)],
        )
        .is_ok()
    };
    let names = super::TOUR.iter().map(|&(_, name)| name);
    let mut suited = names.filter(|name| {
        shape
            .root(project.definitions.find(name).unwrap())
            .is_some_and(binds)
    });
    suited.next().map(str::to_owned)
}

/// The binary form gives the program back. So does the text, except that it names a `fail` code
/// by its words, and so takes the first of two equal strings.
pub fn round_trips(program: &Program) {
    let reload = |name: &str, bytes: &[u8]| {
        load(&File::new(name, bytes))
            .unwrap_or_else(|error| panic!("{error}"))
            .program
    };
    assert_eq!(reload("again.vmirb", &program.to_binary()), *program);
    let text = program.to_string();
    let parsed = reload("again.vmir", text.as_bytes());
    assert_eq!(parsed.to_string(), text);
    let has_equal_strings = program
        .strings
        .iter()
        .collect::<std::collections::HashSet<_>>()
        .len()
        < program.strings.len();
    assert!(has_equal_strings || parsed == *program);
}

/// What can be decoded can be skipped, and written so that it reads back. JSON is also held against serde_json.
pub fn source(wire: Wire, bytes: &[u8]) -> bool {
    let case = Case::new(wire, bytes);
    let options = case.options();
    let skipped = match wire {
        Wire::Json => decode_json(bytes, &options, |source| source.skip_value()),
        Wire::MessagePack => document(
            &mut BinarySource::<MessagePack>::new(bytes, &options),
            Read::skip_value,
        ),
        Wire::Cbor => document(
            &mut BinarySource::<Cbor>::new(bytes, &options),
            Read::skip_value,
        ),
    };
    let decoded = case.decode::<Value>();
    if wire == Wire::Json {
        let text = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
        assert!(
            decoded.is_ok() || serde_json::from_slice::<serde_json::Value>(text).is_err(),
            "{decoded:?}"
        );
        assert!(skipped.is_err() || serde_json::from_slice::<serde::de::IgnoredAny>(text).is_ok());
    }
    let value = match decoded {
        Ok(value) => value,
        Err(error) => {
            assert!(
                error.offset().is_some_and(|offset| offset <= bytes.len()),
                "{error:?}"
            );
            return false;
        }
    };
    skipped.unwrap();
    let written = wire.encode(&value, &options).unwrap();
    let again: Value = Case::new(wire, written).decode().unwrap();
    // As text, because NaN is not equal to itself.
    assert_eq!(format!("{again:?}"), format!("{value:?}"));
    true
}
