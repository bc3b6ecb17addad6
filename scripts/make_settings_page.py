"""Writes docs/settings.md and config/schemas/ from the definitions of the settings."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from baranov.settings import (
    advice,
    age_structured,
    biology,
    cohort,
    data,
    diagnostics,
    indices,
    integrated,
    length_based,
    length_biology,
    overrides,
    priors,
    production,
    stock,
    tags,
    trends,
    workload,
    yaml_file,
)
from baranov.settings import length_observations as seen
from baranov.settings.base import ModelKeys, Section
from baranov.settings.counts import LAST_YEAR, OLDEST_AGE, Age, Year
from baranov.settings.schema import SCHEMAS, schema_text

INTRODUCTION = """\
# Settings

<!-- Written by scripts/make_settings_page.py. Edit src/baranov/settings/, then run it. -->

A project has `config/config.yaml` and one file a stock in `config/stocks/`. Every section of a
stock is optional. An unknown key is an error that names the nearest known one, and so is a key
that could have no effect. Where a list is allowed, a single value will do. Names hold letters,
digits, `_` and `-`.

The same definitions give the JSON Schemas in `config/schemas/`. A stock file that starts with
`# yaml-language-server: $schema=../schemas/stock.json` gets its keys completed and explained in an
editor that knows the line, such as VS Code with the YAML extension. The editor checks less than
`baranov check` does. After an upgrade, `baranov init DIR` renews a project's schemas.
"""
WRITING_VALUES = """
## Numbers, commas and quotes

A value is read as its key requires. So `replicates: 1e3` is 1,000, while codes such as `27.10`,
`44E3`, `007` and `NO` stay text. Numbers have a decimal point and no mark for thousands. Inside
`[...]` and `{...}` a comma ends a value, so these stop the run:

| written | why it stops | write |
|---|---|---|
| `m: 0,2`, `{2025: 12,500}` | a number has no comma | `0.2`, `12500` |
| `[750, 1,250]` | only some commas have a space after them | `[750, 1250]` |
| `[12,500]`, `[1,000,2,000]` | the commas may mark thousands | `[12500]`, or `[12, 500]` |
| `[12,5]`, `[0,2,0,6]` | the commas may mark decimals | `[12.5]`, or `[12, 5]` |
| `catch_options: [1,5]` | a list of options may hold one number | `[1.5]`, or `[1, 5]` |
| `{catch: Catch, t}` | the comma cuts the header short | `{catch: "Catch, t"}` |
| `unit: “kt”`, `«kt»`, `‘kt’` | YAML reads these as text | `kt`; to keep them, `"«Murman»"` |

Lists such as `[1,2,3]`, `[2010,2019]`, `[0.2,0.6]` and `[100,200,300]` need no spaces. A list
with a space after every comma is never doubted. `title` and `note` may hold any quotes.
"""
LIMITS = f"""
## Limits

Settings beyond a limit are refused before any job is planned. The tables below give the limits of
single keys. A chunk is `chunk_size` replicates.

