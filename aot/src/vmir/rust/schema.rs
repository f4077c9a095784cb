//! The items of a schema file as they go into the output: without what only serde or facet know.

use super::attrs::{conditional, last_segment};
use proc_macro2::TokenStream;
use quote::quote;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Item, Meta, Token, UseTree, parse_quote};

pub(super) fn without_attributes(mut items: Vec<Item>) -> TokenStream {
    strip_imports(&mut items);
    items
        .iter_mut()
        .for_each(|item| Stripper.visit_item_mut(item));
    quote!(#(#items)*)
}

/// serde's imports stay where the module has code of its own against serde, such as a `with` function.
fn strip_imports(items: &mut Vec<Item>) {
    let text = quote!(#(#items)*).to_string();
    let needs_serde = text
        .split(|letter: char| !letter.is_alphanumeric())
        .any(|word| ["Serializer", "Deserializer"].contains(&word));
    items.retain_mut(|item| match item {
        Item::Use(import) => match &import.tree {
            UseTree::Path(path) if path.ident == "serde" && needs_serde => {
                import.attrs.push(parse_quote!(#[allow(unused_imports)]));
                true
            }
            UseTree::Path(path) if path.ident == "serde_with" => {
                !matches!(&*path.tree, UseTree::Name(name) if name.ident == "skip_serializing_none")
            }
            UseTree::Path(path) => !["serde", "serde_derive", "facet"]
                .iter()
                .any(|name| path.ident == name),
            _ => true,
        },
        Item::Macro(call) => last_segment(&call.mac.path) != "include_codecs",
        _ => true,
    });
}

fn stripped(meta: &Meta) -> Option<Meta> {
    if let Some((predicate, guarded)) = conditional(meta) {
        let kept: Vec<Meta> = guarded.iter().filter_map(stripped).collect();
        let predicate: TokenStream = predicate.to_string().parse().ok()?;
        return (!kept.is_empty()).then(|| parse_quote!(cfg_attr(#predicate, #(#kept),*)));
    }
    match last_segment(meta.path()).as_str() {
        "serde" | "facet" | "skip_serializing_none" | "serialize_always" => None,
        "derive" => {
            let derives = meta
                .require_list()
                .ok()?
                .parse_args_with(Punctuated::<syn::Path, Token![,]>::parse_terminated)
                .ok()?;
            let kept: Vec<&syn::Path> = derives
                .iter()
                .filter(|path| {
                    !["Serialize", "Deserialize", "Facet"].contains(&&*last_segment(path))
                })
                .collect();
            (!kept.is_empty()).then(|| parse_quote!(derive(#(#kept),*)))
        }
        _ => Some(meta.clone()),
    }
}

struct Stripper;

impl VisitMut for Stripper {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.retain_mut(|attribute| {
            stripped(&attribute.meta)
                .map(|meta| attribute.meta = meta)
                .is_some()
        });
    }

    fn visit_item_mod_mut(&mut self, module: &mut syn::ItemMod) {
        module
            .content
            .iter_mut()
            .for_each(|(_, items)| strip_imports(items));
        visit_mut::visit_item_mod_mut(self, module);
    }
}
