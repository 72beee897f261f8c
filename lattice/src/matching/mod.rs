//! Finds the values of some variables that make the sum of the squares of some residuals least.
//!
//! ```
//! use madc_lattice::matching::{Effort, Method, Trial, Variable, minimize};
//!
//! let variables = [Variable { upper: 1.5, ..Variable::new(0.0) }];
//! let residuals = |values: &[f64]| Trial::Residuals(vec![values[0] - 2.0]);
//! let best = minimize(Method::LevenbergMarquardt, &variables, Effort::default(), residuals).unwrap();
//! assert_eq!((best.values[0], best.penalty), (1.5, 0.25));
//! ```

mod constrained;
mod marquardt;
mod newton;
mod search;
mod simplex;

pub use self::constrained::{Ending, Tolerances, minimize_constrained};
use self::search::Search;
pub use self::search::{Best, Effort, Trial, Variable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    LevenbergMarquardt,
    /// Gauss-Newton steps of least length, which suit problems with more variables than constraints. Singular
    /// values below this part of the largest are left out.
    LeastNorm {
        cutoff: f64,
    },
    /// Nelder and Mead's, which needs no derivatives, and so gets past steps and edges in the residuals.
    Simplex,
}

/// The best point that was tried, unless none had residuals. The other two methods hand over to that of Levenberg
/// and Marquardt if they end above the tolerance.
pub fn minimize(
    method: Method,
    variables: &[Variable],
    effort: Effort,
    mut residuals: impl FnMut(&[f64]) -> Trial,
) -> Option<Best> {
    let mut search = Search::new(variables, effort, &mut residuals);
    if search.best.is_none() {
        search.look_around();
    }
    search.best.as_ref()?;
    match method {
        Method::LevenbergMarquardt => {}
        Method::LeastNorm { cutoff } => newton::run(&mut search, cutoff),
        Method::Simplex => simplex::run(&mut search),
    }
    search.renew_effort();
    marquardt::run(&mut search);
    search.best
}
