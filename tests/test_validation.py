"""The command that writes docs/validation.md."""

from importlib import import_module

import numpy as np
import pytest

from validation import ValidationError, command, filters, page
from validation.gaps import largest_gap
from validation.page import SECTIONS


def test_the_page_has_the_surveys_as_they_are_computed_now(reference, capsys):
    """Their gaps come from the rounding of the reference, which no processor changes."""
    assert command.main(["surveys"]) == 0
    section, text = capsys.readouterr().out, page.PATH.read_text(encoding="utf-8")
    start = text.index("## Surveys\n")
    assert section == text[start : text.index("\n## ", start)]


def test_absent_data_or_results_stop_it_before_any_work(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(command, "REFERENCE", tmp_path / "absent")
    assert command.main([]) == 1
    assert capsys.readouterr().err.startswith("The reference data are not at")
    monkeypatch.setattr(command, "REFERENCE", tmp_path)
    assert command.main(["pollock", "--results", str(tmp_path)]) == 1
    assert "no finished results of the example pollock" in capsys.readouterr().err


def test_a_missing_figure_is_never_passed_off_as_agreement():
    assert largest_gap([([0, np.nan, 3], [0, np.nan, 2])]) == 0.5
    with pytest.raises(ValidationError, match="came out as nan"):
        filters.gap(largest_gap([([1], [1]), ([2, np.nan], [2, 3])]))


def test_every_section_finds_the_code_that_it_takes_from_the_tests():
    assert all(callable(import_module(f"validation.{name}").figures) for name in SECTIONS)
