//! Numbers and pipe tables as plain text.

use crate::numeric::rounded;

pub fn significant(value: f64, digits: usize) -> String {
    let short = rounded(value, digits);
    match short.abs() {
        0.0 => "0".to_owned(),
        size if !(1e-4..1e15).contains(&size) => format!("{short:e}"),
        size if size >= libm::exp10(digits as f64) => format!("{value:.0}"),
        _ => short.to_string(),
    }
}

/// Never gives `-0.00`.
pub fn fixed(value: f64, decimals: i32) -> String {
    let text = format!("{value:.*}", decimals.clamp(0, 20) as usize);
    if text.contains(|c| ('1'..='9').contains(&c)) { text } else { text.replace('-', "") }
}

/// A pipe table, which reads well both as text and as Markdown. The first `left` columns are
/// aligned left, and the rest right.
pub fn pipe_table(header: &[&str], rows: &[Vec<String>], left: usize) -> String {
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].as_str())
            .chain([header[column], "---"])
            .map(|text| text.chars().count())
            .max()
    };
    let widths: Vec<usize> = (0..header.len()).filter_map(width).collect();
    let line = |cells: &mut dyn Iterator<Item = &str>| {
        let padded =
            cells.zip(&widths).enumerate().map(|(column, (cell, &width))| match column < left {
                true => format!("| {cell:<width$} "),
                false => format!("| {cell:>width$} "),
            });
        padded.collect::<String>() + "|\n"
    };
    let rule: Vec<String> = (widths.iter().enumerate())
        .map(|(column, width)| "-".repeat(width - 1) + if column < left { "-" } else { ":" })
        .collect();
    let mut text = line(&mut header.iter().copied()) + &line(&mut rule.iter().map(String::as_str));
    text.extend(rows.iter().map(|row| line(&mut row.iter().map(String::as_str))));
    text
}

/// [`pipe_table`] in blocks of columns, each after the `left` ones, so that no line passes the `width`. Long
/// labels lose their middle.
pub fn fitted_table(
    header: &[&str],
    rows: &[Vec<String>],
    left: usize,
    width: Option<usize>,
) -> String {
    let whole = pipe_table(header, rows, left);
    let Some(width) = width.filter(|&width| whole.lines().any(|line| line.chars().count() > width))
    else {
        return whole;
    };
    let shortened = |text: &str, room: usize| match Vec::from_iter(text.chars()) {
        letters if letters.len() > room => String::from_iter(
            letters[..room / 2]
                .iter()
                .chain(&['…'])
                .chain(&letters[letters.len() + 1 + room / 2 - room..]),
        ),
        _ => text.to_owned(),
    };
    let room = (width / (2 * left)).saturating_sub(4).max(8);
    let header = Vec::from_iter(header.iter().map(|name| shortened(name, room)));
    let cell = |row: &[String], column: usize| {
        if column < left { shortened(&row[column], room) } else { row[column].clone() }
    };
    let size = |column: usize| {
        3 + rows
            .iter()
            .map(|row| cell(row, column).chars().count())
            .fold(header[column].chars().count().max(3), usize::max)
    };
    let (fixed, mut blocks) =
        (1 + (0..left).map(size).sum::<usize>(), Vec::<(usize, Vec<usize>)>::new());
    for (column, size) in (left..header.len()).map(|column| (column, size(column))) {
        match blocks.last_mut().filter(|block| block.0 + size <= width) {
            Some(block) => (block.0, _) = (block.0 + size, block.1.push(column)),
            None => blocks.push((fixed + size, (0..left).chain([column]).collect())),
        }
    }
    let block = |(_, columns): &(usize, Vec<usize>)| {
        let rows = Vec::from_iter(
            rows.iter().map(|row| Vec::from_iter(columns.iter().map(|&column| cell(row, column)))),
        );
        pipe_table(
            &Vec::from_iter(columns.iter().map(|&column| header[column].as_str())),
            &rows,
            left,
        )
    };
    Vec::from_iter(blocks.iter().map(block)).join("\n")
}

/// Breaks each line at spaces.
pub fn wrapped(text: &str, width: usize) -> String {
    let line = |line: &str| {
        let (mut text, mut used) = (String::new(), 0);
        for word in line.split(' ') {
            let size = word.chars().count();
            if !text.is_empty() {
                (_, used) = if used + 1 + size > width {
                    (text.push('\n'), 0)
                } else {
                    (text.push(' '), used + 1)
                };
            }
            (_, used) = (text.push_str(word), used + size);
        }
        text
    };
    Vec::from_iter(
        text.split('\n').map(|own| if own.starts_with('|') { own.to_owned() } else { line(own) }),
    )
    .join("\n")
}
