#!/usr/bin/env python3
"""Build time and code size, beside serde derive with serde_json. Prints the figures of docs/build-cost.md."""

import argparse
import os
import re
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2] / "tools/published"))
import sources
from sources import CHECKOUT, write

TYPES = ["u32", "String", "bool", "Option<String>", "f64", "Vec<u32>", "i64", "Option<u32>", "Vec<String>", "u8", "u64"]
SERDE = 'serde = { version = "1", features = ["derive"] }\nserde_json = "1"\n'
RUNTIME = f"vmir-runtime = {{ {sources.RUNTIME} }}\n"
BUILD = f"vmir-build = {{ {sources.BUILD} }}\n"
LSP_TYPES = ("lsp-types", "0.97.0")


@dataclass
class Structs:
    """Structs of mixed fields. Each holds up to two others, so the first reaches them all."""

    count: int
    fields: int
    in_lists: bool = False

    def __str__(self) -> str:
        return f"{self.count} struct{'s' * (self.count > 1)} of {self.fields} fields{' in lists' * self.in_lists}"

    def source(self, derives: str = "") -> str:
        text = ""
        for number in range(self.count):
            types = [TYPES[(number + index) % len(TYPES)] for index in range(self.fields)]
            for index, child in enumerate(c for c in (2 * number + 1, 2 * number + 2) if c < self.count):
                types[index] = f"Vec<Record{child}>" if self.in_lists else f"Option<Box<Record{child}>>"
            members = "".join(f"    pub field_{number}_{index}: {kind},\n" for index, kind in enumerate(types))
            text += f"{derives}pub struct Record{number} {{\n{members}}}\n"
        return text


WIDE = Structs(150, 12)
NARROW = Structs(300, 6)
LISTED = Structs(300, 6, in_lists=True)


@dataclass
class Bench:
    work: Path
    repeats: int
    is_cold: bool

    def cargo(self, folder: Path, *arguments: str) -> float:
        """Runs cargo, and returns the processor seconds that it and its children took."""

        def used() -> float:
            usage = resource.getrusage(resource.RUSAGE_CHILDREN)
            return usage.ru_utime + usage.ru_stime

        environment = {name: value for name, value in os.environ.items() if name not in ("CARGO_INCREMENTAL", "RUSTFLAGS")}
        environment["CARGO_TARGET_DIR"] = str(self.work / "target")
        before = used()
        subprocess.run(["cargo", *arguments, "--quiet"], cwd=folder, env=environment, check=True)
        return used() - before

    def from_nothing(self, folder: Path, *arguments: str) -> float:
        self.cargo(folder, "fetch")
        shutil.rmtree(self.work / "target", ignore_errors=True)
        return self.cargo(folder, *arguments)

    def first_builds(self, folders: Sequence[Path], *arguments: str) -> list[list[str]]:
        """Builds the crates for the edits that follow. With `--cold` each first gets a cell, for a build from nothing."""
        cells = [[f"{self.from_nothing(folder, *arguments):.1f} s"] if self.is_cold else [] for folder in folders]
        for folder in folders:
            self.cargo(folder, *arguments)
        return cells

    def after(self, edit: Callable[[], None], folder: Path, *arguments: str) -> float:
        edit()
        return self.cargo(folder, *arguments)

    def in_turn(self, jobs: Sequence[Callable[[], float]]) -> list[float]:
        """Each job's least time. They take turns, so that a busy spell of the machine does not fall on one alone."""
        rounds = [[job() for job in jobs] for _ in range(self.repeats)]
        return [min(times) for times in zip(*rounds)]

    def program(self, name: str, dependencies: str, model: str, codec: str) -> Path:
        """A crate that decodes and encodes `Record0` with the module `codec`, or only copies its input."""
        folder = self.work / name
        package = f'[package]\nname = "{name}"\nedition = "2024"\n[workspace]\n[profile.release]\nstrip = true\n'
        job = f"{codec}::to_vec(&{codec}::from_slice::<model::Record0>(&input).unwrap()).unwrap()" if codec else "input"
        write(folder / "Cargo.toml", f"{package}[dependencies]\n{dependencies}")
        write(folder / "src/model.rs", model)
        write(
            folder / "src/main.rs",
            "#[allow(dead_code)]\nmod model;\nuse std::io::{Read, Write};\n"
            "fn main() {\n    let mut input = Vec::new();\n    std::io::stdin().read_to_end(&mut input).unwrap();\n"
            f"    std::io::stdout().write_all(&{job}).unwrap();\n}}\n",
        )
        shutil.copy(CHECKOUT / "Cargo.lock", folder)
        return folder

    def with_serde(self, structs: Structs) -> Path:
        return self.program("derived", SERDE, structs.source("#[derive(serde::Serialize, serde::Deserialize)]\n"), "serde_json")

    def with_build_script(self, structs: Structs) -> Path:
        model = structs.source() + 'vmir_runtime::include_codecs!("model");\n'
        folder = self.program("scripted", f"{RUNTIME}[build-dependencies]\n{BUILD}", model, "vmir_runtime::json")
        write(folder / "build.rs", 'fn main() { vmir_build::Config::new().types("src/model.rs").compile().unwrap() }')
        return folder

    def checked_in(self, structs: Structs) -> Path:
        generator = self.program("generator", BUILD, structs.source(), "")
        config = 'vmir_build::Config::new().types("src/model.rs").out_dir(".")'
        write(generator / "src/main.rs", f"fn main() {{ {config}.compile().unwrap() }}")
        self.cargo(generator, "run")
        model = structs.source() + (generator / "model.vmir.rs").read_text(encoding="utf-8")
        return self.program("checked-in", RUNTIME, model, "vmir_runtime::json")

    def code_size(self, folder: Path) -> int:
        """The bytes of a crate's release binary, less those of a program with no codec."""
        self.cargo(self.program("empty", "", "", ""), "build", "--release")
        built, empty = ((self.work / "target/release" / name).stat().st_size for name in (folder.name, "empty"))
        return built - empty


