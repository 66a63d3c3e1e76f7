"""TLS, users and roles."""

import os
import subprocess
from pathlib import Path

import pastdb
import pytest
from servers import ENDLESS, NOON, PROGRAM, Serve, Server, add_star, edge_count

PASSWORD = "correct horse ü"


def make_certificate(folder: Path, name: str, valid_for: str) -> Path:
    """It is its own issuer, and its key lies beside it."""
    path = folder / f"{name}.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    subject = ["-subj", f"/CN={name}", "-addext", f"subjectAltName={valid_for}"]
    files = ["-out", str(path), "-keyout", str(path.with_suffix(".key"))]
    subprocess.run([*request.split(), *subject, *files], check=True, capture_output=True)
    return path


def serve_tls(serve: Serve, certificate: Path) -> Server:
    return serve("--tls-cert", certificate, "--tls-key", certificate.with_suffix(".key"))


def test_tls_carries_large_writes_and_streams(serve: Serve, tmp_path: Path) -> None:
    certificate = make_certificate(tmp_path, "good", "IP:127.0.0.1,DNS:localhost")
    server = serve_tls(serve, certificate)
    notes = [f"{number:02}" * 200_000 for number in range(30)]
    with pastdb.connect(f"{server.address}?ca={certificate}") as db, db.writer() as writer:
        for note in notes:
            writer.add_edge("a", NOON, "door", properties={"note": note})
    server.restart()
    with pastdb.connect(f"pastdb://localhost:{server.port}?ca={certificate}") as db:
        add_star(db)
        with db.query(ENDLESS) as endless:
            assert next(endless) in ("a", "door", "hub", "gate")
            assert sorted(db.query("g.objects('a').outE().values('note')")) == notes


def test_an_untrusted_certificate_is_refused(serve: Serve, tmp_path: Path) -> None:
    server = serve_tls(serve, make_certificate(tmp_path, "unknown", "IP:127.0.0.1"))
    other = make_certificate(tmp_path, "other", "IP:127.0.0.1")
    for option in ("tls=on", f"ca={other}"):
        with pytest.raises(pastdb.InputError, match="certificate .* is refused.*ca=FILE"):
            pastdb.connect(f"{server.address}?{option}")


def test_a_certificate_for_another_name_is_refused(serve: Serve, tmp_path: Path) -> None:
    certificate = make_certificate(tmp_path, "elsewhere", "DNS:db.example")
    server = serve_tls(serve, certificate)
    for host in ("127.0.0.1", "localhost"):
        with pytest.raises(pastdb.InputError, match="mismatch"):
            pastdb.connect(f"pastdb://{host}:{server.port}?ca={certificate}")


def test_tls_on_one_side_only_names_the_cure(serve: Serve, tmp_path: Path) -> None:
    secure = serve_tls(serve, make_certificate(tmp_path, "good", "IP:127.0.0.1"))
    with pytest.raises(pastdb.InputError, match="tls=on"):
        pastdb.connect(secure.address)
    with pytest.raises(pastdb.InputError, match="tls=off"):
        pastdb.connect(f"{serve().address}?tls=on")


def test_a_missing_ca_file_is_named(server: Server, tmp_path: Path) -> None:
    with pytest.raises(pastdb.InputError, match="nowhere.pem"):
        pastdb.connect(f"{server.address}?ca={tmp_path}/nowhere.pem")


def add_user(users: Path, name: str, role: str, password: str = PASSWORD) -> None:
    environment = os.environ | {"PASTDB_PASSWORD": password}
    command = [str(PROGRAM), "user", "add", str(users), name, "--role", role]
    subprocess.run(command, env=environment, check=True)


@pytest.fixture(scope="module")
def users(tmp_path_factory: pytest.TempPathFactory) -> Path:
    path = tmp_path_factory.mktemp("users") / "users"
    add_user(path, "reader", "read")
    add_user(path, "feed", "write")
    return path


def test_bad_credentials_are_refused_and_not_echoed(serve: Serve, users: Path) -> None:
    server = serve("--users", users)
    for user, password in (("feed", "sesame street"), ("nobody", PASSWORD), (None, None)):
        with pytest.raises(pastdb.InputError) as caught:
            pastdb.connect(server.address, user=user, password=password)
        assert caught.value.code == "unauthenticated"
        assert "sesame" not in str(caught.value) and "horse" not in str(caught.value)


def test_roles_and_where_the_user_comes_from(
    serve: Serve, users: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    server = serve("--users", users)
    as_reader = f"pastdb://reader@127.0.0.1:{server.port}"
    with pastdb.connect(as_reader, user="feed", password=PASSWORD) as db:
        add_star(db, 1)

    monkeypatch.setenv("PASTDB_USER", "feed")
    monkeypatch.setenv("PASTDB_PASSWORD", PASSWORD)
    with pastdb.connect(server.address) as db:
        add_star(db, 1)

    with pastdb.connect(as_reader) as db:
        with pytest.raises(pastdb.InputError) as caught:
            add_star(db, 1)
        assert caught.value.code == "forbidden"
        assert caught.value.rows == [{"object": "hub", "time": NOON, "location": "gate"}]
        assert edge_count(db) == 2


def test_a_writer_that_cannot_log_in_keeps_its_rows(serve: Serve, tmp_path: Path) -> None:
    users, others = tmp_path / "users", tmp_path / "others"
    add_user(users, "feed", "write")
    add_user(others, "feed", "write", "another password")
    server = serve("--users", users)

    def swap_passwords() -> None:
        first, second = users.read_bytes(), others.read_bytes()
        users.write_bytes(second)
        others.write_bytes(first)
        server.restart()

    with pastdb.connect(server.address, user="feed", password=PASSWORD) as db:
        swap_passwords()
        writer = db.writer(timeout=1e6)
        writer.add_edge("a", NOON, "gate")
        with pytest.raises(pastdb.InputError) as caught:
            writer.flush()
        assert caught.value.code == "unauthenticated"
        swap_passwords()
        writer.close()
        assert edge_count(db) == 1
