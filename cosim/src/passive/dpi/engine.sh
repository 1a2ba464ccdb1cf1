#!/bin/sh
# Runs the copy of ledcosim beside this file, which any Python from 3.9 on can load.
python=@PYTHON@
[ -x "$python" ] || python=python3
exec "$python" -I -S -c '
import os, sys
sys.path.insert(0, os.path.dirname(sys.argv[1]))
import _native
sys.exit(_native.main(sys.argv[2:], _native.__file__, sys.executable))' "$0" "$@"
