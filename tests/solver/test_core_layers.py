"""Each folder of the C++ core includes only from itself and from those below it."""

import re
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[2] / "cpp" / "src"
LAYERS = ["simd", "drawing", "model", "dual", "search", "methods"]


def test_every_folder_is_a_layer():
    assert sorted(path.name for path in SOURCE.iterdir()) == sorted(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_includes_nothing_above_it(layer):
    allowed = {"swipt", *LAYERS[: LAYERS.index(layer) + 1]}
    for path in (SOURCE / layer).rglob("*.?pp"):
        included = re.findall(r'#include "([^/"]*)', path.read_text(encoding="utf-8"))
        assert set(included) <= allowed, path.name
