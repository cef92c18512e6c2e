//! The exact moments of a perturbation rule. At first order the series are one linear [`Process`]. A
//! pruned second-order rule adds another, which is uncorrelated with the first.

mod process;
mod quadratic;
mod spectrum;

pub use self::process::Process;
pub use self::spectrum::Gain;
use super::vocabulary::Vocabulary;
use crate::error::{Error, Result, require};
use crate::linalg::{Matrix, Vector, product};
use crate::model::formula::Formulas;
use crate::model::graph::{Graph, Symbol};
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::rule::{Method, Rule};
use crate::solve::unit_roots::{CANCELLED, LongRun};

/// Some series, to first order in a rule's states and shocks.
pub struct Linear<'a> {
    economy: &'a Economy,
    pub names: Vec<String>,
    pub levels: Vec<f64>,
    /// With a further state for each variable that a series lags.
    rule: FirstOrder,
    /// The series' slopes in today's variables, the states' lags and the shocks.
    today: Matrix,
    lagged: Matrix,
    shocks: Matrix,
}

pub struct Moments {
    /// NaN where a series has a unit root, here and below.
    pub means: Vec<f64>,
    pub covariance: Matrix,
    /// Each series' own autocovariance, by lag from 1.
    pub lagged: Vec<Vector>,
}

pub fn first_order_part(rule: &Rule) -> Result<&FirstOrder> {
    match &rule.method {
        Method::Linear(linear) => Ok(linear),
        Method::HigherOrder(higher) if higher.order == 2 => Ok(&higher.linear),
        _ => Err(Error::input(
            "this needs a `perturbation` rule of order 1 or 2, with no `bounds`; simulate any other",
        )),
    }
}

impl<'a> Linear<'a> {
    /// With no formulas, the series are the declared variables.
    pub fn new(rule: &'a Rule, formulas: &Formulas) -> Result<Self> {
        let (economy, mut linear) = (&rule.economy, first_order_part(rule)?.clone());
        let (model, mut vocabulary) = (economy.model(), Vocabulary::of(rule, Graph::default())?);
        let mut series =
            vocabulary.outputs[..if formulas.is_empty() { model.declared } else { 0 }].to_vec();
        for (name, formula) in formulas {
            let expr = vocabulary.lower(formula, &series)?;
            for symbol in
                vocabulary.inputs(&[expr], 0).map_err(|error| formula.error(&error.message))?
            {
                match symbol {
                    Symbol::Variable(index, _) if index >= model.variables.len() => {
                        return Err(formula.error("a constraint has no exact moments"));
                    }
                    Symbol::Variable(index, -1) if !linear.states.contains(&index) => {
                        linear.states.push(index)
                    }
                    _ => {}
                }
            }
            series.push((name.clone(), expr));
        }
        linear.transition.resize_horizontally_mut(linear.states.len(), 0.0);
        let [mut today, mut lagged, mut shocks] =
            [model.variables.len(), linear.states.len(), model.shocks.len()]
                .map(|columns| Matrix::zeros(series.len(), columns));
        let (graph, mut levels) = (&mut vocabulary.graph, Vec::new());
        for (row, (name, expr)) in series.iter().enumerate() {
            levels.push(graph.evaluate(*expr, |symbol| economy.level(symbol)));
            for symbol in
                graph.symbols(&[*expr]).into_iter().filter(|symbol| symbol.shift().is_some())
            {
                let slope = graph.derivative(*expr, symbol);
                let slope = graph.evaluate(slope, |symbol| economy.level(symbol));
                require!(
                    (slope + levels[row]).is_finite(),
                    "`{name}` has no finite slope at the steady state"
                );
                match symbol {
                    Symbol::Variable(index, 0) => today[(row, index)] = slope,
                    Symbol::Variable(index, _) => linear
                        .states
                        .iter()
                        .position(|&own| own == index)
                        .into_iter()
                        .for_each(|column| lagged[(row, column)] = slope),
                    Symbol::Shock(index, _) => shocks[(row, index)] = slope,
                    _ => {}
                }
            }
        }
        Ok(Self {
            economy,
            names: series.into_iter().map(|(name, _)| name).collect(),
            levels,
            rule: linear,
            today,
            lagged,
            shocks,
        })
    }

    /// Under the shocks `loading·u`.
    pub fn process(&self, loading: &Matrix) -> Process {
        let FirstOrder { states, transition, impact } = &self.rule;
        Process {
            law: transition.select_rows(states),
            noise: product(&impact.select_rows(states), loading),
            response: product(&self.today, transition) + &self.lagged,
            impact: product(&(product(&self.today, impact) + &self.shocks), loading),
        }
    }

