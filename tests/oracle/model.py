"""HiGHS, set up for small exact programmes, and the fields of a record as plain numbers."""

import math

import highspy
import numpy as np

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    # The rest only saves time on programmes as small as these.
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")},
    "mip_heuristic_effort": 0.0,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


def new_model():
    model = highspy.Highs()
    for name, value in _OPTIONS.items():
        model.setOptionValue(name, value)
    return model


def minimum(model, cost):
    highspy.Highs.resetGlobalScheduler(True)
    model.minimize(cost)
    status = model.getModelStatus().name
    assert status in ("kOptimal", "kInfeasible")
    return model.getObjectiveValue() if status == "kOptimal" else None


def limit(value):
    return math.inf if value is None else value


def at(series, t):
    return float(series[t] if np.ndim(series) else series)
