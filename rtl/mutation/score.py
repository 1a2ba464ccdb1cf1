"""Scores both comparisons on each core's mutants. Fails on an unexplained survivor, and on a stale reason."""

import argparse
import csv
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import tomllib
from cores import CHIPS, Catch, NoVerdict
from mutants import Core, Mutant
from trial import Trial, suite_checksums

REASONS = Path(__file__).with_name("survivors.toml")
COLUMNS = ("mutants", "equivalent", "exact caught", "exact explained", "datasheet caught", "datasheet explained")


@dataclass(frozen=True)
class Fate:
    is_equivalent: bool = False
    exact: Catch | None = None
    datasheet: Catch | None = None

    def survives(self) -> str | None:
        """The strictest comparison that misses the mutant, unless there is nothing to catch."""
        if self.is_equivalent or self.datasheet:
            return None
        return "datasheet" if self.exact else "exact"


def fate_of(trial: Trial, mutant: Mutant) -> Fate:
    exact = trial.catch(mutant, "exact", cheaply=True)
    if not exact and trial.is_equivalent(mutant):
        return Fate(is_equivalent=True)
    exact = exact or trial.catch(mutant, "exact")
    # A mutant that is the model on every clock of the suite gives the datasheet comparison nothing to see.
    return Fate(exact=exact, datasheet=exact and trial.catch(mutant, "datasheet"))


def check_prover(trial: Trial, fates: dict[Mutant, Fate]) -> None:
    """A prover that called everything equivalent would give a perfect score."""
    for mutant in [mutant for mutant, fate in fates.items() if fate.exact][:2]:
        if trial.is_equivalent(mutant):
            raise NoVerdict(f"{trial.core.chip} mutant {mutant.number} is both caught and proved equivalent")


def read_reasons(chips: list[str]) -> set[tuple[str, str, int, str]]:
    """Each survivor that has a reason, as (comparison, core, number, change)."""
    file = tomllib.loads(REASONS.read_text())
    if file.get("version") != 1:
        raise NoVerdict(f"{REASONS} is not of version 1")
    explained = set()
    for comparison in ("exact", "datasheet"):
        for entry in file.get(comparison, []):
            if not entry.get("reason", "").strip():
                raise NoVerdict(f"{REASONS}: {entry['mutants']} has no reason")
            for name in entry["mutants"]:
                chip, number, change = name.split(" ", 2)
                if chip in chips or chip not in CHIPS:
                    explained.add((comparison, chip, int(number.rstrip(":")), change))
    return explained


def judge(fates: dict[str, dict[Mutant, Fate]]) -> bool:
    explained, survivors = read_reasons(list(fates)), set()
    counts: dict[str, Counter[str]] = {chip: Counter() for chip in fates}
    for chip, count in counts.items():
        for mutant, fate in fates[chip].items():
            count.update({"mutants": 1, "equivalent": fate.is_equivalent})
            count.update({"exact caught": bool(fate.exact), "datasheet caught": bool(fate.datasheet)})
            if comparison := fate.survives():
                survivors.add(survivor := (comparison, chip, mutant.number, mutant.change))
                count[f"{comparison} explained"] += survivor in explained
    counts["all"] = sum(counts.values(), Counter())
    print(f"\n{'core':10}", *COLUMNS, sep="  ")
    for chip, count in counts.items():
        print(f"{chip:10}", *(f"{count[column]:{len(column)}}" for column in COLUMNS), sep="  ")
    for comparison, chip, number, change in sorted(survivors - explained):
        print(f'FAILED: the {comparison} comparison misses "{chip} {number}: {change}"')
    for comparison, chip, number, change in sorted(explained - survivors):
        print(f'FAILED: {REASONS.name} has a stale {comparison} reason for "{chip} {number}: {change}"')
    return survivors == explained


def write_table(path: Path, fates: dict[str, dict[Mutant, Fate]]) -> None:
    def cells(catch: Catch | None) -> tuple[str, str]:
        return (catch.test, catch.rule) if catch else ("", "")

    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["core", "number", "change", "equivalent", "exact test", "rule", "datasheet test", "rule"])
        for chip, of_chip in fates.items():
            for mutant, fate in of_chip.items():
                verdicts = (fate.is_equivalent, *cells(fate.exact), *cells(fate.datasheet))
                table.writerow([chip, mutant.number, mutant.change, *verdicts])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ledcosim", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("chips", nargs="*", help=f"of {', '.join(CHIPS)}; all by default")
    args = parser.parse_args()
    if unknown := set(args.chips) - set(CHIPS):
        parser.error(f"unknown chip {min(unknown)}")
    suite, fates = suite_checksums(), {}
    try:
        for chip in args.chips or CHIPS:
            trial = Trial(args.ledcosim, Core(chip, args.out / chip), suite)
            fates[chip] = of_chip = dict[Mutant, Fate]()
            for mutant in trial.core.mutants:
                of_chip[mutant] = fate_of(trial, mutant)
                if comparison := of_chip[mutant].survives():
                    print(f"{chip} {mutant.number}: {mutant.change} survives the {comparison} comparison")
            check_prover(trial, of_chip)
        write_table(args.out / "mutants.csv", fates)
        return 0 if judge(fates) else 1
    except NoVerdict as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
