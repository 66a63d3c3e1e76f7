"""Scripts that print what a shell completes at the end of a line."""

import shlex

# Each has one completion.
CASES = {
    "pastdb se": "serve",
    "pastdb user re": "remove",
    "pastdb import db --timez": "--timezone",
    "pastdb query db --format g": "geojson",
    "pastdb user add users ann --role w": "write",
    "pastdb generate pl": "plates",
}


def bash_script(line: str) -> str:
    words = line.split(" ")
    return (
        f"COMP_WORDS=({shlex.join(words)}); COMP_CWORD={len(words) - 1}; "
        f"_pastdb pastdb {shlex.join([words[-1], words[-2]])}; echo ${{COMPREPLY[@]}}"
    )


def fish_script(line: str) -> str:
    return f"complete --do-complete {shlex.quote(line)} | cut -f 1"


def zsh_script(line: str) -> str:
    """zsh completes only at a terminal. There, `pastdb` just notes its last argument."""
    setup = "autoload compinit; compinit -D; pastdb() { echo $@[-1] > completed; exit }"
    return (
        f"rm -f completed; zmodload zsh/zpty; zpty shell zsh -f; zpty -w shell {shlex.quote(setup)}"
        f"; zpty -w shell {shlex.quote(line)}$'\\t'; zpty -r shell > /dev/null; cat completed"
    )
