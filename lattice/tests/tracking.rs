//! A particle's path depends on nothing but itself.

use madc_lattice::elements::{Element, Kind};
use madc_lattice::tracking::{Bunch, Particle, Program, Settings};
use madc_lattice::{Beam, Line, Model};

#[test]
fn threads_and_neighbours_change_no_bit() {
    let (mut line, mut bend) = (Line::default(), Element::of_class("sbend").unwrap());
    if let Kind::Bend(bend) = &mut bend.kind {
        bend.angle = 0.05;
    }
    line.push(1.0, bend);
    line.push(1.0, Element::of_class("drift").unwrap());
    for quantum in [None, Some(7)] {
        let beam = Beam { radiates: quantum.is_some(), ..Beam::new(3.0, 0.511e-3, -1.0) };
        let settings = Settings {
            beam,
            model: Model::default(),
            limits: [0.01; 6],
            checks_turns: true,
            bucket: [1.0; 2],
            damps: true,
            quantum,
            fittings: [].into(),
        };
        let program = Program::new(&line, &settings);
        let run = |particles: &[Particle], threads| {
            let mut bunch = Bunch { particles: particles.to_vec(), ..Bunch::default() };
            program.run(&mut bunch, 1..=10, 3, threads);
            bunch
        };
        let all = Vec::from_iter(
            (1..300).map(|number| Particle { number, z: [0.0, 0.0, 0.0, 3e-6 * number as f64, 0.0, 0.0] }),
        );
        let whole = run(&all, 1);
        assert!(!whole.losses.is_empty() && !whole.particles.is_empty());
        assert!([2, 3, 8].iter().all(|&threads| run(&all, threads) == whole));
        assert_eq!(Vec::from_iter(all.chunks(1).flat_map(|alone| run(alone, 1).particles)), whole.particles);
    }
}
