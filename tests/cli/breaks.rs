//! Break tests, against R's strucchange and mbreaks and the published critical values.

use serde_json::{Value, json};

use crate::harness::{Cells, Project, assert_near};
use crate::regression::{observables, project};

const REAL_RATE: &str = "@tests/fixtures/reference/real_interest.csv --y rate";
const POLICY_RATE: &str = "@tests/fixtures/reference/us_observables.csv --y rate --x infl";

fn breaks(arguments: &str) -> Value {
    Project::new(&[]).run(&format!("breaks {arguments} --json")).json()
}

fn each(list: &Value, field: &str) -> Vec<Value> {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

#[track_caller]
fn assert_all_near(found: &[Value], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, &expected) in found.iter().zip(expected) {
        assert_near(found.as_f64().unwrap(), expected, tolerance);
    }
}

#[test]
fn the_real_interest_rate_has_bai_and_perrons_breaks() {
    let found = breaks(REAL_RATE);
    let partitions = &found["partitions"];
    assert_eq!(
        json!(each(partitions, "breaks")),
        json!([[], [79], [47, 79], [24, 47, 79], [24, 47, 64, 79], [16, 31, 47, 64, 79]])
    );
    let rss = [1214.92187, 644.995518, 455.950179, 445.181865, 444.879749, 449.639485];
    assert_all_near(&each(partitions, "rss"), &rss, 1e-5);
    let bic = [555.74452, 499.795235, 473.338131, 480.145821, 489.345356, 499.71095];
    assert_all_near(&each(partitions, "bic"), &bic, 1e-5);
    assert_eq!((&found["chosen"]["bic"], &found["qlr"]["break"]), (&json!(2), &json!(79)));
    assert_near(found["qlr"]["statistic"].as_f64().unwrap(), 89.245, 5e-4);

    let robust = breaks(&format!("{REAL_RATE} --errors hac"));
    let sup_f = [57.906, 43.014, 33.323, 24.771, 18.326];
    assert_all_near(&each(&robust["sup_f"], "statistic"), &sup_f, 5e-4);
    assert_all_near(&each(&robust["sequential"], "statistic"), &[33.927, 14.725, 0.033], 5e-4);
    assert_eq!(robust["chosen"]["tests"], 3);
}

#[test]
fn intervals_and_slopes_agree_with_strucchange() {
    let means = breaks(&format!("{REAL_RATE} --errors hc0 --max-breaks 2"));
    assert_eq!(means["intervals"], json!([[39, 49], [77, 81]]));
    let slopes = breaks(&format!("{POLICY_RATE} --max-breaks 2"));
    assert_eq!(slopes["partitions"][2]["breaks"], json!([61, 91]));
    assert_near(slopes["partitions"][2]["rss"].as_f64().unwrap(), 1.018271875908e-3, 1e-14);
    assert_eq!(slopes["intervals"], json!([[59, 63], [88, 94]]));
}

/// The constants come from running R's `lm` at every admissible date or pair of dates.
#[test]
fn a_break_in_some_coefficients_agrees_with_enumeration() {
    let found = breaks(&format!("{POLICY_RATE} --fixed const dy --max-breaks 2"));
    assert_eq!(found["partitions"][2]["breaks"], json!([63, 91]));
    assert_near(found["partitions"][2]["rss"].as_f64().unwrap(), 1.232955332927e-3, 1e-14);
    assert_eq!(found["qlr"]["statistic"], found["sup_f"][0]["statistic"]);

    let steps = "test:
    for: {case: {slope: {x: [infl, dy], fixed: [dy], test: [infl]}, all: {x: [infl], fixed: [], test: []}}}
    qlr: {of: data, y: rate, x: $case.x, fixed: $case.fixed, test: $case.test, errors: hc1}";
    let project = project(&observables(), steps, "{from: test}");
    let cells = Cells::of(&project);
    assert_near(cells.value("slope/qlr"), 30.06337538146, 1e-7);
    assert_near(cells.value("all/qlr"), 512.5557749665, 1e-6);
    assert!(project.read("output/t.csv").contains("2011-01"));
}

