"""The columns of each table, under the names and units that people give them."""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

REQUIRED = None


class Column(NamedTuple):
    """`blank` is the value of an empty cell, or REQUIRED. `factor` converts the column to its field."""

    field: str
    names: str
    blank: float | None = 0.0
    must_exist: bool = False
    factor: float = 1.0


def plain(text: Any) -> str:
    """A name in lower case, without spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(text)).casefold())


TABLE_NAMES = {
    "bus": "bus buses busses node nodes",
    "branch": "branch branches line lines",
    "generator": "generator generators gen gens unit units",
    "cost": "cost costs gencost generatorcost generatorcosts",
    "dc_line": "dcline dclines hvdc",
    "case": "case system base basemva info",
}
_IN_SERVICE = Column("in_service", "status brstatus genstatus on closed", 1.0)
_FROM = Column("from_bus", "from fbus frombus busfrom frm sending sendingbus fromnode", REQUIRED, True)
_TO = Column("to_bus", "to tbus tobus busto receiving receivingbus tonode", REQUIRED, True)
_UNIT_COLUMNS = (
    Column("q_max_mvar", "qmax qgmax", math.inf),
    Column("q_min_mvar", "qmin qgmin", -math.inf),
    Column("p_max_mw", "pmax pgmax", math.inf),
    Column("p_min_mw", "pmin pgmin"),
)
SHARES = ("p_current_share", "p_impedance_share", "q_current_share", "q_impedance_share")
COLUMNS = {
    "bus": (
        Column("bus", "busi busno busnumber busid number no id node i", REQUIRED, True),
        Column("type", "bustype kind", REQUIRED, True),
        Column("pd_mw", "pd pl pload loadp load pdemand activeload", must_exist=True),
        Column("qd_mvar", "qd ql qload loadq qdemand reactiveload", must_exist=True),
        Column("gs_mw", "gs gsh gshunt"),
        Column("bs_mvar", "bs bsh bshunt"),
        Column("area", "busarea", 1.0),
        Column("vm_pu", "vm v voltage vmag voltagemagnitude", 1.0),
        Column("va_deg", "va angle theta delta voltageangle θ δ"),
        Column("base_kv", "basekv kv"),
        Column("zone", "", 1.0),
        Column("vm_max_pu", "vmax", math.inf),
        Column("vm_min_pu", "vmin"),
        *(Column(name, "") for name in SHARES),
        # Textbooks give the generators in the bus table.
        Column("pg_mw", "pg pgen genp generation"),
        Column("qg_mvar", "qg qgen genq"),
        *_UNIT_COLUMNS,
    ),
    "branch": (
        Column("branch", "line no number id branchno lineno", math.nan),
        _FROM,
        _TO,
        Column("r_pu", "r brr resistance", must_exist=True),
        Column("x_pu", "x brx reactance", REQUIRED, True),
        Column("b_pu", "b brb charging linecharging totalb susceptance"),
        Column("b_pu", "b2 y2 12b halfb halfcharging halflinecharging", factor=2.0),
        Column("rate_a_mva", "ratea ratinga rating rate limit"),
        Column("rate_b_mva", "rateb ratingb"),
        Column("rate_c_mva", "ratec ratingc"),
        Column("tap", "ratio tapratio turnsratio"),
        Column("shift_deg", "shift angle phaseshift"),
        _IN_SERVICE,
    ),
    "generator": (
        Column("generator", "gen unit no number id", math.nan),
        Column("bus", "genbus busi busno busnumber node", REQUIRED, True),
        Column("p_mw", "p pg pgen", must_exist=True),
        Column("q_mvar", "q qg qgen"),
        Column("vm_set_pu", "vg vset vmset v vm voltage setpoint", REQUIRED, True),
        Column("base_mva", "mbase", math.nan),
        _IN_SERVICE,
        *_UNIT_COLUMNS,
    ),
    "dc_line": (
        Column("dc_line", "no number id", math.nan),
        _FROM,
        _TO,
        _IN_SERVICE,
        Column("p_from_mw", "pf pfrom p", REQUIRED, True),
        Column("vm_from_pu", "vf vfrom", 1.0),
        Column("vm_to_pu", "vt vto", 1.0),
        Column("q_min_from_mvar", "qminf", -math.inf),
        Column("q_max_from_mvar", "qmaxf", math.inf),
        Column("q_min_to_mvar", "qmint", -math.inf),
        Column("q_max_to_mvar", "qmaxt", math.inf),
        Column("loss_mw", "loss0"),
        Column("loss_per_mw", "loss1"),
    ),
}
MOST_COST_POINTS = 100
COST_TERMS = ("constant", "linear", "quadratic", "cubic", "quartic")
COLUMNS["cost"] = (
    Column("generator", "gen unit no number id", math.nan),
    Column("bus", "genbus", math.nan),
    Column("reactive", ""),
    Column("startup", ""),
    Column("shutdown", ""),
    *(Column(name, f"c{power}") for power, name in enumerate(COST_TERMS)),
    *(
        Column(f"{name}_{point}", "", math.nan)
        for point in range(1, MOST_COST_POINTS + 1)
        for name in ("mw", "cost")
    ),
)
WORDS = {
    "type": dict.fromkeys(("pq", "load"), 1)
    | dict.fromkeys(("pv", "generator", "gen"), 2)
    | dict.fromkeys(("slack", "swing", "ref", "reference"), 3)
    | {"isolated": 4},
    "in_service": dict.fromkeys(("true", "yes", "on", "closed", "in"), 1)
    | dict.fromkeys(("false", "no", "off", "open", "out"), 0),
}
WORDS["reactive"] = WORDS["in_service"]
# Labels, and MATPOWER's columns for optimal power flow and its results.
IGNORED = re.compile(
    r".*name|label|notes?|comments?|remarks?|description|circuit|ckt|unnamed\d+|ang(min|max)|pc[12]|qc[12]m(in|ax)"
    r"|ramp.*|apf|lam[pq]|mu[a-z]+|[pq][ft]"
)

# For each unit in a field's name: what other units are worth in it. NaN stands for the MVA base.
_POWER = {"mw": 1.0, "mvar": 1.0, "mva": 1.0, "kw": 1e-3, "kvar": 1e-3, "kva": 1e-3, "pu": math.nan}
_UNITS: dict[str, dict[str, float]] = {
    "mw": {unit: factor for unit, factor in _POWER.items() if "va" not in unit},
    "mvar": {unit: factor for unit, factor in _POWER.items() if "w" not in unit},
    "mva": _POWER,
    "pu": {"pu": 1.0, "pct": 0.01},
    "tap": {"pu": 1.0, "pct": 0.01},
    "deg": {"deg": 1.0, "rad": 180 / math.pi},
    "kv": {"kv": 1.0},
}
_SPELLINGS = {
    "%": "pct",
    "percent": "pct",
    "°": "deg",
    "degree": "deg",
    "degrees": "deg",
    "perunit": "pu",
    "ω": "ohm",
    "ohms": "ohm",
}
_ALL_UNITS = sorted(
    {
        *(unit for units in _UNITS.values() for unit in units),
        *_SPELLINGS,
        "ohm",
        "ohmkm",
        "siemens",
        "us",
        "μs",
        "ka",
    },
    key=len,
    reverse=True,
)


def unit_of(text: Any) -> str | None:
    """The unit that this text is, if any."""
    word = str(text).strip("()[] ") if str(text).strip("()[] ") in ("%", "°") else plain(text)
    return _SPELLINGS.get(word, word) if word in _ALL_UNITS else None


def by_name(table: str) -> dict[str, Column]:
    """A table's columns under each of their plain names."""
    columns = COLUMNS[table]
    own = {plain(column.field): column for column in columns if column.factor == 1}
    bare = {
        plain(column.field.rpartition("_")[0]): column
        for column in own.values()
        if column.field.rpartition("_")[2] in _UNITS
    }
    return bare | {name: column for column in columns for name in column.names.split()} | own


def find_column(header: Any, known: Mapping[str, Column]) -> tuple[Column, str | None] | None:
    """The column that a header names, and the unit that it gives."""
    text = unicodedata.normalize("NFKC", str(header))[:100].strip()
    if plain(text) in known and not text.rstrip(")] ").endswith(("%", "°")):
        return known[plain(text)], None
    for cut in (found.start() for found in re.finditer(r"[(\[\s_/,%°]", text)):
        name, rest = plain(text[:cut]), text[cut:]
        if name in known and (
            unit := unit_of(rest.removeprefix("_").removeprefix(" in "))
            or (rest.strip()[:1] in "([" and plain(rest))
        ):
            return known[name], unit
    return None


def unit_factor(column: Column, unit: str | None, base_mva: float) -> float:
    """What a value in this unit is worth in the column's field. Raises ValueError."""
    units = _UNITS.get(column.field.rpartition("_")[2])
    if unit is None or units is None:
        return column.factor
    if unit not in units:
        raise ValueError(f"is in {unit}, but {column.field} takes {' or '.join(units)}")
    return column.factor * (base_mva if math.isnan(units[unit]) else units[unit])
