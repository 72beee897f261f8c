//! `madc scan`. Real Slurm is tested in `tests/peers`.

use crate::support::{Folder, assert_contains, repository};

fn folder() -> Folder {
    Folder::with(&[
        ("ring.madx", "a = 1; count = 0; q: quadrupole, l = 1, k1 := a * unset;"),
        (
            "job.madx",
            "count = count + 1; r = ranf(); print, text = noise; if (a == 2) { use, sequence = none; }",
        ),
        ("job.mad", "sum = MADX.a + MADX.q.l if MADX.a == 3 then os.exit(7) end"),
    ])
}

#[test]
fn a_grid_comes_in_order_from_one_state_and_records_failures() {
    let folder = folder();
    let scan = "scan ring.madx --each job.madx --set a=1:3:1 --set UNSET=0.1,0.5 --collect count q->k1 r";
    let [one, many] = [1, 5].map(|jobs| {
        folder.madc(&format!("{scan} -j {jobs}")).fails(&["2 of 6 cases failed", "noise"]).stdout
    });
    let rows: Vec<_> = one.lines().collect();
    let random = rows[1].split(',').nth(5).unwrap();
    assert_eq!(one, many);
    assert_eq!([rows[0], rows[6]], ["case,a,UNSET,count,q->k1,r,error", &format!("6,3,0.5,1,1.5,{random},")]);
    assert!(rows[3].starts_with("3,2,0.1,,,,job.madx:1: unknown sequence"), "{one}");
}

#[test]
fn a_mad_job_collects_mad_and_may_die() {
    let output = folder()
        .madc("scan ring.madx --each job.mad --set a=3,4 --set q->l=-0.3:0:0.1 --collect sum '=x'")
        .fails(&[]);
    assert_contains(&output.stdout, &["4,3,0,,,the job left with status 7", "\n7,4,-0.1,3.9,'=x,\n"]);
}

#[test]
fn settings_are_read_as_spreadsheets_save_them() {
    let folder = folder();
    for text in [
        "a,unset\n1.5,2\n4,-1e-3",
        "\u{feff}A;\"Unset\";\r\n\r\n1,5;2;\r\n;;\r\n4;-1,0E-03;\r\n",
        "a\tunset\r\"1,5\"\t2\r4\t-0.001",
    ] {
        folder.write("s.csv", text);
        folder.madc("scan ring.madx --each job.mad --cases s.csv --collect MADX.q.k1 -o r.csv").ok();
        assert!(folder.text("r.csv").ends_with("error\n1,1.5,2,3,\n2,4,-0.001,-0.004,\n"), "{text}");
    }
    for (text, cause) in [
        ("a,unste\n1,2", "s.csv:1: error: the lattice has no variable `unste`"),
        ("a\n\nx", "s.csv:3"),
        ("a,count\n1", "s.csv:2"),
        ("a,A\n1,1", "twice"),
        ("a\n\"1,030\"", "`1,030`, for a, is ambiguous"),
    ] {
        folder.write("s.csv", text);
        folder.madc("scan ring.madx --each job.mad --cases s.csv").fails(&[cause]);
    }
    folder.madc("scan ring.madx --each job.mad --set a=1:0:1").ends(2, &["do not lead"]);
    assert_contains(
        &folder.madc("scan ring.madx --each job.madx --set a=1 --collect cuont").fails(&[]).stdout,
        &["`count`"],
    );
}

#[cfg(unix)]
#[test]
fn a_killed_scan_resumes_without_losing_or_doubling_a_row() {
    let folder = folder();
    let job = "local log = io.open('log', 'a') log:write(MADX.a, '\\n') log:close()
        if MADX.a == 4 and os.remove 'armed' then local ffi = require 'ffi' ffi.cdef 'int getppid(); int kill(int, int);' ffi.C.kill(ffi.C.getppid(), 9) end";
    folder.write("kill.mad", job);
    folder.write("armed", "");
    let scan = "scan ring.madx --each kill.mad --set a=1:6:1 --collect MADX.a^2 -j 1 -o r.csv --resume";
    assert_eq!(folder.madc(scan).status, None);
    folder.write("r.csv", folder.text("r.csv") + "4,4,1");
    folder.madc(scan).ok();
    assert_eq!(
        folder.text("r.csv"),
        "case,a,MADX.a^2,error\n1,1,1,\n2,2,4,\n3,3,9,\n4,4,16,\n5,5,25,\n6,6,36,\n"
    );
    assert_eq!(folder.text("log"), "1\n2\n3\n4\n4\n5\n6\n");
    folder.madc(&scan.replace("1:6:1", "2:7:1")).fails(&["cannot resume"]);
}

