//! What the fuzz targets share.

use std::io;
use std::path::Path;

use madc::{Compiler, Files, Language, Options, Source, bytecode};

/// Every file holds the fuzzer's text, so includes are exercised without touching the disk.
struct Echo<'a>(&'a [u8]);

impl Files for Echo<'_> {
    fn read(&self, _: &Path) -> io::Result<Vec<u8>> {
        Ok(self.0[self.0.len() / 2..].to_vec())
    }
}

/// Compiling must end in a diagnostic that renders, or in bytecode that verifies.
pub fn compile(text: &[u8], language: Language) {
    let options = Options::default().with(|options| options.lenient = text.len() % 2 == 1);
    match Compiler::default().compile_with(&Source::text("fuzz", language, text), &options, &Echo(text)) {
        Ok(compiled) => {
            let dump = bytecode::read(&compiled.bytecode).expect("our dump reads");
            bytecode::verify(&dump).expect("our dump verifies");
        }
        Err(failure) => assert!(!failure.to_string().is_empty()),
    }
}

/// One word of `vocabulary` for each byte.
pub fn words(choices: &[u8], vocabulary: &str) -> Vec<u8> {
    let vocabulary: Vec<_> = vocabulary.split(' ').collect();
    choices
        .iter()
        .flat_map(|&choice| vocabulary[usize::from(choice) % vocabulary.len()].bytes().chain(*b" "))
        .collect()
}
