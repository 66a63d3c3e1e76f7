"""A run that asks only about some steps, and chooses cases only for those."""

from contextlib import closing

from bench.peers.questions import Cell
from bench.peers.run import Options, Run
from bench.peers.systems.system import Setup
from bench.peers.workloads import Workload
from bench.questions.cases import with_cases
from bench.questions.systems.pastdb import Pastdb
from bench.questions.workloads import cells_of


class QuestionsRun(Run):
    def __init__(self, workload: Workload, options: Options, steps: list[str]) -> None:
        super().__init__(workload, options)
        self.steps = steps

    def choose_cells(self, setup: Setup) -> list[Cell]:
        wanted = [cell for cell in cells_of(self.workload) if cell.step in self.steps]
        known = {cell.name: cell for cell in self.results.cells}
        if missing := [cell for cell in wanted if cell.name not in known]:
            self.say("choosing cases")
            with closing(Pastdb(setup)) as ours:
                ours.open()
                known |= {cell.name: with_cases(ours, cell, self.files) for cell in missing}
            self.results.cells = list(known.values())
        return [known[cell.name] for cell in wanted]
