//! Spreads jobs over threads.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::thread;

/// `advance` takes a job a little further, and says whether there is more to do. Jobs then wait their turn again, so
/// all end together, though blocks lose their particles and cores are not equally quick. Threads that the system
/// refuses are done without.
pub fn share_out<Job: Send>(jobs: &mut [Job], threads: usize, advance: impl Fn(&mut Job) -> bool + Sync) {
    let helpers = threads.min(jobs.len()).saturating_sub(1);
    let waiting = Mutex::new(VecDeque::from_iter(jobs));
    let exchange = |unfinished| {
        let mut waiting = waiting.lock().ok()?;
        waiting.extend(unfinished);
        waiting.pop_front()
    };
    let take_jobs = || {
        let mut unfinished = None;
        while let Some(job) = exchange(unfinished) {
            unfinished = advance(job).then_some(job);
        }
    };
    thread::scope(|scope| {
        for _ in 0..helpers {
            let _ = thread::Builder::new().spawn_scoped(scope, take_jobs);
        }
        take_jobs();
    });
}
