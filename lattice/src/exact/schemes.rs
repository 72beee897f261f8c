//! Symplectic integrators: how a slice alternates between its thick part and its kicks.

/// Shares of the slice. There is one more of `thick`, which comes first and last.
pub struct Scheme {
    pub thick: Vec<f64>,
    pub kicks: Vec<f64>,
}

impl Scheme {
    /// After Yoshida, Phys. Lett. A 150 (1990) 262: solution A of table 1, and solution D of table 2.
    pub fn yoshida(order: u32) -> Self {
        let outward: &[f64] = match order {
            ..=2 => &[],
            3 | 4 => &[1.351_207_191_959_657_8],
            5 | 6 => &[-1.177_679_984_178_87, 0.235_573_213_359_357, 0.784_513_610_477_56],
            _ => &[
                0.102_799_849_391_985,
                -1.960_610_232_975_49,
                1.938_139_137_622_76,
                -0.158_240_635_368_243,
                -1.444_852_236_860_48,
                0.253_693_336_566_229,
                0.914_844_246_229_74,
            ],
        };
        let middle = 1.0 - 2.0 * outward.iter().sum::<f64>();
        let kicks = Vec::from_iter(outward.iter().rev().chain([&middle]).chain(outward).copied());
        let padded = [&[0.0], &kicks[..], &[0.0]].concat();
        Self { thick: padded.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect(), kicks }
    }

    /// Evenly spaced kicks with the weights of Newton and Cotes, for a thick part that holds nearly all the field.
    pub fn newton_cotes(order: u32) -> Self {
        let weights: &[f64] = match order {
            ..=2 => return Self::yoshida(order),
            3 | 4 => &[1.0, 4.0, 1.0],
            5 | 6 => &[7.0, 32.0, 12.0, 32.0, 7.0],
            _ => &[41.0, 216.0, 27.0, 272.0, 27.0, 216.0, 41.0],
        };
        let (total, gaps) = (weights.iter().sum::<f64>(), weights.len() - 1);
        Self {
            thick: [vec![0.0], vec![1.0 / gaps as f64; gaps], vec![0.0]].concat(),
            kicks: weights.iter().map(|weight| weight / total).collect(),
        }
    }
}
