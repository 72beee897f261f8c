//! A beam line, which `model/beamline.mad` keeps up to date.

use std::sync::Arc;

use madc_lattice::elements::{Drift, Element};
use madc_lattice::optics::Solver;
use madc_lattice::{ElementId, Errors, Line, Misalignment};
use mlua::{Lua, LuaString, Table, UserData, UserDataMethods, Value};

use super::{correction, survey, twiss};

pub struct Beamline {
    pub line: Line,
    pub solver: Solver,
}

/// The attributes that count for a class, unless the lattice crate does not know it.
pub fn attribute_names(_: &Lua, class: String) -> mlua::Result<Option<Vec<String>>> {
    Ok(Element::of_class(&class).map(|element| element.attribute_names()))
}

/// Each node has the number of its element, with 0 for a drift, and a length. All elements start as drifts.
pub fn new_line(_: &Lua, (elements, lengths): (Vec<usize>, Vec<f64>)) -> mlua::Result<Beamline> {
    let mut line = Line::default();
    for _ in 0..=elements.iter().copied().max().unwrap_or_default() {
        line.define(Drift);
    }
    line.nodes.reserve_exact(elements.len());
    elements.into_iter().zip(lengths).for_each(|(element, length)| line.place(length, ElementId(element)));
    Ok(Beamline { line, solver: Solver::default() })
}

/// Hands over a number or a list as a slice.
pub fn with_numbers<R>(value: &Value, take: impl FnOnce(&[f64]) -> R) -> mlua::Result<R> {
    Ok(match value {
        Value::Table(list) => take(&list.sequence_values().collect::<mlua::Result<Vec<f64>>>()?),
        Value::Integer(number) => take(&[*number as f64]),
        _ => take(value.as_f64().as_slice()),
    })
}

fn set(element: &mut Element, name: &LuaString, value: &Value) -> mlua::Result<()> {
    let name = name.to_str()?;
    with_numbers(value, |numbers| element.set(&name, numbers)).map(drop)
}

/// Three lists with one entry for each setting: the numbers of elements, names, and numbers or lists.
pub type Changes = (Vec<usize>, Table, Table);

fn apply(line: &mut Line, (elements, names, values): Changes) -> mlua::Result<()> {
    let changes = elements.into_iter().zip(names.sequence_values().zip(values.sequence_values()));
    for (element, (name, value)) in changes {
        set(line.element_mut(ElementId(element)), &name?, &value?)?;
    }
    Ok(())
}

impl Beamline {
    /// Makes all elements anew. Those that come out as they were keep their maps.
    fn define(&mut self, classes: &Table, changes: Changes) -> mlua::Result<()> {
        let mut fresh = Line::default();
        fresh.define(Drift);
        for class in classes.sequence_values::<LuaString>() {
            fresh.define(Element::of_class(&class?.to_str()?).unwrap_or_else(|| Drift.into()));
        }
        apply(&mut fresh, changes)?;
        self.line.take_elements(fresh);
        Ok(())
    }
}

/// A node, and its lists as `madx/faults.mad` has them.
type Faults = (usize, Option<[f64; 14]>, Option<Vec<f64>>, Option<[f64; 2]>);

fn set_errors(_: &Lua, own: &mut Beamline, (node, align, field, kicks): Faults) -> mlua::Result<()> {
    let [dx, dy, ds, dphi, dtheta, dpsi, .., arex, arey, _, _] = align.unwrap_or_default();
    let mut field = field.unwrap_or_default().as_chunks().0.to_vec();
    field.truncate(field.iter().rposition(|order| *order != [0.0; 2]).map_or(0, |last| last + 1));
    let misalignment = Misalignment { dx, dy, ds, dtheta, dphi, dpsi };
    let errors = Errors { misalignment, field, aperture_offset: [arex, arey] };
    let node = &mut own.line.nodes[node - 1];
    (node.errors, node.correction) = (Some(Arc::new(errors)), kicks.unwrap_or_default());
    Ok(())
}

impl UserData for Beamline {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method_mut("define", |_, own, (classes, elements, names, values): (Table, _, _, _)| {
            own.define(&classes, (elements, names, values))
        });
        methods.add_method_mut("update", |_, own, changes: Changes| apply(&mut own.line, changes));
        methods.add_method_mut("set_errors", set_errors);
        methods.add_method_mut("thread", correction::thread);
        methods.add_method("compile", super::tracking::compile);
        methods.add_method("survey", survey::survey);
        methods.add_method_mut("twiss", twiss::twiss);
        methods.add_method_mut("equilibrium", super::radiation::equilibrium);
        methods.add_method_mut("taper", super::radiation::taper);
    }
}
