//! The crate of a compiled run: the user's modules, with the generated code in each.
//!
//! Type files are taken as schemas where that is enough, since the crate then needs neither serde
//! nor facet. Files whose codecs call other code are built as they are.

use super::runner::Transcoder;
use crate::runner::Package;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use std::collections::BTreeMap;
use syn::Item;
use vmir_aot::diagnostic::{Diagnostic, Diagnostics};
use vmir_aot::graph::Fusion;
use vmir_aot::render;

const DRIVER: &str = r#"#[path = "documents.rs"]
mod documents;

/// Implemented in the root type's module, which alone may be able to name it.
pub trait Root {
    fn convert(input: &[u8], options: &vmir_runtime::Options) -> Result<Vec<u8>, vmir_runtime::Error>;
}

pub fn run(arguments: &[String], input: &[u8], output: &mut dyn std::io::Write) -> Result<(), crate::protocol::Failure> {
    documents::print(arguments, input, output, &<() as Root>::convert)
}
"#;

/// Crates that a type file gets by mentioning them.
const USUAL_CRATES: [(&str, &str); 2] = [
    ("serde", r#"{ version = "1", features = ["derive", "rc"] }"#),
    ("serde_json", r#""1""#),
];

pub fn around(run: &Transcoder, fusion: Fusion) -> Result<Package, Diagnostics> {
    let mut request = run.rooted.request.clone();
    let has_inner_homes = run.rooted.project.definitions.homes().count() > request.files.len();
    let needs_serde = run.foreign_type().is_some() || has_inner_homes;
    request
        .files
        .iter_mut()
        .for_each(|listed| listed.is_schema |= !needs_serde);
    let project = request.project()?;
    let definitions = &project.definitions;

    let mut files = vec![(
        "documents.rs".to_owned(),
        include_str!("documents.rs").to_owned(),
    )];
    let mut tree = Module::default();
    for (index, (home, (_, mut code))) in definitions
        .homes()
        .zip(project.generate(fusion)?.files)
        .enumerate()
    {
        if home == definitions.home(run.rooted.def) {
            let (root, format) = (
                definitions.spelled(run.rooted.def, home),
                run.format.parts().0,
            );
            code += &format!(
                "
impl crate::driver::Root for () {{
    fn convert(input: &[u8], options: &::vmir_runtime::Options) -> ::core::result::Result<::std::vec::Vec<u8>, ::vmir_runtime::Error> {{
        ::vmir_runtime::json::to_vec_with(&::vmir_runtime::{format}::from_slice_with::<{root}>(input, options)?, options)
    }}
}}
"
            );
        }
        let module = tree.at(&definitions.module(home)[1..]);
        let file = definitions.file(home);
        // A file's own home comes before those of its inline modules.
        let is_first = definitions
            .homes()
            .find(|&other| definitions.file(other) == file)
            == Some(home);
        if is_first && definitions.schema_items(home).is_none() {
            let syntax = syn::parse_str::<syn::File>(&file.text()?);
            module.add(
                syntax
                    .map_err(|error| Diagnostic::new("syntax", error.to_string()))?
                    .items,
            );
        }
        let name = format!("codecs_{index}.rs");
        module.items.extend(quote!(::core::include!(#name);));
        files.push((name, code));
    }

    let generated = render::source(tree.into_tokens(), "the type files")?;
    let mut dependencies = run.dependencies.clone();
    for (name, version) in USUAL_CRATES {
        let is_given = dependencies
            .iter()
            .any(|line| line.split(['=', '.']).next().map(str::trim) == Some(name));
        let mut sources = files.iter().map(|(_, code)| code).chain([&generated]);
        if !is_given && sources.any(|code| code.contains(&format!("{name}::"))) {
            dependencies.push(format!("{name} = {version}"));
        }
    }
    let option = |(name, value): &(String, Option<String>)| {
        value
            .as_ref()
            .map_or_else(|| name.clone(), |value| format!("{name}={value:?}"))
    };
    Ok(Package {
        generated,
        driver: DRIVER.to_owned(),
        files,
        cfg: run.cfg.iter().map(option).collect(),
        features: if needs_serde {
            vec!["serde"]
        } else {
            Vec::new()
        },
        dependencies,
        arguments: run.arguments.clone(),
    })
}

#[derive(Default)]
struct Module {
    items: TokenStream,
    children: BTreeMap<String, Module>,
}

impl Module {
    fn at(&mut self, path: &[String]) -> &mut Self {
        path.iter().fold(self, |module, name| {
            module.children.entry(name.clone()).or_default()
        })
    }

    /// Adds a file's items, but for those that look for other files.
    fn add(&mut self, items: Vec<Item>) {
        for item in items {
            match item {
                Item::Macro(call)
                    if call
                        .mac
                        .path
                        .segments
                        .last()
                        .is_some_and(|last| last.ident == "include_codecs") => {}
                Item::Mod(syn::ItemMod { content: None, .. }) => {}
                Item::Mod(syn::ItemMod {
                    attrs,
                    ident,
                    content: Some((_, items)),
                    ..
                }) if !attrs
                    .iter()
                    .any(|attribute| attribute.path().is_ident("cfg")) =>
                {
                    self.at(&[ident.to_string()]).add(items);
                }
                other => self.items.extend(quote!(#other)),
            }
        }
    }

    fn into_tokens(self) -> TokenStream {
        let children = self.children.into_iter().map(|(name, module)| {
            // A file may have a name that no module can.
            let name = [name.clone(), format!("r#{name}")]
                .iter()
                .find_map(|name| syn::parse_str(name).ok())
                .unwrap_or_else(|| {
                    format_ident!(
                        "file_{}",
                        name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")
                    )
                });
            let items = module.into_tokens();
            quote!(pub mod #name { #items })
        });
        self.items.into_iter().chain(children.flatten()).collect()
    }
}
