//! The functions of the macro language.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use super::value::Value::{self, Array, Number, Text, Truth, Tuple};
use crate::error::{Error, Result};

pub fn call(name: &str, arguments: &[Value]) -> Result<Value> {
    let lower_case = name.to_ascii_lowercase();
    Ok(match (lower_case.as_str(), arguments) {
        ("length", [Array(items) | Tuple(items)]) => Number(items.len() as f64),
        ("length", [Text(text)]) => Number(text.chars().count() as f64),
        ("isempty", [Array(items) | Tuple(items)]) => Truth(items.is_empty()),
        ("isempty", [Text(text)]) => Truth(text.is_empty()),
        ("isboolean", [value]) => Truth(matches!(value, Truth(_))),
        ("isreal", [value]) => Truth(matches!(value, Number(_))),
        ("isstring", [value]) => Truth(matches!(value, Text(_))),
        ("istuple", [value]) => Truth(matches!(value, Tuple(_))),
        ("isarray", [value]) => Truth(matches!(value, Array(_))),
        ("sum", [Array(items)]) => {
            Number(items.iter().try_fold(0.0, |sum, item| item.number().map(|item| sum + item))?)
        }
        _ => {
            let numbers: Option<Vec<f64>> = arguments.iter().map(|x| x.number().ok()).collect();
            let unknown =
                || Error::input(format!("no macro function `{name}` takes these arguments"));
            Number(
                numbers
                    .and_then(|numbers| of_numbers(&lower_case, &numbers))
                    .ok_or_else(unknown)?,
            )
        }
    })
}

fn of_numbers(name: &str, arguments: &[f64]) -> Option<f64> {
    Some(match (name, arguments) {
        ("min", &[a, b]) => {
            if b < a {
                b
            } else {
                a
            }
        }
        ("max", &[a, b]) => {
            if a < b {
                b
            } else {
                a
            }
        }
        ("mod", &[a, b]) => a % b,
        ("normpdf" | "normcdf", &[x]) => of_numbers(name, &[x, 0.0, 1.0])?,
        ("normpdf", &[x, mean, sd]) => {
            let z = (x - mean) / sd;
            libm::exp(-0.5 * z * z) / (sd * TAU.sqrt())
        }
        ("normcdf", &[x, mean, sd]) => 0.5 * libm::erfc((mean - x) / sd * FRAC_1_SQRT_2),
        ("sign", &[x]) => f64::from(x > 0.0) - f64::from(x < 0.0),
        ("exp", &[x]) => libm::exp(x),
        ("log" | "ln", &[x]) => libm::log(x),
        ("log10", &[x]) => libm::log10(x),
        ("sqrt", &[x]) => x.sqrt(),
        ("cbrt", &[x]) => libm::cbrt(x),
        ("abs", &[x]) => x.abs(),
        ("floor", &[x]) => x.floor(),
        ("ceil", &[x]) => x.ceil(),
        ("round", &[x]) => x.round(),
        ("trunc", &[x]) => x.trunc(),
        ("sin", &[x]) => libm::sin(x),
        ("cos", &[x]) => libm::cos(x),
        ("tan", &[x]) => libm::tan(x),
        ("asin", &[x]) => libm::asin(x),
        ("acos", &[x]) => libm::acos(x),
        ("atan", &[x]) => libm::atan(x),
        ("erf", &[x]) => libm::erf(x),
        ("erfc", &[x]) => libm::erfc(x),
        ("gamma", &[x]) => libm::tgamma(x),
        ("lgamma", &[x]) => libm::lgamma(x),
        _ => return None,
    })
}
