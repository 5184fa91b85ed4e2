#!/usr/bin/env python3
"""Mutates each stage's WGSL blindly, and counts the mutants that the built-in cases catch."""

import argparse
import random
import re
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

# Binary operators have a space on each side, which tells them from templates and pointers.
SWAPS = {
    " < ": " >= ",
    " <= ": " > ",
    " > ": " <= ",
    " >= ": " < ",
    " == ": " != ",
    " != ": " == ",
    " + ": " - ",
    " - ": " + ",
    " * ": " / ",
    " / ": " * ",
    " && ": " || ",
    " || ": " && ",
    "min(": "max(",
    "max(": "min(",
}
SWAP = re.compile("|".join(map(re.escape, SWAPS)))
NUMBER = re.compile(r"(?<![\w.-])(\d+)(\.\d+)?(u?)(?![\w.])")
STATEMENT = re.compile(r"^\s+(?!let |var |const |return |\))\w.*;$")
FUNCTION = re.compile(r"^((?:@.*\n)*)fn (\w+)(?s:.*?)^}", re.MULTILINE)


@dataclass
class Mutant:
    source: str
    change: str


def reachable(source: str) -> list[re.Match[str]]:
    """The functions that some entry point calls. A stage includes helpers that it does not use."""
    functions = {it[2]: it for it in FUNCTION.finditer(source)}
    names = [name for name, it in functions.items() if it[1]]
    for name in names:
        called = dict.fromkeys(re.findall(r"(\w+)\(", functions[name][0]))
        names.extend(it for it in called if it in functions and it not in names)
    return [functions[name] for name in names]


def variants(line: str) -> Iterator[str]:
    for it in SWAP.finditer(line):
        yield line[: it.start()] + SWAPS[it[0]] + line[it.end() :]
    for it in NUMBER.finditer(line):
        yield line[: it.start(1)] + str(int(it[1]) + 1) + line[it.end(1) :]
    if STATEMENT.match(line):
        yield ""


def mutants(source: str) -> Iterator[Mutant]:
    for function in reachable(source):
        for line in re.finditer(r"^ +(?!\s*//).+$", function[0], re.MULTILINE):
            start, end = (function.start() + it for it in line.span())
            for changed in variants(line[0]):
                change = f"{function[2]}: {line[0].strip()}  =>  {changed.strip()}"
                yield Mutant(source[:start] + changed + source[end:], change)


def status(refrast: str, stage: str, mutant: Mutant) -> int:
    """0 if it survives, and 2 if it does not compile. A hang or a crash counts as caught."""
    with tempfile.NamedTemporaryFile("w", suffix=".wgsl", encoding="utf-8") as file:
        file.write(mutant.source)
        file.flush()
        options = f"--fail-fast --retries 0 --timeout 20 --shader {stage}={file.name}"
        command = [refrast, "run", stage, *options.split()]
        return subprocess.run(command, capture_output=True, check=False).returncode


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stages", nargs="*", help="default: all")
    parser.add_argument("--refrast", default="target/release/refrast")
    parser.add_argument("--sample", type=int, help="mutants for each stage; default: all")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()

    def refrast(*words: str) -> subprocess.CompletedProcess[str]:
        command = [args.refrast, *words]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    caught = compiled = 0
    names = dict.fromkeys(it.split("/")[0] for it in refrast("list").stdout.split())
    for stage in args.stages or names:
        source = refrast("shader", stage).stdout
        if not source:
            continue
        if status(args.refrast, stage, Mutant(source, "")) != 0:
            raise SystemExit(f"{stage} fails without a mutation")
        chosen = list(mutants(source))
        random.Random(args.seed).shuffle(chosen)
        chosen = chosen[: args.sample]
        with ThreadPoolExecutor(args.jobs) as pool:
            statuses = list(pool.map(partial(status, args.refrast, stage), chosen))
        built = len(statuses) - statuses.count(2)
        caught, compiled = caught + built - statuses.count(0), compiled + built
        print(f"{stage}: {built - statuses.count(0)} of {built} caught", flush=True)
        for mutant, result in zip(chosen, statuses, strict=True):
            if result == 0:
                print(f"    survived in {mutant.change}", flush=True)
    print(f"all: {caught} of {compiled} caught")


if __name__ == "__main__":
    main()
