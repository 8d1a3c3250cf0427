"""A budget that runs out after a number of checks, so that a test can stop a search at any point."""

from debugger.system.budget import Budget, Stopped


class Countdown(Budget):
    def __init__(self, checks):
        super().__init__()
        self.checks = checks

    def check(self):
        self.checks -= 1
        if self.checks < 0:
            raise Stopped("timeout")
