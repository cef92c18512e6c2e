//! Newton's method on all periods' equations at once. The lanes of a block are periods.

use crate::error::{Error, Result};
use crate::linalg::tridiagonal::Tridiagonal;
use crate::model::Model;
use crate::model::graph::Symbol;
use crate::model::machine::Machine;
use crate::model::program::{Constants, Program};
use crate::numeric::{is_finite, largest_size};
use crate::simd::LANES;
use crate::solve::economy::Economy;

const MAX_ITERATIONS: usize = 60;
/// For a residual, as a share of its equation's largest term.
const TOLERANCE: f64 = 1e-12;
/// Newton's method is done once it moves no variable by more than this share of its size.
const LAST_STEP: f64 = 1e-9;
const SHORTEST_STEP: f64 = 1e-4;
/// The homotopy gives up when its steps fall below this share of the way.
const LEAST_STRIDE: f64 = 1e-3;

pub struct Stacked {
    inputs: Vec<Symbol>,
    /// As in [`Tridiagonal`].
    pattern: Vec<(usize, usize)>,
    residuals: Program,
    slopes: Program,
}

pub struct Solver<'a> {
    economy: &'a Economy,
    inputs: Vec<Symbol>,
    pattern: Vec<(usize, usize)>,
    residuals: Machine,
    slopes: Machine,
    system: Tridiagonal,
}

impl Stacked {
    /// As in Dynare, a constraint of `occbin_constraints` stays slack.
    pub fn compile(model: &Model) -> Self {
        let (mut graph, width) = (model.graph.clone(), model.variables.len());
        let residuals: Vec<_> = model
            .equations
            .iter()
            .map(|equation| graph.sub(equation.version(0).left, equation.version(0).right))
            .collect();
        let (mut pattern, mut slopes) = (Vec::new(), Vec::new());
        for (row, &residual) in residuals.iter().enumerate() {
            for symbol in graph.symbols(&[residual]) {
                if let Symbol::Variable(index, shift) = symbol {
                    pattern.push((row, (shift + 1) as usize * width + index));
                    slopes.push(graph.derivative(residual, symbol));
                }
            }
        }
        let inputs: Vec<Symbol> = graph
            .symbols(&residuals)
            .into_iter()
            .filter(|symbol| symbol.shift().is_some())
            .collect();
        let [residuals, slopes] =
            [residuals, slopes].map(|outputs| Program::compile(&mut graph, &inputs, &outputs));
        Self { inputs, pattern, residuals, slopes }
    }

    pub fn solver<'a>(self, economy: &'a Economy, constants: Constants) -> Solver<'a> {
        let Self { inputs, pattern, residuals, slopes } = self;
        let system = Tridiagonal::new(economy.steady.len(), pattern.clone());
        Solver {
            economy,
            inputs,
            pattern,
            residuals: residuals.machine(constants),
            slopes: slopes.machine(constants),
            system,
        }
    }
}

