"""Branch flows, and the extremes and violations that summarise a solved scenario."""

import math
from typing import NamedTuple

from gridsweep.arrays import Complexes, Floats, Ints
from gridsweep.kernels.compiler import kernel
from gridsweep.kernels.lanes import broadcast, larger, load, nearest_integer, square_root, store, where
from gridsweep.kernels.state import State

# A bus held exactly at its limit, or a branch exactly at its rating, is no violation.
LIMIT_SLACK = 1e-6


class Flows(NamedTuple):
    """The power into each branch at both ends, as lane arrays in p.u."""

    p_from: Floats
    q_from: Floats
    p_to: Floats
    q_to: Floats


class BranchSummary(NamedTuple):
    """`[pack, lane]` arrays. The worst branch is -1 where no closed branch has a rating."""

    losses: Floats
    worst_loading: Floats
    worst_branch: Floats
    overloads: Floats
    new_overloads: Floats


class BusSummary(NamedTuple):
    """`[pack, lane]` arrays, over the energised buses."""

    vm_min: Floats
    vm_min_bus: Floats
    vm_max: Floats
    vm_max_bus: Floats
    angle_spread: Floats
    violations: Floats
    new_violations: Floats


@kernel
def branch_flows(ends: Ints, admittances: Complexes, state: State, closed: Floats, flows: Flows) -> None:
    """S = V conj(Y V) at both ends of each closed branch."""
    size, count = state.va.shape[1], len(ends)
    for pack in range(len(closed)):
        for branch in range(count):
            at = pack * count + branch
            for side in range(2):
                near, far = pack * size + ends[branch, side], pack * size + ends[branch, 1 - side]
                own, mutual = admittances[branch, 3 * side], admittances[branch, 1 + side]
                real, imag = load(state.real, near), load(state.imag, near)
                far_real, far_imag = load(state.real, far), load(state.imag, far)
                current_real = (
                    own.real * real - own.imag * imag + mutual.real * far_real - mutual.imag * far_imag
                )
                current_imag = (
                    own.real * imag + own.imag * real + mutual.real * far_imag + mutual.imag * far_real
                )
                store(flows[2 * side], at, (real * current_real + imag * current_imag) * load(closed, at))
                store(flows[2 * side + 1], at, (imag * current_real - real * current_imag) * load(closed, at))


@kernel
def summarise_branches(
    flows: Flows, closed: Floats, per_rating: Floats, was_fine: Floats, out: BranchSummary
) -> None:
    """Loading is the apparent power at the heavier end times `per_rating`, which is 0 if unrated.

    An overload is new on a branch where `was_fine` is 1.
    """
    count = len(per_rating)
    for pack in range(len(closed)):
        losses, overloads, new_overloads = broadcast(0.0), broadcast(0.0), broadcast(0.0)
        worst, worst_branch = broadcast(-1.0), broadcast(-1.0)
        for branch in range(count):
            at = pack * count + branch
            p_from, q_from = load(flows.p_from, at), load(flows.q_from, at)
            p_to, q_to = load(flows.p_to, at), load(flows.q_to, at)
            losses += p_from + p_to
            if per_rating[branch] > 0:
                heavier = larger(p_from * p_from + q_from * q_from, p_to * p_to + q_to * q_to)
                loading = where(load(closed, at), square_root(heavier) * per_rating[branch], -1.0)
                overloaded = loading > 1.0 + LIMIT_SLACK
                overloads += overloaded
                new_overloads += overloaded * was_fine[branch]
                worst_branch = where(loading > worst, branch, worst_branch)
                worst = larger(worst, loading)
        store(out.losses, pack, losses)
        store(out.worst_loading, pack, worst)
        store(out.worst_branch, pack, worst_branch)
        store(out.overloads, pack, overloads)
        store(out.new_overloads, pack, new_overloads)


@kernel
def summarise_buses(
    position: Ints,
    vm: Floats,
    va: Floats,
    energised: Floats,
    limits: Floats,
    was_fine: Floats,
    out: BusSummary,
) -> None:
    """Buses are visited, and named, by their row in the case; `limits[row]` is its lowest and highest."""
    size = len(position)
    for pack in range(len(vm)):
        low, high = broadcast(math.inf), broadcast(-math.inf)
        low_bus, high_bus = broadcast(0.0), broadcast(0.0)
        violations, new_violations = broadcast(0.0), broadcast(0.0)
        leading, lagging = broadcast(-math.inf), broadcast(-math.inf)
        for row in range(size):
            i = pack * size + position[row]
            # Every comparison passes over NaN.
            magnitude = where(load(energised, i), load(vm, i), math.nan)
            angle = where(load(energised, i), load(va, i), math.nan)
            low_bus, low = where(magnitude < low, row, low_bus), where(magnitude < low, magnitude, low)
            high_bus, high = where(magnitude > high, row, high_bus), larger(high, magnitude)
            leading, lagging = larger(leading, angle), larger(lagging, 0.0 - angle)
            violated = larger(magnitude < limits[row, 0], magnitude > limits[row, 1])
            violations += violated
            new_violations += violated * was_fine[row]
        store(out.vm_min, pack, low)
        store(out.vm_min_bus, pack, low_bus)
        store(out.vm_max, pack, high)
        store(out.vm_max_bus, pack, high_bus)
        store(out.angle_spread, pack, leading + lagging)
        store(out.violations, pack, violations)
        store(out.new_violations, pack, new_violations)


@kernel
def wrap_angles(va: Floats) -> None:
    """Bring every angle within half a turn of zero."""
    for i in range(va.shape[0] * va.shape[1]):
        angle = load(va, i)
        store(va, i, angle - nearest_integer(angle * (0.5 / math.pi)) * (2 * math.pi))
