//! Macro values, and the evaluation of macro expressions within a budget.

use std::collections::HashMap;
use std::fmt;
use std::rc::Rc;

use super::expression::{Loop, Term};
use crate::error::{Error, Result, require};

/// One unit is an operation, a line, a list element, or 16 bytes of text.
const BUDGET: usize = 2_000_000;
const MAX_DEPTH: usize = 200;

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum Value {
    Truth(bool),
    Number(f64),
    Text(Rc<str>),
    List(Rc<[Value]>),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Truth(value) => write!(f, "{value}"),
            Self::Number(value) => write!(f, "{value}"),
            Self::Text(text) => write!(f, "{text}"),
            Self::List(items) => {
                let items: Vec<String> = items.iter().map(Self::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
        }
    }
}

impl Value {
    fn number(&self) -> Result<f64> {
        match self {
            Self::Truth(value) => Ok(f64::from(*value)),
            Self::Number(value) => Ok(*value),
            _ => Err(Error::input(format!("expected a number, found `{self}`"))),
        }
    }

    /// Its cost to build or print. Nesting doubles it, which also bounds the depth of a value.
    fn weight(&self) -> usize {
        match self {
            Self::Text(text) => 1 + text.len() / 16,
            Self::List(items) => 1 + 2 * items.iter().map(Self::weight).sum::<usize>(),
            _ => 1,
        }
    }
}

#[derive(Default)]
pub struct Environment {
    pub values: HashMap<String, Value>,
    pub functions: HashMap<String, Rc<(Vec<String>, Term)>>,
    spent: usize,
    depth: usize,
}

impl Environment {
    pub fn spend(&mut self, units: usize) -> Result<()> {
        self.spent = self.spent.saturating_add(units);
        require!(self.spent <= BUDGET, "macro expansion takes more than {BUDGET} steps");
        Ok(())
    }

    pub fn defines(&self, name: &str) -> bool {
        self.values.contains_key(name) || self.functions.contains_key(name)
    }

    pub fn holds(&mut self, term: &Term) -> Result<bool> {
        Ok(self.evaluate(term)?.number()? != 0.0)
    }

    pub fn text(&mut self, term: &Term) -> Result<String> {
        let value = self.evaluate(term)?;
        self.spend(value.weight())?;
        Ok(value.to_string())
    }

    pub fn evaluate(&mut self, term: &Term) -> Result<Value> {
        self.spend(1)?;
        require!(self.depth < MAX_DEPTH, "macro expressions nest more than {MAX_DEPTH} deep");
        self.depth += 1;
        let value = self.evaluate_form(term);
        self.depth -= 1;
        value
    }

    fn evaluate_all(&mut self, terms: &[Term]) -> Result<Vec<Value>> {
        terms.iter().map(|term| self.evaluate(term)).collect()
    }

    fn built(&mut self, value: Value) -> Result<Value> {
        self.spend(value.weight())?;
        Ok(value)
    }

    fn evaluate_form(&mut self, term: &Term) -> Result<Value> {
        match term {
            Term::Number(value) => Ok(Value::Number(*value)),
            Term::Text(text) => Ok(Value::Text(text.as_str().into())),
            Term::Name(name) => match (self.values.get(name), name.as_str()) {
                (Some(value), _) => Ok(value.clone()),
                (None, "true" | "false") => Ok(Value::Truth(name == "true")),
                (None, _) => {
                    let mut known: Vec<&String> = self.values.keys().collect();
                    known.sort();
                    Err(Error::unknown("macro variable", name, known))
                }
            },
            Term::List(terms) => {
                self.evaluate_all(terms).and_then(|items| self.built(Value::List(items.into())))
            }
            Term::Call(name, arguments) => self.call(name, arguments),
            Term::Index(whole, position) => {
                let part = index(&self.evaluate(whole)?, &self.evaluate(position)?)?;
                self.built(part)
            }
            Term::Not(inner) => Ok(Value::Truth(!self.holds(inner)?)),
            Term::Chain(first, rest) => {
                let first = self.evaluate(first)?;
                rest.iter().try_fold(first, |left, (op, right)| self.infix(op, &left, right))
            }
            Term::Range(ends) => self.range(ends),
            Term::Comprehension(element, header) => {
                let mut items = Vec::new();
                for item in self.items(header)?.iter() {
                    if self.enter(header, item)? {
                        items.push(self.evaluate(element)?);
                    }
                }
                self.built(Value::List(items.into()))
            }
        }
    }

