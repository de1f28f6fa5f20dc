"""Does the network matter to a maintenance plan? Plans with each model, and replays every plan on the DC network.

python3 study.py [--gridreplay COMMAND] [--scenario DIR] [--out DIR] [--seed S]
Needs only the standard library. Prints a table, and writes it to study.csv in the output folder.
"""

import argparse
import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent

# Label, folder, network model and the flags of `plan`.
PLANS = [
    ("no network", "copperplate", "copperplate", ["--objective", "cost"]),
    ("transport", "transport", "transport", ["--objective", "cost"]),
    ("DC", "dc", "dc", ["--objective", "cost"]),
    ("DC, refined", "refined", "dc", ["--objective", "cost", "--refine"]),
    ("levelled", "level", "dc", ["--objective", "level"]),
]
FOUND_FAULTS = 1


def find_command() -> str | None:
    """The binary built in this checkout, else the one installed."""
    return shutil.which("gridreplay", path=HERE.parent.parent / "target" / "release") or shutil.which("gridreplay")


def summary_of(command: list[object]) -> dict[str, Any]:
    done = subprocess.run([*map(str, command), "--json", "--quiet"], stdout=subprocess.PIPE, check=False)
    if done.returncode not in (0, FOUND_FAULTS):
        sys.exit(done.returncode)
    return dict(json.loads(done.stdout))


def plan_and_replay(args: argparse.Namespace, name: str, network: str, flags: list[str]) -> dict[str, Any]:
    plan_folder, replay_folder = args.out / f"plan-{name}", args.out / f"replay-{name}"
    planning = ["plan", args.scenario, *flags, "--seed", args.seed, "--set", f"network.model={network}"]
    plan = summary_of([args.gridreplay, *planning, "--out", plan_folder])
    replaying = ["audit", args.scenario, "--maintenance", plan_folder / "maintenance.csv", "--set", "network.model=dc"]
    replay = summary_of([args.gridreplay, *replaying, "--out", replay_folder])
    return {
        "planned_cost": plan.get("planned_cost"),
        "replayed_cost": replay["total_cost"],
        "forced_maintenances": replay["forced_maintenances"],
        "planned_min_margin": plan["min_reserve_margin"],
        "replayed_min_margin": replay["min_reserve_margin"],
        "unserved_mwh": replay["unserved_mwh"],
    }


def table_line(row: dict[str, Any]) -> str:
    millions = ["" if row[key] is None else f"{row[key] / 1e6:,.1f}" for key in ("planned_cost", "replayed_cost")]
    margins = [f"{row[key]:.2%}" for key in ("planned_min_margin", "replayed_min_margin")]
    cells = [row["plan"], *millions, str(row["forced_maintenances"]), *margins, f"{row['unserved_mwh']:,.0f}"]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--gridreplay", default=find_command(), help="the command to run")
    parser.add_argument("--scenario", type=Path, default=HERE)
    parser.add_argument("--out", type=Path, default=Path("outputs/korea-study"))
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if not args.gridreplay or not shutil.which(args.gridreplay):
        parser.error("gridreplay was not found: build or install it, or name it with --gridreplay")
    print("| plan | planned cost (M) | replayed cost (M) | forced | planned margin | replayed margin | unserved MWh |")
    print("|---|--:|--:|--:|--:|--:|--:|", flush=True)
    rows = []
    for label, name, network, flags in PLANS:
        rows.append({"plan": label} | plan_and_replay(args, name, network, flags))
        print(table_line(rows[-1]), flush=True)
    with (args.out / "study.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
