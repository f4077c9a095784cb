//! What is known before an instruction runs, whatever the input: its path, and what is open.

use crate::vmir::program::PathSegment;
use crate::vmir::shape::{ChildStep, Descent, Fallback, Foreign, Kind, Shape, Style, TypeId};
use vmir_runtime::__v1::Group;

/// The most segments, stages, scopes, save points or groups that one procedure may have open.
const MAX_OPEN: usize = 64;

/// Paths start at the node that the procedure was called on.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct State {
    pub root: TypeId,
    pub descents: Vec<Descent>,
    /// Each `enter-*` that has not been left, and how many descents came before it.
    pub entered: Vec<(PathSegment, usize)>,
    pub stages: Vec<Vec<Descent>>,
    pub deferred: Vec<Vec<Descent>>,
    pub saves: usize,
    /// The sink's open groups; in a procedure that writes members, the caller's comes first.
    pub groups: Vec<Group>,
    pub expects: SinkExpects,
}

/// What the sink expects next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SinkExpects {
    Value,
    /// An item, a key, or the end of the innermost group.
    Member,
    Nothing,
}

/// Whether a field that is unset at `build-end` is a leaf that may have a value for that case, as an
/// option that the build cannot see does.
pub fn asks_leaf_if_missing(shape: &Shape, parent: TypeId, step: ChildStep) -> bool {
    *shape.fallback(parent, step) == Fallback::Missing
        && shape
            .product(parent)
            .is_some_and(|product| product.style == Style::Named)
        && shape
            .edge(parent, step)
            .is_some_and(|edge| matches!(shape[edge.ty].kind, Kind::Foreign(Foreign::Leaf)))
}

