"""The keys of a study file, with their defaults and checks. `config/README.md` explains them."""

from collections.abc import Callable, Collection
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from gridsweep.collapse import choices as collapse_choices
from gridsweep.economics import choices as economics_choices
from gridsweep.errors import unknown_name
from gridsweep.network.loads import checked_shares
from gridsweep.powerflow.choices import ALGORITHMS, RATINGS, SLACKS, STARTS
from gridsweep.sweep.catalogue import STUDIES
from gridsweep.switching import choices as switching_choices

CONTINGENCY_SETS = ("none", "n-1", "generators")
SCOPES = ("none", "intact", "all")
UNION_TAGS = ("<set>", "<listed>")
_MOST_RANGE_VALUES = 10_000


def _one_of(kind: str, choices: Collection[str]) -> Callable[[Any], str]:
    by_folded = {choice.casefold(): choice for choice in choices}

    def choose(value: Any) -> str:
        if (choice := by_folded.get(str(value).strip().casefold())) is None:
            raise ValueError(unknown_name(kind, value, choices))
        return choice

    return choose


def _algorithm(value: Any) -> str:
    return value if isinstance(value, str) and ":" in value else _one_of("algorithm", ALGORITHMS)(value)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):  # YAML reads yes, no, on and off as booleans, which would pass as 1 and 0
        raise ValueError("should be a number")
    return value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if not values:
        raise ValueError("should list at least one value")
    return tuple(dict.fromkeys(values))


def _expand_range(value: Any) -> Any:
    if not isinstance(value, dict):
        return _as_list(value)
    keys = ("from", "to", "step")
    for key in value:
        if key not in keys:
            raise ValueError(unknown_name("key", key, keys))
    try:
        first, last, step = (Decimal(str(value[key])) for key in keys)  # so that 0.1 + 0.2 is 0.3
        count = int((last - first) / step) + 1 if step > 0 and last >= first else 0
    except (KeyError, ArithmeticError, ValueError):
        count = 0
    if not count:
        raise ValueError("a range needs the numbers 'from', 'to' (not below it) and 'step' (above 0)")
    if count > _MOST_RANGE_VALUES:
        raise ValueError(f"this range has {count} values; the most is {_MOST_RANGE_VALUES}")
    return [float(first + index * step) for index in range(count)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


_Number = Annotated[float, BeforeValidator(_not_boolean)]
_Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=1)]
_Name = Annotated[str, Field(min_length=1)]
_LIST, _DISTINCT = BeforeValidator(_as_list), AfterValidator(_distinct)


class ListedOutage(_Strict):
    """Elements that are lost together."""

    branches: Annotated[tuple[_Count, ...], _LIST] = ()
    generators: Annotated[tuple[_Count, ...], _LIST] = ()
    name: _Name | None = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not (self.branches or self.generators):
            raise ValueError("an outage needs 'branches' or 'generators'")
        return self


_Contingency = Annotated[
    Annotated[str, BeforeValidator(_one_of("contingency", CONTINGENCY_SETS)), Tag(UNION_TAGS[0])]
    | Annotated[ListedOutage, Tag(UNION_TAGS[1])],
    Discriminator(lambda value: UNION_TAGS[isinstance(value, dict | ListedOutage)]),
]
_Contingencies = Annotated[tuple[_Contingency, ...], _LIST, _DISTINCT]
_Algorithms = Annotated[tuple[Annotated[str, BeforeValidator(_algorithm)], ...], _LIST, _DISTINCT]
_Starts = Annotated[tuple[Annotated[str, BeforeValidator(_one_of("start", STARTS))], ...], _LIST, _DISTINCT]
_Scales = Annotated[
    tuple[Annotated[_Number, Field(ge=0)], ...],
    BeforeValidator(_expand_range),
    AfterValidator(lambda scales: tuple(sorted(_distinct(scales)))),
]


_Studies = Annotated[tuple[Annotated[str, BeforeValidator(_one_of("study", STUDIES))], ...], _LIST, _DISTINCT]
_Scope = Annotated[str, BeforeValidator(_one_of("choice", SCOPES))]
_Numbers = Annotated[tuple[Annotated[int, BeforeValidator(_not_boolean)], ...], _LIST, _DISTINCT]


class Axes(_Strict):
    """Axes of the grid that differ for one case, or else for one study."""

    rx_scales: _Scales | None = None
    load_scales: _Scales | None = None
    contingencies: _Contingencies | None = None


class CollapseSection(Axes):
    """The settings of the collapse study."""

    methods: Annotated[
        tuple[Annotated[str, BeforeValidator(_one_of("method", collapse_choices.METHODS))], ...],
        _LIST,
        _DISTINCT,
    ] = ("hybrid",)
    closest: _Scope = "all"
    space: Annotated[str, BeforeValidator(_one_of("space", collapse_choices.SPACES))] = "all"
    starts: _Count = collapse_choices.STARTS
    areas: _Numbers | None = None
    buses: _Numbers | None = None
    supply: Annotated[str, BeforeValidator(_one_of("supply", collapse_choices.SUPPLIES))] = "generators"

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        if self.areas and self.buses:
            raise ValueError("give 'areas' or 'buses', not both")
        return self


