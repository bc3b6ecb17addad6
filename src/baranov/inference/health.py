"""Named checks on a fit. A caution goes with the TAC as a warning; a failure withholds it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["pass", "caution", "fail"]
_WORST_LAST: list[Verdict] = ["pass", "caution", "fail"]


@dataclass(frozen=True)
class Check:
    name: str
    verdict: Verdict
    detail: str
    remedy: str = ""

    def __str__(self) -> str:
        return f"{self.detail} {self.remedy}".strip()


def judged(name: str, verdict: Verdict, detail: str, remedy: str) -> Check:
    return Check(name, verdict, detail, "" if verdict == "pass" else remedy)


def worst(checks: Iterable[Check]) -> Verdict:
    return max((check.verdict for check in checks), key=_WORST_LAST.index, default="pass")
