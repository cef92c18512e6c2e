//! The compiled evaluator: straight-line register code, run on one point or on a block of lanes.
//!
//! What depends only on parameters and steady states is computed once, when a [`Machine`] is made.

use std::collections::HashMap;
use std::sync::Arc;

use super::graph::{Expr, Graph, Node, Symbol};
use super::operators::{Binary, Unary, select};
use crate::simd::{LANES, Row, math, tuned};

/// The values of the symbols that are the same in every lane.
#[derive(Clone, Copy, Default)]
pub struct Constants<'a> {
    pub parameters: &'a [f64],
    pub steady: &'a [f64],
}

impl Constants<'_> {
    /// NaN for any other symbol, so that a missing input cannot pass for a number.
    pub fn value(&self, symbol: Symbol) -> f64 {
        match symbol {
            Symbol::Parameter(index) => self.parameters[index],
            Symbol::Steady(index) => self.steady[index],
            _ => f64::NAN,
        }
    }
}

type Register = u32;

#[derive(Clone, Copy, Debug)]
enum Operation {
    Number(f64),
    Constant(Symbol),
    Unary(Unary, Register),
    Binary(Binary, Register, Register),
    Select(Register, Register, Register),
}

#[derive(Debug)]
struct Code {
    /// Runs once per set of constants, on scalar registers.
    setup: Vec<(Register, Operation)>,
    /// Runs once per block. No instruction writes a register that it reads.
    body: Vec<(Register, Operation)>,
    outputs: Vec<Register>,
    /// Registers below this one are inputs, then results of `setup` that the body needs, then
    /// the body's own. Those above serve `setup` alone.
    block_registers: usize,
    registers: usize,
}

#[derive(Clone, Debug)]
pub struct Program(Arc<Code>);

impl Program {
    pub fn compile(graph: &mut Graph, inputs: &[Symbol], outputs: &[Expr]) -> Self {
        let outputs = graph.rewrite(outputs, &mut expand_small_power);
        let order = graph.reachable(&outputs);
        let mut register: HashMap<Expr, Register> = HashMap::new();
        for (position, &symbol) in inputs.iter().enumerate() {
            register.insert(graph.symbol(symbol), position as Register);
        }

        let mut varies: HashMap<Expr, bool> = HashMap::new();
        let mut last_use: HashMap<Expr, usize> = HashMap::new();
        for (position, &expr) in order.iter().enumerate() {
            let operands = || graph.node(expr).operands();
            let varying = register.contains_key(&expr) || operands().any(|a| varies[&a]);
            varies.insert(expr, varying);
            if varying {
                last_use.extend(operands().map(|a| (a, position)));
            }
        }
        last_use.extend(outputs.iter().map(|&output| (output, usize::MAX)));

        let mut count = inputs.len() as Register;
        let mut fresh = || {
            count += 1;
            count - 1
        };
        let uniform: Vec<Expr> = order.iter().copied().filter(|expr| !varies[expr]).collect();
        for &expr in uniform.iter().filter(|expr| last_use.contains_key(expr)) {
            register.insert(expr, fresh());
        }
        let mut body = Vec::new();
        let mut free = Vec::new();
        for (position, &expr) in order.iter().enumerate() {
            if !varies[&expr] || register.contains_key(&expr) {
                continue;
            }
            let target = free.pop().unwrap_or_else(&mut fresh);
            register.insert(expr, target);
            body.push((target, operation(graph.node(expr), &register)));
            for operand in graph.node(expr).operands() {
                let held = register[&operand];
                let reusable = varies[&operand] && held as usize >= inputs.len();
                if reusable && last_use[&operand] == position && !free.contains(&held) {
                    free.push(held);
                }
            }
        }
        let block_registers = fresh() as usize;
        let mut setup = Vec::new();
        for expr in uniform {
            let target = *register.entry(expr).or_insert_with(&mut fresh);
            setup.push((target, operation(graph.node(expr), &register)));
        }
        let outputs = outputs.iter().map(|output| register[output]).collect();
        Self(Arc::new(Code { setup, body, outputs, block_registers, registers: count as usize }))
    }

    fn prepared_registers(&self, constants: Constants) -> Vec<f64> {
        let mut registers = vec![0.0; self.0.registers];
        run_scalar(&self.0.setup, &mut registers, constants);
        registers
    }

    /// The outputs at one point.
    pub fn evaluate(&self, constants: Constants, inputs: &[f64]) -> Vec<f64> {
        let mut registers = self.prepared_registers(constants);
        registers[..inputs.len()].copy_from_slice(inputs);
        run_scalar(&self.0.body, &mut registers, constants);
        self.0.outputs.iter().map(|&output| registers[output as usize]).collect()
    }

    pub fn machine(&self, constants: Constants) -> Machine {
        let scalars = self.prepared_registers(constants);
        let registers = crate::simd::broadcast(&scalars[..self.0.block_registers]);
        Machine { code: Arc::clone(&self.0), registers }
    }
}

