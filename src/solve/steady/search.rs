//! The search for a steady state that Newton's method misses.
//!
//! The system is split into blocks, each of which needs only earlier ones. A block is solved in a
//! trust region: in logs, in levels, and along a homotopy, from the file's start and then from others.

use super::statics::{Problem, SOLVED};
use super::trust_region::descend;
use crate::linalg::balance::{Block, Pattern};
use crate::linalg::{Matrix, Vector};
use crate::numeric::{is_finite, largest_size};
use crate::random::Seed;

/// What is tried for a variable that starts at zero, before random values are.
const PLAIN_STARTS: [f64; 4] = [1.0, 0.5, 0.9, 0.1];
/// A block of `n` equations gets about this many starts over `n²`, within [`STARTS`].
const WORK: usize = 200_000;
const STARTS: [usize; 2] = [2, 200];
/// Each round scales the equations afresh.
const ROUNDS: usize = 6;
/// The least and the first share of the way that a step of the homotopy takes.
const STRIDES: [f64; 2] = [1.0 / 256.0, 0.125];

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// A positive variable moves in logs, and an equation whose sides have one sign is their log
    /// ratio. Products and powers become linear, and nothing changes sign.
    Logs,
    /// The equations as for `Logs`, and the variables in levels.
    Ratios,
    Levels,
}

pub struct Search<'a> {
    problem: &'a Problem<'a>,
    blocks: Vec<Block>,
    /// The point that came nearest, to report on.
    pub best: Vec<f64>,
}

impl<'a> Search<'a> {
    pub fn new(problem: &'a Problem<'a>, best: Vec<f64>) -> Self {
        let entries = problem.statics.entries.iter().map(|&(row, column)| (row, column, 1.0));
        Self { problem, blocks: Pattern::new(best.len(), entries).blocks(), best }
    }

    pub fn near(&mut self, start: &[f64]) -> Option<Vec<f64>> {
        self.by_blocks(start, |_| 0..1)
    }

    /// Also says whether it took other starts than the `guess`.
    pub fn anywhere(&mut self, guess: &[f64]) -> Option<(Vec<f64>, bool)> {
        let own = self.near(guess).or_else(|| self.at_once(guess, 0..1));
        own.map(|x| (x, false)).or_else(|| {
            // The root that an early block took may leave a later one with none.
            let by_blocks = (0..4).find_map(|round| {
                self.by_blocks(guess, |count| round * count..(round + 1) * count)
            });
            Some((by_blocks.or_else(|| self.at_once(guess, 1..starts_for(guess.len()) / 4))?, true))
        })
    }

