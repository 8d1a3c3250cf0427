"""A design with a mistake, against the responses of the design as it should be."""

from random import Random

from debugger.case.loading import load_case, read_own_design
from debugger.records.request import Inputs
from debugger.simulation.evidence import Evidence
from debugger.simulation.stimuli import random_inputs, rebound, with_responses
from debugger.system.budget import Budget
from debugger.system.files import overlaid
from debugger.vectors.table_writer import write_table


def responses(right, rows, seed):
    """`rst` is high at the start and half way, `late` in a few cycles near the end, and all other inputs are random."""
    stimuli, random, every = random_inputs(right, rows, rows, Random(seed)), Random(seed), (1 << rows) - 1
    fixed = {"rst": 3 | 1 << rows // 2, "late": 15 << rows - 8}
    ones = [fixed.get(column.name) or random.getrandbits(rows) for column in stimuli.inputs]
    stimuli.inputs = [column._replace(ones=mask, zeros=every ^ mask) for column, mask in zip(stimuli.inputs, ones)]
    return with_responses(right, stimuli)


class Mistaken:
    def __init__(self, folder, text, *replacements, rows=200, **settings):
        (folder / "right.v").write_text(text)
        settings = {"granularity": "statement"} | settings
        self.right = read_own_design(Inputs("right.v", directory=str(folder), **settings))
        (folder / "v.csv").write_text(write_table(self.right, responses(self.right, rows, 1)))
        for old, new in replacements:
            assert text.count(old) == 1, old
            text = text.replace(old, new)
        (folder / "d.v").write_text(text)
        self.rows = rows
        self.case = load_case(Inputs("d.v", "v.csv", directory=str(folder), **settings), None, Budget())

    def is_mended_by(self, written):
        """On other inputs than the search has seen, and by the reader's account of the patched text."""
        with overlaid({change.path: change.new for change in written.changes}):
            patched = read_own_design(self.case.inputs)
        evidence = Evidence(patched, rebound(responses(self.right, self.rows, 2), self.right, patched))
        return not evidence.wrong_rows and not evidence.doubtful_rows