class LoadModel(_Strict):
    """Shares of constant power, current and impedance. Without `q`, Q follows `p`."""

    name: _Name
    p: tuple[_Number, ...]
    q: tuple[_Number, ...] | None = None

    @model_validator(mode="before")
    @classmethod
    def _named(cls, value: Any) -> Any:
        if isinstance(value, dict):
            shares = (",".join(map(str, _as_list(value[key]))) for key in ("p", "q") if key in value)
            return {"name": "/".join(shares) or "unnamed"} | value
        name = _one_of("load model", economics_choices.LOAD_MODELS)(value)
        return dict(zip(("name", "p", "q"), (name, *economics_choices.LOAD_MODELS[name]), strict=True))

    @model_validator(mode="after")
    def _sums_to_one(self) -> Self:
        checked_shares("p", self.p, 1)
        checked_shares("q", self.p if self.q is None else self.q, 1)
        return self


def _distinctly_named(models: tuple[LoadModel, ...]) -> tuple[LoadModel, ...]:
    if len({model.name.casefold() for model in models}) < len(models):
        raise ValueError("two load models have the same name")
    return models


_LoadModels = Annotated[tuple[LoadModel, ...], _LIST, _DISTINCT, AfterValidator(_distinctly_named)]


class DispatchSection(Axes):
    """The settings of the dispatch study."""

    rules: Annotated[
        tuple[Annotated[str, BeforeValidator(_one_of("rule", economics_choices.RULES))], ...],
        _LIST,
        _DISTINCT,
    ] = (*SLACKS, "penalty-exact")
    load_models: _LoadModels | None = None


class LossesSection(Axes):
    """The settings of the losses study."""

    methods: Annotated[
        tuple[Annotated[str, BeforeValidator(_one_of("method", economics_choices.LOSS_METHODS))], ...],
        _LIST,
        _DISTINCT,
    ] = economics_choices.LOSS_METHODS
    load_models: _LoadModels | None = None
    distances_pct: _Scales = economics_choices.DISTANCES_PCT
    samples: _Count = 3


class SwitchingSection(Axes):
    """The settings of the switching study."""

    model: Annotated[str, BeforeValidator(_one_of("model", switching_choices.MODELS))] = "ac"
    max_switches: Annotated[int, BeforeValidator(_not_boolean), Field(ge=0)] = 1
    rating_scale: Annotated[_Number, Field(gt=0)] = 1.0
    derived_ratings: Annotated[_Number, Field(gt=0)] | None = None
    voltage_leeway_pu: Annotated[_Number, Field(ge=0)] = 0.0
    ranking: Annotated[str, BeforeValidator(_one_of("ranking", switching_choices.RANKINGS))] = "relief"
    candidates: _Count = switching_choices.CANDIDATES
    fallback: bool = True


class CaseEntry(Axes):
    """A case, and what differs for it."""

    case: _Name
    name: _Name | None = None
    algorithms: _Algorithms | None = None
    studies: _Studies | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"case": value}


class StudyConfig(_Strict):
    """A whole study file."""

    name: _Name | None = None
    cases: Annotated[tuple[CaseEntry, ...], _LIST, _DISTINCT]
    algorithms: _Algorithms = ("nr",)
    rx_scales: _Scales = (1.0,)
    load_scales: _Scales = (1.0,)
    contingencies: _Contingencies = ("none", "n-1")
    studies: _Studies = ("convergence",)
    tolerance: Annotated[_Number, Field(gt=0)] = 1e-8
    max_iterations: _Count | None = None
    start: _Starts = ("flat", "stored")
    outage_start: _Starts = ("auto",)
    q_limits: bool = False
    release_q_limits: bool = False
    slack: Annotated[str, BeforeValidator(_one_of("slack", SLACKS))] = "single"
    load_model: LoadModel = LoadModel.model_validate("constant-power")
    rating: Annotated[str, BeforeValidator(_one_of("rating", RATINGS))] = "A"
    low_voltage_pu: Annotated[_Number, Field(ge=0)] = 0.5
    eigenvalues: _Scope = "intact"
    keep_details: bool = False
    convergence: Axes = Axes()
    collapse: CollapseSection = CollapseSection()
    dispatch: DispatchSection = DispatchSection()
    losses: LossesSection = LossesSection()
    switching: SwitchingSection = SwitchingSection()

    @model_validator(mode="after")
    def _release_needs_limits(self) -> Self:
        if self.release_q_limits and not self.q_limits:
            raise ValueError("release_q_limits needs q_limits: true")
        return self
