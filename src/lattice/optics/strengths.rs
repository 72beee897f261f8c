//! The columns of a twiss table that describe its elements.

use super::elements::kicks;
use crate::lattice::rows::{Attribute, Kind, Row};

/// The order of a column such as `k2sl`, and whether it is skew.
fn multipole_column(name: &str) -> Option<(usize, bool)> {
    let middle = name.strip_prefix('k')?.strip_suffix('l')?;
    Some((middle.trim_end_matches('s').parse().ok().filter(|&order| order <= 20)?, middle.ends_with('s')))
}

fn integrated(row: &Row<'_>, order: usize, is_skew: bool) -> f64 {
    use Attribute::*;
    if row.kind == Kind::Multipole {
        return row.entry(if is_skew { Ksl } else { Knl }, order);
    }
    // MAD-X shows the plain strength of a magnet without length.
    let length = if row.length == 0.0 { 1.0 } else { row.length };
    match (order, is_skew) {
        (0, false) => length * row.get(K0),
        (1..=3, _) => length * row.get([[K1, K1s], [K2, K2s], [K3, K3s]][order - 1][usize::from(is_skew)]),
        _ => 0.0,
    }
}

/// The column of this name, if it is one that the optics read.
pub fn column(rows: &[Row<'_>], name: &str, direction: f64) -> Option<Vec<f64>> {
    use Attribute::*;
    let each = |factor: f64, value: &dyn Fn(&Row<'_>) -> f64| {
        Some(rows.iter().map(|row| factor * value(row) + 0.0).collect())
    };
    match (name, multipole_column(name)) {
        (_, Some((order, is_skew))) => each(direction, &|row| integrated(row, order, is_skew)),
        ("l", _) => each(1.0, &|row| row.length),
        ("angle", _) => each(direction, &|row| row.get(Angle)),
        ("h1", _) => each(1.0, &|row| row.get(H1) + row.get(H)),
        ("hkick" | "vkick", _) => each(direction, &|row| kicks(row)[usize::from(name == "vkick")]),
        ("ksi", _) => {
            each(direction, &|row| if row.length == 0.0 { row.get(Ksi) } else { row.length * row.get(Ks) })
        }
        ("e1" | "e2", _) => each(1.0, &|row| {
            let own = row.get(if name == "e1" { E1 } else { E2 });
            own + if row.kind == Kind::RBend { direction * row.get(Angle) / 2.0 } else { 0.0 }
        }),
        ("volt", _) => each(direction, &|row| row.get(Volt)),
        ("tilt" | "h2" | "hgap" | "fint" | "lag" | "freq" | "harmon", _) => {
            let attribute = Attribute::named(name)?;
            each(1.0, &|row| row.get(attribute))
        }
        _ => None,
    }
}
