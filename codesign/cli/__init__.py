"""The command line: argument parsing and printing only."""

import io
import sys

from codesign.cli.commands import app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no failure
    app(prog_name="sor-codesign")
