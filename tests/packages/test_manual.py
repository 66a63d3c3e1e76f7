"""packaging/manual.py against the program's help. test_deb.py has man, zsh and fish themselves."""

import gzip
import re
import sys

import pytest
from places import CHECKOUT, PROGRAM, run
from shells import CASES, bash_script


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    run(sys.executable, "-B", CHECKOUT / "packaging/manual.py", PROGRAM, folder)
    return folder


def helps(*words):
    """Each command's words and help."""
    text = run(PROGRAM, *words, "--help")
    yield words, text
    listed = text.partition("\nSubcommands:\n")[2].partition("\n\n")[0]
    for child in re.findall(r"(?m)^  (\S+)", listed):
        yield from helps(*words, child)


def bash_offers(made, line):
    return set(run("bash", "-c", f". {made}/pastdb.bash; {bash_script(line)}").split())


def test_the_man_page_has_every_command_flag_and_example(made):
    page = gzip.decompress((made / "pastdb.1.gz").read_bytes()).decode()
    for escape, letter in {r"\-": "-", r"\(aq": "'", r"\(dq": '"'}.items():
        page = page.replace(escape, letter)
    top, *others = page.split("\n.SS ")
    commands = list(helps())
    assert ("user", "add") in dict(commands)
    for section, (words, text) in zip([top, *others], commands, strict=True):
        assert re.search(r"Usage: (.*)", text)[1] in section
        for flag in re.findall(r"(?m)^  (--\S+)", text):
            assert rf"\fB{flag}\fR" in section, words
        for example in re.findall(r"(?m)^  (pastdb .*)", text):
            assert example in section.splitlines()


def test_bash_offers_every_flag(made):
    for words, text in helps():
        flags = set(re.findall(r"(?m)^  (?:-h,)?(--\S+)", text))
        assert bash_offers(made, " ".join(["pastdb", *words, "--"])) == flags


@pytest.mark.parametrize("line", CASES)
def test_bash_completes(made, line):
    assert bash_offers(made, line) == {CASES[line]}
