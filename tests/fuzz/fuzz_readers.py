"""Fuzz one reader with atheris. The only outcomes allowed are a model and a `FormatError`.

    python tests/fuzz/fuzz_readers.py FORMAT CORPUS_FOLDER -max_total_time=600

The folder is seeded from tests/formats/data. Inputs that fail are saved in it as `crash-*`.
"""

import io
import random
import re
import shutil
import sys
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["maxcsp"], enable_loader_override=False):
    from maxcsp import FormatError, Limits, ModelError
    from maxcsp._formats import _registry, read

    for listed in _registry.FORMATS:
        listed.module("reader")

SEEDS = {"wcsp": "*.wcsp", "cfn": "*.cfn", "xcsp3": "*3.xml", "xcsp2": "*2.xml", "dimacs": "*.col"}
SEEDS |= {"json": "*.json", "wcnf": "*.wcnf", "uai": "*.uai", "opb": "*.[ow][pb][bo]"}
LIMITS = Limits(variables=300, domain_size=300, table_cells=20_000, total_cells=200_000, file_items=5000)
EDGES = [str(n).encode() for k in (0, 1, 31, 57, 60, 62, 63, 64, 200) for n in (2**k, 2**k - 1, -(2**k))]
EDGES += b"inf -infinity * %0 %... 0.5 1e9 0.0000000001 null [] {} mod pow set xor sqr 1..0 ".split(b" ")


def mutate(data, most, seed):
    """Mostly swap whole words or lines, since changed bytes seldom get past the syntax."""
    rng = random.Random(seed)
    pieces = re.split(rb"([-\w.%*]+)", data) if rng.random() < 0.8 else re.split(rb"([^\n]+)", data)
    if len(pieces) < 3 or rng.random() < 0.3:
        return atheris.Mutate(data, most)
    pieces[rng.randrange(1, len(pieces), 2)] = rng.choice(EDGES if rng.random() < 0.4 else pieces[1::2])
    return b"".join(pieces)[:most]


def main():
    format, corpus = sys.argv[1], Path(sys.argv[2])
    corpus.mkdir(parents=True, exist_ok=True)
    for seed in (Path(__file__).parents[1] / "formats" / "data").glob(SEEDS[format]):
        shutil.copy(seed, corpus)

    def try_one(data):
        try:
            model = read(
                io.BytesIO(data),
                format=format if len(data) % 8 else None,
                colors=3 if format == "dimacs" else None,
                limits=LIMITS,
            )
        except FormatError:
            return
        try:
            model._settle_doubts()
        except ModelError:  # a misspelt value: the file opens, and solving it is refused
            return
        model.evaluate({variable: variable.values[-1] for variable in model.variables})

    warnings.simplefilter("ignore")
    warnings.simplefilter("error", RuntimeWarning)  # NumPy's overflows
    options = [f"-artifact_prefix={corpus}/", "-timeout=20", "-max_len=8192", *sys.argv[3:]]
    atheris.Setup([sys.argv[0], str(corpus), *options], try_one, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
