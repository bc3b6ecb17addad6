import json

import jsonschema
import pytest
import yaml
from helpers import ROOT, changed

from baranov.errors import InputError, InputErrors
from baranov.settings.project import read_with_sensitivities
from baranov.settings.schema import SCHEMAS, schema_text

GOOD = """\
unit: t
data:
  landings: {kind: catch, files: catch.csv}
  reports:
    kind: daily_reports
    files: [a.csv, b.csv]
indices:
  cpue:
    method: glm
    data: reports
    keep: {area: [010, NO], depth: {min: 50}}
    factors: [area]
models:
  base:
    method: production
    catch: landings
    indices: [cpue]
    bounds: {k: {max: 1e4}}
advice:
  rule: {kind: logistic, shape: 2}
"""


@pytest.fixture
def load(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "cod.yaml").write_text(text, encoding=encoding)
        return read_with_sensitivities(str(tmp_path / "cod.yaml"))[0]

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_values_mean_what_they_say(load, encoding):
    stock = load(GOOD, encoding)
    assert stock.indices["cpue"].keep["area"] == ["010", "NO"]
    assert stock.models["base"].bounds.k.max == 10_000
    assert stock.advice.model == "base"


def test_anchors_share_settings(load):
    stock = load(
        GOOD.replace("  base:", "  base: &base").replace(
            "advice:", "  fox: {<<: *base, curve: fox}\nadvice:\n  model: fox"
        )
    )
    assert (stock.models["fox"].curve, stock.models["fox"].catch) == (["fox"], ["landings"])


@pytest.mark.parametrize(
    "old, new, words",
    [
        (
            "advice:",
            "advise:",
            "line 19, key advise: this key is unknown. The nearest known key is 'advice'",
        ),
        ("factors:", "factor:", "line 12, key indices.cpue.factor: .* 'factors'"),
        ("    files: [", "    fils: [", "line 6, key data.reports.fils: .* 'files'"),
        ("shape:", "shap:", "line 20, key advice.rule.shap: .* 'shape'"),
        ("{max:", "{maks:", "key models.base.bounds.k.maks: .* 'max'"),
        ("{min:", "{mim:", "key indices.cpue.keep.depth.mim: .* 'min'"),
        ("kind: catch", "knid: catch", "key data.landings.knid: .* 'kind'"),
        ("kind: catch", "kind: cach", "key data.landings.kind: 'cach' is unknown. Use .*'catch'"),
        ("    catch: landings\n", "", "line 14, key models.base.catch: this key is needed"),
        (
            "catch: landings",
            "catch: cpue",
            "line 16, key models.base.catch: nothing of kind catch",
        ),
        ("[cpue]", "[cpeu]", "key models.base.indices: .*'cpeu'.*: cpue"),
        (
            "shape: 2",
            "shape: -1",
            "key advice.rule.shape: '-1' does not fit here. Give a value greater than 0",
        ),
        ("1e4", "10 000", "key models.base.bounds.k.max: '10 000' does not fit"),
        ("unit: t", "unit: barrels", "line 1, key unit: 'barrels' is not a unit of mass"),
        ("unit: t", "unit: t\nunit: kg", "line 2, key unit: this key is given twice"),
        ("[area]", "[area", "line 13: this is not valid YAML"),
        ("  base:", "  my.model:", "'my.model' cannot serve as a name"),
        ("kind: logistic", "kind: linear", "key advice.rule.shape: this key is unknown"),
        ("[cpue]", "[cpue]\n    shape: 3", "line 18, key models.base.shape: only pella_tomlinson"),
        (
            "[cpue]",
            "[cpue]\n    error: process\n    initial_biomass: free",
            "key models.base.initial_biomass",
        ),
        (
            "[area]",
            "[area]\n    bins: {depth: [100]}",
            "key indices.cpue.bins.depth: 'depth' is not a factor",
        ),
    ],
)
def test_one_fault_gives_one_message(load, old, new, words):
    with pytest.raises((InputError, InputErrors), match=words) as caught:
        load(GOOD.replace(old, new))
    assert "\n" not in str(caught.value) and "cod.yaml" in str(caught.value)


@pytest.mark.parametrize("file", SCHEMAS)
def test_the_schemas_are_current(file):
    assert (ROOT / file).read_text(encoding="utf-8") == schema_text(SCHEMAS[file])


def test_an_editor_passes_the_examples_and_marks_a_slip():
    schema = json.loads((ROOT / "config/schemas/stock.json").read_text(encoding="utf-8"))
    editor = jsonschema.Draft202012Validator(schema)
    editor.check_schema(schema)
    for file in sorted(ROOT.glob("config/stocks/*.yaml")):
        editor.validate(stock := json.loads(json.dumps(yaml.safe_load(file.read_bytes()))))
    for slip in ({"advise": {}}, {"models.casal.stepness": 1}, {"models.casal.method": "sam"}):
        assert not editor.is_valid(changed(stock, slip))
