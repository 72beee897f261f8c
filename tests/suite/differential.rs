//! Random programs must print the same, and fail on the same line in the same words, as through LuaJIT's own
//! parser. So must programs in MAD, beside their twins in Lua. `MADC_PROGRAMS` sets how many are tried, and
//! `MADC_FIRST_PROGRAM` the seed that the twins and the modern programs start at.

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

    /// LuaJIT's traces round the terms of a sum that a bit operator is given, and its interpreter rounds the sum.
    /// With a fraction or a huge number the two differ, whoever made the bytecode. This turns that one rewrite off.
    fn run_without_narrowing(&self, chunk: Function, setup: &str) -> String {
        let log = self.run(chunk, &format!("{setup} jit.flush() jit.opt.start('-narrow')"));
        self.runtime.lua().load("jit.opt.start('+narrow')").exec().unwrap();
        log
    }
}

fn compare(seeds: impl Iterator<Item = u64>, program: fn(u64) -> String) {
    let (bench, counting) = (Bench::new(), Bench::new().counting_keys());
    let (mut compared, mut failing, mut differing) = (0, 0, Vec::new());
    for seed in seeds {
        let text = program(seed);
        let ours = |bench: &Bench| {
            bench
                .runtime
                .load(&Source::text("program", Language::Lua, text.as_bytes()))
                .map(|program| program.function)
        };
        let Ok(reference) = bench.by_luajit(&text) else {
            assert!(ours(&bench).is_err(), "seed {seed}: LuaJIT refuses\n{text}");
            continue;
        };
        // Our reader knows no instructions for bit operators.
        let dump = reference.dump(false);
        let is_modern = text != generator::program(seed);
        if !is_modern {
            assert_eq!(
                bytecode::verify(&bytecode::read(&dump).unwrap()),
                Ok(()),
                "seed {seed}, LuaJIT's dump"
            );
        }
        let expected = bench.run(reference, "jit.off() jit.flush()");
        for setup in ["", "jit.on() jit.opt.start('hotloop=1', 'hotexit=1')"] {
            let function = ours(&bench).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"));
            let actual = bench.run(function, setup);
            // Traces may size tables otherwise than the interpreter, which shows in `#` of a list with holes.
            let is_as_traced =
                || !setup.is_empty() && actual == bench.run(bench.by_luajit(&text).unwrap(), "jit.flush()");
            let agrees_without_narrowing =
                || bench.run_without_narrowing(ours(&bench).unwrap(), setup) == expected;
            // With bit operators as calls, our traces start elsewhere than LuaJIT's, and so size other tables.
            let has_same_keys = || {
                counting.run(ours(&counting).unwrap(), setup)
                    == counting.run(counting.by_luajit(&text).unwrap(), "jit.off() jit.flush()")
            };
            let is_excused = || {
                differs_in_name_of_string(&actual, &expected)
                    || !setup.is_empty() && (has_same_keys() || agrees_without_narrowing())
            };
            let agrees = actual == expected || is_as_traced() || is_modern && is_excused();
            if !agrees {
                let difference = actual.lines().zip(expected.lines()).find(|(ours, theirs)| ours != theirs);
                println!("seed {seed}, setup {setup:?}: {difference:?}\n{text}");
                differing.push(seed);
            }
        }
        compared += 1;
        failing += usize::from(expected.contains("program:"));
    }
    conclude(compared, failing, &differing);
}

/// Our error for digits in a string, as the operand of a bit operator, does not name the variable.
fn differs_in_name_of_string(ours: &str, theirs: &str) -> bool {
    let is_alike = |(ours, theirs): (&str, &str)| {
        let start = ours.strip_suffix("a string value").filter(|_| theirs.ends_with("(a string value)"));
        ours == theirs || start.is_some_and(|start| theirs.starts_with(start))
    };
    ours.lines().count() == theirs.lines().count() && ours.lines().zip(theirs.lines()).all(is_alike)
}

fn conclude(compared: usize, failing: usize, differing: &[u64]) {
    println!("{compared} programs compared");
    assert!(differing.is_empty(), "these seeds differ: {differing:?}");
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
    let (mut compared, mut failing, mut differing) = (0, 0, Vec::new());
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
            // Frames with hundreds of locals fill the stack before endless recursion has used up the fuel.
            let is_crowded = || twins.mad != generator::twins(seed).mad;
            if actual.contains("stack overflow") && expected.contains("out of fuel") && is_crowded() {
                continue;
            }
            let traced_twin = || without_names(&bench.run(bench.by_luajit(&twins.lua).unwrap(), &setup));
            let difference = actual.lines().zip(expected.lines()).find(|(ours, theirs)| ours != theirs);
            let agrees_without_narrowing =
                || without_names(&bench.run_without_narrowing(ours(), &setup)) == expected;
            if actual != expected && actual != traced_twin() && !agrees_without_narrowing() {
                // With its padding, the program in MAD is too long to print.
                let kept = format!("{}/twin-{seed}", env!("CARGO_TARGET_TMPDIR"));
                std::fs::write(format!("{kept}.mad"), &twins.mad).unwrap();
                std::fs::write(format!("{kept}.lua"), &twins.lua).unwrap();
                println!("seed {seed}, {setup}: {difference:?}\nin {kept}.mad and .lua");
                differing.push(seed);
            }
        }
        compared += 1;
        failing += usize::from(expected.contains("program:"));
    }
    conclude(compared, failing, &differing);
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
