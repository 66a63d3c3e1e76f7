"""Writes a man page and shell completions from the program's help, so that they cannot drift.

Usage: manual.py PROGRAM FOLDER
"""

import gzip
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

HELP_COLUMN = 30  # Where CLI11 starts an argument's description.
PATH_WORDS = {"DB", "DIR", "FILE", "FOLDER"}
ARGUMENT = re.compile(
    r"(?P<names>\S+)(?: (?!REQUIRED|Excludes:|\.\.\.)(?P<value>\S+))?(?P<repeats> \.\.\.)?"
    r"(?: REQUIRED)?(?: Excludes: (?P<excludes>.+))?"
)


@dataclass
class Argument:
    """An option, or a positional argument."""

    names: list[str]
    value: str
    repeats: bool
    help: str
    group: str

    @property
    def choices(self) -> str:
        return self.value.replace("|", " ") if "|" in self.value else ""

    @property
    def is_path(self) -> bool:
        return (self.value or self.names[0]) in PATH_WORDS


@dataclass
class Command:
    name: str  # With those above it, as in "pastdb user add".
    summary: str
    usage: str
    positionals: list[Argument] = field(default_factory=list)
    options: list[Argument] = field(default_factory=list)
    children: list["Command"] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    examples: list[str] = field(default_factory=list)

    @property
    def word(self) -> str:
        return self.name.split()[-1]

    @property
    def function(self) -> str:
        return "_" + self.name.replace(" ", "_")

    def walk(self) -> Iterator["Command"]:
        yield self
        for child in self.children:
            yield from child.walk()


def output_of(*words: str) -> str:
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def rows(lines: list[str]) -> Iterator[tuple[str, str]]:
    """The two columns of a table. A left cell that is too wide has a line to itself."""
    for row in re.split(rf"\n(?! {{{HELP_COLUMN}}})", "\n".join(lines)):
        if "\n" in row:
            left, right = row.split("\n", 1)
        elif row[HELP_COLUMN - 1 : HELP_COLUMN].strip():
            left, right = row, ""
        else:
            left, right = row[:HELP_COLUMN], row[HELP_COLUMN:]
        yield left.strip(), " ".join(right.split())


def read_argument(left: str, description: str, group: str) -> Argument:
    parts = ARGUMENT.fullmatch(left)
    if parts is None:
        raise ValueError(f"cannot read {left!r} in the help")
    if parts["excludes"]:
        description += f"; not with {parts['excludes']}"
    names = parts["names"].split(",")
    return Argument(names, parts["value"] or "", bool(parts["repeats"]), description, group)


def read_command(program: str, *words: str) -> Command:
    head, *blocks = re.split(r"\n{2,}", output_of(program, *words, "--help").strip())
    summary, usage = head.split("\nUsage: ")
    command = Command(" ".join(["pastdb", *words]), summary.rstrip("."), usage)
    for block in blocks:
        heading, *lines = block.split("\n")
        if heading in ("Example:", "Examples:"):
            command.examples = [line.removeprefix("  ") for line in lines]
        elif heading == "Subcommands:":
            command.children = [read_command(program, *words, name) for name, _ in rows(lines)]
        elif heading == "Positionals:":
            command.positionals = [read_argument(*row, "Arguments") for row in rows(lines)]
        elif lines and lines[0].startswith("  -"):
            command.options += [read_argument(*row, heading.rstrip(":")) for row in rows(lines)]
        else:
            command.remarks.append(block)
    if not command.options:
        raise ValueError(f"found no options in the help of {command.name}")
    return command


def roff(text: str) -> str:
    """Keeps quotes and dashes as they are typed, so that an example can be pasted."""
    escapes = {"\\": r"\e", "-": r"\-", "'": r"\(aq", '"': r"\(dq", "`": r"\(ga"}
    return re.sub(r"(?m)^\.", r"\\&.", text.translate(str.maketrans(escapes)))


def man_details(command: Command) -> Iterator[str]:
    group = ""
    for argument in command.positionals + command.options:
        if "--help" in argument.names and command.name != "pastdb":
            continue
        if argument.group != group:
            group = argument.group
            yield f".PP\n{roff(group)}:"
        value = rf" \fI{roff(argument.value)}\fR" if argument.value else ""
        more = " ..." if argument.repeats else ""
        yield f".TP\n\\fB{roff(', '.join(argument.names))}\\fR{value}{more}\n{roff(argument.help)}"
    yield from (f".PP\n{roff(remark)}" for remark in command.remarks)
    if command.examples:
        yield from (".PP\nFor example:\n.IP\n.EX", *map(roff, command.examples), ".EE")


