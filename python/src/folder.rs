//! Gives each instance a working directory of its own, as a process of its own would have.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::{env, io};

/// Platform-specific. Says whether this thread's working directory is now apart from the process's.
fn take_own_directory() -> bool {
    #[cfg(target_os = "linux")]
    // SAFETY: it changes nothing but what this thread shares. Containers may forbid it, which is then reported.
    return unsafe { libc::unshare(libc::CLONE_FS) } == 0;
    #[cfg(not(target_os = "linux"))]
    false
}

/// Does `work` in `folder`, and leaves there where it has gone to. The thread must be one that ends afterwards.
/// Where threads cannot have their own directories, instances take turns to borrow the process's.
pub fn working_in<T>(folder: &mut PathBuf, work: impl FnOnce() -> T) -> io::Result<T> {
    static BORROWING: Mutex<()> = Mutex::new(());
    let turn = (!take_own_directory()).then(|| BORROWING.lock().unwrap_or_else(PoisonError::into_inner));
    let lent = turn.as_ref().map(|_| env::current_dir()).transpose()?;
    if env::set_current_dir(&*folder).is_err() {
        // It has been removed, as temporary folders are. The process's then serves.
        *folder = env::current_dir()?;
    }
    let result = work();
    if let Ok(reached) = env::current_dir() {
        *folder = reached;
    }
    lent.map_or(Ok(()), env::set_current_dir)?;
    Ok(result)
}
