//! The deprecated `madc::lattice`, against the MAD-X commands that share its physics.
#![allow(deprecated)]

use madc::lattice::rows::{self, Attribute, Kind};
use madc::lattice::{optics, survey, tfs};

use crate::support::{Folder, numbers};

const CELL: &str = "beam, particle = proton, pc = 2; b: sbend, l = 2, angle = 0.2;
    qf: quadrupole, l = 0.5, k1 = 0.6; qd: quadrupole, l = 0.5, k1 = -0.5;
    cell: line = (qf, b, qd, b); use, period = cell;";

fn flat_cell() -> Vec<f64> {
    let row = |kind: Kind, length, attribute: Attribute, value| {
        [kind as u32 as f64, length, 1.0, attribute as u32 as f64, value]
    };
    let bend = row(Kind::SBend, 2.0, Attribute::Angle, 0.2);
    [
        row(Kind::Quadrupole, 0.5, Attribute::K1, 0.6),
        bend,
        row(Kind::Quadrupole, 0.5, Attribute::K1, -0.5),
        bend,
    ]
    .concat()
}

#[track_caller]
fn assert_close(flat: f64, commanded: f64) {
    assert!((flat - commanded).abs() < 1e-8 * commanded.abs(), "{flat} is not {commanded}");
}

#[test]
fn flat_rows_give_the_survey_and_the_optics_of_the_commands() {
    let job = format!(
        "{CELL} survey; value, table(survey, cell$end, x); twiss, file = t.tfs; value, table(summ, q1);"
    );
    let folder = Folder::with(&[("cell.madx", &job)]);
    let (printed, cell) = (numbers(&folder.madc("cell.madx").ok()), flat_cell());

    let end = survey::survey(rows::decode(&cell), [0.0; 6], 1.0).last().unwrap();
    assert_close(end[survey::COLUMNS.iter().position(|&name| name == "x").unwrap()], printed[0]);

    let beam = optics::Beam {
        pc: 2.0,
        mass: 0.938_272_088,
        deltap: 0.0,
        direction: 1.0,
        thin_focusing: true,
        symplectify: true,
        coupled_chromaticity: false,
    };
    let start = optics::Start { given: [None; 21], guess: [0.0; 6] };
    let twiss = optics::twiss(&Vec::from_iter(rows::decode(&cell)), &beam, &start).unwrap();
    assert_close(twiss.summary.iter().find(|(name, _)| *name == "q1").unwrap().1, printed[1]);

    let table = tfs::read(&folder.read("t.tfs")).unwrap();
    let written = table.columns.iter().find(|column| column.name.eq_ignore_ascii_case(b"betx")).unwrap();
    let Some(&tfs::Cell::Number(last)) = written.cells.last() else { panic!("`betx` holds no number") };
    assert_close(twiss.rows[3][1], last);
}
