//! The lens of nonlinear integrable optics.

use super::attributes::element;
use super::site::Site;
use crate::maps::{EllipticLens, Step};

element! {
    NonlinearLens {
        knll: f64,
        /// The distance of its singularities from the axis.
        cnll: f64,
    }
}

impl NonlinearLens {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        if self.knll == 0.0 {
            return site.only_drift();
        }
        site.between_drifts(site.tilted(0.0, [EllipticLens { strength: self.knll, size: self.cnll }.into()]))
    }
}
