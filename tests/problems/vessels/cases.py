"""Small cases that several test files share."""

from dataclasses import replace

from decomplab.problems.vessels import Destination, Instance, Route, Source, Vessel, VesselType


def tank(name="client", stock=40, consumption=10, **changes):
    usual = {"low": 20, "high": 60, "capacity": 80, "penalty": 2, "severe_penalty": 10}
    usual |= {"low_margin": 10, "high_margin": 10}
    return Destination(name, stock, consumption, **usual | changes)


def shuttle(*vessels, days=12, client=None, **changes):
    """Vessels of 30 units, two days from the client. A voyage costs 40."""
    case = Instance(
        days=days,
        types=[VesselType("small", 30, 10)],
        vessels=vessels or [Vessel("Tern", "small"), Vessel("Skua", "small")],
        sources=[Source("source")],
        destinations=[client or tank()],
        routes=[Route("source", "client", 2)],
    )
    return replace(case, **changes)


def late_helper():
    """The pooled model has Tern sail throughout on Skua's allowance, which Tern may not use."""
    return shuttle(
        Vessel("Tern", "small", usage_limit=4),
        Vessel("Skua", "small", available_from=9, usage_limit=12),
        Vessel("Spare", "small", charter_cost=500),
        days=12,
        client=tank(stock=50),
    )
