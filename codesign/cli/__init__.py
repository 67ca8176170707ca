"""The command line: argument parsing and printing only."""

from codesign.cli.commands import app


def main() -> None:
    app(prog_name="sor-codesign")
