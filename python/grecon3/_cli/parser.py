"""The command line's arguments and its help."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from .. import _core
from .._data.values import MISSING
from .._formats import FORMATS
from .._methods.approximate import OBJECTIVES
from .._methods.factorize import METHODS
from .._result.display import printable
from . import commands, reading

_AddArgument = Callable[..., object]
_SWITCH = argparse.BooleanOptionalAction

_OVERVIEW = """\
examples:
  grecon3 inspect table.csv
  grecon3 factorize table.csv
  grecon3 minimize table.csv -o roles.json
  grecon3 verify roles.json table.csv

`grecon3 COMMAND --help` has the flags of a command, and more examples.
"""

_FACTORIZE = """\
methods:
  auto           the search, with a time limit of 30 seconds (default)
  search         branch and bound, without listing the concepts; the fastest exact one
  grecon3        the paper's algorithm, made faster; it lists all concepts first
  grecon3-paper  the paper's algorithm as printed, to study or measure it
  grecon2        its predecessor, which takes more time and memory
  grecond        a quick heuristic; the others all give the same, proven factors

examples:
  grecon3 factorize table.csv
  grecon3 factorize table.csv --coverage 0.9 --csv factors
  grecon3 factorize table.csv --method grecon3 --max-factors 5 -o result.json
"""

_MINIMIZE = """\
examples:
  grecon3 minimize table.csv
  grecon3 minimize table.csv --time-limit 300 -o roles.json --csv roles
  grecon3 minimize table.csv --known roles.json --simplify --report review.xlsx
  grecon3 minimize table.csv --max-factors-per-row 2 --max-columns 5
  grecon3 minimize table.csv --factor-cost 1
"""

_APPROXIMATE = """\
The factors may miss ones and cover zeros. They are a heuristic's, without proof.

objectives:
  auto       error with -k, and structure without it (default)
  structure  the factors that stand out from chance; with -k, at most so many
  error      the fewest wrong cells, even from factors that mean nothing

examples:
  grecon3 approximate table.csv
  grecon3 approximate table.csv --added-cost 5 --report review.html
  grecon3 approximate table.csv -k 3 --objective structure
  grecon3 approximate table.csv -k 3 --added-cost inf
"""

_INSPECT = """\
examples:
  grecon3 inspect table.csv
  grecon3 inspect table.csv --drop email --json
"""

_CONCEPTS = """\
examples:
  grecon3 concepts table.csv --count
  grecon3 concepts table.csv --min-rows 5 --min-columns 2 --json
"""

_VERIFY = """\
examples:
  grecon3 factorize table.csv -o result.json
  grecon3 verify result.json table.csv
  grecon3 verify result.json table.csv --json
"""

_REPORT = """\
It prints the factors and the oddest rows, and writes the outputs that you ask for.

examples:
  grecon3 factorize table.csv --max-factors 3 -o result.json
  grecon3 report result.json table.csv --report review.html
  grecon3 report result.json table.csv --apply --report review.xlsx
"""

_CONVERT = """\
examples:
  grecon3 convert table.csv table.xlsx
  grecon3 convert table.csv - --to pairs
"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        keywords["formatter_class"] = argparse.RawDescriptionHelpFormatter
        # An abbreviation that works today could be taken away by any new flag.
        super().__init__(allow_abbrev=False, **keywords)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"grecon3: error: {printable(message)}; see {self.prog} --help\n")