fn operation(node: Node, register: &HashMap<Expr, Register>) -> Operation {
    match node {
        Node::Number(bits) => Operation::Number(f64::from_bits(bits)),
        Node::Symbol(symbol) => Operation::Constant(symbol),
        Node::Unary(op, a) => Operation::Unary(op, register[&a]),
        Node::Binary(op, a, b) => Operation::Binary(op, register[&a], register[&b]),
        Node::Select(a, b, c) => Operation::Select(register[&a], register[&b], register[&c]),
    }
}

fn expand_small_power(graph: &mut Graph, _: Expr, node: Node) -> Option<Expr> {
    let Node::Binary(Binary::Power, base, exponent) = node else { return None };
    match graph.as_number(exponent)? {
        2.0 => Some(graph.mul(base, base)),
        3.0 => {
            let square = graph.mul(base, base);
            Some(graph.mul(square, base))
        }
        0.5 => Some(graph.unary(Unary::Sqrt, base)),
        -1.0 => {
            let one = graph.number(1.0);
            Some(graph.div(one, base))
        }
        _ => None,
    }
}

fn run_scalar(code: &[(Register, Operation)], registers: &mut [f64], constants: Constants) {
    for &(target, operation) in code {
        let get = |register: Register| registers[register as usize];
        registers[target as usize] = match operation {
            Operation::Number(value) => value,
            Operation::Constant(symbol) => constants.value(symbol),
            Operation::Unary(op, a) => op.apply(get(a)),
            Operation::Binary(op, a, b) => op.apply(get(a), get(b)),
            Operation::Select(a, b, c) => select(get(a), get(b), get(c)),
        };
    }
}

/// A program with its constants bound, and the registers to run it on a block.
#[derive(Clone)]
pub struct Machine {
    code: Arc<Code>,
    registers: Vec<Row>,
}

impl Machine {
    /// Inputs keep their values from one run to the next.
    #[inline(always)]
    pub fn input(&mut self, index: usize) -> &mut Row {
        &mut self.registers[index]
    }

    #[inline(always)]
    pub fn set_inputs(&mut self, first: usize, rows: &[Row]) {
        self.registers[first..first + rows.len()].copy_from_slice(rows);
    }

    #[inline(always)]
    pub fn output(&self, index: usize) -> &Row {
        &self.registers[self.code.outputs[index] as usize]
    }

    pub fn run(&mut self) {
        tuned!(for &(target, operation) in &self.code.body {
            let (below, rest) = self.registers.split_at_mut(target as usize);
            let (result, above) = rest.split_at_mut(1);
            let get = |register: Register| match register.checked_sub(target + 1) {
                None => &below[register as usize],
                Some(offset) => &above[offset as usize],
            };
            match operation {
                Operation::Unary(op, a) => run_unary(op, &mut result[0], get(a)),
                Operation::Binary(op, a, b) => run_binary(op, &mut result[0], get(a), get(b)),
                Operation::Select(a, b, c) => run_select(&mut result[0], get(a), get(b), get(c)),
                Operation::Number(_) | Operation::Constant(_) => {}
            }
        });
    }
}

macro_rules! each_lane {
    ($result:ident[$lane:ident] = $value:expr) => {
        for $lane in 0..LANES {
            $result[$lane] = $value;
        }
    };
}

#[inline(always)]
fn run_unary(op: Unary, result: &mut Row, a: &Row) {
    match op {
        Unary::Negate => each_lane!(result[i] = -a[i]),
        Unary::Exp => each_lane!(result[i] = math::exp(a[i])),
        Unary::Log => each_lane!(result[i] = math::ln(a[i])),
        Unary::Sqrt => each_lane!(result[i] = a[i].sqrt()),
        Unary::Abs => each_lane!(result[i] = a[i].abs()),
        rare => each_lane!(result[i] = rare.apply(a[i])),
    }
}

#[inline(always)]
fn run_binary(op: Binary, result: &mut Row, a: &Row, b: &Row) {
    match op {
        Binary::Add => each_lane!(result[i] = a[i] + b[i]),
        Binary::Subtract => each_lane!(result[i] = a[i] - b[i]),
        Binary::Multiply => each_lane!(result[i] = a[i] * b[i]),
        Binary::Divide => each_lane!(result[i] = a[i] / b[i]),
        Binary::Power => each_lane!(result[i] = math::pow(a[i], b[i])),
        Binary::Max => each_lane!(result[i] = Binary::Max.apply(a[i], b[i])),
        Binary::Min => each_lane!(result[i] = Binary::Min.apply(a[i], b[i])),
        Binary::Less => each_lane!(result[i] = Binary::Less.apply(a[i], b[i])),
        Binary::LessOrEqual => each_lane!(result[i] = Binary::LessOrEqual.apply(a[i], b[i])),
        Binary::Equal => each_lane!(result[i] = Binary::Equal.apply(a[i], b[i])),
    }
}

#[inline(always)]
fn run_select(result: &mut Row, condition: &Row, then: &Row, otherwise: &Row) {
    each_lane!(result[i] = select(condition[i], then[i], otherwise[i]));
}
