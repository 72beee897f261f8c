//! The balance of radiation damping and quantum excitation (Chao, J. Appl. Phys. 50 (1979) 595).

use std::array::from_fn;
use std::f64::consts::TAU;

use super::path::Path;
use super::{Fault, NormalModes, Request, Solver, Start, ring};
use crate::Line;
use crate::beam::SPEED_OF_LIGHT;
use crate::elements::{Kind, Part};
use crate::maps::{Jet, Map, PT, PX, PY, Radiation, Step, T, X, Y};
use crate::matrix::{self, Matrix};

/// The reduced Planck constant times the speed of light, in GeV m.
const HBAR_C: f64 = 6.582_119_569e-25 * SPEED_OF_LIGHT;

/// For each coordinate, its largest square in each mode at a unit emittance.
pub type Extents = [[f64; 3]; 6];

/// Each triple is for the horizontal, the vertical and the longitudinal mode.
#[derive(Clone, Debug)]
pub struct Equilibrium {
    /// Whether cavities hold the beam in a stable synchrotron oscillation.
    pub is_bunched: bool,
    /// Fractional, and without damping.
    pub tunes: [f64; 3],
    pub at_start: Extents,
    pub largest: Extents,
    /// Only for a bunched beam that radiates.
    pub damping: Option<Damping>,
}

#[derive(Clone, Debug, Default)]
pub struct Damping {
    /// In GeV a turn.
    pub loss: f64,
    pub tunes: [f64; 3],
    pub partition: [f64; 3],
    /// Of the amplitudes, in a second. A mode that grows has a negative one.
    pub rates: [f64; 3],
    pub emittances: [f64; 3],
    /// The spread of `t` at the start.
    pub bunch_length: f64,
    /// The spread of `pt` at the start.
    pub energy_spread: f64,
}

fn extents(modes: &[Jet; 6]) -> Extents {
    modes.map(|jet| from_fn(|mode| overlap(&jet, &jet, mode)))
}

/// The second moment of two coordinates in one mode.
fn overlap(a: &Jet, b: &Jet, mode: usize) -> f64 {
    (2 * mode..2 * mode + 2).map(|column| a.slopes[column] * b.slopes[column]).sum()
}

fn tunes(modes: &NormalModes) -> [f64; 3] {
    let [x, y, t] = modes.values.map(|value| value.arg() / TAU);
    [x.rem_euclid(1.0), y.rem_euclid(1.0), t.abs()]
}

/// What is gathered in a turn.
struct Turn<'a> {
    path: &'a Path,
    /// The orbit, with the undamped eigenvectors as its slopes.
    modes: [Jet; 6],
    /// The orbit, with the damped matrix as its slopes.
    damped: [Jet; 6],
    /// The integral of the curvature cubed times each mode's extent in `t`.
    excitation: [f64; 3],
    /// Of `pt`.
    loss: f64,
}