def build_parser() -> argparse.ArgumentParser:
    summary = "Explain a 0/1 table by a few readable factors."
    parser = _Parser(prog="grecon3", description=summary, epilog=_OVERVIEW)
    parser.add_argument("--version", action="version", version=f"grecon3 {_core.__version__}")
    subparsers = parser.add_subparsers(
        required=True, metavar="COMMAND", title="commands", prog="grecon3"
    )

    def command(
        run: Callable[[argparse.Namespace], int], summary: str, epilog: str, operands: str = "FILE"
    ) -> argparse.ArgumentParser:
        """A command that is named after `run`, with the flags that all commands share."""
        subparser = subparsers.add_parser(
            run.__name__,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            usage=f"%(prog)s {operands} [options]",
            epilog=epilog,
        )
        subparser.set_defaults(run=run)
        subparser.add_argument("--json", action="store_true", help="print JSON")
        subparser.add_argument(
            "-v", "--verbose", action="store_true", help="log the choices of strategy"
        )
        return subparser

    _factorize(command(commands.factorize, "find GreCon's factors, largest first", _FACTORIZE))
    _minimize(command(commands.minimize, "find the fewest factors, with a bound", _MINIMIZE))
    _approximate(command(commands.approximate, "find a few factors in noisy data", _APPROXIMATE))
    _input(command(reading.inspect, "show how a file is read", _INSPECT))
    _concepts(command(commands.concepts, "list or count the formal concepts", _CONCEPTS))
    _verify(
        command(commands.verify, "check a saved result against its data", _VERIFY, "RESULT FILE")
    )
    _report(command(commands.report, "show a saved result for review", _REPORT, "RESULT FILE"))
    _convert(command(commands.convert, "write a table in another format", _CONVERT, "FILE TARGET"))
    return parser


def _group(parser: argparse.ArgumentParser, title: str) -> _AddArgument:
    return parser.add_argument_group(title).add_argument


def _factorize(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "which factors")
    add("--coverage", type=float, default=1.0, metavar="SHARE", help="stop here, such as at 0.9")
    add("--max-factors", type=int, metavar="N", help="stop at this many factors")
    add("--method", choices=METHODS, default="auto", metavar="METHOD", help="see below")
    _least_sizes(add)
    _known(add)
    add = _running(parser, cluster=True)
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="then a heuristic takes over (auto: 30; inf: never)",
    )
    add(
        "--memory-limit", metavar="SIZE", help="for grecon3, grecon3-paper and grecon2, such as 4GB"
    )
    add(
        "--resume",
        nargs="?",
        const=True,
        metavar="RESULT",
        help="go on from a saved result (default: --output)",
    )
    _results(parser)
    _input(parser)


def _minimize(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "which factors")
    add("--max-factors-per-row", type=int, metavar="N", help="no row gets more, with known ones")
    add("--max-columns", type=int, metavar="N", help="no factor has more")
    _known(add)
    add = _running(parser, cluster=False)
    add("--time-limit", type=float, default=30.0, metavar="SECONDS", help="default: 30; inf: none")
    _results(parser)
    _input(parser)


def _approximate(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "which factors")
    add("-k", "--n-factors", type=int, metavar="N", help="default: as many as the data supports")
    add("--objective", choices=OBJECTIVES, default="auto", metavar="OBJECTIVE", help="see below")
    add(
        "--added-cost",
        type=float,
        default=1.0,
        metavar="C",
        help="of a covered zero; a missed one costs 1; inf: cover none",
    )
    _known(add)
    add = _running(parser, cluster=False)
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="search so long (default: until no gain)",
    )
    add("--seed", type=int, default=0, metavar="N", help="of the search (default: 0)")
    _results(parser)
    _input(parser)


def _known(add: _AddArgument) -> None:
    add("--known", metavar="FILE", help="keep these: a saved result, or factors × columns")


def _concepts(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "which concepts")
    add("--count", action="store_true", help="print only their number")
    _least_sizes(add)
    _running(parser, cluster=True)
    _input(parser)


def _verify(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="a file from --output")
    _input(parser)


def _report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="a file from --output")
    add = _group(parser, "results")
    add("--apply", action="store_true", help="FILE is another table; give it these factors")
    _outputs(add)
    _input(parser)


def _convert(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "writing")
    add("--to", choices=FORMATS, metavar="FORMAT", help="default: by TARGET's suffix")
    _input(parser)
    parser.add_argument("target", metavar="TARGET", help="the file to write, or - to print it")


