//! Decodes data as the root type and prints the value as JSON.

use super::inputs::{Inputs, Rooted};
use super::{documents, package};
use crate::arguments::{Format, RunOptions};
use crate::package::Selection;
use crate::runner::{Failure, Package, Runner};
use crate::{diff, format, terminal};
use std::cell::RefCell;
use std::io::Write;
use vmir_aot::diagnostic::{Diagnostic, Diagnostics, quoted};
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::vmir::interpret::{self, Interpreter, NoUserCode, Tracer};
use vmir_aot::vmir::program::{Direction, Instr, Operand, Program};
use vmir_aot::vmir::shape::{Foreign, Holder, Kind, Target, Ty, Type, TypeId};
use vmir_runtime::{Options, Pc, Value, json};

pub struct Transcoder {
    pub rooted: Rooted,
    pub package: Option<Selection>,
    pub format: Format,
    pub dependencies: Vec<String>,
    pub cfg: Vec<(String, Option<String>)>,
    /// The root in the decoder's shape and in the encoder's.
    roots: [TypeId; 2],
    traced: Direction,
    /// For [`documents::print`].
    pub arguments: Vec<String>,
    warned: std::cell::Cell<bool>,
}

pub fn new(
    program: &Inputs,
    options: &RunOptions,
    inputs: &[File],
) -> Result<Box<dyn Runner>, Diagnostics> {
    let takes = [
        "--format",
        "--max-depth",
        "--recursion-limit",
        "--max-replay",
        "--reject-duplicate-keys",
        "--dependency",
    ];
    options.allow_only("VM IR", &takes)?;
    let rooted = program.rooted(&[Direction::Decode, Direction::Encode])?;
    let roots = [
        rooted.root(Direction::Decode)?.1,
        rooted.root(Direction::Encode)?.1,
    ];
    let format = options.format.map_or_else(|| format::guess(inputs), Ok)?;
    let mut arguments = vec![format.name().to_owned()];
    let limits = [
        options.max_depth,
        options.recursion_limit,
        options.max_replay,
    ];
    arguments.extend(limits.map(|limit| limit.map(|limit| limit.to_string()).unwrap_or_default()));
    arguments.push(options.reject_duplicate_keys.to_string());
    Ok(Box::new(Transcoder {
        rooted,
        package: program.package.clone(),
        format,
        dependencies: options.dependency.clone(),
        cfg: program.options.cfg.clone(),
        roots,
        traced: program.direction(),
        arguments,
        warned: false.into(),
    }))
}

impl Format {
    fn name(self) -> &'static str {
        if self == Self::Jsonl {
            "jsonl"
        } else {
            self.parts().0
        }
    }

    /// The runtime's module for it, and the interpreter's name.
    pub(super) fn parts(self) -> (&'static str, interpret::Format) {
        match self {
            Self::Json | Self::Jsonl => ("json", interpret::Format::Json),
            Self::Msgpack => ("msgpack", interpret::Format::MessagePack),
            Self::Cbor => ("cbor", interpret::Format::Cbor),
        }
    }
}

impl Transcoder {
    /// The root and all that it holds, in both directions.
    fn types(&self) -> impl Iterator<Item = &Type> {
        let shapes = [
            &self.rooted.project.decode.shape,
            &self.rooted.project.encode.shape,
        ];
        shapes
            .into_iter()
            .zip(self.roots)
            .flat_map(|(shape, root)| shape.reached(root).into_iter().map(|id| &shape[id]))
    }

    /// A part whose codec is the user's code or another crate's.
    pub fn foreign_type(&self) -> Option<&Type> {
        let is_ours = |ty: &Ty| matches!(ty, Ty::Path(Target::Path(path), _) if path.global.contains("vmir_runtime::"));
        self.types().find(|ty| match &ty.kind {
            Kind::Foreign(Foreign::Leaf) => !is_ours(&ty.rust),
            kind => matches!(kind, Kind::Foreign(Foreign::With(_))),
        })
    }

