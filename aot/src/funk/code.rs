//! Why a program is refused.

/// The errors that the specification names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Code {
    Container,
    Field,
    Opcode,
    Index,
    Jump,
    /// An unknown field, or data after the end.
    Surplus,
}

impl From<Code> for String {
    fn from(code: Code) -> Self {
        Self::from(match code {
            Code::Container => "E4201",
            Code::Field => "E4202",
            Code::Opcode => "E4203",
            Code::Index => "E4204",
            Code::Jump => "E4205",
            Code::Surplus => "E4206",
        })
    }
}

/// Whom to follow where the specification and upstream's VM refuse programs differently.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Rules {
    #[default]
    Upstream,
    Specification,
}

impl Rules {
    /// Upstream has one code for all that it finds while reading a container.
    pub(super) fn while_reading(self, code: Code) -> Code {
        match self {
            Self::Upstream => Code::Container,
            Self::Specification => code,
        }
    }
}
