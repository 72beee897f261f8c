//! What `check` says about names, and what a failed run says.

use crate::support::{Folder, assert_contains, run};

/// Each diagnostic as its place and its name, or `error`.
fn found(folder: &Folder, arguments: &str) -> Vec<String> {
    let all: serde_json::Value =
        serde_json::from_str(&folder.madc(&format!("check --format json {arguments}")).stdout).unwrap();
    let text = |value: &serde_json::Value| value.as_str().map(str::to_string);
    let brief = |each: &serde_json::Value| {
        format!(
            "{}:{} {}",
            text(&each["file"]).unwrap(),
            each["line"],
            text(&each["name"]).or(text(&each["severity"])).unwrap()
        )
    };
    all.as_array().unwrap().iter().map(brief).collect()
}

fn in_one(name: &str, text: &str) -> Vec<String> {
    found(&Folder::with(&[(name, text)]), name)
}

const NONE: [&str; 0] = [];

#[test]
fn each_slip_of_madx_is_found_across_files() {
    let job = "call, file = 'ring.seq';\nkf = 0.3;\ny = late;\nlate = 1;\nuse, sequence = rng;\nexec, nope;\nptc_twiss;\nvalue, other;";
    let ring = "qf: quadrupole, l = 1, k1 := KFF;\nq2: qf, angle = 1;\nq3: qff;\nring: line = (qf);";
    let folder = Folder::with(&[("job.madx", job), ("ring.seq", ring)]);
    let in_ring =
        ["ring.seq:1 misspelt-variable", "ring.seq:2 unknown-attribute", "ring.seq:3 unknown-element"];
    let in_job = [
        "3 read-before-set",
        "5 unknown-element",
        "6 unknown-macro",
        "7 unsupported-command",
        "8 unset-variable",
    ];
    let all = Vec::from_iter(
        in_job.map(|each| format!("job.madx:{each}")).into_iter().chain(in_ring.map(String::from)),
    );
    assert_eq!(found(&folder, "job.madx"), all);
    assert_eq!(found(&folder, "ring.seq"), in_ring, "a file is checked under the job that calls it");
    folder
        .madc("check job.madx")
        .ends(0, &["`kff` is set nowhere, so it is 0; did you mean `kf`? [misspelt-variable]"]);
    assert_eq!(in_one("a.madx", "call, file = 'b.madx';\nvalue, x;"), ["a.madx:1 missing-file"]);
}

#[test]
fn a_misspelt_knob_of_a_match_is_found() {
    let job = |knob| format!("q: quadrupole, k1 := kqf; kqf = 1;\nmatch; vary, name = {knob}; endmatch;");
    assert_eq!(in_one("a.madx", &job("kfq")), ["a.madx:2 misspelt-variable"]);
    for right in ["kqf", "q->k1", "other"] {
        assert_eq!(in_one("a.madx", &job(right)), NONE, "{right}");
    }
}

#[test]
fn what_authors_do_on_purpose_is_left_alone() {
    let correctors = String::from_iter((1..30).map(|n| format!("c{n}: hkicker, kick := acbh{n}.r1;\n")));
    for text in [
        &format!("{correctors} acbh31.r1 = 1e-6; acbv12.r1 = 0; value, acbv12.r1;"),
        "m(nn): macro = { k.nn = 1; qnn: quadrupole; }; exec, m(left); value, k.left, qleft->l;",
        "n = n + 1; while (n < 3) { value, before; before = n; n = n + 1; }",
        "if (exist(given) == 1) { value, given; }",
        "readtable, file = 't.tfs', table = t; setvars, table = t; value, kf;",
        "system, 'ln -s /data db'; call, file = 'db/ring.seq'; use, sequence = ring;",
        "match, use_macro; vary, name = k; constraint, expr = k = 1; endmatch; value, tar;",
    ] {
        assert_eq!(in_one("a.madx", text), NONE, "{text}");
    }
    let folder = Folder::with(&[("a.madx", &format!("{correctors} twiss;")), ("b.str", "k := f * 2;")]);
    assert_eq!(found(&folder, "--warn unset-strength a.madx").len(), 29);
    assert_eq!(found(&folder, "b.str"), NONE);
    let slip = format!(
        "{correctors} kqf.a12 = 1; p: quadrupole, k1 := kqf.a12; q: quadrupole, k1 := kqf.a21; twiss;"
    );
    assert_eq!(in_one("a.madx", &slip), ["a.madx:30 misspelt-variable"]);
}

