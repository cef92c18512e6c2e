//! A perturbation rule as a table of terms.

use crate::frame::ROUNDING;
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;

pub struct Term {
    /// Such as `k(-1),e`.
    pub label: String,
    /// For each declared variable.
    pub coefficients: Vec<f64>,
    /// The product of its factors' units.
    unit: f64,
}

/// The states, the shocks, and then the `products` of a higher order.
pub fn terms(
    economy: &Economy,
    rule: &FirstOrder,
    products: &[(Vec<usize>, Vec<f64>)],
) -> Vec<Term> {
    let model = economy.model();
    let labels: Vec<String> = rule
        .states
        .iter()
        .map(|&state| model.lag_label(state))
        .chain(model.shocks.iter().cloned())
        .collect();
    let term = |factors: &[usize], coefficients: &[f64]| {
        let mut names: Vec<&str> =
            factors.iter().filter_map(|&factor| labels.get(factor).map(String::as_str)).collect();
        // The factors that are left make σ², the correction for risk.
        names.extend((names.len() < factors.len()).then_some("(correction)"));
        let unit = factors
            .iter()
            .filter_map(|&factor| rule.states.get(factor))
            .map(|&state| economy.units.of(state))
            .product();
        Term { label: names.join(","), coefficients: coefficients[..model.declared].to_vec(), unit }
    };
    let columns = rule.transition.column_iter().chain(rule.impact.column_iter()).enumerate();
    columns
        .map(|(factor, column)| term(&[factor], column.as_slice()))
        .chain(products.iter().map(|(factors, own)| term(factors, own)))
        .collect()
}

impl Term {
    pub fn steady_state(economy: &Economy) -> Self {
        Self {
            label: "steady_state".into(),
            coefficients: economy.steady[..economy.model().declared].to_vec(),
            unit: 1.0,
        }
    }

    /// A coefficient, or 0 if it is only rounding error.
    pub fn cleaned(&self, economy: &Economy, variable: usize) -> f64 {
        let own = self.coefficients[variable];
        if own.abs() < ROUNDING * (economy.units.of(variable) / self.unit).min(1.0) {
            0.0
        } else {
            own
        }
    }
}
