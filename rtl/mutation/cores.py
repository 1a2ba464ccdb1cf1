"""Puts Verilog that Yosys wrote in front of `ledcosim run`, and reads the verdict."""

import csv
import json
import re
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

RTL = Path(__file__).resolve().parent.parent
with (RTL / "tops.csv").open() as table:
    MEGAHERTZ = {row["top"]: row["megahertz"] for row in csv.DictReader(table)}
CHIPS = tuple(MEGAHERTZ)
# The TCA6507's clocks to a tick: the true number, and that of a test with `speedup 25`.
TRUE_TICK = 250
SHORT_TICK = 10

# Each port's entry in ledcosim.toml.
PINS = {
    "clk_i": "clock = { port = 'clk_i', frequency = 'CLOCK' }",
    "rst_ni": "reset = '!rst_ni'",
    "scl_i": "scl = 'scl_i'",
    "sda_i": "sda.in = 'sda_i'",
    "sda_oe_o": "sda.pull_low = 'sda_oe_o'",
    "en_i": "enable = 'en_i'",
    "addr_i": "address = 'addr_i'",
    "overtemp_i": "overtemp = 'overtemp_i'",
    "ch_overtemp_i": "channel_overtemp = 'ch_overtemp_i'",
    "open_load_i": "open_load = 'open_load_i'",
    "out_no": "outputs = '!out_no'",
    "iref_o": "iref = 'iref_o'",
}


class NoVerdict(Exception):
    """A tool broke down, which must never count as a fault caught or as a pass."""


@dataclass(frozen=True)
class Catch:
    """The first failure of a run."""

    file: str
    test: str
    rule: str


@dataclass(frozen=True)
class Run:
    catch: Catch | None
    # The records of report.json.
    tests: list[dict[str, Any]]


def yosys(commands: Iterable[str]) -> None:
    # A script, because `;` and `#` in a cell's name would split a command line.
    done = subprocess.run(
        ["yosys", "-q", "-s", "/dev/stdin"], input="\n".join(commands), text=True, capture_output=True, check=False
    )
    if done.returncode != 0:
        raise NoVerdict(f"Yosys failed: {done.stdout}{done.stderr}")


def write_module(folder: Path, name: str) -> list[str]:
    """Yosys commands that save the flat design in a form that Verilator runs quickly."""
    return [
        "opt -nosdff",
        "rename -hide w:* x:* %d",
        "splitnets -driver",
        "opt_clean -purge",
        f"rename -top {name}",
        f"write_verilog -noattr {folder / name}.v",
    ]


def ports_of(chip: str) -> dict[str, str]:
    """The declaration of each port of a top, by the port's name."""
    source = (RTL / "src" / f"{chip}.sv").read_text()
    found = re.findall(r"^ *(input|output) +logic +(\[\d+:0\])? *(\w+)", source, re.MULTILINE)
    return {name: f"{direction} {bits} {name}" for direction, bits, name in found}


def describe(folder: Path, chip: str, *, has_short_tick: bool, has_mutants: bool) -> None:
    """Writes the top and the ledcosim.toml for the module `true_rate`, and for `short_tick` if there is one."""
    body = "  true_rate core (.*);\n"
    settings = ""
    if has_short_tick:
        body = f"  if (Tick == {TRUE_TICK}){body}  else if (Tick == {SHORT_TICK}) short_tick core (.*);\n"
        settings = f"tick_parameter = 'Tick'\n[parameters]\nTick = {TRUE_TICK}\n"
    if has_mutants:
        # ledcosim cross-checks a core again whenever a file that it names changes. Once a build is enough here.
        select = '  logic [7:0] file[1];\n  initial $readmemh({"mutant", ".hex"}, file);\n'
        body = f"{select}  wire [7:0] mutant = file[0];\n{body}"
    ports = ports_of(chip)
    (folder / "top.v").write_text(f"module top #(Tick = 0) ({', '.join(ports.values())});\n{body}endmodule\n")
    pins = "\n".join(PINS[name] for name in ports).replace("CLOCK", f"{MEGAHERTZ[chip]}MHz")
    (folder / "ledcosim.toml").write_text(f"chip = '{chip}'\ntop = 'top'\nsources = '*.v'\n{settings}[ports]\n{pins}\n")


def run_command(ledcosim: Path, folder: Path, comparison: str, out: Path, jobs: int = 1) -> list[str]:
    """What every run on the core in `folder` begins with."""
    command = [str(ledcosim), "run", "--dut", str(folder), "--compare", comparison, "--out", str(out)]
    return [*command, "--jobs", str(jobs), "--no-waveform"]


def run(ledcosim: Path, folder: Path, comparison: str, selection: Sequence[str], jobs: int = 1) -> Run:
    """Runs the selected tests on the core in `folder`, cheapest first, up to the first failure."""
    out = folder.with_name(f"{folder.name}-report")
    command = [*run_command(ledcosim, folder, comparison, out, jobs), "--fail-fast", "--no-shrink", *selection]
    (out / "report.json").unlink(missing_ok=True)
    process = subprocess.run(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
    printed = process.stdout
    if process.returncode not in (0, 1):
        raise NoVerdict(f"no verdict on {folder}: {printed}")
    core = json.loads((out / "report.json").read_text())["cores"][0]
    if process.returncode == 0:
        return Run(None, core["tests"])
    failures = [cause["example"] for cause in core["causes"] if cause["example"]["severity"] == "failure"]
    # A crash or a wrong expectation says nothing of what the comparison sees.
    if not failures or any(failure["kind"] != "mismatch" for failure in failures):
        raise NoVerdict(f"{folder} failed, but not by a mismatch: {printed}")
    return Run(Catch(failures[0]["file"], failures[0]["test"], failures[0]["rule"]), core["tests"])


def shrunk_scenario(ledcosim: Path, folder: Path, comparison: str, test: str) -> Path:
    """A file with the least traffic on which the core in `folder` fails as it does in that test."""
    out = folder.with_name(f"{folder.name}-shrunk")
    command = [*run_command(ledcosim, folder, comparison, out), "--no-suspects", "--case", test]
    if subprocess.run(command, stdout=subprocess.DEVNULL, check=False).returncode == 1:
        for cause in json.loads((out / "report.json").read_text())["cores"][0]["causes"]:
            if cause["example"]["severity"] == "failure" and cause["example"]["shrunk"]:
                return out / str(cause["example"]["shrunk"]["file"])
    raise NoVerdict(f"{folder} gives no shrunk scenario for {test}")
