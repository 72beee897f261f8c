//! Random programs must print the same, and fail on the same line in the same words, as through LuaJIT's own
//! parser. So must programs in MAD, beside their twins in Lua. `MADC_PROGRAMS` sets how many are tried, and
//! `MADC_FIRST_PROGRAM` the seed that the twins start at.

use madc::runtime::mlua::{BString, Function};
use madc::runtime::{Runtime, Settings};
use madc::{Compiler, Language, Options, Source, bytecode};

use crate::generator::{self, HARNESS};

pub fn program_count() -> u64 {
    std::env::var("MADC_PROGRAMS").map_or(1500, |count| count.parse().unwrap())
}

fn first_program() -> u64 {
    std::env::var("MADC_FIRST_PROGRAM").map_or(0, |seed| seed.parse().unwrap())
}

pub struct Bench {
    harness: Function,
    table_size: Option<Function>,
    pub runtime: Runtime,
}

impl Bench {
    pub fn new() -> Self {
        let runtime = Runtime::new(Settings::default(), |_| {}).unwrap();
        let harness = runtime.lua().load(HARNESS).set_name("=harness").eval().unwrap();
        Self { harness, table_size: None, runtime }
    }

    /// The length of a list with holes depends on how it was built, which padding changes.
    fn counting_keys(self) -> Self {
        let count = "local count = 0 for _ in next, ... do count = count + 1 end return count";
        Self { table_size: Some(self.by_luajit(count).unwrap()), ..self }
    }

    pub fn by_luajit(&self, text: &str) -> mlua::Result<Function> {
        self.runtime.lua().load(text).set_name("=program").into_function()
    }

    pub fn run(&self, chunk: Function, setup: &str) -> String {
        self.runtime.lua().load(setup).exec().unwrap();
        self.harness.call::<BString>((chunk, self.table_size.as_ref())).unwrap().to_string()
    }
}

fn compare(seeds: impl Iterator<Item = u64>, program: fn(u64) -> String) {
    let bench = Bench::new();
    let (mut compared, mut failing) = (0, 0);
    for seed in seeds {
        let text = program(seed);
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
        // Our reader knows no instructions for bit operators.
        let dump = reference.dump(false);
        if text == generator::program(seed) {
            assert_eq!(
                bytecode::verify(&bytecode::read(&dump).unwrap()),
                Ok(()),
                "seed {seed}, LuaJIT's dump"
            );
        }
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
    compare((0..program_count()).step_by(2), generator::program);
}

#[test]
fn odd_seeds_behave_as_in_luajit() {
    compare((1..program_count()).step_by(2), generator::program);
}

#[test]
fn modern_programs_behave_as_in_luajit() {
    compare(first_program()..program_count(), generator::modern_program);
}

/// Sugar changes which variable a message names, and an include which file.
fn without_names(log: &str) -> String {
    let plain = |line: &str| {
        // For a range as the operand of a bit operator, LuaJIT's own message has no place.
        if line.contains("cannot convert 'struct range'") {
            return "no bits\n".to_string();
        }
        let line = line.split(" attempt to ").next().unwrap_or_default();
        match line.split_once("part").and_then(|(before, rest)| Some((before, rest.split_once(".mad:")?.1))) {
            Some((before, after)) => format!("{before}program:{after}\n"),
            None => format!("{line}\n"),
        }
    };
    log.lines().map(plain).collect()
}

fn compare_twins(seeds: impl Iterator<Item = u64>, twins: fn(u64) -> generator::Twins) {
    const JIT_SETTINGS: [&str; 2] = ["'hotloop=56', 'hotexit=10'", "'hotloop=1', 'hotexit=1'"];
    let (bench, mut compiler) = (Bench::new().counting_keys(), Compiler::default());
    let (mut compared, mut failing) = (0, 0);
    for seed in seeds {
        let twins = twins(seed);
        let Ok(reference) = bench.by_luajit(&twins.lua) else { continue };
        let source = Source::text("program", Language::Mad, twins.mad.as_bytes());
        let compiled = compiler.compile_with(&source, &Options::default(), &twins);
        let dump = compiled.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{}", twins.lua)).bytecode;
        let ours = || bench.runtime.load(&Source::text("program", Language::Mad, &dump)).unwrap().function;
        // Loading ours first puts its map of lines in place of the last program's.
        let runs =
            JIT_SETTINGS.map(|settings| (format!("jit.on() jit.flush() jit.opt.start({settings})"), ours()));
        let expected = without_names(&bench.run(reference, "jit.off() jit.flush()"));
        for (setup, function) in runs {
            let actual = without_names(&bench.run(function, &setup));
            let traced_twin = || without_names(&bench.run(bench.by_luajit(&twins.lua).unwrap(), &setup));
            let difference = actual.lines().zip(expected.lines()).find(|(ours, theirs)| ours != theirs);
            if actual != expected && actual != traced_twin() {
                // With its padding, the program in MAD is too long to print.
                let kept = format!("{}/twin-{seed}", env!("CARGO_TARGET_TMPDIR"));
                std::fs::write(format!("{kept}.mad"), &twins.mad).unwrap();
                std::fs::write(format!("{kept}.lua"), &twins.lua).unwrap();
                panic!("seed {seed}, {setup}: {difference:?}\nin {kept}.mad and .lua");
            }
        }
        compared += 1;
        failing += usize::from(expected.contains("program:"));
    }
    println!("{compared} twins compared");
    assert!(failing > compared / 10 && compared > failing, "{failing} of {compared} programs raise an error");
}

#[test]
fn even_seeds_in_mad_behave_as_their_twins() {
    compare_twins((first_program()..program_count()).step_by(2), generator::twins);
}

#[test]
fn odd_seeds_in_mad_behave_as_their_twins() {
    compare_twins((first_program() + 1..program_count()).step_by(2), generator::twins);
}

#[test]
fn modern_programs_with_hundreds_of_locals_behave_as_their_twins() {
    compare_twins(first_program()..program_count(), generator::crowded_twins);
}
