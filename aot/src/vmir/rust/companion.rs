//! What an output holds beside its compiled codecs: the impls that call serde, and the checks by
//! which rustc confirms what the build assumed.
//!
//! Compiled code is itself most of the check. A decoder builds each struct from all its fields, an
//! encoder matches every variant, and both spell each type in full. So fields and variants get a
//! check of their own only where one direction is missing.

use super::cfg::Predicate;
use super::definitions::Definitions;
use super::parsed::Body;
use super::syntax::lexer;
use super::tree::Declaration;
use crate::vmir::program::Direction;
use crate::vmir::shape::{Constructor, DefId, Kind, OutputId, Product, RustPath, Shape, TypeId};
use crate::vmir::unit::Unit;
use quote::ToTokens;
use std::collections::{BTreeMap, BTreeSet};

const LINTS: &str = "#[allow(unused, unexpected_cfgs, deprecated, non_snake_case, unused_qualifications, clippy::all, clippy::pedantic, clippy::nursery)]";

impl Definitions {
    pub fn companion(&self, output: OutputId, decode: &Unit, encode: &Unit) -> String {
        let mut lines = Vec::new();
        let mut conditions = BTreeSet::new();
        for unit in [decode, encode] {
            let direction = unit.shape.direction;
            let here = |def: &&DefId| self.owner(**def) == Some(output);
            let through_serde = unit.through_serde.keys().filter(here);
            lines.extend(through_serde.filter_map(|&def| self.serde_impl(def, direction)));
            for (def, _) in unit.shape.roots.iter().filter(|(def, _)| here(&def)) {
                conditions.extend(&self.parsed(*def).conditions.taken);
            }
        }
        lines.extend(conditions.into_iter().map(cfg_check));
        let (built, matched) = (taken_apart(&decode.shape), taken_apart(&encode.shape));
        let is_enum = |ty: TypeId| matches!(decode.shape[ty].kind, Kind::Enum(_));
        let only_built = (built.iter())
            .filter(|&(def, &ty)| !matched.contains_key(def) && is_enum(ty))
            .map(|(&def, &ty)| (def, &decode.shape, ty));
        let only_matched = (matched.iter())
            .filter(|(def, _)| !built.contains_key(def))
            .map(|(&def, &ty)| (def, &encode.shape, ty));
        for (def, shape, ty) in only_built.chain(only_matched) {
            if self.owner(def) == Some(output) && !self.is_schema(def) {
                lines.push(self.parts_check(def, shape, ty, lines.len()));
            }
        }
        let mut text = self.missing_crates(output);
        if !lines.is_empty() {
            text += &format!(
                "{LINTS}\nconst _: () = {{\n    {}\n}};\n",
                lines.join("\n    ")
            );
        }
        text
    }

    /// Declares the crates that generated code names and the user's crate may lack: `std` under
    /// `no_std`, and two more in the 2015 edition, where `::core` means a name in the crate's root.
    fn missing_crates(&self, output: OutputId) -> String {
        let module = self.outputs[output.0].module;
        let owner = self.tree.crate_of(module);
        let mut names = Vec::new();
        if owner.may_be_no_std {
            names.push("std");
        } else if owner.is_2015 {
            names.push("core");
        }
        if owner.is_2015 {
            names.push(self.runtime_path().trim_start_matches("::"));
        }
        let line = |name: &str| {
            let mut gates = String::new();
            for declaration in self.tree[module].names.get(name).into_iter().flatten() {
                match declaration {
                    Declaration::ExternCrate(import) if !import.conditions.is_empty() => {
                        let conditions = Predicate::All(import.conditions.clone());
                        gates += &format!("#[cfg(not({conditions}))]\n");
                    }
                    Declaration::ExternCrate(_) => return None,
                    _ => {}
                }
            }
            Some(format!(
                "{gates}#[allow(unused_extern_crates)]\nextern crate {name};\n"
            ))
        };
        let names = names.into_iter().filter(|_| module == owner.root);
        names.filter_map(line).collect()
    }

