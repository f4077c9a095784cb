//! Why a type goes through serde, and what would get it compiled.

use crate::diagnostic::{Diagnostic, quoted};
use crate::vmir::shape::Origin;

#[derive(Debug, Clone)]
pub struct Obstacle {
    pub reason: Reason,
    pub origin: Origin,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Reason {
    /// It is marked so.
    Opaque,
    WrittenImpl,
    /// A derive other than serde's, or a macro, that writes its impls or may.
    MacroImpl(String),
    /// A deriving type holds it, so it has impls that were not seen.
    UnseenImpl,
    /// It sees the type before serde's derive does.
    AttributeMacro(String),
    UnknownCfg(String),
    PrivateField(String),
    /// The type itself, or a type, a function or a constant that it names.
    PrivateItem(String),
    UnknownName(String),
    NonExhaustive,
    /// A generic type that can be compiled only where its arguments are known.
    NeedsArguments(&'static str),
    /// serde takes it, and lowering or code generation does not.
    Unsupported(Diagnostic),
    /// serde will refuse it too.
    Mistake(Diagnostic),
}

impl Reason {
    pub(super) fn at(self, origin: &Origin) -> Obstacle {
        Obstacle {
            reason: self,
            origin: origin.clone(),
        }
    }
}

impl Obstacle {
    /// From an error of a later stage.
    pub(crate) fn refusal(error: &Diagnostic, origin: &Origin) -> Self {
        Reason::Unsupported(error.clone()).at(origin)
    }

    pub fn message(&self) -> String {
        match &self.reason {
            Reason::Opaque => "it is marked `opaque`".to_owned(),
            Reason::WrittenImpl => "its serde impl is written by hand".to_owned(),
            Reason::MacroImpl(name) => format!("{} may write its serde impl", quoted(name)),
            Reason::UnseenImpl => "its serde impl is not in the source that was read".to_owned(),
            Reason::AttributeMacro(name) => {
                format!(
                    "{} rewrites the type after the build has read it",
                    quoted(name)
                )
            }
            Reason::UnknownCfg(condition) => {
                format!("a build script cannot tell whether `cfg({condition})` holds")
            }
            Reason::PrivateField(name) => format!("the field {} is private", quoted(name)),
            Reason::PrivateItem(name) => format!("generated code cannot name {}", quoted(name)),
            Reason::UnknownName(name) => {
                format!("the build cannot tell where {} comes from", quoted(name))
            }
            Reason::NonExhaustive => "it is `non_exhaustive`, and of another crate".to_owned(),
            Reason::NeedsArguments(why) => {
                format!("it can be compiled only as a field, where its arguments are known: {why}")
            }
            Reason::Unsupported(error) | Reason::Mistake(error) => error.message().to_owned(),
        }
    }

    /// What would get the type compiled.
    pub fn edit(&self) -> String {
        const INCLUDE: &str = "add `vmir_runtime::include_codecs!();` to its module";
        match &self.reason {
            Reason::Opaque => "remove `opaque`".to_owned(),
            Reason::WrittenImpl | Reason::MacroImpl(_) | Reason::UnseenImpl => {
                "derive serde's traits instead, or implement `Decode` and `Encode`".to_owned()
            }
            Reason::AttributeMacro(_) => {
                "write the attributes that it stands for, or move it below the derive if it leaves serde's alone".to_owned()
            }
            Reason::UnknownCfg(_) => {
                "give its value with `Config::cfg`, or make it depend on a feature".to_owned()
            }
            Reason::PrivateField(_) | Reason::PrivateItem(_) => {
                format!("make it `pub(crate)`, or {INCLUDE}")
            }
            Reason::UnknownName(_) => format!("import it by name, or {INCLUDE}"),
            Reason::NonExhaustive => "none in this crate".to_owned(),
            Reason::NeedsArguments(_) => {
                "to use it at the root, wrap it in a newtype that gives the arguments".to_owned()
            }
            Reason::Unsupported(error) | Reason::Mistake(error) => {
                error.advice().unwrap_or("none is known").to_owned()
            }
        }
    }

    /// For a type that has no serde impl to fall back on.
    pub fn to_error(&self) -> Diagnostic {
        let code = match &self.reason {
            Reason::Unsupported(error) | Reason::Mistake(error) => return error.clone(),
            Reason::PrivateField(_) | Reason::PrivateItem(_) => "private-field",
            Reason::AttributeMacro(_) | Reason::UnknownCfg(_) => "unsupported-attribute",
            Reason::NeedsArguments(_) => "generic-type",
            _ => "unsupported-type",
        };
        self.origin.error(code, self.message()).help(self.edit())
    }
}
