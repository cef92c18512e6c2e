//! The compiled evaluator: straight-line register code, run on one point or on a block of lanes.
//!
//! What depends only on parameters and steady states is computed once, when a machine is made.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::graph::{Expr, Graph, Node, Symbol};
use super::operators::{Binary, Unary, select};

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

pub(super) type Register = u32;

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Number(f64),
    Constant(Symbol),
    Unary(Unary, Register),
    Binary(Binary, Register, Register),
    Select(Register, Register, Register),
    /// `a·b + c`, with the signs of the product and of `c`.
    MultiplyAdd([Register; 3], Signs),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Signs {
    Plus,
    MinusProduct,
    MinusAddend,
}

#[derive(Debug)]
pub(super) struct Code {
    /// Runs once per set of constants, on scalar registers.
    setup: Vec<(Register, Operation)>,
    /// Runs once per block. No instruction writes a register that it reads.
    pub body: Vec<(Register, Operation)>,
    pub outputs: Vec<Register>,
    /// For each input, whether an output depends on it.
    pub is_read: Vec<bool>,
    /// Registers below this one are inputs, then results of `setup` that the body needs, then
    /// the body's own. Those above serve `setup` alone.
    pub block_registers: usize,
    registers: usize,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub(super) code: Arc<Code>,
}

impl Program {
    pub fn compile(graph: &mut Graph, inputs: &[Symbol], outputs: &[Expr]) -> Self {
        let varying: HashSet<Symbol> = inputs.iter().copied().collect();
        let outputs =
            graph.rewrite(outputs, &mut |graph, _, node| cheaper_form(graph, node, &varying));
        let mut order = graph.reachable(&outputs);
        let fused = fusions(graph, &order, &outputs, &varying);
        let absorbed: HashSet<Expr> = fused.values().map(|fusion| fusion.product).collect();
        order.retain(|expr| !absorbed.contains(expr));
        let operands = |graph: &Graph, expr: Expr| match fused.get(&expr) {
            Some(fusion) => fusion.operands.to_vec(),
            None => graph.node(expr).operands().collect(),
        };
        let mut register: HashMap<Expr, Register> = HashMap::new();
        for (position, &symbol) in inputs.iter().enumerate() {
            register.insert(graph.symbol(symbol), position as Register);
        }

        let mut varies: HashMap<Expr, bool> = HashMap::new();
        let mut last_use: HashMap<Expr, usize> = HashMap::new();
        for (position, &expr) in order.iter().enumerate() {
            let operands = operands(graph, expr);
            let varying = register.contains_key(&expr) || operands.iter().any(|a| varies[a]);
            varies.insert(expr, varying);
            if varying {
                last_use.extend(operands.into_iter().map(|a| (a, position)));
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
            body.push((
                target,
                match fused.get(&expr) {
                    Some(fusion) => {
                        Operation::MultiplyAdd(fusion.operands.map(|a| register[&a]), fusion.signs)
                    }
                    None => operation(graph.node(expr), &register),
                },
            ));
            for operand in operands(graph, expr) {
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
        let is_read =
            inputs.iter().map(|&input| last_use.contains_key(&graph.symbol(input))).collect();
        Self {
            code: Arc::new(Code {
                setup,
                body,
                outputs,
                is_read,
                block_registers,
                registers: count as usize,
            }),
        }
    }

    pub(super) fn prepared_registers(&self, constants: Constants) -> Vec<f64> {
        let mut registers = vec![0.0; self.code.registers];
        run_scalar(&self.code.setup, &mut registers, constants);
        registers
    }

    /// The outputs at one point.
    pub fn evaluate(&self, constants: Constants, inputs: &[f64]) -> Vec<f64> {
        let mut registers = self.prepared_registers(constants);
        registers[..inputs.len()].copy_from_slice(inputs);
        run_scalar(&self.code.body, &mut registers, constants);
        self.code.outputs.iter().map(|&output| registers[output as usize]).collect()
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

/// A sum that takes in a product which nothing else uses.
struct Fusion {
    product: Expr,
    operands: [Expr; 3],
    signs: Signs,
}

fn fusions(
    graph: &Graph,
    order: &[Expr],
    outputs: &[Expr],
    inputs: &HashSet<Symbol>,
) -> HashMap<Expr, Fusion> {
    let (mut uses, mut varying) = (HashMap::<Expr, usize>::new(), HashSet::new());
    outputs.iter().for_each(|&output| *uses.entry(output).or_default() += 1);
    for &expr in order {
        let node = graph.node(expr);
        node.operands().for_each(|operand| *uses.entry(operand).or_default() += 1);
        if matches!(node, Node::Symbol(symbol) if inputs.contains(&symbol))
            || node.operands().any(|a| varying.contains(&a))
        {
            varying.insert(expr);
        }
    }
    let fuse = |product: Expr, addend: Expr, signs: Signs| match graph.node(product) {
        Node::Binary(Binary::Multiply, a, b)
            if uses[&product] == 1 && varying.contains(&product) =>
        {
            Some(Fusion { product, operands: [a, b, addend], signs })
        }
        _ => None,
    };
    let fusion = |expr: Expr| match graph.node(expr) {
        Node::Binary(Binary::Add, a, b) => {
            fuse(a, b, Signs::Plus).or_else(|| fuse(b, a, Signs::Plus))
        }
        Node::Binary(Binary::Subtract, a, b) => {
            fuse(a, b, Signs::MinusAddend).or_else(|| fuse(b, a, Signs::MinusProduct))
        }
        _ => None,
    };
    order.iter().filter_map(|&expr| Some((expr, fusion(expr)?))).collect()
}

/// Small powers become products, and a division by parameters becomes a multiplication.
fn cheaper_form(graph: &mut Graph, node: Node, inputs: &HashSet<Symbol>) -> Option<Expr> {
    if let Node::Binary(Binary::Divide, a, b) = node {
        let symbols = graph.symbols(&[b]);
        let is_uniform = !symbols.is_empty()
            && !inputs.is_empty()
            && symbols.iter().all(|symbol| !inputs.contains(symbol));
        let one = graph.number(1.0);
        let reciprocal = is_uniform.then(|| graph.div(one, b))?;
        return Some(graph.mul(a, reciprocal));
    }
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
            Operation::MultiplyAdd([a, b, c], Signs::Plus) => get(a) * get(b) + get(c),
            Operation::MultiplyAdd([a, b, c], Signs::MinusProduct) => get(c) - get(a) * get(b),
            Operation::MultiplyAdd([a, b, c], Signs::MinusAddend) => get(a) * get(b) - get(c),
        };
    }
}
