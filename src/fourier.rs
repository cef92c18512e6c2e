//! Sums over many lags, by the fast Fourier transform.

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

/// `yₜ = Σⱼ weightⱼ·xₜ₋ⱼ`, for each `t` of `x`.
pub fn convolve(x: &[f64], weights: &[f64]) -> Vec<f64> {
    let size = (x.len() + weights.len()).next_power_of_two();
    let transform = Radix4::new(size, FftDirection::Forward);
    let [a, b] = [x, weights].map(|values| {
        let mut padded: Vec<Complex<f64>> = values.iter().map(Complex::from).collect();
        padded.resize(size, Complex::default());
        transform.process(&mut padded);
        padded
    });
    // Conjugating turns the forward transform into the inverse one.
    let mut product: Vec<_> = a.into_iter().zip(b).map(|(a, b)| (a * b).conj()).collect();
    transform.process(&mut product);
    product[..x.len()].iter().map(|value| value.re / size as f64).collect()
}

/// `Σₜ xₜ·xₜ₊ⱼ`, for each lag `j` from 0.
pub fn lagged_products(x: &[f64]) -> Vec<f64> {
    let reversed: Vec<f64> = x.iter().rev().copied().collect();
    convolve(&reversed, x).into_iter().rev().collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn they_equal_the_plain_sums() {
        let near = |found: Vec<f64>, right: [f64; 3]| {
            found.iter().zip(right).all(|(a, b)| (a - b).abs() < 1e-12)
        };
        assert!(near(super::convolve(&[1.0, 2.0, 4.0], &[0.5, 3.0]), [0.5, 4.0, 8.0]));
        assert!(near(super::lagged_products(&[1.0, 2.0, 4.0]), [21.0, 10.0, 4.0]));
    }
}
