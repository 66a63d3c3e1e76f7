"""The pages of the manual, cut into prose and blocks."""

import os
import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("PASTDB_PROGRAM", ROOT / "build/pastdb")).resolve()
PAGES = ["README.md", *sorted(str(page.relative_to(ROOT)) for page in ROOT.glob("docs/**/*.md"))]

BLOCK = re.compile(
    r"""
    (?: ^\ *<!--\ not\ run:\ (?P<excuse>\w[^\n]*)\ -->\n+ )?
    (?: ^(?P<margin>\ *)```(?P<language>\w*)\n (?P<fenced>.*?) ^(?P=margin)```$
      | (?<=\n\n) (?P<indented> (?:\ {4}[^\n]+\n)+ ) )
    """,
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)


@dataclass
class Block:
    line: int
    language: str
    code: str
    excuse: str | None  # From `<!-- not run: REASON -->` above it.
    output: str | None = None  # From a `text` block straight after it.


def blocks_of(text: str) -> list[Block]:
    blocks: list[Block] = []
    last_end = 0
    for found in BLOCK.finditer(text):
        code = textwrap.dedent(found["indented"] or found["fenced"])
        language = found["language"]
        if found["indented"]:
            language = "gremlin" if code.startswith("g.") else "sh"
        follows_a_block = bool(blocks) and not text[last_end : found.start()].strip()
        if language == "text" and follows_a_block and not found["excuse"]:
            assert blocks[-1].output is None, f"two outputs follow line {blocks[-1].line}"
            blocks[-1].output = code
        else:
            blocks.append(
                Block(text.count("\n", 0, found.start()) + 1, language, code, found["excuse"])
            )
        last_end = found.end()
    return blocks


def prose_of(text: str) -> str:
    return BLOCK.sub("", text)


def code_spans_of(text: str) -> list[str]:
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose_of(text))]


def lines_of(code: str) -> list[str]:
    """With each continued line joined to the next."""
    return code.replace("\\\n", "").splitlines()


def read(page: str) -> str:
    return (ROOT / page).read_text()
