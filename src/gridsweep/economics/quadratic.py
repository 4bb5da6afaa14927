"""Dispatch of one island under a quadratic model of its losses, by a primal-dual interior-point method."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from gridsweep.arrays import Bools, Floats, sums_by
from gridsweep.network.costs import Offers

_MOST_ITERATIONS = 100
_GAP = 1e-11
_TO_BOUNDARY = 0.995


class LossModel(NamedTuple):
    """Outputs must satisfy `delivery · (P − p_mw) = shortfall_mw`, and pay for `curvature` at the price."""

    p_mw: Floats
    delivery: Floats
    curvature: Floats
    """The losses' second derivatives, per MW."""
    shortfall_mw: float = 0.0


def cheapest_outputs(
    offers: Offers, members: Bools, losses: LossModel, price: float
) -> tuple[Floats, float] | None:
    """The outputs of all generators, of which only `members` move, and the new price. None if infeasible."""
    kept = members[offers.unit] & (offers.width_mw > 0)
    moving, unit = np.unique(offers.unit[kept], return_inverse=True)
    width, first = offers.width_mw[kept], offers.first_price[kept]
    slope = (offers.last_price[kept] - first) / width
    floor = np.where(members, offers.floor_mw, losses.p_mw)
    delivery, curvature = losses.delivery[moving], abs(price) * losses.curvature[np.ix_(moving, moving)]
    wanted = losses.shortfall_mw - losses.delivery @ (floor - losses.p_mw)
    first = first + (abs(price) * losses.curvature @ (floor - losses.p_mw))[moving][unit]
    reach = delivery[unit] * width
    if not unit.size or not reach[reach < 0].sum() < wanted < reach[reach > 0].sum():
        return None

    def per_unit(values: Floats) -> Floats:
        return sums_by(unit, values, len(moving))

    scale = max(np.abs(first).max(), abs(price), 1e-6)
    typical_mw = max(abs(wanted), np.abs(losses.p_mw).sum()) / len(unit)
    fill = np.minimum(width / 2, typical_mw)
    room, at_floor, at_top = width - fill, scale * typical_mw / fill, scale * typical_mw / (width - fill)
    for _ in range(_MOST_ITERATIONS):
        gap = (fill @ at_floor + room @ at_top) / (2 * len(unit))
        unmet = wanted - delivery @ per_unit(fill)
        marginal = first + slope * fill + (curvature @ per_unit(fill) - price * delivery)[unit]
        residual = max(abs(unmet) / typical_mw, np.abs(marginal - at_floor + at_top).max() / scale)
        if max(gap / (scale * typical_mw), residual) < _GAP:
            break
        # Newton's step for a tenth of the gap. Segments are eliminated, which leaves a row per unit.
        aim, ease = gap / 10, 1 / (slope + at_floor / fill + at_top / room)
        pull = aim / fill - aim / room - marginal
        unit_ease = per_unit(ease)
        factors = _positive_factors(curvature + np.diag(1 / unit_ease))
        for_pull, for_price = (
            cho_solve(factors, each, check_finite=False)
            for each in (per_unit(ease * pull) / unit_ease, delivery)
        )
        price_step = (unmet - delivery @ for_pull) / (delivery @ for_price)
        unit_step = for_pull + price_step * for_price
        step = ease * (pull + ((unit_step - per_unit(ease * pull)) / unit_ease)[unit])

        floor_step, top_step = (aim - at_floor * (fill + step)) / fill, (aim - at_top * (room - step)) / room
        shrinking = -np.concatenate([step / fill, -step / room, floor_step / at_floor, top_step / at_top])
        length = _TO_BOUNDARY / max(shrinking.max(), _TO_BOUNDARY)
        fill, room, price = fill + length * step, room - length * step, price + length * price_step
        at_floor, at_top = at_floor + length * floor_step, at_top + length * top_step
    floor[moving] += per_unit(fill)
    return floor, float(price)


def _positive_factors(matrix: Floats) -> tuple[Floats, bool]:
    """Cholesky's factors, after a shift if negative resistances or ties leave the matrix indefinite."""
    shift = 1e-12 * np.abs(np.median(matrix.diagonal()))
    while True:
        try:
            factors: tuple[Floats, bool] = cho_factor(matrix)
        except LinAlgError:
            matrix[np.diag_indices_from(matrix)] += shift
            shift = 10 * shift or 1e-12
        else:
            return factors
