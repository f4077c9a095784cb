#![deny(warnings)]

#[derive(serde::Deserialize, serde::Serialize)]
struct Orders(Vec<layout::shop::Order>);

vmir_runtime::include_codecs!();

fn main() {
    let start = r#"[{"id":"a","far":1,"lines":[{"id":true,"count":2}],"password":{"hash":3},"customer":{"id":4"#;
    same::reads::<Orders>(&format!(r#"{start},"age":0}}}}]"#), &format!(r#"{start},"name":"nobody"}}}}]"#));
}
