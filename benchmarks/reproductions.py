"""The tables and pictures of docs/reproductions.md that `skerry compare` does not make itself.

python benchmarks/reproductions.py STUDY FOLDER
"""

import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import subset_protocol
from graphs import CUTS
from harness import RESULTS

from skerry.operators import greatest_spread
from skerry.tracking.comparison import procedures
from skerry.tracking.comparison.comparison import Comparison, Options
from skerry.tracking.comparison.plots import attainment
from skerry.tracking.measures.indicators import Reference, front_of
from skerry.tracking.plots.curves import epoch_curves
from skerry.tracking.plots.style import colour, new_figure, style
from skerry.tracking.store.folder import find_runs

CUT_EDGES = 19_176  # in each of G1 to G5
# The best that long runs of the default search have found, for sizes 10 and 15.
COVERAGES = {"frb30-15-1": (449, 450), "frb30-15-2": (449, 450)}
COVERAGES |= {"frb35-17-1": (579, 595), "frb40-19-1": (731, 760)}


def grouped(folder, key):
    groups = defaultdict(list)
    for run in find_runs([folder]):
        groups[key(run.summary(), run.config())].append(run)
    return dict(sorted(groups.items()))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |")


def save(figure, name):
    RESULTS.mkdir(exist_ok=True)
    figure.savefig(RESULTS / f"{name}.png", dpi=80)


def de_parameters(folder):
    settings = grouped(folder, lambda _, config: tuple(config["algorithm"]["control"].values())[1:])
    scales, rates = (sorted(set(values)) for values in zip(*settings))
    lengths = [
        [np.mean([run.values() for run in settings[scale, rate]]) for scale in scales]
        for rate in rates
    ]
    errors = 100 * (np.array(lengths) / 7542 - 1)
    row("CR against F", *scales)
    for rate, cells in zip(rates, errors):
        row(rate, *cells.round(1))
    figure = new_figure(6, 4.4, fitted=True)
    axes = figure.subplots()
    image = axes.imshow(errors, "viridis_r", origin="lower", norm="log")
    axes.set(xlabel="F", xticks=range(len(scales)), xticklabels=scales)
    axes.set(ylabel="CR", yticks=range(len(rates)), yticklabels=rates)
    axes.grid(False)
    label = "mean error on berlin52, per cent"
    figure.colorbar(image, label=label, ticks=[1, 3, 10, 30, 100], format="%g").minorticks_off()
    save(figure, "de_parameters")


def de_mutant_sizes(folder):
    """A curve ends when the first of its runs has converged."""
    figure = new_figure(11, 3.8, fitted=True)
    instances = grouped(folder, lambda summary, _: summary["instance"]["name"])
    for axes, (name, runs) in zip(figure.subplots(1, 2), reversed(instances.items())):
        formulas = defaultdict(list)
        for run in runs:
            history = run.table("history", ["island", "generation", "mean_mutant_size"]).drop_null()
            island, *curve = (column.to_numpy() for column in history.columns)
            formulas[run.config()["algorithm"]["formula"]].append(np.array(curve)[:, island == 0])
        for number, (formula, curves) in enumerate(sorted(formulas.items())):
            epochs = min(curve.shape[1] for curve in curves)
            generations, sizes = np.mean([curve[:, :epochs] for curve in curves], axis=0)
            axes.plot(generations, sizes, color=colour(number), label=formula)
            row(name, formula, *np.round([sizes[0], sizes.min(), sizes.max(), sizes[-1]], 1))
        axes.axhline(runs[0].problem()["items"], color="black", linewidth=1)
        axes.set(title=name, xlabel="generation", ylabel="edges before repair", xscale="log")
        axes.xaxis.set_major_formatter("{x:g}")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    save(figure, "de_mutant_sizes")


def modeco_variants(folder):
    """The differences between the attainment functions of the thesis's best three."""
    runs = grouped(folder, lambda summary, _: summary["choices"]["experiment"])
    grid, attained = np.linspace(20_000, 180_000, 400), {}
    for name in ("modeco3", "modeco6", "modeco9"):
        fronts = [points[points[:, 0].argsort()] for points in (run.points() for run in runs[name])]
        attained[name] = attainment(fronts, grid, grid)
    figure = new_figure(11, 3.6, fitted=True)
    panels = figure.subplots(1, 3, sharey=True)
    pairs = ("modeco6", "modeco9"), ("modeco6", "modeco3"), ("modeco9", "modeco3")
    for axes, (one, other) in zip(panels, pairs):
        lead, extent = attained[one] - attained[other], (20, 180) * 2
        image = axes.imshow(lead, "RdBu", vmin=-1, vmax=1, origin="lower", extent=extent)
        axes.set(title=f"{one} (blue), {other} (red)", xlabel="kroA100, thousands")
    panels[0].set(ylabel="kroB100, thousands")
    figure.colorbar(image, ax=panels, label="difference in the share of runs")
    save(figure, "attainment")


