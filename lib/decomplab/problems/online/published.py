"""The figures printed in Tables 1 to 6 of Benoist et al., for the notebooks to compare with."""

import pandas as pd

from decomplab.core.errors import InputError
from decomplab.core.paths import sample


def published(table: int) -> pd.DataFrame:
    """One table's means, or in Tables 1 and 6 its gains over Best-Fit in percent.

    >>> float(published(4).loc["master", "FS"])
    491.0
    """
    cells = pd.read_csv(sample("online/benoist-published.csv"), dtype={"row": str})
    if (cells := cells[cells["table"] == table]).empty:
        raise InputError(f"the paper has Tables 1 to 6, and no Table {table!r}")
    wide = cells.pivot(index="row", columns="column", values="value")
    return wide.loc[cells["row"].unique(), cells["column"].unique()].rename_axis(columns=None)
