# Lays out the tree of variables, and hangs the tables and the messages on it.

cdef extern from *:
    const uint64_t LAST_KEY "((uint64_t)1 << 63)"


cdef int grow_tree(Andor self, poll) except -1:
    """A variable's parent is the last of its context."""
    cdef Network net = self.net
    cdef Py_ssize_t x, parent, n = net.n
    cdef Function function
    cdef list contexts = [set() for _ in range(n + 1)]
    cdef i64[::1] members = filled(n + 1, 1)
    self.tree = <Node*>self.allocate(n + 1, sizeof(Node))
    for function in self.tables:
        contexts[max(function.scope)].update(function.scope)
    for x in range(n - 1, -1, -1):
        contexts[x].discard(x)
        parent = max(contexts[x], default=n)
        contexts[parent].update(contexts[x])
        self.tree[x].parent, self.tree[x].size = &self.tree[parent], net.size[x]
        self.tree[x].unary = &net.unary[net.offset[x]]
        members[parent] += members[x]
        if x & 255 == 255:
            poll()
    self.tree[n].size, self.tree[n].unary = 1, &net.constant
    for x in np.argsort(members[:n], kind="stable")[::-1].tolist():
        self.tree[x].sibling, self.tree[x].parent.first_child = self.tree[x].parent.first_child, &self.tree[x]
    give_rows(self)
    return give_keys(self, contexts)


cdef int give_rows(Andor self) except -1:
    cdef Py_ssize_t x, cells = 2
    cdef Node* node
    for x in range(self.net.n):
        cells += 2 * self.tree[x].size + self.tree[x].parent.size
    cdef i64* free = <i64*>self.allocate(cells, sizeof(i64))
    for x in range(self.net.n + 1):
        node = &self.tree[x]
        node.own, node.bounds, node.guess = free, free + node.size, free + 2 * node.size
        free = node.guess + (node.parent.size if node.parent != NULL else 0)
    return 0


cdef int give_keys(Andor self, list contexts) except -1:
    """An only child is not remembered if its context is its parent and all of its parent's: no case comes twice."""
    cdef Py_ssize_t x, y
    cdef Node* node
    cdef Axis* free = <Axis*>self.allocate(sum(map(len, contexts)), sizeof(Axis))
    cdef uint64_t key = 1
    cdef double cases
    for x in range(self.net.n):
        node, cases = &self.tree[x], 1
        for y in contexts[x]:
            cases *= self.net.size[y]
        is_only = node.sibling == NULL and node.parent.first_child == node
        if cases > LAST_KEY // self.net.n or (is_only and len(contexts[x]) > len(contexts[node.parent - self.tree])):
            continue
        node.first_key, node.context, node.context_count = key, free, len(contexts[x])
        key += write_axes(self.net, free, sorted(contexts[x]), 1)
        free += node.context_count
    return 0


cdef uint64_t write_axes(Network net, Axis* axes, variables, uint64_t stride) except 0:
    """The last variable gets this stride. Returns the one that a variable before them all would get."""
    cdef Py_ssize_t k, x
    for k in range(len(variables) - 1, -1, -1):
        x = variables[k]
        axes[k] = Axis(x, stride)
        stride *= net.size[x]
    return stride


cdef int lay_out(Andor self, MiniBuckets built) except -1:
    cdef Py_ssize_t x, k, n = self.net.n
    cdef Function function
    cdef Node* node
    cdef list functions = [function for bucket in built.buckets for function in bucket]
    cdef list passing = [[] for _ in range(n)]
    self.layout = Arena()
    cdef Input* inputs = <Input*>self.layout.allocate(len(functions), sizeof(Input))
    cdef Axis* axes = <Axis*>self.layout.allocate(sum([len(function.scope) for function in functions]), sizeof(Axis))
    for x in range(n + 1):
        node = &self.tree[x]
        node.inputs, node.input_count, node.is_exact = inputs, len(built.buckets[x]), x == n or not built.is_split[x]
        for function in built.buckets[x]:
            inputs.cells, inputs.axes, inputs.axis_count = function.cells, axes, max(len(function.scope) - 1, 0)
            write_axes(self.net, axes, function.scope[:inputs.axis_count], node.size)
            inputs.sums = node.own if function.source < 0 else climb(self, function.source, node, inputs, passing)
            axes += inputs.axis_count
            inputs += 1
    cdef Input** free = <Input**>self.layout.allocate(sum(map(len, passing)), sizeof(Input*))
    for x in range(n - 1, -1, -1):
        node = &self.tree[x]
        node.parent.is_exact &= node.is_exact
        node.passing, node.passing_count = free, len(passing[x])
        for k in range(node.passing_count):
            free[k] = <Input*><size_t>passing[x][k]
        free += node.passing_count
    self.work += 500 * len(functions)
    return 0


cdef i64* climb(Andor self, Py_ssize_t source, const Node* end, const Input* message, list passing) except NULL:
    """Note the message at each node that it passes, and return the row that it adds to at its end."""
    cdef Node* node = &self.tree[source]
    while node.parent != end:
        passing[node - self.tree].append(<size_t>message)
        node = node.parent
    return node.guess
