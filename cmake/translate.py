"""`translate.py OPTIONS... -- FILES...` runs Cython on those files whose C, in the working folder, is out of date.

One process takes many files, since starting Cython costs more than translating most of them.
"""

import gc
import sys
from pathlib import Path


def is_stale(source: Path) -> bool:
    """Cython lists what a file reads after a colon, in the form that `make` takes."""
    made, listing = Path(f"{source.stem}.c"), Path(f"{source.stem}.c.dep")
    if not (made.exists() and listing.exists()):
        return True
    lines = [line.strip(" \\") for line in listing.read_text().splitlines()[1:]]
    inputs = [source, Path(__file__), *[Path(line.replace("\\ ", " ")) for line in lines if line]]
    return any(not path.exists() or path.stat().st_mtime > made.stat().st_mtime for path in inputs)


def main() -> None:
    split = sys.argv.index("--")
    options, sources = sys.argv[1:split], sys.argv[split + 1 :]
    if stale := [source for source in sources if is_stale(Path(source))]:
        gc.set_threshold(200_000)
        from Cython.Compiler.Main import main as cython

        sys.argv[1:] = [*options, "--depfile", "-o", ".", *stale]
        cython(command_line=1)


if __name__ == "__main__":
    main()
