#!/usr/bin/env python3
"""Adds vmir to published crates, and compares it with serde_json on their types.

It fails if a crate does not build, if generated code draws a warning, or if the two libraries differ on any document.
It prints the table of docs/published-crates.md.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import documents
import sources
from sources import CHECKOUT, write

HERE = Path(__file__).resolve().parent
BUILT_COMMAND = ["cargo", "run", "--quiet", "--bin=vmir", "--"]
# Whatever a crate asks of these, they get the same features, so that vmir itself is built only once.
SHARED_FEATURES = """\
[build-dependencies]
proc-macro2 = { version = "1", features = ["span-locations"] }
serde = { version = "1", features = ["alloc", "derive", "rc"] }
syn = { version = "3", features = ["extra-traits", "fold", "full", "visit", "visit-mut"] }

[dependencies]
serde = { version = "1", features = ["alloc", "derive", "rc"] }
"""


class Failure(Exception):
    """Why a crate did not pass."""


@dataclass
class Crate:
    """An entry of crates.toml, which says what the fields mean."""

    name: str
    version: str
    types: list[str]
    features: list[str] = field(default_factory=list)
    fixtures: list[str] = field(default_factory=list)
    embedded: list[str] = field(default_factory=list)
    tools: list[str] = field(default_factory=list)


@dataclass
class Trial:
    """One crate in the scratch folder, with a program that depends on it."""

    crate: Crate
    work: Path
    as_dependency: bool

    def __post_init__(self) -> None:
        self.source = sources.fetch(self.crate.name, self.crate.version, self.work)
        self.folder = self.work / f"{self.crate.name}-{self.crate.version}"
        self.program = self.folder / ("as-dependency" if self.as_dependency else "adopted")
        self.copy = self.folder / "crate"
        if not self.as_dependency:
            sources.copy(self.source, self.copy)
            sources.adopt(self.copy)
        self.documents = [str(path) for path in self.gather_documents()]
        self.write_program()

    def gather_documents(self) -> list[Path]:
        def matches(patterns: list[str]) -> list[Path]:
            return sorted(path for pattern in patterns for path in self.source.glob(pattern))

        texts = (path.read_text(encoding="utf-8") for path in matches(self.crate.embedded))
        write(self.folder / "embedded.jsonl", "\n".join(text for rust in texts for text in documents.embedded(rust)))
        paths = matches(self.crate.fixtures) + [self.folder / "embedded.jsonl"]
        paths += HERE.glob(f"documents/{self.crate.name}.jsonl")
        return paths + [path for tool in self.crate.tools for path in documents.TOOLS[tool](self.folder)]

    def write_program(self) -> None:
        crate = self.crate
        origin = f'version = "={crate.version}"' if self.as_dependency else 'path = "../crate"'
        needs_yaml = any(path.endswith((".yml", ".yaml")) for path in self.documents)
        manifest = (
            f'[package]\nname = "try-{crate.name}"\nedition = "2024"\n\n[workspace]\n\n'
            f'[features]\nexact-floats = ["compare/exact-floats"]\n\n{SHARED_FEATURES}'
            f"compare = {{ path = {json.dumps(str(HERE / 'compare'))}, features = {['yaml'] if needs_yaml else []} }}\n"
            f"{crate.name} = {{ {origin}, default-features = false, features = {crate.features} }}\n"
        )
        types = [f"{crate.name.replace('-', '_')}::{path}" for path in crate.types]
        items = ""
        if self.as_dependency:
            manifest += f"vmir-runtime = {{ {sources.RUNTIME} }}\n\n[build-dependencies.vmir-build]\n{sources.BUILD}\n"
            config = f'vmir_build::Config::new().all_types().dependency("{crate.name}")'
            write(self.program / "build.rs", f"fn main() -> Result<(), vmir_build::Error> {{ {config}.compile() }}\n")
            derive = "#[derive(Debug, PartialEq, serde::Deserialize, serde::Serialize)]"
            items = "".join(f"{derive}\npub struct Root{index}(pub {path});\n" for index, path in enumerate(types))
            items += "vmir_runtime::include_codecs!();\n"
            types = [f"Root{index}" for index in range(len(types))]
        checks = "".join(f'    comparison.check::<{path}>("{name}");\n' for path, name in zip(types, crate.types))
        write(self.program / "Cargo.toml", manifest)
        write(
            self.program / "src/main.rs",
            f'{items}#[cfg(feature = "exact-floats")]\nfn main() -> std::process::ExitCode {{\n'
            f"    let mut comparison = compare::Comparison::from_arguments();\n{checks}    comparison.finish()\n}}\n"
            f'#[cfg(not(feature = "exact-floats"))]\nfn main() {{\n    compare::time::<{types[0]}>();\n}}\n',
        )
        if not (self.program / "Cargo.lock").exists():
            shutil.copy(CHECKOUT / "Cargo.lock", self.program)

    def build(self, *options: str) -> str:
        """The program's executable."""
        command = ["cargo", "build", "--quiet", "--keep-going", "--message-format=json", *options]
        settings = {"CARGO_TARGET_DIR": str(self.work / "target"), "CARGO_INCREMENTAL": "0", "CARGO_PROFILE_DEV_DEBUG": "false"}
        built = subprocess.run(command, cwd=self.program, env=os.environ | settings, stdout=subprocess.PIPE, check=False)
        events = [json.loads(line) for line in built.stdout.splitlines()]
        messages = [event["message"] for event in events if event["reason"] == "compiler-message"]
        ours = [message for message in messages if message["level"] == "error" or is_in_generated_code(message)]
        if ours or built.returncode:
            raise Failure("".join(message["rendered"] for message in ours) or "it does not build")
        return next(event["executable"] for event in reversed(events) if event.get("executable"))

    def listed_types(self, vmir: list[str]) -> list[dict[str, Any]]:
        """What `vmir check` says of the crate's types."""
        features = ["--no-default-features", "--features", ",".join(self.crate.features)]
        arguments = [str(self.program)] if self.as_dependency else [str(self.copy), *features]
        listing = subprocess.check_output([*vmir, "check", "--json", *arguments], cwd=CHECKOUT)
        return [json.loads(line) for line in listing.splitlines()]


