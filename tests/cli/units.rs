//! The same economy in other units, and in another order, gives the same answers.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::harness::{Project, assert_near, columns, number};

const NAMES: [&str; 6] = ["C", "K", "Y", "L", "A", "R"];
const GUESSES: [f64; 6] = [2.0, 25.0, 3.0, 0.25, 1.0, 0.01];
const EQUATIONS: [(&str, &str); 6] = [
    ("<L0>", "0.99*<L+>*(0.33*<Y+>/<K0> + 0.975)"),
    ("<L0>", "<C0>^(-2)"),
    ("<Y0>", "<A0>*<K->^0.33"),
    ("<K0> + <C0>", "<Y0> + 0.975*<K->"),
    ("log(<A0>)", "0.9*log(<A->) + e"),
    ("<R0>", "max(0.33*<Y0>/<K-> - 0.025, 0.0095)"),
];

/// Each variable is multiplied by its unit, and each equation by a factor.
fn project(units: [f64; 6], factors: [f64; 6], order: [usize; 6], rows: [usize; 6]) -> Project {
    let side = |text: &str| {
        let dated = NAMES.iter().zip(units).flat_map(|(name, unit)| {
            [("0", ""), ("+", "(+1)"), ("-", "(-1)")]
                .map(|(mark, date)| (format!("<{name}{mark}>"), format!("({name}{date}/{unit:e})")))
        });
        dated.fold(text.to_owned(), |text, (old, new)| text.replace(&old, &new))
    };
    let equations = rows.map(|row| {
        format!(
            "{0:e}*({1}) = {0:e}*({2});",
            factors[row],
            side(EQUATIONS[row].0),
            side(EQUATIONS[row].1)
        )
    });
    let model = format!(
        "var {}; varexo e; model; {} end; initval; {} end; shocks; var e; stderr 0.01; end; varobs Y;",
        order.map(|i| NAMES[i]).join(" "),
        equations.join("\n"),
        order.map(|i| format!("{} = {:e};", NAMES[i], GUESSES[i] * units[i])).join(" ")
    );
    let data = [3.0, 3.05, 3.02, 2.98]
        .iter()
        .fold("Y\n".to_owned(), |text, y| format!("{text}{:e}\n", y * units[2]));
    Project::new(&[("m.mod", &model), ("d.csv", &data), ("s.csv", "e\n-0.05\n0.01\n0\n0.04\n")])
}

/// In the first units.
fn answers(project: &Project, units: [f64; 6]) -> Vec<f64> {
    let solution = project.run("solve m.mod --order 2 --json").json();
    let path =
        columns(&project.run("simulate m.mod --method occbin --shocks s.csv").succeeds().stdout);
    let likelihood = project.run("likelihood m.mod --data d.csv --filter kalman --json").json();
    let mut answers = vec![number(&likelihood, "log_likelihood") + 4.0 * units[2].ln()];
    for (name, unit) in NAMES.into_iter().zip(units) {
        answers.push(number(&solution, &format!("steady_state/{name}")) / unit);
        for (term, scale) in [
            ("K(-1)", units[1]),
            ("e", 1.0),
            ("e,e", 1.0),
            ("K(-1),K(-1)", units[1] * units[1]),
            ("(correction)", 1.0),
        ] {
            answers.push(solution["rule"][name][term].as_f64().unwrap_or(0.0) * scale / unit);
        }
        answers.extend(path[name].iter().map(|level| level / unit));
    }
    answers
}

#[test]
fn rescaled_and_shuffled_it_is_the_same_economy() {
    let (ones, in_order) = ([1.0; 6], [0, 1, 2, 3, 4, 5]);
    let right = answers(&project(ones, ones, in_order, in_order), ones);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..30 {
        let [units, factors] =
            [(); 2].map(|()| ones.map(|_| 10f64.powi(random.random_range(-2..=2) * 4)));
        let [order, rows] = [in_order; 2].map(|mut order| {
            order.shuffle(&mut random);
            order
        });
        println!("{units:?} {factors:?} {order:?} {rows:?}");
        for (found, right) in
            answers(&project(units, factors, order, rows), units).into_iter().zip(&right)
        {
            assert_near(found, *right, 1e-7 * right.abs() + 1e-10);
        }
    }
}
