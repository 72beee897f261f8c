//! One lattice model for both languages.

use crate::support::{Folder, Output, numbers};

const RING: &str = "kqf.a12 = 0.25; mq.x: quadrupole, l = 1, k1 := 2*kqf.a12 + later.knob;
    ring: sequence, l = 10; mq.1: mq.x, at = 1; mq.2: mq.x, at = 3, from = mq.1; endsequence; beam;";

fn mad(code: &str) -> Output {
    Folder::with(&[("ring.seq", RING), ("t.mad", &format!("MADX:load 'ring.seq'\n{code}"))]).madc("t.mad")
}

#[test]
fn knobs_act_at_once_under_either_spelling() {
    mad("MADX.later_knob = 1 local q = MADX.ring['mq.2'] print(q.k1) MADX['kqf.a12'] = 1 print(q.k1)
        MADX.kqf_a12 = \\ MADX.pi * 0 + 2 print(q.k1, MADX['KQF.A12'], q == MADX.mq_2, q.name, q.parent.name, q.kind)
        MADX.mq_x.k1 = 7 print(q.k1, #MADX.ring, MADX.ring:spos(3))")
    .prints("1.5\n3\n5\t2\ttrue\tMQ.2\tMQ.X\tquadrupole\n7\t4\t3.5\n");
    mad("MADX['a.b_c'], MADX['a_b.c'] = 1, 2 print(MADX.a_b_c)").fails(&["t.mad:2: MADX.a_b_c could be"]);
    mad("print(MADX.rnig)").ends(0, &["t.mad:2: warning: MADX.rnig is not defined; did you mean `ring`?"]);
}

#[test]
fn what_mad_builds_madx_uses() {
    let folder = Folder::with(&[
        ("ring.seq", RING),
        ("a.mad", "local sequence, sbend in MAD.element MADX.turn = 0.5
            MADX.arc = sequence 'arc' { l = 4, sbend 'B' { at = 1, l = 2, angle := MADX.turn }, MADX.mq_x 'own' { at = 3 } }
            MADX.ring:remove 'mq.1'"),
        ("b.madx", "turn = 0.25; use, sequence = arc; survey; value, table(survey, b, theta), table(survey, own, s);
            use, sequence = ring; survey; value, table(survey, mq.2, s), table(survey, tablelength);"),
        ("c.mad", "print('x = ' .. MADX:get_table 'survey'.s[5])"),
    ]);
    assert_eq!(numbers(&folder.madc("run ring.seq a.mad b.madx c.mad").ok()), [-0.25, 3.5, 4.5, 5.0, 10.0]);
}

#[test]
fn madx_sees_a_ring_cycled_while_mad_keeps_its_indices() {
    let folder = Folder::with(&[
        ("ring.seq", RING),
        ("a.mad", "MADX.ring:cycle 'mq.2' assert(MADX.ring:index_of 'mq.2' == 3)"),
        ("b.madx", "use, sequence = ring; survey; value, table(survey, mq.1, s);"),
    ]);
    assert_eq!(numbers(&folder.madc("run ring.seq a.mad b.madx").ok()), [8.0]);
}

#[test]
fn errors_in_madx_can_be_caught() {
    let folder =
        Folder::with(&[("bad.seq", "s: sequence, l = 1;\nq: nothing, at = 0;"), ("good.seq", "q: marker;")]);
    folder
        .run(&[
            "run",
            "-e",
            "print(pcall(MADX.load, MADX, 'bad.seq')) MADX:load 'good.seq' print(MADX.q.kind)",
        ])
        .prints(
            "false\tbad.seq:2: unknown class `nothing`\n\tin bad.seq, called at (command line):1\nmarker\n",
        );
}

#[test]
fn a_translation_in_madngs_form_loads() {
    let translation = "kq_a =\\ 0.1*k0\nmq_x = quadrupole 'MQ.X' { l = 1, k1 := kq_a, type = abc }\n\
        s__chunk_1 = bline 's__chunk_1' { mq_x 'Q.1' { at = 1 }, mq_x 'Q.2' { at = 2, from = \"Q.1\" } }\n\
        s = sequence 'S' { refer = centre, l = 5, s__chunk_1, __env=self }\ns__chunk_1=nil\nself['Q.2'] :setvar { k1 := -kq_a }";
    let code = "MADX:load 's.mad' MADX.k0 = 2 print(MADX.s:spos(3), MADX.q_2.k1, MADX.s[2].k1)";
    Folder::with(&[("s.mad", translation)]).run(&["run", "-e", code]).prints("2.5\t-0.2\t0.2\n");
}

#[test]
fn madx_can_be_included() {
    let folder = Folder::with(&[
        ("t.mad", "local x = 5\n@include 'p.madx'\nprint(x, MADX.x)\n@include 'bad.madx'"),
        ("p.madx", "x = 2; return; x = 3;"),
        ("bad.madx", "\n\nq: nothing;"),
    ]);
    assert_eq!(folder.madc("t.mad").fails(&["bad.madx:3: unknown class"]).stdout, "5\t2\n");
}

#[test]
fn tables_are_written_as_tfs_and_csv() {
    let code = "local t = MAD.mtable 't' { {'name'}, 'x', title = 'T', header = {'title'} } + { '=a,\"b', 0.1 } + { 'c', 1/3 }
        t:write 't.csv' t:write 't' local u = MAD.mtable:read 't.tfs' print(u.c.x == 1/3, u.title, #u)";
    let folder = Folder::new();
    folder.run(&["run", "-e", code]).prints("true\tT\t2\n");
    assert_eq!(folder.text("t.csv"), "name,x\n\"'=a,\"\"b\",0.1\nc,0.3333333333333333\n");
}

#[test]
fn a_failed_edit_changes_nothing_and_missing_parts_are_named() {
    mad("local s = MADX.ring print((pcall(s.move, s, 2.5, 'mq.2')), (pcall(s.move, s, -3, 'mq.2')), s:spos(3))").prints("true\ttrue\t3\n");
    mad("local s = MADX.ring print((pcall(s.move, s, -2.5, 'mq.2')), s:spos(3))").prints("false\t3.5\n");
    mad("MADX.ring:write()").fails(&["t.mad:2: sequence:write is a part of MAD-NG's library"]);
    mad("local ackicker in MAD.element").fails(&["t.mad:2: MAD.element.ackicker is a part"]);
    mad("MAD.survey { sequence = MADX.ring, slices = 4 }")
        .fails(&["t.mad:2: madc's `survey` does not have the attribute 'slices'"]);
}

#[test]
fn csv_is_read_back() {
    let code = r#"local t = MAD.mtable 't' { {'name'}, 'x' } + { '=a,"b\n', -0.1 } + { 'c', 1/3 }
        t:write 't.csv' local u = MAD.mtable:read 't.csv' print(#u, u[1].name == t[1].name, u.x[1], u.c.x == 1/3)"#;
    let folder = Folder::new();
    folder.run(&["run", "-e", code]).prints("2\ttrue\t-0.1\ttrue\n");
    for (text, message) in [
        ("a,b\r\n1,2\r\n3\r\n", "t.csv:3: this line has 1 values for 2 columns"),
        ("a\n\"x\n", "t.csv:2: these quotes are never closed"),
        ("a\n\"x\"y\n", "t.csv:2: a comma must follow"),
        ("a,a\n", "t.csv:1: two columns are named `a`"),
        ("", "t.csv:1: the names of the columns are missing"),
    ] {
        folder.write("t.csv", text);
        folder.run(&["run", "-e", "MAD.mtable:read 't.csv'"]).fails(&[message]);
    }
}

#[test]
fn pairs_lists_what_madx_has_defined() {
    let code = "for name, value in pairs(MADX) do print(name, tonumber(value) or value.kind) end";
    Folder::with(&[("t.madx", "a = 1; b := 2*a; m: marker;")])
        .run(&["run", "t.madx", "-e", code])
        .prints("a\t1\nb\t2\nm\tmarker\ntwiss_tol\t1e-06\n");
}

#[test]
fn sorting_a_survey_leaves_the_lattice_alone() {
    mad(r"local t = MAD.survey { sequence = MADX.ring }:sort(\a, b a.s > b.s) print(t.s[1], t['mq.1'].s, t.l:sum())")
        .prints("10\t1.5\t10\n");
}

#[test]
fn physics_warns_of_what_it_does_not_read() {
    for (call, warning) in [
        ("track { X0 = { { x = 1e-3 }, { xp = 1e-3 } } }", "in X0, `xp` has no effect"),
        ("track { O0 = { X = 1, Y = 1 } }", "in O0, `X`, `Y` have no effect"),
        ("survey { X0 = { x = 1, theta = 1 } }", "in X0, `theta` has no effect"),
        ("twiss { X0 = MAD.beta0 { beta11 = 2, alpha11 = 1 } }", "in X0, `alpha11` has no effect"),
        ("twiss { beta0 = { betx = 2, bety = 2, alfax = 1 } }", "in beta0, `alfax` has no effect"),
    ] {
        mad(&format!("MAD.{}", call.replacen('{', "{ sequence = MADX.ring,", 1))).ends(0, &[warning]);
    }
    mad("local _, flow = MAD.track { sequence = MADX.ring, X0 = { x = 1e-3, label = 'a' } }
         MAD.track { sequence = MADX.ring, X0 = flow[1] }")
    .prints("");
}

#[test]
fn physics_warns_of_errors_that_only_madx_sees() {
    let job = "use, sequence = ring; select, flag = error, class = quadrupole; ealign, dx = 1e-3;";
    Folder::with(&[("ring.seq", RING), ("job.madx", job)])
        .run(&["run", "ring.seq", "job.madx", "-e", "MAD.track { sequence = MADX.ring }"])
        .ends(0, &["`MAD.track` does not see what `ealign`, `efcomp` and `correct` have set in `RING`"]);
}

#[test]
fn a_block_has_its_chromatic_functions_as_beta0_too() {
    mad("local block = MAD.beta0 { beta11 = 5, beta22 = 5, wx = 3 }
         print(('%.3f'):format(MAD.twiss { sequence = MADX.ring, beta0 = block, chrom = true }.wx[1]))")
    .prints("3.000\n");
}

#[test]
fn a_translation_finds_the_elements_that_its_sequence_has_named() {
    let translation =
        "q = quadrupole 'Q' { l = 1 }  s = sequence 'S' { l = 4, bline 'part' { q 'Q.1' { at = 1 } } }
        MADX['Q.1'] :setvar { k1 := kq }  q_1 :setvar { k1s = 2 }  kq = 0.1";
    let code = "MADX:load 's.mad' print(MADX.s['Q.1'].k1, MADX.s['Q.1'].k1s)";
    Folder::with(&[("s.mad", translation)]).run(&["run", "-e", code]).prints("0.1\t2\n");
}
