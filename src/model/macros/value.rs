//! Macro values, and the operators on them.

use std::fmt;
use std::rc::Rc;

use super::expression::Cast;
use crate::error::{Error, Result};

/// Values of different types are never equal, so `true == 1` is false.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Truth(bool),
    Number(f64),
    Text(Rc<str>),
    Tuple(Rc<[Value]>),
    Array(Rc<[Value]>),
}

use Value::{Array, Number, Text, Truth, Tuple};

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let listed = |items: &[Self]| Vec::from_iter(items.iter().map(Self::to_string)).join(", ");
        match self {
            Truth(value) => write!(f, "{value}"),
            Number(value) => f.write_str(&fifteen_digits(*value)),
            Text(text) => f.write_str(text),
            Tuple(items) => write!(f, "({})", listed(items)),
            Array(items) => write!(f, "[{}]", listed(items)),
        }
    }
}

/// C's `%.15g`, which is how a number enters the model's text.
fn fifteen_digits(value: f64) -> String {
    let scientific = format!("{value:.14e}");
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return scientific.to_lowercase();
    };
    match exponent.parse().unwrap_or(0) {
        -4..15 => scientific.parse().unwrap_or(value).to_string(),
        exponent => {
            format!("{}e{exponent:+03}", mantissa.trim_end_matches('0').trim_end_matches('.'))
        }
    }
}

impl Value {
    pub fn number(&self) -> Result<f64> {
        match self {
            Truth(value) => Ok(f64::from(*value)),
            Number(value) => Ok(*value),
            _ => Err(Error::input(format!("expected a number, found `{self}`"))),
        }
    }

    pub fn holds(&self) -> Result<bool> {
        Ok(self.number()? != 0.0)
    }

    /// Its cost to build or print. Nesting doubles it, which also bounds the depth of a value.
    pub fn weight(&self) -> usize {
        match self {
            Text(text) => 1 + text.len() / 16,
            Tuple(items) | Array(items) => 1 + 2 * items.iter().map(Self::weight).sum::<usize>(),
            _ => 1,
        }
    }

    pub fn cast(&self, cast: Cast) -> Result<Self> {
        let refusal = || Error::input(format!("`{self}` cannot be cast to that type"));
        let items = || match self {
            Tuple(items) | Array(items) => Rc::clone(items),
            single => [single.clone()].into(),
        };
        Ok(match (cast, self) {
            (Cast::Text, _) => Text(self.to_string().into()),
            (Cast::Tuple, _) => Tuple(items()),
            (Cast::Array, _) => Array(items()),
            (_, Tuple(items) | Array(items)) => match &items[..] {
                [only] => only.cast(cast)?,
                _ => return Err(refusal()),
            },
            (Cast::Truth, Text(text)) => match text.to_lowercase().as_str() {
                "true" => Truth(true),
                "false" => Truth(false),
                _ => self.cast(Cast::Number)?.cast(cast)?,
            },
            (Cast::Number, Text(text)) => Number(text.trim().parse().map_err(|_| refusal())?),
            (Cast::Truth, _) => Truth(self.holds()?),
            (Cast::Number, _) => Number(self.number()?),
        })
    }

    /// One position gives the element itself, however it is written.
    pub fn index(&self, positions: &[Self]) -> Result<Self> {
        let positions = positions.iter().flat_map(|position| match position {
            Array(several) => &several[..],
            one => std::slice::from_ref(one),
        });
        let letters = |text: &str| text.chars().map(|c| Text(c.to_string().into())).collect();
        let items: Rc<[Self]> = match self {
            Text(text) => letters(text),
            Array(items) | Tuple(items) => Rc::clone(items),
            _ => [].into(),
        };
        let element = |position: &Self| {
            let whole = Some(position.number()?).filter(|number| number.fract() == 0.0);
            let found = whole.and_then(|number| items.get((number as usize).checked_sub(1)?));
            found
                .cloned()
                .ok_or_else(|| Error::input(format!("`{self}` has no element {position}")))
        };
        let chosen: Vec<Self> = positions.map(element).collect::<Result<_>>()?;
        Ok(match (self, &chosen[..]) {
            (Text(_), _) => Text(chosen.iter().map(Self::to_string).collect::<String>().into()),
            (_, [one]) => one.clone(),
            _ => Array(chosen.into()),
        })
    }

    /// Any operator but `&&`, `||` and the power of an array.
    pub fn infix(&self, op: &str, right: &Self) -> Result<Self> {
        let refusal = || Error::input(format!("cannot compute `{self} {op} {right}`"));
        let kept = |items: &[Self], others: &[Self], is_shared: bool| {
            Array(items.iter().filter(|item| others.contains(item) == is_shared).cloned().collect())
        };
        Ok(match (op, self, right) {
            ("==", ..) => Truth(self == right),
            ("!=", ..) => Truth(self != right),
            ("in", _, Array(items) | Tuple(items)) => Truth(items.contains(self)),
            ("+", Text(a), Text(b)) => Text(format!("{a}{b}").into()),
            (_, Text(a), Text(b)) => Truth(compare(op, a, b).ok_or_else(refusal)?),
            ("+", Array(a), Array(b)) => Array([&a[..], &b[..]].concat().into()),
            ("-", Array(a), Array(b)) => kept(a, b, false),
            ("&", Array(a), Array(b)) => kept(b, a, true),
            ("|", Array(a), Array(b)) => {
                let mut union = a.to_vec();
                for item in b.iter() {
                    union.extend((!union.contains(item)).then(|| item.clone()));
                }
                Array(union.into())
            }
            ("*", Array(a), Array(b)) => {
                let parts = |value: &Self| match value {
                    Tuple(parts) => parts.to_vec(),
                    single => vec![single.clone()],
                };
                let pair = |x: &Self, y: &Self| Tuple([parts(x), parts(y)].concat().into());
                Array(a.iter().flat_map(|x| b.iter().map(move |y| pair(x, y))).collect())
            }
            _ => {
                let (a, b) = self.number().ok().zip(right.number().ok()).ok_or_else(refusal)?;
                match op {
                    "+" => Number(a + b),
                    "-" => Number(a - b),
                    "*" => Number(a * b),
                    "/" => Number(a / b),
                    "^" => Number(libm::pow(a, b)),
                    _ => Truth(compare(op, &a, &b).ok_or_else(refusal)?),
                }
            }
        })
    }
}

fn compare<T: PartialOrd>(op: &str, a: &T, b: &T) -> Option<bool> {
    match op {
        "<" => Some(a < b),
        ">" => Some(a > b),
        "<=" => Some(a <= b),
        ">=" => Some(a >= b),
        _ => None,
    }
}
