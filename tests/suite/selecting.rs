//! Finding rows and nodes by name, while they change.

use crate::support::{Folder, run};

const TABLE: &str = "* NAME X\n$ %s %le\n\"MQ.1\" 1\n\"MQ11\" 2\n\"MB+2\" 3\n\"A$B\" 4\n\"MQ.1\" 5\n";

fn with_table(job: &str) -> Folder {
    Folder::with(&[("t.tfs", TABLE), ("j.madx", &format!("readtable, file = t.tfs, table = t; {job}"))])
}

#[test]
fn patterns_have_the_syntax_of_madx() {
    for (pattern, rows) in [
        ("^mq.1$", "125"),
        (r"Q\.1", "15"),
        ("b+2", "3"),
        ("a$b", "4"),
        ("^m[^a-p]1*$", "2"),
        ("[b-]$", "4"),
        ("1.m", ""),
    ] {
        let job = format!("select, flag = t, pattern = '{pattern}', column = x; write, table = t;");
        let written = with_table(&job).madc("j.madx").ok();
        let found: String = written.lines().filter(|line| line.starts_with(' ')).map(str::trim).collect();
        assert_eq!(found, rows, "{pattern}");
    }
    with_table("select, flag = t, pattern = 'm[q';")
        .madc("j.madx")
        .fails(&["`m[q` has a `[` that is never closed"]);
}

#[test]
fn look_ups_follow_a_table_that_is_filled() {
    let show = "printf, text = '%g %g %g', value = tabindex(t, name, 2, mq.), tabindex(t, name, a), table(t, mq.1, x);";
    let job = format!(
        "{show} setvars, table = t, row = 3; fill, table = t, row = 1; fill, table = t, row = 4; {show}"
    );
    with_table(&job).madc("j.madx").prints("5 4 1\n5 0 5\n");
}

#[test]
fn edits_find_namesakes_in_their_present_order_even_without_endedit() {
    let job = "m: marker; n: marker; s: sequence, l = 9; m, at = 1; m, at = 2; m, at = 3; endsequence;
        seqedit, sequence = s; move, element = m[1], to = 8; install, element = n, at = 0.5, from = m[3];
        remove, element = m[1]; beam; use, sequence = s; survey;
        printf, text = '%g %g %g', value = table(survey, m[1], s), table(survey, m[2], s), table(survey, n, s);";
    run("t.madx", job).prints("3 8 8.5\n");
}
