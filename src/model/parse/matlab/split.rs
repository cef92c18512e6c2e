//! Splits a line of MATLAB into statements, minding its strings, brackets and comments.

use std::ops::Range;

pub struct Statement {
    pub whole: Range<usize>,
    /// The position of its `=`, if it is an assignment.
    pub equals: Option<usize>,
}

/// The statements of the first line in this part of the text, and where the line ends. It goes on
/// after `...`, and inside square or curly brackets that are closed later.
pub fn line(text: &str, part: Range<usize>) -> (Vec<Statement>, usize) {
    let (bytes, mut position) = (&text.as_bytes()[..part.end], part.start);
    let (mut statements, mut start, mut equals) = (Vec::new(), position, None);
    let mut closers = Vec::new();
    while let Some(&byte) = bytes.get(position) {
        let (rest, before) = (&bytes[position..], bytes[position.saturating_sub(1)]);
        let length_to = |end: &[u8]| rest.windows(end.len()).position(|window| window == end);
        let line_length = || length_to(b"\n").unwrap_or(rest.len());
        let is_transpose =
            position > start && (before.is_ascii_alphanumeric() || b"_)]}.'".contains(&before));
        position += match byte {
            b'\n'
                if closers
                    .last()
                    .is_none_or(|&closer| closer == b')' || !rest.contains(&closer)) =>
            {
                break;
            }
            b'.' if rest.starts_with(b"...") => (line_length() + 1).min(rest.len()),
            b'%' => line_length(),
            b'/' if rest.starts_with(b"//") => line_length(),
            b'/' if rest.starts_with(b"/*") => {
                length_to(b"*/").map_or(rest.len(), |length| length + 2)
            }
            b'\'' if is_transpose => 1,
            b'\'' | b'"' => string_length(&rest[..line_length()]),
            _ => {
                match byte {
                    b'(' => closers.push(b')'),
                    b'[' => closers.push(b']'),
                    b'{' => closers.push(b'}'),
                    b')' | b']' | b'}' => drop(closers.pop()),
                    b';' | b',' if closers.is_empty() => {
                        statements
                            .push(Statement { whole: start..position, equals: equals.take() });
                        start = position + 1;
                    }
                    b'=' if closers.is_empty()
                        && !b"=<>~!".contains(&before)
                        && rest.get(1) != Some(&b'=') =>
                    {
                        equals.get_or_insert(position);
                    }
                    _ => {}
                }
                1
            }
        };
    }
    statements.push(Statement { whole: start..position, equals });
    (statements, position)
}

/// With its quotes. A doubled quote stands for itself.
fn string_length(line: &[u8]) -> usize {
    let mut position = 1;
    while position < line.len() {
        match (line[position] == line[0], line.get(position + 1) == Some(&line[0])) {
            (true, true) => position += 2,
            (true, false) => return position + 1,
            (false, _) => position += 1,
        }
    }
    line.len()
}
