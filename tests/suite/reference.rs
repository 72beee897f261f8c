//! Writes `docs/madx-reference.md` from the table of MAD-X's commands, and fails if the stored page differs.
//! With `MADC_UPDATE_REFERENCE` set, it stores the page instead.

use madc_grammar::syntax::madx::dictionary::{self, Attribute, Attributes, Keyword, Type};

use crate::support::repository;

const PAGE: &str = "docs/madx-reference.md";
const UPDATE: &str = "MADC_UPDATE_REFERENCE";

const INTRODUCTION: &str = r#"# MAD-X reference

The commands, element classes and table columns that madc knows by name. [MAD-X](madx.md) and [optics](optics.md) say
what they do. This page is [generated](architecture.md#the-table-of-commands) from the table that madc itself reads.

| Written | Takes |
| --- | --- |
| `name` | a number |
| `name=1` | a number, with the default that an element has; other numbers of elements are 0 |
| `name?` | `true` or `false` |
| `name$` | a name |
| `name"` | a text, which keeps its case in quotes |
| `name[]`, `name$[]` | a list of numbers, or of names |
| `name<` | a number after `=`, or a bound after `<` or `>` |

In `re##`, `#` is a digit from 1 to 6. What is under *Refused* is an attribute of MAD-X that madc lacks: setting
it is an error, which for an element comes when its optics are computed. Some other attributes are accepted and have
no effect, since they serve commands that madc does not have.
"#;

fn notation(attribute: Attribute) -> String {
    let mark = match attribute.kind {
        Type::Number => "",
        Type::Flag => "?",
        Type::Name => "$",
        Type::Text => "\"",
        Type::Numbers => "[]",
        Type::Names => "$[]",
        Type::Bound => "<",
    };
    if attribute.default == 0.0 {
        return format!("{}{mark}", attribute.name);
    }
    format!("{}{mark}={}", attribute.name, attribute.default)
}

fn code(words: impl Iterator<Item = impl Into<String>>) -> String {
    let words: Vec<String> = words.map(Into::into).collect();
    if words.is_empty() { String::new() } else { format!("`{}`", words.join(" ")) }
}

fn row(title: &str, attributes: Attributes) -> String {
    // A name with a colon is the parser's own, for another form of the attribute before it.
    let written = || attributes.iter().filter(|attribute| !attribute.name.contains(':'));
    let accepted = code(written().filter(|attribute| !attribute.is_lacking).map(notation));
    let refused = code(written().filter(|attribute| attribute.is_lacking).map(|attribute| attribute.name));
    format!("| {title} | {accepted} | {refused} |\n")
}

fn page() -> String {
    let mut keywords: Vec<_> = dictionary::keywords().collect();
    keywords.sort_by_key(|&(name, _)| name);
    let (mut commands, mut classes, mut unsupported) = (String::new(), String::new(), Vec::new());
    for (name, keyword) in keywords {
        match keyword {
            Keyword::Command(attributes) => commands += &row(&format!("`{name}`"), attributes),
            Keyword::Class(attributes) => classes += &row(&format!("`{name}`"), attributes),
            Keyword::Unsupported => unsupported.push(name),
        }
    }

    let mut page = String::from(INTRODUCTION);
    page += "\n## Commands\n\n| Command | Attributes | Refused |\n| --- | --- | --- |\n";
    page += &commands;

    page += "\n## Element classes\n\nA `matrix` also has `tm###`.\n\n";
    page += "| Class | Attributes | Refused |\n| --- | --- | --- |\n";
    page += &row("every class", dictionary::common_attributes());
    page += &classes;

    page += "\n## Columns\n\n| Table | Columns |\n| --- | --- |\n";
    for (table, columns) in dictionary::tables() {
        page += &format!("| `{table}` | {} |\n", code(columns.split_whitespace()));
    }

    page += "\n## Commands that madc lacks\n\n";
    page += "Running one is an error, unless `--skip-unsupported` is given.\n\n";
    page + &code(unsupported.into_iter()) + "\n"
}

#[test]
fn the_page_says_what_the_table_of_commands_says() {
    let (path, page) = (repository(PAGE), page());
    if std::env::var_os(UPDATE).is_some() {
        std::fs::write(&path, &page).unwrap();
    }
    let stored = std::fs::read_to_string(&path).unwrap_or_default();
    assert!(
        stored.lines().eq(page.lines()),
        "{PAGE} is stale; run `{UPDATE}=1 cargo test --test suite reference`"
    );
}
