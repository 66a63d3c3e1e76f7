"""The build hook that makes `pastdb._wire` and its types from pastdb.proto.

protoc's own Python output refuses any protobuf runtime older than protoc. So the module holds only
protoc's descriptor, and has the runtime make the classes, which every declared version can do.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FileDescriptorSet
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PROTO = "pastdb.proto"
MODULE = """\
# Generated from pastdb.proto by the package's build.
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

_pool = DescriptorPool()
DESCRIPTOR = _pool.AddSerializedFile({descriptor!r})
for _name, _message in DESCRIPTOR.message_types_by_name.items():
    globals()[_name] = GetMessageClass(_message)
"""


def find_proto(root: Path) -> Path:
    """A source archive has its own copy, and a clone has the server's."""
    for folder in (root, root.parent.parent / "protocol"):
        if (folder / PROTO).is_file():
            return folder / PROTO
    raise FileNotFoundError(f"{PROTO} is missing; build from a whole clone of pastdb")


def generate(proto: Path, package: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        descriptors = Path(scratch, "descriptors")
        protoc = [sys.executable, "-m", "grpc_tools.protoc", f"--proto_path={proto.parent}"]
        outputs = [f"--descriptor_set_out={descriptors}", f"--pyi_out={scratch}"]
        subprocess.run([*protoc, *outputs, str(proto)], check=True)
        (file,) = FileDescriptorSet.FromString(descriptors.read_bytes()).file
        (package / "_wire.py").write_text(MODULE.format(descriptor=file.SerializeToString()))
        types = Path(scratch, "pastdb_pb2.pyi").read_text()
        (package / "_wire.pyi").write_text(f"# mypy: ignore-errors\n{types}")


class GenerateWire(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        proto = find_proto(root)
        if self.target_name == "sdist":
            build_data["force_include"][str(proto)] = PROTO
        else:
            generate(proto, root / "src" / "pastdb")
            build_data["artifacts"].append("/src/pastdb/_wire.py*")
