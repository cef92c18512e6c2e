//! Solution methods. Each ends in a [`rule::Rule`].

pub mod anderson;
pub mod audit;
pub mod bounded;
mod diagnosis;
mod doubling;
pub mod economy;
pub mod excursions;
pub mod first_order;
#[cfg(test)]
pub mod fixtures;
pub mod foresight;
pub mod global;
pub mod grid;
pub mod higher_order;
pub mod linearise;
pub mod occbin;
pub mod planner;
mod processes;
pub mod quadrature;
pub mod remarks;
pub mod rule;
mod rule_adjoint;
pub mod shocks;
pub mod state_space;
mod steady;
pub mod stepper;
mod tearing;
pub mod unit_roots;
pub mod units;
