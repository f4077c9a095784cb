//! Lowering: turns a shape's policy (names, tags, flattening, unknown fields) into control flow.
//!
//! One program holds the procedures of all types, so that each is compiled once and has one
//! program counter whichever root it is reached from. What cannot be lowered with serde's exact
//! meaning is refused, at the type or field that is in the way.

mod buffering;
mod builder;
mod check;
mod decode;
mod encode;
mod forms;
mod resolution;
mod solve;
mod wire;

use super::program::{Direction, Instr, ProcId, Program};
use super::shape::{Kind, RustPath, Shape, TypeId};
use crate::diagnostic::{Diagnostic, Diagnostics};
use buffering::{Buffering, EmptyAsUnit};
use builder::{Code, Tables};
use forms::Forms;
use resolution::Resolution;
use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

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
    Object(Rc<Resolution>),
    /// Decodes an enum as the untagged variant with this index.
    Variant(usize),
    /// Decodes an enum as one of its variants that have a tag.
    Tagged,
    /// Decodes the named fields of an adjacently tagged variant.
    Content,
    /// Decodes a `()` that an empty object may stand for.
    Unit(EmptyAsUnit),
    /// Decodes a 128-bit integer, unless the attempt is strict.
    WideInteger,
    /// Decodes a leaf by the format's rules, or else by those of serde's buffer.
    BufferedLeaf,
    /// Probes whether a value could be decoded.
    Fits,
    /// Probes an object for these keys and values only.
    FitsObject(solve::Demands),
}

struct Lowering<'a> {
    shape: &'a Shape,
    /// Types whose codec is a program from a file.
    replaced: &'a [TypeId],
    buffering: Buffering,
    tables: Tables,
    /// What each procedure is to do, by its number.
    jobs: Vec<(TypeId, Job)>,
    procs: HashMap<(TypeId, Job), ProcId>,
    entries: BTreeMap<TypeId, ProcId>,
    forms: RefCell<HashMap<TypeId, Rc<Forms>>>,
}

/// `None` if no type needs a lowered program.
pub fn lower(
    shape: &Shape,
    replaced: &[TypeId],
    _warnings: &mut Vec<Diagnostic>,
) -> Result<Option<Lowered>, Diagnostics> {
    let mut lowering = Lowering {
        shape,
        replaced,
        buffering: Buffering::of(shape),
        tables: Tables::default(),
        jobs: Vec::new(),
        procs: HashMap::new(),
        entries: BTreeMap::new(),
        forms: RefCell::default(),
    };
    for &(_, ty) in &shape.roots {
        lowering.add_entry(ty);
    }
    let mut errors = [shape.errors.clone(), lowering.check()].concat();
    let found_by_check = errors.len();
    let mut procs = Vec::new();
    while let Some((ty, job)) = lowering.jobs.get(procs.len()).cloned() {
        let mut code = Code::new();
        if let Err(error) = lowering.run(&mut code, ty, job) {
            // The check has the same fault at a better place: the field, and not its type.
            let is_reworded = |known: &Diagnostic| known.message() == error.message();
            if !errors[..found_by_check].iter().any(is_reworded) && !errors.contains(&error) {
                errors.push(error);
            }
        }
        procs.push(code.finish());
    }
    if !errors.is_empty() {
        return Err(Diagnostics(errors));
    }
    let (program, hosts) = lowering.tables.finish(shape.direction, procs);
    Ok((!program.procs.is_empty()).then(|| Lowered {
        program,
        hosts,
        entries: lowering.entries.into_iter().collect(),
        origins: lowering.jobs.iter().map(|&(ty, _)| ty).collect(),
    }))
}

impl Lowering<'_> {
    /// Writes the procedure for a job.
    fn run(&mut self, code: &mut Code, ty: TypeId, job: Job) -> Result<(), Diagnostic> {
        match job {
            Job::Value if self.shape.direction == Direction::Decode => {
                self.decode_whole(code, ty)?
            }
            Job::Value => {
                self.encode_whole(code, ty)?;
                code.push(Instr::Ret);
            }
            Job::Members => {
                self.encode_members(code, ty, false)?;
                code.push(Instr::Ret);
            }
            Job::Object(resolution) => self.decode_object(code, ty, &resolution),
            Job::Variant(index) => self.decode_variant(code, ty, index),
            Job::Tagged => self.decode_tagged(code, ty)?,
            Job::Content => self.decode_content(code, ty)?,
            Job::Unit(empty) => self.decode_unit_scalar(code, ty, empty),
            Job::WideInteger => self.decode_wide_integer(code, ty),
            Job::BufferedLeaf => self.decode_buffered_leaf(code, ty),
            Job::Fits => self.fits_proc(code, ty)?,
            Job::FitsObject(demands) => self.fits_object(code, &demands, None),
        }
        Ok(())
    }

    /// The procedure for a job, which is written later if it is new.
    fn proc(&mut self, ty: TypeId, job: Job) -> ProcId {
        *self.procs.entry((ty, job)).or_insert_with_key(|key| {
            self.jobs.push(key.clone());
            ProcId(self.jobs.len() as u32 - 1)
        })
    }

    fn call(&mut self, code: &mut Code, ty: TypeId, job: Job) {
        let proc = self.proc(ty, job);
        code.push(Instr::Call { proc });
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

    /// The entry or the item in hand, of the map or the list at the current path.
    fn item(&mut self, code: &mut Code, container: TypeId) {
        let item = match &self.shape[container].kind {
            Kind::Map { key, value, .. } => {
                self.map_key(code, key.ty);
                value.ty
            }
            Kind::List(item, _) => item.ty,
            _ => return,
        };
        code.push(Instr::EnterItem);
        match self.shape.direction {
            Direction::Decode => self.decode_part(code, container, item),
            Direction::Encode => self.encode_value(code, item),
        }
        code.push(Instr::Leave);
    }

    /// A key that is no scalar goes through its own codec. The format says whether it can have one.
    fn map_key(&mut self, code: &mut Code, key: TypeId) {
        let is_scalar = matches!(self.shape[key].kind, Kind::Scalar(_));
        if !is_scalar {
            self.add_entry(key);
        }
        let instr = match (self.shape.direction, is_scalar) {
            (Direction::Decode, true) => Instr::BuildSetImm,
            (Direction::Decode, false) => Instr::BuildForeign,
            (Direction::Encode, true) => Instr::EmitScalar,
            (Direction::Encode, false) => Instr::EmitForeign,
        };
        code.extend([Instr::EnterItemKey, instr, Instr::Leave]);
    }
}
