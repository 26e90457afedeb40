from dataclasses import replace

from decomplab.problems import vessels
from tests.problems.contract import Contract


class TestVessels(Contract):
    problem = vessels

    def small(self):
        return vessels.example("tiny")

    def hard(self):
        return vessels.example("NI8")

    def corrupt(self, instance, schedule):
        return replace(schedule, voyages=schedule.voyages[:1])
