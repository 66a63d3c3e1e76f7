"""Measures the program on awkward inputs, and prints each figure beside its target."""

import argparse
import importlib
import pkgutil
import tempfile
from pathlib import Path

from bench import awkward


def main() -> None:
    modules = pkgutil.iter_modules(awkward.__path__)
    known = sorted(module.name for module in modules if not module.name.startswith("_"))
    parser = argparse.ArgumentParser(prog="python -m bench.awkward", description=__doc__)
    parser.add_argument("program", type=Path, help="the pastdb program")
    parser.add_argument("names", nargs="*", help=f"by default all: {', '.join(known)}")
    parser.add_argument("--folder", type=Path, default=Path("build"), help="for scratch files")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"no input is called {min(unknown)}: choose from {', '.join(known)}")

    arguments.folder.mkdir(parents=True, exist_ok=True)
    print("| Input | Measured | Figure | Target |\n|---|---|---|---|", flush=True)
    for name in arguments.names or known:
        module = importlib.import_module(f"{awkward.__name__}.{name}")
        with tempfile.TemporaryDirectory(dir=arguments.folder) as scratch:
            for row in module.measure(arguments.program.resolve(), Path(scratch).resolve()):
                print(f"| {name} | {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
