#!/usr/bin/env python3
"""Mutates the WGSL blindly, and counts the mutants that the built-in cases catch.

A function that several stages include is mutated in each of them, as an edit of its file would be,
and counts under "shared". `survivors.toml` says why a survivor is no fault; any other fails the run.
"""

import argparse
import hashlib
import re
import subprocess
import tempfile
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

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


PASSED, DOES_NOT_COMPILE = 0, 2


@dataclass
class Mutant:
    right: str
    wrong: str
    change: str
    # The source of each stage that calls the function.
    stages: dict[str, str]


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


def mutants(function: str, stages: dict[str, str]) -> Iterator[Mutant]:
    name = function.split("fn ")[1].split("(")[0]
    for line in re.finditer(r"^ +(?!\s*//).+$", function, re.MULTILINE):
        for changed in variants(line[0]):
            wrong = function[: line.start()] + changed + function[line.end() :]
            change = f"{name}: {line[0].strip()}  =>  {changed.strip() or 'dropped'}"
            yield Mutant(function, wrong, change, stages)


def mutants_by_stage(sources: dict[str, str]) -> dict[str, list[Mutant]]:
    users: dict[str, dict[str, str]] = defaultdict(dict)
    for stage, source in sources.items():
        for function in reachable(source):
            users[function[0]][stage] = source
    groups: dict[str, list[Mutant]] = defaultdict(list)
    for text, stages in users.items():
        groups["shared" if len(stages) > 1 else next(iter(stages))].extend(mutants(text, stages))
    return groups


def run(refrast: str, stage: str, source: str, *extra: str) -> int:
    with tempfile.NamedTemporaryFile("w", suffix=".wgsl", encoding="utf-8") as file:
        file.write(source)
        file.flush()
        options = f"--fail-fast --retries 0 --timeout 20 --shader {stage}={file.name}"
        command = [refrast, "run", stage, *options.split(), *extra]
        return subprocess.run(command, capture_output=True, check=False).returncode


def status(refrast: str, mutant: Mutant) -> int:
    """That of the first run that does not pass. A hang or a crash counts as caught."""
    runs = (
        run(refrast, stage, source.replace(mutant.right, mutant.wrong), *adapters)
        for adapters in ([], ["--adapter", "all"])
        for stage, source in mutant.stages.items()
    )
    return next((it for it in runs if it != PASSED), PASSED)


def sample(group: list[Mutant], seed: int, count: int | None) -> list[Mutant]:
    """By a hash, so that an edit of one function does not draw another sample of the rest."""
    order = sorted(group, key=lambda it: hashlib.sha256(f"{seed}{it.change}".encode()).digest())
    return order[:count]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stages", nargs="*", help='stages, or "shared"; default: all')
    parser.add_argument("--refrast", default="target/release/refrast")
    parser.add_argument("--sample", type=int, help="mutants for each stage; default: all")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()

    def output(*words: str) -> str:
        command = [args.refrast, *words]
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout

    names = dict.fromkeys(it.split("/")[0] for it in output("list").split())
    sources = {name: source for name in names if (source := output("shader", name))}
    groups = mutants_by_stage(sources)
    reasons = tomllib.loads(Path(__file__).with_name("survivors.toml").read_text("utf-8"))
    explained = {change for it in reasons["survivors"] for change in it["changes"]}

    caught = compiled = unexplained = 0
    for name in args.stages or groups:
        if name in sources and run(args.refrast, name, sources[name]) != PASSED:
            raise SystemExit(f"{name} fails without a mutation")
        chosen = sample(groups[name], args.seed, args.sample)
        with ThreadPoolExecutor(args.jobs) as pool:
            statuses = list(pool.map(partial(status, args.refrast), chosen))
        built = len(statuses) - statuses.count(DOES_NOT_COMPILE)
        killed = built - statuses.count(PASSED)
        caught, compiled = caught + killed, compiled + built
        print(f"{name}: {killed} of {built} caught; there are {len(groups[name])}", flush=True)
        for mutant, result in zip(chosen, statuses, strict=True):
            if result == PASSED and mutant.change not in explained:
                unexplained += 1
                print(f"    survived in {mutant.change}", flush=True)
    print(f"all: {caught} of {compiled} caught; {unexplained} survive without a reason")
    raise SystemExit(unexplained > 0)


if __name__ == "__main__":
    main()
