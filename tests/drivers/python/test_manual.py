import re
from pathlib import Path

import pytest
from servers import ROOT, Server


def test_the_examples_run_and_print_what_the_manual_says(
    server: Server,
    tmp_path: Path,
    monkeypatch: pytest.MonkeyPatch,
    capsys: pytest.CaptureFixture[str],
) -> None:
    manual = (ROOT / "docs/python.md").read_text()
    code = "".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL))
    printed = "".join(re.findall(r"```text\n(.*?)```", manual, re.DOTALL))
    assert code.count("pastdb://localhost") == code.count("connect(") > 0
    monkeypatch.chdir(tmp_path)
    exec(code.replace("pastdb://localhost", server.address), {})
    assert capsys.readouterr().out == printed
