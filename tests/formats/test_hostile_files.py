"""Small files that ask for too much are refused before the memory is taken."""

import gzip
import os
import subprocess
import sys

import pytest
from format_helpers import parse

from maxcsp import FormatError, Limits

CAPPED = """
import resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
from maxcsp import FormatError
from maxcsp._formats import read
try:
    read(sys.argv[1], colors=3 if sys.argv[1].endswith(".col") else None)
except FormatError as error:
    print(error)
print(time.process_time())
"""


def xcsp3(variables, constraints=""):
    return f"<instance><variables>{variables}</variables><constraints>{constraints}</constraints></instance>"


def xcsp2(domain):
    return f'<instance><domains><domain name="D">{domain}</domain></domains><variables/></instance>'


WIDE = '<array id="x" size="[3]">1..90000</array>'
LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(10))
CASES = {
    "variables.wcsp": ("p 4000000000 2 0 1\n2 2", "Limits(variables="),
    "variables.col": ("p edge 4000000000 0", "Limits(variables="),
    "variables.xml": (xcsp3('<array id="x" size="[2000][2000000]">0</array>'), "Limits(variables="),
    "table.wcsp": ("p 3 90000 1 9 90000 90000 90000 2 0 1 -1 = 0 0", "Limits(table_cells="),
    "table.cfn": ("{{p <9} [90000 90000 90000] {{[0 1 2] [0]}}}", "Limits(table_cells="),
    "table.xml": (xcsp3(WIDE, "<intension>eq(mul(x[0],x[1]),x[2])</intension>"), "Limits(table_cells="),
    "tuples.wcsp": (f"p 1 2 1 9 2 1 0 0 {10**30} 0 1", "the end of the file"),
    "domain.wcsp": (f"p 1 1 0 1 -{10**11}", "Limits(domain_size="),
    "domain.cfn": (f"{{{{p <9}} [{10**11}] []}}", "Limits(domain_size="),
    "domain3.xml": (xcsp3(f'<var id="x">0..{10**11}</var>'), "Limits(domain_size="),
    "domain2.xml": (xcsp2(f"0..{10**11}"), "Limits(domain_size="),
    "repeat.xml": (xcsp3(WIDE, f"<allDifferent>0x{10**11}</allDifferent>"), "Limits(file_items="),
    "brackets.cfn": ("[" * 200_000, "expected"),
    "parameters.cfn": ("{{p <9} [2] {{[0] type: t params: " + "[" * 200_000, "Limits(nesting="),
    "expression.xml": (xcsp3("", f"<intension>{'not(' * 200_000}</intension>"), "Limits(nesting="),
    "elements.xml": ("<instance>" + "<block>" * 200_000, "Limits(nesting="),
    "entities.xml": (f'<!DOCTYPE instance [<!ENTITY e0 "ha">{LAUGHS}]><instance>&e10;</instance>', "entities"),
    "external.xml": ('<!DOCTYPE instance [<!ENTITY e SYSTEM "other.txt">]><instance>&e;</instance>', "entities"),
    "salldiff.wcsp": ("p 3 300000 1 9 300000 300000 300000 3 0 1 2 -1 salldiff var 1", "Limits(file_items="),
    "channel.xml": (xcsp3('<array id="x" size="[3000]">0..2999</array>', "<channel>x[]</channel>"), "(file_items="),
    "variables.wcnf": ("h 900000 0", "Limits(file_items="),
    "variables.uai": ("MARKOV 4000000000 2", "Limits(variables="),
    "table.json": ('{"maxcsp_model": 1, "tables": [{"shape": [90000, 90000]}]}', "Limits(table_cells="),
    "brackets.json": ('{"maxcsp_model": 1, "name": ' + "[" * 200_000, "nesting"),
    "bomb.wcsp.gz": (None, "Limits(file_bytes="),
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on address space")
@pytest.mark.skipif("LD_PRELOAD" in os.environ, reason="a sanitizer needs more address space than the cap")
@pytest.mark.parametrize("name", CASES)
@pytest.mark.memory_cap
def test_refused_quickly_under_a_memory_cap(name, tmp_path):
    text, message = CASES[name]
    (tmp_path / name).write_bytes(text.encode() if text else gzip.compress(b" " * 2**24) * 256)
    command = [sys.executable, "-c", CAPPED, tmp_path / name]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, env=environment)
    assert done.returncode == 0, done.stderr
    refusal, seconds = done.stdout.splitlines()
    assert name in refusal
    assert message in refusal.replace(name, "")
    assert float(seconds) < 5


def test_a_caller_can_move_a_limit():
    text = "p 2 4 1 9  4 4  2 0 1 0 0"
    with pytest.raises(FormatError, match="16 is over the limit of 15"):
        parse(text, limits=Limits(table_cells=15))
    assert len(parse(text, limits=Limits(table_cells=16)).rules) == 1
    deep = xcsp3("", f"<intension>{'not(' * 220}0{')' * 220}</intension>")
    assert parse(deep, limits=Limits(nesting=250)).evaluate({}).cost == 1
