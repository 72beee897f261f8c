"""Random edits of a sequence put its elements where real MAD-X does."""

import random

import pytest
from conftest import MADC, run
from madx_runner import run_in_madx


def edited_sequence(seed):
    rng = random.Random(seed)
    spot = lambda: rng.randrange(4, 40)  # noqa: E731
    names = [f"e{n}" for n in range(8)]
    nodes = "".join(
        f"{name}: marker, at = {at};" for name, at in zip(names, sorted(spot() for _ in names), strict=True)
    )
    edits = []
    for n in range(12):
        name, other = rng.sample(names, 2)
        kind = rng.choice(["install", "install from", "move by", "move to", "remove", "replace"])
        if kind == "install" or len(names) < 4:
            edits.append(f"install, element = n{n}, class = marker, at = {spot()};")
        elif kind == "install from":
            edits.append(f"install, element = n{n}, class = marker, at = {rng.choice([0.25, -0.25])}, from = {name};")
        elif kind == "move by":
            edits.append(f"move, element = {name}, by = {rng.choice([-0.3, 0.3, 2])};")
        elif kind == "move to":
            edits.append(f"move, element = {name}, to = {rng.choice([str(spot()), f'1, from = {other}'])};")
        else:
            edits.append(f"n{n}: marker; {kind}, element = {name}{f', by = n{n}' if kind == 'replace' else ''};")
            names.remove(name)
        if kind == "install":
            names.append(f"n{n}")
    return (
        f"s: sequence, l = 80; {nodes} endsequence; seqedit, sequence = s;\n" + "\n".join(edits) + "\nendedit;"
        'beam; use, sequence = s; select, flag = survey, column = name, s; survey, file = "out.tfs";'
    )


def places(folder):
    rows = [line.split() for line in (folder / "out.tfs").read_text().splitlines() if line.startswith(" ")]
    (folder / "out.tfs").unlink()
    return sorted((round(float(s), 6), name) for name, s in rows if "DRIFT" not in name)


@pytest.mark.parametrize("batch", range(4))
def test_random_edits(batch, tmp_path):
    compared = 0
    for seed in range(15 * batch, 15 * batch + 15):
        (tmp_path / "t.madx").write_text(edited_sequence(seed))
        if run_in_madx(tmp_path / "t.madx") is None:
            continue
        expected = places(tmp_path)
        run(MADC, "t.madx", cwd=tmp_path)
        assert places(tmp_path) == expected, edited_sequence(seed)
        compared += 1
    assert compared > 3
