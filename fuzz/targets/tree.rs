//! Trees that compile-time code might return: a valid one, changed as the bytes say.
#![no_main]

use madc::runtime::mlua::{BString, Function};
use madc::runtime::{Runtime, Settings};
use madc::{Language, Source, bytecode};

thread_local! {
    static CHANGER: (Function, Runtime) = {
        let runtime = Runtime::new(Settings::default(), |_| {}).expect("the state starts");
        let source = Source::text("tree.mad", Language::Mad, include_bytes!("tree.mad"));
        let changer = runtime.load(&source).expect("it compiles").function.call(()).expect("it runs");
        (changer, runtime)
    };
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let compiled: Option<BString> =
        CHANGER.with(|(changer, _)| changer.call(BString::from(bytes))).expect("no panic");
    if let Some(compiled) = compiled {
        bytecode::verify(&bytecode::read(&compiled).expect("our dump reads")).expect("our dump verifies");
    }
});
