"""The conditions of all quarters as one system, and the factorisation that its structure allows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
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

    def excess_stable_roots(self, point: Floats) -> int:
        """Blanchard and Kahn's count: zero if just one path leads to this steady state.

        With y = (the states before, the unknowns now), the linearised model is Q y' = P y. Each
        root λ gives (P − Q)⁻¹Q the eigenvalue 1/(λ − 1), whose real part is below −½ if |λ| < 1.
        """
        system, size = self.system, self.system.unknowns.size
        dense = np.zeros((size, 3 * size))
        (dense[system.rows, system.columns],) = system.jacobians(*self.arguments(point))
        before, now, after = np.hsplit(dense, 3)
        states = np.flatnonzero(before.any(axis=0))
        kept = np.eye(len(states))
        later = block_diag(kept, after)
        earlier = np.block([[0 * kept, np.eye(size)[states]], [-before[:, states], -now]])
        shifted = np.linalg.eigvals(np.linalg.solve(earlier - later, later))
        return int((shifted.real < -0.5).sum()) - len(states)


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
        quarters = len(path)
        # One allocation each, which is much quicker to fill and to free than one a quarter.
        blocks = np.empty((quarters, size, size)).transpose(0, 2, 1)
        pivots = np.empty((quarters, size), np.int32)
        ahead = np.empty((quarters, len(forward), size))
        rules = np.zeros((quarters + 1, size, len(states)))
        backwards = range(quarters - 1, -1, -1)
        jacobians = system.jacobians(*(each[::-1] for each in self.arguments(path)))
        for t, entries in zip(backwards, jacobians, strict=True):
            flat[places] = entries
            ahead[t], blocks[t] = dense[forward, 2 * size :], dense[:, size : 2 * size]
            blocks[t][coupled] -= ahead[t] @ rules[t + 1]
            blocks[t], pivots[t], _ = dgetrf(blocks[t], overwrite_a=True)
            rules[t] = dgetrs(blocks[t], pivots[t], dense[:, states], overwrite_b=True)[0]

        def solve(gaps: Floats) -> Floats:
            step, later = gaps.copy(), np.zeros(size)
            for t in backwards:
                step[t, forward] -= ahead[t] @ later
                step[t] = later = dgetrs(blocks[t], pivots[t], step[t])[0]
            for t in range(1, quarters):
                step[t] -= rules[t] @ step[t - 1, states]
            return step

        return solve
