//! `madc test`.

use crate::support::{Folder, RING, assert_contains, repository};

const OPTICS: &str = r#"local M = { test = {} }
function M.test:setUp() self.n = 2 end
function M.test:tearDown() print "torn down" end
function M.test:good(ut) ut:equals(0.1 + 0.2, 0.3, 1e-12) ut:differs(self.n, 3) ut:fails(error) ut:succeeds(type, 1) end
function M.test:bad(ut) ut:equals({ a = { 1, 2 } }, { a = { 1, "<b>\nok 9" } }) end
return M"#;

#[test]
fn the_report_names_the_place_and_the_difference() {
    let folder = Folder::with(&[("optics.mad", OPTICS)]);
    for target in ["", "optics.mad", "optics"] {
        let report = folder.madc(&format!("test {target}")).fails(&[]).stdout;
        assert_contains(
            &report,
            &["4/4 : PASS", "0/1 : FAIL", "optics.mad:5: at .a[2]", "1 passed, 1 failed"],
        );
        assert_eq!(report.matches("torn down").count(), 2);
    }
    assert_contains(&folder.madc("test --filter good").ok(), &["1 passed, 0 failed"]);
}

#[test]
fn reports_for_machines_keep_text_as_text() {
    let folder = Folder::with(&[("optics.mad", OPTICS)]);
    let tap = folder.madc("test --format tap").fails(&["torn down"]).stdout;
    let verdicts: Vec<_> = tap.lines().filter(|line| !line.starts_with('#')).collect();
    assert_eq!(verdicts, ["TAP version 13", "ok 1 - optics.good", "not ok 2 - optics.bad", "1..2"]);
    let junit = folder.madc("test --format junit").fails(&[]).stdout;
    assert!(junit.starts_with("<?xml") && !junit.contains("<b>"), "{junit}");
    assert_contains(&junit, &[r#"tests="2" failures="1""#, "&lt;b&gt;"]);
}

#[test]
fn tests_are_found_beside_a_module_and_through_dependencies() {
    let folder = Folder::with(&[
        ("a.mad", "return { value = 1 }"),
        ("test/a.mad", "return { self = { 'b' }, value = \\_, ut ut:equals(require 'a'.value, 1) }"),
        ("b.lua", "return { test = { sum = function(_, ut) ut:equals(1 + 1, 2) end } }"),
    ]);
    assert_contains(&folder.madc("test a").ok(), &["[a]", "[b]", "2 passed"]);
    assert_contains(&folder.madc("test").ok(), &["2 passed"]);
    assert_contains(&folder.run(&["run", "-e", "assert(require 'mad.tester'.run 'b')"]).ok(), &["1 passed"]);
}

#[test]
fn no_tests_or_a_broken_module_is_a_failure() {
    Folder::with(&[("a.mad", "return {}")]).madc("test").fails(&[]);
    let output =
        Folder::with(&[("a.mad", "return {"), ("b.mad", OPTICS)]).madc("test --filter good").fails(&[]);
    assert_contains(&output.stdout, &["a.mad:1", "1 passed, 1 failed"]);
}

#[test]
fn neither_an_exit_nor_an_infinity_passes() {
    let tests = r"return { test = { a = \ os.exit(0), b = \_, ut ut:equals(1, 1/0, { relative = 1e-9 }) } }";
    assert_contains(
        &Folder::with(&[("a.mad", tests)]).madc("test").fails(&[]).stdout,
        &["0 passed, 2 failed"],
    );
}

#[test]
fn our_own_library_passes_its_tests() {
    let report = Folder::new().run(&["test", repository("tests/library").to_str().unwrap()]).ok();
    assert_contains(&report, &["[range]", "[object]", "[lambda]", " 0 failed"]);
}

const CLASSES: &str = r#"local utest in MAD
TestRing = {}
function TestRing:setUp() self.n = 2 end
function TestRing:testGood() utest.assertEquals({ self.n }, { 2 }) end
function TestRing:testBad() utest.assertAlmostEquals(1, 2, 0.5) end
function TestRing:testLater() utest.skip "not yet" end
os.exit(utest.LuaUnit.run())"#;

#[test]
fn luaunit_classes_are_found() {
    let folder = Folder::with(&[("ring.mad", CLASSES)]);
    assert_contains(
        &folder.madc("test").fails(&[]).stdout,
        &["ring.TestRing.testBad:", "ring.mad:5: expected", "SKIP", "1 passed, 1 failed, 1 skipped"],
    );
    assert_contains(&folder.madc("test --filter Good").ok(), &["1/1 : PASS", "1 passed, 0 failed"]);
}

#[test]
fn luaunit_classes_run_by_their_own_command_line() {
    let folder = Folder::with(&[("ring.mad", CLASSES)]);
    assert_contains(
        &folder.madc("ring.mad -o tap").fails(&[]).stdout,
        &[
            "1..3",
            "not ok 1\tTestRing.testBad\n#   ring.mad:5: expected",
            "ok     2\tTestRing.testGood",
            "# Ran 2",
        ],
    );
    assert_contains(
        &folder.madc("ring.mad -x Bad").ok(),
        &["1 success, 0 failures, 1 skipped, 1 non-selected"],
    );
    assert_contains(&folder.madc("ring.mad -v TestRing.testGood").ok(), &["TestRing.testGood ... Ok"]);
    folder.madc("ring.mad -p Good -o junit -n out.xml").ok();
    assert_contains(&folder.text("out.xml"), &[r#"tests="1" failures="0""#]);
    folder.madc("ring.mad --colour").fails(&["unknown option --colour"]);
}

#[test]
fn strictness_warns_of_undeclared_globals_until_it_is_lifted() {
    let script =
        "MAD.strict()\nprint(lenght)\nMAD.strict(false)\nprint(width)\nMAD.utility.atexit(\\ print 'done')";
    let output = Folder::with(&[("a.mad", script)]).madc("a.mad").ends(0, &[]);
    assert_eq!(output.stderr, "warning: a.mad:2: attempt to read undeclared global variable: lenght\n");
    assert_eq!(output.stdout, "nil\nnil\ndone\n");
}

#[test]
fn test_reports_hold_nothing_that_the_tests_print() {
    let test =
        "return { test = { loud = function() print '<noise' io.write 'noise' MADX:load 'ring.madx' end } }";
    let folder = Folder::with(&[("ring.madx", RING), ("test_a.mad", test)]);
    for (format, start) in [("junit", "<?xml"), ("tap", "TAP")] {
        let report =
            folder.madc(&format!("test test_a.mad --format {format}")).ends(0, &["<noise", "ran"]).stdout;
        assert!(
            report.starts_with(start) && !report.contains("<noise") && !report.contains("ran\n"),
            "{report}"
        );
    }
}
