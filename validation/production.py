"""The production model, beside separately written maximum-likelihood fits."""

import pandas as pd
from helpers import fitted, parameter
from test_production import CASES

from validation.gaps import largest_gap
from validation.sources import Figures, Sources


def figures(sources: Sources) -> Figures:
    pairs, msy = [], {}
    for case in CASES:
        folder = sources.reference / "production" / case
        catch, indices = (pd.read_csv(folder / f"{name}.csv") for name in ("catch", "indices"))
        for name, expected in sources.expected(f"production/{case}")["ml"].items():
            (curve, timing), theirs = name.split("_"), expected["estimates"]
            *_, fit = fitted(
                catch,
                indices,
                curve=curve,
                index_timing={"mid": "middle"}.get(timing, timing),
                initial_biomass="k" if theirs["B1"] == theirs["K"] else "free",
            )
            ours = {key: parameter(fit, key.lower()) for key in ("r", "K", "MSY")}
            pairs.append((list(ours.values()), [theirs[key] for key in ours]))
            if name == "schaefer_start":
                msy[case] = ours["MSY"], theirs["MSY"]
    return {"fits": len(pairs), "largest_gap": largest_gap(pairs), "msy": msy}
