//! Seeded property tests of the parser, the derivatives and the compiled evaluator.

use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::formula::Formula;
use super::graph::{Graph, Symbol};
use super::program::{Constants, Program};
use super::scope::ModelScope;
use crate::error::Error;
use crate::simd::broadcast;

const FILES: [&str; 3] = [
    include_str!("../../tests/fixtures/dynare/sectors.mod"),
    include_str!("../../tests/fixtures/reference/irreversible.mod"),
    include_str!("../../tests/fixtures/dynare/labour.mod"),
];
const FRAGMENTS: &str = "; ( ) [ ] = , ' \" $ # @ @# @{ } /* % é \n end; model; var (-1) (+3) ^ - 1e999 ... \
    @#endif\n @#for if corr varobs estimated_params; steady_state( ,bind='x' 0 nan";

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Smooth formulas in `x` and `y`, wrapped so that they stay inside each function's domain.
fn smooth_formula() -> impl Strategy<Value = String> {
    const FORMS: &str = "A+B A-B A*B A/(2+B^2) (1.5+sin(A))^cos(B) -A exp(sin(A)) log(2+A^2) sqrt(1+A^2) \
        cbrt(1+A^2) tan(cos(A)) asin(cos(A)/2) acos(sin(A)/2) atan(A) tanh(A) erf(A) erfc(A) normcdf(A) \
        normpdf(A,B,2) sinh(sin(A)) cosh(cos(A)) log10(1+A^2) abs(-2-A^2) max(A,A-1) min(B+1,B) sin(A)^3 \
        asinh(A) acosh(2+A^2) atanh(sin(A)/2)";
    let forms: Vec<&str> = FORMS.split(' ').collect();
    proptest::sample::select(&["x", "y", "0.7"][..]).prop_map(String::from).prop_recursive(
        4,
        12,
        2,
        move |inner| {
            (proptest::sample::select(forms.clone()), inner.clone(), inner)
                .prop_map(|(form, a, b)| format!("({})", form.replace('A', &a).replace('B', &b)))
        },
    )
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_mutated_file_is_read_or_refused_with_its_place(
        file in 0..FILES.len(),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..12usize, any::<prop::sample::Index>()), 1..4),
    ) {
        let fragments: Vec<&str> = FRAGMENTS.split(' ').chain([""; 10]).collect();
        let mut letters: Vec<char> = FILES[file].chars().collect();
        for (position, removed, fragment) in edits {
            let start = position.index(letters.len());
            letters.splice(start..letters.len().min(start + removed), fragment.get(&fragments).chars());
        }
        let text: String = letters.into_iter().collect();
        let read_file = |path: &Path| match path.to_str() {
            Some("m.mod") => Ok(text.clone()),
            Some("sectors.inc") => Ok(include_str!("../../tests/fixtures/dynare/sectors.inc").to_owned()),
            _ => Err(Error::input("absent")),
        };
        match super::read(Path::new("m.mod"), &Default::default(), &read_file, &|_, _| Err(Error::input("not sought"))) {
            Ok(read) => prop_assert_eq!(read.model.equations.len(), read.model.variables.len()),
            Err(error) => prop_assert!(error.place.is_some() && error.exit_code() == 2),
        }
    }

    #[test]
    fn derivatives_match_differences_and_evaluators_agree(text in smooth_formula(), x in -1.0..1.0f64, y in -1.0..1.0f64) {
        let mut graph = Graph::default();
        let variables = ["x", "y"].map(String::from);
        let mut scope = ModelScope { variables: &variables, shocks: &[], parameters: &[], locals: &[] };
        let value = Formula(text).lower(&mut graph, &mut scope).unwrap();
        let inputs = [Symbol::Variable(0, 0), Symbol::Variable(1, 0)];
        let slope = graph.derivative(value, inputs[0]);
        let backwards = graph.adjoints(value).get(&graph.symbol(inputs[0])).copied();
        let plain = |expr, x: f64| graph.evaluate(expr, |symbol| if symbol == inputs[0] { x } else { y });
        let expected = [plain(value, x), plain(slope, x)];
        let difference = (plain(value, x + 1e-6) - plain(value, x - 1e-6)) / 2e-6;
        prop_assert!((expected[1] - difference).abs() < 1e-7 * (1.0 + difference.abs()));
        prop_assert!((backwards.map_or(0.0, |own| plain(own, x)) - expected[1]).abs() < 1e-11 * (1.0 + difference.abs()));

        let program = Program::compile(&mut graph, &inputs, &[value, slope]);
        let mut machine = program.machine(Constants::default());
        machine.set_inputs(0, &broadcast(&[x, y]));
        machine.run();
        for (output, scalar) in program.evaluate(Constants::default(), &[x, y]).into_iter().enumerate() {
            prop_assert!((scalar - expected[output]).abs() < 1e-12 && (machine.output(output)[7] - scalar).abs() < 1e-12);
        }
    }
}
