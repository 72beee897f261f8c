//! Any sequence of valid tokens.
#![no_main]

const TOKENS: &str = "a b goto 1 0.5 2LL 's' [[l]] and break do else elseif end false for function if in local nil \
    not or repeat return then true until while + - * / % ^ # == ~= < <= > >= = ( ) { } [ ] ; : :: , . .. ... := \
    @include \\ \\a \\a,b \\(...) -> => & | ~ << >> ~>> && || ! != ? ?. ?? += ..= &= continue const 1_0 \n";

libfuzzer_sys::fuzz_target!(|choices: &[u8]| {
    let text = madc_fuzz::words(choices, TOKENS);
    madc_fuzz::compile(&text, madc::Language::Lua);
    madc_fuzz::compile(&text, madc::Language::Mad);
});
