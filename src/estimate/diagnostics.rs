//! Convergence diagnostics and Monte Carlo errors for one quantity across chains (Vehtari, Gelman,
//! Simpson, Carpenter and Bürkner, 2021).
//!
//! ```text
//! normal scores   z = Φ⁻¹((rank − 3/8)/(S + 1/4))
//! R-hat           the larger split R-hat of the scores of x and of |x − median|
//! bulk size       the effective size of the scores
//! tail size       the smaller effective size of x ≤ its 5% and its 95% quantile
//! ```

use statrs::distribution::{ContinuousCDF, Normal};

use crate::fourier::lagged_products;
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

    fn map(&self, function: impl Fn(f64) -> f64) -> Self {
        Self {
            halves: self
                .halves
                .iter()
                .map(|half| half.iter().map(|&x| function(x)).collect())
                .collect(),
        }
    }

    pub fn sorted(&self) -> Vec<f64> {
        let mut sorted = self.halves.concat();
        sorted.sort_by(f64::total_cmp);
        sorted
    }

    /// Ties share their mean rank.
    fn normal_scores(&self) -> Self {
        let sorted = self.sorted();
        self.map(|x| {
            let rank = (sorted.partition_point(|&y| y < x)
                + sorted.partition_point(|&y| y <= x)
                + 1) as f64
                / 2.0;
            Normal::standard().inverse_cdf((rank - 0.375) / (sorted.len() as f64 + 0.25))
        })
    }

    fn centred(&self) -> impl Iterator<Item = Vec<f64>> {
        self.halves.iter().map(|half| {
            let centre = mean(half);
            half.iter().map(|x| x - centre).collect()
        })
    }

    /// The mean variance within halves, and the pooled variance.
    fn variances(&self) -> (f64, f64) {
        let means: Vec<f64> = self.halves.iter().map(|half| mean(half)).collect();
        let between = Estimate::mean_of(&means)
            .std_error
            .map_or(0.0, |error| error * error * means.len() as f64);
        let within = mean(&self.centred().flatten().map(|x| x * x).collect::<Vec<_>>());
        (within, within + between)
    }

    /// At most 99, which stands for chains that do not move at all.
    fn split_r_hat(&self) -> f64 {
        let ((within, pooled), length) = (self.variances(), self.halves[0].len() as f64);
        (pooled / (within * length / (length - 1.0))).sqrt().min(99.0)
    }

    pub fn r_hat(&self) -> f64 {
        let median = quantile(&self.sorted(), 0.5);
        self.normal_scores()
            .split_r_hat()
            .max(self.map(|x| (x - median).abs()).normal_scores().split_r_hat())
    }

    pub fn bulk_size(&self) -> f64 {
        self.normal_scores().effective_size()
    }

    pub fn tail_size(&self) -> f64 {
        let sorted = self.sorted();
        let [low, high] =
            [0.05, 0.95].map(|share| self.below(quantile(&sorted, share)).effective_size());
        low.min(high)
    }

    fn below(&self, value: f64) -> Self {
        self.map(|x| f64::from(x <= value))
    }

    /// With Geyer's initial monotone sequence of paired autocorrelations.
    fn effective_size(&self) -> f64 {
        let ((within, pooled), length) = (self.variances(), self.halves[0].len());
        let (count, products) = (
            (self.halves.len() * length) as f64,
            Vec::from_iter(self.centred().map(|half| lagged_products(&half))),
        );
        let correlation = |lag: usize| {
            1.0 - (within - products.iter().map(|own| own[lag]).sum::<f64>() / count) / pooled
        };
        let (mut time, mut last) = (-1.0, f64::INFINITY);
        for pair in (0..length / 2)
            .map(|k| correlation(2 * k) + correlation(2 * k + 1))
            .take_while(|&pair| pair > 0.0)
        {
            last = last.min(pair);
            time += 2.0 * last;
        }
        if pooled > 0.0 { count / f64::max(time, 1.0) } else { 1.0 }
    }

    pub fn mean(&self) -> Estimate {
        Estimate::new(
            mean(&self.halves.concat()),
            Some((self.variances().1 / self.effective_size()).sqrt()),
        )
    }

    /// The lower (0) or upper (1) end of the shortest interval that holds this share of the draws. Its
    /// error is taken from the halves, and falls with the cube root of their number.
    pub fn end_of_shortest(&self, level: f64, end: usize) -> Estimate {
        let find = |mut draws: Vec<f64>| {
            draws.sort_by(f64::total_cmp);
            let span = ((level * draws.len() as f64).round() as usize).clamp(1, draws.len() - 1);
            let intervals = draws.iter().zip(&draws[span..]).map(|(&low, &high)| [low, high]);
            intervals
                .min_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))
                .map_or(f64::NAN, |ends| ends[end])
        };
        let error =
            Estimate::mean_of(&self.halves.iter().cloned().map(find).collect::<Vec<_>>()).std_error;
        Estimate::new(
            find(self.halves.concat()),
            error.map(|error| error * libm::pow(self.halves.len() as f64, 1.0 / 6.0)),
        )
    }

    /// Its error is that of the share of draws below it, carried through the sample's quantiles.
    pub fn quantile(&self, share: f64) -> Estimate {
        let sorted = self.sorted();
        let value = quantile(&sorted, share);
        let error = (share * (1.0 - share) / self.below(value).effective_size()).sqrt();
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
    fn a_chain_with_another_spread_is_caught() {
        let chain = |index: usize| {
            let mut stream = Seed::root(1).stream(index);
            (0..1000).map(|_| stream.normal() * if index == 0 { 0.4 } else { 1.0 }).collect()
        };
        let trace = Trace::new((0..4).map(chain));
        assert!(trace.split_r_hat() < 1.005 && trace.r_hat() > 1.04);
    }

    #[test]
    fn chains_that_disagree_are_caught() {
        let trace = autoregressions(0.5);
        assert!(trace.r_hat() > 1.1 && trace.effective_size() < 50.0);
    }
}
