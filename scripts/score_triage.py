"""Plants bugs in cores, and scores the findings of a run on each."""

import argparse
import hashlib
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path

# In percent. The naming was developed on these bugs, so a lower score is a regression.
RIGHT_FIRST = 90
SINGLE = 95
PAIRS_TOLD_APART = 70
# A failing run's further processor time, in percent of a passing run's, so that it holds on any machine.
EXTRA_TIME = 25
LINES = 60
FOLDER = Path("target/signoff/triage")


@dataclass(frozen=True)
class Bug:
    name: str
    core: str
    file: str
    find: str
    replace: str
    # Its `rule`, and any `also` that name the same cause as well.
    rules: tuple[str, ...]


@dataclass(frozen=True)
class Run:
    findings: list[str]
    lines: int
    clocks: int
    # Processor time: in the tests, and in all else, such as builds and triage.
    test_seconds: float
    other_seconds: float

    def percent_beyond(self, sound: "Run") -> float:
        """Both runs' clocks are priced alike, since a machine's drift over minutes can exceed the limit."""
        more_tests = (self.clocks / sound.clocks - 1) * sound.test_seconds
        more = more_tests + self.other_seconds - sound.other_seconds
        return 100 * more / (sound.test_seconds + sound.other_seconds)


@dataclass(frozen=True)
class Catch:
    run: Run
    # Its processor time beyond that of the same run with no bug.
    extra_percent: float


def read_bugs(path: Path) -> list[Bug]:
    rows = tomllib.loads(path.read_text())["bug"]
    return [
        Bug(row["name"], row["core"], row["file"], row["find"], row["replace"], (row["rule"], *row.get("also", [])))
        for row in rows
    ]


def measure(ledcosim: Path, flags: list[str], core: Path, out: Path) -> Run:
    out.mkdir(parents=True, exist_ok=True)
    printed = out / "printed.txt"
    with printed.open("w") as file:
        command: list[str | Path] = [ledcosim, "run", "--dut", core, "--out", out, "--jobs", "1", "--no-suspects"]
        process = subprocess.Popen([*command, *flags], stdout=file, stderr=file)
    # Unlike wall time, its processor time does not depend on what else the machine does.
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        sys.exit(f"{out.name} got no verdict:\n{printed.read_text()}")
    seconds = usage.ru_utime + usage.ru_stime
    report = json.loads((out / "report.json").read_text())
    result = report["cores"][0]
    examples = [cause["example"] for cause in result["causes"]]
    in_tests = seconds * sum(test["seconds"] for test in result["tests"]) / report["seconds"]
    findings = [example["rule"] for example in examples if example["severity"] == "failure"]
    lines = len(printed.read_text().splitlines())
    return Run(findings, lines, result["totals"]["clocks"], in_tests, seconds - in_tests)


def run(ledcosim: Path, flags: list[str], core: Path, bugs: list[Bug]) -> Run:
    """The run is kept until the program, this script or the planted core changes."""
    out = FOLDER / ("+".join([core.name, *(bug.name for bug in bugs)]) + "".join(flags))
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(core, Path(folder, core.name))
        for bug in bugs:
            text = (copy / bug.file).read_text()
            if text.count(bug.find) != 1:
                sys.exit(f"{bug.name}: `find` must occur once in {bug.file}")
            (copy / bug.file).write_text(text.replace(bug.find, bug.replace))
        inputs = [ledcosim, Path(__file__), *sorted(path for path in copy.rglob("*") if path.is_file())]
        kept = out / f"run-{hashlib.sha256(b''.join(map(Path.read_bytes, inputs))).hexdigest()[:16]}.json"
        if not kept.exists():
            draft = kept.with_suffix(".draft")
            draft.write_text(json.dumps(asdict(measure(ledcosim, flags, copy, out))))
            draft.replace(kept)
    return Run(**json.loads(kept.read_text()))


def independent_pairs(bugs: list[Bug], count: int) -> list[list[Bug]]:
    """Bugs in different files of one core, whose rules are of different families."""

    def family(bug: Bug) -> list[str]:
        return bug.rules[0].split(".")[:2]

    pairs = [[a, b] for a in bugs for b in bugs if a.core == b.core and a.file < b.file and family(a) != family(b)]
    return random.Random(1).sample(pairs, min(count, len(pairs)))


