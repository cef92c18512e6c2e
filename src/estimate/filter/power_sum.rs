//! `S = Σ Mᵗ Q M′ᵗ` over `t < N`, for a symmetric `Q`, by the binary digits of `N`, lowest first:
//!
//! ```text
//! at a digit 1    S ← M S M′ + Q
//! then            Q ← Q + M Q M′        M ← M M
//! ```

use crate::linalg::{Matrix, product, product_transposed};

pub struct PowerSum {
    pub total: Matrix,
    digits: Vec<Digit>,
}

/// What undoing one digit needs.
struct Digit {
    is_one: bool,
    /// `M`.
    power: Matrix,
    /// `M S`, if `S` was moved here.
    moved_total: Option<Matrix>,
    /// `M Q`, unless this is the last digit.
    moved_term: Option<Matrix>,
}

/// The slopes of some number in `Q` and in `M`.
pub struct Adjoints {
    pub term: Matrix,
    pub matrix: Matrix,
}

impl PowerSum {
    pub fn new(mut term: Matrix, mut power: Matrix, mut count: usize) -> Self {
        let mut total: Option<Matrix> = None;
        let mut digits = Vec::new();
        loop {
            let is_one = count % 2 == 1;
            let mut moved_total = None;
            if is_one {
                moved_total = total.map(|total| product(&power, &total));
                total = Some(match &moved_total {
                    Some(moved) => product_transposed(moved, &power) + &term,
                    None => term.clone(),
                });
            }
            count /= 2;
            if count == 0 {
                digits.push(Digit { is_one, power, moved_total, moved_term: None });
                return Self { total: total.unwrap_or(term * 0.0), digits };
            }
            let moved_term = product(&power, &term);
            term += product_transposed(&moved_term, &power);
            let square = product(&power, &power);
            digits.push(Digit { is_one, power, moved_total, moved_term: Some(moved_term) });
            power = square;
        }
    }

    /// From the symmetric slope in `S`. For `M X M′` with the slope `Z`, that in `X` is `M′Z M`, and
    /// that in `M` is `2 Z M X`.
    pub fn pull_back(&self, mut of_total: Matrix) -> Adjoints {
        let size = of_total.nrows();
        let mut of_term = Matrix::zeros(size, size);
        let mut of_power = Matrix::zeros(size, size);
        for Digit { is_one, power, moved_total, moved_term } in self.digits.iter().rev() {
            let transposed = power.transpose();
            if let Some(moved) = moved_term {
                of_power = product(&of_power, &transposed) + product(&transposed, &of_power);
                of_power += product(&of_term, moved) * 2.0;
                of_term += product(&transposed, &product(&of_term, power));
            }
            if *is_one {
                of_term += &of_total;
            }
            if let Some(moved) = moved_total {
                of_power += product(&of_total, moved) * 2.0;
                of_total = product(&transposed, &product(&of_total, power));
            }
        }
        Adjoints { term: of_term, matrix: of_power }
    }
}