def _least_sizes(add: _AddArgument) -> None:
    add("--min-rows", type=int, default=0, metavar="N", help="only those with so many rows")
    add("--min-columns", type=int, default=0, metavar="N", help="only those with so many columns")


def _running(parser: argparse.ArgumentParser, *, cluster: bool) -> _AddArgument:
    add = _group(parser, "running")
    add("-j", "--n-jobs", "--jobs", type=int, metavar="N", help="threads (default: every core)")
    add("--progress", action=_SWITCH, help="default: on a terminal, after a second")
    if cluster:
        add("--scheduler", metavar="ADDRESS", help="use the workers of this Dask scheduler")
    return add


def _results(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "results")
    add("-o", "--output", metavar="RESULT", help="save the result, also during the run")
    add("--simplify", action="store_true", help="the same product from fewer assignments")
    add(
        "--factor-cost",
        type=float,
        metavar="C",
        help="simplify for the least C * factors + assignments; may add factors",
    )
    _outputs(add)


def _outputs(add: _AddArgument) -> None:
    add("--top", type=int, default=10, metavar="N", help="how many factors to print (default: 10)")
    add("--attributes", metavar="FILE", help="a line for each row, for rules and outliers")
    add("--csv", metavar="PREFIX", help="write PREFIX_A.csv and PREFIX_B.csv")
    add("--long", action="store_true", help="--csv writes lists, also of the exceptions")
    add(
        "--report",
        action="append",
        default=[],
        metavar="FILE",
        help="write a page (.html) or a workbook (.xlsx) for a reviewer; repeatable",
    )
    add("--plot", metavar="IMAGE", help="draw the factors (.png, .svg, .pdf)")


def _input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the table, or - for standard input")
    add = _group(parser, "reading FILE (default: told from its content)")
    add("--format", metavar="FORMAT", help=", ".join(FORMATS))
    add("--header", action=_SWITCH, help="the first row names the columns")
    add("--row-labels", action=_SWITCH, help="the first column names the rows")
    add("--header-rows", type=int, default=1, metavar="N", help="so many rows name the columns")
    add("--label-column", metavar="COLUMN", help="this column names the rows")
    add("--drop", action="append", metavar="COLUMN", help="leave it out; repeatable")
    add("--keep", action="append", metavar="COLUMN", help="read only these; repeatable")
    add("--where", action="append", metavar="COLUMN=VALUE", help="only such lines; repeatable")
    add("--drop-rows", action="append", metavar="ROW", help="by first cell or line; repeatable")
    add("--encoding", help="such as cp1250")
    add("--delimiter", type=_named_character, help="between cells, such as ';' or tab")
    add("--separator", type=_named_character, help="between the items within a cell")
    add("--skip-rows", type=int, default=0, metavar="N", help="ignore leading lines")
    add("--sheet", metavar="NAME", help="a sheet, a .cex context, or a .mat or .npz variable")
    add = _group(parser, "long tables (a COLUMN goes by name or from 0)")
    add("--pair", nargs=2, metavar=("ROW", "COLUMN"), help="their columns; A+B joins two")
    add("--value", metavar="COLUMN", help="it says whether a line is a one")
    add("--fill", action=_SWITCH, help="a blank name repeats the one above")
    add = _group(parser, "values other than 0 and 1")
    add("--threshold", type=threshold, metavar="T", help="numbers above T are ones; or nonzero")
    add("--ones", action="append", metavar="MARK", help="this mark is a one; repeatable")
    add("--zeros", action="append", metavar="MARK", help="this mark is a zero, and others are ones")
    add("--missing", choices=MISSING, help="default: error; in approximate, ignore")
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


def _named_character(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "newline": "\n"}.get(text, text)


def threshold(text: str) -> float | str:
    """argparse shows this function's name in its error, so it has no underscore."""
    return text if text == "nonzero" else float(text)
