//! Any bytes, and any sequence of words, as MAD-X.
#![no_main]

use madc::Language;

const WORDS: &str = "a b q k1 knl at from type l 1 0.5 2d1 's' pi sin exist table tabstring quadrupole sequence endsequence \
    line macro exec if elseif else while const int beam beta0 value show call select column printf text match return \
    thick true + - * / ^ == < && || -> = := : , ; ; ( ) { } $a & \u{1}1 \n";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    madc_fuzz::compile(bytes, Language::MadX);
    madc_fuzz::compile(&madc_fuzz::words(bytes, WORDS), Language::MadX);
});
