"""`cmake --install`, and the C++ driver inside another project."""

import re

import main_job
from places import BUILD, CHECKOUT


def test_install_gives_the_program_and_a_package(folder, address, version, tmp_path):
    major = int(version.partition(".")[0])
    # Moved afterwards, to check that the install is relocatable.
    folder.run("cmake", "--install", BUILD, "--prefix", "first")
    manifest = (BUILD / "install_manifest.txt").read_text().splitlines()
    assert all(path.startswith(str(tmp_path / "first")) for path in manifest), manifest
    folder.run("mv", "first", "prefix")
    main_job.check_program(folder, "prefix/bin/pastdb", "db")

    configure = f"cmake -G Ninja -S job -DCMAKE_PREFIX_PATH={tmp_path}/prefix"
    folder.shell(f"{configure} -B build -DVERSION={major}.0; cmake --build build")
    main_job.check_driver(folder, address, "build/ask")
    assert f"[libpastdb_client.so.{major}]" in folder.run("readelf", "--dynamic", "build/ask")
    refusal = folder.shell(f"! {configure} -B older -DVERSION={major - 1}.1 2>&1")
    assert "compatible with requested version" in " ".join(refusal.split())


def settings(root, build):
    """What a user can set in a build's cache, which all its targets share."""
    return set(re.findall(r"(?m)^(\w+):\w+=", root.run("cmake", "-N", "-LA", build)))


def test_fetch_content_builds_only_the_driver(root_with_repository, address):
    root = root_with_repository
    root.receive(CHECKOUT / "tools/install-packages")
    root.run("./install-packages", "client")
    assert root.shell("command -v node npm || pkg-config --modversion rocksdb || true") == ""
    root.shell("cmake -G Ninja -S job -B build -DREPOSITORY=/root/pastdb.git")

    root.shell("mkdir alone; echo 'project(alone LANGUAGES CXX)' > alone/CMakeLists.txt")
    root.shell("cmake -G Ninja -S alone -B alone/build")
    added = settings(root, "build") - settings(root, "alone/build")
    assert "FETCHCONTENT_BASE_DIR" in added
    assert {name for name in added if name.startswith(("CMAKE_", "PASTDB_", "CPACK_"))} == set()
    root.run("test", "!", "-e", "build/compile_commands.json")
    compiling = root.shell("ninja -C build -t commands CMakeFiles/ask.dir/ask.cc.o | tail -n 1")
    own_flags = [word for word in compiling.split() if re.match(r"-(?![MIoc])", word)]
    assert own_flags == ["-std=gnu++20"]
    linking = root.shell("ninja -C build -t commands ask | tail -n 1")
    assert [word for word in linking.split() if re.match(r"-(?!o|Wl,-rpath)", word)] == []

    root.shell("cmake --build build --parallel $(nproc)")
    libraries = root.shell("find build -name '*.a' -printf '%f\\n' | sort").split()
    assert libraries == ["libpastdb_model.a", "libpastdb_protocol.a", "libpastdb_remote.a"]
    main_job.check_driver(root, address, "build/ask")
