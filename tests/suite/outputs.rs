//! No command loses a file, or a word of its command line.

use crate::support::{Folder, RING};

#[test]
fn an_output_is_never_an_input_a_source_a_folder_or_another_kind_of_file() {
    let files =
        [("ring.madx", RING), ("job", "x = 1"), ("k.str", "k = 1;"), ("notes.txt", "mine"), ("d/x", "")];
    let folder = Folder::with(&files);
    for command in [
        "run ring.madx job --plot",
        "run ring.madx job --profile",
        "build ring.madx --depfile",
        "bundle job -o",
        "export ring.madx job -o",
        "scan ring.madx --each job --set q->l=1 -o",
    ] {
        for output in ["ring.madx", "./d/../ring.madx", "k.str", "notes.txt", "d"] {
            let line = format!("{command}{}{output}", if command.ends_with("--profile") { "=" } else { " " });
            assert_eq!(folder.madc(&line).ends(2, &[]).stdout, "", "{line}");
        }
    }
    files.iter().for_each(|(name, text)| assert_eq!(folder.text(name), *text));
}

#[test]
fn a_write_protected_file_is_refused_before_the_work() {
    let folder = Folder::with(&[("ring.madx", RING), ("r.csv", "case,old\n")]);
    let mut permissions = std::fs::metadata(folder.path("r.csv")).unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(folder.path("r.csv"), permissions).unwrap();
    let refusal =
        folder.madc("scan ring.madx --each ring.madx --set q->l=1 -o r.csv").fails(&["write-protected"]);
    assert_eq!([refusal.stdout, folder.text("r.csv")], ["", "case,old\n"]);
}

#[test]
fn a_depfile_names_files_from_the_working_directory() {
    let folder = Folder::with(&[("s/a.mad", "@include 'b.mad'"), ("s/b.mad", "x = 1")]);
    folder.madc("build s/a.mad -o a.ljbc --depfile a.d").ok();
    assert!(folder.text("a.d").starts_with("a.ljbc: s/a.mad s/b.mad"), "{}", folder.text("a.d"));
}

#[test]
fn a_makefile_and_a_table_of_data_are_not_taken_for_outputs() {
    let files = [("ring.madx", RING), ("Makefile", "all:\n\techo hi\n"), ("in.csv", "a,b\n1,2\n")];
    let folder = Folder::with(&files);
    folder.madc("build ring.madx --depfile Makefile").ends(2, &["is not a dependency file"]);
    folder.madc("scan ring.madx --each ring.madx --set q->l=1 -o in.csv").ends(2, &["is not the results"]);
    files.iter().for_each(|(name, text)| assert_eq!(folder.text(name), *text));
}

#[test]
fn what_was_read_leniently_does_not_mix_with_what_was_not() {
    let folder = Folder::with(&[
        ("k.madx", "kf = 0.5\nkd = 2;"),
        ("a.madx", "call, file = k.madx;"),
        ("b.madx", "w = k;"),
    ]);
    folder.madc("build --lenient k.madx").ends(0, &[]);
    folder.madc("a.madx").fails(&["expected `;`"]);
    let scan = "scan b.madx --each b.madx --set k=1,2 --collect w -o r.csv";
    folder.madc(scan).ends(0, &[]);
    folder.madc(&format!("{scan} --resume --lenient")).fails(&["other options"]);
}

#[test]
fn an_output_that_is_not_what_it_seems_gets_a_warning() {
    let folder = Folder::with(&[("ring.seq", RING), ("ring.str", "k = 1;")]);
    folder.madc("build ring.seq").ok();
    folder.madc("build ring.str").ends(0, &["ring.ljbc: warning", "held ring.seq"]);
    folder.write("optics.madx", "twiss, betx = 1, bety = 1;");
    folder.madc("run ring.seq optics.madx --plot a.png").ends(0, &["a.png: warning", "SVG"]);
}
