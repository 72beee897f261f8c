//! The pole face of a dipole, as an element of its own.

use super::attributes::element;
use super::bend::Face;
use super::site::Site;
use crate::maps::{Edge, Step};

element! {
    Dipedge {
        /// The curvature of its dipole.
        h: f64,
        e1: f64,
        hgap: f64,
        fint: f64,
    }
}

impl Dipedge {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        let face = Face { angle: self.e1, curvature: 0.0, gap: self.hgap * self.fint, is_exit: false };
        site.tilted(0.0, [Edge(face.strengths(self.h)).into()])
    }
}
