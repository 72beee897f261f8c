//! What a match spends on its way.

use madc_lattice::matching::{Effort, Method, Trial, Variable, minimize};

#[test]
fn a_nearly_linear_problem_takes_its_derivatives_once() {
    const COUNT: usize = 10;
    let mut trials = 0;
    let residuals = |values: &[f64]| {
        trials += 1;
        Trial::Residuals(values.iter().map(|value| value + 1e-3 * value * value - 1.0).collect())
    };
    let variables = [Variable::new(0.5); COUNT];
    let best = minimize(Method::LevenbergMarquardt, &variables, Effort::default(), residuals).unwrap();
    let root = (1.004f64.sqrt() - 1.0) / 2e-3;
    assert!(best.values.iter().all(|value| (value - root).abs() < 1e-9), "{best:?}");
    assert!(trials < 2 * COUNT, "{trials} trials");
}
