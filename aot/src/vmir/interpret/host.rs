//! The user's own code, as the interpreter reaches it.

use super::Datum;
use crate::diagnostic::quoted;
use crate::vmir::program::KeptForm;
use crate::vmir::shape::{Foreign, Kind, RustPath, Type};
use vmir_runtime::__v2::{Context, KeptMembers, Read, Step, Write};
use vmir_runtime::{Decode, Encode, Failed, Value};

/// An argument of a host predicate.
pub enum HostArgument<'a> {
    /// The value at a path; when decoding, `None` unless that node is whole.
    Path(Option<&'a Datum>),
    /// A constant, a token's payload, or the name of a token's kind.
    Value(Value),
}

/// Stands in for what generated code calls directly. `None` means that the host does not know it.
pub trait Host {
    /// Decodes a foreign leaf; by default as any document.
    fn decode<'de, S: Read<'de>>(&self, ty: &Type, source: &mut S) -> Step<Datum> {
        match &ty.kind {
            Kind::Foreign(Foreign::With(function)) => {
                Err(unavailable(source.context(), &function.global))
            }
            _ => Value::decode(source).map(Datum::foreign),
        }
    }

    fn encode<W: Write>(&self, ty: &Type, value: &Datum, sink: &mut W) -> Step<()> {
        match (&ty.kind, value.as_foreign::<Value>()) {
            (Kind::Foreign(Foreign::With(function)), _) => {
                Err(unavailable(sink.context(), &function.global))
            }
            (_, Some(value)) => value.encode(sink),
            (_, None) => Err(unavailable(sink.context(), &ty.name)),
        }
    }

    /// `build-kept`.
    fn decode_kept<'de, S: Read<'de>>(
        &self,
        ty: &Type,
        source: &mut S,
        _kept: &mut KeptMembers,
        _form: KeptForm,
    ) -> Step<Datum> {
        Err(unavailable(source.context(), &ty.name))
    }

    /// `emit-foreign-members`.
    fn encode_members<W: Write>(
        &self,
        ty: &Type,
        _value: &Datum,
        sink: &mut W,
        _frame: &mut W::Frame,
    ) -> Step<()> {
        Err(unavailable(sink.context(), &ty.name))
    }

    /// The value of a leaf whose field is missing, if that type has one, as an option does.
    fn if_missing(&self, _ty: &Type) -> Option<Datum> {
        None
    }

    /// The result of a function or an expression, or else of `Default::default()`, for `ty`.
    fn default(&self, _ty: &Type, _code: Option<&str>) -> Option<Datum> {
        None
    }

    /// `from` and `try_from` when decoding; `into` when encoding.
    fn convert(&self, _ty: &Type, _value: &Datum) -> Option<Result<Datum, String>> {
        None
    }

    fn predicate(
        &self,
        _function: &RustPath,
        _arguments: &[HostArgument<'_>],
    ) -> Option<Result<bool, String>> {
        None
    }
}

/// A host that has none of the user's code.
pub struct NoUserCode;

impl Host for NoUserCode {}

pub(super) fn unavailable(context: &mut Context, what: &str) -> Failed {
    let message = format!(
        "this needs the Rust code of {}, which the interpreter cannot run; add `--compiled`",
        quoted(what)
    );
    context.fail("missing-capability", message, None)
}
