"""File sizes, and page cache control."""

import os
from pathlib import Path


def files_in(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def bytes_in(folder: Path) -> int:
    return sum(path.stat().st_size for path in files_in(folder))


def cache(folder: Path) -> None:
    for path in files_in(folder):
        with path.open("rb") as file:
            while file.read(1 << 22):
                pass


def flush(folder: Path, evict: bool = False) -> None:
    """Syncs first, because the kernel evicts only clean pages."""
    for path in files_in(folder):
        with path.open("rb") as file:
            os.fsync(file.fileno())
            if evict:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
