"""Reads survivors.toml, which says why a comparison misses a mutant."""

from dataclasses import dataclass
from pathlib import Path

import tomllib
from cores import NoVerdict
from mutants import Mutant

PATH = Path(__file__).with_name("survivors.toml")


@dataclass(frozen=True)
class Reason:
    comparison: str
    # One mutant's name, or else the instance whose mutants are all covered.
    mutant: str = ""
    within: str = ""
    # With `within`, the scenario that each of them faces alone: in one instance, one easily hides another.
    scenario: str = ""

    def covers(self, comparison: str, mutant: Mutant) -> bool:
        is_within = bool(self.within) and f" {self.within}." in mutant.name
        return comparison == self.comparison and (is_within or self.mutant == mutant.name)


def read_reasons() -> list[Reason]:
    file = tomllib.loads(PATH.read_text())
    if file.get("version") != 1:
        raise NoVerdict(f"{PATH} is not of version 1")
    reasons = []
    for comparison in ("exact", "datasheet"):
        for entry in file.get(comparison, []):
            if not entry.get("reason", "").strip():
                raise NoVerdict(f"{PATH}: {entry} has no reason")
            if "within" in entry:
                if comparison == "exact":
                    raise NoVerdict(f"{PATH}: a survivor of the exact comparison needs a reason of its own")
                if "scenario" not in entry:
                    raise NoVerdict(f"{PATH}: {entry} has no scenario")
                reasons.append(Reason(comparison, within=entry["within"], scenario=entry["scenario"]))
            reasons += [Reason(comparison, name) for name in entry.get("mutants", [])]
    return reasons
