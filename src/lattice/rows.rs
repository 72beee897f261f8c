//! The flat form of a lattice. Each row is its kind's code, its length, a count, and that many pairs of an
//! attribute's code and its value. Attributes that are zero are left out.

use madc_lattice::Line;
use madc_lattice::elements::{Drift, Element};

macro_rules! named_codes {
    ($(#[$doc:meta])* $name:ident { $($variant:ident $(= $code:literal)?),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($variant $(= $code)?),* }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// As MAD-X writes it.
            pub fn name(self) -> String {
                format!("{self:?}").to_lowercase()
            }

            pub fn named(name: &str) -> Option<Self> {
                [$(stringify!($variant)),*].iter().position(|known| known.eq_ignore_ascii_case(name)).map(|index| Self::ALL[index])
            }
        }
    };
}

named_codes! {
    /// `Other` is any class that no computation here tells from a drift.
    Kind {
        Drift, SBend, RBend, Multipole, SRotation, XRotation, YRotation, Translation, Quadrupole, Sextupole,
        Octupole, Dipedge, Solenoid, HKicker, VKicker, Kicker, TKicker, RfCavity, Matrix, Other,
    }
}

named_codes! {
    /// The entries of a list have the codes from the list's own on.
    #[allow(non_camel_case_types, reason = "the names are MAD-X's")]
    Attribute {
        Angle, Tilt, Dx, Dy, Ds, K0, K1, K1s, K2, K2s, K3, K3s, Ktap, E1, E2, H1, H2, Hgap, Fint, Fintx,
        Kill_ent_fringe, Kill_exi_fringe, Lrad, H, Ks, Ksi, Kick, Hkick, Vkick, Chkick, Cvkick,
        Volt, Lag, Lagtap, Freq, Harmon,
        Knl = 100, Ksl = 200, Terms = 300,
    }
}

impl Kind {
    pub fn of_class(class: &str) -> Self {
        Self::named(if class == "translate" { "translation" } else { class }).unwrap_or(Self::Other)
    }
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub kind: Kind,
    pub length: f64,
    pairs: &'a [[f64; 2]],
}

impl PartialEq for Row<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && self.bits().eq(other.bits())
    }
}

impl Eq for Row<'_> {}

impl std::hash::Hash for Row<'_> {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.bits().for_each(|bits| hasher.write_u64(bits ^ bits >> 32));
    }
}

impl Row<'_> {
    fn bits(&self) -> impl Iterator<Item = u64> {
        self.pairs.as_flattened().iter().chain([&self.length]).map(|number| number.to_bits())
    }

    pub(super) fn element(&self) -> Element {
        let mut element = Element::of_class(&self.kind.name()).unwrap_or_else(|| Drift.into());
        for &attribute in Attribute::ALL {
            let list =
                || Vec::from_iter((0..self.count(attribute)).map(|index| self.entry(attribute, index)));
            let values = if matches!(attribute, Attribute::Knl | Attribute::Ksl) {
                list()
            } else {
                vec![self.get(attribute)]
            };
            element.set(&attribute.name(), &values);
        }
        if self.kind == Kind::Matrix {
            // The kicks, then the linear and the quadratic terms.
            for (index, name) in element.attribute_names().iter().take(6 + 36 + 216).enumerate() {
                element.set(name, &[self.entry(Attribute::Terms, index)]);
            }
        }
        element
    }

    /// How many entries a list has, up to its last that is not zero.
    pub fn count(&self, list: Attribute) -> usize {
        let indices = self.pairs.iter().filter_map(|pair| (pair[0] as usize).checked_sub(list as usize));
        indices.filter(|&index| index < 100).max().map_or(0, |last| last + 1)
    }
    #[inline]
    pub fn get(&self, attribute: Attribute) -> f64 {
        self.entry(attribute, 0)
    }

    /// Of a list, from 0.
    #[inline]
    pub fn entry(&self, list: Attribute, index: usize) -> f64 {
        let code = (list as usize + index) as f64;
        self.pairs.iter().find(|pair| pair[0] == code).map_or(0.0, |pair| pair[1])
    }
}

pub(super) fn line<'a>(rows: impl Iterator<Item = Row<'a>>) -> Line {
    let mut line = Line::default();
    for row in rows {
        line.push(row.length, row.element());
    }
    line
}

/// Stops at the first row that is malformed.
pub fn decode(mut numbers: &[f64]) -> impl Iterator<Item = Row<'_>> {
    std::iter::from_fn(move || {
        let (&[kind, length, count], rest) = numbers.split_first_chunk()?;
        let (pairs, rest) = rest.split_at_checked(2 * count as usize)?;
        numbers = rest;
        Some(Row { kind: *Kind::ALL.get(kind as usize)?, length, pairs: pairs.as_chunks().0 })
    })
}
