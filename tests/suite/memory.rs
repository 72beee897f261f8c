//! What does not fit in memory is refused with a message.

use std::process::Command;

use crate::support::{Folder, MADC, Output, finish};

fn within_400_megabytes(folder: &Folder, job: &str) -> Output {
    folder.write("job.madx", job);
    let mut shell = Command::new("sh");
    finish(
        shell.args(["-c", "ulimit -v 400000; exec \"$0\" job.madx", MADC]).current_dir(folder.path("")),
        "",
    )
}

#[test]
fn a_twiss_or_a_table_that_cannot_fit_is_refused_at_its_line() {
    let folder = Folder::with(&[("t.tfs", &format!("* A\n$ %le\n{}", "1\n".repeat(10_000_000)))]);
    within_400_megabytes(
        &folder,
        "d: drift, l = 1; beam; r: line = (2000000*d); use, period = r;\ntwiss, betx = 1, bety = 1;",
    )
    .fails(&["job.madx:2", "not enough memory for a twiss"]);
    within_400_megabytes(&folder, "readtable, file = t.tfs, table = t;")
        .fails(&["job.madx:1", "not enough memory"]);
}

#[test]
fn an_allocation_that_fails_is_an_error_and_no_abort() {
    let folder = Folder::with(&[("t.tfs", "")]);
    std::fs::File::options().write(true).open(folder.path("t.tfs")).unwrap().set_len(1 << 30).unwrap();
    let output = within_400_megabytes(&folder, "print, text = before; readtable, file = t.tfs;");
    assert_eq!(output.fails(&["not enough memory"]).stdout, "before\n");
}

#[test]
fn what_doubles_again_and_again_is_stopped_early() {
    let folder = Folder::new();
    within_400_megabytes(&folder, "m(xx): macro = { exec, m(xxxx); }; exec, m(a);").fails(&["the macro `m`"]);
    let nest = |n: u32| format!("s{}: sequence, l = 0; s{n}, at = 0; s{n}, at = 0; endsequence;", n + 1);
    let nests: String = (0..40).map(nest).collect();
    within_400_megabytes(
        &folder,
        &format!("s0: sequence, l = 0; endsequence; {nests} beam; use, sequence = s40;"),
    )
    .fails(&["more than 10000000 elements"]);
}
