//! What a registry file adds to the built-in letters: rules for operands, artifacts, and further
//! kinds of obligation. The specification describes these, and upstream's letters use none of them.

use super::program::{Letter, MAX_OPERANDS, Operands, Operation, REGISTRY};
use crate::diagnostic::{Diagnostic, Place, quoted};
use crate::file::File;
use serde::Deserialize;
use std::collections::BTreeMap;
use vmir_runtime::letters::__v1::{AtBoundary, ObligationKind, Selection};

const KINDS: [&str; 9] = [
    "artifact",
    "boundary",
    "empty",
    "entity",
    "memHandle",
    "memZone",
    "rule",
    "scope",
    "structured",
];

/// How much of a message from serde is shown.
const LONGEST_MESSAGE: usize = 400;

/// Empty by default.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Declarations {
    letters: BTreeMap<u8, Declaration>,
    /// The name of each kind of obligation, by its number.
    obligations: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Declaration {
    /// For each operand, the kinds that it may have; any, if none is listed.
    inputs: Vec<Vec<String>>,
    behaviour: Option<Behaviour>,
}

/// What a letter with no operation of its own has been given to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Behaviour {
    pub selection: Selection,
    pub output: Output,
    pub opens: Option<ObligationKind>,
    pub discharges: Option<ObligationKind>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Output {
    /// The first operand.
    #[default]
    Operand,
    /// A new handle that holds the operands.
    Artifact,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a registry")]
struct RawRegistry {
    #[serde(default)]
    obligations: BTreeMap<String, RawDefault>,
    #[serde(default)]
    letters: BTreeMap<String, RawLetter>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum RawDefault {
    Close,
    Fall,
}

#[derive(Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a letter's declaration")]
struct RawLetter {
    inputs: Vec<Vec<String>>,
    arity_req: Option<u8>,
    arity_opt: u8,
    distinct_required: bool,
    distinct_optional: bool,
    reflexive_ok: bool,
    output: Output,
    opens: Option<String>,
    discharges: Option<String>,
}

impl Declarations {
    pub fn read(file: &File) -> Result<Self, Diagnostic> {
        let refuse =
            |message: String, place| Diagnostic::new("bad-registry", message).at(file, place);
        let text = file.text()?;
        let raw: RawRegistry = serde_json::from_str(&text).map_err(|error| {
            let message = vmir_runtime::__tools::shortened(&error.to_string(), LONGEST_MESSAGE);
            refuse(message, Place::Whole)
        })?;
        Self::new(raw).map_err(|message| refuse(message, Place::Whole))
    }

    fn new(raw: RawRegistry) -> Result<Self, String> {
        let mut kinds = BTreeMap::from([
            ("MEM_ZONE", ObligationKind::MemZone),
            ("SUPPORT", ObligationKind::Support),
        ]);
        for (number, (name, default)) in raw.obligations.iter().enumerate() {
            let number =
                u8::try_from(number).map_err(|_| "there are more than 256 kinds of obligation")?;
            let default = match default {
                RawDefault::Close => AtBoundary::Close,
                RawDefault::Fall => AtBoundary::Fall,
            };
            if kinds
                .insert(name, ObligationKind::Declared(number, default))
                .is_some()
            {
                return Err(format!("the obligation {} is built in", quoted(name)));
            }
        }
        let mut letters = BTreeMap::new();
        for (name, raw) in raw.letters {
            let letter =
                letter_named(&name).ok_or_else(|| format!("{} is not a letter", quoted(&name)))?;
            let declaration = Declaration::new(letter, raw, &kinds)
                .map_err(|reason| format!("in the letter {}: {reason}", quoted(&name)))?;
            if letters.insert(letter.row(), declaration).is_some() {
                return Err(format!("the letter {} is declared twice", quoted(&name)));
            }
        }
        Ok(Self {
            letters,
            obligations: raw.obligations.into_keys().collect(),
        })
    }

    #[inline]
    pub fn behaviour(&self, letter: Letter) -> Option<Behaviour> {
        self.letters.get(&letter.row())?.behaviour
    }

    /// For each operand, the kinds that it may have; any, if none is listed.
    pub fn inputs(&self, letter: Letter) -> &[Vec<String>] {
        self.letters
            .get(&letter.row())
            .map_or(&[], |found| &found.inputs)
    }

    pub fn name(&self, kind: ObligationKind) -> &str {
        match kind {
            ObligationKind::MemZone => "MEM_ZONE",
            ObligationKind::Support => "SUPPORT",
            ObligationKind::Declared(number, _) => &self.obligations[usize::from(number)],
        }
    }
}

/// A letter by its character or by its name.
fn letter_named(name: &str) -> Option<Letter> {
    let mut rows = REGISTRY.iter();
    let found = rows.find(|row| row.name == name || name.chars().eq([row.character]))?;
    Letter::new(found.character)
}

impl Declaration {
    fn new(
        letter: Letter,
        mut raw: RawLetter,
        kinds: &BTreeMap<&str, ObligationKind>,
    ) -> Result<Self, String> {
        let inputs = std::mem::take(&mut raw.inputs);
        let definition = letter.definition();
        let behaviour = if raw == RawLetter::default() {
            None
        } else if definition.operation == Operation::Pass {
            Some(Behaviour::new(&raw, kinds)?)
        } else {
            return Err(
                "it has an operation of its own, so it can declare only `inputs`".to_owned(),
            );
        };
        let arity = match (behaviour, definition.operands) {
            (Some(Behaviour { selection, .. }), _) => selection.required + selection.optional,
            (None, Operands::Stack(count)) => count,
            (None, Operands::Focus) => 1,
        };
        if inputs.len() > arity {
            return Err(format!(
                "`inputs` lists {} operands, but it takes {arity}",
                inputs.len()
            ));
        }
        if let Some(unknown) = inputs
            .iter()
            .flatten()
            .find(|kind| !KINDS.contains(&kind.as_str()))
        {
            return Err(format!(
                "{} is none of the kinds {}",
                quoted(unknown),
                KINDS.join(", ")
            ));
        }
        Ok(Self { inputs, behaviour })
    }
}

impl Behaviour {
    fn new(raw: &RawLetter, kinds: &BTreeMap<&str, ObligationKind>) -> Result<Self, String> {
        let selection = Selection {
            required: raw.arity_req.unwrap_or(1).into(),
            optional: raw.arity_opt.into(),
            distinct_required: raw.distinct_required,
            distinct_optional: raw.distinct_optional,
            reflexive: raw.reflexive_ok,
        };
        if selection.required == 0 || selection.required + selection.optional > MAX_OPERANDS {
            return Err(format!(
                "it must require an operand, and take at most {MAX_OPERANDS}"
            ));
        }
        if raw.opens.is_some() && raw.discharges.is_some() {
            return Err("it cannot both open and discharge an obligation".to_owned());
        }
        let kind = |name: &String| match kinds.get(name.as_str()) {
            Some(&kind @ ObligationKind::Declared(..)) => Ok(kind),
            _ => Err(format!(
                "{} is not among the registry's `obligations`",
                quoted(name)
            )),
        };
        Ok(Self {
            selection,
            output: raw.output,
            opens: raw.opens.as_ref().map(kind).transpose()?,
            discharges: raw.discharges.as_ref().map(kind).transpose()?,
        })
    }
}
