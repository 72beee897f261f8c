//! Any bytes, as bytecode.
#![no_main]

use madc::{Bytecode, bytecode};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let accepted = Bytecode::check(bytes.to_vec()).is_ok();
    match bytecode::read(bytes) {
        Ok(dump) => assert!(!bytecode::disassemble(&dump, |_| None).is_empty()),
        Err(error) => assert!(!accepted, "an unreadable dump passed the checks: {error}"),
    }
});
