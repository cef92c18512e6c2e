//! The grammar of macro expressions.

use crate::model::lexer::{Lexer, Mistake, Parsed, Token};
use crate::model::syntax::MAX_NESTING;

#[derive(Clone, Debug)]
pub enum Term {
    Number(f64),
    Text(String),
    Name(String),
    Array(Vec<Term>),
    Tuple(Vec<Term>),
    Call(String, Vec<Term>),
    Cast(Cast, Box<Term>),
    Index(Box<Term>, Vec<Term>),
    Not(Box<Term>),
    Negate(Box<Term>),
    /// Operators of one precedence, applied left to right.
    Chain(Box<Term>, Vec<(&'static str, Term)>),
    /// `first:last` or `first:step:last`.
    Range(Vec<Term>),
    /// `[element for names in items when condition]`.
    Comprehension(Box<Term>, Box<Loop>),
}

#[derive(Clone, Copy, Debug)]
pub enum Cast {
    Truth,
    Number,
    Text,
    Tuple,
    Array,
}

const CASTS: [(&str, Cast); 5] = [
    ("bool", Cast::Truth),
    ("real", Cast::Number),
    ("string", Cast::Text),
    ("tuple", Cast::Tuple),
    ("array", Cast::Array),
];

#[derive(Clone, Debug)]
pub struct Loop {
    pub names: Vec<String>,
    pub items: Term,
    pub condition: Option<Term>,
}

const PRECEDENCE: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["in"],
    &[":"],
    &["|"],
    &["&"],
    &["+", "-"],
    &["*", "/"],
];

impl Term {
    pub fn read(lexer: &mut Lexer) -> Parsed<Self> {
        operators(lexer, 0, 0)
    }
}

impl Loop {
    pub fn read(lexer: &mut Lexer) -> Parsed<Self> {
        loop_header(lexer, 0)
    }
}

/// A name, or names in brackets.
pub fn names(lexer: &mut Lexer) -> Parsed<Vec<String>> {
    if !lexer.eat("(") {
        return Ok(vec![lexer.name()?.to_owned()]);
    }
    let mut names = Vec::new();
    while !lexer.eat(")") {
        names.push(lexer.name()?.to_owned());
        lexer.eat(",");
    }
    Ok(names)
}

fn loop_header(lexer: &mut Lexer, depth: usize) -> Parsed<Loop> {
    let names = names(lexer)?;
    lexer.expect("in")?;
    let items = operators(lexer, 0, depth)?;
    let condition = lexer.eat("when").then(|| operators(lexer, 0, depth)).transpose()?;
    Ok(Loop { names, items, condition })
}

fn operators(lexer: &mut Lexer, level: usize, depth: usize) -> Parsed<Term> {
    let Some(marks) = PRECEDENCE.get(level) else { return prefixed(lexer, depth) };
    let first = operators(lexer, level + 1, depth)?;
    let mut rest = Vec::new();
    while let Some(&mark) = marks.iter().find(|mark| lexer.eat(mark)) {
        rest.push((mark, operators(lexer, level + 1, depth)?));
    }
    Ok(match rest.first() {
        None => first,
        Some((":", _)) => {
            Term::Range([first].into_iter().chain(rest.into_iter().map(|(_, term)| term)).collect())
        }
        Some(_) => Term::Chain(Box::new(first), rest),
    })
}

fn prefixed(lexer: &mut Lexer, mut depth: usize) -> Parsed<Term> {
    let deeper = |lexer: &Lexer, depth: usize| match depth {
        MAX_NESTING.. => {
            Err(Mistake::new(lexer.offset(), format!("nested more than {MAX_NESTING} deep")))
        }
        _ => Ok(depth + 1),
    };
    depth = deeper(lexer, depth)?;
    if lexer.eat("!") {
        return Ok(Term::Not(Box::new(prefixed(lexer, depth)?)));
    }
    if lexer.eat("-") {
        return Ok(Term::Negate(Box::new(prefixed(lexer, depth)?)));
    }
    if lexer.eat("+") {
        return prefixed(lexer, depth);
    }
    for (name, cast) in CASTS {
        let mut ahead = *lexer;
        if ahead.eat("(") && ahead.eat(name) && ahead.eat(")") {
            *lexer = ahead;
            return Ok(Term::Cast(cast, Box::new(prefixed(lexer, depth)?)));
        }
    }
    let mut term = atom(lexer, depth)?;
    while lexer.eat("[") {
        depth = deeper(lexer, depth)?;
        term = Term::Index(Box::new(term), list(lexer, "]", depth)?);
    }
    if lexer.eat("^") {
        term = Term::Chain(Box::new(term), vec![("^", prefixed(lexer, depth)?)]);
    }
    Ok(term)
}

fn atom(lexer: &mut Lexer, depth: usize) -> Parsed<Term> {
    let start = *lexer;
    Ok(match lexer.take() {
        Token::Number(value) => Term::Number(value),
        Token::Quoted(text) => Term::Text(text.to_owned()),
        Token::Name(name) if lexer.eat("(") => Term::Call(name.into(), list(lexer, ")", depth)?),
        Token::Name(name) => Term::Name(name.to_owned()),
        Token::Mark("(") if lexer.eat(")") => Term::Tuple(Vec::new()),
        Token::Mark("(") => {
            let first = operators(lexer, 0, depth)?;
            if lexer.eat(",") {
                Term::Tuple([vec![first], list(lexer, ")", depth)?].concat())
            } else {
                lexer.expect(")").map(|()| first)?
            }
        }
        Token::Mark("[") => array(lexer, depth)?,
        _ => return Err(start.expected("a macro expression")),
    })
}

fn array(lexer: &mut Lexer, depth: usize) -> Parsed<Term> {
    if lexer.eat("]") {
        return Ok(Term::Array(Vec::new()));
    }
    let start = *lexer;
    let first = operators(lexer, 0, depth)?;
    let (element, header) = if lexer.eat("for") {
        (first, loop_header(lexer, depth)?)
    } else if lexer.is_at("when") {
        *lexer = start;
        let header = loop_header(lexer, depth)?;
        let names = header.names.iter().cloned().map(Term::Name).collect::<Vec<_>>();
        (<[Term; 1]>::try_from(names).map_or_else(Term::Tuple, |[one]| one), header)
    } else {
        if !lexer.is_at("]") {
            lexer.expect(",")?;
        }
        return Ok(Term::Array([first].into_iter().chain(list(lexer, "]", depth)?).collect()));
    };
    lexer.expect("]")?;
    Ok(Term::Comprehension(Box::new(element), Box::new(header)))
}

fn list(lexer: &mut Lexer, closer: &str, depth: usize) -> Parsed<Vec<Term>> {
    let mut terms = Vec::new();
    while !lexer.eat(closer) {
        terms.push(operators(lexer, 0, depth)?);
        if !lexer.is_at(closer) {
            lexer.expect(",")?;
        }
    }
    Ok(terms)
}
