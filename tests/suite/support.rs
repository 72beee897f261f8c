//! Runs the built `madc` in a scratch folder.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const MADC: &str = env!("CARGO_BIN_EXE_madc");

/// Faults in bytecode often show in only one of the interpreter and the trace compiler.
pub const JIT_MODES: [&str; 2] = ["jit.off()", "jit.opt.start('hotloop=1', 'hotexit=1')"];

/// A MAD-X ring, for tests in which any will do.
pub const RING: &str =
    "q: quadrupole, l = 1, k1 = 0.1; s: line = (4*q); beam; use, period = s; print, text = ran;";

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Output {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::new();
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn remove(&self, name: &str) {
        let path = self.path(name);
        if path.is_dir() { std::fs::remove_dir_all(path) } else { std::fs::remove_file(path) }.unwrap();
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(MADC);
        command.args(arguments).current_dir(self.0.path()).env_remove("MAD_PATH").env_remove("LUA_PATH");
        command
    }

    /// `line` is split at spaces.
    pub fn madc(&self, line: &str) -> Output {
        self.piped(line, "")
    }

    pub fn piped(&self, line: &str, input: &str) -> Output {
        finish(&mut self.command(&line.split_whitespace().collect::<Vec<_>>()), input)
    }

    pub fn run(&self, arguments: &[&str]) -> Output {
        finish(&mut self.command(arguments), "")
    }
}

pub fn finish(command: &mut Command, input: &str) -> Output {
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A program that ends without reading its input is no fault here.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).replace("\r\n", "\n");
    Output { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

/// Runs `text` as a file of this name.
pub fn run(name: &str, text: &str) -> Output {
    Folder::with(&[(name, text)]).run(&["run", name])
}

#[track_caller]
pub fn assert_contains(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "expected {part:?} in:\n{text}");
    }
}

impl Output {
    /// The standard output of a run that succeeded without a word on standard error.
    #[track_caller]
    pub fn ok(self) -> String {
        assert!(
            self.status == Some(0) && self.stderr.is_empty(),
            "status {:?}:\n{}",
            self.status,
            self.stderr
        );
        self.stdout
    }

    #[track_caller]
    pub fn prints(self, expected: &str) {
        assert_eq!(self.ok(), expected);
    }

    #[track_caller]
    pub fn ends(self, status: i32, on_stderr: &[&str]) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        assert_contains(&self.stderr, on_stderr);
        self
    }

    #[track_caller]
    pub fn fails(self, on_stderr: &[&str]) -> Self {
        self.ends(1, on_stderr)
    }
}

pub fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(|n| line(n) + "\n").collect()
}

/// What MAD-X's `value` has printed.
pub fn numbers(text: &str) -> Vec<f64> {
    text.lines().filter_map(|line| line.rsplit_once('=')?.1.trim_matches([' ', ';']).parse().ok()).collect()
}

#[track_caller]
pub fn values(source: &str) -> Vec<f64> {
    numbers(&run("t.madx", source).ok())
}
