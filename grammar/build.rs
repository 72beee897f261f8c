//! Generates a parser from each grammar, and tunes that of Lua.

use std::error::Error;
use std::fs;
use std::path::PathBuf;

/// LALRPOP has no options for these. Together they make one function of the parser's inner loop.
const TUNING: [(&str, &str); 5] = [
    ("__state_machine::Parser::drive(", "crate::syntax::automaton::drive("),
    ("fn reduce(", "#[inline(always)] fn reduce("),
    ("fn __reduce<", "#[inline(always)] fn __reduce<"),
    ("fn __goto(", "#[inline(always)] fn __goto("),
    ("fn __token_to_integer<", "#[inline(always)] fn __token_to_integer<"),
];

fn main() -> Result<(), Box<dyn Error>> {
    lalrpop::Configuration::new().use_cargo_dir_conventions().emit_rerun_directives(true).process()?;
    let folder = PathBuf::from(std::env::var("OUT_DIR")?).join("syntax/lua");
    // Another version of LALRPOP may have other names. Its parser is then slower, but still right.
    let tune = |code: String, (old, new): (&str, &str)| code.replace(old, new);
    let tuned = TUNING.into_iter().fold(fs::read_to_string(folder.join("grammar.rs"))?, tune);
    fs::write(folder.join("tuned_grammar.rs"), tuned)?;
    Ok(())
}
