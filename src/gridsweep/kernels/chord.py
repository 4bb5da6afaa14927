"""Branch outages by the chord method: sixteen at a time, on one factorisation of the intact Jacobian.

Voltages and mismatches are doubles, in two vectors side by side. Steps need not be exact, so the
factors and the substitutions are singles, in one. Nothing but the voltages is stored per lane.
"""

from typing import NamedTuple

import numpy as np

from gridsweep.arrays import Complexes, Floats, Ints, Singles
from gridsweep.kernels.blocks import BlockFactors, block_at
from gridsweep.kernels.compensation import Corrections, Outaged
from gridsweep.kernels.compiler import inlined, kernel
from gridsweep.kernels.lanes import (
    LANES,
    Lanes,
    absolute,
    broadcast,
    high_half,
    larger,
    load,
    low_half,
    narrow,
    square_root,
    store,
    where,
)
from gridsweep.kernels.pattern import Pattern

WIDTH = 2 * LANES
PUT_OFF = -1
# A lane is left to Newton's method once two steps have not cut its mismatch to this share.
_SLOWEST = 0.6


class Intact(NamedTuple):
    """What all lanes share."""

    admittance: Complexes
    demand: Floats
    """`[bus, (P, Q)]`: the part that does not depend on the voltage."""
    varying_load: Floats
    """As in `State`."""
    voltage: Complexes
    free: Singles
    lu: BlockFactors
    """With `free`, in single precision. The unknowns are the angles and the relative magnitudes."""


class Workspace(NamedTuple):
    """One thread's arrays."""

    phasors: Floats
    """`[bus, half, (real, imaginary), lane]`."""
    steps: Singles
    """`[bus, (P, Q), WIDTH]`."""
    slot: Ints
    """For a bus at the end of a lost branch, its place in `relieved`; else -1."""
    relieved: Floats
    """`[slot, half, (P, Q), lane]`: the flow into the lost branch, which the admittances still count."""
    active: Singles
    norms: Singles
    """`[(P, Q), WIDTH]`: the largest mismatches."""


@inlined
def _mismatch(
    intact: Intact, work: Workspace, row: int, half: int, real_current: Lanes, imag_current: Lanes
) -> tuple[Lanes, Lanes]:
    real, imag = load(work.phasors, 4 * row + 2 * half), load(work.phasors, 4 * row + 2 * half + 1)
    dp = (0.0 - intact.demand[row, 0]) - real * real_current - imag * imag_current
    dq = (0.0 - intact.demand[row, 1]) - imag * real_current + real * imag_current
    if len(intact.varying_load):
        square, terms = real * real + imag * imag, intact.varying_load
        vm = square_root(square)
        dp = dp - vm * terms[row, 0, 0] - square * terms[row, 0, 1]
        dq = dq - vm * terms[row, 1, 0] - square * terms[row, 1, 1]
    if work.slot[row] >= 0:
        at = 4 * work.slot[row] + 2 * half
        dp, dq = dp + load(work.relieved, at), dq + load(work.relieved, at + 1)
    return dp, dq


@kernel
def _sweep_up(pattern: Pattern, intact: Intact, work: Workspace, norms: Singles) -> None:
    """Find each bus's true mismatch, and substitute it forwards at once."""
    phasors, steps, zero = work.phasors, work.steps, broadcast(0.0)
    worst_p = worst_q = poison = narrow(zero, zero)
    for row in range(len(intact.voltage)):
        low_real, low_imag, high_real, high_imag = zero, zero, zero, zero
        for at in range(pattern.start[row], pattern.start[row + 1]):
            g, b, j = intact.admittance[at].real, intact.admittance[at].imag, 4 * pattern.column[at]
            real, imag = load(phasors, j), load(phasors, j + 1)
            low_real, low_imag = low_real + g * real - b * imag, low_imag + g * imag + b * real
            real, imag = load(phasors, j + 2), load(phasors, j + 3)
            high_real, high_imag = high_real + g * real - b * imag, high_imag + g * imag + b * real
        low_p, low_q = _mismatch(intact, work, row, 0, low_real, low_imag)
        high_p, high_q = _mismatch(intact, work, row, 1, high_real, high_imag)
        p, q = narrow(low_p, high_p) * intact.free[row, 0], narrow(low_q, high_q) * intact.free[row, 1]
        worst_p, worst_q = larger(worst_p, absolute(p)), larger(worst_q, absolute(q))
        poison += (p + q) * 0.0

        for at in range(pattern.lower_start[row], pattern.lower_start[row + 1]):
            (a, b, c, d), j = block_at(intact.lu.lower, at), 2 * pattern.lower_column[at]
            x, y = load(steps, j), load(steps, j + 1)
            p, q = p - a * x - b * y, q - c * x - d * y
        a, b, c, d = block_at(intact.lu.inverse_pivots, row)
        store(steps, 2 * row, a * p + b * q)
        store(steps, 2 * row + 1, c * p + d * q)
    store(norms, 0, worst_p + poison)
    store(norms, 1, worst_q + poison)


@inlined
def _turn(phasors: Floats, at: int, half_angle: Lanes, growth: Lanes) -> None:
    """Cayley's rotation, which keeps a held magnitude exact without sines. A step of 0 changes nothing."""
    square = half_angle * half_angle
    scale = (1.0 + growth) / (1.0 + square)
    along, across = (1.0 - square) * scale, (half_angle + half_angle) * scale
    real, imag = load(phasors, at), load(phasors, at + 1)
    store(phasors, at, real * along - imag * across)
    store(phasors, at + 1, imag * along + real * across)


