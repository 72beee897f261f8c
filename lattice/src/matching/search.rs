//! What all methods share: the limits, the count of trials, the best point so far, and derivatives.

use nalgebra::{DMatrix, DVector};

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub start: f64,
    pub lower: f64,
    pub upper: f64,
    /// A change that is small for it, or zero if none is known.
    pub step: f64,
}

impl Variable {
    pub fn new(start: f64) -> Self {
        Self { start, lower: f64::NEG_INFINITY, upper: f64::INFINITY, step: 0.0 }
    }

    pub(super) fn limited(&self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The most trial points for one method, apart from those that only serve for derivatives.
    pub calls: usize,
    /// The search ends once the penalty is this small.
    pub tolerance: f64,
}

impl Default for Effort {
    fn default() -> Self {
        Self { calls: 1000, tolerance: 1e-20 }
    }
}

pub enum Trial {
    /// Always as many.
    Residuals(Vec<f64>),
    /// There are none here, as where a ring is unstable. The search steps back.
    Failed,
    /// Ends the search.
    Stop,
}

#[derive(Clone, Debug)]
pub struct Best {
    pub values: Vec<f64>,
    pub residuals: Vec<f64>,
    /// The sum of their squares.
    pub penalty: f64,
    /// The indices of the variables that no residual depended on, when derivatives were last taken.
    pub idle: Vec<usize>,
}

pub struct Search<'a> {
    pub variables: &'a [Variable],
    pub best: Option<Best>,
    effort: Effort,
    calls_left: usize,
    is_stopped: bool,
    /// The penalty when progress was last looked at.
    milestone: f64,
    function: &'a mut dyn FnMut(&[f64]) -> Trial,
}

pub fn penalty(residuals: &[f64]) -> f64 {
    residuals.iter().map(|residual| residual * residual).sum()
}

impl<'a> Search<'a> {
    pub fn new(
        variables: &'a [Variable],
        effort: Effort,
        function: &'a mut dyn FnMut(&[f64]) -> Trial,
    ) -> Self {
        let mut search = Self {
            variables,
            best: None,
            effort,
            calls_left: effort.calls,
            is_stopped: false,
            milestone: f64::INFINITY,
            function,
        };
        search.evaluate(&Vec::from_iter(variables.iter().map(|variable| variable.start)));
        search
    }

    pub fn best(&self) -> &Best {
        self.best.as_ref().expect("a method starts only from a point with residuals")
    }

    pub fn renew_effort(&mut self) {
        (self.calls_left, self.milestone) = (self.effort.calls, f64::INFINITY);
    }

    pub fn is_over(&self) -> bool {
        let is_solved = self.best.as_ref().is_some_and(|best| best.penalty <= self.effort.tolerance);
        is_solved || self.is_stopped || self.calls_left == 0 || self.variables.is_empty()
    }

    pub fn limited(&self, values: &[f64]) -> Vec<f64> {
        self.variables.iter().zip(values).map(|(variable, &value)| variable.limited(value)).collect()
    }

    fn residuals(&mut self, values: &[f64]) -> Option<Vec<f64>> {
        if self.is_stopped || values.iter().any(|value| !value.is_finite()) {
            return None;
        }
        let trial = (self.function)(values);
        self.is_stopped = matches!(trial, Trial::Stop);
        let Trial::Residuals(residuals) = trial else { return None };
        penalty(&residuals).is_finite().then_some(residuals)
    }

    fn evaluate(&mut self, values: &[f64]) -> Option<Vec<f64>> {
        let values = self.limited(values);
        let residuals = self.residuals(&values)?;
        let penalty = penalty(&residuals);
        if self.best.as_ref().is_none_or(|best| penalty < best.penalty) {
            let idle = self.best.take().map(|best| best.idle).unwrap_or_default();
            self.best = Some(Best { values, residuals: residuals.clone(), penalty, idle });
        }
        Some(residuals)
    }