def run_each(args: argparse.Namespace, flags: list[str], plantings: list[tuple[str, list[Bug]]]) -> Iterator[Run]:
    """Each planting is a core and its bugs."""
    with ThreadPoolExecutor(args.jobs) as pool:
        yield from pool.map(lambda it: run(args.ledcosim, flags, args.cores / it[0], it[1]), plantings)


def catches(args: argparse.Namespace, flags: list[str], bugs: list[Bug]) -> dict[Bug, Catch]:
    cores = sorted({bug.core for bug in bugs})
    sound = dict(zip(cores, run_each(args, flags, [(core, []) for core in cores]), strict=True))
    if failing := [core for core in cores if sound[core].findings]:
        sys.exit(f"{failing[0]} fails with no bug planted")
    caught = {}
    for bug, result in zip(bugs, run_each(args, flags, [(bug.core, [bug]) for bug in bugs]), strict=True):
        extra = result.percent_beyond(sound[bug.core])
        print(f"{bug.name}: {bug.rules[0]} -> {result.findings}, {result.lines} lines, {extra:+.0f} %", flush=True)
        if result.findings:
            caught[bug] = Catch(result, extra)
    return caught


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ledcosim", type=Path)
    parser.add_argument("names", nargs="*", metavar="BUG")
    parser.add_argument("--cores", type=Path, default=Path("cosim/examples/cores"))
    parser.add_argument("--bugs", type=Path, default=Path("cosim/tests/planted-bugs.toml"))
    parser.add_argument("--count", type=int, default=40, help="how many bugs to draw, unless some are named")
    parser.add_argument("--pairs", type=int, default=10)
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="how many runs to make at once")
    parser.add_argument("--default-runs", action="store_true", help="make no --quick runs, which takes hours")
    args = parser.parse_intermixed_args()
    flags = [] if args.default_runs else ["--quick"]
    every = read_bugs(args.bugs)
    if unknown := set(args.names) - {bug.name for bug in every}:
        sys.exit(f"no bug is named {min(unknown)}")
    named = [bug for bug in every if bug.name in args.names]
    bugs = named or random.Random(1).sample(every, min(args.count, len(every)))

    caught = catches(args, flags, bugs)
    pairs = independent_pairs(list(caught), args.pairs)
    told_apart = 0
    for pair, result in zip(pairs, run_each(args, flags, [(pair[0].core, pair) for pair in pairs]), strict=True):
        print(f"{pair[0].name} and {pair[1].name} -> {result.findings}", flush=True)
        told_apart += len(result.findings) == 2
    if flags and (missed := [bug for bug in bugs if bug not in caught]):
        print(f"default runs, for the {len(missed)} that --quick misses:", flush=True)
        caught |= catches(args, [], missed)

    right = sum(catch.run.findings[0] in bug.rules for bug, catch in caught.items())
    singles = [catch.run for catch in caught.values() if len(catch.run.findings) == 1]
    single = len(singles)
    extras = sorted(catch.extra_percent for catch in caught.values())
    longest = max((result.lines for result in singles), default=0)
    print(f"\ncaught {len(caught)} of {len(bugs)}; right rule first {right}; a single finding {single}")
    print(f"pairs with two findings: {told_apart} of {len(pairs)}; most lines for one finding: {longest}")
    if not caught:
        return 1
    print(f"processor time beyond a passing run's: median {extras[len(extras) // 2]:.0f} %, most {extras[-1]:.0f} %")
    scores = [(right, len(caught), RIGHT_FIRST), (single, len(caught), SINGLE), (told_apart, len(pairs), PAIRS_TOLD_APART)]
    is_named = all(100 * count >= percent * tried for count, tried, percent in scores)
    return 0 if len(caught) == len(bugs) and is_named and extras[-1] <= EXTRA_TIME and longest <= LINES else 1


if __name__ == "__main__":
    sys.exit(main())
