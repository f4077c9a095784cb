//! The causes of errors, by name and by category.

use std::borrow::Cow;

/// What sort of thing went wrong, from [`Error::classify`](crate::Error::classify).
///
/// ```
/// use vmir_runtime::{Category, json};
///
/// let classify = |text| json::from_str::<Vec<u8>>(text).unwrap_err().classify();
/// assert_eq!(classify("[1; 2]"), Category::Syntax);
/// assert_eq!(classify("[1, -2]"), Category::Data);
/// assert_eq!(classify("[1, 2"), Category::Eof);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Category {
    /// The reader or the writer failed.
    Io,
    /// The input breaks the rules of its format.
    Syntax,
    /// The document does not fit the type, or the value cannot be written.
    Data,
    /// The input ends too early. More of it might make it valid.
    Eof,
    /// One of the limits in [`Options`](crate::Options) was reached.
    Limit,
}

macro_rules! codes {
    ($($category:ident { $($code:ident = $name:literal,)* })*) => {
        /// The cause of an error. `docs/errors.md` says what each means.
        #[derive(Debug, Clone, PartialEq, Eq)]
        #[allow(missing_docs)]
        pub enum Code {
            $($($code,)*)*
            /// What a program's own `fail` instruction says.
            Other(String),
        }

        impl Code {
            /// The name that users see, which never changes.
            #[must_use]
            pub fn name(&self) -> &str {
                match self {
                    $($(Self::$code => $name,)*)*
                    Self::Other(name) => name,
                }
            }

            pub(crate) fn category(&self) -> Category {
                match self {
                    $($(Self::$code)|* => Category::$category,)*
                    Self::Other(_) => Category::Data,
                }
            }
        }

        /// Programs and generated code give their codes by name.
        impl From<&str> for Code {
            fn from(name: &str) -> Self {
                match name {
                    $($($name => Self::$code,)*)*
                    _ => Self::Other(name.to_owned()),
                }
            }
        }
    };
}

codes! {
    Io {
        Io = "io",
    }
    Syntax {
        Syntax = "syntax",
        InvalidEncoding = "invalid-encoding",
        TrailingData = "trailing-data",
    }
    Eof {
        EmptyInput = "empty-input",
        UnexpectedEof = "unexpected-eof",
    }
    Limit {
        DepthLimit = "depth-limit",
        CallLimit = "call-limit",
        ReplayLimit = "replay-limit",
        RecordLimit = "record-limit",
    }
    Data {
        UnsupportedItem = "unsupported-item",
        TypeMismatch = "decode-type-mismatch",
        OutOfRange = "decode-out-of-range",
        WrongLength = "decode-wrong-length",
        MissingField = "decode-missing-field",
        UnknownField = "decode-unknown-field",
        DuplicateField = "decode-duplicate-field",
        DuplicateKey = "decode-duplicate-key",
        UnknownVariant = "decode-unknown-variant",
        NoMatch = "decode-no-match",
        Ambiguous = "decode-ambiguous",
        CannotBorrow = "decode-cannot-borrow",
        DecodeInvalidValue = "decode-invalid-value",
        NonFinite = "encode-non-finite",
        InvalidKey = "encode-invalid-key",
        SkippedVariant = "encode-skipped-variant",
        EncodeInvalidValue = "encode-invalid-value",
        Absent = "encode-absent",
        TokenUnset = "token-unset",
        MaskUnset = "mask-unset",
        PredicateFailed = "predicate-failed",
        MissingCapability = "missing-capability",
        Custom = "custom",
    }
}

impl From<String> for Code {
    fn from(name: String) -> Self {
        name.as_str().into()
    }
}

impl From<Cow<'_, str>> for Code {
    fn from(name: Cow<'_, str>) -> Self {
        name.as_ref().into()
    }
}
