//! The patterns of users' statements and expressions, such as `try body:block [ catch handler:block ] end`.

use super::cursor::is_word;

pub enum Item {
    Word(String),
    Capture {
        name: String,
        kind: Kind,
    },
    /// `[ ... ]`, or `{ ... }` if it repeats.
    Group {
        name: Option<String>,
        repeats: bool,
        items: Vec<Item>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Name,
    Names,
    Expression,
    Expressions,
    Block,
}

const KINDS: [(&str, Kind); 5] = [
    ("name", Kind::Name),
    ("names", Kind::Names),
    ("expression", Kind::Expression),
    ("expressions", Kind::Expressions),
    ("block", Kind::Block),
];

const MAX_DEPTH: usize = 16;

/// What may come next in a form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start<'p> {
    Word(&'p str),
    Name,
    Expression,
    Statement,
    /// Whatever follows the form.
    End,
}

impl<'p> Start<'p> {
    pub fn word(&self) -> Option<&'p str> {
        if let Self::Word(word) = self { Some(word) } else { None }
    }

    pub fn described(&self) -> String {
        match self {
            Self::Word(word) => format!("`{word}`"),
            Self::Name => "a name".into(),
            Self::Expression => "an expression".into(),
            Self::Statement => "a statement".into(),
            Self::End => "the end of the form".into(),
        }
    }
}

/// How `items` can start, given how what follows them can.
pub fn starts<'p>(items: &'p [Item], following: &[Start<'p>]) -> Vec<Start<'p>> {
    let mut all = Vec::new();
    for item in items {
        let required = match item {
            Item::Word(word) => Start::Word(word),
            Item::Capture { kind: Kind::Name | Kind::Names, .. } => Start::Name,
            Item::Capture { kind: Kind::Expression | Kind::Expressions, .. } => Start::Expression,
            Item::Capture { kind: Kind::Block, .. } => {
                all.push(Start::Statement);
                continue;
            }
            Item::Group { items, .. } => {
                all.extend(starts(items, &[]));
                continue;
            }
        };
        all.push(required);
        return all;
    }
    all.extend(following);
    all
}

/// What can follow one round of a group.
pub fn after_round<'p>(items: &'p [Item], repeats: bool, following: &[Start<'p>]) -> Vec<Start<'p>> {
    let again = if repeats { starts(items, &[]) } else { Vec::new() };
    [&again, following].concat()
}

/// Gives the first word and the items after it.
pub fn parse(text: &str) -> Result<(String, Vec<Item>), String> {
    let mut items = sequence(&mut text.split_whitespace(), None, 0)?;
    check_blocks(&items, &[Start::End])?;
    check_names(&items, &mut Vec::new())?;
    match (!items.is_empty()).then(|| items.remove(0)) {
        Some(Item::Word(word)) => Ok((word, items)),
        _ => Err("it must start with a word of its own".into()),
    }
}

fn sequence<'t>(
    words: &mut impl Iterator<Item = &'t str>,
    closer: Option<&str>,
    depth: usize,
) -> Result<Vec<Item>, String> {
    let mut items = Vec::new();
    while let Some(word) = words.next() {
        let named = word.split_once(':').filter(|(name, _)| is_word(name));
        let (name, rest) = named.map_or((None, word), |(name, rest)| (Some(name.to_string()), rest));
        items.push(match (name, rest) {
            (None, _) if Some(word) == closer => return Ok(items),
            (None, "]" | "}") => {
                return Err(format!("`{word}` closes nothing; as a word it is written `'{word}'`"));
            }
            (_, "[" | "{") if depth == MAX_DEPTH => {
                return Err(format!("it nests more than {MAX_DEPTH} deep"));
            }
            (name, "[") => group(name, false, sequence(words, Some("]"), depth + 1)?)?,
            (name, "{") => group(name, true, sequence(words, Some("}"), depth + 1)?)?,
            (Some(name), kind) => match KINDS.iter().find(|known| known.0 == kind) {
                Some(&(_, kind)) => Item::Capture { name, kind },
                None => {
                    let kinds = KINDS.map(|known| known.0).join(", ");
                    return Err(format!("`{word}` has an unknown kind; there are {kinds}, `[` and `{{`"));
                }
            },
            (None, _) => literal(word)?,
        });
    }
    closer.map_or(Ok(items), |closer| Err(format!("a `{closer}` is missing")))
}

fn literal(word: &str) -> Result<Item, String> {
    let quoted = word.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
    let spelling = quoted.unwrap_or(word);
    if quoted.is_none() && word.contains(['[', ']', '{', '}']) {
        return Err(format!("`{word}` needs spaces around its brackets, or else quotes"));
    }
    check_spelling(spelling).map(|()| Item::Word(spelling.into()))
}

/// Refuses what the lexer would take for a number, a string, a comment or a lambda.
pub fn check_spelling(spelling: &str) -> Result<(), String> {
    let is_taken = |first: char| first.is_ascii_digit() || "\"'!\\@".contains(first);
    if spelling.is_empty() || spelling.starts_with(is_taken) || spelling.starts_with("--") {
        return Err(format!("`{spelling}` cannot be a word, since MAD reads what starts so in its own way"));
    }
    Ok(())
}

fn group(name: Option<String>, repeats: bool, items: Vec<Item>) -> Result<Item, String> {
    if matches!(items.first(), None | Some(Item::Group { .. } | Item::Capture { kind: Kind::Block, .. })) {
        return Err("an optional or repeated part must start with a word, a name or an expression".into());
    }
    if repeats && name.is_none() {
        return Err("a repeated part needs a name, as in `cases:{ ... }`".into());
    }
    Ok(Item::Group { name, repeats, items })
}

/// Only a word can tell where a block ends.
fn check_blocks<'p>(items: &'p [Item], following: &[Start<'p>]) -> Result<(), String> {
    for (index, item) in items.iter().enumerate() {
        let next = starts(&items[index + 1..], following);
        match item {
            Item::Capture { name, kind: Kind::Block } if next.iter().any(|start| start.word().is_none()) => {
                return Err(format!("the block `{name}` must be followed by a word, such as `end`"));
            }
            Item::Group { repeats, items, .. } => check_blocks(items, &after_round(items, *repeats, &next))?,
            _ => {}
        }
    }
    Ok(())
}

fn check_names<'p>(items: &'p [Item], taken: &mut Vec<&'p str>) -> Result<(), String> {
    for item in items {
        let name = match item {
            Item::Word(_) => continue,
            Item::Capture { name, .. } => name,
            Item::Group { name: Some(name), items, .. } => {
                check_names(items, &mut Vec::new()).map(|()| name)?
            }
            Item::Group { name: None, items, .. } => {
                check_names(items, taken)?;
                continue;
            }
        };
        if !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            || name == "kind"
            || name.parse::<u32>().is_ok()
        {
            return Err(format!("`{name}` cannot name a part; take a plain name other than `kind`"));
        }
        if taken.contains(&&**name) {
            return Err(format!("two parts are named `{name}`"));
        }
        taken.push(name);
    }
    Ok(())
}
