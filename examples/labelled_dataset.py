"""Write channels and their optimal allocations to dataset/, to train a learned allocator on."""

import json
from pathlib import Path

import numpy as np

import swipt

SEED, SHARDS, DROPS_PER_SHARD = 0, 4, 500

scenario = swipt.Scenario(delay_profile="TDL-C", delay_spread=300e-9, bandwidth=10e6)
folder = Path("dataset")
folder.mkdir(exist_ok=True)
recipe = {"swipt": swipt.__version__, "seed": SEED, "scenario": scenario.to_dict()}
(folder / "recipe.json").write_text(json.dumps(recipe, indent=2))

# A drop depends only on the seed and its index, so shards can be made in any order, anywhere.
for shard in range(SHARDS):
    start = shard * DROPS_PER_SHARD
    problem = scenario.draw(DROPS_PER_SHARD, SEED, start=start)
    result = swipt.solve(problem)
    keep = result.status == "optimal"  # an infeasible drop has no label

    path = folder / f"shard{shard}.npz"
    np.savez(
        path,
        drop=start + np.flatnonzero(keep),
        ir_gains=problem.ir_gains[keep],
        er_gains=problem.er_gains[keep],
        power=result.power[keep],
        an_ratio=result.an_ratio[keep],
        assignment=result.assignment[keep],
        objective=result.objective[keep],
    )
    print(f"{path}: {keep.sum()} of {DROPS_PER_SHARD} drops labelled")
