//! Published values, and how ours compare with them. No computing step can see this module.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};
use crate::numeric::rounded;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Exact,
    Close,
    Differs,
    NoData,
}

impl Verdict {
    pub const ALL: [Self; 4] = [Self::Exact, Self::Close, Self::Differs, Self::NoData];
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(["exact", "close", "differs", "no-data"][*self as usize])
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Quantity {
    Number(f64),
    Text(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Published {
    /// As the paper prints it, since the digits say what `exact` means.
    pub printed: String,
    /// In months, for dates.
    pub tolerance: f64,
    /// For a bracketed number from a file, which counts only if the table has a cell for it.
    #[serde(skip)]
    pub is_optional: bool,
}

impl Published {
    /// Reads `0.23`, `0.23 ± 0.05` or `0.23 +- 0.05`. The default tolerance is 5% or one printed
    /// digit, whichever is more; for dates it is one month.
    pub fn parse(text: &str) -> Result<Self> {
        let (printed, tolerance) = match text.split_once('±').or_else(|| text.split_once("+-")) {
            Some((printed, tolerance)) => (printed, Some(tolerance.trim())),
            None => (text, None),
        };
        let mut published =
            Self {
                printed: printed.trim().replace('−', "-"), tolerance: 1.0, is_optional: false
            };
        require!(
            published.number().is_some() || months(&published.printed).is_some(),
            "`{text}` is not a number, a list of months like 2008-10;2011-03, or `none`"
        );
        if let Some(tolerance) = tolerance {
            let parsed =
                tolerance.parse().ok().filter(|value: &f64| *value >= 0.0 && value.is_finite());
            published.tolerance =
                parsed.ok_or_else(|| Error::input(format!("`{text}` has no valid tolerance")))?;
        } else if let Some(value) = published.number() {
            published.tolerance = rounded((0.05 * value.abs()).max(published.last_digit()), 6);
        }
        Ok(published)
    }

    fn number(&self) -> Option<f64> {
        self.printed.parse().ok().filter(|value: &f64| value.is_finite())
    }

    /// The number of printed decimals. `1.5e-3` has four.
    pub fn decimals(&self) -> i32 {
        let (mantissa, exponent) =
            self.printed.split_once(['e', 'E']).unwrap_or((&self.printed, "0"));
        let fraction = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
        fraction.saturating_sub(exponent.parse().unwrap_or(0))
    }

    fn last_digit(&self) -> f64 {
        libm::exp10(-f64::from(self.decimals()))
    }

    /// Ours less theirs, in tolerances.
    pub fn distance(&self, ours: &Quantity) -> Option<f64> {
        let Quantity::Number(ours) = ours else { return None };
        Some((ours - self.number()?) / self.tolerance.max(f64::MIN_POSITIVE))
    }

    /// Whether two standard errors either way would cross the tolerance.
    pub fn is_borderline(&self, ours: f64, std_error: f64) -> bool {
        self.number()
            .is_some_and(|theirs| ((ours - theirs).abs() - self.tolerance).abs() < 2.0 * std_error)
    }

    pub fn judge(&self, ours: &Quantity) -> Verdict {
        let (gap, exact) = match (ours, self.number()) {
            (Quantity::Number(ours), Some(theirs)) => {
                ((ours - theirs).abs(), self.last_digit() / 2.0)
            }
            (Quantity::Text(ours), None) => match (months(ours), months(&self.printed)) {
                (Some(ours), Some(theirs)) if ours.len() == theirs.len() => (
                    ours.iter().zip(theirs).map(|(a, b)| a.abs_diff(b)).max().unwrap_or(0).into(),
                    0.0,
                ),
                _ => return Verdict::Differs,
            },
            _ => return Verdict::Differs,
        };
        // The slack only absorbs the rounding of decimals to binary.
        let within = |bound: f64| gap <= bound * (1.0 + 1e-9);
        match (within(self.tolerance), within(exact)) {
            (true, true) => Verdict::Exact,
            (true, false) => Verdict::Close,
            (false, _) => Verdict::Differs,
        }
    }
}

fn months(text: &str) -> Option<Vec<i32>> {
    let month = |date: &str| {
        let mut parts = date.trim().split('-').map(|part| part.parse::<u16>().ok().map(i32::from));
        Some(12 * parts.next()?? + parts.next()?.filter(|month| (1..=12).contains(month))?)
    };
    if text == "none" { Some(Vec::new()) } else { text.split(';').map(month).collect() }
}

#[cfg(test)]
mod tests {
    use super::Verdict::{Close, Differs, Exact};
    use super::*;

    #[test]
    fn numbers_are_judged_by_printed_digits_and_tolerance() {
        for (published, ours, verdict) in [
            ("3.40", 3.404, Exact),
            ("3.40", 3.406, Close),
            ("3.40", 3.58, Differs),
            ("0.01", 0.02, Close),
            ("1.5e-3", 0.00154, Exact),
            ("-0.22 ± 0.1", -0.32, Close),
            ("1 +- 0.01", 0.96, Differs),
        ] {
            assert_eq!(
                Published::parse(published).unwrap().judge(&Quantity::Number(ours)),
                verdict,
                "{published}"
            );
        }
    }

    #[test]
    fn dates_are_judged_in_months() {
        for (published, ours, verdict) in [
            ("2008-12", "2008-12", Exact),
            ("1968-07;2008-12", "1968-07;2009-01", Close),
            ("2008-12", "2009-02", Differs),
            ("none", "none", Exact),
            ("none", "2008-12", Differs),
        ] {
            assert_eq!(
                Published::parse(published).unwrap().judge(&Quantity::Text(ours.into())),
                verdict,
                "{published}"
            );
        }
    }
}
