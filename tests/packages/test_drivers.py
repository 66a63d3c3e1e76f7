"""The packages of the Python and JavaScript drivers."""

import sys

import main_job
from places import built


def test_the_wheel(folder, address, version):
    folder.run(sys.executable, "-m", "venv", "venv")
    folder.run("venv/bin/pip", "install", built(f"pastdb-{version}-*.whl"))
    main_job.check_driver(folder, address, "venv/bin/python", "job/ask.py")


def test_pip_installs_from_git_without_protoc(root_with_repository, address):
    root = root_with_repository
    root.install("python3-venv")
    assert root.shell("command -v protoc cc || true") == ""
    root.run("python3", "-m", "venv", "venv")
    root.run("venv/bin/pip", "install", "git+file:///root/pastdb.git#subdirectory=clients/python")
    main_job.check_driver(root, address, "venv/bin/python", "job/ask.py")


def test_the_npm_tarball(folder, address, version):
    folder.run("npm", "install", "--prefix", ".", built(f"pastdb-{version}.tgz"))
    folder.run("test", "-f", "node_modules/pastdb/dist/index.d.ts")
    main_job.check_driver(folder, address, "node", "job/ask.mjs")
