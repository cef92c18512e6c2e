//! One period's equations, given the expectations, compiled for each regime. The state `s` is
//! today's exogenous coordinates and last period's endogenous states, and `x` are those decided today.
//!
//! ```text
//! separate    E f(s, y, y₊₁) = Σₖ aₖ(s, y)·Φₖ(x)       Φₖ = E bₖ   (den Haan and Marcet, 1990)
//! tear        y = Y(s, t, Φ),   x = X(s, t)            closed forms in a few torn variables t
//!             F(s, t, Φ) = 0                           the other equations   (Steward, 1965)
//! linearise   Φₖ(x) = Φₖ(x₀) + Φₖ′(x₀)·(x − x₀)        so that J = dF/dt allows for Φ
//! ```
//!
//! If `bₖ` is [`steep`], it is `ln Φₖ` that is stored and linearised.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::separation::separate;
use super::slots::Slots;
use super::steep;
use crate::error::{Error, Result, require};
use crate::model::graph::{Expr, Graph, Node, Symbol};
use crate::model::operators::Binary;
use crate::model::program::Program;
use crate::model::{Model, Regime, Version};
use crate::simd::Row;
use crate::solve::economy::Economy;
use crate::solve::state_space::{Choice, StateSpace};
use crate::solve::tearing::{Analysis, Equation, substitute_values};

/// Every regime is tried in turn, so their number must stay small.
const MAX_CONSTRAINTS: usize = 6;

pub struct System {
    pub space: StateSpace,
    pub choice: Choice,
    pub slots: Slots,
    pub expectations: usize,
    pub expectation_units: Vec<f64>,
    /// Whether each expectation is kept in logs.
    pub logs: Vec<bool>,
    /// From `s` and `y` to the `bₖ` whose expectations were taken yesterday.
    pub integrands: Program,
    /// In the order in which they are tried.
    pub regimes: Vec<RegimeSystem>,
    /// The first of them. Each other is this one, with the bits of its position flipped.
    pub slack: Regime,
}

/// The programs' inputs are `s` and `t`; then, except for `states`, the tangents of [`Slots`].
pub struct RegimeSystem {
    /// `t`.
    pub torn: Vec<usize>,
    pub torn_units: Vec<f64>,
    /// To `x`.
    pub states: Program,
    /// To `[J F]`, by rows.
    pub residuals: Program,
    /// To `y`, and then the largest violation of the regime's conditions.
    pub variables: Program,
}

impl System {
    /// The `choice` gains any variables that must count as states.
    pub fn compile(economy: &Economy, choice: &Choice) -> Result<Self> {
        let constraints = economy.model().constraints.len();
        require!(
            constraints <= MAX_CONSTRAINTS,
            "a global solution takes at most {MAX_CONSTRAINTS} tagged constraints"
        );
        let space = StateSpace::chosen(economy.model(), choice);
        let (slots, graph) = (Slots::of(&space), economy.model().graph.clone());
        let mut compiler = Compiler {
            economy,
            space: &space,
            slots,
            graph,
            terms: IndexSet::new(),
            logs: Vec::new(),
        };
        let slack = slack_regime(economy.model());
        // The regimes share their expectations, so all are separated before any is compiled.
        let separated: Vec<_> = match (0..1 << constraints)
            .map(|position| compiler.separate(position ^ slack))
            .collect()
        {
            Ok(separated) => separated,
            Err((_, more)) if !more.is_empty() => {
                return Self::compile(
                    economy,
                    &Choice { promoted: [more, choice.promoted.clone()].concat(), ..*choice },
                );
            }
            Err((row, _)) => {
                let cause = "mixes a lag or a shock with tomorrow's terms; give that part a variable of its own";
                return Err(compiler.refusal(
                    &format!("{} {cause}", economy.model().equation_label(row)),
                    Some(row),
                ));
            }
        };
        compiler.logs = compiler
            .terms
            .iter()
            .map(|&term| steep::needs_logs(&mut compiler.graph, economy, term))
            .collect();
        let regimes = (separated.into_iter().zip((0..).map(|position| position ^ slack)))
            .map(|(equations, regime)| compiler.regime_system(equations, regime))
            .collect::<Result<_>>()?;
        let expectation_units =
            compiler.terms.iter().map(|&term| economy.unit_of(&mut compiler.graph, term)).collect();
        let (expectations, logs, integrands) =
            (compiler.terms.len(), compiler.logs.clone(), compiler.integrands());
        Ok(Self {
            space,
            choice: choice.clone(),
            slots,
            expectations,
            expectation_units,
            logs,
            integrands,
            regimes,
            slack,
        })
    }

