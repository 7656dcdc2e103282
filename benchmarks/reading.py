"""Time `read` beside toulbar2's reader on .wcsp files, unpacked first.

    python benchmarks/reading.py FILE.wcsp[.xz]... [--repeats 5]

Each reading runs in a fresh process, and only the call that reads is timed. The two readers take turns, and the
best time of each is kept. Memory is how far the call raised the process's peak. Needs the `bench` extra and Linux.
"""

from __future__ import annotations

import argparse
import lzma
import subprocess
import sys
import tempfile
from pathlib import Path

READERS = {
    "maxcsp": "from maxcsp._formats import read",
    "toulbar2": "import pytoulbar2; read = pytoulbar2.CFN().Read",
}
MEASURE = """
import re, sys, time
def peak():
    return int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024
before, start = peak(), time.perf_counter()
read(sys.argv[1])
print(time.perf_counter() - start, peak() - before)
"""


def measure(reader: str, path: Path) -> tuple[float, float]:
    """Seconds and MiB."""
    command = [sys.executable, "-c", READERS[reader] + MEASURE, str(path)]
    seconds, memory = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[-2:]
    return float(seconds), float(memory)


def row(path: Path, repeats: int) -> str:
    runs = [[measure(reader, path) for reader in READERS] for _ in range(repeats)]
    (ours, our_memory), (theirs, their_memory) = map(min, zip(*runs, strict=True))
    times = f"{ours:.3f} | {theirs:.3f} | {theirs / ours:.2f}"
    return f"| {path.stem} | {path.stat().st_size / 2**20:.1f} | {times} | {our_memory:.0f} | {their_memory:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description="Time maxcsp's .wcsp reader beside toulbar2's.")
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    print("| File | MiB | maxcsp s | toulbar2 s | Speed-up | maxcsp MiB | toulbar2 MiB |")
    print("|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for path in arguments.files:
            plain = Path(folder, path.name.removesuffix(".xz"))
            plain.write_bytes(lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes())
            print(row(plain, arguments.repeats), flush=True)


if __name__ == "__main__":
    main()
