"""CMake, Python and npm each want the version in a file of their own."""

import json
import re

from places import CHECKOUT, PROGRAM, run


def test_every_part_has_one_version(version):
    cmake = re.search(r"project\(pastdb VERSION (\S+)", (CHECKOUT / "CMakeLists.txt").read_text())
    lock = json.loads((CHECKOUT / "clients/js/package-lock.json").read_text())
    versions = {
        "CMake": cmake[1],
        "the program": run(PROGRAM, "--version").split()[1],
        "npm": json.loads((CHECKOUT / "clients/js/package.json").read_text())["version"],
        "npm's lock": lock["version"],
        "npm's locked package": lock["packages"][""]["version"],
    }
    assert versions == dict.fromkeys(versions, version)
