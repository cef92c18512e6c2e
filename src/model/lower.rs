//! From syntax to the expression graph: names are resolved and functions are expanded.

use std::f64::consts::{FRAC_1_SQRT_2, LOG10_E, PI};

use super::graph::{Expr, Graph};
use super::lexer::{Mistake, Parsed};
use super::operators::{Binary, Unary};
use super::syntax::{Form, Infix, Syntax};

pub const MAX_SHIFT: i32 = 1000;
const MAX_NODES: usize = 2_000_000;
const MAX_SERIES_TERMS: usize = 100_000;

/// What the names in an expression mean.
pub trait Scope {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Option<Expr>;

    /// The valid names, for a suggestion.
    fn names(&self) -> Vec<String>;

    /// A function that only this scope has.
    fn call(&mut self, _: &mut Graph, _name: &str, _: &[Syntax]) -> Option<Parsed<Expr>> {
        None
    }
}

pub fn lower(syntax: &Syntax, graph: &mut Graph, scope: &mut dyn Scope) -> Parsed<Expr> {
    Lowering { graph, scope, counters: Vec::new(), series_terms: 0 }.lower(syntax)
}

const FUNCTIONS: &str = "exp log ln log10 sqrt cbrt abs sign sin cos tan asin acos atan sinh cosh \
    tanh asinh acosh atanh erf erfc max min normcdf normpdf logncdf ifelse series diff steady_state";

struct Lowering<'a> {
    graph: &'a mut Graph,
    scope: &'a mut dyn Scope,
    /// The counters of the enclosing `series` calls.
    counters: Vec<(String, i32)>,
    series_terms: usize,
}

impl Lowering<'_> {
    fn lower(&mut self, syntax: &Syntax) -> Parsed<Expr> {
        let offset = syntax.offset;
        if self.graph.size() > MAX_NODES {
            return Err(Mistake::new(offset, format!("more than {MAX_NODES} operations")));
        }
        match &syntax.form {
            Form::Number(value) => Ok(self.graph.number(*value)),
            Form::Name(name) => self
                .name(name)
                .ok_or_else(|| Mistake::unknown(offset, "name", name, self.scope.names())),
            Form::Call(name, arguments) => self.call(offset, name, arguments),
            Form::Negate(inner) => self.lower(inner).map(|inner| self.graph.neg(inner)),
            Form::Chain(first, rest) => {
                rest.iter().try_fold(self.lower(first)?, |left, (op, right)| {
                    self.lower(right).map(|right| infix(self.graph, *op, left, right))
                })
            }
        }
    }

    fn name(&mut self, name: &str) -> Option<Expr> {
        if let Some(&(_, value)) = self.counters.iter().rfind(|(counter, _)| counter == name) {
            return Some(self.graph.number(value.into()));
        }
        self.scope.resolve(self.graph, name).or_else(|| match &*name.to_ascii_lowercase() {
            "inf" => Some(self.graph.number(f64::INFINITY)),
            "nan" => Some(self.graph.number(f64::NAN)),
            _ => None,
        })
    }

    /// A literal, or a formula in `series` counters.
    fn whole_number(&mut self, syntax: &Syntax) -> Option<i32> {
        syntax.as_integer().or_else(|| {
            let expr = (!self.counters.is_empty()).then(|| self.lower(syntax).ok())??;
            self.graph
                .as_number(expr)
                .filter(|value| value.fract() == 0.0)
                .map(|value| value as i32)
        })
    }

    fn call(&mut self, offset: usize, name: &str, arguments: &[Syntax]) -> Parsed<Expr> {
        let named = self.name(name);
        if let (Some(expr), [argument]) = (named, arguments)
            && let Some(shift) = self.whole_number(argument)
        {
            if !(-MAX_SHIFT..=MAX_SHIFT).contains(&shift) {
                return Err(Mistake::new(offset, format!("a lead or lag beyond {MAX_SHIFT}")));
            }
            return Ok(self.graph.shifted(expr, shift));
        }
        if let Some(special) = self.scope.call(self.graph, name, arguments) {
            return special;
        }
        let lower_case = name.to_ascii_lowercase();
        if !FUNCTIONS.split(' ').any(|function| function == lower_case) {
            if named.is_some() {
                let message = format!("the lead or lag of `{name}` must be a whole number");
                return Err(Mistake::new(offset, message));
            }
            let known = FUNCTIONS.split(' ').map(String::from).chain(self.scope.names());
            return Err(Mistake::unknown(offset, "function or name", name, known));
        }
        if lower_case == "series" {
            return self.series(offset, arguments);
        }
        let arguments: Vec<Expr> =
            arguments.iter().map(|argument| self.lower(argument)).collect::<Parsed<_>>()?;
        function(self.graph, &lower_case, &arguments).ok_or_else(|| {
            Mistake::new(
                offset,
                format!("`{name}` cannot take these {} arguments", arguments.len()),
            )
        })
    }

    /// `series(i, first, last, term)` is the sum of `term` over the whole numbers `i`.
    fn series(&mut self, offset: usize, arguments: &[Syntax]) -> Parsed<Expr> {
        let usage = || Mistake::new(offset, "write `series(i, 1, 100, term)`, with whole numbers");
        let [Syntax { form: Form::Name(counter), .. }, first, last, term] = arguments else {
            return Err(usage());
        };
        let mut sum = self.graph.number(0.0);
        for value in first.as_integer().ok_or_else(usage)?..=last.as_integer().ok_or_else(usage)? {
            self.series_terms += 1;
            if self.series_terms > MAX_SERIES_TERMS {
                return Err(Mistake::new(offset, format!("more than {MAX_SERIES_TERMS} terms")));
            }
            self.counters.push((counter.to_string(), value));
            let term = self.lower(term)?;
            self.counters.pop();
            sum = self.graph.add(sum, term);
        }
        Ok(sum)
    }
}

