//! An exhibit as CSV, Markdown and LaTeX. A user's text stays text in each.

use std::fmt::Write;

use super::listing::{body, grid};
use super::record::{Cell, Record, Table};
use super::verdict::Quantity;
use crate::csv_text::csv;

pub fn value_text(cell: &Cell) -> String {
    match &cell.value {
        Some(Quantity::Number(value)) => (value + 0.0).to_string(),
        Some(Quantity::Text(text)) => text.clone(),
        None => String::new(),
    }
}

pub fn table_csv(table: &Table) -> Vec<u8> {
    let header =
        ["row".to_owned()].into_iter().chain(table.columns.iter().map(|column| column.id.clone()));
    let (_, rows) = grid(table, value_text);
    let rows = rows.into_iter().zip(&table.rows).map(|(mut row, heading)| {
        row[0].clone_from(&heading.id);
        row
    });
    csv([header.collect()].into_iter().chain(rows))
}

pub fn escape_markdown(text: &str) -> String {
    let mut escaped = String::new();
    let letters: Vec<char> = text.chars().collect();
    for (index, &letter) in letters.iter().enumerate() {
        // An underscore inside a word is not emphasis.
        let is_in_word = |at: Option<usize>| {
            at.and_then(|at| letters.get(at)).is_some_and(|c| c.is_alphanumeric())
        };
        match letter {
            '_' if is_in_word(index.checked_sub(1)) && is_in_word(Some(index + 1)) => {
                escaped.push('_')
            }
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '$' | '~' | '&' => {
                escaped.extend(['\\', letter])
            }
            '<' => escaped += "&lt;",
            '\n' | '\r' => escaped.push(' '),
            _ => escaped.push(letter),
        }
    }
    escaped
}

pub fn markdown(record: &Record) -> String {
    let mut text = format!("# {}\n\n", escape_markdown(&record.title));
    text.extend(record.caption.iter().map(|caption| escape_markdown(caption) + "\n\n"));
    text + &format!("Profile {}, seed {}.\n", record.profile, record.seed)
        + &body(record, escape_markdown)
}

pub fn escape_latex(text: &str) -> String {
    const MATH: &str = "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ϑvartheta κkappa λlambda \
        μmu νnu ξxi πpi ρrho σsigma τtau φphi χchi ψpsi ωomega ΓGamma ΔDelta ΠPi ΣSigma ΦPhi ΩOmega \
        ∞infty ±pm ×times ≤leq ≥geq †dagger ‡ddagger";
    let escape = |letter: char| match letter {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{letter}"),
        '\\' => "\\textbackslash{}".to_owned(),
        '~' => "\\textasciitilde{}".to_owned(),
        '^' => "\\textasciicircum{}".to_owned(),
        '<' | '>' | '|' => format!("${letter}$"),
        '[' | ']' | '*' => format!("{{{letter}}}"),
        '−' => "$-$".to_owned(),
        '\n' | '\r' => " ".to_owned(),
        _ => match MATH
            .split(' ')
            .find_map(|entry| entry.strip_prefix(letter).filter(|_| !letter.is_ascii()))
        {
            Some(command) => format!("$\\{command}$"),
            None => letter.to_string(),
        },
    };
    text.chars().map(escape).collect()
}

pub fn latex(record: &Record, table: &Table) -> String {
    let (header, rows) = grid(table, with_minus_sign);
    let line = |cells: &mut dyn Iterator<Item = &str>| {
        cells.map(escape_latex).collect::<Vec<_>>().join(" & ") + " \\\\\n"
    };
    let mut text = format!(
        "% Profile {}, seed {}. Needs \\usepackage{{booktabs}}.\n",
        record.profile, record.seed
    );
    writeln!(text, "\\begin{{table}}\n\\centering\n\\caption{{{}}}", escape_latex(&record.title))
        .ok();
    writeln!(text, "\\begin{{tabular}}{{l{}}}\n\\toprule", "r".repeat(table.columns.len())).ok();
    text += &(line(&mut header.into_iter()) + "\\midrule\n");
    text.extend(rows.iter().map(|row| line(&mut row.iter().map(String::as_str))));
    text += "\\bottomrule\n\\end{tabular}\n";
    text.extend(
        record
            .caveats()
            .iter()
            .map(|caveat| format!("\\par{{\\footnotesize {}}}\n", escape_latex(caveat))),
    );
    text + "\\end{table}\n"
}

/// Defines `\reprise{exhibit}{row}{column}` for numbers in running text.
pub fn latex_macros(records: &[Record]) -> String {
    let mut text = String::from(
        r"% \reprise{exhibit}{row}{column} prints a cell, by the ids of cells.csv.
\providecommand{\reprise}[3]{\ifcsname reprise:\detokenize{#1:#2:#3}\endcsname
  \csname reprise:\detokenize{#1:#2:#3}\endcsname
  \else\PackageError{reprise}{No cell \detokenize{#1 #2 #3}}{}\fi}
",
    );
    for (record, cell) in
        records.iter().flat_map(|record| record.cells().map(move |cell| (record, cell)))
    {
        let name = format!("{}:{}:{}", record.id, cell.row, cell.column);
        // TeX would act on these before it could read them as a name.
        if !name.contains(|letter: char| letter.is_control() || r"\{}%#^".contains(letter)) {
            let value = escape_latex(&with_minus_sign(cell))
                + if record.is_stale { " (out of date)" } else { "" };
            writeln!(
                text,
                r"\expandafter\def\csname reprise:\detokenize{{{name}}}\endcsname{{{value}}}"
            )
            .ok();
        }
    }
    text
}

fn with_minus_sign(cell: &Cell) -> String {
    cell.shown.strip_prefix('-').map_or_else(|| cell.shown.clone(), |digits| format!("−{digits}"))
}
