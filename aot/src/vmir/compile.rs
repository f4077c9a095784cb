//! The whole road from files to Rust source, as the build script and the command take it.

use super::cache::Cache;
use super::codegen::{self, Planned};
use super::load;
use super::program::Direction;
use super::rust::{CfgSet, Definitions, TypeFile};
use super::shape::RustPath;
use super::unit::{Choices, Unit};
use crate::diagnostic::{Diagnostic, Diagnostics, quoted};
use crate::file::File;
use crate::graph::Fusion;
use crate::{render, stack};

/// What to compile. Types are named as in Rust, with as much of the path as tells them apart.
#[derive(Debug, Clone, Default)]
pub struct Request {
    pub files: Vec<TypeFile>,
    pub cfg: CfgSet,
    pub roots: Option<Vec<String>>,
    pub programs: Vec<(File, String)>,
    pub shape_ids: Vec<(String, u64)>,
    pub host_predicates: Vec<(u32, String)>,
    /// Whether a type that derives only one of serde's traits still gets both directions.
    pub both_directions: bool,
    pub fusion: Fusion,
    /// Shared with the clones of this request.
    pub cache: Cache,
}

/// The generated files, each under its stem.
#[derive(Debug, Clone)]
pub struct Output {
    pub files: Vec<(String, String)>,
    pub warnings: Vec<Diagnostic>,
}

/// The types of a request, and its verified programs in both directions.
pub struct Project {
    pub definitions: Definitions,
    pub choices: Choices,
    pub decode: Unit,
    pub encode: Unit,
    pub warnings: Vec<Diagnostic>,
}

impl Request {
    pub fn compile(&self) -> Result<Output, Diagnostics> {
        stack::on_large_stack(|| self.project()?.generate(self.fusion))?
    }

    /// Reading deeply nested Rust needs [`stack::on_large_stack`] around this.
    pub fn project(&self) -> Result<Project, Diagnostics> {
        let definitions = Definitions::read(&self.files, &self.cfg)?;
        let choices = self.choices(&definitions)?;
        let mut warnings = Vec::new();
        let [decode, encode] = [Direction::Decode, Direction::Encode]
            .map(|direction| Unit::new(&definitions, direction, &choices, &mut warnings));
        match (decode, encode) {
            (Ok(decode), Ok(encode)) => Ok(Project {
                definitions,
                choices,
                decode,
                encode,
                warnings: distinct(warnings),
            }),
            (decode, encode) => Err(Diagnostics(distinct(
                decode
                    .err()
                    .into_iter()
                    .chain(encode.err())
                    .flat_map(|errors| errors.0)
                    .collect(),
            ))),
        }
    }

    fn choices(&self, definitions: &Definitions) -> Result<Choices, Diagnostic> {
        let host = |(id, path): &(u32, String)| match syn::parse_str::<syn::ExprPath>(path) {
            Ok(_) => Ok((*id, RustPath::absolute(path))),
            Err(_) => Err(Diagnostic::new(
                "bad-predicate",
                format!(
                    "host predicate {id} must be the path of a function, not {}",
                    quoted(path)
                ),
            )),
        };
        Ok(Choices {
            roots: self
                .roots
                .as_ref()
                .map(|names| names.iter().map(|name| definitions.find(name)).collect())
                .transpose()?,
            both_directions: self.both_directions,
            programs: self
                .programs
                .iter()
                .map(|(file, name)| Ok((definitions.find(name)?, load::load(file)?)))
                .collect::<Result<_, Diagnostic>>()?,
            shape_ids: self
                .shape_ids
                .iter()
                .map(|(name, id)| Ok((definitions.find(name)?, *id)))
                .collect::<Result<_, Diagnostic>>()?,
            cache: self.cache.clone(),
            hosts: self
                .host_predicates
                .iter()
                .map(host)
                .collect::<Result<_, _>>()?,
        })
    }
}

impl Project {
    pub fn unit(&self, direction: Direction) -> &Unit {
        if direction == Direction::Decode {
            &self.decode
        } else {
            &self.encode
        }
    }

    pub fn generate(&self, fusion: Fusion) -> Result<Output, Diagnostics> {
        let units = [Planned::new(&self.decode), Planned::new(&self.encode)];
        let file = |home| {
            let style = codegen::Style {
                fusion,
                cites_lines: true,
            };
            let code = codegen::generate(&self.definitions, &units, home, style)?;
            let header = render::header(self.definitions.file(home).base_name());
            Ok((self.definitions.stem(home).to_owned(), header + &code))
        };
        let files: Vec<Result<(String, String), Diagnostics>> =
            self.definitions.homes().map(file).collect();
        let errors: Vec<Diagnostic> = files
            .iter()
            .filter_map(|file| file.as_ref().err())
            .flat_map(|errors| errors.0.clone())
            .collect();
        if !errors.is_empty() {
            return Err(Diagnostics(distinct(errors)));
        }
        Ok(Output {
            files: files.into_iter().flatten().collect(),
            warnings: self.warnings.clone(),
        })
    }
}

/// Both directions find most things; each is said once, in the order of the files.
fn distinct(mut findings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    findings.sort_by_cached_key(|finding| (finding.position(), finding.message().to_owned()));
    findings.dedup();
    findings
}
