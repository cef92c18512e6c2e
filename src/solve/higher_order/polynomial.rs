//! Polynomials in many variables, truncated at degree three or less.

use std::borrow::Cow;
use std::ops::Range;

use crate::simd::{add_scaled, alone, tuned};

/// The monomials of each degree, as sorted lists of variables, lowest degree first.
pub struct Monomials {
    pub all: Vec<Vec<usize>>,
    /// Where each degree starts, and then the total.
    starts: Vec<usize>,
}

/// One coefficient per monomial. Missing ones at the end are zero, so a constant is short.
pub type Polynomial = Vec<f64>;

impl Monomials {
    /// How many there would be. It is a float, so that it cannot overflow.
    pub fn count(variables: usize, degree: usize) -> f64 {
        (1..=degree).map(|k| (variables + k) as f64 / k as f64).product()
    }

    pub fn new(variables: usize, degree: usize) -> Self {
        let (mut all, mut starts) = (vec![Vec::new()], vec![0, 1]);
        for lower in 0..degree {
            for last in 0..variables {
                let fits =
                    |monomial: &&Vec<usize>| monomial.last().is_none_or(|&other| other <= last);
                let heads = all[starts[lower]..starts[lower + 1]].iter().take_while(fits);
                all.extend(heads.map(|head| [&head[..], &[last]].concat()).collect::<Vec<_>>());
            }
            starts.push(all.len());
        }
        Self { all, starts }
    }

    /// The position of a product of monomials, by the combinatorial number system.
    #[inline]
    pub fn index(&self, left: &[usize], right: &[usize]) -> usize {
        let degree = left.len() + right.len();
        let mut sorted = [usize::MAX; 3];
        left.iter()
            .chain(right)
            .enumerate()
            .for_each(|(position, &variable)| sorted[position] = variable);
        let [a, b, c] = sorted;
        let (low, high) = (a.min(b), a.max(b));
        let (i, j, k) = (low.min(c), c.clamp(low, high), high.max(c));
        self.starts[degree]
            + match degree {
                0 => 0,
                1 => i,
                2 => i + j * (j + 1) / 2,
                _ => i + j * (j + 1) / 2 + k * (k + 1) * (k + 2) / 6,
            }
    }

    /// The positions of the monomials of this degree in the first few variables.
    pub fn block(&self, variables: usize, degree: usize) -> Range<usize> {
        let count = (0..degree).fold(1, |count, k| count * (variables + k) / (k + 1));
        self.starts[degree]..self.starts[degree] + count
    }

    fn top(&self, p: &[f64]) -> usize {
        self.all[p.len().max(1) - 1].len()
    }

