//! Files as people have them: each reads like the clean one, or is refused with its row.

use proptest::test_runner::{Config, RngSeed};

use crate::harness::{Project, Run, read_repository, repository};

const CLEAN: &str = "date,a,b\n2008-11-01,1234.5,-0.25\n2008-12-01,2,\n2009-01-01,3.125,4\n";

fn show(bytes: impl AsRef<[u8]>, flags: &str) -> Run {
    let project = Project::new(&[]);
    project.write("f.csv", bytes);
    project.run(&format!("data show f.csv{flags}"))
}

fn dated(dates: &str) -> String {
    let lines = dates.split('|').zip(["1234.5,-0.25", "2,", "3.125,4"]);
    lines.fold("date,a,b\n".into(), |text, (date, values)| format!("{text}{date},{values}\n"))
}

#[test]
fn encodings_separators_and_layouts() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let (header, rows) = CLEAN.split_once('\n').unwrap();
    let newest_first: Vec<&str> = rows.lines().rev().collect();
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n\r\n"),
        CLEAN.replace(',', " ;").replace('.', ",").replace("1234", "1.234"),
        CLEAN.replace("1234.5", "\"1,234.5\""),
        format!("Prices, monthly\n2024-01-31\nRows,3\n\n{header}\nUnits,%,%\n{rows}Total,9,9\n"),
        format!("Unit:,index,rate\nMultiplier:,1,1\n\"Time Period\",a,b\n{rows},,\n"),
        format!("{header}\n{}", newest_first.join("\n")),
        "b,a,DATE\n-0.25,1234.5,2008m11\n,2,2008m12\n4,3.125,2009m1\n".into(),
    ];
    let marks = [".", "NA", "ND", "#N/A"].map(|mark| CLEAN.replace("2,\n", &format!("2,{mark}\n")));
    let encoded = [
        utf16(&format!("\u{feff}{}", CLEAN.replace(',', "\t"))),
        [b"Donn\xe9es \x80\n", CLEAN.as_bytes()].concat(),
        std::fs::read(repository("tests/fixtures/monthly.xlsx")).unwrap(),
    ];
    for bytes in texts.into_iter().chain(marks).map(String::into_bytes).chain(encoded) {
        let text = String::from_utf8_lossy(&bytes);
        assert_eq!(show(&bytes, " --columns a,b").succeeds().stdout, CLEAN, "{text}");
    }
    assert_eq!(show(CLEAN.to_uppercase(), " --columns a,b").succeeds().stdout, CLEAN);
}

#[test]
fn spellings_of_dates() {
    for dates in [
        "2008-11|2008-12|2009-01",
        "2008:11|2008:12|2009:1",
        "2008m11|2008M12|2009m1",
        "200811|200812|200901",
        "20081128|20081231|20090130",
        "11/1/2008|12/1/2008|1/1/2009",
        "30.11.2008|31.12.2008|31.01.2009",
        "1 Nov 2008|01-Dec-2008|1 January 2009",
        "Nov 2008|December 2008|Jan-2009",
        "2008-11-01 00:00:00|2008-12-01T00:00:00Z|2009/01/01",
        "39753|39783|39814",
    ] {
        assert_eq!(show(dated(dates), "").succeeds().stdout, CLEAN, "{dates}");
    }
    let quarterly = dated("2008-07-01|2008-10-01|2009-01-01");
    for dates in [
        "2008Q3|2008-Q4|Q1 2009",
        "2008:3|2008:4|2009:1",
        "2008-09-30|2008-12-31|2009-03-31",
        "1/7/2008|1/10/2008|1/1/2009",
        "7/1/2008|10/1/2008|1/1/2009",
    ] {
        assert_eq!(show(dated(dates), "").succeeds().stdout, quarterly, "{dates}");
    }
    let split = show("year,month,a\n2008,12,1\n2009,1,2\n", " --columns a");
    assert_eq!(split.succeeds().stdout, "date,a\n2008-12-01,1\n2009-01-01,2\n");
}

#[test]
fn a_second_table_is_announced_and_can_be_read() {
    let text = "Some notes, with a comma\n\n,Mom\n192612, 1.5\n192701, 2\n192702, 3\n\n\
                Annual\n,Mom\n 1927, 7\n 1928, 8\n\nCopyright 2022\n";
    let first = show(text, "").fails(0, &["`header_row` 9"]);
    assert_eq!(first.stdout, "date,Mom\n1926-12-01,1.5\n1927-01-01,2\n1927-02-01,3\n");
    let second = show(text, " --header-row 9").succeeds();
    assert_eq!(second.stdout, "date,Mom\n1927-01-01,7\n1928-01-01,8\n");
}

