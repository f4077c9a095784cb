//! The letters VM: Hebrew text as a program.

pub mod codegen;
pub mod interpret;
pub mod load;
pub mod program;
pub mod verify;

use crate::diagnostic::Diagnostics;
use crate::file::File;
use crate::graph::{Fusion, ListedBlock, Listing};
use crate::vm::{Options, Vm};
use load::Marks;
use proc_macro2::TokenStream;
use program::Program;
use verify::Verified;

/// The VM, with the marks that it accepts.
pub struct Letters(pub Marks);

impl Letters {
    pub fn with(options: Options) -> &'static Self {
        if options.pointed {
            &Self(Marks::Pointed)
        } else {
            &Self(Marks::Strict)
        }
    }

    pub fn load(&self, file: &File) -> Result<Program, Diagnostics> {
        Ok(load::load(&file.text()?, self.0).map_err(|error| error.diagnostic(file))?)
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
            edges: Vec::from_iter((index + 1 < order.len()).then(|| ("□".to_owned(), index + 1))),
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
