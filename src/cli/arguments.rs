//! The command line. The comments here are the help text.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};

use super::names::Levels;
use super::settings::{Behaviour, Compilation, RunSettings};
use super::{Outcome, console, redirected};
use crate::Language;
use madc_grammar::suggest;

/// Compiles Lua, MAD and MAD-X straight to LuaJIT bytecode, and runs it.
#[derive(Parser)]
#[command(name = "madc", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
#[command(override_usage = "madc <COMMAND>\n       madc [OPTIONS] [FILE [ARGS]...]")]
pub struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    settings: RunSettings,
    /// A script to run, and its arguments
    #[arg(value_name = "FILE", trailing_var_arg = true)]
    script: Vec<OsString>,
}

const EXAMPLES: &str = "\
Examples:
  madc job.mad 7 8             Run a script with two arguments
  madc build lib -o out        Compile a tree to .ljbc files
  madc check .                 Report every error and warning below this folder";

#[derive(Subcommand)]
pub enum Command {
    /// Run sources or .ljbc files in order, in one state
    #[command(
        after_help = "Examples:\n  madc run setup.mad job.ljbc -- 7 8\n  madc run -e 'print(#(1..10))'"
    )]
    Run(Run),
    /// Compile files or trees to .ljbc
    #[command(after_help = "Examples:\n  madc build job.mad\n  madc build lib -o out -j 4 --strip")]
    Build(Build),
    /// Compile fully, write and run nothing, and report errors and warnings
    #[command(after_help = "Examples:\n  madc check lib job.mad\n  madc check --format json job.mad")]
    Check(Check),
    /// Pack a program and all that it loads into one .ljbc file or executable
    #[command(
        after_help = "Examples:\n  madc bundle job.mad -o job.ljbc\n  madc bundle job.mad --with 'optics.*' --exe -o job"
    )]
    Bundle(Bundle),
    /// Run MAD-X input and write its lattice for MAD-NG
    #[command(after_help = "Examples:\n  madc export ring.seq ring.str -o ring.ljbc")]
    Export(Export),
    /// Run a job on one lattice for many settings
    #[command(
        after_help = "Examples:\n  madc scan ring.madx --each job.madx --set kf=0.1:0.2:0.01 --collect 'table(summ,q1)' -o q.csv\n  madc scan ring.madx --each job.mad --cases settings.csv --collect tune --slurm -o q.csv"
    )]
    Scan(super::scan::arguments::Scan),
    /// Show a stage of the compiler
    #[command(after_help = "Examples:\n  madc dump --as bytecode job.mad")]
    Dump(Dump),
    /// Open the prompt
    #[command(after_help = "Examples:\n  madc repl --lang madx\n  echo '2^10' | madc repl")]
    Repl(Behaviour),
    /// Run unit tests
    #[command(
        after_help = "Examples:\n  madc test\n  madc test lib/optics.mad --filter tune\n  madc test lib --format junit > report.xml"
    )]
    Test(Test),
    /// Serve an editor: diagnostics, navigation, hover, completion and colours
    #[command(after_help = "Examples:\n  madc lsp\n  madc lsp --lenient --allow unset-global")]
    Lsp(Lsp),
    /// Print a completion script for a shell
    #[command(
        after_help = "Examples:\n  madc completions bash > ~/.local/share/bash-completion/completions/madc"
    )]
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    #[command(after_help = "Examples:\n  madc man | man -l -")]
    Man,
}

#[derive(Args, Default)]
pub struct Run {
    /// Sources or bytecode; `-` is standard input
    #[arg(value_name = "FILE", required_unless_present_any = ["code", "interactive"])]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub settings: RunSettings,
    /// What the programs find in `arg` and `...`
    #[arg(value_name = "ARGS", last = true)]
    pub arguments: Vec<OsString>,
    /// Nothing on the command line says what standard input holds.
    #[arg(skip)]
    pub may_be_given_madx: bool,
}

#[derive(Args)]
pub struct Batch {
    /// Files, or folders to search for sources
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
    /// How many files to compile at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub compilation: Compilation,
}

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    pub batch: Batch,
    /// The output file for one source, or else the folder [default: beside each source]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Leave out line numbers and variable names
    #[arg(long)]
    pub strip: bool,
    /// What will run the output
    #[arg(long, value_enum, default_value_t = Target::Madc)]
    pub target: Target,
    /// Also redo what is up to date
    #[arg(long)]
    pub force: bool,
    /// Write the outputs' dependencies as rules for Make
    #[arg(long, value_name = "FILE")]
    pub depfile: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Target {
    Madc,
    /// MAD-NG, with its own library
    Madng,
}

