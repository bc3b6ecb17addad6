"""Whether the sections of a stock fit each other."""

from collections.abc import Iterator

from baranov.errors import SettingError, listing
from baranov.settings.advice import Advice, CcamlrRule, multiple_in
from baranov.settings.age_structured import AgeStructuredModel
from baranov.settings.cohort import CohortModel
from baranov.settings.integrated import IntegratedModel
from baranov.settings.length_based import LengthBasedModel
from baranov.settings.models import AnyModel
from baranov.settings.production import BiomassModel
from baranov.settings.stock import Sources, Stock
from baranov.settings.trends import IndexRule
from baranov.units import is_count


def broken_references(stock: Stock) -> Iterator[SettingError]:
    for name in stock.indices:
        if name in stock.data and stock.data[name].kind == "index":
            cause = f"an index under data is also called '{name}'"
            yield SettingError(f"indices.{name}", cause, "Rename one of them")
    for section, users in (("indices", stock.indices), ("models", stock.models)):
        for name, user in users.items():
            yield from _unknown_sources(stock, f"{section}.{name}", user.sources())
    for name, model in stock.models.items():
        if isinstance(model, IntegratedModel):
            yield from _tags_fitted_twice(stock, name, model)
        if isinstance(model, IntegratedModel | LengthBasedModel):
            yield from _surveys_taken_for_fleets(stock, name, model)
        if isinstance(model, LengthBasedModel) and model.unit != stock.unit:
            cause = f"the stock's unit is {stock.unit}"
            yield SettingError(f"models.{name}.unit", cause, "Remove this key")
    yield from _counts_mixed_with_masses(stock)
    if stock.trends:
        yield from _unknown_sources(stock, "trends", stock.trends.sources())
        for key, kind in (("index", "index"), ("catch", "catch or daily_reports")):
            if not getattr(stock.trends, key):
                known = stock.names_of_kind(kind)
                remedy = f"Name one of: {listing(known)}" if known else "Add it under data"
                yield SettingError(f"trends.{key}", f"the trends need the {key} to follow", remedy)
    for key in ("sensitivities", "retrospective", "diagnostics"):
        is_testable = stock.models or (key == "sensitivities" and stock.advises_by_index)
        if getattr(stock, key) and key in stock.model_fields_set and not is_testable:
            yield SettingError(key, "the stock has no model to test", "Remove this key")
    if stock.advice:
        yield from _of_advice(stock, stock.advice)


def _counts_mixed_with_masses(stock: Stock) -> Iterator[SettingError]:
    """Nothing gives the weight of one animal by which a count could become a mass."""
    if is_count(stock.unit):
        needs_mass = [
            f"models.{n}" for n, m in stock.models.items() if not isinstance(m, BiomassModel)
        ]
        needs_mass += [
            f"data.{n}" for n, source in stock.data.items() if source.kind == "lowestoft"
        ]
        needs_mass += [f"indices.{n}" for n, i in stock.indices.items() if i.method == "petersen"]
        for key in needs_mass:
            cause = f"this needs masses, and the stock's unit is {stock.unit}"
            yield SettingError(key, cause, "Give the stock a unit of mass")
    users = [*stock.models.values(), *stock.indices.values(), *filter(None, [stock.trends])]
    catches = {
        name
        for user in users
        for key, (name, _) in user.sources().items()
        if key.partition(".")[0] == "catch"
    }
    for name in sorted(catches & set(stock.names_of_kind("catch or daily_reports"))):
        unit = getattr(stock.data[name], "unit", None)
        if unit and is_count(unit) != is_count(stock.unit):
            yield SettingError(
                f"data.{name}.unit",
                f"removals in {unit} cannot be converted to the stock's {stock.unit}",
                "Give the stock the same kind of unit, or use this table for an index alone",
            )


def _tags_fitted_twice(stock: Stock, name: str, model: IntegratedModel) -> Iterator[SettingError]:
    for entry in model.tuning():
        index = stock.indices.get(entry)
        if model.tags and getattr(index, "recaptures", None) == model.tags.recaptures:
            cause = f"{entry} is made of the tags that the model fits, which would count twice"
            yield SettingError(f"models.{name}.indices", cause, "Remove it; the report shows it")


