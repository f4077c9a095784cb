//! From verified programs to Rust. Nothing here sees an attribute, or knows a data format.
//!
//! Each instance of a procedure becomes one function. A decode procedure becomes [`direct`] code
//! where its place in the document and its builds can be followed at compile time, which holds for
//! every lowered one; any other becomes [`stepwise`] code.

mod direct;
mod encode;
mod frequency;
mod keys;
mod masks;
mod names;
mod scope;
mod signature;
mod sites;
mod stepwise;
mod user_code;
mod values;

pub use direct::Decline;

use super::program::Direction;
use super::rust::{Definitions, OutputId};
use super::shape::TypeId;
use super::unit::Unit;
use crate::diagnostic::Diagnostics;
use crate::graph::Fusion;
use crate::render;
use direct::Plan;
use proc_macro2::TokenStream;
use quote::quote;
use scope::{Function, Scope};
use std::collections::BTreeSet;

/// The revision of the runtime's hidden interface that generated code needs.
const RUNTIME_REVISION: usize = 2;

/// Choices about the generated code.
#[derive(Debug, Clone, Copy, Default)]
pub struct Style {
    pub fusion: Fusion,
    /// Whether each impl gives its type's line. Without, moving a type does not change the output.
    pub cites_lines: bool,
}

/// A unit, with all that is decided about its code before any file is written.
pub struct Planned<'u> {
    unit: &'u Unit,
    /// For each instance of each decode program, its direct code or why it has none.
    plans: Vec<Vec<Result<Plan, Decline>>>,
    frequent: BTreeSet<TypeId>,
}

impl<'u> Planned<'u> {
    pub fn new(unit: &'u Unit) -> Self {
        let plans = match unit.shape.direction {
            Direction::Decode => unit
                .codecs
                .iter()
                .map(|codec| direct::plan(codec, &unit.shape))
                .collect(),
            Direction::Encode => Vec::new(),
        };
        Self {
            unit,
            plans,
            frequent: frequency::frequent_types(&unit.shape),
        }
    }

    /// With stepwise code even where direct code could be had, to test and to measure it.
    pub fn stepwise(unit: &'u Unit) -> Self {
        let mut planned = Self::new(unit);
        planned
            .plans
            .iter_mut()
            .flatten()
            .for_each(|plan| *plan = Err(Decline::ASKED_FOR));
        planned
    }

    /// Whether every decode procedure has direct code.
    pub fn is_direct(&self) -> bool {
        self.plans.iter().flatten().all(Result::is_ok)
    }

    /// Why the decoder of a root type is stepwise, if it is.
    pub fn decline(&self, ty: TypeId) -> Option<Decline> {
        let Function {
            codec, instance, ..
        } = self.entry(ty)?;
        self.plans.get(codec)?[instance.0].as_ref().err().copied()
    }

    /// The plans of the direct code, as text.
    pub fn print_plans(&self) -> String {
        let mut text = String::new();
        for (codec, plans) in self.unit.codecs.iter().zip(&self.plans) {
            for (instance, plan) in codec.bound.instances.iter().zip(plans) {
                let body = plan.as_ref().map_or_else(
                    |decline| format!("  stepwise: {decline}\n"),
                    Plan::to_string,
                );
                text += &format!(
                    "{} at {}\n{body}",
                    instance.proc, self.unit.shape[instance.ty].name
                );
            }
        }
        text
    }

    /// The function that decodes or encodes a whole value of `ty`, if a program has an entry for it.
    fn entry(&self, ty: TypeId) -> Option<Function> {
        self.unit
            .codecs
            .iter()
            .enumerate()
            .find_map(|(codec, found)| {
                let instance = *found.bound.entries.get(&ty)?;
                let is_stepwise = self
                    .plans
                    .get(codec)
                    .is_some_and(|plans| plans[instance.0].is_err());
                Some(Function {
                    codec,
                    instance,
                    is_stepwise,
                })
            })
    }

    fn plan(&self, function: Function) -> Option<&Plan> {
        self.plans.get(function.codec)?[function.instance.0]
            .as_ref()
            .ok()
    }
}

/// The text of one output file, below its header.
pub fn generate(
    definitions: &Definitions,
    units: &[Planned<'_>],
    output: OutputId,
    style: Style,
) -> Result<String, Diagnostics> {
    let mut items = TokenStream::new();
    let mut errors = Vec::new();
    let mut needs_serde = false;
    for planned in units {
        let mut scope = Scope::new(definitions, planned, output, style);
        while let Some(function) = scope.next_function() {
            items.extend(match planned.plan(function) {
                _ if function.is_stepwise => stepwise::function(&mut scope, function),
                Some(plan) => direct::function(&mut scope, function, plan),
                None => encode::function(&mut scope, function),
            });
        }
        items.extend(stepwise::drafts(&mut scope));
        needs_serde |= scope.needs_serde;
        errors.extend(scope.errors);
    }
    if !errors.is_empty() {
        return Err(Diagnostics(errors));
    }
    let schema = match definitions.schema_items(output) {
        Some(items) => render::formatted(items.clone(), definitions.file(output).base_name())?,
        None => String::new(),
    };
    if items.is_empty() {
        return Ok(schema);
    }
    let lints = render::allowed_lints();
    let runtime = names::tokens(definitions.runtime_path());
    let revision = names::number(RUNTIME_REVISION);
    let serde = needs_serde.then(|| quote!(#runtime::__require_serde!();));
    let codecs = quote! {
        #lints
        #[allow(clippy::nursery, clippy::restriction, deprecated, irrefutable_let_patterns, private_interfaces)]
        #[allow(non_camel_case_types, non_shorthand_field_patterns, single_use_lifetimes, trivial_casts, unused_lifetimes, unused_qualifications, unused_results)]
        const _: () = {
            #runtime::__import!(revision #revision as __rt);
            #serde
            #items
        };
    };
    // Without this second owner, printing moves the tokens and does not copy them.
    drop(items);
    Ok(schema + &render::print(codecs))
}
