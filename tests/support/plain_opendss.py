"""Plain OpenDSS, with none of the product's code, to check the product against."""

import re

import numpy as np
from opendssdirect import dss


class PlainOpenDss:
    def __init__(self, master, as_written=False):
        """Unless `as_written`, the master's own Solve is left out, so that each day starts from the written taps."""
        dss.Basic.AllowChangeDir(False)
        self.dss = dss.NewContext()
        self.dss.Basic.AllowEditor(False)
        if as_written:
            self.run(f'redirect "{master}"')
        else:
            self.run(f'cd "{master.parent}"')
            for line in master.read_text("latin-1").splitlines():
                if not re.match(r"\s*(solve|plot|show|buscoords)", line, re.IGNORECASE):
                    self.run(line)
            for kind in ("recloser", "fuse", "relay", "swtcontrol"):
                self.run(f"batchedit {kind}..* enabled=no")
        self._taps = None

    def run(self, command):
        self.dss.Text.Command(command)

    def operate(self, action, switch):
        for terminal in (1, 2) if action.lower() == "close" else (1,):
            self.run(f'{action} "{switch}" {terminal}')

    def _reset(self):
        regulators = self.dss.RegControls
        if self._taps is None:
            self._taps = {each.Name(): each.TapNumber() for each in regulators}
        for name, tap in self._taps.items():
            regulators.Name(name)
            regulators.TapNumber(tap)
        self.run("set tolerance=0.00001 maxiterations=100 maxcontroliter=100")

    def snapshot_kw(self):
        self._reset()
        self.run("solve mode=snapshot")
        assert self.dss.Solution.Converged()
        return self.dss.Circuit.Losses()[0] / 1000

    def day(self, read=lambda dss: dss.Circuit.Losses()[0] / 1000):
        """By hour, for the hours that converge."""
        self._reset()
        self.run("set mode=daily stepsize=1h number=1")
        values = {}
        for hour in range(1, 25):
            self.run("solve")
            if self.dss.Solution.Converged():
                values[hour] = read(self.dss)
        return values

    def steps(self, mode, count, step_s=3600, read=lambda dss: dss.Circuit.Losses()[0] / 1000):
        """One value for each step, NaN where it does not converge."""
        self._reset()
        self.run(f"set mode={mode} stepsize={step_s}s number=1")
        values = []
        for _ in range(count):
            self.dss.Solution.Solve()
            values.append(read(self.dss) * (1 if self.dss.Solution.Converged() else np.nan))
        return np.array(values)

    def saving_of(self, operations, step_s=3600):
        before = self.steps("daily", 86_400 // step_s, step_s)
        for action, switch in operations:
            self.operate(action, switch)
        after = self.steps("daily", 86_400 // step_s, step_s)
        assert not (np.isnan(after) & ~np.isnan(before)).any()
        return np.nansum(before - after) * step_s / 3600
