"""Line outage distribution factors of the 30-bus system."""

from gridsweep.readers.cases import load_case
from gridsweep.sweep.papers.published import Computed
from gridsweep.switching.factors import outage_factors

_ACTIONS = (("12-15", "4-12"), ("2-6", "1-2"))


def computed() -> Computed:
    """Those of Tables 3 and 5."""
    net = load_case("case_ieee30")
    row = {
        "-".join(map(str, sorted((each.from_bus, each.to_bus)))): each.branch
        for each in net.branches.itertuples()
    }
    values: Computed = {}
    for lost, opened in _ACTIONS:
        item, factors = f"lose {lost}, open {opened}", outage_factors(net, outage=row[lost])[row[opened]]
        for line in row.keys() - {lost, opened}:
            values["3", item, f"factor on {line}"] = factors[row[line]]
            values["5", item, f"size of factor on {line}"] = abs(factors[row[line]])
    return values
