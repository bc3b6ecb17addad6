"""What a stage is handed."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Task:
    stock: str
    name: str
    settings: dict[str, Any]
    inputs: dict[str, Path]
    outputs: dict[str, Path]

    def inputs_under(self, prefix: str) -> dict[str, Path]:
        """The inputs whose role is `prefix/...`, by the rest of that role."""
        roles = {role.partition("/")[::2]: path for role, path in self.inputs.items()}
        return {rest: path for (start, rest), path in roles.items() if start == prefix}

    def under(self, prefix: str) -> "Task":
        return replace(self, inputs=self.inputs_under(prefix))
