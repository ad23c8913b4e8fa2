"""CPU time of `load_channels` on text tables, against `numpy.loadtxt` on the same numbers.

Where loadtxt cannot read a notation, it is given the same table with decimal points and no labels.
"""

import argparse
import functools
import io
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import swipt


def written(values: np.ndarray, form: str | list[str] = "%.9e", header: str = "") -> str:
    text = io.StringIO()
    np.savetxt(text, values, form, ",", header=header, comments="")
    return text.getvalue()


def tables(count: int) -> Iterator[tuple[str, str, str]]:
    """The name and text of each table of `count` values, and its plain text without a header."""
    gains = np.random.default_rng(0).exponential(1e-6, count)
    for columns in (64, 1024, 16384):
        plain = written(gains.reshape(-1, columns))
        yield f"Wide, {columns:,} columns", plain, plain
    plain = written(gains.reshape(-1, 1024))
    header = ",".join(["receiver", *(f"sc{n}" for n in range(1024))])
    labelled = "\n".join([header, *(f"IR{k},{row}" for k, row in enumerate(plain.split()))])
    yield "Wide, with a header and labels", labelled, plain
    yield "Wide, with decimal commas", labelled.replace(",", ";").replace(".", ","), plain
    plain = written(gains.view(complex).reshape(-1, 512), ["%.9e%+.9ej"] * 512)
    yield "Wide, complex as MATLAB writes it", plain.replace("j", "i"), plain
    long = np.column_stack([*np.indices((count // 512, 8, 64)).reshape(3, -1), gains])
    header = "snapshot,receiver,subcarrier,gain"
    plain = written(long, "%d,%d,%d,%.9e")
    yield "Long", f"{header}\n{plain}", plain
    yield "Long, with named receivers", written(long, "%d,UE%d,%d,%.9e", header), plain


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=100, help="values, in units of 16,384")
    parser.add_argument("--repeats", type=int, default=5, help="runs, of which the best counts")
    arguments = parser.parse_args()
    print("| Table | MB | swipt | numpy.loadtxt | Ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder, "ours.csv"), Path(folder, "theirs.csv")
        for name, text, plain in tables(16384 * arguments.size):
            ours.write_text(text)
            theirs.write_text(plain)
            kind = complex if "j" in plain else float
            load = functools.partial(swipt.load_channels, ours, receiver_axis=-2)
            loadtxt = functools.partial(np.loadtxt, theirs, kind, delimiter=",")
            assert np.array_equal(
                load().ravel(), loadtxt()[:, -1 if "Long" in name else 0 :].ravel()
            )
            # They take turns, so that a busy spell slows both.
            runs = [(cpu_seconds(load), cpu_seconds(loadtxt)) for _ in range(arguments.repeats)]
            mine, numpys = np.min(runs, axis=0)
            print(
                f"| {name} | {len(text) / 1e6:.0f} | {mine:.2f} s | {numpys:.2f} s "
                f"| {mine / numpys:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
