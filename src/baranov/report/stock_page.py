"""report.html: one stock, from the advice down to the data."""

from typing import Any

from baranov.errors import listing
from baranov.models.statistical.parameters import MANY
from baranov.report import (
    cohort_figures,
    cpue_figures,
    data_figures,
    diagnostic_figures,
    integrated_figures,
    isvpa_figures,
    length_figures,
    posterior_figures,
    production_figures,
    status_figures,
    stock_figures,
    survey_figures,
)
from baranov.report.pages import render


def stock_page(stock: str, settings: dict[str, Any], results: dict[str, Any]) -> str:
    advice = results.get("advise", {})
    advised = settings["advice"].get("model") if advice else None
    for name, model in results["models"].items():
        tables = [model["parameters"]]
        if name == advised and "reference_points" in advice["details"]:
            tables.append(advice["details"]["reference_points"])
        model["points"] = {row.name: row.value for table in tables for row in table.itertuples()}
        model["overview"] = _overview(model)
        usual = "posterior" if model["fit"]["is_posterior"] else "bootstrap"
        model["intervals"] = model["fit"]["intervals"] or usual
        model["managed"] = stock_figures.managed(model["series"])
    return render(
        "stock.html",
        stock=stock,
        settings=settings,
        data=results["data"],
        indices=results["indices"],
        models=dict(sorted(results["models"].items(), key=lambda item: item[0] != advised)),
        effort=results.get("effort", {}).get("effort"),
        advice=advice["advice"] if advice else None,
        details=advice["details"] if advice else {},
        advised=advised,
        trends=results.get("trends"),
        posterior_figures=posterior_figures,
        status_figures=status_figures,
        warnings=_warnings(results),
        figures=stock_figures,
        cohort_figures=cohort_figures,
        diagnostic_figures=diagnostic_figures,
        integrated_figures=integrated_figures,
        length_figures=length_figures,
        yearly_parameters=MANY,
        petersen={
            name: index["series"]
            for name, index in results["indices"].items()
            if index["summary"]["method"] == "petersen"
        },
        isvpa_figures=isvpa_figures,
        cpue_figures=cpue_figures,
        data_figures=data_figures,
        survey_figures=survey_figures,
        production_figures=production_figures,
    )


def _warnings(results: dict[str, Any]) -> tuple[list[str], list[str]]:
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


def _overview(model: dict[str, Any]) -> dict[str, dict[str, str]]:
    """Each test of the model, with the checks on the fit itself as one."""
    of_fit = model["fit_health"]["checks"]
    doubts = [check["name"].replace("_", " ") for check in of_fit if check["verdict"] != "pass"]
    detail = (
        f"{len(of_fit) - len(doubts)} of {len(of_fit)} checks on the fit and its uncertainty pass"
    )
    fit = {
        "verdict": model["fit_health"]["verdict"],
        "detail": detail + (f". These do not: {listing(doubts)}." if doubts else "."),
    }
    return {"fit": fit} | {
        check["name"]: check for check in model["health"]["checks"][len(of_fit) :]
    }
