import os
import re
import subprocess
import sys
from pathlib import Path

MANUAL = Path(__file__).resolve().parents[3] / "docs/gremlin.md"


def test_the_example_prints_what_the_manual_says() -> None:
    example = re.search(r"```python\n(.*?)```\s*```text\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    assert example is not None
    code = example[1].replace("ws://localhost:7279/gremlin", os.environ["GREMLIN_SCRATCH_URL"])
    assert code != example[1]
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == example[2]
