//! Blocks of lanes, and run-time choice of the instructions that process them.
//!
//! A kernel is ordinary Rust that [`tuned!`] compiles once per instruction set. It fixes the order
//! of its roundings, so every path gives the same bits.

pub(crate) mod elimination;
pub mod math;

use std::ops::{Deref, DerefMut};
use std::sync::LazyLock;

pub const LANES: usize = 64;

/// One quantity across a block of independent problems.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
pub struct Row(pub [f64; LANES]);

impl Row {
    pub const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        let mut row = Self::ZERO;
        row.update(|lane, _| value(lane));
        row
    }

    /// Replaces each lane by a function of its index and its value. With AVX2, assigning a whole
    /// row instead would build it apart and call `memcpy`.
    #[inline(always)]
    pub fn update(&mut self, mut value: impl FnMut(usize, f64) -> f64) {
        for lane in 0..LANES {
            self[lane] = value(lane, self[lane]);
        }
    }

    /// Spare lanes repeat the last value, so they stay as solvable as the real ones.
    pub fn padded(values: &[f64]) -> Self {
        Self::from_fn(|lane| values[lane.min(values.len() - 1)])
    }

    /// Summed in eight interleaved parts.
    #[inline(always)]
    pub fn sum(&self) -> f64 {
        let mut parts: [f64; 8] = array(|i| self[i]);
        for chunk in &self.as_chunks::<8>().0[1..] {
            parts = array(|i| parts[i] + chunk[i]);
        }
        parts.iter().sum()
    }

    #[inline(always)]
    pub fn add_scaled(&mut self, scale: f64, other: &Row) {
        for lane in 0..LANES {
            self[lane] = scale.mul_add(other[lane], self[lane]);
        }
    }

    #[inline(always)]
    pub fn add_product(&mut self, a: &Row, b: &Row) {
        for lane in 0..LANES {
            self[lane] = a[lane].mul_add(b[lane], self[lane]);
        }
    }
}

impl Deref for Row {
    type Target = [f64; LANES];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Row {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// Like `std::array::from_fn`, which is not always inlined and would then lose the instruction set.
#[inline(always)]
pub fn array<T: Copy + Default, const N: usize>(mut value: impl FnMut(usize) -> T) -> [T; N] {
    let mut array = [T::default(); N];
    for (index, entry) in array.iter_mut().enumerate() {
        *entry = value(index);
    }
    array
}

/// A whole number below 2³², read from its bits. The saturating `as` would not vectorise.
#[inline(always)]
pub fn index(whole: f64) -> usize {
    (whole + math::TWO_POW_52).to_bits() as u32 as usize
}

/// One block whose lanes all hold the same point.
pub fn broadcast(values: &[f64]) -> Vec<Row> {
    values.iter().map(|&value| Row::splat(value)).collect()
}

/// `y += scale · x`. Call it inside [`tuned!`], or use [`alone`].
#[inline(always)]
pub fn add_scaled(y: &mut [f64], scale: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y = scale.mul_add(*x, *y);
    }
}

/// A dot product summed in sixteen interleaved parts. Call it inside [`tuned!`], or use [`alone`].
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut parts = [0.0; 16];
    for (a, b) in a.iter().zip(b) {
        for part in 0..16 {
            parts[part] = a[part].mul_add(b[part], parts[part]);
        }
    }
    let mut sum: f64 = parts.iter().sum();
    for (a, b) in a_rest.iter().zip(b_rest) {
        sum = a.mul_add(*b, sum);
    }
    sum
}

/// The [`dot`] of `a` with each of two vectors as long, in one pass over it.
#[inline(always)]
pub fn dots(a: &[f64], [b, c]: [&[f64]; 2]) -> [f64; 2] {
    let (whole, rest) = a.as_chunks::<16>();
    let (mut with_b, mut with_c) = ([0.0; 16], [0.0; 16]);
    for ((a, b), c) in whole.iter().zip(b.as_chunks::<16>().0).zip(c.as_chunks::<16>().0) {
        with_b = array(|part| a[part].mul_add(b[part], with_b[part]));
        with_c = array(|part| a[part].mul_add(c[part], with_c[part]));
        // Stops the compiler from gathering across chunks, which is far slower.
        std::hint::black_box(());
    }
    let mut sums: [f64; 2] = [with_b.iter().sum(), with_c.iter().sum()];
    for index in a.len() - rest.len()..a.len() {
        sums = [a[index].mul_add(b[index], sums[0]), a[index].mul_add(c[index], sums[1])];
    }
    sums
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Portable,
    Avx2,
    Avx512,
}

impl Level {
    fn supported() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("fma") {
                let wide = has!("avx512f") && has!("avx512dq") && has!("avx512vl");
                return if wide { Self::Avx512 } else { Self::Avx2 };
            }
        }
        Self::Portable
    }

    /// The best level that this CPU has, capped by `REPRISE_SIMD=portable|avx2`.
    #[inline]
    pub fn current() -> Self {
        static CURRENT: LazyLock<Level> = LazyLock::new(|| {
            let cap = match std::env::var("REPRISE_SIMD").as_deref() {
                Ok("portable") => Level::Portable,
                Ok("avx2") => Level::Avx2,
                _ => Level::Avx512,
            };
            cap.min(Level::supported())
        });
        *CURRENT
    }
}

#[inline(always)]
pub fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,fma,avx512f,avx512dq,avx512vl")]
        fn avx512<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        #[target_feature(enable = "avx2,fma")]
        fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        match Level::current() {
            // SAFETY: `Level::current` never exceeds the features that the CPU reported.
            Level::Avx512 => return unsafe { avx512(kernel) },
            // SAFETY: as above.
            Level::Avx2 => return unsafe { avx2(kernel) },
            Level::Portable => {}
        }
    }
    kernel()
}

/// Runs a block with the best instruction set. Only what is inlined into the block benefits, so
/// write `for` loops in it: the closure of a `for_each` may be compiled apart, and very slowly.
macro_rules! tuned {
    ($body:expr) => {
        $crate::simd::dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use tuned;

/// The kernels above, for a caller that is not inside [`tuned!`].
pub mod alone {
    pub fn add_scaled(y: &mut [f64], scale: f64, x: &[f64]) {
        tuned!(super::add_scaled(y, scale, x));
    }

    pub fn dot(a: &[f64], b: &[f64]) -> f64 {
        tuned!(super::dot(a, b))
    }
}
