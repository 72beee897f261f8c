//! Studies with `madc scan`: seeds, a folder for each case, and plots.

use crate::support::{Folder, assert_contains};

const SCAN: &str = "scan ring.madx --each job.madx";

fn folder() -> Folder {
    Folder::with(&[
        ("ring.madx", "a = 1; b = 1; c = 1; seed = 0;"),
        ("plain.madx", "y = a * b * c + seed; if (a == 13) { use, sequence = none; }"),
        (
            "job.madx",
            "call, file = \"parts/first.madx\"; readtable, file = \"in.tfs\", table = t;
             y = a * b + seed + offset + table(t, x, 1);
             assign, echo = \"own.madx\"; printf, text = \"z = %g;\", value = y; assign, echo = terminal;
             call, file = \"own.madx\"; write, table = t, file = \"out.tfs\";",
        ),
        ("parts/first.madx", "call, file = \"second.madx\";"),
        ("parts/second.madx", "offset = 100;"),
        ("in.tfs", "@ TYPE %04s \"USER\"\n* X\n$ %le\n 1000\n"),
    ])
}

fn plot(folder: &Folder, options: &str) -> String {
    folder.madc(&format!("scan ring.madx --each plain.madx --plot p.svg {options}")).ends(0, &[]);
    folder.text("p.svg")
}

#[test]
fn each_case_writes_in_its_folder_and_finds_its_input() {
    let folder = folder();
    let scan = format!("{SCAN} --set a=0.5,2 --set seed=1,2 --collect z -j 3 -o r.csv");
    folder.madc(&format!("{scan} --case-dir runs/a={{A}}/{{seed}}")).ok();
    assert_eq!(folder.text("runs/a=0.5/2/own.madx").trim(), "z = 1102.5;");
    assert_contains(&folder.text("r.csv"), &["\n4,2,2,1104,\n"]);
    assert!(folder.path("runs/a=2/1/out.tfs").exists() && !folder.path("out.tfs").exists());

    folder.madc(&format!("{scan} --case-dir other/{{case}} --resume")).fails(&["cannot resume"]);
    folder.write("in.tfs", "* X\n$ %le\n 5\n");
    folder
        .madc(&format!("{scan} --case-dir runs/a={{A}}/{{seed}} --resume"))
        .fails(&["in.tfs", "has changed"]);
}

#[test]
fn a_mad_job_finds_modules_and_data() {
    let folder = folder();
    folder.write("helper.mad", "return 10");
    folder.write("data.txt", "200");
    folder.write(
        "job.mad",
        "y = require 'helper' + dofile 'helper.mad' + io.open 'data.txt':read '*n' + io.lines 'data.txt'()
         io.open('data.txt', 'w'):write(MADX.a):close() y = y + io.open 'data.txt':read '*n'",
    );
    let rows = folder.madc("scan ring.madx --each job.mad --set a=1,2 --collect y --case-dir {case}").ok();
    assert_eq!(rows, "case,a,y,error\n1,1,421,\n2,2,422,\n");
    assert_eq!([folder.text("data.txt"), folder.text("2/data.txt")], ["200", "2"]);
}

#[test]
fn a_bad_template_is_refused() {
    let folder = folder();
    let scan = |template| folder.madc(&format!("{SCAN} --set a=1,11 --set b=1,11 --case-dir {template}"));
    for (template, cause) in [
        ("runs", "cases 1 and 2 the same folder"),
        ("runs/{b}", "cases 1 and 3 the same folder"),
        ("runs/{a}{b}", "cases 2 and 3 the same folder, runs/111"),
        ("runs/{case}/..", "by `..`"),
        ("runs/{d}", "`{d}`, which is no setting"),
        ("runs/{case", "brace"),
    ] {
        scan(template).ends(2, &[cause]);
    }
    scan("in.tfs/{case}").fails(&["the folder in.tfs/1"]);
    assert!(!folder.path("runs").exists());
}

#[test]
fn cases_that_write_one_file_get_a_warning_even_from_different_shards() {
    let (folder, warning) = (folder(), "several cases have written the file out.tfs and 1 more");
    folder.madc(&format!("{SCAN} --set a=1,2 -j 1")).ends(0, &[warning, "--case-dir"]);
    for shard in [1, 2] {
        folder.madc(&format!("{SCAN} --set a=1,2 --shard {shard}/2 -o {shard}.csv")).ok();
    }
    folder.madc("scan --merge 1.csv 2.csv").ends(0, &[warning]);
}