#[test]
fn globals_and_members_of_the_library() {
    let main = "require 'util'\nprint(shared, maybe or 1)\nlocal total = 0\nprint(totl)\nlocal twis, survey in MAD\nprint(MAD.element.quadrupol)";
    let folder = Folder::with(&[("a.mad", main), ("util.lua", "shared = 1")]);
    assert_eq!(
        found(&folder, "a.mad"),
        ["a.mad:4 unset-global", "a.mad:5 unknown-member", "a.mad:6 unknown-member"]
    );
    folder.madc("check a.mad").ends(0, &["did you mean `total`?", "did you mean `twiss`?"]);
    assert_eq!(in_one("a.lua", "do local x = 1 end\nprint(x)"), ["a.lua:2 unset-global"]);
    assert_eq!(in_one("a.lua", "setfenv(1, {}) print(x)"), NONE);
    let folder =
        Folder::with(&[("a.mad", "MADX:load 'r.seq' MADX.k_1 = 2"), ("r.seq", "a := k.1;\nb := k.2;")]);
    assert_eq!(found(&folder, "--warn all a.mad"), ["r.seq:2 unset-variable"]);
}

#[test]
fn included_files_share_their_scope() {
    let folder = Folder::with(&[
        ("a.mad", "local total = 1\n@include 'i.mad'"),
        ("i.mad", "print(total)\nprint(totl)"),
    ]);
    for file in ["a.mad", "i.mad"] {
        assert_eq!(found(&folder, file), ["i.mad:2 unset-global"]);
    }
}

#[test]
fn a_lattice_in_mad_has_the_names_of_madx() {
    let main = "MADX:load 'k.mad' MADX:load 'r.seq'\nMADX:load('gone.seq', 'k.mad')";
    let folder =
        Folder::with(&[("a.mad", main), ("k.mad", "k_1 = 1 m = marker 'm' {}"), ("r.seq", "a := k.1;")]);
    assert_eq!(found(&folder, "a.mad k.mad"), NONE);
    let folder = Folder::with(&[
        ("a.mad", "MADX:load 'k.mad' MADX:load 'r.seq'"),
        ("k.mad", "k_1 = 1"),
        ("r.seq", "a := k.1;"),
    ]);
    assert_eq!(found(&folder, "--warn all a.mad"), NONE);
}

#[test]
fn a_tool_without_its_lattice_gets_one_warning() {
    let tool = "old = k; k = 1;\nuse, sequence = ring;\nexec, setup; q2: mq; value, length;";
    assert_eq!(in_one("a.madx", tool), ["a.madx:2 unknown-element"]);
}

#[test]
fn slips_in_origins_and_in_members() {
    let placed = "ip1: marker;\ns: sequence, l = 1;\nm: marker, at = 0, from = ip11;\nendsequence;";
    assert_eq!(in_one("a.madx", placed), ["a.madx:3 unknown-element"]);
    let folder = Folder::with(&[("a.mad", "print(MAD.typeid.is_nmber, MAD.gmath.sinn)")]);
    folder.madc("check a.mad").ends(0, &["did you mean `is_number`?", "did you mean `sin`?"]);
}

#[test]
fn a_name_with_many_arguments_in_it_is_no_long_search() {
    let text = format!("m(a): macro = {{ k{}x = 1; }};\nvalue, k{};", "a".repeat(14), "1".repeat(44));
    assert_eq!(in_one("a.madx", &text), ["a.madx:2 unset-variable"]);
}

