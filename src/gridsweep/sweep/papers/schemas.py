"""The tables of the comparison with the papers."""

from gridsweep.sweep.parquet import typed_schema

_PLACE = dict.fromkeys(("case", "paper", "table", "item", "quantity"), "text")
_VALUES = dict.fromkeys(("printed", "computed", "tolerance"), "number")
SCHEMAS = {
    "paper_values": typed_schema(_PLACE | _VALUES | {"verdict": "text", "reason": "text"}),
    "paper_curves": typed_schema(
        dict.fromkeys(("case", "paper", "panel", "series"), "text") | {"x": "number", "y": "number"}
    ),
}
