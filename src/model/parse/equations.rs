//! The blocks that hold symbolic expressions: `model`, `steady_state_model` and
//! `occbin_constraints`.

use super::{Declared, Reader};
use crate::model::Constraint;
use crate::model::graph::{Expr, Node, Symbol};
use crate::model::lexer::{Mistake, Parsed};
use crate::model::lower::lower;
use crate::model::operators::Binary;
use crate::model::scope::ModelScope;
use crate::model::syntax::{Form, Infix, Syntax};

type Locals = Vec<(String, Expr)>;

#[derive(Default)]
pub struct Draft {
    pub written: Vec<Written>,
    pub predetermined: Vec<usize>,
    /// The assignments of `steady_state_model`, with earlier ones substituted into later ones.
    pub steady: Option<Locals>,
    pub constraint_offsets: Vec<usize>,
    /// Reported last, since an optimal-policy file does this rightly and is refused for that.
    pub deferred: Option<Mistake>,
    locals: Locals,
}

/// An equation as the file has it, before versions are paired up.
#[derive(Clone)]
pub struct Written {
    pub offset: usize,
    pub name: Option<String>,
    pub left: Expr,
    pub right: Expr,
    pub bind: Vec<String>,
    pub relax: Vec<String>,
    pub role: Role,
    /// From an `mcp` tag: `min` or `max`, and the variable less its lower or upper bound.
    pub bounds: Vec<(Binary, Expr)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Both,
    StaticOnly,
    DynamicOnly,
}

