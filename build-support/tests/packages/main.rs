//! Whole packages with `all_types`, built by Cargo.
//!
//! Each folder of `crates` is a package whose `main` compares its codecs with serde_json. In them,
//! a comment `// through serde: REASON` stands above each type that is not compiled.

mod workspace;

use std::fs;
use std::process::Command;
use vmir_aot::vmir::cargo::Package;
use vmir_aot::vmir::compile::Request;
use vmir_aot::vmir::rust::CfgSet;
use vmir_build::Config;
use workspace::Member;

/// Every member's `build.rs` hands over to this, which spares building the compiler again.
#[test]
fn as_build_script() {
    let Ok(variant) = std::env::var("AS_BUILD_SCRIPT") else {
        let error = Config::new().dependency("absent").all_types().compile();
        return assert_eq!(error.unwrap_err().code(), "unknown-dependency");
    };
    // A directive must start a line, and the test harness has begun one.
    println!("\ncargo:rustc-check-cfg=cfg(scripted, declared)");
    println!("cargo:rustc-cfg=scripted\ncargo:rustc-cfg=declared");
    println!("cargo:rerun-if-changed=variant");
    let all = Config::new().all_types();
    let config = match variant.as_str() {
        "" => all.cfg("declared", true),
        "dependency" => all.dependency("library"),
        "misinformed" => all.cfg("declared", false),
        "strict" => all.strict(true),
        listed => Config::new().types(listed),
    };
    config.compile().unwrap();
}

/// Runs a package, and checks which of its types went through serde and why.
fn check(member: &Member) {
    let said = member.run().unwrap_or_else(|errors| panic!("{errors}"));
    let printed = Command::new("rustc").arg("--print=cfg").output().unwrap();
    let mut cfg = CfgSet::from_rustc(&String::from_utf8(printed.stdout).unwrap());
    let package = Package::find(&member.folder).unwrap();
    cfg.set_features(package.features_on(&[], true));
    cfg.insert("declared", None);
    let is_dependent = package.name == "dependent";
    let request = Request {
        dependencies: Vec::from_iter(is_dependent.then(|| "library".to_owned())),
        package: Some(package),
        all_types: true,
        cfg,
        ..Request::default()
    };
    let report = request.build().unwrap().0.report();
    let mut wrong = Vec::new();
    for row in &report {
        let text = fs::read_to_string(&row.file).unwrap();
        let above: Vec<&str> = text.lines().take(row.line).collect();
        let mut above = above.iter().rev().take_while(|line| !line.is_empty());
        let expected = above.find_map(|line| line.trim().strip_prefix("// through serde: "));
        match (expected, row.obstacle().map(|it| it.message())) {
            (None, None) => {}
            (Some(expected), Some(found)) if found.contains(expected) => {}
            (expected, found) => wrong.push(format!("{}: {found:?}, not {expected:?}", row.path)),
        }
    }
    assert!(!report.is_empty() && wrong.is_empty(), "{wrong:#?}");

    let count = report.iter().filter(|row| row.obstacle().is_some()).count();
    let warnings: Vec<&str> = said.lines().filter(|it| it.contains("warning")).collect();
    match warnings[..] {
        [] => assert_eq!(count, 0),
        [line] => assert!(line.contains(&format!("vmir: {count} of ")), "{line}"),
        _ => panic!("{said}"),
    }
}

#[test]
fn generated_code_meets_none_of_the_users_names() {
    check(&Member::new("awkward"));
}

#[test]
fn modules_imports_and_visibility_are_read_as_rustc_reads_them() {
    check(&Member::new("layout"));
}

#[test]
fn old_editions_and_rust_versions_build() {
    check(&Member::new("edition_2015"));
    check(&Member::new("edition_2018"));
}

#[test]
fn a_crate_without_std_builds() {
    check(&Member::new("without_std"));
}

#[test]
fn what_is_public_and_certain_in_a_dependency_is_compiled() {
    let member = Member::new("dependent");
    member.write("variant", "dependency");
    check(&member);
}

#[test]
fn what_the_build_cannot_see_goes_through_serde() {
    let member = Member::new("uncertain");
    check(&member);

    member.write("variant", "strict");
    let errors = member.run().unwrap_err();
    assert!(
        errors.contains("`ByScript` would go through serde"),
        "{errors}"
    );
    assert!(!errors.contains("`Marked`"), "{errors}");

    member.write("variant", "misinformed");
    let errors = member.run().unwrap_err();
    assert!(
        errors.contains("as if `cfg(declared)` were false"),
        "{errors}"
    );
}

#[test]
fn only_an_edit_that_matters_generates_again_and_no_output_outlives_its_source() {
    let member = Member::new("edited");
    let main = |usual: u8, note: &str| {
        let source = format!(
            r#"#[derive(serde::Deserialize)]
            pub struct Page {{ #[serde(default = "sizes::usual")] size: u8 }}
            mod sizes {{ pub fn usual() -> u8 {{ {usual} }} }}
            vmir_runtime::include_codecs!();
            fn main() {{
                let page: Page = vmir_runtime::json::from_str("{{}}").unwrap();
                eprint!("{note} {{}} {{}}", page.size, env!("OUT_DIR"));
            }}"#
        );
        member.write("src/main.rs", &source);
        let said = member.run().unwrap_or_else(|errors| panic!("{errors}"));
        let start = format!("{note} {usual} ");
        let folder = said
            .split(&start)
            .nth(1)
            .unwrap_or_else(|| panic!("{said}"));
        format!("{folder}/bin-edited.vmir.rs")
    };
    // Only an output that is not made again keeps this line.
    let mark = "// seen\n";
    let output = main(1, "first");
    fs::write(&output, fs::read_to_string(&output).unwrap() + mark).unwrap();
    let is_marked = |output: String| fs::read_to_string(output).unwrap().ends_with(mark);
    assert!(is_marked(main(1, "second")));
    assert!(!is_marked(main(2, "second")));

    let model = "pub struct Kept(u8);\nvmir_runtime::include_codecs!(\"model\");";
    member.write("src/main.rs", "mod model;\nfn main() {}");
    member.write("src/model.rs", model);
    member.write("src/other.rs", "");
    member.write("variant", "src/model.rs");
    member.run().unwrap_or_else(|errors| panic!("{errors}"));
    member.write("variant", "src/other.rs");
    assert!(member.run().unwrap_err().contains("model.vmir.rs"));
}
