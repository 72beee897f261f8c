//! Platform-specific: how the process is set up, for closed pipes and for memory.

/// Rust ignores SIGPIPE, which would leave `madc run endless.mad | head` running for ever.
pub fn end_quietly_on_closed_pipe() {
    #[cfg(unix)]
    {
        extern "C" fn leave(signal: libc::c_int) {
            // SAFETY: `_exit` may be called in a signal handler. The status is the one that shells report.
            unsafe { libc::_exit(128 + signal) }
        }
        // SAFETY: the handler touches no state.
        unsafe { libc::signal(libc::SIGPIPE, leave as *const () as libc::sighandler_t) };
    }
}

/// By default glibc comes to serve even large buffers from its heap, where each one that grows leaves a hole.
pub fn keep_large_buffers_mapped() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it only sets a parameter, before any other thread exists.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 19)
    };
}

/// For running programs, where page faults would be a third of the time to load a lattice: serves buffers of
/// a few megabytes from the heap, where they are reused, and asks for huge pages beyond its first part.
pub fn prefer_huge_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these calls set parameters and give advice, before any other thread exists. The probe is only
    // there to make the heap grow now, and the range lies inside what it grows by.
    unsafe {
        const RESERVE: usize = 32 << 20;
        const HUGE_PAGE: usize = 2 << 20;
        /// Enough for a short program, which would lose more by clearing a huge page than it gains.
        const SMALL_PAGES: usize = 7 << 17;
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
        libc::mallopt(libc::M_TOP_PAD, RESERVE as i32);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * RESERVE as i32);
        libc::mallopt(libc::M_ARENA_MAX, 1);
        let probe = std::hint::black_box(libc::malloc(SMALL_PAGES));
        let start = probe.map_addr(|address| (address + SMALL_PAGES).next_multiple_of(HUGE_PAGE));
        libc::madvise(start, RESERVE - 2 * HUGE_PAGE, libc::MADV_HUGEPAGE);
        let surplus = start.addr() - probe.addr() - SMALL_PAGES;
        libc::free(probe);
        // Never touched, so it takes no memory.
        std::hint::black_box(libc::malloc(surplus));
    }
}
