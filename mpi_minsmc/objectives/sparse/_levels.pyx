"""The state of every item under a set B. Each objective compiles levels.pxi into a subclass of its own."""


cdef class Levels:
    def __init__(self, Py_ssize_t count, array, weights):
        """Wraps `array`, which is int32. The subclass has checked its length."""
        cdef int32_t[::1] words = array
        cdef const int64_t[::1] weight_view
        self.count, self.array, self.weight_array = count, array, weights
        self.view.words = &words[0]
        if weights is not None:
            if len(weights) != count:
                raise IndexError("one weight an item is needed")
            weight_view = weights
            self.view.weights = &weight_view[0]

    cdef int fits(self, Rows rows) except -1:
        if rows.item_count != self.count:
            raise IndexError("the rows are those of another instance")
        return 0

    def copy(self):
        return type(self)(self.count, self.array.copy(), self.weight_array)
