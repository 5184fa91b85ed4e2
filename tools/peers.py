#!/usr/bin/env python3
"""Times the reference beside its peers, and prints the table of docs/performance.md.

Run it as `tools/with-software-adapters tools/peers.py`. It builds a release, and installs the peers
under target/peers. Each ratio is the median of several rounds, in which both sides run in turn.
"""

import argparse
import importlib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SCRATCH = ROOT / "target/peers"
REFRAST = ROOT / "target/release/refrast"
PACKAGES = ["numpy", "pillow", "scikit-fmm", "flip-evaluator"]

Timer = Callable[[], float]


@dataclass
class Row:
    work: str
    against: str
    ours: Timer
    theirs: Timer
    # The least that their time may be of ours; or, if under 1, the most that ours may be of theirs.
    target: float


def output(*command: str | Path) -> str:
    """What a command prints. Its notices are shown only if it fails."""
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr}")
    return done.stdout


def install() -> Path:
    """Starts this script again among the Python peers, and gives the program of the Rust ones."""
    python = SCRATCH / "python/bin/python"
    if Path(sys.prefix) != python.parent.parent:
        venv.create(python.parent.parent, with_pip=True)
        output(python, "-m", "pip", "install", "--quiet", *PACKAGES)
        output("npm", "install", "--silent", "--prefix", SCRATCH, "odiff-bin")
        os.execv(python, [str(python), *sys.argv])
    build = "cargo build -r --bin refrast --bench peers --message-format json-render-diagnostics"
    messages = map(json.loads, output(*build.split()).splitlines())
    return next(
        Path(it["executable"]) for it in messages if it.get("target", {}).get("name") == "peers"
    )


def case(name: str, **changes: object) -> Path:
    """A benchmark's case, with other values for some of its keys."""
    text = (ROOT / f"benches/cases/{name}.toml").read_text("utf-8")
    for key, value in changes.items():
        text, found = re.subn(rf"\b{key} = (\d+|\[.*?\])", f"{key} = {value}", text)
        text = text if found else text.replace("[params]", f"[params]\n{key} = {value}")
    path = SCRATCH / "-".join([name, *map(str, changes.values()), "case.toml"])
    path.write_text(text, "utf-8")
    return path


def stage(path: Path, *options: str, repeat: int = 7) -> Timer:
    def timer() -> float:
        command = ["eval", str(path), "-o", str(SCRATCH / "out"), "--json", f"--repeat={repeat}"]
        times = json.loads(output(REFRAST, *command, *options))
        return float(times.get("device_seconds", times["seconds"]))

    return timer


def timed(work: Callable[[], object]) -> Timer:
    def timer() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return timer


def process(*command: str | Path) -> Timer:
    """Its status is not held against it: a diff that finds a difference fails."""
    return timed(lambda: subprocess.run(command, capture_output=True, check=False))


def rust_rows(peers: Path) -> Iterator[Row]:
    def peer(name: str) -> Timer:
        return lambda: float(output(peers, name))

    for size, target in (("micro", 4.0), ("mid", 2.0), ("big", 1.5)):
        name = f"raster-{size}"
        against = "a plain draw on the faster of lavapipe and llvmpipe"
        yield Row(f"`raster`, {size}", against, stage(case(name)), peer(name), target)
    work = "`tessellate`, 20,000 patches"
    yield Row(work, "filling fresh buffers", stage(case("tessellate")), peer("tessellate"), 1 / 3)


def twin_rows() -> Iterator[Row]:
    frames = [(name, "frame at 1280×720", 1, 2.0) for name in ("crowd", "hair")]
    millions = [(name, "a million", 7, 3.0) for name in ("pack", "hiz", "cull", "bin")]
    for name, size, repeat, target in frames + millions:
        ours = stage(case(name), repeat=repeat)
        twin = stage(case(name), "--on=gpu", "--adapter=lavapipe", repeat=repeat)
        yield Row(f"`{name}`, {size}", "its twin on lavapipe", ours, twin, target)


def eikonal_rows() -> Iterator[Row]:
    np, skfmm = map(importlib.import_module, ("numpy", "skfmm"))

    def solve(cost: Any, goals: Any) -> None:
        for field in goals:
            skfmm.travel_time(1.0 - field, 1 / cost, order=1)

    for side in (256, 1024):
        random = np.random.default_rng(side)
        cost, goals = random.uniform(1, 4, (side, side)), np.zeros((4, side, side), bool)
        goals[range(4), *random.integers(0, side, (2, 4))] = True
        np.save(SCRATCH / f"cost-{side}.npy", cost)
        np.save(SCRATCH / f"goals-{side}.npy", goals)
        path = SCRATCH / f"eikonal-{side}.toml"
        inputs = f'cost = "cost-{side}.npy"\ngoals = "goals-{side}.npy"'
        path.write_text(f'stage = "eikonal"\n[inputs]\n{inputs}', "utf-8")
        theirs = timed(partial(solve, cost, goals))
        yield Row(f"`eikonal`, four goals, {side}²", "scikit-fmm", stage(path), theirs, 5)


