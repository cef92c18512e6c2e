//! The options that a file's first line may give Dynare: `// --+ options: -Dsticky=1, nograph +--`.

use std::path::Path;

use crate::error::{Error, Place, Result};
use crate::model::dialect::{self, FIRST_LINE, Status};
use crate::model::lexer::Mistake;
use crate::model::macros::Preamble;

/// Also returns the unknown options that the user has accepted.
pub fn read(path: &Path, text: &str, accept: &[String]) -> Result<(Preamble, Vec<String>)> {
    let (mut preamble, mut accepted) = (Preamble::default(), Vec::new());
    let Some((line, number)) = text.lines().zip(1..).find(|(line, _)| !line.trim().is_empty())
    else {
        return Ok((preamble, accepted));
    };
    let known = dialect::options_of(FIRST_LINE).unwrap_or_default();
    for option in split(listed(line).unwrap_or_default()) {
        let (name, value) = option.split_once('=').unwrap_or((option, "1"));
        let refusal =
            |mistake: Mistake| Error::input(mistake.message).at(Place::line(path, number));
        if let Some(name) = name.strip_prefix("-D") {
            preamble.definitions.push((name.to_owned(), value.to_owned()));
        } else if let Some(folder) = option.strip_prefix("-I") {
            preamble.folders.push(folder.trim_matches('"').to_owned());
        } else {
            match dialect::status(name, known) {
                Some(Status::Refused(_, feature)) => {
                    return Err(refusal(Mistake::unsupported(0, format!("{feature} (`{name}`)"))));
                }
                Some(_) => {}
                None if accept.iter().any(|own| own == name) => accepted.push(name.to_owned()),
                None => {
                    return Err(refusal(super::unknown(0, "option", name, dialect::names(known))));
                }
            }
        }
    }
    Ok((preamble, accepted))
}

fn listed(line: &str) -> Option<&str> {
    let comment = ["//", "%"].iter().find_map(|opener| line.trim_start().strip_prefix(opener))?;
    let inside = comment.trim_start().strip_prefix("--+")?.rsplit_once("+--")?.0;
    inside.trim_start().strip_prefix(FIRST_LINE)
}

/// At the commas and spaces outside brackets and quotes.
fn split(options: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut is_quoted) = (0, false);
    let divides = move |letter: char| {
        is_quoted ^= letter == '"';
        depth += i32::from(!is_quoted && "[(".contains(letter));
        depth -= i32::from(!is_quoted && "])".contains(letter));
        depth == 0 && !is_quoted && (letter == ',' || letter.is_whitespace())
    };
    options.split(divides).filter(|option| !option.is_empty())
}
