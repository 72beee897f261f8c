//! Hands out pages, each aligned to its size, and takes them back for any other use. The system gets them
//! back only when the state closes.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::NonNull;

pub const PAGE_SIZE: usize = 1 << 13;

/// A short program touches only a part of its first chunk. Later ones consist of huge pages, whose one fault
/// costs far less than the 512 that it replaces.
const FIRST_CHUNK: Layout = layout(80 * PAGE_SIZE, PAGE_SIZE);
const LATER_CHUNK: Layout = layout(1 << 24, 1 << 21);

const fn layout(size: usize, alignment: usize) -> Layout {
    match Layout::from_size_align(size, alignment) {
        Ok(layout) => layout,
        Err(_) => panic!("the alignment is a power of two"),
    }
}

#[derive(Default)]
pub struct Pages {
    /// The next one to be taken is last. There is room for all, so that giving one back cannot fail.
    spare: Vec<NonNull<u8>>,
    chunks: Vec<(NonNull<u8>, Layout)>,
}

impl Pages {
    pub fn take(&mut self) -> Option<NonNull<u8>> {
        if self.spare.is_empty() {
            self.add_chunk()?;
        }
        self.spare.pop()
    }

    pub fn give_back(&mut self, page: NonNull<u8>) {
        self.spare.push(page);
    }

    /// Of all chunks, in bytes.
    pub fn size(&self) -> usize {
        self.chunks.iter().map(|(_, layout)| layout.size()).sum()
    }

    #[cold]
    fn add_chunk(&mut self) -> Option<()> {
        let layout = if self.chunks.is_empty() { FIRST_CHUNK } else { LATER_CHUNK };
        self.spare.try_reserve((self.size() + layout.size()) / PAGE_SIZE).ok()?;
        // SAFETY: the size is not zero.
        let chunk = NonNull::new(unsafe { System.alloc(layout) })?;
        // Platform-specific: Linux is often set up to give huge pages only on request.
        #[cfg(target_os = "linux")]
        if layout == LATER_CHUNK {
            // SAFETY: the range is ours, and the advice does not change its contents.
            unsafe { libc::madvise(chunk.as_ptr().cast(), layout.size(), libc::MADV_HUGEPAGE) };
        }
        self.chunks.push((chunk, layout));
        // SAFETY: each offset is inside the chunk.
        self.spare
            .extend((0..layout.size()).step_by(PAGE_SIZE).rev().map(|offset| unsafe { chunk.add(offset) }));
        Some(())
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        for &(chunk, layout) in &self.chunks {
            // SAFETY: it was allocated with this layout, and the state that used it is closed.
            unsafe { System.dealloc(chunk.as_ptr(), layout) };
        }
    }
}
