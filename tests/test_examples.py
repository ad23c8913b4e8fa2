"""Runs each script in examples/ in an empty folder, and checks what it prints or writes."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import swipt

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs an example, and returns its variables and its output."""
    monkeypatch.chdir(tmp_path)

    def run_example(name):
        variables = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return variables, capsys.readouterr().out

    return run_example


def test_every_script_has_a_test():
    assert {f"test_{path.stem}" for path in EXAMPLES.glob("*.py")} <= globals().keys()


def test_first_solve(run):
    variables, output = run("first_solve")
    solved, refused = output.split("With a demand of")
    assert variables["result"].status == "optimal"
    assert "bits per symbol" in solved
    assert "infeasible" in refused
    assert "harvest margin" in refused


def test_compare_algorithm(run):
    variables, output = run("compare_algorithm")
    share = variables["share"]
    assert len(share) > 100
    assert 0 < share.mean() <= share.max() <= 1 + 1e-6
    assert f"{share.mean():.1%} of the optimum" in output


def test_labelled_dataset(run, tmp_path):
    run("labelled_dataset")
    recipe = json.loads((tmp_path / "dataset" / "recipe.json").read_text())
    with np.load(tmp_path / "dataset" / "shard3.npz") as shard:
        last = {name: values[-1] for name, values in shard.items()}

    problem = swipt.Scenario(**recipe["scenario"]).draw(seed=recipe["seed"], start=last["drop"])
    np.testing.assert_array_equal(problem.ir_gains, last["ir_gains"])
    score = swipt.evaluate(problem, last["power"], last["an_ratio"], last["assignment"])
    assert score.feasible
    assert score.objective == pytest.approx(last["objective"], rel=1e-9)
