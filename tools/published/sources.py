"""Gets a published crate through Cargo, and makes a copy of it that uses vmir."""

import json
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
RUNTIME = f"path = {json.dumps(str(CHECKOUT / 'runtime'))}"
BUILD = f"path = {json.dumps(str(CHECKOUT / 'build-support'))}"


def write(path: Path, text: str) -> None:
    """Leaves a file alone if it holds this text, so that Cargo does not build it again."""
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


def fetch(name: str, version: str, work: Path) -> Path:
    """The folder where Cargo keeps this version's source."""
    folder = work / "fetch"
    dependency = f'{name} = {{ version = "={version}", default-features = false }}'
    write(folder / "Cargo.toml", f'[package]\nname = "fetch"\nedition = "2024"\n[workspace]\n[dependencies]\n{dependency}\n')
    write(folder / "src/lib.rs", "")
    command = ["cargo", "metadata", "--quiet", "--format-version=1", "--filter-platform=host-tuple"]
    packages = json.loads(subprocess.check_output(command, cwd=folder))["packages"]
    return next(Path(p["manifest_path"]).parent for p in packages if (p["name"], p["version"]) == (name, version))


def copy(source: Path, folder: Path) -> None:
    """A copy that is a workspace of its own, whatever folder it is in."""
    if not folder.exists():
        shutil.copytree(source, folder)
    if "[workspace]" not in (manifest := (folder / "Cargo.toml").read_text(encoding="utf-8")):
        write(folder / "Cargo.toml", manifest + "\n[workspace]\n")


def adopt(folder: Path) -> None:
    """Makes the two edits and adds the two dependencies, unless they are there."""
    manifest = (folder / "Cargo.toml").read_text(encoding="utf-8")
    if "vmir-runtime" in manifest:
        return
    call = "vmir_build::Config::new().all_types().compile()"
    script = folder / "build.rs"
    if script.exists():
        write(script, script.read_text(encoding="utf-8").replace("fn main() {", f"fn main() {{\n    {call}.unwrap();"))
    else:
        write(script, f"//! Generates the codecs.\n\nfn main() -> Result<(), vmir_build::Error> {{\n    {call}\n}}\n")
    root = folder / tomllib.loads(manifest).get("lib", {}).get("path", "src/lib.rs")
    write(root, root.read_text(encoding="utf-8") + "\nvmir_runtime::include_codecs!();\n")
    # Cargo adds `build = false` when it publishes a crate that has no build script.
    manifest = re.sub(r"^build = false\n", "", manifest, flags=re.MULTILINE)
    write(folder / "Cargo.toml", f"{manifest}\n[dependencies.vmir-runtime]\n{RUNTIME}\n\n[build-dependencies.vmir-build]\n{BUILD}\n")
