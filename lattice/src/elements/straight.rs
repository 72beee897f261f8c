//! Drifts, and straight magnets with one field.

use super::attributes::{Attributes, element};
use super::body::Body;
use super::site::{Site, of_order};
use crate::maps::{Kick, Step, Transport};

/// Also a marker, a monitor, or anything else without a field.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Drift;

impl Attributes for Drift {}

impl Drift {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        site.only_drift()
    }
}

/// A skew magnet is a normal one that is rolled.
fn rolled(site: &Site<'_>, order: usize, written: [f64; 2], body: fn(f64) -> Body) -> Vec<Step> {
    let [normal, skew] = site.strength(order, written);
    if site.length() == 0.0 || [normal, skew] == [0.0; 2] {
        return site.only_drift();
    }
    let strength = if skew == 0.0 { normal } else { normal.hypot(skew) };
    let roll = if skew == 0.0 { 0.0 } else { -skew.atan2(normal) / (order + 1) as f64 };
    let map = Transport::new(&body(strength).map(site.passed(), site.reference), site.passed());
    let integrated = of_order(order, [strength * site.length(), 0.0]);
    site.tilted(roll, site.radiating(&integrated, site.length(), vec![map.into()]))
}

element! {
    Quadrupole { k1: f64, k1s: f64 }
}

impl Quadrupole {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        rolled(site, 1, [self.k1, self.k1s], |k1| Body { k1, ..Body::default() })
    }
}

element! {
    Sextupole { k2: f64, k2s: f64 }
}

impl Sextupole {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        rolled(site, 2, [self.k2, self.k2s], |k2| Body { k2, ..Body::default() })
    }
}

element! {
    /// Half of its kick acts at each end.
    Octupole { k3: f64, k3s: f64 }
}

impl Octupole {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        let strength = site.strength(3, [self.k3, self.k3s]).map(|part| part * site.length());
        if site.length() == 0.0 || strength == [0.0; 2] {
            return site.only_drift();
        }
        let half = Step::from(Kick::new(&of_order(3, strength.map(|part| part / 2.0))));
        let inside = site.radiating(&of_order(3, strength), site.length(), site.only_drift());
        site.tilted(0.0, [half.clone()].into_iter().chain(inside).chain(site.reaches_exit().then_some(half)))
    }
}
