from mpi_minsmc.parallel.signals import Signals


class SignalAt(Signals):
    """As if a signal came just before the solver's n-th look for one. It looks at every collective."""

    def __init__(self, looks):
        self.looks = looks
        super().__init__()

    def stop_if_asked(self):
        pass

    @property
    def received(self):
        self.looks -= 1
        return "SIGUSR1" if self.looks <= 0 else None

    @received.setter
    def received(self, _):
        pass
