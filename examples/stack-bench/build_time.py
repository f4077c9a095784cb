#!/usr/bin/env python3
"""Times a release build of one long Funk or NoLang function: build_time.py [INSTRUCTIONS...].

Each function holds many lists or tuples across many branches, which is what LLVM finds hardest.
A time is the processor seconds of `vmir compile` and of rustc. Set VMIR to use a command that is built already.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ADD, LESS, JOIN, SUM = 20, 27, 42, 38

Instruction = dict[str, object]


def funk_loop(start: int, first: int) -> list[Instruction]:
    """Builds a list from the pair in local 1, in four locals of its own, and adds its sum to local 0."""
    items, index, end, item = range(first, first + 4)

    def op(name: str, arg: int | None = None) -> Instruction:
        return {"op": name} if arg is None else {"op": name, "arg": arg}

    def load(local: int) -> Instruction:
        return op("LOAD_LOCAL", local)

    def store(local: int) -> Instruction:
        return op("STORE_LOCAL", local)

    def builtin(number: int, count: int) -> Instruction:
        return {"op": "CALL_BUILTIN", "id": number, "argc": count}

    def make_list(count: int) -> Instruction:
        return {"op": "MK_LIST", "argc": count}

    before = [make_list(0), store(items), op("PUSH_INT", 0), store(index)]
    before += [load(1), op("PUSH_INT", 1), op("GET_INDEX"), store(end)]
    head = start + len(before)
    body = [load(1), op("PUSH_INT", 0), op("GET_INDEX"), load(index), builtin(ADD, 2), store(item)]
    body += [load(items), load(item), make_list(1), builtin(JOIN, 2), store(items)]
    body += [load(index), op("PUSH_INT", 1), builtin(ADD, 2), store(index), op("JUMP", head)]
    test = [load(index), load(end), builtin(LESS, 2), op("JUMP_IF_FALSE", head + 4 + len(body))]
    after = [load(items), builtin(SUM, 1), load(0), builtin(ADD, 2), store(0), load(items), make_list(1), op("POP")]
    return before + test + body + after


def funk(size: int) -> str:
    code: list[Instruction] = [{"op": "PUSH_INT", "arg": number} for number in (0, 2, 3)]
    code += [{"op": "MK_LIST", "argc": 2}, {"op": "STORE_LOCAL", "arg": 1}, {"op": "STORE_LOCAL", "arg": 0}]
    first = 2
    while len(code) < size:
        code += funk_loop(len(code), first)
        first += 4
    code += [{"op": "LOAD_LOCAL", "arg": 0}, {"op": "RETURN"}]
    main = {"name": "main#0", "arity": 0, "captures": 0, "code": code}
    return json.dumps({"format": "funk-bytecode-v1-json", "strings": [], "entry_fn": 0, "functions": [main]})


def nolang(size: int) -> str:
    """Each round binds a tuple that depends on the newest binding, and then the sum of its parts."""
    body = ["PARAM I64"]
    while len(body) < size:
        number = f"CONST I64 0 {len(body) % 1000}"
        body += ["REF 0", "CONST I64 0 3", "MOD", "CONST I64 0 0", "EQ", "MATCH 2"]
        body += ["CASE 0 3", "REF 0", number, "TUPLE_NEW I64 2", "CASE 1 3", number, "REF 0", "TUPLE_NEW I64 2"]
        body += ["EXHAUST", "BIND", "REF 0", "PROJECT 0", "REF 0", "PROJECT 1", "ADD", "BIND"]
    body += ["REF 0", "RET"]
    return "\n".join([f"FUNC 1 {len(body)}", *body, "ENDFUNC", "CONST I64 0 1", "CALL 0", "HALT"])


# Each VM's file ending, its generator, and its options for `vmir compile`.
VMS: dict[str, tuple[str, Callable[[int], str], list[str]]] = {
    "Funk": ("fkb.json", funk, []),
    "NoLang": ("nol", nolang, ["--no-verify"]),
}


def built(*arguments: str) -> Path:
    """The file that this Cargo build makes last."""
    command = ["cargo", "build", "--message-format=json-render-diagnostics", *arguments]
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    messages = [json.loads(line) for line in output.splitlines()]
    return Path([message for message in messages if "filenames" in message][-1]["filenames"][0])


def processor_seconds(*command: str | Path) -> float:
    def so_far() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = so_far()
    subprocess.run(command, check=True)
    return so_far() - before


def main() -> None:
    if not all(argument.isdecimal() for argument in sys.argv[1:]):
        sys.exit(__doc__)
    sizes = [int(argument) for argument in sys.argv[1:]] or [1000, 2000, 4000]
    vmir = os.environ.get("VMIR") or built("-p", "vmir-aot", "--bin", "vmir")
    runtime = built("--release", "-p", "vmir-runtime", "--features", "funk,nolang")
    with tempfile.TemporaryDirectory() as scratch:
        for name, (ending, generate, options) in VMS.items():
            for size in sizes:
                program, source = Path(scratch, f"long.{ending}"), Path(scratch, "long.rs")
                program.write_text(generate(size))
                seconds = processor_seconds(vmir, "compile", program, "-o", source, *options)
                seconds += processor_seconds(
                    "rustc", source, "--edition=2024", "--crate-type=lib", "-Copt-level=3", "--out-dir", scratch,
                    f"--extern=vmir_runtime={runtime}", f"-Ldependency={runtime.parent / 'deps'}",
                )  # fmt: skip
                print(f"{name:<7} {size:>6} instructions {seconds:>6.1f} s", flush=True)


if __name__ == "__main__":
    main()
