//! The letters VM: Hebrew text as a program.

pub mod codegen;
pub mod declarations;
pub mod interpret;
pub mod load;
pub mod program;
mod strict;
pub mod verify;

use crate::diagnostic::Diagnostics;
use crate::file::File;
use crate::graph::{Fusion, ListedBlock, Listing};
use crate::vm::{Settings, Vm};
use declarations::Declarations;
use load::Marks;
use proc_macro2::TokenStream;
use program::Program;
use verify::Verified;

pub struct Letters {
    marks: Marks,
    is_strict: bool,
    registry: Option<File>,
}

impl Letters {
    pub fn new(settings: &Settings) -> Self {
        Self {
            marks: if settings.pointed {
                Marks::Pointed
            } else {
                Marks::Strict
            },
            is_strict: settings.strict_spec || settings.registry.is_some(),
            registry: settings.registry.clone(),
        }
    }

    pub fn load(&self, file: &File) -> Result<Program, Diagnostics> {
        let mut program =
            load::load(&file.text()?, self.marks).map_err(|error| error.diagnostic(file))?;
        if let Some(registry) = &self.registry {
            program.declarations = Declarations::read(registry)?;
        }
        if self.is_strict {
            strict::check(&program, file)?;
        }
        Ok(program)
    }
}

impl Vm for Letters {
    fn check(&self, file: &File) -> Result<String, Diagnostics> {
        let program = self.load(file)?;
        let words: Vec<usize> = program
            .words()
            .map(<[_]>::len)
            .filter(|&letters| letters > 0)
            .collect();
        let summary = format!(
            "letters text; words: {}, letters: {}",
            words.len(),
            words.iter().sum::<usize>()
        );
        Ok(match verify::verify(&program).failure {
            None => summary,
            Some(position) => {
                format!(
                    "{summary}; every run fails: {}",
                    vmir_runtime::letters::__v1::support_pending(position)
                )
            }
        })
    }

    fn generate(&self, file: &File, fusion: Fusion) -> Result<TokenStream, Diagnostics> {
        Ok(codegen::generate(
            &verify::verify(&self.load(file)?),
            fusion,
        ))
    }

    /// A text never branches: it is a line of blocks, one for each word.
    fn listings(&self, file: &File) -> Result<Vec<Listing>, Diagnostics> {
        let Verified { words, order, .. } = verify::verify(&self.load(file)?);
        let block = |(index, &word): (usize, &usize)| ListedBlock {
            lines: words[word].lines(),
            edges: if index + 1 < order.len() {
                vec![("□".to_owned(), index + 1)]
            } else {
                Vec::new()
            },
        };
        let blocks = order.iter().enumerate().map(block).collect();
        Ok(vec![Listing {
            name: file.stem().to_owned(),
            entry: 0,
            blocks,
        }])
    }

    fn disassemble(&self, file: &File) -> Result<String, Diagnostics> {
        let Verified { words, order, .. } = verify::verify(&self.load(file)?);
        Ok(order
            .iter()
            .flat_map(|&word| words[word].lines())
            .map(|line| line + "\n")
            .collect())
    }
}