def is_in_generated_code(message: dict[str, Any]) -> bool:
    def is_generated(span: dict[str, Any]) -> bool:
        expansion = span["expansion"]
        is_ours = span["file_name"].endswith(".vmir.rs") or "include_codecs!" in str(span["text"])
        return is_ours or (expansion is not None and is_generated(expansion["span"]))

    return any(map(is_generated, message["spans"])) or any(map(is_in_generated_code, message["children"]))


def output_of(command: list[str]) -> dict[str, Any]:
    ended = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if ended.returncode:
        raise Failure(f"the libraries differ: {ended.stdout.strip()}")
    return json.loads(ended.stdout)


def share_compiled(types: list[dict[str, Any]]) -> str:
    return f"{sum(entry['codec'] != 'serde' for entry in types)} of {len(types)}"


def compare(trial: Trial, vmir: list[str]) -> list[str]:
    """The cells that say what was compiled and read."""
    compared = output_of([trial.build("--features=exact-floats"), *trial.documents])
    types = trial.listed_types(vmir)
    public = [entry for entry in types if entry["derives"] and not entry["private_fields"]]
    return [share_compiled(types), share_compiled(public), f"{compared['read']} of {compared['documents']}"]


def timing_file(name: str, options: argparse.Namespace) -> Path:
    """Holds the command that times a crate, so that it can run again without a build."""
    return options.work.resolve() / "timed" / f"{name}{'-as-dependency' * options.as_dependency}.json"


def row(crate: Crate, options: argparse.Namespace) -> list[str]:
    cells = [f"{crate.name} {crate.version}"]
    saved = timing_file(crate.name, options)
    if options.speed != "again":
        trial = Trial(crate, options.work.resolve(), options.as_dependency)
        if options.speed != "only":
            cells += compare(trial, [str(options.vmir.resolve())] if options.vmir else BUILT_COMMAND)
        if options.speed:
            saved.parent.mkdir(exist_ok=True)
            executable = shutil.copy(trial.build("--release"), saved.with_suffix(".exe"))
            write(saved, json.dumps([str(executable), *trial.documents]))
    if options.speed:
        if not saved.exists():
            raise Failure("it was not built for timing yet; run with --speed first")
        speed = output_of(json.loads(saved.read_text(encoding="utf-8")))
        cells += [f"{speed['decode']:.2f}", f"{speed['encode']:.2f}"]
    return cells


def main() -> int:
    catalogue = tomllib.loads((HERE / "crates.toml").read_text(encoding="utf-8"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CRATE", help="entries of crates.toml; by default, all")
    speed = parser.add_mutually_exclusive_group().add_argument
    speed("--speed", action="store_const", const="too", help="also build in release, and time both libraries")
    speed("--speed-only", dest="speed", action="store_const", const="only", help="the same, without the comparison")
    speed("--time-again", dest="speed", action="store_const", const="again", help="time the last release builds, and build nothing")
    parser.add_argument("--as-dependency", action="store_true", help="leave the crate as it is, and use Config::dependency")
    parser.add_argument("--work", type=Path, default=CHECKOUT / "target/published", help="the scratch folder")
    parser.add_argument("--vmir", type=Path, help="the vmir command; by default it is built from this checkout")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in catalogue]:
        parser.error(f"crates.toml has no {unknown[0]}; it has {', '.join(catalogue)}")

    columns = [] if options.speed in ("only", "again") else ["Types compiled", "Deriving, no private field", "Documents read"]
    columns += ["Decode", "Encode"] if options.speed else []
    print(f"| Crate | {' | '.join(columns)} |\n| --- |{' ---: |' * len(columns)}", flush=True)
    failed = []
    for name in options.names or catalogue:
        try:
            print(f"| {' | '.join(row(Crate(name, **catalogue[name]), options))} |", flush=True)
        except (Failure, subprocess.CalledProcessError) as failure:
            print(f"{name}: {failure}", file=sys.stderr, flush=True)
            failed.append(name)
    if failed:
        print(f"failed: {', '.join(failed)}", file=sys.stderr)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
