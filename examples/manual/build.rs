//! Lists the pages, so that a new one is tested without being named anywhere.

use std::path::Path;
use std::{env, fs, io};

const READMES: [&str; 4] = [
    "README.md",
    "aot/README.md",
    "build-support/README.md",
    "runtime/README.md",
];

fn main() -> io::Result<()> {
    let root = Path::new("../..");
    println!("cargo::rerun-if-changed=../../docs");
    let mut pages = Vec::new();
    for entry in fs::read_dir(root.join("docs"))? {
        pages.push(format!("docs/{}", entry?.file_name().display()));
    }
    pages.sort();
    pages.extend(READMES.map(str::to_owned));
    READMES
        .iter()
        .for_each(|readme| println!("cargo::rerun-if-changed=../../{readme}"));
    pages.retain(|page| page.ends_with(".md") && root.join(page).exists());

    let mut code = format!(
        "/// Each page's path from the root of the checkout.\npub const PAGES: &[&str] = &{pages:?};\n"
    );
    for page in &pages {
        let module = page
            .to_lowercase()
            .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let path = format!(r#"concat!(env!("CARGO_MANIFEST_DIR"), "/../../", {page:?})"#);
        code += &format!("#[cfg(doctest)]\n#[doc = include_str!({path})]\nmod {module} {{}}\n");
    }
    fs::write(
        Path::new(&env::var_os("OUT_DIR").expect("cargo sets this")).join("pages.rs"),
        code,
    )
}
