//! Ctrl-C: makes the running code raise an error, so that its place is shown and its files are flushed.

use std::ffi::c_int;
use std::ptr;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};

use mlua::ffi::{self, lua_State};

use crate::runtime::Runtime;

static RUNNING: AtomicPtr<lua_State> = AtomicPtr::new(ptr::null_mut());
static IS_PENDING: AtomicBool = AtomicBool::new(false);

unsafe extern "C-unwind" fn raise(state: *mut lua_State, _: *mut ffi::lua_Debug) {
    IS_PENDING.store(false, SeqCst);
    // SAFETY: a hook may raise an error, and this frame holds nothing to drop.
    unsafe {
        ffi::lua_sethook(state, None, 0, 0);
        ffi::lua_pushstring(state, c"interrupted".as_ptr());
        ffi::lua_error(state);
    }
}

extern "C" fn on_signal(signal: c_int) {
    // SAFETY: `lua_sethook` is made to be called from a signal handler, and the state is alive while it is
    // in `RUNNING`. The other calls are async-signal-safe.
    unsafe {
        // A compiled loop never looks at the hook, so the second Ctrl-C is the way out of it.
        if IS_PENDING.swap(true, SeqCst) {
            libc::_exit(128 + signal);
        }
        let state = RUNNING.load(SeqCst);
        if !state.is_null() {
            ffi::lua_sethook(state, Some(raise), ffi::LUA_MASKCOUNT, 1);
        }
        libc::signal(libc::SIGINT, on_signal as *const () as libc::sighandler_t);
    }
}

pub fn allowing_interrupts<T>(runtime: &Runtime, work: impl FnOnce() -> T) -> T {
    RUNNING.store(runtime.raw_state(), SeqCst);
    // SAFETY: see `on_signal`.
    let previous = unsafe { libc::signal(libc::SIGINT, on_signal as *const () as libc::sighandler_t) };
    let result = work();
    // SAFETY: this restores the handler, and removes a hook that has not had its turn.
    unsafe {
        libc::signal(libc::SIGINT, previous);
        if IS_PENDING.swap(false, SeqCst) {
            ffi::lua_sethook(runtime.raw_state(), None, 0, 0);
        }
    }
    RUNNING.store(ptr::null_mut(), SeqCst);
    result
}

static HAS_COME: AtomicBool = AtomicBool::new(false);

/// While this lives, Ctrl-C is only noted, for work that looks for it and stops in good order.
pub struct Noting(libc::sighandler_t);

impl Noting {
    pub fn start() -> Self {
        extern "C" fn note(_: c_int) {
            HAS_COME.store(true, SeqCst);
        }
        // SAFETY: the handler only sets an atomic flag.
        Self(unsafe { libc::signal(libc::SIGINT, note as *const () as libc::sighandler_t) })
    }
}

impl Drop for Noting {
    fn drop(&mut self) {
        // SAFETY: this restores the handler that was there.
        unsafe { libc::signal(libc::SIGINT, self.0) };
    }
}

pub fn has_come() -> bool {
    HAS_COME.load(SeqCst)
}
