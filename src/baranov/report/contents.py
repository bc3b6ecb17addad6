"""What a stock's report and its Word document are made of."""

from typing import Any

import pandas as pd

from baranov.models.statistical.parameters import MANY
from baranov.report.figures.stock import managed
from baranov.report.language import say, unit_name
from baranov.report.numbers import decimals, number
from baranov.report.titles import title
from baranov.report.wording import index_status

_READ = ("rows_read", "rows_kept", "rows_dropped", "changes")
_CATCHES = ("catch_read", "catch_kept", "catch_dropped")


def contents(settings: dict[str, Any], results: dict[str, Any]) -> dict[str, Any]:
    """The variables of the templates."""
    advice, details = (results.get("advise", {}).get(role) for role in ("advice", "details"))
    wanted, details = settings.get("advice", {}), details or {}
    advised = wanted.get("model") if advice else None
    models = {
        name: _model(name, model, details if name == advised else {})
        for name, model in sorted(results["models"].items(), key=lambda item: item[0] != advised)
    }
    # The model that the report opens with. Under a rule on the index there is none.
    main = next(iter(models.values()), None) if advised or not advice else None
    is_withheld, trends = bool(advice and advice["tac"] is None), results.get("trends")
    status = index_status(trends["summary"]) if trends and not main else ""
    if main and main["has_series"] and not is_withheld and main["fit_health"]["verdict"] != "fail":
        status = _status(main, is_of_unfished="ccamlr" in details)
    return {
        "settings": settings,
        "unit": settings["unit"],
        "length_unit": settings.get("length_unit") or settings["report"].get("length_unit"),
        "wanted": wanted,
        "advice": advice,
        "details": details,
        "work": details.get("workings"),
        "advised": advised,
        "is_withheld": is_withheld,
        "status": status,
        "warnings": warnings_in(results),
        "data": results["data"],
        "readings": _readings(results["data"]),
        "indices": results["indices"],
        "private_terms": results["private_terms"],
        "effort": results.get("effort", {}).get("effort"),
        "petersen": {
            name: index["series"]
            for name, index in results["indices"].items()
            if index["summary"]["method"] == "petersen"
        },
        "trends": trends,
        "models": models,
        "main": main,
        "verdicts": pd.DataFrame(map(_verdicts, models.values())).fillna(""),
        "yearly_parameters": MANY,
        "runs": results.get("runs"),
    }


def _model(name: str, model: dict[str, Any], details: dict[str, Any]) -> dict[str, Any]:
    tables = [model["parameters"], details.get("reference_points", pd.DataFrame())]
    quantity, caption = managed(model["series"]), "Biomass is at the start of the year."
    if "growth_matrix" in model["diagnostics"]:
        caption = (
            "Biomass is at the start of the year, legal males as the season opens, and mature "
            "crabs at hatching."
        )
    elif quantity == "ssb":
        caption = "Biomass is at the start of the year, and SSB at spawning."
    usual = "posterior" if model["fit"]["is_posterior"] else "bootstrap"
    return model | {
        "name": name,
        "points": {row.name: row.value for table in tables for row in table.itertuples()},
        "intervals": model["fit"]["intervals"] or usual,
        "managed": quantity,
        "has_series": "f" in set(model["series"]["quantity"]),
        "series_caption": caption,
    }


def _status(model: dict[str, Any], is_of_unfished: bool) -> str:
    last = model["series"].dropna(subset="value").groupby("quantity").last()
    stock, f, limit = last.loc[model["managed"]], last.loc["f"], model["points"].get("b_limit", 0)
    figures = {
        "what": title(model["managed"]),
        "year": stock["year"],
        "biomass": number(stock["value"], 3),
        "unit": unit_name(stock["unit"]),
    }
    ratios = last["value"].map(lambda value: decimals(value, 2))
    of_stock = say("{what} in {year} is {biomass} {unit}.", **figures)
    if is_of_unfished and "b_b0" in ratios:
        text = "{what} in {year} is {biomass} {unit}, or {ratio} times its unfished level."
        of_stock = say(text, ratio=ratios["b_b0"], **figures)
    elif "b_bmsy" in ratios:
        text = "{what} in {year} is {biomass} {unit}, or {ratio} times Bmsy."
        of_stock = say(text, ratio=ratios["b_bmsy"], **figures)
    if limit > 0:
        text = (
            "That is below the limit of {limit} {unit}."
            if stock["value"] < limit
            else "That is above the limit of {limit} {unit}."
        )
        of_stock += " " + say(text, limit=number(limit, 3), unit=figures["unit"])
    text = (
        "F in {year} was {f}, or {ratio} times Fmsy."
        if "f_fmsy" in ratios
        else "F in {year} was {f}."
    )
    return f"{of_stock} " + say(
        text, year=f["year"], f=number(f["value"], 2), ratio=ratios.get("f_fmsy")
    )


def _readings(data: dict[str, Any]) -> pd.DataFrame:
    rows = (
        {"table": name, "kind": own["summary"]["kind"], "unit": own["summary"]["unit"]}
        | {"years": "–".join(map(str, dict.fromkeys(own["summary"].get("years", []))))}
        | {key: own["summary"].get(key, float("nan")) for key in (*_READ, *_CATCHES)}
        for name, own in data.items()
    )
    return pd.DataFrame(rows)


def warnings_in(results: dict[str, Any]) -> tuple[list[str], list[str]]:
    """Those that bear on the TAC, and all others."""
    on_tac = results["advise"]["advice"]["warnings"] if "advise" in results else []
    others = [
        f"Model {name}: {check['detail']} {check['remedy']}"
        for name, model in results["models"].items()
        for check in model["fit_health"]["checks"]
        if check["verdict"] != "pass"
    ]
    for heading, section in (("Model", "models"), ("Index", "indices"), ("Data", "data")):
        for name, part in results[section].items():
            summaries = [summary for role, summary in part.items() if role.endswith("summary")]
            others += [f"{heading} {name}: {text}" for s in summaries for text in s["warnings"]]
    if "trends" in results:
        others += [f"Trends: {text}" for text in results["trends"]["summary"]["warnings"]]
    return on_tac, [text for text in others if text not in on_tac]


def _verdicts(model: dict[str, Any]) -> dict[str, str]:
    """Of each test of the model, with the checks on the fit itself as one."""
    tests = model["health"]["checks"][len(model["fit_health"]["checks"]) :]
    of_fit = {"model": model["name"], "fit": model["fit_health"]["verdict"]}
    return of_fit | {check["name"]: check["verdict"] for check in tests}
