"""Sweeps as TOML files: reading a user's, and writing the one that repeats a run."""

import contextlib
import json
import platform
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

import swipt
from swipt import _core
from swipt.experiments._plan import SHARED_KEYS, SOLVER_KEYS, Plan, check_key, checked_axes
from swipt.files.atomic import StrPath, atomic_write
from swipt.files.config import SCENARIO_KEYS, read_toml, scenario_from
from swipt.scenario import Scenario

FORMAT = 1
_SWEEP_KEYS = ("vary", *SHARED_KEYS, *SOLVER_KEYS)
_KEYS = (*_SWEEP_KEYS, *SCENARIO_KEYS, "format", "swipt_version")


def read_config(path: StrPath) -> dict[str, Any]:
    """The arguments of `sweep` that a configuration file gives."""
    config = read_toml(path)
    try:
        check_format(config.get("format", FORMAT))
        for key, value in config.items():
            _check_entry(key, value)
        scenario = _base_scenario(config, checked_axes(config.get("vary", {})))
    except (TypeError, ValueError) as error:
        raise type(error)(f"{path}: {error}") from None
    version = config.get("swipt_version", swipt.__version__)
    if version != swipt.__version__:
        warnings.warn(
            f"{path} comes from swipt {version!r:.40} and this is {swipt.__version__}, "
            "so the numbers may differ",
            stacklevel=2,
        )
    return {"scenario": scenario} | {key: config[key] for key in _SWEEP_KEYS if key in config}


def write_config(plan: Plan, path: StrPath) -> None:
    """Write the configuration that repeats `plan`, with every default spelt out."""
    settings = {"format": FORMAT, "swipt_version": swipt.__version__} | plan.to_dict()
    del settings["vary"]
    lines = [
        "# `swipt sweep THIS_FILE --out NEW_FOLDER` repeats this sweep. Powers are in watts.",
        f"# Started with NumPy {np.__version__} on {platform.machine()}, "
        f"instruction set {_core.isa()}.",
        *_assignments(settings),
        "",
        "# These take the place of the values above.",
        "[vary]",
        *_assignments(plan.vary),
    ]
    with atomic_write(path) as file:
        file.write("\n".join([*lines, ""]).encode())


def check_format(found: object) -> None:
    """Refuse a file that this version cannot read."""
    if found != FORMAT:
        raise ValueError(
            f"it has format {found!r:.20}, and swipt {swipt.__version__} reads format {FORMAT}: "
            "upgrade swipt"
        )


def toml_value(value: Any) -> str:
    """A plain value as TOML, on one line."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(_assignments(value))}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return repr(value) if isinstance(value, float) else json.dumps(value)


def _assignments(table: Mapping[str, Any]) -> list[str]:
    return [f"{key} = {toml_value(value)}" for key, value in table.items()]


def _check_entry(key: str, value: object) -> None:
    if key not in _KEYS and isinstance(value, Mapping) and value.keys() & _KEYS:
        raise ValueError(
            f"remove the heading [{key}]: fixed settings stand at the top level, "
            "and lists of values to try under [vary]"
        )
    check_key("key", key, _KEYS)


def _base_scenario(config: Mapping[str, Any], axes: Mapping[str, list[Any]]) -> Scenario:
    fixed = {key: value for key, value in config.items() if key in SCENARIO_KEYS}
    try:
        return scenario_from(fixed)
    except (TypeError, ValueError) as error:
        # The fixed settings may need a varied one, as a TDL profile needs its delay spread.
        first = {key: values[0] for key, values in axes.items() if key in SCENARIO_KEYS}
        with contextlib.suppress(TypeError, ValueError):
            return scenario_from(first | fixed)
        if any(isinstance(value, list) and key in str(error) for key, value in fixed.items()):
            raise type(error)(f"{error}. A list of values to try goes under [vary]") from None
        raise