def subset_methods(folder):
    subset_protocol.tables(
        {
            "instance": summary["instance"]["name"],
            "method": summary["choices"]["experiment"],
            "points": run.points(),
            "seconds": summary["seconds"]["search"],
        }
        for run, summary in ((run, run.summary()) for run in find_runs([folder]))
    )


def _ideal(summary, config, vertices):
    """The best quality, and the bound on diversity."""
    name, problem, count = (
        summary["instance"]["name"],
        config["problem"],
        config["alternatives"]["count"],
    )
    if summary["choices"]["problem"] == "max_cut":
        return CUTS[name], greatest_spread(CUT_EDGES, int(CUTS[name]), count)
    if summary["choices"]["problem"] == "max_coverage":
        return COVERAGES[name][problem["size"] == 15], greatest_spread(
            vertices, problem["size"], count
        )
    left_out = int(name[3:5]) if name.startswith("frb") else vertices // 2
    return vertices - left_out, greatest_spread(vertices, left_out, count)


def sets(folder):
    """Medians of hypervolume and IGD+ against the ideal point, then against the pooled front; and
    the least and the greatest quality. Cuts get a second row, with quality from half the edges."""

    def case(summary, config):
        wanted, problem = config["alternatives"], config["problem"]
        return (
            Path(problem["files"][0]).name,
            problem.get("size", 0),
            wanted["count"],
            wanted["quality"],
        )

    for key, runs in grouped(folder, case).items():
        summary, config = runs[0].summary(), runs[0].config()
        signs = np.array(
            [1.0 if each["sense"] == "min" else -1.0 for each in summary["objectives"]]
        )
        point = summary["reference_point"] * signs
        ideal = _ideal(summary, config, runs[0].problem()["items"] // key[2]) * signs
        pooled = front_of(np.concatenate([run.points() for run in runs]))
        origins = [0, CUT_EDGES / 2] if summary["choices"]["problem"] == "max_cut" else [0]
        for origin in origins:
            cells, shift = [], np.array([origin, 0])
            for method in ("nsga2", "spea2"):
                own = [run for run in runs if run.summary()["choices"]["algorithm"] == method]
                for front in (ideal[None], pooled):
                    reference = Reference(front + shift, point, signs)
                    scores = [reference.scores(run.points() + shift) for run in own]
                    for name in ("hypervolume_normalised", "igd_plus_normalised"):
                        cells.append(f"{np.median([each.get(name) or 0 for each in scores]):.3f}")
            qualities = np.sort(pooled[:, 0] / ideal[0])[[0, -1]]
            row(*key, f"quality from {origin:g}", *cells, *qualities.round(3))


def selections(folder):
    comparison = Comparison([folder], Options(procedure="carrano"))
    names = ["did", "tournament", "universal", "ranked_universal", "roulette", "ranked_roulette"]
    efficient = Counter()
    for each in comparison.scored:
        methods = [next(m for m in each.methods if m.endswith(f"survive={name}")) for name in names]
        duels = [
            duel for duel in comparison.duels["carrano"] if duel.instance == each.instance.name
        ]
        quality = procedures.ranks(methods, duels)
        speed = procedures.ranks(methods, comparison.speed_duels.get(each.instance.name, []))
        efficient.update(names[methods.index(m)] for m in procedures.efficient(quality, speed))
        ranks = (" ".join(str(rank[method]) for method in methods) for rank in (quality, speed))
        bests = [each.sign * min(each.sign * np.array(each.values(m))) for m in methods]
        row(each.instance.name, *ranks, " ".join(f"{best:,.0f}" for best in bests))
    row("efficient on", dict(efficient))


def scores(folder):
    """Segura et al.'s wins less losses."""
    comparison = Comparison([folder], Options(procedure="segura"))
    duels = comparison.duels["segura"]
    wins, losses = Counter(duel.winner for duel in duels), Counter(duel.loser for duel in duels)
    for method in sorted(comparison.methods, key=lambda name: losses[name] - wins[name]):
        means = [
            f"{np.mean(each.values(method)):.4g}"
            for each in comparison.scored
            if method in each.methods
        ]
        row(method, wins[method], losses[method], wins[method] - losses[method], *means)


def _best_within(run, budget):
    history = run.table("history").to_pylist()
    return max(line["best_score"] for line in history if line["evaluations"] <= budget)


def replacement_budgets(folder):
    """Wins less losses at each of MULTI_DYNAMIC's budgets. Its rivals' runs are cut short there."""
    groups = grouped(
        folder,
        lambda summary, config: (
            summary["choices"].get("algorithm/survive", "chc"),
            config["budget"]["evaluations"],
        ),
    )
    budgets = [budget for name, budget in groups if name == "multi_dynamic"]
    means, cells = defaultdict(list), defaultdict(list)
    for budget in budgets:
        losses = {
            name: -np.array([_best_within(run, budget) for run in runs])
            for (name, given), runs in groups.items()
            if name != "multi_dynamic" or given == budget
        }
        duels = procedures.segura({"grid": losses}, 0.05)
        for name, own in losses.items():
            score = sum((duel.winner == name) - (duel.loser == name) for duel in duels)
            rank = 1 + sum(other.mean() < own.mean() for other in losses.values())
            means[name].append(-own.mean() / 1e6)
            cells[name].append(f"{means[name][-1]:.2f}, rank {rank} ({score:+})")
    best = min(own.min() for own in losses.values())
    row("children", *budgets, f"runs that reach {-best:,.0f}", "median child of the last gain")
    figure = new_figure(7.5, 3.8, fitted=True)
    axes = figure.subplots()
    for number, name in enumerate(sorted(means, key=lambda name: -means[name][-1])):
        histories = (run.table("history").to_pylist() for run in groups[name, budgets[-1]])
        last_gains = [
            max(line["evaluations"] for line in history if line["kind"] == "improvement")
            for history in histories
        ]
        row(name, *cells[name], (losses[name] == best).sum(), np.median(last_gains))
        axes.plot(budgets, means[name], "o-", color=colour(number), label=name)
    axes.set(xscale="log", xlabel="children", ylabel="mean score, in millions")
    axes.set_xticks(budgets, [f"{budget:,}" for budget in budgets])
    axes.minorticks_off()
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    save(figure, "replacement_budgets")


def _curves(axes, groups, column):
    for number, (label, runs) in enumerate(groups.items()):
        shares = np.linspace(0, 1, 101)
        curves = [epoch_curves(run.table("history"))[-1] for run in runs]
        values = [
            np.interp(shares, c["evaluations"] / c["evaluations"][-1], c[column]) for c in curves
        ]
        axes.plot(shares, np.mean(values, axis=0), color=colour(number), label=label)
        row(label, column, *np.round(np.mean(values, axis=0)[::20], 3))
    axes.set(xlabel="share of the budget", ylabel=column.replace("_", " "))


def basins(folder):
    figure = new_figure(11, 3.6, fitted=True)
    by_size = grouped(folder, lambda _, config: config["algorithm"]["population"])
    for axes, (size, runs) in zip(figure.subplots(1, len(by_size), sharey=True), by_size.items()):
        groups = defaultdict(list)
        for run in sorted(runs, key=lambda run: run.config()["algorithm"]["survive"]["start"]):
            start = run.config()["algorithm"]["survive"]["start"]
            groups[f"MULTI_DYNAMIC from {40 * start:g}" if start else "MULTI"].append(run)
        _curves(axes, groups, "covered_basins")
        axes.set(title=f"{size} members", ylim=(0, 42))
        axes.legend(loc="center left", bbox_to_anchor=(0.08, 0.55))
    save(figure, "basins")


def contest_curves(folder):
    def label(summary, config):
        method = summary["choices"].get("algorithm/survive", "chc").upper()
        return f"{method}, {config['budget']['evaluations']:,} children"

    figure, groups = new_figure(11, 3.8, fitted=True), grouped(folder, label)
    for axes, column in zip(figure.subplots(1, 2), ("entropy", "best_score")):
        _curves(axes, groups, column)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    save(figure, "contest_curves")


STUDIES = {
    each.__name__: each
    for each in (de_parameters, subset_methods, selections, basins, contest_curves)
}
STUDIES |= dict.fromkeys(("sets_of_cuts", "sets_of_coverages", "sets_of_covers"), sets)
STUDIES["replacement_budgets"] = replacement_budgets
STUDIES |= dict.fromkeys(("replacements", "starting_distances", "keeping_variety"), scores)
STUDIES |= {"de_mutant_sizes": de_mutant_sizes, "modeco_variants": modeco_variants}

if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in STUDIES:
        sys.exit(f"Give a study and its folder. Studies: {', '.join(STUDIES)}")
    with style():
        STUDIES[sys.argv[1]](Path(sys.argv[2]))