def image_rows() -> Iterator[Row]:
    np, image, flip = map(importlib.import_module, ("numpy", "PIL.Image", "flip_evaluator"))
    paths = [SCRATCH / f"{name}.png" for name in "ab"]
    for path, turn in zip(paths, ("0", "0.2"), strict=True):
        output(REFRAST, "render", "terrain", "--size=3840x2160", f"--turn={turn}", "-o", path)
    # The program itself, without the script in Node that would start it.
    odiff = next(SCRATCH.glob("node_modules/@odiff/*/odiff"))
    ours = process(REFRAST, "diff", *paths)
    yield Row("`diff`, two 4K PNG files", "odiff", ours, process(odiff, *paths), 1.2)
    pixels = [np.asarray(image.open(it).convert("RGB"), np.float32) / 255 for it in paths]
    theirs = timed(lambda: flip.evaluate(*pixels, "LDR", applyMagma=False))
    ours = process(REFRAST, "diff", *paths, "--flip=1")
    yield Row("FLIP at 4K; ours with its file I/O", "flip-evaluator", ours, theirs, 5)


def scaling_rows() -> Iterator[Row]:
    for size in ("micro", "mid", "big"):
        two, one = (stage(case(f"raster-{size}"), f"--threads={it}") for it in (2, 1))
        yield Row(f"`raster`, {size}, two threads", "one thread", two, one, 1.7)
    for name, key, whole, things in (
        ("raster-mid", "count", 500_000, "triangles"),
        ("crowd", "agents", 30_000, "agents"),
        ("simulate", "guides", 20_000, "strands"),
    ):
        repeat = 1 if name == "crowd" else 7
        many, few = (stage(case(name, **{key: it}), repeat=repeat) for it in (whole, whole // 10))
        work = f"`{name.split('-')[0]}`, {whole:,} {things}"
        yield Row(work, "a tenth of them", many, few, 1 / 12)
    # An agent's work grows with its neighbours, until their bins are full.
    many = stage(case("steer"))
    for ground, side in (("a tenth of the ground", 81), ("the same ground", 256)):
        few = stage(case("steer", agents=6554, size=[side, side]))
        yield Row("`steer`, 65,536 agents", f"a tenth of them on {ground}", many, few, 1 / 12)


def measure(row: Row, rounds: int) -> str:
    pairs = [(row.ours(), row.theirs()) for _ in range(rounds)]
    ours, theirs = sorted(pairs, key=lambda it: it[1] / it[0])[rounds // 2]
    if row.target < 1:
        result = f"{ours / theirs:.1f}× the time | at most {1 / row.target:.0f}×"
    else:
        result = f"{theirs / ours:.1f}× as fast | {row.target:g}×"
    result += "" if theirs / ours >= row.target else ", **missed**"
    return f"| {row.work} | {1e3 * ours:,.1f} | {row.against} | {1e3 * theirs:,.1f} | {result} |"


def stage_lines() -> Iterator[str]:
    yield "| Case | Work | Reference, ms | Twin on lavapipe, ms |\n" + "| --- " * 4 + "|"
    for path in sorted((ROOT / "benches/cases").glob("*.toml")):
        text = path.read_text("utf-8")
        if "stage = " in text:
            sides = stage(path), stage(path, "--on=gpu", "--adapter=lavapipe", repeat=3)
            ours, twin = (f"{1e3 * side():,.1f}" for side in sides)
            count, things = text.splitlines()[0].strip("# .").split(" ", 1)
            yield f"| `{path.stem}` | {int(count):,} {things} | {ours} | {twin} |"


def totals() -> Iterator[str]:
    frame = case("crowd", agents=65_536, max_level=11)
    command: list[str | Path] = [REFRAST, "eval", frame, "-o", SCRATCH / "out"]
    usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)[2]
    triangles = importlib.import_module("numpy").load(SCRATCH / "out/triangles.npy").sum()
    yield f"A frame of {triangles / 1e6:.1f} M triangles takes {usage.ru_maxrss / 1e6:.2f} GB."
    with tempfile.TemporaryDirectory() as cache:
        command = ["env", f"MESA_SHADER_CACHE_DIR={cache}", REFRAST, "run", "--adapter=lavapipe"]
        first, again = (timed(partial(output, *command))() for _ in range(2))
    yield f"The built-in suite takes {first:.0f} s on lavapipe, and {again:.0f} s once Mesa caches."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only the rows with one of these in their work")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--stages", action="store_true", help="time each stage and its twin instead"
    )
    args = parser.parse_args()
    peers = install()
    if args.stages:
        print(*stage_lines(), sep="\n")
        return
    # A child's peak memory starts from its parent's, so this comes before any picture is loaded.
    sums = [] if args.words else list(totals())
    print("| Work | ms | Against | ms | Result | Target |\n" + "| --- " * 6 + "|")
    for rows in (rust_rows(peers), twin_rows(), eikonal_rows(), image_rows(), scaling_rows()):
        for row in rows:
            if not args.words or any(word in row.work for word in args.words):
                print(measure(row, args.rounds), flush=True)
    print("", *sums, sep="\n")


if __name__ == "__main__":
    main()
