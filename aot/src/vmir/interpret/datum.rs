//! The interpreter's stand-in for a Rust value.

use crate::vmir::shape::{Constructor, Holder, Kind, ScalarKind, Shape, Style, TypeId};
use std::any::Any;
use std::cmp::Ordering;
use std::fmt;
use std::rc::Rc;
use vmir_runtime::Value;

/// A value of some type of a shape. Sets and maps are sorted.
#[derive(Debug, Clone)]
pub enum Datum {
    Scalar(Value),
    Option(Option<Box<Datum>>),
    List(Vec<Datum>),
    Map(Vec<(Datum, Datum)>),
    Product(Vec<Datum>),
    /// A variant's index, and its product.
    Variant(usize, Box<Datum>),
    Foreign(Foreign),
}

/// A value that only the host understands.
#[derive(Debug, Clone)]
pub struct Foreign {
    pub debug: String,
    pub value: Rc<dyn Any>,
}

impl Datum {
    pub fn foreign(value: impl Any + fmt::Debug) -> Self {
        Self::Foreign(Foreign {
            debug: format!("{value:?}"),
            value: Rc::new(value),
        })
    }

    pub fn as_foreign<T: Any>(&self) -> Option<&T> {
        if let Self::Foreign(foreign) = self {
            foreign.value.downcast_ref()
        } else {
            None
        }
    }

    pub fn is_empty(&self) -> bool {
        match self {
            Self::Scalar(value) => value.as_str() == Some(""),
            Self::List(items) => items.is_empty(),
            Self::Map(entries) => entries.is_empty(),
            _ => false,
        }
    }

    /// The order that `#[derive(Ord)]` would give.
    pub(super) fn compare(&self, other: &Self) -> Ordering {
        let items = |left: &[Self], right: &[Self]| {
            let first_difference = left
                .iter()
                .zip(right)
                .map(|(left, right)| left.compare(right))
                .find(|order| order.is_ne());
            first_difference.unwrap_or(left.len().cmp(&right.len()))
        };
        match (self, other) {
            (Self::Scalar(left), Self::Scalar(right)) => match (left, right) {
                (Value::Uint(left), Value::Uint(right)) => left.cmp(right),
                (Value::Int(left), Value::Int(right)) => left.cmp(right),
                (Value::Int(_), Value::Uint(_)) => Ordering::Less,
                (Value::Uint(_), Value::Int(_)) => Ordering::Greater,
                (Value::String(left), Value::String(right)) => left.cmp(right),
                (Value::Bytes(left), Value::Bytes(right)) => left.cmp(right),
                _ => format!("{left:?}").cmp(&format!("{right:?}")),
            },
            (Self::Option(Some(left)), Self::Option(Some(right))) => left.compare(right),
            (Self::Option(left), Self::Option(right)) => left.is_some().cmp(&right.is_some()),
            (Self::List(left), Self::List(right)) | (Self::Product(left), Self::Product(right)) => {
                items(left, right)
            }
            (Self::Variant(left_index, left), Self::Variant(right_index, right)) => left_index
                .cmp(right_index)
                .then_with(|| left.compare(right)),
            (Self::Foreign(left), Self::Foreign(right)) => left.debug.cmp(&right.debug),
            _ => format!("{self:?}").cmp(&format!("{other:?}")),
        }
    }

    /// Prints as `#[derive(Debug)]` would print the Rust value.
    pub fn debug<'a>(&'a self, shape: &'a Shape, ty: TypeId) -> impl fmt::Debug + 'a {
        Typed {
            datum: self,
            shape,
            ty,
        }
    }
}

struct Typed<'a> {
    datum: &'a Datum,
    shape: &'a Shape,
    ty: TypeId,
}

impl fmt::Debug for Typed<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { datum, shape, ty } = *self;
        let typed = |datum, ty| Self { datum, shape, ty };
        match (datum, &shape[ty].kind) {
            (Datum::Scalar(value), Kind::Scalar(scalar)) => match value {
                Value::Bool(value) => value.fmt(out),
                Value::Uint(value) => value.fmt(out),
                Value::Int(value) => value.fmt(out),
                Value::Float(value) if *scalar == ScalarKind::F32 => (*value as f32).fmt(out),
                Value::Float(value) => value.fmt(out),
                Value::String(text) if *scalar == ScalarKind::Char => {
                    text.chars().try_for_each(|letter| letter.fmt(out))
                }
                Value::String(text) => text.fmt(out),
                Value::Bytes(bytes) => bytes.fmt(out),
                _ => ().fmt(out),
            },
            (Datum::Option(payload), Kind::Option(edge)) => payload
                .as_deref()
                .map(|payload| typed(payload, edge.ty))
                .fmt(out),
            (Datum::List(items), Kind::List(edge, holder)) => {
                let items = items.iter().map(|item| typed(item, edge.ty));
                if let Holder::Set { .. } = holder {
                    out.debug_set().entries(items).finish()
                } else {
                    out.debug_list().entries(items).finish()
                }
            }
            (Datum::Map(entries), Kind::Map { key, value, .. }) => out
                .debug_map()
                .entries(
                    entries
                        .iter()
                        .map(|entry| (typed(&entry.0, key.ty), typed(&entry.1, value.ty))),
                )
                .finish(),
            (Datum::Variant(index, payload), Kind::Enum(choice)) => {
                typed(payload, choice.variants[*index].ty).fmt(out)
            }
            (Datum::Product(values), Kind::Product(product)) => {
                let fields = product.fields.iter().zip(values).map(|(field, value)| {
                    (
                        field.member.trim_start_matches("r#"),
                        typed(value, field.edge.ty),
                    )
                });
                let name = match &product.constructor {
                    Constructor::Array => {
                        return out
                            .debug_list()
                            .entries(fields.map(|(_, value)| value))
                            .finish();
                    }
                    Constructor::Tuple => "",
                    Constructor::Variant(_, name) => name,
                    _ => shape[ty].name.split('<').next().unwrap_or_default(),
                };
                let name = name.trim_start_matches("r#");
                match product.style {
                    Style::Named => fields
                        .fold(&mut out.debug_struct(name), |all, (member, value)| {
                            all.field(member, &value)
                        })
                        .finish(),
                    _ => fields
                        .fold(&mut out.debug_tuple(name), |all, (_, value)| {
                            all.field(&value)
                        })
                        .finish(),
                }
            }
            (Datum::Foreign(foreign), _) => out.write_str(&foreign.debug),
            _ => datum.fmt(out),
        }
    }
}
