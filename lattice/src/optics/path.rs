//! The steps of a stretch of a line, and passes through them.

use std::sync::Arc;

use multiversion::multiversion;

use super::Request;
use crate::Line;
use crate::elements::{Element, Part, Site};
use crate::maps::{Drift, Map, Number, Reference, Step};

/// The steps of one node. Most are drifts or nothing, and consecutive drifts add up exactly.
#[derive(Clone, Debug)]
pub enum Passage {
    Drift(f64),
    Steps(Arc<[Step]>),
}

impl From<Vec<Step>> for Passage {
    fn from(steps: Vec<Step>) -> Self {
        match steps[..] {
            [] => Self::Drift(0.0),
            [Step::Drift(Drift(length))] => Self::Drift(length),
            _ => Self::Steps(steps.into()),
        }
    }
}

impl Passage {
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Drift(0.0))
    }

    pub fn steps(&self) -> Vec<Step> {
        match self {
            Self::Drift(0.0) => Vec::new(),
            Self::Drift(length) => vec![Drift(*length).into()],
            Self::Steps(steps) => steps.to_vec(),
        }
    }

    #[inline(always)]
    pub fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        match self {
            Self::Drift(length) => Drift(*length).apply(z, reference),
            Self::Steps(steps) => {
                for step in &**steps {
                    step.apply(z, reference);
                }
            }
        }
    }
}

/// A line as it was when its steps were made.
#[derive(Clone, Debug, Default)]
pub struct Built {
    pub line: Line,
    pub passages: Vec<Passage>,
}

#[derive(Clone, Debug)]
pub struct Path {
    pub built: Arc<Built>,
    pub request: Request,
    pub reference: Reference,
}

/// What [`Path::walk`] is passing.
#[derive(Clone, Copy)]
pub struct Visit<'a> {
    pub index: usize,
    pub element: &'a Element,
    /// At the node's entry.
    pub s: f64,
    pub passed: f64,
    /// Otherwise this is a look into the node, which the walk does not go on from.
    pub is_whole: bool,
}

#[multiversion(targets("x86_64+avx2"))]
fn pass_all<N: Number>(passages: &[Passage], z: &mut [N; 6], reference: &Reference) {
    let mut waiting = 0.0;
    for passage in passages {
        match passage {
            Passage::Drift(length) => waiting += length,
            Passage::Steps(_) => {
                if waiting != 0.0 {
                    Drift(std::mem::take(&mut waiting)).apply(z, reference);
                }
                passage.apply(z, reference);
            }
        }
    }
    Drift(waiting).apply(z, reference);
}

#[multiversion(targets("x86_64+avx2"))]
pub fn pass<N: Number>(passage: &Passage, z: &mut [N; 6], reference: &Reference) {
    passage.apply(z, reference);
}

impl Path {
    fn stretches(&self) -> [std::ops::Range<usize>; 2] {
        let count = self.built.passages.len();
        match self.request.range {
            None => [0..count, 0..0],
            Some([first, last]) if first <= last => [first..last + 1, 0..0],
            Some([first, last]) => [first..count, 0..last + 1],
        }
    }

    /// Of the nodes, in order.
    pub fn indices(&self) -> impl Iterator<Item = usize> + use<> {
        self.stretches().into_iter().flatten()
    }

    pub fn length(&self) -> f64 {
        self.indices().map(|index| self.built.line.nodes[index].length).sum()
    }

    /// From the start to the end.
    pub fn turn<N: Number>(&self, mut z: [N; 6], symplectify: bool) -> [N; 6] {
        let reference =
            Reference { symplectify: symplectify && self.reference.symplectify, ..self.reference };
        for stretch in self.stretches() {
            pass_all(&self.built.passages[stretch], &mut z, &reference);
        }
        z
    }

    pub fn site(&self, index: usize, part: Part) -> Site<'_> {
        let (line, Request { beam, model, .. }) = (&self.built.line, &self.request);
        let node = &line.nodes[index];
        Site { element: line.element(node.element), node, beam, model, reference: &self.reference, part }
    }

    /// Carries a state through the nodes with `advance`, and has `record` look at it wherever the table has a row.
    pub fn walk<S: Clone>(
        &self,
        mut state: S,
        mut advance: impl FnMut(&mut S, &Passage, Visit<'_>),
        mut record: impl FnMut(&S, Visit<'_>),
    ) -> S {
        let (rows, mut s) = (&self.request.rows, 0.0);
        for index in self.indices() {
            let Site { node, element, .. } = self.site(index, Part::Whole);
            let whole = Visit { index, element, s, passed: node.length, is_whole: true };
            let mut look_into = |part| {
                let (site, mut copy) = (self.site(index, part), state.clone());
                let visit = Visit { passed: site.passed(), is_whole: false, ..whole };
                advance(&mut copy, &site.misaligned(&site.own_steps()).into(), visit);
                record(&copy, visit);
            };
            let fractions = rows.inside.get(&index);
            match fractions {
                Some(fractions) => fractions.iter().for_each(|&fraction| look_into(Part::Until(fraction))),
                None if rows.at_centres => look_into(Part::Centre),
                None => {}
            }
            advance(&mut state, &self.built.passages[index], whole);
            if fractions.is_none() && !rows.at_centres {
                record(&state, whole);
            }
            s += node.length;
        }
        state
    }
}
