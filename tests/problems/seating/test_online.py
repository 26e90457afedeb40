import functools

import numpy as np
import pytest
from scipy.stats import poisson

from decomplab.core import InputError
from decomplab.problems import seating
from decomplab.problems.seating import online
from decomplab.problems.seating.online import continuous
from decomplab.problems.seating.online.fixed_supply import supply_program


def best_online(rooms, chances, periods, gap=1):
    """The optimal policy's value, over every bench's room."""

    @functools.cache
    def value(state, left):
        if left == 0:
            return 0.0
        total = (1 - sum(chances)) * value(state, left - 1)
        for people, chance in enumerate(chances, start=1):
            options = [
                people + value((*state[:k], room - people - gap, *state[k + 1 :]), left - 1)
                for k, room in enumerate(state)
                if room >= people + gap
            ]
            total += chance * max([value(state, left - 1), *options])
        return total

    return value(tuple(rooms), periods)


def test_the_supply_program_is_the_optimal_policy_on_its_places():
    chances = np.array([0.3, 0.2, 0.1, 0.2])
    for own_size_first in (True, False):
        program = supply_program((1, 0, 1, 2), chances * 7, 7, own_size_first=own_size_first)
        assert program.value((1, 0, 1, 2)) == pytest.approx(best_online([2, 4, 5, 5], chances, 7))


def test_the_last_periods_printed_in_the_notes():
    program = supply_program((3, 3), np.array([4.0, 6.0]), 10)
    assert (program.value((0, 1), 9), program.value((1, 0), 9)) == pytest.approx((1.6, 0.4))


@pytest.mark.parametrize("gap", [0, 1, 2])
def test_open_rows_is_optimal_when_every_row_may_be_open(gap):
    chances, hall = np.array([0.3, 0.3, 0.2]), seating.Instance([6] * 3, gap=gap)
    wide, narrow = (online.OpenRows(hall, chances * 12, width=n, periods=12) for n in (3, 1))
    best = best_online([6 + gap] * 3, chances, 12, gap)
    assert wide.program.value((0, ())) == pytest.approx(best)
    assert (
        narrow.program.value((0, ())) < best <= online.online_bound(hall, chances * 12, 12) + 1e-5
    )


@pytest.mark.parametrize("periods", [None, 9])
def test_simulated_sales_average_what_the_program_expects(periods):
    hall, expected = seating.Instance([7] * 3), [4, 3, 2]
    office = online.OpenRows(hall, expected, periods=periods or 900)
    seated = online.simulate(hall, {"office": office}, expected, 600, periods=periods)["office"]
    assert seated.mean() == pytest.approx(office.program.value((0, ())), abs=3.5 * seated.sem())
    demands = online.sampled_demands(expected, 4000, periods=periods)
    assert demands.mean == pytest.approx(expected, abs=0.12)


@pytest.mark.parametrize(("small", "mean"), [(1, 0.4), (1, 6), (2, 3.3), (3, 20)])
def test_the_protection_level_maximises_the_expected_people(small, mean):
    demand = np.arange(200)
    kept = [
        (small + 1) * poisson.pmf(demand, mean) @ np.minimum(demand, level) - small * level
        for level in range(60)
    ]
    assert online.protection_level(small, small + 1, poisson(mean)) == np.argmax(kept)


def test_the_protection_policy_sells_down_to_the_level():
    hall = seating.Instance([2] * 9)
    office = online.ProtectionLevel(hall, seating.pack(hall, [0, 9]), [20, 6])
    sold = [office.request(1, 0.0) for _ in range(9)]
    assert sold.count(None) == online.protection_level(1, 2, poisson(6))
    assert office.request(1, 1.0) is not None


@pytest.mark.parametrize("room", [2, 3, 4])
def test_the_ode_meets_its_closed_forms_until_the_critical_time(room):
    times = np.linspace(0, 3, 3001)
    error = continuous.value_function([1, 2], 4, 3, 3000)[:, room]
    error -= continuous.closed_form(room, 1, 2, times)
    critical = continuous.critical_time(room, 1, 2)
    assert abs(error[times <= critical]).max() < 2e-3
    assert (error[times > critical + 0.25] > 3e-3).all()


def test_rates_may_vary_with_time():
    values = continuous.value_function(lambda t: [2 * t], 2, 1, 2000)
    assert values[-1, 2] == pytest.approx(1 - np.exp(-1), abs=1e-3)


@pytest.mark.parametrize("gap", [0, 1, 3])
def test_every_policy_sells_a_valid_plan_within_hindsight(gap, solver):
    hall = seating.Instance([9, "0111011111", "11001", 7], gap=gap)
    expected = online.expected_groups(hall, [2, 3, 1], 1.6)
    policies = online.standard_policies(hall, expected, scenarios=50, solver=solver)
    seated = online.simulate(hall, policies, expected, 15)
    assert seated.le(seated["hindsight"], axis=0).all().all()
    assert online.share_of_hindsight(seated)["percent"].min() > 65
    for policy in policies.values():
        policy.reset()
        assert policy.request(30, 0.5) is None
        policy.request(5, 0.5)  # Larger than any forecast.
        seating.check(hall.with_demand({5: 1}), policy.plan)


def test_looking_ahead_beats_first_come():
    hall = seating.Instance([12] * 5)
    expected = online.expected_groups(hall, [1, 1, 1, 1], 2)
    seated = online.simulate(hall, online.standard_policies(hall, expected), expected, 40).mean()
    assert (seated.drop("first come") > seated["first come"] + 1).all()


def test_bad_requests_sell_nothing():
    office = online.FirstComeFirstServed(seating.Instance([5]))
    for people, elapsed in [(0, 0.5), (1.5, 0.5), (2, 1.1), (2, float("nan"))]:
        with pytest.raises(InputError):
            office.request(people, elapsed)
    assert office.plan.groups == ()
    with pytest.raises(InputError, match="adjacent rows"):
        online.FirstComeFirstServed(seating.Instance([5], clear_adjacent_rows=True))