pub(super) type Refusal = (&'static str, String);

impl State {
    pub(super) fn new(root: TypeId, groups: Vec<Group>) -> Self {
        let expects = if groups.is_empty() {
            SinkExpects::Value
        } else {
            SinkExpects::Member
        };
        Self {
            root,
            descents: Vec::new(),
            entered: Vec::new(),
            stages: Vec::new(),
            deferred: Vec::new(),
            saves: 0,
            groups,
            expects,
        }
    }

    /// The type at the current path.
    pub fn ty(&self) -> TypeId {
        self.type_at(self.descents.len())
    }

    pub fn type_at(&self, depth: usize) -> TypeId {
        depth
            .checked_sub(1)
            .map_or(self.root, |last| self.descents[last].ty)
    }

    /// Whether `build-default` here leaves the field to its own default.
    pub fn has_own_default(&self, shape: &Shape) -> bool {
        self.descents.last().is_some_and(|descent| {
            shape.has_own_default(self.type_at(self.descents.len() - 1), descent.step)
        })
    }

    pub(super) fn is_at_untouched_root(&self) -> bool {
        self.entered.is_empty() && self.stages.is_empty() && self.deferred.is_empty()
    }

    /// Whether what is emitted now is a key.
    pub fn is_key_due(&self) -> bool {
        self.expects == SinkExpects::Member && self.groups.last() != Some(&Group::Seq)
    }

    pub(super) fn enter(&mut self, shape: &Shape, segment: PathSegment) -> Result<(), Refusal> {
        let descents = shape.enter(
            self.ty(),
            segment,
            self.entered.last().map(|&(previous, _)| previous),
        );
        self.entered.push((segment, self.descents.len()));
        self.descents
            .extend(descents.map_err(|why| ("bad-index", why))?);
        Ok(())
    }

    pub(super) fn leave(&mut self) -> Result<(), Refusal> {
        let (_, depth) = self.entered.pop().ok_or((
            "unbalanced-path",
            "`leave` has no `enter-*` in this procedure".to_owned(),
        ))?;
        self.descents.truncate(depth);
        Ok(())
    }

    /// Pops the innermost stage or scope, which must have been opened at the current path.
    pub(super) fn close(&mut self, shape: &Shape, is_stage: bool) -> Result<(), Refusal> {
        let (open, code, opener) = match is_stage {
            true => (&mut self.stages, "unbalanced-stage", "build-stage"),
            false => (
                &mut self.deferred,
                "unbalanced-deferred",
                "build-begin-deferred",
            ),
        };
        match open.pop() {
            None => Err((code, format!("no `{opener}` is open in this procedure"))),
            Some(descents) if descents == self.descents => Ok(()),
            Some(descents) => Err((
                code,
                format!(
                    "the path is {}, but `{opener}` was at {}",
                    self.path(shape, &self.descents),
                    self.path(shape, &descents)
                ),
            )),
        }
    }

    /// Accounts for a value that is written, whole or only begun.
    pub(super) fn start_value(&mut self) -> Result<(), Refusal> {
        if self.expects == SinkExpects::Nothing {
            return Err((
                "unbalanced-sink",
                "a second value is emitted where one is due".to_owned(),
            ));
        }
        if self.is_key_due() {
            return Err((
                "unbalanced-sink",
                "a value is emitted where a key is due".to_owned(),
            ));
        }
        self.after_value();
        Ok(())
    }

    pub(super) fn after_value(&mut self) {
        self.expects = if self.groups.is_empty() {
            SinkExpects::Nothing
        } else {
            SinkExpects::Member
        };
    }

    /// A measure of the memory that it takes.
    pub(super) fn size(&self) -> usize {
        let open = self
            .stages
            .iter()
            .chain(&self.deferred)
            .map(|descents| 1 + descents.len());
        self.descents.len() + self.groups.len() + open.sum::<usize>()
    }

    pub(super) fn check_size(&self) -> Result<(), Refusal> {
        let open = [
            self.entered.len(),
            self.stages.len(),
            self.deferred.len(),
            self.saves,
            self.groups.len(),
        ];
        if open.into_iter().all(|count| count <= MAX_OPEN) {
            return Ok(());
        }
        Err((
            "size-limit",
            format!(
                "a procedure may have at most {MAX_OPEN} segments, stages, save points or groups open"
            ),
        ))
    }

    /// The first way in which `other` differs: a code, and both sides in words.
    pub(super) fn difference(
        &self,
        other: &Self,
        shape: &Shape,
    ) -> Option<(&'static str, [String; 2])> {
        let both = |code: &'static str, describe: &dyn Fn(&Self) -> String| {
            Some((code, [describe(self), describe(other)]))
        };
        let paths = |state: &Self, open: &[Vec<Descent>]| {
            open.iter()
                .map(|descents| state.path(shape, descents))
                .collect::<Vec<String>>()
                .join(", ")
        };
        let depths = |state: &Self| {
            state
                .entered
                .iter()
                .map(|&(_, depth)| depth)
                .collect::<Vec<usize>>()
        };
        if self.descents != other.descents || depths(self) != depths(other) {
            both("unbalanced-path", &|state| {
                format!(
                    "the path {} ({} segments)",
                    state.path(shape, &state.descents),
                    state.entered.len()
                )
            })
        } else if self.stages != other.stages {
            both("unbalanced-stage", &|state| {
                format!("[{}] staged", paths(state, &state.stages))
            })
        } else if self.deferred != other.deferred {
            both("unbalanced-deferred", &|state| {
                format!("[{}] deferred", paths(state, &state.deferred))
            })
        } else if self.saves != other.saves {
            both("unbalanced-save", &|state| {
                format!("{} save points", state.saves)
            })
        } else if (&self.groups, self.expects) != (&other.groups, other.expects) {
            both("unbalanced-sink", &|state| {
                let expects = match state.expects {
                    SinkExpects::Value => "a value",
                    SinkExpects::Member => "a member or an end",
                    SinkExpects::Nothing => "nothing",
                };
                format!("{} open groups and {expects} due", state.groups.len())
            })
        } else {
            None
        }
    }

    /// In Rust's names: `User.address.city`.
    fn path(&self, shape: &Shape, descents: &[Descent]) -> String {
        let (mut text, mut ty) = (shape[self.root].name.clone(), self.root);
        for descent in descents {
            text += &match (descent.step, shape.product(ty)) {
                (ChildStep::Field(index), Some(product)) => {
                    format!(".{}", product.fields[index].member)
                }
                (ChildStep::Variant(_), _) => format!(
                    "::{}",
                    shape[descent.ty]
                        .name
                        .rsplit("::")
                        .next()
                        .unwrap_or_default()
                ),
                (ChildStep::Payload, _) => "?".to_owned(),
                (ChildStep::Index(index), _) => format!("[{index}]"),
                (ChildStep::Key(key), _) => format!("[string {key}]"),
                (ChildStep::ItemKey, _) => "[key]".to_owned(),
                _ => "[item]".to_owned(),
            };
            ty = descent.ty;
        }
        format!("`{text}`")
    }
}
