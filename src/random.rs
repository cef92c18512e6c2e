//! Seeds and the random streams that grow from them.

use std::f64::consts::PI;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::simd::math::{horner, ln_positive};
use crate::simd::{LANES, Row, array, tuned};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Seed([u8; 32]);

impl Seed {
    pub fn root(root: u64) -> Self {
        Self(blake3::hash(&root.to_le_bytes()).into())
    }

    /// For another program's generator. It fits R's and Stata's 31 bits, and is not zero.
    pub fn small_number(self) -> u32 {
        self.stream(0).0.next_u32() % (i32::MAX as u32) + 1
    }

    /// An independent seed for a named part of the work.
    pub fn named(self, name: &str) -> Self {
        Self(blake3::keyed_hash(&self.0, name.as_bytes()).into())
    }

    /// The stream of one chunk of parallel work. The index is the chunk's, never the thread's.
    pub fn stream(self, chunk: usize) -> Stream {
        let mut generator = ChaCha8Rng::from_seed(self.0);
        generator.set_stream(chunk as u64);
        Stream(generator)
    }
}

impl std::fmt::Display for Seed {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        blake3::Hash::from(self.0).fmt(f)
    }
}

pub struct Stream(ChaCha8Rng);

impl Stream {
    /// Uniform on the open unit interval.
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// One standard normal, for a caller that needs only a few.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * libm::log(self.uniform())).sqrt() * libm::cos(2.0 * PI * self.uniform())
    }

    /// A seed for a piece of work that this stream starts.
    pub fn seed(&mut self) -> Seed {
        let mut bytes = [0; 32];
        self.0.fill_bytes(&mut bytes);
        Seed(bytes)
    }

    /// Standard normals by Box–Muller on 32-bit uniforms, which reach 6.7 standard deviations.
    pub fn fill_normal(&mut self, row: &mut Row) {
        const HALF: usize = LANES / 2;
        let mut bytes = [0; 4 * LANES];
        self.0.fill_bytes(&mut bytes);

        // Each pass fills a local array. Writing to `row` as it goes would leave part of it scalar.
        tuned!({
            let words: [i32; LANES] =
                array(|lane| i32::from_le_bytes(array(|byte| bytes[4 * lane + byte])));
            let uniforms =
                Row::from_fn(|lane| (f64::from(words[lane]) + 0.5) / 4_294_967_296.0 + 0.5);
            let radii: [f64; HALF] = array(|lane| (-2.0 * ln_positive(uniforms[lane])).sqrt());
            let (mut sines, mut cosines) = ([0.0; HALF], [0.0; HALF]);
            for lane in 0..HALF {
                (sines[lane], cosines[lane]) = sin_cos_of_turn(uniforms[lane + HALF] - 0.5);
            }
            row[..HALF].copy_from_slice(&array::<f64, HALF>(|lane| radii[lane] * cosines[lane]));
            row[HALF..].copy_from_slice(&array::<f64, HALF>(|lane| radii[lane] * sines[lane]));
        });
    }
}

/// The sine and cosine of `2π·turn` for `|turn| ≤ ½`, by doubling a quarter of the angle twice.
#[inline(always)]
fn sin_cos_of_turn(turn: f64) -> (f64, f64) {
    const fn taylor(first_power: usize) -> [f64; 7] {
        let mut terms = [1.0; 7];
        let mut n = 1;
        while n < 7 {
            let power = 2 * n + first_power;
            terms[6 - n] = -terms[7 - n] / (power * (power - 1)) as f64;
            n += 1;
        }
        terms
    }
    let x = 0.5 * PI * turn;
    let mut sine = x * horner(x * x, const { taylor(1) });
    let mut cosine = horner(x * x, const { taylor(0) });
    for _ in 0..2 {
        (sine, cosine) = (2.0 * sine * cosine, (cosine - sine) * (cosine + sine));
    }
    (sine, cosine)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normals_follow_the_normal_distribution() {
        let mut stream = Seed::root(1).stream(0);
        let mut row = Row::ZERO;
        let mut draws = Vec::new();
        for _ in 0..4000 {
            stream.fill_normal(&mut row);
            draws.extend_from_slice(&*row);
        }
        draws.sort_by(f64::total_cmp);
        let count = draws.len() as f64;
        let gap = |(rank, x): (usize, &f64)| {
            (0.5 * libm::erfc(-x / std::f64::consts::SQRT_2) - rank as f64 / count).abs()
        };
        let kolmogorov = draws.iter().enumerate().map(gap).fold(0.0, f64::max);
        assert!(kolmogorov * count.sqrt() < 1.95, "rejected at 0.1%: {kolmogorov}");
    }

    #[test]
    fn the_angle_is_accurate() {
        for step in -500..=500 {
            let turn = f64::from(step) / 1000.0;
            let (sine, cosine) = sin_cos_of_turn(turn);
            assert!((sine - libm::sin(2.0 * PI * turn)).abs() < 1e-11);
            assert!((cosine - libm::cos(2.0 * PI * turn)).abs() < 1e-11);
        }
    }
}