#[test]
fn the_settings_choose_the_picture() {
    let folder = folder();
    folder.write("cases.csv", "a,b\n1,2\n3,4\n");
    for (settings, parts) in [
        ("--set a=3,1,2", ["<polyline", ">3 cases<"]),
        ("--set a=1,2 --set b=1:3:1", ["#440154", ">y; 6 cases<"]),
        ("--set seed=1:3:1 --set a=2", ["mean 4, standard deviation 1;", ">cases<"]),
        ("--cases cases.csv", ["mean 7,", ">cases<"]),
        ("--set a=1,2 --set seed=1:3:1", ["<polyline", "each case, and the mean"]),
        ("--set a=0", ["mean 0,", "1 case<"]),
    ] {
        let picture = plot(&folder, &format!("{settings} --collect y"));
        assert_contains(&picture, &parts);
        assert!(!picture.contains("nan"), "{picture}");
    }
}

#[test]
fn a_failed_case_breaks_the_curve_and_names_stay_text() {
    let folder = folder();
    let scan = "scan ring.madx --each plain.madx --set a=11:15:1 --plot p.svg --collect-lang mad --collect";
    folder.madc(&format!("{scan} MADX.y+#\"<b>,&%s\" 'x'")).fails(&["1 of 5 cases failed", "`'x'` is never"]);
    let picture = folder.text("p.svg");
    assert_contains(&picture, &["4 of 5 cases", ">MADX.y+#&quot;&lt;b&gt;,&amp;%s&quot;<"]);
    assert_eq!(picture.matches("<polyline").count(), 2);
}

#[test]
fn a_plot_is_vetted_before_the_work() {
    let folder = folder();
    for (options, cause) in [
        ("--plot p.svg", "`--collect`"),
        ("--collect y --plot p.svg --set b=1,2 --set c=1,2", "at most two axes"),
        ("--collect y --plot p.svg --shard 1/2", "--shard"),
        ("--collect y --plot ring.madx", "source"),
        ("--collect y --plot in.tfs", "is not an SVG picture"),
        ("--collect y --plot p.svg -o p.svg", "two outputs"),
    ] {
        folder.madc(&format!("{SCAN} --set a=1,2 {options}")).ends(2, &[cause]);
    }
    assert!(!folder.path("out.tfs").exists());
}

#[test]
fn merged_shards_give_the_same_picture() {
    let (folder, options) = (folder(), "--set a=1:3:1 --set b=1,2 --collect y a");
    for shard in [1, 2] {
        folder
            .madc(&format!("scan ring.madx --each plain.madx {options} --shard {shard}/2 -o {shard}.csv"))
            .ok();
    }
    folder.madc("scan --merge 1.csv 2.csv --plot m.svg").ok();
    assert_eq!(folder.text("m.svg"), plot(&folder, options));
    folder.remove("1.csv.scan");
    folder.remove("2.csv.scan");
    folder.madc("scan --merge 1.csv 2.csv --plot m.svg").fails(&["NAME.scan"]);
}

#[cfg(unix)]
#[test]
fn slurm_tasks_use_the_folders_and_the_merge_is_drawn() {
    use std::os::unix::fs::PermissionsExt;

    let folder = folder();
    let sbatch = "#!/bin/sh\nfor script; do :; done\nfor task in 1 2; do SLURM_ARRAY_TASK_ID=$task sh \"$script\"; done";
    for (name, text) in [("bin/sbatch", sbatch), ("bin/scontrol", "#!/bin/sh\n")] {
        folder.write(name, text);
        std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    let line = format!(
        "{SCAN} --set seed=1:3:1 --collect y --case-dir runs/{{case}} --plot p.svg --slurm --shards 2 -o r.csv"
    );
    let path = format!("{}:/usr/bin:/bin", folder.path("bin").display());
    crate::support::finish(folder.command(&Vec::from_iter(line.split(' '))).env("PATH", path), "")
        .ends(0, &[]);
    assert_eq!(folder.text("runs/3/own.madx").trim(), "z = 1104;");
    assert_contains(&folder.text("p.svg"), &["mean 1103,"]);
}
