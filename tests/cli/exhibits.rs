//! The shipped papers: their snapshots, their published values, and their reproducibility.

use std::collections::BTreeSet;

use crate::harness::{Project, Run, read_repository, repository};

#[test]
fn quick_profile_matches_its_snapshots_and_the_papers_values() {
    let project = Project::new(&[]);
    project.run("run @experiments --profile quick --output out --cache cache").succeeds();
    let outputs = project.outputs("out");
    for (path, text) in
        outputs.iter().filter(|(path, _)| path.extension().is_some_and(|end| end == "txt"))
    {
        let mut settings = insta::Settings::new();
        settings.set_snapshot_path(repository("snapshots").join(path.parent().unwrap()));
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        let name = format!("{}@quick", path.file_stem().unwrap().display());
        settings.bind(|| insta::assert_snapshot!(name, String::from_utf8_lossy(text)));
    }

    let cells = |text: &str| -> BTreeSet<String> {
        let records = csv::Reader::from_reader(text.as_bytes()).into_records().map(Result::unwrap);
        let tolerance = |text: &str| text.parse::<f64>().unwrap();
        records
            .map(|cell| {
                format!(
                    "{} {} {} {} {}",
                    &cell[0],
                    &cell[1],
                    &cell[2],
                    &cell[3],
                    tolerance(&cell[4])
                )
            })
            .collect()
    };
    let published = cells(&read_repository("tests/fixtures/published.csv"));
    assert_eq!(published.len(), 1128);
    assert_eq!(cells(&project.read("out/cells.csv")), published);
}

#[test]
fn bytes_do_not_depend_on_threads_cache_or_instruction_set() {
    let project = Project::new(&[]);
    let run = |name: &str, cache: &str, jobs: u8, simd: &str| {
        let exhibits =
            "@experiments/tableD.yaml @experiments/tableE.yaml @experiments/figureD.yaml";
        let arguments =
            format!("run {exhibits} --profile quick --output {name} --cache {cache} --jobs {jobs}");
        Run::of(project.command(&arguments).env("REPRISE_SIMD", simd)).succeeds();
        project.outputs(name)
    };
    let first = run("first", "a", 1, "");
    assert!(first == run("cached", "a", 2, ""));
    assert!(first == run("avx2", "b", 2, "avx2"));
    assert!(first == run("portable", "c", 2, "portable"));
    assert!(project.outputs("a/entries") == project.outputs("c/entries"));
}
