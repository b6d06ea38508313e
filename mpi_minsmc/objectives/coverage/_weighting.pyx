"""Local search with item weighting, for covers that must meet every demand.

The current set is kept just below the best cost, and so usually leaves some items unmet. Each step adds the best
element for a random unmet item, and drops the picks that lose least for their cost until it is below the best cost
again. Items that stay unmet gain weight, which moves the search out of local optima.

On a large instance some item is always unmet. So now and then the current set is compared with the best one, component
by component, and each component that is feasible and costs no more is taken into the best set.

A plain cover of equal costs can instead be searched by `swaps`, in one of several styles.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from mpi_minsmc.instance._rows cimport Row, Rows, amount, row_of
from mpi_minsmc.random cimport below
from mpi_minsmc.objectives.sparse._search cimport Search, toggle

cdef int MERGE_STEPS = 1000  # steps between two merges into the best set, plus one for every 20 picks
cdef int MOST_UNMET = 32  # with more unmet items than this, a search seldom finds its way to a cover
cdef int64_t OVERRUN = 50_000_000  # the extra work after which a step of many flips is cut short
cdef int64_t INFEASIBLE = -(1LL << 62)  # the savings of a component that leaves an item short


cdef struct Element:
    int64_t score  # the weight that it would gain or, if it is picked, lose
    int64_t moved  # the step at which it last went in or out
    double per_cost
    int32_t place  # its index in the heap, or -1
    bint may_enter # whether one of its items has changed since it was dropped (configuration checking)


cdef struct Item:
    int64_t weight
    int64_t supply
    int32_t demand
    int32_t largest  # the largest amount of any of its entries
    int32_t holders  # the exclusive or of the picks that hold it
    int32_t place    # its index in the list of unmet items, while it is there


cdef struct Node:
    double loss
    int64_t moved
    int32_t element


cdef inline bint before(Node a, Node b) noexcept nogil:
    return a.loss < b.loss or (a.loss == b.loss and a.moved < b.moved)


cdef inline int64_t worth(Item* item, int64_t supply, int32_t amount, bint picked) noexcept nogil:
    """Returns the demand that an amount meets at this supply, or would meet if it were picked."""
    return max(0, min(amount, item.demand - supply + picked * <int64_t>amount))


cdef inline bint is_near_demand(Item* item, int64_t old) noexcept nogil:
    """Returns whether the change of supply from `old` can change what any amount is worth."""
    return (min(old, item.supply) < <int64_t>item.demand + item.largest
            and max(old, item.supply) > <int64_t>item.demand - item.largest)


@cython.final
cdef class Weighting(Search):
    cdef object memory
    cdef Element* elements
    cdef Item* items
    cdef Node* heap  # the picks, with the least loss per cost on top
    cdef int32_t[::1] unmet
    cdef Py_ssize_t picks, unmet_count
    cdef int64_t step, step_work
    cdef bint simple  # whether all demands and amounts are 1
    cdef int64_t next_merge  # the step at which the next merge is due
    cdef int32_t[::1] parents, links  # each row's union-find parent; a changed row that holds each item, or -1
    cdef int64_t[::1] savings, new_supply  # each component's savings, at its root; each item's supply from added rows
    cdef bint swapping, in_pairs, checks, on_drop, roams  # see `swaps`
    cdef int64_t rise
    cdef int32_t newest, second_newest  # the last two picks of the swaps, which are not dropped
    cdef int32_t[::1] scratch

    def __init__(self, Rows rows, costs, limit, key, const int32_t[::1] demands, const int64_t[::1] weights,
                 const int32_t[::1] start):
        super().__init__(rows, costs, limit, key)
        if demands.shape[0] != rows.item_count or weights.shape[0] != rows.item_count:
            raise IndexError("one demand and one weight an item are needed")
        self.memory = np.zeros((3, 4 * max(rows.count, rows.item_count, 1)), dtype=np.int64)
        cdef int64_t[:, ::1] room = self.memory
        self.elements, self.items, self.heap = <Element*>&room[0, 0], <Item*>&room[1, 0], <Node*>&room[2, 0]
        self.unmet = np.arange(rows.item_count, dtype=np.int32)
        self.unmet_count = rows.item_count
        self.simple = rows.amounts == NULL and np.max(demands, initial=1) == 1
        self.step_work = 250 if rows.count + rows.item_count < 50_000 else 1500  # large ones miss the cache

        cdef Py_ssize_t i, v, e
        cdef Row column
        for v in range(rows.count):
            self.elements[v] = Element(0, -<int64_t>below(&self.state, 1 << 30), 1.0 / self.costs[v], -1, True)
        for i in range(rows.item_count):
            column = row_of(self.columns, i)
            if column.length == 0 or demands[i] < 1:
                raise ValueError("an item has no demand, or nothing to meet it")
            self.items[i] = Item(0, 0, demands[i], 0, 0, i)
            if self.simple:
                self.raise_weight(i, weights[i])
        for e in range(rows.check(start)):
            if not self.inside[start[e]]:
                self.flip(start[e])
                self.push(start[e])
        if self.unmet_count:
            raise ValueError("the start is no cover")
        for i in range(0 if self.simple else rows.item_count):  # done last, or each flip would rescore a column
            column = row_of(self.columns, i)
            for e in range(column.length):
                self.items[i].largest = max(self.items[i].largest, amount(column, e))
            self.raise_weight(i, weights[i])
        self.keep()
        self.work = 1
        self.parents, self.savings = np.empty(rows.count, dtype=np.int32), np.empty(rows.count, dtype=np.int64)
        self.links, self.new_supply = np.full(rows.item_count, -1, dtype=np.int32), np.zeros(rows.item_count, dtype=np.int64)

    def swaps(self, bint in_pairs, bint checks, bint on_drop, bint roams, int64_t rise):
        """Makes each step a swap of one element for one pick. All costs must be equal, and all demands and amounts 1.

        `in_pairs` chooses the two together. `checks` lets an element come back only after one of its items has changed.
        `on_drop` raises the weights of the items that a drop leaves unmet, rather than that of one random unmet item.
        A search that `roams` is never reset to the best set. A weight goes up by `rise` at a time.
        """
        if not self.simple or len(np.unique(self.costs)) > 1:
            raise ValueError("swaps need a plain cover of equal costs")
        self.swapping, self.in_pairs, self.checks, self.on_drop, self.roams = True, in_pairs, checks, on_drop, roams
        self.rise, self.newest, self.second_newest = rise, -1, -1
        self.scratch = np.empty(self.rows.item_count + 1, dtype=np.int32)

    def run(self, int64_t work):
        """Continues the search for about this much work."""
        cdef int64_t stop = self.work + work
        cdef int32_t v
        cdef Py_ssize_t j
        while self.work < stop:
            self.step += 1
            self.work += self.step_work
            if self.unmet_count == 0:
                self.record()
                if self.picks == 0:
                    self.work = stop
                else:
                    self.flip(self.remove(0))
                continue
            if self.step >= self.next_merge:
                self.next_merge = self.step + MERGE_STEPS + self.picks // 20
                if (self.merge_into_best() or self.unmet_count > MOST_UNMET) and not self.roams:
                    self.return_to_best(stop + OVERRUN)
                    continue
                if self.roams:  # it strays far, so a merge takes long
                    self.next_merge += self.changes
            if self.swapping:
                self.swap()
                continue
            v = self.best_for(self.unmet[below(&self.state, self.unmet_count)])
            if v < 0:
                continue
            self.flip(v)
            while self.cost >= self.best_cost and self.picks and self.work < stop + OVERRUN:
                self.flip(self.remove(0))
            self.push(v)  # it is pushed last, so that it is not dropped at once
            if self.cost + 4 * self.costs[v] < self.best_cost and self.unmet_count > 64:
                continue  # the set is still far below the best cost, so the weights stay
            for j in range(self.unmet_count):
                self.raise_weight(self.unmet[j], 1)

    cdef void swap(self) noexcept:
        cdef int32_t item = self.unmet[below(&self.state, self.unmet_count)], leaving = -1
        cdef int32_t v = self.best_pair(item, &leaving) if self.in_pairs and self.picks else self.best_for(item)
        self.flip(v)
        if self.picks:
            self.drop(leaving if leaving >= 0 else self.least_loss(self.newest, -1))
        self.push(v)
        self.newest, self.second_newest = v, self.newest
        if not self.on_drop and self.unmet_count:
            self.raise_weight(self.unmet[below(&self.state, self.unmet_count)], self.rise)

    cdef inline void drop(self, int32_t v) noexcept:
        self.flip(self.remove(self.elements[v].place), self.rise * self.on_drop)

    cdef inline int32_t least_loss(self, int32_t tabu, int32_t also_tabu) noexcept:
        """Returns the pick that loses least, other than these two if there is another."""
        cdef Py_ssize_t at, best = -1
        for at in range(min(self.picks, 7)):  # the third least is among the heap's first seven
            if self.heap[at].element != tabu and self.heap[at].element != also_tabu:
                if at == 0:
                    break
                if best < 0 or before(self.heap[at], self.heap[best]):
                    best = at
        return self.heap[max(0, best)].element

    cdef int32_t best_pair(self, int32_t item, int32_t* leaving) noexcept:
        """Returns the element of the unmet item's best swap, and sets the pick that leaves. The oldest pair wins a tie."""
        cdef Row column = row_of(self.columns, item), row
        cdef Element* elements = self.elements
        cdef Item* items = self.items
        cdef int32_t* shared = &self.scratch[0]
        cdef Py_ssize_t e, f, count
        cdef int32_t v, u, holder, best = -1, anywhere = self.least_loss(self.newest, self.second_newest)
        cdef int64_t loss, age, most = 0, oldest = 0, floor = elements[anywhere].score
        for e in range(column.length):
            v = column.items[e]
            if self.is_tabu(v) and (best >= 0 or e + 1 < column.length) or best >= 0 and elements[v].score < most:
                continue
            row, count = row_of(self.rows, v), 0
            for f in range(row.length):  # the items that v would share with a pick that now holds them alone
                shared[count] = row.items[f]
                count += items[row.items[f]].supply == 1
            u, loss = anywhere, floor
            for f in range(count):
                holder = items[shared[f]].holders
                elements[holder].score -= items[shared[f]].weight
                if elements[holder].score <= loss and holder != self.newest and holder != self.second_newest:
                    if elements[holder].score < loss or elements[holder].moved < elements[u].moved:
                        u, loss = holder, elements[holder].score
            for f in range(count):
                elements[items[shared[f]].holders].score += items[shared[f]].weight
            age = elements[v].moved + elements[u].moved
            if best < 0 or elements[v].score - loss > most or (elements[v].score - loss == most and age < oldest):
                best, leaving[0], most, oldest = v, u, elements[v].score - loss, age
            self.work += 20 + 2 * row.length + 5 * count
        return best

    cdef inline bint is_tabu(self, int32_t v) noexcept:
        """Returns whether an unpicked element should stay out in this step."""
        if self.swapping and not self.checks:
            return self.elements[v].moved >= self.step - 1
        return not self.elements[v].may_enter

    cdef bint merge_into_best(self) noexcept:
        """Takes each feasible component that costs no more into the best set. Returns whether that lowered its cost."""
        cdef Py_ssize_t j, e, count = 0
        cdef int32_t v, i, root
        cdef Row row
        for j in range(self.changes):  # forget the rows that no longer differ from the best set
            v = self.changed[j]
            self.changed[count], self.is_changed[v] = v, self.inside[v] != self.best_inside[v]
            count += self.is_changed[v]
        self.changes = count
        for j in range(count):
            v = self.changed[j]
            row, self.parents[v] = row_of(self.rows, v), v
            self.savings[v] = -self.costs[v] if self.inside[v] else self.costs[v]
            for e in range(row.length if self.inside[v] else 0):
                self.new_supply[row.items[e]] += amount(row, e)
            self.work += 15 * row.length + 50
        for j in range(count):
            v = self.changed[j]
            row = row_of(self.rows, v)
            for e in range(row.length):
                i = row.items[e]
                if self.items[i].supply - self.new_supply[i] >= self.items[i].demand:
                    continue  # the rows that are in both sets meet it
                if self.links[i] >= 0:
                    self.join(v, self.links[i])
                self.links[i] = v
                if self.items[i].supply < self.items[i].demand:
                    self.savings[self.root(v)] = INFEASIBLE
        cdef int64_t before = self.kept_cost
        for j in range(count):
            v = self.changed[j]
            row, root = row_of(self.rows, v), self.root(v)
            for e in range(row.length):
                self.links[row.items[e]], self.new_supply[row.items[e]] = -1, 0
            if self.savings[root] >= 0:
                self.best_inside[v] = self.inside[v]
                self.kept_cost -= self.savings[v] if v == root else 0
        if self.kept_cost < self.best_cost:
            self.best_cost, self.found_at = self.kept_cost, self.work
        return self.kept_cost < before

    cdef inline int32_t root(self, int32_t v) noexcept:
        while self.parents[v] != v:
            self.parents[v] = self.parents[self.parents[v]]
            v = self.parents[v]
        return v

    cdef inline void join(self, int32_t u, int32_t v) noexcept:
        u, v = self.root(u), self.root(v)
        if u != v:
            self.parents[u] = v
            feasible = self.savings[u] != INFEASIBLE and self.savings[v] != INFEASIBLE
            self.savings[v] = self.savings[v] + self.savings[u] if feasible else INFEASIBLE

    cdef void return_to_best(self, int64_t stop) noexcept:
        """Resets the current set to the best one. The weights stay as they are."""
        cdef Py_ssize_t j
        cdef int32_t v
        for j in range(self.changes):
            v = self.changed[j]
            if self.work > stop:
                self.next_merge = 0  # so that the next step goes on with it
                return
            if self.inside[v] and not self.best_inside[v]:
                self.flip(self.remove(self.elements[v].place))
            elif self.best_inside[v] and not self.inside[v]:
                self.flip(v)
                self.push(v)

    cdef int32_t best_for(self, int32_t item) noexcept:
        """Returns the item's unpicked element of best score per cost, preferring one that is not tabu, and then the oldest."""
        cdef Row column = row_of(self.columns, item)
        cdef Py_ssize_t e
        cdef int32_t v, best = -1
        cdef double gain, most = -1
        cdef Element* element
        for e in range(column.length):
            v = column.items[e]
            element = &self.elements[v]
            gain = 0 if self.is_tabu(v) else element.score * element.per_cost
            if element.place < 0 and (gain > most or (gain == most and element.moved < self.elements[best].moved)):
                best, most = v, gain
        self.work += 2 * column.length
        return best

    cdef void flip(self, int32_t v, int64_t rise=0) noexcept:
        """Moves v into or out of the set. Its own score stays, since what it gained is what it would lose.

        In a plain cover, the weight of each item that this leaves unmet goes up by `rise`.
        """
        cdef Row row = row_of(self.rows, v), column
        cdef Py_ssize_t e, f
        cdef Item* item
        cdef int32_t i, u
        cdef int64_t old, change
        toggle(self, v)
        cdef bint added = self.inside[v]
        cdef int64_t score = self.elements[v].score
        for e in range(row.length):
            i = row.items[e]
            item = &self.items[i]
            old = item.supply
            item.supply += amount(row, e) if added else -amount(row, e)
            if self.simple and old + item.supply == 3:
                self.rescore(item.holders if added else item.holders ^ v, -item.weight if added else item.weight)
            elif self.simple and old + item.supply == 1:
                column = row_of(self.columns, i)
                item.weight, score = item.weight + rise, score + rise
                change = -item.weight if added else item.weight
                for f in range(column.length):
                    self.elements[column.items[f]].score += change
                    self.elements[column.items[f]].may_enter = True
                self.work += column.length + 10
            elif not self.simple and is_near_demand(item, old):
                column = row_of(self.columns, i)
                for f in range(column.length):
                    u = column.items[f]
                    change = (worth(item, item.supply, amount(column, f), self.inside[u])
                              - worth(item, old, amount(column, f), self.inside[u]))
                    if change:
                        self.rescore(u, change * item.weight)
                        self.elements[u].may_enter = True
                self.work += 5 * column.length + 10
            item.holders ^= v
            if old < item.demand <= item.supply:
                self.unmet_count -= 1
                self.unmet[item.place] = self.unmet[self.unmet_count]
                self.items[self.unmet[item.place]].place = item.place
            elif item.supply < item.demand <= old:
                self.unmet[self.unmet_count], item.place = i, self.unmet_count
                self.unmet_count += 1
        self.elements[v].score, self.elements[v].moved, self.elements[v].may_enter = score, self.step, False
        self.work += 10 * row.length

    cdef inline void raise_weight(self, int32_t i, int64_t more) noexcept:
        """Raises the weight of item i. If all demands and amounts are 1, the item must be unmet."""
        cdef Row column = row_of(self.columns, i)
        cdef Item* item = &self.items[i]
        cdef Py_ssize_t e
        item.weight += more
        if self.simple:
            for e in range(column.length):
                self.elements[column.items[e]].score += more
        else:
            for e in range(column.length):
                self.rescore(column.items[e], more * worth(item, item.supply, amount(column, e), self.inside[column.items[e]]))
        self.work += (1 if self.simple else 4) * column.length + 6

    cdef inline void rescore(self, int32_t v, int64_t change) noexcept:
        cdef Element* element = &self.elements[v]
        element.score += change
        if element.place >= 0:
            self.settle(Node(element.score * element.per_cost, element.moved, v), element.place)

    cdef inline void push(self, int32_t v) noexcept:
        self.elements[v].place = self.picks
        self.picks += 1
        self.rescore(v, 0)

    cdef int32_t remove(self, Py_ssize_t place) noexcept:
        """Removes the pick at this index from the heap, and returns it. The pick at index 0 loses least."""
        cdef int32_t v = self.heap[place].element
        self.picks -= 1
        if place < self.picks:
            self.settle(self.heap[self.picks], place)
        self.elements[v].place = -1
        return v

    cdef void settle(self, Node node, Py_ssize_t at) noexcept:
        """Sifts the node up or down the heap, starting from the hole at `at`."""
        cdef Node* heap = self.heap
        cdef Py_ssize_t other
        while at and before(node, heap[(at - 1) // 2]):
            other = (at - 1) // 2
            heap[at] = heap[other]
            self.elements[heap[at].element].place = at
            at = other
        while 2 * at + 1 < self.picks:
            other = 2 * at + 1
            other += other + 1 < self.picks and before(heap[other + 1], heap[other])
            if not before(heap[other], node):
                break
            heap[at] = heap[other]
            self.elements[heap[at].element].place = at
            at = other
        heap[at] = node
        self.elements[node.element].place = at
        self.work += 15
