//! The columns of MAD-X's twiss table that describe the elements.

use super::{Element, Kind};

const HIGHEST_ORDER: usize = 20;

/// The order of a column such as `k2sl`, and whether it is skew.
fn multipole_column(name: &str) -> Option<(usize, bool)> {
    let middle = name.strip_prefix('k')?.strip_suffix('l')?;
    let order = middle.trim_end_matches('s').parse().ok().filter(|&order| order <= HIGHEST_ORDER)?;
    Some((order, middle.ends_with('s')))
}

fn integrated(kind: &Kind, length: f64, order: usize) -> [f64; 2] {
    let strength = match (kind, order) {
        (Kind::Multipole(multipole), _) => return multipole.strength(order),
        (Kind::Bend(bend), 0) => [bend.k0, 0.0],
        (Kind::Bend(bend), 1) => [bend.k1, bend.k1s],
        (Kind::Bend(bend), 2) => [bend.k2, 0.0],
        (Kind::Quadrupole(magnet), 1) => [magnet.k1, magnet.k1s],
        (Kind::Sextupole(magnet), 2) => [magnet.k2, magnet.k2s],
        (Kind::Octupole(magnet), 3) => [magnet.k3, magnet.k3s],
        _ => [0.0; 2],
    };
    // MAD-X shows the plain strength of a magnet without length.
    strength.map(|part| if length == 0.0 { part } else { length * part })
}

/// The volt, lag and freq of anything that has them.
fn wave(kind: &Kind) -> [f64; 3] {
    match kind {
        Kind::Cavity(cavity) => [cavity.volt, cavity.lag, cavity.freq],
        Kind::RfMultipole(cavity) => [cavity.volt, cavity.lag, cavity.freq],
        Kind::CrabCavity(cavity) => [cavity.volt, cavity.lag, cavity.freq],
        _ => [0.0; 3],
    }
}

fn value(name: &str, element: &Element, length: f64, direction: f64) -> f64 {
    match (name, &element.kind) {
        ("l", _) => length,
        ("tilt", _) => element.tilt,
        ("angle", Kind::Bend(bend)) => direction * bend.angle,
        ("angle", Kind::Multipole(multipole)) => direction * multipole.angle,
        ("angle", Kind::XRotation(rotation)) => direction * rotation.angle,
        ("angle", Kind::YRotation(rotation)) => direction * rotation.angle,
        ("angle", Kind::SRotation(rotation)) => direction * rotation.angle,
        ("hkick", Kind::Kicker(kicker)) => direction * kicker.kicks()[0],
        ("vkick", Kind::Kicker(kicker)) => direction * kicker.kicks()[1],
        ("ksi", Kind::Solenoid(solenoid)) if length == 0.0 => direction * solenoid.ksi,
        ("ksi", Kind::Solenoid(solenoid)) => direction * length * solenoid.ks,
        ("e1", Kind::Bend(bend)) => bend.face_angles(direction)[0],
        ("e2", Kind::Bend(bend)) => bend.face_angles(direction)[1],
        ("h1", Kind::Bend(bend)) => bend.h1,
        ("h2", Kind::Bend(bend)) => bend.h2,
        ("hgap", Kind::Bend(bend)) => bend.hgap,
        ("fint", Kind::Bend(bend)) => bend.fint,
        ("e1", Kind::Dipedge(edge)) => edge.e1,
        ("h1", Kind::Dipedge(edge)) => edge.h,
        ("hgap", Kind::Dipedge(edge)) => edge.hgap,
        ("fint", Kind::Dipedge(edge)) => edge.fint,
        ("volt", kind) => direction * wave(kind)[0],
        ("lag", kind) => wave(kind)[1],
        ("freq", kind) => wave(kind)[2],
        ("harmon", Kind::Cavity(cavity)) => cavity.harmon,
        _ => 0.0,
    }
}

/// What gives the cell of an element with a length, if this is one of the columns that describe its fields.
pub fn column(name: &str, direction: f64) -> Option<impl Fn(&Element, f64) -> f64> {
    const NAMES: [&str; 16] = [
        "l", "tilt", "angle", "hkick", "vkick", "ksi", "e1", "e2", "h1", "h2", "hgap", "fint", "volt", "lag",
        "freq", "harmon",
    ];
    let multipole = multipole_column(name);
    (multipole.is_some() || NAMES.contains(&name)).then_some(move |element: &Element, length| match multipole
    {
        Some((order, is_skew)) => direction * integrated(&element.kind, length, order)[usize::from(is_skew)],
        None => value(name, element, length, direction),
    })
}
