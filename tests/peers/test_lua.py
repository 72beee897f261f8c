"""Lua and MAD beside LuaJIT and MAD-NG."""

import pytest
from conftest import CORPUS, MADC, PEERS, REPOSITORY, files, run

SCRIPTS = REPOSITORY / "tests/scripts"

COUNT_INSTRUCTIONS = """
local util = require "jit.util"
local function count(proto)
  local info = util.funcinfo(proto)
  local total = info.bytecodes
  for index = 1, info.gcconsts do
    local constant = util.funck(proto, -index)
    if type(constant) == "proto" then total = total + count(constant) end
  end
  return total
end
local total = 0
for path in io.lines() do total = total + count(assert(loadfile(path))) end
print(total)
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    run(MADC, "build", CORPUS, "-o", folder)
    return folder


@pytest.mark.parametrize(
    "script", files(SCRIPTS, "lua/*.lua") + files(SCRIPTS, "mad/*.mad"), ids=lambda path: path.name
)
def test_expected_output_is_the_peers(script):
    peer = ["luajit"] if script.suffix == ".lua" else [PEERS / "madng-1.0", "-q"]
    assert run(*peer, script.name, cwd=script.parent) == script.with_suffix(".out").read_text()


def test_the_corpus_loads_in_luajit_with_no_more_instructions(built):
    sources, dumps = files(CORPUS, "**/*.lua"), files(built, "**/*.ljbc")
    assert len(sources) == len(dumps)
    theirs, ours = (
        int(run("luajit", "-e", COUNT_INSTRUCTIONS, stdin="\n".join(map(str, paths)))) for paths in (sources, dumps)
    )
    print(f"{ours} instructions, LuaJIT emits {theirs}")
    assert 0 < ours <= theirs


def test_our_dumps_and_luajits_verify(built, tmp_path):
    for index, source in enumerate(files(CORPUS, "**/*.lua")):
        run("luajit", "-e", f"io.open([[{tmp_path}/{index}.ljbc]], 'wb'):write(string.dump(loadfile([[{source}]])))")
    run(MADC, "check", *files(built, "**/*.ljbc"), *files(tmp_path, "*.ljbc"))


def test_penlight_and_luarocks_run_from_our_bytecode(built, tmp_path):
    penlight = """
        local pretty, List, template = require "pl.pretty", require "pl.List", require "pl.template"
        print(pretty.write(List.range(1, 4):map("|x| x * x"), ""), require "pl.path".isdir "/")
        print(template.substitute("# for i = 1, 2 do\\n$(i * n)\\n# end", { n = 21 }))
        print(require "pl.xml".parse "<a b='c'><d>e</d></a>", require "pl.stringx".title "a b")"""
    (tmp_path / "a-1.0-1.rockspec").write_text(
        'package = "a" version = "1.0-1" source = { url = "a.tar.gz" } build = { type = "none" }'
        ' description = { license = "MIT" }'
    )
    rocks = """require "luarocks.cmd".run_command("rocks", { lint = "luarocks.cmd.lint" }, "none", %s)"""
    cpath = run("luajit", "-e", "io.write(package.cpath)")
    for code in (penlight, rocks % '"lint", "a-1.0-1.rockspec"' + " print 'clean'", rocks % '"help", "lint"'):
        (tmp_path / "main.lua").write_text(code)
        outputs = []
        for program, root in (("luajit", CORPUS), (MADC, built)):
            roots = [files(root, f"**/{name}")[0].parent for name in ("pl", "luarocks/cmd")]
            path = f"{roots[0]}/?.lua;{roots[1].parent}/?.lua"
            outputs.append(run(program, "main.lua", cwd=tmp_path, env={"LUA_PATH": path, "LUA_CPATH": cpath}))
        assert outputs[0] == outputs[1] != ""


def test_a_c_module_loads():
    assert run(MADC, "run", "-e", "print(require 'lfs'.attributes('/', 'mode'))") == "directory\n"


@pytest.mark.parametrize("peer", [["luajit"], [PEERS / "madng", "-q"], [PEERS / "madng-1.0", "-q"]], ids=str)
@pytest.mark.parametrize("flags", [[], ["--strip"]], ids=str)
def test_our_bytecode_runs_elsewhere(peer, flags, tmp_path):
    (tmp_path / "a.mad").write_text(
        "local floor in math local t = { k := floor(2.5) } local a, b = 'x', 1 print((\\x x + 1)(t.k()), a..b, 2LL)"
    )
    run(MADC, "build", "a.mad", *flags, cwd=tmp_path)
    assert run(*peer, "a.ljbc", cwd=tmp_path) == "3\tx1\t2LL\n"


MANY_LOCALS = (
    " ".join(f"local v{n} = {n}" for n in range(400))
    + "".join(
        f" local function f{count}() v0 += 1 return {' + '.join(f'v{n}' for n in range(count))} end"
        for count in (40, 80, 400)
    )
    + "".join(f" do local w{n} = {n}" for n in range(110))
    + f" local function g() w109 += 1 return {' + '.join(f'w{n}' for n in range(110))} end"
    + " local sum = 0 for i = 1, 500 do sum += f40() + f80() + f400() + g() end print(sum)"
    + " print(pcall(|| -> v399()))"
    + " end" * 110
)


@pytest.mark.parametrize("peer", [["luajit"], [PEERS / "madng", "-q"], [PEERS / "madng-1.0", "-q"]], ids=str)
@pytest.mark.parametrize(
    "program",
    [
        (REPOSITORY / "benches/programs/operators.lua").read_text().replace("3e7", "1e5"),
        "print(1LL << 40 | 5, pcall(x -> x & 1, '1'))",
        MANY_LOCALS,
    ],
    ids=["operators", "operands", "locals"],
)
def test_new_syntax_and_many_locals_run_elsewhere(peer, program, tmp_path):
    (tmp_path / "a.lua").write_text(program)
    run(MADC, "build", "a.lua", cwd=tmp_path)
    assert run(*peer, "a.ljbc", cwd=tmp_path) == run(MADC, "a.lua", cwd=tmp_path) != ""
