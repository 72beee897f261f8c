//! The elements of a sequence as MAD's commands see them. `api/physics/machine.mad` keeps them up to date.

use std::sync::Arc;

use madc_lattice::exact::{self, Design, Flight, Occurrence, Saving, Settings, Traveller};
use madc_lattice::optics::Point;
use madc_lattice::{Matrix, Misalignment};
use mlua::{Lua, LuaString, Table, UserData, UserDataMethods, UserDataRefMut};
use rustc_hash::FxHashMap;

use super::flight::Underway;
use super::line::{Changes, with_numbers};
use super::requests;
use super::twiss::Answer;
use crate::runtime::memory;

pub struct Machine(exact::Machine);

/// Each node has the number of its element, with 0 for a gap, and a length. `positions` has the end too.
pub fn new_machine(
    _: &Lua,
    (elements, lengths, positions): (Vec<usize>, Vec<f64>, Vec<f64>),
) -> mlua::Result<Machine> {
    Ok(Machine(exact::Machine::new(elements.into_iter().zip(lengths).collect(), positions)))
}

fn apply((elements, names, values): Changes, mut set: impl FnMut(usize, &str, &[f64])) -> mlua::Result<()> {
    let changes =
        elements.into_iter().zip(names.sequence_values::<LuaString>().zip(values.sequence_values()));
    for (element, (name, value)) in changes {
        let name = name?;
        let name = name.to_str()?;
        with_numbers(&value?, |numbers| set(element, &name, numbers))?;
    }
    Ok(())
}

/// What a design is made from. Most elements of a ring are like many others, and can share one.
#[derive(PartialEq, Eq, Hash)]
struct Recipe {
    class: String,
    /// With the bits of their numbers.
    settings: Vec<(String, Vec<u64>)>,
}

impl Recipe {
    fn design(&self) -> Design {
        let mut design = Design::of_class(&self.class).unwrap_or_default();
        for (name, bits) in &self.settings {
            design.set(name, &Vec::from_iter(bits.iter().copied().map(f64::from_bits)));
        }
        design
    }
}

/// The classes of elements from number `first` on, and their attributes, in which that one has the number 1.
fn define(
    _: &Lua,
    Machine(machine): &mut Machine,
    (classes, elements, names, values, first): (Table, Vec<usize>, Table, Table, Option<usize>),
) -> mlua::Result<()> {
    let recipe = |class: mlua::Result<String>| Ok(Recipe { class: class?, settings: Vec::new() });
    let mut recipes = classes.sequence_values().map(recipe).collect::<mlua::Result<Vec<_>>>()?;
    apply((elements, names, values), |element, name, numbers| {
        recipes[element - 1]
            .settings
            .push((name.into(), numbers.iter().map(|each| each.to_bits()).collect()));
    })?;
    let mut designs = FxHashMap::default();
    for (recipe, number) in recipes.iter().zip(first.unwrap_or(1)..) {
        machine
            .define(number, Arc::clone(designs.entry(recipe).or_insert_with(|| Arc::new(recipe.design()))));
    }
    Ok(())
}

fn occurrence(pair: mlua::Result<(usize, Table)>) -> mlua::Result<(usize, Occurrence)> {
    let (node, own) = pair?;
    let misalignment = Misalignment::from_values(own.get::<Option<_>>("misalignment")?.unwrap_or_default());
    Ok((node - 1, Occurrence { slices: own.get::<Option<_>>("slices")?.unwrap_or_default(), misalignment }))
}

/// Its keys are the names of the fields.
fn settings(given: &Table) -> mlua::Result<Settings> {
    Ok(Settings {
        beam: requests::beam(&given.get("beam")?)?,
        is_backward: given.get("is_backward")?,
        is_survey: given.get("is_survey")?,
        method: given.get("method")?,
        has_thick_fields: given.get("has_thick_fields")?,
        follows_ptc: given.get("follows_ptc")?,
        slices: given.get("slices")?,
        slices_gaps: given.get("slices_gaps")?,
        fringes: given.get("fringes")?,
        fringe_order: given.get("fringe_order")?,
        has_cavities: given.get("has_cavities")?,
        total_path: given.get("total_path")?,
        aperture: given.get("aperture")?,
        occurrences: given
            .get::<Table>("occurrences")?
            .pairs()
            .map(occurrence)
            .collect::<mlua::Result<_>>()?,
    })
}

