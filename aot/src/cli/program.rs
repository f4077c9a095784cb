//! Opens a program of any VM. This is the only file of the command that lists the VMs.

use crate::arguments::{RunOptions, Source, VmName};
use crate::runner::Runner;
use crate::{package, terminal};
use std::path::PathBuf;
use vmir_aot::diagnostic::{Diagnostic, Diagnostics, Place};
use vmir_aot::file::File;
use vmir_aot::graph::{Fusion, Listing};
use vmir_aot::module::{self, Kind};
use vmir_aot::vm::Settings;

/// What the subcommands ask of a program.
pub trait Program {
    fn file(&self) -> &File;

    /// The files that were read besides those that the command line names.
    fn further_files(&self) -> Result<Vec<PathBuf>, Diagnostics> {
        Ok(Vec::new())
    }

    /// Loads and verifies the program, and sums it up in one line.
    fn check(&self) -> Result<String, Diagnostics>;

    /// The text of the generated Rust file.
    fn compile(&self, fusion: Fusion) -> Result<String, Diagnostics>;

    fn lower(&self) -> Result<String, Diagnostics>;

    fn assemble(&self) -> Result<Vec<u8>, Diagnostics>;

    fn disassemble(&self) -> Result<String, Diagnostics>;

    fn listings(&self) -> Result<Vec<Listing>, Diagnostics>;

    /// Whether a run reads data besides the program.
    fn takes_input(&self) -> bool;

    /// Readies both engines. `inputs` are the user's, for guessing their format or language.
    fn runner(&self, options: &RunOptions, inputs: &[File])
    -> Result<Box<dyn Runner>, Diagnostics>;
}

pub fn open(source: &Source) -> Result<Box<dyn Program>, Diagnostics> {
    if let Some(folder) = package::folder(&source.program) {
        return crate::vmir::open_package(folder, source);
    }
    let for_packages = [
        ("--features", !source.package.features.is_empty()),
        ("--all-features", source.package.all_features),
        ("--no-default-features", source.package.no_default_features),
    ];
    if let Some((name, _)) = for_packages.iter().find(|(_, given)| *given) {
        return Err(only_for_packages(name).into());
    }
    let file = terminal::read(&source.program, source.size_limit)?;
    let Some(kind) = choose_vm(source, &file)? else {
        refuse("VM IR", &source.reading.misplaced(None))?;
        return crate::vmir::open(file, source);
    };
    vmir_aot::plotnik::load::refuse_query_text(&file)?;
    let foreign = [
        ("--types", !source.codec.types.is_empty()),
        ("--root", !source.codec.root.is_empty()),
        ("--shape-id", source.codec.shape_id.is_some()),
        ("--schema", source.codec.schema),
        ("--encode", source.codec.encode),
        ("--cfg", !source.codec.cfg.is_empty()),
        ("--target", source.codec.target.is_some()),
        ("--host-predicate", !source.codec.host_predicate.is_empty()),
    ];
    refuse(kind.feature(), &foreign)?;
    refuse(kind.feature(), &source.reading.misplaced(Some(kind)))?;
    let options = source.reading.settings(source.size_limit)?;
    Ok(Box::new(Module {
        kind,
        file,
        options,
    }))
}

/// `None` stands for VM IR.
fn choose_vm(source: &Source, file: &File) -> Result<Option<Kind>, Diagnostic> {
    match source.vm {
        Some(VmName::Vmir) => Ok(None),
        Some(VmName::Funk) => Ok(Some(Kind::Funk)),
        Some(VmName::Nolang) => Ok(Some(Kind::NoLang)),
        Some(VmName::Plotnik) => Ok(Some(Kind::Plotnik)),
        Some(VmName::Letters) => Ok(Some(Kind::Letters)),
        None if crate::vmir::recognises(file) => Ok(None),
        None => Kind::of(file).map(Some).ok_or_else(|| {
            Diagnostic::new("unknown-vm", "cannot tell which VM this program is for").at(file, Place::Whole).help(
                "pass `--vm`, or name it `.rs`, `.vmir`, `.vmirb`, `.fkb`, `.fkb.json`, `.nol`, `.nolb`, `.ptkq` or `.letters`",
            )
        }),
    }
}

/// A program of one of the VMs other than VM IR.
pub struct Module {
    kind: Kind,
    pub file: File,
    pub options: Settings,
}

impl Program for Module {
    fn file(&self) -> &File {
        &self.file
    }

    fn check(&self) -> Result<String, Diagnostics> {
        self.kind.open(&self.options)?.check(&self.file)
    }

    fn compile(&self, fusion: Fusion) -> Result<String, Diagnostics> {
        module::compile_for(&*self.kind.open(&self.options)?, &self.file, fusion)
    }

    fn lower(&self) -> Result<String, Diagnostics> {
        Err(already_lowered(&self.file).into())
    }

    fn assemble(&self) -> Result<Vec<u8>, Diagnostics> {
        self.kind.open(&self.options)?.assemble(&self.file)
    }

    fn disassemble(&self) -> Result<String, Diagnostics> {
        self.kind.open(&self.options)?.disassemble(&self.file)
    }

    fn listings(&self) -> Result<Vec<Listing>, Diagnostics> {
        self.kind.open(&self.options)?.listings(&self.file)
    }

    fn takes_input(&self) -> bool {
        self.kind == Kind::Plotnik
    }

    fn runner(
        &self,
        options: &RunOptions,
        inputs: &[File],
    ) -> Result<Box<dyn Runner>, Diagnostics> {
        match self.kind {
            Kind::Funk => crate::funk::runner(self, options),
            Kind::NoLang => crate::nolang::runner(self, options),
            Kind::Plotnik => crate::plotnik::runner(self, options, inputs),
            Kind::Letters => crate::letters::runner(self, options),
        }
    }
}

pub fn only_for_packages(option: &str) -> Diagnostic {
    Diagnostic::new(
        "usage",
        format!("`{option}` applies only to a package's folder"),
    )
}

pub fn already_lowered(file: &File) -> Diagnostic {
    let error = Diagnostic::new("usage", "only Rust types can be lowered").at(file, Place::Whole);
    error.help("`vmir dis` prints a program as text")
}

impl RunOptions {
    /// Refuses every option that was given but is not among those that this VM `takes`.
    pub fn allow_only(&self, vm: &str, takes: &[&str]) -> Result<(), Diagnostic> {
        let given = [
            ("--fuel", self.fuel.is_some()),
            ("--recursion-limit", self.recursion_limit.is_some()),
            ("--entry", self.entry.is_some()),
            ("--print-result", self.result.print_result),
            ("--exit-with-result", self.result.exit_with_result),
            ("--lang", self.lang.is_some()),
            ("--format", self.format.is_some()),
            ("--max-depth", self.max_depth.is_some()),
            ("--max-replay", self.max_replay.is_some()),
            ("--reject-duplicate-keys", self.reject_duplicate_keys),
            ("--dependency", !self.dependency.is_empty()),
        ];
        refuse(
            vm,
            &given.map(|(name, given)| (name, given && !takes.contains(&name))),
        )
    }
}

pub fn refuse(vm: &str, options: &[(&str, bool)]) -> Result<(), Diagnostic> {
    match options.iter().find(|(_, given)| *given) {
        Some((name, _)) => Err(Diagnostic::new(
            "usage",
            format!("`{name}` does not apply to {vm} programs"),
        )),
        None => Ok(()),
    }
}
