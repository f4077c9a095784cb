//! All the verified programs of one direction, with the shape that they are bound to.

use super::cache::{Cache, Key};
use super::load::Loaded;
use super::program::{ProcId, Program};
use super::rust::{Definitions, Obstacle, Roots, SerdeCodec, Shaped};
use super::shape::{DefId, Origin, RustPath, Shape, TypeId};
use super::verify::{Binding, Bound, Fault, InstanceId, Site};
use super::{lower, program::Direction, verify};
use crate::diagnostic::{Diagnostic, Diagnostics, quoted};
use std::collections::BTreeMap;

/// A verified program.
#[derive(Debug, Clone)]
pub struct Codec {
    pub program: Program,
    pub hosts: BTreeMap<u32, RustPath>,
    pub bound: Bound,
    call_cycles: Vec<Option<usize>>,
}

#[derive(Debug, Clone)]
pub struct Unit {
    pub shape: Shape,
    /// The lowered program, which has an entry for each type; then those from files.
    pub codecs: Vec<Codec>,
    pub through_serde: BTreeMap<DefId, SerdeCodec>,
    pub warnings: Vec<Diagnostic>,
}

/// What the user asked for, beyond the types themselves.
#[derive(Debug, Clone, Default)]
pub struct Choices {
    pub roots: Option<Vec<DefId>>,
    /// Whether a type that derives only one of serde's traits still gets both directions.
    pub both_directions: bool,
    pub programs: Vec<(DefId, Loaded)>,
    pub shape_ids: BTreeMap<DefId, u64>,
    pub hosts: BTreeMap<u32, RustPath>,
    pub cache: Cache,
    /// The types that code generation could not compile.
    pub refused: BTreeMap<DefId, Obstacle>,
}

impl Choices {
    pub(super) fn programs_for(
        &self,
        direction: Direction,
    ) -> impl Iterator<Item = &(DefId, Loaded)> {
        let programs = self.programs.iter();
        programs.filter(move |(_, loaded)| loaded.program.direction == direction)
    }
}

impl Codec {
    /// Binds a program that has passed [`verify::structure`], with an entry procedure for each type.
    pub fn new(
        program: Program,
        hosts: BTreeMap<u32, RustPath>,
        shape: &Shape,
        entries: Vec<(TypeId, ProcId)>,
    ) -> Result<Self, Fault> {
        let bound = Binding {
            program: &program,
            shape,
            hosts: &hosts,
        }
        .bind(entries)?;
        Ok(Self {
            call_cycles: program.call_cycles(),
            program,
            hosts,
            bound,
        })
    }

    /// Whether the callee can lead back to the caller.
    pub fn is_recursive(&self, caller: ProcId, callee: ProcId) -> bool {
        self.call_cycles[caller.index()]
            .is_some_and(|cycle| self.call_cycles[callee.index()] == Some(cycle))
    }
}

impl Unit {
    /// Leaves each type that a stage refuses to its serde impl, and starts again without it.
    pub fn new(
        definitions: &Definitions,
        direction: Direction,
        choices: &Choices,
    ) -> Result<Self, Diagnostics> {
        let can_fall_back = |def: &DefId| definitions.can_fall_back(*def, direction);
        let mut refused = choices.refused.clone();
        refused.retain(|def, _| can_fall_back(def));
        let mut roots = Roots {
            named: choices.roots.clone(),
            both_directions: choices.both_directions,
            replaced: choices
                .programs_for(direction)
                .map(|&(def, _)| def)
                .collect(),
            refused,
        };
        loop {
            let mut shaped = definitions.shape(direction, &roots);
            let errors = match lower_and_verify(&mut shaped, &roots, &choices.cache) {
                Ok(lowered) => return Self::with_stored(definitions, shaped, lowered, choices),
                Err(errors) => errors,
            };
            let before = roots.refused.len();
            for error in &errors.0 {
                let Some(origin) = Origin::of(error) else {
                    continue;
                };
                for def in definitions.types_at(&origin).filter(can_fall_back) {
                    if !shaped.mistaken.contains(&def) && !roots.replaced.contains(&def) {
                        let obstacle = Obstacle::refusal(error, &origin);
                        roots.refused.entry(def).or_insert(obstacle);
                    }
                }
            }
            if roots.refused.len() == before {
                return Err(errors);
            }
        }
    }

