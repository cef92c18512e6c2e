//! An error with the line that it is about, and a caret under the fault.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::error::{Error, Place};
use crate::files;

/// The message's first line, the excerpt, and then the advice on its other lines.
pub fn illustrated(error: &Error) -> String {
    let text = error.to_string();
    let (first, advice) = text.split_at(text.find('\n').unwrap_or(text.len()));
    let excerpt = error.place.as_ref().and_then(|place| excerpt(place, &error.message));
    format!("{first}{}{advice}", excerpt.map(|text| format!("\n{text}")).unwrap_or_default())
}

pub fn describe(error: &anyhow::Error) -> String {
    error
        .chain()
        .next()
        .and_then(|outer| outer.downcast_ref())
        .map_or(format!("{error:#}"), illustrated)
}

fn excerpt(place: &Place, message: &str) -> Option<String> {
    // A pipe cannot be read twice.
    let number = place.line.filter(|_| place.file.is_file())?;
    let text = files::read_text(&place.file).ok().filter(|text| !text.contains('\0'))?;
    let line = text.lines().nth(number.checked_sub(1)?).filter(|line| !line.trim().is_empty())?;
    let span = (place.column.and_then(|column| word_at(line, column)))
        .or_else(|| quoted_in(line, message))
        .unwrap_or(line.len() - line.trim_start().len()..line.trim_end().len());
    let snippet =
        Snippet::source(line).line_start(number).annotation(AnnotationKind::Primary.span(span));
    Some(Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]))
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn word_at(line: &str, column: usize) -> Option<Range<usize>> {
    let rest = line.get(column..)?;
    let length = rest.find(|letter| !is_in_word(letter)).unwrap_or(rest.len());
    Some(column..column + length.max(rest.chars().next()?.len_utf8()))
}

/// The first text that the message quotes and that the line has, as a whole word.
fn quoted_in(line: &str, message: &str) -> Option<Range<usize>> {
    let quoted = message.split('`').skip(1).step_by(2).filter(|text| !text.is_empty());
    let mut spans =
        quoted.flat_map(|text| line.match_indices(text).map(|(at, text)| at..at + text.len()));
    spans.find(|span| {
        !line[..span.start].ends_with(is_in_word) && !line[span.end..].starts_with(is_in_word)
    })
}
