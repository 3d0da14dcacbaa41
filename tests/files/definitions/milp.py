"""A small MILP in HiGHS, for the rules of other tools' formats. It imports nothing of ucfast."""

import highspy


class Milp:
    """``on`` and ``output`` hold each unit's state and MW by (name, period), with periods counted from 1."""

    def __init__(self):
        self.highs = highspy.Highs()
        options = {"output_flag": False, "presolve": "off", "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-8}
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
        self.on, self.output = {}, {}
        self._zero = self.real(high=0.0)

    def real(self, low=0.0, high=highspy.kHighsInf, cost=0.0):
        variable = self.highs.addVariable(lb=low, ub=max(low, high), obj=cost)
        if high < low:
            self.add(variable <= high)
        return variable

    def binary(self, cost=0.0):
        return self.highs.addBinary(obj=cost)

    def sum(self, terms):
        """An expression, even without terms. A weight on the zero could cancel to 1e-17, which HiGHS refuses."""
        return sum(terms, 0.0 * self._zero)

    def add(self, row):
        self.highs.addConstr(row)

    def optimum(self):
        """The least cost, or None if there is no solution."""
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        assert status == highspy.HighsModelStatus.kOptimal, status
        return self.highs.getObjectiveValue()

    def cost_of(self, names, on, power):
        """The least cost with the units held to this schedule, or None if it breaks a rule."""
        for name, states, outputs in zip(names, on.tolist(), power.tolist(), strict=True):
            for t, (state, mw) in enumerate(zip(states, outputs, strict=True), 1):
                self.add(self.on[name, t] == float(state))
                self.add(self.output[name, t] <= mw + 1e-5)
                self.add(self.output[name, t] >= mw - 1e-5)
        return self.optimum()
