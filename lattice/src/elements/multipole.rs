//! Thin magnets of any order.

use super::attributes::element;
use super::site::Site;
use crate::maps::{CurvedKick, Edge, Kick, Step, ThinBend};

element! {
    Multipole {
        /// Integrated normal strengths, from the dipole up.
        knl: Vec<f64>,
        ksl: Vec<f64>,
        /// Of the reference orbit. With zero, that follows the dipole field.
        angle: f64,
    }
}

pub(super) fn entry(list: &[f64], index: usize) -> f64 {
    list.get(index).copied().unwrap_or_default()
}

impl Multipole {
    /// Normal and skew.
    pub fn strength(&self, order: usize) -> [f64; 2] {
        [entry(&self.knl, order), entry(&self.ksl, order)]
    }

    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        let count = self.knl.len().max(self.ksl.len()).max(site.field_errors().len()).max(3);
        let design = |order| self.strength(order).map(|part| site.scale() * (1.0 + site.element.ktap) * part);
        let error = |order| site.field_error(order).map(|part| site.scale() * part);
        let field = Vec::from_iter(
            (0..count).map(|order| [0, 1].map(|part| design(order)[part] + error(order)[part])),
        );

        // Of the dipole field, only what does not follow the reference orbit kicks.
        let dipole = design(0);
        let mut curved = dipole.map(|part| part * site.rigidity());
        let mut kicks = field.clone();
        kicks[0] = [0, 1].map(|part| error(0)[part] - (site.rigidity() - 1.0) * dipole[part]);
        if self.angle != 0.0 {
            curved[0] = site.beam.direction * self.angle;
            kicks[0][0] += dipole[0] - site.scale() * self.angle;
        }

        let lrad = site.element.lrad;
        let mut inside =
            Vec::from_iter(Some(Kick::new(&kicks)).filter(|kick| !kick.0.is_empty()).map(Step::from));
        if site.model.thin_curvature && lrad > 0.0 && curved[0] != 0.0 {
            let (h, angle) = (curved[0] / lrad, curved[0]);
            inside = vec![
                CurvedKick { straight: Kick::new(&kicks), h, k1l: field[1][0], k2l: field[2][0], angle }
                    .into(),
            ];
        }
        let mut steps = if inside.is_empty() { inside } else { site.tilted(0.0, inside) };
        if dipole != [0.0; 2] {
            steps.extend(Self::bending(site, dipole, curved));
        }
        let (sin, cos) = site.element.tilt.sin_cos();
        let turn = num_complex::Complex64::new(cos, -sin);
        let upright = field.iter().zip(1..).map(|(&[normal, skew], poles)| {
            let rolled = num_complex::Complex64::new(normal, skew) * turn.powi(poles);
            [rolled.re, rolled.im]
        });
        if site.beam.radiates { site.radiating(&Vec::from_iter(upright), lrad, steps) } else { steps }
    }

    /// MAD-X takes each plane alone here, so these steps are not in the tilted frame.
    fn bending(site: &Site<'_>, dipole: [f64; 2], curved: [f64; 2]) -> Vec<Step> {
        let (sin, cos) = site.element.tilt.sin_cos();
        let in_planes = |[normal, skew]: [f64; 2]| [normal * cos + skew * sin, normal * sin - skew * cos];
        let (angles, curved, lrad) = (in_planes(dipole), in_planes(curved), site.element.lrad);
        let mut steps = vec![ThinBend { angles }.into()];
        if (site.model.thin_focusing || site.model.thin_curvature) && lrad > 0.0 {
            steps.push(Edge([0, 1].map(|plane| -angles[plane] * curved[plane] / lrad)).into());
        }
        steps
    }
}