    pub fn torn_of(&self, variables: &[Row]) -> Vec<Vec<Row>> {
        self.regimes
            .iter()
            .map(|regime| regime.torn.iter().map(|&index| variables[index]).collect())
            .collect()
    }

    pub fn unsolved_at(&self, economy: &Economy, point: &[Row], lane: usize) -> Error {
        let state = self.space.describe(economy.model(), point, lane);
        Error::failure(format!(
            "the global method finds no solution to today's equations at {state}"
        ))
    }
}

/// The regime in which the multipliers are zero. Where several regimes stand, as when a price enters a
/// limit, it is the one that is meant. A multiplier is set to 0 by an equation whose other version lacks it.
fn slack_regime(model: &Model) -> Regime {
    let graph = &model.graph;
    let frees = |version: &Version, other: &Version| {
        let zeroed = [(version.left, version.right), (version.right, version.left)]
            .into_iter()
            .find(|sides| graph.is_zero(sides.1));
        matches!(zeroed.map(|sides| graph.node(sides.0)), Some(Node::Symbol(symbol)) if !graph.symbols(&[other.left, other.right]).contains(&symbol))
    };
    let slack = model.equations.iter().filter_map(|equation| {
        let [first, second] = &equation.versions[..] else { return None };
        let (bound, relaxed) = if first.bound == 0 { (second, first) } else { (first, second) };
        (frees(bound, relaxed) && !frees(relaxed, bound)).then_some(bound.bound)
    });
    slack.fold(0, |all, own| all | own)
}

struct Compiler<'a> {
    economy: &'a Economy,
    space: &'a StateSpace,
    slots: Slots,
    graph: Graph,
    /// The `bₖ`.
    terms: IndexSet<Expr>,
    logs: Vec<bool>,
}

struct Torn {
    variables: Vec<usize>,
    /// `Y`, by variable.
    values: BTreeMap<usize, Expr>,
    /// `F`, before `Y` is put in.
    residuals: Vec<Expr>,
}

