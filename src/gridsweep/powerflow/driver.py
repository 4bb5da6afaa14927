"""The one iteration loop: it runs any algorithm on a batch, inside the outer loops."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from gridsweep.arrays import Bools
from gridsweep.powerflow.algorithm import Steps
from gridsweep.powerflow.batch import Batch
from gridsweep.powerflow.status import Status

# Far above the first mismatch of any case. A bound relative to that would fail a good warm start.
_DIVERGED_PU = 1e12


class OuterLoop(Protocol):
    """A control that acts between solves."""

    def adjust(self, converged: Bools) -> Bools:
        """Change the equations of scenarios that converged, and say which must be solved again."""


class Progress:
    """How each scenario's iteration went, in `[pack, lane]` arrays."""

    def __init__(self, batch: Batch) -> None:
        self.status = np.full(batch.active.shape, Status.MAX_ITERATIONS.value, dtype=object)
        self.iterations = np.zeros(batch.active.shape, np.int64)
        self.history = np.zeros((batch.active.size, 8, 2))
        """`[scenario, iteration]`: the largest P and Q mismatch, from the start on."""

    def record(self, batch: Batch, moved: Bools) -> None:
        """Note the mismatch of the scenarios that `moved`, and stop those that have come to an end."""
        if self.iterations.max() >= self.history.shape[1]:
            self.history = np.concatenate([self.history, np.zeros_like(self.history)], axis=1)
        scenarios, iterations = np.flatnonzero(moved), self.iterations[moved]
        self.history[scenarios, iterations, 0] = batch.p_norm[moved]
        self.history[scenarios, iterations, 1] = batch.q_norm[moved]

        diverged = ~(np.maximum(batch.p_norm, batch.q_norm) < _DIVERGED_PU)
        self.status[moved & diverged] = Status.DIVERGED.value
        self.status[moved & batch.singular] = Status.SINGULAR.value
        self.status[moved & batch.within_tolerance] = Status.CONVERGED.value
        batch.active[diverged | batch.singular] = 0


def drive(batch: Batch, steps: Steps, max_iterations: int, outer_loops: Sequence[OuterLoop] = ()) -> Progress:
    """Iterate every scenario to its end. `max_iterations` applies anew after an outer loop has acted."""
    progress = Progress(batch)
    pending = batch.scenarios.occupied
    while pending.any():
        progress.status[pending] = Status.MAX_ITERATIONS.value
        batch.active[:] = pending
        batch.evaluate()
        progress.record(batch, pending)
        iterator = steps(batch)
        for _ in range(max_iterations):
            moving = batch.active > 0
            if not moving.any():
                break
            gave_up = next(iterator, StopIteration) is StopIteration
            progress.iterations += moving
            progress.record(batch, moving)
            if gave_up:
                break
        settled = pending & batch.within_tolerance
        for loop in outer_loops:
            settled &= ~loop.adjust(settled)
        pending &= batch.within_tolerance & ~settled
    return progress