    pub fn items(&mut self, header: &Loop) -> Result<Rc<[Value]>> {
        match self.evaluate(&header.items)? {
            Value::List(items) => Ok(items),
            other => Err(Error::input(format!("a loop needs an array, not `{other}`"))),
        }
    }

    /// Binds the loop's names to an item, and says whether its condition holds.
    pub fn enter(&mut self, header: &Loop, item: &Value) -> Result<bool> {
        self.spend(1)?;
        let parts = match item {
            Value::List(parts) if header.names.len() > 1 => parts,
            _ => std::slice::from_ref(item),
        };
        require!(parts.len() == header.names.len(), "`{item}` does not fit the loop's names");
        self.values.extend(header.names.iter().cloned().zip(parts.iter().cloned()));
        header.condition.as_ref().map_or(Ok(true), |condition| self.holds(condition))
    }

    fn range(&mut self, ends: &[Term]) -> Result<Value> {
        let ends = self.evaluate_all(ends)?;
        let (first, step, last) = match &ends[..] {
            [first, last] => (first.number()?, 1.0, last.number()?),
            [first, step, last] => (first.number()?, step.number()?, last.number()?),
            _ => return Err(Error::input("a range is `first:last` or `first:step:last`")),
        };
        let count = ((last - first) / step + 1.0 + 1e-10) as usize;
        self.spend(count)?;
        Ok(Value::List((0..count).map(|i| Value::Number(first + step * i as f64)).collect()))
    }

    fn infix(&mut self, op: &str, left: &Value, right: &Term) -> Result<Value> {
        use Value::{List, Number, Text, Truth};
        match op {
            "&&" => return Ok(Truth(left.number()? != 0.0 && self.holds(right)?)),
            "||" => return Ok(Truth(left.number()? != 0.0 || self.holds(right)?)),
            _ => {}
        }
        let right = self.evaluate(right)?;
        let numeric = |value: &Value| value.number().map_or_else(|_| value.clone(), Number);
        let (left, right) = (numeric(left), numeric(&right));
        self.spend(match (op, &left, &right) {
            ("-" | "*" | "&" | "|", List(_), List(_)) => left.weight() * right.weight() / 4,
            _ => left.weight() + right.weight(),
        })?;
        let kept = |items: &[Value], others: &[Value], shared: bool| -> Vec<Value> {
            items.iter().filter(|item| others.contains(item) == shared).cloned().collect()
        };
        Ok(match (op, &left, &right) {
            ("==", ..) => Truth(left == right),
            ("!=", ..) => Truth(left != right),
            ("in", _, List(items)) => Truth(items.contains(&left)),
            ("<" | ">" | "<=" | ">=", Number(_), Number(_))
            | ("<" | ">" | "<=" | ">=", Text(_), Text(_)) => Truth(match op {
                "<" => left < right,
                ">" => left > right,
                "<=" => left <= right,
                _ => left >= right,
            }),
            ("+", Number(a), Number(b)) => Number(a + b),
            ("-", Number(a), Number(b)) => Number(a - b),
            ("*", Number(a), Number(b)) => Number(a * b),
            ("/", Number(a), Number(b)) => Number(a / b),
            ("^", Number(a), Number(b)) => Number(libm::pow(*a, *b)),
            ("+", Text(a), Text(b)) => Text(format!("{a}{b}").into()),
            ("+", List(a), List(b)) => List([&a[..], &b[..]].concat().into()),
            ("-", List(a), List(b)) => List(kept(a, b, false).into()),
            ("&", List(a), List(b)) => List(kept(a, b, true).into()),
            ("|", List(a), List(b)) => List([a.to_vec(), kept(b, a, false)].concat().into()),
            ("*", List(a), List(b)) => {
                let parts = |value: &Value| match value {
                    List(parts) => parts.to_vec(),
                    single => vec![single.clone()],
                };
                let pair = |x: &Value, y: &Value| List([parts(x), parts(y)].concat().into());
                List(a.iter().flat_map(|x| b.iter().map(move |y| pair(x, y))).collect())
            }
            _ => return Err(Error::input(format!("cannot compute `{left} {op} {right}`"))),
        })
    }

