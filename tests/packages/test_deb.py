"""The Debian package, installed with apt in a minimal Debian."""

import re

import main_job
import pytest
from places import booted, built
from shells import CASES, bash_script, fish_script, zsh_script

DATA = "/var/lib/pastdb/db"
SERVICE = "pastdb://localhost"


@pytest.fixture
def installed(root):
    root.run("dpkg", "--purge", "tzdata")  # So that the package must bring it.
    root.receive(built("pastdb*.deb"))
    root.install("./" + built("pastdb*.deb").name)
    return root


def test_the_program_works_with_only_its_dependencies(installed, version):
    assert installed.run("dpkg-query", "--show", "pastdb").split() == ["pastdb", version]
    main_job.check_program(installed, "pastdb", "db")

    installed.shell("printf 'object,time,location\\nbus,2024-07-01 12:00,stop\\n' > local.csv")
    installed.shell("pastdb import db local.csv --timezone Europe/Vienna")
    assert "2024-07-01T10:00:00Z" in installed.run(
        "pastdb", "query", "db", "g.objects('bus').trace()", "--format", "csv"
    )

    notices = installed.run("cat", "/usr/share/doc/pastdb/copyright")
    for library in ("CLI11", "fast_float", "@codemirror/view", "leaflet", "preact"):
        assert library in notices


def test_the_man_page_and_the_completions_work(installed):
    installed.install("man-db", "bash-completion", "zsh", "fish")
    assert installed.shell("man --warnings=w pastdb 2>&1 >/dev/null") == ""
    assert "pastdb import db sightings.csv --locations cameras.csv" in installed.run(
        "man", "pastdb"
    )

    load = ". /usr/share/bash-completion/bash_completion; _completion_loader pastdb; "
    for line, word in CASES.items():
        assert installed.run("bash", "-c", load + bash_script(line)).split() == [word]
    for line, word in {**CASES, "pastdb import db job/si": main_job.SIGHTINGS}.items():
        assert installed.run("fish", "-c", fish_script(line)).split() == [word]
        assert installed.run("timeout", "60", "zsh", "-fc", zsh_script(line)).split() == [word]


def start_service(machine):
    machine.run("systemctl", "enable", "--now", "pastdb")
    await_service(machine)


def await_service(machine):
    machine.run("timeout", "60", "sh", "-c", f"until pastdb status {SERVICE}; do sleep 0.1; done")


def service_has(machine, name):
    return machine.run("systemctl", "show", "--value", "--property", name, "pastdb").strip()


def test_the_service_runs_and_its_data_outlives_the_package(installed, root_folder):
    installed.install("systemd", "iproute2", "man-db")
    # The package must be free to stop and restart its service, which the container confines.
    installed.run("rm", "/usr/sbin/policy-rc.d")
    assert installed.shell("systemd-analyze verify pastdb.service 2>&1") == ""
    installed.run(
        "systemd-analyze", "security", "--offline=yes", "--threshold=20", "pastdb.service"
    )
    deb = built("pastdb*.deb").name

    with booted(root_folder) as machine:
        assert service_has(machine, "ActiveState") == "inactive"
        start_service(machine)
        main_job.check_program(machine, "pastdb", SERVICE)
        machine.shell(f"pastdb backup {SERVICE} backups; pastdb check {SERVICE}")
        listening = re.findall(r"\S+:\d+", machine.run("ss", "--listening", "--tcp", "--numeric"))
        assert sorted(listening) == ["127.0.0.1:7278", "127.0.0.1:7279"]
        first = service_has(machine, "MainPID")
        assert machine.run("stat", "--format=%U", f"/proc/{first}") == "pastdb\n"
        assert machine.run("stat", "--format=%U %a", "/var/lib/pastdb") == "pastdb 700\n"

        machine.run("dpkg", "--install", deb)  # As an upgrade does.
        await_service(machine)
        assert service_has(machine, "MainPID") != first

        machine.run("dpkg", "--remove", "pastdb")
        assert service_has(machine, "ActiveState") == "inactive"
        machine.shell(f"dpkg --purge pastdb; test ! -e /etc/pastdb; test -d {DATA}")

        machine.run("dpkg", "--install", deb)
        assert service_has(machine, "UnitFileState") == "disabled"
        start_service(machine)
        main_job.check_queries(machine, "pastdb", SERVICE)
