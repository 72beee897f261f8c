//! The memory of one LuaJIT state.
//!
//! Nearly all of LuaJIT's objects are small, and it tells their size when it frees them. So they need no
//! header, no locking and no search: each size class cuts its blocks from pages of its own. A page whose blocks
//! have all come back serves any class next, in the order of its addresses again. Larger objects go to the C
//! library.

mod pages;
#[cfg(test)]
mod tests;

use std::ffi::c_void;
use std::ptr::{self, NonNull};

use self::pages::{PAGE_SIZE, Pages};

/// Classes are a grain apart up to `LARGEST_FINE`, and a coarse grain apart beyond.
const GRAIN: usize = 8;
const LARGEST_FINE: usize = 256;
const COARSE_GRAIN: usize = 48;
const LARGEST_SMALL: usize = 1024;
const CLASS_COUNT: usize = class_of(LARGEST_SMALL) + 1;

/// `size` is from 1 to `LARGEST_SMALL`.
#[inline]
const fn class_of(size: usize) -> usize {
    if size <= LARGEST_FINE {
        (size - 1) / GRAIN
    } else {
        LARGEST_FINE / GRAIN + (size - LARGEST_FINE - 1) / COARSE_GRAIN
    }
}

const fn block_size(class: usize) -> usize {
    match (class + 1).checked_sub(LARGEST_FINE / GRAIN) {
        Some(coarse) => LARGEST_FINE + coarse * COARSE_GRAIN,
        None => (class + 1) * GRAIN,
    }
}

/// The start of a page. It fills a cache line, so that no table straddles two.
#[repr(align(64))]
struct Header {
    /// The blocks that have come back. Each starts with the address of the next.
    returned: *mut u8,
    /// How many have not: those in use, and those that the class has ready.
    absent: usize,
    capacity: usize,
    /// While `returned` is not null, the page is in its class's list.
    previous: *mut Header,
    next: *mut Header,
}

struct Class {
    block_size: usize,
    /// Blocks to hand out, linked as in `Header::returned`.
    ready: *mut u8,
    /// And more of them, side by side in the newest page.
    fresh: *mut u8,
    fresh_end: *mut u8,
    /// The first of the pages that have returned blocks.
    reusable: *mut Header,
}

impl Class {
    /// # Safety
    /// `page` is in this class's list.
    #[inline]
    unsafe fn unlist(&mut self, page: *mut Header) {
        // SAFETY: the list links the headers of live pages.
        unsafe {
            let Header { previous, next, .. } = *page;
            *previous.as_mut().map_or(&mut self.reusable, |previous| &mut previous.next) = next;
            if let Some(next) = next.as_mut() {
                next.previous = previous;
            }
        }
    }
}

pub struct Heap {
    classes: [Class; CLASS_COUNT],
    pages: Pages,
}

impl Heap {
    pub fn new() -> Self {
        let class = |index| Class {
            block_size: block_size(index),
            ready: ptr::null_mut(),
            fresh: ptr::null_mut(),
            fresh_end: ptr::null_mut(),
            reusable: ptr::null_mut(),
        };
        Self { classes: std::array::from_fn(class), pages: Pages::default() }
    }

    /// `size` is not 0. Null if there is no memory left.
    #[inline]
    fn take(&mut self, size: usize) -> *mut u8 {
        if size > LARGEST_SMALL {
            // SAFETY: `malloc` has no preconditions.
            return unsafe { libc::malloc(size).cast() };
        }
        let class = &mut self.classes[class_of(size)];
        if class.fresh != class.fresh_end {
            let after = class.fresh.wrapping_add(class.block_size);
            return std::mem::replace(&mut class.fresh, after);
        }
        if class.ready.is_null() {
            return self.refill_and_take(size);
        }
        // SAFETY: `give_back` wrote the link at the start of this block, which is aligned to a grain.
        let next = unsafe { class.ready.cast::<*mut u8>().read() };
        std::mem::replace(&mut class.ready, next)
    }

    #[inline(never)]
    fn refill_and_take(&mut self, size: usize) -> *mut u8 {
        let class = &mut self.classes[class_of(size)];
        let page = class.reusable;
        if !page.is_null() {
            // SAFETY: it is the first in the list.
            unsafe {
                class.unlist(page);
                class.ready = std::mem::take(&mut (*page).returned);
                (*page).absent = (*page).capacity;
            }
        } else if let Some(page) = self.pages.take() {
            let (capacity, none) = ((PAGE_SIZE - size_of::<Header>()) / class.block_size, ptr::null_mut());
            let header =
                Header { returned: ptr::null_mut(), absent: capacity, capacity, previous: none, next: none };
            // SAFETY: the page is aligned, and nothing else refers to it.
            unsafe { page.cast().write(header) };
            class.fresh = page.as_ptr().wrapping_add(size_of::<Header>());
            class.fresh_end = class.fresh.wrapping_add(capacity * class.block_size);
        } else {
            return ptr::null_mut();
        }
        self.take(size)
    }

    /// # Safety
    /// `block` came from `take` with a size of the same class, and is not used again.
    #[inline]
    unsafe fn give_back(&mut self, block: *mut u8, size: usize) {
        // SAFETY: a large block is the C library's. A small one holds a grain, and its page has a header.
        unsafe {
            if size > LARGEST_SMALL {
                return libc::free(block.cast());
            }
            let page = block.map_addr(|address| address & !(PAGE_SIZE - 1)).cast::<Header>();
            let earlier = std::mem::replace(&mut (*page).returned, block);
            block.cast::<*mut u8>().write(earlier);
            (*page).absent -= 1;
            if earlier.is_null() || (*page).absent == 0 {
                self.relist(page, size);
            }
        }
    }

    /// # Safety
    /// `page` serves this size, and has just got back its first block or its last. It has more than one.
    #[inline(never)]
    unsafe fn relist(&mut self, page: *mut Header, size: usize) {
        let class = &mut self.classes[class_of(size)];
        // SAFETY: the first returned block puts a page in the list, so it is there when the last comes.
        unsafe {
            if (*page).absent == 0 {
                class.unlist(page);
                return self.pages.give_back(NonNull::new_unchecked(page.cast()));
            }
            let next = std::mem::replace(&mut class.reusable, page);
            ((*page).previous, (*page).next) = (ptr::null_mut(), next);
            if let Some(next) = next.as_mut() {
                next.previous = page;
            }
        }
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
        // SAFETY: as the caller promises.
        unsafe {
            let (heap, block) = (&mut *heap.cast::<Self>(), block.cast::<u8>());
            match (block.is_null(), size) {
                (true, 0) => ptr::null_mut(),
                (true, _) => heap.take(size).cast(),
                (false, 0) => {
                    heap.give_back(block, old_size);
                    ptr::null_mut()
                }
                (false, _) => heap.move_block(block, old_size, size).cast(),
            }
        }
    }

    /// # Safety
    /// As for `give_back`, unless the result is null. `size` is not 0.
    #[inline(never)]
    unsafe fn move_block(&mut self, block: *mut u8, old_size: usize, size: usize) -> *mut u8 {
        // SAFETY: the block is copied only as far as both sizes reach.
        unsafe {
            if old_size.min(size) > LARGEST_SMALL {
                return libc::realloc(block.cast(), size).cast();
            }
            let moved = self.take(size);
            if !moved.is_null() {
                ptr::copy_nonoverlapping(block, moved, old_size.min(size));
                self.give_back(block, old_size);
            }
            moved
        }
    }
}
