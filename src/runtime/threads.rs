//! Starts threads that share a short job with their caller.

use std::thread::{self, Scope, ScopedJoinHandle};

/// As much as a main thread has, which the compiler's limits on nesting count on.
const STACK_SIZE: usize = 8 << 20;

/// Gives nothing if the system refuses a thread.
///
/// Linux may start a thread on its parent's core while another is idle, and take 10 ms to move it, which is
/// most of such a job. So the parent gives way for a moment, and the helper moves itself.
pub fn spawn_helper<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    let parents_core = cores::current();
    let helper = thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, move || {
        if let Some(core) = parents_core.filter(|&core| cores::current() == Some(core)) {
            cores::leave(core);
        }
        work()
    });
    thread::yield_now();
    helper.ok()
}

/// Platform-specific.
#[cfg(target_os = "linux")]
mod cores {
    pub fn current() -> Option<usize> {
        // SAFETY: it has no preconditions.
        let core = unsafe { libc::sched_getcpu() };
        usize::try_from(core).ok().filter(|&core| core < libc::CPU_SETSIZE as usize)
    }

    /// Moves this thread to another of the cores that it may use, if there is one, without binding it there.
    pub fn leave(core: usize) {
        const SIZE: usize = size_of::<libc::cpu_set_t>();
        // SAFETY: a set is plain bits, of this size, and `current` gives only cores that fit in one.
        unsafe {
            let mut allowed = std::mem::zeroed();
            if libc::sched_getaffinity(0, SIZE, &mut allowed) == 0 {
                let mut others = allowed;
                libc::CPU_CLR(core, &mut others);
                libc::sched_setaffinity(0, SIZE, &others);
                libc::sched_setaffinity(0, SIZE, &allowed);
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod cores {
    pub fn current() -> Option<usize> {
        None
    }

    pub fn leave(_core: usize) {}
}
