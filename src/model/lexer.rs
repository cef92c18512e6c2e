//! Tokens of the model language. They are read on demand, because a `.mod` file may hold lines of
//! MATLAB that are not made of tokens at all.

use std::fmt;

use crate::error::suggestion;

/// An error at a byte offset of the text being read.
#[derive(Clone, Debug, PartialEq)]
pub struct Mistake {
    pub offset: usize,
    pub message: String,
}

pub type Parsed<T> = Result<T, Mistake>;

impl Mistake {
    pub fn new(offset: usize, message: impl Into<String>) -> Self {
        Self { offset, message: message.into() }
    }

    pub fn unknown<S: AsRef<str>>(
        offset: usize,
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        Self::new(offset, format!("unknown {what} `{name}`{}", suggestion(name, known)))
    }

    pub fn unsupported(offset: usize, feature: impl fmt::Display) -> Self {
        Self::new(offset, format!("unsupported feature: {feature}"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Name(&'a str),
    Number(f64),
    Quoted(&'a str),
    /// A TeX name, between dollar signs.
    Tex,
    Mark(&'a str),
    /// A `/*` that is never closed.
    OpenComment,
    End,
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Name(text) | Self::Mark(text) => write!(f, "`{text}`"),
            Self::Number(value) => write!(f, "`{value}`"),
            Self::Quoted(text) => write!(f, "'{text}'"),
            Self::Tex => write!(f, "a TeX name"),
            Self::OpenComment => write!(f, "a comment that is never closed"),
            Self::End => write!(f, "the end of the text"),
        }
    }
}

/// A position in a text, always at the start of a token. Copy it to look ahead.
#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    text: &'a str,
    offset: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self::within(text, 0..text.len())
    }

    /// Reads a part of the text, and still counts offsets from the start of the whole.
    pub fn within(text: &'a str, part: std::ops::Range<usize>) -> Self {
        let mut lexer = Self { text: &text[..part.end], offset: part.start };
        lexer.skip(0);
        lexer
    }

    pub fn offset(&self) -> usize {
        self.offset
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    /// Moves past `bytes`, then past any white space and comments.
    pub fn skip(&mut self, bytes: usize) {
        self.offset += bytes;
        loop {
            let rest = self.rest().trim_start();
            self.offset = self.text.len() - rest.len();
            if ["%", "//", "..."].iter().any(|opener| rest.starts_with(opener)) {
                self.offset += rest.find('\n').unwrap_or(rest.len());
            } else if let Some(end) = rest.strip_prefix("/*").and_then(|body| body.find("*/")) {
                self.offset += end + 4;
            } else {
                return;
            }
        }
    }

    fn scan(&self) -> (Token<'a>, usize) {
        let rest = self.rest();
        let Some(first) = rest.chars().next() else { return (Token::End, 0) };
        if first.is_ascii_alphabetic() || first == '_' {
            let is_part = |c: char| c.is_ascii_alphanumeric() || c == '_';
            let length = rest.find(|c| !is_part(c)).unwrap_or(rest.len());
            return (Token::Name(&rest[..length]), length);
        }
        if let Some(number) = scan_number(rest) {
            return number;
        }
        if rest.starts_with("/*") {
            return (Token::OpenComment, rest.len());
        }
        if matches!(first, '\'' | '"' | '$')
            && let Some(length) = rest[1..].find([first, '\n'])
            && rest[1 + length..].starts_with(first)
        {
            let token = if first == '$' { Token::Tex } else { Token::Quoted(&rest[1..=length]) };
            return (token, length + 2);
        }
        let is_pair =
            ["<=", ">=", "==", "!=", "&&", "||"].iter().any(|pair| rest.starts_with(pair));
        let length = if is_pair { 2 } else { first.len_utf8() };
        (Token::Mark(&rest[..length]), length)
    }

    pub fn peek(&self) -> Token<'a> {
        self.scan().0
    }

    /// The text of the next token.
    pub fn written(&self) -> &'a str {
        &self.rest()[..self.scan().1]
    }

    pub fn peek_second(&self) -> Token<'a> {
        let mut ahead = *self;
        ahead.take();
        ahead.peek()
    }

    pub fn take(&mut self) -> Token<'a> {
        let (token, length) = self.scan();
        self.skip(length);
        token
    }

    /// Takes the next token if it is this mark, or this keyword in any letter case.
    pub fn eat(&mut self, expected: &str) -> bool {
        let found = self.is_at(expected);
        if found {
            self.take();
        }
        found
    }

    pub fn is_at(&self, expected: &str) -> bool {
        matches!(self.peek(), Token::Mark(text) | Token::Name(text) if text.eq_ignore_ascii_case(expected))
    }

    pub fn expect(&mut self, expected: &str) -> Parsed<()> {
        if self.eat(expected) { Ok(()) } else { Err(self.expected(&format!("`{expected}`"))) }
    }

    pub fn name(&mut self) -> Parsed<&'a str> {
        let Token::Name(name) = self.peek() else { return Err(self.expected("a name")) };
        self.take();
        Ok(name)
    }

    pub fn quoted(&mut self) -> Parsed<&'a str> {
        let Token::Quoted(text) = self.peek() else { return Err(self.expected("quoted text")) };
        self.take();
        Ok(text)
    }

    pub fn expected(&self, what: &str) -> Mistake {
        Mistake::new(self.offset, format!("expected {what}, found {}", self.peek()))
    }
}

/// Digits, a fraction and an exponent, which Dynare also writes with `d`.
fn scan_number(text: &str) -> Option<(Token<'static>, usize)> {
    let bytes = text.as_bytes();
    let digits_end = |from: usize| {
        from + bytes.iter().skip(from).take_while(|byte| byte.is_ascii_digit()).count()
    };
    let mut end = digits_end(0);
    if bytes.get(end) == Some(&b'.') {
        end = digits_end(end + 1);
    }
    if matches!(bytes.get(end), Some(b'e' | b'E' | b'd' | b'D')) {
        let start = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if digits_end(start) > start {
            end = digits_end(start);
        }
    }
    let value = text[..end].replace(['d', 'D'], "e").parse().ok()?;
    Some((Token::Number(value), end))
}
