"""What `write` writes, `read` reads back the same."""

import codecs
import datetime as dt
import io
import json
import math
import sys
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from format_helpers import costs, parse, written

import maxcsp
from maxcsp import FormatError, Model, read, write
from maxcsp._formats.native.values import Encoder, decoded

pytestmark = pytest.mark.filterwarnings("error")
EXACT = {
    "nan": math.nan,
    "decimal nan": Decimal("NaN"),
    "infinity": math.inf,
    "NaT": pd.NaT,
    "NA": pd.NA,
    "nanosecond": pd.Timestamp("2027-03-01 09:00:00.000000001"),
    "zoned nanosecond": pd.Timestamp("2027-10-31 01:30:00.000000001Z").tz_convert(ZoneInfo("Europe/Paris")),
    "nanoseconds": pd.Timedelta(-1001),
    "day": np.datetime64("2027-03-01"),
    "datetime64": np.datetime64("2027-03-01T09:00:00.000000001"),
    "quarters": np.timedelta64(3, "15m"),
    "months": np.timedelta64(3, "M"),
    "NumPy's NaT": np.datetime64("NaT", "s"),
    "fold": dt.datetime(2027, 10, 31, 2, fold=1),
    "zoned fold": dt.datetime(2027, 10, 31, 2, fold=1, tzinfo=ZoneInfo("Europe/Paris")),
    "in a tuple": ("Ada", pd.NaT, math.nan),
}


@pytest.mark.parametrize("format", ["json", "cfn"])
@pytest.mark.parametrize("value", EXACT.values(), ids=EXACT)
def test_a_value_keeps_its_type_and_its_rules(value, format):
    model = Model()
    row = [model.add_variable(name, [value, other]) for name, other in (("a", "x"), ("b", "y"))]
    model.add_all_different(row, weight=4)
    model.add_count(row, value, at_most=0, weight=1)
    back = parse(written(model, format))
    assert repr([v.values for v in back.variables]) == repr([v.values for v in model.variables])
    assert list(costs(back).values()) == list(costs(model).values()) == [6, 1, 1, 0]


def test_the_schema_knows_every_spelling():
    jsonschema = pytest.importorskip("jsonschema")
    schema = json.loads((Path(maxcsp.__file__).parent / "_formats" / "native" / "schema.json").read_text())
    document = json.loads(written(Model(), "json")) | {"domains": [list(map(Encoder(), EXACT.values()))]}
    jsonschema.validate(document, schema)


@pytest.mark.parametrize("zone", [ZoneInfo("Europe/Paris"), "dateutil/Europe/Paris", "UTC"])
def test_the_hours_when_clocks_go_back_stay_apart(zone):
    hours, encode = pd.date_range("2027-10-31", periods=5, freq="h", tz=zone), Encoder()
    for given in (hours, hours.to_pydatetime()):
        assert [decoded(encode(hour)).timestamp() for hour in given] == [hour.timestamp() for hour in hours]


def test_values_of_pandas_without_pandas(monkeypatch):
    model = Model()
    model.add_variable("day", [pd.NaT])
    text = written(model, "json")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(FormatError, match="install pandas"):
        parse(text)


NAMES = ["c", "cover", "h", "p", "1", "0", "-1", "MARKOV", "bayes", "min", "//a", "name", "problem", "Ångström", "東京"]


@pytest.mark.parametrize("format", ["json", "cfn", "wcsp"])
@pytest.mark.parametrize("name", NAMES)
def test_any_name_on_any_small_model(name, format, tmp_path):
    for sizes in ([], [1], [2, 3]):
        for weight in (None, 3, maxcsp.HARD):
            model = Model(name)
            row = [model.add_variable(f"x{i}", range(size)) for i, size in enumerate(sizes)]
            if weight:
                model.add_cost(row, lambda *_, weight=weight: weight)
            for path in (tmp_path / f"m.{format}", tmp_path / "m"):
                write(model, path, format=format)
                for back in (read(path), read(path, format=format), parse(path.read_bytes())):
                    assert (back.name, costs(back)) == (name, costs(model))


@pytest.mark.parametrize("format", ["json", "cfn"])
@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437", "shift_jis", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_text_file_in_any_encoding(encoding, format, tmp_path):
    model, path = Model("café"), tmp_path / "m"
    model.add_cost([model.add_variable("Zoë", ["東京", "дом", "😀"])], [1, 2, 3], name="Ørsted")
    with open(path, "w", encoding=encoding) as file:
        write(model, file, format=format)
    write(model, codecs.getwriter(encoding)(raw := io.BytesIO()), format=format)
    with open(path, encoding=encoding) as file:
        for back in (read(file), read(path), parse(raw.getvalue())):
            assert (back.name, back.variables[0].name, back.rules[0].name) == ("café", "Zoë", "Ørsted")
            assert costs(back) == costs(model)


def test_a_wcsp_name_in_another_encoding():
    file = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    write(Model("café"), file, format="wcsp")
    assert parse(file.buffer.getvalue()).name == "café"
    with pytest.raises(FormatError, match="open the file as UTF-8"):
        write(Model("дом"), file, format="wcsp")
