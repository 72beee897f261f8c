//! Compiles the two halves of a large MAD-X file at the same time.
//!
//! The cut is a guess: after the first line beyond the middle that ends in `;`. It is right if both halves
//! compile, since a half that ends inside a comment, a string or a block does not. If either fails, the file
//! is compiled whole, which also gives any real error its proper place.

use std::thread;

use mlua::Lua;

use super::loader::{Loaded, Loader};
use super::threads::spawn_helper;
use crate::source::{decode, line_end_length};
use crate::{Compiler, Failure, Language, Source};

const LEAST_SIZE: usize = 1 << 18;

impl Loader {
    pub(super) fn in_halves(&mut self, lua: &Lua, source: &Source<'_>) -> Option<Result<Loaded, Failure>> {
        if source.language != Language::MadX
            || source.bytes.len() < LEAST_SIZE
            || thread::available_parallelism().ok()?.get() < 2
        {
            return None;
        }
        let text = decode(source.bytes.into()).ok()?;
        // This thread also loads its part while the other is still compiling.
        let middle = text.len() / 100 * 47;
        let line_end = memchr::memchr_iter(b';', &text[middle..])
            .map(|at| middle + at + 1)
            .find(|&at| line_end_length(&text[at..]) > 0)?;
        let (first, second) = text.split_at(line_end);
        let options = &self.settings.options.clone();
        let (first, second) = thread::scope(|scope| {
            let later = spawn_helper(scope, || {
                let first_line = source.first_line + crate::source::count_line_ends(first);
                Compiler::default().compile(&Source { bytes: second, first_line, ..source.clone() }, options)
            });
            let first = self.compiler.compile(&Source { bytes: first, ..source.clone() }, options);
            let first = first.map(|half| (half.timings, self.bytecode(lua, &half.into(), &source.name)));
            Some((first.ok()?, later?.join().ok()?.ok()?))
        })?;
        // The other half took the same stretch of time.
        self.compiling += first.0;
        let (first, second) = (first.1, self.bytecode(lua, &second.into(), &source.name));
        Some(first.and_then(|first| {
            second.map(|second| Loaded {
                rest: Some(second.function),
                size: first.size + second.size,
                ..first
            })
        }))
    }
}
