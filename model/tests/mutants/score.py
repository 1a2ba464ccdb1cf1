"""Scores the model's tests on cargo-mutants' mutants, for scripts/signoff.d/model-mutants."""

import argparse
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

from mutant import LIMITED, MUTANTS, Mutant, list_mutants
from screen import screen

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
OUTCOMES = {"CaughtMutant": "caught", "MissedMutant": "missed", "Timeout": "timeout", "Unviable": "unviable"}


def copy_model(tree: Path) -> None:
    """Makes a workspace of the model alone, so that no mutant ever enters the checkout."""
    shutil.rmtree(tree / "model", ignore_errors=True)
    shutil.copytree(ROOT / "model", tree / "model", copy_function=shutil.copy)
    # The random tests are slow, and hold the model only against itself.
    (tree / "model/tests/model/wild.rs").write_text("")
    shutil.copy(ROOT / "Cargo.lock", tree)
    manifest = re.sub(r"(?m)^(members|default-members) = .*", r'\1 = ["model"]', (ROOT / "Cargo.toml").read_text())
    (tree / "Cargo.toml").write_text(manifest)


def build_each(tree: Path, mutants: list[Mutant]) -> dict[str, str]:
    """Has cargo-mutants build and test these, one at a time."""
    if not mutants:
        return {}
    (tree / ".cargo").mkdir(exist_ok=True)
    (tree / ".cargo/config.toml").write_text(f"target.'cfg(all())'.runner = {json.dumps(LIMITED)}\n")
    names = ("--re=^" + re.sub(r"[^\w <>:,/]", r"\\\g<0>", mutant.name) + "$" for mutant in mutants)
    # The names do not filter out the mutants that delete a struct's field, but the files do.
    files = {f"--file={mutant.file}" for mutant in mutants}
    command = [*MUTANTS, "--in-place", "--no-shuffle", "--timeout=600", *files, *names]
    with (tree / "cargo-mutants.log").open("w") as log:
        status = subprocess.call(command, cwd=tree, stdout=log)
    # 2 and 3 report missed mutants and timeouts.
    if status not in (0, 2, 3):
        sys.exit(f"cargo-mutants failed; see {log.name}")
    outcomes = {}
    for entry in json.loads((tree / "mutants.out/outcomes.json").read_text())["outcomes"]:
        if entry["scenario"] != "Baseline":
            output = (tree / "mutants.out" / entry["log_path"]).read_text(errors="replace")
            ran_out = f"(signal: {signal.SIGXCPU}" in output and "... FAILED" not in output
            outcomes[entry["scenario"]["Mutant"]["name"]] = "timeout" if ran_out else OUTCOMES[entry["summary"]]
    return outcomes


def explained() -> set[str]:
    """The keys in survivors.txt, each of which must stand under a reason."""
    keys: set[str] = set()
    for group in filter(None, (HERE / "survivors.txt").read_text().strip().split("\n\n")):
        if not group.startswith("# "):
            sys.exit(f"survivors.txt gives no reason for: {group.splitlines()[0]}")
        keys.update(line for line in group.splitlines() if not line.startswith("#"))
    return keys


def report(outcomes: dict[Mutant, str]) -> bool:
    counts = Counter(outcomes.values())
    reasons = explained()
    unexplained = [mutant for mutant, outcome in outcomes.items() if outcome == "missed" and mutant.key not in reasons]
    for mutant in unexplained:
        print(f"MISSED {mutant.name}\n  {mutant.key}")
    for mutant, outcome in outcomes.items():
        if outcome != "missed" and mutant.key in reasons:
            print(f"note: listed in survivors.txt, but {outcome}: {mutant.key}")
    print(f"{len(outcomes)} mutants: " + ", ".join(f"{counts[outcome]} {outcome}" for outcome in OUTCOMES.values()))
    found = counts["caught"] + counts["timeout"]
    print(f"raw score {found} of {found + counts['missed']}")
    print(f"adjusted score {found} of {found + len(unexplained)}, without those that survivors.txt explains")
    return found > 0 and not unexplained


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tree", type=Path, help="the folder to work in")
    parser.add_argument(
        "--iterate", action="store_true", help="test only mutants that are new or were missed last time"
    )
    parser.add_argument("--file", action="append", default=[], metavar="GLOB", help="mutate only these files")
    parser.add_argument("--no-screen", action="store_true", help="have cargo-mutants build every mutant by itself")
    arguments = parser.parse_args()
    tree = arguments.tree
    kept = arguments.tree / "outcomes.json"
    os.environ.update(CARGO_TARGET_DIR=str(tree / "target"), RUST_BACKTRACE="0")
    explained()
    copy_model(tree)
    mutants = list_mutants(tree, arguments.file)

    last = json.loads(kept.read_text()) if arguments.iterate and kept.exists() else {}
    found = {mutant.name: last[mutant.key] for mutant in mutants if last.get(mutant.key, "missed") != "missed"}
    for stage in [build_each] if arguments.no_screen else [screen, build_each]:
        outcomes = stage(tree, [mutant for mutant in mutants if mutant.name not in found])
        print(f"{stage.__name__}: {len(outcomes)} mutants", flush=True)
        found |= outcomes
        # Should two mutants share a key, a missed one is written last and wins.
        tested = sorted((mutant for mutant in mutants if mutant.name in found), key=lambda m: found[m.name] == "missed")
        kept.write_text(json.dumps(last | {mutant.key: found[mutant.name] for mutant in tested}, indent=0))
    return 0 if report({mutant: found[mutant.name] for mutant in mutants}) else 1


if __name__ == "__main__":
    sys.exit(main())
