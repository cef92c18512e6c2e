//! Shrinks a system of equations by solving as many as possible in closed form, one after another.
//! The variables that must be guessed to get through the rest are the *torn* ones.

use std::collections::{BTreeMap, BTreeSet};

use super::economy::Economy;
use super::state_space::StateSpace;
use crate::model::graph::{Expr, Graph, Symbol};

/// The most variables to try as the first torn one.
const MAX_FIRSTS: usize = 40;

pub struct Equation {
    /// In its own unit.
    pub residual: Expr,
    /// Variables that must be known before it is used, though they may not appear in it.
    pub after: Vec<usize>,
}

/// The same system, with what each equation needs and what it can give.
pub struct Analysis {
    equations: Vec<Equation>,
    unknowns: Vec<BTreeSet<usize>>,
    closed_forms: Vec<BTreeMap<usize, Expr>>,
    /// The unknowns, in the order in which ties are broken.
    candidates: Vec<usize>,
}

#[derive(Clone, Default)]
pub struct Ordering {
    pub torn: Vec<usize>,
    /// Equations and the variables that they give, in order.
    assignments: Vec<(usize, usize)>,
    is_known: Vec<bool>,
}

impl Analysis {
    /// `slots` holds the value of each [`Symbol::Slot`] at the steady state.
    pub fn new(
        graph: &mut Graph,
        economy: &Economy,
        equations: Vec<Equation>,
        slots: &[f64],
    ) -> Self {
        let value = |symbol| match symbol {
            Symbol::Variable(index, _) => economy.steady[index],
            Symbol::Slot(slot) => slots[slot],
            _ => economy.constants().value(symbol),
        };
        let (mut unknowns, mut closed_forms) = (Vec::new(), Vec::new());
        for &Equation { residual, .. } in &equations {
            let today = graph.symbols(&[residual]).into_iter().filter_map(|symbol| match symbol {
                Symbol::Variable(index, 0) => Some(index),
                _ => None,
            });
            let today: BTreeSet<usize> = today.collect();
            let holds = graph.evaluate(residual, value).abs() < 1e-9;
            // A closed form is no use if it divides by zero or lands on another branch.
            let sound = today.iter().filter_map(|&index| {
                let symbol = Symbol::Variable(index, 0);
                let (form, slope) =
                    (graph.isolate(residual, symbol)?, graph.derivative(residual, symbol));
                let unit = economy.units.of(index);
                let gap =
                    (graph.evaluate(form, value) - value(symbol)) / (unit + value(symbol).abs());
                let is_sound = !holds
                    || (gap.abs() < 1e-6 && graph.evaluate(slope, value).abs() * unit > 1e-9);
                is_sound.then_some((index, form))
            });
            closed_forms.push(sound.collect());
            unknowns.push(today);
        }
        let mut candidates =
            Vec::from_iter(BTreeSet::from_iter(unknowns.iter().flatten().copied()));
        // The expectations wait for the states, and a variable in many equations frees many others.
        candidates.sort_by_cached_key(|variable| {
            let is_state = equations.iter().any(|equation| equation.after.contains(variable));
            let uses = unknowns.iter().filter(|own| own.contains(variable)).count();
            (!is_state, std::cmp::Reverse(uses), &economy.model().variables[*variable])
        });
        Self { equations, unknowns, closed_forms, candidates }
    }

    /// The equations that have no lead and are the same in every regime, in the state's coordinates.
    pub fn of_backward_equations(graph: &mut Graph, economy: &Economy, space: &StateSpace) -> Self {
        let mut equations = Vec::new();
        for (row, equation) in economy.model().equations.iter().enumerate() {
            let residual = equation.residual(graph);
            let looks_ahead = graph.has_lead(&[residual]);
            if equation.versions.len() == 1 && !looks_ahead && !space.is_process_equation(row) {
                let unit = economy.unit_of(graph, residual);
                let residual = graph.scale(1.0 / unit, residual);
                equations.push(Equation {
                    residual: space.bind(graph, &[residual])[0],
                    after: Vec::new(),
                });
            }
        }
        let mut analysis = Self::new(graph, economy, equations, &space.centre(economy));
        // What is torn here is interpolated, so the order of `var` lets a user choose among equals.
        analysis.candidates.sort_unstable();
        analysis
    }

    /// Tears one more variable, and assigns all that then follows.
    pub fn tear(&self, mut ordering: Ordering, variable: Option<usize>) -> Ordering {
        ordering.torn.extend(variable);
        ordering.is_known.resize(
            self.candidates
                .iter()
                .max()
                .map_or(0, |last| last + 1)
                .max(variable.map_or(0, |own| own + 1))
                .max(ordering.is_known.len()),
            false,
        );
        variable.into_iter().for_each(|own| ordering.is_known[own] = true);
        loop {
            let before = ordering.assignments.len();
            for (row, equation) in self.equations.iter().enumerate() {
                let mut missing = self.unknowns[row].iter().filter(|&&own| !ordering.is_known[own]);
                if let (Some(&variable), None) = (missing.next(), missing.next())
                    && self.closed_forms[row].contains_key(&variable)
                    && equation
                        .after
                        .iter()
                        .all(|&state| ordering.is_known.get(state) == Some(&true))
                {
                    ordering.assignments.push((row, variable));
                    ordering.is_known[variable] = true;
                }
            }
            if ordering.assignments.len() == before {
                return ordering;
            }
        }
    }

    /// An ordering that reaches every variable, greedily tearing the one that frees the most.
    pub fn complete_ordering(&self) -> Ordering {
        let further = |ordering: &Ordering| {
            let open = self.candidates.iter().filter(|&&own| !ordering.is_known[own]);
            Vec::from_iter(open.map(|&variable| self.tear(ordering.clone(), Some(variable))))
        };
        let finish = |mut ordering: Ordering| loop {
            match further(&ordering)
                .into_iter()
                .min_by_key(|tried| std::cmp::Reverse(tried.assignments.len()))
            {
                Some(best) => ordering = best,
                None => return ordering,
            }
        };
        let start = self.tear(Ordering::default(), None);
        further(&start)
            .into_iter()
            .take(MAX_FIRSTS)
            .map(finish)
            .min_by_key(|ordering| ordering.torn.len())
            .unwrap_or(start)
    }

    /// Each known variable in terms of the torn ones.
    pub fn values(&self, graph: &mut Graph, ordering: &Ordering) -> BTreeMap<usize, Expr> {
        let torn =
            ordering.torn.iter().map(|&index| (index, graph.symbol(Symbol::Variable(index, 0))));
        let mut values: BTreeMap<usize, Expr> = torn.collect();
        for &(row, variable) in &ordering.assignments {
            let value = substitute_values(graph, &[self.closed_forms[row][&variable]], &values)[0];
            values.insert(variable, value);
        }
        values
    }

    /// The equations that gave no variable, and so decide the torn ones.
    pub fn unused(&self, ordering: &Ordering) -> Vec<Expr> {
        let is_unused = |row: &usize| ordering.assignments.iter().all(|(used, _)| used != row);
        (0..self.equations.len())
            .filter(is_unused)
            .map(|row| self.equations[row].residual)
            .collect()
    }
}

pub fn substitute_values(
    graph: &mut Graph,
    exprs: &[Expr],
    values: &BTreeMap<usize, Expr>,
) -> Vec<Expr> {
    graph.substitute_all(exprs, |_, symbol| match symbol {
        Symbol::Variable(index, 0) => values.get(&index).copied(),
        _ => None,
    })
}