    /// `None` if the output cannot name the type or its bounds.
    fn serde_impl(&self, def: DefId, direction: Direction) -> Option<String> {
        let (output, parsed) = (self.output(def), self.parsed(def));
        if !self.is_visible_to(def, output) || self.has_unread_generics(def) {
            return None;
        }
        let written = self.generic_context(def).with_own_lifetimes().generics();
        let spelled = |all: &[RustPath]| -> Option<Vec<String>> {
            let one = |code: &RustPath| {
                (code.is_visible(self, output)).then(|| code.spelled(output).to_owned())
            };
            all.iter().map(one).collect()
        };
        let lifetimes = || parsed.generics.lifetimes();
        let mut parameters: Vec<String> = lifetimes()
            .map(|it| it.to_token_stream().to_string())
            .collect();
        parameters.extend(spelled(&written.declarations)?);
        let mut arguments: Vec<String> = lifetimes().map(|it| it.lifetime.to_string()).collect();
        arguments.extend(written.names);
        let mut ty = self.spelled(def, output);
        if !arguments.is_empty() {
            ty += &format!("<{}>", arguments.join(", "));
        }
        let conditions = self.open_conditions(def).into_iter();
        let gates: String = conditions.map(|it| format!("#[cfg({it})] ")).collect();
        Some(format!(
            "{gates}{}::__through_serde!({} [{}] {ty} [{}]);",
            self.runtime_path(),
            direction.name(),
            parameters.join(", "),
            spelled(&written.predicates)?.join(", ")
        ))
    }

    fn has_unread_generics(&self, def: DefId) -> bool {
        let item = &self.tree[def];
        let mut tokens = lexer::flat(&item.source.text).map(|token| token.text);
        matches!(self.parsed(def).body, Body::Malformed(_))
            && tokens.any(|text| matches!(text, "struct" | "enum"))
            && tokens.nth(1) == Some("<")
    }

    /// A function that compiles only if the type has just these variants and fields, of these types.
    fn parts_check(&self, def: DefId, shape: &Shape, ty: TypeId, number: usize) -> String {
        let output = self.output(def);
        let path = self.spelled(def, output);
        let arm = |product: &Product| {
            let variant = match &product.constructor {
                Constructor::Variant(_, name) => format!("::{name}"),
                _ => String::new(),
            };
            if shape.direction == Direction::Decode {
                return format!("{path}{variant} {{ .. }} => {{}}");
            }
            let (mut bindings, mut checks) = (String::new(), String::new());
            for (index, field) in product.fields.iter().enumerate() {
                bindings += &format!("{}: ref __{index}, ", field.member);
                let ty = field.edge.rust.spelled(self, output);
                checks += &format!("let _: *const {ty} = __{index}; ");
            }
            format!("{path}{variant} {{ {bindings}}} => {{ {checks}}}")
        };
        let products = match &shape[ty].kind {
            Kind::Enum(choice) => choice.variants.iter().map(|variant| variant.ty).collect(),
            _ => vec![ty],
        };
        let products = products.into_iter().filter_map(|ty| shape.product(ty));
        let generics = self.generics(def);
        let parameters: String = (generics.declarations.iter())
            .map(|it| format!(", {it}"))
            .collect();
        let bounds = match generics.predicates.is_empty() {
            true => String::new(),
            false => format!(" where {}", generics.predicates.join(", ")),
        };
        format!(
            "fn __has_just_these_parts_{number}<'de{parameters}>(__value: &{}){bounds} {{ match *__value {{ {} }} }}",
            shape[ty].rust.spelled(self, output),
            products.map(arm).collect::<Vec<String>>().join(" ")
        )
    }
}

/// The roots whose code names their parts.
fn taken_apart(shape: &Shape) -> BTreeMap<DefId, TypeId> {
    let is_stand_in = |ty: TypeId| shape.product(ty).is_some_and(Product::is_stand_in);
    let roots = shape.roots.iter().copied();
    roots.filter(|&(_, ty)| !is_stand_in(ty)).collect()
}

fn cfg_check((condition, holds): &(Predicate, bool)) -> String {
    let message = format!(
        "the codecs were generated as if `cfg({condition})` were {holds}; give its value with `Config::cfg`, or generate them again"
    );
    let wrong = match holds {
        true => format!("not({condition})"),
        false => condition.to_string(),
    };
    format!("#[cfg({wrong})] ::core::compile_error!({message:?});")
}
