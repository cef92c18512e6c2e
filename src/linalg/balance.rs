//! Sizes for the unknowns of a square system, which change with their units and with nothing else
//! (Olschowka and Neumaier, 1996), and its blocks (Duff and Reid, 1978).
//!
//! ```text
//! match       each equation i to an unknown σ(i), with the largest product of |aᵢσ₍ᵢ₎|
//! propagate   the least sizes with |aᵢσ₍ᵢ₎|·sσ₍ᵢ₎ ≥ |aᵢⱼ|·sⱼ, and ≥ the equation's other terms
//! ```
//!
//! Every equation's matched term is then its largest. The work is in whole-number logs, in which no
//! cycle can grow by rounding.

use pathfinding::prelude::{Matrix, kuhn_munkres, strongly_connected_components};

/// Steps to each doubling.
const RESOLUTION: f64 = 256.0;
/// The weight of an entry that is not there, which no sum of others reaches.
const ABSENT: i64 = -1 << 40;

/// For each equation, the unknowns in it and the logs of their coefficients.
pub struct Pattern(Vec<Vec<(usize, i64)>>);

/// Equations, and the unknowns that they decide.
pub struct Block {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
}

fn log(value: f64) -> Option<i64> {
    value.is_normal().then(|| (libm::log2(value.abs()) * RESOLUTION).round() as i64)
}

impl Pattern {
    /// Of the entries at one place, the largest counts.
    pub fn new(size: usize, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        let mut rows = vec![Vec::new(); size];
        for (row, column, value) in entries {
            rows[row].extend(log(value).map(|weight| (column, weight)));
        }
        for row in &mut rows {
            row.sort_by_key(|&(column, weight)| (column, -weight));
            row.dedup_by_key(|(column, _)| *column);
        }
        Self(rows)
    }

    /// `σ`. Where the system is singular, some equations get an unknown that they lack.
    fn matching(&self) -> Vec<usize> {
        let mut weights = Matrix::new(self.0.len(), self.0.len(), ABSENT);
        for (row, entries) in self.0.iter().enumerate() {
            entries.iter().for_each(|&(column, weight)| weights[(row, column)] = weight);
        }
        kuhn_munkres(&weights).1
    }

    fn weight(&self, row: usize, column: usize) -> Option<i64> {
        self.0[row].iter().find(|(own, _)| *own == column).map(|&(_, weight)| weight)
    }

    /// Each unknown is at least `least`, and each equation has other terms of the size `forcing`.
    pub fn sizes(&self, least: &[f64], forcing: &[f64]) -> Vec<f64> {
        let matched = self.matching();
        let mut sizes: Vec<Option<i64>> = least.iter().copied().map(log).collect();
        let largest_term = |row: usize, sizes: &[Option<i64>]| {
            let terms = self.0[row].iter().map(|&(column, weight)| Some(sizes[column]? + weight));
            terms.fold(log(forcing[row]), Option::max)
        };
        loop {
            for _ in 0..sizes.len() {
                let before = sizes.clone();
                for (row, &column) in matched.iter().enumerate() {
                    let needed = largest_term(row, &sizes).zip(self.weight(row, column));
                    sizes[column] = sizes[column].max(needed.map(|(term, own)| term - own));
                }
                if sizes == before {
                    break;
                }
            }
            // An unknown that nothing moves is as large as the equations that it enters allow.
            let mut allowed: Vec<Option<i64>> = vec![None; sizes.len()];
            for (row, entries) in self.0.iter().enumerate() {
                let Some(term) = largest_term(row, &sizes) else { continue };
                for &(column, weight) in
                    entries.iter().filter(|(column, _)| sizes[*column].is_none())
                {
                    allowed[column] = Some(allowed[column].unwrap_or(i64::MAX).min(term - weight));
                }
            }
            if allowed.iter().any(Option::is_some) {
                sizes.iter_mut().zip(allowed).for_each(|(size, allowed)| *size = size.or(allowed));
            } else if let Some(free) = sizes.iter_mut().find(|size| size.is_none()) {
                *free = Some(0);
            } else {
                return sizes
                    .into_iter()
                    .flatten()
                    .map(|log| libm::exp2(log as f64 / RESOLUTION))
                    .collect();
            }
        }
    }

    /// The smallest blocks, each of which needs only earlier ones.
    pub fn blocks(&self) -> Vec<Block> {
        let (matched, all) = (self.matching(), Vec::from_iter(0..self.0.len()));
        let mut deciding = all.clone();
        matched.iter().enumerate().for_each(|(row, &column)| deciding[column] = row);
        let needs = |&row: &usize| {
            self.0[row].iter().map(|&(column, _)| deciding[column]).collect::<Vec<_>>()
        };
        let mut components = strongly_connected_components(&all, needs);
        // The crate's order depends on a hash, so they are put in order here.
        components.iter_mut().for_each(|rows| rows.sort_unstable());
        components.sort();
        let (mut blocks, mut is_done) = (Vec::new(), vec![false; all.len()]);
        while let Some(next) = components.iter().position(|rows| {
            rows.iter().flat_map(needs).all(|row| is_done[row] || rows.binary_search(&row).is_ok())
        }) {
            let rows = components.remove(next);
            rows.iter().for_each(|&row| is_done[row] = true);
            blocks.push(Block { columns: rows.iter().map(|&row| matched[row]).collect(), rows });
        }
        blocks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_follow_the_equations() {
        // x₀ = 1e6·x₁ + x₂ and x₁ = 1e-3·ε. Nothing moves x₂.
        let entries = [(0, 0, 1.0), (0, 1, -1e6), (0, 2, -1.0), (1, 1, 1.0), (2, 2, 1.0)];
        let pattern = Pattern::new(3, entries);
        let sizes = pattern.sizes(&[0.0; 3], &[0.0, 1e-3, 0.0]);
        assert!(
            sizes.iter().zip([1e3, 1e-3, 1e3]).all(|(got, right)| (got / right - 1.0).abs() < 0.01)
        );
        let order: Vec<_> = pattern.blocks().into_iter().map(|block| block.columns).collect();
        assert_eq!(order, [[1], [2], [0]]);
    }
}
