"""Reading the benchmark layouts: BPPLIB's two, and OR-Library's."""

import os
from collections import Counter
from fractions import Fraction
from pathlib import Path

from decomplab.core.errors import InputError
from decomplab.core.limits import refuse_above
from decomplab.core.paths import locate
from decomplab.core.text import Line, Lines
from decomplab.problems.cutting.instance import MAX_LINES, MAX_PIECES, Instance, length_fault


def read(path: str | os.PathLike[str], name: str | None = None) -> Instance:
    """The instance in a file. `name` picks one from a file that holds several.

    `path` may also be the bare name of a public instance in the data folder.
    """
    instances = read_all(path)
    chosen = [instance for instance in instances if name in (None, instance.name)]
    if len(chosen) != 1:
        names = ", ".join(instance.name for instance in instances)
        raise InputError(f"choose one instance with name=, or use read_all; it holds {names}", path)
    return chosen[0]


def read_all(path: str | os.PathLike[str]) -> list[Instance]:
    """Every instance in a file, whose layout is recognised from its first lines.

    - BPPLIB: a count, the stock length, then one length, or a length and a demand, per line.
    - OR-Library: the number of instances; then for each its name, a line with the stock length,
      the count and the best known value, and one length per line.
    """
    lines = Lines(locate("cutting", path))
    first = _alone(lines.take("the number of lengths"), "the count")
    count = first.integer(0, "the count", least=1)
    refuse_above(count, MAX_LINES, "the count", lines.path, first.number)
    second, third = lines.peek(0), lines.peek(1)
    if second and third and (len(third.words) == 3 and second.words[0][0].isalpha()):
        instances = [_or_library(lines, k, count) for k in range(count)]
    else:
        stock = _stock(_alone(lines.take("the stock length"), "the stock length"))
        instances = [_pieces(lines, stock, count, Path(lines.path).stem)]
    if extra := lines.peek():
        raise extra.error(
            f"the file goes on after the {count} entries that line {first.number} promises"
        )
    return instances


def _or_library(lines: Lines, index: int, count: int) -> Instance:
    name = " ".join(lines.take(f"the name of instance {index + 1} of {count}").words)
    header = lines.take(f"the stock length and count of {name}")
    if len(header.words) != 3:
        raise header.error("expected the stock length, the count and the best known value")
    pieces = header.integer(1, "the count", least=1)
    refuse_above(pieces, MAX_LINES, "the count", lines.path, header.number)
    return _pieces(lines, _stock(header), pieces, name)


def _alone(line: Line, what: str) -> Line:
    if len(line.words) != 1:
        raise line.error(f"expected only {what}, found {len(line.words)} values")
    return line


def _stock(line: Line) -> Fraction:
    if (stock := line.exact(0, "the stock length")) <= 0:
        raise line.error(f"the stock length must be positive, not {line.words[0]}")
    return stock


def _pieces(lines: Lines, stock: Fraction, count: int, name: str) -> Instance:
    demands: Counter[Fraction] = Counter()
    first, pieces = None, 0
    for k in range(count):
        line = lines.take(f"length {k + 1} of {count}")
        first = first or line
        if len(line.words) > 2:
            raise line.error(
                f"expected a length and at most a demand, found {len(line.words)} values"
            )
        if len(line.words) != len(first.words):
            layout = "a length and a demand" if len(first.words) == 2 else "only a length"
            raise line.error(f"expected {layout}, as on line {first.number}")
        length = line.exact(0, "the length")
        if length not in demands and (fault := length_fault(length, stock)):
            raise line.error(fault)
        demand = line.integer(1, "the demand") if len(line.words) == 2 else 1
        demands[length] += demand
        pieces += demand
        refuse_above(pieces, MAX_PIECES, "the number of pieces", lines.path, line.number)
    return Instance(stock, demands.keys(), demands.values(), name=name)
