//! Conditional compilation, as far as a build script can know it.
//!
//! Cargo tells a build script the target and the features. It does not tell `test`, what the
//! profile sets, or what the script itself prints, so an option is on, off or unknown.

use super::syntax::lexer::{self, Kind, Token};
use std::collections::BTreeSet;
use std::env::consts;
use std::fmt;

/// How deep `all`, `any` and `not` may nest.
const MAX_DEPTH: usize = 64;

/// Cargo's report of these need not hold for the crate that is then compiled.
const SET_BY_PROFILE: [&str; 4] = ["debug_assertions", "panic", "overflow_checks", "ub_checks"];

/// `unix`, or `feature = "std"`.
type Setting = (String, Option<String>);

/// What is known of the options. `vmir` is always on, for attributes that only vmir should see.
#[derive(Debug, Clone, Default, Hash)]
pub struct CfgSet {
    on: BTreeSet<Setting>,
    off: BTreeSet<Setting>,
    /// Unknown, but probably on.
    likely: BTreeSet<Setting>,
    knows_target: bool,
    knows_features: bool,
    knows_all: bool,
    /// A feature that the manifest lacks can only come from a build script.
    declared_features: Option<BTreeSet<String>>,
}

/// The condition of a `cfg` or a `cfg_attr`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Predicate {
    Setting(String, Option<String>),
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
    Not(Box<Predicate>),
}

fn setting(name: &str, value: Option<&str>) -> Setting {
    (name.to_owned(), value.map(str::to_owned))
}

impl CfgSet {
    /// From the variables that Cargo gives a build script. Without them, nothing is known.
    pub fn from_cargo(variables: impl Iterator<Item = (String, String)>) -> Self {
        let mut set = Self::default();
        for (variable, values) in variables {
            let Some(name) = variable.strip_prefix("CARGO_CFG_") else {
                continue;
            };
            let name = name.to_lowercase();
            if values.is_empty() && name != "feature" {
                set.add_reported(&name, None);
            }
            for value in values.split(',') {
                set.add_reported(&name, Some(value));
            }
            set.knows_features |= name == "feature";
        }
        set
    }

    /// From what `rustc --print cfg` prints.
    pub fn from_rustc(lines: &str) -> Self {
        let mut set = Self::default();
        for line in lines.lines() {
            match line.split_once('=') {
                Some((name, value)) => set.add_reported(name, Some(value.trim_matches('"'))),
                None => set.add_reported(line, None),
            }
        }
        set
    }

    fn add_reported(&mut self, name: &str, value: Option<&str>) {
        self.knows_target |= name == "target_os";
        if SET_BY_PROFILE.contains(&name) {
            self.likely.insert(setting(name, value));
        } else {
            self.insert(name, value);
        }
    }

    pub fn insert(&mut self, name: &str, value: Option<&str>) {
        self.off.remove(&setting(name, value));
        self.on.insert(setting(name, value));
    }

    pub fn turn_off(&mut self, name: &str, value: Option<&str>) {
        self.on.remove(&setting(name, value));
        self.off.insert(setting(name, value));
    }

    /// These features are on, and any other that was not inserted is off.
    pub fn set_features(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) {
        for name in names {
            self.insert("feature", Some(name.as_ref()));
        }
        self.knows_features = true;
    }

    /// For files that no build script precedes: all that is not on is off, but for `test`.
    pub fn assume_rest_off(&mut self) {
        self.knows_all = true;
    }

    pub(super) fn declare_features(&mut self, names: impl Iterator<Item = String>) {
        self.declared_features = Some(names.collect());
    }

    pub(super) fn features_on(&self) -> impl Iterator<Item = &str> {
        let features = self.on.iter().filter(|(name, _)| name == "feature");
        features.filter_map(|(_, value)| value.as_deref())
    }

    /// What also holds in a dependency.
    pub(super) fn of_target(&self) -> Self {
        let settings = self.on.iter().filter(|(name, _)| is_of_target(name));
        Self {
            on: settings.cloned().collect(),
            knows_target: self.knows_target,
            ..Self::default()
        }
    }

    /// `None` if that is not known.
    pub(super) fn holds(&self, predicate: &Predicate) -> Option<bool> {
        predicate.evaluate(&|setting| self.value(setting))
    }

    /// The best guess, for a type that has no serde impl to fall back on. rustc must check it.
    pub(super) fn likely_holds(&self, predicate: &Predicate) -> bool {
        let of_host = |(name, value): &Setting| match (name.as_str(), value.as_deref()) {
            ("target_os", Some(value)) => value == consts::OS,
            ("target_arch", Some(value)) => value == consts::ARCH,
            ("target_family", Some(value)) | (value, None) => value == consts::FAMILY,
            _ => false,
        };
        let guess = |setting: &Setting| {
            let known = self.value(setting);
            known.or(Some(self.likely.contains(setting) || of_host(setting)))
        };
        predicate.evaluate(&guess) == Some(true)
    }