def _surveys_taken_for_fleets(
    stock: Stock, name: str, model: IntegratedModel | LengthBasedModel
) -> Iterator[SettingError]:
    """Without keys of its own a series is the fishery's, which a trawl survey is not."""
    for key, keys in model.sightings().items():
        index = stock.indices.get(key.split(".")[1])
        telling = ["timing", *["fleet", "selectivity", "measures"] * (model.method == "integrated")]
        is_told = any(getattr(keys, own, None) for own in telling)
        if index and index.method == "stratified" and not is_told:
            cause = "nothing says when this survey is taken, and what it selects"
            yield SettingError(f"models.{name}.{key}", cause, "Give its timing and selectivity")


def _unknown_sources(stock: Stock, section: str, sources: Sources) -> Iterator[SettingError]:
    for key, (source, kind) in sources.items():
        where, known = f"{section}.{key.partition('.')[0]}", stock.names_of_kind(kind)
        if known.count(source) > 1 and stock.data[source].kind != "index":
            cause = f"both a table and an index are called '{source}'"
            yield SettingError(where, cause, "Rename one of them")
        if source not in known:
            yield SettingError(
                where,
                f"nothing of kind {kind} is called '{source}'",
                f"Add it, or name one that is there: {listing(known)}"
                if known
                else "Add such a table under data, or remove this key",
            )


def _of_advice(stock: Stock, advice: Advice) -> Iterator[SettingError]:
    if isinstance(advice.rule, IndexRule):
        yield from _unknown_sources(stock, "advice.rule", advice.rule.sources())
        for key in advice.idle_keys():
            cause = f"the rule {advice.rule.kind} follows the index, and this key needs a model"
            yield SettingError(f"advice.{key}", cause, "Remove this key")
    elif not stock.models:
        cause = f"the {advice.rule.kind} rule needs a model, and the stock has none"
        yield SettingError("advice.rule", cause, "Add one, or use 2_over_3, rb, rfb or chr")
    elif advice.model in stock.models:
        yield from _keys_of_another_method(advice, stock.models[advice.model])
        if isinstance(advice.rule, CcamlrRule):
            yield from _of_ccamlr(advice, advice.rule, stock.models[advice.model])
    else:
        given = advice.model
        cause = f"no model is called '{given}'" if given else "the advice names no model"
        yield SettingError("advice.model", cause, f"Name one of: {listing(stock.models)}")


def _keys_of_another_method(advice: Advice, model: AnyModel) -> Iterator[SettingError]:
    known = [
        "fmsy",
        *(
            model.f_points()
            if isinstance(model, CohortModel | AgeStructuredModel | LengthBasedModel)
            else []
        ),
    ]
    for key in ("f_target", "f_limit"):
        given = getattr(advice.targets, key)
        if isinstance(given, str) and (name := multiple_in(given)[1]) not in known:
            remedy = f"Name one of: {listing(known)}" + "; or add it to the model's spr" * bool(
                known[1:]
            )
            yield SettingError(f"advice.targets.{key}", f"the model has no {name}", remedy)
    for key in ("b_target", "b_limit", "b_trigger"):
        is_of_b0 = str(getattr(advice.targets, key)).endswith("b0")
        if is_of_b0 and not isinstance(model, AgeStructuredModel | LengthBasedModel):
            yield SettingError(f"advice.targets.{key}", "the model has no B0", "Use bmsy")
    if advice.risk.weight_error is not None and not isinstance(model, CohortModel):
        cause = "the model has no weights that vary"
        yield SettingError("advice.risk.weight_error", cause, "Remove this key")
    if advice.risk.process_error is not None and model.method == "gy":
        cause = "the model's recruitment sets the spread, and with it the unfished median"
        yield SettingError("advice.risk.process_error", cause, "Remove this key")


def _of_ccamlr(advice: Advice, rule: CcamlrRule, model: AnyModel) -> Iterator[SettingError]:
    for key in advice.idle_keys():
        remedy = "Keep only its process_error" if key == "risk" else "Remove this key"
        yield SettingError(f"advice.{key}", "the ccamlr rule has keys of its own for this", remedy)
    if advice.risk.process_error is not None and isinstance(model, CohortModel):
        cause = "it would change the mean of the model's recruits, and so the unfished stock"
        yield SettingError("advice.risk.process_error", cause, "Remove this key")
    if rule.start == "mode" and not model.has_mode:
        yield SettingError("advice.rule.start", "the model has no mode", "Remove this key")
    if rule.vary_past is not None and model.method != "integrated":
        cause = "only `integrated` has year classes that neither vary nor are estimated"
        yield SettingError("advice.rule.vary_past", cause, "Remove this key")
