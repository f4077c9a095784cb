//! Choosing a variant: the work that it takes, and that it is serde's first match.

use fastrand::Rng;
use generated_tests::support;
use generated_tests::types::request_for;
use std::cell::Cell;
use vmir_aot::vmir::interpret::{Datum, Format, Interpreter, NoUserCode};

/// The instructions that decoding `input` as `Node` takes, and whether it succeeds.
fn steps(source: &str, input: &str) -> (usize, bool) {
    let project = request_for(source).project().unwrap();
    let ty = project
        .decode
        .shape
        .root(project.definitions.find("Node").unwrap())
        .unwrap();
    let count = Cell::new(0);
    let tracer = |_, _: &_, _: &_| count.set(count.get() + 1);
    let interpreter = Interpreter {
        tracer: Some(&tracer),
        ..Interpreter::new(&project.decode, &NoUserCode)
    };
    let result = interpreter.decode(ty, Format::Json, input.as_bytes());
    assert!(
        !result
            .as_ref()
            .is_err_and(|error| error.code().ends_with("-limit")),
        "{result:?}"
    );
    (count.get(), result.is_ok())
}

#[test]
fn work_does_not_double_with_each_level() {
    let untagged =
        |variants: &str| format!("#[serde(untagged)] enum Node {{ {variants}, Leaf(u8) }}");
    let families = [
        (
            untagged("A { kid: Box<Node>, a: u8 }, B { kid: Box<Node>, b: u8 }"),
            r#"{"kid":"#,
            r#","b":1}"#,
        ),
        (
            untagged("A { kid: Box<Node>, v: u8 }, B { kid: Box<Node>, v: bool }"),
            r#"{"kid":"#,
            r#","v":true}"#,
        ),
        (
            untagged("A { kid: Vec<Node>, v: u8 }, B { kid: (Box<Node>,), v: bool }"),
            r#"{"kid":["#,
            r#"],"v":true}"#,
        ),
        (
            untagged("A(Box<Node>, u8), B(Box<Node>, bool)"),
            "[",
            ",true]",
        ),
        (
            "#[serde(tag = \"t\")] enum Node { A { kid: Box<Node> }, #[serde(untagged)] Leaf(u8) }"
                .to_owned(),
            r#"{"kid":"#,
            r#","t":"A"}"#,
        ),
    ];
    for (source, open, close) in families {
        for (core, is_valid) in [("1", true), ("\"wrong\"", false)] {
            let [shallow, deep] = [20, 40].map(|levels| {
                steps(
                    &source,
                    &format!("{}{core}{}", open.repeat(levels), close.repeat(levels)),
                )
            });
            assert_eq!((shallow.1, deep.1), (is_valid, is_valid), "{source}");
            assert!(
                deep.0 <= shallow.0 * 4,
                "{source}: {shallow:?} at 20 levels, and {deep:?} at 40"
            );
        }
    }
}

#[test]
fn expecting_replaces_the_list_of_variants() {
    let source = "#[serde(untagged, expecting = \"a port or a switch\")] enum Node { Port(u16), Switch(bool) }";
    let project = request_for(source).project().unwrap();
    let root = project.decode.shape.roots[0].1;
    let error = Interpreter::new(&project.decode, &NoUserCode)
        .decode(root, Format::Json, b"-1")
        .unwrap_err();
    assert_eq!(
        error.message(),
        "no variant fits -1: expected a port or a switch"
    );
}

/// Types, each with the documents among [`VALUES`] that it takes.
const TYPES: [(&str, &[usize]); 5] = [
    ("u8", &[0]),
    ("u16", &[0, 1]),
    ("String", &[2]),
    ("Option<u8>", &[0, 3]),
    ("Vec<u8>", &[4]),
];
const KEYS: &str = "abcd";
const VALUES: [&str; 5] = ["1", "300", "\"s\"", "null", "[1]"];

/// A struct variant's keys, each with the index of its type.
struct Variant(Vec<(char, usize)>);

impl Variant {
    fn random(rng: &mut Rng) -> Self {
        let fields = KEYS
            .chars()
            .map(|key| (key, rng.usize(..TYPES.len() * 5 / 2)));
        Self(fields.filter(|&(_, ty)| ty < TYPES.len()).collect())
    }

    fn is_optional(ty: usize) -> bool {
        TYPES[ty].0.starts_with("Option")
    }

    /// What it could write; or that with a key more or less, or with a value of another type.
    fn document(&self, rng: &mut Rng) -> Vec<(char, usize)> {
        let mut members = Vec::new();
        for key in KEYS.chars() {
            let own = self.0.iter().find(|&&(own, _)| own == key);
            let value = match (own, rng.u8(..10)) {
                (_, 0 | 1) => Some(rng.usize(..VALUES.len())),
                (None, _) | (_, 2) => None,
                (Some(&(_, ty)), _) => rng.choice(TYPES[ty].1).copied(),
            };
            members.extend(value.map(|value| (key, value)));
        }
        rng.shuffle(&mut members);
        members
    }

    /// Whether serde's derive would decode the members as this variant.
    fn takes(&self, members: &[(char, usize)], denies_unknown: bool) -> bool {
        let fits =
            |&(key, ty): &(char, usize)| match members.iter().find(|(found, _)| *found == key) {
                Some((_, value)) => TYPES[ty].1.contains(value),
                None => Self::is_optional(ty),
            };
        let is_known = |(found, _): &(char, usize)| self.0.iter().any(|(key, _)| key == found);
        self.0.iter().all(fits) && (!denies_unknown || members.iter().all(is_known))
    }
}

/// serde's rule is simple enough to state, which affords many more enums than rustc does.
#[test]
fn the_choice_is_the_first_match() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..support::cases(300) {
        let variants: Vec<Variant> = (0..rng.usize(2..6))
            .map(|_| Variant::random(&mut rng))
            .collect();
        let denies = rng.u8(..3) == 0;
        let declaration = |(index, variant): (usize, &Variant)| {
            let fields: String = variant
                .0
                .iter()
                .map(|&(key, ty)| format!("{key}: {}, ", TYPES[ty].0))
                .collect();
            format!("V{index} {{ {fields}}}, ")
        };
        let declarations: String = variants.iter().enumerate().map(declaration).collect();
        let deny = if denies { ", deny_unknown_fields" } else { "" };
        let source = format!(
            "#[derive(Deserialize)] #[serde(untagged{deny})] enum Node {{ {declarations}}}"
        );
        let project = request_for(&source).project().unwrap();
        let shape = &project.decode.shape;
        for variant in variants.iter().cycle().take(12 * variants.len()) {
            let members = variant.document(&mut rng);
            let text: Vec<String> = members
                .iter()
                .map(|&(key, value)| format!("\"{key}\":{}", VALUES[value]))
                .collect();
            let text = format!("{{{}}}", text.join(","));
            let ours = Interpreter::new(&project.decode, &NoUserCode).decode(
                shape.roots[0].1,
                Format::Json,
                text.as_bytes(),
            );
            let chosen = match ours {
                Ok(Datum::Variant(chosen, _)) => Some(chosen),
                _ => None,
            };
            let first = variants
                .iter()
                .position(|variant| variant.takes(&members, denies));
            assert_eq!(chosen, first, "{source}\n{text}");
        }
    }
}
