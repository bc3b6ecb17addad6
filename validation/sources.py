"""What a section computes its figures from."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from helpers import Project

from validation.results import Results

# By their names in the section's block of the template.
Figures = dict[str, Any]


@dataclass(frozen=True)
class Sources:
    reference: Path
    results: Path
    scratch: Path

    def expected(self, case: str) -> Any:
        return json.loads((self.reference / case / "expected.json").read_text(encoding="utf-8"))

    def example(self, stock: str) -> Results:
        return Results(self.results / stock)

    def new_project(self) -> Project:
        return Project(Path(tempfile.mkdtemp(dir=self.scratch)))
