//! The whole road from files to Rust source, as the build script and the command take it.

use super::cache::Cache;
use super::cargo::Package;
use super::codegen::{self, Planned};
use super::load;
use super::program::Direction;
use super::report::Tally;
use super::rust::{CfgSet, Definitions, Obstacle, Sources, TypeFile};
use super::shape::{DefId, Origin, OutputId, RustPath};
use super::unit::{Choices, Unit};
use crate::diagnostic::{Diagnostic, Diagnostics, quoted};
use crate::file::File;
use crate::graph::Fusion;
use crate::{render, stack};
use std::collections::{BTreeMap, BTreeSet};

/// What to compile. Types are named as in Rust, with as much of the path as tells them apart.
#[derive(Debug, Clone, Default)]
pub struct Request {
    pub files: Vec<TypeFile>,
    /// Read in place of the package's files of the same names.
    pub edited: Vec<File>,
    /// The package in whose crates the files are looked for.
    pub package: Option<Package>,
    /// Whether every type of the package that has serde's or facet's traits is wanted.
    pub all_types: bool,
    /// The package's dependencies that are read too.
    pub dependencies: Vec<String>,
    pub cfg: CfgSet,
    pub size_limit: Option<u64>,
    pub roots: Option<Vec<String>>,
    pub programs: Vec<(File, String)>,
    pub shape_ids: Vec<(String, u64)>,
    pub host_predicates: Vec<(u32, String)>,
    /// Whether a type that derives only one of serde's traits still gets both directions.
    pub both_directions: bool,
    /// Whether a type that would go through serde is an error, unless it is marked `opaque`.
    pub strict: bool,
    pub fusion: Fusion,
    /// Shared with the clones of this request.
    pub cache: Cache,
}

/// The generated files, each under its stem.
#[derive(Debug, Clone)]
pub struct Output {
    pub files: Vec<(String, String)>,
    pub warnings: Vec<Diagnostic>,
    pub tally: Tally,
}

/// The types of a request, and its verified programs in both directions.
pub struct Project {
    pub definitions: Definitions,
    pub choices: Choices,
    pub decode: Unit,
    pub encode: Unit,
    pub warnings: Vec<Diagnostic>,
}

/// What code generation refused in one output.
struct Refusal {
    output: OutputId,
    errors: Diagnostics,
}

impl Request {
    pub fn compile(&self) -> Result<Output, Diagnostics> {
        stack::on_large_stack(|| Ok(self.build()?.1))?
    }

    /// This and the stages below need [`stack::on_large_stack`] around them for deeply nested Rust.
    pub fn build(&self) -> Result<(Project, Output), Diagnostics> {
        self.build_from(self.read()?)
    }

    /// Every stage after reading. Types that code generation refuses go round again, as leaves.
    pub fn build_from(&self, definitions: Definitions) -> Result<(Project, Output), Diagnostics> {
        let mut project = self.shape_lower_and_verify(definitions)?;
        loop {
            match project.generate_each(self.fusion) {
                Ok(output) if self.strict => {
                    return project.deny_serde().map(|()| (project, output));
                }
                Ok(output) => return Ok((project, output)),
                Err(refusals) => project = project.leave_to_serde(refusals)?,
            }
        }
    }

    /// The stages before code generation, which are all that the interpreter needs.
    pub fn project(&self) -> Result<Project, Diagnostics> {
        self.shape_lower_and_verify(self.read()?)
    }

    pub fn read(&self) -> Result<Definitions, Diagnostics> {
        Definitions::read(self.sources())
    }

    fn sources(&self) -> Sources<'_> {
        Sources {
            files: &self.files,
            edited: &self.edited,
            package: self.package.as_ref(),
            all_types: self.all_types,
            dependencies: &self.dependencies,
            cfg: &self.cfg,
            size_limit: self.size_limit,
        }
    }

    fn shape_lower_and_verify(&self, definitions: Definitions) -> Result<Project, Diagnostics> {
        let project = |definitions: Definitions| {
            let choices = self.choices(&definitions)?;
            Project::new(definitions, choices)
        };
        project(definitions).or_else(|errors| {
            // A stored program may be bound to the shape that its file has when it is read alone.
            if self.programs.is_empty() || self.package.is_none() || self.all_types {
                return Err(errors);
            }
            let alone = Definitions::read(Sources {
                package: None,
                ..self.sources()
            });
            alone.and_then(project).map_err(|_| errors)
        })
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
            refused: BTreeMap::new(),
            hosts: self
                .host_predicates
                .iter()
                .map(host)
                .collect::<Result<_, _>>()?,
        })
    }
}