/// Six numbers, and for a map its `matrix` and `modes`.
fn traveller(given: &Table, is_survey: bool) -> mlua::Result<Traveller> {
    let mut coordinates = [0.0; 6];
    for (coordinate, index) in coordinates.iter_mut().zip(1..) {
        *coordinate = given.raw_get(index)?;
    }
    Ok(match given.raw_get::<Option<Matrix<6>>>("matrix")? {
        _ if is_survey => Traveller::frame(coordinates),
        Some(matrix) => Traveller::map(coordinates, matrix, given.raw_get("modes")?),
        None => Traveller::particle(coordinates),
    })
}

/// `saving` has `places`, `observed` and `period`.
fn flight(
    _: &Lua,
    Machine(machine): &mut Machine,
    (given, starts, saving): (Table, Vec<Table>, Table),
) -> mlua::Result<Answer<Underway>> {
    /// Fewer visits of all travellers are not worth counting their rows.
    const FEW_VISITS: usize = 100_000;
    let settings = settings(&given)?;
    let is_survey = settings.is_survey;
    let course = match machine.course(settings, given.get::<usize>("first")? - 1, given.get("visits")?) {
        Ok(course) => course,
        Err((node, problem)) => return Ok((None, Some(problem.into()), Some(node + 1))),
    };
    let travellers = starts.iter().map(|start| traveller(start, is_survey));
    let saving = Saving {
        places: saving.get("places")?,
        observed: saving.get("observed")?,
        period: saving.get("period")?,
    };
    let flight = Flight::new(course, travellers.collect::<mlua::Result<_>>()?, saving);
    if flight.course.visits.saturating_mul(starts.len()) > FEW_VISITS {
        let rows = flight.most_rows().saturating_mul(starts.len());
        let bytes = rows.saturating_mul(flight.travellers[0].row_size());
        if let Err(message) = memory::require(bytes, &format!("a table of {rows} rows")) {
            return Ok((None, Some(message), None));
        }
    }
    Ok((Some(Underway(flight)), None, None))
}

impl UserData for Machine {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method_mut("define", define);
        // Gives the problem, if there is one.
        methods.add_method(
            "revise",
            |_, Self(own), (mut flight, node): (UserDataRefMut<Underway>, usize)| {
                Ok(own.revise(&mut flight.0.course, node - 1).err().map(|(_, problem)| problem))
            },
        );
        methods.add_method_mut("update", |_, Self(own), changes: Changes| {
            apply(changes, |element, name, numbers| own.design_mut(element).set(name, numbers))
        });
        methods.add_method_mut("flight", flight);
    }
}

/// The rows of the frame that has these optics, under MAD-X's names.
pub fn frame_of(_: &Lua, values: Table) -> mlua::Result<Matrix<6>> {
    Ok(exact::frame_of(&requests::named_numbers(&values, Point::NAMES)?))
}

/// An optical function of a frame with this many modes, by the name of its column.
pub fn optics_of(_: &Lua, (frame, modes, name): (Matrix<6>, usize, String)) -> mlua::Result<Option<f64>> {
    Ok(exact::optical_function(&name).map(|read| super::cell(read(&frame, &[0.0; 3], modes))))
}

/// The frame that the matrix of a turn keeps and the number of its modes, or a message.
pub fn periodic_frame(
    _: &Lua,
    turn: Matrix<6>,
) -> mlua::Result<(Option<Matrix<6>>, Option<usize>, Option<String>)> {
    Ok(match exact::periodic_frame(&turn) {
        Ok((frame, modes)) => (Some(frame), Some(modes), None),
        Err(fault) => (None, None, Some(fault.to_string())),
    })
}