    /// The residuals at the nearest point within the limits.
    pub fn trial(&mut self, values: &[f64]) -> Option<Vec<f64>> {
        /// Along an edge in the residuals a method may crawl for ever, so it must gain this part of the penalty
        /// within so many trials for each variable.
        const LEAST_GAIN: f64 = 1e-4;
        const PATIENCE: usize = 30;
        self.calls_left = self.calls_left.saturating_sub(1);
        if (self.effort.calls - self.calls_left).is_multiple_of(PATIENCE * self.variables.len())
            && let Some(best) = &self.best
            && best.penalty > (1.0 - LEAST_GAIN) * std::mem::replace(&mut self.milestone, best.penalty)
        {
            self.calls_left = 0;
        }
        self.evaluate(values)
    }

    /// The size that a variable's changes are measured by.
    pub fn size_of(&self, index: usize, value: f64) -> f64 {
        /// For a variable at zero that has no step.
        const ANY_SIZE: f64 = 1e-2;
        const STEPS_IN_SIZE: f64 = 1e3;
        let step = self.variables[index].step.abs();
        value.abs().max(if step > 0.0 { (STEPS_IN_SIZE * step).min(1.0) } else { ANY_SIZE })
    }

    /// From a start without residuals, tries ever larger changes of each variable and of all, until one has some.
    pub fn look_around(&mut self) {
        let start = Vec::from_iter(self.variables.iter().map(|variable| variable.start));
        for part in [0.01, 0.03, 0.1, 0.3, 0.6, 0.9].into_iter().flat_map(|part| [-part, part]) {
            for changed in 0..=start.len() {
                let moved = |(index, &value): (usize, &f64)| {
                    let is_moved = changed == index || changed == start.len();
                    value + f64::from(is_moved) * part * self.size_of(index, value).copysign(value)
                };
                if self.is_over()
                    || self.trial(&Vec::from_iter(start.iter().enumerate().map(moved))).is_some()
                {
                    return;
                }
            }
        }
    }

    /// By one-sided differences that stay within the limits. A variable beyond them has no effect.
    pub fn jacobian(&mut self, values: &[f64], residuals: &[f64]) -> DMatrix<f64> {
        /// Near the root of the relative noise of a twiss.
        const RELATIVE_STEP: f64 = 1e-7;
        let inside = self.limited(values);
        let mut jacobian = DMatrix::zeros(residuals.len(), values.len());
        for (index, variable) in
            self.variables.iter().enumerate().filter(|&(index, _)| inside[index] == values[index])
        {
            let step = RELATIVE_STEP * self.size_of(index, inside[index]);
            for moved in [inside[index] + step, inside[index] - step] {
                let mut shifted = inside.clone();
                shifted[index] = moved;
                if let Some(there) =
                    (variable.limited(moved) == moved).then(|| self.residuals(&shifted)).flatten()
                {
                    let slopes = there
                        .iter()
                        .zip(residuals)
                        .map(|(there, here)| (there - here) / (moved - inside[index]));
                    jacobian.set_column(index, &DVector::from_iterator(residuals.len(), slopes));
                    break;
                }
            }
        }
        if let Some(best) = self.best.as_mut().filter(|_| !self.is_stopped) {
            let is_idle =
                |&index: &usize| inside[index] == values[index] && jacobian.column(index).amax() == 0.0;
            best.idle = (0..values.len()).filter(is_idle).collect();
        }
        jacobian
    }

    /// The variables that are free to move downhill from the best point, which those pressed against a limit are not.
    pub fn free_variables(&self, jacobian: &DMatrix<f64>) -> Vec<usize> {
        let best = self.best();
        let gradient = jacobian.tr_mul(&DVector::from_column_slice(&best.residuals));
        let is_free = |&index: &usize| {
            let (variable, value) = (&self.variables[index], best.values[index]);
            let is_pressed =
                if gradient[index] > 0.0 { value <= variable.lower } else { value >= variable.upper };
            !is_pressed && jacobian.column(index).amax() > 0.0
        };
        (0..self.variables.len()).filter(is_free).collect()
    }
}
