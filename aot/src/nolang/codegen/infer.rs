//! Specialises functions on their arguments' types, and finds those types.
//!
//! Translating an instance records what it passes, stores and returns. Types only widen, and an
//! instance is translated again whenever one that it read has, so the last translation is right.

use super::ir::{Body, InstanceId};
use super::translate::{NeedsStacks, translate};
use super::types::{Repr, SiteId, Type};
use crate::nolang::flow::Flow;
use crate::nolang::program::{Function, Program, Tag};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use vmir_runtime::nolang::__v1::OPERAND_LIMIT;

/// A function has at most so many specialisations; its further callers share one that takes `Value`s.
const SPECIALISATIONS: RangeInclusive<usize> = 2..=8;
/// A long function has fewer: as many as have about this many slots together.
const SLOTS_IN_SPECIALISATIONS: usize = 2000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Entry,
    /// Calls this function for Rust code, then halts.
    Export(usize),
    Function(usize),
}

pub struct Instance {
    pub role: Role,
    pub parameters: Vec<Type>,
    /// It keeps its bindings, and operands that outlive a block, on the real stacks.
    pub on_stacks: bool,
    /// Locals cannot hold its stacks; callers use the function's instance that is `on_stacks`.
    pub abandoned: bool,
    /// The operands that it leaves, the result last; `None` if it never returns.
    pub results: Option<Vec<Type>>,
    pub body: Body,
    callers: BTreeSet<InstanceId>,
}

/// What a site builds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    Variant(u16),
    Tuple,
    /// With one part, which stands for all elements.
    Array,
}

struct Site {
    shape: Shape,
    parts: Vec<Type>,
    readers: BTreeSet<InstanceId>,
}

/// For each argument, its Rust type and whether its parts are unknown.
type Signature = Vec<(Repr, bool)>;

struct Specialisations {
    most: usize,
    by_signature: BTreeMap<Signature, InstanceId>,
    on_stacks: Option<InstanceId>,
}

impl Specialisations {
    fn new(function: &Function) -> Self {
        let affordable = SLOTS_IN_SPECIALISATIONS / function.weight;
        Self {
            most: affordable.clamp(*SPECIALISATIONS.start(), *SPECIALISATIONS.end()),
            by_signature: BTreeMap::new(),
            on_stacks: None,
        }
    }
}

pub struct Inference {
    /// The roots come first. Some of the others may no longer be called.
    pub instances: Vec<Instance>,
    functions: Vec<Specialisations>,
    sites: Vec<Site>,
    site_ids: BTreeMap<(InstanceId, usize, Shape), SiteId>,
    stale: BTreeSet<InstanceId>,
}

impl Inference {
    pub fn run(program: &Program, flows: &[Flow]) -> Vec<Instance> {
        let mut inference = Self {
            instances: Vec::new(),
            functions: program
                .functions()
                .iter()
                .map(Specialisations::new)
                .collect(),
            sites: Vec::new(),
            site_ids: BTreeMap::new(),
            stale: BTreeSet::new(),
        };
        inference.add(Role::Entry, Vec::new(), false);
        for (index, function) in program.functions().iter().enumerate() {
            if function.arity <= OPERAND_LIMIT {
                inference.add(
                    Role::Export(index),
                    function.parameters().map(Type::declared).collect(),
                    false,
                );
            }
        }
        // Newest first, so that callees settle before their callers are tried again.
        while let Some(id) = inference.stale.pop_last() {
            if !inference.instances[id.0].abandoned {
                match translate(program, flows, &mut inference, id) {
                    Ok(body) => inference.instances[id.0].body = body,
                    Err(NeedsStacks) => inference.give_up_locals(id),
                }
            }
        }
        inference.instances
    }

    fn add(&mut self, role: Role, parameters: Vec<Type>, on_stacks: bool) -> InstanceId {
        let id = InstanceId(self.instances.len());
        self.instances.push(Instance {
            role,
            parameters,
            on_stacks,
            abandoned: false,
            results: None,
            body: Body::default(),
            callers: BTreeSet::new(),
        });
        self.stale.insert(id);
        id
    }