@kernel
def _sweep_down(pattern: Pattern, intact: Intact, work: Workspace, active: Singles) -> None:
    """Substitute backwards, and move each bus's voltage at once."""
    steps, is_active = work.steps, load(active, 0)
    for row in range(len(intact.voltage) - 1, -1, -1):
        bus = np.uint64(row)
        angle, growth = (
            where(is_active, load(steps, 2 * row), 0.0),
            where(is_active, load(steps, 2 * row + 1), 0.0),
        )
        # From the root's side, so that the step just found is needed last.
        for at in range(
            np.int64(pattern.upper_start[bus + np.uint64(1)]) - 1, np.int64(pattern.upper_start[bus]) - 1, -1
        ):
            (a, b, c, d), j = (
                block_at(intact.lu.upper, np.uint64(at)),
                2 * pattern.upper_column[np.uint64(at)],
            )
            x, y = load(steps, j), load(steps, j + 1)
            angle, growth = angle - a * x - b * y, growth - c * x - d * y
        store(steps, 2 * row, angle)
        store(steps, 2 * row + 1, growth)
        _turn(work.phasors, 4 * row, low_half(angle * 0.5), low_half(growth))
        _turn(work.phasors, 4 * row + 2, high_half(angle * 0.5), high_half(growth))


@inlined
def _correct(corrections: Corrections, outage: int, is_first: bool, steps: Singles, lane: int) -> None:
    """Turn one lane's forward substitution into that of the Jacobian without its branch."""
    columns, core = corrections.columns, corrections.core[outage]
    nodes = range(np.uint64(corrections.start[outage]), np.uint64(corrections.start[outage + 1]))
    s0 = s1 = s2 = s3 = 0.0
    for node in nodes:
        for k in range(2):
            y = steps[np.uint64(corrections.bus[node]), k, np.uint64(lane)]
            s0, s1 = s0 + y * columns[node, k, 4], s1 + y * columns[node, k, 5]
            s2, s3 = s2 + y * columns[node, k, 6], s3 + y * columns[node, k, 7]

    def weight(row: int) -> float:
        return (
            core[row, 0] * s0
            + core[row, 1] * s1
            + core[row, 2] * s2
            + core[row, 3] * s3
            + core[row, 4] * is_first
        )

    c0, c1, c2, c3 = weight(0), weight(1), weight(2), weight(3)
    for node in nodes:
        for k in range(2):
            added = (
                columns[node, k, 0] * c0
                + columns[node, k, 1] * c1
                + columns[node, k, 2] * c2
                + columns[node, k, 3] * c3
            )
            steps[np.uint64(corrections.bus[node]), k, np.uint64(lane)] += added


@inlined
def _relieve(intact: Intact, outaged: Outaged, outage: int, work: Workspace, lane: int) -> None:
    half, place = lane // LANES, lane % LANES
    for end in range(2):
        bus, other = outaged.ends[outage, end], outaged.ends[outage, 1 - end]
        near = complex(work.phasors[bus, half, 0, place], work.phasors[bus, half, 1, place])
        far = complex(work.phasors[other, half, 0, place], work.phasors[other, half, 1, place])
        if end == outaged.dead_end[outage]:
            current = outaged.admittances[outage, end, 1 - end] * (far - intact.voltage[other])
        else:
            current = (
                outaged.admittances[outage, end, end] * near + outaged.admittances[outage, end, 1 - end] * far
            )
        power = near * current.conjugate()
        work.relieved[work.slot[bus], half, 0, place] = power.real
        work.relieved[work.slot[bus], half, 1, place] = power.imag


@kernel
def solve_group(
    pattern: Pattern,
    intact: Intact,
    outaged: Outaged,
    corrections: Corrections,
    group: Ints,
    tolerance: float,
    fewest_lanes: int,
    work: Workspace,
    iterations: Ints,
    history: Floats,
) -> None:
    """Iterate up to WIDTH outages, leaving their voltages in `work`.

    One that is given up gets 0 iterations. Once fewer than `fewest_lanes` are left, they get PUT_OFF.
    """
    active, norms = work.active, work.norms
    store(active, 0, 0.0)
    for row in range(len(intact.voltage)):
        for half in range(2):
            store(work.phasors, 4 * row + 2 * half, intact.voltage[row].real)
            store(work.phasors, 4 * row + 2 * half + 1, intact.voltage[row].imag)
            store(work.steps, 2 * row + half, 0.0)
    for at in range(8 * WIDTH):
        store(work.relieved, at, 0.0)
    for lane, outage in enumerate(group):
        active[lane], iterations[outage] = 1.0, PUT_OFF
        for end in range(2):
            work.slot[outaged.ends[outage, end]] = 2 * lane + end
            history[outage, 0, end] = corrections.first_mismatch[outage, end]

    for iteration in range(1, history.shape[1]):
        for lane, outage in enumerate(group):
            if active[lane]:
                _correct(corrections, outage, iteration == 1, work.steps, lane)
        _sweep_down(pattern, intact, work, active)
        for lane, outage in enumerate(group):
            _relieve(intact, outaged, outage, work, lane)
        _sweep_up(pattern, intact, work, norms)
        left = 0
        for lane, outage in enumerate(group):
            if active[lane]:
                p, q = history[outage, iteration, 0], history[outage, iteration, 1] = (
                    norms[0, lane],
                    norms[1, lane],
                )
                before = (
                    history[outage, iteration - 2, 0] + history[outage, iteration - 2, 1]
                    if iteration > 3
                    else np.inf
                )
                if p < tolerance and q < tolerance:
                    iterations[outage], active[lane] = iteration, 0.0
                elif iteration == history.shape[1] - 1 or not p + q < _SLOWEST * before:
                    iterations[outage], active[lane] = 0, 0.0
                left += int(active[lane])
        if left < fewest_lanes:
            break
    for outage in group:
        work.slot[outaged.ends[outage, 0]] = work.slot[outaged.ends[outage, 1]] = -1
