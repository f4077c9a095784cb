#![deny(warnings)]

#[derive(serde::Deserialize, serde::Serialize)]
struct Root(library::Document);

vmir_runtime::include_codecs!();

fn main() {
    same::keeps::<Root>(r#"{"kinds":["plain",{"nested":{"kinds":[],"parts":null}}],"parts":[1,"First",{}]}"#);
}
