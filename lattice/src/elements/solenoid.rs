//! Solenoids, thick and thin.

use super::attributes::element;
use super::body::Body;
use super::site::Site;
use crate::maps::{Affine, ExactSolenoid, Field, PT, PX, Step, T, ThinSolenoid, Transport, X};

element! {
    Solenoid {
        ks: f64,
        /// The integrated strength of a thin one.
        ksi: f64,
        /// The angle of its axis to the reference orbit, in the horizontal plane.
        xtilt: f64,
        /// Where its entry is, from the point at which that axis crosses the orbit.
        rot_start: f64,
    }
}

/// To or from an axis with this slope, at a distance from where it crosses the orbit.
pub(crate) fn inclination(slope: f64, distance: f64, beta: f64) -> Step {
    let delay = slope * distance / beta;
    let mut map = Affine::shift([distance * slope, slope, 0.0, 0.0, -delay * slope / 2.0, 0.0]);
    (map.matrix[X][PT], map.matrix[T][PX]) = (-delay, -delay);
    map.into()
}

impl Solenoid {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        /// MAD-X passes over a smaller `xtilt`.
        const LEAST_TILT: f64 = 1e-5;
        let (length, is_thin) = (site.passed(), site.passed() == 0.0);
        let twist = if is_thin { site.beam.direction } else { site.scale() } * self.ks / 2.0;
        let mut steps = vec![if is_thin {
            ThinSolenoid { angle: site.scale() * self.ksi / 2.0, twist }.into()
        } else if twist == 0.0 {
            return site.only_drift();
        } else if site.model.exact {
            ExactSolenoid { length, twist }.into()
        } else {
            Transport::new(&Body { twist, ..Body::default() }.map(length, site.reference), length).into()
        }];
        if !is_thin && self.xtilt.abs() > LEAST_TILT {
            steps.insert(0, inclination(-self.xtilt.sin(), self.rot_start, site.reference.beta));
            steps.push(inclination(self.xtilt.sin(), self.rot_start + length, site.reference.beta));
        }
        let radiation =
            site.radiation(|| Field::Solenoid(twist), if is_thin { site.element.lrad } else { length }, 0.0);
        radiation.clone().into_iter().chain(steps).chain(radiation).collect()
    }
}
