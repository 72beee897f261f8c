//! An aperture that may be rolled.

use crate::maps::Roll;
use crate::maps::real::Lanes;
use crate::tracking::Aperture;

#[derive(Clone, Debug)]
pub struct Opening {
    aperture: Aperture,
    roll: Roll,
}

impl Opening {
    pub const SHAPES: [&str; 8] =
        ["circle", "ellipse", "rectangle", "rectcircle", "rectellipse", "racetrack", "octagon", "polygon"];

    /// From the place of its shape in [`Self::SHAPES`], counted from 1, MAD-X's four sizes, two offsets, a tilt,
    /// and the corners of a polygon.
    pub(super) fn new(numbers: &[f64]) -> Option<Self> {
        /// In metres, for a size that is not given.
        const USUAL_SIZE: f64 = 1.0;
        let (&[shape, a, b, c, d, x, y, tilt], corners) = numbers.split_first_chunk()?;
        let shape = Self::SHAPES.get((shape as usize).checked_sub(1)?)?;
        let mut aperture = Aperture::new(shape, [a, b, c, d], [USUAL_SIZE; 2])?;
        (aperture.offset, aperture.polygon) = ([x, y], corners.as_chunks().0.to_vec());
        Some(Self { aperture, roll: Roll::by(tilt) })
    }

    #[inline(always)]
    fn upright(&self, x: f64, y: f64) -> (f64, f64) {
        let (Roll { sin, cos }, [dx, dy]) = (self.roll, self.aperture.offset);
        (dx + (x - dx) * cos + (y - dy) * sin, dy + (y - dy) * cos - (x - dx) * sin)
    }

    /// Leaving the polygon aside.
    #[inline(always)]
    fn shape_stops(&self, x: f64, y: f64) -> bool {
        let (x, y) = self.upright(x, y);
        self.aperture.shape_stops(x, y) | (x + y).is_nan()
    }

    #[inline(always)]
    pub(super) fn may_stop(&self, x: &Lanes, y: &Lanes) -> bool {
        (0..Lanes::COUNT).fold(false, |any, lane| any | self.shape_stops(x.0[lane], y.0[lane]))
    }

    pub(super) fn stops(&self, x: f64, y: f64) -> bool {
        let (u, v) = self.upright(x, y);
        self.shape_stops(x, y) && !self.aperture.polygon_holds(u, v)
    }
}
