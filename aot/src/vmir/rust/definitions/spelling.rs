//! What an output can name, and how it writes that.

use super::Definitions;
use crate::vmir::rust::obstacle::{Obstacle, Reason};
use crate::vmir::rust::parsed::Body;
use crate::vmir::shape::{DefId, Generics, OutputId, Reach, RustPath, Target, Ty};

/// Generated code gives these names its own meaning.
const SHADOWED: [&str; 4] = ["Ok", "Err", "Some", "None"];

/// A path that starts in the output's own module.
pub(in crate::vmir::rust) fn unshadowed(path: &[String]) -> String {
    let is_shadowed = path.first().is_some_and(|it| SHADOWED.contains(&&**it));
    let start = if is_shadowed { "self::" } else { "" };
    format!("{start}{}", path.join("::"))
}

impl Definitions {
    /// A struct's or an enum's path.
    pub fn spelled(&self, def: DefId, output: OutputId) -> String {
        self.visible_path(def, output)
            .unwrap_or_else(|| self.tree.path_of(self.tree.defs[def.0]).join("::"))
    }

    fn visible_path(&self, def: DefId, output: OutputId) -> Option<String> {
        if self.owner(def) != Some(output)
            && let Some(seen) = self.spellings.borrow().get(&(def, output))
        {
            return Some(seen.clone());
        }
        let from = self.outputs[output.0].module;
        let path = self.tree.path_from(from, self.tree.defs[def.0])?;
        Some(unshadowed(&path))
    }

    pub(in crate::vmir::rust) fn is_visible_to(&self, def: DefId, output: OutputId) -> bool {
        self.visible_path(def, output).is_some()
    }

    pub(in crate::vmir::rust) fn reaches(&self, reach: Reach, output: OutputId) -> bool {
        self.tree.reaches(reach, self.outputs[output.0].module)
    }

    /// Whether an output can name a type, all of its fields and their types.
    pub fn is_open_to(&self, def: DefId, output: OutputId) -> bool {
        if let Some(&known) = self.openness.borrow().get(&(def, output)) {
            return known;
        }
        // Without a serde impl to fall back on, a name is taken to mean what it seems to.
        let is_assumed = |obstacle: &Obstacle| {
            matches!(obstacle.reason, Reason::UnknownName(_)) && !self.derives_serde(def)
        };
        let is_open = self.privacy(def, output).is_none_or(|it| is_assumed(&it));
        self.openness.borrow_mut().insert((def, output), is_open);
        is_open
    }

    /// The first thing that keeps an output from taking a type apart.
    pub(in crate::vmir::rust) fn privacy(&self, def: DefId, output: OutputId) -> Option<Obstacle> {
        let parsed = self.parsed(def);
        if !self.is_visible_to(def, output) {
            return Some(Reason::PrivateItem(self.name(def)).at(&parsed.origin));
        }
        if let Body::Struct(fields) = &parsed.body
            && let Some(field) = (fields.list.iter()).find(|it| !self.reaches(it.reach, output))
        {
            return Some(Reason::PrivateField(field.member.clone()).at(&field.origin));
        }
        let types = self.field_types(def);
        let mut fields = parsed.fields().zip(types);
        fields.find_map(|(field, ty)| Some(self.hidden_part(ty, output)?.at(&field.ty_origin)))
    }

    /// Whether a field of a struct is hidden from its crate's root, or from its users.
    pub fn has_private_field(&self, def: DefId) -> bool {
        let root = self.tree.crate_of(self.tree[def].module).root;
        let is_seen = |reach: Reach| match self.is_of_dependency(def) {
            true => reach == Reach::Everywhere,
            false => self.tree.reaches(reach, root),
        };
        matches!(&self.parsed(def).body, Body::Struct(fields) if !fields.list.iter().all(|it| is_seen(it.reach)))
    }

    pub(in crate::vmir::rust) fn hidden_part(&self, ty: &Ty, output: OutputId) -> Option<Reason> {
        ty.parts().into_iter().find_map(|part| match part {
            Ty::Path(Target::Def(def), _) if !self.is_visible_to(*def, output) => {
                Some(Reason::PrivateItem(self.name(*def)))
            }
            Ty::Path(Target::Path(path), _)
            | Ty::Const(path, _)
            | Ty::Other(path)
            | Ty::Unsupported(path) => path.hidden_from(self, output),
            _ => None,
        })
    }

