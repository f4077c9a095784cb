#!/usr/bin/env python3
"""Build time and code size beside serde derive with serde_json: build_cost.py WORK_DIR."""

import os
import resource
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TYPES = ["u32", "String", "bool", "Option<String>", "f64", "Vec<u32>", "i64", "Option<u32>", "Vec<String>", "u8", "u64"]
RUNTIME = f'vmir-runtime = {{ path = "{ROOT}/runtime" }}'
BUILD = f'vmir-build = {{ path = "{ROOT}/build-support" }}'


@dataclass
class Subject:
    name: str
    manifest: str
    model: str
    codec: str
    build_script: str = ""


def model(structs: int, fields: int, derives: str) -> str:
    """Structs of mixed fields. Each holds up to two others, so the first reaches them all."""
    text = ""
    for number in range(structs):
        types = [TYPES[(number + index) % len(TYPES)] for index in range(fields)]
        for index, child in enumerate(c for c in (2 * number + 1, 2 * number + 2) if c < structs):
            types[index] = f"Option<Box<Record{child}>>"
        members = "".join(f"    pub field_{number}_{index}: {kind},\n" for index, kind in enumerate(types))
        text += f"{derives}pub struct Record{number} {{\n{members}}}\n"
    return text


def main_rs(codec: str) -> str:
    work = f"{codec}::to_vec(&{codec}::from_slice::<model::Record0>(&input).unwrap()).unwrap()" if codec else "input"
    return (
        "#[allow(dead_code)]\nmod model;\nuse std::io::{Read, Write};\n"
        "fn main() {\n    let mut input = Vec::new();\n    std::io::stdin().read_to_end(&mut input).unwrap();\n"
        f"    std::io::stdout().write_all(&{work}).unwrap();\n}}\n"
    )


def cargo(folder: Path, *arguments: str) -> float:
    """Runs cargo, and returns the processor seconds that it and its children took."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    unset = ("CARGO_TARGET_DIR", "CARGO_INCREMENTAL", "RUSTFLAGS")
    before, environment = used(), {name: value for name, value in os.environ.items() if name not in unset}
    subprocess.run(["cargo", *arguments, "--quiet"], cwd=folder, env=environment, check=True)
    return used() - before


def write(folder: Path, subject: Subject) -> None:
    (folder / "src").mkdir(parents=True, exist_ok=True)
    package = '[package]\nname = "subject"\nedition = "2024"\n[workspace]\n[profile.release]\nstrip = true\n'
    (folder / "Cargo.toml").write_text(f"{package}[dependencies]\n{subject.manifest}\n")
    shutil.copy(ROOT / "Cargo.lock", folder)
    (folder / "src/main.rs").write_text(main_rs(subject.codec))
    (folder / "src/model.rs").write_text(subject.model)
    if subject.build_script:
        (folder / "build.rs").write_text(subject.build_script)


def size(folder: Path) -> int:
    return (folder / "target/release/subject").stat().st_size


def serde(structs: int, fields: int) -> Subject:
    manifest = 'serde = { version = "1", features = ["derive"] }\nserde_json = "1"'
    derived = model(structs, fields, "#[derive(serde::Serialize, serde::Deserialize)]\n")
    return Subject("serde derive", manifest, derived, "serde_json")


def scripted(structs: int, fields: int) -> Subject:
    script = 'fn main() -> Result<(), vmir_build::Error> { vmir_build::Config::new().types("src/model.rs").compile() }'
    types = model(structs, fields, "") + 'vmir_runtime::include_codecs!("model");\n'
    return Subject("vmir, from build.rs", f"{RUNTIME}\n[build-dependencies]\n{BUILD}", types, "vmir_runtime::json", script)


def checked_in(work: Path, structs: int, fields: int) -> Subject:
    """The output of the build script, as part of a crate without one."""
    folder = work / "generator"
    write(folder, Subject("", "", model(structs, fields, ""), ""))
    manifest = (folder / "Cargo.toml").read_text() + BUILD
    (folder / "Cargo.toml").write_text(manifest)
    config = 'vmir_build::Config::new().types("src/model.rs").out_dir(".")'
    (folder / "src/main.rs").write_text(f"fn main() {{ {config}.compile().unwrap() }}")
    cargo(folder, "run")
    types = model(structs, fields, "") + (folder / "model.vmir.rs").read_text()
    return Subject("vmir, checked in", RUNTIME, types, "vmir_runtime::json")


def measure(folder: Path, subject: Subject, empty: int) -> None:
    write(folder, subject)
    shutil.rmtree(folder / "target", ignore_errors=True)
    cargo(folder, "fetch")
    seconds: list[float] = []
    for profile in ("dev", "release"):
        seconds.append(cargo(folder, "build", "--profile", profile))
        with (folder / "src/model.rs").open("a") as source:
            source.write(f"const _: &str = \"an edit before {profile}\";\n")
        seconds.append(cargo(folder, "build", "--profile", profile))
    cells = " | ".join(f"{time:.1f} s" for time in seconds)
    print(f"| {subject.name} | {cells} | {(size(folder) - empty) // 1000} kB |", flush=True)


def main() -> None:
    work = Path(sys.argv[1]).resolve()
    write(work / "empty", Subject("", "", "", ""))
    cargo(work / "empty", "build", "--release")
    empty = size(work / "empty")
    # Small structs have their reads in line, and wide ones do not.
    for structs, fields in ((150, 12), (300, 6)):
        columns = "Debug, cold | Debug, after an edit | Release, cold | Release, after an edit | Code"
        print(f"\n| {structs} structs of {fields} fields | {columns} |\n| --- | ---: | ---: | ---: | ---: | ---: |")
        measure(work / "serde", serde(structs, fields), empty)
        measure(work / "checked-in", checked_in(work, structs, fields), empty)
        measure(work / "scripted", scripted(structs, fields), empty)
    print("\n| Release, checked in | Fields | Time | Code | Time per field | Code per field |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for structs, fields in ((15, 12), (75, 12), (1, 250)):
        folder, total = work / "checked-in", structs * fields
        write(folder, checked_in(work, structs, fields))
        time, code = cargo(folder, "build", "--release"), size(folder) - empty
        each = f"{1000 * time / total:.0f} ms | {code // total} B"
        print(f"| {structs} of {fields} fields | {total} | {time:.1f} s | {code // 1000} kB | {each} |", flush=True)


if __name__ == "__main__":
    main()
