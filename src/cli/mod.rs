//! The `madc` command. Results go to standard output and diagnostics to standard error.

mod arguments;
mod batch;
mod build;
mod bundle;
mod check;
mod console;
mod depfile;
mod dump;
mod executable;
mod export;
mod interrupt;
mod languages;
mod lsp;
mod manual;
mod names;
mod outputs;
mod process;
mod progress;
mod prompt;
mod redirected;
mod run;
mod scan;
mod settings;
mod streams;
mod test;

use std::ffi::OsString;
use std::process::ExitCode;

use self::arguments::{Command, Run};
use self::settings::RunSettings;

/// Why a command ends early. Whoever returns one has already told the user.
#[derive(Clone, Copy, Debug)]
enum Stop {
    Fault = 1,
    Usage = 2,
}

type Outcome<T = ()> = Result<T, Stop>;

pub fn main() -> ExitCode {
    process::end_quietly_on_closed_pipe();
    process::keep_large_buffers_mapped();
    let words: Vec<OsString> = std::env::args_os().collect();
    let outcome = match executable::embedded() {
        Some(bundle) => executable::run(bundle, &words),
        None => arguments::parse(&words).and_then(|command| obey(command, &words)),
    };
    outcome.map_or_else(|stop| ExitCode::from(stop as u8), |()| ExitCode::SUCCESS)
}

fn obey(command: Command, words: &[OsString]) -> Outcome {
    match command {
        Command::Run(arguments) => run::run(&arguments, words),
        Command::Bundle(arguments) => bundle::bundle(&arguments),
        Command::Scan(arguments) => scan::scan(&arguments),
        Command::Export(arguments) => export::export(&arguments),
        Command::Build(arguments) => build::build(&arguments),
        Command::Check(arguments) => check::check(&arguments),
        Command::Dump(arguments) => dump::dump(&arguments),
        Command::Repl(behaviour) => run::run(
            &Run { settings: RunSettings { behaviour, ..RunSettings::default() }, ..Run::default() },
            words,
        ),
        Command::Test(arguments) => test::test(&arguments),
        Command::Lsp(arguments) => lsp::serve(&arguments),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::page(),
    }
}
