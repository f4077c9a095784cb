//! The documents that a random decode program was written to take.

use super::writer::{WORDS, Writer};
use vmir_aot::vmir::shape::{ScalarKind, TypeId};
use vmir_runtime::{Value, json};

#[derive(Debug, Clone)]
pub(super) enum Layout {
    Any,
    Exactly(Value),
    Scalar(ScalarKind),
    OneOf(Vec<Layout>),
    Tuple(Vec<Layout>),
    List(Box<Layout>),
    /// With keys that are numbers, which every key type takes.
    Map(Box<Layout>),
    /// With whether the keys may come in any order, and some not at all.
    Object(Vec<(String, Layout)>, bool),
    /// That of [`Writer::shared`].
    Shared(TypeId),
}

impl Writer<'_> {
    pub(super) fn samples(&mut self, layout: &Layout) -> Vec<String> {
        (0..6)
            .map(|_| json::to_string(&self.sample(layout, 0)).unwrap())
            .collect()
    }

    /// `depth` counts how often a type has held itself.
    fn sample(&mut self, layout: &Layout, depth: usize) -> Value {
        let count = self.rng.usize(..4usize.saturating_sub(2 * depth).max(1));
        match layout {
            Layout::Any => {
                json::from_str(["1", "null", "[[], 2]", r#"{"a": {"b": "c"}}"#][count]).unwrap()
            }
            Layout::Exactly(value) => value.clone(),
            Layout::Scalar(ScalarKind::Unit) => Value::Null,
            Layout::Scalar(ScalarKind::Bool) => Value::Bool(self.rng.bool()),
            Layout::Scalar(ScalarKind::Char) => Value::String("é".to_owned()),
            Layout::Scalar(ScalarKind::F32 | ScalarKind::F64) => {
                Value::Float(f64::from(self.rng.i8(..)) / 10.0)
            }
            Layout::Scalar(kind) if kind.is_text() => {
                Value::String(WORDS[self.rng.usize(..WORDS.len())].to_owned())
            }
            Layout::Scalar(_) => Value::Uint(self.rng.u128(..10)),
            Layout::OneOf(choices) => {
                let choice = if depth > 1 {
                    0
                } else {
                    self.rng.usize(..choices.len())
                };
                self.sample(&choices[choice], depth)
            }
            Layout::Tuple(items) => {
                Value::Array(items.iter().map(|item| self.sample(item, depth)).collect())
            }
            Layout::List(item) => {
                Value::Array((0..count).map(|_| self.sample(item, depth)).collect())
            }
            Layout::Map(value) => {
                let entry = |_| {
                    (
                        Value::String(self.rng.u8(5..9).to_string()),
                        self.sample(value, depth),
                    )
                };
                Value::Map((0..count).map(entry).collect())
            }
            Layout::Object(members, is_free) => {
                let entry = |(key, value): &(String, Layout)| {
                    (Value::String(key.clone()), self.sample(value, depth))
                };
                let mut entries: Vec<(Value, Value)> = members.iter().map(entry).collect();
                if *is_free && self.rng.bool() {
                    self.rng.shuffle(&mut entries);
                    entries.retain(|_| !self.one_in(8));
                }
                Value::Map(entries)
            }
            Layout::Shared(_) if depth > 2 => Value::Null,
            Layout::Shared(ty) => self.sample(&self.shared[ty].1.clone(), depth + 1),
        }
    }
}
