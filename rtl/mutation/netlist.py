"""Holds iCE40 netlists against the model in exact lockstep. scripts/signoff.d/netlist makes them first."""

import argparse
import os
import re
import sys
from collections import Counter
from pathlib import Path

from cores import CHIPS, NoVerdict, Run, describe, run, write_module, yosys


def simulate(ledcosim: Path, folder: Path, chip: str, netlists: dict[str, Path]) -> Run:
    """Runs the built-in suite on the netlists, which are keyed by the module that each becomes."""
    folder.mkdir(exist_ok=True)
    for module, netlist in netlists.items():
        yosys(
            [
                "read_verilog -defer -DNO_ICE40_DEFAULT_ASSIGNMENTS +/ice40/cells_sim.v",
                f"read_verilog {netlist}",
                f"hierarchy -check -top {chip}",
                "proc",
                "flatten -wb",
                # As plain gates, the cells' models simulate several times faster than as multiplexers of a table.
                "techmap",
                "opt -full",
                "abc -g AND,OR,XOR,ANDNOT",
                *write_module(folder, module),
            ]
        )
    describe(folder, chip, has_short_tick="short_tick" in netlists, has_mutants=False)
    return run(ledcosim, folder, "exact", ["--quick"], jobs=os.cpu_count() or 1)


def check(ledcosim: Path, out: Path, chip: str) -> bool:
    netlists = {"true_rate": out / f"{chip}.v"}
    if chip == "tca6507":
        netlists["short_tick"] = out / f"{chip}-short-tick.v"
    result = simulate(ledcosim, out / chip, chip, netlists)
    passed = [test for test in result.tests if test["status"] == "passed"]
    print(f"{chip}: {len(passed)} tests passed, {sum(test['clocks'] for test in passed):,} clocks")
    skipped = Counter(test["message"] for test in result.tests if test["status"] == "skipped")
    for reason, count in sorted(skipped.items()):
        print(f"  {count} left out: {reason}")
    if result.catch:
        print(f"FAILED: {result.catch.test} breaks {result.catch.rule}; see {out / chip}-report")
    return result.catch is None


def catches_planted_fault(ledcosim: Path, out: Path) -> bool:
    """Inverts the table of one LUT."""
    chip = CHIPS[0]
    faulty = out / "faulty.v"
    text, count = re.subn(
        r"(?<=\.LUT_INIT\(16'h)[0-9a-f]{4}",
        lambda table: f"{int(table[0], 16) ^ 0xFFFF:04x}",
        (out / f"{chip}.v").read_text(),
        count=1,
    )
    if count != 1:
        raise NoVerdict(f"cannot plant a fault: {chip}.v has no LUT_INIT")
    faulty.write_text(text)
    catch = simulate(ledcosim, out / "faulty", chip, {"true_rate": faulty}).catch
    print(f"one LUT inverted: caught by {catch.test} as {catch.rule}" if catch else "FAILED: an inverted LUT passes")
    return catch is not None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ledcosim", type=Path)
    parser.add_argument("out", type=Path, help="the folder of the netlists")
    parser.add_argument("chip", choices=[*CHIPS, "faulty"], help="which to run; `faulty` has a fault planted")
    args = parser.parse_args()
    try:
        if args.chip == "faulty":
            return 0 if catches_planted_fault(args.ledcosim, args.out) else 1
        return 0 if check(args.ledcosim, args.out, args.chip) else 1
    except NoVerdict as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
