"""The command's grammar."""

from __future__ import annotations

import argparse
import dataclasses
from typing import NoReturn

from .. import __version__
from .._basics.limits import Limits

_LIMITS = [field.name for field in dataclasses.fields(Limits)]


class UsageError(Exception):
    """Arguments that do not parse."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def parser() -> argparse.ArgumentParser:
    root = _Parser(prog="maxcsp", description="Solve over-constrained problems, and say which rules gave way.")
    root.add_argument("--version", action="version", version=f"maxcsp {__version__}")
    commands = root.add_subparsers(dest="command", required=True)
    for name, add_arguments, summary in (
        ("solve", _solve, "find the best assignment"),
        ("evaluate", _evaluate, "score a saved answer, with no search"),
        ("compare", _compare, "say what moved between two saved answers, and what that cost"),
        ("conflict", _conflict, "name hard rules that cannot hold together"),
        ("convert", _convert, "rewrite a problem as .json, .cfn or .wcsp"),
        ("generate", _generate, "write a random binary MAX-CSP"),
    ):
        add_arguments(commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."))
    return root


def _solve(command: argparse.ArgumentParser) -> None:
    _problem(command)
    _fix_and_time_limit(command)
    add = command.add_argument
    add("--algorithm", default="auto", help="auto (the default), pefc3, rds, edac, learning or local")
    add("--heuristic", default="auto", help="auto, highest_weight, lowest_support, largest_mean or weighted_degree")
    add("--node-limit", type=int, metavar="N", help="stop after this many nodes")
    add("--target", type=cost, metavar="COST", help="stop at an answer this good")
    add("--hint", metavar="ANSWER", help="start from an answer file, or a JSON object of names and values")
    add("--seed", type=int, default=0, metavar="N", help="for ties and local search (default: 0)")
    add("--workers", type=int, default=1, metavar="N", help="threads; -1 is every core (default: 1)")
    add("--progress", action=argparse.BooleanOptionalAction, help="default: on if standard error is a terminal")
    add("-o", "--output", metavar="ANSWER", help="save the answer as JSON")
    _json(command)


def _evaluate(command: argparse.ArgumentParser) -> None:
    _problem(command)
    command.add_argument("answer", help="an answer file, or a JSON object of names and values")
    _json(command)


def _compare(command: argparse.ArgumentParser) -> None:
    _problem(command)
    command.add_argument("before", help="an answer file, or a JSON object of names and values")
    command.add_argument("after", help="another")
    _json(command)


def _conflict(command: argparse.ArgumentParser) -> None:
    _problem(command)
    _fix_and_time_limit(command)
    _json(command)


def _convert(command: argparse.ArgumentParser) -> None:
    _problem(command)
    command.add_argument("output", help="the file to write; - is standard output")
    _to(command)


def _generate(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("n", type=int, help="variables")
    add("m", type=int, help="values of each")
    add("p1", type=float, help="probability that a pair of variables is constrained")
    add("p2", type=float, help="probability that a pair of their values conflicts")
    add("p2_high", type=float, nargs="?", help="draw each constraint's tightness between p2 and this")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("-o", "--output", default="-", metavar="FILE", help="default: standard output")
    _to(command)


def _problem(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", help="the problem, plain or compressed; - is standard input")
    add("--format", help="the problem's format, if neither its name nor its content tells")
    add("--colors", type=int, metavar="N", help="the number of colours, for a DIMACS graph")
    add("--limit", type=_limit, action="append", default=[], metavar="NAME=N", help=f"set one of {', '.join(_LIMITS)}")


def _fix_and_time_limit(command: argparse.ArgumentParser) -> None:
    command.add_argument("--fix", action="append", default=[], metavar="NAME=VALUE", help="may be repeated")
    command.add_argument("-t", "--time-limit", type=float, metavar="SECONDS", help="not counting reading")


def _json(command: argparse.ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", help="print JSON in place of the report")


def _to(command: argparse.ArgumentParser) -> None:
    command.add_argument("--to", metavar="FORMAT", help="json, cfn or wcsp (default: by name; cfn on standard output)")


def cost(text: str) -> int | float:
    """Whole numbers stay exact past 2^53. Argparse puts this function's name in its message."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def _limit(text: str) -> tuple[str, int]:
    name, _, amount = text.replace("-", "_").partition("=")
    if name not in _LIMITS or not amount.replace(",", "").replace("_", "").isdecimal() or amount[0] in "_,":
        raise argparse.ArgumentTypeError(f"expected NAME=N, with a whole N and one of {', '.join(_LIMITS)}")
    return name, int(amount.replace(",", "").replace("_", ""))
