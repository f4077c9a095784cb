//! All the verified programs of one direction, with the shape that they are bound to.

use super::cache::{Cache, Key};
use super::load::Loaded;
use super::program::{ProcId, Program};
use super::rust::{Definitions, Roots};
use super::shape::{DefId, RustPath, Shape, TypeId};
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
    pub fn new(
        definitions: &Definitions,
        direction: Direction,
        choices: &Choices,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self, Diagnostics> {
        let programs = || {
            choices
                .programs
                .iter()
                .filter(|(_, loaded)| loaded.program.direction == direction)
        };
        let roots = Roots {
            named: choices.roots.clone(),
            both_directions: choices.both_directions,
            replaced: programs().map(|&(def, _)| def).collect(),
        };
        let shape = Shape::new(definitions, direction, &roots, warnings);
        let replaced: Vec<TypeId> = roots
            .replaced
            .iter()
            .filter_map(|&def| shape.root(def))
            .collect();
        let codecs = lowered(&shape, &replaced, &choices.cache, warnings)?
            .into_iter()
            .collect();
        let mut unit = Self { shape, codecs };
        for (def, loaded) in programs() {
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
fn lowered(
    shape: &Shape,
    replaced: &[TypeId],
    cache: &Cache,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<Codec>, Diagnostics> {
    let (key, earlier_warnings) = (Key::new(shape, replaced), warnings.len());
    if let Some(codec) = cache.get(&key) {
        return Ok(Some(codec));
    }
    let Some(lowered) = lower::lower(shape, replaced, warnings)? else {
        return Ok(None);
    };
    let codec = lowered.verify(shape)?;
    // The cache holds no warnings, so a program that has some is lowered each time.
    if warnings.len() == earlier_warnings {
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
