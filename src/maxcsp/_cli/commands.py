"""The `maxcsp` command: what each subcommand does, and how every failure becomes one line."""

from __future__ import annotations

import contextlib
import io
import json
import os
import re
import shlex
import sys
import tempfile
import warnings
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from .. import Evaluation, Placement, compare, conflict, read, solve, write
from .._basics.errors import FormatError, ModelError
from .._basics.limits import Limits
from .._basics.spelling import text_of
from .._formats._output import _replace
from .._model.model import Model
from .._results import report
from .._results.result import Interrupted, Result
from ..generate import random_csp
from . import answers, arguments

_FAILED, _MISUSED, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _run(argv)
    except arguments.UsageError as error:
        return _fail(str(error), _MISUSED)
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)
    except BrokenPipeError:
        return _fail("the output was closed before all of it was written", _PIPE_CLOSED)
    except MemoryError:
        return _fail("out of memory")
    except OSError as error:
        cause = error.strerror or str(error)
        return _fail(f"{error.filename}: {cause}" if error.filename else cause)
    except (ModelError, FormatError) as error:
        return _fail(str(error))
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        return _fail(f"internal error: {error!r}; PYTHONDEVMODE=1 shows where")


def _run(argv: Sequence[str] | None) -> int:
    try:
        args = arguments.parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            return _COMMANDS[args.command](args)
    finally:
        _flush()


def _flush() -> None:
    """Meet a failure to write here, and spare the interpreter from meeting it again at exit."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        raise


def _fail(message: str, status: int = _FAILED) -> int:
    _say(message)
    return status


def _say(message: str) -> None:
    """One line on standard error, with the library's advice put in the command's terms."""
    message = re.sub(r"Limits\((\w+)=\.\.\.\)", r"--limit \1=N", message)
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(f"maxcsp: {report.printable(message)}", file=sys.stderr)


def _read(args: Namespace) -> Model:
    return read(args.file, format=args.format, colors=args.colors, limits=Limits(**dict(args.limit)))


class _Inline(io.StringIO):
    """JSON typed in place of an answer file's name, as an open file."""

    name = "<inline answer>"

    def __str__(self) -> str:
        return self.name


def _answer_file(given: str) -> Any:
    return _Inline(given) if given.lstrip().startswith("{") and not os.path.exists(given) else given


def _assignment(given: str, model: Model, advice: bool = False) -> dict[Any, Any]:
    return answers.read_assignment(_answer_file(given), model, advice=advice)


def _solve(args: Namespace) -> int:
    if args.output == "-":
        args.output, args.json = None, True
    if args.output is not None:
        _check_output(args.output, args.file)
    model = _read(args)
    options = ("algorithm", "heuristic", "time_limit", "node_limit", "target", "seed", "workers")
    try:
        result, status = solve(model, **{name: getattr(args, name) for name in options}, **_inputs(args, model)), 0
    except Interrupted as interruption:
        result, status = interruption.result, _INTERRUPTED
    try:
        if args.output is not None:
            _replace(args.output, answers.as_json(result).encode())
    except OSError:
        args.output = None  # the screen is now the only place for the assignment
        raise
    finally:
        _show(result, args)
    return status


def _check_output(output: str, problem: str) -> None:
    """Find out now, and not after a long search, that the answer cannot be saved."""
    if os.path.isdir(output) or not os.path.basename(output):
        raise FormatError(f"--output needs the name of a file, not the folder {output!r}")
    try:
        os.stat(output)
    except FileNotFoundError:
        pass
    else:
        if not os.access(output, os.W_OK):
            raise FormatError(f"{output}: the file is read-only")
        if not os.path.isfile(output):  # a pipe or a device, which is written in place
            return
        if os.path.isfile(problem) and os.path.samefile(output, problem):
            raise FormatError(f"{output}: the answer would overwrite the problem")
    try:
        tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(output))).close()
    except OSError as error:
        error.filename = output
        raise


def _inputs(args: Namespace, model: Model) -> dict[str, Any]:
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    return {
        "hint": None if args.hint is None else _assignment(args.hint, model, advice=True),
        "fixed": answers.parse_fixes(args.fix, model) or None,
        "progress": on_terminal if args.progress is None else args.progress,
    }


def _show(result: Result, args: Namespace) -> None:
    if args.json:
        print(answers.as_json(result), end="")
        return
    print(report.as_text(result, report.printable(f"`{_conflict_command(args)}`")))
    assignment = result.assignment if result.closest is None else result.closest.assignment
    if assignment and args.output is None:
        print("assignment:" if result.closest is None else "the closest assignment:")
        for name, value in assignment.items():
            print(report.printable(f"  {name} = {text_of(value) if isinstance(value, Placement) else value}"))


def _conflict_command(args: Namespace) -> str:
    options = [("--format", args.format), ("--colors", args.colors), *(("--fix", fix) for fix in args.fix)]
    options += [("--limit", f"{name}={amount}") for name, amount in args.limit]
    words = [str(word) for option in options if option[1] is not None for word in option]
    return shlex.join(["maxcsp", "conflict", args.file, *words])


def _score(given: str, model: Model) -> Evaluation:
    assignment = _assignment(given, model)
    try:
        return model.evaluate(assignment)
    except ModelError as error:
        raise FormatError(f"{_answer_file(given)}: {error}") from None


def _print(thing: Any, args: Namespace) -> int:
    if args.json:
        print(json.dumps(thing.to_dict()))
    else:
        print(*map(report.printable, str(thing).split("\n")), sep="\n")
    return 0


def _evaluate(args: Namespace) -> int:
    return _print(_score(args.answer, _read(args)), args)


def _compare(args: Namespace) -> int:
    model = _read(args)
    return _print(compare(_score(args.before, model), _score(args.after, model)), args)


def _conflict(args: Namespace) -> int:
    model = _read(args)
    return _print(conflict(model, fixed=answers.parse_fixes(args.fix, model) or None, time_limit=args.time_limit), args)


def _convert(args: Namespace) -> int:
    return _write(_read(args), args)


def _generate(args: Namespace) -> int:
    tightness = args.p2 if args.p2_high is None else (args.p2, args.p2_high)
    return _write(random_csp(args.n, args.m, args.p1, tightness, seed=args.seed), args)


def _write(model: Model, args: Namespace) -> int:
    write(model, args.output, format=args.to or ("cfn" if args.output == "-" else None))
    return 0


_COMMANDS = {
    "solve": _solve,
    "evaluate": _evaluate,
    "compare": _compare,
    "conflict": _conflict,
    "convert": _convert,
    "generate": _generate,
}
