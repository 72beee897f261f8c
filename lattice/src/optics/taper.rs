//! Tapering: each magnet's strength follows the energy that a radiating beam has there.

use super::path::{Passage, Path};
use super::{Fault, Request, Solver, ring};
use crate::Line;
use crate::elements::{Element, Kind, Part, Site};
use crate::maps::{Jet, PT};

#[derive(Clone, Copy, Debug)]
pub struct Tapering {
    /// How often the loss within a dipole is estimated. With none, each magnet follows the energy at its entry.
    pub rounds: usize,
    /// Unless it is zero, all values are multiples of it, and are those of a single pass from the first orbit.
    pub step: f64,
}

impl Tapering {
    fn rounds_for(self, kind: &Kind) -> Option<usize> {
        match kind {
            Kind::Bend(_) => Some(self.rounds),
            Kind::Quadrupole(_) | Kind::Sextupole(_) | Kind::Octupole(_) | Kind::Multipole(_) => {
                Some(self.rounds.min(1))
            }
            _ => None,
        }
    }

    /// One turn, in which each magnet is set just before the orbit passes it.
    fn turn(self, path: &Path, orbit: [f64; 6], values: &mut Vec<(usize, f64)>) -> [Jet; 6] {
        let (reference, mut z) = (&path.reference, Jet::around(orbit));
        let mut level = (orbit[PT] / reference.beta / self.step).trunc();
        values.clear();
        for index in path.indices() {
            let site = path.site(index, Part::Whole);
            let Some(rounds) = self.rounds_for(&site.element.kind) else {
                path.built.passages[index].apply(&mut z, reference);
                continue;
            };
            let mut ktap = z[PT].value / reference.beta;
            for _ in 0..rounds {
                let mut trial = z.map(|jet| jet.value);
                tapered(site, ktap).apply(&mut trial, reference);
                ktap = (z[PT].value + trial[PT]) / (2.0 * reference.beta);
            }
            if self.step != 0.0 {
                // The level moves once the energy is half a step away from it.
                level += (2.0 * (ktap / self.step - level)).trunc();
                ktap = level * self.step;
            }
            tapered(site, ktap).apply(&mut z, reference);
            values.push((index, ktap));
        }
        z
    }
}

fn tapered(site: Site<'_>, ktap: f64) -> Passage {
    let site = Site { element: &Element { ktap, ..site.element.clone() }, ..site };
    site.misaligned(&site.own_steps()).into()
}

impl Solver {
    /// The index of each magnet's node, with its [`Element::ktap`].
    pub fn taper(
        &mut self,
        line: &Line,
        request: &Request,
        how: Tapering,
    ) -> Result<Vec<(usize, f64)>, Fault> {
        /// A tapered ring closes at nearly any energy, so the search would drift if it went on beyond MAD-X's limit.
        const CLOSURE: f64 = 1e-6;
        let (path, mut values) = (self.path(line, request), Vec::new());
        let mut orbit = request.first_orbit();
        if how.step == 0.0 {
            let mut is_closed = false;
            orbit = ring::newton(orbit, |orbit| {
                if is_closed {
                    return Jet::around(orbit);
                }
                let end = how.turn(&path, orbit, &mut values);
                let sought = if ring::is_bunched(&Jet::matrix(&end)) { 6 } else { 4 };
                is_closed = (0..sought).all(|i| (end[i].value - orbit[i]).abs() < CLOSURE);
                end
            })?;
        }
        how.turn(&path, orbit, &mut values);
        match values.iter().find(|(_, ktap)| !ktap.is_finite()) {
            Some(&(index, _)) => Err(Fault::Lost(index)),
            None => Ok(values),
        }
    }
}
