//! A plan laid out for speed: regimes as bits, and coefficients in the order in which they are read.

use crate::linalg::Matrix;
use crate::model::Regime;
use crate::simd::{LANES, Row, array};

/// Variables are computed this many at a time.
pub const GROUP: usize = 8;

pub struct Packing {
    pub horizon: usize,
    pub switches: usize,
    /// The variables that are wanted.
    pub rows: Vec<usize>,
}

pub struct Packed {
    /// The departures: for each switch, a word for each block of periods.
    pub bits: Vec<u64>,
    /// The wanted rows of today's rule, by group and then column.
    today: Vec<[f64; GROUP]>,
    /// By watched quantity, block of periods, and then column. They are zero past the horizon.
    forecasts: Vec<Row>,
}

impl Packed {
    /// One group of today's variables.
    #[inline(always)]
    pub fn deviations(&self, group: usize, point: &[f64]) -> [f64; GROUP] {
        let mut deviations = [0.0; GROUP];
        for (column, &value) in self.today[group * point.len()..].iter().zip(point) {
            deviations = array(|k| value.mul_add(column[k], deviations[k]));
        }
        deviations
    }

    /// One watched quantity over one block of periods, numbered as the words of `bits` are.
    #[inline(always)]
    pub fn forecast(&self, word: usize, point: &[f64]) -> Row {
        let mut path = Row::ZERO;
        for (column, &value) in
            self.forecasts[word * point.len()..][..point.len()].iter().zip(point)
        {
            path.add_scaled(value, column);
        }
        path
    }
}

impl Packing {
    pub fn blocks(&self) -> usize {
        self.horizon.div_ceil(LANES)
    }

    pub fn bits(&self, departures: &[Regime]) -> Vec<u64> {
        let mut bits = vec![0; self.switches * self.blocks()];
        for (t, departure) in departures.iter().enumerate() {
            for (switch, words) in bits.chunks_mut(self.blocks()).enumerate() {
                words[t / LANES] |= (departure >> switch & 1) << (t % LANES);
            }
        }
        bits
    }

    /// The inverse of [`Self::bits`].
    pub fn departures(&self, bits: &[u64]) -> Vec<Regime> {
        let regime = |t: usize| {
            let switches = bits.chunks(self.blocks()).zip(0..);
            switches.map(|(words, switch)| (words[t / LANES] >> (t % LANES) & 1) << switch).sum()
        };
        let mut departures: Vec<Regime> = (0..self.horizon).map(regime).collect();
        while departures.pop_if(|last| *last == 0).is_some() {}
        departures
    }

    pub fn pack(&self, departures: &[Regime], today: &Matrix, forecasts: &Matrix) -> Packed {
        let mut packed = Packed { bits: self.bits(departures), today: vec![], forecasts: vec![] };
        for rows in self.rows.chunks(GROUP) {
            for column in today.column_iter() {
                packed.today.push(array(|k| rows.get(k).map_or(0.0, |&row| column[row])));
            }
        }
        for watched in (0..forecasts.nrows()).step_by(self.horizon) {
            for first in (0..self.horizon).step_by(LANES) {
                let length = LANES.min(self.horizon - first);
                for column in forecasts.as_slice().chunks(forecasts.nrows()) {
                    let mut row = Row::ZERO;
                    row[..length].copy_from_slice(&column[watched + first..][..length]);
                    packed.forecasts.push(row);
                }
            }
        }
        packed
    }
}
