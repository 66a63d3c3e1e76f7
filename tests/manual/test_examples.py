"""Each page's blocks run in order, in a folder of its own, and print what it shows.

A `text` block straight after another is its output. A block that cannot run has
`<!-- not run: REASON -->` above it. given.sh makes the files that a page takes for granted.
With PASTDB_REWRITE_DOCS=1, outputs that differ are written into the pages.
"""

import json
import os
import re
import shlex
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import pytest
from pages import PAGES, ROOT, Block, blocks_of, read
from terminal import Terminal

# For each page and language, the test that runs such blocks, and how many it runs.
RUN_ELSEWHERE = {
    ("docs/cpp.md", "cmake"): ("tests/drivers/cpp/connection_test.cpp", 1),
    ("docs/cpp.md", "cpp"): ("tests/drivers/cpp/connection_test.cpp", 1),
    ("docs/gremlin.md", "java"): ("tests/gremlin/java/DriverTest.java", 1),
    ("docs/gremlin.md", "js"): ("tests/gremlin/js/driver.test.mjs", 1),
    ("docs/gremlin.md", "python"): ("tests/gremlin/python/test_manual.py", 1),
    ("docs/javascript.md", "js"): ("tests/drivers/js/programs.test.mjs", 1),
    ("docs/python.md", "python"): ("tests/drivers/python/test_manual.py", 2),
}

TIMING = re.compile(r"\b\d[\d.,]* (µs|ms|s)\b")


@pytest.fixture
def terminal(tmp_path: Path) -> Iterator[Terminal]:
    opened = Terminal(tmp_path)
    yield opened
    opened.stop_jobs()


def run(block: Block, terminal: Terminal) -> str:
    match block.language:
        case "sh":
            # That is what runs these tests.
            return terminal.type(re.sub(r"^make test\n", "", block.code, flags=re.MULTILINE))
        case "gremlin":
            return terminal.run(f"pastdb query db --file - <<< {shlex.quote(block.code)}")
        case "python":
            return terminal.run(f"python -c {shlex.quote(block.code)}")
    pytest.fail(f"nothing runs a block of '{block.language}'; mark it <!-- not run: REASON -->")


def check_planted_answers(terminal: Terminal) -> None:
    (answers,) = terminal.folder.glob("*/answers.jsonl")
    for planted in map(json.loads, answers.read_text().splitlines()):
        printed = terminal.run(f"pastdb query db --format jsonl {shlex.quote(planted['query'])}")
        assert list(map(json.loads, printed.splitlines())) == planted["results"], planted["about"]


def runnable_blocks(page: str) -> list[Block]:
    return [
        block
        for block in blocks_of(read(page))
        if not block.excuse and (page, block.language) not in RUN_ELSEWHERE
    ]


@pytest.mark.parametrize("page", [page for page in PAGES if runnable_blocks(page)])
def test_examples_run_and_print_what_is_shown(page: str, terminal: Terminal) -> None:
    terminal.run(shlex.join(["sh", str(ROOT / "tests/manual/given.sh"), page]))
    for block in runnable_blocks(page):
        print(f"{page}:{block.line}")  # So that a failure says how far it got.
        printed = run(block, terminal)
        if block.output is None or TIMING.sub("", printed) == TIMING.sub("", block.output):
            continue
        assert "PASTDB_REWRITE_DOCS" in os.environ, f"{page}:{block.line} prints:\n{printed}"
        before = f"{block.code}```\n\n```text\n"
        (ROOT / page).write_text(
            read(page).replace(f"{before}{block.output}```", f"{before}{printed}```")
        )
    # A tutorial that makes its own data asserts its own answer.
    if page.startswith("docs/tutorials/") and "pastdb generate" in read(page):
        check_planted_answers(terminal)


def test_other_tests_run_the_blocks_that_are_left_to_them() -> None:
    blocks = Counter((page, block.language) for page in PAGES for block in blocks_of(read(page)))
    for (page, language), (test, count) in RUN_ELSEWHERE.items():
        assert page in read(test)
        assert blocks[page, language] == count, f"{test} runs {count} of {page}"
