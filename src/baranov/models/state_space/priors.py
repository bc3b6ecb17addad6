"""The model's parameters in their order, each with its prior: the user's, or the default."""

from baranov.errors import SettingError
from baranov.inference.priors import ParameterPrior
from baranov.models.state_space.observations import StateSpaceData
from baranov.population.biomass import CURVE_SHAPES
from baranov.settings.priors import Prior
from baranov.settings.production import IndexPriors, StateSpaceModel

# Places among the parameters. After these come q and the extra error of each index in turn.
K, PRODUCTIVITY, START, SHAPE, PROCESS_ERROR, OF_STOCK = range(6)
Q, EXTRA_ERROR = slice(OF_STOCK, None, 2), slice(OF_STOCK + 1, None, 2)
# Of K, or of Bmsy where the priors are on MSY: what is left after a catch that takes everything.
LEAST_DEPLETION = 0.001
_USUAL_FMSY, _USUAL_SHAPE = 0.15, 1.5


def _either(
    name: str, unit: str, given: Prior | None, default: Prior | None = None, group: str = ""
) -> ParameterPrior:
    return ParameterPrior(name, group, unit, given or default, given is None)


def priors_of(data: StateSpaceData, settings: StateSpaceModel) -> list[ParameterPrior]:
    given = settings.priors
    fixed_shape = CURVE_SHAPES.get(settings.curve, settings.shape)
    shape = _either(
        "shape",
        "",
        Prior(fixed=fixed_shape) if fixed_shape else given.shape,
        Prior(median=_USUAL_SHAPE, cv=0.5),
    )
    usual_r = float(f"{_USUAL_FMSY * shape.quantiles(0.5):.3g}")
    found = [
        _either("k", data.unit, given.k, Prior(median=10 * data.catch.max(), cv=1.5)),
        _either("msy", data.unit, given.msy)
        if given.msy
        else _either("r", "1/year", given.r, Prior(median=usual_r, cv=0.8, max=2)),
        _either("initial_b_bmsy", "ratio", given.initial_b_bmsy)
        if given.initial_b_bmsy
        else _either(
            "initial_depletion",
            "ratio",
            given.initial_depletion,
            Prior(median=0.9, cv=0.25, max=1.1),
        ),
        shape,
        _either("process_error", "log", given.process_error, Prior(median=0.1, cv=0.6)),
    ]
    for name, unit, variance in zip(data.names, data.index_units, data.given_variance, strict=True):
        own = given.by_index.get(name, IndexPriors())
        extra = own.extra_error or given.extra_error
        if extra and extra.fixed == 0 and not variance.any():
            key = f"priors.by_index.{name}" if own.extra_error else "priors"
            cause = f"{name} has no CV in use, so it would have no error at all"
            raise SettingError(f"{key}.extra_error", cause, "Give its CVs, or an error above zero")
        found += [
            _either("q", f"({unit or 'index'})/{data.unit}", own.q or given.q, group=name),
            _either("extra_error", "log", extra, Prior(median=0.15, cv=0.8), name),
        ]
    _refuse_impossible_k(found[K], data)
    return found


def _refuse_impossible_k(k: ParameterPrior, data: StateSpaceData) -> None:
    if k.quantiles(0.999) < (largest := data.catch.max()):
        raise SettingError(
            "priors.k",
            f"the prior puts K below the largest catch, {largest:,.6g} {data.unit}",
            f"Check that it is in {data.unit}",
        )
