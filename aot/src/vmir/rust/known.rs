//! What we know of the standard library and of common crates, whose source is never read.

use super::syntax::outline::Path;
use crate::vmir::program::Direction;
use crate::vmir::shape::ScalarKind;

/// The traits whose impls decide what a type gets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Trait {
    Serde(Direction),
    Codec(Direction),
    Default,
}

impl Trait {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "Deserialize" => Self::Serde(Direction::Decode),
            "Serialize" => Self::Serde(Direction::Encode),
            "Decode" => Self::Codec(Direction::Decode),
            "Encode" => Self::Codec(Direction::Encode),
            "Default" => Self::Default,
            _ => return None,
        })
    }
}

/// serde's trait for a direction.
pub(super) fn serde_trait(direction: Direction) -> &'static str {
    match direction {
        Direction::Decode => "Deserialize",
        Direction::Encode => "Serialize",
    }
}

fn is_in(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|known| known == word)
}

pub(super) fn is_primitive(name: &str) -> bool {
    name == "str" || (name.starts_with(char::is_lowercase) && ScalarKind::of_rust(name).is_some())
}

/// The path below `std` of a name that needs no import.
pub(super) fn prelude(name: &str) -> Option<&'static str> {
    Some(match name {
        "Option" => "option::Option",
        "Some" => "option::Option::Some",
        "None" => "option::Option::None",
        "Result" => "result::Result",
        "Ok" => "result::Result::Ok",
        "Err" => "result::Result::Err",
        "Vec" => "vec::Vec",
        "String" => "string::String",
        "ToString" => "string::ToString",
        "Box" => "boxed::Box",
        "ToOwned" => "borrow::ToOwned",
        "Clone" => "clone::Clone",
        "Copy" => "marker::Copy",
        "Send" => "marker::Send",
        "Sync" => "marker::Sync",
        "Sized" => "marker::Sized",
        "Unpin" => "marker::Unpin",
        "Default" => "default::Default",
        "Eq" => "cmp::Eq",
        "Ord" => "cmp::Ord",
        "PartialEq" => "cmp::PartialEq",
        "PartialOrd" => "cmp::PartialOrd",
        "From" => "convert::From",
        "Into" => "convert::Into",
        "TryFrom" => "convert::TryFrom",
        "TryInto" => "convert::TryInto",
        "AsRef" => "convert::AsRef",
        "AsMut" => "convert::AsMut",
        "Iterator" => "iter::Iterator",
        "IntoIterator" => "iter::IntoIterator",
        "FromIterator" => "iter::FromIterator",
        "Extend" => "iter::Extend",
        "Fn" => "ops::Fn",
        "FnMut" => "ops::FnMut",
        "FnOnce" => "ops::FnOnce",
        _ => return None,
    })
}

/// How many arguments the prelude's type of this name takes.
pub(super) fn prelude_arity(name: &str) -> Option<usize> {
    match name {
        "String" => Some(0),
        "Option" | "Vec" | "Box" => Some(1),
        "Result" => Some(2),
        _ => None,
    }
}

/// The standard types that are found in data, by module.
const STANDARD_TYPES: [(&str, &str); 12] = [
    ("borrow", "Cow"),
    ("cell", "Cell RefCell"),
    (
        "collections",
        "BTreeMap BTreeSet BinaryHeap HashMap HashSet LinkedList VecDeque",
    ),
    ("ffi", "CStr CString OsStr OsString"),
    ("marker", "PhantomData"),
    (
        "net",
        "IpAddr Ipv4Addr Ipv6Addr SocketAddr SocketAddrV4 SocketAddrV6",
    ),
    ("num", "Saturating Wrapping"),
    ("ops", "Bound Range RangeFrom RangeInclusive RangeTo"),
    ("path", "Path PathBuf"),
    ("rc", "Rc"),
    ("sync", "Arc Mutex RwLock"),
    ("time", "Duration SystemTime"),
];

/// Crates whose globs bring macros and traits, and hardly a type.
const OF_MACROS: &str = "serde serde_derive serde_repr serde_tuple derive_builder derive_more strum \
    strum_macros getset thiserror facet num_derive num_traits log itertools";

/// Whether a crate is known to have no attribute macro that a type could carry.
pub(super) fn has_only_derives(package: &str) -> bool {
    package == "std" || is_in(OF_MACROS, package)
}

pub(super) fn is_standard_type(name: &str) -> bool {
    STANDARD_TYPES.iter().any(|(_, types)| is_in(types, name))
}

/// Whether a glob of `module` brings the type `name`; `Some(false)` says that it is unlikely to.
pub(super) fn offers(module: &[String], name: &str) -> Option<bool> {
    let segments: Vec<&str> = module.iter().map(String::as_str).collect();
    match segments[..] {
        ["std", "num"] if name.starts_with("NonZero") => Some(true),
        ["std", inner] => {
            let mut modules = STANDARD_TYPES.iter();
            Some(modules.any(|&(known, types)| known == inner && is_in(types, name)))
        }
        ["std", ..] => Some(false),
        ["smartstring", "alias"] => Some(name == "String"),
        [first, ..] if is_in(OF_MACROS, first) => Some(false),
        _ => None,
    }
}

