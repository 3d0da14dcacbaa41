"""Slacks at a price: unserved demand, surplus, reserve shortfall and overloads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ucfast.checker.report import Array, Findings
from ucfast.checker.tolerances import MW_ROUNDING


def check_slack(
    kind: str,
    slack: Array | None,
    price: Any,
    hours: Any,
    is_implied: bool,
    findings: Findings,
    names: Sequence[str] | None = None,
) -> tuple[float, float]:
    """Returns the slack's cost, and how far that may lie from the one in the result's cost.

    ``price`` is None if the slack is forbidden. With ``names``, it is NaN in the rows where it is.
    """
    if slack is None or not (is_implied or np.count_nonzero(slack)):
        return 0.0, 0.0
    findings.at_least(kind, f"{kind} {{}} MW is negative", slack, 0.0, names)
    if price is None or names:
        text = f"{kind} is {{}} MW, but {'it' if names else 'the problem'} has no {kind}_price"
        findings.at_most(kind, text, slack if price is None else slack * np.isnan(price), 0.0, names)
        if price is None:
            return 0.0, 0.0
        price = np.nan_to_num(price)
    rounding = MW_ROUNDING * findings.size
    noise = np.minimum(np.abs(slack), findings.tolerance) + rounding if is_implied else rounding * (slack < 0)
    # At a high price, a slack that is negative within the tolerance would earn real money.
    return float((np.maximum(slack, 0.0) * price * hours).sum()), float((noise * price * hours).sum())
