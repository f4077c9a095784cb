//! Random structs and enums with random attributes, all of which serde's derive accepts.

use fastrand::Rng;
use std::collections::BTreeSet;

const CASES: [&str; 8] = [
    "lowercase",
    "UPPERCASE",
    "PascalCase",
    "camelCase",
    "snake_case",
    "SCREAMING_SNAKE_CASE",
    "kebab-case",
    "SCREAMING-KEBAB-CASE",
];
const FIELD_NAMES: [&str; 6] = [
    "id",
    "user_name",
    "x",
    "value",
    "a_rather_long_field_name",
    "source",
];
const VARIANT_NAMES: [&str; 5] = ["Plain", "TwoWords", "HTTPError", "X", "Some"];
/// Those before `NonZeroU8` have a default.
const SCALARS: [&str; 12] = [
    "u8",
    "bool",
    "String",
    "i16",
    "u32",
    "i64",
    "char",
    "f32",
    "f64",
    "()",
    "Box<str>",
    "std::num::NonZeroU8",
];

/// Types that go through their own serde impls. Those of `crate::user` are in `user.rs.txt`.
const LEAVES: [&str; 7] = [
    "std::net::Ipv4Addr",
    "std::time::Duration",
    "serde_json::Value",
    "crate::user::Even",
    "crate::user::Words",
    "crate::user::Perhaps",
    "crate::user::Window",
];

/// Standard types around another, which takes the place of `_`.
const WRAPPERS: [&str; 9] = [
    "Box<Option<_>>",
    "Box<[_]>",
    "Option<Box<_>>",
    "std::sync::Arc<_>",
    "std::cell::RefCell<_>",
    "Result<_, String>",
    "LinkedList<_>",
    "(_,)",
    "BTreeMap<bool, _>",
];

/// What every module starts with. Its generic types are wrappers too.
const HEAD: &str = r#"#![allow(unused_imports, non_camel_case_types)]
use std::collections::*;
fn seven() -> u8 { 7 }
#[derive(Debug, serde::Deserialize, serde::Serialize)]
pub struct Page<T> { first: T, more: Option<Vec<T>> }
#[derive(Debug, serde::Deserialize, serde::Serialize)] #[serde(transparent)]
pub struct Just<T>(T);
#[derive(Debug, serde::Deserialize, serde::Serialize)] #[serde(untagged)]
pub enum Either<A, B> { Left(A), Right(B) }
"#;

/// What decides how far a type may be from serde where serde refuses a document.
#[derive(Debug, Clone, Copy, Default)]
pub struct Traits {
    /// serde reads part of it into a buffer first, and cannot read everything from there.
    pub buffers: bool,
    /// It has an `other` variant, for which we skip any data.
    pub is_lenient: bool,
    /// It has a unit, which an empty container stands for if any type buffers it.
    pub has_unit: bool,
    /// It writes a key that it does not read, and so may deny its own documents.
    pub is_one_way: bool,
    /// It has a written `Default`, which the interpreter cannot run.
    pub has_own_default: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Definition {
    pub name: String,
    pub source: String,
    pub traits: Traits,
    /// Itself, and every definition that it holds.
    pub reaches: BTreeSet<String>,
    /// Whether it is always keys of an object, none of them taken by a map.
    is_keyed: bool,
    /// Whether it is a struct that flattens nothing.
    is_simple: bool,
    /// Whether it can be a map's key.
    is_name: bool,
}

pub struct Module {
    pub types: Vec<Definition>,
}

impl Module {
    pub fn random(seed: u64, count: usize) -> Self {
        let (mut rng, mut types) = (Rng::with_seed(seed), Vec::new());
        for number in 0..count {
            let name = format!("T{number}");
            let own = Definition {
                reaches: BTreeSet::from([name.clone()]),
                name,
                ..Definition::default()
            };
            let made = Maker {
                rng: &mut rng,
                earlier: &types,
                number,
                own,
                shared: BTreeSet::new(),
            }
            .definition();
            types.push(made);
        }
        Self { types }
    }

    pub fn source(&self) -> String {
        let sources = self.types.iter().map(|ty| ty.source.as_str());
        [HEAD].into_iter().chain(sources).collect()
    }
}

/// Makes one definition.
struct Maker<'m> {
    rng: &'m mut Rng,
    earlier: &'m [Definition],
    /// Goes into every key, so that the keys of flattened types never clash.
    number: usize,
    own: Definition,
    /// The definitions whose keys are in this one's object already.
    shared: BTreeSet<String>,
}

fn attribute(parts: &[String]) -> String {
    if parts.is_empty() {
        String::new()
    } else {
        format!("#[serde({})] ", parts.join(", "))
    }
}

