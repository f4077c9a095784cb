//! Lowering: turns a shape's policy (names, tags, flattening, unknown fields) into control flow.
//!
//! One program holds the procedures of all types, so that each is compiled once and has one
//! program counter whichever root it is reached from.

mod builder;
mod check;
mod decode;
mod encode;
mod fits;
mod forms;
mod resolution;
mod solve;

use super::program::{Direction, Instr, ProcId, Program};
use super::shape::{Kind, RustPath, Shape, TypeId};
use crate::diagnostic::{Diagnostic, Diagnostics, quoted};
use builder::{Code, Tables};
use std::collections::{BTreeMap, HashMap};

pub struct Lowered {
    pub program: Program,
    pub hosts: BTreeMap<u32, RustPath>,
    pub entries: Vec<(TypeId, ProcId)>,
    /// The type that each procedure was made for.
    pub origins: Vec<TypeId>,
}

/// What a procedure does, for a given type.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Job {
    /// Decodes or encodes a whole value.
    Value,
    /// Writes its members into the caller's map.
    Members,
    /// Decodes an object whose variants are known.
    Replay(resolution::Resolution),
    /// Probes whether a value could be decoded.
    Fits,
    /// Probes an object for these keys and values only.
    FitsObject(fits::Demands),
}

struct Lowering<'a> {
    shape: &'a Shape,
    /// Types whose codec is a program from a file.
    replaced: &'a [TypeId],
    tables: Tables,
    jobs: Vec<(TypeId, Job)>,
    known: HashMap<(TypeId, Job), ProcId>,
    entries: BTreeMap<TypeId, ProcId>,
    warnings: &'a mut Vec<Diagnostic>,
}

/// `None` if no type needs a lowered program.
pub fn lower(
    shape: &Shape,
    replaced: &[TypeId],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<Lowered>, Diagnostics> {
    let (tables, jobs, known, entries) = Default::default();
    let mut lowering = Lowering {
        shape,
        replaced,
        tables,
        jobs,
        known,
        entries,
        warnings,
    };
    shape
        .roots
        .iter()
        .for_each(|&(_, ty)| lowering.add_entry(ty));
    let (mut procs, mut errors) = (
        Vec::new(),
        [shape.errors.clone(), lowering.check()].concat(),
    );
    while let Some((ty, job)) = lowering.jobs.get(procs.len()).cloned() {
        let mut code = Code::new();
        let lowered = match (job, shape.direction) {
            (Job::Value, Direction::Decode) => lowering.decode_proc(&mut code, ty),
            (Job::Value, Direction::Encode) => lowering
                .encode_whole(&mut code, ty)
                .map(|()| code.push(Instr::Ret)),
            (Job::Members, _) => lowering
                .encode_members(&mut code, ty, false)
                .map(|()| code.push(Instr::Ret)),
            (Job::Replay(resolution), _) => lowering.replay(&mut code, &resolution),
            (Job::Fits, _) => lowering.fits_proc(&mut code, ty),
            (Job::FitsObject(demands), _) => {
                lowering.fits_object(&mut code, &demands, None);
                Ok(())
            }
        };
        errors.extend(lowered.err().filter(|error| {
            errors
                .iter()
                .all(|known| known.message() != error.message())
        }));
        procs.push(code.finish());
    }
    if !errors.is_empty() {
        return Err(Diagnostics(errors));
    }
    let (origins, entries) = (
        lowering.jobs.iter().map(|&(ty, _)| ty).collect(),
        lowering.entries.into_iter().collect(),
    );
    let (program, hosts) = lowering.tables.finish(shape.direction, procs);
    Ok((!program.procs.is_empty()).then_some(Lowered {
        program,
        hosts,
        entries,
        origins,
    }))
}

impl Lowering<'_> {
    fn proc(&mut self, ty: TypeId, job: Job) -> ProcId {
        *self.known.entry((ty, job)).or_insert_with_key(|key| {
            self.jobs.push(key.clone());
            ProcId(self.jobs.len() as u32 - 1)
        })
    }

    fn add_entry(&mut self, ty: TypeId) {
        if !self.is_foreign(ty) {
            let proc = self.proc(ty, Job::Value);
            self.entries.insert(ty, proc);
        }
    }

    fn is_foreign(&self, ty: TypeId) -> bool {
        matches!(self.shape[ty].kind, Kind::Foreign(_)) || self.replaced.contains(&ty)
    }

    /// One value at the current path: in line if one token or foreign code does it, or else by a call.
    fn value(&mut self, code: &mut Code, ty: TypeId) {
        match (
            self.shape.direction,
            self.shape.scalar(ty).is_some(),
            self.is_foreign(ty),
        ) {
            (Direction::Decode, true, _) => code.extend([Instr::ReadToken, Instr::BuildSetImm]),
            (Direction::Decode, _, true) => code.push(Instr::BuildForeign),
            (Direction::Encode, true, _) => code.push(Instr::EmitScalar),
            (Direction::Encode, _, true) => code.push(Instr::EmitForeign),
            _ => code.push(Instr::Call {
                proc: self.proc(ty, Job::Value),
            }),
        }
    }

    /// The key of the entry in hand, of the map `map` at the current path.
    fn map_key(&mut self, code: &mut Code, map: TypeId, key: TypeId) -> Result<(), Diagnostic> {
        let is_scalar = matches!(self.shape[key].kind, Kind::Scalar(_));
        if !is_scalar {
            let forms = self.forms(key)?;
            if forms.scalars.is_empty() || matches!(self.shape[key].kind, Kind::Option(_)) {
                let message = format!(
                    "a map's key must be one string, number or boolean, and {} is not",
                    quoted(&self.shape[key].name)
                );
                return Err(self.shape[map]
                    .origin
                    .error("unsupported-type", message)
                    .help("use a list of pairs"));
            }
            self.add_entry(key);
        }
        let instr = match (self.shape.direction, is_scalar) {
            (Direction::Decode, true) => Instr::BuildSetImm,
            (Direction::Decode, false) => Instr::BuildForeign,
            (Direction::Encode, true) => Instr::EmitScalar,
            (Direction::Encode, false) => Instr::EmitForeign,
        };
        code.extend([Instr::EnterItemKey, instr, Instr::Leave]);
        Ok(())
    }

    /// The entry or the item in hand, of the map or the list at the current path.
    fn item(&mut self, code: &mut Code, container: TypeId) -> Result<(), Diagnostic> {
        let item = match &self.shape[container].kind {
            Kind::Map { key, value, .. } => {
                self.map_key(code, container, key.ty).map(|()| value.ty)?
            }
            Kind::List(item, _) => item.ty,
            _ => return Ok(()),
        };
        code.push(Instr::EnterItem);
        self.value(code, item);
        code.push(Instr::Leave);
        Ok(())
    }
}
