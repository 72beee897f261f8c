//! Shell completions and the manual page, both made from the definition of the command line.

use std::io;

use clap::CommandFactory;
use clap_mangen::Man;

use super::arguments::Cli;
use super::{Outcome, console};

pub fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "madc", &mut script);
    console::print(script)
}

pub fn page() -> Outcome {
    console::print(render().map_err(console::fault)?)
}

/// One page, with a section for each command in place of references to further pages.
fn render() -> io::Result<Vec<u8>> {
    let (mut page, mut definition) = (Vec::new(), Cli::command());
    definition.build();
    let main = Man::new(definition.clone());
    for section in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_options_section,
    ] {
        section(&main, &mut page)?;
    }
    for command in definition.get_subcommands().filter(|command| command.get_name() != "help") {
        let (manual, mut text) = (Man::new(command.clone()), Vec::new());
        for section in [
            Man::render_description_section,
            Man::render_synopsis_section,
            Man::render_options_section,
            Man::render_extra_section,
        ] {
            section(&manual, &mut text)?;
        }
        let text = String::from_utf8_lossy(&text).replace(".SH EXTRA", ".PP\n.nf").replace(".SH ", ".SS ");
        page.extend(format!(".SH \"MADC {}\"\n{text}.fi\n", command.get_name().to_uppercase()).bytes());
    }
    Ok(page)
}
