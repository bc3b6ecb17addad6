"""Whether a set of Lowestoft files has discards, so that its landings are not all its catch."""

from collections.abc import Callable

import pandas as pd

# Role: the year, age and value of each cell of its file, or an empty table.
CellsOf = Callable[[str], pd.DataFrame]
# Files of the same numbers may differ by this share through rounding.
_ROUNDING = 1e-3


def catch_has_discards(cells_of: CellsOf) -> bool:
    """Tell whether the catch at age holds more than the fish that are landed."""
    shares, caught, landed = map(cells_of, ("landed_share", "catch_numbers", "landed_numbers"))
    if len(shares) and shares["value"].min() < 1:
        return True
    if caught.empty or landed.empty:
        return False
    both = caught.merge(landed, on=["year", "age"], suffixes=("", "_landed"))
    return bool((both["value_landed"] < both["value"] * (1 - _ROUNDING)).any())


def has_discards(cells_of: CellsOf) -> bool:
    """Tell whether any file shows discards, within the catch at age or beside it."""
    tables = map(cells_of, ("discard_numbers", "total_discards"))
    return any(len(t) and t["value"].max() > 0 for t in tables) or catch_has_discards(cells_of)
