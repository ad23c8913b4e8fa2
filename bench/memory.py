"""Peak memory of one batch, as the growth of a fresh process's resident set. Linux only."""

import multiprocessing
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

import common
import swipt


class Usage(NamedTuple):
    peak: int  # bytes, the caller's input arrays included
    data: int  # bytes of the input arrays and of the result's arrays


def measure(drops: common.Drops) -> Usage:
    fresh = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, fresh) as child:
        paths = Path(folder, "ir.npy"), Path(folder, "er.npy")
        np.save(paths[0], drops.ir_gains)
        np.save(paths[1], drops.er_gains)
        return child.submit(_load_and_solve, paths, drops.settings).result()


def _load_and_solve(paths: tuple[Path, Path], settings: dict[str, float]) -> Usage:
    swipt.solve(common.PAPER_CELL.draw(2))  # brings the code itself into memory
    before = _status_bytes("VmRSS")
    gains = [np.load(path) for path in paths]
    result = swipt.solve(swipt.Problem(*gains, **settings))
    arrays = gains + [value for value in vars(result).values() if isinstance(value, np.ndarray)]
    return Usage(_status_bytes("VmHWM") - before, sum(array.nbytes for array in arrays))


def _status_bytes(field: str) -> int:
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])
