//! Differentiation in reverse (Griewank and Walther, 2008, chapter 3). The *adjoint* `x̄` of a
//! quantity is the slope in it of one final number, such as a log likelihood. For outputs `f(x)`:
//!
//! ```text
//! x̄ ← x̄ + f′(x)′ f̄
//! ```

use super::graph::{Expr, Graph, Symbol};
use super::program::{Constants, Program};

/// The adjoints of what is constant in a model.
pub struct Adjoints {
    pub parameters: Vec<f64>,
    pub steady: Vec<f64>,
}

pub struct Pullback {
    /// From the inputs and then `f̄`, to the change in each target's adjoint.
    program: Program,
    targets: Vec<Symbol>,
}

impl Pullback {
    /// A variable among the `inputs` stands for its steady state. The outputs must hold no slot.
    pub fn compile(graph: &mut Graph, inputs: &[Symbol], outputs: &[Expr]) -> Self {
        let weights: Vec<Symbol> = (0..outputs.len()).map(Symbol::Slot).collect();
        let mut weighted_sum = graph.number(0.0);
        for (&output, &weight) in outputs.iter().zip(&weights) {
            let weight = graph.symbol(weight);
            let term = graph.mul(weight, output);
            weighted_sum = graph.add(weighted_sum, term);
        }
        let adjoints = graph.adjoints(weighted_sum);
        let mut targets = Vec::new();
        let mut slopes = Vec::new();
        for symbol in graph.symbols(outputs) {
            if let Some(&slope) = adjoints.get(&graph.symbol(symbol)) {
                targets.push(symbol);
                slopes.push(slope);
            }
        }
        Self { program: Program::compile(graph, &[inputs, &weights].concat(), &slopes), targets }
    }

    pub fn add_to(
        &self,
        adjoints: &mut Adjoints,
        constants: Constants,
        inputs: &[f64],
        of_outputs: &[f64],
    ) {
        let slopes = self.program.evaluate(constants, &[inputs, of_outputs].concat());
        for (&target, slope) in self.targets.iter().zip(slopes) {
            match target {
                Symbol::Parameter(index) => adjoints.parameters[index] += slope,
                Symbol::Steady(index) | Symbol::Variable(index, _) => {
                    adjoints.steady[index] += slope
                }
                Symbol::Shock(..) | Symbol::Switch(_) | Symbol::Slot(_) => {}
            }
        }
    }
}