| of | limit |
|---|---|
| a year | {LAST_YEAR} |
| an age | {OLDEST_AGE} |
| chunks and chains of all models in one run, or in one peel | {workload.MOST_CHUNKS:,} |
| chunks and chains of the base run and all sensitivities | {workload.MOST_CHUNKS_IN_ALL:,} |
| points of one sensitivity's grid | {overrides.MOST_GRID_POINTS:,} |
| sensitivities, with each point of a grid as one | {overrides.MOST_SENSITIVITIES:,} |
| entries in one list or group of keys | {yaml_file.MOST_ENTRIES:,} |
| keys and values in a file, with aliases and `<<` written out | {yaml_file.MOST_VALUES:,} |
| levels of nesting | {yaml_file.MOST_DEPTH} |
| size of a file | {yaml_file.MOST_BYTES / 1024**2:g} MiB |
"""
SECTIONS: dict[str, type[Section]] = {
    "config/config.yaml": stock.Project,
    "A stock": stock.Stock,
    "data: keys of every kind": data.Source,
    "data: daily reports": data.DailyReports,
    "data: annual catch": data.AnnualCatch,
    "data: catch in numbers": data.CatchNumbers,
    "data: a ready-made index": data.ReadyIndex,
    "data: a vessel register": data.VesselRegister,
    "data: tables by age or length": data.ByClass,
    "data: Lowestoft files": data.Lowestoft,
    "data: survey hauls": data.Hauls,
    "data: catches of the hauls": data.HaulCatches,
    "data: length and age samples": data.Samples,
    "data: tags": data.TagTable,
    "data: strata": data.Strata,
    "data: DATRAS": data.Datras,
    "indices: CPUE by GLM": indices.GlmIndex,
    "indices: core_fleet": indices.CoreFleet,
    "indices: a stratified survey": indices.StratifiedIndex,
    "indices: mixture": indices.Mixture,
    "Tagging: keys of petersen and of a model's tags": tags.Tagging,
    "indices: petersen": tags.PetersenIndex,
    "models: keys of every method": ModelKeys,
    "models: keys of production and state_space": production.BiomassModel,
    "models: production": production.ProductionModel,
    "models: bounds of production": production.ProductionBounds,
    "models: state_space": production.StateSpaceModel,
    "models: priors of state_space": production.StateSpacePriors,
    "models: further priors, for all indices or under by_index": production.IndexPriors,
    "models: a prior": priors.Prior,
    "models: sampler": priors.Sampler,
    "models: keys of isvpa and xsa": cohort.CohortModel,
    "models: an index of isvpa or xsa": cohort.Tuning,
    "models: recruitment": cohort.Recruitment,
    "models: forecast": cohort.Forecast,
    "models: isvpa": cohort.IsvpaModel,
    "models: further keys of an index of isvpa": cohort.IsvpaTuning,
    "models: bounds of isvpa": cohort.IsvpaBounds,
    "models: xsa": cohort.XsaModel,
    "models: control of xsa": cohort.XsaControl,
    "models: keys of integrated and gy": age_structured.AgeStructuredModel,
    "models: a growth curve": biology.GrowthCurve,
    "models: further keys of growth": biology.Growth,
    "models: length_weight": biology.LengthWeight,
    "models: a fleet": age_structured.Fleet,
    "models: double normal selectivity": biology.DoubleNormal,
    "models: logistic selectivity": biology.Logistic,
    "models: tabulated selectivity": biology.Tabulated,
    "models: integrated": integrated.IntegratedModel,
    "models: recruitment of integrated": integrated.FittedRecruitment,
    "models: keys of an index and a composition of integrated": integrated.Sighting,
    "models: an index of integrated": integrated.FittedIndex,
    "models: a composition": integrated.Composition,
    "models: tags": tags.ModelTags,
    "models: gy": age_structured.GyModel,
    "models: recruitment of gy": age_structured.GivenRecruitment,
    "models: scale_to": age_structured.ScaleTo,
    "models: each sex of length_based": length_biology.SexKeys,
    "models: length_based": length_based.LengthBasedModel,
    "models: further keys of females": length_biology.Females,
    "models: growth by moulting": length_biology.MoultGrowth,
    "models: a curve of moulting or maturity": length_biology.Ogive,
    "models: Chen and Watanabe's M": length_biology.ChenWatanabe,
    "models: recruitment of length_based": length_biology.LengthRecruitment,
    "models: logistic selectivity by length": length_biology.LogisticAtLength,
    "models: ramp selectivity": length_biology.Ramp,
    "models: selectivity by class": length_biology.SelectivityByClass,
    "models: keys of an index and a composition of length_based": seen.LengthSighting,
    "models: an index of length_based": seen.LengthIndex,
    "models: a composition of length_based": seen.LengthFrequencies,
    "models: mean_weight": seen.MeanWeight,
    "models: effort": seen.Effort,
    "models: catch_curve": seen.CatchCurve,
    "models: sampler of length_based": length_based.LengthSampler,
    "trends": trends.Trends,
    "advice": advice.Advice,
    "advice.rule: keys of every rule on a model": advice.Rule,
    "advice.rule: logistic": advice.LogisticRule,
    "advice.rule: three zones": advice.LinearRule,
    "advice.rule: constant F": advice.ConstantRule,
    "advice.rule: hockey stick": advice.HockeyStickRule,
    "advice.rule: CCAMLR": advice.CcamlrRule,
    "advice.rule: 2-over-3": trends.TwoOverThreeRule,
    "advice.rule: keys of rb, rfb and chr": trends.SafeguardedRule,
    "advice.rule: rb": trends.RbRule,
    "advice.rule: keys of rfb and chr": trends.LengthRule,
    "advice.rule: rfb": trends.RfbRule,
    "advice.rule: chr": trends.ChrRule,
    "advice.max_risk": advice.MaxRisk,
    "advice.targets": advice.Targets,
    "advice.risk": advice.Risk,
    "advice.model_free": advice.ModelFree,
    "uncertainty": stock.Uncertainty,
    "retrospective": diagnostics.Retrospective,
    "diagnostics": diagnostics.Diagnostics,
    "report": stock.Report,
}


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _default(field: FieldInfo) -> str:
    value = field.default
    if field.is_required():
        return "needed"
    if isinstance(value, list):
        value = ", ".join(f"{v:g}" if isinstance(v, float) else str(v) for v in value) or None
    if isinstance(value, Section):
        value = getattr(value, "kind", None)
    if isinstance(value, bool):
        value = str(value).lower()
    if value is None or isinstance(value, dict):
        return ""
    return f"`{value:g}`" if isinstance(value, float) else f"`{value}`"


def _limits(annotation: Any, metadata: list[Any]) -> Iterator[str]:
    """Word the limits on whole numbers and on entries. Years and ages have theirs in LIMITS."""
    arguments = get_args(annotation)
    if annotation in (Year, Age) or tuple[Year, Year] in arguments:
        return
    if get_origin(annotation) is Annotated:
        yield from _limits(arguments[0], [*metadata, *arguments[1:]])
        return
    bounds = [bound for item in metadata for bound in getattr(item, "metadata", [item])]
    for bound in bounds:
        if most := getattr(bound, "max_length", None):
            yield f"At most {most:,} entries."
        if int in (annotation, *arguments) and (hasattr(bound, "le") or hasattr(bound, "lt")):
            yield f"At most {getattr(bound, 'le', None) or bound.lt - 1:,}."
    for argument in arguments:
        yield from _limits(argument, [])


def _row(name: str, field: FieldInfo) -> str:
    meaning = field.description or ""
    choices = [f"`{choice}`" for choice in _choices(field.annotation)]
    if not all(choice in meaning for choice in choices):
        meaning = f"{', '.join(choices)}. {meaning}".strip()
    meaning = " ".join([meaning, *dict.fromkeys(_limits(field.annotation, field.metadata))])
    return f"| `{name}` | {_default(field)} | {meaning} |\n"


def page() -> str:
    text = INTRODUCTION + WRITING_VALUES + LIMITS
    for heading, section in SECTIONS.items():
        shared = [parent for parent in section.__mro__[1:] if parent in SECTIONS.values()]
        inherited = {name for parent in shared for name in parent.fields_by_key()}
        own = [name for name in section.fields_by_key() if name not in inherited]
        text += f"\n## {heading}\n\n| key | default | meaning |\n|---|---|---|\n"
        for name in sorted(own, key=lambda name: name not in ("kind", "method")):
            text += _row(name, section.fields_by_key()[name])
    return text


if __name__ == "__main__":
    Path("docs/settings.md").write_text(page(), encoding="utf-8", newline="\n")
    for file, section in SCHEMAS.items():
        Path(file).write_text(schema_text(section), encoding="utf-8", newline="\n")
