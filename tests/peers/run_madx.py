"""Prints what real MAD-X prints for a file, without its banner, warnings and progress notes."""

import re
import subprocess
import sys

DRIVER = """
import sys
from cpymad import libmadx
libmadx.start()
libmadx.input('option, -echo, -info, -twiss_print; print, text="<start>";')
libmadx.input(f'call, file="{sys.argv[1]}";')
libmadx.input('assign, echo=terminal; stop;')
"""
NOISE = re.compile(r"\+{5}|\s*$|\s+\+|.*Number of warnings|\d+ in C and|enter Twiss|Want to make")

if __name__ == "__main__":
    done = subprocess.run([sys.executable, "-c", DRIVER, sys.argv[1]], capture_output=True, text=True)
    lines = done.stdout.partition("<start>\n")[2].splitlines()
    print(*(line for line in lines if not NOISE.match(line)), sep="\n")
    sys.exit("fatal" in done.stdout + done.stderr)
