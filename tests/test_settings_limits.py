"""Every count in the settings has a limit, and is refused before any job is planned."""

import pytest

from baranov.errors import InputError, InputErrors
from baranov.settings.stock import Project, Stock

STOCK = """\
data:
  vpa: {kind: lowestoft, files: index.txt}
models:
  xsa: {method: xsa, data: vpa}
"""


def whole_numbers(schema, name=""):
    """Yield each whole number of a pydantic core schema, with its section and key."""
    if isinstance(schema, list | tuple):
        for item in schema:
            yield from whole_numbers(item, name)
    elif isinstance(schema, dict):
        if schema.get("type") == "int":
            yield name, schema
        if schema.get("type") == "model-fields":
            for key, field in schema["fields"].items():
                yield from whole_numbers(field, f"{schema['model_name']}.{key}")
        else:
            yield from whole_numbers(list(schema.values()), name)


@pytest.mark.parametrize("section", [Project, Stock])
def test_every_whole_number_has_an_upper_limit(section):
    section.model_rebuild()
    found = list(whole_numbers(section.__pydantic_core_schema__))
    assert found
    unlimited = {name for name, schema in found if not {"le", "lt"} & schema.keys()}
    assert unlimited <= {"Project.seed"}  # A seed counts nothing, so its size costs nothing.


def numbers(count):
    return ", ".join(map(str, range(1, count + 1)))


def grids(count):
    entry = f"{{advice.previous_tac: {{grid: [{numbers(100)}]}}}}"
    return "advice:\nsensitivities:\n" + "".join(f"  s{n}: {entry}\n" for n in range(count))


REFUSALS = {
    "retrospective: {replicates: 1000000000}": "retrospective.replicates: .* 1000000",
    "uncertainty: {replicates: 1e6, chunk_size: 1}": "1,000,000 chunks of 1, .* 10,000",
    "uncertainty: {chunk_size: 1}\nretrospective: {replicates: 1e6}": "retrospective.replicates",
    "sensitivities: {a: {uncertainty: {replicates: 1e6, chunk_size: 2}}}": "500,000 chunks",
    "uncertainty: {replicates: 1e6}\n" + grids(1): "104,000 chunks and chains in all",
    grids(11): "over the limit of 1,000",
    f"advice: {{catch_options: [{numbers(201)}]}}": "201 entries, and the limit is 200",
    f"advice: {{rule: {{shape: [{numbers(201)}]}}}}": "201 entries, and the limit is 200",
    f"advice: {{catch_options: [{numbers(10_001)}]}}": "10,001 entries, and the limit is 10,000",
    f"indices: {{a: {{method: glm, data: b, factors: {[[n] for n in range(201)]}}}}}": (
        "factors: there are 201 entries"
    ),
    "advice: {year: 1e9}": "advice.year: .* 9999",
    "sensitivities: {a: {models.xsa.m: {0: 0.2, 1000000000: 0.2}}}": "limit of 999 on an age",
    "sensitivities: {a: {models.xsa.fbar: [1, 1e9]}}": "fbar: .* 999",
    "sensitivities: {a: {models.xsa.forecast.biology_years: [1, 99999]}}": "limit of 9999",
    "note: " + "[" * 60 + "]" * 60: "nested over 50 deep",
    "note: " + "[" * 5000 + "]" * 5000: "nested over 50 deep",
    "note: &a [*a]": "refers to itself",
    "note: " + "x" * 1024**2: "larger than the limit of 1 MiB",
}


@pytest.mark.parametrize("text", REFUSALS, ids=REFUSALS.values())
def test_a_count_beyond_its_limit_is_refused_once(load_stock, text):
    with pytest.raises((InputError, InputErrors), match=REFUSALS[text]) as caught:
        load_stock(STOCK + text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "first, item, whole",
    [
        ("{x: 1}", "<<: *a%d", "{%s}"),
        ("{}", "<<: *a%d", "{%s}"),
        ("{x: 1}", "*a%d", "{<<: [%s]}"),
        ("[1]", "*a%d", "[%s]"),
    ],
)
def test_nested_merge_keys_and_aliases_are_refused(load_stock, first, item, whole):
    levels = [f"a{n + 1}: &a{n + 1} " + whole % ", ".join([item % n] * 9) for n in range(12)]
    with pytest.raises(InputError, match="there are too many values"):
        load_stock("\n".join([f"a0: &a0 {first}", *levels]))


def test_a_large_run_on_a_cluster_is_allowed(load_stock):
    stock, _ = load_stock(
        STOCK + "uncertainty: {replicates: 1e6}\nretrospective: {peels: 50, replicates: 1e6}"
    )
    assert stock.retrospective.replicates == stock.uncertainty.replicates == 1_000_000
    assert len(load_stock(STOCK + "uncertainty: {replicates: 1e4}\n" + grids(3))[1]) == 300