impl Solver<'_> {
    /// `path` runs from period 0 to `T + 1`, and holds a guess between them. `shocks` run from period 1.
    pub fn solve(&mut self, path: &mut Vec<f64>, shocks: &[f64]) -> Result<()> {
        let (width, guess) = (self.economy.steady.len(), path.clone());
        let Err(mut failure) = self.newton(path, shocks) else { return Ok(()) };
        let (first, last) = (&guess[..width], &guess[guess.len() - width..]);
        let (mut known, mut done, mut stride) = (last.repeat(guess.len() / width), 0.0, 0.5_f64);
        while done < 1.0 {
            let share = f64::min(done + stride, 1.0);
            path.clone_from(&known);
            path.iter_mut()
                .zip(first.iter().zip(last))
                .for_each(|(level, (first, last))| *level = first + (1.0 - share) * (last - first));
            match self.newton(path, &shocks.iter().map(|shock| share * shock).collect::<Vec<_>>()) {
                Ok(()) => (known, done, stride) = (path.clone(), share, 1.5 * stride),
                Err(error) if stride < LEAST_STRIDE => {
                    failure = if done > 0.0 { error } else { failure };
                    return Err(failure.context(format!("no perfect-foresight path is found, and a homotopy stops at {:.0}% of the shock", 100.0 * done)));
                }
                Err(_) => stride /= 3.0,
            }
        }
        Ok(())
    }

    fn newton(&mut self, path: &mut Vec<f64>, shocks: &[f64]) -> Result<()> {
        let (width, entries) = (self.economy.steady.len(), self.pattern.len());
        let mut residuals = evaluate(&mut self.residuals, &self.inputs, width, path, shocks, width);
        let mut scales = vec![1.0; residuals.len()];
        for _ in 0..MAX_ITERATIONS {
            let mut slopes = evaluate(&mut self.slopes, &self.inputs, width, path, shocks, entries);
            let sizes = self.equilibrate(path, &mut slopes, &mut scales);
            let scaled = |residuals: &[f64]| {
                residuals
                    .iter()
                    .zip(&scales)
                    .map(|(residual, scale)| residual * scale)
                    .collect::<Vec<_>>()
            };
            let (mut step, norm) =
                (scaled(&residuals), |values: &[f64]| values.iter().map(|x| x * x).sum::<f64>());
            let before = norm(&step);
            if is_finite(&step) && largest_size(&step) < TOLERANCE {
                return Ok(());
            }
            if self.system.solve(&slopes, &mut step).is_none() {
                break;
            }
            let mut moved = |length: f64| {
                let mut trial = path.clone();
                trial[width..]
                    .iter_mut()
                    .zip(&step)
                    .zip(sizes.iter().cycle())
                    .for_each(|((level, step), size)| *level -= length * step * size);
                let residuals =
                    evaluate(&mut self.residuals, &self.inputs, width, &trial, shocks, width);
                (norm(&scaled(&residuals)), trial, residuals)
            };
            // A step across a kink may be right though the residuals grow.
            let lengths = || {
                std::iter::successors(Some(1.0), |length| Some(length / 2.0))
                    .take_while(|&length| length > SHORTEST_STEP)
            };
            let better = lengths().take(4).map(&mut moved).find(|trial| trial.0 < before);
            let Some((_, trial, own)) =
                better.or_else(|| lengths().map(&mut moved).find(|trial| trial.0 < 1e4 * before))
            else {
                break;
            };
            (*path, residuals) = (trial, own);
            if largest_size(&step) < LAST_STEP {
                return Ok(());
            }
        }
        let error = |at: usize| {
            if residuals[at].is_nan() { f64::INFINITY } else { (residuals[at] * scales[at]).abs() }
        };
        let worst =
            (0..residuals.len()).rev().max_by(|&a, &b| error(a).total_cmp(&error(b))).unwrap_or(0);
        let model = self.economy.model();
        let message = format!(
            "{} is off by {:.2e} in period {}",
            model.equation_label(worst % width),
            residuals[worst],
            worst / width + 1
        );
        Err(model.locate(Error::no_solution(message), Some(worst % width)))
    }

    /// Scales the variables by their sizes, which it returns, and each equation to a largest slope of 1.
    fn equilibrate(&self, path: &[f64], slopes: &mut [f64], scales: &mut [f64]) -> Vec<f64> {
        let width = self.economy.steady.len();
        let size = |index: usize| {
            path[index..]
                .iter()
                .step_by(width)
                .fold(0.01 * self.economy.units.of(index), |size, level| size.max(level.abs()))
        };
        let sizes: Vec<f64> = (0..width).map(size).collect();
        let by_entry: Vec<f64> =
            self.pattern.iter().map(|&(_, column)| sizes[column % width]).collect();
        for (slopes, scales) in slopes.chunks_mut(self.pattern.len()).zip(scales.chunks_mut(width))
        {
            scales.fill(f64::MIN_POSITIVE);
            for ((slope, size), &(row, _)) in slopes.iter_mut().zip(&by_entry).zip(&self.pattern) {
                *slope *= size;
                scales[row] = scales[row].max(slope.abs());
            }
            scales.iter_mut().for_each(|scale| *scale = 1.0 / *scale);
            slopes
                .iter_mut()
                .zip(&self.pattern)
                .for_each(|(slope, &(row, _))| *slope *= scales[row]);
        }
        sizes
    }
}

/// Each period's outputs in turn.
fn evaluate(
    machine: &mut Machine,
    inputs: &[Symbol],
    width: usize,
    path: &[f64],
    shocks: &[f64],
    outputs: usize,
) -> Vec<f64> {
    let periods = path.len() / width - 2;
    let (count, mut values) = (shocks.len() / periods, vec![0.0; periods * outputs]);
    for (first, block) in (0..).step_by(LANES).zip(values.chunks_mut(LANES * outputs)) {
        for (input, symbol) in inputs.iter().enumerate() {
            let (source, stride) = match *symbol {
                Symbol::Variable(index, shift) => {
                    (&path[(shift + 1) as usize * width + index..], width)
                }
                Symbol::Shock(index, _) => (&shocks[index..], count),
                _ => continue,
            };
            machine.input(input).update(|lane, _| source[(first + lane).min(periods - 1) * stride]);
        }
        machine.run();
        for output in 0..outputs {
            block[output..]
                .iter_mut()
                .step_by(outputs)
                .zip(machine.output(output).iter())
                .for_each(|(value, own)| *value = *own);
        }
    }
    values
}
