//! Random documents for a type: with aliases, unknown keys, fields left out, and any order. Half of
//! them are also odd in places, as no variant would write them.

use fastrand::Rng;
use vmir_aot::vmir::compile::Project;
use vmir_aot::vmir::shape::{
    Enum, Fallback, Kind, Product, ScalarKind, Shape, Style, Tagging, TypeId, Variant,
};
use vmir_runtime::{Value, json};

/// Below this depth, whatever can be empty is.
const MAX_DEPTH: usize = 5;

pub fn samples(project: &Project, name: &str, count: usize, seed: u64) -> Vec<Value> {
    let shape = &project.decode.shape;
    let root = shape.root(project.definitions.find(name).unwrap()).unwrap();
    let mut writer = Writer {
        shape,
        rng: Rng::with_seed(seed),
        depth: 0,
        is_odd: false,
    };
    (0..count)
        .map(|number| {
            writer.is_odd = number % 2 == 1;
            writer.value(root)
        })
        .collect()
}

struct Writer<'s> {
    shape: &'s Shape,
    rng: Rng,
    depth: usize,
    is_odd: bool,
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

    fn oddly(&mut self, one_in: u8) -> bool {
        self.is_odd && self.depth <= MAX_DEPTH && self.rng.u8(..one_in) == 0
    }

    fn one_of(&mut self, documents: &[&str]) -> Value {
        json::from_str(documents[self.rng.usize(..documents.len())]).unwrap()
    }

    fn value(&mut self, ty: TypeId) -> Value {
        if self.oddly(12) {
            return self.one_of(&[
                "null", "null", "1", "300", "-1", "0.5", "\"x\"", "true", "[]", "{}",
            ]);
        }
        self.depth += 1;
        let value = match &self.shape[ty].kind {
            Kind::Scalar(scalar) => self.scalar(*scalar),
            Kind::Foreign(_) => self.leaf(&self.shape[ty].name),
            Kind::List(..) if self.oddly(8) => Value::Bytes(vec![1, 2]),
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
                _ if self.oddly(4) => Value::Map(self.members(ty)),
                variant if variant.wire.untagged => self.value(variant.ty),
                variant if choice.wire.tagging == Tagging::External && self.is_unit(variant) => {
                    self.tag(choice, variant)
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
        if self.oddly(8) {
            return Value::Array(members.into_iter().map(|(_, value)| value).collect());
        }
        if self.oddly(16) {
            for (index, (key, _)) in (0..).zip(&mut members) {
                *key = Value::Uint(index);
            }
        }
        if self.rng.bool() {
            self.rng.shuffle(&mut members);
        }
        Value::Map(members)
    }

    fn leaf(&mut self, name: &str) -> Value {
        self.one_of(match name {
            "Ipv4Addr" => &[r#""192.0.2.1""#, r#""192.0.2.1""#, "[192,0,2,1]"],
            "Duration" => &[r#"{"secs":1,"nanos":2}"#, "[1,2]"],
            _ if name.starts_with("Result") => &[r#"{"Err":"x"}"#, r#"{"Ok":1}"#, r#"{"Ok":null}"#],
            _ if name.starts_with("Option") || name.starts_with("RefCell") => {
                &["null", "1", "true", r#""x""#]
            }
            "Even" => &["2", "4", "6", "7"],
            "Words" => &[r#""x""#, r#"["x","y"]"#],
            "Perhaps" => &["null", "true"],
            "Window" => &[r#"{"left":1}"#, r#"{"right":2,"left":1}"#],
            "u8" => &[r#""7""#, r#""7""#, r#""300""#],
            _ => &["{}", r#"{"any":[1,-2.5,null]}"#, r#"{"any":"x"}"#],
        })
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
                let mut members = self.tagged(choice, variant);
                if self.oddly(2) {
                    let second = self.variant(choice);
                    self.depth += 1;
                    let mut more = self.tagged(choice, second);
                    self.depth -= 1;
                    more.retain(|(key, _)| members.iter().all(|(known, _)| known != key));
                    members.extend(more);
                }
                members
            }
            Kind::Foreign(_) => match self.leaf(&self.shape[ty].name) {
                Value::Map(members) => members,
                _ => Members::new(),
            },
            Kind::Product(product)
                if product.style == Style::Tuple && !product.wire.transparent =>
            {
                Members::new()
            }
            Kind::Product(product) => {
                let mut members = Members::new();
                for (_, field) in product.written_fields() {
                    if field.wire.flatten || product.wire.transparent {
                        members.extend(self.members(field.edge.ty));
                    } else if (field.fallback == Fallback::Missing || self.count() > 0)
                        && !self.oddly(10)
                    {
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

    fn tag(&mut self, choice: &Enum, variant: &Variant) -> Value {
        if self.oddly(10) {
            return Value::Uint(self.rng.u128(..=choice.variants.len() as u128));
        }
        let tag = self.rng.choice(&variant.wire.tags).unwrap().to_text();
        text(if variant.wire.other && self.rng.bool() {
            "unheard of"
        } else {
            &tag
        })
    }

    fn tagged(&mut self, choice: &Enum, variant: &Variant) -> Members {
        let name = self.tag(choice, variant);
        match &choice.wire.tagging {
            _ if variant.wire.untagged => self.members(variant.ty),
            Tagging::Internal { tag } => {
                [vec![(text(tag), name)], self.members(variant.ty)].concat()
            }
            Tagging::Adjacent { tag, .. } if self.is_unit(variant) != self.oddly(8) => {
                vec![(text(tag), name)]
            }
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
