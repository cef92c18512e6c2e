//! An expression as the text of a formula.

use super::Model;
use super::graph::{Expr, Node, Symbol};
use super::operators::{Binary, Unary};

impl Model {
    pub fn written(&self, expr: Expr) -> String {
        let dated = |name: &str, shift: i32| {
            if shift == 0 { name.to_owned() } else { format!("{name}({shift:+})") }
        };
        let operand = |expr: Expr| match self.graph.node(expr) {
            Node::Binary(Binary::Max | Binary::Min, ..) => self.written(expr),
            Node::Binary(..) | Node::Unary(Unary::Negate, _) => format!("({})", self.written(expr)),
            Node::Number(bits) if f64::from_bits(bits) < 0.0 => format!("({})", self.written(expr)),
            _ => self.written(expr),
        };
        match self.graph.node(expr) {
            Node::Number(bits) => f64::from_bits(bits).to_string(),
            Node::Symbol(Symbol::Variable(index, shift)) => dated(&self.variables[index], shift),
            Node::Symbol(Symbol::Shock(index, shift)) => dated(&self.shocks[index], shift),
            Node::Symbol(Symbol::Parameter(index)) => self.parameters[index].clone(),
            Node::Symbol(Symbol::Steady(index)) => {
                format!("steady_state({})", self.variables[index])
            }
            Node::Symbol(Symbol::Switch(index)) => self.constraints[index].name.clone(),
            Node::Symbol(Symbol::Slot(_)) => "nan".into(),
            Node::Unary(Unary::Negate, a) => format!("-{}", operand(a)),
            Node::Unary(op, a) => {
                format!("{}({})", format!("{op:?}").to_lowercase(), self.written(a))
            }
            Node::Select(test, a, b) => {
                format!("ifelse({}, {}, {})", self.written(test), self.written(a), self.written(b))
            }
            Node::Binary(op, a, b) => {
                let mark = match op {
                    Binary::Max | Binary::Min => {
                        return format!(
                            "{}({}, {})",
                            format!("{op:?}").to_lowercase(),
                            self.written(a),
                            self.written(b)
                        );
                    }
                    Binary::Add => " + ",
                    Binary::Subtract => " - ",
                    Binary::Multiply => "*",
                    Binary::Divide => "/",
                    Binary::Power => "^",
                    Binary::Less => " < ",
                    Binary::LessOrEqual => " <= ",
                    Binary::Equal => " == ",
                };
                [operand(a), operand(b)].join(mark)
            }
        }
    }
}
