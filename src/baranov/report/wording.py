"""The sentences that several pages share."""

import re
from collections.abc import Mapping
from typing import Any

from baranov.report.findings import retold
from baranov.report.language import say, unit_name
from baranov.report.numbers import decimals, number, span


def prior_in_words(row: Any) -> str:
    prior = retold(row.prior)
    return say("{prior} (default)", prior=prior) if row.is_default else prior


def printable(text: str) -> str:
    """Control characters would spoil a figure or a document, which are XML."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", text)


def advice_sentence(advice: Mapping[str, Any]) -> str:
    if advice["tac"] is None:
        return say("No TAC is given for {year}.", year=advice["year"])
    text = "The TAC for {year} is {tac} {unit} (95% interval {limits})."
    limits = span(advice["lower"], advice["upper"], in_words=True)
    return say(
        "The TAC for {year} is {tac} {unit}." if limits == "–" else text,
        year=advice["year"],
        tac=number(advice["tac"]),
        unit=unit_name(advice["unit"]),
        limits=limits,
    )


def index_status(status: Mapping[str, Any]) -> str:
    """`status` is the summary of the trends."""
    text = say(
        "The index in {year} is {zone}: {index}, against Itr {i_target} and Ilim {i_limit}.",
        year=status["year"],
        zone=retold(status["zone"]),
        **{key: number(status[key], 3) for key in ("index", "i_target", "i_limit")},
    )
    if not status.get("e_target"):
        return text
    of_fishing = say(
        "The exploitation rate in {year} was {ratio} times Etr.",
        year=status["exploitation_year"],
        ratio=decimals(status["exploitation"] / status["e_target"], 2),
    )
    return f"{text} {of_fishing}"
