//! From the files and options of a command line to verified programs.

use crate::arguments::{CodecOptions, Source};
use crate::terminal;
use std::collections::HashSet;
use std::env::consts;
use vmir_aot::diagnostic::{Diagnostic, Diagnostics, quoted};
use vmir_aot::file::File;
use vmir_aot::vmir::compile::{Project, Request};
use vmir_aot::vmir::load;
use vmir_aot::vmir::program::{Direction, Program};
use vmir_aot::vmir::rust::{CfgSet, TypeFile};
use vmir_aot::vmir::shape::{DefId, Shape, TypeId};
use vmir_aot::vmir::unit::Unit;

/// The newtype that stands for a root such as `Vec<User>`.
const WRAPPER: &str = "VmirRoot";

pub struct Inputs {
    /// The file that was named first.
    pub file: File,
    /// The program in that file, unless it holds types.
    pub stored: Option<Program>,
    pub options: CodecOptions,
    types: Vec<TypeFile>,
}

/// The programs for one root type.
pub struct Rooted {
    pub request: Request,
    pub project: Project,
    pub def: DefId,
}

impl Inputs {
    pub fn read(file: File, source: &Source) -> Result<Self, Diagnostic> {
        let options = source.codec.clone();
        let stored = if holds_types(&file) {
            None
        } else {
            Some(load::load(&file)?.program)
        };
        if options.encode
            && stored
                .as_ref()
                .is_some_and(|stored| stored.direction == Direction::Decode)
        {
            return Err(usage("`--encode` does not apply to a decode program"));
        }
        let mut files: Vec<File> = stored.is_none().then(|| file.clone()).into_iter().collect();
        for path in &options.types {
            let listed = terminal::read(path, source.size_limit)?;
            if !files.contains(&listed) {
                files.push(listed);
            }
        }
        let types = files
            .into_iter()
            .map(|file| TypeFile {
                file,
                is_schema: options.schema,
            })
            .collect();
        Ok(Self {
            file,
            stored,
            options,
            types,
        })
    }

    /// Whether the user speaks of types at all; a stored program can be printed and drawn without.
    pub fn has_types(&self) -> bool {
        !self.types.is_empty() || !self.options.root.is_empty()
    }

    /// What a build script would make of the same files.
    pub fn project(&self) -> Result<Project, Diagnostics> {
        let mut request = self.request()?;
        if self.stored.is_some() || self.options.shape_id.is_some() {
            self.tie(&mut request, self.root_name()?);
        }
        request.roots = Some(self.options.root.clone()).filter(|roots| !roots.is_empty());
        request.project().inspect(warn)
    }

    /// The programs for the one root, in these directions at least, whatever it derives.
    pub fn rooted(&self, directions: &[Direction]) -> Result<Rooted, Diagnostics> {
        let mut request = self.request()?;
        let mut name = self.root_name()?;
        if name.contains(['<', '[', '(']) {
            request.files[0].file = with_wrapper(&request.files[0].file, &name)?;
            name = WRAPPER.to_owned();
        }
        self.tie(&mut request, name.clone());
        request.roots = Some(vec![name.clone()]);
        // What a wrapper holds may derive less than the wrapper needs.
        request.both_directions = directions.len() > 1 || name == WRAPPER;
        let mut project = request.project()?;
        let def = project.definitions.find(&name)?;
        if !request.both_directions && project.unit(directions[0]).shape.root(def).is_none() {
            request.both_directions = true;
            project = request.project()?;
        }
        warn(&project);
        Ok(Rooted {
            request,
            project,
            def,
        })
    }

    fn request(&self) -> Result<Request, Diagnostic> {
        if self.types.is_empty() {
            return Err(usage("a VM IR program needs its type for this")
                .help("add `--types model.rs --root Type`"));
        }
        let mut cfg = native_cfg();
        self.options
            .cfg
            .iter()
            .for_each(|(name, value)| cfg.insert(name, value.as_deref()));
        let host_predicates = self.options.host_predicate.clone();
        Ok(Request {
            files: self.types.clone(),
            cfg,
            host_predicates,
            ..Request::default()
        })
    }

    /// Gives the stored program and the shape id to the root.
    fn tie(&self, request: &mut Request, root: String) {
        request
            .shape_ids
            .extend(self.options.shape_id.map(|id| (root.clone(), id)));
        request
            .programs
            .extend(self.stored.is_some().then(|| (self.file.clone(), root)));
    }

