//! `madc < job.madx`, the way that MAD-X itself is run.

use crate::{Compiler, Language, Options, Source};
use madc_grammar::syntax::madx::dictionary::{self, Keyword};
use madc_grammar::syntax::madx::raw::{self, Piece};

/// Whether a statement near the start of `text` is MAD-X that nobody would write in MAD.
pub fn looks_like_madx(text: &[u8]) -> bool {
    const STATEMENTS_TRIED: usize = 2000;
    let ends = raw::pieces(text).filter(|&(_, kind, piece)| kind == Piece::Code && piece == b";");
    let mut start = 0;
    ends.take(STATEMENTS_TRIED).any(|(end, ..)| {
        let statement = &text[std::mem::replace(&mut start, end + 1)..=end];
        let source = Source::text("stdin", Language::MadX, statement);
        is_telling(statement) && Compiler::default().compile(&source, &Options::default()).is_ok()
    })
}

fn is_telling(statement: &[u8]) -> bool {
    let statement = raw::skip_blanks(statement);
    let (word, rest) =
        statement.split_at(statement.iter().take_while(|&&byte| raw::is_name_byte(byte)).count());
    let word = word.to_ascii_lowercase();
    match raw::skip_blanks(rest).first() {
        Some(b':') => !word.is_empty(),
        Some(b',' | b';') => {
            word != b"return" && matches!(dictionary::keyword(&word), Some(Keyword::Command(_)))
        }
        _ => false,
    }
}

/// Platform-specific. Whether standard input is a file of MAD-X. It is left unread, which a pipe could not be.
pub fn is_madx_file() -> bool {
    #[cfg(unix)]
    {
        use std::io::Seek;
        use std::os::fd::AsFd;
        use std::os::unix::fs::FileExt;

        const ENOUGH_TO_TELL: usize = 1 << 20;
        let start = || {
            let mut file = std::fs::File::from(std::io::stdin().as_fd().try_clone_to_owned().ok()?);
            let mut bytes =
                vec![0; file.metadata().ok().filter(|about| about.is_file()).map(|_| ENOUGH_TO_TELL)?];
            let position = file.stream_position().ok()?;
            let length = file.read_at(&mut bytes, position).ok()?;
            bytes.truncate(length);
            madc_grammar::source::decode(bytes.into()).ok()
        };
        start().is_some_and(|text| looks_like_madx(&text))
    }
    #[cfg(not(unix))]
    false
}
