//! The list of the VMs other than VM IR, and which of them a file is for.

use crate::diagnostic::{Diagnostic, Diagnostics, Place};
use crate::file::File;
use crate::graph::Fusion;
use crate::vm::{Settings, Vm};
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

        if is(&[".ptkq", ".ptk"], &[b"PTKQ"]) {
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

    /// The VM, unless this build lacks its feature.
    #[cfg_attr(not(feature = "letters"), allow(unused_variables))]
    pub fn open(self, settings: &Settings) -> Result<Box<dyn Vm>, Diagnostic> {
        match self {
            #[cfg(feature = "funk")]
            Self::Funk => Ok(Box::new(crate::funk::Funk::new(settings))),
            #[cfg(feature = "nolang")]
            Self::NoLang => Ok(Box::new(crate::nolang::NoLang::new(settings))),
            #[cfg(feature = "plotnik")]
            Self::Plotnik => Ok(Box::new(crate::plotnik::Plotnik)),
            #[cfg(feature = "letters")]
            Self::Letters => Ok(Box::new(crate::letters::Letters::new(settings))),
            #[allow(unreachable_patterns, reason = "all four features may be on")]
            _ => Err(self.feature_missing()),
        }
    }

    fn feature_missing(self) -> Diagnostic {
        let feature = self.feature();
        let message = format!("this program needs the `{feature}` feature");
        Diagnostic::new("feature-missing", message).help(format!(
            "add `features = [\"{feature}\"]` to both `vmir-build` and `vmir-runtime`"
        ))
    }
}

/// Compiles a program to the text of a Rust file.
pub fn compile(file: &File, fusion: Fusion) -> Result<String, Diagnostics> {
    compile_as(file, fusion, &Settings::default())
}

/// As [`compile`], with choices about how the program is read.
pub fn compile_as(file: &File, fusion: Fusion, settings: &Settings) -> Result<String, Diagnostics> {
    let kind = Kind::of(file).ok_or_else(|| {
        Diagnostic::new("unknown-vm", "cannot tell which VM this program is for")
            .at(file, Place::Whole)
            .help("name it `.fkb`, `.fkb.json`, `.nol`, `.nolb`, `.ptkq` or `.letters`")
    })?;
    let vm = kind
        .open(settings)
        .map_err(|error| error.at(file, Place::Whole))?;
    compile_for(&*vm, file, fusion)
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