fn infix(graph: &mut Graph, op: Infix, a: Expr, b: Expr) -> Expr {
    match op {
        Infix::Add => graph.add(a, b),
        Infix::Subtract => graph.sub(a, b),
        Infix::Multiply => graph.mul(a, b),
        Infix::Divide => graph.div(a, b),
        Infix::Power => graph.pow(a, b),
        Infix::Less => graph.binary(Binary::Less, a, b),
        Infix::LessOrEqual => graph.binary(Binary::LessOrEqual, a, b),
        Infix::Greater => graph.binary(Binary::Less, b, a),
        Infix::GreaterOrEqual => graph.binary(Binary::LessOrEqual, b, a),
        Infix::Equal => graph.binary(Binary::Equal, a, b),
        Infix::NotEqual => {
            let equal = graph.binary(Binary::Equal, a, b);
            graph.affine(1.0, -1.0, equal)
        }
        Infix::And | Infix::Or => {
            let (zero, one) = (graph.number(0.0), graph.number(1.0));
            let b = graph.select(b, one, zero);
            if op == Infix::And { graph.select(a, b, zero) } else { graph.select(a, one, b) }
        }
    }
}

fn function(graph: &mut Graph, name: &str, arguments: &[Expr]) -> Option<Expr> {
    Some(match (name, arguments) {
        ("max", &[a, b]) => graph.binary(Binary::Max, a, b),
        ("min", &[a, b]) => graph.binary(Binary::Min, a, b),
        ("ifelse", &[condition, then, otherwise]) => graph.select(condition, then, otherwise),
        ("normcdf" | "normpdf", &[x, mean, sd]) => {
            let centred = graph.sub(x, mean);
            let standard = graph.div(centred, sd);
            let value = function(graph, name, &[standard])?;
            if name == "normpdf" { graph.div(value, sd) } else { value }
        }
        ("logncdf", &[x, ref moments @ ..]) => {
            let (log, zero) = (graph.log(x), graph.number(0.0));
            let below = function(graph, "normcdf", &[&[log], moments].concat())?;
            let is_positive = graph.binary(Binary::Less, zero, x);
            graph.select(is_positive, below, zero)
        }
        ("normcdf", &[x]) => {
            let scaled = graph.scale(-FRAC_1_SQRT_2, x);
            let tail = graph.unary(Unary::Erfc, scaled);
            graph.scale(0.5, tail)
        }
        ("normpdf", &[x]) => {
            let square = graph.mul(x, x);
            let exponent = graph.affine(-0.5 * libm::log(2.0 * PI), -0.5, square);
            graph.exp(exponent)
        }
        ("log10", &[x]) => {
            let log = graph.log(x);
            graph.scale(LOG10_E, log)
        }
        ("sinh" | "cosh", &[x]) => {
            let minus_x = graph.neg(x);
            let (up, down) = (graph.exp(x), graph.exp(minus_x));
            let twice = if name == "sinh" { graph.sub(up, down) } else { graph.add(up, down) };
            graph.scale(0.5, twice)
        }
        ("diff", &[x]) => {
            let before = graph.shifted(x, -1);
            graph.sub(x, before)
        }
        (_, &[x]) => graph.unary(primitive(name)?, x),
        _ => return None,
    })
}

fn primitive(name: &str) -> Option<Unary> {
    Some(match name {
        "exp" => Unary::Exp,
        "log" | "ln" => Unary::Log,
        "sqrt" => Unary::Sqrt,
        "cbrt" => Unary::Cbrt,
        "abs" => Unary::Abs,
        "sign" => Unary::Sign,
        "sin" => Unary::Sin,
        "cos" => Unary::Cos,
        "tan" => Unary::Tan,
        "asin" => Unary::Asin,
        "acos" => Unary::Acos,
        "atan" => Unary::Atan,
        "tanh" => Unary::Tanh,
        "asinh" => Unary::Asinh,
        "acosh" => Unary::Acosh,
        "atanh" => Unary::Atanh,
        "erf" => Unary::Erf,
        "erfc" => Unary::Erfc,
        _ => return None,
    })
}