/// Whether a map or a set is built and walked as the standard ones are, and serde treats it alike.
pub(super) fn is_plain_collection(package: &str, name: &str) -> bool {
    let kinds = match package {
        "std" => "Hash BTree",
        "indexmap" => "Index",
        "hashbrown" | "foldhash" => "Hash",
        "ahash" => "Hash AHash",
        "rustc_hash" | "fxhash" => "FxHash",
        "fnv" => "FnvHash",
        "serde_json" => return name == "Map",
        _ => return false,
    };
    let kind = name.strip_suffix("Map").or(name.strip_suffix("Set"));
    kind.is_some_and(|kind| is_in(kinds, kind))
}

/// Whether a name suggests such a collection.
pub(super) fn looks_like_collection(name: &str) -> bool {
    let kind = name.strip_suffix("Map").or(name.strip_suffix("Set"));
    kind.is_some_and(|kind| is_in("Hash BTree FxHash AHash Index", kind))
}

/// Types of other crates that exist only behind a pointer.
pub(super) fn is_unsized(package: &str, name: &str) -> bool {
    is_in("Path OsStr CStr Utf8Path BStr RawValue", name)
        || (package, name) == ("serde_bytes", "Bytes")
}

pub(super) fn is_builtin_attribute(path: &Path) -> bool {
    let own = "allow automatically_derived cfg cfg_attr cfg_eval default deny deprecated derive doc \
        expect forbid inline macro_export macro_use must_use no_implicit_prelude non_exhaustive path \
        repr warn";
    match &path.segments[..] {
        [name] => is_in(own, name),
        [tool, ..] => is_in("clippy diagnostic rust_analyzer rustfmt", tool),
        [] => true,
    }
}

/// Attribute macros that leave a type's fields and serde's attributes as they are.
pub(super) fn is_harmless_attribute(name: &str) -> bool {
    is_in(
        "typeshare wasm_bindgen pyclass napi sorted gen_stub_pyclass gen_stub_pyclass_enum",
        name,
    )
}

/// Whether a package has serde's own derives.
pub(super) fn is_serde(path: &[String]) -> bool {
    let module = path.iter().rev().nth(1).map_or("", String::as_str);
    is_in("serde serde_derive serde_core", &path[0]) || module == "serde"
}

/// Crates with a `Serialize` or a `Deserialize` that is not serde's.
pub(super) fn has_namesakes_of_serde(package: &str) -> bool {
    is_in("rkyv miniserde musli deser", package)
}

pub(super) fn is_builtin_derive(name: &str) -> bool {
    is_in(
        "Clone Copy Debug Default Eq Hash Ord PartialEq PartialOrd",
        name,
    )
}

/// Derives that are known to write no serde impl.
pub(super) fn is_harmless_derive(package: Option<&str>, name: &str) -> bool {
    let names = "Error Display From Into \
        Deref DerefMut AsRef Constructor Builder TypedBuilder Getters Setters JsonSchema ToSchema \
        Arbitrary Parser Args Subcommand ValueEnum EnumIter EnumString AsRefStr IntoStaticStr \
        FromPrimitive ToPrimitive Validate Zeroize";
    let packages = "arbitrary bincode bitcode bon borsh bytemuck clap derivative derive_builder \
        derive_more derive_new diesel educe enum_iterator garde getset miette nanoserde num_derive \
        num_enum proptest_derive prost schemars smart_default snafu sqlx strum strum_macros \
        thiserror ts_rs typed_builder utoipa validator zerocopy zeroize";
    is_in(names, name)
        || package.is_some_and(|it| is_in(packages, it) || has_namesakes_of_serde(it))
}

/// The standard macros that mean the same in any module.
pub(super) fn is_portable_macro(name: &str) -> bool {
    is_in(
        "assert assert_eq assert_ne compile_error concat debug_assert eprintln format format_args \
        matches panic println stringify todo unimplemented unreachable vec write writeln",
        name,
    )
}

/// Macros that are known to write no serde impl unless their arguments ask for one.
pub(super) fn is_harmless_macro(name: &str) -> bool {
    is_portable_macro(name)
        || name.contains("assert")
        || is_in("bitflags cfg_if lazy_static paste thread_local", name)
}

/// The attributes that serde's derive takes somewhere.
pub(super) fn is_serde_attribute(name: &str) -> bool {
    is_in(
        "alias borrow bound content crate default deny_unknown_fields deserialize_with expecting \
        field_identifier flatten from getter into other remote rename rename_all rename_all_fields \
        serialize_with skip skip_deserializing skip_serializing skip_serializing_if tag transparent \
        try_from untagged variant_identifier with",
        name,
    )
}

/// The names of types by which serde's formats ask for special treatment.
pub(super) fn is_reserved_name(name: &str) -> bool {
    matches!(name, "_ExtStruct" | "@@TAG@@") || name.starts_with("$serde_json::private::")
}

/// Functions of standard types that `skip_serializing_if` often names, and that need no import.
pub(super) fn is_standard_test(name: &str) -> bool {
    is_in("is_none is_some is_empty is_ok is_err not", name)
}

/// Packages none of whose types can be made from a missing field.
pub(super) fn is_never_missing(package: &str) -> bool {
    is_in(
        "std camino chrono jiff rust_decimal semver serde_json time url uuid",
        package,
    )
}
