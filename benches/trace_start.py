"""Lists the functions that the release executable runs on a short program, for the linker to put side by side.

    python3 benches/trace_start.py > src/start_functions.txt

It needs valgrind. A list that is out of date only makes the start slower.
"""

import re
import subprocess
import tempfile
from pathlib import Path

MADC = Path(__file__).resolve().parent.parent / "target/release/madc"
# What follows a function's path in its symbol differs from one build to the next.
HASHES = re.compile(r"17h[0-9a-f]{16}E.*|\.llvm\.\d+")


def symbols_run(folder: Path) -> set[str]:
    program, profile = folder / "short.lua", folder / "profile"
    program.write_text("print(1)\n")
    valgrind = ["valgrind", "--tool=callgrind", "--demangle=no", "--compress-strings=no", "--show-below-main=yes"]
    subprocess.run([*valgrind, f"--callgrind-out-file={profile}", MADC, program], check=True, capture_output=True)
    return set(re.findall(r"^fn=([^'\n]+)", profile.read_text(), re.MULTILINE))


def main() -> None:
    subprocess.run(["cargo", "build", "--release"], cwd=MADC.parents[2], check=True)
    own = subprocess.check_output(["nm", "--defined-only", "--just-symbols", MADC], text=True).split()
    with tempfile.TemporaryDirectory() as folder:
        symbols = symbols_run(Path(folder)).intersection(own)
    print("# Written by benches/trace_start.py, and read by build.rs.")
    print("\n".join(sorted({HASHES.sub("*", symbol) for symbol in symbols})))


if __name__ == "__main__":
    main()
