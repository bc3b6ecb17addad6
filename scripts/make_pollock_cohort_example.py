"""Writes the files of data/raw/pollock-cohort/ that are not published, from those that are."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import expit

from baranov.arrays import Floats

FOLDER = Path("data/raw/pollock-cohort")
M = 0.07
AGES = np.arange(2, 21)
# Simulated discards for each fish kept, at ages 2 to 4.
DISCARD_RATIOS = np.array([0.6, 0.3, 0.1])
EGG_SURVEY_YEARS = range(1984, 2003)


def catch_at_age(numbers: pd.DataFrame) -> pd.DataFrame:
    """By Pope's equation. Ages 19 and 20+ are caught as ages 16 to 18 are, in sum."""
    at_mid_year = numbers.iloc[:-1] * np.exp(-M / 2)
    catch = at_mid_year - numbers.shift(-1).shift(-1, axis=1).iloc[:-1] * np.exp(M / 2)
    old = ["16", "17", "18"]
    fraction = catch[old].sum(axis=1) / at_mid_year[old].sum(axis=1)
    catch[["19", "20+"]] = at_mid_year[["19", "20+"]].mul(fraction, axis=0)
    return catch.where(catch >= 0)


def last_catch(
    numbers: pd.DataFrame, catch: pd.DataFrame, weights: Floats, total: float
) -> pd.Series:
    """No later numbers give it. It has the selectivity since 1990, and the published weight."""
    shape = (catch / numbers).loc[1990:].mean() * numbers.iloc[-1]
    return shape * total / (shape @ weights)


def weights_kg(numbers: Floats, summary: pd.DataFrame) -> Floats:
    """The von Bertalanffy curve that best gives the published biomass at ages 2+ and 4+."""

    def curve(point: Floats) -> Floats:
        return point[0] * (1 - np.exp(-point[1] * (AGES - point[2]))) ** 3

    def residuals(point: Floats) -> Floats:
        biomass = numbers * curve(point)
        sums = np.column_stack([biomass.sum(axis=1), biomass[:, 2:].sum(axis=1)])
        return np.log(sums / summary[["biomass_2_plus", "biomass_4_plus"]].to_numpy()).ravel()

    return curve(least_squares(residuals, [1.5, 0.15, -1], bounds=([0, 0, -10], [3, 2, 1.9])).x)


def maturity(biomass: Floats, ssb: Floats) -> Floats:
    """The logistic ogive that best gives the published SSB."""

    def ogive(point: Floats) -> Floats:
        return expit(point[0] * (AGES - point[1]))

    return ogive(least_squares(lambda point: np.log(biomass @ ogive(point) / ssb), [1, 5]).x)


def with_discarded(numbers: Floats, discards: Floats) -> Floats:
    """The stock that also supplied the discards."""
    extra = np.zeros((len(numbers) + 1, len(AGES)))
    for year in range(len(discards) - 1, -1, -1):
        extra[year, :-1] = extra[year + 1, 1:] * np.exp(M)
        extra[year, : discards.shape[1]] += discards[year] * np.exp(M / 2)
    return numbers + extra[:-1]


def write(name: str, rows: pd.DataFrame | pd.Series) -> None:
    rows.to_csv(FOLDER / name, float_format="%.4g", na_rep="NA", lineterminator="\n")


def main() -> None:
    random = np.random.default_rng(2006)
    numbers = pd.read_csv(FOLDER / "published_numbers.csv", index_col="year")
    summary = pd.read_csv(FOLDER / "published_summary.csv", index_col="year")
    catch = catch_at_age(numbers)
    weights = weights_kg(numbers.to_numpy(), summary)
    mature = maturity(numbers.to_numpy() * weights, summary["ssb"].to_numpy())
    catch.loc[numbers.index[-1]] = last_catch(numbers, catch, weights, summary["catch"].iloc[-1])
    write("reconstructed_catch_at_age.csv", catch)
    biology = {"weight_kg": weights, "maturity": mature}
    write("reconstructed_biology.csv", pd.DataFrame(biology, numbers.columns.rename("age")))

    young = catch.iloc[:, : len(DISCARD_RATIOS)].interpolate()
    discards = young * DISCARD_RATIOS * random.lognormal(0, 0.3, young.shape)
    write("simulated_discards.csv", discards)
    stock = pd.DataFrame(with_discarded(numbers.to_numpy(), discards.to_numpy()), catch.index)
    ssb = (stock @ (weights * mature)).loc[EGG_SURVEY_YEARS]
    write("simulated_egg_survey.csv", (ssb * random.lognormal(0, 0.2, len(ssb))).rename("value"))
    # Effort is in proportion to the share of ages 6 and over that is caught.
    caught = catch.iloc[:, 4:].sum(axis=1) / stock.iloc[:, 4:].sum(axis=1)
    thousand_days = 80 * caught * random.lognormal(0, 0.15, len(caught))
    write("simulated_cpue.csv", (summary["catch"] / thousand_days).rename("value"))


if __name__ == "__main__":
    main()
