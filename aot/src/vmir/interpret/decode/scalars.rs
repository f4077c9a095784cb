//! Converts tokens to the interpreter's values.

use super::Decoder;
use crate::vmir::interpret::Datum;
use crate::vmir::interpret::host::Host;
use crate::vmir::shape::{Kind, ScalarKind, ScalarVisitor, TypeId};
use vmir_runtime::__v2::{self as rt, FromScalar, Read, Scalar, Step, ToScalar, Tokens};
use vmir_runtime::Value;

impl<'de, H: Host, S: Read<'de>> Decoder<'_, 'de, H, S> {
    /// The value that `%tok` gives a node of type `ty`.
    pub(super) fn immediate(&mut self, ty: TypeId) -> Step<Datum> {
        let shape = self.interpreter.shape();
        if let Kind::Enum(_) = shape[ty].kind {
            let chosen = self
                .chosen
                .and_then(|case| Some((case, shape.sole_field(ty, case)?)));
            let (case, [_, field]) =
                chosen.ok_or_else(|| self.tokens.no_variant_chosen(self.source))?;
            return Ok(Datum::Variant(
                case,
                Box::new(Datum::Product(vec![self.immediate(field.ty)?])),
            ));
        }
        let options = shape.through_options(ty).0.len();
        let convert = Convert {
            tokens: &mut self.tokens,
            source: &mut *self.source,
            nullable: options > 0,
        };
        let value = shape
            .scalar(ty)
            .unwrap_or(ScalarKind::Unit)
            .visit(convert)?;
        Ok(value.map_or(Datum::Option(None), |value| {
            (0..options).fold(value, |inner, _| Datum::Option(Some(Box::new(inner))))
        }))
    }
}

fn datum(value: &impl ToScalar) -> Datum {
    Datum::Scalar(match value.to_key() {
        Scalar::Bool(value) => Value::Bool(value),
        Scalar::Uint(value) => Value::Uint(value),
        Scalar::Int(value) => Value::Int(value),
        Scalar::Float(value) => Value::Float(value),
        Scalar::Str(text) => Value::String(text.into_owned()),
        Scalar::Bytes(bytes) => Value::Bytes(bytes.into_owned()),
        _ => Value::Null,
    })
}

struct Convert<'a, 'de, S: Read<'de>> {
    tokens: &'a mut Tokens<'de, S>,
    source: &'a mut S,
    nullable: bool,
}

impl<'de, S: Read<'de>> ScalarVisitor<'de> for Convert<'_, 'de, S> {
    type Output = Step<Option<Datum>>;

    fn visit<T: FromScalar<'de> + ToScalar>(self) -> Self::Output {
        let value: Option<T> = if self.nullable {
            self.tokens.convert(self.source)?
        } else {
            Some(self.tokens.convert(self.source)?)
        };
        Ok(value.as_ref().map(datum))
    }
}

pub(super) struct ConstantKey<'a>(pub(super) &'a str);

impl<'de> ScalarVisitor<'de> for ConstantKey<'de> {
    type Output = Option<Datum>;

    fn visit<T: FromScalar<'de> + ToScalar>(self) -> Option<Datum> {
        rt::convert_key::<T>(&Scalar::Str(self.0.into()))
            .ok()
            .as_ref()
            .map(datum)
    }
}
