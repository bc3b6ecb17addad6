"""Two crab stocks: one simulated with none of baranov's code, and St Matthew's."""

import numpy as np
import pandas as pd
import yaml
from helpers import FEW_DIAGNOSTICS, ROOT, changed
from scipy import stats

from baranov.population.maths import NOTHING

YEARS, LIMITS = np.arange(2005, 2025), np.arange(80, 160, 10)
MIDDLES, LEGAL = LIMITS + 5, LIMITS >= 120
M, LINF, K, MOULT_SD, POT_Q, RECRUITS, DISCARD_MORTALITY = 0.2, 190, 0.2, 6, 2e-6, 3e6, 0.2
# The survey, the moult, the season and hatching, in hundredths of the year.
SURVEY, MOULT, SEASON, HATCHING = 10, 30, range(50, 70), 90
KG = 5e-7 * MIDDLES**3.05


def ogive(l50, width):
    return 1 / (1 + 19 ** ((l50 - MIDDLES) / width))


def yearly_growth():
    """From its row to its column."""
    rows = []
    for length in MIDDLES:
        mean = length + (LINF - length) * (1 - np.exp(-K))
        after = stats.truncnorm((length - mean) / MOULT_SD, np.inf, mean, MOULT_SD)
        rows.append(np.diff(after.cdf([*LIMITS, np.inf])))
    chance = ogive(140, -40)[:, None]
    return chance * rows + (1 - chance) * np.eye(len(LIMITS))


def run_stock(efforts, recruit_errors, survival_errors):
    """Males, in steps of a hundredth of a year, after 100 unfished years. A row a year."""
    numbers, growth, pots, rows = 0.0 * LIMITS, yearly_growth(), ogive(110, 25), []
    pots = pots / pots[-1]
    quiet = [(0, 1, 1)] * 100
    for effort, of_recruits, of_survival in [
        *quiet,
        *zip(efforts, recruit_errors, survival_errors, strict=True),
    ]:
        numbers = numbers + RECRUITS * of_recruits * (LIMITS == 80)
        row = {"effort": effort, "f": POT_Q * effort, "caught": 0, "exposed": 0, "start": numbers}
        for step in range(100):
            if step == SURVEY:
                row["surveyed"] = numbers * ogive(90, 20)
            if step == HATCHING:
                row["mature"] = (numbers * KG / 1000)[LIMITS >= 100].sum()
            if step == MOULT:
                numbers = numbers @ growth
            if step == SEASON[0]:
                row["legal"] = (numbers * KG / 1000)[LEGAL].sum()
            rates = row["f"] * pots / len(SEASON) * (step in SEASON)
            deaths = M / 100 + rates * np.where(LEGAL, 1, DISCARD_MORTALITY)
            row["caught"] += numbers * np.exp(-deaths / 2) * rates
            row["exposed"] += numbers * np.exp(-deaths / 2) * pots / len(SEASON) * (step in SEASON)
            numbers = numbers * np.exp(-deaths)
        numbers = numbers * of_survival
        tonnes = row["caught"] * KG / 1000
        row["survival"] = of_survival
        rows.append(row | {"catch": tonnes[LEGAL].sum(), "discards": tonnes[~LEGAL].sum()})
    return pd.DataFrame(rows[100:], YEARS[0] + np.arange(len(efforts)))