    /// Binds the programs from files to their types.
    fn with_stored(
        definitions: &Definitions,
        shaped: Shaped,
        lowered: Option<Codec>,
        choices: &Choices,
    ) -> Result<Self, Diagnostics> {
        let direction = shaped.shape.direction;
        let mut unit = Self {
            shape: shaped.shape,
            codecs: lowered.into_iter().collect(),
            through_serde: shaped.through_serde,
            warnings: shaped.warnings,
        };
        for (def, loaded) in choices.programs_for(direction) {
            let name = quoted(&definitions.name(*def));
            let refuse = |code: &'static str, message: String| {
                loaded.diagnose(Fault {
                    code,
                    message,
                    site: Site::Program,
                })
            };
            let ty = unit
                .shape
                .root(*def)
                .filter(|&ty| unit.shape[ty].rust.owner().is_none());
            let ty = ty.ok_or_else(|| {
                refuse(
                    "generic-type",
                    format!("a program is for one type, and {name} is generic"),
                )
            })?;
            if unit.entry(ty).is_some() {
                return Err(refuse(
                    "duplicate-program",
                    format!("{name} has another {} program already", direction.name()),
                )
                .into());
            }
            let (found, expected) = (loaded.program.shape_id, unit.shape_id(*def, ty, choices));
            if found != expected {
                let error = refuse(
                    "shape-mismatch",
                    format!("the program is for shape {found}, and {name} is shape {expected}"),
                );
                return Err(error
                    .help(format!(
                        "if it was written for this type, say so with `Config::shape_id` or `--shape-id {found}`"
                    ))
                    .into());
            }
            let codec = Codec::new(
                loaded.program.clone(),
                choices.hosts.clone(),
                &unit.shape,
                vec![(ty, loaded.program.entry)],
            );
            unit.codecs
                .push(codec.map_err(|fault| loaded.diagnose(fault))?);
        }
        Ok(unit)
    }

    fn shape_id(&self, def: DefId, ty: TypeId, choices: &Choices) -> u64 {
        choices
            .shape_ids
            .get(&def)
            .copied()
            .unwrap_or_else(|| self.shape.hash(ty))
    }

    /// Where decoding or encoding `ty` starts.
    pub fn entry(&self, ty: TypeId) -> Option<(&Codec, InstanceId)> {
        self.codecs
            .iter()
            .find_map(|codec| Some((codec, *codec.bound.entries.get(&ty)?)))
    }

    /// The program for one type, as it would be stored.
    pub fn program(&self, def: DefId, choices: &Choices) -> Option<Program> {
        let ty = self.shape.root(def)?;
        let (codec, instance) = self.entry(ty)?;
        Some(Program {
            entry: codec.bound.instances[instance.0].proc,
            shape_id: self.shape_id(def, ty, choices),
            ..codec.program.clone()
        })
    }
}

/// The verified program for all the types that have none from a file, if there are any.
fn lower_and_verify(
    Shaped {
        shape, warnings, ..
    }: &mut Shaped,
    roots: &Roots,
    cache: &Cache,
) -> Result<Option<Codec>, Diagnostics> {
    let replaced = roots.replaced.iter().filter_map(|&def| shape.root(def));
    let replaced = &replaced.collect::<Vec<TypeId>>();
    let key = cache.is_on().then(|| Key::new(shape, replaced));
    if let Some(codec) = key.as_ref().and_then(|key| cache.get(key)) {
        return Ok(Some(codec));
    }
    let earlier_warnings = warnings.len();
    let Some(lowered) = lower::lower(shape, replaced, warnings)? else {
        return Ok(None);
    };
    let codec = lowered.verify(shape)?;
    // The cache holds no warnings, so a program that has some is lowered each time.
    if let Some(key) = key.filter(|_| warnings.len() == earlier_warnings) {
        cache.insert(key, codec.clone());
    }
    Ok(Some(codec))
}

impl lower::Lowered {
    /// Lowered programs take the same road as loaded ones.
    fn verify(self, shape: &Shape) -> Result<Codec, Diagnostic> {
        let Self {
            program,
            hosts,
            entries,
            origins,
        } = self;
        verify::structure(&program)
            .and_then(|()| Codec::new(program, hosts, shape, entries))
            .map_err(|fault| {
                let proc = if let Site::Block(proc, _) | Site::Instr(proc, ..) = fault.site {
                    proc.index()
                } else {
                    0
                };
                let ty = &shape[origins[proc]];
                match fault.code {
                    "no-progress" => ty.origin.error(
                        "unsupported-type",
                        format!(
                            "{} holds itself with nothing around it in the document",
                            quoted(&ty.name)
                        ),
                    ),
                    code => ty.origin.error(
                        code,
                        format!("the program for {} is refused: {fault}", quoted(&ty.name)),
                    ),
                }
            })
    }
}
