//! Programs beyond what LuaJIT's own parser takes. Debug builds verify each of their dumps too.

use crate::support::{Folder, JIT_MODES, lines};

#[track_caller]
fn prints(source: &str, expected: &str) {
    let folder = Folder::with(&[("big.mad", source)]);
    folder.madc("build big.mad").ok();
    for mode in JIT_MODES {
        folder.write("mode.lua", mode);
        folder.madc("run mode.lua big.ljbc").prints(expected);
    }
}

fn crowd() -> String {
    lines(70_000, |n| format!("v{n} = {n}.5"))
}

#[test]
fn three_hundred_thousand_globals() {
    let check = "local sum = 0 for n = 1, 300000 do sum = sum + _G['v' .. n] end print(sum, v1, v299999)";
    prints(&(lines(300_000, |n| format!("v{n} = {n}.5")) + check), "45000300000\t1.5\t299999.5\n");
}

#[test]
fn a_constructor_of_two_hundred_thousand_elements() {
    let entries = lines(200_000, |n| format!("q \"q{n}\" {{ at = {n}.5, k1 := k*{n} }},"));
    let source = format!(
        "local k = 1 local q = \\name \\t => t.name = name return t end\nlocal all = {{ {entries} unpack {{ 'end' }} }} k = 2\n\
         for n = 1, 200000 do local e = all[n] assert(e.name == 'q' .. n and e.at == n + 0.5 and e.k1() == 2*n) end\n\
         print(#all, all[#all])"
    );
    prints(&source, "200001\tend\n");
}

#[test]
fn the_same_of_two_fields_wins_after_the_constants_run_out() {
    let constructor = "local t = { [2] = absent, 1, 2, k = type(1), k = 3 } print(t[2], t.k)\n";
    prints(&format!("do {constructor} end {}{constructor}", crowd()), "nil\tnumber\nnil\tnumber\n");
}

#[test]
fn meaning_is_unchanged_after_the_constants_run_out() {
    let tail = "
        local closures = {}
        for i = 1, 3 do
          local own = i
          closures[i] = \\=> own, count = own + 10, count + 1 return own end
          if i == 2 then break end
        end
        goto skip
        do return 'skipped' end
        ::skip::
        print(closures[1](), closures[2](), closures[1](), count, 'new' .. 'text', 5LL, ({ fresh = 0.25 }).fresh, ...)
        local sandbox = setmetatable({}, { __index = _G })
        setfenv(1, sandbox)
        late_global = 7
        print(rawget(sandbox, 'late_global'), _G.late_global, (\\ late_global)())
        if ... then error('blamed', 2) end
        return never_defined.field";
    let calls = "print(pcall(function() big(1, 2) end))\nprint(pcall(big))";
    let source = format!("local function big(...) local count = 0\n{}{tail}\nend\n{calls}", crowd());
    let common = "11\t12\t21\t3\tnewtext\t5LL\t0.25";
    prints(
        &source,
        &format!(
            "{common}\t1\t2\n7\tnil\t7\nfalse\tbig.mad:70020: blamed\n{common}\n7\tnil\t7\n\
         false\tbig.mad:70018: attempt to index global 'never_defined' (a nil value)\n"
        ),
    );
}

#[test]
fn closures_beyond_the_limit_capture_many_locals() {
    let locals = lines(150, |n| format!("local l{n} = {n}"));
    let closures = lines(600, |n| format!("f[{n}] = \\ l{} + l{}", n % 150 + 1, (n * 7) % 150 + 1));
    let check = "l1 = 1001 local sum = 0 for n = 1, 600 do sum = sum + f[n]() end print(sum)";
    prints(&format!("f = {{}}\n{locals}{}{closures}{check}", crowd()), "98600\n");
}

#[test]
fn jumps_span_forty_thousand_statements() {
    let body = lines(40_000, |_| "n = n + 1".into());
    let leave = "if i == 2 then goto continue elseif i == 4 then break end kept[i] = \\ i";
    for (shape, expected) in [
        (format!("for c = 0, 1 do if c == 1 then {body} else n = n + 1 end end"), "40001\t0"),
        (
            format!("local r = 0 while r < 9 do r = r + 1 local i = r {leave} {body} ::continue:: end"),
            "80000\t3",
        ),
        (format!("for i = 1, 9 do {leave} {body} ::continue:: end"), "80000\t3"),
        (format!("for i = 1, 0 do {body} end for i = 300, 1, -1 do {body} end"), "12000000\t0"),
        (format!("for _, i in pairs {{ 1, 2, 3, 4, 5 }} do {leave} {body} ::continue:: end"), "80000\t3"),
        (format!("repeat local i = n kept[3] = \\ i {body} until i > 0"), "80000\t40000"),
        (
            format!("::top:: for j = 1, 100 do n = n + 1 end {body} if n < 90000 then goto top end"),
            "120300\t0",
        ),
    ] {
        prints(
            &format!("local n, kept = 0, {{}}\n{shape}\nprint(n, kept[3] and kept[3]() or 0)"),
            &format!("{expected}\n"),
        );
    }
}

#[test]
fn flat_chains_have_a_hundred_thousand_links() {
    let chain = |link: &str| link.repeat(100_000);
    prints(&format!("local x = 1 print(x{}, 0{})", chain(" + x"), chain(" + 1")), "100001\t100000\n");
    prints(
        &format!("local no print(no{} or 'last', 1{} and 2)", chain(" or no"), chain(" and x ~= 1")),
        "last\t2\n",
    );
    prints(
        &format!("local t = {{}} t.t = t t.m = \\s s print(t{} == t{})", chain(".t"), chain(":m()")),
        "true\n",
    );
    let arms = lines(100_000, |n| format!("elseif x == {n} then y = 'a{n}'"));
    prints(
        &format!(
            "for _, x in ipairs {{ 1, 77777, 100000, -1 }} do if not x then {arms} else y = 0 end print(y) end"
        ),
        "a1\na77777\na100000\n0\n",
    );
    let pieces = lines(100_000, |n| format!(".. {}", n % 10));
    prints(
        &format!("local s = '<' {pieces} .. '>' print(#s, s:sub(1, 4), s:sub(-3))"),
        "100002\t<123\t90>\n",
    );
}

#[test]
fn a_long_concatenation_keeps_its_order() {
    let source = format!(
        "local log = {{}} local function f(n) log[#log + 1] = n return n end\n\
         local o = setmetatable({{}}, {{ __concat = \\_, right '(' .. #right .. ')' }})\n\
         print(o {} .. o {}, #log, log[1], log[600])",
        lines(300, |n| format!(".. f({n})")),
        lines(300, |_| ".. f(7)".into())
    );
    prints(&source, "(797)\t600\t1\t7\n");
}
