"""The Word document, and the author's text in it."""

import contextlib
import shutil

import docx
import pytest
from helpers import PAGES, Project
from page_helpers import document_text
from PIL import Image

from baranov.cli import main
from baranov.errors import InputError
from baranov.report.manuscript import read_manuscript
from baranov.workflow.plan import make_plan

TEXT = """\
# Materials

An opening.

# 7. Объём {year}

Before **them** <b>.

{results}

After them: {tac} {unit}, {unknown}.

# 7.1 Deeper

1. one
   - inner
2. two

# определение биологических ориентиров

| point | why |
|---|---|
| Blim | =1+1 |

![The grounds](<my map.png>)

# References

Last words.
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("written"))
    project.add_simulated("cod")
    project.write("config/stocks/cod.md", "").write_bytes(
        TEXT.replace("\n", "\r\n").encode("cp1251")
    )
    Image.new("RGB", (300, 200), "navy").save(project.folder / "config/stocks/my map.png")
    assert project.run_here(skip=PAGES[:2], with_files=True) is None
    return project


def test_the_authors_text_is_merged_with_the_results(written):
    path, tac = written.folder / "results/cod/report.docx", written.result("cod/advice.json")["tac"]
    document, text = docx.Document(path), document_text(path)
    assert [p.text for p in document.paragraphs if p.style.name == "Heading 1"] == [
        "Materials",
        "1. Available information",
        "2. Choice of the assessment method",
        "3. History of the stock and the fishery",
        "4. определение биологических ориентиров",
        "5. Harvest control rule",
        "6. Forecast of the stock",
        "7. Объём 2026",
        "8. Analysis and diagnostics of the results",
        "9. Impact of the fishery on the environment",
        "References",
    ]
    in_order = ["An opening.", "Blim\n=1+1", "The grounds", "5. Harvest", "Before them <b>."]
    in_order += ["Catch options for 2026", f"After them: {tac:,.0f} t, {{unknown}}.", "7.1 Deeper"]
    in_order += [
        "one",
        "inner",
        "two",
        "8. Analysis",
        "Write this section in config/stocks/cod.md",
        "Last words.",
    ]
    for words in in_order:
        assert words in text
        text = text.partition(words)[2]
    assert "them" in [run.text for p in document.paragraphs for run in p.runs if run.bold]
    assert len(document.inline_shapes) > 12


def test_the_text_and_its_pictures_rerun_only_the_document_which_is_otherwise_the_same(
    written, tmp_path
):
    project = Project(shutil.copytree(written.folder, tmp_path / "copy"))

    def digests():
        with contextlib.chdir(project.folder):
            return {(label, job.digest()) for label, job in make_plan({}).jobs.items()}

    shutil.rmtree(project.folder / ".baranov")
    assert project.run_here(skip=PAGES[:2], with_files=True) is None
    assert project.snapshot() == written.snapshot()
    for change in (
        lambda: Image.new("RGB", (9, 9)).save(project.folder / "config/stocks/my map.png"),
        lambda: project.write("config/stocks/cod.md", "# 9\nNone."),
        (project.folder / "config/stocks/cod.md").unlink,
    ):
        before = digests()
        change()
        assert {label for label, _ in digests() - before} == {"cod.document", "cod.manifest"}


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("absent.png", "there is no picture at absent.png"),
        ("cod.yaml", "cod.yaml cannot be read"),
        ("https://example.invalid/a.png", "there is no picture at"),
    ],
)
def test_a_picture_that_cannot_be_used_is_named_with_its_line(project, capsys, address, cause):
    project.add_simulated("cod")
    project.write("config/stocks/cod.md", f"# 1\n\n![map]({address})\n")
    assert main(["check", str(project.folder)]) == 1
    assert f"config/stocks/cod.md, line 3: {cause}" in capsys.readouterr().out


def test_no_text_is_lost(tmp_path):
    (file := tmp_path / "cod.md").write_text(
        "# 3\nfirst\n# 12. Extra\nextra\n#3\nsecond {results} third {results} fourth"
    )
    found = read_manuscript(str(file), {})
    part = found.sections[2]
    assert all(word in part.before for word in ("first", "second")) and "extra" in found.closing
    assert all(word in part.after for word in ("third", "fourth"))


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("TAC = F*B = 0,2*500, *not* less", "F*B = 0,2*500, <em>not</em>"),
        ("See [1].\n\n[1]: Baranov", "[1]: Baranov"),
        ("# 1. Surveys\n# 1. The fishery", "<h3>1. The fishery</h3>"),
        ("## 2. Gear\nPots.", "<h3>2. Gear</h3>"),
        ("1. See:\n   {results}\n2. More", "<li>More</li>\n</ol>"),
    ],
)
def test_what_markdown_would_swallow_is_kept(tmp_path, text, kept):
    (file := tmp_path / "cod.md").write_text(f"# 1\n{text}")
    assert kept in read_manuscript(str(file), {}).sections[0].before


def test_a_cell_beyond_the_header_is_refused(tmp_path):
    (file := tmp_path / "cod.md").write_text("| a | b |\n|---|---|\n| 1 | 2 | 3 |")
    with pytest.raises(InputError, match="line 3: this row of a table has more cells"):
        read_manuscript(str(file), {})
