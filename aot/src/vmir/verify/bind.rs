//! Binds a program to a shape, by abstract interpretation of each procedure at each type that it is
//! called on. Every instruction gets one [`State`]; a join where two edges disagree is refused.

use super::state::{Refusal, SinkExpects, State};
use super::{Fault, Site, calls, predicates};
use crate::diagnostic::quoted;
use crate::graph::{self, Cfg};
use crate::vmir::program::{BlockId, Direction, Instr, ProcId, Program};
use crate::vmir::shape::{
    ChildStep, Foreign, Kind, Product, RustPath, ScalarVisitor, Shape, TypeId,
};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;
use vmir_runtime::__v1::{FromScalar, Group, Scalar, ToScalar, convert_key};

/// The most instructions in all instances together.
const MAX_BOUND_INSTRUCTIONS: usize = 4_000_000;
/// The most that all their states may hold, as [`State::size`] counts.
const MAX_STATE_SIZE: usize = 16_000_000;

/// What a program is checked against.
#[derive(Clone, Copy)]
pub struct Binding<'a> {
    pub program: &'a Program,
    pub shape: &'a Shape,
    /// The function behind each host predicate.
    pub hosts: &'a BTreeMap<u32, RustPath>,
}

/// How a procedure is called.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mode {
    Value,
    /// Between the members of the caller's struct or map, to write more.
    Members(Group),
    /// Under `cand-probe`: it only reads.
    Probe,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InstanceId(pub usize);

/// One procedure at one type.
#[derive(Debug, Clone)]
pub struct Instance {
    pub proc: ProcId,
    pub ty: TypeId,
    pub mode: Mode,
    /// The state before each instruction of each block; none for a block that is never reached.
    pub states: Vec<Vec<Arc<State>>>,
    /// What each `call`, `cand-probe` and `attempt` calls, by block and instruction.
    pub callees: BTreeMap<(usize, usize), InstanceId>,
}

impl Instance {
    /// The instructions of a block, each with the state before it; none if the block is never reached.
    pub fn steps<'a>(
        &'a self,
        program: &'a Program,
        block: usize,
    ) -> impl Iterator<Item = (&'a Instr, &'a State)> {
        program.proc(self.proc).blocks[block]
            .iter()
            .zip(self.states[block].iter().map(Arc::as_ref))
    }

    /// Whether any `build-set-imm` is at an enum, and so depends on the case that was chosen last.
    pub fn sets_an_enum(&self, program: &Program, shape: &Shape) -> bool {
        let mut steps = (0..self.states.len()).flat_map(|block| self.steps(program, block));
        steps.any(|(instr, state)| {
            *instr == Instr::BuildSetImm && matches!(shape[state.ty()].kind, Kind::Enum(_))
        })
    }
}

/// A verified program.
#[derive(Debug, Clone, Default)]
pub struct Bound {
    pub instances: Vec<Instance>,
    /// The instance that decodes or encodes each type that was given an entry.
    pub entries: BTreeMap<TypeId, InstanceId>,
}

impl Binding<'_> {
    pub fn bind(
        &self,
        entries: impl IntoIterator<Item = (TypeId, ProcId)>,
    ) -> Result<Bound, Fault> {
        let mut binder = Binder {
            binding: *self,
            bound: Bound::default(),
            known: HashMap::new(),
            state_size: 0,
        };
        for (ty, proc) in entries {
            let instance = binder.instance(proc, ty, Mode::Value);
            binder.bound.entries.insert(ty, instance);
        }
        let (mut next, mut instructions) = (0, 0);
        while let Some(instance) = binder.bound.instances.get(next) {
            instructions += self.program.proc(instance.proc).instructions().count();
            if instructions > MAX_BOUND_INSTRUCTIONS {
                let message = format!(
                    "the procedures, counted once for each type, have more than {MAX_BOUND_INSTRUCTIONS} instructions"
                );
                return Err(Site::Program.fault("size-limit", message));
            }
            binder.analyse(InstanceId(next))?;
            next += 1;
        }
        if self.program.direction == Direction::Encode {
            binder.check_halts()?;
            calls::check_encode(self.program, &binder.bound)?;
        }
        Ok(binder.bound)
    }
}

struct Binder<'a> {
    binding: Binding<'a>,
    bound: Bound,
    known: HashMap<(ProcId, Option<TypeId>, Mode), InstanceId>,
    state_size: usize,
}

