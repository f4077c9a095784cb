//! Paths, the freshness check, and building generated code with cargo.

use std::path::{Path, PathBuf};
use std::process::Command;
use vmir_aot::file::write_if_changed;

/// The root of the checkout.
pub fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// A path under the `shared` folder beside the checkout. Tests that use it are `#[ignore]`d.
pub fn shared(path: &str) -> PathBuf {
    let path = workspace().join("../shared").join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// How many random cases to run: `quick`, times `VMIR_SCALE` if that is set.
pub fn cases(quick: u64) -> u64 {
    quick
        * std::env::var("VMIR_SCALE")
            .map_or(1, |scale| scale.parse().expect("VMIR_SCALE is a number"))
}

/// Fails unless the file at `path`, relative to this crate, holds `expected`.
/// With `VMIR_REFRESH=1` it rewrites the file instead.
pub fn assert_fresh(path: &str, expected: &str) {
    let full = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    if std::env::var_os("VMIR_REFRESH").is_some() {
        return write_if_changed(&full, expected.as_bytes()).unwrap();
    }
    let found = std::fs::read_to_string(&full)
        .unwrap_or_default()
        .replace("\r\n", "\n");
    let line = found
        .lines()
        .zip(expected.lines())
        .take_while(|(old, new)| old == new)
        .count()
        + 1;
    assert!(
        found == expected,
        "{path} is stale from line {line}; run `VMIR_REFRESH=1 cargo test fresh`"
    );
}

/// Builds a throwaway crate against this checkout's runtime and returns its executable.
///
/// `files` are paths under `src`, `main.rs` among them. `dependencies` is TOML, in which `$ROOT`
/// stands for the checkout. All such crates share one target folder and the workspace's versions.
pub fn build_crate(
    name: &str,
    dependencies: &str,
    files: &[(String, String)],
    release: bool,
) -> PathBuf {
    let scratch = workspace().join("target/scratch");
    let folder = scratch.join(name);
    let dependencies = dependencies.replace(
        "$ROOT",
        &workspace().display().to_string().replace('\\', "/"),
    );
    let manifest = format!(
        "[package]\nname = \"{name}\"\nedition = \"2024\"\n\n[workspace]\n\n\
         [profile.dev]\ndebug = false\nincremental = false\n\n[dependencies]\n{dependencies}\n"
    );
    write_if_changed(&folder.join("Cargo.toml"), manifest.as_bytes()).unwrap();
    std::fs::copy(workspace().join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    for (path, text) in files {
        write_if_changed(&folder.join("src").join(path), text.as_bytes()).unwrap();
    }
    let output = Command::new(env!("CARGO"))
        .args(["build", "--quiet", "--offline"])
        .args(release.then_some("--release"))
        .env("CARGO_TARGET_DIR", scratch.join("target"))
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "rustc refused {name}:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let profile = if release { "release" } else { "debug" };
    scratch
        .join("target")
        .join(profile)
        .join(name)
        .with_extension(std::env::consts::EXE_EXTENSION)
}
