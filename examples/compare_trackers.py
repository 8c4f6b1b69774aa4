"""Compare this package's tracker with Stone Soup's own, on the same scans.

Prints a headline table and a full one, and saves them in DIR with every run's figures as CSV. The
contenders are the run configs in examples/configs, and docs/comparison.md gives the method.
"""

import argparse
import csv
import sys
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
from comparison.contenders import CONFIGS, CONTENDERS, RIVALS, trial
from comparison.scenes import all_scenes
from comparison.tuning import tune
from ruamel.yaml import YAML
from scipy import stats

from stonesoup_tssg import InputError, run_study

#: The columns after GOSPA: each figure's heading and format.
COLUMNS = {
    "ospa": ("OSPA (m)", ".2f"),
    "completeness": ("SIAP complete", ".0%"),
    "ambiguity": ("SIAP ambiguity", ".2f"),
    "spuriousness": ("SIAP spurious", ".0%"),
    "accuracy": ("SIAP accuracy (m)", ".2f"),
    "switches": ("Switches per run", ".1f"),
    "milliseconds": ("ms per scan", ".0f"),
}


def with_margin(values, sign=""):
    """The mean and, given several values, the half width of its 95% confidence interval."""
    mean = f"{np.mean(values):{sign}.2f}"
    if len(values) < 2:
        return mean
    return f"{mean} ± {stats.t.ppf(0.975, len(values) - 1) * stats.sem(values):.2f}"


def markdown(rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def gospa_of(runs):
    return {name: np.array([run[name]["gospa"] for run in runs]) for name in runs[0]}


def headline(results):
    """Markdown: our mean GOSPA on each scene beside its best rival's. The lowest is bold."""
    rows = [
        ["Scene", "Ours", "Ours, told", "Best rival", "Which"],
        ["---", "---:", "---:", "---:", "---"],
    ]
    for title, runs in results.items():
        means = {name: values.mean() for name, values in gospa_of(runs).items()}
        rival = min(filter(RIVALS.__contains__, means), key=means.get)
        shown = {
            name: round(means[name], 2) for name in ("default", "told", rival) if name in means
        }
        cells = {
            name: f"**{mean:.2f}**" if mean == min(shown.values()) else f"{mean:.2f}"
            for name, mean in shown.items()
        }
        rows.append([title, cells["default"], cells.get("told", ""), cells[rival], RIVALS[rival]])
    return markdown(rows)


def table(results):
    """Markdown, from each scene's list of runs. The lowest GOSPA of a scene is bold."""
    headings = ["Scene", "Tracker", "GOSPA (m)", "Above default (m)"]
    headings += [heading for heading, _ in COLUMNS.values()]
    rows = [headings, ["---", "---", *["---:"] * (len(headings) - 2)]]
    for title, runs in results.items():
        gospa = gospa_of(runs)
        best = min(gospa, key=lambda name: gospa[name].mean())
        for name, values in gospa.items():
            first, bold = name == "default", "**" * (name == best)
            rows.append(
                [
                    f"{title}, {len(runs)} run{'s' * (len(runs) > 1)}" if first else "",
                    CONTENDERS[name],
                    bold + with_margin(values) + bold,
                    "" if first else with_margin(values - gospa["default"], "+"),
                    *(
                        format(np.mean([run[name][key] for run in runs]), form)
                        for key, (_, form) in COLUMNS.items()
                    ),
                ]
            )
    return markdown(rows)


def save_settings(path, settings):
    yaml = YAML(typ="safe")
    yaml.default_flow_style = yaml.sort_base_mapping_type_on_output = False
    with path.open("w", encoding="utf-8") as file:
        file.write("# Each rival's settings in each scene, from `compare_trackers.py --tune`.\n")
        yaml.dump(settings, file)


def parse(words):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--runs", type=int, default=24, help="runs of each simulation; a quarter for `fifteen`")
    add("--out", type=Path, default=Path("results"), metavar="DIR", help="default: results")
    add("--ble", type=Path, metavar="FOLDER", help="the BLE recording, to add the real scenes")
    add("--scenes", nargs="+", metavar="NAME", help="of two, births, crossing, fifteen, ble, pairs")
    add(
        "--tune",
        nargs="*",
        choices=RIVALS,
        metavar="RIVAL",
        help="search on from the stored settings of these rivals, or all, into DIR/tuned.yaml",
    )
    add("--jobs", type=int, help="processes; default: one for each core")
    options = parser.parse_args(words)
    if options.runs < 1:
        parser.error("--runs must be 1 or more")
    scenes = all_scenes(options.runs, options.ble)
    families = {name: name.partition("-")[0] for name in scenes}
    if unknown := set(options.scenes or ()) - set(families.values()):
        parser.error(f"no scene {', '.join(sorted(unknown))}; `ble` and `pairs` need --ble FOLDER")
    wanted = options.scenes or families.values()
    return options, {name: scene for name, scene in scenes.items() if families[name] in wanted}


def main(words=None):
    options, scenes = parse(words)
    options.out.mkdir(parents=True, exist_ok=True)
    for scene in scenes.values():  # A wrong folder should fail now, not after the simulations.
        scene.make(scene.scored_seeds[0])
    settings = YAML(typ="safe").load(CONFIGS / "tuned.yaml")
    again = () if options.tune is None else options.tune or [*RIVALS]
    if untuned := [name for name in scenes if again or name not in settings]:
        print(f"Tuning the rivals for {', '.join(untuned)}", file=sys.stderr)
        each = [(scenes[name], settings.get(name, {}), again) for name in untuned]
        found = run_study(lambda index: tune(*each[index]), len(each), jobs=options.jobs)
        settings |= zip(untuned, found, strict=True)
        save_settings(options.out / "tuned.yaml", settings)
    results, lines = defaultdict(list), []
    for name, scene in scenes.items():
        print(f"{name}: {scene.title}", file=sys.stderr)
        study = partial(trial, scene, settings[name])
        runs = run_study(study, scene.scored_seeds, jobs=options.jobs)
        results[scene.title] += runs
        lines += [
            {"scene": name, "seed": seed, "tracker": contender, **figures}
            for seed, run in zip(scene.scored_seeds, runs, strict=True)
            for contender, figures in run.items()
        ]
    with (options.out / "comparison.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, lines[0])
        writer.writeheader()
        writer.writerows(lines)
    text = headline(results) + "\n" + table(results)
    (options.out / "comparison.md").write_text(text, encoding="utf-8")
    print(text, end="")


if __name__ == "__main__":
    try:
        main()
    except (InputError, OSError) as fault:
        sys.exit(f"Error: {fault}")