impl Binder<'_> {
    fn instance(&mut self, proc: ProcId, ty: TypeId, mode: Mode) -> InstanceId {
        let instances = &mut self.bound.instances;
        *self
            .known
            .entry((proc, Some(ty).filter(|_| mode != Mode::Probe), mode))
            .or_insert_with(|| {
                instances.push(Instance {
                    proc,
                    ty,
                    mode,
                    states: Vec::new(),
                    callees: BTreeMap::new(),
                });
                InstanceId(instances.len() - 1)
            })
    }

    fn analyse(&mut self, id: InstanceId) -> Result<(), Fault> {
        let Binding { program, shape, .. } = self.binding;
        let Instance {
            proc: proc_id,
            ty,
            mode,
            ..
        } = self.bound.instances[id.0];
        let proc = program.proc(proc_id);
        let initial = State::new(
            ty,
            if let Mode::Members(group) = mode {
                vec![group]
            } else {
                Vec::new()
            },
        );
        let mut states = vec![Vec::new(); proc.blocks.len()];
        let mut callees = BTreeMap::new();
        // With each state goes the block that it came from, to name in an error.
        let transfer = |block: usize, (mut state, _): (Arc<State>, Option<usize>)| {
            for (index, instr) in proc.blocks[block].iter().enumerate() {
                states[block].push(Arc::clone(&state));
                if let Some(callee) = instr.callee() {
                    let mode = match (instr, state.groups.last()) {
                        (Instr::CandProbe { .. }, _) => Mode::Probe,
                        (_, Some(&group)) if state.is_key_due() => Mode::Members(group),
                        _ if mode == Mode::Probe => mode,
                        _ => Mode::Value,
                    };
                    callees.insert((block, index), self.instance(callee, state.ty(), mode));
                }
                let site = Site::Instr(proc_id, BlockId(block as u32), index);
                let stepped = self
                    .step(&mut state, instr, mode, &initial)
                    .and_then(|()| state.check_size());
                stepped.map_err(|(code, message)| site.fault(code, message))?;
                if !Arc::ptr_eq(&state, &states[block][index]) {
                    self.state_size += state.size();
                }
                if self.state_size > MAX_STATE_SIZE {
                    let message = format!(
                        "the paths and stages of all instructions have more than {MAX_STATE_SIZE} parts"
                    );
                    return Err(site.fault("size-limit", message));
                }
            }
            let targets = proc.blocks[block].iter().flat_map(Instr::targets);
            Ok(targets
                .map(|to| (to.index(), (Arc::clone(&state), Some(block))))
                .collect())
        };
        let join = |(stored, first): &mut (Arc<State>, Option<usize>),
                    (arriving, _): (Arc<State>, Option<usize>),
                    (from, to): (usize, usize)| {
            match stored.difference(&arriving, shape) {
                // What is still open does not matter to a block that only fails.
                Some((code, [one, other]))
                    if code == "unbalanced-path" || !proc.blocks[to][0].is_failure() =>
                {
                    let first = first.map_or("the procedure's entry".to_owned(), |block| {
                        format!("the edge from b{block}")
                    });
                    let message = format!(
                        "{first} arrives with {one}, but the edge from b{from} with {other}"
                    );
                    Err(Site::Block(proc_id, BlockId(to as u32)).fault(code, message))
                }
                _ => Ok(false),
            }
        };
        graph::flow(
            proc.blocks.len(),
            proc.entry.index(),
            (Arc::new(initial.clone()), None),
            transfer,
            join,
        )?;
        let instance = &mut self.bound.instances[id.0];
        (instance.states, instance.callees) = (states, callees);
        if program.direction == Direction::Encode {
            check_item_loops(program, instance)
        } else {
            Ok(())
        }
    }

    fn step(
        &self,
        shared: &mut Arc<State>,
        instr: &Instr,
        mode: Mode,
        initial: &State,
    ) -> Result<(), Refusal> {
        let Binding { program, shape, .. } = self.binding;
        let is_encode = program.direction == Direction::Encode;
        if mode == Mode::Probe
            && (instr.segment().is_some() || instr.opcode() >= 0x50 || *instr == Instr::Halt)
        {
            return Err((
                "bad-probe",
                format!(
                    "a procedure under `cand-probe` only reads, so it cannot `{}`",
                    instr.name()
                ),
            ));
        }
        self.check_type(shared, instr)?;
        let sink = |message: &str| Err(("unbalanced-sink", message.to_owned()));
        if let Some(segment) = instr.segment() {
            Arc::make_mut(shared).enter(shape, segment)?;
            return self.check_constant_key(shared);
        }
        match instr {
            Instr::Branch { predicate, .. } => predicates::check_use(
                &self.binding,
                *predicate,
                Some(shared.ty()).filter(|_| mode != Mode::Probe),
            )?,
            Instr::Attempt { .. } | Instr::FailClosest if !shared.is_at_untouched_root() => {
                let message = format!(
                    "`{}` comes while a segment, a stage or a deferred scope is open",
                    instr.name()
                );
                return Err(("bad-attempt", message));
            }
            Instr::EmitForeignMembers
                if !shared.is_key_due() || shared.groups.last() != Some(&Group::Map) =>
            {
                return sink("members are emitted where no key of a map is due");
            }
            Instr::Leave => Arc::make_mut(shared).leave()?,
            Instr::BuildStage { .. } => {
                let state = Arc::make_mut(shared);
                state.stages.push(state.descents.clone());
            }
            Instr::BuildBeginDeferred => {
                let state = Arc::make_mut(shared);
                state.deferred.push(state.descents.clone());
            }
            Instr::BuildEnd | Instr::BuildFinishDeferred => {
                Arc::make_mut(shared).close(shape, *instr == Instr::BuildEnd)?
            }
            Instr::SourceSave => Arc::make_mut(shared).saves += 1,
            Instr::SourceRestore if shared.saves == 0 => {
                return Err((
                    "unbalanced-save",
                    "no `source-save` is open in this procedure".to_owned(),
                ));
            }
            Instr::SourceRestore => Arc::make_mut(shared).saves -= 1,
            Instr::EmitBeginStruct { .. }
            | Instr::EmitBeginSeq { .. }
            | Instr::EmitBeginMap { .. } => {
                let state = Arc::make_mut(shared);
                state.start_value()?;
                state.groups.extend(instr.group());
                state.expects = SinkExpects::Member;
            }
            Instr::EmitEnd if shared.groups.len() == initial.groups.len() => {
                return sink("no `emit-begin-*` is open in this procedure");
            }
            Instr::EmitEnd if shared.expects == SinkExpects::Value => {
                return sink("the last key has no value");
            }
            Instr::EmitEnd => {
                let state = Arc::make_mut(shared);
                state.groups.pop();
                state.after_value();
            }
            Instr::EmitFieldName { .. } if !shared.is_key_due() => {
                return sink("a field name is emitted where no key is due");
            }
            Instr::EmitFieldName { .. } => Arc::make_mut(shared).expects = SinkExpects::Value,
            Instr::EmitScalar | Instr::EmitForeign | Instr::EmitConst { .. }
                if shared.is_key_due() && shared.groups.last() == Some(&Group::Map) =>
            {
                Arc::make_mut(shared).expects = SinkExpects::Value;
            }
            Instr::Call { .. } if shared.is_key_due() || !is_encode => {}
            Instr::EmitScalar
            | Instr::EmitForeign
            | Instr::EmitConst { .. }
            | Instr::EmitNull
            | Instr::Call { .. } => Arc::make_mut(shared).start_value()?,
            Instr::Ret | Instr::Halt => {
                let expects = if is_encode && mode == Mode::Value {
                    SinkExpects::Nothing
                } else {
                    initial.expects
                };
                if let Some((code, [found, expected])) = shared.difference(
                    &State {
                        expects,
                        ..initial.clone()
                    },
                    shape,
                ) {
                    return Err((
                        code,
                        format!("the procedure ends with {found}, where it must have {expected}"),
                    ));
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether the instruction applies to the type at its path.
    fn check_type(&self, state: &State, instr: &Instr) -> Result<(), Refusal> {
        let shape = self.binding.shape;
        let ty = state.ty();
        let kind = &shape[ty].kind;
        let is_variant = matches!(state.descents.last(), Some(descent) if matches!(descent.step, ChildStep::Variant(_)));
        let (applies, why) = match instr {
            Instr::BuildSetImm => (
                matches!(kind, Kind::Scalar(_) | Kind::Option(_) | Kind::Enum(_)),
                "one token cannot set it",
            ),
            Instr::EmitScalar => (shape.scalar(ty).is_some(), "it is not a scalar"),
            Instr::BuildDefault => (
                state.has_own_default(shape) || shape.has_default(ty),
                "it has no default",
            ),
            Instr::BuildStage { .. } => (
                !matches!(
                    shape[shape.through_options(ty).1].kind,
                    Kind::Scalar(_) | Kind::Foreign(_)
                ),
                "it has no parts to stage",
            ),
            Instr::NextItem { .. }
                if (0..state.descents.len()).any(|depth| {
                    shape
                        .product(state.type_at(depth))
                        .is_some_and(Product::is_stand_in)
                }) =>
            {
                (
                    false,
                    "only a procedure that is called on the result of an `into` can walk its items",
                )
            }
            Instr::NextItem { .. } => (
                matches!(kind, Kind::List(..) | Kind::Map { .. }),
                "it is not a list or a map",
            ),
            Instr::BuildKept { .. } | Instr::EmitForeignMembers => (
                matches!(kind, Kind::Foreign(Foreign::Leaf | Foreign::With(_))),
                "it does not go through serde",
            ),
            Instr::BuildForeign | Instr::EmitForeign => {
                let is_named = self.bound.entries.contains_key(&ty)
                    || shape[ty]
                        .rust
                        .def()
                        .is_some_and(|def| shape.root(def).is_some());
                let is_foreign = matches!(kind, Kind::Foreign(Foreign::Leaf | Foreign::With(_)));
                (
                    is_foreign || (is_named && !is_variant && !matches!(kind, Kind::Foreign(_))),
                    "it has no codec of its own",
                )
            }
            _ => return Ok(()),
        };
        if applies {
            Ok(())
        } else {
            Err((
                "type-mismatch",
                format!(
                    "`{}` is at {}, and {why}",
                    instr.name(),
                    quoted(&shape[ty].name)
                ),
            ))
        }
    }

    fn check_constant_key(&self, state: &State) -> Result<(), Refusal> {
        struct Converts<'a>(&'a str);
        impl<'de> ScalarVisitor<'de> for Converts<'de> {
            type Output = bool;
            fn visit<T: FromScalar<'de> + ToScalar>(self) -> bool {
                convert_key::<T>(&Scalar::Str(self.0.into())).is_ok()
            }
        }
        let Binding { program, shape, .. } = self.binding;
        let Some(ChildStep::Key(key)) = state.descents.last().map(|descent| descent.step) else {
            return Ok(());
        };
        let map = state.type_at(state.descents.len() - 1);
        let scalar = shape
            .edge(map, ChildStep::ItemKey)
            .and_then(|edge| shape.scalar(edge.ty));
        if scalar.is_some_and(|scalar| scalar.visit(Converts(program.string(key)))) {
            return Ok(());
        }
        Err((
            "type-mismatch",
            format!(
                "{} is no key of {}",
                quoted(program.string(key)),
                quoted(&shape[map].name)
            ),
        ))
    }

    /// A `halt` under a `call` would leave the caller's part of the output unwritten.
    fn check_halts(&self) -> Result<(), Fault> {
        let program = self.binding.program;
        let instances = &self.bound.instances;
        let called: BTreeSet<&InstanceId> = instances
            .iter()
            .flat_map(|instance| instance.callees.values())
            .collect();
        for instance in called.into_iter().map(|id| &instances[id.0]) {
            let halts = |&block: &usize| {
                instance
                    .steps(program, block)
                    .any(|(instr, _)| *instr == Instr::Halt)
            };
            if let Some(block) = (0..instance.states.len()).find(halts) {
                let site = Site::Block(instance.proc, BlockId(block as u32));
                return Err(site.fault(
                    "unbalanced-sink",
                    "a procedure that is called must end in `ret`: `halt` would cut the output short",
                ));
            }
        }
        Ok(())
    }
}