#[test]
fn warnings_are_silenced_or_made_errors_by_name() {
    let text = "value, one; ! madc: allow(unset-variable)\n// madc: allow(all)\nvalue, two;\nvalue, three;";
    let folder =
        Folder::with(&[("a.madx", text), ("b.lua", "-- madc: allow-file(unset-global)\n\nprint(x)")]);
    assert_eq!(found(&folder, "."), ["./a.madx:4 unset-variable"]);
    assert_eq!(found(&folder, "--allow unset-variable ."), NONE);
    folder.madc("check --deny all a.madx").fails(&["a.madx:4:8: error"]);
    folder.madc("check --deny all --allow unset-variable a.madx").ok();
    folder.madc("check --allow nonsense a.madx").ends(2, &["misspelt-variable"]);
}

#[test]
fn several_syntax_errors_are_reported_and_cause_no_others() {
    let madx = "a = (1;\nb = 2;\nif (a >) {\n c = 1; }\nq: quadrupole, l = *;\nvalue, a, b, c, q->l;";
    assert_eq!(in_one("a.madx", madx), ["a.madx:1 error", "a.madx:3 error", "a.madx:5 error"]);
    let lua = "local a = = 1\nif a == then\n  print(a)\nend\nlocal t = {\n  k = ,\n}\nfor i = 1, 2 do print(i i) end\nprint(t)";
    assert_eq!(in_one("a.lua", lua), [1, 2, 6, 8].map(|line| format!("a.lua:{line} error")));
    assert_eq!(in_one("a.madx", "if (a > 1 {\n x = 1;\n} else {\n x = 2;\n}"), ["a.madx:1 error"]);
    assert_eq!(in_one("a.lua", "for i = 1, 2\n  print(i)\nend\nprint(1)"), ["a.lua:2 error"]);
    assert_eq!(in_one("a.mad", "local function f()\n  if f then\n").len(), 1);
    let about_keywords = "local a = = 1\nfunction f(a, 1) end\nlocal b = break";
    assert_eq!(in_one("a.lua", about_keywords), [1, 2, 3].map(|line| format!("a.lua:{line} error")));
    assert_eq!(in_one("a.lua", "goto done\nprint(1)\n::done: :"), ["a.lua:3 error"]);
}

const RING: &str = "beam; kf = 0.3;\nqf: quadrupole, l = 1, k1 := kff;\nqd: quadrupole, l = 1, k1 := -kf;
s: sequence, l = 8;\nqf, at = 1;\nqd, at = 5;\nendsequence;\nuse, sequence = s;\n";

#[test]
fn a_failure_names_the_misspelt_variable() {
    let hint = "`qf` depends on `kff`, which is set nowhere; did you mean `kf`?";
    run("a.madx", &format!("{RING}twiss;")).fails(&["unstable", hint]);
    run("a.madx", &format!("{}twiss;", RING.replace(":= kff", "= kff")))
        .fails(&["`kff` was read, but is set nowhere; did you mean `kf`?"]);
    let in_mad = "MADX:load 'r.seq' MAD.twiss { sequence = MADX.s, beam = MAD.beam {} }";
    Folder::with(&[("a.mad", in_mad), ("r.seq", RING)]).madc("a.mad").fails(&["unstable", hint]);
    let search = "vary, name = kf; constraint, range = qf, betx = 0.1; lmdif; endmatch;";
    run("a.madx", &format!("{RING}match; {search}")).fails(&[hint]);
    assert_contains(&run("a.madx", &format!("{RING}match, betx = 1, bety = 1; {search}")).stderr, &[hint]);
}

#[test]
fn an_overlap_names_the_lines_of_both_elements() {
    let text = RING.replace("qd, at = 5;", "qd, at = 5;\n\nqf, at = 5.5;");
    run("a.madx", &text).fails(&["overlap", "`qd` is placed at a.madx:6", "`qf` is placed at a.madx:8"]);
}
