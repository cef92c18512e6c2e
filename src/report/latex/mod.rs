//! Tables and numbers for a paper. They need only booktabs, and fit the page of a plain article: a wide
//! table is set in blocks of columns, and a long one goes on over several floats.

mod arrange;
pub mod letters;

use std::fmt::Write;
use std::ops::Range;

use self::arrange::{Arranged, arrange};
use self::letters::{escape, label, width};
use super::record::{Record, Table};

/// In points, with a margin for error.
const PAGE_WIDTH: f64 = 338.0;
const GAP: f64 = 10.0;
/// Wider text is wrapped.
const WIDEST_LABEL: f64 = 150.0;
const WIDEST_CELL: f64 = 130.0;
const PAGE_LINES: usize = 42;
/// The rules and the space around a block, as lines.
const RULES: usize = 2;

pub fn table(record: &Record, table: &Table) -> String {
    let arranged = arrange(table);
    let labels =
        arranged.rows.iter().map(|row| width(&row[0].0)).fold(0.0, f64::max).min(WIDEST_LABEL);
    let columns =
        Vec::from_iter((0..arranged.headings.len()).map(|column| Column::of(&arranged, column)));
    let (caveats, caption) = (record.caveats(), escape(&record.title));
    let room = PAGE_LINES
        .saturating_sub(
            caveats
                .iter()
                .chain([&record.title])
                .map(|own| (width(own) / 280.0).ceil() as usize)
                .sum(),
        )
        .max(10);

    let mut floats: Vec<(usize, Vec<String>)> = Vec::new();
    for block in runs(columns.iter().map(|column| column.width + GAP), PAGE_WIDTH - labels) {
        let head = RULES
            + columns[block.clone()].iter().map(|column| column.heading.len()).max().unwrap_or(0);
        let height = |(label, cells): &(String, Vec<String>)| {
            let widest =
                cells[block.clone()].iter().map(|cell| wrapped(cell, WIDEST_CELL).len()).max();
            wrapped(label, WIDEST_LABEL).len().max(widest.unwrap_or(1))
        };
        let is_used = |row: &&Vec<(String, Vec<String>)>| {
            row.iter().any(|line| line.1[block.clone()].iter().any(|cell| !cell.is_empty()))
        };
        let rows = Vec::from_iter(arranged.rows.iter().filter(is_used));
        let heights = Vec::from_iter(rows.iter().map(|row| row.iter().map(height).sum::<usize>()));
        for part in runs(heights.iter().map(|&own| own as f64), room.saturating_sub(head) as f64) {
            let lines = head + heights[part.clone()].iter().sum::<usize>();
            let text = tabular(&columns, block.clone(), rows[part].iter().copied().flatten());
            match floats.last_mut().filter(|float| float.0 + lines <= room) {
                Some(float) => (float.0, _) = (float.0 + lines, float.1.push(text)),
                None => floats.push((lines, vec![text])),
            }
        }
    }
    let mut text = format!(
        "% Profile {}, seed {}. Needs \\usepackage{{booktabs}}.\n",
        record.profile, record.seed
    );
    for (index, (_, blocks)) in floats.iter().enumerate() {
        let caption = if index == 0 {
            format!("\\caption{{{caption}}}")
        } else {
            format!("\\addtocounter{{table}}{{-1}}\\caption[]{{{caption} (continued)}}")
        };
        // LaTeX holds only so many floats that wait for a page.
        text += if index % 10 == 9 { "\\clearpage\n" } else { "" };
        write!(text, "\\begin{{table}}[htbp]\n\\centering\n{caption}\n\\smallskip\\small\\setlength{{\\tabcolsep}}{{{}pt}}\n{}", GAP / 2.0, blocks.join("\\par\\medskip\n")).ok();
        text.extend(
            caveats.iter().map(|caveat| format!("\\par{{\\footnotesize {}}}\n", escape(caveat))),
        );
        text += "\\end{table}\n";
    }
    text
}

/// Splits the items into as few runs as fit the room, of about equal size.
fn runs(sizes: impl Iterator<Item = f64>, room: f64) -> Vec<Range<usize>> {
    let sizes = Vec::from_iter(sizes);
    let within = |room: f64| {
        let (mut runs, mut used) = (Vec::<Range<usize>>::new(), 0.0);
        for (index, size) in sizes.iter().enumerate() {
            match runs.last_mut().filter(|_| used + size <= room) {
                Some(run) => (run.end, used) = (index + 1, used + size),
                None => (_, used) = (runs.push(index..index + 1), *size),
            }
        }
        runs
    };
    let fewest = within(room);
    (10..20)
        .map(|twentieths| within(room * f64::from(twentieths) / 20.0))
        .find(|own| own.len() == fewest.len())
        .unwrap_or(fewest)
}

/// Lines no wider than this. It breaks after a space, an underscore or a semicolon, and else anywhere.
fn wrapped(text: &str, room: f64) -> Vec<String> {
    let mut lines = vec![String::new()];
    let pieces = |word: &'_ str| {
        if width(word) > room {
            word.chars().map(String::from).collect()
        } else {
            vec![word.to_owned()]
        }
    };
    for piece in text.split_inclusive([' ', '_', ';']).flat_map(pieces) {
        match lines
            .last_mut()
            .filter(|line| line.is_empty() || width(line) + width(piece.trim_end()) <= room)
        {
            Some(line) => *line += &piece,
            None => lines.push(piece),
        }
    }
    lines.into_iter().map(|line| line.trim().to_owned()).collect()
}

