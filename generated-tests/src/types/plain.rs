//! Standard types, and the attributes that need no code of the user's.

use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, LinkedList, VecDeque};
use std::num::{NonZero, NonZeroU8};
use std::rc::Rc;
use std::sync::Arc;

include_codecs!("plain");

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Scalars {
    flag: bool,
    letter: char,
    byte: u8,
    short: i16,
    size: usize,
    huge: u128,
    debt: i128,
    single: f32,
    double: f64,
    count: NonZeroU8,
    offset: NonZero<i64>,
    text: String,
    nothing: (),
}

const SIDES: usize = 3;
type Table<V> = BTreeMap<Id, V>;

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Containers {
    queue: VecDeque<Option<u8>>,
    chain: LinkedList<bool>,
    sorted: BTreeSet<String>,
    hashed: HashSet<u8>,
    by_number: HashMap<i32, Unit>,
    by_id: Table<Point>,
    by_colour: BTreeMap<Colour, (u8,)>,
    sides: [u8; SIDES],
    shared: Rc<Point>,
    name: Arc<str>,
    items: Box<[Arc<u8>]>,
    twice: Option<Option<Box<u8>>>,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub struct Id(u32);

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Point(i8, #[serde(skip)] u8, #[serde(default)] i8);

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Unit;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "SCREAMING-KEBAB-CASE")]
pub enum Colour {
    DarkRed,
    #[serde(alias = "azure")]
    Blue,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(
    all(not(feature = "absent"), true),
    serde(rename_all = "camelCase", deny_unknown_fields)
)]
pub struct Account {
    #[serde(alias = "login", alias = "user")]
    user_name: String,
    #[serde(rename = "ID")]
    id: Wrapped,
    #[serde(default = "default_port")]
    port: u16,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    tags: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    r#type: Option<Colour>,
    #[serde(skip)]
    cache: Vec<u8>,
    #[cfg(feature = "absent")]
    secret: NoSuchType,
    #[cfg_attr(feature = "absent", serde(rename = "never"))]
    settings: Settings,
}

fn default_port() -> u16 {
    8080
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(transparent)]
pub struct Wrapped {
    inner: u64,
    #[serde(skip)]
    uses: u8,
}

#[derive(Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, tag = "kind", rename = "settings")]
pub struct Settings {
    retries: u8,
    label: String,
}

/// What is written is not what is read.
#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all(serialize = "UPPERCASE", deserialize = "kebab-case"))]
pub struct OneWay {
    first_name: u8,
    #[serde(rename(serialize = "out", deserialize = "in"))]
    both: u8,
    #[serde(skip_serializing)]
    password: String,
    #[serde(skip_deserializing)]
    computed: u8,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Tree {
    children: Vec<Self>,
    next: Option<Box<Tree>>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Page<T, C = u8>
where
    C: Copy,
{
    items: Vec<T>,
    cursor: Option<C>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Pages(Page<Id>, Page<Page<bool, char>>);

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Borrowed<'a, 'b> {
    pub name: &'a str,
    #[serde(borrow)]
    pub note: Cow<'b, str>,
    pub more: Vec<Option<&'a str>>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Bytes<'a>(pub &'a [u8]);

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct AnyText {
    #[serde(rename = "\"quoted\" \\ {braces} */ `ticks`")]
    punctuation: u8,
    #[serde(rename = "line\nbreak\0\u{7f}")]
    controls: u8,
    #[serde(rename = "\u{202e}é🦀")]
    direction: u8,
    #[serde(rename = "")]
    empty: AnyTag,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "\"#\n", content = "'fail")]
pub enum AnyTag {
    #[serde(rename = "\"); panic!(\"{}\u{2066}")]
    Only(u8),
}

/// Sequences of nothing but floats, which a sink may take at once.
#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Route {
    points: Vec<(f64, f64)>,
    corner: [f64; 3],
    span: Span,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Span(Box<f64>, #[serde(skip)] f64, f64);