    /// Whether a generic type's codec reads and writes its arguments by their serde impls. `Event` must
    /// work if it is `Event<T = Uuid>`, though `Uuid` has no codec.
    pub fn has_serde_arguments(&self, def: DefId) -> bool {
        let lacks_codec = |parameter: &syn::TypeParam| {
            let default = parameter.default.as_ref();
            match default.map(|(_, ty)| self.generic_context(def).ty(ty)) {
                Some(Ty::Path(Target::Path(path), _)) => match path.first() {
                    "vmir_runtime" => false,
                    "serde_json" => !self.has_serde_json_codecs,
                    _ => path.standard_name().is_none(),
                },
                _ => false,
            }
        };
        let generics = &self.parsed(def).generics;
        generics.type_params().any(lacks_codec)
            && self.derives_serde(def)
            && !self.is_loose(def)
            && !(self.has_bounds(def) && generics.lifetimes().next().is_some())
    }

    pub fn has_bounds(&self, def: DefId) -> bool {
        let generics = &self.parsed(def).generics;
        generics.where_clause.is_some() || generics.type_params().any(|it| !it.bounds.is_empty())
    }

    pub fn generics(&self, def: DefId) -> Generics {
        if self.parsed(def).generics.params.is_empty() {
            return Generics::default();
        }
        let output = self.output(def);
        let spelled = |code: &RustPath| code.spelled(output).to_owned();
        let written = self.generic_context(def).generics();
        Generics {
            declarations: written.declarations.iter().map(spelled).collect(),
            names: written.names,
            predicates: written.predicates.iter().map(spelled).collect(),
        }
    }
}

impl RustPath {
    pub fn is_visible(&self, definitions: &Definitions, output: OutputId) -> bool {
        matches!(self.local, Some((own, _)) if own == output)
            || definitions.reaches(self.reach, output)
    }

    pub(in crate::vmir::rust) fn hidden_from(
        &self,
        definitions: &Definitions,
        output: OutputId,
    ) -> Option<Reason> {
        let name = self.global.trim_start_matches("crate::");
        let name = name.trim_start_matches("self::").to_owned();
        match self.reach {
            _ if self.is_visible(definitions, output) => None,
            Reach::Unknown => Some(Reason::UnknownName(name)),
            _ => Some(Reason::PrivateItem(name)),
        }
    }
}

impl Ty {
    /// As Rust, for one output.
    pub fn spelled(&self, definitions: &Definitions, output: OutputId) -> String {
        self.write(definitions, Some(output))
    }

    /// Without modules and lifetimes, for messages.
    pub(in crate::vmir::rust) fn short(&self, definitions: &Definitions) -> String {
        self.write(definitions, None)
    }

    fn write(&self, definitions: &Definitions, output: Option<OutputId>) -> String {
        let write = |ty: &Self| ty.write(definitions, output);
        let list = |types: &[Self]| {
            let written = types.iter().map(write).filter(|text| !text.is_empty());
            written.collect::<Vec<String>>().join(", ")
        };
        match (self, output) {
            (Self::Path(target, arguments), _) => {
                let name = match (target, output) {
                    (Target::Def(def), Some(output)) => definitions.spelled(*def, output),
                    (Target::Def(def), None) => definitions.name(*def),
                    (Target::Path(path), Some(output)) => path.spelled(output).to_owned(),
                    (Target::Path(path), None) => path.last().to_owned(),
                };
                match list(arguments).as_str() {
                    "" => name,
                    arguments => format!("{name}<{arguments}>"),
                }
            }
            (Self::Tuple(items), _) if items.len() == 1 => format!("({},)", list(items)),
            (Self::Tuple(items), _) => format!("({})", list(items)),
            (Self::Array(item, length), _) => format!("[{}; {}]", write(item), write(length)),
            (Self::Slice(item), _) => format!("[{}]", write(item)),
            (Self::Ref(lifetime, to), Some(_)) => format!("&{} {}", write(lifetime), write(to)),
            (Self::Ref(_, to), None) => format!("&{}", write(to)),
            (Self::Lifetime { .. }, None) => String::new(),
            (Self::Lifetime { is_static: true }, _) => "'static".to_owned(),
            (Self::Lifetime { .. }, _) => "'de".to_owned(),
            (Self::Param(_, text), _) => text.clone(),
            (Self::Const(code, _) | Self::Other(code) | Self::Unsupported(code), _) => output
                .map_or(&*code.global, |it| code.spelled(it))
                .to_owned(),
        }
    }
}
