"""Runs the default suite on one core's mutants, and keeps each verdict until the program or the core changes."""

import hashlib
import json
import shutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cores import Catch, NoVerdict, run, shrunk_scenario
from mutants import Core, Mutant

# Each mutant in a build slows it, and each build takes seconds.
BATCH = 20


def checksum(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(paths):
        digest.update(str(path).encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:16]


def program_checksum(ledcosim: Path) -> str:
    return checksum([ledcosim, *(Path(__file__).with_name(name) for name in ("cores.py", "mutants.py", "trial.py"))])


class Trial:
    def __init__(self, ledcosim: Path, core: Core, program: str) -> None:
        self.ledcosim = ledcosim
        self.core = core
        self.batches = {m: core.mutants[i - i % BATCH :][:BATCH] for i, m in enumerate(core.mutants)}
        self.path = core.folder / "verdicts.json"
        basis = program + checksum([core.design])
        self.kept: dict[str, Any] = json.loads(self.path.read_text()) if self.path.exists() else {}
        if self.kept.get("basis") != basis:
            self.kept = {"basis": basis}
            for stale in core.folder.glob("batch-*"):
                shutil.rmtree(stale)

    def remembered(self, question: str, work: Callable[[], Any]) -> Any:
        if question not in self.kept:
            self.kept[question] = work()
            draft = self.path.with_suffix(".draft")
            draft.write_text(json.dumps(self.kept))
            draft.replace(self.path)
        return self.kept[question]

    def folder_of(self, mutant: Mutant, selected: int) -> Path:
        """The build that has the mutant, with the mutant of that number selected."""
        batch = self.batches[mutant]
        folder = self.core.folder / f"batch-{batch[0].number}-to-{batch[-1].number}"
        if not (folder / "ledcosim.toml").exists():
            self.core.instrument(folder, batch, is_selected=True)
        (folder / "mutant.hex").write_text(f"{selected:x}\n")
        return folder

    def control(self, mutant: Mutant, comparison: str, *selection: str) -> None:
        """Makes sure that the mutant's build passes these tests with no mutant selected."""

        def passes() -> bool:
            return not run(self.ledcosim, self.folder_of(mutant, 0), comparison, selection).catch

        if not self.remembered(f"{comparison} control of {self.batches[mutant][0].number} {selection}", passes):
            raise NoVerdict(f"with no mutant selected, {self.core.chip} fails {' '.join(selection)}")

    def selection_of(self, catch: Catch, mutant: Mutant, comparison: str) -> tuple[str, ...]:
        """The arguments that play the catch's traffic, whichever mutant is selected."""
        # Every run begins with the probes, which --case cannot name.
        if catch.file.startswith("probe/"):
            return ("--rule", "core.power-up")
        if not catch.test.startswith("aimed/"):
            return ("--case", catch.test)
        # Each mutant gets other aimed tests.
        shrunk = shrunk_scenario(self.ledcosim, self.folder_of(mutant, mutant.number), comparison, catch.test)
        return (str(shrunk.replace(self.core.folder / f"{comparison}-{mutant.number}.scn")),)

    def catch(self, mutant: Mutant, comparison: str, *options: str) -> Catch | None:
        """The failure that the mutant causes, if a run has one."""

        def work() -> dict[str, str] | None:
            found = run(self.ledcosim, self.folder_of(mutant, mutant.number), comparison, options).catch
            if not found:
                return None
            self.control(mutant, comparison, *(options or self.selection_of(found, mutant, comparison)))
            return asdict(found)

        found = self.remembered(f"{comparison} {mutant.number} {options}", work)
        return Catch(**found) if found else None

    def survivors(self, mutants: Sequence[Mutant], comparison: str) -> list[Mutant]:
        """Those that a whole run misses. It is made with all of them at once, and with halves only if that fails."""
        if len(mutants) <= 1:
            return [mutant for mutant in mutants if not self.catch(mutant, comparison)]

        def pass_together() -> bool:
            folder = self.core.folder / "together"
            self.core.instrument(folder, mutants, is_selected=False)
            return not run(self.ledcosim, folder, comparison, []).catch

        if self.remembered(f"{comparison} {[mutant.number for mutant in mutants]}", pass_together):
            return list(mutants)
        half = len(mutants) // 2
        return self.survivors(mutants[:half], comparison) + self.survivors(mutants[half:], comparison)

    def is_equivalent(self, mutant: Mutant) -> bool:
        return bool(self.remembered(f"proof {mutant.number}", lambda: self.core.is_proved_equivalent(mutant)))
