"""Records what this release stores, says and makes public, for later ones to be tested against."""

import shutil
import sys
import tempfile
from pathlib import Path

import exchanges
import stored
from running import RELEASES, run
from surface import public_names


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        version = run(scratch, "--version").split()[1]
        if (RELEASES / version).exists():
            sys.exit(f"{version} is frozen already; raise the version in CMakeLists.txt")
        release = scratch / version
        release.mkdir()
        stored.write_all(release, scratch)
        exchanges.write_all(release, scratch)
        (release / "public.txt").write_text("\n".join(public_names(scratch)) + "\n")
        shutil.copytree(release, RELEASES / version)


if __name__ == "__main__":
    main()
