"""Tests many mutants in one build: each function gets a copy of its body for each, chosen by a variable at run time.

That takes a tenth of the time of a build for each. A mutant that cannot be built this way is left out.
"""

import json
import os
import re
import signal
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

from mutant import LIMITED, Mutant

SELECTOR = """
static MUTANT: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| std::env::var("MUTANT").unwrap().parse().unwrap());
"""
SIGNATURE = re.compile(r"^ *(pub\S* )?fn [^{]*\{", re.MULTILINE)
BUILD = ["cargo", "test", "--no-run", "--profile=mutants", "--test=model", "--message-format=json"]


def body_of(mutant: Mutant, source: str) -> tuple[int, int] | None:
    """None for constants, and for functions whose copies could not share a return type."""
    if mutant.function is None:
        return None
    start, end = mutant.function
    signature = SIGNATURE.search(source, source.rfind("\n", 0, start) + 1, end)
    if signature is None or "-> impl" in signature[0] or mutant.span[0] < signature.end():
        return None
    return signature.end() - 1, end


def weave(source: str, mutants: dict[int, Mutant]) -> str:
    bodies = defaultdict(list)
    for number, mutant in mutants.items():
        if body := body_of(mutant, source):
            bodies[body].append(number)
    for (start, end), numbers in sorted(bodies.items(), reverse=True):
        arms = "".join(
            f"\n/* mutant {number} */ {number} => "
            f"{source[start : mutants[number].span[0]]} {mutants[number].replacement} "
            f"{source[mutants[number].span[1] : end]}"
            for number in numbers
        )
        arms += f"\n/* mutant 0 */ _ => {source[start:end]}"
        source = f"{source[:start]}{{ match *crate::MUTANT {{ {arms} }} }}{source[end:]}"
    return source


def build(tree: Path, sources: dict[str, str], mutants: dict[int, Mutant]) -> str:
    """Returns the test binary, having removed from `mutants` those that do not compile."""
    while True:
        for file, source in sources.items():
            woven = weave(source, {number: mutant for number, mutant in mutants.items() if mutant.file == file})
            if file.endswith("src/lib.rs"):
                woven = f"#![allow(warnings)] {woven}{SELECTOR}"
            (tree / file).write_text(woven)
        result = subprocess.run(BUILD, cwd=tree, capture_output=True, text=True, check=False)
        messages = [json.loads(line) for line in result.stdout.splitlines()]
        if result.returncode == 0:
            return str(next(message["executable"] for message in messages if message.get("executable")))
        errors = [message["message"] for message in messages if message.get("message", {}).get("level") == "error"]
        broken = {
            int(marks[-1])
            for error in errors
            for span in error["spans"]
            if span["is_primary"] and span["file_name"] in sources
            if (marks := re.findall(rb"/\* mutant (\d+) ", (tree / span["file_name"]).read_bytes()[: span["byte_end"]]))
        } & mutants.keys()
        if not broken:
            sys.exit("".join(error["rendered"] for error in errors) + result.stderr)
        for number in broken:
            del mutants[number]


def run(binary: str, number: int, tests: list[str]) -> tuple[str, str | None]:
    """The outcome of these tests, or of all if none is named, and the first that failed."""
    command = [*LIMITED, binary, "--test-threads=1", "--exact", *tests]
    variables = {**os.environ, "MUTANT": str(number)}
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        for line in process.stdout or ():
            if line.endswith(b"... FAILED\n"):
                process.kill()
                return "caught", line.split()[1].decode()
    return {0: "missed", -signal.SIGXCPU: "timeout"}.get(process.returncode, "caught"), None


def screen(tree: Path, mutants: list[Mutant]) -> dict[str, str]:
    """The outcome of each mutant that could be tested, by name."""
    sources = {str(path.relative_to(tree)): path.read_text() for path in tree.glob("model/src/**/*.rs")}
    woven = {number: mutant for number, mutant in enumerate(mutants, 1) if body_of(mutant, sources[mutant.file])}
    try:
        binary = build(tree, sources, woven)
    finally:
        for file, source in sources.items():
            (tree / file).write_text(source)
    if run(binary, 0, [])[0] != "missed":
        sys.exit("the tests fail with no mutant chosen")

    outcomes = {}
    # Neighbouring mutants tend to fail the same tests, so those go first.
    recent: list[str] = []
    for number, mutant in woven.items():
        outcome, test = run(binary, number, recent)
        if outcome == "missed" and recent:
            outcome, test = run(binary, number, [])
        if test and test not in recent:
            recent = [test, *recent[:7]]
        outcomes[mutant.name] = outcome
    return outcomes