    fn give_up_locals(&mut self, id: InstanceId) {
        let instance = &mut self.instances[id.0];
        if let Role::Function(_) = instance.role {
            instance.abandoned = true;
            self.stale.extend(&instance.callers);
        } else {
            instance.on_stacks = true;
            self.stale.insert(id);
        }
    }

    /// The instance of `function` that `caller` should use for these arguments.
    pub fn callee(
        &mut self,
        caller: InstanceId,
        function: usize,
        mut arguments: Vec<Type>,
    ) -> InstanceId {
        let signature = |types: &[Type]| {
            types
                .iter()
                .map(|ty| (ty.repr(), ty.is_opaque()))
                .collect::<Signature>()
        };
        let Specialisations {
            most,
            by_signature: known,
            ..
        } = &self.functions[function];
        if known.len() >= *most && !known.contains_key(&signature(&arguments)) {
            arguments.fill(Type::any());
        }
        let id = known.get(&signature(&arguments)).copied();
        let id = id.unwrap_or_else(|| self.add(Role::Function(function), arguments.clone(), false));
        self.functions[function]
            .by_signature
            .insert(signature(&arguments), id);
        let instance = &mut self.instances[id.0];
        if instance.abandoned {
            return self.callee_on_stacks(function);
        }
        instance.callers.insert(caller);
        if widen_all(&mut instance.parameters, &arguments) {
            self.stale.insert(id);
        }
        id
    }

    pub fn callee_on_stacks(&mut self, function: usize) -> InstanceId {
        let id = self.functions[function]
            .on_stacks
            .unwrap_or_else(|| self.add(Role::Function(function), Vec::new(), true));
        *self.functions[function].on_stacks.insert(id)
    }

    /// Records one way to return. All must leave the same number of operands.
    pub fn returns(&mut self, id: InstanceId, types: &[Type]) -> Result<(), NeedsStacks> {
        let instance = &mut self.instances[id.0];
        let changed = match &mut instance.results {
            Some(results) if results.len() != types.len() => return Err(NeedsStacks),
            Some(results) => widen_all(results, types),
            None => instance.results.replace(types.to_vec()).is_none(),
        };
        if changed {
            self.stale.extend(&instance.callers);
        }
        Ok(())
    }

    /// The type of what the instruction at `at` builds from these parts.
    pub fn build(
        &mut self,
        builder: InstanceId,
        at: usize,
        shape: Shape,
        parts: Vec<Type>,
    ) -> Type {
        let tag = match shape {
            Shape::Variant(_) => Tag::Variant,
            Shape::Tuple => Tag::Tuple,
            Shape::Array => Tag::Array,
        };
        // Values from Rust callers thus stay apart from, and cost nothing to, the program's own.
        if parts.iter().any(Type::is_opaque) {
            return Type::of(tag);
        }
        let id = *self
            .site_ids
            .entry((builder, at, shape))
            .or_insert_with(|| {
                self.sites.push(Site {
                    shape,
                    parts: parts.clone(),
                    readers: BTreeSet::new(),
                });
                SiteId(self.sites.len() - 1)
            });
        let site = &mut self.sites[id.0];
        if widen_all(&mut site.parts, &parts) {
            self.stale.extend(&site.readers);
        }
        Type::built_at(id, tag)
    }

    /// The type of one part of those values of `whole` that have this shape, if there can be any.
    pub fn part(
        &mut self,
        reader: InstanceId,
        whole: &Type,
        shape: Shape,
        index: usize,
    ) -> Option<Type> {
        if whole.is_opaque() {
            return Some(Type::any());
        }
        let mut found: Option<Type> = None;
        for id in whole.sites() {
            let site = &mut self.sites[id.0];
            if let Some(part) = site.parts.get(index).filter(|_| site.shape == shape) {
                found.get_or_insert_default().widen(part);
                site.readers.insert(reader);
            }
        }
        found
    }
}

fn widen_all(types: &mut [Type], others: &[Type]) -> bool {
    types
        .iter_mut()
        .zip(others)
        .fold(false, |changed, (ty, other)| ty.widen(other) | changed)
}