    fn unchecked_leaf(&self) -> Option<Diagnostic> {
        let ty = self
            .foreign_type()
            .filter(|ty| matches!(ty.kind, Kind::Foreign(Foreign::Leaf)))?;
        let message = format!(
            "the interpreter cannot run the codec of {}, and takes any value there",
            quoted(&ty.name)
        );
        let help = match self.package {
            Some(_) => "add `--compiled`",
            None => "list its file with `--types`, or add `--compiled`",
        };
        Some(ty.origin.error("unchecked-type", message).help(help))
    }
}

impl Runner for Transcoder {
    fn interpret(
        &self,
        input: &[u8],
        output: &mut dyn Write,
        trace: Option<&mut dyn Write>,
    ) -> Result<(), Failure> {
        if !self.warned.replace(true) {
            self.unchecked_leaf().iter().for_each(terminal::warn);
        }
        let is_traced = trace.is_some();
        // The first error in writing ends the trace, and is reported after the run.
        let trace = RefCell::new(Ok(trace));
        let show = |pc: Pc, program: &Program, instr: &Instr| {
            let mut trace = trace.borrow_mut();
            if let Ok(Some(writer)) = &mut *trace
                && let Err(error) = writeln!(
                    writer,
                    "{:<12} {}",
                    pc.to_string(),
                    step_text(program, instr)
                )
            {
                *trace = Err(error);
            }
        };
        let convert = |document: &[u8], options: &Options| {
            let engine = |direction| Interpreter {
                options: *options,
                tracer: (is_traced && direction == self.traced).then_some(&show as Tracer<'_>),
                ..Interpreter::new(self.rooted.project.unit(direction), &NoUserCode)
            };
            let value =
                engine(Direction::Decode).decode(self.roots[0], self.format.parts().1, document)?;
            engine(Direction::Encode).encode(self.roots[1], interpret::Format::Json, &value)
        };
        let result = documents::print(&self.arguments, input, output, &convert);
        trace.into_inner()?.map_or(Ok(()), Write::flush)?;
        result
    }

    fn package(&self, fusion: Fusion) -> Result<Package, Diagnostics> {
        match &self.package {
            Some(selection) => package::around_package(self, selection, fusion),
            None => package::around_files(self, fusion),
        }
    }

    fn check_comparable(&self) -> Result<(), Diagnostics> {
        let Some(ty) = self.foreign_type() else {
            return Ok(());
        };
        Err(diff::not_comparable(&format!(
            "the interpreter cannot run the codec of {}",
            quoted(&ty.name)
        ))
        .into())
    }

    /// Hash maps and hash sets come out in any order.
    fn normalise(&self, output: &mut Vec<u8>) {
        let has_set = self
            .types()
            .any(|ty| matches!(ty.kind, Kind::List(_, Holder::Set { sorted: false })));
        if !has_set
            && !self
                .types()
                .any(|ty| matches!(ty.kind, Kind::Map { sorted: false, .. }))
        {
            return;
        }
        let sorted = |line: &[u8]| {
            let mut value = json::from_slice(line).ok()?;
            sort(&mut value, has_set);
            json::to_vec(&value).ok()
        };
        let lines = output
            .split(|&byte| byte == b'\n')
            .map(|line| sorted(line).unwrap_or_else(|| line.to_vec()));
        *output = lines.collect::<Vec<Vec<u8>>>().join(&b'\n');
    }
}

fn sort(value: &mut Value, arrays_too: bool) {
    match value {
        Value::Map(entries) => {
            entries
                .iter_mut()
                .for_each(|(_, value)| sort(value, arrays_too));
            entries.sort_by(|(left, _), (right, _)| left.as_str().cmp(&right.as_str()));
        }
        Value::Array(items) => {
            items.iter_mut().for_each(|item| sort(item, arrays_too));
            if arrays_too {
                items.sort_by_cached_key(|item| format!("{item:?}"));
            }
        }
        _ => {}
    }
}

/// An instruction as `vmir dis` prints it, and the string that it names.
fn step_text(program: &Program, instr: &Instr) -> String {
    instr
        .operands()
        .into_iter()
        .fold(
            program.instruction_text(instr),
            |text, (_, operand)| match operand {
                Operand::String(id) => format!("{text}  ; {}", quoted(program.string(*id))),
                _ => text,
            },
        )
}
