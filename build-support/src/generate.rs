//! One run of a [`Config`]: reads its inputs, writes its outputs, and talks to Cargo.
//!
//! Directives have one colon, since Cargo refuses two from a package with an old `rust-version`.

use crate::Config;
use crate::previous::{Record, Records};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, fs};
use vmir_aot::diagnostic::{Diagnostic, Diagnostics, quoted};
use vmir_aot::file::{self, File};
use vmir_aot::vm::Settings;
use vmir_aot::vmir::cache::Cache;
use vmir_aot::vmir::cargo::Package;
use vmir_aot::vmir::compile::{Output, Request};
use vmir_aot::vmir::rust::{CfgSet, Definitions, TypeFile};
use vmir_aot::{module, stack};

/// The folders in which Cargo finds crates by itself.
const TARGET_FOLDERS: [&str; 4] = ["src/bin", "examples", "tests", "benches"];

struct Run<'c> {
    config: &'c Config,
    /// Set if this is a build script.
    cargo_out_dir: Option<PathBuf>,
}

/// All that the configuration names, in memory.
struct Inputs {
    request: Request,
    modules: Vec<File>,
    settings: Settings,
}

pub(crate) fn run(config: &Config) -> Result<(), Diagnostics> {
    // `OUT_DIR` is also set for the tests of a package that has a build script.
    let out_dir = env::var_os("OUT_DIR").filter(|_| env::var_os("NUM_JOBS").is_some());
    let run = Run {
        config,
        cargo_out_dir: out_dir.map(PathBuf::from),
    };
    stack::on_large_stack(|| run.generate())?
}

impl Run<'_> {
    fn generate(&self) -> Result<(), Diagnostics> {
        let records = self.cargo_out_dir.as_deref().map(Records::open);
        self.watch_named_files();
        let inputs = self.inputs()?;
        let definitions = inputs.request.read()?;
        let folder = self.folder();
        if let (Some(_), Ok(folder)) = (&self.cargo_out_dir, &folder) {
            watch_sources(&inputs.request, &definitions);
            set_include_variables(&definitions, folder);
        }
        // Files outside `OUT_DIR` are the user's, and may have been edited.
        let records = records.filter(|_| folder.as_ref().ok() == self.cargo_out_dir.as_ref());
        let fingerprint = records
            .as_ref()
            .and_then(|_| self.fingerprint(&inputs, &definitions));
        let records = records.zip(fingerprint);
        let restored = records.as_ref().and_then(|(all, key)| all.restore(*key));
        let record = match restored {
            Some(record) => record,
            None => write(&inputs.compile(definitions)?, &folder?)?,
        };
        if let Some((all, key)) = records {
            all.keep(key, &record);
        }
        for line in &record.notes {
            match self.cargo_out_dir {
                Some(_) => build_helper::warning(line),
                None => eprintln!("{line}"),
            }
        }
        Ok(())
    }

    fn watch_named_files(&self) {
        let config = self.config;
        if self.cargo_out_dir.is_some() {
            let types = config.types.iter().map(|(path, _)| path);
            let programs = config.programs.iter().map(|(path, _)| path);
            let others = config.modules.iter().chain(&config.registry);
            (types.chain(programs).chain(others)).for_each(build_helper::rerun_if_changed);
            println!("cargo:rustc-check-cfg=cfg(vmir, vmir_by_file)");
        }
    }

    fn folder(&self) -> Result<PathBuf, Diagnostic> {
        let given = self.config.out_dir.clone();
        let folder = given.or_else(|| env::var_os("OUT_DIR").map(PathBuf::from));
        folder.ok_or_else(|| {
            Diagnostic::new("no-out-dir", "`OUT_DIR` is not set")
                .help("call this from `build.rs`, or give `Config::out_dir`")
        })
    }

    fn inputs(&self) -> Result<Inputs, Diagnostic> {
        let config = self.config;
        if config.types.is_empty() && config.modules.is_empty() && !config.request.all_types {
            return Err(Diagnostic::new("no-input", "there is nothing to compile")
                .help("call `all_types`, or list a file with `types`, `schema` or `module`"));
        }
        let size_limit = config.request.size_limit;
        let read =
            |path: &PathBuf| File::read(path, size_limit.unwrap_or(file::DEFAULT_SIZE_LIMIT));
        let mut request = Request {
            cfg: self.cfg(),
            cache: Cache::off(),
            ..config.request.clone()
        };
        for &(ref path, is_schema) in &config.types {
            let file = read(path)?;
            request.files.push(TypeFile { file, is_schema });
        }
        for (path, name) in &config.programs {
            request.programs.push((read(path)?, name.clone()));
        }
        request.package = self.package()?;
        Ok(Inputs {
            request,
            modules: config.modules.iter().map(read).collect::<Result<_, _>>()?,
            settings: Settings {
                registry: config.registry.as_ref().map(read).transpose()?,
                ..config.module_settings.clone()
            },
        })
    }

    fn cfg(&self) -> CfgSet {
        let variables = env::vars_os().filter_map(|(name, value)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        });
        let mut cfg = CfgSet::from_cargo(variables);
        for (option, is_on) in &self.config.cfgs {
            let (name, value) = match option.split_once('=') {
                Some((name, value)) => (name.trim(), Some(value.trim().trim_matches('"'))),
                None => (option.trim(), None),
            };
            match is_on {
                true => cfg.insert(name, value),
                false => cfg.turn_off(name, value),
            }
        }
        cfg
    }

    /// Listed files can do without it, and are then read alone.
    fn package(&self) -> Result<Option<Package>, Diagnostic> {
        static OF_THIS_BUILD: OnceLock<Result<Package, Diagnostic>> = OnceLock::new();
        let Config { request, types, .. } = self.config;
        let is_needed = request.all_types || !request.dependencies.is_empty();
        let found = match (&self.cargo_out_dir, types.iter().find(|(_, it)| !it)) {
            _ if !is_needed && types.is_empty() => return Ok(None),
            (Some(out_dir), _) => OF_THIS_BUILD.get_or_init(|| own_package(out_dir)).clone(),
            (None, _) if is_needed => Package::find(Path::new(".")),
            (None, listed) => return Ok(listed.and_then(|(path, _)| Package::containing(path))),
        };
        match found {
            Err(error) if is_needed => Err(error),
            found => Ok(found.ok()),
        }
    }

    /// The script's own file stands for the version of vmir.
    fn fingerprint(&self, inputs: &Inputs, definitions: &Definitions) -> Option<u64> {
        let mut hasher = DefaultHasher::new();
        let script = fs::metadata(env::current_exe().ok()?).ok()?;
        (script.modified().ok()?, script.len()).hash(&mut hasher);
        format!("{:?}", self.config).hash(&mut hasher);
        definitions.fingerprint(&mut hasher);
        let programs = inputs.request.programs.iter().map(|(file, _)| file);
        for file in programs
            .chain(&inputs.modules)
            .chain(&inputs.settings.registry)
        {
            file.bytes().hash(&mut hasher);
        }
        Some(hasher.finish())
    }
}

