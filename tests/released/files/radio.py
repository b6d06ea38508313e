"""An oracle in whole numbers, which has the same values on any machine. The run files depend on them."""


class Masts:
    elements = tuple(f"mast {mast}" for mast in range(24))
    costs = tuple(3 + mast * 7 % 5 for mast in range(24))

    def value(self, chosen):
        masts = [int(name.split()[1]) for name in chosen]
        return len({(5 * mast + step * step) % 41 for mast in masts for step in range(2 + mast % 4)})
