//! Many short lists stored end to end, each known by a four-byte handle.

use std::marker::PhantomData;
use std::ops::Index;

#[derive(Debug)]
pub struct List<T>(u32, PhantomData<T>);

impl<T> List<T> {
    pub const EMPTY: Self = Self(0, PhantomData);
}

impl<T> Clone for List<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for List<T> {}

pub struct Pool<T> {
    items: Vec<T>,
    /// List `n` runs from `bounds[n]` to `bounds[n + 1]`.
    bounds: Vec<u32>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self { items: Vec::new(), bounds: vec![0, 0] }
    }
}

impl<T: Copy> Pool<T> {
    pub fn clear(&mut self) {
        self.items.clear();
        self.bounds.truncate(2);
    }

    /// Of all lists.
    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    #[inline]
    pub fn add(&mut self, items: impl IntoIterator<Item = T>) -> List<T> {
        self.items.extend(items);
        self.close()
    }

    /// Moves the last `count` items of a parser's stack into a new list.
    #[inline]
    pub fn take(&mut self, stack: &mut Vec<T>, count: usize) -> List<T> {
        let rest = stack.len() - count;
        if rest == 0 && count > self.items.len().max(1 << 12) {
            // A list that dwarfs all others keeps its buffer, rather than exist twice.
            stack.splice(..0, self.items.drain(..));
            std::mem::swap(stack, &mut self.items);
        } else {
            self.items.extend_from_slice(&stack[rest..]);
            stack.truncate(rest);
        }
        self.close()
    }

    #[inline]
    fn close(&mut self) -> List<T> {
        self.bounds.push(self.items.len() as u32);
        List(self.bounds.len() as u32 - 2, PhantomData)
    }

    #[inline]
    fn range(&self, list: List<T>) -> std::ops::Range<usize> {
        self.bounds[list.0 as usize] as usize..self.bounds[list.0 as usize + 1] as usize
    }

    pub fn get_mut(&mut self, list: List<T>) -> &mut [T] {
        let range = self.range(list);
        &mut self.items[range]
    }
}

impl<T: Copy> Index<List<T>> for Pool<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: List<T>) -> &[T] {
        &self.items[self.range(list)]
    }
}
