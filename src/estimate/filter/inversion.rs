//! The inversion filter of Fair and Taylor (1983). From the steady state, it finds the shocks `u`
//! that reproduce each period's data exactly. With `J = ∂y/∂u`, the density is
//! `−½(n·ln 2π + ln det JJ′ + u′u)`. Where there are fewer observables than shocks, `u` is the
//! smallest that fits. A missing value is refused if it leaves the next state in doubt.

use super::response::{Linearisation, Transition};
use super::{Detail, Filtered, LOG_TWO_PI, Observations, observable_name, singularity};
use crate::error::{Error, Result};
use crate::linalg::portable::{semidefinite_root, solve_by_root};
use crate::linalg::{Matrix, Vector};
use crate::solve::economy::Economy;
use crate::solve::rule::Rule;
use crate::solve::stepper::Wanted;

/// In standard deviations: small enough to stay on one side of a kink.
const DIFFERENCE: f64 = 1e-4;
const MAX_STEPS: usize = 50;

pub fn filter(rule: &Rule, data: &Observations, detail: Detail) -> Result<Filtered> {
    let (model, units) = (rule.economy.model(), &rule.economy.units);
    let mut transition = Transition::new(
        rule,
        if detail == Detail::States { Wanted::Everything } else { Wanted::Observables },
    )?;
    let (carried, shocks) = (transition.carried.len(), transition.shocks.len());
    let steps = [vec![0.0; carried], vec![DIFFERENCE; shocks]].concat();
    let mut filtered = Filtered::default();
    for period in 0..data.values.len() {
        let (positions, values): (Vec<usize>, Vec<f64>) = data.present(period).unzip();
        let rows: Vec<usize> = positions.iter().map(|&position| model.observed[position]).collect();
        let (values, mut point) = (Vector::from_vec(values), transition.point());
        let mut attempts = 1..MAX_STEPS;
        let density = loop {
            let linearised = transition.linearise(point.clone(), &steps, &rows);
            let Linearisation { level, slopes, .. } =
                linearised.map_err(|error| error.context(data.name_of(period)))?;
            let (gap, slopes) = (&values - level, slopes.columns_range(carried..));
            let mut variance = slopes * slopes.transpose();
            // An observable that sits at a bound says nothing more about the shocks.
            let is_pinned = |i: &usize| slopes.row(*i).amax() < 1e-10 * units.of(rows[*i]);
            let pinned: Vec<usize> = (0..rows.len()).filter(is_pinned).collect();
            pinned.iter().for_each(|&i| variance[(i, i)] = 1.0);
            let root = semidefinite_root(&variance).unwrap_or(variance * 0.0);
            if let Some(dependent) = root.diagonal().iter().position(|&pivot| pivot == 0.0) {
                return Err(singularity(model, data, period, positions[dependent]));
            }
            let miss = |i: usize| gap[i].abs() / (units.of(rows[i]) + values[i].abs());
            let worst = (0..rows.len()).max_by(|&a, &b| miss(a).total_cmp(&miss(b)));
            let standard = point.rows_range(carried..);
            let Some(worst) = worst.filter(|&i| miss(i) > 1e-11 || gap[i].is_nan()) else {
                let is_followed = || {
                    (period + 1..data.values.len())
                        .any(|later| data.present(later).next().is_some())
                };
                if rows.len() < model.observed.len() && is_followed() {
                    let all = [&model.observed[..], &transition.carried].concat();
                    let responses = transition
                        .linearise(point.clone(), &steps, &all)?
                        .slopes
                        .columns_range(carried..)
                        .into();
                    if let Some(position) =
                        hidden_by(&rule.economy, responses, &slopes.into(), &root, &all)
                    {
                        return Err(Error::input(format!(
                            "in {}, `{}` is missing, so the inversion filter cannot tell the state; use another filter",
                            data.name_of(period),
                            observable_name(model, position)
                        )));
                    }
                }
                let log_root: f64 = root.diagonal().iter().map(|&pivot| libm::log(pivot)).sum();
                break -0.5
                    * ((rows.len() - pinned.len()) as f64 * LOG_TWO_PI + standard.norm_squared())
                    - log_root;
            };
            if attempts.next().is_none() {
                let (name, period) =
                    (observable_name(model, positions[worst]), data.name_of(period));
                return Err(Error::no_solution(format!(
                    "in {period}, no shocks reproduce `{name}`; if it is past a bound, mark it missing"
                )));
            }
            let target = solve_by_root(&root, gap + slopes * standard);
            point.rows_range_mut(carried..).copy_from(&slopes.tr_mul(&target));
        };
        filtered.densities.push(density);
        if detail == Detail::States {
            let rows = transition.state[..model.variables.len()].iter().chain(&transition.shocks);
            filtered.means.push(rows.map(|row| row[0]).collect());
        }
    }
    Ok(filtered)
}

/// A missing observable that would have told of shocks that move the state. `responses` are those of
/// `rows`: every observable, then the carried rows. `seen` is `J`, and `root` that of `J J′`.
fn hidden_by(
    economy: &Economy,
    responses: Matrix,
    seen: &Matrix,
    root: &Matrix,
    rows: &[usize],
) -> Option<usize> {
    let observables = economy.model().observed.len();
    let is_material = |i: usize, part: f64| {
        part.abs() > 1e-6 * responses.row(i).norm() + 1e-10 * economy.units.of(rows[i])
    };
    (0..observables).find(|&position| {
        let own = responses.row(position).transpose();
        let unseen = &own - seen.tr_mul(&solve_by_root(root, seen * &own));
        is_material(position, unseen.norm())
            && (observables..rows.len())
                .any(|i| is_material(i, responses.row(i).tr_dot(&unseen.normalize())))
    })
}
