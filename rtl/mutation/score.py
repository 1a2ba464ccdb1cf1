"""Scores both comparisons on each core's mutants. Fails on an unexplained survivor, and on a stale reason."""

import argparse
import csv
import os
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from cores import CHIPS, Catch, NoVerdict
from mutants import MUTANTS_A_DRAW, SEEDS, Core, Mutant
from reasons import PATH as REASONS
from reasons import Reason, read_reasons
from trial import Trial, program_checksum

COLUMNS = ("mutants", "proved", "argued", "exact", "datasheet", "open or tolerated", "unexplained")
# Most mutants fail this part of the suite, and the others are worth a proof before a whole run.
GLANCE = ("--quick", "--shard", "1/16")


@dataclass(frozen=True)
class Fate:
    is_equivalent: bool = False
    exact: Catch | None = None
    datasheet: Catch | None = None
    # Why it survives, if it does and that is known.
    reason: Reason | None = None

    def survives(self) -> str | None:
        """The strictest comparison that misses the mutant, unless there is nothing to catch."""
        if self.is_equivalent or self.datasheet:
            return None
        return "datasheet" if self.exact else "exact"

    def column(self) -> str:
        if not self.survives():
            return "proved" if self.is_equivalent else "datasheet"
        if not self.reason:
            return "unexplained"
        if not self.exact:
            return "argued"
        return "open or tolerated"


Fates = dict[Mutant, Fate]


def fate_of_survivor(trial: Trial, mutant: Mutant, exact: Catch | None, reasons: Sequence[Reason]) -> Fate:
    """For a mutant that the datasheet comparison missed, alone or among others."""
    comparison = "datasheet" if exact else "exact"
    reason = next((reason for reason in reasons if reason.covers(comparison, mutant)), None)
    if reason and reason.scenario and (catch := trial.catch(mutant, comparison, reason.scenario)):
        return Fate(exact=exact, datasheet=catch)
    print(f"{mutant.name} survives the {comparison} comparison")
    return Fate(exact=exact, reason=reason)


def try_core(trial: Trial, reasons: Sequence[Reason]) -> Fates:
    """The core is the model on every clock, so what the datasheet comparison catches the exact one does too."""
    fates: Fates = {}
    for mutant in trial.core.mutants:
        if catch := trial.catch(mutant, "datasheet", *GLANCE):
            fates[mutant] = Fate(exact=catch, datasheet=catch)
        elif trial.is_equivalent(mutant):
            fates[mutant] = Fate(is_equivalent=True)
    left = [mutant for mutant in trial.core.mutants if mutant not in fates]

    def expected_survivors(comparison: str) -> list[Mutant]:
        expected = [mutant for mutant in left if any(reason.covers(comparison, mutant) for reason in reasons)]
        return trial.survivors([mutant for mutant in expected if mutant not in fates], comparison)

    def exact_catch(mutant: Mutant) -> Catch | None:
        """A reason's scenario is likely to catch it, and may come minutes into a whole run."""
        scenarios = [reason.scenario for reason in reasons if reason.scenario and reason.covers("datasheet", mutant)]
        return (trial.catch(mutant, "exact", *scenarios) if scenarios else None) or trial.catch(mutant, "exact")

    fates |= {mutant: fate_of_survivor(trial, mutant, None, reasons) for mutant in expected_survivors("exact")}
    missed = expected_survivors("datasheet")
    for mutant in [mutant for mutant in left if mutant not in fates]:
        if mutant not in missed and (catch := trial.catch(mutant, "datasheet")):
            fates[mutant] = Fate(exact=catch, datasheet=catch)
        else:
            fates[mutant] = fate_of_survivor(trial, mutant, exact_catch(mutant), reasons)
    # A prover that called everything equivalent would give a perfect score.
    for mutant in [mutant for mutant, fate in fates.items() if fate.exact][:2]:
        if trial.is_equivalent(mutant):
            raise NoVerdict(f"{mutant.name} is both caught and proved equivalent")
    return {mutant: fates[mutant] for mutant in trial.core.mutants}


def print_counts(fates: dict[str, Fates]) -> None:
    counts = {chip: Counter(fate.column() for fate in of_chip.values()) for chip, of_chip in fates.items()}
    for chip, count in counts.items():
        count.update(mutants=len(fates[chip]), exact=sum(bool(fate.exact) for fate in fates[chip].values()))
    counts["all"] = sum(counts.values(), Counter())
    print(f"\n{'core':10}", *COLUMNS, sep="  ")
    for chip, count in counts.items():
        print(f"{chip:10}", *(f"{count[column]:{len(column)}}" for column in COLUMNS), sep="  ")


def shortfalls(fates: Fates, reasons: Sequence[Reason]) -> list[str]:
    missed = [(mutant, fate) for mutant, fate in fates.items() if fate.column() == "unexplained"]
    used = {fate.reason for fate in fates.values()}
    stale = [reason for reason in reasons if reason.mutant and reason not in used]
    return [f'the {fate.survives()} comparison misses "{mutant.name}"' for mutant, fate in missed] + [
        f'{REASONS.name} has a stale {reason.comparison} reason for "{reason.mutant}"' for reason in stale
    ]


def write_table(path: Path, fates: Fates) -> None:
    def cells(catch: Catch | None) -> tuple[str, str]:
        return (catch.test, catch.rule) if catch else ("", "")

    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["mutant", "counted as", "test", "rule"])
        for mutant, fate in fates.items():
            table.writerow([mutant.name, fate.column(), *cells(fate.datasheet or fate.exact)])


def score(ledcosim: Path, out: Path, chips: Sequence[str], seed: int | None, count: int) -> bool:
    seeds = SEEDS if seed is None else (seed,)
    out = out if seed is None else out / f"seed-{seed}"
    # A reason that names a mutant is about the usual draw.
    left_out = tuple(f"{chip} " for chip in CHIPS if chip not in chips or seed is not None)
    reasons = [reason for reason in read_reasons() if not reason.mutant.startswith(left_out)]
    program = program_checksum(ledcosim)

    def try_chip(chip: str) -> Fates:
        return try_core(Trial(ledcosim, Core(chip, out / chip, seeds, count), program), reasons)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        by_chip = dict(zip(chips, pool.map(try_chip, chips), strict=True))
    fates = {mutant: fate for of_chip in by_chip.values() for mutant, fate in of_chip.items()}
    write_table(out / "mutants.csv", fates)
    print_counts(by_chip)
    failures = shortfalls(fates, reasons)
    for failure in failures:
        print(f"FAILED: {failure}")
    return not failures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ledcosim", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("chips", nargs="*", help=f"of {', '.join(CHIPS)}; all by default")
    parser.add_argument("--seed", type=int, help="draw other mutants, for which no scenario or reason was written")
    parser.add_argument("--count", type=int, default=MUTANTS_A_DRAW, help="how many for each core, with --seed")
    args = parser.parse_intermixed_args()
    if unknown := set(args.chips) - set(CHIPS):
        parser.error(f"unknown chip {min(unknown)}")
    if args.count != MUTANTS_A_DRAW and (args.seed is None or not 0 < args.count < MUTANTS_A_DRAW):
        parser.error(f"--count needs --seed, and is from 1 to {MUTANTS_A_DRAW}")
    chips = list(dict.fromkeys(args.chips)) or CHIPS
    try:
        return 0 if score(args.ledcosim.resolve(), args.out, chips, args.seed, args.count) else 1
    except NoVerdict as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
