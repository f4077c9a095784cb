//! The types that one token becomes.

macro_rules! scalars {
    ($($variant:ident $name:literal $type:ty;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum ScalarKind {
            $($variant,)*
        }

        impl ScalarKind {
            /// Each with the name that `token-fits` knows it by.
            const ALL: &[(Self, &'static str)] = &[$((Self::$variant, $name)),*];

            /// The Rust type that is read for it, where `'de` is the input's lifetime.
            pub fn rust(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($type),)*
                }
            }

            /// Calls `visitor` with that type.
            pub fn visit<'de, V: ScalarVisitor<'de>>(self, visitor: V) -> V::Output {
                match self {
                    $(Self::$variant => visitor.visit::<$type>(),)*
                }
            }
        }
    };
}

/// Work that is generic over a scalar's Rust type.
pub trait ScalarVisitor<'de> {
    type Output;

    fn visit<T: vmir_runtime::__v1::FromScalar<'de> + vmir_runtime::__v1::ToScalar>(
        self,
    ) -> Self::Output;
}

scalars! {
    Unit "unit" ();
    Bool "bool" bool;
    Char "char" char;
    F32 "f32" f32;
    F64 "f64" f64;
    U8 "u8" u8; U16 "u16" u16; U32 "u32" u32; U64 "u64" u64; U128 "u128" u128; Usize "usize" usize;
    I8 "i8" i8; I16 "i16" i16; I32 "i32" i32; I64 "i64" i64; I128 "i128" i128; Isize "isize" isize;
    NonZeroU8 "nonzero-u8" ::core::num::NonZeroU8;
    NonZeroU16 "nonzero-u16" ::core::num::NonZeroU16;
    NonZeroU32 "nonzero-u32" ::core::num::NonZeroU32;
    NonZeroU64 "nonzero-u64" ::core::num::NonZeroU64;
    NonZeroU128 "nonzero-u128" ::core::num::NonZeroU128;
    NonZeroUsize "nonzero-usize" ::core::num::NonZeroUsize;
    NonZeroI8 "nonzero-i8" ::core::num::NonZeroI8;
    NonZeroI16 "nonzero-i16" ::core::num::NonZeroI16;
    NonZeroI32 "nonzero-i32" ::core::num::NonZeroI32;
    NonZeroI64 "nonzero-i64" ::core::num::NonZeroI64;
    NonZeroI128 "nonzero-i128" ::core::num::NonZeroI128;
    NonZeroIsize "nonzero-isize" ::core::num::NonZeroIsize;
    String "string" ::std::string::String;
    Cow "cow-str" ::std::borrow::Cow<'de, str>;
    Str "borrowed-str" &'de str;
    Bytes "borrowed-bytes" &'de [u8];
}

impl ScalarKind {
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .find(|(_, known)| *known == name)
            .map(|&(kind, _)| kind)
    }

    /// A primitive or a `NonZero…` alias, by its name in Rust.
    pub(crate) fn of_rust(name: &str) -> Option<Self> {
        match name.strip_prefix("NonZero") {
            Some(integer) => Self::named(&format!("nonzero-{}", integer.to_lowercase())),
            None => Self::named(name).filter(|kind| kind.rust() == name),
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::String | Self::Cow | Self::Str)
    }

    pub fn has_default(self) -> bool {
        !self.name().starts_with("nonzero")
    }
}
