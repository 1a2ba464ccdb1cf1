"""Draws mutants of a core with Yosys, builds them into it behind a select, and tries to prove them equivalent."""

import json
import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from cores import SHORT_TICK, TRUE_TICK, NoVerdict, describe, write_module, yosys

SEEDS = (1, 2)
# For each core and seed.
MUTANTS_A_DRAW = 80
PROOF_SECONDS = 1


@dataclass(frozen=True)
class Mutant:
    # From 1; 0 selects the core as it is.
    number: int
    arguments: str
    # For people, and to tell when a written reason is about another mutant.
    name: str


def instance_of(cell: str) -> str:
    return ".".join(re.findall(r"\\([\w.\[\]]+?)\.(?=[\\$])", cell))


class Core:
    """One top, flattened to word-level cells."""

    def __init__(self, chip: str, folder: Path, seeds: Sequence[int], count: int) -> None:
        self.chip = chip
        self.folder = folder
        self.design = folder / "core.il"
        folder.mkdir(parents=True, exist_ok=True)
        sources = " ".join(sorted(str(path) for path in Path("rtl/src").glob("*.sv")))
        yosys(
            [
                f"read_verilog -sv -defer {sources}",
                f"hierarchy -check -top {chip}",
                "proc -norom",
                "flatten",
                "opt -mux_undef -nodffe -nosdff",
                "wreduce",
                # Simulation and proof must agree on what a mutant does with an x, or with two selects at once.
                "pmuxtree",
                "setundef -zero",
                "opt_clean",
                f"write_rtlil {self.design}",
                f"write_json {folder}/core.json",
                *(f"mutate -list {2 * MUTANTS_A_DRAW} -seed {seed} -o {folder}/drawn-{seed}.ys" for seed in seeds),
            ]
        )
        module = json.loads((folder / "core.json").read_text())["modules"][chip]
        self.cells = module["cells"]
        self.nets = module["netnames"]
        drawn: list[str] = []
        for seed in seeds:
            lines = (folder / f"drawn-{seed}.ys").read_text().splitlines()
            # A clock that passes through the select would race with the others.
            drawn += [line for line in lines if " -port CLK " not in line and line not in drawn][:count]
        self.mutants = [self.parse(number, line) for number, line in enumerate(drawn, 1)]

    def parse(self, number: int, line: str) -> Mutant:
        words = line.split()[1:]
        options = dict(zip(words[::2], words[1::2], strict=True))
        change = f"{options['-mode']} {options['-port']}[{options['-portbit']}]"
        if "-ctrlbit" in options:
            change += f" by [{options['-ctrlbit']}]"
        change += f" of {self.locate(options['-cell'])}"
        return Mutant(number, " ".join(words), f"{self.chip} {number}: {change}")

    def locate(self, name: str) -> str:
        """A register by its name; any other cell by its type, its instance and its line."""
        cell = self.cells[name]
        instance = instance_of(name)
        for net, details in self.nets.items():
            if details["bits"] == cell["connections"].get("Q") and net.endswith("q") and net.startswith(instance):
                return str(net)
        # The other places are the instantiations above it, which take more lines.
        places = re.findall(r":([1-9]\d*)\.\d+-(\d+)", cell["attributes"].get("src", ""))
        place = min(places, key=lambda lines: int(lines[1]) - int(lines[0]), default=None)
        return f"{cell['type']} in {instance or self.chip}" + (f", line {place[0]}" if place else "")

    def shorten_tick(self) -> list[str]:
        """Yosys commands that make the frame counters wrap early."""
        last = list(f"{TRUE_TICK - 1:b}"[::-1])
        names = [key for key, cell in self.cells.items() if cell["type"] == "$eq" and cell["connections"]["B"] == last]
        if len(names) != 3:
            raise NoVerdict(f"cannot shorten the tick: {len(names)} cells compare with {TRUE_TICK - 1}, not 3")
        return [f"connect -port {name} B {len(last)}'d{SHORT_TICK - 1}" for name in names]

    def instrument(self, folder: Path, mutants: Sequence[Mutant], *, is_selected: bool) -> None:
        """Makes `folder` a core that has these mutants: the one that mutant.hex selects, or else all at once."""
        folder.mkdir(exist_ok=True)
        has_short_tick = self.chip == "tca6507"
        modules: dict[str, list[str]] = {"true_rate": []}
        if has_short_tick:
            modules["short_tick"] = self.shorten_tick()
        select = "-ctrl mutant 8 {}" if is_selected else ""
        mutate = [f"mutate {select.format(mutant.number)} {mutant.arguments}" for mutant in mutants]
        for module, changes in modules.items():
            yosys([f"read_rtlil {self.design}", *changes, *mutate, *write_module(folder, module)])
        describe(folder, self.chip, has_short_tick=has_short_tick, has_mutants=is_selected)

    def is_proved_equivalent(self, mutant: Mutant) -> bool:
        """Whether no waveform on the inputs, the clock and reset included, makes an output differ."""
        miter = self.folder / "miter.aig"
        yosys(
            [
                f"read_rtlil {self.design}",
                f"copy {self.chip} original",
                f"mutate {mutant.arguments}",
                f"miter -equiv -flatten original {self.chip} miter",
                "hierarchy -top miter",
                "clk2fflogic",
                "setundef -zero -init",
                "aigmap",
                "techmap",
                "aigmap",
                f"write_aiger -zinit {miter}",
            ]
        )
        script = f"&r {miter}; &scorr; &put; pdr -T {PROOF_SECONDS}"
        done = subprocess.run(["yosys-abc", "-c", script], text=True, capture_output=True, check=False)
        (self.folder / f"proof-{mutant.number}.log").write_text(done.stdout + done.stderr)
        return done.returncode == 0 and "Property proved" in done.stdout
