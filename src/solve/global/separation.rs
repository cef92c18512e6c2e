//! Pulls the conditional expectations out of an equation.
//!
//! An equation becomes `Σ aₖ·E_t bₖ`, where each `aₖ` is known today and each `bₖ` depends only on
//! tomorrow's variables and today's endogenous states. `E_t bₖ` is then a function of the
//! post-decision state, and is smooth even where the policies have kinks.

use std::collections::HashMap;

use super::steep::divisor;
use crate::model::graph::{Expr, Graph, Node, Symbol};
use crate::model::operators::{Binary, Unary};
use crate::solve::economy::Economy;

const MAX_TERMS: usize = 200;

#[derive(Clone, Copy)]
pub struct Term {
    pub today: Expr,
    /// `None` stands for 1.
    pub tomorrow: Option<Expr>,
}

/// If today's and tomorrow's terms meet inside a function that does not factor, it gives the variables
/// of today that would have to count as states.
pub fn separate(
    graph: &mut Graph,
    root: Expr,
    states: &[usize],
    economy: &Economy,
) -> Result<Vec<Term>, Vec<usize>> {
    let one = graph.number(1.0);
    let mut splitter = Splitter { graph, states, economy, one, done: HashMap::new() };
    for expr in splitter.graph.reachable(&[root]) {
        let Some(terms) = splitter.split(expr).filter(|terms| terms.len() <= MAX_TERMS) else {
            let today =
                splitter.graph.symbols(&[expr]).into_iter().filter_map(|symbol| match symbol {
                    Symbol::Variable(index, 0) if !states.contains(&index) => Some(index),
                    _ => None,
                });
            return Err(today.collect());
        };
        splitter.done.insert(expr, terms);
    }
    Ok(splitter.done.remove(&root).unwrap_or_default())
}

struct Splitter<'a> {
    graph: &'a mut Graph,
    states: &'a [usize],
    economy: &'a Economy,
    one: Expr,
    done: HashMap<Expr, Vec<Term>>,
}

impl Splitter<'_> {
    /// Whether the post-decision state and tomorrow's variables are enough to compute it.
    fn can_move_inside(&self, expr: Expr) -> bool {
        self.graph.symbols(&[expr]).into_iter().all(|symbol| match symbol {
            Symbol::Variable(index, 0) => self.states.contains(&index),
            other => matches!(other.shift(), None | Some(1)),
        })
    }

    fn split(&mut self, expr: Expr) -> Option<Vec<Term>> {
        if !self.graph.has_lead(&[expr]) {
            return Some(vec![Term { today: expr, tomorrow: None }]);
        }
        if self.can_move_inside(expr) {
            return Some(vec![Term { today: self.one, tomorrow: Some(expr) }]);
        }
        let node = self.graph.node(expr);
        let parts: Vec<Vec<Term>> =
            node.operands().map(|operand| self.done[&operand].clone()).collect();
        let terms = match (node, &parts[0][..], parts.get(1).map_or(&[][..], |terms| terms)) {
            (Node::Unary(Unary::Negate, _), a, _) => self.negated(a),
            (Node::Binary(Binary::Add, ..), a, b) => [a, b].concat(),
            (Node::Binary(Binary::Subtract, ..), a, b) => [a, &self.negated(b)].concat(),
            (Node::Binary(op @ Binary::Multiply, ..), a, b)
            | (Node::Binary(op @ Binary::Divide, ..), a, b @ [_]) => self.product(op, a, b),
            (Node::Binary(Binary::Power, _, power), &[base], _) if self.can_move_inside(power) => {
                vec![self.power(base, power)?]
            }
            (Node::Binary(Binary::Power, _, power), a, _)
                if self.graph.as_number(power) == Some(2.0) =>
            {
                self.product(Binary::Multiply, a, a)
            }
            (Node::Unary(Unary::Sqrt, _), &[base], _) => {
                let half = self.graph.number(0.5);
                vec![self.power(base, half)?]
            }
            (Node::Unary(Unary::Log, _), &[Term { today, tomorrow: Some(tomorrow) }], _) => {
                let [today, tomorrow] = [today, tomorrow].map(|factor| {
                    let size = self.graph.unary(Unary::Abs, factor);
                    self.graph.log(size)
                });
                vec![
                    Term { today, tomorrow: None },
                    Term { today: self.one, tomorrow: Some(tomorrow) },
                ]
            }
            (Node::Unary(Unary::Exp, _), a, _) => vec![self.exponential(a)?],
            _ => return None,
        };
        Some(self.merged(terms))
    }

    fn negated(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| Term { today: self.graph.neg(term.today), ..*term }).collect()
    }

    fn product(&mut self, op: Binary, left: &[Term], right: &[Term]) -> Vec<Term> {
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
        let combined = pairs.map(|(a, b)| Term {
            today: self.graph.binary(op, a.today, b.today),
            tomorrow: (b.tomorrow)
                .map(|b| self.graph.binary(op, a.tomorrow.unwrap_or(self.one), b))
                .or(a.tomorrow),
        });
        combined.collect()
    }

    /// `(ab)ᵖ = |a|ᵖ|b|ᵖ`, since a base must be positive unless `p` is a whole number.
    fn power(&mut self, base: Term, power: Expr) -> Option<Term> {
        if self.graph.has_lead(&[power]) {
            return None;
        }
        let size =
            base.tomorrow.map_or(1.0, |factor| divisor(self.graph, self.economy, factor, power));
        let base = Term {
            today: self.graph.scale(size, base.today),
            tomorrow: base.tomorrow.map(|factor| self.graph.scale(1.0 / size, factor)),
        };
        let is_whole = self.graph.as_number(power).is_some_and(|p| p.fract() == 0.0);
        let mut raise = |factor| {
            let size = if is_whole { factor } else { self.graph.unary(Unary::Abs, factor) };
            self.graph.pow(size, power)
        };
        Some(Term { today: raise(base.today), tomorrow: base.tomorrow.map(raise) })
    }

    fn exponential(&mut self, exponent: &[Term]) -> Option<Term> {
        let [mut today, mut tomorrow] = [self.graph.number(0.0); 2];
        for term in exponent {
            match term.tomorrow {
                None => today = self.graph.add(today, term.today),
                Some(factor) if self.can_move_inside(term.today) => {
                    let whole = self.graph.mul(term.today, factor);
                    tomorrow = self.graph.add(tomorrow, whole);
                }
                Some(_) => return None,
            }
        }
        Some(Term { today: self.graph.exp(today), tomorrow: Some(self.graph.exp(tomorrow)) })
    }

    /// Adds up terms that share a factor, so that there are fewer expectations to approximate.
    fn merged(&mut self, terms: Vec<Term>) -> Vec<Term> {
        let mut merged: Vec<Term> = Vec::new();
        for term in terms {
            if let Some(same) = merged.iter_mut().find(|other| other.tomorrow == term.tomorrow) {
                same.today = self.graph.add(same.today, term.today);
            } else if let Some(extra) = term.tomorrow
                && let Some(Term { tomorrow: Some(sum), .. }) = merged
                    .iter_mut()
                    .find(|other| other.today == term.today && other.tomorrow.is_some())
            {
                *sum = self.graph.add(*sum, extra);
            } else {
                merged.push(term);
            }
        }
        merged
    }
}
