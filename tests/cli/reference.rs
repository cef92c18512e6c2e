//! The manual's page of steps: it is current, it has no blanks, and its examples run.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::harness::{Project, read_repository};

const PAGE: &str = "docs/steps.md";

/// Each kind's name and its part of the page.
fn kinds(page: &str) -> Vec<(&str, &str)> {
    let sections = page.split("\n## Settings with parts").next().unwrap().split("\n### ").skip(1);
    sections.map(|section| section.split_once('\n').unwrap()).collect()
}

#[test]
fn the_page_is_current_and_the_schema_knows_every_kind() {
    let project = Project::new(&[]);
    let page = project.run("schema --markdown").succeeds().stdout;
    assert!(page == read_repository(PAGE), "run `cargo run -- schema --markdown > {PAGE}`");
    let schema = project.run("schema").json();
    let step = &schema["properties"]["steps"]["anyOf"][0]["additionalProperties"]["anyOf"][0];
    assert_eq!(step["properties"].as_object().unwrap().len(), kinds(&page).len() + 1);
    assert_eq!(
        step["properties"]["simulate"]["anyOf"][0]["required"],
        serde_json::json!(["rule", "periods"])
    );
}

#[test]
fn every_key_and_choice_has_a_meaning() {
    let page = read_repository(PAGE);
    let rows: Vec<&str> = page.lines().filter(|line| line.starts_with("| ")).collect();
    let blanks: Vec<_> = rows.iter().filter(|row| row.contains("|  |")).collect();
    assert!(rows.len() > 300 && blanks.is_empty(), "{blanks:#?}");
}

#[test]
fn every_kind_has_an_example_that_runs() {
    let (page, mut steps, mut exports) = (read_repository(PAGE), String::new(), String::new());
    for (kind, section) in kinds(&page) {
        let example = section.split("```").nth(1).and_then(|block| block.strip_prefix("yaml\n"));
        let example = example.unwrap_or_else(|| panic!("`{kind}` has no example"));
        assert!(example.contains(&format!(" {kind}:")) || example.contains(&format!("{{{kind}:")));
        for line in example.lines() {
            steps += &format!("  {line}\n");
            let name = line.split(':').next().unwrap();
            let gives_a_table = |(kind, section): &(&str, &str)| {
                section.contains("Gives a table") && line.contains(&format!("{{{kind}:"))
            };
            if (section.contains("Gives a table") || kinds(&page).iter().any(gives_a_table))
                && !line.starts_with(' ')
            {
                exports += &format!("  {name}: {name}\n");
            }
        }
    }
    let manifest = format!(
        "format: 1\ntitle: All\nsteps:\n{steps}table: {{from: levels}}\nexports:\n{exports}"
    );
    let model = read_repository("docs/growth.mod");
    let project = Project::new(&[("t.yaml", &manifest), ("growth.mod", &model)]);
    project.run("run t.yaml --data @data --output output --allow-commands").succeeds();

    let record: Value = serde_json::from_str(&project.read("output/run.json")).unwrap();
    let ran = record["steps"].as_array().unwrap().iter().filter(|step| step["status"] == "ran");
    let ran: BTreeSet<&str> = ran.map(|step| step["kind"].as_str().unwrap()).collect();
    let expected =
        kinds(&page).into_iter().map(|(kind, _)| kind).filter(|&kind| kind != "estimate");
    assert_eq!(ran, expected.collect());
    assert!(project.steps("ran").contains(&"t/fit".to_owned()));
}
