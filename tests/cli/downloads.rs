//! Publishers' own files, which may not be bundled. `REPRISE_DOWNLOADS` names their folder.

use std::path::PathBuf;

use crate::harness::{Project, Run};

fn folder() -> PathBuf {
    std::env::var_os("REPRISE_DOWNLOADS").expect("REPRISE_DOWNLOADS is not set").into()
}

#[test]
#[ignore = "needs REPRISE_DOWNLOADS"]
fn the_breakeven_rows_and_panels_replicate() {
    let project = Project::new(&[]);
    let exhibits = ["table1", "figure1", "figure2", "figure3", "figure6"]
        .map(|name| format!("@experiments/gourio-ngo/{name}.yaml"));
    let arguments = format!("run {} --output out --cache cache --data", exhibits.join(" "));
    Run::of(project.command(&arguments).arg(folder())).succeeds();

    let cells = project.read("out/cells.csv");
    let replicates = |line: &&str| line.contains(",exact,") || line.contains(",close,");
    assert_eq!(cells.lines().filter(|line| line.contains("_h15,")).filter(replicates).count(), 12);
    for (figure, panels) in [(1, 2), (2, 2), (3, 1), (6, 4)] {
        let points = project.read(&format!("out/gourio-ngo/figure{figure}.csv"));
        for panel in 1..=panels {
            let count =
                points.lines().filter(|line| line.starts_with(&format!("{panel},"))).count();
            assert!(count >= 40, "figure {figure}, panel {panel}");
        }
    }
}

#[test]
#[ignore = "needs REPRISE_DOWNLOADS"]
fn every_publishers_layout_is_read() {
    for (file, first_column, first_date, rows) in [
        ("T10YIE.csv", "T10YIE", "2003-01-02", "5617 daily"),
        ("DGS10.csv", "DGS10", "1962-01-02", "16203 daily"),
        ("GDPC1.csv", "GDPC1", "1947-01-01", "309 quarterly"),
        ("CNP16OV.csv", "CNP16OV", "1948-01-01", "938 monthly"),
        ("FRB_H15.csv", "RIFLGFCM01_N.B", "1962-01-02", "15738 daily"),
        ("F-F_Research_Data_Factors.CSV", "Mkt-RF", "1926-07-01", "1147 monthly"),
        ("fredmd_current.csv", "RPI", "1959-01-01", "729 monthly"),
        ("fred_160812.csv", "GDP", "1959-01-01", "230 quarterly"),
    ] {
        let project = Project::new(&[]);
        let run = Run::of(project.command("data show").arg(folder().join(file))).fails(0, &[rows]);
        assert!(run.stdout.starts_with(&format!("date,{first_column}")), "{file}");
        assert!(run.stdout.lines().nth(1).unwrap().starts_with(first_date), "{file}");
    }
}
