//! Bands around a path.

use crate::error::{Result, require};
use crate::frame::{Column, Estimate, Frame};
use crate::numeric::quantile;

/// The shares below a band's lower and upper edge.
pub fn edges(level: Option<f64>) -> Result<[f64; 2]> {
    let level = level.unwrap_or(0.9);
    require!(level > 0.0 && level < 1.0, "`level` must lie between 0 and 1");
    Ok([0.5 - level / 2.0, 0.5 + level / 2.0])
}

/// Adds the mean `x`, `x_low` and `x_high`, from each period's independent draws.
pub fn add_band(
    frame: &mut Frame,
    name: &str,
    mut draws: Vec<Vec<f64>>,
    edges: [f64; 2],
) -> Result<()> {
    frame.add(name, Column::Estimates(draws.iter().map(|own| Estimate::mean_of(own)).collect()))?;
    draws.iter_mut().for_each(|own| own.sort_by(f64::total_cmp));
    for (ending, share) in ["low", "high"].into_iter().zip(edges) {
        let edge = |sorted: &Vec<f64>| {
            let error = (share * (1.0 - share) / sorted.len() as f64).sqrt();
            Estimate::new(
                quantile(sorted, share),
                Some((quantile(sorted, share + error) - quantile(sorted, share - error)) / 2.0),
            )
        };
        add_edge(frame, name, ending, Column::Estimates(draws.iter().map(edge).collect()))?;
    }
    Ok(())
}

pub fn add_edge(frame: &mut Frame, name: &str, ending: &str, column: Column) -> Result<()> {
    frame.rounding.insert(format!("{name}_{ending}"), frame.rounding_of(name));
    frame.add(&format!("{name}_{ending}"), column)
}
