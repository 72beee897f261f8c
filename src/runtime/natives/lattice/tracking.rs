//! Tracking, for `madx/tracking/`. The particles and what is seen of them stay here.

use std::array::from_fn;
use std::time::Instant;

use madc_lattice::optics::NormalModes;
use madc_lattice::tracking::{Aperture, Bunch, Drive, Event, Fittings, Particle, Program, Ramp, Settings};
use mlua::{Lua, Table, UserData, UserDataMethods, UserDataRef};

use super::line::Beamline;
use super::{column, requests};

fn aperture(given: &Table, limits: [f64; 6]) -> mlua::Result<Aperture> {
    let shape = Aperture::new(&given.get::<String>("shape")?, given.get("sizes")?, [limits[0], limits[2]]);
    let mut aperture = shape.ok_or_else(|| mlua::Error::runtime("this is no shape of an aperture"))?;
    (aperture.offset, aperture.polygon) = (given.get("offset")?, given.get("polygon")?);
    Ok(aperture)
}

fn ramp(given: &Table) -> mlua::Result<Option<Ramp>> {
    Ok(given.get::<Option<[f64; 4]>>("ramp")?.map(Ramp))
}

fn drive(given: &Table) -> mlua::Result<Drive> {
    let (amplitudes, tune, phase) = (given.get("amplitudes")?, given.get("tune")?, given.get("phase")?);
    Ok(Drive { amplitudes, tune, phase, ramp: ramp(given)? })
}

fn fittings(given: &Table, limits: [f64; 6]) -> mlua::Result<Fittings> {
    Ok(Fittings {
        is_checked: given.get("is_checked")?,
        aperture: given
            .get::<Option<Table>>("aperture")?
            .map(|shape| aperture(&shape, limits))
            .transpose()?,
        is_observed: given.get("is_observed")?,
        drive: given.get::<Option<Table>>("drive")?.as_ref().map(drive).transpose()?,
        ramp: ramp(given)?,
        orbit: given.get("orbit")?,
    })
}

pub struct Compiled(Program);

pub fn compile(_: &Lua, own: &Beamline, given: Table) -> mlua::Result<Compiled> {
    let (limits, nodes) = (given.get("limits")?, given.get::<Table>("fittings")?);
    let entry = |pair: mlua::Result<(usize, Table)>| {
        pair.and_then(|(node, own)| Ok((node - 1, fittings(&own, limits)?)))
    };
    let settings = Settings {
        beam: requests::beam(&given.get("beam")?)?,
        model: requests::model(&given.get("options")?)?,
        limits,
        checks_turns: given.get("checks_turns")?,
        bucket: given.get("bucket")?,
        damps: given.get("damps")?,
        quantum: given.get::<Option<f64>>("quantum")?.map(f64::to_bits),
        fittings: nodes.pairs().map(entry).collect::<mlua::Result<_>>()?,
    };
    Ok(Compiled(Program::new(&own.line, &settings)))
}

impl UserData for Compiled {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods
            .add_method("size", |_, Self(program), ()| Ok((program.operation_count(), program.arithmetic())));
        methods.add_method("closed_orbit", |_, Self(program), guess| Ok(program.closed_orbit(guess).ok()));
    }
}

/// The rows of the matrix that takes normalized coordinates to real ones, given those of one turn.
pub fn normal_frame(_: &Lua, turn: [[f64; 6]; 6]) -> mlua::Result<Option<[[f64; 6]; 6]>> {
    Ok(NormalModes::of(&turn).ok().map(|modes| modes.vectors))
}

pub struct Particles(Bunch);

pub fn new_bunch(_: &Lua, starts: Vec<[f64; 6]>) -> mlua::Result<Particles> {
    let particles = starts.into_iter().zip(1..).map(|(z, number)| Particle { number, z }).collect();
    Ok(Particles(Bunch { particles, ..Bunch::default() }))
}

/// The lists `turn`, `node` and `number`, and under 1 to 6 those of the coordinates.
fn columns(lua: &Lua, events: &[Event]) -> mlua::Result<Table> {
    let list = |read: &dyn Fn(&Event) -> f64| column(lua, events.iter().map(read));
    let coordinates: [_; 6] = from_fn(|index| list(&|event| event.particle.z[index]));
    let all = lua.create_sequence_from(coordinates.into_iter().collect::<mlua::Result<Vec<_>>>()?)?;
    all.raw_set("turn", list(&|event| event.turn as f64)?)?;
    all.raw_set("node", list(&|event| (event.node + 1) as f64)?)?;
    all.raw_set("number", list(&|event| event.particle.number as f64)?)?;
    Ok(all)
}

impl UserData for Particles {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        // Gives how many are left, and the seconds that have passed.
        methods.add_method_mut(
            "run",
            |_, Self(bunch), (compiled, first, last, every): (UserDataRef<Compiled>, _, _, _)| {
                let threads = std::thread::available_parallelism().map_or(1, usize::from);
                let started = Instant::now();
                compiled.0.run(bunch, first..=last, every, threads);
                Ok((bunch.particles.len(), started.elapsed().as_secs_f64()))
            },
        );
        methods.add_method("sightings", |lua, Self(bunch), ()| columns(lua, &bunch.sightings));
        methods.add_method("losses", |lua, Self(bunch), ()| columns(lua, &bunch.losses));
        methods.add_method("survivors", |lua, Self(bunch), (turn, nodes)| {
            let event = |&particle| Event { turn, node: nodes, particle };
            columns(lua, &Vec::from_iter(bunch.particles.iter().map(event)))
        });
    }
}