/// Entering a list again starts its items again, so a loop ends only if it moves through a list that
/// it never leaves.
fn check_item_loops(program: &Program, instance: &Instance) -> Result<(), Fault> {
    let proc = program.proc(instance.proc);
    let cfg = proc.cfg();
    let reached = |block: usize| {
        if instance.states[block].is_empty() {
            Vec::new()
        } else {
            cfg.successors(block).to_vec()
        }
    };
    let mut successors: Vec<Vec<usize>> = (0..proc.blocks.len()).map(reached).collect();
    loop {
        let cycles = Cfg::new(successors.clone(), cfg.entry()).cycles();
        if cycles.is_empty() {
            return Ok(());
        }
        for cycle in cycles {
            let depth = |state: &Arc<State>| state.entered.len();
            let outermost = cycle
                .iter()
                .flat_map(|&block| &instance.states[block])
                .map(depth)
                .min();
            let mut is_bounded = false;
            for &block in &cycle {
                if let (Some(Instr::NextItem { otherwise, .. }), [_, _]) =
                    (proc.blocks[block].last(), &successors[block][..])
                    && instance.states[block].last().map(depth) == outermost
                {
                    (successors[block], is_bounded) = (vec![otherwise.index()], true);
                }
            }
            if !is_bounded {
                let site = Site::Block(
                    instance.proc,
                    BlockId(cycle.iter().copied().min().unwrap_or(0) as u32),
                );
                return Err(site.fault(
                    "no-progress",
                    "this loop starts its list again each time round",
                ));
            }
        }
    }
}