fn own_package(out_dir: &Path) -> Result<Package, Diagnostic> {
    let folder = env::var_os("CARGO_MANIFEST_DIR").unwrap_or_else(|| ".".into());
    let mut package = Package::find(Path::new(&folder))?;
    package.choose_lock_file(out_dir);
    Ok(package)
}

impl Inputs {
    fn compile(&self, definitions: Definitions) -> Result<Output, Diagnostics> {
        let (_, mut output) = self.request.build_from(definitions)?;
        for program in &self.modules {
            let code = module::compile_as(program, self.request.fusion, &self.settings)?;
            output.files.push((program.stem().to_owned(), code));
        }
        for (index, (stem, _)) in output.files.iter().enumerate() {
            if output.files[..index].iter().any(|(other, _)| other == stem) {
                let name = quoted(&file_name(stem));
                let message = format!("two inputs would both be written to {name}");
                let help =
                    "rename one of the files, or give its `include_codecs!` a name of its own";
                return Err(Diagnostic::new("name-clash", message).help(help).into());
            }
        }
        Ok(output)
    }
}

fn file_name(stem: &str) -> String {
    format!("{stem}.vmir.rs")
}

fn write(output: &Output, folder: &Path) -> Result<Record, Diagnostic> {
    let mut record = Record::default();
    for (stem, code) in &output.files {
        file::write_if_changed(&folder.join(file_name(stem)), code.as_bytes())?;
        record.file_names.push(file_name(stem));
    }
    for warning in &output.warnings {
        let text = warning.render_warning(false);
        record.notes.extend(text.lines().map(str::to_owned));
    }
    let (all, through_serde) = (output.tally.all, output.tally.through_serde);
    if through_serde > output.tally.opaque {
        let verb = if through_serde == 1 { "goes" } else { "go" };
        record.notes.push(format!(
            "vmir: {through_serde} of {all} types {verb} through serde; `vmir check .` in the package's folder says which and why"
        ));
    }
    Ok(record)
}

fn watch_sources(request: &Request, definitions: &Definitions) {
    let read = definitions
        .files()
        .iter()
        .map(|file| Path::new(file.name()));
    read.for_each(build_helper::rerun_if_changed);
    (definitions.missing_files().iter()).for_each(build_helper::rerun_if_changed);
    let Some(package) = &request.package else {
        return;
    };
    let mut paths = vec![package.folder.join("Cargo.toml")];
    if request.all_types {
        paths.extend(TARGET_FOLDERS.map(|folder| package.folder.join(folder)));
    }
    if !request.dependencies.is_empty() {
        paths.extend(package.lock_file.clone());
    }
    // Cargo takes a path that does not exist for one that has changed.
    paths.retain(|path| path.exists());
    paths.iter().for_each(build_helper::rerun_if_changed);
}

/// Leads each `include_codecs!()` to its file.
fn set_include_variables(definitions: &Definitions, folder: &Path) {
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let flags = flags.replace("--remap-path-prefix\x1f", "--remap-path-prefix=");
    let remaps: Vec<(&str, &str)> = flags
        .split('\x1f')
        .filter_map(|flag| flag.strip_prefix("--remap-path-prefix=")?.rsplit_once('='))
        .collect();
    let includes = definitions.includes(&remaps);
    let folder = env::current_dir().unwrap_or_default().join(folder);
    for (variable, stem) in &includes.variables {
        let file = folder.join(file_name(stem));
        println!("cargo:rustc-env={variable}={}", file.display());
    }
    if includes.is_by_file {
        println!("cargo:rustc-cfg=vmir_by_file");
    }
}
