//! The evaluation of macro expressions, within a budget.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::expression::{Loop, Term};
use super::functions;
use super::value::Value;
use crate::error::{Error, Result, require};

/// One unit is an operation, a line, a list element, or 16 bytes of text.
const BUDGET: usize = 2_000_000;
const MAX_DEPTH: usize = 200;

type Names = HashMap<String, Value>;

#[derive(Default)]
pub struct Environment {
    pub values: Names,
    pub functions: HashMap<String, Rc<(Vec<String>, Term)>>,
    /// The names that were asked for.
    pub used: HashSet<String>,
    /// The arguments of the function being evaluated. It cannot see those of its caller.
    arguments: Option<Names>,
    spent: usize,
    depth: usize,
}

impl Environment {
    pub fn spend(&mut self, units: usize) -> Result<()> {
        self.spent = self.spent.saturating_add(units);
        require!(self.spent <= BUDGET, "macro expansion takes more than {BUDGET} steps");
        Ok(())
    }

    fn lookup(&mut self, name: &str) -> Option<&Value> {
        if !self.used.contains(name) {
            self.used.insert(name.to_owned());
        }
        self.arguments.as_ref().and_then(|own| own.get(name)).or(self.values.get(name))
    }

    pub fn defines(&mut self, name: &str) -> bool {
        self.lookup(name).is_some() || self.functions.contains_key(name)
    }

    pub fn holds(&mut self, term: &Term) -> Result<bool> {
        self.evaluate(term)?.holds()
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

    fn evaluate_form(&mut self, term: &Term) -> Result<Value> {
        let built = match term {
            Term::Number(value) => Value::Number(*value),
            Term::Text(text) => Value::Text(text.as_str().into()),
            Term::Name(name) => return self.named(name),
            Term::Call(name, arguments) => return self.call(name, arguments),
            Term::Array(terms) => Value::Array(self.evaluate_all(terms)?.into()),
            Term::Tuple(terms) => Value::Tuple(self.evaluate_all(terms)?.into()),
            Term::Cast(cast, inner) => self.evaluate(inner)?.cast(*cast)?,
            Term::Index(whole, positions) if positions.is_empty() => self.evaluate(whole)?,
            Term::Index(whole, positions) => {
                self.evaluate(whole)?.index(&self.evaluate_all(positions)?)?
            }
            Term::Not(inner) => Value::Truth(!self.holds(inner)?),
            Term::Negate(inner) => Value::Number(-self.evaluate(inner)?.number()?),
            Term::Chain(first, rest) => {
                let first = self.evaluate(first)?;
                return rest
                    .iter()
                    .try_fold(first, |left, (op, right)| self.chain(&left, op, right));
            }
            Term::Range(ends) => return self.range(ends),
            Term::Comprehension(element, header) => {
                let mut items = Vec::new();
                for item in self.items(header)?.iter() {
                    if self.enter(header, item)? {
                        items.push(self.evaluate(element)?);
                    }
                }
                Value::Array(items.into())
            }
        };
        self.spend(built.weight() - 1).map(|()| built)
    }

    fn named(&mut self, name: &str) -> Result<Value> {
        if let Some(value) = self.lookup(name) {
            return Ok(value.clone());
        }
        Ok(match name.to_ascii_lowercase().as_str() {
            "true" => Value::Truth(true),
            "false" => Value::Truth(false),
            "inf" => Value::Number(f64::INFINITY),
            "nan" => Value::Number(f64::NAN),
            _ => {
                let mut known: Vec<&String> = self.values.keys().collect();
                known.sort();
                return Err(Error::unknown("macro variable", name, known));
            }
        })
    }

    pub fn items(&mut self, header: &Loop) -> Result<Rc<[Value]>> {
        match self.evaluate(&header.items)? {
            Value::Array(items) | Value::Tuple(items) => Ok(items),
            other => Err(Error::input(format!("a loop needs an array, not `{other}`"))),
        }
    }

    /// Binds the loop's names to an item, and says whether its condition holds.
    pub fn enter(&mut self, header: &Loop, item: &Value) -> Result<bool> {
        self.spend(1)?;
        let parts = match item {
            Value::Tuple(parts) | Value::Array(parts) if header.names.len() > 1 => parts,
            _ => std::slice::from_ref(item),
        };
        require!(parts.len() == header.names.len(), "`{item}` does not fit the loop's names");
        let scope = self.arguments.as_mut().unwrap_or(&mut self.values);
        scope.extend(header.names.iter().cloned().zip(parts.iter().cloned()));
        header.condition.as_ref().map_or(Ok(true), |condition| self.holds(condition))
    }

    /// The steps add up as they do in Dynare, so rounding leaves 0.3 out of `0:0.1:0.3`.
    fn range(&mut self, ends: &[Term]) -> Result<Value> {
        let (mut next, step, last) = match &self.evaluate_all(ends)?[..] {
            [first, last] => (first.number()?, 1.0, last.number()?),
            [first, step, last] => (first.number()?, step.number()?, last.number()?),
            _ => return Err(Error::input("a range is `first:last` or `first:step:last`")),
        };
        let mut items = Vec::new();
        while (step > 0.0 && next <= last) || (step < 0.0 && next >= last) {
            self.spend(1)?;
            items.push(Value::Number(next));
            next += step;
        }
        Ok(Value::Array(items.into()))
    }

    fn chain(&mut self, left: &Value, op: &str, right: &Term) -> Result<Value> {
        match op {
            "&&" => Ok(Value::Truth(left.holds()? && self.holds(right)?)),
            "||" => Ok(Value::Truth(left.holds()? || self.holds(right)?)),
            _ => self.evaluate(right).and_then(|right| self.infix(left, op, &right)),
        }
    }

    fn infix(&mut self, left: &Value, op: &str, right: &Value) -> Result<Value> {
        let (own, other) = (left.weight(), right.weight());
        match (op, left, right) {
            ("^", Value::Array(_), &Value::Number(power)) if power.fract() == 0.0 => {
                return (1..power as usize)
                    .try_fold(left.clone(), |product, _| self.infix(&product, "*", left));
            }
            ("-" | "*" | "&" | "|", Value::Array(_), _) => self.spend(1 + own * other / 4)?,
            _ => self.spend(own + other)?,
        }
        left.infix(op, right)
    }

    fn call(&mut self, name: &str, arguments: &[Term]) -> Result<Value> {
        if let (true, [Term::Name(other)]) = (name.eq_ignore_ascii_case("defined"), arguments) {
            return Ok(Value::Truth(self.defines(other)));
        }
        let arguments = self.evaluate_all(arguments)?;
        let Some(function) = self.functions.get(name).cloned() else {
            self.spend(arguments.iter().map(Value::weight).sum())?;
            return functions::call(name, &arguments);
        };
        let (names, body) = &*function;
        require!(names.len() == arguments.len(), "`{name}` takes {} arguments", names.len());
        let callers = self.arguments.replace(names.iter().cloned().zip(arguments).collect());
        let value = self.evaluate(body);
        self.arguments = callers;
        value
    }
}
