//! Runs a compiled program on a block of lanes.

use std::sync::Arc;

use super::operators::{Binary, Unary, select};
use super::program::{Code, Constants, Operation, Program, Register, Signs};
use crate::simd::{LANES, Row, broadcast, math, tuned};

/// A program with its constants bound, and the registers to run it on a block.
#[derive(Clone)]
pub struct Machine {
    code: Arc<Code>,
    registers: Vec<Row>,
}

impl Program {
    pub fn machine(&self, constants: Constants) -> Machine {
        let scalars = self.prepared_registers(constants);
        let registers = broadcast(&scalars[..self.code.block_registers]);
        Machine { code: Arc::clone(&self.code), registers }
    }
}

impl Machine {
    /// Inputs keep their values from one run to the next.
    #[inline(always)]
    pub fn input(&mut self, index: usize) -> &mut Row {
        &mut self.registers[index]
    }

    /// The first `count` inputs, to be written in place.
    pub fn inputs(&mut self, count: usize) -> &mut [Row] {
        &mut self.registers[..count]
    }

    /// Skips the inputs that no output depends on.
    #[inline(always)]
    pub fn set_inputs(&mut self, first: usize, rows: &[Row]) {
        for (input, row) in (first..).zip(rows) {
            if self.code.is_read[input] {
                self.registers[input] = *row;
            }
        }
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
                Operation::MultiplyAdd([a, b, c], signs) => {
                    run_multiply_add(&mut result[0], get(a), get(b), get(c), signs)
                }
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

#[inline(always)]
fn run_multiply_add(result: &mut Row, a: &Row, b: &Row, c: &Row, signs: Signs) {
    match signs {
        Signs::Plus => each_lane!(result[i] = a[i].mul_add(b[i], c[i])),
        Signs::MinusProduct => each_lane!(result[i] = (-a[i]).mul_add(b[i], c[i])),
        Signs::MinusAddend => each_lane!(result[i] = a[i].mul_add(b[i], -c[i])),
    }
}
