"""The formulas, after their imports."""

import sympy

import relsim
from relsim.analytic import MarkovChain, array_chain, codeword_lengths
from tests.analytic.systems import AGING, MISSION, WEIBULL_REPAIR, array
from tests.benchmarks.harness import cpu_seconds


def _solve_two_sets_of_disks(size):
    """A grid of size x size states: the failed disks of two kinds. Data is lost at 6 of each."""
    rates = {}
    for first in range(size):
        for second in range(size):
            state = (first, second)
            if first < size - 1:
                rates[state, "lost" if state == (5, 6) else (first + 1, second)] = (size - first) * 1e-5
            if second < size - 1:
                rates[state, (first, second + 1)] = (size - second) * 2e-5
            if first:
                rates[state, (first - 1, second)] = first / 12
            if second:
                rates[state, (first, second - 1)] = second / 12
    chain = MarkovChain(rates, loss="lost")
    return chain.mttdl(), chain.unreliability(MISSION)


def run(report):
    exponential = array(16, 4)
    weibull = array(16, 4, changes={"disk.lifetime": AGING, "repair.time": WEIBULL_REPAIR})
    data, failure, repair = sympy.symbols("k lambda mu", positive=True)
    chain = cpu_seconds(lambda: relsim.solve(exponential, "markov"), repeat=5)
    report("solve 16+4 by its chain", 1000 * chain, "CPU-ms", 10)
    renewal = cpu_seconds(lambda: relsim.solve(weibull, "renewal"), repeat=3)
    report("solve 16+4, Weibull times, by the renewal integral", renewal, "CPU-s", 1)
    formula = cpu_seconds(lambda: array_chain(data, 4, failure, repair).leading_term())
    report("symbolic MTTDL and its leading term, k+4", formula, "CPU-s", 5)
    report("MTTDL and PDL of a chain of 10,000 states", cpu_seconds(lambda: _solve_two_sets_of_disks(100)), "CPU-s", 10)
    report("best codeword length on 5,000 disks", cpu_seconds(lambda: codeword_lengths(5000, 1 / 2, 1e-3, 1)), "CPU-s")
