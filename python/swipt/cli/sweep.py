"""`swipt sweep`: mean rates over a grid of settings."""

from typing import Any

import click

from swipt.experiments import sweep
from swipt.experiments._config import read_config


@click.command("sweep", short_help="Average schemes over random drops, on a grid of settings.")
@click.argument("config", metavar="CONFIG.toml")
@click.option("--out", metavar="DIR", required=True, help="The folder for results and progress.")
@click.option("--trials", type=int, metavar="N", help="Drops per point, in place of the file's.")
@click.option("--seed", type=int, metavar="N", help="Seed of the drops, in place of the file's.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
@click.option("--threads", type=int, metavar="N", help="Threads [all cores; 1 per Dask task].")
@click.option("--progress/--no-progress", default=True, help="Show a progress bar [on].")
def command(config: str, out: str, **flags: Any) -> None:
    """Run the sweep in CONFIG.toml, and write its table, plots and configuration to DIR.

    The same command resumes a sweep that was stopped. A drop with no allocation counts as a rate
    of 0. A configuration has the settings of `swipt solve`'s random cell, and those of the sweep:

    \b
        schemes = ["optimal", "suboptimal"]
        trials = 1000
        max_power = "37 dBm"
        [vary]
        min_harvest = ["0 uW", "200 uW", "400 uW"]
    """
    given = {name: value for name, value in flags.items() if value is not None}
    click.echo(sweep(**read_config(config) | given, out=out))
    click.echo(f"The results are in {out}.", err=True)