/// `position` and `side` are as in a `tabular`.
fn stacked(lines: &[String], position: char, side: char, set: fn(&str) -> String) -> String {
    match lines {
        [line] => set(line),
        _ => format!(
            "\\begin{{tabular}}[{position}]{{@{{}}{side}@{{}}}}{}\\end{{tabular}}",
            Vec::from_iter(lines.iter().map(|line| set(line))).join("\\\\")
        ),
    }
}

struct Column {
    heading: Vec<String>,
    /// The widest part of a number before its point, and from its point on.
    parts: [String; 2],
    width: f64,
}

/// A number in two parts, with a true minus sign.
fn at_the_point(cell: &str) -> Option<[String; 2]> {
    let digits = cell.trim_start_matches(['(', '-']);
    let end = cell.len() - digits.trim_start_matches(|letter: char| letter.is_ascii_digit()).len();
    let is_number = digits.starts_with(|letter: char| letter.is_ascii_digit())
        && !cell[end..].starts_with(['-', 'Q', ';', ' ']);
    is_number.then(|| [&cell[..end], &cell[end..]].map(|part| part.replace('-', "−")))
}

fn with_minus_signs(cell: &str) -> String {
    if cell.starts_with('[') { cell.replace('-', "−") } else { cell.to_owned() }
}

impl Column {
    fn of(arranged: &Arranged, column: usize) -> Self {
        let cells = || arranged.rows.iter().flatten().map(|line| &line.1[column]);
        let widest = |side: usize| {
            cells()
                .filter_map(|cell| Some(at_the_point(cell)?[side].clone()))
                .max_by(|a, b| width(a).total_cmp(&width(b)))
        };
        let parts = [0, 1].map(|side| widest(side).unwrap_or_default());
        let others = cells()
            .filter(|cell| at_the_point(cell).is_none())
            .map(|cell| width(&with_minus_signs(cell)).min(WIDEST_CELL));
        let body = others.fold(width(&parts.concat()), f64::max);
        let longest_word =
            arranged.headings[column].split_inclusive([' ', '_']).map(width).fold(0.0, f64::max);
        let heading =
            wrapped(&arranged.headings[column], body.max(longest_word.min(WIDEST_CELL)).max(55.0));
        Self { width: heading.iter().map(|line| width(line)).fold(body, f64::max), heading, parts }
    }

    /// The column is centred, so numbers that are padded to one width have their points in line.
    fn set(&self, cell: &str) -> String {
        let Some([whole, fraction]) = at_the_point(cell) else {
            return stacked(&wrapped(&with_minus_signs(cell), WIDEST_CELL), 't', 'c', escape);
        };
        let shape = |text: &str| text.replace(|letter: char| letter.is_ascii_digit(), "0");
        let (before, after) = (shape(&self.parts[0]), shape(&self.parts[1]));
        let phantom = |text: &str| {
            if text.is_empty() { String::new() } else { format!("\\phantom{{{}}}", escape(text)) }
        };
        let [left, right] =
            match (before.strip_suffix(&shape(&whole)), after.strip_prefix(&shape(&fraction))) {
                (Some(left), Some(right)) => [left, right].map(phantom),
                // What is left over is not a whole number of letters.
                _ => [(&before, &whole), (&after, &fraction)].map(|(widest, own)| {
                    format!("\\reprisepad{{{}}}{{{}}}", escape(widest), escape(&shape(own)))
                }),
            };
        format!("{left}{}{right}", escape(&(whole + &fraction)))
    }
}

fn tabular<'a>(
    columns: &[Column],
    block: Range<usize>,
    lines: impl Iterator<Item = &'a (String, Vec<String>)>,
) -> String {
    let headings = Vec::from_iter(
        columns[block.clone()].iter().map(|column| stacked(&column.heading, 'b', 'c', label)),
    );
    let mut body = String::new();
    for (own, cells) in lines.filter(|line| {
        !line.0.is_empty() || line.1[block.clone()].iter().any(|cell| !cell.is_empty())
    }) {
        let cells = Vec::from_iter(block.clone().map(|column| columns[column].set(&cells[column])));
        writeln!(
            body,
            "{} & {} \\\\",
            stacked(&wrapped(own, WIDEST_LABEL), 't', 'l', label),
            cells.join(" & ")
        )
        .ok();
    }
    let pad = if body.contains("\\reprisepad") {
        "\\def\\reprisepad#1#2{{\\setbox0\\hbox{#1}\\setbox2\\hbox{#2}\\kern\\dimexpr\\wd0-\\wd2\\relax}}%\n"
    } else {
        ""
    };
    format!(
        "{pad}\\begin{{tabular}}{{@{{}}l{}@{{}}}}\n\\toprule\n & {} \\\\\n\\midrule\n{body}\\bottomrule\n\\end{{tabular}}\n",
        "c".repeat(block.len()),
        headings.join(" & ")
    )
}

/// Defines `\reprise{exhibit}{row}{column}` for numbers in text or in maths.
pub fn macros(records: &[Record]) -> String {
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
            let shown =
                at_the_point(&cell.shown).map_or(cell.shown.clone(), |parts| parts.concat());
            let value = escape(&shown) + if record.is_stale { " (out of date)" } else { "" };
            let value = if value.chars().all(|letter| letter.is_ascii_digit() || letter == '.') {
                value
            } else {
                format!("\\mbox{{{value}}}")
            };
            writeln!(
                text,
                r"\expandafter\def\csname reprise:\detokenize{{{name}}}\endcsname{{{value}}}"
            )
            .ok();
        }
    }
    text
}