    /// The type after `--root`, or else the only one that no other holds.
    fn root_name(&self) -> Result<String, Diagnostics> {
        match &self.options.root[..] {
            [name] => return Ok(name.clone()),
            [] => {}
            _ => return Err(usage("only one `--root` can be given here").into()),
        }
        let project = self.request()?.project()?;
        let shapes = [&project.decode.shape, &project.encode.shape];
        let held: HashSet<DefId> = shapes.into_iter().flat_map(held_types).collect();
        let mut all: Vec<DefId> = shapes
            .iter()
            .flat_map(|shape| &shape.roots)
            .map(|&(def, _)| def)
            .collect();
        all.sort();
        all.dedup();
        if let [only] = all
            .iter()
            .filter(|def| !held.contains(def))
            .collect::<Vec<&DefId>>()[..]
        {
            return Ok(project.definitions.name(*only));
        }
        let names: Vec<String> = all
            .iter()
            .take(20)
            .map(|&def| quoted(&project.definitions.name(def)))
            .collect();
        Err(match names.is_empty() {
            true => Diagnostic::new("unknown-type", "the type files define no struct or enum"),
            false => usage("cannot tell which type is the root")
                .help(format!("pass `--root` with one of {}", names.join(", "))),
        }
        .into())
    }
}

impl Rooted {
    pub fn root(&self, direction: Direction) -> Result<(&Unit, TypeId), Diagnostic> {
        let unit = self.project.unit(direction);
        let ty = unit
            .shape
            .root(self.def)
            .ok_or_else(|| self.without_program(direction))?;
        if unit.shape[ty].rust.owner().is_some() {
            let name = self.project.definitions.name(self.def);
            let error = usage(&format!("{} is generic", quoted(&name)));
            return Err(error.help(format!(
                "give its arguments, as in `--root '{name}<String>'`"
            )));
        }
        Ok((unit, ty))
    }

    pub fn without_program(&self, direction: Direction) -> Diagnostic {
        let name = self.project.definitions.name(self.def);
        let message = format!(
            "{} has no {} program of its own",
            quoted(&name),
            direction.name()
        );
        Diagnostic::new("unsupported-type", message)
            .help(format!("if it is generic or its impl is written by hand, make it part of the root: `Box<{name}>`"))
    }
}

/// The structs and enums that are part of another.
fn held_types(shape: &Shape) -> Vec<DefId> {
    let held_by = |&(root, ty): &(DefId, TypeId)| {
        shape
            .reached(ty)
            .into_iter()
            .filter_map(|part| shape[part].rust.def())
            .filter(move |&def| def != root)
    };
    shape.roots.iter().flat_map(held_by).collect()
}

/// Where the name does not tell, the first character does.
fn holds_types(file: &File) -> bool {
    let is_program_text = || {
        file.text()
            .is_ok_and(|text| text.trim_start().starts_with(['(', ';']))
    };
    file.name().ends_with(".rs") || !(super::recognises(file) || is_program_text())
}

fn with_wrapper(file: &File, ty: &str) -> Result<File, Diagnostic> {
    let ty = ty.replace("'_", "'a");
    syn::parse_str::<syn::Type>(&ty)
        .map_err(|_| usage(&format!("{} is not a Rust type", quoted(&ty))))?;
    let lifetime = if ty.contains("'a") { "<'a>" } else { "" };
    Ok(File::new(
        file.name(),
        format!("{}\nstruct {WRAPPER}{lifetime}({ty});\n", file.text()?),
    ))
}

/// The options that rustc sets for this machine, as far as type files commonly ask.
fn native_cfg() -> CfgSet {
    let mut cfg = CfgSet::default();
    cfg.insert(consts::FAMILY, None);
    cfg.insert("target_family", Some(consts::FAMILY));
    cfg.insert("target_os", Some(consts::OS));
    cfg.insert("target_arch", Some(consts::ARCH));
    cfg.insert("target_pointer_width", Some(&usize::BITS.to_string()));
    cfg.insert(
        "target_endian",
        Some(if cfg!(target_endian = "big") {
            "big"
        } else {
            "little"
        }),
    );
    cfg
}

fn warn(project: &Project) {
    project.warnings.iter().for_each(terminal::warn);
}

fn usage(message: &str) -> Diagnostic {
    Diagnostic::new("usage", message)
}
