//! Keeps deep recursion from overflowing the stack.

/// Runs one step of a recursion that is as deep as a chain of operators is long.
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
