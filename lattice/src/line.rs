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

    /// Becomes a copy of `newer`, at little cost if it is nearly one.
    pub(crate) fn catch_up_with(&mut self, newer: &Self) {
        if self.elements.len() != newer.elements.len() {
            self.elements.clone_from(&newer.elements);
        }
        for (own, new) in self.elements.iter_mut().zip(&newer.elements) {
            if !Arc::ptr_eq(own, new) {
                own.clone_from(new);
            }
        }
        self.nodes.clone_from(&newer.nodes);
    }

    pub fn length(&self) -> f64 {
        self.nodes.iter().map(|node| node.length).sum()
    }

    /// Each node with its element.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Node, &Element)> {
        self.nodes.iter().map(|node| (node, self.element(node.element)))
    }

    /// Whether the node at `index` is sure to be what it was in `earlier`, a copy of this line.
    pub(crate) fn is_unchanged(&self, earlier: &Self, index: usize) -> bool {
        let (now, Some(then)) = (&self.nodes[index], earlier.nodes.get(index)) else { return false };
        let address = |node: &Node| node.errors.as_ref().map(Arc::as_ptr);
        Arc::ptr_eq(&self.elements[now.element.0], &earlier.elements[then.element.0])
            && (now.length, now.correction, address(now)) == (then.length, then.correction, address(then))
    }
}
