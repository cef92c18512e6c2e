//! Convergence diagnostics and Monte Carlo errors for one quantity across chains (Gelman et al.,
//! Bayesian Data Analysis, sections 11.4 and 11.5).

use crate::frame::Estimate;
use crate::numeric::{mean, quantile};

pub struct Trace {
    /// Each chain in two halves of equal length, so that a drift shows as disagreement.
    halves: Vec<Vec<f64>>,
}

impl Trace {
    /// Every chain has the same length, of at least 8.
    pub fn new(chains: impl Iterator<Item = Vec<f64>>) -> Self {
        let halves = |chain: Vec<f64>| {
            [&chain[..chain.len() / 2], &chain[chain.len().div_ceil(2)..]].map(<[f64]>::to_vec)
        };
        Self { halves: chains.flat_map(halves).collect() }
    }

    /// The mean autocovariance within halves at each lag, and the pooled variance.
    fn spreads(&self) -> (impl Fn(usize) -> f64, f64) {
        let means: Vec<f64> = self.halves.iter().map(|half| mean(half)).collect();
        let between = Estimate::mean_of(&means)
            .std_error
            .map_or(0.0, |error| error * error * means.len() as f64);
        let count = (self.halves.len() * self.halves[0].len()) as f64;
        let autocovariance = move |lag: usize| {
            let products = |(half, mean): (&Vec<f64>, &f64)| {
                half.iter().zip(&half[lag..]).map(|(a, b)| (a - mean) * (b - mean)).sum::<f64>()
            };
            self.halves.iter().zip(&means).map(products).sum::<f64>() / count
        };
        let pooled = autocovariance(0) + between;
        (autocovariance, pooled)
    }

    /// At most 99, which stands for chains that do not move at all.
    pub fn r_hat(&self) -> f64 {
        let ((autocovariance, pooled), length) = (self.spreads(), self.halves[0].len() as f64);
        (pooled / (autocovariance(0) * length / (length - 1.0))).sqrt().min(99.0)
    }

    /// With Geyer's initial monotone sequence of paired autocorrelations.
    pub fn effective_size(&self) -> f64 {
        let ((autocovariance, pooled), length) = (self.spreads(), self.halves[0].len());
        let within = autocovariance(0);
        let correlation = |lag: usize| 1.0 - (within - autocovariance(lag)) / pooled;
        let (mut time, mut last) = (-1.0, f64::INFINITY);
        for pair in (0..length / 2)
            .map(|k| correlation(2 * k) + correlation(2 * k + 1))
            .take_while(|&pair| pair > 0.0)
        {
            last = last.min(pair);
            time += 2.0 * last;
        }
        if pooled > 0.0 { (self.halves.len() * length) as f64 / f64::max(time, 1.0) } else { 1.0 }
    }

    pub fn mean(&self) -> Estimate {
        Estimate::new(
            mean(&self.halves.concat()),
            Some((self.spreads().1 / self.effective_size()).sqrt()),
        )
    }

    /// Its error is that of the share of draws below it, carried through the sample's quantiles.
    pub fn quantile(&self, share: f64) -> Estimate {
        let mut sorted = self.halves.concat();
        sorted.sort_by(f64::total_cmp);
        let value = quantile(&sorted, share);
        let below =
            self.halves.iter().map(|half| half.iter().map(|&x| f64::from(x <= value)).collect());
        let error =
            (share * (1.0 - share) / Self { halves: below.collect() }.effective_size()).sqrt();
        Estimate::new(
            value,
            Some((quantile(&sorted, share + error) - quantile(&sorted, share - error)) / 2.0),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Seed;

    fn autoregressions(offset: f64) -> Trace {
        Trace::new((0..4).map(|chain| {
            let (mut stream, mut x) = (Seed::root(3).stream(chain), 0.0);
            let next = |_| {
                x = 0.8 * x + 0.6 * stream.normal();
                x + offset * chain as f64
            };
            (0..20_000).map(next).collect()
        }))
    }

    #[test]
    fn an_autoregression_has_its_known_effective_size() {
        let trace = autoregressions(0.0);
        assert!((trace.effective_size() / (80_000.0 / 9.0) - 1.0).abs() < 0.1);
        assert!(trace.r_hat() < 1.005);
        let tail = trace.quantile(0.95);
        assert!(
            (tail.value - 1.644_854).abs() < 4.0 * tail.std_error.unwrap()
                && tail.std_error.unwrap() < 0.03
        );
    }

    #[test]
    fn chains_that_disagree_are_caught() {
        let trace = autoregressions(0.5);
        assert!(trace.r_hat() > 1.1 && trace.effective_size() < 50.0);
    }
}
