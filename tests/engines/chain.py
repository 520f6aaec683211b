"""Exact answers for a tiny model whose times are all exponential: a Markov chain over every state it can be in.

It is written from the manual's account of what happens, and shares no rule with the engines.
"""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import spsolve


class Job(NamedTuple):
    disk: int
    detected: bool
    delivered: bool
    on_spare: bool = False
    running: bool = False


class State(NamedTuple):
    asleep: tuple = ()  # jobs that lazy repair puts off
    queue: tuple = ()
    outages: frozenset = frozenset()  # of (kind, index)
    dead_nodes: frozenset = frozenset()
    spares_owed: tuple = ()  # the pool of each spare whose rebuild has ended before its replacement came

    @property
    def crashed(self):
        return {job.disk for job in self.asleep + self.queue}


class System:
    """The moves between states."""

    def __init__(self, model):
        self.model, self.code, self.repair, shape = model, model.erasure_code, model.repair, model.topology
        self.pool = model.layout.pool_of.tolist()
        self.stripesets, self.column_bytes = model.layout.stripesets.tolist(), model.layout.column_bytes.tolist()
        self.size = {"node": shape.disks_per_node, "rack": shape.disks // shape.racks}
        self.size["power"] = self.size["rack"]

    def under(self, kind, index):
        return range(index * self.size[kind], (index + 1) * self.size[kind])

    def covered(self, state):
        return {disk for outage in state.outages for disk in self.under(*outage)}

    def lost_positions(self, stripeset, disks):
        return [position for position, disk in enumerate(stripeset) if disk in disks]

    def is_lost(self, stripeset, disks):
        return self.code.is_lost(self.lost_positions(stripeset, disks))

    def moves(self, state):
        """Each rate, the state that it leads to, and the cause of the crashes if there are any."""
        model, (lifetimes, lifetime_of) = self.model, self.model.disk_lifetimes
        for disk, which in enumerate(lifetime_of):
            if lifetimes[which] and disk not in state.crashed:
                yield 1 / lifetimes[which].mean, self.crash(state, [disk]), "disk"
        for node in set(range(model.topology.nodes if model.node_lifetime else 0)) - state.dead_nodes:
            yield 1 / model.node_lifetime.mean, self.crash_nodes(state, [node]), "node"
        yield from self._outage_moves(state, "node", model.node.outages)
        yield from self._outage_moves(state, "rack", model.rack.outages)
        for behavior in model.behaviors:
            if behavior.kind == "power_outage":
                yield from self._outage_moves(state, "power", behavior)
            else:
                strikes = list(itertools.combinations(behavior.candidates(model.topology).tolist(), behavior.disks))
                for disks in strikes:
                    # A burst's disks join the line in random order.
                    for order in itertools.permutations(disks):
                        rate = 1 / behavior.every / len(strikes) / math.factorial(len(disks))
                        yield rate, self.crash(state, order), "burst"
        yield from self._repair_moves(state)

    def _outage_moves(self, state, kind, outages):
        for index in range(self.model.topology.disks // self.size[kind] if outages else 0):
            flipped = state._replace(outages=state.outages ^ {(kind, index)})
            if (kind, index) not in state.outages:
                yield 1 / outages.every, flipped, None
                continue
            nodes = sorted({disk // self.size["node"] for disk in self.under(kind, index)} if kind == "power" else ())
            for count in range(len(nodes) + 1):
                chance = outages.crash**count * (1 - outages.crash) ** (len(nodes) - count) if nodes else 1.0
                for victims in itertools.combinations(nodes, count):
                    yield chance / outages.lasting.mean, self.crash_nodes(flipped, victims), "power_outage"

    def _repair_moves(self, state):
        repair = self.repair
        for line in ("asleep", "queue"):
            jobs = getattr(state, line)
            for i, job in enumerate(jobs):
                for step, wait in (("detected", repair.delay), ("delivered", repair.replacement)):
                    if not getattr(job, step):
                        changed = (*jobs[:i], job._replace(**{step: True}), *jobs[i + 1 :])
                        yield 1 / wait.mean, state._replace(**{line: changed}), None
                if job.running:
                    owed = (self.pool[job.disk],) if job.on_spare and not job.delivered else ()
                    rebuilt = state._replace(
                        queue=jobs[:i] + jobs[i + 1 :],
                        dead_nodes=state.dead_nodes - {job.disk // self.size["node"]},
                        spares_owed=tuple(sorted(state.spares_owed + owed)),
                    )
                    yield 1 / repair.time.mean, rebuilt, None
        for i in range(len(state.spares_owed)):
            returned = state._replace(spares_owed=state.spares_owed[:i] + state.spares_owed[i + 1 :])
            yield 1 / repair.replacement.mean, returned, None

    def crash_nodes(self, state, nodes):
        state = self.crash(state, [disk for node in nodes for disk in self.under("node", node)])
        return state._replace(dead_nodes=state.dead_nodes | set(nodes)) if self.model.node_lifetime else state

    def crash(self, state, disks):
        fresh = [disk for disk in disks if disk not in state.crashed and self.pool[disk] >= 0]
        jobs = tuple(Job(disk, not self.repair.delay, not self.repair.replacement) for disk in fresh)
        return state._replace(asleep=state.asleep + jobs)

    def dispatch(self, state):
        """Wake the pools that are due, stop the rebuilds that cannot go on, and start those that can."""
        crashed, covered, repair = state.crashed, self.covered(state), self.repair
        awake = {self.pool[job.disk] for job in state.queue}
        awake |= {self.pool[s[0]] for s in self.stripesets if len(crashed.intersection(s)) >= repair.threshold}
        stuck = covered.union(
            *(s for s in self.stripesets if self.is_lost(s, crashed | covered) and not self.is_lost(s, crashed))
        )
        queue = [*state.queue, *(job for job in state.asleep if self.pool[job.disk] in awake)]
        queue = [job._replace(running=job.running and job.disk not in stuck) for job in queue]
        for i, job in enumerate(queue):
            taken = [*state.spares_owed, *(self.pool[other.disk] for other in queue if other.on_spare)]
            has_space = job.delivered or job.on_spare or taken.count(self.pool[job.disk]) < self.model.spares
            has_crew = sum(other.running for other in queue) < (repair.crews or math.inf)
            if not job.running and job.detected and job.disk not in stuck and has_space and has_crew:
                queue[i] = job._replace(running=True, on_spare=job.on_spare or not job.delivered)
        asleep = tuple(job for job in state.asleep if self.pool[job.disk] not in awake)
        if not repair.crews and not self.model.spares:  # nobody waits for anybody, so the order does not matter
            queue, asleep = sorted(queue), tuple(sorted(asleep))
        return state._replace(asleep=asleep, queue=tuple(queue))

    def damage(self, before, after):
        """Of the stripes that these crashes make unrecoverable: their column bytes, lost chunks' bytes and pools."""
        lost = [
            (size, size * len(after.intersection(s)), self.pool[s[0]])
            for s, size in zip(self.stripesets, self.column_bytes, strict=True)
            if self.is_lost(s, after) and not self.is_lost(s, before)
        ]
        return sum(x[0] for x in lost), sum(x[1] for x in lost), len({x[2] for x in lost})


def exact_answers(model):
    """Every figure that the harness measures."""
    system, layout, code = System(model), model.layout, model.erasure_code
    stored, states, number = layout.disk_bytes.sum(), [State()], {State(): 0}
    moves, rewards = [], defaultdict(lambda: defaultdict(float))
    for i, state in enumerate(states):
        down = state.crashed | system.covered(state)
        rewards["blocked_ratio"][i] = sum(layout.disk_bytes[disk] for disk in down) / stored / model.mission
        rewards["unavailability"][i] = system.damage(set(), down)[0] * code.width / stored / model.mission
        for rate, target, cause in system.moves(state):
            target = system.dispatch(target)
            if number.setdefault(target, len(states)) == len(states):
                states.append(target)
            columns, chunks, pools = system.damage(state.crashed, target.crashed) if cause else (0, 0, 0)
            moves.append((i, number[target], rate, columns > 0))
            if columns:
                rewards["pdl"][i] += rate
                rewards["loss_events"][i] += rate * pools
                rewards["nomdl"][i] += rate * chunks / stored
                rewards[f"pdl by {cause}"][i] += rate
                rewards[f"bytes by {cause}"][i] += rate * columns * code.rate * code.width
                rewards["eafdl"][i] += rate * columns * code.width / stored * 8760

    source, target, rate, is_fatal = map(np.array, zip(*moves, strict=True))
    leaving = sparse.diags(np.bincount(source, rate, len(states)))
    going_on, until_loss = (
        (sparse.coo_array((rates, (target, source)), leaving.shape) - leaving).tocsc()
        for rates in (rate, rate * ~is_fatal)
    )
    hours, hours_before_loss = _hours_in_states(going_on, model.mission), _hours_in_states(until_loss, model.mission)

    def total(name, weights):
        return sum(weights[i] * reward for i, reward in rewards[name].items())

    answers = {name: total(name, hours_before_loss) for name in list(rewards)}
    # Hours in each state per hour in the healthy one, and the same for a system that is made new at each loss.
    steady, renewed = (np.append(1.0, spsolve(g[1:, 1:], -g[1:, [0]].toarray())) for g in (going_on, until_loss))
    return answers | {
        "blocked_ratio": total("blocked_ratio", hours),
        "unavailability": total("unavailability", hours),
        "loss_events": total("loss_events", hours),
        "pdl_by_half_time": total("pdl", _hours_in_states(until_loss, model.mission / 2)),
        "eafdl": total("eafdl", steady) / steady.sum(),
        "mttdl": renewed.sum() / total("pdl", renewed),
    }


def _hours_in_states(generator, mission):
    """By uniformization, in which every term is positive, so that tiny chances keep their digits."""
    pace = -generator.diagonal().min()
    step = (sparse.identity(generator.shape[0]) + generator / pace).tocsr()
    chances, hours = np.eye(1, generator.shape[0])[0], 0.0
    for more_jumps in stats.poisson.sf(
        np.arange(int(pace * mission + 10 * (pace * mission) ** 0.5 + 30)), pace * mission
    ):
        hours, chances = hours + chances * more_jumps / pace, step @ chances
    return hours
