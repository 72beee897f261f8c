//! The short cuts that only large MAD-X files take must change nothing.

use crate::support::{Folder, finish, lines, numbers, run, values};

/// Enough for several pieces.
const COUNT: usize = 15_000;

fn magnets() -> String {
    lines(COUNT, |n| format!("q{n}: quadrupole, l = {n};"))
}

#[test]
fn pieces_run_in_order_and_end_at_a_signal() {
    let steps = lines(COUNT, |n| format!("if (last == {n} - 1) {{ last = {n}; }};"));
    assert_eq!(values(&format!("{steps} value, last;")), [COUNT as f64]);
    assert_eq!(values(&format!("value, 1; return;\n{} value, 2;", magnets())), [1.0]);
    let called = format!("{steps} value, 1; stop;\n{} value, 2;", magnets());
    let folder =
        Folder::with(&[("main.madx", "call, file = 'large.madx'; value, 3;"), ("large.madx", &called)]);
    assert_eq!(numbers(&folder.madc("main.madx").ok()), [1.0]);
}

#[test]
fn a_cut_may_fall_inside_a_comment_a_block_or_a_macro() {
    let (magnets, last) = (magnets(), COUNT as f64);
    assert_eq!(values(&format!("q1: drift, l = 7; /*\n{magnets}*/ value, q1->l;")), [7.0]);
    assert_eq!(values(&format!("q9: drift, l = 7; if (1 > 2) {{\n{magnets}}} value, q9->l;")), [7.0]);
    assert_eq!(
        values(&format!("m: macro = {{\n{magnets}}} exec, m; value, q1->l, q{COUNT}->l;")),
        [1.0, last]
    );
    let choices = lines(COUNT, |_| "if (1 > 2) { x = -1; };\nelse { x = x + 1; }".to_string());
    assert_eq!(values(&format!("{choices} value, x;")), [last]);
}

#[test]
fn errors_in_later_pieces_name_their_lines() {
    for line_end in ["\n", "\r\n", "\r"] {
        let failing = |text: String| run("t.madx", &text.replace('\n', line_end));
        failing(format!("{}x: nothing;", magnets())).fails(&["t.madx:15001: unknown class"]);
        let output = failing(format!("value, 1;\n{}x = ;", magnets())).fails(&["t.madx:15002:5: error"]);
        assert_eq!(output.stdout, "", "nothing runs before all has compiled");
    }
}

#[test]
fn runs_that_look_alike_keep_their_own_values() {
    let body = lines(100, |n| format!("d{n}: drift, l = {n} * size;"));
    assert_eq!(
        values(&format!(
            "m(size): macro = {{ {body} }} i = 2; while (i < 4) {{ exec, m($i); value, d100->l; i = i + 1; }}"
        )),
        [200.0, 300.0]
    );
    let (sums, products) = (body.replace('*', "+"), body.replace("size", "other"));
    assert_eq!(
        values(&format!(
            "size = 2; other = 3; {body} value, d9->l; {sums} value, d9->l; {products} value, d9->l;"
        )),
        [18.0, 11.0, 27.0]
    );
}

#[test]
fn elements_of_one_class_may_differ_in_length() {
    let lattice = "size = 1; q: quadrupole, l := size; b: rbend, l = 2, angle = 0.5;
        ring: sequence, l = 50, refer = entry;
          q1: q, at = 0; q2: q, at = 10, l = 3; b1: b, at = 20; b2: b, at = 30, angle = 0; q3: q, at = 40;
        endsequence; beam;";
    let ends = "use, sequence = ring; survey;
        value, table(survey, q1, s), table(survey, q2, s), table(survey, b2, s), table(survey, q3, s);";
    assert_eq!(
        values(&format!("{lattice} {ends} size = 2; {ends}")),
        [1.0, 13.0, 32.0, 41.0, 2.0, 13.0, 32.0, 42.0]
    );
    let code = r"local quadrupole, sequence in MAD.element
        local q = quadrupole 'q' { l = \self self.turns }
        local line = sequence 'line' { q 'a' { turns = 1 }, q 'b' { turns = 4 } }
        print(line:ds(2), line:ds(3))";
    run("t.mad", code).prints("1\t4\n");
}

#[test]
fn a_random_length_is_drawn_for_each_element_and_a_bad_one_names_it() {
    let ring = |length: &str| {
        format!(
            "q: quadrupole, l := {length};
             ring: sequence, l = 9, refer = entry; q1: q, at = 0; q2: q, at = 4; endsequence;
             beam; use, sequence = ring; survey; value, table(survey, q1, l), table(survey, q2, l);"
        )
    };
    assert_eq!(values(&ring("1 + ranf()")), values("value, 1 + ranf(), 1 + ranf();"));
    run("t.madx", &ring("sqrt(x - 1)")).fails(&["the length of `q1` is not a number"]);
}

#[test]
fn long_runs_need_nothing_that_a_sandbox_removes() {
    let code = "string.dump, debug.getupvalue = nil, nil dofile 'rows.madx' print(MADX.q100.l)";
    let rows = lines(100, |n| format!("q{n}: quadrupole, l = {n};"));
    Folder::with(&[("rows.madx", &rows), ("t.lua", code)]).madc("t.lua").prints("100\n");
}

#[test]
fn built_files_call_their_own_neighbours_from_any_folder() {
    let sources = [
        ("a/load.madx", "call, file = '../b/load.madx'; call, file = 'ring.seq'; value, x;"),
        ("a/ring.seq", "x = 1;"),
        ("b/load.madx", "call, file = 'ring.seq'; value, x;"),
        ("b/ring.seq", "x = 2;"),
    ];
    let folder = Folder::with(&sources);
    for place in ["a", "b"] {
        finish(folder.command(&["build", "load.madx", "ring.seq"]).current_dir(folder.path(place)), "").ok();
    }
    let call = ["run", "--lang", "madx", "-e", "call, file = 'a/load.madx';"];
    assert_eq!(numbers(&folder.run(&call).ok()), [2.0, 1.0]);
    sources.into_iter().for_each(|(source, _)| folder.remove(source));
    assert_eq!(numbers(&folder.madc("a/load.ljbc").ok()), [2.0, 1.0]);
}
