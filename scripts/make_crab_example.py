"""Writes data/raw/crab/ from Tables 1 and 2 of Mikheev (2003)."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special

from baranov.arrays import Floats

FOLDER = Path(__file__).resolve().parents[1] / "data/raw/crab"
LEGAL_SIZE_CM, LOWER_LIMITS_CM = 13, np.arange(5, 20)
# Year: crabs a pot, and its standard error.
POT_INDEX = {
    1993: (1.44, 0.146),
    1994: (2.86, 0.831),
    1995: (2.40, 0.200),
    1996: (2.83, 0.374),
    1997: (3.90, 0.171),
    1998: (4.05, 0.160),
    1999: (1.92, 0.101),
    2000: (1.28, 0.078),
    2001: (1.87, 0.146),
    2002: (0.67, 0.075),
}
# Year: the males' mean width in cm, its standard error and their number; and the percentages of
# all crabs that were small males and legal males.
MALES = {
    1994: (10.50, 1.069, 7, 30.0, 5.0),
    1995: (12.36, 0.060, 1644, 46.8, 29.0),
    1996: (12.35, 0.057, 1060, 49.4, 24.9),
    1997: (14.04, 0.085, 688, 8.8, 20.8),
    1998: (13.77, 0.075, 740, 31.9, 45.6),
    1999: (12.92, 0.054, 1422, 37.2, 31.6),
    2000: (12.47, 0.046, 1791, 44.4, 28.7),
    2001: (12.47, 0.040, 2443, 49.0, 32.6),
    2002: (14.68, 0.299, 45, 2.2, 6.1),
}


def least_committed_shares(mean: float, variance: float, legal_share: float) -> Floats:
    """Those of greatest entropy. Within a class, widths are taken to be evenly spread."""
    gaps = LOWER_LIMITS_CM + 0.5 - mean
    is_legal = LOWER_LIMITS_CM >= LEGAL_SIZE_CM
    unmet = np.array([gaps, gaps**2 + 1 / 12 - variance, is_legal - legal_share])
    found = optimize.root(lambda slopes: unmet @ special.softmax(slopes @ unmet), [0, -0.1, 0])
    assert found.success, found.message
    return np.asarray(special.softmax(found.x @ unmet))


def main() -> None:
    index = [(year, value, round(se / value, 4)) for year, (value, se) in POT_INDEX.items()]
    pd.DataFrame(index, columns=["year", "value", "cv"]).to_csv(FOLDER / "pots.csv", index=False)
    numbers = {
        year: count * least_committed_shares(mean, count * se**2, legal / (small + legal))
        for year, (mean, se, count, small, legal) in MALES.items()
    }
    table = pd.DataFrame(numbers, LOWER_LIMITS_CM).T.rename_axis("year")
    table.to_csv(FOLDER / "lengths_reconstructed.csv", float_format="%.2f")


if __name__ == "__main__":
    main()