impl Maker<'_> {
    fn one_in(&mut self, chances: u8) -> bool {
        self.rng.u8(..chances) == 0
    }

    fn case(&mut self, name: &str) -> Option<String> {
        self.one_in(3)
            .then(|| format!("{name} = \"{}\"", CASES[self.rng.usize(..CASES.len())]))
    }

    fn definition(mut self) -> Definition {
        let (mut attributes, name) = (Vec::new(), self.own.name.clone());
        let item = match self.rng.u8(..23) {
            0 => format!("struct {name};"),
            1 => format!("struct {name}({});", self.ty(2)),
            2 => format!("struct {name}{};", self.tuple()),
            3 => {
                attributes.push("transparent".to_owned());
                format!("struct {name} {{ only: {} }}", self.ty(1))
            }
            4 => return self.converted(),
            20 => return self.defaulted(),
            21 => return self.wrapped(),
            5..11 => format!("struct {name} {}", self.structure(&mut attributes)),
            _ => format!("enum {name} {}", self.choice(&mut attributes)),
        };
        self.own.traits.has_unit |=
            item.starts_with("enum") || item.contains("()") || item == format!("struct {name};");
        self.own.traits.is_one_way |= item.contains("skip_deserializing");
        let order = if self.own.is_name {
            ", PartialEq, Eq, PartialOrd, Ord"
        } else {
            ""
        };
        let derives = format!("#[derive(Debug{order}, serde::Deserialize, serde::Serialize)]");
        Definition {
            source: format!("{derives}\n{}\npub {item}\n", attribute(&attributes)),
            ..self.own
        }
    }

    /// A type that is read through `try_from`, which refuses some values.
    fn converted(mut self) -> Definition {
        let (stand_in, is_bad) = [
            ("u8", "value > 99"),
            ("Option<u8>", "value == Some(1)"),
            ("String", "value.is_empty()"),
            ("Vec<u8>", "value.len() == 1"),
        ][self.rng.usize(..4)];
        let name = &self.own.name;
        self.own.source = format!(
            "#[derive(Debug, serde::Deserialize, serde::Serialize)]\n\
             #[serde(try_from = \"{stand_in}\")]\npub struct {name}({stand_in});\n\
             impl TryFrom<{stand_in}> for {name} {{\n    type Error = &'static str;\n    \
             fn try_from(value: {stand_in}) -> Result<Self, &'static str> {{ \
             if {is_bad} {{ Err(\"refused\") }} else {{ Ok(Self(value)) }} }}\n}}\n"
        );
        self.own
    }

    /// A struct whose missing fields come from its own `Default`.
    fn defaulted(mut self) -> Definition {
        let (number, item) = (self.number, self.ty(1));
        let more = ["", ", deny_unknown_fields"][self.rng.usize(..2)];
        let name = &self.own.name;
        self.own.source = format!(
            "#[derive(Debug, serde::Deserialize, serde::Serialize)]\n#[serde(default{more})]\n\
             pub struct {name} {{ size_{number}: u8, on_{number}: Option<bool>, list_{number}: Vec<{item}> }}\n\
             impl Default for {name} {{\n    \
             fn default() -> Self {{ Self {{ size_{number}: 3, on_{number}: Some(true), list_{number}: Vec::new() }} }}\n}}\n"
        );
        Definition {
            is_keyed: true,
            is_simple: true,
            traits: Traits {
                has_unit: self.own.traits.has_unit || item == "()",
                has_own_default: true,
                ..self.own.traits
            },
            ..self.own
        }
    }

    /// A type that is read through `from`.
    fn wrapped(mut self) -> Definition {
        let stand_in = self.ty(2);
        self.own.traits.has_unit |= stand_in.contains("()");
        let name = &self.own.name;
        self.own.source = format!(
            "#[derive(Debug, serde::Deserialize, serde::Serialize)]\n\
             #[serde(from = \"{stand_in}\")]\npub struct {name}({stand_in});\n\
             impl From<{stand_in}> for {name} {{ fn from(value: {stand_in}) -> Self {{ Self(value) }} }}\n"
        );
        self.own
    }

    fn required_scalar(&mut self) -> &'static str {
        SCALARS[self.rng.usize(..SCALARS.len())]
    }

    /// The name of an earlier definition that passes the test.
    fn earlier(&mut self, test: impl Fn(&Definition) -> bool) -> Option<String> {
        let found = self.rng.choice(
            self.earlier
                .iter()
                .filter(|ty| test(ty))
                .collect::<Vec<&Definition>>(),
        )?;
        self.own.reaches.extend(found.reaches.iter().cloned());
        self.own.traits.buffers |= found.traits.buffers;
        self.own.traits.is_lenient |= found.traits.is_lenient;
        self.own.traits.has_unit |= found.traits.has_unit;
        self.own.traits.is_one_way |= found.traits.is_one_way;
        self.own.traits.has_own_default |= found.traits.has_own_default;
        Some(found.name.clone())
    }

    /// An earlier definition whose keys can join this one's object.
    fn keyed(&mut self, must_be_simple: bool) -> Option<String> {
        let shared = self.shared.clone();
        let name = self.earlier(|ty| {
            ty.is_keyed && ty.reaches.is_disjoint(&shared) && (ty.is_simple || !must_be_simple)
        })?;
        self.shared.extend(
            self.earlier
                .iter()
                .filter(|ty| ty.name == name)
                .flat_map(|ty| ty.reaches.clone()),
        );
        Some(name)
    }

    fn ty(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.required_scalar().to_owned();
        };
        match self.rng.u8(..46) {
            0..4 => format!("Option<{}>", self.ty(depth)),
            4..7 => format!("Vec<{}>", self.ty(depth)),
            7 => format!("VecDeque<{}>", self.ty(depth)),
            8 => "BTreeSet<i16>".to_owned(),
            9 => format!(
                "{}<{}>",
                ["Box", "std::rc::Rc"][self.rng.usize(..2)],
                self.required_scalar()
            ),
            10 => format!("({}, {})", self.ty(depth), self.ty(depth)),
            11 => format!("[{}; {}]", self.ty(depth), self.rng.usize(..3)),
            12 | 13 => format!("BTreeMap<String, {}>", self.ty(depth)),
            14 => format!(
                "BTreeMap<{}, u8>",
                self.earlier(|ty| ty.is_name).unwrap_or("char".to_owned())
            ),
            15 => [
                "u128",
                "BTreeMap<i16, bool>",
                "BTreeMap<(u8, u8), u8>",
                "Vec<u8>",
            ][self.rng.usize(..4)]
            .to_owned(),
            40..43 => WRAPPERS[self.rng.usize(..WRAPPERS.len())].replace('_', &self.ty(depth)),
            43 => format!("Page<{}>", self.ty(depth)),
            44 => format!("Just<{}>", self.ty(depth)),
            45 => {
                self.own.traits.buffers = true;
                format!("Either<{}, {}>", self.ty(depth), self.ty(depth))
            }
            26..29 => LEAVES[self.rng.usize(..LEAVES.len())].to_owned(),
            16..26 => self.earlier(|_| true).unwrap_or("u8".to_owned()),
            _ => self.required_scalar().to_owned(),
        }
    }

    fn tuple(&mut self) -> String {
        let last = [
            "",
            "",
            "",
            ", #[serde(default)] u8",
            ", #[serde(skip)] bool",
        ][self.rng.usize(..5)];
        format!("({}, {}{last})", self.ty(2), self.ty(1))
    }

    fn field(&mut self, name: &str) -> String {
        let (mut attributes, name) = (Vec::new(), format!("{name}_{}", self.number));
        attributes.extend(self.one_in(8).then(|| format!("rename = \"{name} é\"")));
        attributes.extend(self.one_in(8).then(|| format!("alias = \"old {name}\"")));
        let (more, ty) = match self.rng.u8(..26) {
            0 => ("default = \"seven\"", "u8".to_owned()),
            1 => (
                "default",
                SCALARS[self.rng.usize(..SCALARS.len() - 1)].to_owned(),
            ),
            2 => ("skip", "String".to_owned()),
            3 => ("skip_serializing", "Option<u8>".to_owned()),
            4 => ("skip_deserializing", "u8".to_owned()),
            5 | 6 => (
                "skip_serializing_if = \"Option::is_none\"",
                format!("Option<{}>", self.ty(1)),
            ),
            7 => (
                "default, skip_serializing_if = \"Vec::is_empty\"",
                format!("Vec<{}>", self.ty(1)),
            ),
            8 => (
                "",
                ["Vec<Self>", "Option<Box<Self>>"][self.rng.usize(..2)]
                    .replace("Self", &self.own.name),
            ),
            9 => ("with = \"crate::user::as_text\"", "u8".to_owned()),
            12 => ("default, with = \"crate::user::as_text\"", "u8".to_owned()),
            13 => (
                "deserialize_with = \"serde::Deserialize::deserialize\"",
                format!("Option<{}>", self.ty(1)),
            ),
            10 | 11 => ("", format!("Option<{}>", self.required_scalar())),
            _ => ("", self.ty(2)),
        };
        attributes.extend((!more.is_empty()).then(|| more.to_owned()));
        format!("{}{name}: {ty}", attribute(&attributes))
    }

    fn fields(&mut self, most: usize) -> Vec<String> {
        let mut names = FIELD_NAMES[..most + 1].to_vec();
        self.rng.shuffle(&mut names);
        names[..self.rng.usize(..=most)]
            .iter()
            .map(|name| self.field(name))
            .collect()
    }

    fn structure(&mut self, attributes: &mut Vec<String>) -> String {
        attributes.extend(self.case("rename_all"));
        let mut fields = self.fields(4);
        if !self.one_in(3) {
            let scalar = self.required_scalar();
            let needed = format!("needed_{}: {scalar}", self.number);
            fields.insert(self.rng.usize(..=fields.len()), needed);
        }
        let (own_count, has_rest) = (fields.len(), self.one_in(8));
        for index in 0..[0, 0, 1, 2][self.rng.usize(..4)] {
            // serde shows a flattened map the keys of all but plain structs again.
            let is_optional = !has_rest && index == 0 && self.one_in(3);
            let Some(name) = self.keyed(has_rest) else {
                break;
            };
            let field = if is_optional {
                format!("if_any: Option<{name}>")
            } else {
                format!("flat{index}: {name}")
            };
            fields.insert(
                self.rng.usize(..=fields.len()),
                format!("#[serde(flatten)] {field}"),
            );
        }
        if has_rest {
            let rest = match self.rng.u8(..4) {
                0 => "serde_json::Value".to_owned(),
                1 => "crate::user::Window".to_owned(),
                _ => format!("BTreeMap<String, Option<{}>>", self.ty(1)),
            };
            fields.push(format!("#[serde(flatten)] rest: {rest}"));
        }
        self.own.is_simple = fields.len() == own_count;
        self.own.traits.buffers |= !self.own.is_simple;
        let denies = !has_rest && self.one_in(5);
        attributes.extend(denies.then(|| "deny_unknown_fields".to_owned()));
        // serde writes this tag, and reads it as an unknown key.
        let has_tag = !has_rest && !denies && self.one_in(10);
        attributes.extend(has_tag.then(|| format!("tag = \"struct{}\"", self.number)));
        self.own.is_keyed = !has_rest && !has_tag;
        format!("{{ {} }}", fields.join(", "))
    }

    fn choice(&mut self, attributes: &mut Vec<String>) -> String {
        let number = self.number;
        let tagging = self.rng.u8(..5).min(3);
        let [is_external, is_internal, is_adjacent, is_untagged] =
            [0, 1, 2, 3].map(|kind| kind == tagging);
        attributes.extend((is_internal || is_adjacent).then(|| format!("tag = \"type{number}\"")));
        attributes.extend(is_adjacent.then(|| format!("content = \"data{number}\"")));
        attributes.extend(is_untagged.then(|| "untagged".to_owned()));
        attributes.extend(
            [self.case("rename_all"), self.case("rename_all_fields")]
                .into_iter()
                .flatten(),
        );
        let denies = self.one_in(6);
        attributes.extend(denies.then(|| "deny_unknown_fields".to_owned()));
        self.own.is_name = is_external && self.one_in(4);
        self.own.is_keyed = !self.own.is_name;
        let count = self.rng.usize(1..=VARIANT_NAMES.len());
        let mut variants = Vec::new();
        // Untagged variants must come last.
        let mut is_loose = false;
        for (index, name) in VARIANT_NAMES[..count].iter().enumerate() {
            let (mut attributes, name) = (Vec::new(), format!("{name}{number}"));
            attributes.extend(self.one_in(8).then(|| format!("rename = \"{name}!\"")));
            attributes.extend(self.one_in(8).then(|| format!("alias = \"was {name}\"")));
            attributes.extend((index > 0 && self.one_in(16)).then(|| "skip".to_owned()));
            attributes.extend(self.one_in(4).then(|| self.case("rename_all")).flatten());
            let is_last = index > 0 && index + 1 == count;
            is_loose |= index > 0
                && !is_untagged
                && !self.own.is_name
                && self.one_in(if is_last { 5 } else { 16 });
            attributes.extend(is_loose.then(|| "untagged".to_owned()));
            self.own.traits.buffers |= !is_external || is_loose;
            self.shared.clear();
            let form = if self.own.is_name {
                0
            } else {
                self.rng.u8(..7)
            };
            let body = match form {
                0 if is_last && !is_untagged && !is_loose && self.rng.bool() => {
                    self.own.traits.is_lenient = true;
                    attributes.push("other".to_owned());
                    String::new()
                }
                0 => String::new(),
                1 if is_internal && self.one_in(4) => {
                    self.own.is_keyed = false;
                    "(crate::user::Window)".to_owned()
                }
                1 | 2 if is_internal => self
                    .keyed(false)
                    .map_or(String::new(), |name| format!("({name})")),
                1 => format!("({})", self.earlier(|_| true).unwrap_or("u8".to_owned())),
                2 => format!("({})", self.ty(2)),
                3 if !is_internal => self.tuple(),
                _ => format!("{{ {} }}", self.fields(3).join(", ")),
            };
            self.own.is_keyed &= body.starts_with('{') || !(is_untagged || is_loose);
            variants.push(format!("    {}{name}{body},\n", attribute(&attributes)));
        }
        format!("{{\n{}}}", variants.concat())
    }
}
