//! Each routine against a known answer, on both sides of the size at which it changes hands.

use std::f64::consts::PI;

use super::pencil::Pencil;
use super::sparse::Sparse;
use super::*;
use crate::random::Seed;

const SIZES: [usize; 3] = [7, LARGE, LARGE + 30];

fn random(rows: usize, columns: usize, index: usize) -> Matrix {
    let mut stream = Seed::root(1).stream(index);
    Matrix::from_fn(rows, columns, |_, _| stream.normal())
}

/// Second differences, whose eigenvalues are `2 − 2 cos(kπ/(n + 1))`.
fn second_differences(size: usize) -> Matrix {
    Matrix::from_fn(size, size, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)])
}

fn sparse(matrix: &Matrix) -> Sparse {
    let mut sparse = Sparse::zeros(matrix.nrows());
    sparse.add_block(0, 0.., 1.0, matrix);
    sparse
}

#[test]
fn solvers_recover_a_known_solution_in_any_units() {
    for size in SIZES {
        let unit = |index: usize| libm::exp10((index % 13) as f64 - 6.0);
        let a = second_differences(size).map_with_location(|i, _, value| value * unit(i));
        let x = random(size, 3, 0);
        for found in [solve(a.clone(), &a * &x), sparse(&a).solve(&a * &x)] {
            assert!((found.unwrap() - &x).amax() < 1e-9, "{size}");
        }
    }
}

#[test]
fn solvers_refuse_what_is_singular_or_not_finite() {
    for size in SIZES {
        let changed = |change: &dyn Fn(&mut Matrix)| {
            let mut a = second_differences(size);
            change(&mut a);
            a
        };
        for a in [
            changed(&|a| a.set_row(5, &(a.row(1) * 0.1 + a.row(2) * 0.7))),
            changed(&|a| a.set_row(5, &a.row(4).into_owned())),
            changed(&|a| a.column_mut(3).fill(0.0)),
            changed(&|a| a.row_mut(3).fill(0.0)),
            changed(&|a| a[(2, 2)] = f64::NAN),
        ] {
            let b = random(size, 1, 0);
            assert!(sparse(&a).solve(b.clone()).is_none() && solve(a, b).is_none(), "{size}");
        }
    }
}

#[test]
fn products_inverses_and_least_squares_meet_their_definitions() {
    for size in SIZES {
        let (a, b) = (random(size, size, 0), random(size, size, 1));
        assert!((product(&a, &b) - &a * &b).amax() < 1e-11);
        assert!((inverse(&a).unwrap() * &a - Matrix::identity(size, size)).amax() < 1e-8);
        let tall = random(size, size / 2, 2);
        let residuals = &tall * least_squares(tall.clone(), &b).unwrap() - b;
        assert!(tall.tr_mul(&residuals).amax() < 1e-10);
    }
}

#[test]
fn a_pencil_has_its_known_roots_and_subspace() {
    for size in SIZES {
        // Mixing the equations changes no root.
        let d = random(size, size, 0) * 0.01 + Matrix::identity(size, size);
        let a = second_differences(size);
        let columns: Vec<usize> = (0..size).collect();
        let pencil = Pencil::new(sparse(&(&d * &a)), d, &columns, 1.0).unwrap();
        let angle = |k: usize| k as f64 * PI / (size + 1) as f64;
        let exact: Vec<f64> = (1..=size).map(|k| 2.0 - 2.0 * libm::cos(angle(k))).collect();

        let mut roots = pencil.roots().unwrap();
        roots.sort_by(|a, b| a.re.total_cmp(&b.re));
        assert!(roots.iter().zip(&exact).all(|(root, exact)| (root - exact).norm_sqr() < 1e-20));
        let split = pencil.split().unwrap();
        assert_eq!(split.outside, exact.iter().filter(|&&root| root > 1.0).count());
        let smoothest = Vector::from_fn(size, |row, _| libm::sin(angle(row + 1)));
        assert!((split.annihilator * smoothest).amax() < 1e-9);
    }
}

#[test]
fn a_rotation_of_coordinates_has_the_roots_of_unity() {
    for size in [2, 4, 12] {
        let rotation = Matrix::from_fn(size, size, |i, j| f64::from((i + 1) % size == j));
        let roots = eigenvalues(&rotation).unwrap();
        assert!(roots.iter().all(|root| (root.powu(size as u32) - 1.0).norm_sqr() < 1e-24));
        assert!(roots.len() == size && roots.iter().sum::<Complex>().norm_sqr() < 1e-24);
    }
}
