//! The memory of one LuaJIT state.
//!
//! Nearly all of LuaJIT's objects are small, and it tells their size when it frees them. So they need no
//! header, no locking and no search: each size has a list of free blocks, refilled from large chunks. Chunks
//! are returned only when the state closes. Larger objects go to the C library.

use std::alloc::{self, Layout};
use std::ffi::c_void;
use std::ptr;

const GRAIN: usize = 8;
const LARGEST_SMALL: usize = 512;
/// A short program touches only a part of its first chunk. Later ones consist of huge pages, whose one fault
/// costs far less than the 512 that it replaces.
const FIRST_CHUNK: Layout = layout(1 << 18, 64);
const LATER_CHUNK: Layout = layout(1 << 24, 1 << 21);

const fn layout(size: usize, alignment: usize) -> Layout {
    match Layout::from_size_align(size, alignment) {
        Ok(layout) => layout,
        Err(_) => panic!("the alignment is a power of two"),
    }
}

pub struct Heap {
    /// By size in grains. A free block starts with the address of the next.
    free: [*mut u8; LARGEST_SMALL / GRAIN + 1],
    /// What is left of the newest chunk.
    unused: *mut u8,
    unused_size: usize,
    chunks: Vec<(*mut u8, Layout)>,
}

impl Heap {
    pub fn new() -> Self {
        Self { free: [ptr::null_mut(); _], unused: ptr::null_mut(), unused_size: 0, chunks: Vec::new() }
    }

    /// Null if there is no memory left.
    #[inline]
    fn take(&mut self, size: usize) -> *mut u8 {
        let grains = size.div_ceil(GRAIN);
        let Some(list) = self.free.get_mut(grains) else {
            // SAFETY: `malloc` has no preconditions.
            return unsafe { libc::malloc(size).cast() };
        };
        if !list.is_null() {
            // SAFETY: `give_back` wrote the link at the start of this block, which is aligned to a grain.
            return unsafe { std::mem::replace(list, list.cast::<*mut u8>().read()) };
        }
        if self.unused_size < grains * GRAIN && !self.add_chunk() {
            return ptr::null_mut();
        }
        let block = self.unused;
        (self.unused, self.unused_size) =
            (block.wrapping_add(grains * GRAIN), self.unused_size - grains * GRAIN);
        block
    }

    /// # Safety
    /// `block` came from `take` with this `size`, which is not 0, and is not used again.
    #[inline]
    unsafe fn give_back(&mut self, block: *mut u8, size: usize) {
        // SAFETY: a small block holds at least one grain, and a large one is the C library's.
        unsafe {
            match self.free.get_mut(size.div_ceil(GRAIN)) {
                Some(list) => block.cast::<*mut u8>().write(std::mem::replace(list, block)),
                None => libc::free(block.cast()),
            }
        }
    }

    #[cold]
    fn add_chunk(&mut self) -> bool {
        let layout = if self.chunks.is_empty() { FIRST_CHUNK } else { LATER_CHUNK };
        // SAFETY: the size is not zero.
        let chunk = unsafe { alloc::alloc(layout) };
        if chunk.is_null() {
            return false;
        }
        // Platform-specific: Linux is often set up to give huge pages only on request.
        #[cfg(target_os = "linux")]
        if layout == LATER_CHUNK {
            // SAFETY: the range is ours, and the advice does not change its contents.
            unsafe { libc::madvise(chunk.cast(), layout.size(), libc::MADV_HUGEPAGE) };
        }
        self.chunks.push((chunk, layout));
        (self.unused, self.unused_size) = (chunk, layout.size());
        true
    }

    /// LuaJIT's `lua_Alloc`.
    ///
    /// # Safety
    /// `heap` is a `Heap` that nothing else is using. `block` is null, or came from it with `old_size`.
    pub unsafe extern "C" fn resize(
        heap: *mut c_void,
        block: *mut c_void,
        old_size: usize,
        size: usize,
    ) -> *mut c_void {
        // SAFETY: as the caller promises. A moved block is copied only as far as both sizes reach.
        unsafe {
            let (heap, block) = (&mut *heap.cast::<Self>(), block.cast::<u8>());
            if block.is_null() {
                return if size == 0 { ptr::null_mut() } else { heap.take(size).cast() };
            }
            if size == 0 {
                heap.give_back(block, old_size);
                return ptr::null_mut();
            }
            if old_size.min(size) > LARGEST_SMALL {
                return libc::realloc(block.cast(), size);
            }
            let moved = heap.take(size);
            if !moved.is_null() {
                ptr::copy_nonoverlapping(block, moved, old_size.min(size));
                heap.give_back(block, old_size);
            }
            moved.cast()
        }
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        for &(chunk, layout) in &self.chunks {
            // SAFETY: it was allocated with this layout, and the state that used it is closed.
            unsafe { alloc::dealloc(chunk, layout) };
        }
    }
}
