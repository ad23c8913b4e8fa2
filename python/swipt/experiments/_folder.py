"""The folder in which a sweep keeps its progress and its results."""

import contextlib
import errno
import json
import os
import sys
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import swipt
from swipt.experiments._chunks import Outcome
from swipt.experiments._config import FORMAT, check_format, write_config
from swipt.experiments._plan import Plan
from swipt.experiments._statistics import Moments, Tally
from swipt.files.atomic import StrPath, atomic_write

# For each point of the grid, one tally per scheme.
Tallies = list[tuple[Tally, ...]]

TABLE = "summary.csv"
PLOTS = {
    column: (f"{column}.png", f"{column}.pdf")
    for column in ("spectral_efficiency", "feasible_share")
}
_CHECKPOINT = "checkpoint.json"
_CONFIG = "sweep.toml"
_DROPS = "drops"
_SECONDS_BETWEEN_CHECKPOINTS = 1.0


class SweepFolder:
    """The files of one sweep. The checkpoint says whose they are, and so is written first."""

    def __init__(self, path: StrPath, plan: Plan) -> None:
        self.path = Path(path).expanduser().absolute()
        self._plan = plan
        self._identity = {"swipt_version": swipt.__version__} | plan.to_dict()
        self._next_checkpoint = 0.0

    @contextlib.contextmanager
    def claimed(self, tallies: Tallies) -> Iterator[None]:
        """Take the folder for this sweep, and fill `tallies` with the progress that it holds."""
        make_folder(self.path)
        with _locked(self.path):
            if (self.path / _CHECKPOINT).exists():
                tallies[:] = self._stored_tallies()
            else:
                self._check_vacant()
            self._remove_temporary_files()
            self.checkpoint(tallies)
            if not (self.path / _CONFIG).exists():
                write_config(self._plan, self.path / _CONFIG)
            yield

    def checkpoint(self, tallies: Tallies) -> None:
        """Store the progress so far."""
        state = {"format": FORMAT, "sweep": self._identity, "tallies": tallies}
        with atomic_write(self.path / _CHECKPOINT) as file:
            file.write(json.dumps(state).encode())
        self._next_checkpoint = time.monotonic() + _SECONDS_BETWEEN_CHECKPOINTS

    def checkpoint_if_due(self, tallies: Tallies) -> None:
        if time.monotonic() >= self._next_checkpoint:
            self.checkpoint(tallies)

    def keep_drops(self, outcome: Outcome) -> None:
        """Store a chunk's results, if it brought any."""
        for result in outcome.results:
            chunk = outcome.chunk
            path = self.drops_path(chunk.point_index, result.options["scheme"], chunk.drops)
            path.parent.mkdir(parents=True, exist_ok=True)
            result.save(path)

    def drops_path(self, point: int, scheme: str, drops: range) -> Path:
        digits = len(str(self._plan.trials))
        return self.path / _DROPS / f"point-{point}" / scheme / f"{drops.start:0{digits}}.npz"

    def _check_vacant(self) -> None:
        for name in (_CONFIG, TABLE, _DROPS, *(name for pair in PLOTS.values() for name in pair)):
            if os.path.lexists(self.path / name):
                raise FileExistsError(
                    f"{self.path} holds a {name} that is not from this sweep: choose another folder"
                )

    def _stored_tallies(self) -> Tallies:
        path = self.path / _CHECKPOINT
        with _reading(path):
            state = json.loads(path.read_bytes())
            found = state["format"]
        try:
            check_format(found)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        with _reading(path):
            differences = _differences(state["sweep"], self._identity)
            if differences:
                raise FileExistsError(
                    f"{self.path} holds a different sweep ({'; '.join(differences[:3])}): "
                    "choose another folder"
                )
            return [
                tuple(_tally(*cell) for cell, _ in zip(row, point.options, strict=True))
                for row, point in zip(state["tallies"], self._plan.points, strict=True)
            ]

    def _remove_temporary_files(self) -> None:
        """Clear away the half-written files of a run that was killed."""
        for folder in ("", f"{_DROPS}/*/*/"):
            for path in self.path.glob(f"{folder}.swipt-*.tmp"):
                path.unlink()


def make_folder(path: Path) -> None:
    """Create a folder and its parents, unless it exists."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise NotADirectoryError(errno.ENOTDIR, "it is a file, not a folder", str(path)) from None


def _tally(trials: int, optimal: int, not_found: int, rate: Any, harvest: Any) -> Tally:
    return Tally(int(trials), int(optimal), int(not_found), Moments(*rate), Moments(*harvest))


def _differences(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> list[str]:
    def flat(sweep: Mapping[str, Any]) -> dict[str, Any]:
        axes = {f"vary.{name}": values for name, values in sweep["vary"].items()}
        return {**sweep, "vary": list(sweep["vary"]), **axes}

    there, here = flat(stored), flat(wanted)
    return [
        f"{key} is {there.get(key)!s:.60} there and {here.get(key)!s:.60} here"
        for key in there | here
        if there.get(key) != here.get(key)
    ]


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError):
        raise ValueError(
            f"{path} is damaged, or is not the checkpoint of a sweep: choose another folder"
        ) from None


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keep other sweeps out. The system lifts the lock however the process ends."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FileExistsError(
                f"another sweep is running in {folder}: wait for it, or choose another folder"
            ) from None
        except OSError:
            pass  # Some network file systems have no locks, and sweeps must still run on them.
        yield
    finally:
        os.close(handle)
