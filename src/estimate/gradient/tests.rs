//! The gradient against central differences.

use std::path::Path;

use crate::estimate::filter::{Filter, Likelihood, Observations};
use crate::model::estimated::{Estimand, Estimated};
use crate::model::settings::Start;
use crate::model::{Calibration, Model};
use crate::random::Seed;
use crate::solve::economy::{self, Economy};
use crate::solve::first_order::FirstOrder;
use crate::solve::rule::{Method, Rule};
use crate::{files, walk};

#[derive(Clone, Copy, Debug)]
struct Sample {
    periods: usize,
    has_gaps: bool,
    has_noise: bool,
    start: Start,
}

/// Between them they take each short cut of the filter, and none.
const SAMPLES: [Sample; 5] = [
    Sample { periods: 37, has_gaps: false, has_noise: false, start: Start::Stationary },
    Sample { periods: 37, has_gaps: true, has_noise: false, start: Start::Wide },
    Sample { periods: 12, has_gaps: true, has_noise: true, start: Start::Stationary },
    Sample { periods: 300, has_gaps: false, has_noise: true, start: Start::Stationary },
    Sample { periods: 40, has_gaps: false, has_noise: true, start: Start::Wide },
];

/// The variables that the shocks move most, each unlike those before it.
fn observables(economy: &Economy, rule: &FirstOrder) -> Vec<usize> {
    let mut impact = &rule.impact * economy.shock_loading().unwrap();
    let (mut observed, largest) = (Vec::new(), impact.amax());
    loop {
        let size = |&row: &usize| impact.row(row).norm();
        let row = (0..economy.model().declared).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap();
        if size(&row) <= 1e-4 * largest {
            return observed;
        }
        observed.push(row);
        let direction = impact.row(row).normalize();
        impact -= &impact * direction.transpose() * direction;
    }
}

/// Estimates everything in the model that can be, on a simulated sample. Also gives the true values.
fn everything(
    model: &Model,
    given: &Calibration,
    sample: Sample,
) -> Option<(Likelihood, Vec<f64>)> {
    let economy = Economy::new(model.clone(), given.clone()).ok()?;
    let rule = FirstOrder::solve(&economy).ok()?;
    let impact = &rule.impact * economy.shock_loading().ok()?;
    let mut model = model.clone();
    if model.observed.is_empty() {
        model.observed = observables(&economy, &rule);
    }
    let is_free = |&index: &usize| {
        model.steady.derived_parameters.iter().all(|&(derived, _)| derived != index)
            && given.parameters[index].is_finite()
    };
    let moving: Vec<usize> = (0..model.shocks.len()).filter(|&i| given.shock_sd[i] > 0.0).collect();
    let mut lines: Vec<(Estimand, f64)> = (0..model.parameters.len())
        .filter(is_free)
        .map(|index| (Estimand::Parameter(index), given.parameters[index]))
        .chain(moving.iter().map(|&index| (Estimand::ShockSd(index), given.shock_sd[index])))
        .collect();
    if let [.., a, b] = moving[..] {
        lines.push((Estimand::ShockCorrelation(a, b), 0.1));
    }
    let noise = |variable: usize| 0.3 * impact.row(variable).norm() * f64::from(sample.has_noise);
    if sample.has_noise {
        lines.extend(
            model
                .observed
                .iter()
                .map(|&variable| (Estimand::MeasurementSd(variable), noise(variable))),
        );
    }
    let line = |&(estimand, _): &(Estimand, f64)| Estimated {
        name: format!("{estimand:?}"),
        estimand,
        initial: None,
        bounds: [None; 2],
        prior: None,
    };
    model.estimated = lines.iter().map(line).collect();

    let mut stream = Seed::root(1).stream(0);
    let mut deviations = crate::linalg::Vector::zeros(impact.nrows());
    let mut values = Vec::new();
    for period in 0..sample.periods {
        let shocks = crate::linalg::Vector::from_fn(impact.ncols(), |_, _| stream.normal());
        deviations = &rule.transition * deviations.select_rows(&rule.states) + &impact * shocks;
        let observe = |(position, &variable): (usize, &usize)| {
            let is_missing = sample.has_gaps && period < 9 && (period + position) % 4 == 1;
            let value =
                economy.steady[variable] + deviations[variable] + noise(variable) * stream.normal();
            if is_missing { f64::NAN } else { value }
        };
        values.push(model.observed.iter().enumerate().map(observe).collect());
    }
    let likelihood = Likelihood {
        rule: Rule {
            economy: Economy::new(model, given.clone()).ok()?,
            method: Method::Linear(rule),
        },
        data: Observations { values, presample: 2, ..Observations::default() },
        filter: Filter::Kalman,
        has_measurement_error: sample.has_noise,
        start: sample.start,
    };
    Some((likelihood, lines.into_iter().map(|(_, value)| value).collect()))
}

