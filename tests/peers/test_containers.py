"""MAD-NG must pass our tests of objects, sequences and tables, apart from those of what madc does in its own way."""

from pathlib import Path

import pytest
from conftest import PEERS, REPOSITORY, run

RUNNER = """
local assertEquals, assertFalse in MAD.utest
local ut = {
  equals = \\_, actual, expected assertEquals(actual, expected),
  fails = \\_, ... assertFalse((pcall(...))),
}
local tests, passed = dofile(arg[1]).test, 0
for name, test in pairs(tests) do
  if not name:find "^own_" and name ~= "setUp" and name ~= "tearDown" then
    local fixture = {}
    tests.setUp(fixture)
    local succeeded, problem = pcall(test, fixture, ut)
    if tests.tearDown then tests.tearDown(fixture) end
    if succeeded then passed = passed + 1 else print(name, problem) end
  end
end
print(passed)
"""


@pytest.mark.parametrize("module", ["object", "sequence", "mtable"])
def test_madng_gives_our_answers(module: str, tmp_path: Path) -> None:
    (tmp_path / "runner.mad").write_text(RUNNER)
    tests = REPOSITORY / "tests" / "library" / f"{module}.mad"
    *failures, passed = run(PEERS / "madng-1.0", "-q", "runner.mad", tests, cwd=tmp_path).splitlines()
    assert not failures
    assert int(passed) > 0
