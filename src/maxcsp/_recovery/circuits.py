"""A circuit as rows: one arc in and one out of each node, and a place in the tour for each node."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from .program import Circuit, Program, is_true
from .rows import count_of, minus, single
from .tidy import nogood


def shut_skipped_nodes(program: Program) -> bool:
    """A node whose loop is sure to be taken is left out, and its other arcs are false. True if there was one."""
    size = len(program.rows)
    for k, circuit in enumerate(program.circuits):
        loops = [(tail, literal) for tail, head, literal in circuit.arcs if tail == head and not circuit.when]
        skipped = {node for node, literal in loops if program.extent(*count_of([literal]))[0]}
        arcs = [arc for arc in circuit.arcs if skipped.isdisjoint(arc[:2])]
        others = {node for arc in circuit.arcs for node in arc[:2]} - skipped
        if skipped and others == {node for arc in arcs for node in arc[:2]}:
            program.circuits[k] = circuit._replace(arcs=arcs)
            program.rows += [nogood([x]) for a, b, x in circuit.arcs if a != b and not skipped.isdisjoint((a, b))]
    return len(program.rows) > size


def decompose(program: Program, circuit: Circuit) -> dict[int, int]:
    """Returns each node's variable for its place, from the depot or else from the first node that is visited."""
    arcs, has_depot, when, name = circuit
    outs: dict[int, list[int]] = defaultdict(list)
    ins: dict[int, list[int]] = defaultdict(list)
    for tail, head, literal in arcs:
        outs[tail].append(literal)
        ins[head].append(literal)
    nodes, loops = sorted({*outs, *ins}), {tail: literal for tail, head, literal in arcs if tail == head}
    for node in nodes:
        for side in (outs, ins) if node or not has_depot else ():
            program.require(count_of(side[node]), 1, 1, when=when, name=name)
    roots: dict[int, tuple[int, ...] | None] = {}  # the literals on which each is first, if it can be
    for k, node in enumerate(nodes):
        may_be_first = not k or (not has_depot and roots[nodes[k - 1]] is not None and nodes[k - 1] in loops)
        roots[node] = tuple([loops[earlier] for earlier in nodes[:k]]) if may_be_first else None
    places = {node: program.variable(0, (len(nodes) - 1) * (roots[node] != ())) for node in nodes}
    firsts = {node: program.conjunction(own) for node, own in roots.items() if own}
    for node, place in places.items():
        program.names[place] = ("place", place)
        for literal in [own[node] for own in (firsts, loops) if node in own] + [~x for x in when]:
            program.require(single(place), 0, 0, when=(literal,), name=name)
    for tail, head, literal in arcs:
        if tail != head and roots[head] != ():
            guards = (literal, *when, ~firsts[head]) if head in firsts else (literal, *when)
            program.require(minus(single(places[head]), single(places[tail])), 1, 1, when=guards, name=name)
    if has_depot and 0 in loops:
        program.rows.append(nogood([loops[0], *when], name))
    return places


def fill_in_places(circuit: Circuit, places: dict[int, int], values: Sequence[int]) -> dict[int, int]:
    """The values of those variables, which the arcs decide."""
    found = dict.fromkeys(places.values(), 0)
    taken = [(tail, head) for tail, head, literal in circuit.arcs if tail != head and is_true(literal, values)]
    if taken and all(is_true(literal, values) for literal in circuit.when):
        first = min(places) if circuit.has_depot else min(taken)[0]
        after = {tail: head for tail, head in taken if tail != first}
        for node in [head for tail, head in taken if tail == first]:
            place = 1
            while node in after:
                found[places[node]] = place
                node, place = after.pop(node), place + 1
    return found
