"""report.html: one stock, from the advice down to the data."""

from typing import Any

from baranov.report import (
    cohort_figures,
    cpue_figures,
    data_figures,
    isvpa_figures,
    production_figures,
    stock_figures,
    survey_figures,
)
from baranov.report.pages import render


def stock_page(stock: str, settings: dict[str, Any], results: dict[str, Any]) -> str:
    advice = results.get("advise", {})
    advised = settings["advice"]["model"] if advice else None
    for name, model in results["models"].items():
        tables = [model["parameters"]]
        if name == advised and "reference_points" in advice["details"]:
            tables.append(advice["details"]["reference_points"])
        model["points"] = {row.name: row.value for table in tables for row in table.itertuples()}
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
        warnings=_warnings(results),
        figures=stock_figures,
        cohort_figures=cohort_figures,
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
        for check in model["health"]["checks"]
        if check["verdict"] != "pass"
    ]
    for heading, section in (("Model", "models"), ("Index", "indices"), ("Data", "data")):
        for name, part in results[section].items():
            summaries = [summary for role, summary in part.items() if role.endswith("summary")]
            others += [f"{heading} {name}: {text}" for s in summaries for text in s["warnings"]]
    return on_tac, [text for text in others if text not in on_tac]
