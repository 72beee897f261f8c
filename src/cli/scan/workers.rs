//! Platform-specific: runs each case in a copy of this process, so that all start from the same state.

use std::io::{self, PipeReader, Read, Write};
use std::os::fd::AsRawFd;

use super::loaded::Answer;
use super::results::KILLED;
use crate::cli::{Outcome, console, interrupt, streams};

struct Worker {
    case: usize,
    process: libc::pid_t,
    answer: PipeReader,
}

impl Worker {
    fn start(case: usize, work: &impl Fn(usize) -> Answer) -> io::Result<Self> {
        let (answer, mut writer) = io::pipe()?;
        // SAFETY: this process has one thread. The child leaves by `_exit`, and never returns from here.
        unsafe {
            match libc::fork() {
                -1 => Err(io::Error::last_os_error()),
                0 => {
                    drop(answer);
                    libc::signal(libc::SIGINT, libc::SIG_DFL);
                    let answer = work(case).encode();
                    streams::flush_all_files();
                    libc::_exit(writer.write_all(&answer).is_err().into())
                }
                process => Ok(Self { case, process, answer }),
            }
        }
    }

    fn abandon(self) {
        // SAFETY: it is our own child, which has not been waited for.
        unsafe { libc::kill(self.process, libc::SIGKILL) };
        drop(self.finish());
    }

    /// The answer, or else what became of the process.
    fn finish(mut self) -> Result<Answer, String> {
        let (mut text, mut status) = (Vec::new(), 0);
        let read = self.answer.read_to_end(&mut text);
        // SAFETY: it is our own child.
        unsafe { libc::waitpid(self.process, &mut status, 0) };
        match status {
            0 if read.is_ok() && !text.is_empty() => Ok(Answer::decode(&text)),
            _ if libc::WIFSIGNALED(status) => Err(format!("{KILLED}{}", libc::WTERMSIG(status))),
            _ => Err(format!(
                "the job left with status {} before its results were collected",
                libc::WEXITSTATUS(status)
            )),
        }
    }
}

/// Nothing if none answers soon, so that the caller can look for a Ctrl-C.
fn first_to_answer(workers: &[Worker]) -> Option<usize> {
    const PATIENCE_IN_MILLISECONDS: libc::c_int = 200;
    let watch =
        |worker: &Worker| libc::pollfd { fd: worker.answer.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    let mut watched: Vec<_> = workers.iter().map(watch).collect();
    // SAFETY: the pointer and length are those of the list.
    unsafe { libc::poll(watched.as_mut_ptr(), watched.len() as libc::nfds_t, PATIENCE_IN_MILLISECONDS) };
    watched.iter().position(|each| each.revents != 0)
}

/// Ends early at a Ctrl-C, without recording the cases that it cuts short.
pub fn run(
    mut waiting: impl Iterator<Item = usize>,
    jobs: usize,
    work: impl Fn(usize) -> Answer,
    mut record: impl FnMut(usize, Result<Answer, String>) -> Outcome,
) -> Outcome {
    // Or else each copy would write out what is waiting in the buffers.
    streams::flush_all_files();
    let mut workers = Vec::new();
    loop {
        while workers.len() < jobs
            && let Some(case) = waiting.next()
        {
            workers.push(
                Worker::start(case, &work)
                    .map_err(|error| console::fault(format!("cannot start case {case}: {error}")))?,
            );
        }
        if workers.is_empty() {
            return Ok(());
        }
        let answered = first_to_answer(&workers);
        if interrupt::has_come() {
            workers.into_iter().for_each(Worker::abandon);
            return Ok(());
        }
        if let Some(worker) = answered.map(|index| workers.remove(index)) {
            record(worker.case, worker.finish())?;
        }
    }
}