impl Turn<'_> {
    fn pass(&mut self, index: usize) {
        let (path, mut is_exit) = (self.path, false);
        for step in path.built.passages[index].steps() {
            if let Step::Radiation(radiation) = &step {
                self.radiate(radiation, &path.site(index, Part::Whole).element.kind, is_exit);
                is_exit = true;
            } else {
                step.apply(&mut self.modes, &path.reference);
                step.apply(&mut self.damped, &path.reference);
            }
        }
    }

    fn radiate(&mut self, radiation: &Radiation, kind: &Kind, is_exit: bool) {
        let (reference, before) = (&self.path.reference, self.modes.map(|jet| jet.value));
        radiation.apply(&mut self.modes, reference);
        let after = self.modes.map(|jet| jet.value);
        self.loss += before[PT] - after[PT];

        let outside = if is_exit { after } else { before };
        // A thin dipole lengthens the path of a particle on its outside, if it is taken to focus.
        let is_arc = matches!(kind, Kind::Multipole(_)) && self.path.request.model.thin_focusing;
        let stretch = if is_arc { radiation.curvature_on_axis() } else { [0.0; 2] };
        let damping = radiation.damping(outside, stretch, reference);
        let slopes = matrix::product(&damping, &Jet::matrix(&self.damped));
        self.damped = from_fn(|i| Jet::new(after[i], slopes[i]));

        let cubed = radiation.curvature_squared(&outside).powf(1.5);
        for mode in 0..3 {
            self.excitation[mode] += radiation.length * cubed * overlap(&self.modes[T], &self.modes[T], mode);
        }
        if matches!(kind, Kind::Bend(_)) {
            self.correct_for_slope(radiation, outside, if is_exit { -1.0 } else { 1.0 });
        }
    }

    /// The slope of the integrand at each end of a dipole makes the trapezoidal rule exact for a cubic.
    fn correct_for_slope(&mut self, radiation: &Radiation, orbit: [f64; 6], side: f64) {
        let (reference, [h, _]) = (&self.path.reference, radiation.curvature_on_axis());
        let face = side * h * (h - radiation.stretch);
        let heading = [orbit[PX] + face * orbit[X], orbit[PY] - face * orbit[Y]];
        let squared = radiation.curvature_squared(&Jet::around(orbit));
        let cubed_slope =
            1.5 * squared.value.sqrt() * (squared.slopes[X] * heading[0] + squared.slopes[Y] * heading[1]);
        let t = self.modes[T];
        let t_slope = self.modes[PT] * reference.slip - self.modes[X] * (h / reference.beta);
        for mode in 0..3 {
            let slope = cubed_slope * overlap(&t, &t, mode)
                + 2.0 * squared.value.powf(1.5) * overlap(&t, &t_slope, mode);
            self.excitation[mode] += side * radiation.length.powi(2) / 3.0 * slope;
        }
    }

    fn damping(&self) -> Result<Damping, Fault> {
        let (beam, damped) = (&self.path.request.beam, NormalModes::of(&Jet::matrix(&self.damped))?);
        let decrements = damped.values.map(|value| -value.norm().ln());
        let quantum = 55.0 / (96.0 * 3.0_f64.sqrt()) * HBAR_C / beam.mass;
        let diffusion = quantum * beam.classical_radius() * beam.gamma().powi(5);
        let emittances = from_fn(|mode| diffusion * self.excitation[mode] / decrements[mode]);
        let moments = NormalModes::moments(&Jet::matrix(&self.modes), emittances);
        let frequency = self.path.reference.wave_number * SPEED_OF_LIGHT / TAU;
        Ok(Damping {
            loss: self.loss * beam.beta_gamma() * beam.mass,
            tunes: tunes(&damped),
            partition: decrements.map(|decrement| 2.0 * decrement / (self.loss * beam.beta())),
            rates: decrements.map(|decrement| decrement * frequency),
            emittances,
            bunch_length: moments[T][T].abs().sqrt(),
            energy_spread: moments[PT][PT].abs().sqrt(),
        })
    }
}

/// All three modes if the third is stable, and else the two transverse ones.
fn stable_modes(mut turn: Matrix<6>, tolerance: f64) -> Result<(NormalModes, bool), Fault> {
    if ring::is_bunched(&turn) {
        match NormalModes::of(&turn) {
            Ok(modes) => return Ok((modes, modes.values[2].norm_sqr() <= tolerance)),
            Err(Fault::Unstable { plane: 2, .. }) => turn[PT][T] = 0.0,
            Err(fault) => return Err(fault),
        }
    }
    Ok((NormalModes::of(&turn)?, false))
}

impl Request {
    /// Where the search for a closed orbit starts.
    pub(super) fn first_orbit(&self) -> [f64; 6] {
        match &self.start {
            Start::Periodic { guess, .. } => *guess,
            Start::Given(point) => point.orbit,
        }
    }
}

impl Solver {
    /// The synchrotron mode counts as stable if a turn multiplies its squared amplitude by `tolerance` at most.
    pub fn equilibrium(
        &mut self,
        line: &Line,
        request: &Request,
        tolerance: f64,
    ) -> Result<Equilibrium, Fault> {
        let path = self.path(line, request);
        let orbit = path.closed_orbit(request.first_orbit())?;
        let (normal, is_bunched) = stable_modes(path.matrix_around(orbit), tolerance)?;
        let modes = from_fn(|i| Jet::new(orbit[i], normal.vectors[i]));
        let mut turn =
            Turn { path: &path, modes, damped: Jet::around(orbit), excitation: [0.0; 3], loss: 0.0 };
        let mut largest = extents(&modes);
        for index in path.indices() {
            turn.pass(index);
            let here = extents(&turn.modes);
            largest = from_fn(|i| from_fn(|mode| largest[i][mode].max(here[i][mode])));
        }
        let damping = (is_bunched && turn.loss > 0.0).then(|| turn.damping()).transpose()?;
        Ok(Equilibrium {
            is_bunched,
            tunes: tunes(&normal),
            at_start: extents(&turn.modes),
            largest,
            damping,
        })
    }
}