def simulate(seed=0, recruit_sd=0.5, survival_sd=0.0, reported=1.0, error=1.0):
    """Tables by name, and the truth. `error` multiplies those of observation."""
    random = np.random.default_rng(seed)

    def errors(sd, keeps_mean=False):
        return np.exp(random.normal(-keeps_mean * sd**2 / 2, sd, len(YEARS)))

    truth = run_stock(150_000 * errors(0.5), errors(recruit_sd, True), errors(survival_sd, True))

    def index(values, cv):
        return pd.DataFrame({"year": YEARS, "value": values * errors(error * cv), "cv": cv})

    def lengths(column, count):
        shares = (own / own.sum() for own in truth[column])
        rows = [random.multinomial(count, own) if error else count * own for own in shares]
        return pd.DataFrame(rows, pd.Index(YEARS, name="year"), LIMITS).reset_index()

    landed = reported * truth["catch"].to_numpy() * errors(0.05 * error)
    return truth, {
        "landings": pd.DataFrame({"year": YEARS, "catch": landed}),
        "pots": index(POT_Q * np.stack(truth["exposed"]) @ LEGAL, 0.1),
        "trawl": index(np.stack(truth["surveyed"]) @ KG / 1000, 0.15),
        "pot_lengths": lengths("exposed", 300),
        "trawl_lengths": lengths("surveyed", 300),
    }


def add_crabs(project, changes=None, **simulation):
    """`changes` are to the model, unless they begin with a section of the stock."""
    truth, tables = simulate(**simulation)
    for name, rows in tables.items():
        project.write(f"data/{name}.csv", rows)
    kinds = {
        "landings": ("catch", "t"),
        "pots": ("index", "individuals/pot"),
        "trawl": ("index", "t"),
    }
    kinds |= dict.fromkeys(("pot_lengths", "trawl_lengths"), ("by_length", "individuals"))
    data = {
        n: {"kind": k, "files": f"data/{n}.csv", "unit": unit} for n, (k, unit) in kinds.items()
    }
    survey, counts = {"selectivity": "net", "timing": 0.1}, {"sample_size": "counts"}
    model = {
        "method": "length_based",
        "lengths": {"from": 80, "to": 150, "by": 10},
        "growth": {"linf": LINF, "k": K, "moult_sd": MOULT_SD},
        "moult": {"l50": 140, "width": 40},
        "m": M,
        "mature_size": 100,
        "length_weight": {"a": 5e-7, "b": 3.05},
        "moulting": 0.3,
        "season": [0.5, 0.7],
        "hatching": 0.9,
        "legal_size": 120,
        "discard_mortality": DISCARD_MORTALITY,
        "selectivities": {"fishery": "logistic", "net": "logistic"},
        "process_error": 0,
        "catch": "landings",
        "indices": {"pots": {"extra_error": 0}, "trawl": survey | {"q": 1, "extra_error": 0}},
        "compositions": {"pot_lengths": counts, "trawl_lengths": survey | counts},
        "uncertainty": "normal",
    }
    sections = ("data", "advice", "retrospective", "diagnostics", "sensitivities", "unit")
    changes = {
        key if key.startswith(sections) else f"models.base.{key}": value
        for key, value in (changes or {}).items()
    }
    project.stock(
        "crabs", changed({"data": data, "models": {"base": model}, **FEW_DIAGNOSTICS}, changes)
    )
    return truth


TRUE_CURVES = {"fishery": {"l50": 110, "width": 25}, "net": {"l50": 90, "width": 20}}


