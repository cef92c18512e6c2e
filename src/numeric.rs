//! Small functions of numbers and lists of them.

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// `ln Σ eˣ`.
pub fn log_sum(logs: &[f64]) -> f64 {
    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if !largest.is_finite() {
        return largest;
    }
    largest + libm::log(logs.iter().map(|log| libm::exp(log - largest)).sum())
}

pub fn is_finite(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite())
}

/// The quantile of sorted values, interpolating linearly between order statistics.
pub fn quantile(sorted: &[f64], share: f64) -> f64 {
    let position = share.clamp(0.0, 1.0) * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[position as usize], sorted[position.ceil() as usize]);
    below + (above - below) * position.fract()
}

/// `count` evenly spaced points from `from` to `to`. A single point is the middle.
pub fn evenly_spaced(from: f64, to: f64, count: usize) -> Vec<f64> {
    let share = |i: usize| if count == 1 { 0.5 } else { i as f64 / (count - 1) as f64 };
    (0..count).map(|i| from + (to - from) * share(i)).collect()
}

/// The position along each axis of entry `index` of a tensor whose last axis varies fastest.
pub fn unravel(mut index: usize, shape: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; shape.len()];
    for (position, &size) in positions.iter_mut().zip(shape).rev() {
        (index, *position) = (index / size, index % size);
    }
    positions
}

/// To this many significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Six digits, for a message.
pub fn brief(value: f64) -> String {
    match rounded(value, 6) + 0.0 {
        short if short == 0.0 || (1e-4..1e9).contains(&short.abs()) => short.to_string(),
        short => format!("{short:e}"),
    }
}

pub fn largest_size(values: &[f64]) -> f64 {
    // Four running maxima, so that no comparison waits for the last.
    let (mut sizes, (quads, rest)) = ([0.0; 4], values.as_chunks::<4>());
    for quad in quads {
        sizes =
            std::array::from_fn(
                |i| if quad[i].abs() > sizes[i] { quad[i].abs() } else { sizes[i] },
            );
    }
    sizes.iter().chain(rest).fold(0.0, |size, value| size.max(value.abs()))
}

/// The position of `value` in a sorted list that holds it.
pub fn rank(sorted: &[usize], value: usize) -> usize {
    sorted.partition_point(|&other| other < value)
}
