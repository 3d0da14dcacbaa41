"""What ucfast has written into a network, held against the rows of the model that PyPSA built for a copy of it."""

import highspy
import numpy as np

#: Where each of the model's variables is written.
SERIES = {
    "Generator-p": "p",
    "StorageUnit-p_dispatch": "p_dispatch",
    "StorageUnit-p_store": "p_store",
    "StorageUnit-state_of_charge": "state_of_charge",
    "StorageUnit-spill": "spill",
    "Store-p": "p",
    "Store-e": "e",
    "Line-s": "p0",
    "Transformer-s": "p0",
    "Link-p": "p0",
}
#: How the names of the rows begin that hold those variables only.
ROWS = (
    *("Bus", "Kirchhoff", "Line", "Transformer", "Link"),
    *("Store-", "StorageUnit-", "GlobalConstraint", "Generator-e_sum", "Generator-fix"),
)
#: MW by which a row is moved to find the slope of the optimum.
STEP = 1e-3


def entries(labels, positions):
    """The snapshot, component and row or column of each label that is in the model."""
    found = labels.transpose("snapshot", "name").to_pandas().stack()
    return [(*key, int(np.flatnonzero(positions == label)[0])) for key, label in found.items() if label >= 0]


def written(n, model, matrices, variable, attribute):
    """By column of the model."""
    if variable not in model.variables:
        return {}
    table = n.components[variable.split("-")[0]].dynamic[attribute]
    labels = model.variables[variable].labels
    return {column: table.at[snapshot, name] for snapshot, name, column in entries(labels, matrices.vlabels)}


def assert_rows_hold(n, model):
    """Kirchhoff's laws and the limits, also after each outage; those of stores; and those on totals."""
    matrices = model.matrices
    x = np.zeros(len(matrices.vlabels))
    for variable, attribute in SERIES.items():
        values = written(n, model, matrices, variable, attribute)
        x[list(values)] = list(values.values())
    excess, sense = matrices.A @ x - matrices.b, matrices.sense
    excess = np.where(sense == "=", np.abs(excess), np.where(sense == "<", excess, -excess))
    for name, rows in model.constraints.items():
        if name.startswith(ROWS):
            kept = np.isin(matrices.clabels, rows.labels)
            assert (excess[kept] < 1e-3 + 1e-9 * (abs(matrices.A) @ np.abs(x))[kept]).all(), name


def relaxation(matrices):
    highs, rows, sense, b = highspy.Highs(), matrices.A.tocsr(), matrices.sense, matrices.b
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("primal_feasibility_tolerance", 1e-6)
    highs.addVars(len(matrices.c), matrices.lb, matrices.ub)
    highs.changeColsCost(len(matrices.c), np.arange(len(matrices.c), dtype=np.int32), matrices.c)
    lower, upper = np.where(sense == "<", -np.inf, b), np.where(sense == ">", np.inf, b)
    highs.addRows(len(b), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
    return highs


def committed(n, model, matrices):
    """PyPSA's model as a linear programme, with ucfast's commitment."""
    highs = relaxation(matrices)
    for column, status in written(n, model, matrices, "Generator-status", "status").items():
        highs.changeColBounds(column, status, status)
    return highs


def committed_cost(n, model):
    highs = committed(n, model, model.matrices)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def assert_prices_fit(n, model, limits=True):
    """With ucfast's commitment, each price lies between the slopes of PyPSA's optimum to either side.

    Returns a word for each price, which says whether it is unique. ``limits`` includes the shadow prices of branches.
    """
    if model.is_quadratic:
        return []
    highs = committed(n, model, matrices := model.matrices)
    lp, positions = highs.getLp(), matrices.clabels

    def optimum(row, step):
        highs.changeRowBounds(row, lp.row_lower_[row] + step, lp.row_upper_[row] + step)
        highs.run()
        is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        cost = highs.getObjectiveValue() if is_optimal else np.inf
        highs.changeRowBounds(row, lp.row_lower_[row], lp.row_upper_[row])
        return cost

    cost, words = optimum(0, 0), []
    np.testing.assert_allclose(cost, n.objective, rtol=2e-6, atol=1e-3)
    duals = {"Bus-nodal_balance": n.buses_t.marginal_price.mul(n.snapshot_weightings.objective, axis=0)}
    for kind, variable in (("Line", "s"), ("Transformer", "s"), ("Link", "p")) if limits else ():
        for side in ("lower", "upper"):
            duals[f"{kind}-fix-{variable}-{side}"] = n.components[kind].dynamic[f"mu_{side}"]
    if "Store-energy_balance" in model.constraints:
        duals["Store-energy_balance"] = n.stores_t.mu_energy_balance

    def is_unique(price, row, *place, step=STEP):
        low, high = (cost - optimum(row, -step)) / step, (optimum(row, step) - cost) / step
        noise = 1e-3 + 1e-5 * abs(price)
        assert low - noise <= price <= high + noise, (*place, low, price, high)
        return high - low <= noise

    for constraint in duals.keys() & set(model.constraints):
        for snapshot, name, row in entries(model.constraints[constraint].labels, positions):
            if not np.isnan(price := duals[constraint].at[snapshot, name]):
                # The row of a store is in its own measure. A thousandth of a kWh would be lost in the tolerance.
                size = abs(n.stores.sign[name]) if constraint.startswith("Store") else 1.0
                unique = is_unique(price, row, constraint, snapshot, name, step=STEP / size)
                words += ["same bus price" if unique else "bus price in its range"] * constraint.startswith("Bus")
    for name, mu in n.global_constraints["mu"].items():
        if (constraint := f"GlobalConstraint-{name}") in model.constraints:
            for row in np.flatnonzero(positions == model.constraints[constraint].labels.item()).tolist():
                words.append(("same mu" if is_unique(mu, row, name) else "mu in its range") + ", of 0" * (mu == 0))
    return words
