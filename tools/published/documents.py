"""Gathers the documents for a crate: its fixtures, the JSON in its tests, and the output of real tools."""

import json
import os
import re
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import sources

# rustdoc describes this crate, which needs no other to be built first.
DOCUMENTED = ("regex-syntax", "0.8.12")
FAULTY_PROGRAM = "fn unused() {}\nfn main() { let mut x = 1; println!(\"{}\", x as i32); }\n"


def embedded(rust: str) -> Iterator[str]:
    """The raw strings and `json!` literals that are plain JSON."""
    for start in re.finditer(r'(?:r#+"|json!\()\s*', rust):
        rest = re.sub(r",(\s*[}\]])", r"\1", rust[start.end() :])
        try:
            value, _ = json.JSONDecoder().raw_decode(rest)
        except ValueError:
            continue
        yield json.dumps(value, ensure_ascii=False)


def rustdoc(work: Path) -> list[Path]:
    """The whole output, and a sample of its items as small documents to mutate."""
    root = sources.fetch(*DOCUMENTED, work) / "src/lib.rs"
    command = ["rustdoc", "-Zunstable-options", "--output-format=json", "--edition=2021", "--cap-lints=allow"]
    command += ["--crate-name=documented", '--cfg=feature="std"', "--document-private-items", str(root)]
    subprocess.run(command + ["-o", str(work)], env={**os.environ, "RUSTC_BOOTSTRAP": "1"}, check=True)
    items = list(json.loads((work / "documented.json").read_bytes())["index"].values())
    sources.write(work / "items.jsonl", "\n".join(json.dumps(item) for item in items[::10]))
    return [work / "documented.json", work / "items.jsonl"]


def cargo_metadata(work: Path) -> list[Path]:
    command = ["cargo", "metadata", "--quiet", "--format-version=1"]
    sources.write(work / "metadata.json", subprocess.check_output(command, cwd=sources.CHECKOUT, encoding="utf-8"))
    return [work / "metadata.json"]


def cargo_messages(work: Path) -> list[Path]:
    folder = work / "warned"
    sources.write(folder / "Cargo.toml", '[package]\nname = "warned"\nedition = "2024"\n[workspace]\n')
    sources.write(folder / "build.rs", 'fn main() { println!("cargo::rustc-env=NAME=value"); }\n')
    sources.write(folder / "src/main.rs", FAULTY_PROGRAM)
    command = ["cargo", "check", "--quiet", "--message-format=json"]
    sources.write(work / "messages.jsonl", subprocess.check_output(command, cwd=folder, encoding="utf-8"))
    return [work / "messages.jsonl"]


TOOLS: dict[str, Callable[[Path], list[Path]]] = {
    "rustdoc": rustdoc,
    "cargo-metadata": cargo_metadata,
    "cargo-messages": cargo_messages,
}
