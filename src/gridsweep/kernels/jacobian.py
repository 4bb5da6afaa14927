"""The Jacobian [[H, K], [J, L]] of P and Q by angle and magnitude, and Newton's step."""

from gridsweep.arrays import Floats
from gridsweep.kernels.blocks import Block, less_product
from gridsweep.kernels.compiler import inlined, kernel
from gridsweep.kernels.lanes import Lanes, absolute, any_lane, broadcast, larger, load, store, where
from gridsweep.kernels.pattern import Pattern
from gridsweep.kernels.state import State, varying_load


@inlined
def _derivatives(state: State, entry: int, row: int, i: int, j: int) -> Block:
    """The block of buses i and j, by angle and by relative magnitude."""
    g, b = load(state.g, entry), load(state.b, entry)
    current_real = g * load(state.real, j) - b * load(state.imag, j)
    current_imag = g * load(state.imag, j) + b * load(state.real, j)
    p = load(state.real, i) * current_real + load(state.imag, i) * current_imag
    q = load(state.imag, i) * current_real - load(state.real, i) * current_imag
    if i == j:
        p_by_vm, q_by_vm = p + load(state.p, i), q + load(state.q, i)
        if len(state.varying_load):
            load_p, load_q = varying_load(state, row, load(state.vm, i), 2.0)
            p_by_vm, q_by_vm = p_by_vm + load_p, q_by_vm + load_q
        return q - load(state.q, i), p_by_vm, load(state.p, i) - p, q_by_vm
    return q, p, 0.0 - p, q


@kernel
def jacobian(pattern: Pattern, state: State, active: Floats, blocks: Floats) -> None:
    """Fill `blocks[0:4]` with the values of H, K, J and L."""
    size, entries = len(pattern.diagonal), len(pattern.column)
    stride = len(active) * entries
    for pack in range(len(active)):
        if not any_lane(load(active, pack)):
            continue
        for row in range(size):
            for position in range(pattern.start[row], pattern.start[row + 1]):
                entry, j = pack * entries + position, pack * size + pattern.column[position]
                block = _derivatives(state, entry, row, pack * size + row, j)
                per_volt = 1.0 / load(state.vm, j)
                store(blocks, entry, block[0])
                store(blocks, stride + entry, block[1] * per_volt)
                store(blocks, 2 * stride + entry, block[2])
                store(blocks, 3 * stride + entry, block[3] * per_volt)


@inlined
def _load_block(array: Floats, index: int) -> Block:
    at = 4 * index
    return load(array, at), load(array, at + 1), load(array, at + 2), load(array, at + 3)


@inlined
def _store_block(array: Floats, index: int, block: Block) -> None:
    for k in range(4):
        store(array, 4 * index + k, block[k])


@inlined
def _take_block(array: Floats, index: int) -> Block:
    """Read a block and leave zeros in its place."""
    block, zero = _load_block(array, index), broadcast(0.0)
    _store_block(array, index, (zero, zero, zero, zero))
    return block


@inlined
def _minus_inverse(block: Block, has_p: Lanes, has_q: Lanes) -> Block:
    """Minus the inverse of the part of a pivot whose equations exist, and zero elsewhere."""
    a, d = where(has_p, block[0], 1.0), where(has_q, block[3], 1.0)
    b, c = block[1] * (has_p * has_q), block[2] * (has_p * has_q)
    scale = 1.0 / (b * c - a * d)
    return d * has_p * scale, 0.0 - b * scale, 0.0 - c * scale, a * has_q * scale


@kernel
def newton_step(
    pattern: Pattern,
    state: State,
    active: Floats,
    upper: Floats,
    work: Floats,
    angle_step: Floats,
    magnitude_step: Floats,
    growth: Floats,
) -> None:
    """Solve the Jacobian against the mismatch, by block elimination with the diagonal as pivots.

    Each row is built in `work`, which starts and ends as zeros, and eliminated at once, together
    with its right-hand side. So neither the Jacobian nor L is ever stored, only the unit upper
    factor. `growth` is that factor's largest entry, or NaN: the measure of how bad a pivot was.
    """
    size, entries = len(pattern.diagonal), len(pattern.column)
    zero = broadcast(0.0)
    zeros = (zero, zero, zero, zero)
    for pack in range(len(active)):
        if not any_lane(load(active, pack)):
            continue
        first = pack * size
        largest = zero
        for row in range(size):
            i = first + row
            for at in range(pattern.start[row], pattern.start[row + 1]):
                column = pattern.column[at]
                _store_block(work, column, _derivatives(state, pack * entries + at, row, i, first + column))

            dp, dq = load(state.dp, i), load(state.dq, i)
            for at in range(pattern.lower_start[row], pattern.lower_start[row + 1]):
                above = pattern.lower_column[at]
                lower = _take_block(work, above)
                x, y = load(angle_step, first + above), load(magnitude_step, first + above)
                dp = dp - lower[0] * x - lower[1] * y
                dq = dq - lower[2] * x - lower[3] * y
                for source in range(pattern.upper_start[above], pattern.upper_start[above + 1]):
                    column = pattern.upper_column[source]
                    block = less_product(_load_block(work, column), lower, _load_block(upper, source))
                    _store_block(work, column, block)

            pivot = _take_block(work, row)
            minus_inverse = _minus_inverse(pivot, load(state.angle_free, i), load(state.magnitude_free, i))
            store(angle_step, i, zero - minus_inverse[0] * dp - minus_inverse[1] * dq)
            store(magnitude_step, i, zero - minus_inverse[2] * dp - minus_inverse[3] * dq)
            for at in range(pattern.upper_start[row], pattern.upper_start[row + 1]):
                block = less_product(zeros, minus_inverse, _take_block(work, pattern.upper_column[at]))
                _store_block(upper, at, block)
                top = larger(absolute(block[0]), absolute(block[1]))
                largest = larger(largest, larger(top, larger(absolute(block[2]), absolute(block[3]))))

        poison = zero
        for row in range(size - 1, -1, -1):
            x, y = load(angle_step, first + row), load(magnitude_step, first + row)
            for at in range(pattern.upper_start[row], pattern.upper_start[row + 1]):
                block, j = _load_block(upper, at), first + pattern.upper_column[at]
                x = x - block[0] * load(angle_step, j) - block[1] * load(magnitude_step, j)
                y = y - block[2] * load(angle_step, j) - block[3] * load(magnitude_step, j)
            store(angle_step, first + row, x)
            store(magnitude_step, first + row, y)
            poison += (x + y) * 0.0
        for i in range(first, first + size):
            store(magnitude_step, i, load(magnitude_step, i) * load(state.vm, i))
        store(growth, pack, largest + poison)
