//! Random programs must print the same, and fail on the same line in the same words, as through LuaJIT's own
//! parser. `MADC_PROGRAMS` sets how many are tried.

use madc::runtime::mlua::{BString, Function};
use madc::runtime::{Runtime, Settings};
use madc::{Language, Source, bytecode};

use crate::generator::{self, HARNESS};

pub fn program_count() -> u64 {
    std::env::var("MADC_PROGRAMS").map_or(1500, |count| count.parse().unwrap())
}

pub struct Bench {
    harness: Function,
    pub runtime: Runtime,
}

impl Bench {
    pub fn new() -> Self {
        let runtime = Runtime::new(Settings::default(), |_| {}).unwrap();
        Self { harness: runtime.lua().load(HARNESS).set_name("=harness").eval().unwrap(), runtime }
    }

    pub fn by_luajit(&self, text: &str) -> mlua::Result<Function> {
        self.runtime.lua().load(text).set_name("=program").into_function()
    }

    pub fn run(&self, chunk: Function, setup: &str) -> String {
        self.runtime.lua().load(setup).exec().unwrap();
        self.harness.call::<BString>(chunk).unwrap().to_string()
    }
}

fn compare(seeds: impl Iterator<Item = u64>) {
    let bench = Bench::new();
    let (mut compared, mut failing) = (0, 0);
    for seed in seeds {
        let text = generator::program(seed);
        let ours = || {
            bench
                .runtime
                .load(&Source::text("program", Language::Lua, text.as_bytes()))
                .map(|program| program.function)
        };
        let Ok(reference) = bench.by_luajit(&text) else {
            assert!(ours().is_err(), "seed {seed}: LuaJIT refuses\n{text}");
            continue;
        };
        let dump = reference.dump(false);
        assert_eq!(bytecode::verify(&bytecode::read(&dump).unwrap()), Ok(()), "seed {seed}, LuaJIT's dump");
        let expected = bench.run(reference, "jit.off() jit.flush()");
        for setup in ["", "jit.on() jit.opt.start('hotloop=1', 'hotexit=1')"] {
            let actual =
                bench.run(ours().unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}")), setup);
            // Traces may size tables otherwise than the interpreter, which shows in `#` of a list with holes.
            if actual != expected
                && !setup.is_empty()
                && actual == bench.run(bench.by_luajit(&text).unwrap(), "jit.flush()")
            {
                continue;
            }
            let difference = actual.lines().zip(expected.lines()).find(|(ours, theirs)| ours != theirs);
            assert!(actual == expected, "seed {seed}, setup {setup:?}: {difference:?}\n{text}");
        }
        compared += 1;
        failing += usize::from(expected.contains("program:"));
    }
    assert!(failing > compared / 10 && compared > failing, "{failing} of {compared} programs raise an error");
}

#[test]
fn even_seeds_behave_as_in_luajit() {
    compare((0..program_count()).step_by(2));
}

#[test]
fn odd_seeds_behave_as_in_luajit() {
    compare((1..program_count()).step_by(2));
}
