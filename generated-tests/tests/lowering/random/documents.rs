//! Random documents that a type should take: with aliases, unknown keys, fields left out, and any order.

use fastrand::Rng;
use vmir_aot::vmir::compile::Project;
use vmir_aot::vmir::shape::{
    Enum, Fallback, Kind, Product, ScalarKind, Shape, Style, Tagging, TypeId, Variant,
};
use vmir_runtime::{Value, json};

/// Below this depth, whatever can be empty is.
const MAX_DEPTH: usize = 5;

pub fn samples(project: &Project, name: &str, count: usize, seed: u64) -> Vec<String> {
    let shape = &project.decode.shape;
    let root = shape.root(project.definitions.find(name).unwrap()).unwrap();
    let mut writer = Writer {
        shape,
        rng: Rng::with_seed(seed),
        depth: 0,
    };
    (0..count)
        .map(|_| json::to_string(&writer.value(root)).unwrap())
        .collect()
}

struct Writer<'s> {
    shape: &'s Shape,
    rng: Rng,
    depth: usize,
}

type Members = Vec<(Value, Value)>;

fn text(text: &str) -> Value {
    Value::String(text.to_owned())
}

impl<'s> Writer<'s> {
    fn count(&mut self) -> usize {
        if self.depth > MAX_DEPTH {
            0
        } else {
            self.rng.usize(..3)
        }
    }

    fn value(&mut self, ty: TypeId) -> Value {
        self.depth += 1;
        let value = match &self.shape[ty].kind {
            Kind::Scalar(scalar) => self.scalar(*scalar),
            Kind::Option(_) if self.count() == 0 => Value::Null,
            Kind::Option(payload) => self.value(payload.ty),
            Kind::List(item, _) => {
                Value::Array((0..self.count()).map(|_| self.value(item.ty)).collect())
            }
            Kind::Product(product) if product.wire.transparent => self.items(product).remove(0),
            Kind::Product(product) if product.written_style() == Style::Unit => Value::Null,
            Kind::Product(product) if product.style == Style::Tuple => {
                Value::Array(self.items(product))
            }
            Kind::Enum(choice) => match self.variant(choice) {
                variant if variant.wire.untagged => self.value(variant.ty),
                variant if choice.wire.tagging == Tagging::External && self.is_unit(variant) => {
                    self.tag(variant)
                }
                variant => Value::Map(self.tagged(choice, variant)),
            },
            Kind::Product(product) if !product.wire.deny_unknown && self.rng.u8(..8) == 0 => {
                Value::Map([self.members(ty), vec![(text("unknown"), Value::Null)]].concat())
            }
            _ => Value::Map(self.members(ty)),
        };
        self.depth -= 1;
        let Value::Map(mut members) = value else {
            return value;
        };
        if self.rng.bool() {
            self.rng.shuffle(&mut members);
        }
        Value::Map(members)
    }

    fn items(&mut self, product: &Product) -> Vec<Value> {
        product
            .written_fields()
            .map(|(_, field)| self.value(field.edge.ty))
            .collect()
    }

    fn members(&mut self, ty: TypeId) -> Members {
        match &self.shape[ty].kind {
            Kind::Option(payload) if self.rng.bool() => self.members(payload.ty),
            Kind::Map { key, value, .. } => (0..self.count())
                .map(|_| (self.value(key.ty), self.value(value.ty)))
                .collect(),
            Kind::Enum(choice) => {
                let variant = self.variant(choice);
                self.tagged(choice, variant)
            }
            Kind::Product(product) => {
                let mut members = Members::new();
                for (_, field) in product.written_fields() {
                    if field.wire.flatten || product.wire.transparent {
                        members.extend(self.members(field.edge.ty));
                    } else if field.fallback == Fallback::Missing || self.count() > 0 {
                        members.push((
                            text(self.rng.choice(&field.wire.names).unwrap()),
                            self.value(field.edge.ty),
                        ));
                    }
                }
                members
            }
            _ => Members::new(),
        }
    }

    fn variant(&mut self, choice: &'s Enum) -> &'s Variant {
        let variants: Vec<&Variant> = choice
            .variants
            .iter()
            .filter(|variant| !variant.wire.skip)
            .collect();
        self.rng.choice(variants).unwrap()
    }

    fn is_unit(&self, variant: &Variant) -> bool {
        self.shape.product(variant.ty).unwrap().written_style() == Style::Unit
    }

    fn tag(&mut self, variant: &Variant) -> Value {
        let tag = self.rng.choice(&variant.wire.tags).unwrap().to_text();
        text(if variant.wire.other && self.rng.bool() {
            "unheard of"
        } else {
            &tag
        })
    }

    fn tagged(&mut self, choice: &Enum, variant: &Variant) -> Members {
        let name = self.tag(variant);
        match &choice.wire.tagging {
            _ if variant.wire.untagged => self.members(variant.ty),
            Tagging::Internal { tag } => {
                [vec![(text(tag), name)], self.members(variant.ty)].concat()
            }
            Tagging::Adjacent { tag, .. } if self.is_unit(variant) => vec![(text(tag), name)],
            Tagging::Adjacent { tag, content } => {
                vec![(text(tag), name), (text(content), self.value(variant.ty))]
            }
            _ => vec![(name, self.value(variant.ty))],
        }
    }

    fn scalar(&mut self, scalar: ScalarKind) -> Value {
        let rng = &mut self.rng;
        match scalar {
            ScalarKind::Unit => Value::Null,
            ScalarKind::Bool => Value::Bool(rng.bool()),
            ScalarKind::Char => text(["x", "é", "\n"][rng.usize(..3)]),
            ScalarKind::String => text(["", "x", "two words", "\"\u{1}🦀"][rng.usize(..4)]),
            ScalarKind::F32 => Value::Float(f64::from(rng.i8(..)) / 4.0),
            ScalarKind::F64 => Value::Float(rng.f64() * 10f64.powi(rng.i32(-20..20))),
            ScalarKind::I16 | ScalarKind::I64 if rng.bool() => Value::Int(rng.i128(-30_000..0)),
            ScalarKind::U32 | ScalarKind::I64 => Value::Uint(rng.u128(..1 << 32) >> rng.u8(..32)),
            ScalarKind::U128 => Value::Uint(rng.u128(..) >> rng.u8(..128)),
            _ => Value::Uint(rng.u128(1..256)),
        }
    }
}
