//! Builds generated code with cargo, and caches the executable by all that went into it.

use crate::dependency;
use crate::runner::Package;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};
use toml::{Table, Value, toml};
use vmir_aot::diagnostic::Diagnostic;
use vmir_aot::file::write_if_changed;

/// The executable for this package, from the cache or newly built.
pub fn executable(package: &Package) -> Result<PathBuf, Diagnostic> {
    let runtime = runtime_source();
    let mut dependencies = dependency::parse(&package.dependencies)?;
    // Only cargo knows when a folder that the crate depends on has changed, so it is asked each time.
    let can_be_cached = !dependency::any_is_local(&dependencies);
    let mut runtime_entry = toml! { features = (package.features.clone()) };
    use_own_source("vmir-runtime", &mut runtime_entry);
    dependencies.insert("vmir-runtime".into(), runtime_entry.into());
    let mut sources = vec![
        ("main.rs", include_str!("harness.rs")),
        ("protocol.rs", include_str!("protocol.rs")),
        ("driver.rs", &package.driver),
        ("program.rs", &package.generated),
    ];
    sources.extend(
        package
            .files
            .iter()
            .map(|(name, text)| (name.as_str(), text.as_str())),
    );
    let settings = format!("{dependencies}{:?}", package.cfg);
    let name = format!(
        "program-{}",
        cache_key(&sources, &settings, runtime.as_deref())?
    );
    let cache = cache_folder()?;
    let folder = cache.join(&name);
    let executable = folder
        .join("program")
        .with_extension(env::consts::EXE_EXTENSION);
    if can_be_cached && executable.is_file() {
        return Ok(executable);
    }

    let _lock = lock(&folder).map_err(|error| unusable(&folder, &error))?;
    // Another run may have built it while this one waited.
    if can_be_cached && executable.is_file() {
        return Ok(executable);
    }
    write_if_changed(
        &folder.join("Cargo.toml"),
        manifest(&name, dependencies).as_bytes(),
    )?;
    for (file, text) in sources {
        write_if_changed(&folder.join("src").join(file), text.as_bytes())?;
    }
    let lock_file = folder.join("Cargo.lock");
    let own_versions = package
        .lock_file
        .as_ref()
        .and_then(|path| fs::read(path).ok());
    let needs_versions = own_versions.is_some() || !lock_file.exists();
    if let Some(versions) = own_versions.or_else(|| tested_versions(runtime.as_deref()?))
        && needs_versions
    {
        write_if_changed(&lock_file, &versions)?;
    }
    let built = cargo_build(&folder, &cache.join("target"), &package.cfg)?;
    if !can_be_cached {
        return Ok(built);
    }
    fs::rename(&built, &executable).map_err(|error| unusable(&folder, &error))?;
    Ok(executable)
}

fn manifest(name: &str, dependencies: Table) -> String {
    let manifest = toml! {
        dependencies = dependencies

        [package]
        name = name
        edition = "2024"

        [profile.release]
        strip = true

        [workspace]
    };
    manifest.to_string()
}

/// The source that this command's own runtime was built from. Cargo keeps it after an install
/// from a path, a git URL or a registry alike.
fn runtime_source() -> Option<PathBuf> {
    let folder = env::var_os("VMIR_RUNTIME_DIR").filter(|folder| !folder.is_empty());
    match folder {
        Some(folder) => std::path::absolute(folder).ok(),
        None => Some(PathBuf::from(vmir_runtime::__tools::SOURCE_DIR))
            .filter(|own| own.join("Cargo.toml").is_file()),
    }
}

/// Points a dependency on one of vmir's crates to this command's own version. Others stay as they are.
pub fn use_own_source(key: &str, entry: &mut Table) {
    let runtime = runtime_source();
    let folder = match entry.get("package").and_then(Value::as_str).unwrap_or(key) {
        "vmir-runtime" => runtime,
        "vmir-build" => runtime
            .map(|runtime| runtime.with_file_name("build-support"))
            .filter(|folder| folder.is_dir()),
        _ => return,
    };
    entry.retain(|key, _| matches!(key, "package" | "features" | "optional"));
    match folder {
        Some(folder) => entry.insert("path".into(), folder.to_string_lossy().as_ref().into()),
        None => entry.insert(
            "version".into(),
            concat!("=", env!("CARGO_PKG_VERSION")).into(),
        ),
    };
}

