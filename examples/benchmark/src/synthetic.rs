//! Random values of a model, for when its document is not at hand.

use crate::interpreted::Models;
use fastrand::Rng;
use vmir_aot::vmir::interpret::Datum;
use vmir_aot::vmir::shape::{Kind, ScalarKind, Shape, TypeId};
use vmir_runtime::Value;

/// A compact JSON document of the named type. The outermost lists and maps have `length` members.
pub fn document(models: &Models, name: &str, length: usize) -> Vec<u8> {
    let unit = &models.0.encode;
    let value = value(
        &unit.shape,
        models.root(unit, name),
        length,
        &mut Rng::with_seed(1),
    );
    models
        .encode(name, &value)
        .expect("every random value can be written")
}

fn value(shape: &Shape, ty: TypeId, length: usize, rng: &mut Rng) -> Datum {
    let inner_length = |rng: &mut Rng| rng.usize(..8);
    match &shape[ty].kind {
        Kind::Scalar(kind) => Datum::Scalar(scalar(*kind, rng)),
        Kind::Option(payload) => Datum::Option(
            (rng.u8(..3) == 0).then(|| Box::new(value(shape, payload.ty, length, rng))),
        ),
        Kind::List(item, _) => Datum::List(
            (0..length)
                .map(|_| value(shape, item.ty, inner_length(rng), rng))
                .collect(),
        ),
        Kind::Map {
            key, value: item, ..
        } => Datum::Map(
            (0..length)
                .map(|_| {
                    (
                        value(shape, key.ty, 0, rng),
                        value(shape, item.ty, inner_length(rng), rng),
                    )
                })
                .collect(),
        ),
        Kind::Product(product) => Datum::Product(
            product
                .fields
                .iter()
                .map(|field| value(shape, field.edge.ty, length, rng))
                .collect(),
        ),
        Kind::Enum(choice) => {
            let index = rng.usize(..choice.variants.len());
            Datum::Variant(
                index,
                Box::new(value(shape, choice.variants[index].ty, length, rng)),
            )
        }
        Kind::Foreign(_) => Datum::foreign(Value::Null),
    }
}

fn scalar(kind: ScalarKind, rng: &mut Rng) -> Value {
    match kind {
        ScalarKind::Unit => Value::Null,
        ScalarKind::Bool => Value::Bool(rng.bool()),
        ScalarKind::F64 => Value::Float(rng.f64() * 360.0 - 180.0),
        ScalarKind::U8 => Value::Uint(rng.u8(..).into()),
        ScalarKind::U16 => Value::Uint(rng.u16(..).into()),
        ScalarKind::U64 => Value::Uint(rng.u64(..1 << 53).into()),
        ScalarKind::String => {
            Value::String((0..rng.usize(2..40)).map(|_| rng.alphanumeric()).collect())
        }
        _ => Value::Uint(rng.u32(..1 << 30).into()),
    }
}
