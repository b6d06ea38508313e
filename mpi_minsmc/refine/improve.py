def improve(*a): pass
