"""Runs the command line as `python -m swipt.cli`."""

from swipt.cli import main

main()
