//! Random type definitions.

use fastrand::Rng;

const SHARED: &str = "\
use std::collections::{BTreeMap, BTreeSet, VecDeque};
#[derive(Debug, Default)] pub struct Point { x: u8, #[serde(default)] y: i16 }
#[derive(Debug, Default)] #[serde(default)] pub struct Loose { on: bool, at: Box<Point> }
#[derive(Debug)] pub enum Choice { Nothing, Number(u8), Text(Box<str>), Pair { left: bool, right: Option<u8> } }
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)] pub struct Id(u8);
#[derive(Debug)] pub struct Imports(BTreeMap<u8, u8>, BTreeSet<u8>, VecDeque<u8>);
";

/// Some are names that generated code would like for itself.
const FIELDS: [&str; 8] = [
    "a", "b", "source", "found", "r#type", "value", "items", "a_value",
];

const LEAVES: &str =
    "u8 u8 i64 f64 f32 bool String String () char Point Loose Choice Choice vmir_runtime::Value";

/// A schema that defines each of `names`.
pub(super) fn schema(names: &[String], rng: &mut Rng) -> String {
    let mut schema = SHARED.to_owned();
    for name in names {
        let definition = match rng.u8(..6) {
            // A newtype that holds only itself has no form in a document.
            0 => format!("struct {name}({});", ty("Point", 2, rng)),
            2 => {
                let (owner, text) = (
                    format!("{name}<'a>"),
                    ["&'a str", "std::borrow::Cow<'a, str>"][rng.usize(..2)],
                );
                format!("struct {owner} {{ text: {text}, {} }}", fields(&owner, rng))
            }
            1 => format!(
                "enum {name} {{ Plain, Holds({}), Has {{ {} }} }}",
                ty(name, 1, rng),
                fields(name, rng)
            ),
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
        1 if *name == "a" => format!("#[serde(flatten)] {name}: Point, "),
        _ => format!("{name}: {}, ", ty(owner, 2, rng)),
    };
    names[..count].iter().map(field).collect()
}

fn ty(owner: &str, depth: usize, rng: &mut Rng) -> String {
    let Some(depth) = depth.checked_sub(1).filter(|_| rng.u8(..3) > 0) else {
        return rng
            .choice(LEAVES.split(' ').collect::<Vec<&str>>())
            .unwrap()
            .to_owned();
    };
    let inner = ty(owner, depth, rng);
    match rng.u8(..15) {
        0..3 => format!("Option<{inner}>"),
        3 => format!("{}<{inner}>", ["Box", "std::rc::Rc"][rng.usize(..2)]),
        4..7 => format!("Vec<{inner}>"),
        7 => format!("VecDeque<{inner}>"),
        8 => "BTreeSet<u8>".to_owned(),
        9 | 10 => format!(
            "BTreeMap<{}, {inner}>",
            ["String", "String", "u8", "Id"][rng.usize(..4)]
        ),
        11 => format!("({inner}, {})", ty(owner, depth, rng)),
        12 => format!("[{inner}; 2]"),
        13 => format!("Vec<{owner}>"),
        _ => format!("Option<Box<{owner}>>"),
    }
}