#[test]
fn shards_merge_to_the_whole_and_missing_ones_are_named() {
    let (folder, scan) = (folder(), "scan ring.madx --each job.mad --set a=4:10:1 --collect sum");
    (1..=3).for_each(|shard| drop(folder.madc(&format!("{scan} --shard {shard}/3 -o {shard}.csv")).ok()));
    folder.madc("scan --merge 3.csv 1.csv 2.csv").prints(&folder.madc(scan).ok());
    folder.madc("scan --merge 1.csv 3.csv -o part.csv").fails(&["missing or incomplete: 2/3"]);
    assert_eq!(folder.text("part.csv").lines().count(), 6);
    folder.madc("scan --merge 1.csv part.csv").fails(&["part.csv", "not a shard"]);
}

#[test]
fn rows_of_another_lattice_job_or_data_file_are_never_resumed_or_merged() {
    let scan = "scan ring.madx --each job.madx --set a=4,5 --collect r";
    for changed in ["ring.madx", "job.madx", "called.madx", "data.tfs"] {
        let folder = Folder::with(&[
            ("ring.madx", "a = 1;\n"),
            ("job.madx", "call, file = called.madx; readtable, file = data.tfs, table = t;\n"),
            ("called.madx", "r = a;\n"),
            ("data.tfs", "* X\n$ %le\n"),
        ]);
        folder.madc(&format!("{scan} -o r.csv")).ok();
        folder.madc(&format!("{scan} -o r.csv --resume")).ok();
        folder.madc(&format!("{scan} --shard 1/2 -o 1.csv")).ok();
        let before = folder.text("r.csv");
        folder.write(changed, folder.text(changed) + "! changed\n");
        folder.madc(&format!("{scan} -o r.csv --resume")).fails(&["cannot resume"]);
        assert_eq!(folder.text("r.csv"), before);
        folder.madc(&format!("{scan} --shard 2/2 -o 2.csv")).ok();
        folder.madc("scan --merge 1.csv 2.csv").fails(&["not a shard of the same scan"]);
    }
}

#[test]
fn a_flag_a_new_file_or_one_opened_for_update_makes_another_scan() {
    let scan = "scan ring.mad --each job.mad --set a=4,5 --collect r";
    let job = "r = a * #io.open('data.txt', 'r+'):read '*a' * (io.open 'optional.txt' and 2 or 1)";
    for (flag, written) in [("--no-ranges", "other.txt"), ("", "data.txt"), ("", "optional.txt")] {
        let folder = Folder::with(&[("ring.mad", "a = 1"), ("job.mad", job), ("data.txt", "x")]);
        folder.madc(&format!("{scan} -o r.csv")).ok();
        folder.madc(&format!("{scan} -o r.csv --resume")).ok();
        folder.madc(&format!("{scan} --shard 1/2 -o 1.csv")).ok();
        folder.write(written, "changed");
        folder.madc(format!("{scan} -o r.csv --resume {flag}").trim()).fails(&["cannot resume"]);
        folder.madc(format!("{scan} --shard 2/2 -o 2.csv {flag}").trim()).ok();
        folder.madc("scan --merge 1.csv 2.csv").fails(&["not a shard of the same scan"]);
    }
}

#[test]
fn a_scan_resumes_after_making_the_files_that_it_looked_for() {
    let scan = "scan ring.mad --each job.mad --set a=4,5 --collect r -o r.csv -j 1";
    let job = "r = io.open 'made.txt' and 1 or 0 if a == 5 then io.open('made.txt', 'w'):close() end";
    let folder = Folder::with(&[("ring.mad", "a = 1"), ("job.mad", job)]);
    folder.madc(scan).ok();
    // A fingerprint may also lack its flags.
    folder.write("r.csv.scan", folder.text("r.csv.scan").replacen("-0\n", "\n", 1));
    folder.madc(&format!("{scan} --resume")).ok();
    assert_eq!(folder.text("r.csv"), "case,a,r,error\n1,4,0,\n2,5,0,\n");
}

#[test]
fn results_of_the_first_release_resume_and_merge() {
    let (folder, scan) = (folder(), "scan ring.madx --each job.mad --set a=4:6:1 --collect sum");
    let fixture = |name: &str| std::fs::read(repository(&format!("tests/fixtures/format-1-{name}"))).unwrap();
    let whole = folder.madc(scan).ok();
    folder.write("r.csv", fixture("scan.csv"));
    folder.madc(&format!("{scan} -o r.csv --resume")).ends(0, &["has no fingerprint"]);
    assert_eq!(folder.text("r.csv"), whole);
    folder.write("1.csv", fixture("shard.csv"));
    folder.madc(&format!("{scan} --shard 2/2 -o 2.csv")).ok();
    assert_eq!(folder.madc("scan --merge 1.csv 2.csv").ends(0, &["earlier madc"]).stdout, whole);
}

