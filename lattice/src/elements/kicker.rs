//! Orbit correctors.

use super::attributes::element;
use super::site::Site;
use crate::maps::{Kick, Step};

element! {
    /// Half of its kick acts at each end.
    Kicker {
        hkick: f64,
        vkick: f64,
        /// If it is not zero, it replaces `hkick`, or with `vertical`, `vkick`.
        kick: f64,
        vertical: bool,
        chkick: f64,
        cvkick: f64,
    }
}

impl Kicker {
    /// Horizontal and vertical.
    pub fn kicks(&self) -> [f64; 2] {
        let mut kicks = [self.hkick, self.vkick];
        if self.kick != 0.0 {
            kicks[usize::from(self.vertical)] = self.kick;
        }
        [kicks[0] + self.chkick, kicks[1] + self.cvkick]
    }

    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        let total =
            |plane: usize| self.kicks()[plane] + site.node.correction[plane] + site.field_error(0)[plane];
        let strength = [-site.scale() * total(0), site.scale() * total(1)];
        if strength == [0.0; 2] {
            return site.only_drift();
        }
        let half = Step::from(Kick::new(&[strength.map(|part| part / 2.0)]));
        let field_length = if site.element.lrad == 0.0 { site.length() } else { site.element.lrad };
        let inside = site.radiating(&[strength], field_length, site.only_drift());
        let second_half = (site.reaches_exit() || site.length() == 0.0).then(|| half.clone());
        site.tilted(0.0, [half].into_iter().chain(inside).chain(second_half))
    }
}
