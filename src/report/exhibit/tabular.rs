//! The cells of a LaTeX `tabular`, as plain text. `$\rho_{a}$` becomes `rho_a`.

use crate::report::latex::letters::greek_name;

/// Commands that print nothing, with the number of their arguments that print nothing either.
const SILENT: [(&str, usize); 14] = [
    ("cline", 1),
    ("cmidrule", 1),
    ("hspace", 1),
    ("vspace", 1),
    ("phantom", 1),
    ("hphantom", 1),
    ("label", 1),
    ("rowcolor", 1),
    ("cellcolor", 1),
    ("noalign", 1),
    ("tnote", 1),
    ("multirow", 2),
    ("rule", 2),
    ("footnote", 1),
];

/// Greek letters by their names.
pub fn spelt_out(text: &str) -> String {
    text.chars()
        .map(|letter| greek_name(letter).map_or(letter.to_string(), str::to_owned))
        .collect::<String>()
        .replace("var", "")
}

pub fn cells(text: &str) -> Vec<Vec<String>> {
    let guarded = text.replace("\\%", "\u{1}").replace("\\&", "\u{2}");
    let text =
        Vec::from_iter(guarded.lines().map(|line| line.split('%').next().unwrap_or_default()))
            .join(" ");
    let mut body = text.as_str();
    if let Some(start) =
        ["\\begin{tabular", "\\begin{longtable"].iter().find_map(|opening| text.find(opening))
    {
        let (kind, rest) = group(&text[start + "\\begin".len()..]);
        body = (0..1 + usize::from(kind.ends_with(['*', 'x']))).fold(rest, |rest, _| group(rest).1);
        body = body.split(&format!("\\end{{{kind}}}")).next().unwrap_or(body);
    }
    let line = |line: &str| Vec::from_iter(without_options(line).split('&').flat_map(spanned));
    body.replace("\\tabularnewline", "\\\\").split("\\\\").map(line).collect()
}

/// Skips what stands in brackets right after a command, as in `\\[2pt]` and `\cmidrule(lr)`.
fn without_options(text: &str) -> &str {
    let is_option = |inside: &str| inside.contains(|letter: char| letter.is_ascii_alphabetic());
    let option = text.strip_prefix(['[', '(']).and_then(|rest| rest.split_once([']', ')']));
    option.filter(|(inside, _)| is_option(inside)).map_or(text, |(_, rest)| without_options(rest))
}

/// The next argument in braces, and what follows it.
fn group(text: &str) -> (&str, &str) {
    let (text, mut depth) = (without_options(text).trim_start(), 0);
    for (index, letter) in text.char_indices().filter(|_| text.starts_with('{')) {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        if depth == 0 {
            return (&text[1..index], &text[index + 1..]);
        }
    }
    ("", text)
}

/// A cell, and an empty one for each further column that it spans.
fn spanned(cell: &str) -> Vec<String> {
    let Some((_, rest)) = cell.split_once("\\multicolumn") else { return vec![plain(cell)] };
    let (count, rest) = group(rest);
    let mut cells = vec![plain(group(group(rest).1).0)];
    cells.resize(count.trim().parse::<u8>().map_or(1, usize::from).max(1), String::new());
    cells
}

fn plain(mut cell: &str) -> String {
    let mut text = String::new();
    while let Some((before, after)) = cell.split_once('\\') {
        text += before;
        let name = &after
            [..after.find(|letter: char| !letter.is_ascii_alphabetic()).unwrap_or(after.len())];
        cell = &after[name.len()..];
        match SILENT.iter().find(|(own, _)| *own == name) {
            Some(&(_, arguments)) => cell = (0..arguments).fold(cell, |rest, _| group(rest).1),
            None if name.is_empty() => {
                cell = cell.strip_prefix([',', ';', '!', ':', ' ', '(', ')']).unwrap_or(cell)
            }
            None if name.ends_with("rule") || name == "addlinespace" => {
                cell = without_options(cell)
            }
            None if ["ast", "star", "dagger", "ddagger"].contains(&name) => text.push('*'),
            None if name == "pm" => text.push('±'),
            None if ('α'..='ϵ').chain('Α'..='Ω').any(|letter| greek_name(letter) == Some(name)) => {
                text += name
            }
            None => {}
        }
    }
    let text = (text + cell)
        .replace(['$', '{', '}', '^'], "")
        .replace('~', " ")
        .replace("--", "-")
        .replace('\u{1}', "%")
        .replace('\u{2}', "&");
    Vec::from_iter(text.split_whitespace()).join(" ")
}
