//! `madc build`.

use crate::support::Folder;

#[test]
fn a_tree_is_mirrored_with_the_same_bytes_for_any_number_of_jobs() {
    let folder =
        Folder::with(&[("src/a.lua", "print 'a'"), ("src/x/y/b.MAD", "print(1..2)"), ("src/notes.txt", "")]);
    folder.madc("build src -o one -j 1").ok();
    folder.madc("build src -o four -j 4").ok();
    folder.madc("run one/a.ljbc one/x/y/b.ljbc").prints("a\n1..2\n");
    assert_eq!(folder.read("one/x/y/b.ljbc"), folder.read("four/x/y/b.ljbc"));
    assert_eq!(std::fs::read_dir(folder.path("one")).unwrap().count(), 2);
}

#[test]
fn strip_omits_lines_and_names() {
    let folder = Folder::with(&[("a.lua", "local secret\nreturn secret.x")]);
    folder.madc("build a.lua").ok();
    folder.madc("run a.ljbc").fails(&["a.lua:2: attempt to index local 'secret'"]);
    folder.madc("build a.lua --strip").ok();
    folder.madc("run a.ljbc").fails(&["attempt to index a nil value"]);
    assert!(!folder.read("a.ljbc").windows(6).any(|bytes| bytes == b"secret"));
}

#[test]
fn a_failed_build_keeps_the_old_output_and_builds_the_rest() {
    let folder = Folder::with(&[("src/a.lua", "print 'old'"), ("src/b.lua", "print 'old'")]);
    folder.madc("build src -o out").ok();
    let old = folder.read("out/a.ljbc");
    folder.write("src/a.lua", "print(");
    folder.write("src/b.lua", "print 'new'");
    folder.madc("build src -o out").fails(&["a.lua:1:7"]);
    assert_eq!(folder.read("out/a.ljbc"), old);
    folder.madc("run out/b.ljbc").prints("new\n");
    assert_eq!(std::fs::read_dir(folder.path("out")).unwrap().count(), 2);
}

#[test]
fn nothing_is_overwritten_by_mistake() {
    let folder = Folder::with(&[("src/a.lua", "x = 1"), ("src/a.mad", "x = 2"), ("empty/notes.txt", "")]);
    folder.madc("build src -o out").fails(&["would both be built to"]);
    folder.madc("build src/a.lua -o src/../src/a.lua").ends(2, &["would overwrite its source"]);
    folder.madc("build empty").fails(&["no source files"]);
    assert_eq!(folder.text("src/a.lua"), "x = 1");
}

#[test]
fn stale_bytecode_is_noticed_from_the_output_folder() {
    let folder = Folder::with(&[("s/a.mad", "return 1"), ("o/main.mad", "require 'a'")]);
    folder.madc("build s -o o").ok();
    folder.write("s/a.mad", "return 2");
    crate::support::finish(folder.command(&["main.mad"]).current_dir(folder.path("o")), "")
        .ends(0, &["s/a.mad"]);
}

#[test]
fn options_of_the_run_outrank_bytecode_beside_a_source() {
    let folder = Folder::with(&[("a.mad", "local a, b = 1, 2 return a..b")]);
    folder.madc("build a.mad").ok();
    folder.madc("--no-ranges -e print((require'a'))").prints("12\n");
}

#[test]
fn bytecode_never_replaces_another_source() {
    let folder = Folder::with(&[("a.mad", ""), ("b.mad", "keep = 1")]);
    folder.madc("build a.mad -o b.mad").ends(2, &["named like a source"]);
    assert_eq!(folder.text("b.mad"), "keep = 1");
}

#[test]
fn only_what_changed_is_built_again() {
    let folder = Folder::with(&[
        ("s/a.mad", "@include 'my part.inc'"),
        ("s/my part.inc", "print(1)"),
        ("s/b.mad", ""),
    ]);
    let rebuilt = |flags: &str| {
        let outputs = ["o/a.ljbc", "o/b.ljbc"].map(|name| folder.path(name));
        let long_ago = std::time::UNIX_EPOCH;
        outputs.iter().for_each(|path| {
            std::fs::File::options().append(true).open(path).unwrap().set_modified(long_ago).unwrap()
        });
        folder.madc(&format!("build s -o o {flags}")).ok();
        outputs.map(|path| path.metadata().unwrap().modified().unwrap() != long_ago)
    };
    folder.madc("build s -o o --depfile o.d").ok();
    crate::support::assert_contains(
        &folder.text("o.d"),
        &["o/a.ljbc: s/a.mad s/my\\ part.inc\n", "\ns/b.mad:\n"],
    );
    assert_eq!(rebuilt(""), [false, false]);
    folder.write("s/my part.inc", "print(2)");
    assert_eq!(rebuilt(""), [true, false]);
    folder.write("o/b.ljbc", "damaged");
    assert_eq!(rebuilt(""), [false, true]);
    assert_eq!([rebuilt("--force"), rebuilt("--strip")], [[true, true]; 2]);
    folder.madc("o/a.ljbc").prints("2\n");
}

#[test]
fn the_madng_target_needs_nothing_of_ours() {
    let folder = Folder::with(&[("a.mad", "local a, b = 1, 2 print(a..b)"), ("b.seq", "x = 1;")]);
    folder.madc("build --target madng a.mad").ok();
    folder.madc("a.ljbc").prints("12\n");
    folder.madc("build --target madng b.seq").fails(&["madc export"]);
    let embedding = Folder::with(&[("c.mad", "print(1)\n@madx { x = 1; }")]);
    embedding.madc("build --no-ranges c.mad").ok();
    embedding.madc("build --target madng c.mad").fails(&["c.mad:2:", "madc export"]);
    folder.madc("build --target madng --lambda-table a.mad").ends(2, &["lambda tables"]);
}
