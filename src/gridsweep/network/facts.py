"""A network's size and totals, for `gridsweep check` and the report."""

from gridsweep.network.network import Network


def case_facts(network: Network) -> dict[str, int | float]:
    """Counts are of all rows; totals are of what is in service."""
    supplied = network.home_island >= 0
    return {
        "buses": len(network.bus),
        "branches": len(network.branch),
        "generators": len(network.generator),
        "dc_lines": len(network.dc_line),
        "islands": int(network.home_island.max()) + 1,
        "base_mva": network.base_mva,
        "load_mw": float(network.bus.pd_mw[supplied].sum()),
        "generation_mw": float(network.generator.p_mw[network.generator.in_service].sum()),
    }
