"""The leaderboard as Markdown tables, and its headline curve."""

import math

from boards import BASELINES
from matplotlib.figure import Figure

# A column's heading, its board and its noise.
CONDITIONS = [
    ("Speech-shaped", "speech-shaped", "speech-shaped"),
    ("New talkers, babble", "talkers", "babble"),
    ("New talkers, speech-shaped", "talkers", "speech-shaped"),
    ("AN4, babble", "an4", "babble"),
]
MULTI_CONDITIONS = [
    ("Babble", "multi", "babble"),
    ("Speech-shaped", "multi", "speech-shaped"),
    ("New talkers, babble", "talkers-multi", "babble"),
    ("New talkers, speech-shaped", "talkers-multi", "speech-shaped"),
]
CONTESTS = [
    ("FSDD, babble", "fsdd", "babble"),
    *CONDITIONS,
    ("1 to 7 words, free loop, babble", "any-length", "babble"),
    *[(f"Multi-condition: {title.lower()}", *rest) for title, *rest in MULTI_CONDITIONS],
]


def cell(estimate, sign=""):
    if math.isnan(estimate.value):
        return "–"
    value, low, high = (f"{x:{sign}.1f}".replace(f"{sign}nan", "?") for x in estimate)
    return f"{value} ({low}, {high})"


def table(title, headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def ranked(results, names, noise=None):
    return sorted(names, key=lambda name: -results.summary(name, noise).mean_0_20.value)


def best_baseline(results, noise=None):
    return ranked(results, BASELINES, noise)[0]


def main_table(results):
    rows = []
    for name in ranked(results, results.features):
        *estimates, speed = results.summary(name)
        rows.append([f"`{name}`", *map(cell, estimates), f"{float(f'{speed:.2g}'):.0f}"])
    headings = ["Features", "Clean", "Mean 0–20 dB", "SRT (dB)", "× real time"]
    return table("FSDD triplets in babble, clean training", headings, rows)


def contest_table(boards):
    rows = []
    for title, board, noise in CONTESTS:
        if board in boards:
            rival = best_baseline(boards[board], noise)
            gap = boards[board].compare("robust", rival, noise)
            gaps = (gap.mean_0_20, gap.error_reduction, gap.srt_db, gap.clean)
            rows.append([title, f"`{rival}`", *(cell(each, "+") for each in gaps)])
    headings = ["Condition", "Best baseline", "Mean 0–20 dB", "Errors avoided (%)", "SRT (dB)"]
    return table("`robust` minus the best baseline, paired", [*headings, "Clean"], rows)


def conditions_table(title, boards, conditions):
    def entry(name, board, noise):
        if board not in boards or name not in boards[board].features:
            return "skipped"
        summary = boards[board].summary(name, noise)
        srt = "–" if math.isnan(summary.srt_db.value) else f"{summary.srt_db.value:.1f}"
        return f"{summary.clean.value:.1f} / {cell(summary.mean_0_20)} / {srt}"

    names = ranked(boards["fsdd"], boards["fsdd"].features)
    rows = [[f"`{name}`", *(entry(name, *where) for _, *where in conditions)] for name in names]
    headings = ["Features", *(heading for heading, *_ in conditions)]
    return table(f"{title}: clean / mean 0–20 dB / SRT", headings, rows)


def ablation_table(results):
    rows = []
    for name in results.features:
        summary = results.summary(name)
        change = cell(results.compare(name, "robust").mean_0_20, "+") if name != "robust" else ""
        scores = (summary.clean, summary.mean_0_20, summary.srt_db)
        rows.append([name, *(f"{each.value:.1f}" for each in scores), change])
    headings = ["Change", "Clean", "Mean 0–20 dB", "SRT (dB)", "Mean minus `robust`, paired"]
    return table("Ablation of `robust`: FSDD in babble", headings, rows)


def vowel_table(results):
    names = sorted(results.features, key=lambda name: -results.curve(name)[0].value)
    rows = [[f"`{name}`", *map(cell, results.curve(name).values())] for name in names]
    return table("Hillenbrand vowels in babble", ["Features", "Clean", "10 dB", "0 dB"], rows)


def level_table(results):
    curves = {name: results.level_curve(name) for name in results.features}
    rows = [[f"`{name}`", *map(cell, curve.values())] for name, curve in curves.items()]
    headings = ["Features", *(f"{level:g} dB SPL" for level in curves["mfcc"])]
    return table("Hillenbrand vowels over level: trained at 65 dB SPL, untuned", headings, rows)


def page(boards):
    """The tables of all the finished boards, given as {name: Results}."""
    parts = []
    if "fsdd" in boards:
        parts += [
            main_table(boards["fsdd"]),
            contest_table(boards),
            conditions_table("Clean training", boards, CONDITIONS),
            conditions_table("Multi-condition training on FSDD", boards, MULTI_CONDITIONS),
        ]
    others = {"ablation": ablation_table, "hillenbrand": vowel_table, "levels": level_table}
    return "\n".join(
        parts + [make(boards[name]) for name, make in others.items() if name in boards]
    )


def headline_figure(results):
    """Accuracy over SNR, with intervals, for `robust` and the three baselines."""
    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots()
    styles = {"robust": "C3o", "mfcc-mva": "C0s", "pncc": "C2^", "gbfb": "C7d"}
    for name, (_, color, marker) in styles.items():
        curve = results.curve(name)
        clean = curve.pop(math.inf)
        values, lows, highs = zip(*curve.values(), strict=True)
        axes.plot(list(curve), values, f"C{color}{marker}-", label=name, markersize=5)
        axes.fill_between(list(curve), lows, highs, color=f"C{color}", alpha=0.15, linewidth=0)
        axes.plot(25, clean.value, f"C{color}{marker}", markersize=5)
    axes.set_xticks([*curve, 25], [*(f"{snr:g}" for snr in curve), "clean"])
    axes.set(xlabel="SNR (dB)", ylabel="Digits correct (%)", ylim=(0, 102))
    axes.set_title(
        f"Digit triplets ({results.corpus}) in 20-talker babble, trained on clean speech"
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    return figure