    fn value(&self, setting: &Setting) -> Option<bool> {
        if setting.0 == "vmir" || self.on.contains(setting) {
            return Some(true);
        }
        let is_off = match (setting.0.as_str(), &setting.1) {
            _ if self.off.contains(setting) => true,
            ("test", _) => false,
            _ if self.knows_all => return Some(self.likely.contains(setting)),
            ("feature", Some(feature)) => {
                let declared = self.declared_features.as_ref();
                self.knows_features && declared.is_none_or(|names| names.contains(feature))
            }
            (name, _) => self.knows_target && is_of_target(name),
        };
        is_off.then_some(false)
    }
}

fn is_of_target(name: &str) -> bool {
    let kinds = [
        "abi",
        "arch",
        "endian",
        "env",
        "family",
        "feature",
        "has_atomic",
        "os",
        "pointer_width",
        "vendor",
    ];
    match name.strip_prefix("target_") {
        Some(kind) => kinds.contains(&kind),
        None => name == "unix" || name == "windows",
    }
}

impl Predicate {
    pub(super) fn parse(text: &str) -> Self {
        Self::read(&lexer::grouped(text, 0).unwrap_or_default())
    }

    pub(super) fn read(tokens: &[Token<'_>]) -> Self {
        Self::read_within(tokens, MAX_DEPTH)
    }

    fn read_within(tokens: &[Token<'_>], depth: usize) -> Self {
        match tokens {
            [rest @ .., comma] if comma.text == "," && depth > 0 => {
                Self::read_within(rest, depth - 1)
            }
            [word] if word.text == "true" => Self::All(Vec::new()),
            [word] if word.text == "false" => Self::Any(Vec::new()),
            [name, equals, value] if equals.text == "=" => {
                Self::Setting(name.text.to_owned(), value.string())
            }
            [word, list]
                if list.kind == Kind::Group
                    && matches!(word.text, "all" | "any" | "not")
                    && depth > 0 =>
            {
                let inside = list.inside();
                let parts = inside.split(|token| token.text == ",");
                let mut parts: Vec<Self> = parts
                    .filter(|part| !part.is_empty())
                    .map(|part| Self::read_within(part, depth - 1))
                    .collect();
                match word.text {
                    "all" => Self::All(parts),
                    "not" if parts.len() == 1 => Self::Not(Box::new(parts.remove(0))),
                    _ => Self::Any(parts),
                }
            }
            _ => Self::Setting(tokens.iter().map(|token| token.text).collect(), None),
        }
    }

    fn evaluate(&self, value: &dyn Fn(&Setting) -> Option<bool>) -> Option<bool> {
        let decided_by = |decisive: bool, parts: &[Self]| {
            let values: Vec<Option<bool>> = parts.iter().map(|part| part.evaluate(value)).collect();
            if values.contains(&Some(decisive)) {
                Some(decisive)
            } else if values.contains(&None) {
                None
            } else {
                Some(!decisive)
            }
        };
        match self {
            Self::Setting(name, text) => value(&(name.clone(), text.clone())),
            Self::All(parts) => decided_by(false, parts),
            Self::Any(parts) => decided_by(true, parts),
            Self::Not(part) => part.evaluate(value).map(|holds| !holds),
        }
    }

    /// Whether it can only hold under `cfg(test)`.
    pub(super) fn is_for_tests(&self) -> bool {
        match self {
            Self::Setting(name, _) => name == "test",
            Self::All(parts) => parts.iter().any(Self::is_for_tests),
            Self::Any(_) | Self::Not(_) => false,
        }
    }

    pub(super) fn mentions(&self, option: &str) -> bool {
        match self {
            Self::Setting(name, _) => name == option,
            Self::All(parts) | Self::Any(parts) => parts.iter().any(|part| part.mentions(option)),
            Self::Not(part) => part.mentions(option),
        }
    }
}

impl fmt::Display for Predicate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |parts: &[Self]| {
            let parts: Vec<String> = parts.iter().map(Self::to_string).collect();
            parts.join(", ")
        };
        match self {
            Self::Setting(name, None) => write!(formatter, "{name}"),
            Self::Setting(name, Some(value)) => write!(formatter, "{name} = {value:?}"),
            Self::All(parts) => write!(formatter, "all({})", list(parts)),
            Self::Any(parts) => write!(formatter, "any({})", list(parts)),
            Self::Not(part) => write!(formatter, "not({part})"),
        }
    }
}
