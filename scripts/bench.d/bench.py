"""The measurements of scripts/bench. Each is a ratio of two things timed in this one run."""

import argparse
import json
import re
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from statistics import median

from sweep_bench import build, stimulus
from yardsticks import BURST, DUTIES, HERE, PIXEL16, bare_command, build_bare_loop, cocotb_rate, side_by_side, timed

HERTZ = 25_000_000
PIXEL16_HERTZ = 100_000_000
CLOCKS = HERTZ
# Enough for ledcosim to make its tuned build of a core.
TUNING_CLOCKS = 400_000_000
BLINK_CLOCKS = 256 << 20
RANDOM_TESTS = 500
ROUNDS = 9
GROUPS = ["speed", "cocotb", "memory", "rebuild", "verdict", "aiming", "suspects", "checker"]
# A TLC59116 at 50 MHz, and faults for it: a file, a text in it, and what replaces that.
MINI = HERE.parents[1] / "cosim/tests/cores/mini"
MINI_FAULTS = {
    "a refused control byte": ("mini.v", "got[4:0] != 31", "got[4:0] < 28"),
    "a wrong default": ("regs.v", "iref <= 8'hff", "iref <= 8'h7f"),
    "a wide pulse": ("regs.v", "count[7:0] < active", "count[7:0] <= active"),
}
# For the search for suspects, each with a rule whose tests it fails. No one edit undoes the last, so it takes all the work there is.
SUSPECTED = {
    "a wrong default": ("tlc.register.defaults", MINI_FAULTS["a wrong default"]),
    "a wide pulse": ("tlc.pwm.duty", MINI_FAULTS["a wide pulse"]),
    "two slips in one line": (
        "tlc.pwm.duty",
        ("regs.v", "count[7:0] < active[8*c +: 8]", "(count[7:0] ^ 8'h5b) < (active[8*c +: 8] ^ 8'h2d) + 8'd77"),
    ),
}