#[derive(Args)]
pub struct Bundle {
    /// The file that the program starts with
    pub entry: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Add what is named only at run time: a module, `package.*`, a file or a folder
    #[arg(long, value_name = "NAME")]
    pub with: Vec<String>,
    /// Make an executable that needs no madc installed
    #[arg(long)]
    pub exe: bool,
    /// Leave out line numbers and variable names
    #[arg(long)]
    pub strip: bool,
    /// Write the output's dependencies as a rule for Make
    #[arg(long, value_name = "FILE")]
    pub depfile: Option<PathBuf>,
    /// Accepted as for `build`; it does not change the output
    #[arg(short, long, value_name = "N", hide = true)]
    pub jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub compilation: Compilation,
}

#[derive(Args)]
pub struct Export {
    /// The input, run in order in one state
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// A .ljbc file, or a .mad file to read
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Give each rbend its arc as `l`, so that MAD-NG has MAD-X's geometry
    #[arg(long)]
    pub arc_lengths: bool,
    #[command(flatten)]
    pub behaviour: Behaviour,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub batch: Batch,
    /// `json` prints one array of diagnostics on standard output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    /// Run the files' compile-time code, which can do all that a program can
    #[arg(long)]
    pub allow_meta: bool,
    #[command(flatten)]
    pub levels: Levels,
}

#[derive(Args)]
pub struct Lsp {
    #[command(flatten)]
    pub compilation: Compilation,
    #[command(flatten)]
    pub levels: Levels,
    /// Talk on standard input and output, which it always does
    #[arg(long)]
    pub stdio: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Args)]
pub struct Dump {
    /// The stage to show
    #[arg(long = "as", value_enum, value_name = "STAGE")]
    pub stage: Stage,
    /// A source, or for `bytecode` also a .ljbc file; `-` is standard input
    pub file: PathBuf,
    /// Run the file's compile-time code, which can do all that a program can
    #[arg(long)]
    pub allow_meta: bool,
    #[command(flatten)]
    pub compilation: Compilation,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Stage {
    /// The syntax tree, as an outline
    Ast,
    /// The syntax tree with positions and comments, for tools
    Json,
    /// The lowered program
    Lua,
    /// The program as MAD, with included files in place
    Mad,
    /// Instructions, beside their source lines
    Bytecode,
}

#[derive(Args)]
pub struct Test {
    /// Files, folders or module names
    #[arg(value_name = "PATH|MODULE", default_value = ".")]
    pub targets: Vec<PathBuf>,
    /// Run only the tests whose `module.name` contains this text
    #[arg(long, value_name = "TEXT")]
    pub filter: Option<String>,
    /// The form of the report
    #[arg(long, default_value = "text", value_parser = ["text", "junit", "tap"])]
    pub format: String,
    #[command(flatten)]
    pub behaviour: Behaviour,
}

fn is_madx(script: &Path, chosen: Option<Language>) -> bool {
    let stored = || script.is_file().then(|| crate::bundle::stored_language(script)).flatten();
    chosen.or(Language::of_path(script)).or_else(stored) == Some(Language::MadX)
}

pub fn parse(words: &[OsString]) -> Outcome<Command> {
    let script_run = |mut settings: RunSettings, script: &[OsString]| {
        let (files, arguments) = script.split_at(script.len().min(1));
        let mut files = Vec::from_iter(files.iter().map(PathBuf::from));
        let language = settings.behaviour.compilation.language();
        // MAD-X has no arguments, so what follows its file is more files and options.
        if !arguments.is_empty() && is_madx(&files[0], language) {
            let as_run = [&[words[0].clone(), "run".into()], &words[1..]].concat();
            return Cli::parse_from(as_run).command.expect("`run` is a command");
        }
        let may_be_given_madx =
            files.is_empty() && language.is_none() && settings.code.is_empty() && !settings.interactive;
        if may_be_given_madx && redirected::is_madx_file() {
            files = vec!["-".into()];
            settings.behaviour.compilation.chosen_language = Some(Language::MadX.name().into());
        }
        Command::Run(Run { files, settings, arguments: arguments.to_vec(), may_be_given_madx })
    };
    // No command has a dot or a slash, and a script starts sooner if clap is not set up at all.
    if let Some(first) = words.get(1).map(|word| word.as_encoded_bytes())
        && !first.starts_with(b"-")
        && first.iter().any(|byte| b"./".contains(byte))
    {
        return Ok(script_run(RunSettings::default(), &words[1..]));
    }
    let cli = Cli::parse_from(words);
    if let Some(word) = cli.script.first().and_then(|word| word.to_str())
        && word.bytes().all(|byte| byte.is_ascii_alphabetic())
        && !Path::new(word).exists()
    {
        let definition = Cli::command();
        let guess = suggest::closest(word, definition.get_subcommands().map(|command| command.get_name()));
        let advice = guess
            .map_or("see `madc --help`".to_string(), |command| format!("did you mean `madc {command}`?"));
        return Err(console::usage(format!("`{word}` is neither a command nor a file; {advice}")));
    }
    Ok(cli.command.unwrap_or_else(|| script_run(cli.settings, &cli.script)))
}
