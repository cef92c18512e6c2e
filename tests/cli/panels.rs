//! Data that come in other shapes than a row for each date, and published numbers that come in files.

use crate::harness::Project;

fn shown(text: &str) -> String {
    Project::new(&[("f.csv", text)]).run("data show f.csv").succeeds().stdout
}

#[test]
fn each_shape_becomes_a_column_for_each_series() {
    for (file, read) in [
        (
            "id,year,x,y\n7,2001,1,2.5\n7,2002,3,4.5\n9,2002,5,6.5\n9,2001,7,8.5\n",
            "date,x_7,x_9,y_7,y_9\n2001-01-01,1,7,2.5,8.5\n2002-01-01,3,5,4.5,6.5\n",
        ),
        (
            "REF_AREA,MEASURE,TIME_PERIOD,OBS_VALUE\nFR,P,2020-Q1,1\nFR,Y,2020-Q1,2\nDE,P,2020-Q1,3\nFR,P,2020-Q2,4\n",
            "date,OBS_VALUE_FR_P,OBS_VALUE_FR_Y,OBS_VALUE_DE_P\n2020-01-01,1,2,3\n2020-04-01,4,,\n",
        ),
        (
            "unit,geo\\time\t2021M02 \t2021M01 \nPC,EL\t1.5 ep\t: c\nPC,ES\t2\t3 b\n",
            "date,EL,ES\n2021-01-01,,3\n2021-02-01,1.5,2\n",
        ),
        ("Series,1990,1991\nGDP,5,..\nCPI,2,3\n", "date,GDP,CPI\n1990-01-01,5,2\n1991-01-01,,3\n"),
        ("Series,1990,1991,Notes\nGDP,5,6,revised\n", "date,GDP\n1990-01-01,5\n1991-01-01,6\n"),
        ("year,x\n1990.0,5\n1991.0,6\n", "date,x\n1990-01-01,5\n1991-01-01,6\n"),
        ("date,x\n1999:04,1\n2000:01,2\n", "date,x\n1999-10-01,1\n2000-01-01,2\n"),
        ("date,x\n1999:12,1\n2000:01,2\n", "date,x\n1999-12-01,1\n2000-01-01,2\n"),
        (
            "yr,Period,x\n1999,Q04,1\n2000,Q01,2\n",
            "date,Period,x\n1999-10-01,Q04,1\n2000-01-01,Q01,2\n",
        ),
    ] {
        assert_eq!(shown(file), read);
    }
}

#[test]
fn dates_that_repeat_throughout_get_no_advice_to_drop_them() {
    let rows = String::from_iter((0..12).map(|row| format!("{},0.{row}\n", 2000 + row / 4)));
    let said = Project::new(&[("f.csv", &format!("year,x\n{rows}"))])
        .run("data show f.csv")
        .fails(2, &["no column tells them apart"]);
    assert!(!said.stderr.contains("`repeated`"));
}

#[test]
fn a_stata_file_keeps_its_dates_and_its_decimals() {
    let shown = Project::new(&[]).run("data show @tests/fixtures/monthly.dta").succeeds().stdout;
    assert_eq!(shown, "date,rate_Chile,rate_Peru\n1959-12-01,0.1,2.25\n1960-01-01,,3.3\n");
}

const TABULAR: &str = r"\begin{tabular}{l*{2}{c}} \toprule
 & \multicolumn{2}{c}{Estimates} \\ \cmidrule(lr){2-3}
 & Slope & $\beta_{2}$ \\ \midrule % the header
Full sample & $-1.50^{***}$ & 1,200.0\textsuperscript{*} \\
 & (0.25) & (9.9) \\[2pt]
\bottomrule \end{tabular}";

#[test]
fn published_numbers_are_read_from_a_table_as_it_was_printed() {
    for (key, name, text) in [
        ("t.tex", "t.tex", TABULAR),
        ("{file: t.tex, rows: [full], columns: [slope, beta2]}", "t.tex", TABULAR),
        ("p.csv", "p.csv", ",slope,beta2\nfull,-1.50*** (0.25),1200.0\n"),
        (
            "p.csv",
            "p.csv",
            "row,column,published\nfull,slope,-1.50\nfull,slope_se,0.25\nfull,beta2,1200.0\n",
        ),
    ] {
        let manifest = format!("format: 1\ntitle: t\npublished: {key}\nlabels: {{full: Full sample, slope: Slope, beta2: β2}}
steps:
  x: {{data: {{file: x.csv}}}}
  fit: {{moments: {{of: x, slope: -1.5*mean(x), slope_se: 0.25*mean(x), beta2: 1201*mean(x)}}}}
table: {{from: fit, rows: full}}");
        let project =
            Project::new(&[("t.yaml", &manifest), (name, text), ("data/x.csv", "x\n1\n1\n")]);
        project.run("run t.yaml").fails(0, &["2 exact, 1 close"]);
        assert!(
            project.read("output/t.tex").contains("(0.25)")
                && !project.read("output/t.tex").contains("slope\\_se")
        );
    }
}
