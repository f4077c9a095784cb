//! From the files and options of a command line to verified programs.

use crate::arguments::{CodecOptions, Source};
use crate::package::Selection;
use crate::{cfg, program, terminal};
use quote::ToTokens;
use std::collections::HashSet;
use std::path::Path;
use syn::visit_mut::{self, VisitMut};
use vmir_aot::diagnostic::{Diagnostic, Diagnostics, quoted};
use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::vmir::compile::{Output, Project, Request};
use vmir_aot::vmir::load;
use vmir_aot::vmir::program::{Direction, Program};
use vmir_aot::vmir::rust::{Definitions, OutputId, TypeFile};
use vmir_aot::vmir::shape::{DefId, Shape, TypeId};
use vmir_aot::vmir::unit::Unit;

/// The newtype that stands for a root such as `Vec<User>`.
const WRAPPER: &str = "VmirRoot";

pub struct Inputs {
    /// The file that was named first, or the package's manifest.
    pub file: File,
    /// The program in that file, unless it holds types.
    pub stored: Option<Program>,
    pub options: CodecOptions,
    types: Vec<TypeFile>,
    pub package: Option<Selection>,
    size_limit: u64,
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
            package: None,
            size_limit: source.size_limit,
        })
    }

    pub fn of_package(folder: &Path, source: &Source) -> Result<Self, Diagnostic> {
        let for_files = [
            ("--types", !source.codec.types.is_empty()),
            ("--schema", source.codec.schema),
            ("--vm", source.vm.is_some()),
        ];
        program::refuse("a package", &for_files)?;
        program::refuse("a package", &source.reading.misplaced(None))?;
        let file = File::read(&folder.join("Cargo.toml"), source.size_limit)?;
        let package = Selection::open(folder, source)?;
        package.warnings().for_each(|it| terminal::warn(&it));
        Ok(Self {
            file,
            stored: None,
            options: source.codec.clone(),
            types: Vec::new(),
            package: Some(package),
            size_limit: source.size_limit,
        })
    }

    /// Whether the user speaks of types at all; a stored program can be printed and drawn without.
    pub fn has_types(&self) -> bool {
        !self.types.is_empty() || !self.options.root.is_empty()
    }

    /// What a build script would make of the same files.
    pub fn build(&self, fusion: Fusion) -> Result<(Project, Output), Diagnostics> {
        let mut request = self.request()?;
        if self.stored.is_some() || self.options.shape_id.is_some() {
            self.tie(&mut request, self.root_name()?);
        }
        if !self.options.root.is_empty() {
            request.roots = Some(self.options.root.clone());
        }
        request.fusion = fusion;
        request
            .build()
            .inspect(|(_, output)| output.warnings.iter().for_each(terminal::warn))
    }

    /// The programs for the one root, in these directions at least, whatever it derives.
    pub fn rooted(&self, directions: &[Direction]) -> Result<Rooted, Diagnostics> {
        let name = self.root_name()?;
        let rooted = self.rooted_at(&name, directions)?;
        let project = &rooted.project;
        // A type that goes through serde has no program, but a wrapper around it has.
        let rooted = match project.decode.through_serde.contains_key(&rooted.def) {
            true if directions.len() > 1 => self.rooted_at(&format!("({name})"), directions)?,
            _ => rooted,
        };
        rooted.project.warnings.iter().for_each(terminal::warn);
        Ok(rooted)
    }

    fn rooted_at(&self, name: &str, directions: &[Direction]) -> Result<Rooted, Diagnostics> {
        let mut request = self.request()?;
        let mut name = name.to_owned();
        if name.contains(['<', '[', '(']) {
            add_wrapper(&mut request, &name)?;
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
        Ok(Rooted {
            request,
            project,
            def,
        })
    }

    pub fn request(&self) -> Result<Request, Diagnostic> {
        let mut cfg = cfg::chosen(&self.options)?;
        let host_predicates = self.options.host_predicate.clone();
        if let Some(package) = &self.package {
            let mut request = package.request(cfg, self.size_limit)?;
            request.host_predicates.extend(host_predicates);
            return Ok(request);
        }
        if self.types.is_empty() {
            return Err(usage("a VM IR program needs its type for this")
                .help("add `--types model.rs --root Type`"));
        }
        cfg.assume_rest_off();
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
            return Ok(project.definitions.path(*only));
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

/// Adds the newtype to the first type file, or to the root of the package's first crate.
fn add_wrapper(request: &mut Request, ty: &str) -> Result<(), Diagnostics> {
    let mut ty = syn::parse_str::<syn::Type>(&ty.replace("'_", "'a"))
        .map_err(|_| usage(&format!("{} is not a Rust type", quoted(ty))))?;
    let with_wrapper = |file: &File, ty: &syn::Type| {
        let ty = ty.to_token_stream().to_string();
        let lifetime = if ty.contains("'a") { "<'a>" } else { "" };
        let text = format!("{}\nstruct {WRAPPER}{lifetime}({ty});\n", file.text()?);
        Ok::<File, Diagnostic>(File::new(file.name(), text))
    };
    if request.package.is_none() {
        request.files[0].file = with_wrapper(&request.files[0].file, &ty)?;
        return Ok(());
    }
    let definitions = request.read()?;
    let Some(output) = definitions.outputs().next() else {
        return Err(usage("the package has no library or binary").into());
    };
    Qualifier(&definitions, output).visit_type_mut(&mut ty);
    let file = with_wrapper(definitions.file(output), &ty)?;
    match request.files.first_mut() {
        Some(listed) => listed.file = file,
        None => request.edited.push(file),
    }
    Ok(())
}

/// Gives each of the package's types the path that it has in one output.
struct Qualifier<'d>(&'d Definitions, OutputId);

impl VisitMut for Qualifier<'_> {
    fn visit_path_mut(&mut self, path: &mut syn::Path) {
        visit_mut::visit_path_mut(self, path);
        let names: Vec<String> = path
            .segments
            .iter()
            .map(|it| it.ident.to_string())
            .collect();
        if let Ok(def) = self.0.find(&names.join("::"))
            && let Ok(mut whole) = syn::parse_str::<syn::Path>(&self.0.spelled(def, self.1))
            && let (Some(new), Some(old)) = (whole.segments.last_mut(), path.segments.last())
        {
            new.arguments = old.arguments.clone();
            *path = whole;
        }
    }
}

fn usage(message: &str) -> Diagnostic {
    Diagnostic::new("usage", message)
}
