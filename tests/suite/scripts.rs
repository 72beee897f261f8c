//! Each script in `tests/scripts` prints the `.out` beside it: from source and from bytecode, in both JIT
//! modes. The folder says which real program wrote that file.

use crate::support::{Folder, JIT_MODES, repository};

/// MAD-X pads a few of its labels irregularly.
fn words(text: &str) -> Vec<Vec<&str>> {
    text.lines().map(|line| line.split(' ').filter(|word| !word.is_empty()).collect()).collect()
}

fn check_folder(name: &str) {
    let folder = Folder::new();
    let scripts =
        std::fs::read_dir(repository("tests/scripts").join(name)).unwrap().map(|entry| entry.unwrap().path());
    let scripts: Vec<_> = scripts.filter(|path| path.extension().unwrap() != "out").collect();
    assert!(!scripts.is_empty());
    for script in scripts {
        let expected = std::fs::read_to_string(script.with_extension("out")).unwrap();
        let file = script.file_name().unwrap().to_str().unwrap();
        folder.write(file, std::fs::read(&script).unwrap());
        folder.run(&["build", file, "-o", "built.ljbc"]).ends(0, &[]);
        for (mode, program) in JIT_MODES.iter().flat_map(|mode| [(mode, file), (mode, "built.ljbc")]) {
            folder.write("mode.lua", mode);
            let output = folder.run(&["run", "mode.lua", program]).ends(0, &[]);
            assert_eq!(words(&output.stdout), words(&expected), "{file} as {program} with {mode}");
        }
    }
}

#[test]
fn lua_as_in_luajit() {
    check_folder("lua");
}

#[test]
fn madx_as_in_madx() {
    check_folder("madx");
}

#[test]
fn mad_as_in_madng() {
    check_folder("mad");
}
