from dataclasses import replace

from decomplab.problems import cutting
from tests.problems.contract import Contract


class TestCutting(Contract):
    problem = cutting

    def small(self):
        return cutting.example("no-round-up")

    def hard(self):
        return cutting.generate(1500, 100_000, 0.2, 0.45, 1)

    def corrupt(self, instance, plan):
        return replace(plan, patterns=plan.patterns[1:])