impl Project {
    fn new(definitions: Definitions, choices: Choices) -> Result<Self, Diagnostics> {
        let unit = |direction| Unit::new(&definitions, direction, &choices);
        let (decode, encode) = match (unit(Direction::Decode), unit(Direction::Encode)) {
            (Ok(decode), Ok(encode)) => (decode, encode),
            (decode, encode) => return Err(joined(decode.err().into_iter().chain(encode.err()))),
        };
        let warnings = [
            &definitions.warnings[..],
            &decode.warnings,
            &encode.warnings,
        ]
        .concat();
        Ok(Self {
            warnings: distinct(warnings),
            definitions,
            choices,
            decode,
            encode,
        })
    }

    pub fn unit(&self, direction: Direction) -> &Unit {
        match direction {
            Direction::Decode => &self.decode,
            Direction::Encode => &self.encode,
        }
    }

    pub fn generate(&self, fusion: Fusion) -> Result<Output, Diagnostics> {
        let output = self.generate_each(fusion);
        output.map_err(|refusals| joined(refusals.into_iter().map(|refusal| refusal.errors)))
    }

    fn generate_each(&self, fusion: Fusion) -> Result<Output, Vec<Refusal>> {
        let definitions = &self.definitions;
        let units = [Planned::new(&self.decode), Planned::new(&self.encode)];
        let style = codegen::Style {
            fusion,
            cites_lines: true,
        };
        let source = |output| {
            let header = render::header(definitions.file(output).base_name());
            let codecs = codegen::generate(definitions, &units, output, style)?;
            Ok(header + &codecs + &definitions.companion(output, &self.decode, &self.encode))
        };
        let (mut files, mut refusals) = (Vec::new(), Vec::new());
        for output in definitions.outputs() {
            match source(output) {
                Ok(text) => files.push((definitions.stem(output).to_owned(), text)),
                Err(errors) => refusals.push(Refusal { output, errors }),
            }
        }
        if !refusals.is_empty() {
            return Err(refusals);
        }
        Ok(Output {
            files,
            warnings: [self.warnings.clone(), self.stepwise_warnings(&units[0])].concat(),
            tally: self.tally(),
        })
    }

    /// Gives the errors back if no type that they concern has a serde impl to fall back on.
    fn leave_to_serde(self, refusals: Vec<Refusal>) -> Result<Self, Diagnostics> {
        let mut refused = self.choices.refused.clone();
        for Refusal { output, errors } in &refusals {
            for error in &errors.0 {
                let Some(origin) = Origin::of(error) else {
                    continue;
                };
                for def in self.holders_in(*output, &origin) {
                    refused
                        .entry(def)
                        .or_insert(Obstacle::refusal(error, &origin));
                }
            }
        }
        if refused.len() == self.choices.refused.len() {
            return Err(joined(refusals.into_iter().map(|refusal| refusal.errors)));
        }
        let choices = Choices {
            refused,
            ..self.choices
        };
        Self::new(self.definitions, choices)
    }

    /// The types of one output whose code takes in the type at `origin`: itself, or else its nearest holders.
    fn holders_in(&self, output: OutputId, origin: &Origin) -> BTreeSet<DefId> {
        let definitions = &self.definitions;
        let is_here =
            |def: &DefId| definitions.output(*def) == output && !definitions.is_of_dependency(*def);
        let mut inner: BTreeSet<DefId> = definitions.types_at(origin).collect();
        while !inner.iter().any(is_here) {
            let shapes = [&self.decode.shape, &self.encode.shape];
            let holders: Vec<DefId> = shapes.iter().flat_map(|it| it.holders(&inner)).collect();
            let before = inner.len();
            inner.extend(holders);
            if inner.len() == before {
                break;
            }
        }
        inner.retain(is_here);
        inner
    }
}

fn joined(all: impl Iterator<Item = Diagnostics>) -> Diagnostics {
    Diagnostics(distinct(all.flat_map(|errors| errors.0).collect()))
}

/// Both directions find most things; each is said once, in the order of the files.
fn distinct(mut findings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    findings.sort_by_cached_key(|finding| (finding.position(), finding.message().to_owned()));
    findings.dedup();
    findings
}
