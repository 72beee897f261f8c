//! The result of a twiss. It keeps the line as it was, and computes what few callers want when it is first read.

use std::sync::OnceLock;

use super::carrier::Carrier;
use super::path::{Passage, Path, Visit, pass};
use super::summary::Extremes;
use super::{Chromatic, Fault, Point, Request, Rows, Start};
use crate::maps::Jet;
use crate::{Line, Matrix};

#[derive(Debug)]
pub struct Twiss {
    pub(super) path: Path,
    /// Before the first node.
    pub start: Point,
    /// After the last.
    pub end: Point,
    pub rows: Vec<Point>,
    /// For each row, the index of its node.
    pub nodes: Vec<usize>,
    pub(super) extremes: Extremes,
    /// The periodic optics at the start, before any of their values are replaced.
    pub(super) periodic: Option<Point>,
    pub(super) turn: OnceLock<Matrix<6>>,
    pub(super) chromaticities: OnceLock<[f64; 2]>,
    pub(super) chromatic: OnceLock<Vec<Chromatic>>,
    pub(super) matrices: OnceLock<Vec<Matrix<6>>>,
    pub(super) integrals: OnceLock<[f64; 8]>,
    pub(super) closest_approach: OnceLock<[f64; 2]>,
}

impl Twiss {
    pub(super) fn new(path: Path) -> Result<Self, Fault> {
        let turn = OnceLock::new();
        let (start, periodic) = match &path.request.start {
            Start::Given(point) => (*point, None),
            Start::Periodic { guess, replaced } => {
                let orbit = path.closed_orbit(*guess)?;
                let periodic = Point::periodic(orbit, turn.get_or_init(|| path.matrix_around(orbit)))?;
                (periodic.with(replaced), Some(periodic))
            }
        };

        let count = path.indices().size_hint().0;
        let (mut rows, mut nodes) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let (mut extremes, mut lost) = (Extremes::new(&start), None);
        let advance = |carrier: &mut Carrier, passage: &Passage, visit: Visit<'_>| {
            carrier.advance(passage, visit, &path.reference);
            let point = &carrier.point;
            if !(point.beta[0] + point.beta[1] + point.orbit.iter().sum::<f64>()).is_finite() {
                lost.get_or_insert(visit.index);
            }
            let is_interpolated = path.request.rows.inside.contains_key(&visit.index);
            extremes.add(point, visit.is_whole != is_interpolated);
        };
        let record = |carrier: &Carrier, visit: Visit<'_>| {
            rows.push(carrier.point);
            nodes.push(visit.index);
        };
        let end = path.walk(Carrier::new(start), advance, record).point;
        if let Some(index) = lost {
            return Err(Fault::Lost(index));
        }
        Ok(Self {
            path,
            start,
            end,
            rows,
            nodes,
            extremes,
            periodic,
            turn,
            chromaticities: OnceLock::new(),
            chromatic: OnceLock::new(),
            matrices: OnceLock::new(),
            integrals: OnceLock::new(),
            closest_approach: OnceLock::new(),
        })
    }

    /// The same optics, with rows at other places.
    pub fn with_rows(&self, rows: Rows) -> Result<Self, Fault> {
        Self::new(Path { request: Request { rows, ..self.request().clone() }, ..self.path.clone() })
    }

    pub fn request(&self) -> &Request {
        &self.path.request
    }

    pub fn line(&self) -> &Line {
        &self.path.built.line
    }

    /// The phases at the end.
    pub fn tunes(&self) -> [f64; 2] {
        self.end.phase
    }

    /// The change of the tunes with pt.
    pub fn chromaticities(&self) -> [f64; 2] {
        *self.chromaticities.get_or_init(|| match &self.periodic {
            Some(periodic) => self.path.chromaticities(periodic, self.turn()),
            None => [0.0; 2],
        })
    }

    /// The matrix from the start to the end.
    pub fn turn(&self) -> &Matrix<6> {
        self.turn.get_or_init(|| self.path.matrix_around(self.start.orbit))
    }

    /// For each row, the matrix from the start to there.
    pub fn matrices(&self) -> &[Matrix<6>] {
        self.matrices.get_or_init(|| {
            let mut matrices = Vec::with_capacity(self.rows.len());
            let advance =
                |z: &mut [Jet; 6], passage: &Passage, _: Visit<'_>| pass(passage, z, &self.path.reference);
            self.path.walk(Jet::around(self.start.orbit), advance, |z, _| matrices.push(Jet::matrix(z)));
            matrices
        })
    }
}