    fn call(&mut self, name: &str, arguments: &[Term]) -> Result<Value> {
        if let ("defined", [Term::Name(other)]) = (name, arguments) {
            return Ok(Value::Truth(self.defines(other)));
        }
        let arguments = self.evaluate_all(arguments)?;
        let Some(function) = self.functions.get(name).cloned() else {
            self.spend(arguments.iter().map(Value::weight).sum())?;
            return builtin(name, &arguments);
        };
        let (names, body) = &*function;
        require!(names.len() == arguments.len(), "`{name}` takes {} arguments", names.len());
        self.spend(self.values.len())?;
        let outer = self.values.clone();
        self.values.extend(names.iter().cloned().zip(arguments));
        let value = self.evaluate(body);
        self.values = outer;
        value
    }
}

fn index(whole: &Value, position: &Value) -> Result<Value> {
    let outside = || Error::input(format!("`{whole}` has no element {position}"));
    let offset =
        |position: &Value| (position.number()? as usize).checked_sub(1).ok_or_else(outside);
    let offsets = match position {
        Value::List(positions) => positions.iter().map(offset).collect::<Result<_>>()?,
        single => vec![offset(single)?],
    };
    let part = match (whole, position) {
        (Value::Text(text), _) => {
            let letters: Vec<char> = text.chars().collect();
            let chosen: Option<String> = offsets.iter().map(|&i| letters.get(i)).collect();
            chosen.map(|text| Value::Text(text.into()))
        }
        (Value::List(items), Value::List(_)) => {
            offsets.iter().map(|&i| items.get(i).cloned()).collect::<Option<_>>().map(Value::List)
        }
        (Value::List(items), _) => items.get(offsets[0]).cloned(),
        _ => None,
    };
    part.ok_or_else(outside)
}

fn builtin(name: &str, arguments: &[Value]) -> Result<Value> {
    use Value::{List, Number, Text, Truth};
    let unknown = || Error::input(format!("no macro function `{name}` takes these arguments"));
    Ok(match (name, arguments) {
        ("length", [List(items)]) => Number(items.len() as f64),
        ("length", [Text(text)]) => Number(text.chars().count() as f64),
        ("isempty", [List(items)]) => Truth(items.is_empty()),
        ("isempty", [Text(text)]) => Truth(text.is_empty()),
        ("isreal", [value]) => Truth(matches!(value, Number(_))),
        ("isstring", [value]) => Truth(matches!(value, Text(_))),
        ("isboolean", [value]) => Truth(matches!(value, Truth(_))),
        ("isarray", [value]) => Truth(matches!(value, List(_))),
        ("sum", [List(items)]) => Number(items.iter().map(Value::number).sum::<Result<f64>>()?),
        ("string", [value]) => Text(value.to_string().into()),
        ("real", [Text(text)]) => Number(text.parse().map_err(|_| unknown())?),
        ("bool", [value]) => Truth(value.number()? != 0.0),
        ("min", [a, b]) => Number(a.number()?.min(b.number()?)),
        ("max", [a, b]) => Number(a.number()?.max(b.number()?)),
        ("mod", [a, b]) => Number(a.number()? % b.number()?),
        (_, [value]) => {
            let function: fn(f64) -> f64 = match name {
                "real" => |x| x,
                "exp" => libm::exp,
                "log" | "ln" => libm::log,
                "log10" => libm::log10,
                "sqrt" => f64::sqrt,
                "abs" => f64::abs,
                "floor" => f64::floor,
                "ceil" => f64::ceil,
                "round" => f64::round,
                "trunc" => f64::trunc,
                _ => return Err(unknown()),
            };
            Number(function(value.number()?))
        }
        _ => return Err(unknown()),
    })
}