/// The number of slopes that were compared. A parameter that cannot move both ways is passed over.
fn compare(name: &str, model: &Model, given: &Calibration) -> usize {
    let mut compared = 0;
    for sample in SAMPLES {
        let Some((likelihood, values)) = everything(model, given, sample) else { continue };
        let Ok((level, Some(gradient))) = likelihood.with_gradient(&values) else { continue };
        for (index, &slope) in gradient.iter().enumerate() {
            let size = if values[index] == 0.0 { 1e-2 } else { values[index].abs() };
            let difference = |share: f64| {
                let at = |step: f64| {
                    let mut moved = values.clone();
                    moved[index] += step;
                    likelihood.with_gradient(&moved).ok().map(|(level, _)| level)
                };
                Some((at(share * size)? - at(-share * size)?) / (2.0 * share * size))
            };
            // No one step suits every parameter.
            let differences: Vec<f64> =
                [1e-4, 1e-6, 1e-8].into_iter().flat_map(difference).collect();
            let tolerance = 1e-5 * slope.abs() + 1e-6 * level.abs() / size;
            assert!(
                differences.is_empty()
                    || differences.iter().any(|difference| (difference - slope).abs() <= tolerance),
                "{name}, {sample:?}, {}: {slope} against {differences:?}",
                likelihood.rule.economy.model().estimated[index].name
            );
            compared += usize::from(!differences.is_empty());
        }
    }
    compared
}

#[test]
fn it_equals_differences_on_every_model_that_we_ship_or_test() {
    let mut without = Vec::new();
    for folder in ["experiments", "tests/fixtures", "docs", "templates"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        let paths = walk::files_under(&folder, &[]).unwrap();
        for path in paths.iter().filter(|path| path.extension().is_some_and(|end| end == "mod")) {
            let name = path.file_name().unwrap().to_string_lossy().into_owned();
            let file = economy::read(path, &Default::default(), &files::read_text);
            if file.map_or(0, |file| compare(&name, &file.model, &file.calibration)) == 0 {
                without.push(name);
            }
        }
    }
    // In turn: no stable first-order rule, no random shock, a value from MATLAB, and no steady state.
    assert_eq!(without, ["overborrowing.mod", "bound.mod", "external.mod", "growing.mod"]);
}

#[test]
fn it_follows_logs_long_leads_derived_parameters_and_stated_covariances() {
    let text = "var k c a b; varexo e u w; parameters alpha beta rho target scale;
        alpha = 0.3; beta = 0.96; rho = 0.8; target = 2; scale = 1;
        model;
        1/c = beta*alpha*scale*a(+1)*k^(alpha - 1)/c(+1);
        c + k = scale*a*k(-1)^alpha;
        log(a) = rho*log(a(-1)) - 0.1*log(a(-3)) + e + 0.5*u(-1);
        b = target*c(+2)/steady_state(k) + 0.3*b(-2) + u + exp(w) - 1;
        end;
        shocks; var e; stderr 0.01; var u; stderr 0.02; var w; stderr 0.01; var e, u = 0.00008; end;
        varobs c b;";
    let found = "initval; k = 0.2; c = 0.4; a = 1; b = 6; end;";
    let stated = "steady_state_model; k = target; scale = k^(1 - alpha)/(alpha*beta); a = 1;
        c = scale*k^alpha - k; b = target*c/k/0.7; end;";
    for steady in [found, stated] {
        let read = |_: &Path| Ok(format!("{text}{steady}"));
        let file = economy::read(Path::new("m.mod"), &Default::default(), &read).unwrap();
        for model in [file.model.clone(), file.model.in_logs()] {
            assert!(compare(steady, &model, &file.calibration) >= 8 * SAMPLES.len());
        }
    }
}

#[test]
fn periods_can_be_weighed() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("experiments/models/bank_zlb.mod");
    let file = economy::read(&path, &Default::default(), &files::read_text).unwrap();
    let weights = |densities: &[f64]| -> Vec<f64> {
        (0..densities.len()).map(|period| 0.5 + libm::sin(period as f64)).collect()
    };
    for sample in SAMPLES.into_iter().filter(|sample| sample.has_noise) {
        let (likelihood, values) = everything(&file.model, &file.calibration, sample).unwrap();
        let weighted = |values: &[f64]| {
            let (filtered, gradient) =
                likelihood.with_weighted_gradient(values, Some(&weights)).unwrap();
            let densities = filtered.counted();
            assert_eq!(densities.len(), sample.periods - likelihood.data.presample);
            let sum: f64 = densities.iter().zip(weights(densities)).map(|(x, w)| x * w).sum();
            (sum, gradient.unwrap())
        };
        let (level, gradient) = weighted(&values);
        for (index, slope) in gradient.into_iter().enumerate() {
            let size = if values[index] == 0.0 { 1e-2 } else { values[index].abs() };
            let [up, down] = [1e-7, -1e-7].map(|share| {
                let mut moved = values.clone();
                moved[index] += share * size;
                weighted(&moved).0
            });
            let difference = (up - down) / (2e-7 * size);
            let tolerance = 1e-4 * slope.abs() + 1e-5 * level.abs() / size;
            assert!((difference - slope).abs() < tolerance, "{index}: {slope}, {difference}");
        }
    }
}
