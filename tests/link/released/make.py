"""Store a run as release b7785c2 makes it. Run this with that release installed."""

import pickle
from pathlib import Path

import swipt

cell = swipt.Scenario(num_irs=2, num_ers=1, num_subcarriers=8, num_taps=3, ir_max_distance=30)
run = swipt.link.simulate(
    swipt.solve(cell.draw(seed=1)),
    symbols=60,
    modulation="16qam",
    key_interval=25,
    key_snr_db=10,
    estimation_error=0.01,
    cyclic_prefix=1,
    seed=7,
)
Path(__file__).with_name("b7785c2.pickle").write_bytes(pickle.dumps(run, protocol=4))
