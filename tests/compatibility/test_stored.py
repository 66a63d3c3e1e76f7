"""What was stored with any release opens, whole."""

import json
import shutil
from pathlib import Path

import pastdb
import pytest
from running import run, served
from stored import EDGES, IMPORTS, PASSWORD, graph_of, restarted_cluster, stream


def recorded(release: Path, name: str = "db") -> list[str]:
    return json.loads((release / "graphs.json").read_text())[name]


def count_edges(release: Path, database: str) -> int:
    return int(run(release, "query", database, "g.E().count()", "--format", "jsonl"))


def use(release: Path, database: str) -> None:
    """It has the graph in both orders, knows its imports, and can be changed."""
    for plan in ("KT", "ST"):
        assert graph_of(release, database, plan) == recorded(release)
    assert "ok: " in run(release, "check", database)
    for arguments in IMPORTS:
        assert "already imported" in run(release, "import", database, *arguments)
    run(release, "import", database, *IMPORTS[1], "--undo")
    assert count_edges(release, database) == EDGES - 2
    run(release, "import", database, *IMPORTS[1])
    run(release, "purge", database)
    assert graph_of(release, database) == recorded(release)


def test_a_folder_of_a_killed_server(release: Path) -> None:
    use(release, "db")


def test_that_folder_needs_its_log(release: Path) -> None:
    shutil.rmtree(release / "db/log")
    assert count_edges(release, "db") == EDGES - 1


def test_a_plane(release: Path) -> None:
    assert graph_of(release, "plane") == recorded(release, "plane")


@pytest.mark.parametrize("number", ["1", "2"])
def test_a_backup(release: Path, number: str) -> None:
    run(release, "restore", "backups", "restored", "--number", number)
    use(release, "restored")


def test_backups_can_be_added_to(release: Path) -> None:
    run(release, "backup", "db", "backups")
    assert run(release, "check", "backups").count("whole") == 3


def test_an_export(release: Path) -> None:
    run(release, "import", "imported", "export")
    assert graph_of(release, "imported") == recorded(release)


def test_a_cluster(release: Path) -> None:
    with restarted_cluster(release / "cluster") as cluster:
        use(release, cluster.address)
        stream(cluster.address)
        assert count_edges(release, cluster.address) == EDGES + 1


def test_a_users_file(release: Path) -> None:
    with served(release / "db", "--users", str(release / "users")) as server:
        address = f"pastdb://{server.address}"
        with pastdb.connect(address, user="ann", password=PASSWORD) as db:
            assert db.query("g.E().count()").to_list() == [EDGES]
        with pytest.raises(pastdb.InputError, match="wrong"):
            pastdb.connect(address, user="ann", password="a wrong guess")
