//! Reads what a twiss is asked for from a table. Its keys are MAD-X's attributes and options.

use madc_lattice::optics::{Chromatic, Point, Request, Rows, Start};
use madc_lattice::{Beam, Model};
use mlua::Table;

pub fn beam(given: &Table) -> mlua::Result<Beam> {
    let usual = Beam::new(given.get("pc")?, given.get("mass")?, 1.0);
    let number =
        |key: &str, usual: f64| Ok::<_, mlua::Error>(given.get::<Option<f64>>(key)?.unwrap_or(usual));
    let [ex, ey, et] = usual.emittances;
    Ok(Beam {
        charge: number("charge", usual.charge)?,
        deltap: number("deltap", usual.deltap)?,
        direction: number("bv", usual.direction)?,
        particles: number("npart", usual.particles)?,
        emittances: [number("ex", ex)?, number("ey", ey)?, number("et", et)?],
        radiates: given.get("radiate")?,
        ..usual
    })
}

pub fn model(options: &Table) -> mlua::Result<Model> {
    let usual = Model::default();
    let flag =
        |key: &str, usual: bool| Ok::<_, mlua::Error>(options.get::<Option<bool>>(key)?.unwrap_or(usual));
    Ok(Model {
        thin_focusing: flag("thin_foc", usual.thin_focusing)?,
        thin_curvature: flag("thin_cf", usual.thin_curvature)?,
        symplectify: flag("sympl", usual.symplectify)?,
        beams_kick_orbit: flag("bborbit", usual.beams_kick_orbit)?,
        ultrarelativistic: flag("bb_ultra_relati", usual.ultrarelativistic)?,
        exact: false,
    })
}

pub fn named_numbers(table: &Table, names: &[&'static str]) -> mlua::Result<Vec<(&'static str, f64)>> {
    let value =
        |&name: &&'static str| Some(table.get::<Option<f64>>(name).transpose()?.map(|value| (name, value)));
    names.iter().filter_map(value).collect()
}

/// `inside` maps nodes to fractions of their length.
pub fn rows(at_centres: bool, inside: Option<Table>) -> mlua::Result<Rows> {
    let entries = inside.iter().flat_map(Table::pairs::<usize, Vec<f64>>);
    let inside = entries.map(|entry| entry.map(|(node, fractions)| (node - 1, fractions)));
    Ok(Rows { at_centres, inside: inside.collect::<mlua::Result<_>>()? })
}

pub fn request(given: &Table) -> mlua::Result<Request> {
    let start: Table = given.get("start")?;
    let guess = given.get::<Option<[f64; 6]>>("guess")?.unwrap_or_default();
    let mut chromatic_start = Chromatic::default();
    for (name, value) in named_numbers(&start, Chromatic::NAMES)? {
        *chromatic_start.field(name).expect("one of its own names") = value;
    }
    Ok(Request {
        beam: beam(&given.get("beam")?)?,
        model: Model { exact: given.get("exact")?, ..model(&given.get("options")?)? },
        start: Start::from_values(named_numbers(&start, Point::NAMES)?, guess),
        range: given.get::<Option<[usize; 2]>>("range")?.map(|ends| ends.map(|node| node - 1)),
        rows: rows(given.get("centre")?, given.get("inside")?)?,
        circumference: given.get("circumference")?,
        chromatic: given.get("chrom")?,
        chromatic_start,
    })
}
