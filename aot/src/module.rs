//! The list of the VMs other than VM IR, and which of them a file is for.

use crate::diagnostic::{Diagnostic, Diagnostics, Place};
use crate::file::File;
use crate::graph::Fusion;
use crate::vm::{Options, Vm};
use crate::{render, stack};

/// Which VM a program is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Funk,
    NoLang,
    Plotnik,
    Letters,
}

impl Kind {
    /// Tells by the file's ending, then by its first bytes. Works without the VM's feature.
    pub fn of(file: &File) -> Option<Self> {
        let is = |endings: &[&str], magics: &[&[u8]]| {
            endings.iter().any(|ending| file.name().ends_with(ending))
                || magics.iter().any(|magic| file.bytes().starts_with(magic))
        };
        if is(&[".fkb", ".fkb.json"], &[b"FKB1"]) {
            return Some(Self::Funk);
        }

        if is(&[".nol", ".nolb"], &[]) {
            return Some(Self::NoLang);
        }

        if is(&[".ptkq"], &[b"PTKQ"]) {
            return Some(Self::Plotnik);
        }

        is(&[".letters"], &[]).then_some(Self::Letters)
    }

    /// The Cargo feature that holds this VM, in all three crates.
    pub fn feature(self) -> &'static str {
        match self {
            Self::Funk => "funk",
            Self::NoLang => "nolang",
            Self::Plotnik => "plotnik",
            Self::Letters => "letters",
        }
    }

    pub fn vm(self) -> Result<&'static dyn Vm, Diagnostic> {
        self.vm_with(Options::default())
    }

    #[cfg_attr(not(feature = "letters"), expect(unused_variables))]
    pub fn vm_with(self, options: Options) -> Result<&'static dyn Vm, Diagnostic> {
        let built: &[(Self, &'static dyn Vm)] = &[
            // Funk
            #[cfg(feature = "funk")]
            (Self::Funk, &crate::funk::Funk),
            // NoLang
            #[cfg(feature = "nolang")]
            (Self::NoLang, &crate::nolang::NoLang),
            // Plotnik
            #[cfg(feature = "plotnik")]
            (Self::Plotnik, &crate::plotnik::Plotnik),
            // Letters
            #[cfg(feature = "letters")]
            (Self::Letters, crate::letters::Letters::with(options)),
        ];
        built
            .iter()
            .find(|(kind, _)| *kind == self)
            .map(|(_, vm)| *vm)
            .ok_or_else(|| {
                let feature = self.feature();
                Diagnostic::new(
                    "feature-missing",
                    format!("this program needs the `{feature}` feature"),
                )
                .help(format!(
                    "add `features = [\"{feature}\"]` to both `vmir-build` and `vmir-runtime`"
                ))
            })
    }
}

/// Compiles a program to the text of a Rust file.
pub fn compile(file: &File, fusion: Fusion) -> Result<String, Diagnostics> {
    compile_with(file, fusion, Options::default())
}

pub fn compile_with(file: &File, fusion: Fusion, options: Options) -> Result<String, Diagnostics> {
    let kind = Kind::of(file).ok_or_else(|| {
        Diagnostic::new("unknown-vm", "cannot tell which VM this program is for")
            .at(file, Place::Whole)
            .help("name it `.fkb`, `.fkb.json`, `.nol`, `.nolb`, `.ptkq` or `.letters`")
    })?;
    compile_for(
        kind.vm_with(options)
            .map_err(|error| error.at(file, Place::Whole))?,
        file,
        fusion,
    )
}

/// As [`compile`], whatever the file's name.
pub fn compile_for(vm: &dyn Vm, file: &File, fusion: Fusion) -> Result<String, Diagnostics> {
    stack::on_large_stack(|| {
        Ok(render::source(
            vm.generate(file, fusion)?,
            file.base_name(),
        )?)
    })?
}
