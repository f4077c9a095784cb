//! The items of a schema file as they go into the output: without what only serde or facet know.

use super::attrs::{conditional, last_segment};
use proc_macro2::TokenStream;
use quote::quote;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Item, Meta, Token, UseTree, parse_quote};

pub(super) fn without_attributes(mut items: Vec<Item>) -> TokenStream {
    items.retain(is_kept);
    items.iter_mut().for_each(|item| Stripper.visit_item_mut(item));
    quote!(#(#items)*)
}

fn is_kept(item: &Item) -> bool {
    match item {
        Item::Use(import) => {
            !matches!(&import.tree, UseTree::Path(path) if ["serde", "serde_derive", "facet"].iter().any(|name| path.ident == name))
        }
        Item::Macro(call) => last_segment(&call.mac.path) != "include_codecs",
        _ => true,
    }
}

fn stripped(meta: &Meta) -> Option<Meta> {
    if let Some((predicate, guarded)) = conditional(meta) {
        let kept: Vec<Meta> = guarded.iter().filter_map(stripped).collect();
        let predicate: TokenStream = predicate.to_text().parse().ok()?;
        return (!kept.is_empty()).then(|| parse_quote!(cfg_attr(#predicate, #(#kept),*)));
    }
    match last_segment(meta.path()).as_str() {
        "serde" | "facet" => None,
        "derive" => {
            let derives =
                meta.require_list().ok()?.parse_args_with(Punctuated::<syn::Path, Token![,]>::parse_terminated).ok()?;
            let kept: Vec<&syn::Path> = derives
                .iter()
                .filter(|path| !["Serialize", "Deserialize", "Facet"].contains(&&*last_segment(path)))
                .collect();
            (!kept.is_empty()).then(|| parse_quote!(derive(#(#kept),*)))
        }
        _ => Some(meta.clone()),
    }
}

struct Stripper;

impl VisitMut for Stripper {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.retain_mut(|attribute| stripped(&attribute.meta).map(|meta| attribute.meta = meta).is_some());
    }

    fn visit_item_mod_mut(&mut self, module: &mut syn::ItemMod) {
        module.content.iter_mut().for_each(|(_, items)| items.retain(is_kept));
        visit_mut::visit_item_mod_mut(self, module);
    }
}
