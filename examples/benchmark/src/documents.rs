//! The inputs: from the user's folders where they are there, and else made up.

use crate::interpreted::Models;
use crate::synthetic;
use std::path::PathBuf;
use vmir_runtime::{Value, json};

pub struct Documents<'a> {
    pub folders: &'a [PathBuf],
    pub models: &'a Models,
}

impl Documents<'_> {
    /// The document `<name>.json`.
    pub fn get(&self, name: &str) -> Vec<u8> {
        let found = self
            .folders
            .iter()
            .find_map(|folder| std::fs::read(folder.join(name).with_extension("json")).ok());
        found.unwrap_or_else(|| {
            eprintln!("{name}.json is in no given folder: using random values of its type");
            self.made_up(name)
        })
    }

    pub fn made_up(&self, name: &str) -> Vec<u8> {
        let compact = |root: &str, length: usize| synthetic::document(self.models, root, length);
        let indented = |text: Vec<u8>| json::to_vec_pretty(&parse(&text)).expect("it was JSON");
        match name {
            "twitter" => indented(compact("Twitter", 50)),
            "citm_catalog" => indented(compact("Catalog", 200)),
            "canada" => compact("Canada", 3000),
            "tag_first" => compact("TaggedLog", 10_000),
            "tag_last" => reordered(&compact("TaggedLog", 10_000), &mut |entries| {
                entries.rotate_left(entries.len().min(1))
            }),
            "untagged" => compact("UntaggedLog", 10_000),
            _ => compact("FlattenedLog", 10_000),
        }
    }
}

type Reorder<'a> = &'a mut dyn FnMut(&mut [(Value, Value)]);

fn parse(text: &[u8]) -> Value {
    json::from_slice(text).expect("the document is JSON")
}

pub fn minified(text: &[u8]) -> Vec<u8> {
    reordered(text, &mut |_| ())
}

/// Minified, with each object's keys in an order of its own.
pub fn shuffled(text: &[u8]) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    reordered(text, &mut |entries| rng.shuffle(entries))
}

fn reordered(text: &[u8], reorder: Reorder<'_>) -> Vec<u8> {
    fn visit(value: &mut Value, reorder: Reorder<'_>) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(|item| visit(item, reorder)),
            Value::Map(entries) => {
                reorder(entries);
                entries
                    .iter_mut()
                    .for_each(|(_, item)| visit(item, reorder));
            }
            _ => {}
        }
    }
    let mut value = parse(text);
    visit(&mut value, reorder);
    json::to_vec(&value).expect("it was JSON")
}