def add_st_matthew(project, reference, changes=None):
    """Its inputs as a user would keep them, with the structure of the GMACS assessment."""
    folder = reference / "length/st-matthew-blue-king-crab-2024/input"
    given = {file.stem: pd.read_csv(file) for file in folder.glob("*.csv")}
    catch = (
        given["catch"]
        .query("fleet == 'Pot_Fishery'")
        .pivot(index="year", columns="type", values="catch")
    )
    catch = catch.reindex(given["natural_mortality"]["year"]).fillna(0).reset_index()
    growth = given["male_growth_given_moult"].set_axis(["from", "to", "probability"], axis=1)
    tables = {
        "landed": ("catch_numbers", "individuals", catch[["year", "retained"]]),
        "thrown_back": ("catch", "t", catch[["year", "discarded"]]),
        "growth": ("growth_matrix", None, growth),
    }

    def by_length(rows, value):
        return rows[["year", "length_lo", value]].set_axis(["year", "length", "value"], axis=1)

    tables["moult"] = (
        "by_length",
        None,
        by_length(given["male_moult_probability"], "moult_probability"),
    )
    tables["weights"] = ("by_length", "t", by_length(given["weight_at_length"], "weight_t"))
    for fleet, unit in (("NMFS_Trawl", "t"), ("ADFG_Pot", None)):
        rows = given["index"].query("fleet == @fleet").rename(columns={"index": "value"})
        tables[fleet] = ("index", unit, rows[["year", "value", "cv"]])
    surveys = {fleet: {"selectivity": fleet, "timing": 0} for fleet in ("NMFS_Trawl", "ADFG_Pot")}
    compositions = {}
    for fleet, rows in given["length_comp"].groupby("fleet"):
        tables[f"{fleet}_lengths"] = ("by_length", None, by_length(rows, "proportion"))
        sizes = {"sample_size": rows.groupby("year")["sample_size"].first().to_dict()}
        compositions[f"{fleet}_lengths"] = surveys.get(fleet, {}) | sizes | {"reweighting": "none"}
    data = {}
    for name, (kind, unit, rows) in tables.items():
        project.write(f"data/{name}.csv", rows)
        data[name] = {"kind": kind, "files": f"data/{name}.csv"} | ({"unit": unit} if unit else {})
    gone = (
        given["season_share_of_m"]
        .pivot(index="year", columns="season", values="share_of_m")
        .cumsum(axis=1)
    )
    model = {
        "method": "length_based",
        "lengths": [90, 105, 120],
        "legal_size": 120,
        "growth": "growth",
        "moult": "moult",
        "weights_at_length": "weights",
        "maturity": given["maturity"].set_index("length_lo")["mature"].to_dict(),
        "m": 0.23,
        "extra_mortality": {1998: "estimate"},
        "process_error": 0,
        "start": "estimated",
        "season": gone[2].to_dict(),
        "hatching": float(gone[4].mean().round(2)),
        "catch_numbers": "landed",
        "catch": "thrown_back",
        "catch_error": 0.03,
        "discard_mortality": 0.2,
        "selectivity": {1978: "early", 2009: "late"},
        "selectivities": {
            name: {"values": {90: "estimate", 105: "estimate", 120: 1}}
            for name in ("early", "late", *surveys)
        },
        "indices": {
            "NMFS_Trawl": surveys["NMFS_Trawl"] | {"q": 1, "extra_error": 0},
            "ADFG_Pot": surveys["ADFG_Pot"] | {"measures": "numbers", "extra_error": 0},
        },
        "compositions": compositions,
        "managed": "mature_male_biomass",
        "uncertainty": "normal",
    }
    advice = {"rule": "hockey_stick", "targets": {"confidence": 0, "b_trigger": "bmsy"}}
    settings = {"data": data, "models": {"base": model}, "advice": advice, **FEW_DIAGNOSTICS}
    project.stock("st-matthew", changed(settings, changes or {}))
    return pd.read_csv(folder.parent / "expected/summary.csv").set_index("year")


def add_crab_example(project, changes=None):
    """Reading the raw files where they are."""
    text = (ROOT / "config/stocks/crab.yaml").read_text(encoding="utf-8")
    settings = yaml.safe_load(text.replace("files: data/", f"files: {ROOT.as_posix()}/data/"))
    project.stock("crab", changed(settings, changes or {}))


def values_of(problem, **by_name):
    """One draw: what is given by name, and the middles of the other priors."""
    values = np.array([own.typical or NOTHING for own in problem.priors])
    for name, own in by_name.items():
        values[problem.places(name)] = own
    return values[None]


def limits_of(method, problem, fit):
    draws = method.approximated(problem, fit, np.random.default_rng(0).spawn(400))
    found = {name: own[:, :-1] for name, own in draws.series.items()} | draws.parameters
    return {name: np.percentile(own, [2.5, 97.5], axis=0) for name, own in found.items()}


def is_covered(truth, limits):
    return (limits[0] < truth) & (truth < limits[1])
