"""Usage: read_stil.py FILE.stil FOLDER

Prints the cycles of a pattern as Semi-ATE's compiler understands them, a line each, in the columns of the vector CSV.
"""

import contextlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from Semi_ATE.STIL.parsers.STILDumpCompiler import STILDumpCompiler


def unrolled(listing: str) -> Iterator[str]:
    """A loop's count is loaded by the vector before it, and is kept until another is."""
    count = 0
    for states, commands in re.findall(
        r"^ *\d+\|.*?\|.*?\| *(\w+)\|(.*)$", listing, re.MULTILINE
    ):
        yield from [states] * (count if "START_LOOP" in commands else 1)
        if loaded := re.search(r"LOAD_LOOP_COUNTER=(\d+)", commands):
            count = int(loaded[1])


def main(pattern: str, folder: str) -> None:
    compiler = STILDumpCompiler(pattern, folder, enable_trace=False)
    with contextlib.redirect_stdout(sys.stderr):
        compiler.compile()
    # A semantic error raises nothing.
    if compiler.err_line != -1 or not compiler.is_parsing_done:
        sys.exit(f"{pattern} is not valid STIL")
    (block,) = Path(folder).glob("*.pattern_block")
    for cycle in unrolled(block.read_text()):
        scl, sda, reset, *outputs = list(cycle)
        print(
            scl,
            "0" if sda == "0" else "1",
            reset,
            sda.replace("0", "X"),
            *outputs,
            sep=",",
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
