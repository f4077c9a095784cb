//! Copies the models without vmir's codecs, and with the derives of the peers that do not use serde.

use quote::{format_ident, quote};
use std::path::Path;
use syn::punctuated::Punctuated;
use syn::{Attribute, Fields, Item, Meta, Token, parse_quote};

const FOLDER: &str = "../../src/models";

/// Which derives a file's types get besides serde's.
#[derive(Clone, Copy, PartialEq)]
enum Derives {
    EveryFormat,
    Json,
    FromJson,
}

const MODELS: [(&str, Derives); 15] = [
    ("borrowed", Derives::FromJson),
    ("builds", Derives::EveryFormat),
    ("canada", Derives::EveryFormat),
    ("cargo", Derives::EveryFormat),
    ("citm", Derives::EveryFormat),
    ("events", Derives::Json),
    ("instruments", Derives::EveryFormat),
    ("mesh", Derives::EveryFormat),
    ("prose", Derives::EveryFormat),
    ("rustdoc", Derives::EveryFormat),
    ("small", Derives::Json),
    ("sparse", Derives::EveryFormat),
    ("stepwise", Derives::FromJson),
    ("thirds", Derives::FromJson),
    ("twitter", Derives::EveryFormat),
];

/// jsony cannot flatten an untagged enum.
const SERDE_ONLY: [&str; 2] = ["FlattenedLog", "Flattened"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut modules = Vec::new();
    for (name, derives) in MODELS {
        let path = format!("{FOLDER}/{name}.rs");
        println!("cargo::rerun-if-changed={path}");
        let mut items = syn::parse_file(&std::fs::read_to_string(path)?)?.items;
        items.retain(|item| !matches!(item, Item::Macro(_)));
        for item in &mut items {
            add_derives(item, derives)?;
        }
        let name = format_ident!("{name}");
        modules.push(quote!(pub mod #name { #(#items)* }));
    }
    let output = Path::new(&std::env::var("OUT_DIR")?).join("models.rs");
    Ok(std::fs::write(output, quote!(#(#modules)*).to_string())?)
}

fn add_derives(item: &mut Item, derives: Derives) -> syn::Result<()> {
    let attributes = match item {
        Item::Struct(item) if !SERDE_ONLY.iter().any(|name| item.ident == name) => {
            annotate_fields(&mut item.fields, derives)?;
            &mut item.attrs
        }
        Item::Enum(item) => {
            for (index, variant) in item.variants.iter_mut().enumerate() {
                annotate_fields(&mut variant.fields, derives)?;
                number(&mut variant.attrs, index, derives);
            }
            &mut item.attrs
        }
        _ => return Ok(()),
    };
    attributes.push(parse_quote!(#[derive(jsony::Jsony)]));
    attributes.push(match derives {
        Derives::FromJson => parse_quote!(#[jsony(FromJson)]),
        _ => parse_quote!(#[jsony(Json)]),
    });
    translate_for_jsony(attributes)?;
    if derives == Derives::EveryFormat {
        attributes.push(parse_quote! {
            #[derive(zerompk::FromMessagePack, zerompk::ToMessagePack, minicbor::Decode, minicbor::Encode)]
        });
        attributes.push(parse_quote!(#[cbor(map)]));
    }
    Ok(())
}

fn annotate_fields(fields: &mut Fields, derives: Derives) -> syn::Result<()> {
    for (index, field) in fields.iter_mut().enumerate() {
        translate_for_jsony(&mut field.attrs)?;
        number(&mut field.attrs, index, derives);
        let is_unit = matches!(&field.ty, syn::Type::Tuple(tuple) if tuple.elems.is_empty());
        if is_unit {
            field
                .attrs
                .push(parse_quote!(#[jsony(with = crate::json::null)]));
        }
    }
    Ok(())
}

/// minicbor's keys are numbers.
fn number(attributes: &mut Vec<Attribute>, index: usize, derives: Derives) {
    if derives == Derives::EveryFormat {
        let index = syn::Index::from(index);
        attributes.push(parse_quote!(#[n(#index)]));
    }
}

fn translate_for_jsony(attributes: &mut Vec<Attribute>) -> syn::Result<()> {
    let mut options = Vec::new();
    for attribute in attributes
        .iter()
        .filter(|each| each.path().is_ident("serde"))
    {
        options.extend(attribute.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated)?);
    }
    for option in options {
        if option.path().is_ident("skip_serializing_if") {
            attributes.push(parse_quote!(#[jsony(skip_if = Option::is_none)]));
        } else if !option.path().is_ident("borrow") {
            attributes.push(parse_quote!(#[jsony(#option)]));
        }
    }
    Ok(())
}
