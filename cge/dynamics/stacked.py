"""The conditions of all quarters as one system, and the factorisation that its structure allows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from cge.dynamics.system import System
from cge.model.labels import Floats

Solve = Callable[[Floats], Floats]


@dataclass(frozen=True)
class SteadyProblem:
    """One quarter that is also the quarter before and the quarter after."""

    system: System
    constants: Floats
    given: Floats

    def arguments(self, point: Floats) -> tuple[Floats, ...]:
        return point, point, point, self.given, self.given, self.constants

    def gaps(self, point: Floats) -> Floats:
        return self.system.gaps(*self.arguments(point))

    def factorise(self, point: Floats) -> Solve:
        system, size = self.system, self.system.unknowns.size
        (entries,) = system.jacobians(*self.arguments(point))
        summed = np.bincount(system.rows * size + system.columns % size, entries, size * size)
        factors, pivots, _ = dgetrf(summed.reshape(size, size))
        return lambda gaps: dgetrs(factors, pivots, gaps[0])[0][None]


@dataclass(frozen=True)
class PathProblem:
    """The quarters between a known state and a known steady state, one row each."""

    system: System
    constants: Floats
    given: Floats
    initial: Floats
    terminal: Floats

    def arguments(self, path: Floats) -> tuple[Floats, ...]:
        whole = np.vstack([self.initial, path, self.terminal])
        given_after = np.vstack([self.given[1:], self.given[-1:]])
        return whole[:-2], path, whole[2:], self.given, given_after, self.constants

    def gaps(self, path: Floats) -> Floats:
        return self.system.gaps(*self.arguments(path))

    def factorise(self, path: Floats) -> Solve:
        """Eliminate the quarters from last to first, in time and memory linear in their number.

        The Jacobian is block tridiagonal: A_t x_{t−1} + B_t x_t + C_t x_{t+1} = f_t. Its solution
        has the form x_t = h_t − G_t x_{t−1}, with G_t = (B_t − C_t G_{t+1})⁻¹ A_t. Only the states
        (capital, prices and the interest rate) have columns in A and G, and only the
        forward-looking conditions have rows in C, so the products involve just those.
        """
        system, size = self.system, self.system.unknowns.size
        states = np.unique(system.columns[system.columns < size])
        forward = np.unique(system.rows[system.columns >= 2 * size])
        coupled = np.ix_(forward, states)
        dense = np.zeros((size, 3 * size), order="F")
        flat, places = dense.ravel(order="F"), system.rows + size * system.columns
        rule = np.zeros((size, len(states)))
        quarters = []
        for entries in system.jacobians(*(each[::-1] for each in self.arguments(path))):
            flat[places] = entries
            ahead, block = dense[forward, 2 * size :], dense[:, size : 2 * size].copy(order="F")
            block[coupled] -= ahead @ rule
            factors, pivots, _ = dgetrf(block, overwrite_a=True)
            rule = dgetrs(factors, pivots, dense[:, states])[0]
            quarters.append((factors, pivots, ahead, rule))

        def solve(gaps: Floats) -> Floats:
            step, later = gaps.copy(), np.zeros(size)
            for row, (factors, pivots, ahead, _) in zip(step[::-1], quarters, strict=True):
                row[forward] -= ahead @ later
                row[:] = later = dgetrs(factors, pivots, row)[0]
            for quarter in range(1, len(step)):
                step[quarter] -= quarters[-1 - quarter][3] @ step[quarter - 1, states]
            return step

        return solve
