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
    spaced = plain.replace(",", " ")
    yield "Wide, with spaces, a title and a footer", f"Run 5\n{spaced}END\n", plain
    plain = written(gains.view(complex).reshape(-1, 512), ["%.9e%+.9ej"] * 512)
    yield "Wide, complex as MATLAB writes it", plain.replace("j", "i"), plain
    plain = written(np.column_stack([9e8 + np.arange(count // 4), gains.reshape(-1, 4)]))
    yield "A row for each frequency", f"frequency,IR1,IR2,IR3,ER1\n{plain}", plain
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
    parser.add_argument(
        "--sizes", type=int, nargs="+", default=[8, 100], help="values, in units of 16,384"
    )
    parser.add_argument("--repeats", type=int, default=5, help="runs, of which the best counts")
    arguments = parser.parse_args()
    print("| Table | MB | swipt | numpy.loadtxt | Ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder, "ours.csv"), Path(folder, "theirs.csv")
        for name, text, plain in (t for size in arguments.sizes for t in tables(16384 * size)):
            ours.write_text(text)
            theirs.write_text(plain)
            kind = complex if "j" in plain else float
            is_transposed = "frequency" in name
            axis = -1 if is_transposed else -2
            load = functools.partial(swipt.load_channels, ours, receiver_axis=axis)
            loadtxt = functools.partial(np.loadtxt, theirs, kind, delimiter=",")
            keys = 3 if "Long" in name else int(is_transposed)
            found = load().T if is_transposed else load()
            assert np.array_equal(found.ravel(), loadtxt()[:, keys:].ravel())
            # They take turns, so that a busy spell slows both. Short runs vary more.
            repeats = arguments.repeats * (5 if len(text) < 10**7 else 1)
            runs = [(cpu_seconds(load), cpu_seconds(loadtxt)) for _ in range(repeats)]
            mine, numpys = np.min(runs, axis=0)
            print(
                f"| {name} | {len(text) / 1e6:.0f} | {mine:.3f} s | {numpys:.3f} s "
                f"| {mine / numpys:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
