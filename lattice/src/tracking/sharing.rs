//! Spreads jobs over threads.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// Each thread takes the next job when it is free, as blocks that lose their particles end early and cores are not
/// equally quick. Threads that the system refuses are done without.
pub fn shared_out<Job: Sync, Outcome: Send + Sync>(
    jobs: &[Job],
    threads: usize,
    work: impl Fn(&Job) -> Outcome + Sync,
) -> Vec<Outcome> {
    let outcomes = Vec::from_iter(jobs.iter().map(|_| OnceLock::new()));
    let next = AtomicUsize::new(0);
    let take_jobs = || {
        let mut index = next.fetch_add(1, Ordering::Relaxed);
        while let Some(job) = jobs.get(index) {
            outcomes[index].get_or_init(|| work(job));
            index = next.fetch_add(1, Ordering::Relaxed);
        }
    };
    thread::scope(|scope| {
        for _ in 1..threads.min(jobs.len()) {
            let _ = thread::Builder::new().spawn_scoped(scope, take_jobs);
        }
        take_jobs();
    });
    outcomes.into_iter().filter_map(OnceLock::into_inner).collect()
}
