//! What MAD-X's classes and commands are called, and which attributes they take. The data is in
//! `dictionary.txt`, and is indexed when first needed.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Number,
    Flag,
    /// Lower case, even in quotes.
    Name,
    /// Keeps its case in quotes.
    Text,
    Numbers,
    Names,
    /// A number that may follow `<` or `>` instead of `=`, and is always deferred.
    Bound,
}

impl Type {
    pub fn is_text(self) -> bool {
        matches!(self, Self::Name | Self::Text)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Attribute {
    pub name: &'static str,
    pub kind: Type,
    /// For an element's number.
    pub default: f64,
    /// MAD-X has it and madc does not, so it is refused if it is set.
    pub is_lacking: bool,
}

impl Attribute {
    fn is_named(self, name: &[u8]) -> bool {
        let name = match (self.kind, name) {
            (Type::Bound, [plain @ .., b'<' | b'>']) => plain,
            _ => name,
        };
        let fits = |(own, &given): (u8, &u8)| own == given || own == b'#' && (b'1'..=b'6').contains(&given);
        self.name.len() == name.len() && self.name.bytes().zip(name).all(fits)
    }
}

/// The attributes of one class or command, as the dictionary writes them.
#[derive(Clone, Copy, Debug)]
pub struct Attributes(&'static str);

impl Attributes {
    pub fn iter(self) -> impl Iterator<Item = Attribute> {
        self.0.split_ascii_whitespace().map(|word| {
            let (word, default) = word.split_once('=').unwrap_or((word, ""));
            let (is_lacking, word) = (word.starts_with('!'), word.trim_start_matches('!'));
            let name = word.trim_end_matches(['?', '$', '"', '[', ']', '<']);
            let kind = match &word[name.len()..] {
                "?" => Type::Flag,
                "$" => Type::Name,
                "\"" => Type::Text,
                "[]" => Type::Numbers,
                "$[]" => Type::Names,
                "<" => Type::Bound,
                _ => Type::Number,
            };
            Attribute {
                name,
                kind,
                is_lacking,
                default: if default.is_empty() { 0.0 } else { default.parse().unwrap_or(f64::NAN) },
            }
        })
    }

    #[inline(never)]
    pub fn type_of(self, name: &[u8]) -> Option<Type> {
        self.iter().find(|attribute| attribute.is_named(name)).map(|attribute| attribute.kind)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Keyword {
    Class(Attributes),
    Command(Attributes),
    /// A command of MAD-X that madc does not have.
    Unsupported,
}

struct Dictionary {
    common: Attributes,
    keywords: FxHashMap<&'static [u8], Keyword>,
    /// In the dictionary's order, which has the common ones first.
    classes: Vec<Attributes>,
    /// The columns of each table.
    tables: Vec<(&'static str, &'static str)>,
}

static DICTIONARY: LazyLock<Dictionary> = LazyLock::new(|| {
    let mut dictionary = Dictionary {
        common: Attributes(""),
        keywords: FxHashMap::default(),
        classes: Vec::new(),
        tables: Vec::new(),
    };
    let mut rest = include_str!("dictionary.txt");
    while !rest.is_empty() {
        let mut line_ends = memchr::memchr_iter(b'\n', rest.as_bytes());
        let end = line_ends.find(|&end| !rest[end + 1..].starts_with(' ')).map_or(rest.len(), |end| end + 1);
        dictionary.add(rest[..end].trim_end());
        rest = &rest[end..];
    }
    dictionary
});

impl Dictionary {
    fn add(&mut self, entry: &'static str) {
        let first_word = |text: &'static str| text.split_once(' ').unwrap_or((text, ""));
        let (sort, rest) = first_word(entry);
        let (name, attributes) = first_word(rest);
        match sort {
            "common" => {
                self.common = Attributes(rest);
                self.classes.push(self.common);
            }
            "class" => {
                self.classes.push(Attributes(attributes));
                self.keywords.insert(name.as_bytes(), Keyword::Class(Attributes(attributes)));
            }
            "command" => self.keywords.extend([(name.as_bytes(), Keyword::Command(Attributes(attributes)))]),
            "columns" => self.tables.push((name, attributes)),
            "unsupported" => self
                .keywords
                .extend(rest.split_ascii_whitespace().map(|name| (name.as_bytes(), Keyword::Unsupported))),
            _ => {}
        }
    }
}

#[inline]
pub fn keyword(name: &[u8]) -> Option<Keyword> {
    DICTIONARY.keywords.get(name).copied()
}

/// A keyword's name as the dictionary holds it.
pub fn spelling(keyword: &[u8]) -> &'static str {
    let known = DICTIONARY.keywords.get_key_value(keyword);
    known.and_then(|(name, _)| str::from_utf8(name).ok()).unwrap_or_default()
}

/// The value of an element's number that is named without one, unless it then keeps its default.
pub fn implied_value(name: &[u8]) -> Option<f32> {
    match name {
        b"fint" => Some(0.5),
        b"exact" | b"fringe" => Some(1.0),
        _ if element_attributes().any(|known| known.name.as_bytes() == name && known.default != 0.0) => None,
        _ => Some(0.0),
    }
}

/// `beam` or `beam%sequence`, as they stand before `->`.
pub fn is_beam(name: &[u8]) -> bool {
    name == b"beam" || name.starts_with(b"beam%")
}

pub fn keywords() -> impl Iterator<Item = (&'static str, Keyword)> {
    DICTIONARY.keywords.iter().filter_map(|(name, &keyword)| Some((str::from_utf8(name).ok()?, keyword)))
}

pub fn common_attributes() -> Attributes {
    DICTIONARY.common
}

/// Each table whose columns are fixed, with those as the dictionary writes them.
pub fn tables() -> &'static [(&'static str, &'static str)] {
    &DICTIONARY.tables
}

/// In MAD-X's order: in a sector map the first index runs fastest, and elsewhere the last.
pub fn columns(table: &str) -> Vec<String> {
    let written = tables()
        .iter()
        .filter(|(name, _)| *name == table)
        .flat_map(|(_, columns)| columns.split_whitespace());
    let spelt_out = |pattern: &'static str| {
        let (stem, count) = (pattern.trim_end_matches('#'), pattern.matches('#').count() as u32);
        (0..6u32.pow(count)).map(move |number| {
            let place = |digit: u32| if table == "sectormap" { digit } else { count - 1 - digit };
            let digits =
                (0..count).map(|digit| char::from(b'1' + (number / 6u32.pow(place(digit)) % 6) as u8));
            stem.chars().chain(digits).collect()
        })
    };
    written.flat_map(spelt_out).collect()
}

/// All the attributes of a base class but a matrix's second-order terms.
pub fn class_attributes(class: &[u8]) -> Option<impl Iterator<Item = Attribute> + use<>> {
    let Keyword::Class(own) = keyword(class)? else { return None };
    Some(DICTIONARY.common.iter().chain(own.iter()))
}

/// The attributes of all classes, with repeats. Whether one is text does not depend on its class, which
/// the compiler may not know.
pub fn element_attributes() -> impl Iterator<Item = Attribute> {
    DICTIONARY.classes.iter().flat_map(|class| class.iter())
}

/// `xma` and `yma` are numbers in one class and lists in others; they count as numbers, and take lists too.
pub fn element_attribute_type(name: &[u8]) -> Option<Type> {
    static TYPES: LazyLock<FxHashMap<&[u8], Type>> = LazyLock::new(|| {
        let mut types = FxHashMap::default();
        for attribute in element_attributes() {
            types.entry(attribute.name.as_bytes()).or_insert(attribute.kind);
        }
        types
    });
    match name {
        [b't', b'm', b'1'..=b'6', b'1'..=b'6', b'1'..=b'6'] => Some(Type::Number),
        _ => TYPES.get(name).copied(),
    }
}

/// Whether `element->name` has a meaning for some class. Bends and multipoles answer more than they are given.
pub fn is_readable_attribute(name: &[u8]) -> bool {
    matches!(name, b"rhoinv" | b"blen" | [b'k', b'0'..=b'9', .., b'l'])
        || element_attribute_type(name).is_some()
}

/// The predefined constants, with the values of MAD-X 5.09.03.
pub const CONSTANTS: &[(&str, f64)] = {
    use std::f64::consts::{E, PI, TAU};
    &[
        ("pi", PI),
        ("twopi", TAU),
        ("degrad", 180.0 / PI),
        ("raddeg", PI / 180.0),
        ("e", E),
        ("amu0", 4e-7 * PI),
        ("emass", 0.51099895000e-3),
        ("mumass", 0.1056583755),
        ("nmass", 0.93956542052),
        ("umass", 0.93149410242),
        ("pmass", 0.93827208816),
        ("clight", 299792458.0),
        ("qelect", 1.602176634e-19),
        ("hbar", 6.582119569e-25),
        ("erad", 2.8179403262e-15),
        ("prad", 2.8179403262e-15 * 0.51099895000e-3 / 0.93827208816),
        ("version", 50902.0),
    ]
};

/// The built-in functions of numbers, with how many each takes.
#[rustfmt::skip]
pub const FUNCTIONS: &[(&str, usize)] = &[
    ("abs", 1), ("sqrt", 1), ("exp", 1), ("log", 1), ("log10", 1), ("sin", 1), ("cos", 1), ("tan", 1),
    ("asin", 1), ("acos", 1), ("atan", 1), ("sinh", 1), ("cosh", 1), ("tanh", 1), ("sinc", 1), ("erf", 1),
    ("erfc", 1), ("floor", 1), ("ceil", 1), ("round", 1), ("frac", 1), ("ranf", 0), ("gauss", 0),
    ("tgauss", 1), ("exist", 1),
];
