//! Type files as people save them, long ones, and ones that nest without end.

use generated_tests::types::{self, request_for};
use vmir_aot::file::File;
use vmir_aot::vmir::rust::TypeFile;

fn code(source: impl AsRef<[u8]>) -> String {
    request_for(source).compile().unwrap().files.remove(0).1
}

fn implements(code: &str, direction: &str, name: &str) -> bool {
    let head = if direction == "Decode" {
        "rt::Decode<'de>"
    } else {
        "rt::Encode"
    };
    code.contains(&format!("{head} for {name} "))
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let text = "/// Größe\n#[derive(Deserialize)]\nstruct A {\n\t#[serde(rename = \"é\n\", alias = r\"a\nb\")]\n\tb: u8,\n}\n\n";
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [marked.as_bytes(), &little, &big] {
        assert_eq!(code(bytes), code(text));
    }
    let error = request_for(b"// Gr\xF6\xDFe\n").compile().unwrap_err();
    assert!(error.to_string().contains("legacy code page"), "{error}");
    let error = request_for(marked.replace("u8", "fn()"))
        .compile()
        .unwrap_err();
    assert!(error.to_string().contains("src/model.rs:7:5"), "{error}");
}

#[test]
fn deep_nesting_is_read_or_refused_and_never_overflows() {
    let types = [
        ("Vec<", ">"),
        ("Map<u8, ", ">"),
        ("A<fn() -> u8, ", ">"),
        ("(", ",)"),
        ("&", ""),
        ("&'a ", ""),
        ("&mut ", ""),
        ("*const ", ""),
        ("fn() -> ", ""),
    ];
    let prefixes = [
        "-",
        "a = ",
        "{} = ",
        "{1} + ",
        "|a, b| ",
        "|| ",
        "#[a] !",
        "if a {} else ",
        "return ",
        ".. ",
        "&mut ",
    ];
    let mut forms: Vec<[&str; 4]> = types
        .map(|(open, close)| ["struct A(", open, close, ");"])
        .into();
    forms.extend(prefixes.map(|open| ["struct A([u8; ", open, "", "]);"]));
    forms.extend([
        ["struct A([u8; ", "", ".a", "]);"],
        ["struct A([u8; |", "a @ ", "", "| 1]);"],
        ["", "mod a {", "}", ""],
    ]);
    for [head, open, close, tail] in forms {
        let refusal = |levels: usize| {
            let source = format!(
                "{head}{}u8{}{tail}",
                open.repeat(levels),
                close.repeat(levels)
            );
            request_for(source)
                .compile()
                .is_err_and(|errors| errors.code() == "depth-limit")
        };
        // Halving ends on the deepest nesting that is let through.
        let levels: Vec<usize> = (1..2100).step_by(35).collect();
        let limit = 35 * levels.partition_point(|&levels| !refusal(levels));
        assert!(
            (50..2100).contains(&limit),
            "`{open}` is refused from {limit} levels"
        );
    }
}

#[test]
fn aliases_that_multiply_are_refused() {
    let aliases: String = (0..14)
        .map(|level| {
            format!(
                "type A{} = ({});\n",
                level + 1,
                format!("A{level},").repeat(8)
            )
        })
        .collect();
    let error = request_for(format!("type A0 = u8;\n{aliases}struct B(A14);"))
        .compile()
        .unwrap_err();
    assert_eq!(error.code(), "unsupported-type");
}

#[test]
fn long_files_are_read() {
    let many = |line: &dyn Fn(usize) -> String| (0..1500).map(line).collect::<String>();
    let source = [
        many(&|_| "/// A long comment.\n".to_owned()),
        format!(
            "struct A(u8); const FLAGS: &[u64] = &[{}];",
            many(&|n| format!("1 << {n}, BIT << 2, A | B,"))
        ),
        format!(
            "fn f(x: u8) -> u8 {{ match x {{ {} }} }}",
            many(&|n| format!("{n} | 0 if x < y => 1,"))
        ),
        format!(
            "fn g(x: u8) {{ {} {{}} }}",
            many(&|n| format!("if x == {n} {{}} else "))
        ),
        many(&|n| format!("impl T{n} for A {{}} fn h{n}() {{}}")),
    ];
    assert!(implements(&code(source.concat()), "Decode", "A"));
}

#[test]
fn derives_and_impls_decide_which_codecs_a_type_gets() {
    let code = code(
        "#[derive(Deserialize)] struct In(u8);
         #[derive(serde::Serialize)] struct Out(u8);
         #[cfg_attr(feature = \"serde\", derive(Deserialize, Serialize))] struct Optional(u8);
         struct Plain(u8);
         #[derive(Serialize_repr)] enum Repr { A }
         struct Manual(u8); impl Serialize for Manual {}
         #[derive(Deserialize, Serialize)] struct Row(u8); impl sqlx::Encode<'_, Db> for Row {}
         #[derive(Deserialize, Serialize)] struct Half(u8); impl vmir_runtime::Encode for Half {}
         pub mod other { pub struct Optional; impl Serialize for Optional {} }
         #[cfg(test)] mod tests { #[derive(Deserialize)] pub struct Fixture(u8); }",
    );
    let having = |direction: &str| {
        let names = [
            "In",
            "Out",
            "Optional",
            "Plain",
            "Repr",
            "Manual",
            "Row",
            "Half",
            "tests::Fixture",
        ];
        names
            .into_iter()
            .filter(|name| implements(&code, direction, name))
            .collect::<Vec<&str>>()
    };
    assert_eq!(having("Decode"), ["In", "Optional", "Plain", "Row", "Half"]);
    assert_eq!(having("Encode"), ["Out", "Optional", "Plain", "Row"]);
}

#[test]
fn a_with_module_may_be_another_crate() {
    let code = code("#[derive(Deserialize)] struct A { #[serde(with = \"hex\")] b: Vec<u8> }");
    assert!(
        code.contains("hex::deserialize(") && !code.contains("self::hex"),
        "{code}"
    );
}

#[test]
fn features_choose_fields() {
    let mut request = request_for(
        "struct A { #[cfg(feature = \"x-y\")] on: u8, #[cfg(not(feature = \"x-y\"))] off: u8 }",
    );
    request.cfg.set_features(["x-y"]);
    let code = request.compile().unwrap().files.remove(0).1;
    assert!(
        code.contains("self.on") && !code.contains("self.off"),
        "{code}"
    );
}

#[test]
fn roots_leave_out_what_they_do_not_reach() {
    let code = types::request("schema")
        .compile()
        .unwrap()
        .files
        .remove(0)
        .1;
    assert!(
        implements(&code, "Decode", "shapes::Shape") && !implements(&code, "Decode", "Renderer")
    );
}

#[test]
fn what_another_file_cannot_reach_is_named() {
    for (field, named) in [
        ("c", "must reach into `B`"),
        ("pub c", "`other::hidden::deserialize`"),
    ] {
        let mut request =
            request_for("#[derive(Deserialize)] struct A { #[serde(flatten)] b: crate::other::B }");
        let other = format!(
            "#[derive(Deserialize)] pub struct B {{ #[serde(with = \"hidden\")] {field}: u8 }}
            mod hidden {{ pub fn deserialize() {{}} }}"
        );
        request.files.push(TypeFile {
            file: File::new("src/other.rs", other),
            is_schema: false,
        });
        let report = request.build().unwrap().0.report();
        let outer = report.iter().find(|row| row.path.ends_with('A')).unwrap();
        let why = outer.obstacle().unwrap().message();
        assert!(why.contains(named), "{why}");
    }
}
