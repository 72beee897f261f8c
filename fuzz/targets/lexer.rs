//! Any bytes, as Lua and as MAD.
#![no_main]

use madc::Language;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    madc_fuzz::compile(text, Language::Lua);
    madc_fuzz::compile(text, Language::Mad);
});
