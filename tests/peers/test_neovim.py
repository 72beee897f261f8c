"""The language server in a real Neovim."""

from conftest import MADC, REPOSITORY, SHARED, files, run

FILES = {
    "job.madx": "call, file = 'ring.seq';\nkf = 0.3;\nvalue, kf;\n",
    "ring.seq": "mq: quadrupole, l = 2;\n/* é😀 */ qf: mq, k1 := kff;\nring: line = (qf);\n",
    "main.mad": "local total = 1\nprint(totl)\nprint(MAD.twiss)\n",
}


def test_neovim_drives_each_feature(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    settings = {f"XDG_{kind}_HOME": str(tmp_path / ".nvim") for kind in ("CACHE", "DATA", "STATE")}
    script = REPOSITORY / "tests/peers/neovim.lua"
    printed = run("nvim", "--clean", "--headless", "-S", script, cwd=tmp_path, env={"MADC": str(MADC), **settings})
    assert printed.count(" ok") == 12


def test_real_lattices_have_no_false_slips():
    run(MADC, "check", "--deny", "all", "--allow", "unset-variable", *files(SHARED / "lattices", "*/load.madx"))
