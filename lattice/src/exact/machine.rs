//! The elements of a sequence. It keeps their operations from one course to the next.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::course::Program;
use super::lowering::Lowering;
use super::motions::Pace;
use super::{Course, Design, Opening};
use crate::elements::Class;
use crate::maps::Reference;
use crate::{Beam, Misalignment};

/// What one node has, apart from its element.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Occurrence {
    /// As in [`Settings`]. It goes before the element's own.
    pub slices: Vec<f64>,
    pub misalignment: Misalignment,
}

/// Fields that an element also has are the defaults for those.
#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::struct_excessive_bools, reason = "the attributes are MAD's")]
pub struct Settings {
    /// Its direction is that of the sequence.
    pub beam: Beam,
    pub is_backward: bool,
    /// Only the frame moves.
    pub is_survey: bool,
    /// The order of integration.
    pub method: u32,
    /// Whether the thick part of a slice has the main field, or is a drift.
    pub has_thick_fields: bool,
    /// Straight magnets take evenly spaced kicks, as in the code PTC.
    pub follows_ptc: bool,
    /// A count, or the share of each slice.
    pub slices: Vec<f64>,
    pub slices_gaps: bool,
    /// The kinds of fringe that elements may have, as MAD's bits.
    pub fringes: u32,
    /// The pairs of poles, up to which multipoles have fringes.
    pub fringe_order: usize,
    pub has_cavities: bool,
    /// `t` leaves out the time that the reference particle takes.
    pub total_path: bool,
    /// As [`Opening`] reads it. If it is empty, no aperture is checked.
    pub aperture: Vec<f64>,
    pub occurrences: BTreeMap<usize, Occurrence>,
}

struct Lowered {
    settings: Arc<Settings>,
    programs: Arc<Vec<Arc<Program>>>,
}

/// A node, and why it cannot be passed.
pub type Obstacle = (usize, &'static str);

pub struct Machine {
    /// The first is the gap between elements.
    designs: Vec<Arc<Design>>,
    /// The design and the length of each.
    nodes: Vec<(usize, f64)>,
    positions: Arc<[f64]>,
    /// The one that was used last comes first.
    lowered: Vec<Lowered>,
}

impl Machine {
    /// Each node has the number of its design, with 0 for a gap, and a length. `positions` has one more entry.
    pub fn new(nodes: Vec<(usize, f64)>, positions: Vec<f64>) -> Self {
        assert!(!nodes.is_empty() && positions.len() == nodes.len() + 1);
        let count = nodes.iter().map(|&(design, _)| design + 1).max().unwrap_or_default();
        Self { designs: vec![Arc::default(); count], nodes, positions: positions.into(), lowered: Vec::new() }
    }

    /// One that is as it was keeps its operations. Elements that are given one shared design share those too.
    pub fn define(&mut self, number: usize, design: impl Into<Arc<Design>>) {
        let design = design.into();
        if self.designs[number] != design {
            self.designs[number] = design;
        }
    }

    pub fn design_mut(&mut self, number: usize) -> &mut Design {
        Arc::make_mut(&mut self.designs[number])
    }

    fn lower(&self, node: usize, course: &Course) -> Result<Arc<Program>, Obstacle> {
        let ((number, length), settings) = (self.nodes[node], &*course.settings);
        let design = &self.designs[number];
        if let Some(problem) = problem(design, length, settings) {
            return Err((node, problem));
        }
        let lowering = Lowering::new(design, length, settings, &course.pace.reference);
        Ok(Arc::new(lowering.program(number == 0, settings.occurrences.get(&node), course.opening.as_ref())))
    }

    /// A ring has few different nodes, and their operations stay in the processor's cache if each is there only once.
    fn lower_all(&self, course: &Course) -> Result<Vec<Arc<Program>>, Obstacle> {
        let (mut programs, mut first_nodes) = (Vec::with_capacity(self.nodes.len()), FxHashMap::default());
        for (node, &(number, length)) in self.nodes.iter().enumerate() {
            let occurrence = course.settings.occurrences.contains_key(&node).then_some(node);
            let likeness = (Arc::as_ptr(&self.designs[number]), number == 0, length.to_bits(), occurrence);
            let first = *first_nodes.entry(likeness).or_insert(node);
            programs.push(if first < node {
                Arc::clone(&programs[first])
            } else {
                self.lower(node, course)?
            });
        }
        Ok(programs)
    }

    /// Lowers a node of a course again, if its element has changed. No flight may have gone into it.
    pub fn revise(&self, course: &mut Course, node: usize) -> Result<(), Obstacle> {
        if !Arc::ptr_eq(&course.programs[node].design, &self.designs[self.nodes[node].0]) {
            Arc::make_mut(&mut course.programs)[node] = self.lower(node, course)?;
        }
        Ok(())
    }

    /// From the node `first`, through that many nodes.
    pub fn course(&mut self, settings: Settings, first: usize, visits: usize) -> Result<Course, Obstacle> {
        /// Enough for a survey and a twiss that take turns.
        const SETTINGS_KEPT: usize = 2;
        let count = self.nodes.len();
        let mut reference =
            Reference { damps: true, ..Reference::new(&settings.beam, self.positions[count]) };
        if settings.total_path {
            reference.lead = -1.0 / reference.beta;
        }
        let known = self.lowered.iter().position(|lowered| *lowered.settings == settings);
        let mut course = Course {
            programs: known.map(|index| self.lowered.remove(index).programs).unwrap_or_default(),
            positions: Arc::clone(&self.positions),
            opening: Opening::new(&settings.aperture).map(Arc::new),
            pace: Pace::new(reference),
            is_backward: settings.is_backward,
            skipped: if settings.is_backward { count - 1 - first } else { first },
            settings: Arc::new(settings),
            visits,
        };
        if course.programs.is_empty() {
            course.programs = Arc::new(self.lower_all(&course)?);
        }
        (0..count).try_for_each(|node| self.revise(&mut course, node))?;
        let lowered =
            Lowered { settings: Arc::clone(&course.settings), programs: Arc::clone(&course.programs) };
        self.lowered.insert(0, lowered);
        self.lowered.truncate(SETTINGS_KEPT);
        Ok(course)
    }
}

fn problem(
    Design { class, values, can_bend, .. }: &Design,
    length: f64,
    settings: &Settings,
) -> Option<&'static str> {
    match class {
        _ if settings.is_survey => None,
        Class::Borrowed(_) if settings.is_backward => Some("madc cannot go backwards through this class"),
        Class::Bend { .. } | Class::Magnet if *can_bend && length == 0.0 && values.angle != 0.0 => {
            Some("the element has an angle but no length")
        }
        Class::Solenoid if length == 0.0 && values.ksi != 0.0 && (values.ks, values.lrad) == (0.0, 0.0) => {
            Some("the solenoid has `ksi` but no length")
        }
        Class::Multipole if values.ksi != 0.0 && values.lrad == 0.0 => {
            Some("the multipole has `ksi` but no `lrad`")
        }
        _ => None,
    }
}
