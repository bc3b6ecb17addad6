"""The raw files behind each table, by their content."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from baranov.ingest.files import matching_files
from baranov.ingest.lowestoft.lines import files_listed_in
from baranov.workflow.digests import content_digest


class Question(NamedTuple):
    patterns: list[str]
    # Whether a file may list others, as Lowestoft's index does, and in which encoding.
    has_lists: bool
    encoding: str | None


def question_of(source: Mapping[str, Any]) -> Question:
    """`source` is a table's settings."""
    patterns = [
        pattern
        for key in ("files", "error_files", "corrections")
        for pattern in source.get(key, [])
    ]
    return Question(patterns, source["kind"] == "lowestoft", source.get("encoding"))


@dataclass
class RawFiles:
    """Reads each file once. What it was asked is all that a plan knows of the raw data."""

    answers: dict[str, tuple[Question, dict[str, str]]] = field(default_factory=dict)
    _known: dict[str, str] = field(default_factory=dict)

    def digests(self, question: Question) -> dict[str, str]:
        if repr(question) not in self.answers:
            files = [file for pattern in question.patterns for file in matching_files(pattern)]
            if question.has_lists:
                files += [own for file in files for own in files_listed_in(file, question.encoding)]
            for file in set(files).difference(self._known):
                with suppress(OSError):  # The job itself says what is wrong with a file.
                    self._known[file] = content_digest(Path(file))
            found = {file: self._known[file] for file in files if file in self._known}
            self.answers[repr(question)] = question, found
        return self.answers[repr(question)][1]