    /// The distinct steady states that starts around a known one lead to.
    pub fn others(&mut self, known: &[f64]) -> Vec<Vec<f64>> {
        let mut found = vec![known.to_vec()];
        for attempt in 1..starts_for(known.len()) / 4 {
            let is_same = |a: &[f64], b: &[f64]| {
                a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-6 * a.abs().max(b.abs()) + 1e-12)
            };
            let start = other_start(known, &Vec::from_iter(0..known.len()), attempt);
            let other =
                self.near(&start).filter(|x| !found.iter().any(|earlier| is_same(x, earlier)));
            found.extend(other);
        }
        found.split_off(1)
    }

    /// `attempts` picks the starts for a block that may have so many.
    fn by_blocks(
        &mut self,
        guess: &[f64],
        attempts: impl Fn(usize) -> std::ops::Range<usize>,
    ) -> Option<Vec<f64>> {
        let mut x = guess.to_vec();
        for block in &self.blocks {
            let mut attempts = attempts(starts_for(block.rows.len()));
            match attempts
                .find_map(|attempt| self.solve(block, &other_start(&x, &block.columns, attempt)))
            {
                Some(solved) => x = solved,
                None => break,
            }
        }
        self.judge(x, guess)
    }

    fn at_once(&mut self, guess: &[f64], mut attempts: std::ops::Range<usize>) -> Option<Vec<f64>> {
        let all = Block { rows: (0..guess.len()).collect(), columns: (0..guess.len()).collect() };
        let x = attempts
            .find_map(|attempt| self.solve(&all, &other_start(guess, &all.columns, attempt)))?;
        self.judge(x, guess)
    }

    fn judge(&mut self, x: Vec<f64>, guess: &[f64]) -> Option<Vec<f64>> {
        let failures = |x: &[f64]| {
            self.problem
                .errors(x)
                .iter()
                .map(|&error| if error > SOLVED { 1.0 + error.min(2.0) } else { 0.0 })
                .sum::<f64>()
        };
        match self.problem.accepted(x, guess) {
            Ok(x) => return Some(x),
            Err(x) if failures(&x) < failures(&self.best) => self.best = x,
            Err(_) => {}
        }
        None
    }

    fn solve(&self, block: &Block, start: &[f64]) -> Option<Vec<f64>> {
        let error = |x: &[f64]| {
            let errors = self.problem.errors(x);
            block.rows.iter().map(|&row| errors[row]).fold(0.0, f64::max)
        };
        if !error(start).is_finite() || error(start) < f64::EPSILON {
            return error(start).is_finite().then(|| start.to_vec());
        }
        let in_block = |row, column| block.rows.contains(&row) && block.columns.contains(&column);
        let polished = |form: Form, mut x: Vec<f64>| {
            for _ in 0..ROUNDS {
                let before = error(&x);
                x = View::new(self.problem, block, form, x).descend();
                let snapped = self.problem.snapped(x.clone(), start, in_block);
                if let Some(solved) =
                    [&x, &snapped].into_iter().find(|x| error(x) <= 1e-3 * SOLVED && is_finite(x))
                {
                    return Some(solved.clone());
                }
                if error(&x) > 0.9 * before && error(&x) < 1.1 * before && error(&x) < 0.9 {
                    break;
                }
            }
            None
        };
        let directly = [Form::Logs, Form::Ratios, Form::Levels]
            .into_iter()
            .find_map(|form| polished(form, start.to_vec()));
        directly.or_else(|| {
            polished(
                Form::Levels,
                View::new(self.problem, block, Form::Ratios, start.to_vec()).follow()?,
            )
        })
    }
}

fn starts_for(equations: usize) -> usize {
    (WORK / (equations * equations)).clamp(STARTS[0], STARTS[1])
}

/// The first attempt is the guess itself. Later ones fill in its zeros, and then scatter it.
fn other_start(guess: &[f64], columns: &[usize], attempt: usize) -> Vec<f64> {
    let (mut x, mut stream) = (guess.to_vec(), Seed::root(0).stream(attempt));
    let spread = [0.02, 0.1, 0.3, 1.0, 3.0][attempt % 5];
    for &column in columns.iter().filter(|_| attempt > 0) {
        let is_given = x[column].is_normal() && !attempt.is_multiple_of(3);
        x[column] = match PLAIN_STARTS.get(attempt - 1) {
            Some(_) if x[column].is_normal() => x[column],
            Some(&plain) => plain,
            None if is_given => x[column] * libm::exp(spread * stream.normal()),
            // A variable that is itself a log may be negative.
            None if attempt.is_multiple_of(7) => spread * stream.normal(),
            None => PLAIN_STARTS[attempt % 4] * libm::exp(spread * stream.normal()),
        };
    }
    x
}

/// A block in one form, as `F(u)`. The other variables stay where they start.
struct View<'a> {
    problem: &'a Problem<'a>,
    block: &'a Block,
    start: Vec<f64>,
    /// By unknown.
    is_in_logs: Vec<bool>,
    /// By equation: what divides the residual, or `None` for a log ratio.
    divisors: Vec<Option<f64>>,
}

