//! Platform-specific: the C streams that programs write to.

use std::sync::atomic::{AtomicPtr, Ordering};

use mlua::{Table, Value};

use crate::runtime::Runtime;

static PROGRAM_OUTPUT: AtomicPtr<libc::FILE> = AtomicPtr::new(std::ptr::null_mut());

/// Writes out what the program has printed, and says whether all of it ever arrived.
pub fn flush_program_output() -> bool {
    let stream = PROGRAM_OUTPUT.load(Ordering::Relaxed);
    // SAFETY: it is C's `stdout`, which LuaJIT refuses to close.
    stream.is_null() || unsafe { libc::fflush(stream) == 0 && libc::ferror(stream) == 0 }
}

pub fn flush_all_files() {
    // SAFETY: a null stream stands for all that are open.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}

/// While this lives, what programs print goes to standard error, and so stays out of the results.
pub struct OutputDiversion(libc::c_int);

impl OutputDiversion {
    pub fn start() -> Self {
        // SAFETY: these only rearrange the standard descriptors.
        unsafe {
            let original = libc::dup(1);
            libc::dup2(2, 1);
            Self(original)
        }
    }
}

/// Writes to the real standard output.
impl std::io::Write for &OutputDiversion {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        // SAFETY: the descriptor is open while the diversion lives, and the length is that of the bytes.
        let written = unsafe { libc::write(self.0, bytes.as_ptr().cast(), bytes.len() as _) };
        usize::try_from(written).map_err(|_| std::io::Error::last_os_error())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

impl Drop for OutputDiversion {
    fn drop(&mut self) {
        flush_all_files();
        // SAFETY: the descriptor is the copy that `start` made.
        unsafe {
            libc::dup2(self.0, 1);
            libc::close(self.0);
        }
    }
}

/// `print` ignores write errors. This turns them into a failure however the process ends, `os.exit` too.
pub fn watch_program_output(runtime: &Runtime) -> mlua::Result<()> {
    extern "C" fn check() {
        if !flush_program_output() {
            let _ = std::io::Write::write_all(
                &mut std::io::stderr(),
                b"madc: cannot write to standard output; is the disk full?\n",
            );
            // SAFETY: the process is already exiting.
            unsafe { libc::_exit(1) }
        }
    }
    let stdout: Value = runtime.lua().globals().get::<Table>("io")?.get("stdout")?;
    // SAFETY: no user code has run yet, so this is LuaJIT's file object, which starts with its `FILE *`.
    let stream = unsafe { *stdout.to_pointer().cast::<*mut libc::FILE>() };
    if PROGRAM_OUTPUT.swap(stream, Ordering::Relaxed).is_null() {
        // SAFETY: `check` uses nothing that is gone at exit.
        unsafe { libc::atexit(check) };
    }
    Ok(())
}
