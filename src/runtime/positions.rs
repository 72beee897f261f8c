//! Rewrites the `name:line:` in LuaJIT's messages, so that included code names its own file and line.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::library::LIBRARY_PREFIX;
use crate::{Language, Notes};
use madc_grammar::source::readable;

/// The longest chunk name that LuaJIT shows in full.
const SHOWN_LENGTH: usize = 59;

/// What LuaJIT's messages call a chunk.
pub fn short_name(chunk_name: &[u8]) -> String {
    match chunk_name {
        [b'@', file @ ..] if file.len() > SHOWN_LENGTH => {
            format!("...{}", readable(&file[file.len() + 3 - SHOWN_LENGTH..]))
        }
        [b'@' | b'=', name @ ..] => readable(&name[..name.len().min(SHOWN_LENGTH)]).into(),
        text => {
            let length = text.iter().take(48).take_while(|&&byte| byte >= b' ').count();
            let (length, more) = if length < text.len() { (length.min(45), "...") } else { (length, "") };
            ["[string \"", &readable(&text[..length]), more, "\"]"].concat()
        }
    }
}

/// The loaded chunks whose positions LuaJIT gets wrong or cuts short, by their short names.
#[derive(Default)]
pub struct Positions(FxHashMap<String, Notes>);

/// MAD-X errors bring their own chain of places, which is exact where the frames of shared code are not.
fn is_madx_frame(frame: &str) -> bool {
    frame.split_once(':').is_some_and(|(file, _)| Language::of_path(Path::new(file)) == Some(Language::MadX))
}

impl Positions {
    pub fn register(&mut self, chunk_name: &[u8], notes: &Notes) {
        let is_shown_whole = |name: &str| name.len() <= SHOWN_LENGTH || name.starts_with("[string ");
        let is_plain = matches!(&notes.sources[..], [only] if is_shown_whole(&only.name));
        if is_plain && self.0.is_empty() {
            return;
        }
        let short = short_name(chunk_name);
        if is_plain {
            self.0.remove(&short)
        } else {
            self.0.insert(short, notes.clone())
        };
    }

    /// The included file and its own line, if `line` of this chunk is in one.
    pub fn locate(&self, short_name: &str, line: u32) -> Option<(&str, u32)> {
        let (source, line) = self.0.get(short_name)?.locate(line)?;
        (source.line_offset > 0).then_some((&source.name, line))
    }

    /// Positions that are already right stay as they are, so a message may pass here any number of times.
    pub fn rewrite(&self, message: &[u8]) -> Vec<u8> {
        self.rewrite_where(message, |line_offset| line_offset > 0)
    }

    fn rewrite_where(&self, message: &[u8], applies: impl Fn(u32) -> bool) -> Vec<u8> {
        let (mut out, mut copied) = (Vec::new(), 0);
        for colon in memchr::memchr_iter(b':', message) {
            let end =
                colon + 1 + message[colon + 1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            let Some(line) =
                str::from_utf8(&message[colon + 1..end]).ok().and_then(|digits| digits.parse().ok())
            else {
                continue;
            };
            let before = &message[copied..colon];
            let names_chunk = |short: &str| {
                before
                    .strip_suffix(short.as_bytes())
                    .is_some_and(|lead| lead.last().is_none_or(|byte| b" \t\n<('\"".contains(byte)))
            };
            if let Some((short, notes)) =
                self.0.iter().filter(|(short, _)| names_chunk(short)).max_by_key(|(short, _)| short.len())
                && let Some((source, line)) = notes.locate(line)
                && applies(source.line_offset)
            {
                out.extend_from_slice(&before[..before.len() - short.len()]);
                out.extend(format!("{}:{line}", source.name).bytes());
                copied = end;
            }
        }
        out.extend_from_slice(&message[copied..]);
        out
    }

    /// An uncaught error and its traceback, with full file names and without the frames of madc itself.
    pub fn report(&self, text: &[u8], is_madx: bool) -> String {
        const HEADING: &str = "\nstack traceback:";
        let text = readable(&self.rewrite_where(text, |_| true)).into_owned();
        let Some((message, traceback)) = text.rsplit_once(HEADING) else { return text };
        let mut frames: Vec<_> = traceback.split("\n\t").skip(1).collect();
        let is_native = |frame: &str| frame.starts_with("[C]") || frame.starts_with("[builtin#");
        // Our library's frames go, with the built-in functions that they call.
        let mut in_library = true;
        frames.reverse();
        frames.retain(|frame| {
            in_library = frame.starts_with(LIBRARY_PREFIX) || in_library && is_native(frame);
            !in_library
        });
        frames.reverse();

        // A fault inside the library, or one without a place, is reported where the user's code stands.
        let message = match message.strip_prefix(LIBRARY_PREFIX).and_then(|rest| rest.split_once(": ")) {
            Some((_, cause)) => cause,
            None => message,
        };
        let place = frames.iter().find(|frame| !is_native(frame)).and_then(|frame| frame.split_once(": in "));
        let mut report = match place {
            Some((place, _)) if !starts_with_place(message) => format!("{place}: {message}"),
            _ => message.to_string(),
        };
        frames.retain(|frame| !is_madx_frame(frame));
        if !frames.is_empty() && !is_madx {
            report.push_str(HEADING);
            frames.iter().for_each(|frame| report.extend(["\n\t", frame]));
        }
        report
    }
}

fn starts_with_place(message: &str) -> bool {
    let head = message.split(": ").next().unwrap_or_default();
    head.rsplit_once(':').is_some_and(|(_, line)| line.parse::<u32>().is_ok())
}