    /// Whether each series has a unit root.
    fn trends(&self, long_run: &LongRun) -> Vec<bool> {
        let of_states = long_run.loadings.select_rows(&self.rule.states);
        let sums = &self.today * &long_run.loadings + &self.lagged * &of_states;
        let sizes =
            self.today.abs() * long_run.loadings.abs() + self.lagged.abs() * of_states.abs();
        sums.iter().zip(&sizes).map(|(sum, size)| sum.abs() > CANCELLED * size).collect()
    }

    /// How large rounding error could make a standard deviation.
    pub fn rounding(&self) -> Vec<f64> {
        let units = Vector::from_fn(self.today.ncols(), |index, _| self.economy.units.of(index));
        (self.today.abs() * units * crate::frame::ROUNDING).as_slice().to_vec()
    }

    pub fn moments(&self, loading: &Matrix, gain: Option<Gain>, lags: usize) -> Result<Moments> {
        let (process, long_run) =
            (self.process(loading), LongRun::under(self.economy, &self.rule, loading)?);
        let (mut covariance, mut lagged) = match gain {
            Some(gain) => gain.autocovariances(&process, lags)?,
            None => process.autocovariances(&long_run.covariance, lags),
        };
        let mut means = self.levels.clone();
        for (row, _) in self.trends(&long_run).into_iter().enumerate().filter(|(_, trends)| *trends)
        {
            means[row] = f64::NAN;
            if gain.is_none() {
                covariance.row_mut(row).fill(f64::NAN);
                covariance.column_mut(row).fill(f64::NAN);
                lagged.iter_mut().for_each(|own| own[row] = f64::NAN);
            }
        }
        Ok(Moments { means, covariance, lagged })
    }

    /// The variance that each shock causes, by series and shock: in the long run, or in the forecast
    /// error at a horizon. Correlated shocks are made orthogonal in their order.
    pub fn variances_by_shock(&self, gain: Option<Gain>, horizon: Option<usize>) -> Result<Matrix> {
        let loading = self.economy.shock_loading()?;
        match (gain, horizon) {
            (Some(_), Some(_)) => Err(Error::input("a forecast error has no `filter`")),
            (Some(gain), None) => gain.variances_by_shock(&self.process(&loading)),
            (None, Some(horizon)) => Ok(self
                .process(&loading)
                .responses()
                .take(horizon)
                .fold(Matrix::zeros(self.names.len(), loading.ncols()), |sum, own| {
                    sum + own.component_mul(&own)
                })),
            (None, None) => {
                let mut variances = Matrix::zeros(self.names.len(), loading.ncols());
                for (shock, mut column) in variances.column_iter_mut().enumerate() {
                    column.copy_from(
                        &self
                            .moments(&loading.columns(shock, 1).into(), None, 0)?
                            .covariance
                            .diagonal(),
                    );
                }
                Ok(variances)
            }
        }
    }
}

/// An unpruned second-order rule has none, so as in Dynare it gets its second-order means and its
/// first-order variances.
pub fn moments(rule: &Rule, linear: &Linear, gain: Option<Gain>, lags: usize) -> Result<Moments> {
    let mut moments = linear.moments(&rule.economy.shock_loading()?, gain, lags)?;
    let Method::HigherOrder(higher) = &rule.method else { return Ok(moments) };
    let variable = |row: usize| {
        let slopes = linear.today.row(row);
        let index = slopes.iter().position(|&slope| slope == 1.0)?;
        let is_plain = slopes.abs().sum() == 1.0
            && linear.levels[row] == rule.economy.steady[index]
            && linear.lagged.row(row).amax() + linear.shocks.row(row).amax() == 0.0;
        is_plain.then_some(index)
    };
    let rows: Option<Vec<usize>> = (0..linear.names.len()).map(variable).collect();
    let rows = rows.ok_or_else(|| {
        Error::input(
            "at second order each of the `series` must be a variable; define it in the model",
        )
    })?;
    let Some(quadratic) = quadratic::Quadratic::new(&rule.economy, higher)? else {
        require!(
            !higher.is_pruned,
            "the model has a unit root, so it has no second-order moments; use order 1, or `pruned: false`"
        );
        moments.means.fill(f64::NAN);
        return Ok(moments);
    };
    moments
        .means
        .iter_mut()
        .zip(&quadratic.mean_shifts(&rows)?)
        .for_each(|(mean, shift)| *mean += shift);
    if higher.is_pruned {
        let (covariance, lagged) = quadratic.autocovariances(&rows, gain, lags)?;
        moments.covariance += covariance;
        moments.lagged.iter_mut().zip(lagged).for_each(|(sum, own)| *sum += own);
    }
    Ok(moments)
}
