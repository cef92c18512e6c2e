//! Turns other shapes of a panel into a row for each date and a column for each series.

use indexmap::{IndexMap, IndexSet};

use super::cells::{Line, same_name};
use super::dates::{could_be_date, is_serial};
use super::numbers::{could_be_number, is_missing};

/// Titles and notes above a header rarely run longer.
const SEARCHED_LINES: usize = 40;

/// pandas and Stata write a year that was stored as a float as `2015.0`. A `wanted` column is a series.
pub fn drop_decimals_of_dates(lines: &mut [Line], wanted: &[String]) {
    for name in ["year", "quarter", "qtr", "month"] {
        let found = lines.iter().take(SEARCHED_LINES).enumerate().find_map(|(top, line)| {
            Some((top, line.cells.iter().position(|cell| same_name(cell, name))?))
        });
        let Some((top, column)) = found.filter(|_| !wanted.iter().any(|own| same_name(own, name)))
        else {
            continue;
        };
        for cell in lines[top + 1..].iter_mut().filter_map(|line| line.cells.get_mut(column)) {
            cell.truncate(cell.strip_suffix(".0").unwrap_or(cell).len());
        }
    }
}

/// For a file with labels down the side and periods along the top, as the World Bank and Eurostat write.
pub fn from_periods_across(lines: &[Line]) -> Option<Vec<Line>> {
    let is_period = |text: &String| could_be_date(text) && !is_serial(text);
    let (top, first, count) =
        lines.iter().take(SEARCHED_LINES).enumerate().find_map(|(top, line)| {
            let first = line.cells.iter().position(is_period).filter(|&first| first > 0)?;
            let periods =
                Vec::from_iter(line.cells[first..].iter().take_while(|cell| is_period(cell)));
            let is_ordered = periods.is_sorted_by(|a, b| a < b)
                || periods.is_sorted_by(|a, b| a > b)
                || !could_be_number(periods[0]);
            let is_remark =
                |column: usize| lines[top..].iter().all(|line| !could_be_number(line.cell(column)));
            let is_whole = (first + periods.len()..line.cells.len())
                .all(|column| line.cell(column).is_empty() || is_remark(column));
            (periods.len() > 1 && is_ordered && is_whole).then_some((top, first, periods.len()))
        })?;
    let has_values = |line: &&Line| {
        (first..first + count).any(|column| could_be_number(unflagged(line.cell(column))))
    };
    let (header, rows) = (&lines[top], Vec::from_iter(lines[top + 1..].iter().filter(has_values)));
    // A table with dates down the side may hold numbers that look like years.
    let names_columns = |line: &Line| {
        line.cells.len() >= first + count
            && line.cells[first..].iter().all(|cell| !cell.is_empty() && !could_be_number(cell))
    };
    let has_label = |line: &&Line| {
        line.cells
            .iter()
            .take(first)
            .any(|cell| !could_be_number(cell) && !could_be_date(cell) && !cell.is_empty())
    };
    let is_dated = |line: &&Line| {
        line.cells.iter().take(first).any(|cell| could_be_date(cell) && !could_be_number(cell))
    };
    if rows.is_empty()
        || lines[..top].iter().any(names_columns)
        || !rows.iter().all(has_label)
        || rows.iter().any(is_dated)
    {
        return None;
    }
    // Eurostat packs a row's labels into its first cell.
    let is_packed = header.cell(0).contains('\\');
    let labels = |line: &&Line| {
        if is_packed {
            line.cell(0).split(',').map(String::from).collect()
        } else {
            line.cells[..first].to_vec()
        }
    };
    let names = names_of(&Vec::from_iter(rows.iter().map(labels)));
    let period = |column: usize| {
        let values = rows.iter().map(|line| unflagged(line.cell(column)).to_owned());
        Line {
            number: header.number,
            cells: [header.cells[column].clone()].into_iter().chain(values).collect(),
        }
    };
    let names = Line {
        number: header.number,
        cells: ["date".to_owned()].into_iter().chain(names).collect(),
    };
    Some([names].into_iter().chain((first..first + count).map(period)).collect())
}

/// `1.2 p` is a provisional 1.2, and `: c` a confidential value.
fn unflagged(cell: &str) -> &str {
    let flagged = cell.rsplit_once(' ').filter(|(_, flags)| {
        flags.len() <= 4 && flags.chars().all(|letter| letter.is_ascii_lowercase())
    });
    flagged
        .map(|(value, _)| value.trim())
        .filter(|value| *value == ":" || could_be_number(value))
        .unwrap_or(cell)
}

