//! Chooses the grid. Each round solves on a box, simulates the rule, and then either moves the box to
//! where the paths went or adds nodes, until the box holds the paths and the Euler error is small enough.

use super::nodes::Care;
use super::route::Route;
use super::{Global, Recipe};
use crate::error::{Error, Fault, Result};
use crate::model::formula::Formula;
use crate::model::graph::Node;
use crate::model::operators::{Binary, Unary};
use crate::numeric::{brief, quantile, rounded};
use crate::solve::audit::Audit;
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::grid::axis::Basis;
use crate::solve::grid::exogenous::{MAX_JOINT_NODES, Processes};
use crate::solve::grid::smolyak::Smolyak;
use crate::solve::grid::spec::{AxisSpec, GridSpec, Integration, entries};
use crate::solve::unit_roots::LongRun;

/// The share of simulated states that may lie outside the box.
const OUTSIDE: f64 = 0.001;
const PERIODS: usize = 2000;
const MAX_MOVES: usize = 8;
/// Nodes times the coefficients that each reads. It is about a minute's work in all.
const MAX_WORK: f64 = 1.5e7;
const MAX_SPARSE_POINTS: usize = 3000;
const GROWTH: f64 = 1.7;

pub struct Chosen {
    pub rule: Global,
    pub recipe: Recipe,
    pub audit: Audit,
}

/// A kink in the policy limits what any grid can reach.
pub fn default_accuracy(economy: &Economy) -> f64 {
    if has_kinks(economy) { 1e-4 } else { 1e-6 }
}

/// Of the iteration.
pub fn tolerance_for(accuracy: f64) -> f64 {
    (accuracy / 1000.0).clamp(1e-12, 1e-7)
}

fn has_kinks(economy: &Economy) -> bool {
    let (model, graph) = (economy.model(), &economy.model().graph);
    let bends = |&expr: &_| {
        matches!(
            graph.node(expr),
            Node::Binary(Binary::Max | Binary::Min | Binary::Less | Binary::LessOrEqual, ..)
                | Node::Unary(Unary::Abs | Unary::Sign, _)
        ) && graph.symbols(&[expr]).iter().any(|symbol| symbol.shift().is_some())
    };
    !model.constraints.is_empty() || graph.reachable(&model.sides()).iter().any(bends)
}

#[derive(Clone)]
struct Design {
    /// Of each endogenous state.
    bounds: Vec<[f64; 2]>,
    /// Of the exogenous ones, in standard deviations.
    width: f64,
    /// The refinements so far. A tensor grid can take half of one.
    fineness: f64,
    basis: Basis,
}

struct Designer<'a> {
    route: &'a Route<'a>,
    given: &'a Recipe,
    processes: Processes<'a>,
    names: Vec<String>,
    axes: Vec<AxisSpec>,
    has_kinks: bool,
}

/// What `given` says of an axis is kept, but for its `points`, which are the fewest.
pub fn solve(route: &Route, given: &Recipe, basis: Option<Basis>, accuracy: f64) -> Result<Chosen> {
    let designer = Designer::new(route, given)?;
    let (mut design, mut best) = designer.first(basis)?;
    let (mut moves, mut setbacks) = (0, 0u32);
    let mut is_last = false;
    while setbacks < 2 {
        let wanted = designer.bounds_for(&design, &best.audit);
        let is_moving = moves < MAX_MOVES && wanted.is_some();
        let mut next = design.clone();
        match wanted.filter(|_| is_moving) {
            // After a failure, it goes half as far.
            Some(bounds) => {
                next.bounds = bounds
                    .iter()
                    .zip(&design.bounds)
                    .map(|(new, old)| {
                        [0, 1].map(|end| old[end] + (new[end] - old[end]) / f64::from(1 + setbacks))
                    })
                    .collect()
            }
            None if best.audit.error <= accuracy => break,
            None if is_last => next.fineness += 0.5,
            None => next.fineness += f64::from(1 + setbacks),
        }
        let Ok(recipe) = designer.recipe(&next) else { break };
        let found = route
            .from((route.economy, &best.rule), route.economy, &recipe, Care::Lenient)
            .and_then(|rule| designer.audited(rule, recipe));
        moves += usize::from(is_moving);
        // Extrapolation is less stable on a finer grid, so after a failure only a smaller step is worth its time.
        let stops = is_last && !is_moving;
        is_last |= found.is_err() && !is_moving && best.recipe.smolyak.is_none();
        match found {
            Ok(found)
                if is_moving && found.audit.lost <= best.audit.lost.max(OUTSIDE)
                    || found.audit.error < 0.8 * best.audit.error =>
            {
                (design, best, setbacks) = (next, found, 0)
            }
            _ if is_moving && setbacks == 1 => (moves, setbacks) = (MAX_MOVES, 0),
            _ => setbacks += 1,
        }
        if stops {
            break;
        }
    }
    Ok(best)
}