#[cfg(unix)]
#[test]
fn a_killed_case_is_run_again_and_ctrl_c_says_how() {
    let job = "local ffi = require 'ffi' ffi.cdef 'int getppid(); int getpid(); int kill(int, int); int sleep(int);'
        if MADX.a == 2 and os.remove 'kill' then ffi.C.kill(ffi.C.getpid(), 9) end
        if MADX.a == 2 and os.remove 'stop' then ffi.C.kill(ffi.C.getppid(), 2) ffi.C.kill(ffi.C.getpid(), 2) end";
    let scan = "scan ring.madx --each die.mad --set a=1:3:1 --collect MADX.a -j 1 -o r.csv --resume";
    for (trigger, message) in [("kill", "1 of 3 cases failed"), ("stop", "`--resume` runs the others")] {
        let folder = folder();
        folder.write("die.mad", job);
        folder.write(trigger, "");
        folder.madc(scan).fails(&[message]);
        folder.madc(scan).ok();
        assert_eq!(folder.text("r.csv"), "case,a,MADX.a,error\n1,1,1,\n2,2,2,\n3,3,3,\n");
    }
}

#[test]
fn a_setting_may_be_the_jobs_own_and_one_that_nothing_reads_is_named() {
    let folder = Folder::with(&[("ring.madx", "k = 1; fixed = k;"), ("job.madx", "r = 2 * dp + fixed;")]);
    let output = folder.madc("scan ring.madx --each job.madx --set dp=3 --set k=5 --collect r");
    let output = output.ends(0, &["no case has read `k`"]);
    assert_eq!(output.stdout, "case,dp,k,r,error\n1,3,5,7,\n");
    assert!(!output.stderr.contains("`dp`"));
}

#[test]
fn a_shard_of_a_vast_grid_makes_only_its_own_cases() {
    let grid = "--set a=4:1000003:1 --set unset=1:1000000:1";
    let rows =
        folder().madc(&format!("scan ring.madx --each job.mad {grid} --collect sum --shard 2/500000000000"));
    assert_contains(&rows.stdout, &["\n2,4,2,5,", "\n500000000002,500004,2,500005,"]);
}

#[cfg(unix)]
mod slurm {
    use std::os::unix::fs::PermissionsExt;

    use super::folder;
    use crate::support::{Folder, Output, finish};

    const SCAN: &str = "scan ring.madx --each job.mad --set a=4:8:1 --collect sum";
    const SBATCH: &str = r#"#!/bin/sh
        for word; do case $word in --array=*) last=${word#*-*-*-};; esac; script=$word; done
        [ -e refuse ] || [ $last -gt 2 ] && exit 1
        for task in $(seq $last); do [ -e skip-$task ] || SLURM_ARRAY_TASK_ID=$task sh "$script"; done"#;

    /// On a cluster whose arrays have at most two tasks.
    fn submit(folder: &Folder, options: &str) -> Output {
        for (name, text) in [("bin/sbatch", SBATCH), ("bin/scontrol", "#!/bin/sh\necho 'MaxArraySize = 3'")] {
            folder.write(name, text);
            std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(0o755)).unwrap();
        }
        let line = format!("{SCAN} --slurm -o r.csv {options}");
        let path = format!("{}:/usr/bin:/bin", folder.path("bin").display());
        finish(folder.command(&Vec::from_iter(line.split_whitespace())).env("PATH", path), "")
    }

    #[test]
    fn shards_beyond_the_longest_array_run_and_resume_with_another_count() {
        let folder = folder();
        folder.write("skip-2", "");
        submit(&folder, "--shards 5").fails(&["missing or incomplete: 2/5, 4/5"]);
        folder.remove("skip-2");
        submit(&folder, "--shards 2 --resume").ends(0, &[]);
        assert_eq!(folder.text("r.csv"), folder.madc(SCAN).ok());
    }

    #[test]
    fn a_refusal_or_a_changed_lattice_never_gives_the_old_rows() {
        let folder = folder();
        submit(&folder, "--shards 2").ends(0, &[]);
        let before = folder.text("r.csv");
        folder.write("ring.madx", "a = 1; q: quadrupole, l = 2;");
        submit(&folder, "--shards 2 --resume").fails(&["another lattice or job"]);
        folder.write("refuse", "");
        submit(&folder, "--shards 2").fails(&["sbatch has refused"]);
        assert_eq!(folder.text("r.csv"), before);
    }
}
