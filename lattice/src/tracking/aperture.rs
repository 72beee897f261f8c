//! The shapes that particles must pass through.

/// A rectangle whose corners may be rounded or cut.
#[derive(Clone, Debug, PartialEq)]
pub struct Aperture {
    half_sizes: [f64; 2],
    /// Of the ellipse that rounds the upper right corner.
    corner_centre: [f64; 2],
    corner_radii: [f64; 2],
    /// `[a, b, c]`: a corner is cut off where `a x + b y > c`.
    cut: [f64; 3],
    pub offset: [f64; 2],
    /// What lies in it passes too.
    pub polygon: Vec<[f64; 2]>,
}

impl Aperture {
    /// From MAD-X's `apertype` and `aperture`. Horizontal and vertical `limits` stand in for sizes that are zero.
    /// The shape `polygon` lets nothing else pass.
    pub fn new(shape: &str, sizes: [f64; 4], limits: [f64; 2]) -> Option<Self> {
        const OPEN: [f64; 2] = [f64::INFINITY; 2];
        let [a, b, c, d] = [0, 1, 2, 3].map(|i| if sizes[i] > 0.0 { sizes[i] } else { limits[i % 2] });
        let (mut corner_centre, mut cut) = ([0.0; 2], [0.0; 3]);
        let (half_sizes, corner_radii) = match shape {
            "circle" => (OPEN, [a, a]),
            "ellipse" => (OPEN, [a, b]),
            "rectangle" => ([a, b], OPEN),
            "rectcircle" | "lhcscreen" => ([a, b], [c, c]),
            "rectellipse" => ([a, b], [c, d]),
            "racetrack" => {
                let radii =
                    [(a, sizes[2]), (b, sizes[3])].map(|(half, r)| if r < 0.0 { half } else { r.min(half) });
                corner_centre = [a - radii[0], b - radii[1]];
                ([a, b], radii.map(|radius| if radius == 0.0 { f64::INFINITY } else { radius }))
            }
            "octagon" if sizes[2] <= sizes[3] => {
                let (on_side, on_top) = ([a, a * sizes[2].tan()], [b / sizes[3].tan(), b]);
                let normal = [on_top[1] - on_side[1], on_side[0] - on_top[0]];
                cut = [normal[0], normal[1], normal[0] * on_side[0] + normal[1] * on_side[1]];
                ([a, b], OPEN)
            }
            "polygon" => ([-1.0; 2], OPEN),
            _ => return None,
        };
        Some(Self { half_sizes, corner_centre, corner_radii, cut, offset: [0.0; 2], polygon: Vec::new() })
    }

    /// Leaving the polygon aside.
    #[inline(always)]
    pub(crate) fn shape_stops(&self, x: f64, y: f64) -> bool {
        let (x, y) = ((x - self.offset[0]).abs(), (y - self.offset[1]).abs());
        let u = (x - self.corner_centre[0]).max(0.0) * self.corner_radii[0].recip();
        let v = (y - self.corner_centre[1]).max(0.0) * self.corner_radii[1].recip();
        let is_cut = self.cut[0] * x + self.cut[1] * y > self.cut[2];
        (x > self.half_sizes[0]) | (y > self.half_sizes[1]) | (u * u + v * v > 1.0) | is_cut
    }

    /// By the number of times that it winds around the point.
    pub(crate) fn polygon_holds(&self, x: f64, y: f64) -> bool {
        let corners = self.polygon.iter().map(|[u, v]| [u + self.offset[0] - x, v + self.offset[1] - y]);
        let crossing = |(from, to): ([f64; 2], [f64; 2])| {
            let side = from[0] * to[1] - to[0] * from[1];
            i32::from(from[1] <= 0.0 && to[1] > 0.0 && side > 0.0)
                - i32::from(from[1] > 0.0 && to[1] <= 0.0 && side < 0.0)
        };
        corners.clone().zip(corners.cycle().skip(1)).map(crossing).sum::<i32>() != 0
    }
}
