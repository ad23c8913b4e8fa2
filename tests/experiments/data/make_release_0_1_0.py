"""Made release_0_1_0/ when run with swipt 0.1.0 (commit b7785c2). Run it with no other version."""

import pickle
from pathlib import Path

import swipt
from swipt.experiments import _sweep

assert swipt.__version__ == "0.1.0"
_sweep.PLOTS = {}
folder = Path(__file__).with_name("release_0_1_0")
cell = swipt.Scenario(num_irs=2, num_ers=1, num_subcarriers=4, weights=[2, 1])

harvesters = [None, swipt.SaturatingHarvester(sensitivity="50 uW", saturation="2 mW")]
finished = swipt.sweep(
    cell.replace(min_harvest="500 uW"),
    {"harvester": harvesters},
    schemes=["optimal", "fixed_an"],
    an_ratio=0.25,
    trials=5,
    seed=7,
    keep_drops=True,
    out=folder / "finished",
)

arguments = {"vary": {"max_power": ["30 dBm", "33 dBm", "37 dBm"]}, "trials": 1500}
whole = swipt.sweep(cell, **arguments)
whole.save(folder / "unfinished.csv")
run_chunk = _sweep.run_chunk


def interrupt_the_fourth(chunk, threads):
    if (chunk.point_index, chunk.drops.start) == (1, 1024):
        raise KeyboardInterrupt
    return run_chunk(chunk, threads)


_sweep.run_chunk = interrupt_the_fourth
try:
    swipt.sweep(cell, **arguments, out=folder / "unfinished")
except KeyboardInterrupt:
    # A pickle holds the folder's path, which must not be that of one machine.
    finished._folder.path = Path("finished")
    objects = finished, whole, swipt.frontier(cell.draw(), points=3)
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects))
