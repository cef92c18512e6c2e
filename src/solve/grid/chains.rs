//! Discrete stand-ins for a Gaussian AR(1), `z = ρ z₋₁ + e`, with `z` scaled to unit variance.

use std::f64::consts::SQRT_2;

use crate::linalg::Matrix;
use crate::numeric::evenly_spaced;

pub struct Chain {
    /// Evenly spaced, and symmetric about zero.
    pub nodes: Vec<f64>,
    /// Row `i` is the distribution of the next node from node `i`.
    pub transition: Matrix,
}

/// Tauchen (1986): nodes span `±width`, and each takes the mass of the interval around it.
pub fn tauchen(points: usize, persistence: f64, width: f64) -> Chain {
    let nodes = evenly_spaced(-width, width, points);
    let innovation_sd = (1.0 - persistence * persistence).sqrt();
    let below = |from: usize, edge: usize| match edge {
        0 => 0.0,
        _ if edge == points => 1.0,
        _ => {
            let gap = (nodes[edge - 1] + nodes[edge]) / 2.0 - persistence * nodes[from];
            0.5 * libm::erfc(-gap / (innovation_sd * SQRT_2))
        }
    };
    let transition = Matrix::from_fn(points, points, |i, j| below(i, j + 1) - below(i, j));
    Chain { nodes, transition }
}

/// Rouwenhorst (1995): the sum of two-state chains, which matches `ρ` and the variance exactly.
pub fn rouwenhorst(points: usize, persistence: f64) -> Chain {
    let stay = (1.0 + persistence) / 2.0;
    let mut transition = Matrix::zeros(points, points);
    for high in 0..points {
        // The distribution of how many are high tomorrow, adding one two-state chain at a time.
        let mut mass = vec![0.0; points];
        mass[0] = 1.0;
        for component in 0..points - 1 {
            let up = if component < high { stay } else { 1.0 - stay };
            for count in (0..=component).rev() {
                mass[count + 1] += up * mass[count];
                mass[count] *= 1.0 - up;
            }
        }
        transition.row_mut(high).copy_from_slice(&mass);
    }
    let width = ((points - 1) as f64).sqrt();
    Chain { nodes: evenly_spaced(-width, width, points), transition }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Vector;

    fn conditional_moments(chain: &Chain, node: usize) -> (f64, f64, f64) {
        let (z, row) =
            (Vector::from_column_slice(&chain.nodes), chain.transition.row(node).transpose());
        (row.sum(), row.dot(&z), row.dot(&z.component_mul(&z)) - row.dot(&z).powi(2))
    }

    #[test]
    fn rouwenhorst_matches_conditional_moments_exactly() {
        let chain = rouwenhorst(8, 0.9);
        for node in 0..8 {
            let (mass, mean, variance) = conditional_moments(&chain, node);
            assert!((mass - 1.0).abs() < 1e-14 && (mean - 0.9 * chain.nodes[node]).abs() < 1e-13);
            assert!((variance - 0.19).abs() < 1e-13);
        }
    }

    #[test]
    fn tauchen_adds_sheppards_correction_to_the_variance() {
        let chain = tauchen(101, 0.9, 5.0);
        let (mass, mean, variance) = conditional_moments(&chain, 60);
        assert!((mass - 1.0).abs() < 1e-14 && (mean - 0.9).abs() < 1e-10);
        assert!((variance - (0.19 + 0.01 / 12.0)).abs() < 1e-10);
    }
}
