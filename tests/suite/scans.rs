//! `madc scan`. Slurm is tested in `tests/peers`.

use crate::support::{Folder, assert_contains};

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
