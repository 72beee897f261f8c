//! The prompt, piped and on a real pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::CommandExt;
use std::process::Child;
use std::ptr::null_mut;

use crate::support::{Folder, assert_contains};

struct Terminal {
    master: File,
    child: Child,
}

impl Terminal {
    fn open(folder: &Folder) -> Self {
        let (mut master, mut slave) = (0, 0);
        // SAFETY: the descriptors are new, and each gets one owner.
        let (master, slave) = unsafe {
            assert_eq!(libc::openpty(&mut master, &mut slave, null_mut(), null_mut(), null_mut()), 0);
            (File::from_raw_fd(master), File::from_raw_fd(slave))
        };
        let mut command = folder.command(&[]);
        command.env("TERM", "xterm").env("HOME", folder.path("")).env_remove("XDG_STATE_HOME");
        command.stdin(slave.try_clone().unwrap()).stdout(slave.try_clone().unwrap()).stderr(slave);
        // SAFETY: both calls are async-signal-safe. They make Ctrl-C on this terminal reach the child.
        unsafe {
            command.pre_exec(|| {
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY as _, 0);
                Ok(())
            })
        };
        let mut terminal = Self { master, child: command.spawn().unwrap() };
        terminal.says("", &["mad> "]);
        terminal
    }

    /// Types `keys`, and waits for these texts in turn.
    #[track_caller]
    fn says(&mut self, keys: &str, expected: &[&str]) {
        self.master.write_all(keys.as_bytes()).unwrap();
        let mut seen = String::new();
        for text in expected {
            while !seen.contains(text) {
                let mut ready =
                    libc::pollfd { fd: self.master.as_raw_fd(), events: libc::POLLIN, revents: 0 };
                // SAFETY: one valid entry.
                assert!(unsafe { libc::poll(&mut ready, 1, 30_000) } > 0, "no {text:?} in {seen:?}");
                let mut bytes = [0; 4096];
                let count =
                    self.master.read(&mut bytes).unwrap_or_else(|_| panic!("no {text:?} in {seen:?}"));
                seen += &String::from_utf8_lossy(&bytes[..count]);
            }
            seen = seen.split_once(text).unwrap().1.to_string();
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn a_terminal_has_editing_completion_history_and_interrupts() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder);
    terminal.says("local radius = 21\r", &["\n", "mad> "]);
    terminal.says("rad\t * 2\r", &["42\r\n", "mad> "]);
    terminal.says("math.flo\t(1000.5) + 1\r", &["1001\r\n", "mad> "]);
    terminal.says("\x1b[A\x01 7 + \r", &["1008\r\n", "mad> "]);
    terminal.says("function f()\r", &["\n", "> "]);
    terminal.says("\x03", &["mad> "]);
    terminal
        .says("\x1b[200~function g(x)\nreturn x * 111\nend\nprint(g(3))\x1b[201~\r", &["333\r\n", "mad> "]);
    terminal.says("print('go' .. 'ing') while true do end\r", &["going"]);
    terminal.says("\x03", &["interrupted", "mad> "]);
    terminal.says("radius + 500\r", &["521\r\n", "mad> "]);
    terminal.says(":lang madx\r", &["madx> "]);
    terminal.says("\x04", &[]);
    assert!(terminal.child.wait().unwrap().success());
    Terminal::open(&folder).says("\x1b[A\x1b[A", &["radius + 500"]);
}

#[test]
fn locals_persist_and_are_shared_with_closures() {
    let input = "local sqrt in math\nlocal n = 1\nlocal function next() n = n + 1 end\nnext()\nn, sqrt(16), _G.n\n\
                 local n = 10\nnext()\nn\n";
    Folder::new().piped("", input).prints("2\t4\tnil\n10\n");
}

#[test]
fn unfinished_input_continues_and_wrong_input_is_reported() {
    let output = Folder::new().piped("repl", "t = {\n1, [[a\nb]] }\nx = )\nerror 'no'\n#t\n");
    assert_eq!(output.stdout, "2\n");
    assert_contains(&output.stderr, &["found `)`", "stdin:1: no"]);
    Folder::new().piped("repl", "function f()\n").fails(&["end"]);
}

#[test]
fn languages_share_one_state() {
    let input = "k = 2;\nif (k > 2) { l = 1; }\nelse { l = 3; }\nq: quadrupole,\n l := l;\n:lang mad\nMADX.q.l\n1..3\n\
                 :lang lua\n1 .. 3\n";
    assert_contains(&Folder::new().piped("repl --lang madx", input).ok(), &["3\n1..3\n", "13"]);
}

#[test]
fn the_prompt_can_follow_a_script() {
    Folder::with(&[("a.mad", "t = {1, x = {2}}")]).piped("run -i a.mad", "t\n").prints("{ 1, x = { 2 } }\n");
}
