"""The keys of a study file, with their defaults and checks. `config/README.md` explains them."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Tag, model_validator

from gridsweep.collapse.choices import METHODS, SPACES, SUPPLIES
from gridsweep.collapse.choices import STARTS as CLOSEST_STARTS
from gridsweep.economics.choices import DISTANCES_PCT, LOAD_MODELS, LOSS_METHODS, RULES
from gridsweep.network.loads import checked_shares
from gridsweep.powerflow.choices import ALGORITHMS, RATINGS, SLACKS, STARTS
from gridsweep.sweep.catalogue import STUDIES
from gridsweep.sweep.config_types import (
    SORTED,
    Count,
    Name,
    NotNegative,
    Number,
    OneOf,
    Positive,
    Scales,
    Several,
    Strict,
    Whole,
)
from gridsweep.switching.choices import CANDIDATES, MODELS, RANKINGS

CONTINGENCY_SETS = ("none", "n-1", "generators")
UNION_TAGS = ("<set>", "<listed>", "<file>")
_Scope = Annotated[str, OneOf("choice", ("none", "intact", "all"))]
_Rows = Annotated[tuple[Count, ...], Several(may_be_empty=True), SORTED]


class ListedOutage(Strict):
    """Elements that are lost together."""

    branches: _Rows = ()
    generators: _Rows = ()
    name: Name | None = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not (self.branches or self.generators):
            raise ValueError("an outage needs 'branches' or 'generators'")
        return self


class OutageFile(Strict):
    """A CSV file or workbook that lists contingencies."""

    file: Name


def _kind_of_contingency(value: Any) -> str:
    if isinstance(value, OutageFile) or (isinstance(value, dict) and "file" in value):
        return UNION_TAGS[2]
    return UNION_TAGS[isinstance(value, dict | ListedOutage)]


_Contingency = Annotated[
    Annotated[str, OneOf("contingency", CONTINGENCY_SETS), Tag(UNION_TAGS[0])]
    | Annotated[ListedOutage, Tag(UNION_TAGS[1])]
    | Annotated[OutageFile, Tag(UNION_TAGS[2])],
    Discriminator(_kind_of_contingency),
]
_Contingencies = Annotated[tuple[_Contingency, ...], Several()]
_Algorithms = Annotated[
    tuple[Annotated[str, OneOf("algorithm", tuple(ALGORITHMS), or_with=":")], ...], Several()
]
_Starts = Annotated[tuple[Annotated[str, OneOf("start", STARTS)], ...], Several()]
_Studies = Annotated[tuple[Annotated[str, OneOf("study", STUDIES)], ...], Several()]


class LoadModel(Strict):
    """Shares of constant power, current and impedance. Without `q`, Q follows `p`."""

    p: tuple[Number, ...]
    q: tuple[Number, ...] | None = None
    name: Name | None = None

    @property
    def label(self) -> str:
        """Its name, or else its shares."""
        return self.name or "/".join(
            ",".join(f"{share:g}" for share in each) for each in (self.p, self.q) if each
        )

    @model_validator(mode="after")
    def _sums_to_one(self) -> Self:
        checked_shares("p", self.p, 1)
        checked_shares("q", self.p if self.q is None else self.q, 1)
        return self


_NAMED_MODEL = OneOf("load model", tuple(LOAD_MODELS))


def _load_model(value: Any) -> Any:
    if isinstance(value, dict | LoadModel):
        return value
    name = _NAMED_MODEL.choose(value)
    return dict(zip(("p", "q", "name"), (*LOAD_MODELS[name], name), strict=True))


def _distinctly_named(models: tuple[LoadModel, ...]) -> tuple[LoadModel, ...]:
    if len({model.label.casefold() for model in models}) < len(models):
        raise ValueError("two load models have the same name")
    return models


_LoadModel = Annotated[
    LoadModel, BeforeValidator(_load_model, json_schema_input_type=Annotated[str, _NAMED_MODEL] | LoadModel)
]
_LoadModels = Annotated[tuple[_LoadModel, ...], Several(), AfterValidator(_distinctly_named)]


class Axes(Strict):
    """Axes of the grid that differ for one case, or else for one study."""

    rx_scales: Scales | None = None
    load_scales: Scales | None = None
    contingencies: _Contingencies | None = None


class CollapseSection(Axes):
    """The settings of the collapse study."""

    methods: Annotated[tuple[Annotated[str, OneOf("method", METHODS)], ...], Several()] = ("hybrid",)
    closest: _Scope = "all"
    space: Annotated[str, OneOf("space", SPACES)] = "all"
    starts: Count = CLOSEST_STARTS
    areas: Annotated[tuple[Whole, ...], Several()] | None = None
    buses: Annotated[tuple[Whole, ...], Several()] | None = None
    supply: Annotated[str, OneOf("supply", SUPPLIES)] = "generators"

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        if self.areas and self.buses:
            raise ValueError("give 'areas' or 'buses', not both")
        return self


class DispatchSection(Axes):
    """The settings of the dispatch study."""

    rules: Annotated[tuple[Annotated[str, OneOf("rule", RULES)], ...], Several()] = (*SLACKS, "penalty-exact")
    load_models: _LoadModels | None = None


class LossesSection(Axes):
    """The settings of the losses study."""

    methods: Annotated[tuple[Annotated[str, OneOf("method", LOSS_METHODS)], ...], Several()] = LOSS_METHODS
    load_models: _LoadModels | None = None
    distances_pct: Scales = DISTANCES_PCT
    samples: Count = 3


class SwitchingSection(Axes):
    """The settings of the switching study."""

    model: Annotated[str, OneOf("model", MODELS)] = "ac"
    max_switches: Whole = 1
    rating_scale: Positive = 1.0
    derived_ratings: Positive | None = None
    voltage_leeway_pu: NotNegative = 0.0
    ranking: Annotated[str, OneOf("ranking", RANKINGS)] = "relief"
    candidates: Count = CANDIDATES
    fallback: bool = True


class CaseEntry(Axes):
    """A case, and what differs for it."""

    case: Name
    name: Name | None = None
    algorithms: _Algorithms | None = None
    studies: _Studies | None = None


_Case = Annotated[
    CaseEntry,
    BeforeValidator(
        lambda value: value if isinstance(value, dict) else {"case": value},
        json_schema_input_type=str | CaseEntry,
    ),
]


class StudyConfig(Strict):
    """A gridsweep study."""

    name: Name | None = None
    cases: Annotated[tuple[_Case, ...], Several()]
    algorithms: _Algorithms = ("nr",)
    rx_scales: Scales = (1.0,)
    load_scales: Scales = (1.0,)
    contingencies: _Contingencies = ("none", "n-1")
    studies: _Studies = ("convergence",)
    tolerance: Positive = 1e-8
    max_iterations: Count | None = None
    start: _Starts = ("flat", "stored")
    outage_start: _Starts = ("auto",)
    q_limits: bool = False
    release_q_limits: bool = False
    slack: Annotated[str, OneOf("slack", SLACKS)] = "single"
    load_model: _LoadModel | None = None
    rating: Annotated[str, OneOf("rating", RATINGS)] = "A"
    low_voltage_pu: NotNegative = 0.5
    eigenvalues: _Scope = "intact"
    keep_details: bool = False
    papers: bool = False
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
