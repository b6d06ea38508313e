def improve(*a):
    pass
