//! From verified programs to Rust. Nothing here sees an attribute, or knows a data format.
//!
//! Each instance of a procedure becomes one function. A decode program becomes [`direct`] code
//! where its place in the document and its builds can be followed at compile time, which holds for
//! every lowered program; any other becomes [`stepwise`] code.

mod direct;
mod encode;
mod keys;
mod masks;
mod names;
mod scope;
mod sites;
mod stepwise;
mod values;

use super::program::Direction;
use super::rust::{Definitions, HomeId};
use super::unit::Unit;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::graph::Fusion;
use crate::render;
use proc_macro2::TokenStream;
use quote::quote;
use scope::{Function, Scope};

/// The revision of the runtime's hidden interface that generated code needs.
const RUNTIME_REVISION: u8 = 2;

/// A unit, and for each of its decode programs the plan of its direct code, if it has one.
pub struct Planned<'u> {
    unit: &'u Unit,
    plans: Vec<Option<Vec<direct::Plan>>>,
}

impl<'u> Planned<'u> {
    pub fn new(unit: &'u Unit) -> Self {
        let is_decode = unit.shape.direction == Direction::Decode;
        Self {
            unit,
            plans: unit
                .codecs
                .iter()
                .map(|codec| is_decode.then(|| direct::plan(codec, &unit.shape))?)
                .collect(),
        }
    }

    /// Whether every decode program has direct code.
    pub fn is_direct(&self) -> bool {
        self.unit.shape.direction == Direction::Encode || self.plans.iter().all(Option::is_some)
    }
}

/// The items of one output file.
pub fn generate(
    definitions: &Definitions,
    units: &[Planned<'_>],
    home: HomeId,
    fusion: Fusion,
) -> Result<TokenStream, Diagnostics> {
    let (mut items, mut errors, mut needs_serde) =
        (TokenStream::new(), Vec::<Diagnostic>::new(), false);
    for Planned { unit, plans } in units {
        let is_here = |codec: usize| {
            unit.shape.roots.iter().any(|(def, ty)| {
                definitions.home(*def) == home && unit.codecs[codec].bound.entries.contains_key(ty)
            })
        };
        let stepwise = (0..plans.len())
            .filter(|&codec| plans[codec].is_none() && is_here(codec))
            .collect();
        let mut scope = Scope::new(definitions, unit, home, fusion, stepwise);
        while let Some(function) = scope.next_function() {
            let Function { codec, instance } = function;
            items.extend(match &plans[codec] {
                _ if unit.shape.direction == Direction::Encode => {
                    encode::function(&mut scope, function)
                }
                Some(plans) => direct::function(&mut scope, function, &plans[instance.0]),
                None => stepwise::function(&mut scope, function),
            });
        }
        items.extend(stepwise::drafts(&mut scope));
        items.extend(scope.key_constants());
        needs_serde |= scope.needs_serde;
        errors.extend(scope.errors);
    }
    if !errors.is_empty() {
        return Err(Diagnostics(errors));
    }
    let (schema, lints) = (definitions.schema_items(home), render::allowed_lints());
    let revision = proc_macro2::Literal::u8_unsuffixed(RUNTIME_REVISION);
    let serde = needs_serde.then(|| quote!(::vmir_runtime::__require_serde!();));
    Ok(quote! {
        #schema
        #lints
        #[allow(deprecated, private_interfaces, irrefutable_let_patterns, non_camel_case_types)]
        const _: () = {
            use ::core::option::Option::{None, Some};
            use ::core::result::Result::{Err, Ok};
            ::vmir_runtime::__import!(revision #revision as rt);
            #serde
            #items
        };
    })
}
