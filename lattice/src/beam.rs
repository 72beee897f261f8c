//! The particles, and the choices in how their motion is modelled.

/// In metres per second.
pub(crate) const SPEED_OF_LIGHT: f64 = 299_792_458.0;
/// The classical radius of a particle with a unit charge, times its mass: e² / (4π ε0), in GeV m.
const RADIUS_TIMES_MASS: f64 = 1.439_964_547_8e-18;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beam {
    /// The reference momentum, before `deltap`.
    pub pc: f64,
    pub mass: f64,
    /// In elementary charges.
    pub charge: f64,
    /// How far the momentum is from that for which the strengths are given.
    pub deltap: f64,
    /// MAD-X's `bv`: -1 changes the sign of all magnetic fields.
    pub direction: f64,
    /// In one bunch.
    pub particles: f64,
    /// Horizontal, vertical and longitudinal.
    pub emittances: [f64; 3],
    pub radiates: bool,
}

impl Beam {
    pub fn new(pc: f64, mass: f64, charge: f64) -> Self {
        let emittances = [1.0, 1.0, 1e-3];
        Self { pc, mass, charge, deltap: 0.0, direction: 1.0, particles: 1.0, emittances, radiates: false }
    }

    pub fn protons(pc: f64) -> Self {
        Self::new(pc, 0.938_272_088_16, 1.0)
    }

    /// The momentum with `deltap`, over the mass.
    pub fn beta_gamma(&self) -> f64 {
        self.pc * (1.0 + self.deltap) / self.mass
    }

    pub fn gamma(&self) -> f64 {
        self.beta_gamma().hypot(1.0)
    }

    pub fn beta(&self) -> f64 {
        self.beta_gamma() / self.gamma()
    }

    pub fn on_momentum(&self) -> Self {
        Self { deltap: 0.0, ..*self }
    }

    pub fn classical_radius(&self) -> f64 {
        RADIUS_TIMES_MASS * self.charge * self.charge / self.mass
    }
}

/// The default is MAD-X's. Each field names the option that it stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    /// `thin_foc`: a thin dipole with `lrad` focuses.
    pub thin_focusing: bool,
    /// `thin_cf`: the higher fields of such a dipole follow its curvature.
    pub thin_curvature: bool,
    /// `sympl`: the matrix around an orbit is made symplectic again.
    pub symplectify: bool,
    /// `exact`: the optics do not expand drifts and solenoids about the axis.
    pub exact: bool,
    /// `bborbit`: beam-beam elements and wires kick the closed orbit too.
    pub beams_kick_orbit: bool,
    /// `bb_ultra_relati`: beam-beam elements take both beams to have the speed of light.
    pub ultrarelativistic: bool,
}

impl Default for Model {
    fn default() -> Self {
        Self {
            thin_focusing: true,
            thin_curvature: false,
            symplectify: true,
            exact: false,
            beams_kick_orbit: false,
            ultrarelativistic: false,
        }
    }
}
