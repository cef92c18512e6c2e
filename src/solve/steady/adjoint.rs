//! Carries the adjoint `ȳ` of the steady state back to the parameters `θ`. A stated steady state is
//! differentiated as it is written. One that solves `F(y, θ) = 0` follows the implicit function theorem:
//!
//! ```text
//! F_y′ μ = −ȳ            θ̄ ← θ̄ + F_θ′ μ
//! ```

use super::{SteadySolver, in_levels};
use crate::linalg::Matrix;
use crate::linalg::sparse::Sparse;
use crate::model::Model;
use crate::model::graph::{Expr, Symbol};
use crate::model::program::Constants;
use crate::model::pullback::{Adjoints, Pullback};

pub struct Pullbacks {
    derived_parameters: Pullback,
    /// Of the closed form if there is one, and otherwise of `F`.
    levels: Pullback,
    auxiliaries: Pullback,
}

impl Pullbacks {
    fn compile(model: &Model) -> Self {
        let recipe = &model.steady;
        let mut graph = model.graph.clone();
        let unknowns: Vec<Symbol> = (0..model.declared).map(|i| Symbol::Variable(i, 0)).collect();
        let derived: Vec<Expr> =
            recipe.derived_parameters.iter().map(|&(_, value)| value).collect();
        let levels = recipe.closed_form.clone().unwrap_or_else(|| {
            recipe.sides.iter().map(|&(left, right)| graph.sub(left, right)).collect()
        });
        Self {
            derived_parameters: Pullback::compile(&mut graph, &[], &derived),
            levels: Pullback::compile(&mut graph, &unknowns, &levels),
            auxiliaries: Pullback::compile(&mut graph, &unknowns, &recipe.auxiliaries),
        }
    }
}

impl SteadySolver {
    /// The adjoints of the `given` parameters, from which [`Self::solve`] found the `solved` constants.
    /// `None` if the steady state is not locally unique.
    pub fn pull_back(
        &self,
        model: &Model,
        given: &[f64],
        solved: Constants,
        mut adjoints: Adjoints,
    ) -> Option<Vec<f64>> {
        let pullbacks = self.pullbacks.get_or_init(|| Pullbacks::compile(model));
        let levels = in_levels(model, solved.steady);
        for &index in &model.logged {
            adjoints.steady[index] /= libm::exp(solved.steady[index]);
        }
        let of_auxiliaries = adjoints.steady.split_off(model.declared);
        pullbacks.auxiliaries.add_to(&mut adjoints, solved, &levels, &of_auxiliaries);

        let of_levels = adjoints.steady.clone();
        if self.closed_form.is_none() {
            let mut transposed = Sparse::zeros(model.declared);
            for (row, column, slope) in self.statics.at(solved.parameters).jacobian(&levels) {
                transposed.add(column, row, -slope);
            }
            let multipliers =
                transposed.solve(Matrix::from_column_slice(model.declared, 1, &of_levels))?;
            pullbacks.levels.add_to(&mut adjoints, solved, &levels, multipliers.as_slice());
        }

        let derived = model.steady.derived_parameters.iter();
        let of_derived: Vec<f64> =
            derived.map(|&(index, _)| std::mem::take(&mut adjoints.parameters[index])).collect();
        let given = Constants { parameters: given, steady: &[] };
        pullbacks.derived_parameters.add_to(&mut adjoints, given, &[], &of_derived);
        if self.closed_form.is_some() {
            pullbacks.levels.add_to(&mut adjoints, given, &levels, &of_levels);
        }
        Some(adjoints.parameters)
    }
}
