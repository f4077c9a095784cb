//! The code in `foreign.rs`, as the interpreter reaches it.

use crate::foreign::{Even, Label, Percent, Span, calls, or_zero};
use chrono::serde::ts_seconds;
use chrono::{DateTime, Utc};
use std::ops::Range;
use std::path::Path;
use std::time::Duration;
use vmir_aot::vmir::interpret::{Datum, Host, HostArgument};
use vmir_aot::vmir::shape::{Foreign, Kind, RustPath, Type};
use vmir_runtime::__v1::{Read, Step, Write, deserialize_with, serialize_with};
use vmir_runtime::{Decode, Encode, Value};

pub struct UserCode;

/// The `with` function of a type that has one, and else its name.
fn key(ty: &Type) -> &str {
    match (&ty.kind, &ty.rust) {
        (Kind::Foreign(Foreign::With(function)), _) => function.global.rsplit("::").nth(1).unwrap(),
        _ if format!("{:?}", ty.rust).contains("serde_json::Value") => "Json",
        _ => &ty.name,
    }
}

fn through_serde<'de, T, S>(source: &mut S) -> Step<Datum>
where
    T: serde::Deserialize<'de> + std::fmt::Debug + 'static,
    S: Read<'de>,
{
    deserialize_with(source, |from| T::deserialize(from)).map(Datum::foreign)
}

fn number(datum: &Datum) -> Option<u8> {
    if let Datum::Scalar(value) = datum {
        value.as_u64()?.try_into().ok()
    } else {
        None
    }
}

impl Host for UserCode {
    fn decode<'de, S: Read<'de>>(&self, ty: &Type, source: &mut S) -> Step<Datum> {
        match key(ty) {
            "Uuid" => through_serde::<uuid::Uuid, S>(source),
            "DateTime<Utc>" => through_serde::<DateTime<Utc>, S>(source),
            "Json" => through_serde::<serde_json::Value, S>(source),
            "Box<Path>" => through_serde::<Box<Path>, S>(source),
            "Result<Duration, String>" => through_serde::<Result<Duration, String>, S>(source),
            "Even" => Even::decode(source).map(Datum::foreign),
            "hex" => deserialize_with(source, |from| calls::from_hex(from)).map(Datum::foreign),
            "ts_seconds" => {
                deserialize_with(source, |from| ts_seconds::deserialize(from)).map(Datum::foreign)
            }
            "Span" => deserialize_with(source, |from| Span::deserialize(from)).map(Datum::foreign),
            "foreign" => deserialize_with(source, |from| or_zero(from)).map(Datum::foreign),
            _ => Value::decode(source).map(Datum::foreign),
        }
    }

    fn encode<W: Write>(&self, ty: &Type, value: &Datum, sink: &mut W) -> Step<()> {
        use serde::Serialize;
        macro_rules! write {
            ($type:ty, $function:expr) => {
                serialize_with(sink, |to| {
                    $function(value.as_foreign::<$type>().unwrap(), to)
                })
            };
        }
        match key(ty) {
            "Uuid" => write!(uuid::Uuid, Serialize::serialize),
            "DateTime<Utc>" => write!(DateTime<Utc>, Serialize::serialize),
            "Json" => write!(serde_json::Value, Serialize::serialize),
            "Box<Path>" => write!(Box<Path>, Serialize::serialize),
            "Result<Duration, String>" => write!(Result<Duration, String>, Serialize::serialize),
            "Even" => value.as_foreign::<Even>().unwrap().encode(sink),
            "Serialize" => write!(u8, Serialize::serialize),
            "hex" => write!(u32, calls::to_hex),
            "ts_seconds" => write!(DateTime<Utc>, ts_seconds::serialize),
            "Span" => write!(Range<u8>, Span::serialize),
            _ => value.as_foreign::<Value>().unwrap().encode(sink),
        }
    }

    fn default(&self, ty: &Type, code: Option<&str>) -> Option<Datum> {
        match (&ty.kind, code) {
            (Kind::Foreign(_), None) if ty.name == "u8" => Some(Datum::foreign(0u8)),
            (_, Some(code)) if code.contains("number") => Some(Datum::Scalar(Value::Uint(7))),
            _ => None,
        }
    }

    fn convert(&self, ty: &Type, value: &Datum) -> Option<Result<Datum, String>> {
        Some(match (ty.name.as_str(), value) {
            ("Percent", Datum::Scalar(_)) => Percent::try_from(number(value)?).map(Datum::foreign),
            ("Percent", _) => Ok(Datum::Scalar(Value::Uint(
                u8::from(value.as_foreign::<Percent>()?.clone()).into(),
            ))),
            ("Label", Datum::Scalar(text)) => {
                let label = Label::from(text.as_str()?.to_owned());
                Ok(Datum::Product(vec![Datum::Scalar(Value::String(label.0))]))
            }
            _ => return None,
        })
    }

    fn predicate(
        &self,
        function: &RustPath,
        arguments: &[HostArgument<'_>],
    ) -> Option<Result<bool, String>> {
        let ("is_zero", [HostArgument::Path(Some(value))]) = (function.last(), arguments) else {
            return None;
        };
        Some(Ok(*value.as_foreign::<u8>()? == 0))
    }
}
