"""Expected value (section 4): judge each decision by one careful packing of the average future."""

from collections.abc import Iterable

import numpy as np

from decomplab.core.arrays import Floats, Ints
from decomplab.core.errors import InputError, choose
from decomplab.core.numbers import whole
from decomplab.problems.online.far_seeing import far_seeing_packer
from decomplab.problems.online.forecast import Forecast, extra_overloads
from decomplab.problems.online.instance import Instance
from decomplab.problems.online.laws import real
from decomplab.problems.online.packers import PACKERS, Packer
from decomplab.problems.online.policy import REFUSE, Strategy, best_bin, switch, tightest_bin
from decomplab.problems.online.yield_management import cut_offs


class ExpectedValue(Strategy):
    """Pack the expected requests with and without the item, and subtract the expected penalty.

    Parameters
    ----------
    packer
        "c1", "c2", "c+", "far-seeing" or your own.
    binary
        Try only Best-Fit's bin, or the emptiest if none has room, and not every bin.
    freed
        The share of the expected cancellations whose room is counted on. The paper asks for a
        conservative estimate and gives no figure; counting on none does best on the master.
    """

    def __init__(
        self,
        instance: Instance,
        seed: int = 0,
        *,
        packer: str | Packer = "c+",
        binary: bool = False,
        freed: float = 0.0,
    ) -> None:
        super().__init__(instance, seed)
        self.packer = choose("packer", packer, {**PACKERS, "far-seeing": far_seeing_packer})
        if not callable(self.packer):
            raise InputError(f"a packer is a name or a function, not {packer!r}")
        self.binary, self.freed = switch(binary, "binary"), real(freed, "the share freed", most=1)
        self.forecast = Forecast(instance)

    def choose(self, packing: Ints, item_type: int, period: int, arrived: Ints) -> int | None:
        bins = self._bins_to_try(packing, self.instance.sizes[item_type])
        arrived[item_type] += 1
        return best_bin(bins, self.gains(packing, item_type, period, arrived, bins))

    def gains(
        self, packing: Ints, item_type: int, period: int, seen: Ints, bins: list[int]
    ) -> Floats:
        """v − V for each of `bins`, if the item stays. `seen` counts this request too."""
        instance, survival = self.instance, self.forecast.survival[period]
        size = instance.sizes[item_type]

        # Steps 1 and 2: the average scenario, in column 0 without the item.
        laws = self.forecast.staying(period, seen)
        counts = np.rint(laws @ np.arange(laws.shape[1])).astype(np.int32)
        lasting = instance.sizes * (1 - self.freed * (1 - survival))
        room = (instance.capacities - packing @ lasting)[:, None].repeat(len(bins) + 1, axis=1)
        room[bins, np.arange(1, len(bins) + 1)] -= size
        scenarios = np.floor(room + 1e-9).astype(np.int32), counts[:, None].repeat(len(bins) + 1, 1)
        packed = self.packer(instance, *scenarios)

        # Step 3. The penalty is the one to expect if nothing more were accepted.
        overload = extra_overloads(packing, instance.capacities, instance.sizes, survival, size)
        own = instance.values[item_type] - instance.penalty * overload[bins]
        return own + packed[1:] - packed[0]

    def _bins_to_try(self, packing: Ints, size: int) -> list[int]:
        if not self.binary:
            return self.distinct_bins(packing)
        room = self.room(packing)
        bin_ = tightest_bin(room, size)
        return [int(room.argmax()) if bin_ == REFUSE else bin_]


class ExpectedValueWithCutOffs(ExpectedValue):
    """Section 6.3: refuse each type until its period in `opens`, then decide by expected value.

    By default the periods are those of `yield_management.cut_offs`.
    """

    def __init__(
        self,
        instance: Instance,
        seed: int = 0,
        *,
        opens: Iterable[int] | None = None,
        packer: str | Packer = "c+",
        binary: bool = False,
        freed: float = 0.0,
    ) -> None:
        super().__init__(instance, seed, packer=packer, binary=binary, freed=freed)
        given = cut_offs(instance) if opens is None else opens
        periods = list(given) if isinstance(given, Iterable) else []
        if len(periods) != instance.types:
            raise InputError(f"opens needs one period for each of the {instance.types} types")
        self.opens = [whole(period, "an opening period") for period in periods]

    def choose(self, packing: Ints, item_type: int, period: int, arrived: Ints) -> int | None:
        if period < self.opens[item_type]:
            return None
        return super().choose(packing, item_type, period, arrived)
