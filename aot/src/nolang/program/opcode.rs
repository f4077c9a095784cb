//! The opcodes and type tags, with their bytes and their names in assembly.

use vmir_runtime::nolang::__v1::{Binary, Comparison, Tag};

/// The fields that an instruction uses, in the order that assembly lists them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// This many of the three arguments.
    Numbers(usize),
    /// The tag, then this many arguments.
    Tagged(usize),
    /// The tag, then 64 bits spread over two slots.
    Wide,
    /// A tag that is stored in the first argument.
    TagArgument,
    /// A string literal, or its index in the pool.
    String,
}

impl Form {
    pub fn uses_tag(self) -> bool {
        matches!(self, Self::Tagged(_) | Self::Wide)
    }

    pub fn argument_count(self) -> usize {
        match self {
            Self::Numbers(count) | Self::Tagged(count) => count,
            Self::Wide | Self::TagArgument | Self::String => 1,
        }
    }
}

macro_rules! opcodes {
    ($($byte:literal $variant:ident $name:literal $form:expr,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[repr(u8)]
        pub enum Opcode {
            $($variant = $byte,)*
        }

        impl Opcode {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn from_byte(byte: u8) -> Option<Self> {
                match byte {
                    $($byte => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub fn form(self) -> Form {
                use Form::*;
                match self {
                    $(Self::$variant => $form,)*
                }
            }
        }
    };
}

opcodes! {
    0x01 Bind "BIND" Numbers(0),
    0x02 Ref "REF" Numbers(1),
    0x03 Drop "DROP" Numbers(0),
    0x04 Const "CONST" Tagged(2),
    0x05 ConstExt "CONST_EXT" Wide,
    0x10 Add "ADD" Numbers(0),
    0x11 Sub "SUB" Numbers(0),
    0x12 Mul "MUL" Numbers(0),
    0x13 Div "DIV" Numbers(0),
    0x14 Mod "MOD" Numbers(0),
    0x15 Neg "NEG" Numbers(0),
    0x20 Eq "EQ" Numbers(0),
    0x21 Neq "NEQ" Numbers(0),
    0x22 Lt "LT" Numbers(0),
    0x23 Gt "GT" Numbers(0),
    0x24 Lte "LTE" Numbers(0),
    0x25 Gte "GTE" Numbers(0),
    0x30 And "AND" Numbers(0),
    0x31 Or "OR" Numbers(0),
    0x32 Not "NOT" Numbers(0),
    0x33 Xor "XOR" Numbers(0),
    0x34 Shl "SHL" Numbers(0),
    0x35 Shr "SHR" Numbers(0),
    0x36 Implies "IMPLIES" Numbers(0),
    0x40 Match "MATCH" Numbers(1),
    0x41 Case "CASE" Numbers(2),
    0x42 Exhaust "EXHAUST" Numbers(0),
    0x50 Func "FUNC" Numbers(2),
    0x51 Pre "PRE" Numbers(1),
    0x52 Post "POST" Numbers(1),
    0x53 Ret "RET" Numbers(0),
    0x54 Call "CALL" Numbers(1),
    0x55 Recurse "RECURSE" Numbers(1),
    0x56 EndFunc "ENDFUNC" Numbers(0),
    0x57 Param "PARAM" Tagged(0),
    0x60 VariantNew "VARIANT_NEW" Tagged(2),
    0x61 TupleNew "TUPLE_NEW" Tagged(1),
    0x62 Project "PROJECT" Numbers(1),
    0x63 ArrayNew "ARRAY_NEW" Tagged(1),
    0x64 ArrayGet "ARRAY_GET" Numbers(0),
    0x65 ArrayLen "ARRAY_LEN" Numbers(0),
    0x70 Hash "HASH" Numbers(3),
    0x71 Assert "ASSERT" Numbers(0),
    0x72 Typeof "TYPEOF" TagArgument,
    0x73 Forall "FORALL" Numbers(1),
    0x80 FileRead "FILE_READ" Numbers(0),
    0x81 FileWrite "FILE_WRITE" Numbers(0),
    0x82 FileAppend "FILE_APPEND" Numbers(0),
    0x83 FileExists "FILE_EXISTS" Numbers(0),
    0x84 FileDelete "FILE_DELETE" Numbers(0),
    0x85 DirList "DIR_LIST" Numbers(0),
    0x86 DirMake "DIR_MAKE" Numbers(0),
    0x87 PathJoin "PATH_JOIN" Numbers(0),
    0x88 PathParent "PATH_PARENT" Numbers(0),
    0x90 StrLen "STR_LEN" Numbers(0),
    0x91 StrConcat "STR_CONCAT" Numbers(0),
    0x92 StrSlice "STR_SLICE" Numbers(0),
    0x93 StrSplit "STR_SPLIT" Numbers(0),
    0x94 StrBytes "STR_BYTES" Numbers(0),
    0x95 BytesStr "BYTES_STR" Numbers(0),
    0x96 StrConst "STR_CONST" String,
    0xA0 ExecSpawn "EXEC_SPAWN" Numbers(0),
    0xA1 ExecCheck "EXEC_CHECK" Numbers(0),
    0xFE Halt "HALT" Numbers(0),
    0xFF Nop "NOP" Numbers(0),
}

impl Opcode {
    pub fn binary(self) -> Option<Binary> {
        Some(match self {
            Self::Add => Binary::Add,
            Self::Sub => Binary::Sub,
            Self::Mul => Binary::Mul,
            Self::Div => Binary::Div,
            Self::Mod => Binary::Mod,
            Self::And => Binary::And,
            Self::Or => Binary::Or,
            Self::Xor => Binary::Xor,
            Self::Shl => Binary::Shl,
            Self::Shr => Binary::Shr,
            _ => return None,
        })
    }

    pub fn comparison(self) -> Option<Comparison> {
        Some(match self {
            Self::Eq => Comparison::Eq,
            Self::Neq => Comparison::Neq,
            Self::Lt => Comparison::Lt,
            Self::Gt => Comparison::Gt,
            Self::Lte => Comparison::Lte,
            Self::Gte => Comparison::Gte,
            _ => return None,
        })
    }

    /// The file and process instructions, which vmir refuses.
    pub fn is_refused(self) -> bool {
        matches!(self as u8, 0x80..=0x88 | 0xA0 | 0xA1)
    }

    /// Whether it touches the world, which no contract may.
    pub fn has_effect(self) -> bool {
        self.is_refused() && !matches!(self, Self::PathJoin | Self::PathParent)
    }
}

/// The type tags and their names, indexed by their bytes.
pub const TAGS: [(Tag, &str); 17] = [
    (Tag::None, "NONE"),
    (Tag::I64, "I64"),
    (Tag::U64, "U64"),
    (Tag::F64, "F64"),
    (Tag::Bool, "BOOL"),
    (Tag::Char, "CHAR"),
    (Tag::Variant, "VARIANT"),
    (Tag::Tuple, "TUPLE"),
    (Tag::FuncType, "FUNC_TYPE"),
    (Tag::Array, "ARRAY"),
    (Tag::Maybe, "MAYBE"),
    (Tag::Result, "RESULT"),
    (Tag::Unit, "UNIT"),
    (Tag::String, "STRING"),
    (Tag::Bytes, "BYTES"),
    (Tag::Path, "PATH"),
    (Tag::Handle, "HANDLE"),
];

pub fn tag_name(tag: Tag) -> &'static str {
    TAGS[tag as usize].1
}
