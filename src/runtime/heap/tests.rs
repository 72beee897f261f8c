//! The heap under use, without LuaJIT.

use super::*;

/// A block that holds one byte throughout, so that another one overlapping it shows.
struct Block {
    start: *mut u8,
    size: usize,
    byte: u8,
}

impl Block {
    fn none() -> Self {
        Self { start: ptr::null_mut(), size: 0, byte: 0 }
    }

    fn resize(&mut self, heap: &mut Heap, size: usize, byte: u8) {
        let holds = |start: *mut u8, length| {
            // SAFETY: it is asked only about bytes that have been filled.
            (0..length).all(|offset| unsafe { *start.add(offset) } == self.byte)
        };
        assert!(holds(self.start, self.size), "a block of {} bytes was overwritten", self.size);
        // SAFETY: the block came from this heap with this size.
        let start =
            unsafe { Heap::resize(ptr::from_mut(heap).cast(), self.start.cast(), self.size, size) }.cast();
        assert!(holds(start, self.size.min(size)), "contents were lost between {} and {size}", self.size);
        assert!(start.addr() % GRAIN == 0 && start.is_null() == (size == 0));
        // SAFETY: the block has this size now.
        unsafe { start.write_bytes(byte, size) };
        *self = Self { start, size, byte };
    }
}

#[test]
fn each_size_gets_the_smallest_class_that_holds_it() {
    for size in 1..=LARGEST_SMALL {
        let class = class_of(size);
        assert!(size <= block_size(class) && (class == 0 || size > block_size(class - 1)), "{size}");
    }
}

#[test]
fn blocks_keep_their_contents_whatever_happens_to_the_others() {
    let (mut heap, mut random) = (Heap::new(), fastrand::Rng::with_seed(1));
    let mut blocks: Vec<_> = (0..3000).map(|_| Block::none()).collect();
    for largest in [16, 1100, 64, 300, 0, 2000, 24, 0] {
        for _ in 0..20_000 {
            let size = if random.bool() { random.usize(..=largest) } else { 0 };
            blocks[random.usize(..3000)].resize(&mut heap, size, random.u8(..));
        }
    }
    blocks.iter_mut().for_each(|block| block.resize(&mut heap, 0, 0));
}

#[test]
fn memory_freed_by_one_size_serves_the_others() {
    const LIVE_BYTES: usize = 2 << 20;
    let mut heap = Heap::new();
    let sizes_reached = (1..CLASS_COUNT).step_by(3).map(block_size).map(|size| {
        let mut blocks: Vec<_> = (0..LIVE_BYTES / size).map(|_| Block::none()).collect();
        blocks.iter_mut().for_each(|block| block.resize(&mut heap, size, 1));
        blocks.iter_mut().for_each(|block| block.resize(&mut heap, 0, 0));
        heap.pages.size()
    });
    let sizes_reached: Vec<_> = sizes_reached.collect();
    assert!(
        sizes_reached.len() * LIVE_BYTES > sizes_reached[0],
        "without reuse, the heap would have to grow"
    );
    assert_eq!(sizes_reached.first(), sizes_reached.last());
}