class Bench:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.work: Path = args.work
        self.missed = 0

    def row(self, name: str, figures: str, ratio: float, least: float | None = None, most: float | None = None) -> None:
        met = (least is None or ratio >= least) and (most is None or ratio <= most)
        target = f"at least {least}" if least else f"at most {most}" if most else ""
        verdict = "" if not target else "met" if met else "MISSED"
        print(f"{name:<46}{figures:<32}{ratio:>8.2f}  {target:<15}{verdict}".rstrip(), flush=True)
        self.missed += not met

    def scenario(self, name: str, burst: list[int], rest: str, options: str = "") -> str:
        path = self.work / f"{name}.scn"
        path.write_text(f"chip tlc59116\n{options}w{len(burst)}@0x60 {' '.join(map(str, burst))}\n{rest}\n")
        return str(path)

    def waiting(self, seconds: float) -> str:
        return self.scenario(f"wait-{seconds}", BURST, f"wait {seconds}s")

    def run_command(self, *arguments: str) -> list[str]:
        return [self.args.ledcosim, "run", "--out", str(self.work / "out"), *arguments]

    def random(self, tests: int, jobs: int = 1) -> list[str]:
        return self.run_command("--chip", "tlc59116", "--no-suite", "--random", str(tests), "--jobs", str(jobs))

    def rate(self, command: list[str]) -> float:
        """The clocks compared a second, from the program's start to its end."""
        seconds = timed(command)
        return float(json.loads((self.work / "out/report.json").read_text())["cores"][0]["totals"]["clocks"]) / seconds

    def tune(self, *arguments: str) -> None:
        """Has a long run leave its tuned build in the cache, as a user's first whole run does."""
        # The build is made before the test begins, so the test itself can be cut short.
        with subprocess.Popen(self.run_command(*arguments), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
            while not any(Path(f"/proc/{child}/exe").resolve().suffix == ".tuned" for child in children(run.pid)):
                if run.poll() is not None:
                    sys.exit(f"no tuned build was made by {run.args!r}")
                time.sleep(0.5)
            run.terminate()

    def speed(self) -> None:
        loop, pixel16_loop = (build_bare_loop(name, self.args.verilator, self.work) for name in ("tlc59116", "pixel16"))
        self.tune(self.waiting(TUNING_CLOCKS / HERTZ))
        # A fifth of the random tests are for the core with its other parameter value.
        self.tune(self.scenario("other-build", BURST, f"wait {TUNING_CLOCKS / HERTZ}s", "option wrap=eflag2\n"))
        self.tune("--dut", str(PIXEL16), self.waiting(TUNING_CLOCKS / PIXEL16_HERTZ))
        blink = [0x80, 0x01, 0x20, *DUTIES, 0xFF, 0xFF, *[0xFF] * 4]
        # Measuring every output over the whole period makes the model produce each of its edges.
        claims = ", ".join(f"out{channel} duty {duty * 255}/65536" for channel, duty in enumerate(DUTIES))
        model = [self.args.ledcosim, "sim", self.scenario("blink", blink, f"expect {claims} over {BLINK_CLOCKS * 40}ns")]
        lockstep = self.run_command("--jobs", "1", self.waiting(CLOCKS / HERTZ))
        pixel16 = self.run_command("--jobs", "1", "--dut", str(PIXEL16), self.waiting(CLOCKS / PIXEL16_HERTZ))
        measures: dict[str, Callable[[], float]] = {
            "plain": lambda: self.rate(["env", f"LEDCOSIM_CACHE={self.work / 'never-tuned'}", *lockstep]),
            "exact": lambda: self.rate(lockstep),
            "bare": lambda: CLOCKS / timed(bare_command(loop, CLOCKS)),
            "datasheet": lambda: self.rate([*lockstep, "--compare", "datasheet"]),
            "model": lambda: BLINK_CLOCKS / timed(model),
            "random": lambda: self.rate(self.random(RANDOM_TESTS)),
            "two jobs": lambda: self.rate(self.random(RANDOM_TESTS, jobs=2)),
            "pixel16": lambda: self.rate(pixel16),
            "bare pixel16": lambda: CLOCKS / timed(bare_command(pixel16_loop, CLOCKS)),
        }
        # The machine's own speed drifts, so each ratio is taken within a round, and then the median over rounds.
        rounds = [{name: measure() for name, measure in measures.items()} for _ in range(ROUNDS)]
        typical = {name: median(rates[name] for rates in rounds) for name in measures}

        def against(name: str, measure: str, yardstick: str, least: float | None) -> None:
            figures = f"{typical[measure] / 1e6:.1f} / {typical[yardstick] / 1e6:.1f} M clocks/s"
            self.row(name, figures, median(rates[measure] / rates[yardstick] for rates in rounds), least)

        against("Exact lockstep / bare loop", "exact", "bare", 0.85)
        against("  before the core is tuned", "plain", "bare", None)
        against("Datasheet comparison / bare loop", "datasheet", "bare", 0.85)
        against("The same on pixel16 / its bare loop", "pixel16", "bare pixel16", 0.85)
        against("Model alone, 10.7 s blink / bare loop", "model", "bare", 50)
        against("Random regression / bare loop", "random", "bare", 0.8)
        against("Two jobs / one job", "two jobs", "random", 1.9)

    def cocotb(self) -> None:
        self.tune(self.waiting(TUNING_CLOCKS / HERTZ))
        theirs = max(cocotb_rate(self.args.current_verilator_root, self.work) for _ in range(2))
        ours = max(self.rate(self.run_command("--jobs", "1", self.waiting(CLOCKS / HERTZ))) for _ in range(3))
        self.row("Exact lockstep / cocotb", f"{ours / 1e6:.1f} / {theirs / 1e6:.3f} M clocks/s", ours / theirs, 150)

    def memory(self) -> None:
        timed(self.random(20))
        self.tune(self.waiting(TUNING_CLOCKS / HERTZ))
        pairs = {
            "100 s / 10 s simulated": [self.run_command(self.waiting(seconds)) for seconds in (100, 10)],
            "10,000 / 1,000 seeds": [self.random(tests, jobs=2) for tests in (10_000, 1_000)],
        }
        for name, commands in pairs.items():
            large, small = map(peak_megabytes, commands)
            self.row(f"Peak memory, {name}", f"{large:.1f} / {small:.1f} MB", large / small, most=1.2)
            self.row("  the larger / 100 MB", "", large / 100, most=1)

    def rebuild(self) -> None:
        core = self.work / "pixel16"
        shutil.rmtree(core, ignore_errors=True)
        shutil.copytree(PIXEL16, core)
        source = sorted(core.rglob("*.v"))[0]
        command = self.run_command("--dut", str(core), "--rule", "bus.address")

        def edited() -> float:
            source.write_text(source.read_text().replace("endmodule", f"wire edit_{time.time_ns()};\nendmodule", 1))
            return timed(command)

        rounds = [(edited(), timed(command)) for _ in range(ROUNDS)]
        after_edit, unchanged = (median(seconds) for seconds in zip(*rounds))
        self.row("Edit to verdict on one rule / 4 s", f"{after_edit:.1f} s, unedited {unchanged:.1f} s", after_edit / 4, most=1)

    def new_mini(self, *faults: tuple[str, str, str]) -> list[str]:
        """A default run on two jobs, of a copy that no cache has seen and no earlier report ranks the tests of."""
        core = self.work / "mini"
        for folder in (core, self.work / "out"):
            shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(MINI, core)
        for name, old, new in [*faults, ("mini.v", "endmodule", f"wire edit_{time.time_ns()};\nendmodule")]:
            (core / name).write_text((core / name).read_text().replace(old, new))
        return self.run_command("--dut", str(core), "--jobs", "2")

    def verdict(self) -> None:
        # Verilator's runtime is compiled once for all cores, so that is not counted.
        timed([*self.new_mini(), "--rule", "bus.address"])
        seconds = timed(self.new_mini())
        clocks = json.loads((self.work / "out/report.json").read_text())["cores"][0]["totals"]["clocks"]
        self.row("Default run to its pass / 105 s", f"{seconds:.1f} s, {clocks / 1e6:.0f} M clocks", seconds / 105, most=1)
        for name, fault in MINI_FAULTS.items():
            seconds = median(until_first_finding(self.new_mini(fault)) for _ in range(3))
            self.row(f"First finding, {name} / 5 s", f"{seconds:.1f} s", seconds / 5, most=1)

    def aiming(self) -> None:
        command = [*self.new_mini(), "--case", "aimed"]
        timed([*command[:-2], "--rule", "bus.address"])
        began, used = time.perf_counter(), children_seconds()
        megabytes = peak_megabytes(command)
        alone, seconds = time.perf_counter() - began, (children_seconds() - used) / 2
        # In a default run the second job has the suite to go on with during the study.
        self.row("Aiming's share of two jobs / 45 s", f"{seconds:.1f} s; {alone:.1f} s alone", seconds / 45, most=1)
        self.row("  its peak memory / 500 MB", f"{megabytes:.0f} MB", megabytes / 500, most=1)

    def suspects(self) -> None:
        for name, (rule, fault) in SUSPECTED.items():
            command = [*self.new_mini(fault), "--rule", rule, "--no-waveform"]
            # The first run fills the cache of builds.
            _, without, whole = (timed([*command, *flags], status=1) for flags in (["--no-suspects"], ["--no-suspects"], []))
            causes = json.loads((self.work / "out/report.json").read_text())["cores"][0]["causes"]
            if not causes[0]["example"]["analysis"]["suspects"]:
                sys.exit(f"{name} got no suspects")
            self.row(f"Suspects, {name} / 30 s", f"{whole - without:.1f} s", (whole - without) / 30, most=1)

    def checker(self) -> None:
        folder = self.work / "checker"
        timed([self.args.ledcosim, "checker", "-o", str(folder)])
        traffic = stimulus(self.args.ledcosim, HERE / "checker.scn", PIXEL16, folder / "stimulus.txt")
        for release, root in {"system": None, "current": self.args.current_verilator_root}.items():
            sides = {"with": [], "without": ["-DNO_CHECKER"]}
            programs = [build(PIXEL16, folder, folder / f"{release}-{side}", *sides[side], root=root) for side in sides]
            commands = [[str(program), traffic] for program in programs]
            for name, measure in {"run time": in_turn, "processor": side_by_side}.items():
                rounds = [measure(commands) for _ in range(ROUNDS)]
                checked, bare = (median(seconds) for seconds in zip(*rounds))
                ratio = median(pair[0] / pair[1] for pair in rounds)
                self.row(f"Checker / none, {release} Verilator, {name}", f"{checked:.2f} / {bare:.2f} s", ratio, most=1.15)


def in_turn(commands: list[list[str]]) -> list[float]:
    return [timed(command) for command in commands]


def until_first_finding(command: list[str]) -> float:
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as run:
        if not any(re.match(r"\S+: found \S+: ", line) for line in run.stdout or []):
            sys.exit(f"nothing was found by {command}")
        seconds = time.perf_counter() - began
        run.terminate()
    return seconds


def children_seconds() -> float:
    """The processor time of all the commands that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def children(pid: int) -> list[str]:
    found: list[str] = []
    with suppress(OSError):
        for task in Path(f"/proc/{pid}/task").glob("*/children"):
            found += task.read_text().split()
    return found


def peak_megabytes(command: list[str]) -> float:
    """The sum of the peak resident sizes of the program and of its cores' processes."""
    peaks: dict[str, int] = {}
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(OSError, IndexError):
            for pid in [str(process.pid), *children(process.pid)]:
                status = Path(f"/proc/{pid}/status").read_text()
                if pid == str(process.pid) or status.split()[1].startswith("core"):
                    peaks[pid] = int(status.split("VmHWM:")[1].split()[0])
        time.sleep(0.05)
    if process.returncode != 0 or len(peaks) < 2:
        sys.exit(f"could not measure {command}")
    return sum(peaks.values()) * 1024 / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/bench")
    parser.add_argument("--ledcosim", required=True)
    parser.add_argument("--verilator", required=True)
    parser.add_argument("--current-verilator-root", type=Path, required=True)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    args = parser.parse_args()
    if unknown := set(args.groups) - set(GROUPS):
        parser.error(f"unknown group {unknown.pop()}; the groups are {', '.join(GROUPS)}")
    args.work.mkdir(parents=True, exist_ok=True)
    bench = Bench(args)
    for group in args.groups or GROUPS:
        getattr(bench, group)()
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
