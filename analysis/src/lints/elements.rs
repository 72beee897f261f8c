//! The elements that a project defines. A lattice has too many to hash them all again for each job that calls it.

use madc_grammar::tree::Symbol;

use crate::Project;
use crate::index::{Index, Role, Space};

/// Nothing, if it has two different ones.
type Class<Name> = Option<Name>;

#[derive(Default)]
pub struct Elements<'p> {
    /// Each file, with the class of each of its symbols that it makes an element.
    files: Vec<(&'p Index, Vec<Option<Class<Symbol>>>)>,
}

fn classes_in(index: &Index) -> Vec<Option<Class<Symbol>>> {
    let mut classes = vec![None; index.symbols.count()];
    for each in index.occurrences.iter().filter(|each| each.role == Role::Set && each.space == Space::Element)
    {
        let class = index.statement(each).and_then(|statement| statement.head);
        let known = &mut classes[each.name.0 as usize];
        *known = Some(class.filter(|_| known.is_none_or(|old| old == class)));
    }
    classes
}

impl<'p> Elements<'p> {
    pub fn of(project: &'p Project) -> Self {
        let mut files =
            Vec::from_iter(project.documents.iter().map(|each| (&each.index, classes_in(&each.index))));
        files.retain(|(_, classes)| classes.iter().any(Option::is_some));
        Self { files }
    }

    /// What each file that defines it says.
    fn classes_of(&self, name: &[u8]) -> impl Iterator<Item = Class<&'p [u8]>> {
        self.files.iter().filter_map(move |(index, classes)| {
            let class = classes[index.symbols.find(name)?.0 as usize]?;
            Some(class.map(|class| &index.symbols[class]))
        })
    }

    pub fn contains(&self, name: &[u8]) -> bool {
        self.classes_of(name).next().is_some()
    }

    pub fn class_of(&self, name: &[u8]) -> Class<&'p [u8]> {
        self.classes_of(name).reduce(|one, other| one.filter(|_| one == other))?
    }

    /// Each with its class in a file that defines it.
    fn definitions(&self) -> impl Iterator<Item = (&'p [u8], Class<&'p [u8]>)> {
        self.files.iter().flat_map(|(index, classes)| {
            let named = |(class, name): (&Option<Class<Symbol>>, u32)| {
                Some((&index.symbols[Symbol(name)], (*class)?.map(|class| &index.symbols[class])))
            };
            classes.iter().zip(0..).filter_map(named)
        })
    }

    pub fn names(&self) -> impl Iterator<Item = &'p [u8]> {
        self.definitions().map(|(name, _)| name)
    }

    pub fn has_sequence_or_line(&self) -> bool {
        let is_one = |class: Class<&[u8]>| matches!(class, Some(b"sequence" | b"line"));
        self.definitions().any(|(name, class)| is_one(class) && is_one(self.class_of(name)))
    }
}
