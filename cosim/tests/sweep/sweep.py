"""Plants each bug of a list, and runs one fixed bench with the SystemVerilog checker around it.

The traffic reaches a bug if `ledcosim run` fails the core on that same traffic. Exits 1 if a sound
core fails, or if the checker passes a bug that the traffic reaches and that its pins can show.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

from sweep_bench import HERE, build, describe, stimulus

# A chip that does this looks like the controller on a wire, or does it on pins that are not watched.
OUT_OF_SIGHT = ("core.", "bus.sda.open-drain", "bus.scl.no-stretch", "tlc.eflag.", "tlc.iref")


class Sweep:
    """The bench around one core."""

    def __init__(self, ledcosim: str, core: Path, work: Path) -> None:
        self.ledcosim = ledcosim
        self.core = core
        self.work = work
        self.scenario = HERE / f"{describe(core)['chip'][:3]}.scn"
        self.stimulus = stimulus(ledcosim, self.scenario, core, work / "stimulus.txt")

    def simulate(self, core: Path) -> tuple[list[str], str]:
        """The rules that failed, in order, and the signature of the pins."""
        program = build(core, self.work / "checker", self.work / "build", "-DSIGNATURE")
        ran = subprocess.run([program, self.stimulus], capture_output=True, text=True)
        rules = re.findall(r"u_check: FAILED (\S+) at", ran.stdout)
        if ran.returncode == 0 and "u_check: PASSED" in ran.stdout:
            return rules, "".join(re.findall(r"signature (\w+)", ran.stdout))
        return rules or ["no traffic or no verdict"], ""

    def judge(self, bug: dict[str, str], sound: str) -> tuple[str, list[str]]:
        """What became of a bug, and the rules that it failed."""
        core = self.work / "core"
        shutil.rmtree(core, ignore_errors=True)
        source = shutil.copytree(self.core, core) / bug["file"]
        source.write_text(source.read_text().replace(bug["find"], bug["replace"]))
        rules, signature = self.simulate(core)
        if rules:
            if "rule" not in bug:
                return "failed", rules
            is_named = bug["rule"] == rules[0]
            return f"failed first under {'its' if is_named else 'another'} rule", rules
        if signature == sound:
            return "not reached", []
        command = [self.ledcosim, "run", "--dut", str(core), str(self.scenario), "--no-shrink"]
        command += ["--no-waveform", "--out", str(self.work / "out")]
        ran = subprocess.run(command, capture_output=True, text=True)
        rules = re.findall(r"^ *FAILED ([a-z]\S+):", ran.stdout, re.MULTILINE)
        if ran.returncode == 0:
            return "not reached", []
        is_hidden = rules and all(rule.startswith(OUT_OF_SIGHT) for rule in rules)
        return "out of sight" if is_hidden else "MISSED", rules


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ledcosim")
    parser.add_argument("cores", type=Path)
    parser.add_argument("bugs", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("names", nargs="*", help="only these bugs, or those of these cores")
    args = parser.parse_args()
    work = args.work.resolve()
    subprocess.run([args.ledcosim, "checker", "-o", work / "checker"], check=True)
    bugs = tomllib.loads(args.bugs.read_text())["bug"]
    bugs = [bug for bug in bugs if not args.names or {bug["name"], bug["core"]} & set(args.names)]
    tally: Counter[str] = Counter()
    for name in sorted({bug["core"] for bug in bugs}):
        core = args.cores.resolve() / name
        if any(core.glob("*.vhd")):
            continue
        sweep = Sweep(args.ledcosim, core, work)
        rules, sound = sweep.simulate(core)
        print(f"{name}: {' '.join(['FAILED', *rules]) if rules else 'passed'}", flush=True)
        tally["sound cores that FAILED" if rules else "sound cores passed"] += 1
        for bug in [] if rules else [bug for bug in bugs if bug["core"] == name]:
            result, rules = sweep.judge(bug, sound)
            tally[result] += 1
            print(f"  {bug['name']} [{bug.get('rule', '')}]: {result}", *rules[:3], flush=True)
    print(*(f"{count:4} {result}" for result, count in sorted(tally.items())), sep="\n")
    is_sound = not tally["MISSED"] and not tally["sound cores that FAILED"]
    return 0 if is_sound and tally["sound cores passed"] else 1


if __name__ == "__main__":
    sys.exit(main())