impl<'a> Designer<'a> {
    fn new(route: &'a Route<'a>, given: &'a Recipe) -> Result<Self> {
        let (economy, space) = (route.economy, &route.system().space);
        let names = space.names(economy.model());
        let axes = entries(&given.grid, &names)?
            .into_iter()
            .map(|own| own.cloned().unwrap_or_default())
            .collect();
        Ok(Self {
            route,
            given,
            processes: Processes::new(economy, space, economy.shock_loading()?),
            names,
            axes,
            has_kinks: has_kinks(economy),
        })
    }

    fn audited(&self, rule: Global, recipe: Recipe) -> Result<Chosen> {
        Ok(Chosen { audit: rule.audit(self.route.economy, PERIODS)?, rule, recipe })
    }

    /// A box that is too wide may hold states with no solution, and a spline may swing at a kink.
    fn first(&self, basis: Option<Basis>) -> Result<(Design, Chosen)> {
        let width = if self.route.system().logs.contains(&true) {
            5.0
        } else if self.has_kinks {
            3.5
        } else {
            4.0
        };
        let mut failure: Option<Error> = None;
        for (reach, width, own) in
            [(3.0, width, Basis::Cubic), (1.5, 3.3, Basis::Linear), (6.0, 2.5, Basis::Linear)]
        {
            let design = Design {
                bounds: self.first_bounds(reach),
                width,
                fineness: 0.0,
                basis: basis.unwrap_or(own),
            };
            let recipe = self.recipe(&design)?;
            match self
                .route
                .with_care(&recipe, Care::Lenient)
                .and_then(|rule| self.audited(rule, recipe))
            {
                Ok(found) => return Ok((design, found)),
                Err(error) if error.fault == Fault::Input => return Err(error),
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        Err(failure.unwrap_or(Error::failure("no grid was tried")))
    }

    /// So many of the first-order rule's standard deviations either way, but never across zero.
    fn first_bounds(&self, reach: f64) -> Vec<[f64; 2]> {
        let economy = self.route.economy;
        let linear = FirstOrder::solve(economy).ok().and_then(|rule| {
            Some((LongRun::of(economy, &rule).ok()?, economy.shock_loading().ok()?, rule))
        });
        let bounds = |&state: &usize| {
            let (level, unit) = (economy.steady[state], economy.units.of(state));
            let size = if level.abs() > 1e-9 * unit { level.abs() } else { unit };
            let sd = linear.as_ref().filter(|own| own.0.loadings[state] == 0.0).map_or(
                0.04 * size,
                |(long_run, loading, rule)| {
                    let response = rule.transition.row(state);
                    ((response * &long_run.covariance).dot(&response)
                        + (rule.impact.row(state) * loading).norm_squared())
                    .sqrt()
                },
            );
            let distance = reach * sd.max(if self.has_kinks { 1e-3 } else { 1e-4 } * size);
            [-1.0, 1.0].map(|side: f64| {
                if side * level < -1e-9 * unit {
                    level * libm::exp(-distance / size)
                } else {
                    level + side * distance
                }
            })
        };
        self.route.system().space.endogenous.iter().map(bounds).collect()
    }

    /// Other bounds, if the paths leave these or fill little of them.
    fn bounds_for(&self, design: &Design, audit: &Audit) -> Option<Vec<[f64; 2]>> {
        let (economy, space) = (self.route.economy, &self.route.system().space);
        let (mut outside, mut is_loose, mut all) = (0.0, false, design.bounds.clone());
        let states = all
            .iter_mut()
            .zip(&audit.states)
            .zip(&space.endogenous)
            .zip(&self.axes[space.exogenous.len()..]);
        for (((bounds, visited), &state), _) in
            states.filter(|(((_, visited), _), axis)| axis.from.is_none() && !visited.is_empty())
        {
            let ([from, to], steady) = (*bounds, economy.steady[state]);
            outside += visited.iter().filter(|&&x| x < from || x > to).count() as f64
                / visited.len() as f64;
            // Paths start at the steady state.
            let (low, high) =
                (quantile(visited, 1e-4).min(steady), quantile(visited, 1.0 - 1e-4).max(steady));
            let (low, high) = (low.max(from - (to - from)), high.min(to + (to - from)));
            let margin =
                (0.12 * (high - low)).max(2e-4 * steady.abs()).max(1e-6 * economy.units.of(state));
            // A margin never crosses 0, nor 1 if the state may be a share.
            let room = |gap: f64| if gap > 1e-3 * margin { margin.min(0.4 * gap) } else { margin };
            *bounds = [low - room(low), high + room(if low > 0.0 { 1.0 - high } else { -high })];
            is_loose |= bounds[1] - bounds[0] < 0.6 * (to - from);
        }
        (outside > OUTSIDE / 2.0 || is_loose).then_some(all)
    }

    fn recipe(&self, design: &Design) -> Result<Recipe> {
        let tensor = self.tensor(design);
        let is_small = self.names.len() <= 4 || self.has_kinks || self.given.markov.is_some();
        let suits_tensor =
            is_small && self.tensor(&Design { fineness: 0.0, ..design.clone() }).is_some();
        let too_large = || {
            Error::input(format!(
                "with {} states, the model is too large for a grid to be chosen in about a minute; give a `grid`",
                self.names.len()
            ))
        };
        if self.given.smolyak.is_none() && (suits_tensor || self.given.markov.is_some()) {
            return Ok(Recipe {
                grid: tensor.ok_or_else(too_large)?,
                basis: design.basis,
                ..self.given.clone()
            });
        }
        let level = self.given.smolyak.unwrap_or(2) + design.fineness as usize;
        let size = Smolyak::new(&vec![([0.0, 1.0], level); self.names.len()], level)
            .map_or(usize::MAX, |grid| grid.size());
        if level > 5
            || size > MAX_SPARSE_POINTS && (design.fineness > 0.0 || self.given.smolyak.is_none())
        {
            return Err(too_large());
        }
        let grid =
            self.names.iter().cloned().zip((0..).map(|axis| self.ranged(axis, design))).collect();
        Ok(Recipe { grid, smolyak: Some(level), ..self.given.clone() })
    }

    fn ranged(&self, axis: usize, design: &Design) -> AxisSpec {
        let mut spec = self.axes[axis].clone();
        match axis.checked_sub(self.route.system().space.exogenous.len()) {
            _ if spec.from.is_some()
                || spec.points == 1
                || spec.method == Some(Integration::Rouwenhorst) => {}
            None => spec.width = spec.width.or(Some(design.width)),
            Some(state) => {
                // Rounded, so that the grid that is reported is the grid that was used.
                let [from, to] = design.bounds[state];
                let step = libm::exp10(libm::log10(to - from).floor() - 2.0);
                let text = |steps: f64| {
                    Some(Formula(if (1e-4..1e5).contains(&step) {
                        rounded(steps * step, 12).to_string()
                    } else {
                        brief(steps * step)
                    }))
                };
                (spec.from, spec.to) = (text((from / step).floor()), text((to / step).ceil()));
            }
        }
        spec
    }

    /// `None` if it would be too much work.
    fn tensor(&self, design: &Design) -> Option<GridSpec> {
        let (system, processes) = (self.route.system(), &self.processes);
        let (exogenous, states) = (system.space.exogenous.len(), system.space.endogenous.len());
        let chained = self.given.markov.as_ref().map_or(&[][..], |chain| &chain.names);
        let free = Vec::from_iter(
            (0..self.names.len()).filter(|&axis| !chained.contains(&self.names[axis])),
        );
        let is_joint = !processes.are_independent(&free[..free.len() - states]);
        let (mut grid, mut exogenous_nodes) = (
            GridSpec::new(),
            self.given.markov.as_ref().map_or(1.0, |chain| chain.transition.nrows() as f64),
        );
        let mut work =
            (if design.basis == Basis::Linear { 2f64 } else { 4.0 }).powi(states as i32).max(8.0)
                * system.regimes.len() as f64;
        for axis in free {
            let mut spec = self.ranged(axis, design);
            let is_noise = axis < exogenous && !processes.persists(axis);
            let first = match (self.names.len(), self.has_kinks) {
                _ if is_noise && !processes.breaks(axis).is_empty() => 24,
                (..=2, true) if axis >= exogenous => 41,
                (..=3, true) => 15,
                (..=2, false) if !is_noise => 11,
                (5.., _) => 5,
                _ => 7,
            };
            if spec.points != 1 {
                spec.points = (spec.points.max(first) as f64 * libm::pow(GROWTH, design.fineness))
                    .round() as usize;
            }
            if axis < exogenous && spec.method.is_none() {
                let is_steep = system.logs.contains(&true) && !is_noise && !is_joint;
                spec.method = Some(if is_steep {
                    Integration::TauchenHussey
                } else {
                    Integration::Quadrature
                });
                spec.nodes = spec
                    .nodes
                    .or(is_steep.then_some(if exogenous > 2 { 5 } else { 9 }))
                    .or((self.has_kinks && !is_noise && !is_joint).then_some(31));
                spec.width = spec.width.filter(|_| is_joint || !is_noise);
            }
            let repeats = if spec.method == Some(Integration::TauchenHussey) {
                spec.nodes.unwrap_or(5)
            } else {
                1
            };
            *(if axis < exogenous { &mut exogenous_nodes } else { &mut work }) *=
                (spec.points * repeats) as f64;
            (spec.points <= 1000).then_some(())?;
            grid.insert(self.names[axis].clone(), spec);
        }
        (work * exogenous_nodes <= MAX_WORK
            && (!is_joint || exogenous_nodes <= MAX_JOINT_NODES as f64 / 2.0))
            .then_some(grid)
    }
}
