"""The electrical data of lines and transformers, their own or that of their type.

PyPSA works these out in ``calculate_dependent_values``, which overwrites inputs and so is not for a reader to call.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.pypsa.attributes import nearest
from ucfast.files.pypsa.components import Component, Components, denoised
from ucfast.files.pypsa.snapshots import Rows
from ucfast.files.unmodelled import Unmodelled


class Impedances:
    def __init__(self, network: Any, rows: Rows, unmodelled: Unmodelled) -> None:
        self._network = network
        self._named = {
            kind: {component.name: component for component in Components(network, kind, rows, unmodelled)}
            for kind in ("Bus", "LineType", "TransformerType")
        }
        # Like PyPSA, this holds inactive branches to it too.
        for kind in ("Line", "Transformer"):
            known = self._named[f"{kind}Type"]
            for name, given in network.components[kind].static["type"].items():
                if given != "" and given not in known:
                    advice = f"; did you mean {close!r}?" if (close := nearest(str(given), known)) else ""
                    raise InputError(f"{kind.lower()} {name!r}: type {given!r} is not in {kind.lower()}_types{advice}")

    def per_unit(self, branch: Component, attribute: str) -> float:
        """PyPSA's x_pu_eff or r_pu_eff, which are per unit on 1 MVA."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return float((self._of_line if branch.owner.kind == "Line" else self._of_transformer)(branch, attribute))

    def origin(self, branch: Component, attribute: str) -> str:
        """The inputs behind :meth:`per_unit`, for a message."""
        if branch.owner.kind == "Line":
            return "its type, length and num_parallel" if self._type(branch) else f"its {attribute}"
        return "its type and num_parallel" if self._type(branch) else f"its {attribute}, s_nom and tap_ratio"

    def s_nom(self, branch: Component) -> float:
        """It may be infinite. A transformer's type sets it, whatever its num_parallel; a line's does not."""
        source = (branch.owner.kind == "Transformer" and self._type(branch)) or branch
        s_nom = denoised(source.series("s_nom", unlimited=True), 0.0)
        source.demand(s_nom >= 0, "s_nom", "at least 0")
        return source.constant("s_nom", s_nom)

    def phase_shift(self, branch: Component) -> Any:
        """In degrees. A type replaces the static value only."""
        if branch.owner.kind == "Line":
            return 0.0
        varies = branch.name in self._network.transformers_t.get("phase_shift", ())
        return (branch if varies else self._type(branch) or branch).series("phase_shift")

    def _type(self, branch: Component) -> Component | None:
        return self._named[f"{branch.owner.kind}Type"].get(branch.text("type"))

    def _of_line(self, line: Component, attribute: str) -> Any:
        bus = self._named["Bus"][line.ends[0]]
        bus.demand((v_nom := bus.constant("v_nom")) > 0, "v_nom", "above 0")
        if (standard := self._type(line)) is None:
            return line.constant(attribute, line.series(attribute, unlimited=True)) / v_nom**2
        ohms = standard.constant(f"{attribute}_per_length") * line.constant("length")
        return np.divide(ohms, line.constant("num_parallel")) / v_nom**2

    def _of_transformer(self, transformer: Component, attribute: str) -> Any:
        if (standard := self._type(transformer)) is None:
            own, tap = transformer.constant(attribute), transformer.constant("tap_ratio")
        else:
            whole, real = standard.constant("vsc") / 100, standard.constant("vscr") / 100
            standard.demand(abs(real) <= abs(whole), "vscr", "at most vsc")
            own = np.divide(
                real if attribute == "r" else np.sqrt(whole**2 - real**2), transformer.constant("num_parallel")
            )
            steps = transformer.constant("tap_position") - standard.constant("tap_neutral")
            tap = 1 + steps * standard.constant("tap_step") / 100
        return np.divide(own, self.s_nom(transformer)) * tap