/// The lock file of the runtime's package or workspace: with it, cargo needs only crates that it already has.
fn tested_versions(runtime: &Path) -> Option<Vec<u8>> {
    fs::read(runtime.join("Cargo.lock"))
        .or_else(|_| fs::read(runtime.join("../Cargo.lock")))
        .ok()
}

fn cache_key(
    sources: &[(&str, &str)],
    settings: &str,
    runtime: Option<&Path>,
) -> Result<String, Diagnostic> {
    let mut hasher = blake3::Hasher::new();
    let mut add = |bytes: &[u8]| {
        hasher
            .update(&(bytes.len() as u64).to_le_bytes())
            .update(bytes);
    };
    add(settings.as_bytes());
    for (_, text) in sources {
        add(text.as_bytes());
    }
    let mut settings: Vec<_> = env::vars_os()
        .filter(|(name, _)| {
            name.to_str().is_some_and(|name| {
                name.ends_with("RUSTFLAGS") || name.starts_with("CARGO_PROFILE_RELEASE")
            })
        })
        .collect();
    settings.sort();
    add(format!("{settings:?}").as_bytes());
    if let Some(runtime) = runtime {
        ["Cargo.toml", "src"]
            .iter()
            .try_for_each(|part| read_tree(&runtime.join(part), &mut add))
            .map_err(|error| {
                Diagnostic::new(
                    "io",
                    format!("cannot read vmir-runtime in {}: {error}", runtime.display()),
                )
                .help("set `VMIR_RUNTIME_DIR` to the `runtime` folder of a vmir checkout")
            })?;
    }
    Ok(hasher.finalize().to_hex()[..24].to_owned())
}

fn read_tree(path: &Path, add: &mut impl FnMut(&[u8])) -> io::Result<()> {
    if !path.is_dir() {
        return fs::read(path).map(|bytes| add(&bytes));
    }
    let mut entries = fs::read_dir(path)?
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<Vec<PathBuf>>>()?;
    entries.sort();
    entries.iter().try_for_each(|entry| read_tree(entry, add))
}

pub fn cache_folder() -> Result<PathBuf, Diagnostic> {
    let variable = |name: &str| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let usual = || match env::consts::OS {
        "windows" => variable("LOCALAPPDATA"),
        "macos" => Some(env::home_dir()?.join("Library/Caches")),
        _ => variable("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache"))),
    };
    variable("VMIR_CACHE_DIR")
        .or_else(|| Some(usual()?.join("vmir")))
        .and_then(|folder| std::path::absolute(folder).ok())
        .ok_or_else(|| {
            Diagnostic::new("io", "cannot find a cache folder").help("set `VMIR_CACHE_DIR`")
        })
}

/// Holds the folder until the result is dropped, or the process ends in any way.
fn lock(folder: &Path) -> io::Result<fs::File> {
    fs::create_dir_all(folder)?;
    let file = fs::File::create(folder.join("lock"))?;
    if file.try_lock().is_err() {
        crate::terminal::note("waiting for another build of the same program");
        file.lock()?;
    }
    Ok(file)
}

fn unusable(folder: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(
        "io",
        format!("cannot use the cache folder {}: {error}", folder.display()),
    )
    .help("set `VMIR_CACHE_DIR` to a folder that you can write to")
}

/// Cargo's progress goes straight to standard error.
fn cargo_build(folder: &Path, target: &Path, cfg: &[String]) -> Result<PathBuf, Diagnostic> {
    let output = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
        .args(["rustc", "--release", "--message-format=json-render-diagnostics", "--target-dir"])
        .arg(target)
        .arg("--")
        .args(cfg.iter().map(|option| format!("--cfg={option}")))
        .current_dir(folder)
        .stdin(Stdio::null())
        .stderr(Stdio::inherit())
        .output()
        .map_err(|error| {
            Diagnostic::new("no-cargo", format!("cannot start cargo: {error}"))
                .help("compiled runs need Rust, from https://rustup.rs; `vmir run` without `--compiled` does not")
        })?;
    let built = String::from_utf8_lossy(&output.stdout)
        .lines()
        .rev()
        .find_map(|line| {
            serde_json::from_str::<serde_json::Value>(line)
                .ok()?
                .get("executable")?
                .as_str()
                .map(PathBuf::from)
        });
    built.filter(|_| output.status.success()).ok_or_else(|| {
        Diagnostic::new("build-failed", format!("cargo could not build the crate in {}", folder.display())).help(
            "if a type file uses another crate or file, name it with `--dependency` or `--types`; \
                 if vmir-runtime was not found, set `VMIR_RUNTIME_DIR` to the `runtime` folder of a checkout",
        )
    })
}
