//! The position and orientation of the reference orbit in global coordinates.

use crate::Line;
use crate::elements::{Element, Kind};
use crate::geometry::{Motion, Rotation};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place {
    /// x, y and z.
    pub position: [f64; 3],
    /// Theta, phi and psi.
    pub angles: [f64; 3],
}

impl Place {
    fn frame(self) -> Motion {
        Motion { shift: self.position, turn: Some(Rotation::from_angles(self.angles)) }
    }

    fn after(self, motion: Motion) -> Self {
        let frame = self.frame().then(motion);
        Self { position: frame.shift, angles: frame.rotation().angles(self.angles) }
    }
}

/// At the exit of a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub s: f64,
    pub length: f64,
    pub angle: f64,
    pub place: Place,
    pub tilt: f64,
    pub global_tilt: f64,
}

impl Row {
    /// Under MAD-X's name for its column.
    pub fn reader(name: &str) -> Option<fn(&Self) -> f64> {
        Some(match name {
            "s" => |row| row.s,
            "l" => |row| row.length,
            "angle" => |row| row.angle,
            "x" => |row| row.place.position[0],
            "y" => |row| row.place.position[1],
            "z" => |row| row.place.position[2],
            "theta" => |row| row.place.angles[0],
            "phi" => |row| row.place.angles[1],
            "psi" => |row| row.place.angles[2],
            "globaltilt" => |row| row.global_tilt,
            "tilt" => |row| row.tilt,
            _ => return None,
        })
    }
}

/// What the `angle` column shows, before the beam's direction is applied.
pub fn shown_angle(element: &Element) -> f64 {
    match &element.kind {
        Kind::Bend(bend) => bend.angle,
        Kind::Multipole(multipole) => multipole.strength(0)[0].hypot(multipole.strength(0)[1]),
        _ => 0.0,
    }
}

/// One row for each node. With a `direction` of -1, all angles change sign.
pub fn survey(line: &Line, start: Place, direction: f64) -> Vec<Row> {
    let (mut s, mut frame, mut angles) = (0.0, start.frame(), start.angles);
    let row = |(node, element): (&crate::Node, &Element)| {
        let (motion, entry_roll) = (element.motion(node.length, direction), angles[2]);
        (s, frame) = (s + node.length, frame.then(motion));
        if motion.turn.is_some() {
            angles = frame.rotation().angles(angles);
        }
        let is_roll = matches!(element.kind, Kind::SRotation(_));
        Row {
            s,
            length: node.length,
            angle: direction * shown_angle(element),
            place: Place { position: frame.shift, angles },
            tilt: element.tilt,
            global_tilt: if is_roll { angles[2] } else { entry_roll + direction * element.tilt },
        }
    };
    line.iter().map(row).collect()
}

/// Two rows for each of a survey's, for where the entry and the exit of its element really are.
pub fn misaligned(line: &Line, start: Place, survey: &[Row], direction: f64) -> Vec<Row> {
    let entries = [start].into_iter().chain(survey.iter().map(|row| row.place));
    let ends = |((row, nominal), (_, element)): ((&Row, Place), (_, &Element))| {
        let entry = nominal.after(element.misalignment.motion());
        let exit = entry.after(element.motion(row.length, direction));
        [Row { s: row.s - row.length, place: entry, ..*row }, Row { place: exit, ..*row }]
    };
    survey.iter().zip(entries).zip(line.iter()).flat_map(ends).collect()
}
