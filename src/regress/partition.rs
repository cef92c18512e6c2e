//! The break dates that minimise the residual sum of squares (Bai and Perron, 2003).

use std::collections::BTreeSet;
use std::ops::Range;

use rayon::prelude::*;

use super::regimes::{Regression, spans};
use super::triangle::Triangle;
use crate::error::Result;
use crate::parallel::InOrder;
use crate::simd::alone::add_scaled;

#[derive(Clone)]
pub struct Partition {
    pub breaks: Vec<usize>,
    pub rss: f64,
}

/// The columns as rows, one after another.
fn interleaved(columns: &[&[f64]]) -> Vec<f64> {
    (0..columns[0].len()).flat_map(|row| columns.iter().map(move |column| column[row])).collect()
}

/// The RSS with the breaks `held` and one more, at each place in the regime numbered `split` that
/// leaves `shortest` rows on both sides.
pub fn added_break_rss(
    regression: &Regression,
    held: &[usize],
    split: usize,
    shortest: usize,
) -> Vec<f64> {
    let regressors = regression.breaking.iter().chain(&regression.fixed);
    let columns: Vec<&[f64]> =
        regressors.map(|x| &x.values[..]).chain([&regression.y[..]]).collect();
    let (values, width, own) = (interleaved(&columns), columns.len(), regression.breaking.len());
    let rows_in = |span: Range<usize>| values[span.start * width..span.end * width].chunks(width);
    let mut regimes = spans(held, regression.rows());
    let (rows, empty) = (rows_in(regimes.remove(split)), Triangle::new(width));
    let mut others = empty.clone();
    for span in regimes {
        let mut triangle = empty.clone();
        rows_in(span).for_each(|row| triangle.add(row));
        others.absorb(&triangle, own);
    }
    let grow = |triangle: &mut Triangle, row| {
        triangle.add(row);
        Some(triangle.clone())
    };
    let longest = rows.len() - shortest;
    let heads = rows.clone().scan(others, grow).skip(shortest - 1);
    let tails: Vec<Triangle> =
        rows.rev().take(longest).scan(empty, grow).skip(shortest - 1).collect();
    let joined = |(mut head, tail): (Triangle, &Triangle)| {
        head.absorb(tail, own);
        head.rss()
    };
    heads.zip(tails.iter().rev()).map(joined).collect()
}

/// Where [`added_break_rss`] is least.
pub fn best_added_break(
    regression: &Regression,
    held: &[usize],
    split: usize,
    shortest: usize,
) -> usize {
    let first = held[..split].last().unwrap_or(&0) + shortest;
    let candidates = added_break_rss(regression, held, split, shortest).into_iter().zip(first..);
    candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(first, |(_, rows)| rows)
}

/// Moves each break in turn to its best place between its neighbours.
fn polished(regression: &Regression, mut breaks: Vec<usize>, shortest: usize) -> Vec<usize> {
    for index in 0..breaks.len() {
        breaks.remove(index);
        breaks.insert(index, best_added_break(regression, &breaks, index, shortest));
    }
    breaks
}

/// The best breaks for each count from 1 to `most`, when every column but the last has its own
/// coefficient in each regime. With `C(m, j)` the least RSS of the first `j` rows in `m` regimes,
/// `C(m + 1, j) = minᵢ C(m, i) + RSS(i..j)`. One pass from each start `i` gives every `RSS(i..j)`
/// in turn, so time is quadratic in the rows and memory is linear.
fn dynamic_programme(columns: &[&[f64]], shortest: usize, most: usize) -> Vec<Vec<usize>> {
    let (rows, width, values) = (columns[0].len(), columns.len(), interleaved(columns));
    // Each cost comes with the start of its last regime.
    let mut best = vec![vec![(f64::INFINITY, 0); rows + 1]; most + 2];
    best[0][0].0 = 0.0;
    let mut rss = Vec::with_capacity(rows);
    for start in [0].into_iter().chain(shortest..=rows - shortest) {
        let mut triangle = Triangle::new(width);
        rss.clear();
        rss.extend(values[start * width..].chunks_exact(width).map(|row| {
            triangle.add(row);
            triangle.rss()
        }));
        for regimes in 0..=most.min(start / shortest) {
            let before = best[regimes][start].0;
            let ends = best[regimes + 1][start + shortest..].iter_mut();
            for (best, own) in ends.zip(&rss[shortest - 1..]) {
                if before + own < best.0 {
                    *best = (before + own, start);
                }
            }
        }
    }
    let trace = |count: usize| {
        let (mut breaks, mut end) = (vec![0; count], rows);
        for index in (0..count).rev() {
            end = best[index + 2][end].1;
            breaks[index] = end;
        }
        breaks
    };
    (1..=most).map(trace).collect()
}

/// The best partition for each number of breaks from 0 to `most`.
///
/// With fixed coefficients `β`, no programme is exact beyond one break. The search then starts
/// from the breaks that are best when `β` breaks too, and alternates between estimating `β` and
/// partitioning `y − x′β` until no RSS falls. Each `β` is tried for every number of breaks, and
/// each partition is polished with `β` free.
pub fn minimisers(regression: &Regression, shortest: usize, most: usize) -> Result<Vec<Partition>> {
    let Regression { y, breaking, fixed, .. } = regression;
    let search = |also_breaking: usize, y: &[f64]| {
        let regressors = breaking.iter().chain(&fixed[..also_breaking]);
        let columns: Vec<&[f64]> = regressors.map(|x| &x.values[..]).chain([y]).collect();
        dynamic_programme(&columns, shortest, most)
    };
    let search_given = |breaks: &Vec<usize>| {
        let (design, fit) = regression.fit(breaks)?;
        let mut rest = y.clone();
        for (x, beta) in
            fixed.iter().zip(&fit.coefficients.as_slice()[design.len() - fixed.len()..])
        {
            add_scaled(&mut rest, -beta, &x.values);
        }
        Ok([search(0, &rest), vec![breaks.clone()]].concat())
    };

    let mut best = vec![Partition { breaks: Vec::new(), rss: f64::INFINITY }; most + 1];
    let mut candidates = search(fixed.len(), y);
    candidates.push(Vec::new());
    let mut tried = BTreeSet::new();
    while !candidates.is_empty() {
        for breaks in candidates.drain(..) {
            let breaks =
                if fixed.is_empty() { breaks } else { polished(regression, breaks, shortest) };
            let (rss, count) = (regression.fit(&breaks)?.1.rss, breaks.len());
            if rss < best[count].rss {
                best[count] = Partition { breaks, rss };
            }
        }
        let leaders = best.iter().map(|partition| &partition.breaks);
        let fresh: Vec<_> =
            leaders.filter(|&b| !fixed.is_empty() && tried.insert(b.clone())).collect();
        candidates = fresh.into_par_iter().map(search_given).in_order()?.concat();
    }
    Ok(best)
}