impl Reader<'_> {
    fn expression(&mut self, locals: &[(String, Expr)]) -> Parsed<Expr> {
        let syntax = Syntax::read(&mut self.lexer)?;
        self.lowered(&syntax, locals)
    }

    fn lowered(&mut self, syntax: &Syntax, locals: &[(String, Expr)]) -> Parsed<Expr> {
        let model = &mut self.model;
        let (variables, shocks, parameters) = (&model.variables, &model.shocks, &model.parameters);
        lower(syntax, &mut model.graph, &mut ModelScope { variables, shocks, parameters, locals })
    }

    pub(super) fn model_block(&mut self) -> Parsed<()> {
        self.model.place.get_or_insert(self.source.place(self.lexer.offset()));
        self.script.is_linear |= self.open_block("model")?.has("linear");
        let mut locals = std::mem::take(&mut self.equations.locals);
        while self.block_continues()? {
            if self.lexer.eat("#") {
                let (offset, name) = (self.lexer.offset(), self.lexer.name()?);
                if self.declared(name).is_some() {
                    return Err(Mistake::new(offset, format!("`{name}` is declared twice")));
                }
                self.lexer.expect("=")?;
                locals.push((name.to_owned(), self.expression(&locals)?));
            } else {
                let equation = self.equation(&locals)?;
                self.equations.written.push(equation);
            }
            self.lexer.expect(";")?;
        }
        self.equations.locals = locals;
        Ok(())
    }

    fn equation(&mut self, locals: &Locals) -> Parsed<Written> {
        let tags = self.tags("[", "]")?;
        let offset = self.lexer.offset();
        let left = self.expression(locals)?;
        let right = if self.lexer.eat("=") {
            self.expression(locals)?
        } else {
            self.model.graph.number(0.0)
        };
        let listed = |key: &str| -> Vec<String> {
            let names = tags.get(key).into_iter().flat_map(|list| list.split(','));
            names.map(|name| name.trim().to_owned()).collect()
        };
        let role = match (tags.contains_key("static"), tags.contains_key("dynamic")) {
            (true, _) => Role::StaticOnly,
            (_, true) => Role::DynamicOnly,
            _ => Role::Both,
        };
        let bounds = tags.get("mcp").map(|text| {
            self.bounds(text, locals)
                .map_err(|mistake| Mistake::new(offset, format!("in `mcp`: {}", mistake.message)))
        });
        let name = tags.get("name").map(|name| name.to_string());
        Ok(Written {
            offset,
            name,
            left,
            right,
            bind: listed("bind"),
            relax: listed("relax"),
            bounds: bounds.transpose()?.unwrap_or_default(),
            role,
        })
    }

    /// `x > low`, `x < high` or `low < x < high`.
    fn bounds(&mut self, text: &str, locals: &Locals) -> Parsed<Vec<(Binary, Expr)>> {
        let wrong = || Mistake::new(0, "expected a bound on a variable, like `r > 0`");
        let Form::Chain(first, rest) = Syntax::parse(text)?.form else { return Err(wrong()) };
        let (mut left, mut bounds) = (self.lowered(&first, locals)?, Vec::new());
        for (op, syntax) in &rest {
            let right = self.lowered(syntax, locals)?;
            let is_variable =
                |expr| matches!(self.model.graph.node(expr), Node::Symbol(Symbol::Variable(_, 0)));
            let is_rising = match op {
                Infix::Less | Infix::LessOrEqual => true,
                Infix::Greater | Infix::GreaterOrEqual => false,
                _ => return Err(wrong()),
            };
            let (variable, bound, is_upper) = match (is_variable(left), is_variable(right)) {
                (true, _) => (left, right, is_rising),
                (_, true) => (right, left, !is_rising),
                _ => return Err(wrong()),
            };
            bounds.push((
                if is_upper { Binary::Max } else { Binary::Min },
                self.model.graph.sub(variable, bound),
            ));
            left = right;
        }
        Ok(bounds)
    }

    /// With values from MATLAB at hand, a block that calls it is not needed.
    pub(super) fn steady_state_block(&mut self) -> Parsed<()> {
        let start = self.lexer;
        match self.steady_state_lines() {
            Err(mistake)
                if self.request.frozen.is_some() && mistake.message.contains("external") =>
            {
                (self.lexer, self.matlab.finds_steady_state) = (start, true);
                self.skip_statement().and_then(|()| self.skip_block_body())
            }
            other => other,
        }
    }

    fn steady_state_lines(&mut self) -> Parsed<()> {
        self.open_block("steady_state_model")?;
        let mut assigned = self.equations.steady.take().unwrap_or_default();
        while self.block_continues()? {
            let offset = self.lexer.offset();
            if self.lexer.is_at("[") {
                return Err(Mistake::unsupported(offset, "an external steady-state function"));
            }
            let name = self.lexer.name()?;
            if let Some(Declared::Shock(_)) = self.declared(name) {
                return Err(Mistake::new(
                    offset,
                    format!("`{name}` is a shock; set it in `initval`"),
                ));
            }
            self.lexer.expect("=")?;
            let value = self.expression(&assigned).map_err(|mistake| {
                match mistake.message.strip_prefix("unknown function or name ") {
                    Some(name) => Mistake::unsupported(
                        offset,
                        format!("the external function {}", name.split(';').next().unwrap_or(name)),
                    ),
                    None => mistake,
                }
            })?;
            for symbol in self.model.graph.symbols(&[value]) {
                if let Symbol::Variable(index, _) | Symbol::Steady(index) = symbol {
                    let early = &self.model.variables[index];
                    let mistake =
                        Mistake::new(offset, format!("`{early}` is used before it is set"));
                    self.equations.deferred.get_or_insert(mistake);
                }
            }
            assigned.push((name.to_owned(), value));
            self.lexer.expect(";")?;
        }
        self.equations.steady = Some(assigned);
        Ok(())
    }

    pub(super) fn constraints_block(&mut self) -> Parsed<()> {
        self.open_block("occbin_constraints")?;
        self.script.has_occbin = true;
        while self.block_continues()? {
            self.equations.constraint_offsets.push(self.lexer.offset());
            self.lexer.expect("name")?;
            let name = self.lexer.quoted()?.to_owned();
            self.lexer.expect(";")?;
            self.lexer.expect("bind")?;
            let bind = self.inequality()?;
            let is_relax_stated = self.lexer.eat("relax");
            let relax =
                if is_relax_stated { self.inequality()? } else { self.model.graph.neg(bind) };
            while self.lexer.eat("error_bind") || self.lexer.eat("error_relax") {
                Syntax::read(&mut self.lexer)?;
                self.lexer.expect(";")?;
            }
            self.model.constraints.push(Constraint { name, bind, relax, is_relax_stated });
        }
        Ok(())
    }

    /// An expression that is positive where the inequality holds.
    fn inequality(&mut self) -> Parsed<Expr> {
        let offset = self.lexer.offset();
        let condition = self.expression(&[])?;
        self.lexer.expect(";")?;
        let graph = &mut self.model.graph;
        let is_dated =
            |symbol: &Symbol| !matches!(symbol, Symbol::Variable(_, 0)) && symbol.shift().is_some();
        match graph.node(condition) {
            _ if graph.symbols(&[condition]).iter().any(is_dated) => Err(Mistake::new(
                offset,
                "a constraint's condition cannot hold leads, lags or shocks",
            )),
            Node::Binary(Binary::Less | Binary::LessOrEqual, low, high) => Ok(graph.sub(high, low)),
            _ => {
                Err(Mistake::new(offset, "expected an inequality between variables, like `r < 0`"))
            }
        }
    }
}
