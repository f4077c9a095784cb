//! Where a document that one variant writes can be read otherwise than by serde's first match.

use super::{Candidate, Object, Solver};
use crate::diagnostic::quoted;
use crate::vmir::shape::{Kind, TypeId};

impl Solver<'_, '_> {
    /// Whether a variant holds a type whose `try_from` may refuse what fits.
    pub(super) fn is_checked_by_user(&self, candidate: &Candidate) -> bool {
        let Kind::Enum(choice) = &self.lowering.shape[self.ty].kind else {
            return false;
        };
        choice
            .variants
            .iter()
            .any(|member| member.name == candidate.name && self.lowering.has_try_from(member.ty))
    }

    fn warn(&mut self, message: String, help: &str) {
        let warning = self.lowering.shape[self.ty]
            .origin
            .error("differs-from-serde", message)
            .help(help);
        if !self.ties_fail && !self.lowering.warnings.contains(&warning) {
            self.lowering.warnings.push(warning);
        }
    }

    /// serde takes the first variant that has its required keys, and ignores the others.
    pub(super) fn warn_of_order(&mut self, objects: &[Object<'_>]) {
        for (index, &(later, its)) in objects.iter().enumerate() {
            let shadows = |&&(earlier, resolution): &&Object<'_>| {
                let has_required = resolution
                    .entries
                    .iter()
                    .filter(|entry| entry.is_required)
                    .all(|entry| entry.names.iter().any(|key| its.takes(key)));
                earlier.block != later.block
                    && has_required
                    && !resolution.refuses_unknown()
                    && (its.keys().any(|key| !resolution.takes(key))
                        || (its.rest.is_some()
                            && objects
                                .iter()
                                .flat_map(|(_, any)| any.keys())
                                .any(|key| !resolution.takes(key))))
            };
            if let Some((earlier, _)) = objects[..index].iter().find(shadows) {
                let (earlier, later) = (quoted(&earlier.name), quoted(&later.name));
                let message = format!(
                    "an object that has the keys of {earlier} and more can decode as {later}; serde would take {earlier} and ignore the other keys"
                );
                self.warn(
                    message,
                    "declare the variant that takes more keys first, or give the enum a tag",
                );
            }
        }
    }

    pub(super) fn warn_of_items(&mut self, arrays: &[(Candidate, TypeId)]) {
        for ((earlier, ty), (later, _)) in arrays.iter().zip(arrays.iter().skip(1)) {
            if !self.lowering.is_probed_exactly(*ty) {
                self.warn_of_foreign(earlier, later);
            }
        }
    }

    pub(super) fn warn_of_foreign(&mut self, earlier: &Candidate, later: &Candidate) {
        let (earlier, later) = (quoted(&earlier.name), quoted(&later.name));
        let message = format!(
            "a probe cannot check all of {earlier}; a value that it then refuses is an error, where serde would go on to {later}"
        );
        self.warn(
            message,
            "give the enum a tag, or leave it to serde with `#[cfg_attr(vmir, serde(opaque))]`",
        );
    }
}