/// The first label that tells all the rows apart, or else all those that vary.
fn names_of(labels: &[Vec<String>]) -> Vec<String> {
    let column =
        |index: usize| labels.iter().map(move |own| own.get(index).map_or("", String::as_str));
    let distinct = |index: usize| column(index).collect::<IndexSet<_>>().len();
    let columns = 0..labels[0].len();
    let telling = match columns.clone().find(|&index| distinct(index) == labels.len()) {
        Some(_) if labels.len() == 1 => {
            vec![if labels[0][0].len() > 1 { 0 } else { labels[0].len() - 1 }]
        }
        Some(index) => vec![index],
        None => columns.filter(|&index| distinct(index) > 1).collect(),
    };
    labels
        .iter()
        .map(|own| {
            Vec::from_iter(telling.iter().filter_map(|&index| own.get(index).cloned())).join("_")
        })
        .collect()
}

/// For a file with a row for each unit and date. Series `x` of unit `a` becomes `x_a`. It also gives the
/// names of the columns that tell the units apart. `ignored` are the columns of the `dates`.
pub fn from_long(
    header: &Line,
    body: &[Line],
    dates: &[(usize, String)],
    ignored: &[usize],
) -> Option<(Vec<Line>, String)> {
    let is_unique = |keys: &[usize]| {
        let mut seen = IndexSet::new();
        body.iter().zip(dates).all(|(line, date)| {
            seen.insert((&date.1, Vec::from_iter(keys.iter().map(|&key| line.cell(key)))))
        })
    };
    if is_unique(&[]) {
        return None;
    }
    let cells = |column: usize| body.iter().map(move |line| line.cell(column));
    let columns = (0..header.cells.len()).filter(|column| !ignored.contains(column));
    let is_label = |&column: &usize| {
        cells(column).all(|cell| !could_be_number(cell))
            && !cells(column).all(|cell| is_missing(cell, &[]))
    };
    let (labels, numbers): (Vec<usize>, Vec<usize>) = columns.partition(is_label);
    let recurs = |column: &&usize| {
        (2..=(body.len() / 2).max(2)).contains(&cells(**column).collect::<IndexSet<_>>().len())
    };
    let varying = Vec::from_iter(labels.iter().filter(recurs).copied());
    // A unit may go by a number, if there is a series beside it.
    let codes = numbers.iter().filter(recurs).filter(|&&column| {
        numbers.len() > 1 && body.len() > 3 && cells(column).all(|cell| cell.parse::<u32>().is_ok())
    });
    let singles = varying.iter().chain(codes).map(|&column| vec![column]);
    let pairs = varying
        .iter()
        .flat_map(|&a| varying.iter().filter(move |&&b| a < b).map(move |&b| vec![a, b]));
    let keys = singles.chain(pairs).chain([varying.clone()]).find(|keys| is_unique(keys))?;

    let series = Vec::from_iter(
        numbers
            .iter()
            .copied()
            .filter(|&column| !keys.contains(&column) && !cells(column).all(str::is_empty)),
    );
    let unit = |line: &Line| Vec::from_iter(keys.iter().map(|&key| line.cell(key))).join("_");
    let units: IndexSet<String> = body.iter().map(unit).collect();
    let mut rows = IndexMap::new();
    for (line, (_, date)) in body.iter().zip(dates) {
        let blank = || Line {
            number: line.number,
            cells: [vec![date.clone()], vec![String::new(); series.len() * units.len()]].concat(),
        };
        let (row, place) =
            (rows.entry(date).or_insert_with(blank), units.get_index_of(&unit(line))?);
        for (index, &column) in series.iter().enumerate() {
            row.cells[1 + index * units.len() + place] = line.cell(column).to_owned();
        }
    }
    let names = series.iter().flat_map(|&column| {
        units.iter().map(move |unit| format!("{}_{unit}", header.cell(column)))
    });
    let names = Line {
        number: header.number,
        cells: ["date".to_owned()].into_iter().chain(names).collect(),
    };
    Some((
        [names].into_iter().chain(rows.into_values()).collect(),
        Vec::from_iter(keys.iter().map(|&key| header.cell(key))).join("` and `"),
    ))
}
