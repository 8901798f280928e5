"""The command line's arguments."""

import argparse
from typing import Any, NoReturn

from .. import _core
from .._display import printable
from .._factorize import METHODS
from .._formats import FORMATS
from . import commands


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        # An abbreviation that works today could be taken away by any new flag.
        super().__init__(allow_abbrev=False, **keywords)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"grecon3: error: {printable(message)}; see {self.prog} --help\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="grecon3", description="Explain a 0/1 table by a few readable factors.")
    parser.add_argument("--version", action="version", version=f"grecon3 {_core.__version__}")
    add = parser.add_subparsers(required=True, metavar="COMMAND").add_parser

    def command(run: Any, summary: str) -> argparse.ArgumentParser:
        own = add(run.__name__, help=summary, description=summary)
        own.set_defaults(run=run)
        own.add_argument("--json", action="store_true", help="print JSON")
        return own

    own = command(commands.factorize, "find GreCon's factors")
    own.add_argument(
        "--coverage",
        type=float,
        default=1.0,
        metavar="SHARE",
        help="stop at this share of the ones",
    )
    own.add_argument("--max-factors", type=int, metavar="N", help="stop at this many factors")
    own.add_argument("--method", choices=METHODS, default="auto")
    own.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="then GreConD takes over (auto: 30; inf: never)",
    )
    own.add_argument("--memory-limit", metavar="SIZE", help="for grecon3 and grecon2, such as 4GB")
    own.add_argument(
        "--resume",
        nargs="?",
        const=True,
        metavar="RESULT",
        help="go on from a saved result (default: --output)",
    )
    _add_running(own, cluster=True)
    _add_results(own)
    _add_input(own)

    own = command(commands.minimize, "find the fewest factors, with a lower bound")
    own.add_argument(
        "--time-limit", type=float, default=30.0, metavar="SECONDS", help="default: 30"
    )
    _add_running(own, cluster=False)
    _add_results(own)
    _add_input(own)

    own = command(commands.concepts, "list or count the formal concepts")
    own.add_argument("--count", action="store_true", help="print only their number")
    own.add_argument("--min-rows", type=int, default=0, metavar="N")
    own.add_argument("--min-columns", type=int, default=0, metavar="N")
    _add_running(own, cluster=True)
    _add_input(own)

    own = command(commands.verify, "check a saved result against its data")
    own.add_argument("result", metavar="RESULT", help="a file from --output")
    _add_input(own)

    own = command(commands.convert, "write a table in another format")
    _add_input(own)
    own.add_argument("target", metavar="TARGET", help="the file to write, or - for standard output")
    own.add_argument("--to", choices=FORMATS, metavar="FORMAT", help="default: by TARGET's suffix")
    return parser


def _add_running(parser: argparse.ArgumentParser, *, cluster: bool) -> None:
    add = parser.add_argument
    add("-j", "--n-jobs", "--jobs", type=int, metavar="N", help="threads (default: every core)")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="default: on a terminal, after a second",
    )
    if cluster:
        add("--scheduler", metavar="ADDRESS", help="use the workers of this Dask scheduler")


def _add_results(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("results").add_argument
    add("--top", type=int, default=10, metavar="N", help="how many factors to print (default: 10)")
    add("-o", "--output", metavar="RESULT", help="save the result, also after Ctrl-C")
    add("--csv", metavar="PREFIX", help="write PREFIX_A.csv and PREFIX_B.csv")
    add("--plot", metavar="IMAGE", help="draw the factors (.png, .svg, .pdf)")


def _add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the table, or - for standard input")
    add = parser.add_argument_group("reading FILE (default: told from its content)").add_argument
    add("--format", metavar="FORMAT", help=", ".join(FORMATS))
    add("--header", action=argparse.BooleanOptionalAction, help="the first row names the columns")
    add(
        "--row-labels",
        action=argparse.BooleanOptionalAction,
        help="the first column names the rows",
    )
    add("--pair", nargs=2, metavar=("ROW", "COLUMN"), help="the pair's columns, by name or from 0")
    add("--encoding", help="such as cp1250")
    add(
        "--delimiter",
        type=lambda text: "\t" if text in ("tab", "\\t") else text,
        help="one character, or tab",
    )
    add("--skip-rows", type=int, default=0, metavar="N", help="ignore leading lines")
    add("--sheet", metavar="NAME", help="a workbook's sheet, or a .mat or .npz variable")
    add("--threshold", type=threshold, metavar="T", help="numbers above T are ones; or nonzero")
    add("--missing", choices=("error", "zero"), default="error", help="what a missing value is")
    add(
        "--scale",
        action="append",
        metavar="[COLUMN=]METHOD",
        help="nominal, ordinal, interordinal, flag or drop; repeatable",
    )
    add(
        "--bins",
        action="append",
        metavar="[COLUMN=]N",
        help="bins for --scale (default: 5), or cuts such as 18,65",
    )


def threshold(text: str) -> float | str:
    return text if text == "nonzero" else float(text)