def replace(path: Path, pattern: str, replacement: str) -> None:
    """Replaces the first match. `@` in the replacement becomes a number that no earlier edit used."""
    text = path.read_text(encoding="utf-8")
    edited = re.sub(pattern, replacement.replace("@", f"{time.time_ns() // 10**6 % 10**7:07}"), text, count=1, flags=re.MULTILINE)
    assert edited != text, f"{path} has no {pattern}"
    write(path, edited)


def print_head(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n| --- |{' ---: |' * (len(columns) - 1)}")


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def lsp_types(bench: Bench) -> None:
    """A published crate that keeps its derives, with and without vmir."""
    print_head("`cargo check` of lsp-types", *["Cold"] * bench.is_cold, "After an edit to a type", "After another edit")
    source = sources.fetch(*LSP_TYPES, bench.work)
    folders: list[Path] = []
    jobs: list[Callable[[], float]] = []
    for uses_vmir in (False, True):
        folder = bench.work / ("lsp-types-adopted" if uses_vmir else "lsp-types-published")
        shutil.rmtree(folder, ignore_errors=True)
        sources.copy(source, folder)
        shutil.copy(CHECKOUT / "Cargo.lock", folder)
        if uses_vmir:
            sources.adopt(folder)
        # Its own warnings would only clutter the table.
        root = folder / "src/lib.rs"
        write(root, "#![allow(warnings)]\n" + root.read_text(encoding="utf-8"))
        folders.append(folder)
        edits = [
            partial(replace, root, r"^    pub line: u32,", r'    #[serde(alias = "line@")]\n\g<0>'),
            partial(replace, root, r"^use ", r"pub fn added_@() {}\n\g<0>"),
        ]
        jobs += [partial(bench.after, edit, folder, "check") for edit in edits]
    colds = bench.first_builds(folders, "check")
    found = bench.in_turn(jobs)
    times = [found[:2], found[2:]]
    for name, cold, pair in zip(["As published", "With vmir"], colds, times):
        print_row(name, *cold, *(f"{seconds:.1f} s" for seconds in pair))
    print_row("Ratio", *[""] * bench.is_cold, *(f"{ours / theirs:.2f}" for theirs, ours in zip(*times)))


def made_up(structs: Structs, profile: str, bench: Bench) -> None:
    """serde derive or vmir, never both. The edit renames one field."""
    is_release = profile == "release"
    title = f"{structs}, {'release' if is_release else 'debug'}"
    print_head(title, *["Cold"] * bench.is_cold, "After an edit", "Over serde's", *["Code"] * is_release)
    folders = {"serde derive": bench.with_serde(structs), "vmir, from build.rs": bench.with_build_script(structs)}
    command = ("build", "--profile", profile)
    colds = bench.first_builds(list(folders.values()), *command)

    def after_rename(folder: Path) -> float:
        return bench.after(partial(replace, folder / "src/model.rs", r"pub field_9_2\w*", "pub field_9_2_@"), folder, *command)

    times = bench.in_turn([partial(after_rename, folder) for folder in folders.values()])
    for (name, folder), cold, seconds in zip(folders.items(), colds, times):
        code = [f"{bench.code_size(folder) // 1000} kB"] if is_release else []
        print_row(name, *cold, f"{seconds:.1f} s", f"{seconds / times[0]:.2f}", *code)


def growth(bench: Bench) -> None:
    """What rustc takes for the generated code alone, at several sizes."""
    print_head("Release, checked in", "Time", "Code", "Time per field", "Code per field")
    bench.cargo(bench.checked_in(Structs(1, 1)), "build", "--release")
    for structs in (Structs(15, 12), Structs(75, 12), Structs(1, 250)):
        folder = bench.checked_in(structs)
        seconds = bench.cargo(folder, "build", "--release")
        code = bench.code_size(folder)
        fields = structs.count * structs.fields
        print_row(str(structs), f"{seconds:.1f} s", f"{code // 1000} kB", f"{1000 * seconds / fields:.0f} ms", f"{code // fields} B")


def unused(bench: Bench) -> None:
    """What types cost that have codecs, but that the program never decodes or encodes."""
    print_head("Release, checked in, one struct used", "Time", "Code")
    bench.cargo(bench.checked_in(Structs(1, 1)), "build", "--release")
    for structs in (Structs(1, 6), NARROW):
        folder = bench.checked_in(structs)
        # The last struct holds no other.
        main = folder / "src/main.rs"
        used = main.read_text(encoding="utf-8").replace("Record0", f"Record{structs.count - 1}")
        seconds = bench.after(lambda: write(main, f"{used}// {time.time_ns()}\n"), folder, "build", "--release")
        print_row(str(structs), f"{seconds:.1f} s", f"{bench.code_size(folder) // 1000} kB")


def first_use(bench: Bench) -> None:
    """What a new user waits for once. Cargo compiles a path dependency incrementally, which takes longer."""

    def from_git(make: Callable[[Structs], Path], structs: Structs) -> Path:
        manifest = make(structs) / "Cargo.toml"
        write(manifest, re.sub(r"path = [^}]*", f'git = "{CHECKOUT.as_uri()}" ', manifest.read_text(encoding="utf-8")))
        return manifest.parent

    subjects: dict[str, Callable[[Structs], Path]] = {
        "serde derive": bench.with_serde,
        "vmir from git, with build.rs": partial(from_git, bench.with_build_script),
        "vmir by path, with build.rs": bench.with_build_script,
        "vmir from git, checked in": partial(from_git, bench.checked_in),
    }

    def build(make: Callable[[Structs], Path], profile: str) -> float:
        return bench.from_nothing(make(Structs(1, 6)), "build", "--profile", profile)

    times = bench.in_turn([partial(build, make, profile) for make in subjects.values() for profile in ("dev", "release")])
    print_head("One struct, from nothing", "Debug", "Release")
    for name, debug, release in zip(subjects, times[::2], times[1::2]):
        print_row(name, f"{debug:.1f} s", f"{release:.1f} s")


TABLES: dict[str, Callable[[Bench], None]] = {
    "lsp-types": lsp_types,
    "debug-wide": partial(made_up, WIDE, "dev"),
    "debug-narrow": partial(made_up, NARROW, "dev"),
    "debug-listed": partial(made_up, LISTED, "dev"),
    "release-wide": partial(made_up, WIDE, "release"),
    "release-narrow": partial(made_up, NARROW, "release"),
    "release-listed": partial(made_up, LISTED, "release"),
    "growth": growth,
    "unused": unused,
    "first-use": first_use,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="a scratch folder")
    parser.add_argument("--only", action="append", choices=TABLES, help="print this table; repeatable")
    parser.add_argument("--repeats", type=int, default=1, help="take the best of this many edits, or first builds")
    parser.add_argument("--cold", action="store_true", help="also time each build from an empty target folder")
    options = parser.parse_args()
    bench = Bench(options.work.resolve(), options.repeats, options.cold)
    for name in options.only or TABLES:
        TABLES[name](bench)


if __name__ == "__main__":
    main()
