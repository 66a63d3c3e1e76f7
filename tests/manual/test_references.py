"""What the manual names exists: links, source files, classes, flags and targets."""

import re
from functools import cache
from pathlib import Path

import pytest
from manual import Command, read_command
from pages import PAGES, PROGRAM, ROOT, blocks_of, code_spans_of, lines_of, prose_of, read

FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
SOURCE_FILE = re.compile(r"[\w*/-]+\.(cpp|h|py|mk|ts|tsx|mjs|proto)")
SOURCE_FOLDERS = [
    path.name
    for path in ROOT.iterdir()
    if path.is_dir() and not re.match(r"build|\.(?!ci)", path.name)
]


@cache
def sources() -> list[Path]:
    found = (path for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*"))
    return [path for path in found if "node_modules" not in path.parts]


@cache
def text_of(folder: str, *suffixes: str) -> str:
    return "\n".join(
        path.read_text()
        for path in sources()
        if path.suffix in suffixes and path.is_relative_to(ROOT / folder)
    )


@cache
def program() -> Command:
    return read_command(str(PROGRAM))


def flags_of(command: Command) -> set[str]:
    """With those of its subcommands."""
    return {name for each in command.walk() for option in each.options for name in option.names}


def anchors_of(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", prose_of(page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def code_of(page: str) -> list[str]:
    """Its code spans, and the lines of its shell blocks, run or not."""
    scripts = [block.code for block in blocks_of(read(page)) if block.language in ("sh", "")]
    return code_spans_of(read(page)) + [line for script in scripts for line in lines_of(script)]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page: str) -> None:
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)]+)\)", re.sub(r"`[^`]+`", "", prose_of(read(page)))):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    assert broken == []


@pytest.mark.parametrize("page", PAGES)
def test_source_paths_exist(page: str) -> None:
    missing = []
    for word in re.findall(r"[\w.*/-]+", " ".join(code_spans_of(read(page)))):
        top, slash, _ = word.removeprefix("./").partition("/")
        if slash and top in SOURCE_FOLDERS:
            exists = any(ROOT.glob(word))
        elif SOURCE_FILE.fullmatch(word):
            exists = any(path.match(word) for path in sources())
        else:
            continue
        if not exists:
            missing.append(word)
    assert missing == []


def test_the_map_of_the_paper_names_code_where_it_is() -> None:
    groups = re.findall(r"((?:`\w+`(?:, | and )?)+) in `(\w+)/`", read("docs/paper.md"))
    assert len(groups) > 20
    missing = [
        f"{name} in {folder}/"
        for names, folder in groups
        for name in re.findall(r"`(\w+)`", names)
        if not re.search(
            rf"^(class|struct|enum class) {name}\b[^;]*\{{|^\S.* {name}\(",
            text_of(folder, ".h", ".cpp"),
            re.MULTILINE,
        )
    ]
    assert missing == []


@pytest.mark.parametrize("page", ["docs/architecture.md", "docs/storage.md", "CONTRIBUTING.md"])
def test_types_and_functions_exist(page: str) -> None:
    code = re.sub(r"//.*", "", text_of("", ".h", ".cpp", ".proto"))
    identifiers = set(re.findall(r"\w+", code))
    named = [
        found[1]
        for span in code_spans_of(read(page))
        if (found := re.fullmatch(r"(?:\w+::)*(k?[A-Z][a-z]\w*)", span))
    ]
    assert named != []
    assert [name for name in named if name not in identifiers] == []


@pytest.mark.parametrize("page", PAGES)
def test_commands_and_their_flags_exist(page: str) -> None:
    flags = {command.word: flags_of(command) for command in program().children}
    missing = []
    for code in code_of(page):
        for part in re.split(r" \| |&&|; ", code):
            if typed := re.search(r"(?:^|[ /])pastdb ([a-z]+)\b(.*)", part):
                command, rest = typed.groups()
            else:
                command, _, rest = part.partition(" ")
            if command in flags:
                missing += [f"{command} {f}" for f in FLAG.findall(rest) if f not in flags[command]]
            elif typed and FLAG.search(rest):
                missing.append(command)
    assert missing == []


@pytest.mark.parametrize("page", PAGES)
def test_a_flag_on_its_own_is_of_the_program_or_of_a_script(page: str) -> None:
    scripts = "".join(text_of(folder, ".py") for folder in ("bench", "tools", "tests"))
    known = flags_of(program()) | set(re.findall(r'"(--[a-z-]+)', scripts))
    named = [flag[0] for span in code_spans_of(read(page)) if (flag := FLAG.match(span))]
    assert [flag for flag in named if flag not in known] == []


@pytest.mark.parametrize("page", PAGES)
def test_make_targets_exist(page: str) -> None:
    rules = read("Makefile") + text_of("", ".mk")
    targets = " ".join(re.findall(r"^([\w -]+):", rules, re.MULTILINE)).split()
    named = re.findall(r"^(?:sudo )?make ([a-z][\w-]*)", "\n".join(code_of(page)), re.MULTILINE)
    assert [target for target in named if target not in targets] == []
