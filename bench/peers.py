"""pglib-uc beside the peers, each on one thread. Ratios are against the fastest peer of a case."""

from __future__ import annotations

from pathlib import Path
from statistics import geometric_mean

from bench import rivals
from bench.cases import FAMILIES, held_out, pglib_names
from bench.pglib import default_run, one_thread, solve_case
from bench.record import RESULTS, Record, Row, apart, print_table, share

SECONDS, GAP = 60, 1e-3


def sample(family: str) -> list[str]:
    """Three held-out cases, evenly spread."""
    names = [name for name in pglib_names(family) if held_out(name)]
    return [names[0], names[len(names) // 2], names[-1]]


def highs_run(record: Record, name: str) -> Row:
    return record.row(f"{name} highs", apart, solve_case, name, method="milp", threads=1, gap=GAP, time_limit=SECONDS)


def _other_runs(record: Record, name: str) -> dict[str, Row]:
    options = {"gap": GAP, "time_limit": SECONDS}
    runs = {}
    family = name.split("/")[0]
    if name == pglib_names(family)[1]:
        runs["SCIP"] = record.row(f"{name} scip", apart, rivals.scip, name, **options)
        # Egret takes minutes to build a ferc case.
        if family != "ferc":
            runs["Egret"] = record.row(f"{name} egret", apart, rivals.egret, name, **options)
    return runs


def _gaps(run: Row) -> list[tuple[float, float]]:
    return [(seconds, 1 - bound / cost) for seconds, cost, bound in run["trace"] if cost and bound]


def _time_to(run: Row, gap: float) -> float | None:
    return next((seconds for seconds, reached in _gaps(run) if reached <= gap), None)


def _ratios(ours: Record, peers: dict[str, dict[str, Row]]) -> None:
    rows = []
    for family in FAMILIES:
        for gap in (0.01,) if family == "rts_gmlc" else (0.01, GAP):
            own = [one_thread(ours, name, gap)["seconds"] for name in sample(family)]
            best = [
                min(min(_time_to(run, gap) or SECONDS, SECONDS) for run in peers[name].values())
                for name in sample(family)
            ]
            late = best.count(SECONDS)
            mean, peer_mean, floor = geometric_mean(own), geometric_mean(best), "≥ " * (late > 0)
            figures = [
                f"{mean:.2f}",
                f"{floor}{peer_mean:.1f}",
                f"{late} of {len(best)}",
                f"{floor}{peer_mean / mean:.0f}×",
            ]
            rows.append([family, f"{gap:.1%}", *figures])
    print_table(["family", "to a gap of", "ucfast, s", "fastest peer, s", "peer timed out", "ratio"], rows)


def plot_gaps(cases: dict[str, dict[str, Row]], path: Path) -> None:
    """A panel for each case, with a line for each of its runs."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.2), layout="constrained")
    for axes, (name, runs) in zip(figure.subplots(1, len(cases), sharey=True), cases.items(), strict=True):
        for solver, run in runs.items():
            steps = [(seconds, 100 * min(max(gap, 1e-4), 1)) for seconds, gap in _gaps(run)]
            label = solver if steps else f"{solver}: no gap proven"
            axes.step(
                [s for s, _ in steps],
                [g for _, g in steps],
                where="post",
                marker="o",
                markevery=[-1] * bool(steps),
                label=label,
            )
        axes.set(xscale="log", yscale="log", xlim=(0.01, 100), ylim=(0.01, 150), title=name, xlabel="seconds")
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small", loc="upper left")
    figure.axes[0].set_ylabel("proven gap, %")
    figure.savefig(path, dpi=90)


def run(record: Record) -> None:
    ours = Record("pglib")
    names = [name for family in FAMILIES for name in sample(family)]
    peers = {name: {"HiGHS": highs_run(record, name)} for name in names}
    for name in names:
        peers[name] |= _other_runs(record, name)
    _ratios(ours, peers)
    solvers = ("HiGHS", "Egret", "SCIP")
    print_table(
        [f"gap within {SECONDS} s", "ucfast", *solvers],
        [
            [
                name,
                share(default_run(ours, name)["gap"]),
                *(share(runs[s]["gap"]) if s in runs else "" for s in solvers),
            ]
            for name, runs in peers.items()
        ],
    )
    plotted = [pglib_names(family)[1] for family in FAMILIES]
    plot_gaps({name: {"ucfast": default_run(ours, name), **peers[name]} for name in plotted}, RESULTS / "gap.png")
