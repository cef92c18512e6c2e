//! A rule at chosen points of the state space.

use crate::error::{Result, require};
use crate::numeric::unravel;
use crate::simd::{LANES, Row};
use crate::solve::excursions::Excursions;
use crate::solve::rule::Rule;
use crate::solve::state_space::{Exogenous, StateSpace};

const MAX_POINTS: usize = 10_000_000;

/// Every combination of the given levels of some states. The others stay at the steady state.
pub struct Points<'a> {
    rule: &'a Rule,
    space: StateSpace,
    /// A column's name, and the level at each point.
    pub levels: Vec<(String, Vec<f64>)>,
    /// By axis, then by point.
    coordinates: Vec<Vec<f64>>,
    pub count: usize,
}

/// What a stepper needs to arrive at a block of points.
pub struct Approach {
    pub state: Vec<Row>,
    pub shocks: Vec<Row>,
    pub lanes: usize,
}

impl Approach {
    pub fn to(rule: &Rule, space: &StateSpace, point: &[Row], lanes: usize) -> Self {
        let economy = &rule.economy;
        let (previous, shocks) =
            space.approach(&space.motion(economy.constants()), &economy.steady, point);
        Self { state: rule.start(&previous), shocks, lanes }
    }
}

impl<'a> Points<'a> {
    pub fn new(rule: &'a Rule, axes: &[(String, Vec<f64>)]) -> Result<Self> {
        let (model, space) = (rule.economy.model(), StateSpace::of(rule.economy.model()));
        let shape: Vec<usize> = axes.iter().map(|(_, levels)| levels.len()).collect();
        let count = shape.iter().fold(1, |count: usize, &size| count.saturating_mul(size));
        require!((1..=MAX_POINTS).contains(&count), "there must be from 1 to {MAX_POINTS} points");
        crate::memory::require_room_for_numbers(count * model.variables.len())?;
        let mut coordinates: Vec<Vec<f64>> =
            space.centre(&rule.economy).into_iter().map(|x| vec![x; count]).collect();
        let mut levels = Vec::new();
        for (position, (name, values)) in axes.iter().enumerate() {
            let at_points: Vec<f64> =
                (0..count).map(|point| values[unravel(point, &shape)[position]]).collect();
            let axis = space.axis(model, name)?;
            let in_logs = space.exogenous.get(axis).is_some_and(|kind| kind.is_in_logs());
            require!(
                !in_logs || values.iter().all(|&level| level > 0.0),
                "`{name}` is log-normal, so it must be positive"
            );
            coordinates[axis] = at_points
                .iter()
                .map(|&level| if in_logs { libm::log(level) } else { level })
                .collect();
            let is_lagged = axis >= space.exogenous.len();
            levels.push((if is_lagged { format!("{name}(-1)") } else { name.clone() }, at_points));
        }
        Ok(Self { rule, space, levels, coordinates, count })
    }

    pub fn excursions(&self) -> Result<Excursions> {
        let (excursions, model) = (Excursions::of(self.rule)?, self.rule.economy.model());
        let at_rest = |&level: &f64| vec![level; self.count];
        let mut levels: Vec<Vec<f64>> = self.rule.economy.steady.iter().map(at_rest).collect();
        let exogenous =
            self.space.exogenous.iter().map(|kind| (kind.variable(), kind.is_in_logs()));
        let axes =
            exogenous.chain(self.space.endogenous.iter().map(|&variable| (Some(variable), false)));
        for ((variable, in_logs), values) in axes.zip(&self.coordinates) {
            if let Some(variable) = variable {
                levels[variable] =
                    values.iter().map(|&z| if in_logs { libm::exp(z) } else { z }).collect();
            }
        }
        excursions.record(self.count, |variable| &levels[variable]);
        let zeros = vec![0.0; self.count];
        let mut shocks = vec![&zeros[..]; model.shocks.len()];
        for (kind, values) in self.space.exogenous.iter().zip(&self.coordinates) {
            if let Exogenous::Shock(shock) = *kind {
                shocks[shock] = values;
            }
        }
        excursions.record_sums(self.count, |variable| &levels[variable], |shock| shocks[shock]);
        Ok(excursions)
    }

    pub fn blocks(&self) -> impl Iterator<Item = Approach> {
        (0..self.count).step_by(LANES).map(|first| {
            let point: Vec<Row> =
                self.coordinates.iter().map(|values| Row::padded(&values[first..])).collect();
            Approach::to(self.rule, &self.space, &point, LANES.min(self.count - first))
        })
    }
}
