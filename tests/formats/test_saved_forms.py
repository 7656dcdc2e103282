"""However a file was saved or is handed over, it gives the same model."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys

import pytest
from format_helpers import DATA, costs, outline, parse

from maxcsp import FormatError
from maxcsp._formats import read

SAMPLES = ["small.wcsp", "small.cfn", "small.col", "small3.xml", "small2.xml"]
FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "utf-16 little-endian, unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines and trailing spaces": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip in two members": lambda text: gzip.compress(text[:40].encode()) + gzip.compress(text[40:].encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "lzma": lambda text: lzma.compress(text.encode(), lzma.FORMAT_ALONE, preset=0),
    "bz2 of utf-16": lambda text: bz2.compress(text.encode("utf-16")),
}


def options(sample):
    return {"colors": 2} if sample.endswith(".col") else {}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_forms(sample, form, tmp_path):
    clean = read(DATA / sample, **options(sample))
    path = tmp_path / sample.upper()
    path.write_bytes(FORMS[form]((DATA / sample).read_text()))
    model = read(path, **options(sample))
    assert (outline(model), costs(model)) == (outline(clean), costs(clean))


@pytest.mark.parametrize("sample", SAMPLES)
def test_open_files_and_standard_input(sample, monkeypatch):
    data, clean = (DATA / sample).read_bytes(), outline(read(str(DATA / sample), **options(sample)))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(data))))
    for file in ("-", io.BytesIO(data), io.StringIO("\ufeff" + data.decode())):
        assert outline(read(file, **options(sample))) == clean


def test_legacy_code_pages():
    assert parse("café€ 0 0 0 1".encode("cp1252")).name == "café€"
    text = '<?xml version="1.0" encoding="koi8-r"?><instance><variables><var id="дом">1</var></variables></instance>'
    with pytest.raises(FormatError, match="encoding koi8-r is not supported"):
        parse(text.encode("koi8-r"))
    assert read(io.TextIOWrapper(io.BytesIO(text.encode("koi8-r")), "koi8-r")).variables[0].name == "дом"
    assert parse(text.encode()).variables[0].name == "дом"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "name", ["p", "é", "café€", "Ångström", "ÉÉ", "§§§", "°±²", "a_é_ß_Ø", "“x”…", "coding:cp1252é"]
)
def test_a_short_file_keeps_its_letters(name, encoding):
    for end in ("", "\n"):
        assert parse(f"{name} 0 0 0 1{end}".encode(encoding)).name == name


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_a_damaged_later_stream_is_not_dropped(packer):
    first, second = packer.compress(b"h 1 0\n"), packer.compress(b"3 -1 0\n")
    assert len(parse(first + second).rules) == 2
    for rest in (second[:-5], second[:12] + bytes(8) + second[20:], b"3 -1 0\n"):
        with pytest.raises(FormatError, match="cut off, damaged"):
            parse(first + rest)


def test_the_decoder_is_imported_only_to_read():
    code = "import sys, maxcsp; maxcsp.Model(), maxcsp.read; sys.exit('charset_normalizer' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sample", [*SAMPLES, "stored-0.1.0.cfn"])
def test_a_file_cut_off_anywhere_is_never_read_in_silence(sample, tmp_path):
    data = (DATA / sample).read_bytes().rstrip()
    for size in range(0, len(data), 1 + len(data) // 300):
        file = io.BytesIO(data[:size])
        file.name = sample
        with pytest.raises((FormatError, UserWarning), match=rf"{sample}, line \d+: "):
            read(file, **options(sample))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "the file is empty"),
        (b"hello there", "cannot tell the format"),
        (b"PK\3\4\x14\0\0\0", "binary"),
        (gzip.compress(b"p 0 0 0 1", mtime=0)[:-4], "compressed data is cut off"),
        (gzip.compress(b"p 0 0 0 1", mtime=0)[:-8] + bytes(8), "damaged"),
        (gzip.compress(b"p 0 0 0 1", mtime=0) + b"more", "followed by something else"),
        ("p 0 0 0 1".encode("utf-16")[:-1], "UTF-16"),
        (b"p\x81 0 0 0 1", "for another encoding"),
    ],
)
def test_what_is_not_a_problem_file(data, message):
    with pytest.raises(FormatError, match=message):
        parse(data)


def test_format_names():
    assert len(parse("p edge 2 0", "col", colors=1).variables) == 2
    with pytest.raises(FormatError, match="unknown format 'lp'; choose from cfn"):
        parse("", "lp")
    with pytest.raises(FileNotFoundError):
        read(DATA / "absent.wcsp")
