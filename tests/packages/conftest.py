import json
import platform
import subprocess
import tomllib

import pytest

pytest.register_assert_rewrite("main_job", "places")

from places import AS_ROOT, CHECKOUT, HERE, PROGRAM, in_folder, in_root, run  # noqa: E402


@pytest.fixture(scope="session")
def version():
    """The Python driver's version. test_versions.py checks the others against it."""
    project = tomllib.loads((CHECKOUT / "clients/python/pyproject.toml").read_text())
    return project["project"]["version"]


@pytest.fixture
def folder(tmp_path):
    """A folder outside the checkout, with the job's files."""
    place = in_folder(tmp_path)
    place.receive(HERE / "job")
    return place


@pytest.fixture(scope="session")
def roots():
    """The folder that holds the `minimal` Debian root. Not in /tmp, which may forbid devices."""
    parent = run("mktemp", "--directory", "/var/tmp/pastdb-roots.XXXXXX").strip()
    try:
        suite = platform.freedesktop_os_release()["VERSION_CODENAME"]
        run(HERE / "make-root", suite, f"{parent}/minimal")
        yield parent
    finally:
        run(*AS_ROOT, "rm", "-rf", "--one-file-system", parent)


@pytest.fixture
def root_folder(roots, tmp_path):
    copy = f"{roots}/{tmp_path.name}"
    run(*AS_ROOT, "cp", "--archive", f"{roots}/minimal", copy)
    return copy


@pytest.fixture
def root(root_folder):
    """A minimal Debian for this test alone, with the job's files."""
    place = in_root(root_folder)
    place.receive(HERE / "job")
    return place


@pytest.fixture
def root_with_repository(root, tmp_path):
    """A minimal Debian that also has git, and the last commit in /root/pastdb.git."""
    run("git", "-C", CHECKOUT, "bundle", "create", tmp_path / "bundle", "HEAD")
    root.receive(tmp_path / "bundle")
    root.install("git")
    root.shell("git init --bare -b main pastdb.git; git -C pastdb.git fetch ../bundle HEAD:main")
    return root


@pytest.fixture
def address(tmp_path):
    """The address of an empty server."""
    serve = [PROGRAM, "serve", tmp_path / "served", "--listen", "127.0.0.1:0", "--http", "none"]
    with subprocess.Popen(serve, stderr=subprocess.PIPE) as server:
        try:
            yield "pastdb://" + json.loads(server.stderr.readline())["address"]
        finally:
            server.kill()