impl<'a> View<'a> {
    fn new(problem: &'a Problem<'a>, block: &'a Block, form: Form, start: Vec<f64>) -> Self {
        let (sides, mut sizes) = (problem.sides(&start), problem.magnitudes(&start));
        // An equation whose terms are all zero is measured by its slopes.
        for (row, _, slope) in problem.jacobian(&start) {
            sizes[row] = if sizes[row] > 0.0 { sizes[row] } else { slope.abs() };
        }
        let divisor = |&row: &usize| {
            let [left, right] = sides[row];
            // Sides that are small differences of their terms may well have the wrong sign.
            let is_ratio = form != Form::Levels
                && left * right > 0.0
                && left.abs().max(right.abs()) > 0.05 * sizes[row];
            (!is_ratio).then_some(if sizes[row].is_normal() { sizes[row] } else { 1.0 })
        };
        let is_in_logs =
            block.columns.iter().map(|&column| form == Form::Logs && start[column] > 0.0);
        Self {
            problem,
            block,
            is_in_logs: is_in_logs.collect(),
            divisors: block.rows.iter().map(divisor).collect(),
            start,
        }
    }

    /// `u` is zero at the start.
    fn levels(&self, u: &Vector) -> Vec<f64> {
        let mut x = self.start.clone();
        for ((&column, &is_in_logs), &u) in self.block.columns.iter().zip(&self.is_in_logs).zip(u) {
            x[column] = if is_in_logs { x[column] * libm::exp(u) } else { x[column] + u };
        }
        x
    }

    fn residuals(&self, u: &Vector) -> Vector {
        let sides = self.problem.sides(&self.levels(u));
        Vector::from_fn(u.len(), |i, _| {
            let [left, right] = sides[self.block.rows[i]];
            self.divisors[i]
                .map_or_else(|| libm::log(left / right), |divisor| (left - right) / divisor)
        })
    }

    fn jacobian(&self, u: &Vector) -> Matrix {
        let x = self.levels(u);
        let (sides, mut matrix) = (self.problem.sides(&x), Matrix::zeros(u.len(), u.len()));
        let positions = |members: &[usize]| {
            let mut positions = vec![None; x.len()];
            members.iter().enumerate().for_each(|(i, &member)| positions[member] = Some(i));
            positions
        };
        let (rows, columns) = (positions(&self.block.rows), positions(&self.block.columns));
        for (&(row, column), [left, right]) in
            self.problem.statics.entries.iter().zip(self.problem.slopes_of_sides(&x))
        {
            let Some((i, j)) = rows[row].zip(columns[column]) else { continue };
            let slope = self.divisors[i]
                .map_or(left / sides[row][0] - right / sides[row][1], |divisor| {
                    (left - right) / divisor
                });
            matrix[(i, j)] = if self.is_in_logs[j] { slope * x[column] } else { slope };
        }
        matrix
    }

    fn descend(&self) -> Vec<f64> {
        self.levels(&descend(
            &|u| self.residuals(u),
            &|u| self.jacobian(u),
            Vector::zeros(self.divisors.len()),
        ))
    }

    /// Newton's homotopy: solves `F(u) = t·F(0)` as `t` falls from 1 to 0.
    fn follow(&self) -> Option<Vec<f64>> {
        let mut u = Vector::zeros(self.divisors.len());
        let (first, mut left, mut stride) = (self.residuals(&u), 1.0_f64, STRIDES[1]);
        while left > 0.0 {
            let share = (left - stride).max(0.0);
            let gap = |u: &Vector| self.residuals(u) - &first * share;
            let trial = descend(&gap, &|u| self.jacobian(u), u.clone());
            if largest_size(gap(&trial).as_slice()) < 1e-6 {
                (u, left) = (trial, share);
            } else {
                stride = Some(stride / 4.0).filter(|&stride| stride >= STRIDES[0])?;
            }
        }
        Some(self.levels(&u))
    }
}
