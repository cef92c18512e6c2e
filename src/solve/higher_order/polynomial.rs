//! Polynomials in many variables, truncated at degree three or less.

use crate::linalg::Matrix;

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

    /// `sum += a·b`, up to `degree`.
    pub fn add_product(&self, sum: &mut Polynomial, a: &[f64], b: &[f64], degree: usize) {
        let top = |p: &[f64]| self.all[p.len().max(1) - 1].len();
        sum.resize(sum.len().max(self.starts[degree.min(top(a) + top(b)) + 1]), 0.0);
        for (left, &x) in
            self.all[..self.starts[degree + 1]].iter().zip(a).filter(|(_, x)| **x != 0.0)
        {
            for (right, &y) in self.all[..self.starts[degree - left.len() + 1]].iter().zip(b) {
                if y != 0.0 {
                    sum[self.index(left, right)] += x * y;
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
        let allowed =
            if degree == 0 { 0 } else { tail.first().map_or(arguments.len(), |first| first + 1) };
        for (variable, argument) in
            arguments[..allowed].iter().enumerate().filter(|(_, a)| !a.is_empty())
        {
            let inner = self.horner(p, &[&[variable], tail].concat(), arguments, degree - 1);
            self.add_product(&mut sum, &inner, argument, degree);
        }
        sum
    }
}

/// `a + scale·b`.
pub fn combine(a: &[f64], scale: f64, b: &[f64]) -> Polynomial {
    let at = |p: &[f64], index: usize| p.get(index).copied().unwrap_or(0.0);
    (0..a.len().max(b.len())).map(|index| at(a, index) + scale * at(b, index)).collect()
}

/// The polynomial that is just this variable.
pub fn variable(index: usize) -> Polynomial {
    (0..=index + 1).map(|position| f64::from(position == index + 1)).collect()
}

pub fn row_of(matrix: &Matrix, row: usize) -> Polynomial {
    matrix.row(row).iter().copied().collect()
}
