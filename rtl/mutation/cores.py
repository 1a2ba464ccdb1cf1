"""Puts Verilog that Yosys wrote in front of `ledcosim run`, and reads the verdict."""

import json
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

CHIPS = ("tlc59208f", "tlc59108f", "tlc59116", "tca6507")
# The TCA6507's clocks to a tick: the true number, and that of a test with `speedup 25`.
TRUE_TICK, SHORT_TICK = 250, 10

# Each port's declaration, and its entry in ledcosim.toml.
BUS = {
    "input rst_ni": "reset = '!rst_ni'",
    "input scl_i": "scl = 'scl_i'",
    "input sda_i, output sda_oe_o": "sda = { in = 'sda_i', pull_low = 'sda_oe_o' }",
}
TLC = BUS | {
    "input clk_i": "clock = { port = 'clk_i', frequency = '25MHz' }",
    "input overtemp_i": "overtemp = 'overtemp_i'",
}
ADDRESS, OUTPUTS = "address = 'addr_i'", "outputs = '!out_no'"
PORTS = {
    "tlc59208f": TLC | {"input [2:0] addr_i": ADDRESS, "output [7:0] out_no": OUTPUTS},
    "tlc59108f": TLC | {"input [3:0] addr_i": ADDRESS, "output [7:0] out_no": OUTPUTS},
    "tlc59116": TLC
    | {
        "input [3:0] addr_i": ADDRESS,
        "input [15:0] ch_overtemp_i": "channel_overtemp = 'ch_overtemp_i'",
        "input [15:0] open_load_i": "open_load = 'open_load_i'",
        "output [15:0] out_no": OUTPUTS,
        "output [7:0] iref_o": "iref = 'iref_o'",
    },
    "tca6507": BUS
    | {
        "input clk_i": "clock = { port = 'clk_i', frequency = '8MHz' }",
        "input en_i": "enable = 'en_i'",
        "output [6:0] out_no": OUTPUTS,
    },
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


def describe(folder: Path, chip: str, *, has_short_tick: bool, has_mutants: bool) -> None:
    """Writes the top and the ledcosim.toml for the module `true_rate`, and for `short_tick` if there is one."""
    body = "  true_rate core (.*);\n"
    settings = ""
    if has_short_tick:
        body = f"  if (Tick == {TRUE_TICK}){body}  else if (Tick == {SHORT_TICK}) short_tick core (.*);\n"
        settings = f"tick_parameter = 'Tick'\n[parameters]\nTick = {TRUE_TICK}\n"
    if has_mutants:
        body = (
            f'  logic [7:0] file[1];\n  wire [7:0] mutant = file[0];\n  initial $readmemh("mutant.hex", file);\n{body}'
        )
    ports = PORTS[chip]
    (folder / "top.v").write_text(f"module top #(Tick = 0) ({', '.join(ports)});\n{body}endmodule\n")
    pins = "\n".join(ports.values())
    (folder / "ledcosim.toml").write_text(f"chip = '{chip}'\ntop = 'top'\nsources = '*.v'\n{settings}[ports]\n{pins}\n")


def run(ledcosim: Path, folder: Path, comparison: str, selection: Sequence[str]) -> Run:
    """Runs the selected tests on the core in `folder`, cheapest first, up to the first failure."""
    out = folder.with_name(f"{folder.name}-report")
    command = [str(ledcosim), "run", "--dut", str(folder), "--compare", comparison, "--out", str(out), "--jobs", "1"]
    command += ["--fail-fast", "--no-waveform", "--no-shrink", *selection]
    done = subprocess.run(command, text=True, capture_output=True, check=False)
    if done.returncode not in (0, 1):
        raise NoVerdict(f"no verdict on {folder}: {done.stdout}{done.stderr}")
    core = json.loads((out / "report.json").read_text())["cores"][0]
    if done.returncode == 0:
        return Run(None, core["tests"])
    failures = [cause["example"] for cause in core["causes"] if cause["example"]["severity"] == "failure"]
    # A crash or a wrong expectation says nothing of what the comparison sees.
    if not failures or any(failure["kind"] != "mismatch" for failure in failures):
        raise NoVerdict(f"{folder} failed, but not by a mismatch: {done.stdout}")
    return Run(Catch(failures[0]["file"], failures[0]["test"], failures[0]["rule"]), core["tests"])
