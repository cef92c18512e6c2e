//! The tables of the last `make replicate`, under pdflatex.

use std::process::Command;

use crate::harness::{Project, Run, repository};

#[test]
#[ignore = "needs pdflatex and the outputs of `make replicate`; run `make test-latex`"]
fn every_shipped_table_compiles_and_fits() {
    let files = walkdir::WalkDir::new(repository("output"))
        .sort_by_file_name()
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    let tables = Vec::from_iter(files.filter(|path| {
        path.extension().is_some_and(|end| end == "tex") && !path.ends_with("numbers.tex")
    }));
    assert!(tables.len() >= 30, "run `make replicate` first");
    let body = String::from_iter(
        tables.iter().map(|path| format!("\\input{{{}}}\\clearpage\n", path.display())),
    );
    let paper = format!(
        r"\documentclass{{article}}\usepackage{{booktabs}}\input{{{}}}\begin{{document}}
\reprise{{bai-perron/table1}}{{regime3}}{{mean}} \[ \mu = \reprise{{bai-perron/table1}}{{regime3}}{{mean}} \]
{body}\end{{document}}",
        repository("output/numbers.tex").display()
    );
    let project = Project::new(&[("paper.tex", &paper)]);
    let run = Run::of(
        Command::new("pdflatex")
            .args(["-interaction=nonstopmode", "paper.tex"])
            .current_dir(project.path("")),
    );
    let log =
        String::from_utf8_lossy(&std::fs::read(project.path("paper.log")).unwrap()).into_owned();
    let is_fault = |line: &&str| {
        ["! ", "Overfull", "Missing character", "LaTeX Warning: Float too large"]
            .iter()
            .any(|start| line.starts_with(start))
    };
    let faults = Vec::from_iter(log.lines().filter(is_fault));
    assert!(run.code == Some(0) && faults.is_empty(), "{faults:#?}");
}
