//! TFS and CSV as other programs write them.

use crate::support::{Folder, assert_contains};

const SPECIAL: &str = r#"@ ok %b false
@ none %n nil
@ my key %lz 1-2e-3i
@ list %02t {1, "a b"}
@ vector %? cdata<struct matrix_>: 0x7f97f099c2c8
* name b z r f x
$ %s %b %lz %lr %? %le
"nil" False -1e-3+2i 1..5..2 function: 0x7f97f099ca70 nil
nil 1 3 1..2 function: 0x7f97f099ca70 2
"#;

#[test]
fn the_types_of_madng_and_pandas_are_read_and_written() {
    let show = "print(t.ok, t.none, t.list[2], t[1].name, t[2].name, t.b[1], t.b[2], t.z[1], #t.r[1], t.x[1], t.x[2])";
    let expected = "false\tnil\ta b\tnil\tnil\tfalse\ttrue\t-0.001+2i\t3\tnan\t2\n";
    let folder = Folder::with(&[("t.tfs", SPECIAL)]);
    let copy = "local t = MAD.mtable:read 't.tfs' assert(t['my key'].im == -2e-3) t:write 'u.tfs.gz'";
    let check = "t = MAD.mtable:read 'u.tfs.gz' assert(t[1].name and not t[2].name and t.my_key.re == 1)";
    folder.run(&["run", "-e", &format!("{copy} {check} {show}")]).prints(expected);
    assert!(folder.read("u.tfs.gz").starts_with(b"\x1f\x8b"));
    let madx = "readtable, file = u.tfs.gz, table = t; printf, text = '%g %g', value = table(t, b, 2), table(t, ok);";
    folder.run(&["run", "--lang", "madx", "-e", madx]).prints("1 0\n");
}

#[test]
fn a_cell_of_the_wrong_type_and_a_damaged_archive_are_named() {
    let folder = Folder::with(&[("t.tfs", "* b\n$ %b\nyes\n"), ("z.tfs", "PK\x03\x04")]);
    folder.write("t.gz", b"\x1f\x8b\x08\0\0");
    for (name, cause) in
        [("t.tfs", "t.tfs:3: `yes` is not true or false"), ("t.gz", "gzip"), ("z.tfs", "zip")]
    {
        folder.run(&["run", "-e", &format!("MAD.mtable:read '{name}'")]).fails(&[cause]);
    }
}

#[test]
fn no_row_ends_in_blanks_after_a_text() {
    let folder = Folder::new();
    folder.run(&["run", "-e", "(MAD.mtable 't' { 'x', 'text' } + { 1, '' }):write 't.tfs'"]).ok();
    assert_contains(&folder.text("t.tfs"), &[" \"\"\n"]);
}

#[test]
fn csv_is_read_as_spreadsheets_and_pandas_save_it() {
    let folder = Folder::new();
    for text in [
        "name;s;ok\r\nqf;1,5;TRUE\r\nqd;1.234,5;FALSE\r\n",
        ",name,s,ok\n0,qf,1.5,True\n1,qd,1234.5,False\n",
        "Magnets\n\nname\ts\tok\nqf\t1.5\ttrue\nqd\t1,234.5\tfalse\n\t\t\n",
        "sep=|\nname|s|ok\nqf|1.5|true\nqd|1234.5|false",
    ] {
        folder.write("t.csv", text);
        let code = "local t = MAD.mtable:read 't.csv' print(t:ncol(), t.qf.s, t.qd.s, t.qf.ok, not t.qd.ok)";
        folder.run(&["run", "-e", code]).prints("3\t1.5\t1234.5\ttrue\ttrue\n");
    }
    folder.write("t.csv", "name,s\nqf,\"1,030\"\n");
    folder.run(&["run", "-e", "MAD.mtable:read 't.csv'"]).fails(&["t.csv:2: `1,030`, for s, is ambiguous"]);
}

#[test]
fn csv_as_people_type_it_keeps_its_numbers_and_text() {
    let folder = Folder::with(&[]);
    folder.write(
        "t.csv",
        b"name, s, note\n, [m],\nq1, 1.5, \"a, b\"\nq2, n/a, 5\x80 or 3\" wide\nq3, null, x\n",
    );
    let show = "local t = MAD.mtable:read 't.csv' print(#t, t.s_unit, t.s[1], t.s[2], t.note[1], t.note[2])";
    folder.run(&["run", "-e", show]).prints("3\tm\t1.5\tnan\ta, b\t5€ or 3\" wide\n");
}

#[test]
fn a_missing_value_in_a_single_column_keeps_its_row() {
    let folder = Folder::with(&[("t.csv", "x\n1.0\n\"\"\n3.0\n\n")]);
    folder
        .run(&["run", "-e", "local x = MAD.mtable:read 't.csv'.x print(#x, x[2], x[3])"])
        .prints("3\tnan\t3\n");
    let write =
        "(MAD.mtable { 'a' } + { 'b' } + { '' } + { 'c' }):write 'u.csv' print(#MAD.mtable:read 'u.csv')";
    folder.run(&["run", "-e", write]).prints("3\n");
}

#[test]
fn a_heading_that_lacks_a_name_is_no_title() {
    let folder = Folder::with(&[("t.csv", "name,\nqf,focusing\nqd,defocusing\n")]);
    folder
        .run(&["run", "-e", "MAD.mtable:read 't.csv'"])
        .fails(&["t.csv:2: this line has 2 values for 1 col"]);
}

#[test]
fn a_table_overwrites_another_but_never_a_source() {
    let ring = "create, table = t, column = a;\n";
    let job = "write, table = t, file = t.madx; write, table = t, file = t.madx;\nwrite, table = t, file = ring.madx;";
    let folder = Folder::with(&[("ring.madx", ring), ("job.madx", job)]);
    folder.madc("run ring.madx job.madx").fails(&["job.madx:2", "ring.madx: this is a source"]);
    assert_eq!(folder.text("ring.madx"), ring);
}
