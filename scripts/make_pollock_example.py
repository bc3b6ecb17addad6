"""Writes data/raw/pollock/: the published series, and reports and a survey simulated from them."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

# Table 3 of Babayan et al. (2014).
YEARS = range(1998, 2011)
INDEX_T_PER_DAY = [
    40.56,
    34.81,
    38.21,
    33.07,
    30.35,
    35.2,
    30.9,
    30.89,
    32.25,
    34.58,
    34.26,
    33.93,
    37.71,
]
EFFORT_THOUSAND_DAYS = [
    20.81,
    14.62,
    8.98,
    10.14,
    7.95,
    8.0,
    5.87,
    8.59,
    9.81,
    8.52,
    13.25,
    15.37,
    19.19,
]

# Made up. Each adds to 1 / CPUE, in days per tonne, and is zero at the paper's standard level.
AREAS = {"274": 0.0, "272": 0.004}
GEARS = {"trawl 501-750": 0.0, "trawl 251-500": 0.005, "trawl 751+": -0.003, "seine": 0.04}
DEPTH_STRATA = [0.008, 0.003, 0.0, 0.001, 0.004, 0.007]  # 100 m each, the last open
# Class, range of power, effect, vessels.
FLEETS = [
    ("medium", (901, 1000), 0.0, 30),
    ("medium", (550, 900), 0.008, 12),
    ("medium", (1001, 2500), -0.004, 14),
    ("large", (2600, 5700), -0.012, 14),
]
REPORTS_A_YEAR = 1700
GAMMA_SHAPE = 5.0

PAPER_Q = 0.0124  # t per vessel-day for each thousand t
# Made up: name, region, km², share of the stock, southern latitude, typical depth.
STRATA = [
    ("S1", "south", 9000, 0.08, 51, 110),
    ("S2", "south", 11000, 0.17, 51, 320),
    ("C1", "centre", 14000, 0.12, 53, 110),
    ("C2", "centre", 15000, 0.28, 53, 320),
    ("N1", "north", 16000, 0.13, 55, 110),
    ("N2", "north", 13000, 0.22, 55, 320),
]
UNSAMPLED = (2005, "N1")
HAULS_A_STRATUM, SPREAD_M, PRESENCE, SURVEY_CATCHABILITY = 12, 35, 0.9, 0.4


def register(random: np.random.Generator) -> pd.DataFrame:
    rows = [
        (name, int(random.integers(*power)), effect)
        for name, power, effect, count in FLEETS
        for _ in range(count)
    ]
    vessels = pd.DataFrame(rows, columns=["class", "power", "effect"])
    return vessels.assign(vessel=[f"SIM{n:03}" for n in range(1, len(rows) + 1)])


def reports(
    year: int, index: float, vessels: pd.DataFrame, random: np.random.Generator
) -> pd.DataFrame:
    """Large vessels gain ground over the years, so the nominal CPUE drifts from the index."""
    count, days = REPORTS_A_YEAR, pd.date_range(f"{year}-02-24", f"{year}-04-04")
    weights = np.where(vessels["class"] == "large", 0.3 + 0.17 * (year - YEARS[0]), 1.0)
    weights = np.repeat(weights, len(days))
    slots = np.sort(random.choice(len(weights), count, replace=False, p=weights / weights.sum()))
    vessel = vessels.iloc[slots // len(days)].reset_index(drop=True)
    area = pd.Series(random.choice(list(AREAS), count, p=[0.6, 0.4]))
    gear = pd.Series(random.choice(list(GEARS), count, p=[0.46, 0.27, 0.2, 0.07]))
    depth_m = np.clip(random.lognormal(np.log(270), 0.4, count), 50, 900).round()
    stratum = np.minimum((depth_m - 1) // 100, len(DEPTH_STRATA) - 1).astype(int)
    effects = area.map(AREAS) + gear.map(GEARS) + np.take(DEPTH_STRATA, stratum) + vessel["effect"]
    is_bycatch = random.random(count) < 0.04
    share = np.where(is_bycatch, random.uniform(0.1, 0.45, count), random.uniform(0.8, 1, count))
    mean_t = np.where(is_bycatch, share, 1) / (1 / index + effects)
    catch_t = random.gamma(GAMMA_SHAPE, mean_t / GAMMA_SHAPE)
    operations = random.integers(1, 5, count)
    table = {
        "vessel": vessel["vessel"],
        "date": days[slots % len(days)],
        "latitude": (np.where(area == "274", 54.1, 51) + random.uniform(0, 2.8, count)).round(2),
        "longitude": (155.4 - depth_m / 600 + random.normal(0, 0.1, count)).round(2),
        "area": area,
        "gear": gear,
        "depth": depth_m.astype(int),
        "species": "pollock",
        "catch": catch_t.round(2),
        "total_catch": (catch_t / share).round(2),
        "operations": operations,
        "hours": (operations * random.uniform(2, 5, count)).round(1),
    }
    return pd.DataFrame(table).sort_values(["date", "vessel"])


def survey(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Its true biomass is the published index over the paper's catchability."""
    strata = pd.DataFrame(
        STRATA, columns=["stratum", "region", "area_km2", "share", "latitude", "depth"]
    )
    ages = np.arange(2, 11)
    year_classes = random.lognormal(0, 0.6, len(YEARS) + len(ages))
    hauls, catches, lengths, aged = [], [], [], []
    for position, (year, index) in enumerate(zip(YEARS, INDEX_T_PER_DAY, strict=True)):
        at_age = year_classes[position + ages[-1] - ages] * np.exp(-0.35 * ages)
        for stratum in strata.itertuples():
            if (year, stratum.stratum) == UNSAMPLED:
                continue
            density_kg_km2 = 1e6 * index / PAPER_Q * stratum.share / stratum.area_km2
            for _ in range(HAULS_A_STRATUM):
                haul, distance_m = len(hauls) + 1, round(random.normal(3200, 250))
                depth_m = round(stratum.depth * random.uniform(0.6, 1.4))
                position_degrees = (
                    stratum.latitude + random.uniform(0, 2),
                    155.5 - depth_m / 250 - random.uniform(0, 0.4),
                )
                hauls.append(
                    (
                        haul,
                        year,
                        stratum.stratum,
                        *np.round(position_degrees, 2),
                        depth_m,
                        distance_m,
                        SPREAD_M,
                    )
                )
                mean_kg = density_kg_km2 * distance_m * SPREAD_M / 1e6 * SURVEY_CATCHABILITY
                if random.random() > PRESENCE:
                    continue
                fish_ages = random.choice(ages, 30, p=at_age / at_age.sum())
                fish_cm = 68 * (1 - np.exp(-0.17 * (fish_ages + 0.5))) * random.normal(1, 0.07, 30)
                catch_kg = random.gamma(1.5, mean_kg / PRESENCE / 1.5)
                catches.append(
                    (
                        haul,
                        "pollock",
                        round(catch_kg, 1),
                        round(catch_kg / np.mean(7e-6 * fish_cm**3)),
                    )
                )
                lengths += [(haul, int(cm // 4 * 4)) for cm in fish_cm]
                aged += [
                    (year, int(cm // 4 * 4), age)
                    for cm, age in zip(fish_cm[:5], fish_ages[:5], strict=True)
                ]
    length_rows, age_rows = (
        pd.DataFrame(lengths, columns=["haul", "length"]),
        pd.DataFrame(aged, columns=["year", "length", "age"]),
    )
    return {
        "strata": strata[["stratum", "region", "area_km2"]],
        "hauls": pd.DataFrame(
            hauls,
            columns=["haul", "year", "stratum", "lat", "lon", "depth", "distance_m", "spread_m"],
        ),
        "catches": pd.DataFrame(catches, columns=["haul", "species", "catch_kg", "number"]),
        "lengths": length_rows.value_counts()
        .unstack(fill_value=0)
        .sort_index(axis=1)
        .sort_index()
        .reset_index(),
        "ages": age_rows.value_counts()
        .unstack(fill_value=0)
        .sort_index(axis=1)
        .sort_index()
        .reset_index(),
    }


def write(folder: Path) -> None:
    random = np.random.default_rng(2014)
    vessels = register(random)
    catch_kt = np.multiply(INDEX_T_PER_DAY, EFFORT_THOUSAND_DAYS).round(4)
    tables = {
        "catch": pd.DataFrame({"year": YEARS, "catch": catch_kt}),
        "published_index": pd.DataFrame({"year": YEARS, "value": INDEX_T_PER_DAY}),
        "simulated_vessels": vessels[["vessel", "class", "power"]],
    }
    for year, index in zip(YEARS, INDEX_T_PER_DAY, strict=True):
        tables[f"simulated_reports/{year}"] = reports(year, index, vessels, random)
    tables |= {f"simulated_survey/{name}": table for name, table in survey(random).items()}
    for name, table in tables.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    write(Path(sys.argv[1] if len(sys.argv) > 1 else "data/raw/pollock"))
