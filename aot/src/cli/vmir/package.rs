//! The crate of a compiled run: the user's modules, with the generated code in each.
//!
//! Type files are taken as schemas where that is enough, since the crate then needs neither serde
//! nor facet. Files whose codecs call other code are built as they are.

use super::runner::Transcoder;
use crate::package::Selection;
use crate::package::stage::{is_include, stage};
use crate::runner::Package;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use std::collections::BTreeMap;
use syn::Item;
use vmir_aot::diagnostic::{Diagnostic, Diagnostics};
use vmir_aot::graph::Fusion;
use vmir_aot::render;
use vmir_aot::vmir::compile::{Project, Request};

const DRIVER: &str = r#"#[path = "documents.rs"]
mod documents;

pub fn run(arguments: &[String], input: &[u8], output: &mut dyn std::io::Write) -> Result<(), crate::protocol::Failure> {
    documents::print(arguments, input, output, &<() as VmirRootCodec>::convert)
}
"#;

/// The trait is implemented beside the root type's codecs, where alone that type may have a name.
fn root_trait(runtime: &str) -> String {
    format!("\npub trait VmirRootCodec {{ {}; }}\n", signature(runtime))
}

fn signature(runtime: &str) -> String {
    format!(
        "fn convert(input: &[u8], options: &{runtime}::Options) -> ::std::result::Result<::std::vec::Vec<u8>, {runtime}::Error>"
    )
}

/// The text of each output. One of them implements the trait, which has this path.
fn outputs(
    run: &Transcoder,
    request: &Request,
    root_trait: &str,
) -> Result<(Project, Vec<String>), Diagnostics> {
    let (project, generated) = request.build()?;
    let definitions = &project.definitions;
    let output = definitions.output(run.rooted.def);
    let root = definitions.spelled(run.rooted.def, output);
    let (runtime, format) = (definitions.runtime_path(), run.format.parts().0);
    let root_impl = format!(
        "
impl {root_trait} for () {{
    {} {{
        {runtime}::json::to_vec_with(&{runtime}::{format}::from_slice_with::<{root}>(input, options)?, options)
    }}
}}
",
        signature(runtime)
    );
    let with_impl = |(other, (_, code)): (_, (String, String))| match other == output {
        true => code + &root_impl,
        false => code,
    };
    let code = definitions.outputs().zip(generated.files).map(with_impl);
    let code = code.collect();
    Ok((project, code))
}

fn documents_file() -> (String, String) {
    (
        "documents.rs".to_owned(),
        include_str!("documents.rs").to_owned(),
    )
}

pub fn around_package(
    run: &Transcoder,
    selection: &Selection,
    fusion: Fusion,
) -> Result<Package, Diagnostics> {
    let request = Request {
        fusion,
        ..run.rooted.request.clone()
    };
    let (project, code) = outputs(run, &request, "crate::VmirRootCodec")?;
    let definitions = &project.definitions;
    let root_items = root_trait(definitions.runtime_path());
    let mut dependencies = run.dependencies.clone();
    dependencies.push(stage(selection, definitions, &code, &root_items)?);
    Ok(Package {
        driver: format!("{DRIVER}\nuse subject::VmirRootCodec;\n"),
        files: vec![documents_file()],
        dependencies,
        lock_file: selection.package.lock_file.clone(),
        arguments: run.arguments.clone(),
        ..Package::default()
    })
}

/// Crates that a type file gets by mentioning them.
const USUAL_CRATES: [(&str, &str); 2] = [
    ("serde", r#"{ version = "1", features = ["derive", "rc"] }"#),
    ("serde_json", r#""1""#),
];

pub fn around_files(run: &Transcoder, fusion: Fusion) -> Result<Package, Diagnostics> {
    let mut request = run.rooted.request.clone();
    let has_inner_outputs = run.rooted.project.definitions.outputs().count() > request.files.len();
    let needs_serde = run.foreign_type().is_some() || has_inner_outputs;
    request
        .files
        .iter_mut()
        .for_each(|listed| listed.is_schema |= !needs_serde);
    request.fusion = fusion;
    let (project, code) = outputs(run, &request, "crate::driver::VmirRootCodec")?;
    let definitions = &project.definitions;

    let mut files = vec![documents_file()];
    let mut tree = Module::default();
    for (index, (output, code)) in definitions.outputs().zip(code).enumerate() {
        let module = tree.at(&definitions.module(output)[1..]);
        let file = definitions.file(output);
        // A file's own output comes before those of its inline modules.
        let is_first = definitions
            .outputs()
            .find(|&other| definitions.file(other) == file)
            == Some(output);
        if is_first && definitions.schema_items(output).is_none() {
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
        driver: DRIVER.to_owned() + &root_trait(definitions.runtime_path()),
        files,
        cfg: run.cfg.iter().map(option).collect(),
        features: if needs_serde {
            vec!["serde"]
        } else {
            Vec::new()
        },
        dependencies,
        lock_file: None,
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
                Item::Macro(call) if is_include(&call) => {}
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
