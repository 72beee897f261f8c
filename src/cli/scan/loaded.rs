//! A state with the lattice loaded, and what a case does in it.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use mlua::{BString, Function, ObjectLike, Table};

use super::arguments::Scan;
use super::cases::Cases;
use super::results::is_plain_file;
use crate::cli::{Outcome, bundle, run};
use crate::runtime::output::csv_text;
use crate::runtime::{self, Program, Runtime};
use crate::{Diagnostic, Disk, Files, Language, Source};
use madc_grammar::source::{io_cause, path_from_bytes};

pub struct Loaded {
    job: Program,
    setters: Vec<Function>,
    collectors: Vec<Program>,
    helper: Table,
    case_files: Table,
    /// All that has been read so far.
    pub files: Vec<PathBuf>,
    runtime: Runtime,
}

/// What a case has found. It travels from the case's process as bytes.
#[derive(Default)]
pub struct Answer {
    /// Those of its row after the settings.
    pub cells: String,
    pub read_settings: Vec<String>,
    pub files: Vec<PathBuf>,
    pub written: Vec<PathBuf>,
}

impl Answer {
    pub fn failure(collected: usize, message: &str) -> Self {
        Self { cells: failure_cells(collected, message), ..Self::default() }
    }

    /// The cells, then a line of settings, then paths with a zero after each, and `r` or `w` before. No cell or
    /// name holds a line end.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = format!("{}\n{}\n", self.cells, self.read_settings.join("\0")).into_bytes();
        for (mark, paths) in [(b"r", &self.files), (b"w", &self.written)] {
            bytes.extend(
                paths.iter().flat_map(|path| [mark, path.as_os_str().as_encoded_bytes(), b"\0"]).flatten(),
            );
        }
        bytes
    }

    pub fn decode(bytes: &[u8]) -> Self {
        let mut parts = bytes.splitn(3, |&byte| byte == b'\n');
        let [cells, settings, files] = [(); 3].map(|()| parts.next().unwrap_or_default());
        let words = |part| <[u8]>::split(part, |&byte| byte == 0).filter(|word| !word.is_empty());
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let paths = |mark: &[u8]| {
            words(files).filter_map(|word| word.strip_prefix(mark)).map(path_from_bytes).collect()
        };
        Self {
            cells: text(cells),
            read_settings: words(settings).map(text).collect(),
            files: paths(b"r"),
            written: paths(b"w"),
        }
    }
}

fn failure_cells(collected: usize, message: &str) -> String {
    let cause = message.split("\nstack traceback:").next().unwrap_or_default();
    let line = cause.split_whitespace().collect::<Vec<_>>().join(" ");
    ",".repeat(collected + 1) + &csv_text(if line.is_empty() { "an error without a message" } else { &line })
}

impl Loaded {
    pub fn new(scan: &Scan, job: &Path, cases: &Cases) -> Outcome<Self> {
        let runtime = run::start_for_copying(&scan.behaviour, &[job.into()])?;
        runtime.watch_reads();
        let helper = runtime.library("mad.tools.scan")?;
        let case_files = runtime.library("mad.tools.case_files")?;
        let job_program = scan.behaviour.compilation.load_script(&runtime, job)?;
        let (language, mentions) = (scan.collect_language(job), Mentions::new(scan, job));
        run::run_files(&runtime, &scan.files, &scan.behaviour)?;

        let has_globals = scan.language_of(job) != Language::MadX;
        let setter = |(name, place): &(String, String)| -> Outcome<Function> {
            let find = |is_wanted: bool| -> mlua::Result<(Option<Function>, Option<String>)> {
                helper.call_function("setter", (name.as_str(), is_wanted, has_globals))
            };
            let (setter, problem) = match find(false)? {
                (None, _) if mentions.include(name) => find(true)?,
                found => found,
            };
            Ok(setter.ok_or_else(|| Diagnostic::about_file(place, problem.unwrap_or_default()))?)
        };
        let collector = |expression: &String| -> Outcome<Program> {
            let is_madx = language == Language::MadX;
            let text = if is_madx {
                format!("scan.collected = {expression};")
            } else {
                format!("return ({expression})")
            };
            // A slip here is the command line's, so `--lenient` does not cover it.
            let name = format!("--collect {expression}");
            let chunk =
                runtime.load(&Source { is_typed: true, ..Source::text(&name, language, text.as_bytes()) })?;
            Ok(Program { function: helper.call_function("collector", (chunk.function, is_madx))?, ..chunk })
        };
        let setters = cases.names.iter().map(setter).collect::<Outcome<_>>()?;
        let collectors = scan.collect.iter().map(collector).collect::<Outcome<_>>()?;
        helper.call_function::<()>("prepare", ())?;
        Ok(Self {
            job: job_program,
            setters,
            collectors,
            helper,
            case_files,
            files: runtime.take_reads(),
            runtime,
        })
    }

