import shutil
from pathlib import Path

import pytest
from running import releases


@pytest.fixture(params=releases(), ids=lambda path: path.name)
def release(request: pytest.FixtureRequest, tmp_path: Path) -> Path:
    """A copy, which a test may change."""
    return shutil.copytree(request.param, tmp_path / "release")
