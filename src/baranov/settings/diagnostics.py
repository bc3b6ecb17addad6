"""The `retrospective` and `diagnostics` sections."""

from typing import Literal

from pydantic import Field

from baranov.settings.base import NotNegative, Section
from baranov.settings.counts import MOST_REPLICATES, Year


class Retrospective(Section):
    peels: int = Field(5, ge=0, le=50, description="How many last years to take off in turn.")
    life: Literal["long", "short"] = Field(
        "long", description="Sets the bounds on Mohn's rho: −0.15 to 0.20, or −0.22 to 0.30."
    )
    replicates: int | None = Field(
        None,
        ge=0,
        le=MOST_REPLICATES,
        description="Behind the TAC of each peel. Default: as many as the stock has.",
    )
    tacs: dict[Year, NotNegative] = Field(
        {}, description="Year: the TAC on record. It also serves a peel as its `previous_tac`."
    )


class Diagnostics(Section):
    jitters: int = Field(50, ge=0, le=10_000, description="Fits from perturbed starts.")
    self_tests: int = Field(
        40, ge=0, le=10_000, description="Data sets simulated from the fit, each with a bootstrap."
    )
    leave_one_out: bool = Field(True, description="Whether each index is left out in turn.")
