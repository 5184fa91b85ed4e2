"""The `hiz` stage in NumPy, as an engine in another language would have it judged.

refrast export hiz/odd-size -o case
python examples/hiz.py case mine
refrast check case/case.toml mine
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


def halve(depth: NDArray[np.float32]) -> NDArray[np.float32]:
    """The farthest of each 2×2. The last row and column also take what an odd size leaves."""
    for axis in (0, 1):
        starts = 2 * np.arange(max(depth.shape[axis] // 2, 1))
        depth = np.maximum.reduceat(depth, starts, axis)
    return depth


def main(case: Path, output: Path) -> None:
    output.mkdir(exist_ok=True)
    depth, level = np.load(case / "depth.npy"), 0
    while depth.size > 1:
        depth, level = halve(depth), level + 1
        np.save(output / f"level_{level}.npy", depth)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
