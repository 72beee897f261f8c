//! The beam line. Copies of it share their elements, so keeping one costs little.

use std::sync::Arc;

use crate::Misalignment;
use crate::elements::Element;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ElementId(pub usize);

/// What is wrong with one occurrence of an element.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Errors {
    /// In addition to the element's own.
    pub misalignment: Misalignment,
    /// Integrated normal and skew strengths, from the dipole up.
    pub field: Vec<[f64; 2]>,
    pub aperture_offset: [f64; 2],
}

/// One occurrence of an element.
#[derive(Clone, Debug)]
pub struct Node {
    pub element: ElementId,
    pub length: f64,
    pub errors: Option<Arc<Errors>>,
    /// The horizontal and vertical kick that orbit correction has added to a corrector.
    pub correction: [f64; 2],
}

impl Node {
    fn is_copy_of(&self, other: &Self) -> bool {
        let address = |node: &Self| node.errors.as_ref().map(Arc::as_ptr);
        (self.element, self.length, self.correction, address(self))
            == (other.element, other.length, other.correction, address(other))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Line {
    elements: Vec<Arc<Element>>,
    pub nodes: Vec<Node>,
}

impl Line {
    /// Adds an element, without a place in the line.
    pub fn define(&mut self, element: impl Into<Element>) -> ElementId {
        self.elements.push(Arc::new(element.into()));
        ElementId(self.elements.len() - 1)
    }

    /// Adds an occurrence at the end.
    pub fn place(&mut self, length: f64, element: ElementId) {
        self.nodes.push(Node { element, length, errors: None, correction: [0.0; 2] });
    }

    /// Adds an element at the end. [`Self::place`] can use it again.
    pub fn push(&mut self, length: f64, element: impl Into<Element>) -> ElementId {
        let id = self.define(element);
        self.place(length, id);
        id
    }

    pub fn element(&self, id: ElementId) -> &Element {
        &self.elements[id.0]
    }

    /// A change shows in all occurrences, but in no earlier copy of the line.
    pub fn element_mut(&mut self, id: ElementId) -> &mut Element {
        Arc::make_mut(&mut self.elements[id.0])
    }

    /// Takes the elements of a line that has as many. Those that are alike stay as they are, and keep their maps.
    pub fn take_elements(&mut self, other: Self) {
        for (own, new) in self.elements.iter_mut().zip(other.elements).filter(|(own, new)| **own != *new) {
            *own = new;
        }
    }

    /// Becomes a copy of `newer`, at little cost if it is nearly one. Gives the indices of the nodes that may
    /// have changed.
    pub(crate) fn catch_up_with(&mut self, newer: &Self) -> Vec<usize> {
        let mut is_new = vec![true; newer.elements.len()];
        self.elements.truncate(newer.elements.len());
        for ((own, new), is_new) in self.elements.iter_mut().zip(&newer.elements).zip(&mut is_new) {
            *is_new = !Arc::ptr_eq(own, new);
            if *is_new {
                own.clone_from(new);
            }
        }
        self.elements.extend_from_slice(&newer.elements[self.elements.len()..]);

        let mut changed = Vec::new();
        self.nodes.truncate(newer.nodes.len());
        for (index, (own, new)) in self.nodes.iter_mut().zip(&newer.nodes).enumerate() {
            if is_new[new.element.0] || !own.is_copy_of(new) {
                own.clone_from(new);
                changed.push(index);
            }
        }
        changed.extend(self.nodes.len()..newer.nodes.len());
        self.nodes.extend_from_slice(&newer.nodes[self.nodes.len()..]);
        changed
    }

    pub fn length(&self) -> f64 {
        self.nodes.iter().map(|node| node.length).sum()
    }

    /// Each node with its element.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Node, &Element)> {
        self.nodes.iter().map(|node| (node, self.element(node.element)))
    }
}
