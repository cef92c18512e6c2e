//! A mistake in a manifest gets the file, the line and the cause, and exit code 2.

use crate::harness::growth_project;

#[track_caller]
fn refuses(old: &str, new: &str, line: usize, phrase: &str) {
    let project = growth_project();
    project.edit("experiments/growth.yaml", old, new);
    project.run("run experiments").fails(2, &[&format!("growth.yaml:{line}:"), phrase]);
}

#[test]
fn a_cycle() {
    refuses("of: paths", "of: moments", 12, "cycle: moments -> `moments`");
}

#[test]
fn misspelt_names_get_the_nearest_valid_one() {
    refuses("of: paths", "of: pahts", 12, "did you mean `paths`");
    refuses("from: moments", "from: moment", 15, "did you mean `moments`");
    refuses("periods: 5", "period: 5", 14, "did you mean `periods`");
    refuses("    simulate:", "    simulat:", 10, "did you mean `simulate`");
    refuses("published:", "publised:", 18, "did you mean `published`");
    refuses("rule[patient]", "rule[patent]", 14, "did you mean `patient`");
    refuses("set: $case", "set: $cse", 6, "did you mean `case`");
    refuses("quick: 1000, standard", "quick: 1000, standrad", 10, "did you mean `standard`");
    refuses("sd(a)", "sd(alpah)", 12, "did you mean `alpha`");
    refuses("{k_mean: \"0.18\"", "{k_men: \"0.18\"", 19, "did you mean `k_mean`");
    refuses("y: k}", "y: kk}", 17, "did you mean `k`");
}

#[test]
fn wrong_types() {
    refuses("periods: 5", "periods: five", 14, "expected a whole number");
    refuses("{rule: rule,", "{rule: model,", 10, "gives a model, but a decision rule is needed");
    refuses("\"0.18\"", "0.18", 19, "in quotes");
}

#[test]
fn broken_structure() {
    refuses("format: 1", "format: 2", 1, "reads `format` 1");
    refuses("  rule:\n", "  paths:\n", 9, "appears twice");
    refuses("title: Growth", "title: Growth\nuses: [absent.yaml]", 3, "no file");
    refuses("title: Growth", "title: Growth\nuses: [growth.yaml]", 3, "cycle");
    refuses("file: growth.mod", "file: absent.mod", 6, "no file");
    refuses("rows: case", "rows: all", 15, "two values");
    refuses("mean(k)", "mean(k", 12, "expected `)`");
}
