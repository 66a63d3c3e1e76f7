"""pastdb, with the objects' properties."""

from bench.movement.answers import Table
from bench.peers.systems import pastdb as base
from bench.peers.workloads import Files


class Pastdb(base.Pastdb):
    def import_options(self, files: Files) -> list[str]:
        return [*super().import_options(files), f"--objects={files.objects}"]

    def table(self, query: str) -> Table:
        return self.db.query(query).to_arrow()
