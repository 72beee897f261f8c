//! Compiles a large MAD-X file in pieces, on all cores.
//!
//! Each cut is a guess: after a line that ends in `;`. The cuts are right if all pieces compile, since a piece
//! that ends inside a comment, a string or a block does not. If any fails, the file is compiled whole, which
//! also gives any real error its proper place. Either way, nothing runs before all of it has compiled.

use std::sync::{Mutex, mpsc};
use std::thread;

use mlua::Lua;

use super::loader::{Loaded, Loader};
use super::threads::spawn_helper;
use crate::{Compiled, Language, Source};
use madc_compiler::Compiler;
use madc_grammar::source::{count_line_ends, decode, line_end_length};

const LEAST_FILE_SIZE: usize = 1 << 18;
/// Small pieces repeat more of each other's shapes and expressions, and large ones fall out of the cache.
const PIECE_SIZES: [usize; 2] = [3 << 15, 3 << 17];
/// One thread loads all the bytecode, and cannot keep up with more.
const MAX_THREADS: usize = 8;

/// Deals out the pieces in order, with their indices. They get smaller, so that all threads end together.
struct Cutter<'a> {
    rest: Source<'a>,
    index: usize,
}

impl<'a> Iterator for Cutter<'a> {
    type Item = (usize, Source<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        let text = Some(self.rest.bytes).filter(|text| !text.is_empty())?;
        let size = (text.len() / 4).clamp(PIECE_SIZES[0], PIECE_SIZES[1]).min(text.len());
        let mut statement_ends = memchr::memchr_iter(b';', &text[size..]).map(|at| size + at + 1);
        // The line end stays with the next piece, whose start then cannot pass for `#!` or a byte-order mark.
        let cut = statement_ends.find(|&at| line_end_length(&text[at..]) > 0).unwrap_or(text.len());
        let piece = Source { bytes: &text[..cut], ..self.rest.clone() };
        self.rest.bytes = &text[cut..];
        self.rest.first_line += count_line_ends(piece.bytes);
        self.index += 1;
        Some((self.index - 1, piece))
    }
}

impl Loader {
    /// Gives nothing if the source is to be compiled whole.
    pub(super) fn in_pieces(&mut self, lua: &Lua, source: &Source<'_>) -> Option<Loaded> {
        let options = &self.settings.options;
        if source.language != Language::MadX
            || source.bytes.len() < LEAST_FILE_SIZE
            || source.user_language(options).is_some()
        {
            return None;
        }
        let cores = thread::available_parallelism().ok()?.get();
        let threads =
            Some(cores.min(MAX_THREADS).min(source.bytes.len() / PIECE_SIZES[0])).filter(|&n| n > 1)?;
        // A wrong cut must fail, and not pass for a slip. So must all else that `--lenient` reads in its own way.
        let (is_lenient, options) =
            (options.lenient, &options.clone().with(|options| options.lenient = false));
        let text = decode(source.bytes.into()).ok()?;
        let cutter = Mutex::new(Cutter { rest: Source { bytes: &text, ..source.clone() }, index: 0 });
        let compile_next = |compiler: &mut Compiler| {
            let (index, piece) = cutter.lock().ok()?.next()?;
            let compiled = compiler.compile(&piece, options).ok();
            let compiled = compiled.filter(|compiled| !is_lenient || compiled.warnings.is_empty());
            if compiled.is_none() {
                cutter.lock().ok()?.rest.bytes = &[];
            }
            Some((index, compiled))
        };
        let mut pieces = Vec::new();
        let mut load = |loader: &mut Self, (index, compiled): (usize, Option<Compiled>)| {
            pieces.push((index, loader.bytecode(lua, &compiled?.into(), &source.name).ok()?));
            Some(())
        };
        thread::scope(|scope| {
            let (sender, finished) = mpsc::channel();
            for sender in std::iter::repeat_n(sender, threads - 1) {
                spawn_helper(scope, move || {
                    let mut compiler = Compiler::default();
                    std::iter::from_fn(|| compile_next(&mut compiler))
                        .try_for_each(|piece| sender.send(piece).ok())
                });
            }
            while let Some(own) = compile_next(&mut self.compiler) {
                // The helpers' pieces took the same stretch of time.
                self.compiling += own.1.as_ref()?.timings;
                [own].into_iter().chain(finished.try_iter()).try_for_each(|piece| load(self, piece))?;
            }
            finished.iter().try_for_each(|piece| load(self, piece))
        })?;
        pieces.sort_by_key(|&(index, _)| index);
        pieces.into_iter().map(|(_, piece)| piece).reduce(|mut whole, piece| {
            whole.rest.push(piece.function);
            whole.traits.size += piece.traits.size;
            whole
        })
    }
}
