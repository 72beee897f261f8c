//! Platform-specific: runs each case in a copy of this process, so that all start from the same state.

use std::io::{self, PipeReader, Read, Write};
use std::os::fd::AsRawFd;

use crate::cli::{Outcome, console, process};

struct Worker {
    case: usize,
    process: libc::pid_t,
    answer: PipeReader,
}

impl Worker {
    fn start(case: usize, work: &impl Fn(usize) -> String) -> io::Result<Self> {
        let (answer, mut writer) = io::pipe()?;
        // SAFETY: this process has one thread. The child leaves by `_exit`, and never returns from here.
        unsafe {
            match libc::fork() {
                -1 => Err(io::Error::last_os_error()),
                0 => {
                    drop(answer);
                    let text = work(case);
                    process::flush_all_files();
                    libc::_exit(writer.write_all(text.as_bytes()).is_err().into())
                }
                process => Ok(Self { case, process, answer }),
            }
        }
    }

    /// The answer, or else what became of the process.
    fn finish(mut self) -> Result<String, String> {
        let (mut text, mut status) = (String::new(), 0);
        let read = self.answer.read_to_string(&mut text);
        // SAFETY: it is our own child.
        unsafe { libc::waitpid(self.process, &mut status, 0) };
        match status {
            0 if read.is_ok() && !text.is_empty() => Ok(text),
            _ if libc::WIFSIGNALED(status) => {
                Err(format!("the case was ended by signal {}", libc::WTERMSIG(status)))
            }
            _ => Err(format!(
                "the job left with status {} before its results were collected",
                libc::WEXITSTATUS(status)
            )),
        }
    }
}

fn first_to_answer(workers: &[Worker]) -> usize {
    let watch =
        |worker: &Worker| libc::pollfd { fd: worker.answer.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    let mut watched: Vec<_> = workers.iter().map(watch).collect();
    // SAFETY: the pointer and length are those of the list. If it fails, waiting for the oldest is right too.
    unsafe { libc::poll(watched.as_mut_ptr(), watched.len() as libc::nfds_t, -1) };
    watched.iter().position(|each| each.revents != 0).unwrap_or(0)
}

pub fn run(
    cases: &[usize],
    jobs: usize,
    work: impl Fn(usize) -> String,
    mut record: impl FnMut(usize, Result<String, String>) -> Outcome,
) -> Outcome {
    // Or else each copy would write out what is waiting in the buffers.
    process::flush_all_files();
    let (mut waiting, mut workers) = (cases.iter(), Vec::new());
    loop {
        while workers.len() < jobs
            && let Some(&case) = waiting.next()
        {
            workers.push(
                Worker::start(case, &work)
                    .map_err(|error| console::fault(format!("cannot start case {case}: {error}")))?,
            );
        }
        if workers.is_empty() {
            return Ok(());
        }
        let worker = workers.remove(first_to_answer(&workers));
        record(worker.case, worker.finish())?;
    }
}
