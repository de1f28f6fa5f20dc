"""Imports of drawn networks against PyPSA itself: its cost, or a warning that names the attribute.

`python pypsa_differential.py SEED ROUNDS` draws others. Each round uses every trait once.
"""

import json
import logging
import re
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from _pypsa_draws import EXACT, EXACT_OR_WARNED, QUADRATIC, Draw
from harness import audit_own_schedule, gridreplay, scratch, summary

TRAITS = EXACT | EXACT_OR_WARNED | QUADRATIC
# PyPSA takes seconds for each solve, so the traits that should be exact share networks.
TOGETHER = 4
TOLERANCE = 1e-5
# These warnings come with exact traits, and excuse no difference.
NO_EXCUSE = ("an unlimited p_nom", "each hour stands for")


def is_named(traits: list[str], told: list[str]) -> bool:
    attributes = {word for trait in traits for word in trait.split(",")[0].split()}
    return any(attributes & set(re.findall(r"\w+", text)) for text in told if not text.startswith(NO_EXCUSE))


def imported(network: Any, source: Path, traits: list[str]) -> list[str]:
    """Writes `scenario` beside `source`, and gives the warnings."""
    (network.export_to_netcdf if source.suffix else network.export_to_csv_folder)(source)
    flags = ["--out", source.parent / "scenario", "--json"] + ["--per-snapshot"] * ("objective" in traits)
    return list(json.loads(gridreplay("import", "pypsa", source, *flags).stdout)["warnings"])


def compare(traits: list[str], seed: int, work: Path) -> str:
    draw = Draw(seed)
    for trait in traits:
        TRAITS[trait](draw)
    network = draw.network()
    if traits[0] in EXACT_OR_WARNED and is_named(traits, imported(network, work / "unsolved", traits)):
        return "warned"
    if network.optimize(log_to_console=False, mip_rel_gap=0, threads=1) != ("ok", "optimal"):
        return "infeasible"
    told = imported(network, work / ("solved.nc" if seed % 2 else "solved"), traits)
    gridreplay("run", work / "scenario", "--out", work / "run", "--threads", 1, "--set", "commitment.effort=thorough")
    cost = summary(work / "run")["total_cost"]
    if abs(cost / network.objective - 1) <= TOLERANCE:
        if all(text.startswith(NO_EXCUSE) for text in told):
            audit_own_schedule(work / "scenario")
        return "equal"
    # Exact traits may still meet in a way that cannot be kept, such as a ramp above a minimum that changes.
    assert is_named(traits, told), f"seed {seed}, {traits}: {cost} against {network.objective}; warnings: {told}"
    return "warned"


def main(first_seed: int = 1, rounds: int = 1) -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    random, groups = np.random.default_rng(first_seed), []
    for _ in range(rounds):
        exact = [str(trait) for trait in random.permutation(list(EXACT))]
        groups += [exact[start : start + TOGETHER] for start in range(0, len(exact), TOGETHER)]
        groups += [[trait] for trait in EXACT_OR_WARNED | QUADRATIC]
    outcomes = []
    for seed, traits in enumerate(groups, 1000 * first_seed):
        with scratch() as work:
            outcomes.append(compare(traits, seed, work))
    print(", ".join(f"{outcomes.count(outcome)} {outcome}" for outcome in ("equal", "warned", "infeasible")))
    assert outcomes.count("equal") >= 0.75 * rounds * len(EXACT) / TOGETHER


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