#[test]
fn what_is_ambiguous_names_its_row_and_its_setting() {
    for (rows, place, setting, choice, last) in [
        ("1/4/1999,1\n1/5/1999,2", ":2:", "date_order", "month-first", "1999-01-05,2"),
        ("1/4/1999,1\n1/5/1999,2", ":2:", "date_order", "day-first", "1999-05-01,2"),
        ("1/30/59,1\n1/31/59,2", ":2:", "first_year", "1950", "1959-01-31,2"),
        ("2008:1,1\n2008:2,2", ":2:", "frequency", "quarterly", "2008-04-01,2"),
        ("2008Q1,1\n\n2008Q1,2", ":4:", "repeated", "first", "2008-01-01,1"),
        ("2008Q1,1\n2008Q1,2", ":3:", "repeated", "last", "2008-01-01,2"),
        ("2008Q1,1\n2008Q2,\"1,234\"", ":3:", "decimal", "comma", "2008-04-01,1.234"),
        ("2008Q1,1\n2008Q2,closed", ":3:", "missing", "closed", "2008-04-01,"),
    ] {
        let text = format!("date,a\n{rows}\n");
        show(&text, "").fails(2, &[&format!("f.csv{place}"), &format!("`{setting}`")]);
        let resolved = show(&text, &format!(" --{setting} {choice}")).succeeds();
        assert_eq!(resolved.stdout.lines().last(), Some(last));
    }
}

#[test]
fn damage_is_refused() {
    for (text, phrase) in [
        (dated("2008-13-01|2008-12-01|2009-01-01"), "f.csv:2: `2008-13-01` is not a date"),
        (dated("2008-11-01|soon|2009-01-01"), "f.csv:3: `soon` is not a date"),
        (dated("2008-11-01|2008-12-01|"), "f.csv:4: `` is not a date"),
        (dated("2008-11|2008-12|2009Q1"), "f.csv:4: `2009Q1` is not a date like `2008-11`"),
        (CLEAN.replace("1234.5", "1,234.5"), "f.csv:2: this row has more cells"),
        (CLEAN.replace("a,b", "a,a"), "two columns named `a`"),
        (CLEAN.replace("date,a,b\n", ""), "no row of column names"),
        ("date,a\n".into(), "no rows"),
        ("<!DOCTYPE html><p>Not found".into(), "web page"),
        ("PK\u{3}\u{4}cut".into(), "cannot read the workbook"),
        (String::new(), "empty"),
    ] {
        show(text, "").fails(2, &[phrase]);
    }
}

#[test]
fn a_skipped_month_becomes_a_missing_value() {
    let run = show("date,a\n2008-01,1\n2008-02,2\n2008-04,4\n", "").fails(0, &["no row: 1"]);
    assert!(run.stdout.ends_with("2008-03-01,\n2008-04-01,4\n"));
}

#[test]
fn shock_files() {
    let simulate = |shocks: &str| {
        let model = "var x; varexo e; model; x = 0.5*x(-1) + e; end;";
        Project::new(&[("m.mod", model), ("e.csv", shocks)])
            .run("simulate m.mod --method linear --shocks e.csv")
    };
    for shocks in ["e\n1.5\n0\n", "E\n1,5\n0\n", "Shocks\n\nt;e\n1;1,5\n2;0\nTotal;1,5\n"] {
        assert_eq!(simulate(shocks).succeeds().stdout, "x\n1.5\n0.75\n", "{shocks}");
    }
    simulate("eps\n1\n").fails(2, &["e.csv:1:", "no column `e`", "`eps`"]);
    simulate("e\n1\nNA\n").fails(2, &["e.csv:3:", "period 2"]);
    simulate("e\n\"\"\n1\n").fails(2, &["e.csv:2:", "period 1"]);
    simulate("e\nabout 1\n1\n").fails(2, &["e.csv:2:", "not a number"]);
    simulate("e\n\n1\n").fails(0, &["row 2 is blank"]);
}

#[test]
fn bundled_files_have_their_recorded_checksums() {
    for line in read_repository("data/SHA256SUMS").lines() {
        let (recorded, name) = line.split_once("  ").unwrap();
        let text = read_repository(&format!("data/{name}")).replace("\r\n", "\n");
        let digest = ring::digest::digest(&ring::digest::SHA256, text.as_bytes());
        let found: String = digest.as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(found, recorded, "{name}");
    }
}

proptest::proptest! {
    #![proptest_config(Config { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_jumble_is_read_or_refused(
        text in "((date|year|a|2008|2008Q1|2008:1|1/2/2008|1\\.5|NA|é|\"|)[,;\n\n]){0,16}"
    ) {
        assert!(matches!(show(text, "").code, Some(0 | 2)));
    }
}