    /// All the coefficients of one degree.
    fn part<'a>(&self, p: &'a [f64], degree: usize) -> Cow<'a, [f64]> {
        let range = self.starts[degree]..self.starts[degree + 1];
        p.get(range.clone())
            .map_or_else(|| range.map(|i| p.get(i).copied().unwrap_or(0.0)).collect(), Cow::from)
    }

    /// `sum += a·b`, up to `degree`.
    pub fn add_product(&self, sum: &mut Polynomial, a: &[f64], b: &[f64], degree: usize) {
        let (Some(&a0), Some(&b0)) = (a.first(), b.first()) else { return };
        let tops = [self.top(a), self.top(b)];
        let degree = degree.min(tops[0] + tops[1]);
        sum.resize(sum.len().max(self.starts[degree + 1]), 0.0);
        let sum = &mut sum[..self.starts[degree + 1]];
        for (skipped, constant, other) in
            [(0, a0, b), (1, b0, a)].into_iter().filter(|term| term.1 != 0.0)
        {
            alone::add_scaled(&mut sum[skipped..], constant, &other[skipped..]);
        }
        if degree >= 2 && tops.iter().all(|&top| top >= 1) {
            add_linear_times_linear(&mut sum[self.starts[2]..], &self.part(a, 1), &self.part(b, 1));
            for (top, own, other) in [(tops[0], a, b), (tops[1], b, a)] {
                if degree == 3 && top >= 2 {
                    add_square_times_linear(
                        &mut sum[self.starts[3]..],
                        &self.part(own, 2),
                        &self.part(other, 1),
                    );
                }
            }
        }
    }

    pub fn product(&self, a: &[f64], b: &[f64], degree: usize) -> Polynomial {
        let mut product = Vec::new();
        self.add_product(&mut product, a, b, degree);
        product
    }

    /// `p(arguments)` up to `degree`, by Horner's rule. The arguments have no constant term.
    pub fn compose(&self, p: &[f64], arguments: &[Polynomial], degree: usize) -> Polynomial {
        self.horner(p, &[], arguments, degree)
    }

    /// The terms of `p` that end in `tail`, divided by it, at the arguments.
    fn horner(
        &self,
        p: &[f64],
        tail: &[usize],
        arguments: &[Polynomial],
        degree: usize,
    ) -> Polynomial {
        let mut sum = vec![p.get(self.index(tail, &[])).copied().unwrap_or(0.0)];
        let allowed = if degree == 0 || tail.len() >= self.top(p) {
            0
        } else {
            tail.first().map_or(arguments.len(), |first| first + 1)
        };
        for (variable, argument) in
            arguments[..allowed].iter().enumerate().filter(|(_, a)| !a.is_empty())
        {
            let inner = self.horner(p, &[&[variable], tail].concat(), arguments, degree - 1);
            self.add_product(&mut sum, &inner, argument, degree);
        }
        sum
    }
}

/// The monomials that end in `j` lie together, in the order of their first variable.
fn add_linear_times_linear(sum: &mut [f64], a: &[f64], b: &[f64]) {
    tuned!({
        for j in 0..a.len() {
            let run = &mut sum[j * (j + 1) / 2..][..=j];
            add_scaled(run, b[j], a);
            add_scaled(&mut run[..j], a[j], b);
        }
    });
}

/// So do those that end in `j` and `k`.
fn add_square_times_linear(sum: &mut [f64], square: &[f64], linear: &[f64]) {
    let (ending_in, mut start) = (|j: usize| &square[j * (j + 1) / 2..], 0);
    tuned!({
        for k in 0..linear.len() {
            for j in 0..=k {
                let run = &mut sum[start..][..=j];
                add_scaled(run, linear[k], ending_in(j));
                if j < k {
                    add_scaled(run, linear[j], ending_in(k));
                }
                add_scaled(&mut run[..j], ending_in(k)[j], linear);
                start += j + 1;
            }
        }
    });
}

/// `a + scale·b`.
pub fn combine(a: &[f64], scale: f64, b: &[f64]) -> Polynomial {
    let mut sum = a.to_vec();
    sum.resize(a.len().max(b.len()), 0.0);
    alone::add_scaled(&mut sum, scale, b);
    sum
}

/// The polynomial that is just this variable.
pub fn variable(index: usize) -> Polynomial {
    (0..=index + 1).map(|position| f64::from(position == index + 1)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Seed;

    #[test]
    fn a_product_is_the_sum_over_pairs_of_terms() {
        let (monomials, mut stream) = (Monomials::new(5, 3), Seed::root(1).stream(0));
        for lengths in [[56, 56], [4, 21], [1, 30], [13, 6]] {
            let [a, b] = lengths.map(|length| Vec::from_iter((0..length).map(|_| stream.normal())));
            let mut plain = vec![0.0; 56];
            for (left, x) in monomials.all.iter().zip(&a) {
                for (right, y) in
                    monomials.all.iter().zip(&b).filter(|term| left.len() + term.0.len() <= 3)
                {
                    plain[monomials.index(left, right)] += x * y;
                }
            }
            assert!(
                combine(&plain, -1.0, &monomials.product(&a, &b, 3))
                    .iter()
                    .all(|gap| gap.abs() < 1e-13)
            );
        }
    }
}
