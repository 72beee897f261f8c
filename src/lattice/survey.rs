//! The survey of flat rows.

use madc_lattice::survey::{self, Place};

use super::rows::{self, Attribute, Kind, Row};

pub const COLUMNS: [&str; 11] =
    ["s", "l", "angle", "x", "y", "z", "theta", "phi", "psi", "globaltilt", "tilt"];

/// The attributes that the survey reads for each kind.
pub fn attributes(kind: Kind) -> &'static [Attribute] {
    use Attribute::*;
    match kind {
        Kind::Drift => &[],
        Kind::SBend | Kind::RBend => &[Angle, Tilt],
        Kind::Multipole => &[Angle, Tilt, Knl, Ksl],
        Kind::SRotation | Kind::XRotation | Kind::YRotation => &[Angle],
        Kind::Translation => &[Dx, Dy, Ds],
        _ => &[Tilt],
    }
}

/// What the `angle` column shows, before the beam's direction is applied.
pub fn shown_angle(row: &Row<'_>) -> f64 {
    survey::shown_angle(&row.element())
}

/// The values of [`COLUMNS`] at the exit of each row. `start` is x, y, z, theta, phi and psi.
pub fn survey<'a>(
    rows: impl Iterator<Item = Row<'a>>,
    start: [f64; 6],
    direction: f64,
) -> impl Iterator<Item = [f64; 11]> {
    let [x, y, z, theta, phi, psi] = start;
    let start = Place { position: [x, y, z], angles: [theta, phi, psi] };
    let readers = COLUMNS.map(|name| survey::Row::reader(name).expect("a known column"));
    let rows = survey::survey(&rows::line(rows), start, direction);
    rows.into_iter().map(move |row| readers.map(|read| read(&row) + 0.0))
}
