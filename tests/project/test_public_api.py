"""Pins the public names and signatures. A release may add to stored/api.txt, but never change or drop a line."""

import importlib
import inspect
import os
import subprocess
import sys
from pathlib import Path

import maxcsp

STORED = Path(__file__).parents[1] / "stored" / "api.txt"


def signature(function):
    parameters = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(parameters))


def describe(prefix, holder, names):
    for name in names:
        thing = getattr(holder, name, None)
        yield f"{prefix}.{name}{signature(thing) if inspect.isfunction(thing) or inspect.ismethod(thing) else ''}"
        if inspect.ismodule(thing):
            yield from describe(f"{prefix}.{name}", thing, thing.__all__)
        elif inspect.isclass(thing):
            own = [base for base in thing.__mro__ if base.__module__.startswith("maxcsp")]
            members = {member for base in own for member in (*vars(base), *inspect.get_annotations(base))}
            made_by_users = ["__init__"] * (thing in (maxcsp.Model, maxcsp.Limits))
            yield from describe(f"{prefix}.{name}", thing, made_by_users + sorted(m for m in members if m[0] != "_"))


def surface():
    result = maxcsp.solve(maxcsp.Model())
    instances = {"Result": result, "Evaluation": maxcsp.Model().evaluate({}), "Model": maxcsp.Model()}
    fields = [f"maxcsp.{kind}.{name}" for kind, one in instances.items() for name in vars(one) if name[0] != "_"]
    return sorted({*describe("maxcsp", maxcsp, maxcsp.__all__), *fields})


def test_the_public_surface_is_the_stored_one():
    assert surface() == STORED.read_text().splitlines()


def test_every_other_module_is_underscored():
    files = Path(maxcsp.__file__).parent.glob("[a-z]*.py")
    assert {file.stem for file in files} == {"cpsat", "generate", "labeling", "plot"}


def test_importing_loads_no_engine_reader_or_extra():
    script = "import sys, maxcsp; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "maxcsp._model" in loaded
    assert not [name for name in ("maxcsp._engines", "maxcsp._formats", "ortools", "matplotlib") if name in loaded]


def test_the_environment_picks_a_kernel():
    command = [sys.executable, "-c", "import maxcsp; print(maxcsp.solve(maxcsp.Model()).stats.kernel)"]
    last = importlib.import_module("maxcsp._engines.kernels").available()[-1]
    good, bad = (
        subprocess.run(command, env={**os.environ, "MAXCSP_KERNEL": name}, capture_output=True, text=True)
        for name in (last, "quantum")
    )
    assert good.stdout.strip() == last and "MAXCSP_KERNEL=quantum cannot be used" in bad.stderr
