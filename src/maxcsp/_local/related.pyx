"""Draws a set of related variables for neighbourhood search, starting from a rule of any kind that costs."""

from libc.stdint cimport uint64_t

from maxcsp._network.network cimport (
    Buffer, Network, arity_of, automaton_cost, excess, factor_cost, i64, load_of, times, zeros
)


def neighbourhood(Network net, const i64[::1] values, Py_ssize_t size, uint64_t seed):
    """About `size` variables, grown at random from one, with a taste for those tied most to the ones chosen.

    The terms that they feed come too, and are not counted.
    """
    cdef i64[::1] is_chosen = zeros(net.n)
    cdef Buffer chosen = Buffer(), frontier = Buffer()
    cdef Py_ssize_t x, k, j, t, literal, span
    cdef Py_ssize_t decisions = 0
    while decisions < min(size, net.n - net.terms) or not chosen.length:
        if frontier.length:
            k = draw(&seed, frontier.length)
            x, frontier.data[k] = frontier.data[k], frontier.data[frontier.length - 1]
            frontier.length -= 1
        else:
            x = draw(&seed, net.n) if chosen.length or draw(&seed, 2) else costly_variable(net, &values[0], &seed)
        if is_chosen[x]:
            continue
        is_chosen[x] = True
        chosen.push(x)
        decisions += not net.is_term[x]
        for k in range(net.first_reading[x], net.first_reading[x + 1]):
            t = net.step_automaton[net.reading[k]]
            for j in range(max(net.reading[k] - 1, net.first_step[t]), min(net.reading[k] + 2, net.first_step[t + 1])):
                if net.step_variable[j] >= 0:
                    frontier.push(net.step_variable[j])
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            for j in range(net.start[net.incident[k]], net.start[net.incident[k] + 1]):
                frontier.push(net.scope[j])
        literal = net.offset[x] + values[x]
        for k in range(net.first_mention[literal], net.first_mention[literal + 1]):
            t = net.entry_linear[net.mention[k]]
            span = net.first_entry[t + 1] - net.first_entry[t]
            for _ in range(2):
                frontier.push(net.entry_variable[net.first_entry[t] + draw(&seed, span)])
    return with_terms(net, chosen, is_chosen) if net.terms else chosen.frozen().base


cdef object with_terms(Network net, Buffer chosen, i64[::1] is_chosen):
    cdef Py_ssize_t k, t, x, y, scanned = 0
    while scanned < chosen.length:
        x, scanned = chosen.data[scanned], scanned + 1
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            y = net.scope[net.start[net.incident[k] + 1] - 1]
            if net.is_term[y] and not is_chosen[y]:
                is_chosen[y] = True
                chosen.push(y)
        for k in range(net.first_mention[net.offset[x]], net.first_mention[net.offset[x + 1]]):
            t = net.entry_linear[net.mention[k]]
            y = net.entry_variable[net.first_entry[t + 1] - 1]
            if net.is_term[y] and not is_chosen[y] and net.low[t] == net.high[t]:
                is_chosen[y] = True
                chosen.push(y)
    variables = chosen.frozen().base
    variables.sort()
    return variables


cdef Py_ssize_t costly_variable(Network net, const i64* values, uint64_t* seed) noexcept:
    """One of the rule that costs most, among a few drawn at random."""
    cdef Py_ssize_t f, k, x = draw(seed, net.n)
    cdef i64 cost, most = 0
    for _ in range(min(net.factors, 4 << draw(seed, 6))):
        f = draw(seed, net.factors)
        if factor_cost(net, f, values) > most:
            x, most = net.scope[net.start[f] + draw(seed, arity_of(net, f))], factor_cost(net, f, values)
    for _ in range(min(net.linears, 16)):
        f = draw(seed, net.linears)
        if (cost := times(excess(net, f, load_of(net, f, values)), net.penalty[f])) > most:
            k = net.first_entry[f] + draw(seed, net.first_entry[f + 1] - net.first_entry[f])
            x, most = net.entry_variable[k], cost
    for _ in range(min(net.automata, 16)):
        f = draw(seed, net.automata)
        k = net.first_step[f] + draw(seed, net.first_step[f + 1] - net.first_step[f])
        if (cost := automaton_cost(net, f, values)) > most and net.step_variable[k] >= 0:
            x, most = net.step_variable[k], cost
    return x


cdef inline Py_ssize_t draw(uint64_t* state, Py_ssize_t count) noexcept:
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return ((state[0] >> 32) * <uint64_t>count) >> 32
