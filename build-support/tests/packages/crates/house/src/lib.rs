//! Macros such as frameworks ship, whose effect no build script can see.

use proc_macro::TokenStream;

/// Puts `rename_all` after the item's first attribute, which is its derive.
#[proc_macro_attribute]
pub fn shouting(_: TokenStream, item: TokenStream) -> TokenStream {
    let added = r#"] #[serde(rename_all = "UPPERCASE")]"#;
    item.to_string().replacen(']', added, 1).parse().unwrap()
}

/// Writes a unit struct as `true`.
#[proc_macro_derive(Flag)]
pub fn flag(item: TokenStream) -> TokenStream {
    let words: Vec<String> = item.into_iter().map(|token| token.to_string()).collect();
    let name = &words[words.len() - 2];
    let impls = format!(
        "impl serde::Serialize for {name} {{
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {{ to.serialize_bool(true) }}
        }}
        impl<'de> serde::Deserialize<'de> for {name} {{
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {{
                <bool as serde::Deserialize>::deserialize(from).map(|_| Self)
            }}
        }}"
    );
    impls.parse().unwrap()
}
