"""Passes over all the rules of a model, which in Python would take as long as a small proof.

A rule is plain if it is of the class `kind`, which is that of tables, and has no term in its scope.
"""


def are_plain(rules, kind):
    for rule in rules:
        if type(rule) is not kind or rule._indices is None:
            return False
    return True


def split_plain(rules, kind, places):
    """The plain rules that cost something in these decimal places, their weights, and the others."""
    cdef list plain = [], weights = [], others = []
    for rule in rules:
        if type(rule) is kind and rule._indices is not None and rule._places == places and (weight := rule._units):
            plain.append(rule)
            weights.append(weight)
        else:
            others.append(rule)
    return plain, weights, others
