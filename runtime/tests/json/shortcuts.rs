//! Every way through a document must see the same members, and fail with the same error.

use fastrand::Rng;
use vmir_runtime::__tools::{decode_json, slot};
use vmir_runtime::__v1::{Container, END, Key, Keys, Kind, OTHER, Read, Step};
use vmir_runtime::{Error, Options};

const NAMES: [&str; 7] = [
    "a",
    "id",
    "created_at",
    "a_name_that_just_fits_a_window",
    "a_name_that_is_longer_than_any_window_that_is_compared",
    "é",
    "b",
];
const UNKNOWN_NAMES: [&str; 5] = ["", "i", "idx", "\\u0069d", "other \\\" name"];
const SCALARS: [&str; 10] = [
    "0",
    "-12",
    "1.5e3",
    "123456789012345678",
    "true",
    "false",
    "null",
    "\"\"",
    "\"text: }\"",
    "\"a\\n\\u00e9\"",
];

fn table() -> Keys {
    let seed = 0x9E37_79B9_7F4A_7C15;
    let mut slots = vec![0; 16];
    for (number, name) in (1..).zip(NAMES) {
        let free = (slot(name.as_bytes(), seed)..).find(|at| slots[at % 16] == 0);
        slots[free.unwrap() % 16] = number;
    }
    Keys {
        keys: NAMES.map(Key::plain).into_iter().collect::<Vec<_>>().leak(),
        seed,
        slots: slots.leak(),
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Primitives,
    Table,
    InOrder,
}

/// Notes each member's index and offsets. Unknown keys' values are skipped.
fn walk<'de, S: Read<'de>>(
    source: &mut S,
    keys: &Keys,
    way: Way,
    seen: &mut Vec<[usize; 3]>,
) -> Step<()> {
    match source.peek() {
        Kind::ArrayStart if way == Way::Primitives => {
            let mut frame = source.open()?;
            while source.more(&mut frame, Container::Array)? {
                walk(source, keys, way, seen)?;
            }
            source.close(frame);
        }
        Kind::ArrayStart => {
            let mut frame = source.array()?;
            while source.item(&mut frame)? {
                walk(source, keys, way, seen)?;
            }
            source.close(frame);
        }
        Kind::ObjectStart => {
            let mut frame = source.structure(NAMES.len())?;
            let mut next = 0;
            loop {
                let index = match way {
                    Way::Primitives if source.more(&mut frame, Container::Object)? => {
                        keys.index_of(&source.key()?)
                    }
                    Way::Primitives => END,
                    Way::InOrder if source.quick_field(&mut frame, keys, next) => next,
                    Way::InOrder if source.quick_end(&frame) => END,
                    _ => source.field(&mut frame, keys)?,
                };
                if index == END {
                    break;
                }
                seen.push([index, *source.token_offset(), source.offset()]);
                match (index, way) {
                    (OTHER, Way::Primitives) => source.skip()?,
                    (OTHER, _) => source.skip_in_line()?,
                    _ => walk(source, keys, way, seen)?,
                }
                next = index.wrapping_add(1);
            }
            source.close(frame);
        }
        _ => drop(source.scalar()?),
    }
    Ok(())
}

/// Writes documents with habits of spacing and of key order, which it breaks now and then.
struct Writer {
    rng: Rng,
    line_end: &'static str,
    indent: &'static str,
    colon: &'static str,
    order: Vec<&'static str>,
    text: String,
}

impl Writer {
    fn document(seed: u64) -> String {
        let mut rng = Rng::with_seed(seed);
        let mut order = NAMES.to_vec();
        if rng.bool() {
            rng.shuffle(&mut order);
        }
        let mut writer = Self {
            line_end: rng.choice(["", " ", "\n", "\r\n", " \n"]).unwrap(),
            indent: rng.choice(["", " ", "\t", "           "]).unwrap(),
            colon: rng.choice([":", ": ", " : ", ":  ", "\n   :    "]).unwrap(),
            order,
            rng,
            text: String::new(),
        };
        writer.container(0);
        writer.text
    }

    fn space(&mut self, habit: &str) {
        if self.rng.u8(..20) == 0 {
            let odd = self.rng.choice([" ", "\t", "\r", "\n"]).unwrap();
            self.text += &odd.repeat(self.rng.usize(..3).pow(6));
        }
        self.text += habit;
    }

    fn new_line(&mut self, depth: usize) {
        self.space(&(self.line_end.to_owned() + &self.indent.repeat(depth)));
    }

    fn container(&mut self, depth: usize) {
        let is_object = self.rng.u8(..3) != 0;
        self.text += if is_object { "{" } else { "[" };
        for place in 0..self.rng.usize(..=NAMES.len()) {
            if place > 0 {
                self.space(",");
            }
            self.new_line(depth + 1);
            if is_object {
                let name = match self.rng.u8(..8) {
                    0 => self.rng.choice(UNKNOWN_NAMES).unwrap(),
                    1 => self.rng.choice(NAMES).unwrap(),
                    _ => self.order[place],
                };
                self.text += &format!("\"{name}\"");
                self.space(self.colon);
                self.space("");
            }
            if self.rng.usize(..4) > depth {
                self.container(depth + 1);
            } else {
                self.text += self.rng.choice(SCALARS).unwrap();
            }
        }
        self.new_line(depth);
        self.text += if is_object { "}" } else { "]" };
    }
}

fn outcome(text: &[u8], keys: &Keys, way: Way) -> Result<Vec<[usize; 3]>, String> {
    let mut seen = Vec::new();
    decode_json(text, &Options::new(), |source| {
        walk(source, keys, way, &mut seen)
    })
    .map(|()| seen)
    .map_err(|error| format!("{error:?}"))
}

#[test]
fn shortcuts_agree_with_primitives_on_any_spelling_and_any_damage() {
    let keys = table();
    let scale: u64 = std::env::var("VMIR_SCALE").map_or(1, |scale| scale.parse().unwrap());
    for seed in 0..300 * scale {
        let whole = Writer::document(seed).into_bytes();
        assert!(outcome(&whole, &keys, Way::Primitives).is_ok(), "{seed}");
        let mut rng = Rng::with_seed(seed);
        for damage in 0..6 {
            let mut text = whole.clone();
            let at = rng.usize(..text.len());
            let byte = rng.choice(*b",:\"{}[] \n\0\x0Cx1").unwrap();
            match damage {
                0 => {}
                1 => text.truncate(at),
                2 => drop(text.remove(at)),
                3 => text[at] = byte,
                _ => text.insert(at, byte),
            }
            let expected = outcome(&text, &keys, Way::Primitives);
            for way in [Way::Table, Way::InOrder] {
                assert!(
                    outcome(&text, &keys, way) == expected,
                    "{way:?} on {}",
                    text.escape_ascii()
                );
            }
        }
    }
}

/// The indices that `field` gives for a struct of two fields.
fn indices(text: &str) -> Result<Vec<usize>, Error> {
    let keys = table();
    decode_json(text.as_bytes(), &Options::new(), |source| {
        let mut frame = source.structure(2)?;
        assert!(!source.quick_field(&mut frame, &keys, 0) && !source.quick_end(&frame));
        assert!(!source.jump_to_key(&mut frame, &keys));
        let mut found = Vec::new();
        loop {
            match source.field(&mut frame, &keys)? {
                END => break,
                index => found.push(index),
            }
            source.skip_value()?;
        }
        source.close(frame);
        Ok(found)
    })
}

#[test]
fn an_array_is_read_as_the_fields_of_a_struct_in_turn() {
    assert_eq!(indices("[]").unwrap(), [0; 0]);
    assert_eq!(indices("[ 1 , \"a\" ]").unwrap(), [0, 1]);
    assert_eq!(indices("[1,[2],3]").unwrap(), [0, 1, OTHER]);
    for broken in ["[}", "[1}", "[\"a\":1]", "[1,]", "[,1]", "[1 2]"] {
        assert_eq!(indices(broken).unwrap_err().code(), "syntax", "{broken}");
    }
    assert_eq!(indices("1").unwrap_err().code(), "decode-type-mismatch");
}

#[test]
fn a_record_is_never_an_array() {
    let error = decode_json(b"[1]", &Options::new(), |source| source.record(1).map(drop));
    assert_eq!(error.unwrap_err().code(), "decode-type-mismatch");
}

#[test]
fn only_an_empty_array_is_taken_for_one() {
    for (text, is_empty) in [
        ("[]", true),
        ("[ ]", true),
        ("[ 1]", false),
        ("[}", false),
        ("[ ", false),
    ] {
        let taken = decode_json(text.as_bytes(), &Options::new(), |source| {
            Ok(source.quick_empty_array())
        });
        assert_eq!(taken.ok(), is_empty.then_some(true), "{text}");
    }
}
