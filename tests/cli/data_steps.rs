//! Loading, joining, converting and windowing series in manifests.

use crate::harness::Project;

const MONTHLY: &str = "date,m\n2000-01,1\n2000-02,2\n2000-03,6\n2000-04,4\n2000-05,5\n2000-06,9\n\
                       2000-07,7\n2000-08,8\n";
const QUARTERLY: &str = "date,q\n1999Q4,10\n2000Q1,20\n2000Q2,\n2000Q3,40\n";

/// Its step `result` is written to `output/t.result.csv`.
fn project(steps: &str) -> Project {
    let manifest = format!(
        "format: 1\ntitle: t\nsteps:\n  m: {{data: {{file: m.csv}}}}\n  \
         q: {{data: {{file: q.csv, columns: {{gdp: Q}}}}}}\n  {}\n\
         table: {{from: result, rows: date}}\nexports: {{result: result}}",
        steps.replace("; ", "\n  ")
    );
    Project::new(&[("t.yaml", &manifest), ("data/m.csv", MONTHLY), ("data/q.csv", QUARTERLY)])
}

/// The result's rows, and the run's report.
fn result(steps: &str) -> (String, String) {
    let project = project(steps);
    let report = project.run("run t.yaml").succeeds().stdout;
    (project.read("output/t.result.csv").trim().replace('\n', " "), report)
}

#[test]
fn quarterly_means_join_on_dates_and_losses_are_counted() {
    let means = "means: {resample: {of: m, to: quarterly}}";
    let (rows, report) = result(&format!("{means}; result: {{join: {{of: [means, q]}}}}"));
    assert_eq!(rows, "date,m,gdp 2000-01-01,3,20 2000-04-01,6, 2000-07-01,,40");
    assert!(report.contains("partly covered period: 1") && report.contains("rows lost: 1 of q"));

    let all = format!("{means}; all: {{join: {{of: [means, q], keep: all}}}}");
    let (rows, report) = result(&format!("{all}; result: {{window: {{of: all, complete: true}}}}"));
    assert_eq!(rows, "date,m,gdp 2000-01-01,3,20");
    assert!(report.contains("missing values: 3 of 4"), "{report}");

    for (by, second_quarter) in [("sum", 18), ("first", 4), ("last", 9)] {
        let (rows, _) =
            result(&format!("result: {{resample: {{of: m, to: quarterly, by: {by}}}}}"));
        assert!(rows.contains(&format!("2000-04-01,{second_quarter} ")), "{rows}");
    }
}

#[test]
fn daily_means_pass_over_holidays_but_not_a_cut_off_month() {
    let project = project("result: {resample: {of: m, to: monthly}}");
    project.write("data/m.csv", "date,m\n2000-01-03,1\n2000-01-17,.\n2000-01-31,2\n2000-02-01,9\n");
    project.run("run t.yaml").succeeds();
    assert_eq!(project.read("output/t.result.csv"), "date,m\n2000-01-01,1.5\n2000-02-01,\n");
}

#[test]
fn windows_dummies_and_running_sums() {
    let (rows, _) = result(
        "sums: {cumulate: {of: m, total: 2*m}}; \
         marked: {dummies: {of: sums, late: {from: 2000-06}}}; \
         result: {window: {of: marked, from: 2000-02, to: 2000Q2, exclude: [{from: 2000-03, to: 2000-05}]}}",
    );
    assert_eq!(rows, "date,m,total,late 2000-02-01,2,6,0 2000-06-01,9,54,1");
    let (_, report) = result("result: {window: {of: m, to: 2001}}");
    assert!(report.contains("not filled: the data run from 2000-01 to 2000-08"));
}

#[test]
fn mistakes_are_named() {
    for (steps, phrase) in [
        ("result: {join: {of: [m, q]}}", "`q` is quarterly but `m` is monthly"),
        ("result: {join: {of: [m, m]}}", "two columns named `m`"),
        ("result: {resample: {of: q, to: monthly}}", "quarterly data cannot be made monthly"),
        ("result: {window: {of: m, from: 2010}}", "keeps no row"),
        ("result: {window: {of: m, from: 2000-13}}", "`2000-13` is not a period"),
        (
            "result: {data: {file: m.csv, columns: [x]}}",
            "m.csv:1: step t/result: there is no column",
        ),
        ("result: {data: {file: ../m.csv}}", "not a name inside a data folder"),
        (
            "cut: {window: {of: m, exclude: [{from: 2000-03, to: 2000-03}]}}; \
             result: {compute: {of: cut, change: diff(m)}}",
            "no lags",
        ),
    ] {
        project(steps).run("run t.yaml").fails(2, &[phrase]);
    }
}

#[test]
fn the_cache_follows_a_files_content_and_not_its_place() {
    let project = project("result: {window: {of: m}}");
    project.run("run t.yaml").succeeds();
    project.write("own/M.CSV", MONTHLY);
    project.run("run t.yaml --data own --output output").succeeds();
    assert!(project.steps("ran").is_empty());
    project.edit("own/M.CSV", "08,8", "08,80");
    project.run("run t.yaml --data own --output output").succeeds();
    assert!(project.read("output/t.result.csv").ends_with("2000-08-01,80\n"));
}

/// Altered stock returns play the part of a user's file.
#[test]
fn an_absent_series_is_no_data_until_its_file_is_dropped_in() {
    let project = Project::new(&[]);
    let cell = |row: &str| {
        project
            .run("run @experiments/gourio-ngo/table1.yaml --data own --output out --cache cache");
        let cells = project.read("out/cells.csv");
        cells.lines().find(|line| line.contains(&format!(",{row},beta2,"))).unwrap().to_owned()
    };
    project.write("own/unrelated.txt", "");
    assert!(cell("daily_breakeven_h15").contains("no-data,\"Needs T10YIE.csv"));
    assert!(cell("daily_portfolio_cpi").contains("with the columns date, return"));

    let returns = crate::harness::read_repository("data/stock_returns_daily.csv");
    project.write(
        "own/portfolio_cpi.csv",
        returns.replace("simple_return", "return").replacen(",0.0", ",0.1", 400),
    );
    let filled = cell("daily_portfolio_cpi");
    assert!(filled.contains("differs") && !filled.contains("Needs"), "{filled}");
    assert!(cell("daily_swaps").contains("no-data"));
}