impl Compiler<'_> {
    fn regime_system(&mut self, equations: Vec<Equation>, regime: Regime) -> Result<RegimeSystem> {
        let Torn { variables: torn, values, residuals } = self.tear(equations)?;
        let states: Vec<Expr> = self.space.endogenous.iter().map(|state| values[state]).collect();

        let violation = self.violation(regime);
        let today: Vec<Expr> = self.today().map(|symbol| self.graph.symbol(symbol)).collect();
        let outputs =
            self.space.bind(&mut self.graph, &[today, vec![violation], residuals].concat());
        let outputs = substitute_values(&mut self.graph, &outputs, &values);
        let outputs = self.linearise_expectations(&outputs, &states);
        let (variables, residuals) = outputs.split_at(outputs.len() - torn.len());

        let unknowns: Vec<Symbol> = torn.iter().map(|&index| Symbol::Variable(index, 0)).collect();
        let residuals = self.with_jacobian(residuals, &unknowns);
        let known = [self.space.symbols(), unknowns].concat();
        let inputs = [known.clone(), self.slots.tangents(self.terms.len()).collect()].concat();
        Ok(RegimeSystem {
            torn_units: torn.iter().map(|&index| self.economy.units.of(index)).collect(),
            torn,
            states: Program::compile(&mut self.graph, &known, &states),
            residuals: Program::compile(&mut self.graph, &inputs, &residuals),
            variables: Program::compile(&mut self.graph, &inputs, variables),
        })
    }

    /// The regime's equations, but for the exogenous processes', each as `Σₖ aₖ·Φₖ`. Or else one that
    /// cannot be, and the variables that stand in the way.
    fn separate(&mut self, regime: Regime) -> Result<Vec<Equation>, (usize, Vec<usize>)> {
        let (model, states) = (self.economy.model(), &self.space.endogenous);
        let mut equations = Vec::new();
        for row in (0..model.equations.len()).filter(|&row| !self.space.is_process_equation(row)) {
            let version = model.equations[row].version(regime);
            let residual =
                steep::residual(&mut self.graph, self.economy, [version.left, version.right]);
            let terms = separate(&mut self.graph, residual, states, self.economy)
                .map_err(|more| (row, more))?;
            let (mut sum, mut after) = (self.graph.number(0.0), Vec::new());
            for term in terms {
                let mut product = term.today;
                if let Some(tomorrow) = term.tomorrow {
                    let index = self.terms.insert_full(tomorrow).0;
                    let expectation = self.graph.symbol(self.slots.expectation(index));
                    product = self.graph.mul(product, expectation);
                    // Φ is known only once the states are.
                    after.clone_from(states);
                }
                sum = self.graph.add(sum, product);
            }
            let unit = self.economy.unit_of(&mut self.graph, residual);
            let sum = self.graph.scale(1.0 / unit, sum);
            let residual = self.space.bind(&mut self.graph, &[sum])[0];
            equations.push(Equation { residual, after });
        }
        Ok(equations)
    }

    fn tear(&mut self, equations: Vec<Equation>) -> Result<Torn> {
        let slots = self.steady_slots();
        let analysis = Analysis::new(&mut self.graph, self.economy, equations, &slots);
        let ordering = analysis.complete_ordering();
        let values = analysis.values(&mut self.graph, &ordering);
        let residuals = analysis.unused(&ordering);
        if residuals.len() != ordering.torn.len() {
            let cause =
                "a variable appears only with leads or lags, so no equation decides it today";
            return Err(self.refusal(cause, None));
        }
        Ok(Torn { variables: ordering.torn, values, residuals })
    }

    /// Replaces each expectation by its tangent, at these `states`.
    fn linearise_expectations(&mut self, exprs: &[Expr], states: &[Expr]) -> Vec<Expr> {
        let (graph, slots) = (&mut self.graph, self.slots);
        let mut tangents = BTreeMap::new();
        for term in 0..self.terms.len() {
            let mut tangent = graph.symbol(slots.expectation(term));
            for (axis, &state) in states.iter().enumerate() {
                let [centre, slope] =
                    [slots.centre(axis), slots.slope(term, axis)].map(|slot| graph.symbol(slot));
                let distance = graph.sub(state, centre);
                let change = graph.mul(slope, distance);
                tangent = graph.add(tangent, change);
            }
            tangents.insert(
                slots.expectation(term),
                if self.logs[term] { graph.exp(tangent) } else { tangent },
            );
        }
        graph.substitute_all(exprs, |_, symbol| tangents.get(&symbol).copied())
    }

    /// Positive where some constraint would leave this regime.
    fn violation(&mut self, regime: Regime) -> Expr {
        let mut violation = self.graph.number(f64::NEG_INFINITY);
        for (index, constraint) in self.economy.model().constraints.iter().enumerate() {
            let own = if regime >> index & 1 == 1 { constraint.relax } else { constraint.bind };
            let unit = self.economy.unit_of(&mut self.graph, own);
            let own = self.graph.scale(1.0 / unit, own);
            violation = self.graph.binary(Binary::Max, violation, own);
        }
        violation
    }

    /// Each residual after its derivatives.
    fn with_jacobian(&mut self, residuals: &[Expr], unknowns: &[Symbol]) -> Vec<Expr> {
        let columns: Vec<Vec<Expr>> =
            unknowns.iter().map(|&symbol| self.graph.derivatives(residuals, symbol)).collect();
        let row =
            |row: usize| columns.iter().map(move |column| column[row]).chain([residuals[row]]);
        (0..residuals.len()).flat_map(row).collect()
    }

    fn integrands(mut self) -> Program {
        let terms: Vec<Expr> =
            self.terms.iter().map(|&term| self.graph.shifted(term, -1)).collect();
        let terms = self.space.bind(&mut self.graph, &terms);
        let inputs: Vec<Symbol> = self.space.symbols().into_iter().chain(self.today()).collect();
        Program::compile(&mut self.graph, &inputs, &terms)
    }

    /// `y`.
    fn today(&self) -> impl Iterator<Item = Symbol> + use<> {
        (0..self.economy.steady.len()).map(|index| Symbol::Variable(index, 0))
    }

    /// The value of each slot at the steady state, where the slopes do not matter.
    fn steady_slots(&self) -> Vec<f64> {
        let mut slots = self.space.centre(self.economy);
        for &term in &self.terms {
            slots.push(self.graph.evaluate(term, |symbol| self.economy.level(symbol)));
            slots.extend(self.space.endogenous.iter().map(|_| 0.0));
        }
        slots
    }

    fn refusal(&self, cause: &str, equation: Option<usize>) -> Error {
        let error = Error::input(format!("for a global solution, {cause}"));
        self.economy.model().locate(error, equation)
    }
}
