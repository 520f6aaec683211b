"""Simulated annealing (SA-RP), with many chains at once.

Each longer size of erasure adds thousands of times less risk than the one before, so the temperature falls through
many decades, and settles one size after another. On the way the chains that lag are replaced by those that lead.
"""

from itertools import combinations

import numpy as np

from relsim.placement.grid import Floats, Ints
from relsim.placement.search.risk import SAME, Risk, random_orders

CHAINS = 96
_STAGES = 40
_HOTTEST, _COLDEST = 0.1, 1e-11  # as relative changes in risk
_SECOND_MOVE = 0.3  # the chance that a step makes two moves, which can undo each other's harm
_MAX_MULTIPLICATIONS = 3 * 10**9


def anneal(risk: Risk, rng: np.random.Generator, *, worst: bool = False) -> Ints:
    """The safest order found, or the least safe."""

    def energy(orders: Ints) -> Floats:
        return np.log(np.maximum(risk.of(orders), np.finfo(float).tiny)) * (-1 if worst else 1)

    moves = _moves(risk)
    orders = random_orders(CHAINS, risk.width, rng)
    energies = energy(orders)
    best, least = orders[energies.argmin()].copy(), energies.min()
    steps = max(10, min(8 * risk.width, _MAX_MULTIPLICATIONS // (_STAGES * CHAINS * risk.factors)))
    chains = np.arange(CHAINS)[:, None]
    for temperature in np.geomspace(_HOTTEST, _COLDEST, _STAGES):
        first, second = rng.integers(len(moves), size=(2, steps, CHAINS))
        second[rng.random(second.shape) > _SECOND_MOVE] = 0
        for step, allowance in enumerate(rng.exponential(temperature, (steps, CHAINS))):
            tried = orders[chains, moves[first[step][:, None], moves[second[step]]]]
            changed = energy(tried)
            accepted = changed <= energies + allowance
            orders[accepted], energies[accepted] = tried[accepted], changed[accepted]
            if changed.min() < least:
                best, least = tried[changed.argmin()], changed.min()
        rank = np.argsort(energies)
        leading, lagging = rank[: CHAINS // 4], rank[-(CHAINS // 4) :]
        orders[lagging], energies[lagging] = orders[leading], energies[leading]
    while (
        len(moves) * risk.factors < _MAX_MULTIPLICATIONS // 100 and (nearby := energy(best[moves])).min() < least - SAME
    ):
        best, least = best[moves[nearby.argmin()]], nearby.min()
    return best


def _moves(risk: Risk) -> Ints:
    """Permutations of the symbols: none, then swaps of two symbols, and of two whole classes of twins."""
    moves = [np.arange(risk.width)]
    for one, other in combinations(risk.twins, 2):
        swaps = [([a], [b]) for a in one for b in other]
        if len(one) == len(other) > 1:
            swaps.append((one, other))
        for a, b in swaps:
            moves.append(np.arange(risk.width))
            moves[-1][a + b] = b + a
    return np.array(moves)
