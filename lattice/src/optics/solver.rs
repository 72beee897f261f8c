//! Keeps the steps of a line from one twiss to the next.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::path::{Built, Passage, Path};
use super::{Fault, Request, Twiss};
use crate::elements::{Kind, Part, Site};
use crate::maps::Reference;
use crate::{Beam, Line, Model};

/// Enough for the two values of `deltap` that a chromatic twiss takes.
const BEAMS_KEPT: usize = 2;

/// It may be given any line, and is fastest with the one that it was given before. Results never depend on that.
#[derive(Default)]
pub struct Solver {
    /// The one that was used last comes first.
    caches: Vec<Cache>,
}

struct Cache {
    beam: Beam,
    model: Model,
    built: Arc<Built>,
    /// By [`Site::describe`], so that elements which are alike share their steps.
    designs: FxHashMap<Vec<u64>, Passage>,
}

impl Cache {
    fn passage(&mut self, site: &Site<'_>, description: &mut Vec<u64>) -> Passage {
        let is_aligned = site.misalignment().is_none();
        if matches!(site.element.kind, Kind::Drift(_)) && is_aligned && !self.model.exact {
            return Passage::Drift(site.node.length);
        }
        description.clear();
        site.describe(description);
        if !self.designs.contains_key(description) {
            self.designs.insert(description.clone(), site.own_steps().into());
        }
        let own = &self.designs[description];
        if is_aligned { own.clone() } else { site.misaligned(&own.steps()).into() }
    }

    fn update(&mut self, line: &Line, reference: &Reference) {
        // A long match would otherwise keep the steps of all its trial points.
        if self.designs.len() > line.nodes.len() + 100 {
            self.designs.clear();
        }
        let (beam, model, mut description) = (self.beam, self.model, Vec::new());
        // In place, unless a result still holds the line as it was.
        let mut built = Arc::unwrap_or_clone(std::mem::take(&mut self.built));
        built.passages.resize(line.nodes.len(), Passage::Drift(0.0));
        for index in built.line.catch_up_with(line) {
            let node = &line.nodes[index];
            let element = line.element(node.element);
            let site = Site { element, node, beam: &beam, model: &model, reference, part: Part::Whole };
            built.passages[index] = self.passage(&site, &mut description);
        }
        self.built = Arc::new(built);
    }
}

impl Solver {
    pub(crate) fn path(&mut self, line: &Line, request: &Request) -> Path {
        let Request { beam, model, .. } = *request;
        let known = self.caches.iter().position(|cache| (cache.beam, cache.model) == (beam, model));
        let new = || Cache { beam, model, built: Arc::default(), designs: FxHashMap::default() };
        let mut cache = known.map_or_else(new, |index| self.caches.remove(index));

        let circumference = request.circumference.unwrap_or_else(|| line.length());
        let reference = Reference { symplectify: model.symplectify, ..Reference::new(&beam, circumference) };
        cache.update(line, &reference);
        let mut path = Path { built: Arc::clone(&cache.built), request: request.clone(), reference };
        self.caches.insert(0, cache);
        self.caches.truncate(BEAMS_KEPT);
        path.keep_in_step(circumference);
        path
    }

    /// # Panics
    /// If the request's range lies outside the line.
    pub fn twiss(&mut self, line: &Line, request: &Request) -> Result<Twiss, Fault> {
        /// MAD-X's, which matters since the difference is one-sided.
        const DELTAP_STEP: f64 = 1e-6;
        let twiss = Twiss::new(self.path(line, request))?;
        if request.chromatic {
            let mut shifted = Request { rows: Default::default(), ..request.clone() };
            shifted.beam.deltap += DELTAP_STEP;
            let tunes = Twiss::new(self.path(line, &shifted))?.tunes();
            let slope =
                |mode: usize| (tunes[mode] - twiss.tunes()[mode]) / (DELTAP_STEP * request.beam.beta());
            twiss.chromaticities.get_or_init(|| [slope(0), slope(1)]);
        }
        Ok(twiss)
    }
}