    fn collect(&self, values: &[f64]) -> Result<Vec<String>, runtime::Error> {
        self.setters.iter().zip(values).try_for_each(|(setter, &value)| setter.call::<()>(value))?;
        self.runtime.call(&self.job, ())?;
        let cell = |collector| Ok(self.runtime.lua().unpack_multi(self.runtime.call(collector, ())?)?);
        self.collectors.iter().map(cell).collect()
    }

    fn begin(&self, folder: Option<&Path>) -> Result<(), String> {
        if let Some(folder) = folder {
            std::fs::create_dir_all(folder).map_err(|error| {
                format!("cannot make the folder {}: {}", folder.display(), io_cause(&error))
            })?;
        }
        let problem = self
            .case_files
            .call_function::<Option<String>>("begin", folder.map(crate::runtime::paths::bytes));
        problem.map_err(|error| error.to_string())?.map_or(Ok(()), Err)
    }

    pub fn run(&self, values: &[f64], folder: Option<&Path>) -> Answer {
        if let Err(problem) = self.begin(folder) {
            return Answer::failure(self.collectors.len(), &problem);
        }
        let cells = match self.collect(values) {
            Ok(cells) => {
                String::from_iter(cells.iter().map(|cell| format!(",{}", cell.replace(['\r', '\n'], " "))))
                    + ","
            }
            Err(error) => failure_cells(self.collectors.len(), &error.to_string()),
        };
        let read_settings = self.helper.call_function("read_settings", ()).unwrap_or_default();
        let written: Vec<BString> = self.case_files.call_function("written", ()).unwrap_or_default();
        let written = written.iter().map(|path| path_from_bytes(path)).filter(|path| is_plain_file(path));
        Answer { cells, read_settings, files: self.runtime.take_reads(), written: written.collect() }
    }
}

/// The text of the job, of all that it loads, and of the collected expressions. It is gathered only for a
/// setting that the lattice does not know, which is either the job's own or misspelt.
struct Mentions<'a> {
    scan: &'a Scan,
    job: PathBuf,
    /// Nothing if the job loads files that cannot be foreseen.
    text: OnceCell<Option<Vec<u8>>>,
}

impl<'a> Mentions<'a> {
    fn new(scan: &'a Scan, job: &Path) -> Self {
        // The lattice may change the working directory.
        Self { scan, job: Disk.identity(job), text: OnceCell::new() }
    }

    fn include(&self, name: &str) -> bool {
        let gather = || {
            let packed =
                bundle::pack_quietly(&self.job, &[], &self.scan.behaviour.compilation, false).ok()?.ok()?;
            let texts = packed.sources.iter().filter_map(|path| Disk.read(path).ok());
            let text = Vec::from_iter(texts.chain(self.scan.collect.iter().cloned().map(String::into_bytes)))
                .join(&b' ');
            let has_source = !runtime::is_bytecode(&self.job, &text);
            (packed.is_complete && has_source).then(|| text.to_ascii_lowercase())
        };
        let Some(text) = self.text.get_or_init(gather) else { return true };
        // MAD writes `MADX.a_b` for `a.b`.
        let is_mark = |byte: &u8| !byte.is_ascii_alphanumeric();
        let name = name.to_ascii_lowercase();
        let parts: Vec<_> = name.as_bytes().split(is_mark).collect();
        Vec::from_iter(text.split(is_mark)).windows(parts.len()).any(|words| words == parts)
    }
}
