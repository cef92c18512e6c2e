//! Branch-free `exp`, `ln` and `pow` that vectorise and give the same bits on every platform.

const LN2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding 1.5·2⁵² rounds to an integer and leaves it in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
pub const TWO_POW_52: f64 = 4_503_599_627_370_496.0;

#[inline(always)]
pub fn horner<const N: usize>(x: f64, highest_first: [f64; N]) -> f64 {
    let mut sum = highest_first[0];
    for coefficient in &highest_first[1..] {
        sum = sum.mul_add(x, *coefficient);
    }
    sum
}

/// `eˣ = 2ᵏ·eʳ` with `|r| ≤ ln 2 / 2`. Results below 2⁻¹⁰²¹ are flushed to zero.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    const TAYLOR: [f64; 13] = {
        let mut terms = [1.0; 13];
        let mut n = 1;
        while n < 13 {
            terms[12 - n] = terms[13 - n] / n as f64;
            n += 1;
        }
        terms
    };
    let shifted = x.mul_add(std::f64::consts::LOG2_E, ROUNDER);
    let k = shifted - ROUNDER;
    let r = k.mul_add(-LN2_LOW, k.mul_add(-LN2_HIGH, x));
    let value = horner(r, TAYLOR) * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    let value = if x < -708.0 { 0.0 } else { value };
    if x > 709.0 { f64::INFINITY } else { value }
}

/// `ln x` for a positive normal `x`: `k·ln 2 + 2·atanh s`, with `s = (m − 1)/(m + 1)`.
#[inline(always)]
pub fn ln_positive(x: f64) -> f64 {
    const ATANH: [f64; 9] = {
        let mut terms = [0.0; 9];
        let mut n = 0;
        while n < 9 {
            terms[8 - n] = 2.0 / (2 * n + 3) as f64;
            n += 1;
        }
        terms
    };
    // Splits x as 2ᵏ·m with m in [√½, √2).
    let low = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - low);
    let k = f64::from_bits((bits >> 52) | TWO_POW_52.to_bits()) - (TWO_POW_52 + 1023.0);
    let m = f64::from_bits((bits & ((1 << 52) - 1)) + low);
    let s = (m - 1.0) / (m + 1.0);
    let square = s * s;
    k.mul_add(LN2_HIGH + LN2_LOW, s * square.mul_add(horner(square, ATANH), 2.0))
}

/// Subnormal arguments count as zero.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let value = if x < f64::INFINITY { ln_positive(x) } else { x };
    let value = if x < f64::MIN_POSITIVE { f64::NEG_INFINITY } else { value };
    if x < 0.0 { f64::NAN } else { value }
}

#[inline(always)]
pub fn pow(base: f64, exponent: f64) -> f64 {
    let magnitude = exp(exponent * ln(base.abs()));
    let is_integer = |x: f64| (x + ROUNDER) - ROUNDER == x;
    let signed = if is_integer(0.5 * exponent) { magnitude } else { -magnitude };
    let signed = if is_integer(exponent) { signed } else { f64::NAN };
    let value = if base < 0.0 { signed } else { magnitude };
    if exponent == 0.0 { 1.0 } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agree_with_libm_to_a_few_ulps() {
        for step in -70_000..70_000 {
            let x = f64::from(step) * 0.010_037;
            let y = libm::exp(x);
            assert!((exp(x) / y - 1.0).abs() < 6e-16, "exp({x})");
            assert!((ln(y) - libm::log(y)).abs() <= 6e-16 * x.abs(), "ln({y})");
        }
    }

    #[test]
    fn edge_cases_follow_ieee() {
        assert_eq!((exp(0.0), exp(-1e9), exp(1e9)), (1.0, 0.0, f64::INFINITY));
        assert_eq!((ln(1.0), ln(0.0), ln(f64::INFINITY)), (0.0, f64::NEG_INFINITY, f64::INFINITY));
        assert!(exp(f64::NAN).is_nan() && ln(f64::NAN).is_nan() && ln(-1.0).is_nan());
        assert_eq!((pow(0.0, 2.5), pow(0.0, 0.0), pow(0.0, -1.0)), (0.0, 1.0, f64::INFINITY));
        assert!((pow(-2.0, 3.0) + 8.0).abs() < 1e-14 && (pow(-2.0, 2.0) - 4.0).abs() < 1e-14);
        assert!(pow(-2.0, 0.5).is_nan());
    }
}
