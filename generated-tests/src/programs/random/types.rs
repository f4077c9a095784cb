//! Random type definitions.

use fastrand::Rng;

const SHARED: &str = "\
use std::collections::{BTreeMap, BTreeSet, VecDeque};
#[derive(Debug, Default)] pub struct Point { x: u8, #[serde(default)] y: i16 }
#[derive(Debug)] pub enum Choice { Nothing, Number(u8), Text(Box<str>), Pair { left: bool, right: Option<u8> } }
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)] pub struct Id(u8);
#[derive(Debug)] pub struct Imports(BTreeMap<u8, u8>, BTreeSet<u8>, VecDeque<u8>);
";

/// Some are names that generated code would like for itself.
const FIELDS: [&str; 8] = ["a", "b", "source", "found", "r#type", "value", "items", "a_value"];

/// A schema that defines each of `names`.
pub(super) fn schema(names: &[String], rng: &mut Rng) -> String {
    let mut schema = SHARED.to_owned();
    for name in names {
        let definition = match rng.u8(..6) {
            0 => format!("struct {name}({});", ty(name, 2, rng)),
            1 => format!("enum {name} {{ Plain, Holds({}), Has {{ {} }} }}", ty(name, 1, rng), fields(name, rng)),
            _ => format!("struct {name} {{ {} }}", fields(name, rng)),
        };
        schema += &format!("#[derive(Debug)] pub {definition}\n");
    }
    schema
}

fn fields(owner: &str, rng: &mut Rng) -> String {
    let mut names = FIELDS;
    rng.shuffle(&mut names);
    let count = rng.usize(1..4);
    let field = |name: &&str| match rng.u8(..8) {
        0 => format!("#[serde(default)] {name}: Point, "),
        _ => format!("{name}: {}, ", ty(owner, 2, rng)),
    };
    names[..count].iter().map(field).collect()
}

fn ty(owner: &str, depth: usize, rng: &mut Rng) -> String {
    const LEAVES: [&str; 13] =
        ["u8", "u8", "i64", "f64", "f32", "bool", "String", "String", "()", "char", "Point", "Choice", "Choice"];
    let Some(depth) = depth.checked_sub(1).filter(|_| rng.u8(..3) > 0) else {
        return LEAVES[rng.usize(..LEAVES.len())].to_owned();
    };
    let inner = ty(owner, depth, rng);
    match rng.u8(..15) {
        0..3 => format!("Option<{inner}>"),
        3 => format!("Box<{inner}>"),
        4..7 => format!("Vec<{inner}>"),
        7 => format!("VecDeque<{inner}>"),
        8 => "BTreeSet<u8>".to_owned(),
        9 | 10 => format!("BTreeMap<{}, {inner}>", ["String", "String", "u8", "Id"][rng.usize(..4)]),
        11 => format!("({inner}, {})", ty(owner, depth, rng)),
        12 => format!("[{inner}; 2]"),
        13 => format!("Vec<{owner}>"),
        _ => format!("Option<Box<{owner}>>"),
    }
}
