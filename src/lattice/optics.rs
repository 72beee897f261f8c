//! The optics of flat rows.

pub use madc_lattice::optics::Fault;
use madc_lattice::optics::{self, Point, Request, Solver};

use super::rows::{self, Attribute, Kind, Row};

pub const COLUMNS: [&str; 21] = [
    "s", "betx", "bety", "alfx", "alfy", "mux", "muy", "x", "px", "y", "py", "t", "pt", "dx", "dpx", "dy",
    "dpy", "r11", "r12", "r21", "r22",
];

#[derive(Clone, Debug)]
pub struct Beam {
    /// In GeV, before `deltap`.
    pub pc: f64,
    pub mass: f64,
    pub deltap: f64,
    /// MAD-X's `bv`.
    pub direction: f64,
    /// Whether a thin dipole with `lrad` focuses.
    pub thin_focusing: bool,
    /// Whether the matrix around an orbit is made symplectic again.
    pub symplectify: bool,
    /// Take the chromaticities from the coupled tunes at two values of `deltap`, as MAD-X's `chrom` does.
    pub coupled_chromaticity: bool,
}

pub struct Start {
    /// Values of [`COLUMNS`]. Without `betx` they only replace those of the periodic solution.
    pub given: [Option<f64>; 21],
    /// Of the closed orbit.
    pub guess: [f64; 6],
}

pub struct Optics {
    /// The values of [`COLUMNS`] at the exit of each row.
    pub rows: Vec<[f64; 21]>,
    /// Under MAD-X's names.
    pub summary: Vec<(&'static str, f64)>,
}

/// The attributes that the optics read for each kind.
#[rustfmt::skip]
pub fn attributes(kind: Kind) -> &'static [Attribute] {
    use Attribute::*;
    match kind {
        Kind::SBend | Kind::RBend => {
            &[Angle, Tilt, K0, K1, K1s, K2, Ktap, E1, E2, H1, H2, Hgap, Fint, Fintx, Kill_ent_fringe, Kill_exi_fringe]
        }
        Kind::Quadrupole => &[Tilt, K1, K1s, Ktap],
        Kind::Sextupole => &[Tilt, K2, K2s, Ktap],
        Kind::Octupole => &[Tilt, K3, K3s],
        Kind::Multipole => &[Angle, Tilt, Lrad, Ktap, Knl, Ksl],
        Kind::Dipedge => &[Tilt, H, E1, Hgap, Fint],
        Kind::Solenoid => &[Ks, Ksi],
        Kind::HKicker => &[Tilt, Kick, Hkick, Chkick],
        Kind::VKicker => &[Tilt, Kick, Vkick, Cvkick],
        Kind::Kicker | Kind::TKicker => &[Tilt, Hkick, Vkick, Chkick, Cvkick],
        Kind::RfCavity => &[Volt, Lag, Lagtap, Freq, Harmon],
        Kind::SRotation | Kind::XRotation | Kind::YRotation => &[Angle],
        Kind::Translation => &[Dx, Dy, Ds],
        Kind::Matrix => &[Terms],
        Kind::Drift | Kind::Other => &[],
    }
}

fn request(beam: &Beam, start: &Start) -> Request {
    let mut request = Request::new(madc_lattice::Beam::new(beam.pc, beam.mass, 1.0));
    (request.beam.deltap, request.beam.direction) = (beam.deltap, beam.direction);
    (request.model.thin_focusing, request.model.symplectify) = (beam.thin_focusing, beam.symplectify);
    request.chromatic = beam.coupled_chromaticity;
    let given =
        Vec::from_iter(COLUMNS.into_iter().zip(start.given).filter_map(|(name, value)| Some((name, value?))));
    request.start = optics::Start::from_values(given, start.guess);
    request
}

pub fn twiss(rows: &[Row<'_>], beam: &Beam, start: &Start) -> Result<Optics, Fault> {
    let twiss = Solver::default().twiss(&rows::line(rows.iter().copied()), &request(beam, start))?;
    let readers = COLUMNS.map(|name| Point::reader(name).expect("a known column"));
    let names = optics::Twiss::SUMMARY_NAMES.into_iter().take_while(|name| !name.starts_with("synch"));
    Ok(Optics {
        rows: twiss.rows.iter().map(|point| readers.map(|read| read(point) + 0.0)).collect(),
        summary: names.filter_map(|name| Some((name, twiss.summary(name)?))).collect(),
    })
}

/// The columns of a twiss table that describe its elements.
pub mod strengths {
    use super::Row;

    /// The column of this name, if it is one that the optics read.
    pub fn column(rows: &[Row<'_>], name: &str, direction: f64) -> Option<Vec<f64>> {
        let read = madc_lattice::elements::column(name, direction)?;
        Some(rows.iter().map(|row| read(&row.element(), row.length) + 0.0).collect())
    }
}
