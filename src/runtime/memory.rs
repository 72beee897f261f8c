//! Running out of memory ends a program with a message, never with an abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{Cursor, Write};

/// Refuses a large piece of work before it starts, so that the message can have its place and cause.
pub(crate) fn require(bytes: usize, purpose: &str) -> Result<(), String> {
    // SAFETY: `malloc` has no preconditions, and `free` takes whatever it returns.
    let has_room = unsafe {
        let probe = std::hint::black_box(libc::malloc(bytes.max(1)));
        libc::free(probe);
        !probe.is_null()
    };
    has_room
        .then_some(())
        .ok_or_else(|| format!("not enough memory for {purpose}, which needs {} MB", bytes >> 20))
}

/// The system's allocator, for an executable. Where Rust would abort, it prints an error and exits with 1.
/// LuaJIT's heap does not use it, so there the lack of memory stays an error that a program can catch.
pub struct Allocator;

fn checked(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() { give_up(size) } else { block }
}

#[cold]
fn give_up(size: usize) -> ! {
    const STANDARD_ERROR: libc::c_int = 2;
    let mut message = Cursor::new([0; 100]);
    writeln!(message, "madc: error: not enough memory: a further {} MB were refused", size.div_ceil(1 << 20))
        .ok();
    // SAFETY: none of the three calls allocates, and the message has that many bytes.
    unsafe {
        libc::fflush(std::ptr::null_mut());
        libc::write(STANDARD_ERROR, message.get_ref().as_ptr().cast(), message.position() as _);
        libc::_exit(1)
    }
}

// SAFETY: each method hands its arguments to `System`, and returns what that gives.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are the same.
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are the same.
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promises are the same.
        checked(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are the same.
        unsafe { System.dealloc(block, layout) }
    }
}