def man_page(root: Command, version: str) -> Iterator[str]:
    yield f'.TH PASTDB 1 "" "{roff(version)}"\n.nh\n.ad l'
    yield f".SH NAME\npastdb \\- {roff(root.summary)}\n.SH SYNOPSIS\n{roff(root.usage)}"
    yield from (".SH DESCRIPTION", *man_details(root), ".SH COMMANDS")
    for child in root.children:
        for command in child.walk():
            yield f".SS {roff(command.usage)}\n{roff(command.summary)}."
            yield from man_details(command)
    yield ".SH FILES\n.TP\n.I /etc/pastdb/pastdb.toml\nThe settings of pastdb.service"
    yield ".TP\n.I /var/lib/pastdb\nIts data, which stays when the package is removed or purged"


def bash(root: Command) -> Iterator[str]:
    """Where the script offers nothing, bash completes file names, unless `compopt` stops it."""
    names = "|".join(shlex.quote(command.name) for command in root.walk())
    yield "_pastdb() {\n  local current=$2 previous=$3 command=pastdb word offers="
    yield '  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do'
    yield f'    case "$command $word" in {names}) command+=" $word" ;; esac\n  done'
    yield "  [[ $command == pastdb ]] && previous=pastdb"
    yield '  case "$command:$previous:$current" in'
    for command in root.walk():
        for option in command.options:
            if option.value:
                offer = f"offers='{option.choices}'; compopt +o default"
                action = "return" if option.is_path else offer
                yield f"    '{command.name}:{option.names[-1]}:'*) {action} ;;"
        flags = " ".join(option.names[-1] for option in command.options)
        yield f"    '{command.name}:'*:-*) offers='{flags}' ;;"
        first = [child.word for child in command.children]
        first += [argument.choices for argument in command.positionals[:1] if argument.choices]
        if first:
            offer = f"offers='{' '.join(first)}'; compopt +o default"
            yield f"    '{command.name}:{command.word}:'*) {offer} ;;"
    yield '  esac\n  mapfile -t COMPREPLY < <(compgen -W "$offers" -- "$current")\n}'
    yield "complete -o default -F _pastdb pastdb"


def zsh_value(argument: Argument) -> str:
    """The `:message:action` of a specification for `_arguments`."""
    action = f"({argument.choices})" if argument.choices else "_files" if argument.is_path else " "
    label = (argument.value or argument.names[0]).replace(":", r"\:")
    return f":{label}:{action}"


def zsh(root: Command) -> Iterator[str]:
    yield "#compdef pastdb"
    for command in root.walk():
        specs = []
        for option in command.options:
            description = re.sub(r"[][\\]", r"\\\g<0>", option.help)
            equals, value = ("=", zsh_value(option)) if option.value else ("", "")
            specs.append(f"{'*' * option.repeats}{option.names[-1]}{equals}[{description}]{value}")
        specs += ["*" * each.repeats + zsh_value(each) for each in command.positionals]
        yield f"{command.function}() {{"
        if command.children:
            specs += [":command:->command", "*::argument:->argument"]
            entries = shlex.join(f"{child.word}:{child.summary}" for child in command.children)
            yield f"  local context state state_descr line commands=({entries})"
            yield f"  local -A opt_args\n  _arguments {shlex.join(specs)} && return"
            yield "  case $state in\n    command) _describe command commands ;;"
            yield f"    argument) _call_function - {command.function}_$line[1] ;;\n  esac\n}}"
        else:
            yield f"  _arguments {shlex.join(specs)}\n}}"
    yield '_pastdb "$@"'


def fish_quoted(text: str) -> str:
    return "'" + re.sub(r"['\\]", r"\\\g<0>", text) + "'"


def fish(root: Command) -> Iterator[str]:
    names = " ".join(fish_quoted(command.name) for command in root.walk())
    yield "function __pastdb_is\n  set -l name pastdb\n  for word in (commandline -opc)[2..]"
    yield f'    contains -- "$name $word" {names}; and set name "$name $word"\n  end'
    yield '  test "$name" = "$argv"\nend'
    for command in root.walk():
        start = f"complete -c pastdb -n '__pastdb_is {command.name}'"
        for child in command.children:
            yield f"{start} -f -a {child.word} -d {fish_quoted(child.summary)}"
        for argument in command.positionals[:1]:
            if argument.choices:
                is_first = f"test (commandline -opc)[-1] = {command.word}"
                yield f"{start} -n '{is_first}' -f -a '{argument.choices}'"
        for option in command.options:
            value = " -rF" if option.is_path else f" -x -a '{option.choices}'" * bool(option.value)
            yield f"{start} -l {option.names[-1][2:]}{value} -d {fish_quoted(option.help)}"


def main(program: str, folder: Path) -> None:
    root = read_command(program)
    version = " ".join(output_of(program, "--version").split()[:2])
    page = "\n".join(man_page(root, version)) + "\n"
    (folder / "pastdb.1.gz").write_bytes(gzip.compress(page.encode(), mtime=0))
    for shell in (bash, zsh, fish):
        (folder / f"pastdb.{shell.__name__}").write_text("\n".join(shell(root)) + "\n")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], Path(sys.argv[2]))
