"""A run that release b7785c2 stored opens whole, and its seed gives the same numbers today."""

import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest

from swipt.link import simulate


@pytest.fixture
def stored():
    return pickle.loads((Path(__file__).parent / "released" / "b7785c2.pickle").read_bytes())


def test_a_seed_gives_the_numbers_of_the_release(stored):
    run = simulate(stored.result, **stored.options)
    assert 0 < stored.keys.ir_failures < 1
    for old, new in ((stored, run), (stored.keys, run.keys)):
        for name in vars(old).keys() - {"keys", "options", "result"}:
            np.testing.assert_allclose(getattr(new, name), getattr(old, name), 1e-5, err_msg=name)


def test_a_stored_run_has_every_field_and_shows_as_a_new_one(stored):
    run = simulate(stored.result, **stored.options)
    assert stored.summary() == run.summary()
    assert dataclasses.asdict(stored.keys).keys() == dataclasses.asdict(run.keys).keys()
    assert len(stored.plot().axes[0].lines[0].get_xdata()) == 60