/// Both sides are simulations, so they agree only to a few percent.
#[test]
#[expect(clippy::approx_constant, reason = "6.28 is a critical value")]
fn critical_values_are_the_published_ones() {
    // Andrews's sup-F; supF(1) to supF(5); UDmax; WDmax; supF(2|1) to supF(4|3).
    let published = [
        [7.12, 7.04, 6.28, 5.21, 4.41, 3.47, 7.46, 8.20, 8.51, 9.41, 10.04],
        [8.68, 8.58, 7.22, 5.96, 4.99, 3.91, 8.88, 9.91, 10.13, 11.14, 11.83],
        [12.16, 12.29, 9.36, 7.60, 6.19, 4.91, 12.37, 13.83, 13.89, 14.80, 15.28],
        [10.00, 9.81, 8.63, 7.54, 6.51, 5.27, 10.16, 11.15, 11.40, 12.29, 12.90],
        [11.72, 11.47, 9.75, 8.36, 7.19, 5.85, 11.70, 12.81, 12.95, 14.03, 14.85],
        [15.56, 15.37, 12.15, 10.27, 8.65, 7.00, 15.41, 17.01, 16.84, 17.72, 18.67],
    ];
    let levels = [(0, 0.1), (1, 0.05), (2, 0.01)];
    let cases =
        [REAL_RATE, POLICY_RATE].into_iter().flat_map(|data| levels.map(|level| (data, level)));
    for ((data, (index, level)), published) in cases.zip(published) {
        let found = breaks(&format!("{data} --level {level}"));
        let tests = ["qlr", "sup_f", "udmax", "wdmax", "sequential"]
            .map(|name| found[name].as_array().cloned().unwrap_or(vec![found[name].clone()]))
            .concat();
        assert_eq!(tests.len(), published.len());
        for (test, published) in tests.iter().zip(published) {
            let ours = test["critical_values"][index].as_f64().unwrap();
            assert_near(ours, published, 0.05 * published);
        }
    }
}

/// With almost no room to search, the statistic is χ²(1), whose 5% point is 3.84.
#[test]
fn critical_values_fall_as_the_trimming_grows() {
    let critical = |trim: f64| {
        let found = breaks(&format!("{REAL_RATE} --max-breaks 1 --trim {trim}"));
        found["qlr"]["critical_values"][1].as_f64().unwrap()
    };
    assert!(critical(0.05) > 9.2);
    assert!((3.84..4.3).contains(&critical(0.499)));
}

#[test]
fn a_break_counts_the_rows_that_are_missing() {
    let value = |row: u32| match row {
        3 => "NA".to_owned(),
        _ => (row % 3 + 10 * u32::from(row > 25)).to_string(),
    };
    let text: String = (1..=40).map(|row| value(row) + "\n").collect();
    let project = Project::new(&[("f.csv", &format!("y\n{text}"))]);
    let report = project.run("breaks f.csv --y y --trim 0.3").fails(0, &["1 of 40", "room for 2"]);
    project.run("breaks f.csv --y y --trim 0.3 --no-tests").fails(0, &["room for 2"]);
    assert!(report.stdout.contains("QLR, at 25 "), "{}", report.stdout);
}

#[test]
fn impossible_tests_are_refused() {
    let rows = (0..40).map(|t| format!("{},{t},{},{},1\n", t * t % 7, 2 * t, u8::from(t > 20)));
    let project =
        Project::new(&[("f.csv", &format!("y,x,twice,late,flat\n{}", rows.collect::<String>()))]);
    for (flags, phrase) in [
        ("--y y --x x twice", "collinear: `twice`"),
        ("--y y --x late", "collinear"),
        ("--y y --x x --trim 0.05", "too short"),
        ("--y y --trim 0.5", "`trim`"),
        ("--y y --max-breaks 0", "`max_breaks`"),
        ("--y y --fixed const", "none can break"),
        ("--y flat", "the fit is exact"),
        ("--y z", "no column `z`"),
    ] {
        project.run(&format!("breaks f.csv {flags}")).fails(2, &["f.csv", phrase]);
    }
}

#[test]
fn dating_alone_gives_the_same_partitions() {
    let dated = breaks(&format!("{POLICY_RATE} --no-tests"));
    assert_eq!(dated["partitions"], breaks(POLICY_RATE)["partitions"]);
    assert!(dated.get("udmax").is_none());
}
